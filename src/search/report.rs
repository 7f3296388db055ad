//! How a search ends, and what it tells on the way.

use std::time::Duration;

use crate::budget::Stop;
use crate::solution::{Refusal, Solution};

#[derive(Clone, Debug)]
pub(crate) struct Report {
    pub(crate) outcome: Outcome,
    pub(crate) stats: Stats,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// `length` counts the actions of the longest run.
    Solved {
        solution: Solution,
        length: usize,
    },
    /// Proved: no solution of any length exists.
    Unsolvable,
    /// No answer either way.
    Stopped(Stop),
    Refused(Refusal),
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stats {
    /// States whose successors were generated.
    pub(crate) expanded: u64,
    /// Successors, repeats included.
    pub(crate) generated: u64,
    /// Distinct states stored.
    pub(crate) states: u64,
    /// The number of actions that lead to the deepest expanded state.
    pub(crate) depth: usize,
    /// Proved: no solution is shorter than this.
    pub(crate) lower_bound: usize,
    /// The worlds of the largest model stored.
    pub(crate) most_worlds: usize,
    /// The time spent on analysing the task, before the search proper.
    pub(crate) preparation: Duration,
    pub(crate) search: Duration,
}
