//! What to look for, and what a call may spend.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::budget::Budget;
use crate::del::Task;
use crate::diagnostic::Diagnostic;
use crate::load::{self, Stored};
use crate::search::{self, Preference, Strategy};
use crate::solution::{self, Setting};

/// What counts as a solution, and how to search for one.
///
/// The default is a shortest sequence, found on one thread. It is implicitly coordinated if the
/// actions have owners, and else central.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    coordination: Option<Coordination>,
    policy: bool,
    agent: Option<String>,
    search: Search,
    max_depth: Option<usize>,
    threads: usize,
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
    /// A solution of the least length.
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
    pub fn coordination(self, coordination: Coordination) -> Self {
        Self { coordination: Some(coordination), ..self }
    }

    /// Whether to search for a policy, or a tree if the actions have no owners, and not a sequence.
    pub fn policy(self, policy: bool) -> Self {
        Self { policy, ..self }
    }

    /// Starts from this agent's view. Of equally short policies, it prefers one in which it acts.
    pub fn agent(self, name: impl Into<String>) -> Self {
        Self { agent: Some(name.into()), ..self }
    }

    /// Chooses between the shortest solution and an early one.
    pub fn search(self, search: Search) -> Self {
        Self { search, ..self }
    }

    /// Looks only for solutions of at most this length.
    pub fn max_depth(self, length: usize) -> Self {
        Self { max_depth: Some(length), ..self }
    }

    /// Searches on this many threads, and at least one. An optimal result does not depend on it.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// What these options leave open comes from a `stored` result, or else from the task.
    pub(super) fn setting(
        &self,
        task: &Task,
        stored: Option<&Stored>,
    ) -> Result<Setting, Diagnostic> {
        let chosen = self.coordination.map(|coordination| match coordination {
            Coordination::Implicit => solution::Coordination::Implicit,
            Coordination::Central => solution::Coordination::Central,
        });
        load::setting(task, chosen, self.agent.as_deref(), stored)
    }

    pub(super) fn for_search(&self, setting: Setting) -> search::Options {
        search::Options {
            branching: self.policy,
            strategy: match self.search {
                Search::Optimal => Strategy::Optimal,
                Search::Greedy => Strategy::Greedy,
            },
            max_depth: self.max_depth,
            threads: self.threads.max(1),
            preference: setting.agent.map(Preference::Eager),
            ..search::Options::new(setting.coordination)
        }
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

    /// A budget for one call, unless it is spent already.
    pub(super) fn budget(&self) -> Result<Budget, super::Error> {
        let budget = Budget::new(self.time, self.memory, self.interrupt.clone());
        budget.check().map(|()| budget).map_err(super::Error::stopped)
    }
}
