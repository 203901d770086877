//! The forward elimination of a sparse system, with Markowitz's pivots.
//!
//! The pivot that causes the fewest updates is sought only in the shortest row and the shortest
//! column, which two queues keep at hand. The masters' columns hold no pivots. An entry's updates
//! are put off until it is read, and are then one line of the script.

use smallvec::SmallVec;

use super::writer::{OpenSum, Writer};
use crate::blackbox::node::script::{ValueId, ZERO};
use crate::blackbox::node::system::System;
use crate::blackbox::system::queue::Queue;
use crate::blackbox::tape::elimination::markowitz_count;
use crate::field::Field;

/// A row is searched by halving if it is this many times longer than what is added to it, and it
/// keeps its gaps while it is this many times longer than their number.
const LOPSIDED: usize = 16;
/// A row that is postponed counts as so much longer.
const POSTPONEMENT: usize = 1 << 10;

/// A multiple of one column's unknown.
#[derive(Clone, Copy)]
pub struct Summand {
    pub column: u32,
    pub coefficient: ValueId,
}

/// A pivot's unknown, and the combination of the masters and later unknowns that it equals.
pub struct SolvedRow {
    pub column: u32,
    /// Sorted by column.
    pub summands: Vec<Summand>,
}

struct Entry<F: Field> {
    column: u32,
    sum: OpenSum<F>,
}

/// The rows and columns that have no pivot yet.
pub struct ActiveMatrix<'a, F: Field> {
    pub writer: Writer<'a, F>,
    masters: u32,
    /// Each sorted by column, so that the masters come first.
    rows: Vec<Vec<Entry<F>>>,
    /// For each row, how many eliminated entries it still holds as zeros. With these gaps, a long
    /// row is seldom moved.
    gap_counts: Vec<usize>,
    /// The rows that go last, so that all before them is constant and folds away.
    is_postponed: Vec<bool>,
    /// For each column, the rows that hold it or once did.
    rows_of_column: Vec<SmallVec<[u32; 4]>>,
    column_counts: Vec<u32>,
    short_rows: Queue,
    short_columns: Queue,
}

impl<'a, F: Field> ActiveMatrix<'a, F> {
    pub fn new(mut writer: Writer<'a, F>, system: &System) -> Self {
        let mut rows = Vec::new();
        let mut rows_of_column = vec![SmallVec::new(); system.columns];
        let mut is_postponed = Vec::new();
        for (terms, row) in system.rows.iter().zip(0..) {
            let mut entries = Vec::with_capacity(terms.len());
            let mut varies = false;
            for term in terms {
                let sum = writer.open(term.coefficient);
                if writer.is_zero(&sum) {
                    writer.close(&sum); // The script claims that this coefficient is zero.
                } else {
                    varies |= term.column >= system.masters && !sum.trial.is_constant;
                    rows_of_column[term.column as usize].push(row);
                    entries.push(Entry { column: term.column, sum });
                }
            }
            rows.push(entries);
            is_postponed.push(varies);
        }
        // The postponed rows fill up, so that pays only if they are few.
        if is_postponed.iter().filter(|&&varies| varies).count() > 2 * rows.len().isqrt() {
            is_postponed.fill(false);
        }
        let mut matrix = Self {
            writer,
            masters: system.masters,
            gap_counts: vec![0; rows.len()],
            rows,
            is_postponed,
            column_counts: rows_of_column.iter().map(|rows| rows.len() as u32).collect(),
            rows_of_column,
            short_rows: Queue::default(),
            short_columns: Queue::default(),
        };
        for row in 0..system.rows.len() as u32 {
            matrix.short_rows.add(row, matrix.queued_length(row));
        }
        for column in system.masters..system.columns as u32 {
            matrix.short_columns.add(column, matrix.column_count(column));
        }
        matrix
    }

    /// The entries of a row that could be its pivot, with its gaps among them.
    fn candidates(&self, row: u32) -> &[Entry<F>] {
        let entries = &self.rows[row as usize];
        &entries[entries.partition_point(|entry| entry.column < self.masters)..]
    }

    fn candidate_count(&self, row: u32) -> usize {
        self.candidates(row).len() - self.gap_counts[row as usize]
    }

    /// The length by which a row is queued. It is zero if the row has no candidate.
    fn queued_length(&self, row: u32) -> usize {
        let length = self.candidate_count(row);
        if length > 0 && self.is_postponed[row as usize] { length + POSTPONEMENT } else { length }
    }

    fn column_count(&self, column: u32) -> usize {
        self.column_counts[column as usize] as usize
    }

    fn position(&self, row: u32, column: u32) -> Option<usize> {
        self.rows[row as usize].binary_search_by_key(&column, |entry| entry.column).ok()
    }

