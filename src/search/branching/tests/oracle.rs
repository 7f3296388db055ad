//! The least costs of policies and trees by their definitions, on the twin of the semantics.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::del::twin::Twin;
use crate::del::{ActionId, AgentId, Task};
use crate::solution::Coordination;

type States = BTreeSet<Twin>;

pub(super) struct Oracle<'a> {
    task: &'a Task,
    coordination: Coordination,
    known: HashMap<(States, usize), bool>,
    successors: HashMap<(Twin, ActionId), Option<States>>,
    views: HashMap<(Twin, AgentId), Twin>,
}

impl<'a> Oracle<'a> {
    pub(super) fn new(task: &'a Task, coordination: Coordination) -> Self {
        Self {
            task,
            coordination,
            known: HashMap::new(),
            successors: HashMap::new(),
            views: HashMap::new(),
        }
    }

    /// The least cost, if it is at most `limit`.
    pub(super) fn cost(&mut self, start: &Twin, limit: usize) -> Option<usize> {
        let states =
            if self.task.has_owners() { start.globals() } else { [start.contract()].into() };
        (0..=limit).find(|&budget| self.within(&states, budget))
    }

    fn is_goal(&self, state: &Twin) -> bool {
        state.satisfies(&self.task.formulas, self.task.goal)
    }

    fn within(&mut self, states: &States, budget: usize) -> bool {
        if let Some(&known) = self.known.get(&(states.clone(), budget)) {
            return known;
        }
        let is_solvable = match (self.task.has_owners(), self.coordination) {
            _ if states.iter().all(|state| self.is_goal(state)) => true,
            (true, Coordination::Central) => self.cover(states, &BTreeMap::new(), budget),
            _ if states.len() > 1 => {
                states.iter().all(|it| self.within(&[it.clone()].into(), budget))
            }
            _ => self
                .task
                .action_ids()
                .any(|action| self.begins(states.first().unwrap(), action, budget)),
        };
        self.known.insert((states.clone(), budget), is_solvable);
        is_solvable
    }

    /// Whether a tree or an implicit policy within the budget begins with the action.
    pub(super) fn begins(&mut self, state: &Twin, action: ActionId, budget: usize) -> bool {
        let Some(rest) = budget.checked_sub(self.task.action(action).cost) else { return false };
        let seen = self.task.action(action).owner.map_or(state.clone(), |owner| state.view(owner));
        self.successors(&seen, action).is_some_and(|after| self.within(&after, rest))
    }

    fn view(&mut self, state: &Twin, agent: AgentId) -> Twin {
        self.views
            .entry((state.clone(), agent))
            .or_insert_with(|| state.view(agent).contract())
            .clone()
    }

    /// The branches of a tree, or the global states that follow any designated world.
    fn successors(&mut self, state: &Twin, id: ActionId) -> Option<States> {
        let (task, action) = (self.task, self.task.action(id));
        let successors = || match task.has_owners() {
            true => {
                let updates = state.globals().into_iter().map(|it| it.perform(task, id));
                Some(updates.collect::<Option<Vec<_>>>()?.iter().flat_map(Twin::globals).collect())
            }
            false => {
                state.perform(task, id)?;
                Some(state.branches(&task.formulas, action)?.into_iter().map(|it| it.1).collect())
            }
        };
        self.successors.entry((state.clone(), id)).or_insert_with(successors).clone()
    }

    /// Whether the rules for one history extend to a central policy within the budget.
    fn cover(
        &mut self,
        states: &States,
        rules: &BTreeMap<(AgentId, Twin), ActionId>,
        budget: usize,
    ) -> bool {
        let (task, mut after, mut waiting) = (self.task, BTreeMap::<ActionId, States>::new(), None);
        for state in states {
            let fired = rules.iter().filter(|((agent, view), _)| self.view(state, *agent) == *view);
            let actions = Vec::from_iter(fired.map(|(_, &action)| action));
            if actions.is_empty() && !self.is_goal(state) {
                waiting.get_or_insert(state);
            }
            for action in actions {
                after.entry(action).or_default().extend(self.successors(state, action).unwrap());
            }
        }
        let works = after
            .iter()
            .all(|(&action, states)| self.within(states, budget - task.action(action).cost));
        let Some(state) = waiting.filter(|_| works) else { return works };
        task.action_ids().filter(|&id| task.action(id).cost <= budget).any(|id| {
            let (owner, mut rules) = (task.action(id).owner.unwrap(), rules.clone());
            let view = self.view(state, owner);
            let is_applicable = self.successors(&view, id).is_some();
            rules.insert((owner, view), id);
            is_applicable && self.cover(states, &rules, budget)
        })
    }
}
