//! How a search ends, and what it tells on the way.

use std::time::Duration;

use super::Technique;
use crate::budget::Stop;
use crate::solution::{Refusal, Solution};

#[derive(Clone, Debug)]
pub(crate) struct Report {
    pub(crate) outcome: Outcome,
    pub(crate) stats: Stats,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// `length` counts the actions of the longest run, and `cost` is that of the dearest.
    Solved {
        solution: Solution,
        length: usize,
        cost: usize,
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
    pub(crate) fired: Fired,
}

/// How often each technique has saved work.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Fired([u64; Technique::ALL.len()]);

impl std::ops::Index<Technique> for Fired {
    type Output = u64;

    fn index(&self, technique: Technique) -> &u64 {
        &self.0[technique as usize]
    }
}

impl std::ops::IndexMut<Technique> for Fired {
    fn index_mut(&mut self, technique: Technique) -> &mut u64 {
        &mut self.0[technique as usize]
    }
}

impl std::ops::AddAssign for Fired {
    fn add_assign(&mut self, other: Self) {
        self.0.iter_mut().zip(other.0).for_each(|(own, other)| *own += other);
    }
}
