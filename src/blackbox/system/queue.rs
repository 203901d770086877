//! A queue of rows or columns by their sizes, which are small numbers.
//!
//! It has a bucket for each size. An item whose size has changed is not sought in its old bucket,
//! but dropped or moved on when it comes to the front there.

use std::collections::VecDeque;

/// The least size goes first, and within a size what came first.
#[derive(Default)]
pub struct Queue {
    buckets: Vec<VecDeque<u32>>,
    /// No bucket below this holds anything.
    least: usize,
}

impl Queue {
    /// An item that has shrunk must be added again. One that has grown need not be.
    pub fn add(&mut self, item: u32, size: usize) {
        if size > 0 {
            self.buckets.resize_with(self.buckets.len().max(size + 1), Default::default);
            self.buckets[size].push_back(item);
            self.least = self.least.min(size);
        }
    }

    /// The item of least size that is not zero. It stays in the queue until its size is zero.
    pub fn least(&mut self, size_of: impl Fn(u32) -> usize) -> Option<u32> {
        loop {
            let Some(&item) = self.buckets.get(self.least)?.front() else {
                self.least += 1;
                continue;
            };
            let size = size_of(item);
            if size == self.least {
                return Some(item);
            }
            self.buckets[self.least].pop_front();
            // One that has shrunk is in its new bucket already.
            if size > self.least {
                self.add(item, size);
            }
        }
    }
}
