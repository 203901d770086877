//! Tasks shared between the threads of the pool.
//!
//! Tasks are handed out in order, behind one function that is compiled once. Generic parallel
//! iterators would copy the scheduler into every caller, and every user's build would pay for it.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

pub type Task<'a, I, T = ()> = &'a (dyn Fn(I) -> T + Sync);

pub fn threads() -> usize {
    rayon_core::current_num_threads()
}

/// Calls `task` with each index below `count`. Once one unwinds, no other starts.
fn run(count: usize, task: Task<usize>) {
    /// When a thread leaves, by unwinding too, this uses up the remaining indices.
    struct Fuse<'a> {
        next: &'a AtomicUsize,
        count: usize,
    }
    impl Drop for Fuse<'_> {
        fn drop(&mut self) {
            self.next.store(self.count, Relaxed);
        }
    }
    fn fork(workers: usize, work: &(dyn Fn() + Sync)) {
        if workers <= 1 {
            return work();
        }
        rayon_core::join(|| fork(workers / 2, work), || fork(workers - workers / 2, work));
    }
    let next = AtomicUsize::new(0);
    fork(if count > 1 { threads().min(count) } else { 1 }, &|| {
        let _fuse = Fuse { next: &next, count };
        while let index = next.fetch_add(1, Relaxed)
            && index < count
        {
            task(index);
        }
    });
}

/// Each item is one task, so it should be worth some microseconds.
pub fn for_each<I: ExactSizeIterator + Send>(items: I, task: impl Fn(I::Item) + Sync) {
    let count = items.len();
    let queue = Mutex::new(items);
    run(count, &|_| {
        let item = queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        if let Some(item) = item {
            task(item);
        }
    });
}

/// As [`for_each`]; `None` if any task gives that.
pub fn try_for_each<I: ExactSizeIterator + Send>(
    items: I,
    task: impl Fn(I::Item) -> Option<()> + Sync,
) -> Option<()> {
    let has_failed = AtomicBool::new(false);
    for_each(items, |item| {
        if !has_failed.load(Relaxed) && task(item).is_none() {
            has_failed.store(true, Relaxed);
        }
    });
    if has_failed.into_inner() { None } else { Some(()) }
}

/// What `task` gives for each index below `count`.
pub fn map<T: Send>(count: usize, task: Task<usize, T>) -> Vec<T> {
    let mut results = Vec::new();
    results.resize_with(count, || None);
    for_each(results.iter_mut().enumerate(), |(index, result)| *result = Some(task(index)));
    let mut all = Vec::with_capacity(count);
    for result in results {
        all.push(result.expect("every task has run"));
    }
    all
}

/// As [`map`], or on this thread alone unless `is_worth_sharing`.
pub fn map_if<T: Send>(is_worth_sharing: bool, count: usize, task: Task<usize, T>) -> Vec<T> {
    if is_worth_sharing { map(count, task) } else { (0..count).map(task).collect() }
}

/// What `task` gives for each run of `length` indices below `count`; the last may be shorter.
pub fn map_runs<T: Send>(count: usize, length: usize, task: Task<Range<usize>, T>) -> Vec<T> {
    map(count.div_ceil(length), &|run| task(run * length..count.min((run + 1) * length)))
}

/// Calls `task` with each run of `length` items, and the index of its first.
pub fn for_runs<T: Send>(items: &mut [T], length: usize, task: &(dyn Fn(usize, &mut [T]) + Sync)) {
    for_each(items.chunks_mut(length).enumerate(), |(run, items)| task(run * length, items));
}

/// Sorts by splitting at medians until each thread has a part.
pub fn sort<T: Ord + Send>(items: &mut [T]) {
    const LEAST_PART: usize = 1 << 14;
    fn in_parts<T: Ord + Send>(items: &mut [T], parts: usize) {
        if parts <= 1 || items.len() < 2 * LEAST_PART {
            return items.sort_unstable();
        }
        let (lower, _, upper) = items.select_nth_unstable(items.len() / 2);
        for_each([lower, upper].into_iter(), |half| in_parts(half, parts.div_ceil(2)));
    }
    in_parts(items, threads());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_cover_the_indices_in_order_and_sorting_is_the_plain_one() {
        for count in [0, 1, 7, 64, 100_000] {
            let runs = map_runs(count, 7, &|run| Vec::from_iter(run));
            assert_eq!(runs.concat(), Vec::from_iter(0..count));
            let mut items = Vec::from_iter((0..count as u128).map(|n| n * n % 10_007));
            let mut plain = items.clone();
            plain.sort_unstable();
            sort(&mut items);
            assert_eq!(items, plain);
        }
    }
}
