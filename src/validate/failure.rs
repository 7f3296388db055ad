//! Where and why something is no solution.

use std::sync::Arc;

use super::Halt;
use crate::budget::{Budget, Stop};
use crate::del::{ActionId, AgentId, Checker, FormulaId, Lost, Memo, State, Task, WorldId, bits};
use crate::solution::{Observation, Performer};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Failure {
    /// The actions of a run that leads to the flaw.
    pub(crate) history: Vec<ActionId>,
    /// Where that run leaves what can really happen, in order. Each doubt after the first arises
    /// in the world that the one before it imagines.
    pub(crate) doubts: Vec<Doubt>,
    pub(crate) flaw: Flaw,
}

/// An agent who is about to act cannot rule out a world.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Doubt {
    /// The number of actions before the agent's.
    pub(crate) step: usize,
    pub(crate) agent: AgentId,
    pub(crate) action: ActionId,
    /// The state that the two worlds belong to.
    pub(crate) state: Arc<State>,
    pub(crate) actual: WorldId,
    pub(crate) imagined: WorldId,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    /// No designated event of the next action is possible.
    NotApplicable { action: ActionId, witness: Witness },
    /// Beliefs have to stay consistent, and the next action would leave an agent with no world.
    Contradicts { action: ActionId, lost: Lost, witness: Witness },
    /// The run ends where the goal is false.
    GoalFails { witness: Witness },
    /// The action, if any, is not applicable, or else the goal fails. Too many worlds take part to
    /// show why, so of the witness only the world's atoms are right.
    Unexplained { action: Option<ActionId>, witness: Witness },
    /// A rule gives an agent the action of another.
    ForeignAction { agent: AgentId, action: ActionId },
    /// An agent has rules with different actions for its view.
    Ambiguous { agent: AgentId, actions: [ActionId; 2] },
    /// An agent's controller is at different nodes in worlds that the agent cannot tell apart.
    Unobservable { agent: AgentId },
    /// The run is back where it was before its last `period` actions.
    Endless { period: usize },
    /// The run has more actions than the tree has nodes.
    TreeLoops,
}

/// A world that shows a flaw, in the state in which the flaw appears.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Witness {
    pub(crate) state: State,
    pub(crate) world: WorldId,
}

impl Flaw {
    /// For an action that is not applicable in `state`, the flaw at the world of least `cost`.
    pub(super) fn obstacle(
        task: &Task,
        state: &State,
        action: ActionId,
        observation: Observation,
        cost: impl Fn(WorldId) -> usize,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let events = &task.action(action).events;
        let designated = task.action(action).frame.designated();
        let preconditions = designated.map(|event| events[event.index()].precondition);
        if let Some(witness) = where_none_holds(task, state, preconditions, &cost, budget)? {
            return Ok(Self::NotApplicable { action, witness });
        }
        let product = Performer::new(task, budget).product(state, action, observation)?;
        let mut product = product.expect("a designated event is possible in every world");
        product.outcomes.sort_by_key(|outcome| cost(outcome.before));
        let lost = product.model.lost_agent(product.outcomes.iter().map(|outcome| outcome.after));
        let lost = lost.expect("the action is not applicable");
        let witness = Witness { state: state.clone(), world: product.origins[lost.root.index()].0 };
        Ok(Self::Contradicts { action, lost, witness })
    }

    /// If `state` is no goal state, the flaw at the world of least `cost`.
    pub(super) fn in_goal(
        task: &Task,
        state: &State,
        cost: impl Fn(WorldId) -> usize,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let witness = where_none_holds(task, state, [task.goal], cost, budget)?;
        Ok(witness.map(|witness| Self::GoalFails { witness }))
    }

    pub(crate) fn witness(&self) -> Option<&Witness> {
        match self {
            Self::NotApplicable { witness, .. }
            | Self::Contradicts { witness, .. }
            | Self::Unexplained { witness, .. }
            | Self::GoalFails { witness } => Some(witness),
            Self::ForeignAction { .. }
            | Self::Ambiguous { .. }
            | Self::Unobservable { .. }
            | Self::Endless { .. }
            | Self::TreeLoops => None,
        }
    }

    pub(super) fn after(self, history: Vec<ActionId>, doubts: Vec<Doubt>) -> Halt {
        Halt::Invalid(Box::new(Failure { history, doubts, flaw: self }))
    }
}

fn where_none_holds(
    task: &Task,
    state: &State,
    formulas: impl IntoIterator<Item = FormulaId>,
    cost: impl Fn(WorldId) -> usize,
    budget: &Budget,
) -> Result<Option<Witness>, Stop> {
    let mut memo = Memo::default();
    let mut checker = Checker::new(&task.formulas, state.model(), budget, &mut memo);
    let mut some_holds = vec![0; bits::words(state.model().world_count())];
    for formula in formulas {
        bits::unite(&mut some_holds, checker.truth(formula)?);
    }
    let failing = state.designated().iter().filter(|world| !bits::get(&some_holds, world.index()));
    Ok(failing.min_by_key(|&it| cost(it)).map(|world| Witness { state: state.clone(), world }))
}
