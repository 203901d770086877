//! Matrices modulo one prime, with the vector lanes along their rows.
//!
//! Rows are padded with zeros to whole packs, and work on them starts at a pack's edge.

use crate::base::monitor::Monitor;
use crate::field::lanes::{Lanes, SUM_CAPACITY, vectorized};
use crate::field::word::WordField;
use crate::field::{Field, slices};

const PACK: usize = 16;

pub type Row = Vec<u64>;

pub fn padded(mut row: Row) -> Row {
    row.resize(row.len().next_multiple_of(PACK), 0);
    row
}

fn edge(column: usize) -> usize {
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
    let (mut total, run) = (lanes.load(sums), SUM_CAPACITY * L::WIDTH);
    for (a, b) in a.chunks(run).zip(b.chunks(run)) {
        let mut sum = lanes.start_sum(&total);
        for (a, b) in a.chunks_exact(L::WIDTH).zip(b.chunks_exact(L::WIDTH)) {
            lanes.add_product(&mut sum, &lanes.load(a), &lanes.load(b));
        }
        total = lanes.finish_sum(sum);
    }
    lanes.store(&total, sums);
}

fn dot(field: &WordField, a: &[u64], b: &[u64]) -> u64 {
    let mut sums = [0; PACK];
    add_dot(field, &mut sums, a, b);
    field.reduce(sums.into_iter().map(u128::from).sum())
}

/// Clears the columns from `first` on in which the `pivots` are an identity matrix.
fn clear(field: &WordField, row: &mut [u64], pivots: &[Row], first: usize) {
    let mut factors = [0; SUM_CAPACITY];
    factors
        .iter_mut()
        .zip(&row[first..][..pivots.len()])
        .for_each(|(to, own)| *to = field.neg(own));
    if factors != [0; SUM_CAPACITY] {
        add_combination(field, &mut row[edge(first)..], &factors, pivots, edge(first));
    }
}

/// The determinant of the first columns A. If it is not zero and `solves`, the other columns B
/// become A^-1 B.
pub fn eliminate(field: &WordField, rows: &mut [Row], solves: bool, monitor: &Monitor) -> u64 {
    let (size, mut determinant) = (rows.len(), 1);
    for first in (0..size).step_by(SUM_CAPACITY) {
        monitor.check();
        let (above, rest) = rows.split_at_mut(first);
        let count = rest.len().min(SUM_CAPACITY);
        for step in 0..count {
            let (column, (pivots, open)) = (first + step, rest.split_at_mut(step));
            let serves = |row: &mut Row| {
                clear(field, row, pivots, first);
                row[column] != 0
            };
            let Some(found) = open.iter_mut().position(serves) else { return 0 };
            open.swap(0, found);
            let pivot = open[0][column];
            determinant =
                field.mul(&determinant, &if found == 0 { pivot } else { field.neg(&pivot) });
            slices::scale(field, &mut open[0][edge(first)..], &field.signed_power(&pivot, -1));
            pivots.iter_mut().for_each(|row| clear(field, row, &open[..1], column));
        }
        let (pivots, below) = rest.split_at_mut(count);
        let above = above.iter_mut().filter(|_| solves);
        above.chain(below).for_each(|row| clear(field, row, pivots, first));
    }
    determinant
}

/// The coefficients of det(x I - A), from the constant up, by way of a similar Hessenberg matrix.
pub fn characteristic(field: &WordField, mut rows: Vec<Row>, monitor: &Monitor) -> Vec<u64> {
    let size = rows.len();
    for next in 1..size {
        monitor.check();
        let column = next - 1;
        let Some(found) = (next..size).find(|&row| rows[row][column] != 0) else { continue };
        rows.swap(next, found);
        rows.iter_mut().for_each(|row| row.swap(next, found));
        let (start, mut factors) = (edge(column), padded(vec![0; size]));
        let (above, below) = rows.split_at_mut(next + 1);
        let inverse = field.signed_power(&above[next][column], -1);
        let rest = below.iter_mut().zip(&mut factors[next + 1..]);
        for (row, factor) in rest.filter(|(row, _)| row[column] != 0) {
            *factor = field.mul(&row[column], &inverse);
            slices::add_multiple(
                field,
                &mut row[start..],
                &field.neg(factor),
                &above[next][start..],
            );
        }
        let Some(end) = factors.iter().rposition(|&factor| factor != 0) else { continue };
        let used = edge(next + 1)..edge(end) + PACK;
        for row in &mut rows {
            row[next] =
                field.add(&row[next], &dot(field, &row[used.clone()], &factors[used.clone()]));
        }
    }
    // The polynomials of the leading blocks, each expanded along its last column.
    let mut leading = vec![padded(vec![0; size + 1])];
    leading[0][0] = 1;
    for last in 0..size {
        let (mut factors, mut below) = (vec![0; last + 1], field.neg(&1));
        for row in (0..=last).rev() {
            factors[row] = field.mul(&below, &rows[row][last]);
            below = field.mul(&below, &rows[row][row.saturating_sub(1)]);
        }
        let mut next = leading[last].clone();
        next.rotate_right(1);
        let first = factors.iter().take_while(|&&factor| factor == 0).count();
        add_combination(
            field,
            &mut next[..edge(last) + PACK],
            &factors[first..],
            &leading[first..],
            0,
        );
        leading.push(next);
    }
    leading[size][..=size].to_vec()
}
