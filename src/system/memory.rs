//! How much memory this process can have.

use std::fs;
use std::path::Path;

use bytesize::KIB;

const ADDRESS_SPACE: &str = "Max address space";

/// The least of the machine's memory, the limits of the process's control groups, and half of its
/// address space, since a growing table reserves more than it touches.
pub(crate) fn at_hand() -> Option<u64> {
    let read = |path: &Path| fs::read_to_string(path).unwrap_or_default();
    let listed = field(&read("/proc/meminfo".as_ref()), "MemTotal:").map(|size| size * KIB);
    let machine = listed.or_else(total_memory);
    let groups = group_limit(&read("/proc/self/cgroup".as_ref()), read);
    let addresses =
        field(&read("/proc/self/limits".as_ref()), ADDRESS_SPACE).map(|bytes| bytes / 2);
    [machine, groups, addresses].into_iter().flatten().min()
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
