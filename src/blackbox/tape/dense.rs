//! Gaussian elimination, followed once at the trial point with Markowitz's sparse pivots.
//!
//! An entry's updates are put off until its row or column holds the pivot, and are then recorded
//! as one sum of products, which needs few reductions.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::builder::Builder;
use super::{MOST_PRODUCTS, Slot};
use crate::base::monitor::Monitor;
use crate::field::Field;

struct Entry<F: Field> {
    original: Option<Slot>,
    updates: Vec<[Slot; 2]>,
    /// At the trial point, with all updates made; never zero.
    value: F::Elem,
    is_constant: bool,
}

struct Pivot {
    row: usize,
    column: usize,
    slot: Slot,
    inverse: Slot,
    /// The rest of the pivot's row, by column.
    across: BTreeMap<usize, Slot>,
    /// The multiple of the pivot's row that was added to each later row.
    multipliers: Vec<(usize, Slot)>,
}

/// The eliminations so far, so that a determinant and the solves of its matrix share one.
#[derive(Default)]
pub struct Eliminations(FxHashMap<Vec<Slot>, Option<Elimination>>);

impl Eliminations {
    /// That of the square matrix with these entries. `None` if it takes too many products.
    pub fn of<F: Field>(
        &mut self,
        builder: &mut Builder<F>,
        entries: Vec<Slot>,
        monitor: &Monitor,
    ) -> Option<&Elimination> {
        let new = |entries: &Vec<Slot>| Elimination::new(builder, entries, monitor);
        self.0.entry(entries).or_insert_with_key(new).as_ref()
    }
}

pub struct Elimination {
    size: usize,
    pivots: Vec<Pivot>,
}

/// What is left of the matrix.
struct Remainder<F: Field> {
    rows: Vec<BTreeMap<usize, Entry<F>>>,
    column_counts: Vec<usize>,
    /// While this holds, a pivot's column is its row, and is not computed again.
    is_symmetric: bool,
}

impl Elimination {
    fn new<F: Field>(
        builder: &mut Builder<F>,
        entries: &[Slot],
        monitor: &Monitor,
    ) -> Option<Self> {
        let size = entries.len().isqrt();
        let mut remainder = Remainder::new(builder, entries, size);
        let (mut pivots, mut products) = (Vec::new(), builder.pairs.len());
        while let Some((row, column)) = remainder.choose_pivot() {
            monitor.check();
            products += remainder.rows[row].len() * remainder.column_counts[column];
            if products > MOST_PRODUCTS {
                return None;
            }
            pivots.push(remainder.eliminate(builder, row, column));
        }
        Some(Self { size, pivots })
    }

    pub fn determinant<F: Field>(&self, builder: &mut Builder<F>) -> Slot {
        if self.pivots.len() < self.size {
            return builder.constant(builder.field.zero());
        }
        let mut permutation = vec![0; self.size];
        self.pivots.iter().for_each(|pivot| permutation[pivot.row] = pivot.column);
        let mut sign = 1;
        for index in 0..self.size {
            while permutation[index] != index {
                let target = permutation[index];
                permutation.swap(index, target);
                sign = -sign;
            }
        }
        let mut factors: Vec<_> = self.pivots.iter().map(|pivot| pivot.slot).collect();
        factors.push(builder.constant(builder.field.small(sign)));
        builder.product(&factors)
    }

    /// Whether so many right sides are few enough to record.
    pub fn can_solve(&self, sides: usize) -> bool {
        let products = self.pivots.iter().map(|pivot| pivot.across.len() + pivot.multipliers.len());
        products.sum::<usize>() * sides <= MOST_PRODUCTS
    }

