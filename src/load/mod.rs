//! Loading: named bytes in, diagnostics and a ground task out. Nothing here reads a file.
//!
//! [`Inputs`] tells EPDDL, ground JSON and specification files apart by their content, and runs
//! the phases that each needs. A [`Loaded`] task can then be asked for further formulas.

mod inputs;
mod lookup;
mod plan;
mod question;
mod setting;
mod unlisted;
mod untyped;
mod wanted;

use std::time::Duration;

pub(crate) use inputs::{
    Inputs, LARGEST_EPDDL, LARGEST_FILE, file_too_large, size_limit, with_stack,
};
pub(crate) use lookup::agent;
pub(crate) use plan::Stored;
pub(crate) use setting::{infer_owners, setting};
pub(crate) use unlisted::may_lose_agents;
pub(crate) use wanted::{Wanted, opens_problem};

use crate::budget::{Budget, Stop};
use crate::codec::ground_json::Provenance;
use crate::del::{FormulaId, Task};
use crate::diagnostic::Diagnostic;
pub(crate) use crate::ground::Warnings;
use crate::source::{FileId, Sources};
use crate::{ground, ir, symbolic};

/// Input without errors.
#[derive(Debug)]
pub(crate) enum Checked {
    Task(Box<Loaded>),
    /// A domain or libraries with no problem, and their warnings.
    Part(Sources, Vec<Diagnostic>),
}

/// A ground task, with the text that it was made from.
#[derive(Clone, Debug)]
pub(crate) struct Loaded {
    pub(crate) sources: Sources,
    /// Warnings only.
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) task: Task,
    /// The initial state while its worlds are not listed. Until [`Loaded::list`] has taken it, that
    /// of the task is unusable.
    pub(crate) unlisted: Option<symbolic::State>,
    /// The file that holds the problem, or the ground JSON.
    pub(crate) problem_file: FileId,
    pub(crate) provenance: Provenance,
    pub(crate) times: Times,
    action_ids: lookup::ActionIds,
    /// Absent for ground JSON.
    lifted: Option<(ir::Task, ground::Language)>,
}

/// The time that each phase of loading took. Reading ground JSON counts as parsing.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Times {
    pub(crate) parse: Duration,
    pub(crate) lower: Duration,
    pub(crate) ground: Duration,
}

/// Why a command has no answer: errors, or a limit that stopped the work.
#[derive(Clone, Debug, Default)]
pub(crate) struct Failure {
    pub(crate) sources: Sources,
    /// With the warnings found so far. There is an error unless there is a `stop`.
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) stop: Option<Stop>,
}

impl Checked {
    /// The task, for callers that cannot do without a problem.
    pub(crate) fn into_task(self) -> Result<Loaded, Failure> {
        match self {
            Self::Task(loaded) => Ok(*loaded),
            Self::Part(sources, diagnostics) => {
                Err(Failure { sources, diagnostics, stop: None }.with(inputs::no_problem()))
            }
        }
    }
}

impl Loaded {
    /// Grounds the formula that `flag` gives. Its warnings join the task's own.
    pub(crate) fn ask(
        &mut self,
        flag: &str,
        text: &str,
        budget: &Budget,
    ) -> Result<FormulaId, Failure> {
        let question = self.question(flag, text, budget)?;
        self.diagnostics.extend(question.warnings);
        Ok(question.formula)
    }

    /// The failure of a later phase, after this task's warnings.
    pub(crate) fn fail(&self, errors: impl IntoIterator<Item = Diagnostic>) -> Failure {
        let diagnostics = self.diagnostics.iter().cloned().chain(errors).collect();
        Failure { sources: self.sources.clone(), diagnostics, stop: None }
    }

    /// The failure of a later phase that ran out of its budget.
    pub(crate) fn stopped(&self, stop: Stop) -> Failure {
        Failure { stop: Some(stop), ..self.fail([]) }
    }
}

impl Failure {
    pub(crate) fn with(mut self, error: Diagnostic) -> Self {
        self.diagnostics.push(error);
        self
    }
}

/// For an error that has no place in any file.
impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self::default().with(error)
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self { stop: Some(stop), ..Self::default() }
    }
}
