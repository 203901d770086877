//! Asking for memory before taking it, so that running out is an error and not an abort.
//!
//! A large allocation is claimed first. Memory that grows in small steps is left to a [`Gauge`].

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::monitor::Stop;

/// The system is asked once for this many bytes claimed.
const STEP: usize = 16 << 20;
/// What must stay free for all that is not claimed.
const SPARE: usize = 80 << 20;

static UNASKED: AtomicUsize = AtomicUsize::new(0);

/// Stops the statement unless `bytes` more can be had.
pub fn claim(bytes: usize) {
    if bytes < STEP && UNASKED.fetch_add(bytes, Relaxed) + bytes < STEP {
        return;
    }
    UNASKED.store(0, Relaxed);
    let needed = bytes.saturating_add(SPARE);
    // The allocator knows the limit on addresses, but promises more pages than there are.
    let mut trial = Vec::<u8>::new();
    if trial.try_reserve_exact(needed).is_err() || free_bytes().is_some_and(|free| free < needed) {
        run_out(needed);
    }
    std::hint::black_box(trial);
}

/// So many copies of a value, or the statement stops.
pub fn filled<T: Clone>(value: T, count: usize) -> Vec<T> {
    if count.saturating_mul(size_of::<T>()) >= STEP / 16 {
        claim(count.saturating_mul(size_of::<T>()));
    }
    vec![value; count]
}

/// Before one more item is pushed: stops the statement if doubling a large list would fail.
#[inline]
pub fn claim_growth<T>(items: &Vec<T>, bytes_an_item: usize) {
    if items.len() == items.capacity() && items.len() * bytes_an_item >= STEP / 16 {
        claim(items.len() * bytes_an_item);
    }
}

/// Tells, when it is read every few milliseconds, that a statement is about to use up the memory.
pub struct Gauge {
    /// The limit on addresses, and how many were in use when the statement began.
    limit: Option<usize>,
    start: usize,
    /// The resident bytes when the system was last asked what is free.
    resident: usize,
}

impl Gauge {
    /// `None` on a system that does not tell.
    pub fn start() -> Option<Self> {
        let Usage { addresses: start, resident } = in_use()?;
        let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
        Some(Self { limit: entry(&limits, "Max address space"), start, resident })
    }

    pub fn is_low(&mut self) -> bool {
        let Some(Usage { addresses, resident }) = in_use() else { return false };
        // An allocation past that limit aborts at once, and a large job makes large ones.
        let grown = addresses.saturating_sub(self.start);
        if self.limit.is_some_and(|limit| addresses + grown.min(SPARE + grown / 8) > limit) {
            return true;
        }
        if resident.abs_diff(self.resident) < STEP {
            return false;
        }
        let has_grown = resident > std::mem::replace(&mut self.resident, resident);
        has_grown && free_bytes().is_some_and(|free| free < (2 * SPARE).min(grown))
    }
}

/// The bytes of addresses that the process has, and those that are resident.
struct Usage {
    addresses: usize,
    resident: usize,
}

fn in_use() -> Option<Usage> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(Usage {
        addresses: entry(&status, "VmSize:")? * 1024,
        resident: entry(&status, "VmRSS:")? * 1024,
    })
}

/// Makes room for `more` items, or stops the statement.
pub fn reserve<T>(items: &mut Vec<T>, more: usize) {
    let bytes = more.saturating_mul(size_of::<T>());
    claim(bytes);
    if items.capacity() - items.len() < more {
        if items.try_reserve(more).is_err() && items.try_reserve_exact(more).is_err() {
            run_out(bytes);
        }
        // Doubling may have taken the addresses that were spare.
        if items.capacity() * size_of::<T>() >= STEP {
            claim(STEP);
        }
    }
}

fn run_out(bytes: usize) -> ! {
    let megabytes = bytes.div_ceil(1_000_000);
    Stop::Failed(format!("out of memory: the next step needs {megabytes} MB more")).raise()
}

/// What Linux could still give, swap included, within the limit of a container.
fn free_bytes() -> Option<usize> {
    let read = |path: &str| std::fs::read_to_string(path).ok();
    let system = read("/proc/meminfo")?;
    let swap = entry(&system, "SwapFree:").unwrap_or(0).saturating_mul(1024);
    let free = entry(&system, "MemAvailable:")?.saturating_mul(1024);
    let in_group = || {
        let groups = read("/proc/self/cgroup")?;
        let group = groups.lines().find_map(|line| line.strip_prefix("0::"))?;
        let left = |group: &std::path::Path| {
            let file = |name| read(&format!("/sys/fs/cgroup{}/memory.{name}", group.display()));
            let limit: usize = file("max")?.trim().parse().ok()?;
            Some(limit.saturating_sub(entry(&file("stat")?, "anon ")?))
        };
        std::path::Path::new(group).ancestors().filter_map(left).min()
    };
    Some(in_group().map_or(free, |left| left.min(free)).saturating_add(swap))
}

/// The number on the line that starts with `name`.
fn entry(text: &str, name: &str) -> Option<usize> {
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}
