//! Dense Gaussian elimination over any field.

use super::{Field, slices};
use crate::base::monitor::Monitor;

/// A matrix in row echelon form, whose pivots are one.
pub struct Echelon<F: Field> {
    pub rows: Vec<Vec<F::Elem>>,
    /// The pivot's column in each of the first rows.
    pub pivots: Vec<usize>,
    /// The product of the pivots as they were found, signed by the exchanges of rows.
    pub scale: F::Elem,
}

impl<F: Field> Echelon<F> {
    /// Eliminates in the first `columns` columns; any others are carried along.
    pub fn new(field: &F, mut rows: Vec<Vec<F::Elem>>, columns: usize, monitor: &Monitor) -> Self {
        let (mut pivots, mut scale) = (Vec::new(), field.one());
        for column in 0..columns {
            let step = pivots.len();
            let Some(found) = (step..rows.len()).find(|&row| !field.is_zero(&rows[row][column]))
            else {
                continue;
            };
            rows.swap(step, found);
            let (above, below) = rows.split_at_mut(step + 1);
            let top = &mut above[step][column..];
            scale =
                field.mul(&scale, &if found == step { top[0].clone() } else { field.neg(&top[0]) });
            let inverse = field.signed_power(&top[0], -1);
            slices::scale(field, top, &inverse);
            for row in below.iter_mut().filter(|row| !field.is_zero(&row[column])) {
                monitor.check();
                let factor = field.neg(&row[column]);
                slices::add_multiple(field, &mut row[column..], &factor, top);
            }
            pivots.push(column);
        }
        Self { rows, pivots, scale }
    }

    pub fn rank(&self) -> usize {
        self.pivots.len()
    }

    /// Whether the carried column is a combination of the eliminated ones.
    pub fn reaches(&self, field: &F, column: usize) -> bool {
        self.rows[self.rank()..].iter().all(|row| field.is_zero(&row[column]))
    }

    /// The multiples of the pivots' columns, of the first `columns`, that add up to `column`.
    pub fn combination(&self, field: &F, columns: usize, column: usize) -> Vec<F::Elem> {
        let mut solution = vec![field.zero(); columns];
        for (row, &pivot) in self.rows.iter().zip(&self.pivots).rev() {
            let later = slices::dot(field, &row[pivot..columns], &solution[pivot..]);
            solution[pivot] = field.sub(&row[column], &later);
        }
        solution
    }
}

/// The solution of the equations, each of which ends in its right side, if there is exactly one.
pub fn solve<F: Field>(
    field: &F,
    rows: Vec<Vec<F::Elem>>,
    monitor: &Monitor,
) -> Option<Vec<F::Elem>> {
    let unknowns = rows.first()?.len() - 1;
    let echelon = Echelon::new(field, rows, unknowns, monitor);
    (echelon.rank() == unknowns && echelon.reaches(field, unknowns))
        .then(|| echelon.combination(field, unknowns, unknowns))
}

fn square<T: Clone>(entries: &[T]) -> Vec<Vec<T>> {
    entries.chunks(entries.len().isqrt()).map(<[_]>::to_vec).collect()
}

/// Of the square matrix with these entries, by rows.
pub fn determinant<F: Field>(field: &F, entries: &[F::Elem], monitor: &Monitor) -> F::Elem {
    let size = entries.len().isqrt();
    let echelon = Echelon::new(field, square(entries), size, monitor);
    if echelon.rank() == size { echelon.scale } else { field.zero() }
}

/// Of the skew-symmetric matrix with these entries, by rows. Two rows and columns go at a time.
pub fn pfaffian<F: Field>(field: &F, entries: &[F::Elem], monitor: &Monitor) -> F::Elem {
    let (mut rows, mut product) = (square(entries), field.one());
    while !rows.is_empty() {
        monitor.check();
        let Some(partner) = (1..rows.len()).find(|&j| !field.is_zero(&rows[0][j])) else {
            return field.zero();
        };
        let pivot = rows[0][partner].clone();
        product =
            field.mul(&product, &if partner % 2 == 1 { pivot.clone() } else { field.neg(&pivot) });
        let (mut second, mut first) = (rows.remove(partner), rows.remove(0));
        slices::scale(field, &mut second, &field.signed_power(&pivot, -1));
        slices::scale(field, &mut first, &field.signed_power(&field.neg(&pivot), -1));
        for row in &mut rows {
            let (across, along) = (row[partner].clone(), row[0].clone());
            slices::add_multiple(field, row, &across, &first);
            slices::add_multiple(field, row, &along, &second);
            row.remove(partner);
            row.remove(0);
        }
    }
    product
}
