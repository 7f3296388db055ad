//! Ctrl-C: it raises a flag for the work at hand, or ends a process that is waiting for input.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::SIGINT;
use signal_hook::flag;

/// The exit status that shells give a process that Ctrl-C ended.
pub(crate) const STATUS: u8 = 130;

/// Raised by Ctrl-C. Pressing it again does no more, since tools such as `timeout` send it twice.
static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let interrupted = Arc::default();
    // If a handler cannot be set, Ctrl-C ends the process as it would anyway.
    let _ = flag::register_conditional_shutdown(SIGINT, STATUS.into(), WAITING.clone());
    let _ = flag::register(SIGINT, Arc::clone(&interrupted));
    interrupted
});

/// Whether the process is blocked on input, where it would never look at its budget.
static WAITING: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// The flag that the next Ctrl-C raises. An earlier one is forgotten.
pub(crate) fn lowered_flag() -> Arc<AtomicBool> {
    INTERRUPTED.store(false, Relaxed);
    INTERRUPTED.clone()
}

/// Runs something that may block, during which Ctrl-C ends the process.
pub(crate) fn while_waiting<T>(wait: impl FnOnce() -> T) -> T {
    WAITING.store(true, Relaxed);
    let result = wait();
    WAITING.store(false, Relaxed);
    result
}
