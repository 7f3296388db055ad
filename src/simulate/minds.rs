//! What goes on in one agent: it plans from its view, follows its policy, and notices surprises.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Halt, Options};
use crate::budget::{Budget, Stop};
use crate::del::{ActionId, AgentId, State, Task, Update};
use crate::id::id;
use crate::search::{self, Outcome, Preference};
use crate::solution::{Clock, Coordination, Extent, Policy, Solution};

id! {
    PolicyId
}

/// An agent's policy, if it has one, is always a solution from the view that the agent has now.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Mind {
    /// The clock counts from when the agent planned.
    Following(PolicyId, Clock),
    /// The agent has proved that there is no policy from its view.
    Waiting,
    /// The agent found none within the depth limit.
    Baffled,
}

/// The policies of all agents. Each is searched for once.
pub(super) struct Minds<'a> {
    task: &'a Task,
    options: &'a Options,
    budget: &'a Budget,
    policies: Vec<(Policy, Extent)>,
    by_view: FxHashMap<(AgentId, State), Mind>,
}

impl<'a> Minds<'a> {
    pub(super) fn new(task: &'a Task, options: &'a Options, budget: &'a Budget) -> Self {
        Self { task, options, budget, policies: Vec::new(), by_view: FxHashMap::default() }
    }

    pub(super) fn searches(&self) -> usize {
        self.by_view.len()
    }

    /// The mind of an agent who has just planned from its contracted `view`.
    pub(super) fn plan(&mut self, agent: AgentId, view: State) -> Result<Mind, Halt> {
        let key = (agent, view);
        if let Some(&mind) = self.by_view.get(&key) {
            return Ok(mind);
        }
        let options = self.search_options(agent);
        let mind = match (self.options.solve)(self.task, &key.1, &options, self.budget).outcome {
            Outcome::Solved { solution: Solution::Policy(rules), length, cost } => {
                self.policies.push((Policy::of(self.task, rules), Extent { length, cost }));
                Mind::Following(PolicyId::new(self.policies.len() - 1), Clock::START)
            }
            Outcome::Solved {
                solution: Solution::Sequence(_) | Solution::Controllers(_) | Solution::Tree(_),
                ..
            } => {
                unreachable!("a branching search of a task with owners gives a policy")
            }
            Outcome::Unsolvable => Mind::Waiting,
            Outcome::Stopped(Stop::Depth) => Mind::Baffled,
            Outcome::Stopped(stop) => return Err(stop.into()),
            Outcome::Refused(refusal) => return Err(Halt::Refused(refusal)),
        };
        self.by_view.insert(key, mind);
        Ok(mind)
    }

    fn search_options(&self, agent: AgentId) -> search::Options {
        let Options { lazy, search, .. } = self.options;
        let preference = if lazy.contains(&agent) { Preference::Lazy } else { Preference::Eager };
        search::Options {
            coordination: Coordination::Implicit,
            branching: true,
            compact: false,
            preference: Some(preference(agent)),
            ..search.clone()
        }
    }

    fn policy(&self, mind: Mind) -> Option<(PolicyId, &Policy, Clock)> {
        let Mind::Following(id, clock) = mind else { return None };
        Some((id, &self.policies[id.index()].0, clock))
    }

    /// The extent that the mind's policy had when it was found.
    pub(super) fn extent(&self, mind: Mind) -> Option<Extent> {
        self.policy(mind).map(|(id, ..)| self.policies[id.index()].1)
    }

    /// What the mind's policy has `agent` do in a contracted global state. It depends on nothing
    /// but that agent's view of it.
    pub(super) fn action(&self, mind: Mind, agent: AgentId, global: &State) -> Option<ActionId> {
        let (_, policy, clock) = self.policy(mind)?;
        policy.matching(global, clock).find(|rule| rule.agent == agent).map(|rule| rule.action)
    }

    /// The mind one step on, if its policy foresaw the action: it called for that action in every
    /// world that the agent still considers possible. `view` is the agent's, of the `update` of
    /// `before`.
    pub(super) fn advance(
        &self,
        mind: Mind,
        before: &State,
        action: ActionId,
        update: &Update,
        view: &State,
    ) -> Option<Mind> {
        let (id, policy, clock) = self.policy(mind)?;
        let performed = self.task.action(action);
        let actor = performed.owner?;
        let (classes, mut asked) = (before.model().relation(actor), FxHashSet::default());
        let foreseen = view.designated().iter().all(|world| {
            let (old, event) = update.origins[world.index()];
            performed.frame.is_designated(event)
                && (!asked.insert(classes.cell_of(old.index()))
                    || self.action(mind, actor, &before.at([old])) == Some(action))
        });
        foreseen.then(|| Mind::Following(id, policy.tick(clock, action)))
    }
}