    fn remove_zeros(&mut self, row: u32) {
        if self.gap_counts[row as usize] > 0 {
            self.gap_counts[row as usize] = 0;
            self.rows[row as usize].retain(|entry| !self.writer.is_zero(&entry.sum));
        }
    }

    /// The row and the column of the next pivot. `None` if no row has a candidate left.
    pub fn choose_pivot(&mut self) -> Option<(u32, u32)> {
        // The queues ask the matrix for the present lengths, so they leave it meanwhile.
        let mut short_rows = std::mem::take(&mut self.short_rows);
        let mut short_columns = std::mem::take(&mut self.short_columns);
        let shortest_row = short_rows.least(|row| self.queued_length(row));
        let shortest_column = short_columns.least(|column| self.column_count(column));
        self.short_rows = short_rows;
        self.short_columns = short_columns;
        let row = shortest_row?;
        let column = shortest_column?;

        self.remove_zeros(row);
        let in_row = self.candidates(row).iter().map(|entry| (row, entry.column));
        let rows_of_column = self.rows_of_column[column as usize].iter();
        let holders = rows_of_column.filter(|&&row| self.position(row, column).is_some());
        in_row.chain(holders.map(|&row| (row, column))).min_by_key(|&(row, column)| {
            let updates = markowitz_count(self.candidate_count(row), self.column_count(column));
            // Of two that cause as many updates, a constant is better: it needs no inversion.
            let entry = self.position(row, column).map(|at| &self.rows[row as usize][at]);
            let varies = entry.is_some_and(|entry| !entry.sum.trial.is_constant);
            (self.is_postponed[row as usize], updates, varies)
        })
    }

    /// Solves the pivot's row for its unknown, and substitutes that in all other rows.
    pub fn eliminate(&mut self, row: u32, column: u32) -> SolvedRow {
        self.remove_zeros(row);
        let position = self.position(row, column).expect("the pivot is an entry");
        let mut entries = std::mem::take(&mut self.rows[row as usize]);
        let minus_inverse = self.writer.close_as_pivot(&entries.remove(position).sum);
        let mut summands = Vec::with_capacity(entries.len());
        for entry in &entries {
            let coefficient = self.writer.close_and_scale(&entry.sum, minus_inverse);
            summands.push(Summand { column: entry.column, coefficient });
        }

        self.column_counts[column as usize] = 0;
        for other in std::mem::take(&mut self.rows_of_column[column as usize]) {
            let Some(position) = self.position(other, column) else { continue };
            let length_before = self.queued_length(other);
            let sum = &mut self.rows[other as usize][position].sum;
            // A row that lost the column and gained it again is listed twice.
            if self.writer.is_zero(sum) {
                continue;
            }
            let below = std::mem::replace(sum, self.writer.open(ZERO));
            self.gap_counts[other as usize] += 1;
            let multiplier = self.writer.close(&below).expect("no entry is zero");
            self.add_multiple(other, multiplier, &summands);
            if self.queued_length(other) < length_before {
                self.short_rows.add(other, self.queued_length(other));
            }
        }

        // The pivot's row leaves its columns.
        for &Summand { column, .. } in &summands {
            self.column_counts[column as usize] -= 1;
            if column >= self.masters {
                self.short_columns.add(column, self.column_count(column));
            }
        }
        SolvedRow { column, summands }
    }

    /// Adds a multiple of the summands to a row, in one pass over both.
    fn add_multiple(&mut self, row: u32, multiplier: ValueId, summands: &[Summand]) {
        let mut entries = std::mem::take(&mut self.rows[row as usize]);
        let old_length = entries.len();
        let mut position = 0;
        let mut has_cancelled = false;
        for &Summand { column, coefficient } in summands {
            let rest = &entries[position..old_length];
            position += if old_length > LOPSIDED * summands.len() {
                rest.partition_point(|entry| entry.column < column)
            } else {
                rest.iter().take_while(|entry| entry.column < column).count()
            };
            if position < old_length && entries[position].column == column {
                let sum = &mut entries[position].sum;
                self.writer.add_product(sum, multiplier, coefficient);
                if self.writer.is_zero(sum) {
                    self.writer.close(sum); // The script claims that it cancels.
                    self.column_counts[column as usize] -= 1;
                    has_cancelled = true;
                }
            } else {
                // Fill-in goes to the end of the row for now.
                let mut sum = self.writer.open(ZERO);
                self.writer.add_product(&mut sum, multiplier, coefficient);
                entries.push(Entry { column, sum });
                self.column_counts[column as usize] += 1;
                self.rows_of_column[column as usize].push(row);
            }
        }
        if entries.len() > old_length {
            // The stable sort merges the two sorted runs in linear time.
            entries.sort_by_key(|entry| entry.column);
        }
        self.rows[row as usize] = entries;
        if has_cancelled || LOPSIDED * self.gap_counts[row as usize] > old_length {
            self.remove_zeros(row);
        }
    }
}
