//! Settling what counts as a solution, and from where.

use super::advance;
use crate::budget::Budget;
use crate::codec::solution::ResultJson;
use crate::del::State;
use crate::load::{self, Failure, Loaded, Stored};
use crate::search::Unlisted;
use crate::solution::{Coordination, Setting};

/// What a user asks of a solution. What is left open comes from a stored result, or from the task.
#[derive(Clone, Debug, Default)]
pub(crate) struct Concept {
    pub(crate) coordination: Option<Coordination>,
    /// A policy, or a tree if the task has no owners, instead of a sequence.
    pub(crate) policy: bool,
    pub(crate) agent: Option<String>,
    pub(crate) infer_owners: bool,
    /// The steps to the state that a solution starts from.
    pub(crate) after: Option<Vec<String>>,
}

/// A task with its owners, its start and its solution concept settled.
#[derive(Clone, Debug)]
pub(crate) struct Posed {
    /// Its initial state is the one that `after` led to.
    pub(crate) loaded: Loaded,
    pub(crate) setting: Setting,
    /// The start in the view of the agent who plans, if it is to stay unlisted.
    pub(super) unlisted: Option<Unlisted>,
    pub(crate) infer_owners: bool,
    pub(crate) after: Vec<String>,
}

impl Concept {
    pub(super) fn pose(
        &self,
        mut loaded: Loaded,
        stored: Option<&Stored>,
        budget: &Budget,
    ) -> Result<Posed, Failure> {
        let infer_owners = self.infer_owners || stored.is_some_and(|stored| stored.infer_owners);
        if infer_owners {
            load::infer_owners(&mut loaded.task).map_err(|error| loaded.fail([error]))?;
        }
        let setting = load::setting(&loaded.task, self.coordination, self.agent.as_deref(), stored);
        let setting = setting.map_err(|error| loaded.fail([error]))?;
        let recorded =
            || stored.iter().flat_map(|it| &it.after).map(|(step, _)| step.clone()).collect();
        let after = self.after.clone().unwrap_or_else(recorded);
        advance(&mut loaded, &after, budget)?;
        let after = super::steps::recorded(&loaded, &after);
        Ok(Posed { loaded, setting, unlisted: None, infer_owners, after })
    }
}

impl Posed {
    /// The initial state, in the view of the agent who plans. It is unusable unless it is listed.
    pub(crate) fn start(&self) -> State {
        match self.loaded.unlisted {
            Some(_) => State::unlisted(),
            None => self.setting.start(&self.loaded.task),
        }
    }

    /// Begins a JSON result with all that `validate` needs to pose the task again.
    pub(crate) fn result(&self, status: &str) -> ResultJson<'_> {
        let mut result =
            ResultJson::new(&self.loaded.task, status, self.setting, self.infer_owners);
        if !self.after.is_empty() {
            result.add("after", self.after.clone());
        }
        result
    }
}
