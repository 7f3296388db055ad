//! The flags for time and memory limits, and Ctrl-C.

use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use bytesize::{ByteSize, MIB};

use super::Exit;
use crate::budget::Budget;

/// Whether the process is blocked on input, where it would never look at its budget.
static WAITING: AtomicBool = AtomicBool::new(false);

/// Whether the process is a shell, which only its user ends.
static OUTLIVES: AtomicBool = AtomicBool::new(false);

/// Raised by Ctrl-C. A second Ctrl-C ends the process at once.
static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let handler = || {
        let is_second = INTERRUPTED.swap(true, Relaxed) && !OUTLIVES.load(Relaxed);
        if is_second || WAITING.load(Relaxed) {
            std::process::exit(Exit::Interrupted as i32);
        }
    };
    // Without a handler, Ctrl-C still ends the process.
    let _ = ctrlc::set_handler(handler);
    Arc::default()
});

#[derive(clap::Args, Clone, Copy, Debug, Default)]
pub(crate) struct Limits {
    /// Stop after this many seconds
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits")]
    time_limit: Option<Duration>,
    /// Stop at this much memory, such as 500M or 8G [default: 3/4 of what there is]
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = "Limits")]
    memory_limit: Option<u64>,
}

impl Limits {
    /// A budget that starts now and ends at Ctrl-C. An earlier Ctrl-C is forgotten.
    pub(crate) fn budget(&self) -> Budget {
        INTERRUPTED.store(false, Relaxed);
        let memory = self.memory_limit.or_else(|| Some(memory_at_hand()? / 4 * 3));
        Budget::new(self.time_limit, memory, INTERRUPTED.clone())
    }
}

/// From now on, Ctrl-C stops the work at hand however often it is pressed, and not the process.
pub(crate) fn outlive_interrupts() {
    OUTLIVES.store(true, Relaxed);
}

/// Runs something that may block, during which Ctrl-C ends the process.
pub(crate) fn while_waiting<T>(wait: impl FnOnce() -> T) -> T {
    WAITING.store(true, Relaxed);
    let result = wait();
    WAITING.store(false, Relaxed);
    result
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.trim().trim_end_matches('s').parse().ok();
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("expected a number of seconds, such as 30 or 0.5")
}

/// A bare number counts megabytes, as it does for Slurm and Fast Downward, unless it is so large
/// that it can only be bytes.
fn size(text: &str) -> Result<u64, &'static str> {
    let size = match text.trim().parse::<u64>() {
        Ok(number) if number < MIB => Some(number * MIB),
        _ => text.trim().parse::<ByteSize>().ok().map(|size| size.as_u64()),
    };
    size.filter(|&size| size > 0).ok_or("expected a size, such as 500M or 8G")
}

/// The least of the machine's memory, the limits of the process's control groups, and half of its
/// address space, since a growing table reserves more than it touches.
fn memory_at_hand() -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
    let machine = Some(system.total_memory()).filter(|&total| total > 0);
    let read = |path: &Path| fs::read_to_string(path).unwrap_or_default();
    let groups = group_limit(&read("/proc/self/cgroup".as_ref()), read);
    let addresses = address_space(&read("/proc/self/limits".as_ref())).map(|bytes| bytes / 2);
    [machine, groups, addresses].into_iter().flatten().min()
}

/// The tightest limit on the groups that `membership` lists, or on any above them.
fn group_limit(membership: &str, read: impl Fn(&Path) -> String) -> Option<u64> {
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        let texts = groups.map(|group| read(&Path::new(root).join(group).join(file)));
        texts.filter_map(|text| text.trim().parse().ok()).min()
    };
    membership.lines().filter_map(limit).min()
}

fn address_space(limits: &str) -> Option<u64> {
    let line = limits.lines().find_map(|line| line.strip_prefix("Max address space"))?;
    line.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_as_people_write_them() {
        assert_eq!(size("8G"), Ok(8_000_000_000));
        assert_eq!(size("1.5 GiB"), Ok(3 << 29));
        assert_eq!(size("500mb"), Ok(500_000_000));
        assert_eq!(size("2048"), Ok(2 << 30));
        assert_eq!(size("50000000"), Ok(50_000_000));
        assert!(["", "0", "-1", "lots"].iter().all(|text| size(text).is_err()));
    }

    #[test]
    fn a_time_is_a_finite_number_of_seconds() {
        assert_eq!(seconds("0.5"), Ok(Duration::from_millis(500)));
        assert_eq!(seconds("30s"), Ok(Duration::from_secs(30)));
        assert!(["-1", "nan", "inf", "1e99", "1m"].iter().all(|text| seconds(text).is_err()));
    }

    #[test]
    fn a_job_has_the_limit_of_the_group_above_it() {
        let read = |path: &Path| match path == Path::new("/sys/fs/cgroup/slurm/memory.max") {
            true => "4096\n".to_owned(),
            false => "max\n".to_owned(),
        };
        assert_eq!(group_limit("0::/slurm/job\n", read), Some(4096));
        assert_eq!(group_limit("0::/user\n3:cpu:/slurm\n", read), None);
        assert_eq!(address_space("Max address space   8192   unlimited  bytes\n"), Some(8192));
        assert_eq!(address_space("Max address space   unlimited   unlimited  bytes\n"), None);
    }
}
