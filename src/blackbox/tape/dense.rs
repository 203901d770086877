//! The determinant and the solutions of a matrix that is given entry by entry.
//!
//! Its LU decomposition is followed once at the trial point, with the pivots that cause the fewest
//! updates (Markowitz's rule). An entry's updates are put off until its row or column holds the
//! pivot, and are then recorded as one sum of products, which needs few reductions.
//! [`elimination`](super::elimination) says how this differs from the sparse systems' elimination.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::builder::Builder;
use super::elimination::{Obstacle, TrialValue, markowitz_count};
use super::{MOST_PRODUCTS, Slot, horner};
use crate::base::monitor::Monitor;
use crate::base::permutation;
use crate::field::Field;

/// An inversion costs about as much as this many updates.
const INVERSION_COST: usize = 8;

/// The decompositions so far, so that a determinant and the solves of its matrix share one.
#[derive(Default)]
pub struct Decompositions(FxHashMap<Vec<Slot>, Option<Decomposition>>);

impl Decompositions {
    /// That of the square matrix with these entries by rows, unless it takes too many products.
    pub fn of<F: Field>(
        &mut self,
        builder: &mut Builder<F>,
        entries: Vec<Slot>,
        monitor: &Monitor,
    ) -> Result<&Decomposition, Obstacle> {
        let new = |entries: &Vec<Slot>| Decomposition::new(builder, entries, monitor);
        self.0.entry(entries).or_insert_with_key(new).as_ref().ok_or(Obstacle::Unrecordable)
    }
}

pub struct Decomposition {
    size: usize,
    /// In the order of elimination. A singular matrix has fewer than its size.
    pivots: Vec<Pivot>,
}

struct Pivot {
    row: usize,
    column: usize,
    slot: Slot,
    inverse: Slot,
    /// A row of U: the rest of the pivot's row, by column.
    rest_of_row: BTreeMap<usize, Slot>,
    /// A column of -L: each later row, with the multiple of the pivot's row that was added to it.
    multipliers: Vec<(usize, Slot)>,
}

impl Decomposition {
    fn new<F: Field>(
        builder: &mut Builder<F>,
        entries: &[Slot],
        monitor: &Monitor,
    ) -> Option<Self> {
        let size = entries.len().isqrt();
        let mut matrix = ActiveMatrix::new(builder, entries, size);
        let mut pivots = Vec::new();
        let mut products = builder.pairs.len();
        while let Some((row, column)) = matrix.choose_pivot() {
            monitor.check();
            products += matrix.rows[row].len() * matrix.column_counts[column];
            if products > MOST_PRODUCTS {
                return None;
            }
            pivots.push(matrix.eliminate(builder, row, column));
        }
        Some(Self { size, pivots })
    }

    fn is_singular(&self) -> bool {
        self.pivots.len() < self.size
    }

    pub fn determinant<F: Field>(&self, builder: &mut Builder<F>) -> Slot {
        if self.is_singular() {
            return builder.constant(builder.field.zero());
        }
        let mut column_of_row = vec![0; self.size];
        let mut factors = Vec::with_capacity(self.size + 1);
        for pivot in &self.pivots {
            column_of_row[pivot.row] = pivot.column as u32;
            factors.push(pivot.slot);
        }
        factors.push(builder.constant(builder.field.small(permutation::sign(column_of_row))));
        horner::product(builder, &factors)
    }

    /// The numerators of Cramer's rule: the determinant times the solution for these right sides,
    /// both by rows. Each right side costs a product for each entry of L and U.
    pub fn cramer<F: Field>(
        &self,
        builder: &mut Builder<F>,
        right_sides: &[Slot],
        monitor: &Monitor,
    ) -> Result<Vec<Slot>, Obstacle> {
        let width = right_sides.len() / self.size;
        let entries = |pivot: &Pivot| pivot.rest_of_row.len() + pivot.multipliers.len();
        if self.pivots.iter().map(entries).sum::<usize>() * width > MOST_PRODUCTS {
            return Err(Obstacle::Unrecordable);
        }
        if self.is_singular() {
            return Err(Obstacle::Pole);
        }
        let determinant = self.determinant(builder);
        let mut numerators = right_sides.to_vec();
        for side in 0..width {
            monitor.check();
            // Forward substitution: the right side undergoes the updates that the rows did.
            let mut updates = vec![Vec::new(); self.size];
            let mut reduced = Vec::new();
            for pivot in &self.pivots {
                let original = right_sides[pivot.row * width + side];
                let value = builder.dot(Some(original), &updates[pivot.row]);
                for &(row, multiplier) in &pivot.multipliers {
                    updates[row].push([multiplier, value]);
                }
                reduced.push(value);
            }
            // Back substitution: a numerator is (known terms - determinant * value) / -pivot.
            let minus_determinant = builder.negate(determinant);
            for (pivot, value) in self.pivots.iter().zip(reduced).rev() {
                let mut pairs = Vec::with_capacity(pivot.rest_of_row.len() + 1);
                for (column, &entry) in &pivot.rest_of_row {
                    pairs.push([entry, numerators[column * width + side]]);
                }
                pairs.push([minus_determinant, value]);
                let sum = builder.dot(None, &pairs);
                let scale = builder.negate(pivot.inverse);
                numerators[pivot.column * width + side] = builder.multiply(sum, scale);
            }
        }
        Ok(numerators)
    }
}

