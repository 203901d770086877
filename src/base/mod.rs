//! What every layer may use, and what knows no algebra: threads, memory, progress and bytes on
//! disk.

pub mod disk;
pub mod journal;
pub mod memory;
pub mod monitor;
pub mod order;
pub mod parallel;
pub mod permutation;
pub mod wire;
