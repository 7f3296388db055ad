//! From a ground task to a solution, a proof that there is none, or an honest "no answer".

mod options;
mod report;

pub(crate) use options::{Options, Preference, Strategy, Technique};
pub(crate) use report::{Outcome, Report, Stats};

use crate::budget::{Budget, Stop};
use crate::del::{State, Task};

/// Searches from `start`. `progress` is called often, on the calling thread.
pub(crate) fn solve(
    _task: &Task,
    _start: &State,
    _options: &Options,
    _budget: &Budget,
    _progress: &dyn Fn(&Stats),
) -> Report {
    Report { outcome: Outcome::Stopped(Stop::Depth), stats: Stats::default() }
}
