//! What the recorded eliminations have in common.
//!
//! Both [`dense`](super::dense) and [`sparse`](super::sparse) follow Gaussian elimination at the
//! trial point, choose pivots by Markowitz's count, and put an entry's updates off until it is
//! read, so that they are one sum of products. Their main loops stay apart, as they differ in
//! what they can afford and in what they give:
//!
//! | | `dense` | `sparse` |
//! |---|---|---|
//! | Seeks a pivot | among all entries | in the shortest row and column |
//! | Saves work on | a symmetric matrix | entries that are equal |
//! | Keeps | both triangular factors, for later right sides | rows solved for their pivots |
//! | Writes | on the tape | a script, which serves the tapes of all primes |

use crate::field::Field;

/// Why a node was not recorded.
pub enum Obstacle {
    /// It divides by zero at the trial point, as a singular system does.
    Pole,
    /// It would fill the memory, or it asks another program.
    Unrecordable,
}

/// What is known of a quantity before it is recorded.
#[derive(Clone)]
pub struct TrialValue<F: Field> {
    /// Its value at the trial point.
    pub value: F::Elem,
    /// Whether it comes from constants alone, and so costs nothing on the tape.
    pub is_constant: bool,
}

impl<F: Field> TrialValue<F> {
    pub fn zero(field: &F) -> Self {
        Self { value: field.zero(), is_constant: true }
    }

    /// An entry's update.
    #[inline]
    pub fn add_product(&mut self, field: &F, a: &Self, b: &Self) {
        self.value = field.add(&self.value, &field.mul(&a.value, &b.value));
        self.is_constant &= a.is_constant && b.is_constant;
    }
}

/// The updates that a pivot causes, if its row and its column hold so many entries.
pub fn markowitz_count(in_row: usize, in_column: usize) -> usize {
    (in_row - 1) * (in_column - 1)
}
