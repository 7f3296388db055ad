//! How much memory this process can have.

use std::fs;
use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use bytesize::{ByteSize, KIB, MIB};

use crate::budget::Budget;

const ADDRESS_SPACE: &str = "Max address space";
const DATA_SIZE: &str = "Max data size";

/// What a thread adds to the address space: its stack, and the heap that glibc reserves for it.
const ADDRESSES_PER_THREAD: u64 = 80 * MIB;
/// What a thread adds to the data size, which counts only what can be written to.
const DATA_PER_THREAD: u64 = 16 * MIB;

static BOUNDS: LazyLock<Bounds> = LazyLock::new(Bounds::read);

struct Bounds {
    /// The least of the machine's memory and the limits of the process's control groups.
    resident: Option<u64>,
    /// `ulimit -v`
    addresses: Option<u64>,
    /// `ulimit -d`
    data: Option<u64>,
}

/// A budget that starts now. Its memory is by default three quarters of what there is.
pub(crate) fn budget(
    time: Option<Duration>,
    memory: Option<u64>,
    interrupt: Arc<AtomicBool>,
) -> Budget {
    let Bounds { resident, addresses, data } = *BOUNDS;
    // A growing table reserves more than it touches.
    let half = |bound: Option<u64>| bound.map(|bytes| bytes / 2);
    let at_hand = least([resident, half(addresses), half(data)]).map(|bytes| bytes / 4 * 3);
    let memory = least([memory.or(at_hand), half(data)]);
    Budget::new(time, memory, interrupt).within_addresses(addresses)
}

/// So many threads, by default one for each core, or as many as leave most of the room for the work.
pub(crate) fn fitted_threads(asked: Option<NonZeroUsize>) -> usize {
    let wanted = asked.or_else(|| std::thread::available_parallelism().ok());
    let fitting = |bound: Option<u64>, each: u64| bound.map(|bytes| (bytes / 4 / each).max(1));
    let most = least([
        fitting(BOUNDS.addresses, ADDRESSES_PER_THREAD),
        fitting(BOUNDS.data, DATA_PER_THREAD),
    ]);
    wanted.map_or(1, NonZeroUsize::get).min(most.map_or(usize::MAX, |most| most as usize))
}

/// A bare number counts megabytes, as it does for Slurm and Fast Downward, unless it is so large
/// that it can only be bytes.
pub(crate) fn size(text: &str) -> Result<u64, &'static str> {
    let size = match text.trim().parse::<u64>() {
        Ok(number) if number < MIB => Some(number * MIB),
        _ => text.trim().parse::<ByteSize>().ok().map(|size| size.as_u64()),
    };
    size.filter(|&size| size > 0).ok_or("expected a size, such as 500M or 8G")
}

fn least(bounds: impl IntoIterator<Item = Option<u64>>) -> Option<u64> {
    bounds.into_iter().flatten().min()
}

impl Bounds {
    fn read() -> Self {
        let read = |path: &Path| fs::read_to_string(path).unwrap_or_default();
        let listed = field(&read("/proc/meminfo".as_ref()), "MemTotal:").map(|size| size * KIB);
        let groups = group_limit(&read("/proc/self/cgroup".as_ref()), read);
        let limits = read("/proc/self/limits".as_ref());
        Self {
            resident: least([listed.or_else(total_memory), groups]),
            addresses: field(&limits, ADDRESS_SPACE),
            data: field(&limits, DATA_SIZE),
        }
    }
}

#[cfg(target_os = "linux")]
fn total_memory() -> Option<u64> {
    None
}

/// For systems without `/proc`. Where there is one, this would read far more of it than is needed.
#[cfg(not(target_os = "linux"))]
fn total_memory() -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
    Some(system.total_memory()).filter(|&total| total > 0)
}

/// The tightest limit on the groups that `membership` lists, or on any above them.
fn group_limit(membership: &str, read: impl Fn(&Path) -> String) -> Option<u64> {
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, files): (_, &[_]) = match controllers {
            "" => ("/sys/fs/cgroup", &["memory.max", "memory.high"]),
            "memory" => ("/sys/fs/cgroup/memory", &["memory.limit_in_bytes"]),
            _ => return None,
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        let folders = groups.map(|group| Path::new(root).join(group));
        let texts =
            folders.flat_map(|it| files.iter().map(move |file| it.join(file))).map(|it| read(&it));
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
    fn a_job_has_the_limit_of_the_group_above_it() {
        let read = |path: &Path| match path == Path::new("/sys/fs/cgroup/slurm/memory.max") {
            true => "4096\n".to_owned(),
            false => "max\n".to_owned(),
        };
        assert_eq!(group_limit("0::/slurm/job\n", read), Some(4096));
        assert_eq!(group_limit("0::/user\n3:cpu:/slurm\n", read), None);
    }

    #[test]
    fn the_size_at_which_a_group_is_throttled_is_a_limit() {
        let read =
            |path: &Path| if path.ends_with("job/memory.high") { "1024" } else { "4096" }.into();
        assert_eq!(group_limit("0::/job\n", read), Some(1024));
    }

    #[test]
    fn an_unlimited_address_space_is_no_limit() {
        let address_space = |table| field(table, ADDRESS_SPACE);
        assert_eq!(address_space("Max address space   8192   unlimited  bytes\n"), Some(8192));
        assert_eq!(address_space("Max address space   unlimited   unlimited  bytes\n"), None);
    }
}
