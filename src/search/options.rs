//! What to search for, and how.

use crate::del::AgentId;
use crate::solution::Coordination;

#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub(crate) coordination: Coordination,
    /// A policy, or a tree if the task has no owners, instead of a sequence.
    pub(crate) branching: bool,
    /// A policy as controllers, instead of rules.
    pub(crate) compact: bool,
    /// The kind of state to search with, unless the planner is to choose.
    pub(crate) states: Option<StateKind>,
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
            compact: false,
            states: None,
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

/// How a state is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StateKind {
    /// World by world.
    Explicit,
    /// As a product of independent explicit models.
    Factored,
    /// As binary decision diagrams.
    Symbolic,
}

impl StateKind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Explicit => "explicit",
            Self::Factored => "factored",
            Self::Symbolic => "symbolic",
        }
    }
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
    /// Keep a state as a product of independent models.
    Factors,
    /// Bound the cost by how much one action can tell apart or mend.
    Counting,
    /// Use what every solution has to achieve on its way.
    Landmarks,
    /// Stands for nothing, and never fires. Users' scripts may name it, and read its count.
    Novelty,
    /// In greedy search, try first the actions that the estimate relies on.
    PreferredActions,
    /// In greedy search, walk at random from the best states while the estimate makes no progress.
    RandomWalks,
    /// Improve the first solution of a greedy search.
    Shortening,
    /// Merge worlds that differ only deeper than any formula looks.
    BoundedContraction,
    /// Forget atoms that can no longer matter.
    Forgetting,
    /// Bound the cost by the values that one variable has to take, some of them twice.
    CyclicLandmarks,
    /// Split the goal into its smallest conjuncts.
    NormalForm,
    /// Let several searches take turns.
    Portfolio,
}

impl Technique {
    pub(crate) const ALL: &[Self] = &[
        Self::Relevance,
        Self::PublicAtoms,
        Self::DeadEnds,
        Self::Symmetry,
        Self::Decomposition,
        Self::Heuristic,
        Self::Factors,
        Self::Counting,
        Self::Landmarks,
        Self::Novelty,
        Self::PreferredActions,
        Self::RandomWalks,
        Self::Shortening,
        Self::BoundedContraction,
        Self::Forgetting,
        Self::CyclicLandmarks,
        Self::NormalForm,
        Self::Portfolio,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Relevance => "relevance",
            Self::PublicAtoms => "public-atoms",
            Self::DeadEnds => "dead-ends",
            Self::Symmetry => "symmetry",
            Self::Decomposition => "decomposition",
            Self::Heuristic => "heuristic",
            Self::Factors => "factors",
            Self::Counting => "counting",
            Self::Landmarks => "landmarks",
            Self::Novelty => "novelty",
            Self::PreferredActions => "preferred-actions",
            Self::RandomWalks => "random-walks",
            Self::Shortening => "shortening",
            Self::BoundedContraction => "bounded-contraction",
            Self::Forgetting => "forgetting",
            Self::CyclicLandmarks => "cyclic-landmarks",
            Self::NormalForm => "normal-form",
            Self::Portfolio => "portfolio",
        }
    }
}
