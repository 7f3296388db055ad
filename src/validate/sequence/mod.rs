//! Sequences: each action is applicable in turn, and the last state satisfies the goal. Under
//! implicit coordination the state becomes the owner's view before each action.

mod factored;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use factored::first_lost_agent;

use super::{Doubt, Flaw, Halt, refusal};
use crate::budget::Budget;
use crate::del::{ActionId, AgentId, State, Task, WorldId};
use crate::factored::Product;
use crate::solution::{Coordination, Observation, Performer, Transition};

/// A model that has grown to so many worlds, and to twice the start's, is held as factors instead.
const MOST_LISTED_WORLDS: usize = 512;
/// Only listed worlds show why a plan fails, and that is worth some seconds, or so many times
/// what the start's largest factor takes.
const MOST_EXPLAINED_WORLDS: usize = 100_000;
const MOST_EXPLAINED_GROWTH: usize = 16;

/// `start` is contracted.
pub(super) fn check(
    task: &Task,
    start: State,
    coordination: Coordination,
    actions: &[ActionId],
    budget: &Budget,
) -> Result<(), Halt> {
    if coordination == Coordination::Implicit {
        refusal::require_owners(task)?;
    }
    let most_worlds = MOST_LISTED_WORLDS.max(2 * start.model().world_count());
    if replay(task, start.clone(), coordination, actions, most_worlds, budget)? {
        return Ok(());
    }
    let used = actions.iter().map(|&action| task.action(action));
    let product = Product::split(&start, &task.formulas, used, budget)?;
    let product = product.unwrap_or_else(|| Product::whole(&start));
    check_factored(task, &product, coordination, actions, budget)
}

pub(crate) fn check_factored(
    task: &Task,
    start: &Product,
    coordination: Coordination,
    actions: &[ActionId],
    budget: &Budget,
) -> Result<(), Halt> {
    if coordination == Coordination::Implicit {
        refusal::require_owners(task)?;
    }
    let verdict = factored::check(task, start, coordination, actions, budget);
    if let Err(Halt::Invalid(_)) = verdict {
        let largest = start.factor_worlds().max().unwrap_or(1);
        let most_worlds = MOST_EXPLAINED_WORLDS.max(MOST_EXPLAINED_GROWTH * largest);
        if start.world_count() <= most_worlds {
            replay(task, start.flatten(budget)?, coordination, actions, most_worlds, budget)?;
        }
    }
    verdict
}

/// Checks the sequence world by world. Returns false if it gives up, past so many worlds.
fn replay(
    task: &Task,
    mut state: State,
    coordination: Coordination,
    actions: &[ActionId],
    most_worlds: usize,
    budget: &Budget,
) -> Result<bool, Halt> {
    let implicit = coordination == Coordination::Implicit;
    let observation = if implicit { Observation::PerWorld } else { Observation::PerState };
    let mut performer = Performer::new(task, budget);
    let mut doubts = Doubts(vec![Vec::new(); state.model().world_count()]);
    for (step, &action) in actions.iter().enumerate() {
        budget.check()?;
        if state.model().world_count() > most_worlds {
            return Ok(false);
        }
        let owner = task.action(action).owner.filter(|_| implicit);
        if let Some(owner) = owner {
            doubts.shift(&state, step, owner, action);
            state = state.view(owner);
        }
        let Some(transition) = performer.perform(&state, action, observation)? else {
            let flaw =
                Flaw::obstacle(task, &state, action, observation, |it| doubts.depth(it), budget)?;
            return Err(doubts.blame(flaw, &actions[..step]));
        };
        if let Some(owner) = owner {
            refusal::require_local(task, action, owner, &transition)?;
        }
        doubts = doubts.after(&transition);
        state = transition.state;
    }
    match Flaw::in_goal(task, &state, |world| doubts.depth(world), budget)? {
        Some(flaw) => Err(doubts.blame(flaw, actions)),
        None => Ok(true),
    }
}

/// For each designated world, the doubts that brought it in. A real world has none.
struct Doubts(Vec<Vec<Doubt>>);

impl Doubts {
    fn depth(&self, world: WorldId) -> usize {
        self.0[world.index()].len()
    }

    /// Accounts for the worlds that the view of `agent` adds to `state`.
    fn shift(&mut self, state: &State, step: usize, agent: AgentId, action: ActionId) {
        let (state, relation) = (Arc::new(state.clone()), state.model().relation(agent));
        let mut worlds: Vec<_> = state.designated().iter().collect();
        worlds.sort_by_key(|&world| self.depth(world));
        let mut visited = vec![false; relation.cells().len()];
        worlds.retain(|it| !std::mem::replace(&mut visited[relation.cell_of(it.index())], true));
        let mut reached = state.designated().clone();
        for actual in worlds {
            for imagined in state.model().successors(agent, actual) {
                if !reached.contains(imagined) {
                    reached.insert(imagined);
                    let doubt =
                        Doubt { step, agent, action, state: state.clone(), actual, imagined };
                    self.0[imagined.index()] = [&self.0[actual.index()][..], &[doubt]].concat();
                }
            }
        }
    }

    /// Where worlds merge, the shortest account stays.
    fn after(&self, transition: &Transition) -> Self {
        let mut outcomes = transition.outcomes.clone();
        outcomes.sort_by_key(|outcome| self.depth(outcome.before));
        let mut doubts = vec![Vec::new(); transition.state.model().world_count()];
        for outcome in outcomes.iter().rev() {
            doubts[outcome.after.index()].clone_from(&self.0[outcome.before.index()]);
        }
        Self(doubts)
    }

    fn blame(&self, flaw: Flaw, history: &[ActionId]) -> Halt {
        let doubts = flaw.witness().map(|witness| self.0[witness.world.index()].clone());
        flaw.after(history.to_vec(), doubts.unwrap_or_default())
    }
}
