//! Following a sparse elimination once, at the trial point, and writing down what it computes.
//!
//! The pivots are Markowitz's, sought in the shortest row and the shortest column. An entry's
//! updates are put off until it is read, and are then one sum of products.

use smallvec::SmallVec;

use super::script::{NONE, Pending, Script, Writer};
use crate::base::monitor::Monitor;
use crate::blackbox::system::System;
use crate::blackbox::system::queue::Queue;
use crate::field::Field;

/// A row that is this many times longer than what is added to it is searched by halving.
const LOPSIDED: usize = 16;
/// A row that is put off counts as so much longer.
const PUT_OFF: usize = 1 << 10;

struct Entry<F: Field> {
    column: u32,
    sum: Pending<F>,
}

/// A pivot's column, and the combination of the later columns and the masters that it equals.
type Solved = (u32, Vec<(u32, u32)>);

struct Remainder<'a, F: Field> {
    writer: Writer<'a, F>,
    masters: u32,
    /// Each sorted by column, so that the masters come first.
    rows: Vec<Vec<Entry<F>>>,
    /// For each column, the rows that hold it or once did.
    holders: Vec<SmallVec<[u32; 4]>>,
    counts: Vec<u32>,
    /// For each row, the zeros that are left in it, so that a long one is seldom moved.
    gaps: Vec<usize>,
    /// The rows that go last, so that all before them is constant and folds away.
    is_put_off: Vec<bool>,
    short_rows: Queue,
    short_columns: Queue,
}

pub enum Failure {
    Singular,
    TooLong,
}

/// `values` are the coefficients at the trial point.
pub fn learn<F: Field>(
    field: &F,
    system: &System,
    values: &[F::Elem],
    is_constant: &[bool],
    monitor: &Monitor,
) -> Result<Script, Failure> {
    let mut remainder = Remainder::new(Writer::new(field, values, is_constant), system);
    let (mut solved, mut columns) = (Vec::new(), vec![0; system.rows.len()]);
    for _ in 0..system.rows.len() {
        monitor.check();
        let (row, column) = remainder.choose_pivot().ok_or(Failure::Singular)?;
        solved.push(remainder.eliminate(row, column));
        columns[row as usize] = column - system.masters;
        remainder.writer.has_room().then_some(()).ok_or(Failure::TooLong)?;
    }
    let mut writer = remainder.writer;
    let solutions = substitute_back(&mut writer, system, solved, monitor)?;
    let output = |&[column, master]: &[u32; 2]| {
        let solution = &solutions[column as usize];
        solution.binary_search_by_key(&master, |term| term.0).map_or(NONE, |at| solution[at].1)
    };
    let is_odd = system.is_square() && is_odd(columns);
    Ok(writer.finish(system.outputs.iter().map(output).collect(), is_odd))
}

/// Whether a permutation is.
fn is_odd(mut images: Vec<u32>) -> bool {
    let mut is_odd = false;
    for index in 0..images.len() {
        while images[index] as usize != index {
            let image = images[index] as usize;
            images.swap(index, image);
            is_odd = !is_odd;
        }
    }
    is_odd
}

/// Each column in the masters, where those without a pivot are zero.
fn substitute_back<F: Field>(
    writer: &mut Writer<F>,
    system: &System,
    solved: Vec<Solved>,
    monitor: &Monitor,
) -> Result<Vec<Vec<(u32, u32)>>, Failure> {
    let mut is_wanted = vec![false; system.columns];
    system.outputs.iter().for_each(|output| is_wanted[output[0] as usize] = true);
    for (column, tail) in &solved {
        if is_wanted[*column as usize] {
            tail.iter().for_each(|term| is_wanted[term.0 as usize] = true);
        }
    }
    let mut solutions = vec![Vec::new(); system.columns];
    let mut sums: Vec<Option<Pending<F>>> = (0..system.masters).map(|_| None).collect();
    for (column, tail) in solved.into_iter().rev().filter(|own| is_wanted[own.0 as usize]) {
        monitor.check();
        let mut present = Vec::new();
        for (other, factor) in tail {
            if other < system.masters {
                sums[other as usize] = Some(writer.start(factor));
                present.push(other);
            }
            for &(master, value) in &solutions[other as usize] {
                let sum = sums[master as usize].get_or_insert_with(|| {
                    present.push(master);
                    writer.start(NONE)
                });
                writer.add_product(sum, factor, value);
            }
        }
        present.sort_unstable();
        let finish = |master: u32| Some((master, writer.settle(&sums[master as usize].take()?)?));
        solutions[column as usize] = present.into_iter().filter_map(finish).collect();
        writer.has_room().then_some(()).ok_or(Failure::TooLong)?;
    }
    Ok(solutions)
}

impl<'a, F: Field> Remainder<'a, F> {
    fn new(mut writer: Writer<'a, F>, system: &System) -> Self {
        let (mut rows, mut holders) = (Vec::new(), vec![SmallVec::new(); system.columns]);
        for (terms, row) in system.rows.iter().zip(0..) {
            let mut entries = Vec::with_capacity(terms.len());
            for term in terms {
                let sum = writer.start(term.coefficient);
                if writer.is_zero(&sum) {
                    writer.settle(&sum);
                } else {
                    holders[term.column as usize].push(row);
                    entries.push(Entry { column: term.column, sum });
                }
            }
            rows.push(entries);
        }
        let varies = |entries: &Vec<Entry<F>>| {
            entries.iter().any(|entry| entry.column >= system.masters && !entry.sum.is_constant)
        };
        let mut is_put_off: Vec<_> = rows.iter().map(varies).collect();
        if is_put_off.iter().filter(|&&varies| varies).count() > 2 * rows.len().isqrt() {
            is_put_off.fill(false);
        }
        let counts: Vec<_> = holders.iter().map(|rows| rows.len() as u32).collect();
        let mut remainder = Self {
            writer,
            masters: system.masters,
            gaps: vec![0; rows.len()],
            rows,
            holders,
            is_put_off,
            short_rows: Queue::default(),
            short_columns: Queue::default(),
            counts,
        };
        for row in 0..system.rows.len() as u32 {
            remainder.short_rows.add(row, remainder.rank(row));
        }
        for column in system.masters as usize..system.columns {
            remainder.short_columns.add(column as u32, remainder.counts[column] as usize);
        }
        remainder
    }

