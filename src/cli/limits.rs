//! The flags for time and memory limits.

use std::sync::Mutex;
use std::time::Duration;

use super::progress;
use crate::budget::{Budget, Phase};
use crate::system::{memory, signals};

#[derive(clap::Args, Clone, Copy, Debug, Default)]
pub(crate) struct Limits {
    /// Stop after this many seconds
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits")]
    time_limit: Option<Duration>,
    /// Stop at this much memory, such as 500M or 8G [default: 3/4 of what there is]
    #[arg(long, value_name = "SIZE", value_parser = memory::size, help_heading = "Limits")]
    memory_limit: Option<u64>,
}

/// The budget that was made last, which knows the phase that a limit stopped.
static CURRENT: Mutex<Option<Budget>> = Mutex::new(None);

pub(super) fn phase() -> Phase {
    let current = CURRENT.lock().ok().and_then(|budget| Some(budget.as_ref()?.progress().phase));
    current.unwrap_or_default()
}

impl Limits {
    /// A budget that starts now and ends at a signal. A terminal shows its progress.
    pub(crate) fn budget(&self) -> Budget {
        let budget = memory::budget(self.time_limit, self.memory_limit, signals::flag());
        CURRENT.lock().iter_mut().for_each(|current| **current = Some(budget.clone()));
        progress::follow(&budget);
        budget
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.trim().trim_end_matches('s').parse().ok();
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("expected a number of seconds, such as 30 or 0.5")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_a_finite_number_of_seconds() {
        assert_eq!(seconds("0.5"), Ok(Duration::from_millis(500)));
        assert_eq!(seconds("30s"), Ok(Duration::from_secs(30)));
        assert!(["-1", "nan", "inf", "1e99", "1m"].iter().all(|text| seconds(text).is_err()));
    }
}
