//! Gaussian elimination modulo one prime, with the vector lanes along the rows.
//!
//! Rows are padded with zeros to whole packs, and work on them starts at a pack's edge. Pivots are
//! taken in blocks, so that several products share one reduction modulo the prime.

use crate::base::monitor::Monitor;
use crate::field::lanes::{Lanes, SUM_CAPACITY, vectorized};
use crate::field::word::WordField;
use crate::field::{Field, slices};

/// The widest lanes hold so many words.
pub const PACK: usize = 16;

pub type PaddedRow = Vec<u64>;

pub fn padded(mut row: PaddedRow) -> PaddedRow {
    row.resize(row.len().next_multiple_of(PACK), 0);
    row
}

/// The first column of the pack that holds this one.
pub fn pack_start(column: usize) -> usize {
    column - column % PACK
}

vectorized! {
    /// `sums[j] += factors[i] * rows[i][start + j]` for every i, with one reduction for several.
    pub fn add_combination = add_combination_on(
        sums: &'a mut [F::Elem], factors: &'a [F::Elem], rows: &'a [Vec<F::Elem>], start: usize,
    ) -> ()
}

#[inline(always)]
fn add_combination_on<F: Field, L: Lanes<F>>(
    lanes: L,
    sums: &mut [F::Elem],
    factors: &[F::Elem],
    rows: &[Vec<F::Elem>],
    start: usize,
) {
    for (factors, rows) in factors.chunks(SUM_CAPACITY).zip(rows.chunks(SUM_CAPACITY)) {
        for (chunk, column) in sums.chunks_exact_mut(L::WIDTH).zip((start..).step_by(L::WIDTH)) {
            let mut sum = lanes.start_sum(&lanes.load(chunk));
            for (factor, row) in factors.iter().zip(rows) {
                lanes.add_product(&mut sum, &lanes.splat(factor), &lanes.load(&row[column..]));
            }
            lanes.store(&lanes.finish_sum(sum), chunk);
        }
    }
}

vectorized! {
    /// `a[j] * b[j]` for every j, each added to one of the sums.
    fn add_dot = add_dot_on(sums: &'a mut [F::Elem], a: &'a [F::Elem], b: &'a [F::Elem]) -> ()
}

#[inline(always)]
fn add_dot_on<F: Field, L: Lanes<F>>(lanes: L, sums: &mut [F::Elem], a: &[F::Elem], b: &[F::Elem]) {
    let mut total = lanes.load(sums);
    let run = SUM_CAPACITY * L::WIDTH;
    for (a, b) in a.chunks(run).zip(b.chunks(run)) {
        let mut sum = lanes.start_sum(&total);
        for (a, b) in a.chunks_exact(L::WIDTH).zip(b.chunks_exact(L::WIDTH)) {
            lanes.add_product(&mut sum, &lanes.load(a), &lanes.load(b));
        }
        total = lanes.finish_sum(sum);
    }
    lanes.store(&total, sums);
}

/// For slices of whole packs.
pub fn dot(field: &WordField, a: &[u64], b: &[u64]) -> u64 {
    let mut sums = [0; PACK];
    add_dot(field, &mut sums, a, b);
    field.reduce(sums.into_iter().map(u128::from).sum())
}

/// What an elimination is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// Only the rows below each pivot are cleared.
    Determinant,
    /// Those above are cleared too.
    Solution,
}

/// Clears the columns from `first` on in which the `pivots` are an identity matrix.
fn clear(field: &WordField, row: &mut [u64], pivots: &[PaddedRow], first: usize) {
    let mut factors = [0; SUM_CAPACITY];
    for (factor, entry) in factors.iter_mut().zip(&row[first..][..pivots.len()]) {
        *factor = field.neg(entry);
    }
    if factors != [0; SUM_CAPACITY] {
        let start = pack_start(first);
        add_combination(field, &mut row[start..], &factors, pivots, start);
    }
}

/// The determinant of the first columns A, in O(n^3) products. If it is not zero and the goal is a
/// solution, the other columns B become A^-1 B.
pub fn eliminate(field: &WordField, rows: &mut [PaddedRow], goal: Goal, monitor: &Monitor) -> u64 {
    let mut determinant = 1;
    for first in (0..rows.len()).step_by(SUM_CAPACITY) {
        monitor.check();
        let (above, rest) = rows.split_at_mut(first);
        let count = rest.len().min(SUM_CAPACITY);
        for step in 0..count {
            let column = first + step;
            let (pivots, open) = rest.split_at_mut(step);
            // A row's entry is known only once the block's earlier pivots have been applied to it.
            let can_pivot = |row: &mut PaddedRow| {
                clear(field, row, pivots, first);
                row[column] != 0
            };
            let Some(found) = open.iter_mut().position(can_pivot) else { return 0 };
            open.swap(0, found);
            let pivot = open[0][column];
            let signed_pivot = if found == 0 { pivot } else { field.neg(&pivot) };
            determinant = field.mul(&determinant, &signed_pivot);
            let inverse = field.signed_power(&pivot, -1);
            slices::scale(field, &mut open[0][pack_start(first)..], &inverse);
            for row in pivots {
                clear(field, row, &open[..1], column);
            }
        }
        // The block's pivots are now an identity matrix, and clear the other rows in one pass.
        let (pivots, below) = rest.split_at_mut(count);
        if goal == Goal::Solution {
            for row in above {
                clear(field, row, pivots, first);
            }
        }
        for row in below {
            clear(field, row, pivots, first);
        }
    }
    determinant
}