    /// The entries of a row that could be its pivot, among its gaps.
    fn candidates(&self, row: u32) -> &[Entry<F>] {
        let entries = &self.rows[row as usize];
        &entries[entries.partition_point(|entry| entry.column < self.masters)..]
    }

    fn length(&self, row: u32) -> usize {
        self.candidates(row).len() - self.gaps[row as usize]
    }

    fn close_gaps(&mut self, row: u32) {
        if std::mem::take(&mut self.gaps[row as usize]) > 0 {
            self.rows[row as usize].retain(|entry| !self.writer.is_zero(&entry.sum));
        }
    }

    /// Its place in the queue; zero if it has no candidate.
    fn rank(&self, row: u32) -> usize {
        match self.length(row) {
            length @ 1.. if self.is_put_off[row as usize] => length + PUT_OFF,
            length => length,
        }
    }

    fn position(&self, row: u32, column: u32) -> Option<usize> {
        self.rows[row as usize].binary_search_by_key(&column, |entry| entry.column).ok()
    }

    fn choose_pivot(&mut self) -> Option<(u32, u32)> {
        let mut queues = [&mut self.short_rows, &mut self.short_columns].map(std::mem::take);
        let row = queues[0].least(|row| self.rank(row));
        let column = queues[1].least(|column| self.counts[column as usize] as usize);
        [self.short_rows, self.short_columns] = queues;
        let (row, column) = (row?, column?);
        self.close_gaps(row);
        let cost = |&(row, column): &(u32, u32)| {
            let updates = (self.length(row) - 1) * (self.counts[column as usize] as usize - 1);
            let varies =
                self.position(row, column).map(|at| !self.rows[row as usize][at].sum.is_constant);
            (self.is_put_off[row as usize], updates, varies)
        };
        let across = self.candidates(row).iter().map(|entry| (row, entry.column));
        let holders = self.holders[column as usize].iter();
        let down = holders.filter(|&&row| self.position(row, column).is_some());
        across.chain(down.map(|&row| (row, column))).min_by_key(cost)
    }

    fn leave(&mut self, column: u32) {
        self.counts[column as usize] -= 1;
        if column >= self.masters {
            self.short_columns.add(column, self.counts[column as usize] as usize);
        }
    }

    fn eliminate(&mut self, row: u32, column: u32) -> Solved {
        self.close_gaps(row);
        let position = self.position(row, column).expect("the pivot is an entry");
        let mut entries = std::mem::take(&mut self.rows[row as usize]);
        let scale = self.writer.pivot(&entries.remove(position).sum);
        let scaled = |entry: &Entry<F>| (entry.column, self.writer.scaled(&entry.sum, scale));
        let tail: Vec<_> = entries.iter().map(scaled).collect();
        self.counts[column as usize] = 0;
        for other in std::mem::take(&mut self.holders[column as usize]) {
            let Some(position) = self.position(other, column) else { continue };
            let before = self.rank(other);
            let gap = &mut self.rows[other as usize][position].sum;
            // A row that lost the column and gained it again is among its holders twice.
            if self.writer.is_zero(gap) {
                continue;
            }
            let below = std::mem::replace(gap, self.writer.start(NONE));
            self.gaps[other as usize] += 1;
            let factor = self.writer.settle(&below).expect("no entry is zero");
            self.add_multiple(other, factor, &tail);
            if self.rank(other) < before {
                self.short_rows.add(other, self.rank(other));
            }
        }
        tail.iter().for_each(|term| self.leave(term.0));
        (column, tail)
    }

    fn add_multiple(&mut self, row: u32, factor: u32, tail: &[(u32, u32)]) {
        let mut entries = std::mem::take(&mut self.rows[row as usize]);
        let (known, mut position, mut has_zeros) = (entries.len(), 0, false);
        for &(column, value) in tail {
            let rest = &entries[position..known];
            position += match known > LOPSIDED * tail.len() {
                true => rest.partition_point(|entry| entry.column < column),
                false => rest.iter().take_while(|entry| entry.column < column).count(),
            };
            if position < known && entries[position].column == column {
                let sum = &mut entries[position].sum;
                self.writer.add_product(sum, factor, value);
                if self.writer.is_zero(sum) {
                    self.writer.settle(sum);
                    self.counts[column as usize] -= 1;
                    has_zeros = true;
                }
            } else {
                let mut sum = self.writer.start(NONE);
                self.writer.add_product(&mut sum, factor, value);
                entries.push(Entry { column, sum });
                self.counts[column as usize] += 1;
                self.holders[column as usize].push(row);
            }
        }
        if entries.len() > known {
            entries.sort_by_key(|entry| entry.column);
        }
        self.rows[row as usize] = entries;
        if has_zeros || LOPSIDED * self.gaps[row as usize] > known {
            self.close_gaps(row);
        }
    }
}
