//! Sequences: each action is applicable in turn, and the last state satisfies the goal. Under
//! implicit coordination the state becomes the owner's view before each action.

use super::{Flaw, Halt, refusal};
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
            doubts.shift(&state, owner);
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

/// For each designated world, the agents whose views brought it in. A real world has none.
struct Doubts(Vec<Vec<AgentId>>);

impl Doubts {
    fn depth(&self, world: WorldId) -> usize {
        self.0[world.index()].len()
    }

    /// Accounts for the worlds that the view of `agent` adds to `state`.
    fn shift(&mut self, state: &State, agent: AgentId) {
        let relation = state.model().relation(agent);
        let mut sources: Vec<_> = state.designated().iter().collect();
        sources.sort_by_key(|&world| self.depth(world));
        let (mut reached, mut visited) =
            (state.designated().clone(), vec![false; relation.cells().len()]);
        for source in sources {
            if std::mem::replace(&mut visited[relation.cell_of(source.index())], true) {
                continue;
            }
            for world in state.model().successors(agent, source) {
                if !reached.contains(world) {
                    reached.insert(world);
                    self.0[world.index()] = [&self.0[source.index()][..], &[agent]].concat();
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
        let doubters = flaw.witness().map(|witness| self.0[witness.world.index()].clone());
        flaw.after(history.to_vec(), doubters.unwrap_or_default())
    }
}
