//! Reading the solution that `--plan-file` names.

use std::path::Path;

use super::Input;
use crate::budget::Budget;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::planning as codes;
use crate::load::{Failure, Loaded, Stored};
use crate::system::files;

/// Reads a plan, a policy or a tree for the task that was loaded from `input`.
pub(crate) fn read(
    path: &Path,
    input: &Input,
    loaded: &mut Loaded,
    budget: &Budget,
) -> Result<Stored, Failure> {
    if files::is_standard_stream(path) && input.uses_standard_input() {
        let message = "the task and the plan cannot both come from standard input";
        return Err(loaded.fail([Diagnostic::new(codes::MALFORMED_PLAN, message)]));
    }
    let bytes = files::read(path).map_err(|error| loaded.fail([error]))?;
    loaded.read_solution(&files::name(path), &bytes, budget)
}
