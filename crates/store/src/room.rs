//! The memory and the disk that this process may use, in bytes. None where the system does not say.

use std::fs;
use std::path::Path;

/// The least of the machine's memory with its swap, the control group's, and `ulimit -v`.
pub fn memory_limit() -> Option<f64> {
    let kilobytes = |name: &str| number_after("/proc/meminfo", name);
    let swap = kilobytes("SwapTotal:").unwrap_or_default();
    let machine = kilobytes("MemTotal:").map(|memory| 1024.0 * (memory + swap));
    let address_space = number_after("/proc/self/limits", "Max address space");
    let limits = [machine, address_space, control_group_limit()];
    limits.into_iter().flatten().reduce(f64::min)
}

/// Containers and Slurm set one, on the process's own group or on one above it.
fn control_group_limit() -> Option<f64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    groups.lines().filter_map(limit_of_group).reduce(f64::min)
}

/// A `line` is `0::/group` in version 2, and `7:memory:/group` in version 1.
fn limit_of_group(line: &str) -> Option<f64> {
    let (controllers, own) = line.split_once(':')?.1.split_once(":/")?;
    let (root, file) = match controllers {
        "" => ("/sys/fs/cgroup", "memory.max"),
        "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
        _ => return None,
    };
    let limit = |group: &Path| number_after(Path::new(root).join(group).join(file), "");
    Path::new(own)
        .ancestors()
        .filter_map(limit)
        .reduce(f64::min)
}

fn number_after(file: impl AsRef<Path>, name: &str) -> Option<f64> {
    let text = fs::read_to_string(file).ok()?;
    let rest = text.lines().find_map(|line| line.strip_prefix(name))?;
    rest.split_whitespace().next()?.parse().ok()
}

/// On the file system where `path` lies, or will lie once it is made.
#[cfg(unix)]
pub fn free_disk(path: &Path) -> Option<f64> {
    use std::os::unix::ffi::OsStrExt;

    let path = std::path::absolute(path).ok()?;
    let existing = path.ancestors().find(|folder| folder.exists())?;
    let name = std::ffi::CString::new(existing.as_os_str().as_bytes()).ok()?;
    let mut facts = std::mem::MaybeUninit::<libc::statvfs>::uninit();
    // SAFETY: the name ends in a zero byte, and the call has filled `facts` if it gives 0.
    let facts = unsafe {
        (libc::statvfs(name.as_ptr(), facts.as_mut_ptr()) == 0).then(|| facts.assume_init())
    }?;
    // Some network file systems report no size at all.
    (facts.f_blocks > 0).then_some(facts.f_bavail as f64 * facts.f_frsize as f64)
}

#[cfg(not(unix))]
pub fn free_disk(_: &Path) -> Option<f64> {
    None
}

/// Of the files in a folder and below it. Links are not followed.
pub fn used_disk(folder: &Path) -> f64 {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let size = |entry: fs::DirEntry| match entry.metadata() {
        Ok(facts) if facts.is_dir() => used_disk(&entry.path()),
        facts => facts.map_or(0.0, |facts| facts.len() as f64),
    };
    entries.map(size).sum()
}
