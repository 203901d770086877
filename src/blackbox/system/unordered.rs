//! Elimination at one point when any pivot will do: the shortest equation goes first, and is solved
//! for its rarest unknown. That keeps the fill-in low however the unknowns are numbered.

use smallvec::SmallVec;

use super::echelon::{Combination, Echelon};
use super::queue::Queue;
use crate::field::Field;

/// An equation that is this many times longer than what is added to it is changed in place.
const LOPSIDED: usize = 16;

/// The equations that are not solved yet, each sorted by column.
struct Open<F: Field> {
    rows: Vec<Combination<F>>,
    /// For each column, the equations that hold it or once did.
    holders: Vec<SmallVec<[u32; 4]>>,
    counts: Vec<u32>,
    /// For each equation, the zeros that are left in it, so that a long one is seldom moved.
    gaps: Vec<usize>,
}

impl<F: Field> Echelon<'_, F> {
    /// Solves the equations for columns from `lowest` up, and returns the product of the pivots.
    /// An equation that is solved is left empty, and any other with lower columns alone.
    pub fn insert_unordered(
        &mut self,
        rows: &mut Vec<Combination<F>>,
        lowest: u32,
        columns: usize,
    ) -> F::Elem {
        let (field, mut product) = (self.field, self.field.one());
        let mut open = Open::<F>::new(std::mem::take(rows), columns);
        let length = |open: &Open<F>, row: u32| {
            let terms = &open.rows[row as usize];
            terms.len() - terms.partition_point(|term| term.0 < lowest) - open.gaps[row as usize]
        };
        let mut queue = Queue::default();
        (0..open.rows.len() as u32).for_each(|row| queue.add(row, length(&open, row)));
        while let Some(row) = queue.least(|row| length(&open, row)).filter(|_| self.has_budget()) {
            self.monitor.check();
            open.close_gaps(field, row);
            let mut terms = std::mem::take(&mut open.rows[row as usize]);
            terms.iter().for_each(|term| open.counts[term.0 as usize] -= 1);
            let rarest = (terms.partition_point(|term| term.0 < lowest)..terms.len())
                .min_by_key(|&index| open.counts[terms[index].0 as usize]);
            let pivot = terms.remove(rarest.expect("it has such a column"));
            let column = pivot.0;
            product = field.mul(&product, &pivot.1);
            self.solve(row, pivot, terms);
            for other in std::mem::take(&mut open.holders[column as usize]) {
                let before = length(&open, other);
                let Some(factor) = open.substitute(field, other, column, self.raw_tail(column))
                else {
                    continue;
                };
                self.remember(other, row, &factor);
                self.products += self.raw_tail(column).len();
                let after = length(&open, other);
                if after < before {
                    queue.add(other, after);
                }
            }
        }
        (0..open.rows.len() as u32).for_each(|row| open.close_gaps(field, row));
        *rows = open.rows;
        product
    }
}

impl<F: Field> Open<F> {
    fn new(rows: Vec<Combination<F>>, columns: usize) -> Self {
        let mut holders = vec![SmallVec::new(); columns];
        for (terms, row) in rows.iter().zip(0..) {
            terms.iter().for_each(|term| holders[term.0 as usize].push(row));
        }
        let counts = holders.iter().map(|rows| rows.len() as u32).collect();
        Self { gaps: vec![0; rows.len()], rows, counts, holders }
    }

    fn close_gaps(&mut self, field: &F, row: u32) {
        if std::mem::take(&mut self.gaps[row as usize]) > 0 {
            self.rows[row as usize].retain(|term| !field.is_zero(&term.1));
        }
    }

    /// Puts `tail` in the place of a column, and returns the coefficient that it had.
    fn substitute(
        &mut self,
        field: &F,
        row: u32,
        column: u32,
        tail: &[(u32, F::Elem)],
    ) -> Option<F::Elem> {
        let terms = &mut self.rows[row as usize];
        let gap = terms.binary_search_by_key(&column, |term| term.0).ok()?;
        let factor = std::mem::replace(&mut terms[gap].1, field.zero());
        // An equation that lost the column and gained it again is among its holders twice.
        if field.is_zero(&factor) {
            return None;
        }
        self.gaps[row as usize] += 1;
        let (is_lopsided, mut position) = (terms.len() > LOPSIDED * tail.len(), 0);
        let (known, mut has_zeros) = (terms.len(), false);
        for (column, value) in tail {
            let (addend, rest) = (field.mul(&factor, value), &terms[position..known]);
            position += match is_lopsided {
                true => rest.partition_point(|term| term.0 < *column),
                false => rest.iter().take_while(|term| term.0 < *column).count(),
            };
            if let Some(term) = terms[..known].get_mut(position).filter(|term| term.0 == *column) {
                term.1 = field.add(&term.1, &addend);
                if field.is_zero(&term.1) {
                    has_zeros = true;
                    self.counts[*column as usize] -= 1;
                }
            } else {
                terms.push((*column, addend));
                self.counts[*column as usize] += 1;
                self.holders[*column as usize].push(row);
            }
        }
        if terms.len() > known {
            // This merges the two sorted runs.
            terms.sort_by_key(|term| term.0);
        }
        if has_zeros || LOPSIDED * self.gaps[row as usize] > known {
            self.close_gaps(field, row);
        }
        Some(factor)
    }
}
