//! Dixon's p-adic lifting: the solution of A x = b digit by digit in the base of one prime.
//!
//! A is inverted once modulo the prime. Each digit then costs two products of a matrix and a vector.

use super::elimination::{self, Goal, PaddedRow, padded};
use crate::base::monitor::Monitor;
use crate::field::Field;
use crate::field::word::WordField;

/// With entries and rows no longer than this, a step's sums fit 128 bits.
pub const MOST_ENTRY_BITS: u64 = 56;
pub const MOST_SIZE: usize = 1 << 16;

pub struct Dixon {
    field: WordField,
    rows: Vec<Vec<i64>>,
    /// By columns, modulo the prime.
    inverse: Vec<PaddedRow>,
}

impl Dixon {
    /// For a square matrix within the limits above. `None` if it is singular modulo the prime.
    pub fn new(field: WordField, rows: Vec<Vec<i64>>, monitor: &Monitor) -> Option<Self> {
        let size = rows.len();
        // The transpose is eliminated beside an identity, which leaves the inverse's columns there.
        let mut columns = Vec::with_capacity(size);
        for column in 0..size {
            let mut entries: Vec<_> = rows.iter().map(|row| field.small(row[column])).collect();
            entries.resize(2 * size, 0);
            entries[size + column] = 1;
            columns.push(padded(entries));
        }
        if elimination::eliminate(&field, &mut columns, Goal::Solution, monitor) == 0 {
            return None;
        }
        let inverse =
            columns.iter().map(|column| padded(column[size..2 * size].to_vec())).collect();
        Some(Self { field, rows, inverse })
    }

    pub fn prime(&self) -> u64 {
        self.field.prime()
    }

    /// The lowest digits of the solution for this right side, which becomes the right side of the
    /// higher digits: (b - A digits)/p.
    pub fn next_digits(&self, right_side: &mut [i128]) -> PaddedRow {
        let prime = i128::from(self.prime());
        let residues = Vec::from_iter(right_side.iter().map(|b| b.rem_euclid(prime) as u64));
        let mut digits = padded(vec![0; right_side.len()]);
        elimination::add_combination(&self.field, &mut digits, &residues, &self.inverse, 0);
        for (entry, row) in right_side.iter_mut().zip(&self.rows) {
            *entry = (*entry - dot(row, &digits)) / prime;
        }
        digits
    }
}

/// The exact sum of the products of some entries and some digits.
pub fn dot(entries: &[i64], digits: &[u64]) -> i128 {
    entries.iter().zip(digits).map(|(&a, &b)| i128::from(a) * i128::from(b as i64)).sum()
}
