//! Elimination at one point when any pivot will do: the shortest equation goes first, and is solved
//! for its rarest unknown. That cheap form of Markowitz's rule keeps the fill-in low however the
//! unknowns are numbered.

use smallvec::SmallVec;

use super::echelon::{Combination, Echelon, Entry};
use super::queue::Queue;
use crate::field::Field;

/// An equation that is this many times longer than what is added to it is searched and not scanned.
/// It may also keep one zero in so many entries.
const LOPSIDED: usize = 16;

impl<F: Field> Echelon<'_, F> {
    /// Solves the equations for columns from `lowest` up, and returns the product of the pivots.
    /// An equation that is solved is left empty, and any other with lower columns alone, unless the
    /// budget runs out first.
    pub fn insert_unordered(&mut self, rows: &mut Vec<Combination<F>>, lowest: u32) -> F::Elem {
        let field = self.field;
        let row_count = rows.len() as u32;
        let mut unsolved = Unsolved::new(field, std::mem::take(rows), lowest, self.tails.len());
        let mut shortest = Queue::default();
        for row in 0..row_count {
            shortest.add(row, unsolved.length(row));
        }
        let mut pivot_product = field.one();
        while !self.is_over_budget()
            && let Some(row) = shortest.least(|row| unsolved.length(row))
        {
            self.monitor.check();
            let (pivot, rest) = unsolved.remove_at_rarest(row);
            pivot_product = field.mul(&pivot_product, &pivot.value);
            self.solve(row, &pivot, rest);
            // The pivot's column leaves every other equation at once, so their lengths stay true.
            let column = pivot.column as usize;
            for other in std::mem::take(&mut unsolved.rows_of_column[column]) {
                let length_before = unsolved.length(other);
                let Some(factor) = unsolved.substitute(other, pivot.column, &self.tails[column])
                else {
                    continue;
                };
                self.remember(other, row, &factor);
                self.products += self.tails[column].len();
                let length = unsolved.length(other);
                if length < length_before {
                    shortest.add(other, length);
                }
            }
        }
        for row in 0..row_count {
            unsolved.close_gaps(row);
        }
        *rows = unsolved.rows;
        pivot_product
    }
}

/// The equations that are not solved yet, each sorted by column.
struct Unsolved<'a, F: Field> {
    field: &'a F,
    rows: Vec<Combination<F>>,
    /// No column below this may be a pivot.
    lowest: u32,
    /// For each column, the equations that hold it or once did.
    rows_of_column: Vec<SmallVec<[u32; 4]>>,
    /// For each column, how many equations hold it now.
    column_counts: Vec<u32>,
    /// For each equation, the zeros that solved columns have left, so that a long one is seldom
    /// moved.
    gaps: Vec<usize>,
}

impl<'a, F: Field> Unsolved<'a, F> {
    fn new(field: &'a F, rows: Vec<Combination<F>>, lowest: u32, columns: usize) -> Self {
        let mut rows_of_column = vec![SmallVec::new(); columns];
        for (entries, row) in rows.iter().zip(0..) {
            for entry in entries {
                rows_of_column[entry.column as usize].push(row);
            }
        }
        let column_counts = rows_of_column.iter().map(|rows| rows.len() as u32).collect();
        let gaps = vec![0; rows.len()];
        Self { field, rows, lowest, rows_of_column, column_counts, gaps }
    }

    /// How many entries of an equation could be its pivot.
    fn length(&self, row: u32) -> usize {
        let entries = &self.rows[row as usize];
        let too_low = entries.partition_point(|entry| entry.column < self.lowest);
        entries.len() - too_low - self.gaps[row as usize]
    }

    /// Takes out an equation whose length is not zero, as its rarest pivot and the rest.
    fn remove_at_rarest(&mut self, row: u32) -> (Entry<F>, Combination<F>) {
        self.close_gaps(row);
        let mut entries = std::mem::take(&mut self.rows[row as usize]);
        for entry in &entries {
            self.column_counts[entry.column as usize] -= 1;
        }
        let too_low = entries.partition_point(|entry| entry.column < self.lowest);
        let rarest = (too_low..entries.len())
            .min_by_key(|&index| self.column_counts[entries[index].column as usize]);
        let pivot = entries.remove(rarest.expect("its length is not zero"));
        (pivot, entries)
    }

    fn close_gaps(&mut self, row: u32) {
        if std::mem::take(&mut self.gaps[row as usize]) > 0 {
            self.rows[row as usize].retain(|entry| !self.field.is_zero(&entry.value));
        }
    }

    /// Puts `tail` in the place of a column, and returns the coefficient that the column had.
    /// `None` if the equation no longer holds it.
    fn substitute(&mut self, row: u32, column: u32, tail: &[Entry<F>]) -> Option<F::Elem> {
        let field = self.field;
        let entries = &mut self.rows[row as usize];
        let gap = entries.binary_search_by_key(&column, |entry| entry.column).ok()?;
        let factor = std::mem::replace(&mut entries[gap].value, field.zero());
        // An equation that lost the column and gained it again is listed for it twice.
        if field.is_zero(&factor) {
            return None;
        }
        self.gaps[row as usize] += 1;

        // The tail is added in place. Its new columns go behind the old entries for now.
        let old_length = entries.len();
        let is_lopsided = old_length > LOPSIDED * tail.len();
        let mut position = 0;
        let mut has_cancelled = false;
        for &Entry { column, ref value } in tail {
            let addend = field.mul(&factor, value);
            let rest = &entries[position..old_length];
            position += if is_lopsided {
                rest.partition_point(|entry| entry.column < column)
            } else {
                rest.iter().take_while(|entry| entry.column < column).count()
            };
            if let Some(entry) = entries[..old_length].get_mut(position)
                && entry.column == column
            {
                entry.value = field.add(&entry.value, &addend);
                if field.is_zero(&entry.value) {
                    has_cancelled = true;
                    self.column_counts[column as usize] -= 1;
                }
            } else {
                entries.push(Entry { column, value: addend });
                self.column_counts[column as usize] += 1;
                self.rows_of_column[column as usize].push(row);
            }
        }
        if entries.len() > old_length {
            // The standard sort merges two sorted runs in linear time.
            entries.sort_by_key(|entry| entry.column);
        }
        if has_cancelled || LOPSIDED * self.gaps[row as usize] > old_length {
            self.close_gaps(row);
        }
        Some(factor)
    }
}
