//! Signals that ask the process to end: Ctrl-C, and what `timeout`, Slurm and a closed terminal send.
//!
//! Work that looks at the [`flag`] stops, prints how far it got, and then calls [`obey`]. Whatever
//! cannot look at it, because it has none or is blocked, is ended by a thread that watches.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

/// The exit status that shells give a process that Ctrl-C ended.
pub(crate) const INTERRUPTED: u8 = 130;

static RAISED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static STATUS: Mutex<Status> = Mutex::new(Status { activity: Activity::Heedless, caught: None });

struct Status {
    activity: Activity,
    caught: Option<Caught>,
}

#[derive(Clone, Copy)]
#[cfg_attr(not(unix), allow(dead_code))]
enum Activity {
    /// It would never look at the flag, and has no result to lose.
    Heedless,
    Heeding,
    /// In one call to write, since then.
    Writing(Instant),
}

#[derive(Clone, Copy)]
#[cfg_attr(not(unix), allow(dead_code))]
struct Caught {
    signal: i32,
    /// A shell ends a loop only if its command dies of the terminal's Ctrl-C. A program that sends
    /// SIGINT gets an exit status.
    is_deadly: bool,
}

fn status() -> MutexGuard<'static, Status> {
    STATUS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The flag that a signal raises. The caller promises to look at it often.
pub(crate) fn flag() -> Arc<AtomicBool> {
    status().activity = Activity::Heeding;
    RAISED.clone()
}

/// Forgets a Ctrl-C, which in a shell ends only the command at hand. Any other signal is obeyed.
pub(crate) fn forget_interrupt() {
    let mut status = status();
    status.caught.take_if(|caught| caught.signal == signal_hook::consts::SIGINT);
    status.caught.inspect(|caught| caught.end());
    RAISED.store(false, SeqCst);
}

/// Ends the process if a deadly signal has come.
pub(crate) fn obey() {
    status().caught.filter(|caught| caught.is_deadly).inspect(|caught| caught.end());
}

/// Runs something that may wait for ever, during which a signal ends the process at once.
pub(crate) fn while_waiting<T>(wait: impl FnOnce() -> T) -> T {
    during(Activity::Heedless, wait)
}

/// Runs one write, during which a signal ends the process if nobody takes the output.
pub(super) fn while_writing<T>(write: impl FnOnce() -> T) -> T {
    during(Activity::Writing(Instant::now()), write)
}

/// Runs something that no signal may cut in two.
pub(super) fn undisturbed<T>(work: impl FnOnce() -> T) -> T {
    let _held = status();
    work()
}

fn during<T>(activity: Activity, work: impl FnOnce() -> T) -> T {
    let earlier = std::mem::replace(&mut status().activity, activity);
    let result = work();
    status().activity = earlier;
    result
}

impl Caught {
    fn end(&self) {
        super::replace::remove_unfinished();
        if self.is_deadly {
            let _ = signal_hook::low_level::emulate_default_handler(self.signal);
        }
        signal_hook::low_level::exit(INTERRUPTED.into());
    }
}

/// Sets the handlers. If that fails, a signal ends the process as it would anyway.
#[cfg(not(unix))]
pub(crate) fn catch() {
    use signal_hook::{consts::SIGINT, flag};
    let _ = flag::register_conditional_shutdown(SIGINT, INTERRUPTED.into(), RAISED.clone());
    let _ = flag::register(SIGINT, RAISED.clone());
}

#[cfg(unix)]
pub(crate) use unix::catch;

#[cfg(unix)]
mod unix {
    use std::sync::atomic::Ordering::SeqCst;
    use std::sync::{Arc, mpsc};
    use std::thread;
    use std::time::Duration;

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXCPU, SIGXFSZ};
    use signal_hook::iterator::SignalsInfo;
    use signal_hook::iterator::exfiltrator::WithOrigin;
    use signal_hook::low_level::siginfo::Origin;

    use super::{Activity, Caught, RAISED, status};

    /// A write that takes longer is waiting for a reader who may never come.
    const LONGEST_WRITE: Duration = Duration::from_millis(500);
    const POLL: Duration = Duration::from_millis(10);
    const STACK: usize = 128 << 10;

    /// Sets the handlers. If that fails, a signal ends the process as it would anyway.
    pub(crate) fn catch() {
        // A write past `ulimit -f` then fails like any other.
        let _ = signal_hook::flag::register(SIGXFSZ, Arc::default());
        let (sender, receiver) = mpsc::channel();
        let watcher =
            thread::Builder::new().stack_size(STACK).spawn(move || receiver.recv().map(watch));
        let signals =
            [SIGINT, SIGTERM, SIGXCPU].into_iter().chain(heeds_hangup().then_some(SIGHUP));
        if watcher.is_ok()
            && let Ok(signals) = SignalsInfo::new(signals)
        {
            let _ = sender.send(signals);
        }
    }

    /// `nohup` has the process ignore SIGHUP, and a handler would undo that.
    fn heeds_hangup() -> bool {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
        let ignored = ignored.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok());
        ignored.is_some_and(|mask| mask & 1 << (SIGHUP - 1) == 0)
    }

    fn watch(mut signals: SignalsInfo<WithOrigin>) {
        loop {
            signals.wait().for_each(record);
            while is_pending() {
                thread::sleep(POLL);
                signals.pending().for_each(record);
            }
        }
    }

    fn record(Origin { signal, process, .. }: Origin) {
        let is_deadly = signal != SIGINT || process.is_none_or(|sender| sender.pid == 0);
        let mut status = status();
        if is_deadly || status.caught.is_none() {
            status.caught = Some(Caught { signal, is_deadly });
        }
        RAISED.store(true, SeqCst);
    }

    /// Whether a signal waits for the work to stop. It ends a process whose work never would.
    fn is_pending() -> bool {
        let status = status();
        let Some(caught) = status.caught else { return false };
        match status.activity {
            Activity::Heedless => caught.end(),
            Activity::Writing(since) if since.elapsed() > LONGEST_WRITE => caught.end(),
            Activity::Writing(_) | Activity::Heeding => {}
        }
        true
    }
}