    /// The determinant times the solution for these right sides, both by rows. `None` if the
    /// matrix is singular.
    pub fn cramer<F: Field>(
        &self,
        builder: &mut Builder<F>,
        sides: &[Slot],
        monitor: &Monitor,
    ) -> Option<Vec<Slot>> {
        (self.pivots.len() == self.size).then_some(())?;
        let (width, determinant) = (sides.len() / self.size, self.determinant(builder));
        let mut outputs = sides.to_vec();
        for side in 0..width {
            monitor.check();
            let (mut updates, mut reduced) = (vec![Vec::new(); self.size], Vec::new());
            for pivot in &self.pivots {
                let value = builder.dot(Some(sides[pivot.row * width + side]), &updates[pivot.row]);
                pivot.multipliers.iter().for_each(|&(row, by)| updates[row].push([by, value]));
                reduced.push(value);
            }
            let minus = builder.negate(determinant);
            for (pivot, value) in self.pivots.iter().zip(reduced).rev() {
                let known = pivot
                    .across
                    .iter()
                    .map(|(column, &entry)| [entry, outputs[column * width + side]]);
                let rest = builder.dot(None, &known.chain([[minus, value]]).collect::<Vec<_>>());
                let scale = builder.negate(pivot.inverse);
                outputs[pivot.column * width + side] = builder.multiply(rest, scale);
            }
        }
        Some(outputs)
    }
}

impl<F: Field> Remainder<F> {
    fn new(builder: &Builder<F>, entries: &[Slot], size: usize) -> Self {
        let mut column_counts = vec![0; size];
        let mut rows: Vec<_> = (0..size).map(|_| BTreeMap::new()).collect();
        for (index, &slot) in entries.iter().enumerate() {
            let (value, is_constant) = (builder.value(slot).clone(), builder.is_constant(slot));
            if !builder.field.is_zero(&value) {
                let entry = Entry { original: Some(slot), updates: Vec::new(), value, is_constant };
                rows[index / size].insert(index % size, entry);
                column_counts[index % size] += 1;
            }
        }
        let mirrored = |index| builder.value(entries[index % size * size + index / size]);
        let is_symmetric = (0..entries.len()).all(|i| builder.value(entries[i]) == mirrored(i));
        Self { rows, column_counts, is_symmetric }
    }

    /// The entry whose elimination costs least.
    fn choose_pivot(&self) -> Option<(usize, usize)> {
        /// An inversion costs about this many updates.
        const INVERSION: usize = 8;
        let costs = self.rows.iter().enumerate().flat_map(|(row, entries)| {
            entries.iter().map(move |(&column, entry)| {
                let updates = (entries.len() - 1) * (self.column_counts[column] - 1);
                let inversion = if updates == 0 || entry.is_constant { 0 } else { INVERSION };
                let breaks_symmetry = self.is_symmetric && row != column;
                (breaks_symmetry, updates + inversion, row, column)
            })
        });
        costs.min().map(|(.., row, column)| (row, column))
    }

    fn eliminate(&mut self, builder: &mut Builder<F>, row: usize, column: usize) -> Pivot {
        let field = builder.field;
        let record =
            |builder: &mut Builder<F>, entry: Entry<F>| builder.dot(entry.original, &entry.updates);
        self.is_symmetric &= row == column;
        let mut across = BTreeMap::new();
        for (column, entry) in std::mem::take(&mut self.rows[row]) {
            self.column_counts[column] -= 1;
            across.insert(column, record(builder, entry));
        }
        let slot = across.remove(&column).expect("the pivot is an entry");
        let inverse = builder.invert(slot).expect("no entry is zero");
        let (scale, mut multipliers) = (builder.negate(inverse), Vec::new());
        for (index, entries) in self.rows.iter_mut().enumerate() {
            let Some(below) = entries.remove(&column) else { continue };
            let below = if self.is_symmetric { across[&index] } else { record(builder, below) };
            let multiplier = builder.multiply(below, scale);
            multipliers.push((index, multiplier));
            for (&column, &above) in &across {
                let entry = entries.entry(column).or_insert_with(|| {
                    self.column_counts[column] += 1;
                    Entry {
                        original: None,
                        updates: vec![],
                        value: field.zero(),
                        is_constant: true,
                    }
                });
                let update = field.mul(builder.value(multiplier), builder.value(above));
                entry.value = field.add(&entry.value, &update);
                entry.is_constant &= builder.is_constant(multiplier) && builder.is_constant(above);
                entry.updates.push([multiplier, above]);
                if field.is_zero(&entry.value) {
                    entries.remove(&column);
                    self.column_counts[column] -= 1;
                }
            }
        }
        Pivot { row, column, slot, inverse, across, multipliers }
    }
}
