//! The fast path: a program specialised to one field, as a tape of vector operations.
//!
//! Recording reduces the constants, nests sums of products, and follows each elimination once at
//! a random point, keeping its pivots. Scheduling batches the inversions and assigns registers.
//! Running replays the tape on blocks of points, one point a lane.

mod builder;
mod dense;
mod pfaffian;
pub mod record;
pub mod run;
mod schedule;
pub mod sparse;

use std::ops::Range;

use crate::field::Field;

/// An elimination with more products than this is not recorded: its tape would fill the memory.
pub const MOST_PRODUCTS: usize = 1 << 24;

/// A value while the tape is built, and a register once it is scheduled.
type Slot = u32;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
enum Operation {
    /// A variable; such an operation is never scheduled.
    Input,
    /// An index into the constants.
    Constant(u32),
    Add(Slot, Slot),
    Subtract(Slot, Slot),
    Multiply(Slot, Slot),
    /// The slot, if any, plus the products of these pairs of slots.
    Dot(Option<Slot>, Range<u32>),
    /// The slot, if any, plus the products of these pairs of a constant's index and a slot.
    Combine(Option<Slot>, Range<u32>),
    Invert(Slot),
}

enum Step {
    Compute(Slot, Operation),
    /// Pairs of a target and a source, which share one inversion.
    InvertAll(Range<u32>),
}

pub struct Tape<F: Field> {
    steps: Vec<Step>,
    pairs: Vec<[Slot; 2]>,
    constants: Vec<F::Elem>,
    /// Each variable that is used, with its register.
    inputs: Vec<(usize, Slot)>,
    outputs: Vec<Slot>,
    registers: usize,
    /// Where its pivots were chosen.
    #[cfg(feature = "mpi")]
    pub trial_point: Vec<F::Elem>,
}

impl<F: Field> Tape<F> {
    /// The operations for one point.
    pub fn cost(&self) -> usize {
        self.steps.len() + self.pairs.len() + self.inputs.len()
    }

    /// The points in a block: enough to share out inversions, few enough to stay in cache.
    pub fn block_length(&self) -> usize {
        const CACHED_ELEMENTS: usize = 24 << 10;
        (CACHED_ELEMENTS / self.registers.max(1)).clamp(32, 256) / 16 * 16
    }
}

fn indices(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}
