//! Time and memory limits, and interruption, for every phase that can run long.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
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
    /// Of a side search, whose work is bounded by a count so that it repeats.
    #[error("the work allowed was used up")]
    Effort,
    #[error("the time limit was reached")]
    Time,
    #[error("the memory limit was reached")]
    Memory,
    #[error("interrupted")]
    Interrupted,
}

impl Stop {
    /// The value of `limit` in a JSON result.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Depth => "depth",
            Self::Effort => "effort",
            Self::Time => "time",
            Self::Memory => "memory",
            Self::Interrupted => "interrupted",
        }
    }
}

/// What a run is busy with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Phase {
    #[default]
    Reading,
    Grounding,
    Updating,
    Searching,
    Explaining,
    Validating,
    Evaluating,
    Showing,
    Exporting,
}

impl Phase {
    /// The value of `phase` in a JSON result.
    pub(crate) fn name(self) -> &'static str {
        self.words().0
    }

    /// Worded to follow "while".
    pub(crate) fn activity(self) -> &'static str {
        self.words().1
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Reading => ("parse", "reading the files"),
            Self::Grounding => ("ground", "grounding the task"),
            Self::Updating => ("update", "performing an action"),
            Self::Searching => ("search", "searching"),
            Self::Explaining => ("explain", "looking for the reasons"),
            Self::Validating => ("validate", "validating"),
            Self::Evaluating => ("evaluate", "evaluating"),
            Self::Showing => ("show", "laying out the result"),
            Self::Exporting => ("export", "writing the export"),
        }
    }
}

/// How a run is going, for another thread to show.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Progress {
    pub(crate) phase: Phase,
    /// How many phases have begun.
    pub(crate) phases: u64,
    pub(crate) search: Option<SearchProgress>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct SearchProgress {
    pub(crate) depth: usize,
    pub(crate) states: u64,
    pub(crate) expanded: u64,
}

/// What a run may spend. Memory is the resident size of the whole process.
#[derive(Clone, Debug)]
pub(crate) struct Budget {
    started: Instant,
    time: Option<Duration>,
    memory: Option<u64>,
    /// A bound on the virtual size, past which an allocation would abort the process.
    addresses: Option<u64>,
    interrupted: Arc<AtomicBool>,
    progress: Arc<Mutex<Progress>>,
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
        let (progress, polled) = Default::default();
        Self {
            started: Instant::now(),
            time,
            memory,
            addresses: None,
            interrupted,
            progress,
            polled,
        }
    }

    pub(crate) fn within_addresses(self, addresses: Option<u64>) -> Self {
        Self { addresses, ..self }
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

    pub(crate) fn enter(&self, phase: Phase) {
        let mut progress = self.shared_progress();
        *progress = Progress { phase, phases: progress.phases + 1, search: None };
    }

    pub(crate) fn show_search(&self, search: SearchProgress) {
        self.shared_progress().search = Some(search);
    }

    pub(crate) fn progress(&self) -> Progress {
        *self.shared_progress()
    }

    fn shared_progress(&self) -> MutexGuard<'_, Progress> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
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
        let usage = self.memory.or(self.addresses).and_then(|_| memory_stats::memory_stats());
        let Some(usage) = usage else { return Ok(()) };
        let passes = |used: usize, limit: Option<u64>| {
            limit.is_some_and(|limit| bytes.saturating_add(used as u64) > limit)
        };
        // The largest table may hold half of all that is resident, and is about to double.
        let mapped = usage.virtual_mem + usage.physical_mem / 2;
        if passes(usage.physical_mem, self.memory) || passes(mapped, self.addresses) {
            return Err(Stop::Memory);
        }
        Ok(())
    }
}

/// The memory that the process holds now, or 0 where the system does not tell.
pub(crate) fn resident_bytes() -> u64 {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64)
}
