//! Sequences: each action is applicable in turn, and the last state satisfies the goal. Under
//! implicit coordination the state becomes the owner's view before each action.

use std::sync::Arc;

use super::{Doubt, Flaw, Halt, refusal};
use crate::budget::Budget;
use crate::del::{ActionId, AgentId, State, Task, WorldId};
use crate::solution::{Coordination, Observation, Transition, perform};

pub(super) fn check(
    task: &Task,
    mut state: State,
    coordination: Coordination,
    actions: &[ActionId],
    budget: &Budget,
) -> Result<usize, Halt> {
    let implicit = coordination == Coordination::Implicit;
    let observation = if implicit { Observation::PerWorld } else { Observation::PerState };
    if implicit {
        refusal::require_owners(task)?;
    }
    let mut doubts = Doubts(vec![Vec::new(); state.model().world_count()]);
    for (step, &action) in actions.iter().enumerate() {
        budget.check()?;
        let owner = task.action(action).owner.filter(|_| implicit);
        if let Some(owner) = owner {
            doubts.shift(&state, step, owner, action);
            state = state.view(owner);
        }
        let Some(transition) = perform(task, &state, action, observation, budget)? else {
            let flaw = Flaw::not_applicable(task, &state, action, |it| doubts.depth(it), budget)?;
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
        None => Ok(actions.len()),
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
