//! Optimal lengths by the definition of a sequence, on the twin of the semantics.

use std::collections::{BTreeSet, HashMap};

use crate::del::twin::Twin;
use crate::del::{Action, Task};
use crate::solution::Coordination;

type States = BTreeSet<Twin>;

pub(super) struct Oracle<'a> {
    task: &'a Task,
    coordination: Coordination,
    known: HashMap<(States, usize), bool>,
}

impl<'a> Oracle<'a> {
    pub(super) fn new(task: &'a Task, coordination: Coordination) -> Self {
        Self { task, coordination, known: HashMap::new() }
    }

    /// The least length, if it is at most `depth`.
    pub(super) fn length(&mut self, start: &Twin, depth: usize) -> Option<usize> {
        let states = match self.coordination {
            Coordination::Central => [start.contract()].into(),
            Coordination::Implicit => start.globals(),
        };
        (0..=depth).find(|&steps| self.within(&states, steps))
    }

    fn within(&mut self, states: &States, steps: usize) -> bool {
        let task = self.task;
        if states.iter().all(|state| state.satisfies(&task.formulas, task.goal)) {
            return true;
        }
        let Some(rest) = steps.checked_sub(1) else { return false };
        if let Some(&known) = self.known.get(&(states.clone(), steps)) {
            return known;
        }
        let solvable = task.actions.iter().any(|action| {
            self.successors(states, action).is_some_and(|after| self.within(&after, rest))
        });
        self.known.insert((states.clone(), steps), solvable);
        solvable
    }

    /// One state, or under implicit coordination all global states that the owner may come to.
    fn successors(&self, states: &States, action: &Action) -> Option<States> {
        let update = |state: &Twin| state.update(&self.task.formulas, action, None);
        if self.coordination == Coordination::Central {
            return states.iter().map(update).collect();
        }
        let views: States =
            states.iter().flat_map(|it| it.view(action.owner.unwrap()).globals()).collect();
        let updates: Vec<_> = views.iter().map(update).collect::<Option<_>>()?;
        Some(updates.iter().flat_map(Twin::globals).collect())
    }
}
