//! Why a task has no solution, as far as a short extra look can tell.
//!
//! A question that the search proved unsolvable comes in. What goes out was all seen to be so: the
//! work is bounded by counts, so that it repeats, and what was cut off says so or is left out.

mod survey;

use std::time::Duration;

pub(crate) use survey::Survey;

use crate::budget::Budget;
use crate::del::{State, Task};
use crate::search::{self, Options, Outcome};
use crate::solution::{Coordination, Solution};
use crate::validate::{Failure, Verdict, validate};

/// The size of each extra search.
const MOST_EXPANDED: u64 = 2_000;
/// Ends an extra search in which even a few states are dear.
const MOST_TIME: Duration = Duration::from_secs(2);

#[derive(Clone, Debug)]
pub(crate) struct Reasons {
    pub(crate) survey: Survey,
    /// For implicit coordination only.
    pub(crate) central: Option<CentralSolution>,
    /// For sequences only, and only where a policy or a tree could do more.
    pub(crate) branching: Option<Prospect>,
}

/// What would work if the agents did as they are told.
#[derive(Clone, Debug)]
pub(crate) struct CentralSolution {
    pub(crate) solution: Solution,
    /// Why it is not implicitly coordinated.
    pub(crate) failure: Box<Failure>,
}

/// Whether a branching solution exists where no sequence does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Prospect {
    Exists { length: usize },
    Open,
    Impossible,
}

/// Looks into a search with these `options` that ended in [`Outcome::Unsolvable`].
pub(crate) fn find(task: &Task, start: &State, options: &Options, budget: &Budget) -> Reasons {
    let look = Look { task, start, budget };
    let implicit = options.coordination == Coordination::Implicit;
    Reasons {
        survey: survey::survey(task, start, options, budget),
        central: implicit.then(|| look.central(options.branching)).flatten(),
        branching: (!options.branching).then(|| look.branching(options.coordination)).flatten(),
    }
}

struct Look<'a> {
    task: &'a Task,
    start: &'a State,
    budget: &'a Budget,
}

impl Look<'_> {
    fn search(&self, coordination: Coordination, branching: bool) -> Outcome {
        let max_expanded = Some(MOST_EXPANDED);
        let options = Options { branching, max_expanded, ..Options::new(coordination) };
        let budget = self.budget.at_most(MOST_TIME);
        search::solve(self.task, self.start, &options, &budget, &|_| {}).outcome
    }

    /// A central sequence, or failing that a central policy if `may_branch`.
    fn central(&self, may_branch: bool) -> Option<CentralSolution> {
        let found = |branching| match self.search(Coordination::Central, branching) {
            Outcome::Solved { solution, .. } => Some(solution),
            Outcome::Unsolvable | Outcome::Stopped(_) | Outcome::Refused(_) => None,
        };
        let solution = found(false).or_else(|| may_branch.then(|| found(true)).flatten())?;
        let budget = self.budget.at_most(MOST_TIME);
        match validate(self.task, self.start, Coordination::Implicit, &solution, &budget) {
            Verdict::Invalid(failure) => Some(CentralSolution { solution, failure }),
            Verdict::Valid { .. } | Verdict::Refused(_) | Verdict::Stopped(_) => None,
        }
    }

    fn branching(&self, coordination: Coordination) -> Option<Prospect> {
        let mut actions = self.task.actions.iter();
        if !self.task.has_owners() && !actions.any(|it| it.frame.designated().count() > 1) {
            return None;
        }
        match self.search(coordination, true) {
            Outcome::Solved { length, .. } => Some(Prospect::Exists { length }),
            Outcome::Unsolvable => Some(Prospect::Impossible),
            Outcome::Stopped(_) => Some(Prospect::Open),
            Outcome::Refused(_) => None,
        }
    }
}
