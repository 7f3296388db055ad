//! What to look for, and what a call may spend.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::budget::Budget;
use crate::search::Strategy;
use crate::service::{Concept, Method};
use crate::{del, solution};

/// What counts as a solution, and how to search for one.
///
/// The default is a cheapest sequence, found on one thread. It is implicitly coordinated if the
/// actions have owners, and else central.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) concept: Concept,
    pub(crate) method: Method,
}

/// What becomes of an agent who sees what it held impossible.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Beliefs {
    /// It is left with no world, and so believes everything.
    Standard,
    /// An action that would do that is not applicable.
    Consistent,
    /// It accepts what it sees.
    Revise,
}

impl Beliefs {
    pub(super) fn inner(self) -> del::Beliefs {
        match self {
            Self::Standard => del::Beliefs::Standard,
            Self::Consistent => del::Beliefs::Consistent,
            Self::Revise => del::Beliefs::Revise,
        }
    }
}

/// How agents come to do their parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Coordination {
    /// Each agent sees for itself, before it acts, that the rest works.
    Implicit,
    /// Agents do as they are told.
    Central,
}

/// What a search aims at.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Search {
    /// A solution of the least cost.
    #[default]
    Optimal,
    /// Any solution, sooner.
    Greedy,
}

impl Options {
    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the kind of coordination. The implicit kind needs owners.
    pub fn coordination(mut self, coordination: Coordination) -> Self {
        self.concept.coordination = Some(match coordination {
            Coordination::Implicit => solution::Coordination::Implicit,
            Coordination::Central => solution::Coordination::Central,
        });
        self
    }

    /// Whether to search for a policy, or a tree if the actions have no owners, and not a sequence.
    pub fn policy(mut self, policy: bool) -> Self {
        self.concept.policy = policy;
        self
    }

    /// Whether a policy is to be a [`Controller`](crate::Controller) for each agent, and not rules.
    pub fn compact(mut self, compact: bool) -> Self {
        self.method.compact = compact;
        self
    }

    /// Starts from this agent's view. Of equally cheap policies, it prefers one in which it acts.
    pub fn agent(mut self, name: impl Into<String>) -> Self {
        self.concept.agent = Some(name.into());
        self
    }

    /// Chooses between the cheapest solution and an early one.
    pub fn search(mut self, search: Search) -> Self {
        self.method.strategy = match search {
            Search::Optimal => Strategy::Optimal,
            Search::Greedy => Strategy::Greedy,
        };
        self
    }

    /// Looks only for solutions of at most this cost, which is their length where actions cost 1.
    pub fn max_depth(mut self, cost: usize) -> Self {
        self.method.max_depth = Some(cost);
        self
    }

    /// Searches on this many threads, and at least one. An optimal result does not depend on it.
    pub fn threads(mut self, threads: usize) -> Self {
        self.method.threads = threads;
        self
    }
}

/// What each single call may spend. By default there is no limit.
///
#[doc = super::example!("apartment")]
/// use std::time::Duration;
/// use epddl::{Limit, Limits, Options};
///
/// let hurried = task.with_limits(Limits::new().time(Duration::ZERO));
/// assert_eq!(hurried.solve(&Options::new()).unwrap_err().limit(), Some(Limit::Time));
/// # Ok::<(), epddl::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Limits {
    time: Option<Duration>,
    memory: Option<u64>,
    interrupt: Arc<AtomicBool>,
    /// One budget for all calls together, in place of the above.
    shared: Option<Budget>,
}

impl Limits {
    /// No limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops a call after this time by the clock.
    pub fn time(self, time: Duration) -> Self {
        Self { time: Some(time), ..self }
    }

    /// Stops a call when the whole process holds this many bytes.
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Stops calls while the flag is set, which another thread may do.
    pub fn interrupt(self, flag: Arc<AtomicBool>) -> Self {
        Self { interrupt: flag, ..self }
    }

    pub(crate) fn shared(budget: Budget) -> Self {
        Self { shared: Some(budget), ..Self::default() }
    }

    /// A budget for one call, unless it is spent already.
    pub(super) fn budget(&self) -> Result<Budget, super::Error> {
        let budget = self.unchecked_budget();
        budget.check().map(|()| budget).map_err(super::Error::stopped)
    }

    pub(super) fn unchecked_budget(&self) -> Budget {
        let own = || Budget::new(self.time, self.memory, self.interrupt.clone());
        self.shared.clone().unwrap_or_else(own)
    }
}
