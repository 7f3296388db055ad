//! Why a task has no solution, as far as a short extra look can tell.
//!
//! A question that the search proved unsolvable comes in. What goes out is all proved, by a walk
//! that saw every state, by a relaxation or by another search. The work is bounded by counts, so that
//! it repeats, and what was cut off is left out.

mod conflict;
mod relaxation;
mod survey;
#[cfg(test)]
mod tests;

use std::time::Duration;

use relaxation::Relaxation;
pub(crate) use survey::Nearness;
use survey::Survey;

use crate::budget::Budget;
use crate::del::{Action, ActionId, Conjunct, State, Task, bits};
use crate::search::{self, Options, Outcome};
use crate::solution::{Coordination, Solution};
use crate::validate::{self, Failure, Halt};

/// The size of each extra search.
const MOST_EXPANDED: u64 = 2_000;
/// Ends an extra search in which even a few states are dear.
const MOST_TIME: Duration = Duration::from_secs(2);
/// Narrowing the goal down may take this long, and a few times as long as the run so far.
const LEAST_TIME: Duration = Duration::from_millis(200);

#[derive(Clone, Debug)]
pub(crate) struct Reasons {
    /// The states in which the goal and every action were tried.
    pub(crate) states: usize,
    /// Whether those are all the reachable states.
    pub(crate) is_complete: bool,
    pub(crate) goal: Goal,
    /// The actions that are never applicable, each with how near it came.
    pub(crate) unapplied: Vec<(ActionId, Nearness)>,
    /// Whether an action has to be applicable in its owner's view.
    pub(crate) uses_views: bool,
    /// For implicit coordination only.
    pub(crate) central: Option<CentralSolution>,
    /// For sequences only, and only where a policy or a tree could do more.
    pub(crate) branching: Option<Prospect>,
}

/// What stands between the start and the goal.
#[derive(Clone, Debug)]
pub(crate) enum Goal {
    /// Each of these conjuncts holds in no reachable state.
    Never(Vec<Conjunct>),
    /// Each of these holds in some, but all of them in none.
    Conflict(Vec<Conjunct>),
    /// These are not all the conjuncts, and have no solution either.
    TooMuch(Vec<Conjunct>),
    /// The goal holds in some state, but no choice of actions is sure to end there.
    Unsure,
    Unexplained,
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
    let survey = survey::survey(task, start, options, &budget.at_most(MOST_TIME));
    let relaxation =
        (!survey.is_complete).then(|| Relaxation::of(task, start, &budget.at_most(MOST_TIME)));
    let relaxation = relaxation.and_then(Result::ok);
    let is_never_applied = |&(id, nearness): &(ActionId, Nearness)| {
        let action = task.action(id);
        let mut preconditions =
            action.frame.designated().map(|it| action.events[it.index()].precondition);
        survey.is_complete && nearness != Nearness::Applied
            || relaxation
                .as_ref()
                .is_some_and(|relaxed| !preconditions.any(|it| relaxed.may_hold(it)))
    };
    Reasons {
        states: survey.states,
        is_complete: survey.is_complete,
        goal: look.goal(&survey, relaxation.as_ref(), options),
        unapplied: task
            .action_ids()
            .zip(survey.nearest.iter().copied())
            .filter(is_never_applied)
            .collect(),
        uses_views: survey.uses_views,
        central: implicit.then(|| look.central(options.branching)).flatten(),
        branching: (!options.branching).then(|| look.branching(options.coordination)).flatten(),
    }
}

fn short_search(coordination: Coordination, branching: bool) -> Options {
    Options { branching, max_expanded: Some(MOST_EXPANDED), ..Options::new(coordination) }
}

struct Look<'a> {
    task: &'a Task,
    start: &'a State,
    budget: &'a Budget,
}

impl Look<'_> {
    fn goal(&self, survey: &Survey, relaxation: Option<&Relaxation>, options: &Options) -> Goal {
        let (conjuncts, patterns) = (&self.task.goal_conjuncts, survey.patterns.iter());
        let is_never = |&index: &usize| {
            survey.is_complete && !patterns.clone().any(|pattern| bits::get(pattern, index))
                || relaxation.is_some_and(|relaxed| !relaxed.may_hold(conjuncts[index].formula))
        };
        let never: Vec<_> = (0..conjuncts.len()).filter(is_never).map(|it| conjuncts[it]).collect();
        if !never.is_empty() {
            return Goal::Never(never);
        }
        if patterns.clone().any(|pattern| bits::is_full(pattern, conjuncts.len())) {
            return Goal::Unsure;
        }
        if survey.is_complete {
            let conflict = conflict::among_patterns(conjuncts.len(), patterns);
            return Goal::Conflict(conflict.into_iter().map(|index| conjuncts[index]).collect());
        }
        let options = short_search(options.coordination, options.branching);
        let budget = self.budget.at_most(MOST_TIME.min(LEAST_TIME + 4 * self.budget.elapsed()));
        let kept = conflict::by_search(self.task, self.start, &options, &budget);
        if kept.len() < conjuncts.len() { Goal::TooMuch(kept) } else { Goal::Unexplained }
    }

    fn search(&self, coordination: Coordination, branching: bool) -> Outcome {
        let (options, budget) =
            (short_search(coordination, branching), self.budget.at_most(MOST_TIME));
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
        match validate::check(self.task, self.start, Coordination::Implicit, &solution, &budget) {
            Err(Halt::Invalid(failure)) => Some(CentralSolution { solution, failure }),
            Ok(_) | Err(Halt::Refused(_) | Halt::Stopped(_)) => None,
        }
    }

    fn branching(&self, coordination: Coordination) -> Option<Prospect> {
        let may_fork = |it: &Action| it.frame.designated().count() > 1 || !it.observed.is_empty();
        if !self.task.has_owners() && !self.task.actions.iter().any(may_fork) {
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
