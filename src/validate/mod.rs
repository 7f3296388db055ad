//! Checks a solution by the definitions, on whole states and with none of the search's pruning.
//!
//! A task, a start and a solution come in; a [`Verdict`] goes out, which for a flawed solution
//! holds the run and the world that show the flaw.

mod failure;
mod policy;
mod refusal;
mod runs;
mod sequence;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use failure::{Doubt, Failure, Flaw, Witness};

use crate::budget::{Budget, Stop};
use crate::del::{State, Task};
use crate::solution::{Coordination, Refusal, Solution};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// `length` counts the actions of the longest run.
    Valid {
        length: usize,
    },
    Invalid(Box<Failure>),
    /// The solution concept is not defined here.
    Refused(Refusal),
    Stopped(Stop),
}

/// A tree has one controller, so for a tree `coordination` does not count.
pub(crate) fn validate(
    task: &Task,
    start: &State,
    coordination: Coordination,
    solution: &Solution,
    budget: &Budget,
) -> Verdict {
    let length = start.contract(budget).map_err(Halt::from).and_then(|start| match solution {
        Solution::Sequence(actions) => sequence::check(task, start, coordination, actions, budget),
        Solution::Policy(rules) => policy::check(task, &start, coordination, rules, budget),
        Solution::Controllers(_) => todo!("controllers"),
        Solution::Tree(nodes) => tree::check(task, start, nodes, budget),
    });
    match length {
        Ok(length) => Verdict::Valid { length },
        Err(Halt::Invalid(failure)) => Verdict::Invalid(failure),
        Err(Halt::Refused(refusal)) => Verdict::Refused(refusal),
        Err(Halt::Stopped(stop)) => Verdict::Stopped(stop),
    }
}

/// Why a check ends early.
enum Halt {
    Invalid(Box<Failure>),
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
