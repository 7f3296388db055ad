//! Checks a solution by the definitions, on whole states and with none of the search's pruning.
//!
//! A task, a start and a solution come in; its extent goes out, or for a flawed solution the run
//! and the world that show the flaw.

mod failure;
mod policy;
mod refusal;
mod runs;
mod sequence;
mod symbolic;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use failure::{Doubt, Failure, Flaw, Witness};
pub(crate) use symbolic::{Step, check as check_symbolic};

use crate::budget::{Budget, Stop};
use crate::del::{State, Task};
use crate::solution::{Coordination, Extent, Refusal, Solution};

/// A tree has one controller, so for a tree `coordination` does not count.
pub(crate) fn check(
    task: &Task,
    start: &State,
    coordination: Coordination,
    solution: &Solution,
    budget: &Budget,
) -> Result<Extent, Halt> {
    let start = start.contract(budget)?;
    match solution {
        Solution::Sequence(actions) => {
            sequence::check(task, start, coordination, actions, budget)?;
            Ok(Extent::of(task, actions))
        }
        Solution::Policy(_) | Solution::Controllers(_) => {
            policy::check(task, &start, coordination, solution, budget)
        }
        Solution::Tree(nodes) => tree::check(task, start, nodes, budget),
    }
}

/// Why a check ends without an extent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    Invalid(Box<Failure>),
    /// The solution concept is not defined here.
    Refused(Refusal),
    Stopped(Stop),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// A flaw at the start. Whoever knows of a run that leads to it fills that in.
impl From<Flaw> for Halt {
    fn from(flaw: Flaw) -> Self {
        flaw.after(Vec::new(), Vec::new())
    }
}
