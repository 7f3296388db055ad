//! The flags for time and memory limits, and Ctrl-C.

use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use bytesize::{ByteSize, KIB, MIB};
use signal_hook::consts::SIGINT;
use signal_hook::flag;

use super::Exit;
use crate::budget::Budget;

const ADDRESS_SPACE: &str = "Max address space";

/// Raised by Ctrl-C. Pressing it again does no more, since tools such as `timeout` send it twice.
static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let interrupted = Arc::default();
    // If a handler cannot be set, Ctrl-C ends the process as it would anyway.
    let _ = flag::register_conditional_shutdown(SIGINT, Exit::Interrupted as i32, WAITING.clone());
    let _ = flag::register(SIGINT, Arc::clone(&interrupted));
    interrupted
});

/// Whether the process is blocked on input, where it would never look at its budget.
static WAITING: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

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
    let read = |path: &Path| fs::read_to_string(path).unwrap_or_default();
    let listed = field(&read("/proc/meminfo".as_ref()), "MemTotal:").map(|size| size * KIB);
    let machine = listed.or_else(total_memory);
    let groups = group_limit(&read("/proc/self/cgroup".as_ref()), read);
    let addresses =
        field(&read("/proc/self/limits".as_ref()), ADDRESS_SPACE).map(|bytes| bytes / 2);
    [machine, groups, addresses].into_iter().flatten().min()
}

/// For systems without `/proc`. Where there is one, this would read far more of it than is needed.
fn total_memory() -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
    Some(system.total_memory()).filter(|&total| total > 0)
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

/// The number after `name`, on the line that begins with it.
fn field(table: &str, name: &str) -> Option<u64> {
    let line = table.lines().find_map(|line| line.strip_prefix(name))?;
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
    }

    #[test]
    fn an_unlimited_address_space_is_no_limit() {
        let address_space = |table| field(table, ADDRESS_SPACE);
        assert_eq!(address_space("Max address space   8192   unlimited  bytes\n"), Some(8192));
        assert_eq!(address_space("Max address space   unlimited   unlimited  bytes\n"), None);
    }
}