/// An entry whose updates are not on the tape yet.
struct Entry<F: Field> {
    /// `None` where the matrix had a zero.
    original: Option<Slot>,
    /// The products that are to be added to it.
    updates: Vec<[Slot; 2]>,
    /// With all updates made. It is never zero.
    trial: TrialValue<F>,
}

impl<F: Field> Entry<F> {
    fn record(&self, builder: &mut Builder<F>) -> Slot {
        builder.dot(self.original, &self.updates)
    }
}

/// The rows and columns that have no pivot yet.
struct ActiveMatrix<F: Field> {
    /// Each row's entries by column.
    rows: Vec<BTreeMap<usize, Entry<F>>>,
    column_counts: Vec<usize>,
    /// While this holds, a pivot's column equals its row, and is not recorded again.
    is_symmetric: bool,
}

impl<F: Field> ActiveMatrix<F> {
    fn new(builder: &Builder<F>, entries: &[Slot], size: usize) -> Self {
        let mut rows = Vec::with_capacity(size);
        let mut column_counts = vec![0; size];
        let mut is_symmetric = true;
        for row in 0..size {
            let mut nonzero = BTreeMap::new();
            for column in 0..size {
                let slot = entries[row * size + column];
                let trial = builder.trial_value(slot);
                is_symmetric &= trial.value == *builder.value(entries[column * size + row]);
                if !builder.field.is_zero(&trial.value) {
                    let entry = Entry { original: Some(slot), updates: Vec::new(), trial };
                    nonzero.insert(column, entry);
                    column_counts[column] += 1;
                }
            }
            rows.push(nonzero);
        }
        Self { rows, column_counts, is_symmetric }
    }

    /// The row and column of the entry whose elimination costs least. Keeping the symmetry comes
    /// first, since it halves all later work.
    fn choose_pivot(&self) -> Option<(usize, usize)> {
        let mut least_cost = (true, usize::MAX);
        let mut pivot = None;
        for (row, entries) in self.rows.iter().enumerate() {
            for (&column, entry) in entries {
                let updates = markowitz_count(entries.len(), self.column_counts[column]);
                // A determinant needs a pivot's inverse only for updates.
                let inverts = updates > 0 && !entry.trial.is_constant;
                let breaks_symmetry = self.is_symmetric && row != column;
                let cost = (breaks_symmetry, updates + if inverts { INVERSION_COST } else { 0 });
                if cost < least_cost {
                    least_cost = cost;
                    pivot = Some((row, column));
                }
            }
        }
        pivot
    }

    /// Records the pivot's row and column, and takes them out of the matrix.
    fn eliminate(&mut self, builder: &mut Builder<F>, row: usize, column: usize) -> Pivot {
        self.is_symmetric &= row == column;
        let mut rest_of_row = BTreeMap::new();
        for (column, entry) in std::mem::take(&mut self.rows[row]) {
            self.column_counts[column] -= 1;
            rest_of_row.insert(column, entry.record(builder));
        }
        let slot = rest_of_row.remove(&column).expect("the pivot is an entry");
        let inverse = builder.invert(slot).expect("no entry is zero");
        let minus_inverse = builder.negate(inverse);
        let trial_row: Vec<_> =
            rest_of_row.values().map(|&slot| builder.trial_value(slot)).collect();
        let mut multipliers = Vec::new();
        for other in 0..self.rows.len() {
            let Some(entry) = self.rows[other].remove(&column) else { continue };
            let below = if self.is_symmetric { rest_of_row[&other] } else { entry.record(builder) };
            let multiplier = builder.multiply(below, minus_inverse);
            self.add_multiple(builder, other, multiplier, &rest_of_row, &trial_row);
            multipliers.push((other, multiplier));
        }
        Pivot { row, column, slot, inverse, rest_of_row, multipliers }
    }

    /// Notes the updates that add a multiple of the pivot's row to another. It records nothing.
    fn add_multiple(
        &mut self,
        builder: &Builder<F>,
        row: usize,
        multiplier: Slot,
        pivot_row: &BTreeMap<usize, Slot>,
        trial_row: &[TrialValue<F>],
    ) {
        let field = builder.field;
        let entries = &mut self.rows[row];
        let trial_multiplier = builder.trial_value(multiplier);
        for ((&column, &above), trial_above) in pivot_row.iter().zip(trial_row) {
            let entry = entries.entry(column).or_insert_with(|| {
                self.column_counts[column] += 1;
                Entry { original: None, updates: Vec::new(), trial: TrialValue::zero(field) }
            });
            entry.trial.add_product(field, &trial_multiplier, trial_above);
            entry.updates.push([multiplier, above]);
            // What cancels at a random point is taken to cancel everywhere.
            if field.is_zero(&entry.trial.value) {
                entries.remove(&column);
                self.column_counts[column] -= 1;
            }
        }
    }
}
