//! The fast path: a program specialised to one field, as a tape of vector operations.
//!
//! - [`record`] runs the program once at a random *trial point*, on arithmetic that writes itself
//!   down. Constants are reduced, sums of products are nested, and each elimination keeps the
//!   pivots that it chose there, so that the tape has no branches.
//! - [`schedule`] orders the operations, batches the inversions and assigns registers.
//! - [`run`] replays the tape on blocks of points, with one point in each lane of a vector. It
//!   reports the points at which a divisor or a pivot may be zero, and gives no values for them.
//!
//! What is zero at the trial point is taken to be zero everywhere. The final check guards that
//! guess, and so it must share no code with this folder.

mod builder;
mod dense;
mod elimination;
mod horner;
mod pfaffian;
pub mod record;
pub mod run;
mod schedule;
pub mod sparse;
#[cfg(test)]
mod tests;

use std::ops::Range;

use crate::field::Field;

/// An elimination with more products than this is not recorded: its tape would fill the memory.
pub const MOST_PRODUCTS: usize = 1 << 24;

/// The number of a value while the tape is recorded, and of a register once it is scheduled.
type Slot = u32;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
enum Operation {
    /// A variable. It is loaded before the first instruction, and is no instruction itself.
    Input,
    /// An index into the constants.
    Constant(u32),
    Add(Slot, Slot),
    Subtract(Slot, Slot),
    Multiply(Slot, Slot),
    /// The addend plus the products of some pairs of slots, with a single modular reduction.
    Dot {
        addend: Option<Slot>,
        pairs: Range<u32>,
    },
    /// As `Dot`, where the first of each pair is an index into the constants.
    LinearCombination {
        addend: Option<Slot>,
        pairs: Range<u32>,
    },
    /// It is scheduled as a part of an [`Instruction::InvertAll`].
    Invert(Slot),
}

enum Instruction {
    /// Writes the operation's result to the register.
    Compute(Slot, Operation),
    /// Some pairs of a target and a source register, which share one inversion in the field.
    InvertAll(Range<u32>),
}

pub struct Tape<F: Field> {
    instructions: Vec<Instruction>,
    /// The instructions refer to ranges of these.
    pairs: Vec<[Slot; 2]>,
    constants: Vec<F::Elem>,
    /// Each variable that is used, with its register.
    inputs: Vec<(usize, Slot)>,
    outputs: Vec<Slot>,
    registers: usize,
    /// Another rank records the same tape from this point.
    #[cfg(feature = "mpi")]
    pub trial_point: Vec<F::Elem>,
}

impl<F: Field> Tape<F> {
    /// The operations for one point.
    pub fn cost(&self) -> usize {
        self.instructions.len() + self.pairs.len() + self.inputs.len()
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
