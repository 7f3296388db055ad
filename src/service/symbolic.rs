//! Searching and validating from a start that may not be listed.

use super::Posed;
use crate::budget::{Budget, Phase};
use crate::ground::most_worlds;
use crate::load::{Failure, may_lose_agents};
use crate::search::{self, Options, StateKind, Unlisted};
use crate::solution::{Coordination, Extent, Solution};
use crate::validate::{self, Halt};

/// Up to so many worlds, questions are answered on a list. It is made in a moment, and gives the
/// worlds the names that they have in an export.
pub(crate) const SHOWN_WORLDS: usize = 1 << 16;

impl Posed {
    /// Settles the kind of state. If there is no unlisted start afterwards, [`Posed::start`] works.
    pub(super) fn hold(&mut self, options: &Options, budget: &Budget) -> Result<(), Failure> {
        let loaded = &mut self.loaded;
        let Some(state) = &loaded.unlisted else { return Ok(()) };
        budget.enter(Phase::Grounding);
        let start = self.setting.agent.map_or(Ok(state.clone()), |agent| state.view(agent, budget));
        let (task, most) = (&loaded.task, most_worlds(&loaded.task));
        let chosen = start.and_then(|start| search::choose(task, &start, options, most, budget));
        self.unlisted = chosen.map_err(|stop| loaded.stopped(stop))?;
        let purpose = match options.states {
            _ if self.unlisted.is_some() => return Ok(()),
            _ if options.branching && task.has_owners() => "a policy",
            Some(StateKind::Factored) => "`--states factored`",
            _ => "`--states explicit`",
        };
        loaded.list(purpose, budget)
    }

    /// The same, for checking a solution.
    pub(super) fn hold_for(&mut self, solution: &Solution, budget: &Budget) -> Result<(), Failure> {
        let branching = match solution {
            Solution::Policy(_) | Solution::Controllers(_) => return self.list("a policy", budget),
            Solution::Sequence(_) => false,
            Solution::Tree(_) => true,
        };
        self.hold(&Options { branching, ..Options::new(self.setting.coordination) }, budget)
    }

    /// Lists the start, for what cannot do without its worlds. `purpose` names that.
    pub(crate) fn list(&mut self, purpose: &str, budget: &Budget) -> Result<(), Failure> {
        self.loaded.list(purpose, budget)?;
        self.unlisted = None;
        Ok(())
    }

    /// Only a sequence is drawn without following its runs.
    pub(crate) fn list_to_draw(
        &mut self,
        solution: &Solution,
        budget: &Budget,
    ) -> Result<(), Failure> {
        match solution {
            Solution::Sequence(_) => Ok(()),
            _ => self.list("a picture of the solution", budget),
        }
    }

    /// Lists the start if it is within the limit, so that more can be said about it.
    pub(super) fn list_if_small(&mut self, budget: &Budget) {
        if self.loaded.list_up_to(usize::MAX, budget).is_ok() && self.loaded.unlisted.is_none() {
            self.unlisted = None;
        }
    }

    /// Judges a solution from the start, in whichever form that is held.
    pub(super) fn check(
        &self,
        coordination: Coordination,
        solution: &Solution,
        budget: &Budget,
    ) -> Result<Extent, Halt> {
        let task = &self.loaded.task;
        match (&self.unlisted, solution) {
            (None, _) => validate::check(task, &self.start(), coordination, solution, budget),
            (Some(Unlisted::Symbolic(start)), _) => {
                validate::check_symbolic(task, start, coordination, solution, budget, &mut |_| {
                    Ok(())
                })
            }
            (Some(Unlisted::Factored(start)), Solution::Sequence(actions)) => {
                start.check_sequence(task, coordination, actions, budget)
            }
            (Some(Unlisted::Factored(_)), _) => {
                unreachable!("factors are chosen for sequences only")
            }
        }
    }

    /// Adds the warnings for a valid solution that rests on something its author hardly meant.
    pub(super) fn watch(&mut self, solution: &Solution, budget: &Budget) {
        let (loaded, coordination) = (&mut self.loaded, self.setting.coordination);
        match (&self.unlisted, solution) {
            (None, _) => loaded.watch_observers(self.setting, solution, budget),
            (Some(Unlisted::Symbolic(start)), _) => {
                loaded.watch_unlisted(start, coordination, solution, budget);
            }
            (Some(Unlisted::Factored(start)), Solution::Sequence(actions))
                if may_lose_agents(&loaded.task) =>
            {
                let found = start.first_loss(&loaded.task, coordination, actions, budget);
                if let Ok(Some((position, lost))) = found {
                    loaded.warn_of_loss(position, actions[position], &lost);
                }
            }
            (Some(Unlisted::Factored(_)), _) => {}
        }
    }
}
