//! From a ground task to a solution, a proof that there is none, or an honest "no answer".
//!
//! [`problem`] boils the task down to what can matter, [`space`] generates and stores its states,
//! and [`sequence`] and [`branching`] search them.

mod branching;
mod decomposition;
mod heuristic;
mod options;
mod problem;
mod report;
mod sequence;
mod space;
mod symbolic;
mod symmetry;
#[cfg(test)]
mod tests;

use std::time::Instant;

pub(crate) use options::{Options, Preference, StateKind, Strategy, Technique};
pub(crate) use report::{Fired, Outcome, Report, Stats};
pub(crate) use symbolic::{Unlisted, choose};

use crate::budget::{Budget, Stop};
use crate::del::{State, Task};
use crate::solution::{Coordination, Extent, Refusal, Solution};
use problem::{Problem, Scope};

/// Searches from `start`. `progress` is called often, on the calling thread.
pub(crate) fn solve(
    task: &Task,
    start: &State,
    options: &Options,
    budget: &Budget,
    progress: &dyn Fn(&Stats),
) -> Report {
    report(task, options, budget, progress, |run| run.solve(task, start))
}

/// The same for a sequence or a tree, from a start that [`choose`] has left unlisted.
pub(crate) fn solve_unlisted(
    task: &Task,
    start: &Unlisted,
    options: &Options,
    budget: &Budget,
    progress: &dyn Fn(&Stats),
) -> Report {
    report(task, options, budget, progress, |run| symbolic::solve(run, task, start))
}

fn report(
    task: &Task,
    options: &Options,
    budget: &Budget,
    progress: &dyn Fn(&Stats),
    search: impl FnOnce(&mut Run<'_>) -> Result<(Solution, Extent), Halt>,
) -> Report {
    let started = Instant::now();
    let mut run = Run { options, budget, progress, stats: Stats::default() };
    let lacks_owners = !task.has_owners() && !task.actions.is_empty();
    let result = match options.coordination {
        Coordination::Implicit if lacks_owners => Err(Refusal::NoOwners.into()),
        Coordination::Implicit | Coordination::Central => search(&mut run),
    };
    let outcome = match result {
        Ok((solution, Extent { length, cost })) => {
            if options.strategy == Strategy::Optimal {
                run.stats.lower_bound = cost;
            }
            Outcome::Solved { solution, length, cost }
        }
        Err(Halt::Unsolvable) => Outcome::Unsolvable,
        Err(Halt::Stopped(stop)) => Outcome::Stopped(stop),
        Err(Halt::Refused(refusal)) => Outcome::Refused(refusal),
    };
    run.stats.search = started.elapsed().saturating_sub(run.stats.preparation);
    Report { outcome, stats: run.stats }
}

/// Every way of ending without a solution.
#[derive(Clone, Copy, Debug)]
enum Halt {
    Unsolvable,
    Stopped(Stop),
    Refused(Refusal),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl From<Refusal> for Halt {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

/// What all parts of one search share.
struct Run<'a> {
    options: &'a Options,
    budget: &'a Budget,
    progress: &'a dyn Fn(&Stats),
    stats: Stats,
}

impl Run<'_> {
    fn solve(&mut self, task: &Task, start: &State) -> Result<(Solution, Extent), Halt> {
        let Options { coordination, branching, .. } = *self.options;
        let owned = task.has_owners();
        let start = self.prepare(|run| start.contract(run.budget))?;
        let is_policy = branching && (owned || coordination == Coordination::Implicit);
        if self.options.states == Some(StateKind::Symbolic) && !is_policy {
            let start = self.prepare(|run| crate::symbolic::State::encode(&start, run.budget))?;
            return symbolic::solve(self, task, &Unlisted::Symbolic(start));
        }
        if branching {
            return branching::solve(self, task, &start);
        }
        let plan = sequence::solve(self, task, &start)?;
        let extent = Extent::of(task, &plan);
        Ok((Solution::Sequence(plan), extent))
    }

    fn compile<'t>(
        &mut self,
        task: &'t Task,
        start: &State,
        scope: &Scope,
    ) -> Result<Problem<'t>, Stop> {
        let problem =
            self.prepare(|run| Problem::new(task, start, scope, run.options, run.budget))?;
        self.stats.fired += problem.fired;
        Ok(problem)
    }

    /// Does some work, and counts its time as preparation.
    fn prepare<T>(&mut self, work: impl FnOnce(&Self) -> T) -> T {
        let started = Instant::now();
        let result = work(self);
        self.stats.preparation += started.elapsed();
        result
    }

    /// Reports progress, and stops if the budget is spent.
    fn checkpoint(&self) -> Result<(), Stop> {
        (self.progress)(&self.stats);
        match self.options.max_expanded {
            Some(most) if self.stats.expanded > most => Err(Stop::Effort),
            _ => self.budget.check(),
        }
    }
}
