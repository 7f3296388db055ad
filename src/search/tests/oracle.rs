//! Optimal lengths by the definitions of the solution concepts, on the twin of the semantics.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::del::twin::Twin;
use crate::del::{Action, AgentId, Task};
use crate::solution::Coordination;

type States = BTreeSet<Twin>;

pub(super) struct Oracle<'a> {
    task: &'a Task,
    coordination: Coordination,
    branching: bool,
    known: HashMap<(States, usize), bool>,
}

impl<'a> Oracle<'a> {
    pub(super) fn new(task: &'a Task, coordination: Coordination, branching: bool) -> Self {
        Self { task, coordination, branching, known: HashMap::new() }
    }

    /// The least length, if it is at most `depth`.
    pub(super) fn length(&mut self, start: &Twin, depth: usize) -> Option<usize> {
        let whole = self.coordination == Coordination::Central
            && !(self.branching && self.task.has_owners());
        let states = if whole { [start.contract()].into() } else { start.globals() };
        (0..=depth).find(|&steps| self.within(&states, steps))
    }

    fn is_goal(&self, state: &Twin) -> bool {
        state.satisfies(&self.task.formulas, self.task.goal)
    }

    fn within(&mut self, states: &States, steps: usize) -> bool {
        if states.iter().all(|state| self.is_goal(state)) {
            return true;
        }
        let Some(rest) = steps.checked_sub(1) else { return false };
        if let Some(&known) = self.known.get(&(states.clone(), steps)) {
            return known;
        }
        let task = self.task;
        let (first, mut actions) = (states.first().unwrap(), task.actions.iter());
        let solvable = match (self.coordination, self.branching) {
            (Coordination::Central, false) => actions.any(|action| {
                let after = first.update(&task.formulas, action, None);
                after.is_some_and(|after| self.within(&[after].into(), rest))
            }),
            (Coordination::Implicit, true) if states.len() > 1 => {
                states.iter().all(|state| self.within(&[state.clone()].into(), steps))
            }
            (Coordination::Implicit, _) => actions.any(|action| {
                let views: States =
                    states.iter().flat_map(|s| s.view(action.owner.unwrap()).globals()).collect();
                self.outcomes(&views, action).is_some_and(|after| self.within(&after, rest))
            }),
            (Coordination::Central, true) if task.has_owners() => {
                self.extend(states, &BTreeMap::new(), rest)
            }
            (Coordination::Central, true) => actions.any(|action| {
                action.frame.designated().all(|event| {
                    let branch = first.update(&task.formulas, action, Some(event));
                    branch.is_some_and(|branch| self.within(&[branch].into(), rest))
                })
            }),
        };
        self.known.insert((states.clone(), steps), solvable);
        solvable
    }

    /// The global states that the action may lead to, if it is applicable in all of the `states`.
    fn outcomes(&self, states: &States, action: &Action) -> Option<States> {
        let update = |state: &Twin| state.update(&self.task.formulas, action, None);
        let updates: Vec<_> = states.iter().map(update).collect::<Option<_>>()?;
        Some(updates.iter().flat_map(Twin::globals).collect())
    }

    /// Whether the rules for one history extend to a central policy with `rest` further steps.
    fn extend(
        &mut self,
        states: &States,
        rules: &BTreeMap<(AgentId, Twin), usize>,
        rest: usize,
    ) -> bool {
        let task = self.task;
        let (mut takers, mut waiting) = (BTreeMap::<usize, States>::new(), None);
        for state in states {
            let fires = |((agent, view), _): &(&(AgentId, Twin), &usize)| {
                state.view(*agent).contract() == *view
            };
            let actions: Vec<_> = rules.iter().filter(fires).map(|(_, &action)| action).collect();
            if actions.is_empty() && !self.is_goal(state) {
                waiting.get_or_insert(state);
            }
            for action in actions {
                takers.entry(action).or_default().insert(state.clone());
            }
        }
        let works = takers.iter().all(|(&action, states)| {
            let after = self.outcomes(states, &task.actions[action]).unwrap();
            self.within(&after, rest)
        });
        let Some(state) = waiting.filter(|_| works) else { return works };
        task.actions.iter().enumerate().any(|(index, action)| {
            let (owner, mut rules) = (action.owner.unwrap(), rules.clone());
            let view = state.view(owner).contract();
            let is_applicable = self.outcomes(&view.globals(), action).is_some();
            rules.insert((owner, view), index);
            is_applicable && self.extend(states, &rules, rest)
        })
    }
}
