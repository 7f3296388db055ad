//! Writing a task as ground JSON.

use std::io::{self, Write};

use super::advance;
use crate::budget::{Budget, Phase};
use crate::codec::ground_json::{Export, stop_of};
use crate::diagnostic::Diagnostic;
use crate::load::{Failure, Loaded};

/// What fills an output.
pub(crate) type Writer<'a> = &'a mut dyn FnMut(&mut dyn Write) -> io::Result<()>;

/// Makes the state after the steps the initial one, with its worlds listed as an export needs them.
pub(crate) fn prepare_export(
    loaded: &mut Loaded,
    steps: &[String],
    budget: &Budget,
) -> Result<(), Failure> {
    loaded.list_up_to(usize::MAX, budget)?;
    advance(loaded, steps, budget)?;
    loaded.list("an export", budget)
}

/// `deliver` opens the output for the writer that it is given. It is not called for a task that
/// is too large to export.
pub(crate) fn export(
    loaded: &Loaded,
    budget: &Budget,
    deliver: impl FnOnce(Writer<'_>) -> Result<(), Diagnostic>,
) -> Result<(), Failure> {
    budget.enter(Phase::Exporting);
    let export = Export::new(&loaded.task, &loaded.provenance).map_err(|it| loaded.fail([it]))?;
    let mut stop = None;
    let delivered =
        deliver(&mut |out| export.write(out, budget).inspect_err(|it| stop = stop_of(it)));
    stop.map_or_else(|| delivered.map_err(Failure::from), |stop| Err(loaded.stopped(stop)))
}
