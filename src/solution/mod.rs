//! What a search finds and a validator checks: sequences, policies and trees.
//!
//! A [`Guide`] answers who acts in which world of a policy. An [`Unfolder`] turns any solution into
//! a graph of steps, and [`Instructions`] are that graph for people. They and the validator move by
//! a [`Performer`].

mod condition;
mod controller;
mod guide;
mod instructions;
mod policy;
mod transition;
mod tree;
mod unfolding;

pub(crate) use controller::{Controller, ControllerNode, Controllers};
pub(crate) use guide::{Choices, Guide, start_nodes, without_nodes};
pub(crate) use instructions::{Instruction, Instructions, Way};
pub(crate) use policy::{Clock, Policy};
pub(crate) use transition::{Observation, Outcome, Performer, Product, Transition, perform};
pub(crate) use tree::{TreeNode, merged, postorder};
pub(crate) use unfolding::{Branch, Fork, Step, StepId, Unfolder};

use crate::del::{ActionId, AgentId, ObservabilityId, State, Task};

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
    Controllers(Box<Controllers>),
    /// The root comes first. No node at all means that the goal holds at the start.
    Tree(Vec<TreeNode>),
}

/// The three shapes of a solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Plan,
    Policy,
    Tree,
}

impl Kind {
    pub(crate) fn of(solution: &Solution) -> Self {
        match solution {
            Solution::Sequence(_) => Self::Plan,
            Solution::Policy(_) | Solution::Controllers(_) => Self::Policy,
            Solution::Tree(_) => Self::Tree,
        }
    }

    /// What a search of this task looks for.
    pub(crate) fn sought(task: &Task, branching: bool) -> Self {
        match (branching, task.has_owners()) {
            (false, _) => Self::Plan,
            (true, true) => Self::Policy,
            (true, false) => Self::Tree,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Plan => "plan",
            Self::Policy => "policy",
            Self::Tree => "tree",
        }
    }
}

/// In this view, the agent performs this action of its own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rule {
    pub(crate) agent: AgentId,
    /// The agent's view of one global state, contracted.
    pub(crate) view: State,
    pub(crate) action: ActionId,
    /// If given, the rule holds only after actions that cost this much in all.
    pub(crate) step: Option<usize>,
    /// If given, the rule holds only after exactly these actions.
    pub(crate) history: Option<Vec<ActionId>>,
}

impl Rule {
    /// Whether the view is what its agent considers possible in one world, as it has to be to match.
    fn has_one_class(&self) -> bool {
        let mut worlds = self.view.designated().iter();
        let first = worlds.clone().next();
        first.is_some_and(|first| self.view.model().successors(self.agent, first).eq(&mut worlds))
    }
}

/// The actions of a solution's longest run, and the cost of its dearest, which may be another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Extent {
    pub(crate) length: usize,
    pub(crate) cost: usize,
}

impl Extent {
    pub(crate) fn of(task: &Task, sequence: &[ActionId]) -> Self {
        sequence.iter().fold(Self::default(), |rest, &action| rest.after(task, Some(action)))
    }

    /// That of the same runs with an action, if any, put before them.
    pub(crate) fn after(self, task: &Task, action: Option<ActionId>) -> Self {
        let Some(action) = action else { return self };
        Self { length: self.length + 1, cost: self.cost.saturating_add(task.action(action).cost) }
    }

    /// That of these runs and the others together.
    pub(crate) fn or(self, other: Self) -> Self {
        Self { length: self.length.max(other.length), cost: self.cost.max(other.cost) }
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
