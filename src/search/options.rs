//! What to search for, and how.

use crate::del::AgentId;
use crate::solution::Coordination;

#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub(crate) coordination: Coordination,
    /// A policy, or a tree if the task has no owners, instead of a sequence.
    pub(crate) branching: bool,
    pub(crate) strategy: Strategy,
    pub(crate) max_depth: Option<usize>,
    /// Ends the search like a depth limit, after about this many expansions.
    pub(crate) max_expanded: Option<u64>,
    /// The result does not depend on this.
    pub(crate) threads: usize,
    pub(crate) preference: Option<Preference>,
    /// Techniques that the search must do without. None of them changes an optimal length.
    pub(crate) disabled: Vec<Technique>,
}

impl Options {
    /// An optimal sequence, on one thread, with every technique.
    pub(crate) fn new(coordination: Coordination) -> Self {
        Self {
            coordination,
            branching: false,
            strategy: Strategy::Optimal,
            max_depth: None,
            max_expanded: None,
            threads: 1,
            preference: None,
            disabled: Vec::new(),
        }
    }

    pub(super) fn uses(&self, technique: Technique) -> bool {
        !self.disabled.contains(&technique)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Strategy {
    /// A solution of the least length.
    Optimal,
    /// Any solution, sooner.
    Greedy,
}

/// Which of several equally short policies to take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Preference {
    /// One in which this agent acts itself.
    Eager(AgentId),
    /// One in which this agent leaves it to others.
    Lazy(AgentId),
}

impl Preference {
    pub(super) fn favours(self, actor: AgentId) -> bool {
        match self {
            Self::Eager(agent) => actor == agent,
            Self::Lazy(agent) => actor != agent,
        }
    }
}

/// A way of searching less.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Technique {
    /// Leave out atoms and actions that cannot matter.
    Relevance,
    /// Keep commonly known atoms outside the models, so that states share models.
    PublicAtoms,
    /// Drop states in which part of the goal is lost for good.
    DeadEnds,
    /// Try one of several actions that differ only by interchangeable agents or objects.
    Symmetry,
    /// Solve independent parts of a task one by one.
    Decomposition,
    /// Estimate the distance to the goal.
    Heuristic,
}

impl Technique {
    pub(crate) const ALL: &[Self] = &[
        Self::Relevance,
        Self::PublicAtoms,
        Self::DeadEnds,
        Self::Symmetry,
        Self::Decomposition,
        Self::Heuristic,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Relevance => "relevance",
            Self::PublicAtoms => "public-atoms",
            Self::DeadEnds => "dead-ends",
            Self::Symmetry => "symmetry",
            Self::Decomposition => "decomposition",
            Self::Heuristic => "heuristic",
        }
    }
}
