//! Time and memory limits, and interruption, for every phase that can run long.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Units of work between two looks at the clock. A unit is a few nanoseconds.
const WORK_PER_CHECK: usize = 1 << 15;
/// Asking the system for the memory in use is far dearer than reading the clock.
const MEMORY_POLL_MICROS: u64 = 4_000;
/// Smaller reservations are left to the regular poll.
const LARGE_RESERVATION: usize = 4 << 20;

thread_local! {
    static UNCHECKED_WORK: Cell<usize> = const { Cell::new(0) };
}

/// Why work ended without an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Stop {
    #[error("the depth limit was reached")]
    Depth,
    #[error("the time limit was reached")]
    Time,
    #[error("the memory limit was reached")]
    Memory,
    #[error("interrupted")]
    Interrupted,
}

/// What a run may spend. Memory is the resident size of the whole process.
#[derive(Clone, Debug)]
pub(crate) struct Budget {
    started: Instant,
    time: Option<Duration>,
    memory: Option<u64>,
    interrupted: Arc<AtomicBool>,
    /// Microseconds from `started` to the last poll of the memory in use.
    polled: Arc<AtomicU64>,
}

impl Budget {
    /// The clock starts now. Raising `interrupted` stops the work at its next check.
    pub(crate) fn new(
        time: Option<Duration>,
        memory: Option<u64>,
        interrupted: Arc<AtomicBool>,
    ) -> Self {
        Self { started: Instant::now(), time, memory, interrupted, polled: Arc::default() }
    }

    pub(crate) fn unlimited() -> Self {
        Self::new(None, None, Arc::default())
    }

    /// The same budget, ending `time` from now at the latest.
    pub(crate) fn at_most(&self, time: Duration) -> Self {
        let end = self.elapsed().saturating_add(time);
        Self { time: Some(self.time.map_or(end, |own| own.min(end))), ..self.clone() }
    }

    pub(crate) fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// Accounts for `work` small steps, and checks the limits once enough have added up.
    #[inline]
    pub(crate) fn spend(&self, work: usize) -> Result<(), Stop> {
        let unchecked = UNCHECKED_WORK.get().saturating_add(work);
        if unchecked < WORK_PER_CHECK {
            UNCHECKED_WORK.set(unchecked);
            return Ok(());
        }
        UNCHECKED_WORK.set(0);
        self.check()
    }

    pub(crate) fn check(&self) -> Result<(), Stop> {
        if self.interrupted.load(Relaxed) {
            return Err(Stop::Interrupted);
        }
        let elapsed = self.elapsed();
        if self.time.is_some_and(|time| elapsed >= time) {
            return Err(Stop::Time);
        }
        let now = elapsed.as_micros() as u64;
        if now >= self.polled.load(Relaxed) + MEMORY_POLL_MICROS {
            self.fits(0)?;
            self.polled.store(now, Relaxed);
        }
        Ok(())
    }

    /// Stops before an allocation of `bytes` that would pass the memory limit.
    #[inline]
    pub(crate) fn reserve(&self, bytes: usize) -> Result<(), Stop> {
        if bytes < LARGE_RESERVATION { Ok(()) } else { self.fits(bytes as u64) }
    }

    fn fits(&self, bytes: u64) -> Result<(), Stop> {
        match self.memory {
            Some(limit) if resident_bytes().saturating_add(bytes) > limit => Err(Stop::Memory),
            _ => Ok(()),
        }
    }
}

/// The memory that the process holds now, or 0 where the system does not tell.
pub(crate) fn resident_bytes() -> u64 {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64)
}
