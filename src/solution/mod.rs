//! What a search finds and a validator checks: sequences, policies and trees.
//!
//! A [`Policy`] answers what an agent does in a view. [`unfold`] turns any solution into a graph of
//! steps, for showing it. Both it and the validator move by [`perform`].

mod condition;
mod controller;
mod policy;
mod transition;
mod unfolding;

pub(crate) use controller::{Controller, ControllerNode, Controllers};
pub(crate) use policy::{Clock, Policy};
pub(crate) use transition::{Observation, Outcome, Transition, components, perform};
pub(crate) use unfolding::{Branch, Step, Unfolding, unfold};

use crate::del::{ActionId, AgentId, EventId, ObservabilityId, Part, State, Task};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Coordination {
    /// Each agent sees for itself, before it acts, that the rest works.
    Implicit,
    /// Agents do as they are told.
    Central,
}

impl Coordination {
    pub(crate) const ALL: [Self; 2] = [Self::Implicit, Self::Central];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Implicit => "implicit",
            Self::Central => "central",
        }
    }
}

/// What a solution is meant for, besides its task.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Setting {
    pub(crate) coordination: Coordination,
    /// The agent from whose view of the initial state it starts.
    pub(crate) agent: Option<AgentId>,
}

impl Setting {
    pub(crate) fn start(self, task: &Task) -> State {
        view_of(&task.initial, self.agent)
    }
}

/// The state as an agent sees it, or the state itself where there is no agent.
pub(crate) fn view_of(state: &State, agent: Option<AgentId>) -> State {
    agent.map_or_else(|| state.clone(), |agent| state.view(agent))
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Solution {
    Sequence(Vec<ActionId>),
    Policy(Vec<Rule>),
    Controllers(Controllers),
    /// The root comes first. No node at all means that the goal holds at the start.
    Tree(Vec<TreeNode>),
}

/// In this view, the agent performs this action of its own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rule {
    pub(crate) agent: AgentId,
    /// The agent's view of one global state, contracted.
    pub(crate) view: State,
    pub(crate) action: ActionId,
    /// If given, the rule holds only after this many actions.
    pub(crate) step: Option<usize>,
    /// If given, the rule holds only after exactly these actions.
    pub(crate) history: Option<Vec<ActionId>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct TreeNode {
    pub(crate) action: ActionId,
    /// For each designated event that can occur, the index of the next node, or none at a goal.
    /// Branches may share a node.
    pub(crate) branches: Vec<(Part, Option<usize>)>,
}

impl TreeNode {
    /// The node that follows an event. A missing branch is a leaf.
    pub(crate) fn after(&self, event: EventId) -> Option<usize> {
        self.branches.iter().find(|(seen, _)| seen.event == event).and_then(|&(_, next)| next)
    }

    /// The label of an event's branch, worded to follow "if".
    pub(crate) fn condition(&self, task: &Task, event: EventId) -> String {
        format!(
            "{} occurs",
            task.symbols.term(&task.action(self.action).events[event.index()].name)
        )
    }
}

/// Why a solution concept is not defined for a task.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    /// Implicit coordination needs to know who acts.
    NoOwners,
    /// Under this type, the owner takes a designated event for one that is not designated.
    NotLocal { action: ActionId, chosen: ObservabilityId },
    /// Policies need S5, and this agent's initial relation is no equivalence.
    InitialNotS5 { agent: AgentId },
    /// Policies need S5, and this agent observes the action by a relation that is no equivalence.
    ActionNotS5 { action: ActionId, agent: AgentId, chosen: ObservabilityId },
    /// Policies need each observability condition to have one value in all reachable worlds.
    ObservabilityVaries { action: ActionId },
}
