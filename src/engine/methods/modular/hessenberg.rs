//! The characteristic polynomial modulo one prime, by way of a similar Hessenberg matrix, in O(n^3)
//! products (Cohen, A Course in Computational Algebraic Number Theory, Algorithm 2.2.9).

use super::elimination::{PACK, PaddedRow, add_combination, dot, pack_start, padded};
use crate::base::monitor::Monitor;
use crate::field::word::WordField;
use crate::field::{Field, slices};

/// The coefficients of det(x I - A), from the constant up.
pub fn characteristic(field: &WordField, mut rows: Vec<PaddedRow>, monitor: &Monitor) -> Vec<u64> {
    for column in 0..rows.len().saturating_sub(1) {
        monitor.check();
        clear_below_subdiagonal(field, &mut rows, column);
    }
    of_hessenberg(field, &rows)
}

/// A similarity that leaves zeros in this column from two rows below the diagonal on.
fn clear_below_subdiagonal(field: &WordField, rows: &mut [PaddedRow], column: usize) {
    let size = rows.len();
    let pivot = column + 1;
    let Some(found) = (pivot..size).find(|&row| rows[row][column] != 0) else { return };
    rows.swap(pivot, found);
    for row in rows.iter_mut() {
        row.swap(pivot, found);
    }
    // From the left: each later row loses a multiple of the pivot's row.
    let start = pack_start(column);
    let mut factors = padded(vec![0; size]);
    let (above, below) = rows.split_at_mut(pivot + 1);
    let inverse = field.signed_power(&above[pivot][column], -1);
    for (row, factor) in below.iter_mut().zip(&mut factors[pivot + 1..]) {
        if row[column] != 0 {
            *factor = field.mul(&row[column], &inverse);
            let negated = field.neg(factor);
            slices::add_multiple(field, &mut row[start..], &negated, &above[pivot][start..]);
        }
    }
    // From the right, the inverse: the pivot's column gains those multiples of the later columns.
    let Some(last) = factors.iter().rposition(|&factor| factor != 0) else { return };
    let used = pack_start(pivot + 1)..pack_start(last) + PACK;
    for row in rows {
        let gain = dot(field, &row[used.clone()], &factors[used.clone()]);
        row[pivot] = field.add(&row[pivot], &gain);
    }
}

/// The polynomial of each leading block follows from the earlier ones, by expanding along its last
/// column k: p_(k+1) = x p_k - the sum over i <= k of h_(i,k) h_(i+1,i) ... h_(k,k-1) p_i.
fn of_hessenberg(field: &WordField, rows: &[PaddedRow]) -> Vec<u64> {
    let size = rows.len();
    let mut leading = vec![padded(vec![0; size + 1])];
    leading[0][0] = 1;
    for last in 0..size {
        let mut factors = vec![0; last + 1];
        let mut subdiagonal = field.neg(&1);
        for row in (0..=last).rev() {
            factors[row] = field.mul(&subdiagonal, &rows[row][last]);
            subdiagonal = field.mul(&subdiagonal, &rows[row][row.saturating_sub(1)]);
        }
        let mut next = leading[last].clone();
        next.rotate_right(1);
        let first = factors.iter().take_while(|&&factor| factor == 0).count();
        let sums = &mut next[..pack_start(last) + PACK];
        add_combination(field, sums, &factors[first..], &leading[first..], 0);
        leading.push(next);
    }
    leading[size][..=size].to_vec()
}
