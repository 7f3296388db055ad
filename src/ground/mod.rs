//! Grounding: a checked [`ir::Task`] in, a [`del::Task`] and the doubts about it out.

use crate::budget::{Budget, Stop};
use crate::diagnostic::{Code, Diagnostic};
use crate::{del, ir};

/// Which warnings are wanted. Those that are not cost nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Warnings {
    All,
    /// Only those that bear on the result.
    Bearing,
}

impl Warnings {
    pub(crate) fn includes(self, code: Code) -> bool {
        self == Self::All || Diagnostic::new(code, "").bears_on_result()
    }
}

/// Why there is no ground task.
#[derive(Debug)]
pub(crate) enum Halt {
    Refused(Vec<Diagnostic>),
    Stopped(Stop),
}

impl From<Diagnostic> for Halt {
    fn from(error: Diagnostic) -> Self {
        Self::Refused(vec![error])
    }
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Language;

pub(crate) struct Grounded {
    pub(crate) task: del::Task,
    pub(crate) language: Language,
    pub(crate) warnings: Vec<Diagnostic>,
}

pub(crate) fn ground(_: &ir::Task, _: Warnings, _: &Budget) -> Result<Grounded, Halt> {
    Err(Halt::Stopped(Stop::Time))
}

pub(crate) fn conjuncts(
    _: &ir::Task,
    _: &Language,
    _: &ir::Formula,
    _: &mut del::Formulas,
    _: &Budget,
) -> Result<Vec<del::Conjunct>, Halt> {
    Err(Halt::Stopped(Stop::Time))
}

/// The observability of an agent that has the type of the first condition to hold.
pub(crate) fn first_that_holds(
    mut cases: Vec<(del::ObservabilityId, del::FormulaId)>,
) -> del::Observability {
    cases.retain(|case| case.1 != del::FormulaId::FALSE);
    if let Some(last) = cases.iter().position(|case| case.1 == del::FormulaId::TRUE) {
        cases.truncate(last + 1);
    }
    match cases[..] {
        [] => del::Observability::Always(del::ObservabilityId::default()),
        [(id, del::FormulaId::TRUE)] => del::Observability::Always(id),
        _ => del::Observability::Cases(cases.into()),
    }
}
