//! Sparse Gaussian elimination at one point, as the choice of masters and the final check need it.
//!
//! A solved unknown has a *tail*: the combination of other unknowns that it equals. A tail is
//! brought up to date only when it is used, and is then kept so. Most tails therefore hold a few
//! masters, and an equation costs little more than its terms.

use crate::base::monitor::Monitor;
use crate::blackbox::node::rows::Term;
use crate::field::Field;

/// A multiple of one unknown.
#[derive(Clone)]
pub struct Entry<F: Field> {
    pub column: u32,
    pub value: F::Elem,
}

pub type Combination<F> = Vec<Entry<F>>;

/// Stands for no row, or no position.
const NONE: u32 = u32::MAX;

/// Equation `row` gained `factor` times equation `source`, or was scaled if the two are the same.
struct RowOperation<F: Field> {
    row: u32,
    source: u32,
    factor: F::Elem,
}

pub struct Echelon<'a, F: Field> {
    pub(super) field: &'a F,
    pub(super) monitor: &'a Monitor,
    /// For each column, its tail as it stands, which may hold solved columns.
    pub(super) tails: Vec<Combination<F>>,
    /// For each column, the equation that was solved for it.
    pivot_rows: Vec<u32>,
    history: Option<Vec<RowOperation<F>>>,
    /// How many products it has computed, and how many it may before it is given up.
    pub(super) products: usize,
    budget: usize,
    /// Where each column lies in `sums`, while a combination is being added up.
    positions: Vec<u32>,
    sums: Vec<(u32, F::Sum)>,
}

impl<'a, F: Field> Echelon<'a, F> {
    pub fn new(field: &'a F, columns: usize, monitor: &'a Monitor) -> Self {
        Self {
            field,
            monitor,
            tails: vec![Vec::new(); columns],
            pivot_rows: vec![NONE; columns],
            history: None,
            products: 0,
            budget: usize::MAX,
            positions: vec![NONE; columns],
            sums: Vec::new(),
        }
    }

    /// One that can tell the [sources](Echelon::sources) of a tail, and has a budget of products.
    pub fn with_history(field: &'a F, columns: usize, budget: usize, monitor: &'a Monitor) -> Self {
        Self { history: Some(Vec::new()), budget, ..Self::new(field, columns, monitor) }
    }

    /// The equation that was solved for this column, unless it is free.
    pub fn pivot_row(&self, column: u32) -> Option<u32> {
        match self.pivot_rows[column as usize] {
            NONE => None,
            row => Some(row),
        }
    }

    pub fn is_over_budget(&self) -> bool {
        self.products > self.budget
    }

    pub(super) fn remember(&mut self, row: u32, source: u32, factor: &F::Elem) {
        if let Some(history) = &mut self.history {
            history.push(RowOperation { row, source, factor: factor.clone() });
        }
    }

    /// The terms of an equation that are not zero, given the values of the coefficients.
    pub fn evaluated(&self, terms: &[Term], values: &[F::Elem]) -> Combination<F> {
        let mut combination = Vec::with_capacity(terms.len());
        for &Term { column, coefficient } in terms {
            let value = &values[coefficient as usize];
            if !self.field.is_zero(value) {
                combination.push(Entry { column, value: value.clone() });
            }
        }
        combination
    }

    /// Solves an equation for its highest free column. One that follows from the others is dropped.
    pub fn insert(&mut self, row: u32, entries: &[Entry<F>]) {
        self.monitor.check();
        for entry in entries {
            self.update(entry.column);
        }
        let history_length = self.history.as_ref().map_or(0, Vec::len);
        let mut rest = self.substituted(row, entries);
        let Some(highest) = (0..rest.len()).max_by_key(|&index| rest[index].column) else {
            // Nothing is left of it, so no tail can come from these operations.
            if let Some(history) = &mut self.history {
                history.truncate(history_length);
            }
            return;
        };
        let pivot = rest.swap_remove(highest);
        self.solve(row, &pivot, rest);
    }

    /// Takes in that the pivot and the rest sum to zero.
    pub(super) fn solve(&mut self, row: u32, pivot: &Entry<F>, mut rest: Combination<F>) {
        let field = self.field;
        let scale = field.inverse(&field.neg(&pivot.value)).expect("no entry is zero");
        for entry in &mut rest {
            entry.value = field.mul(&entry.value, &scale);
        }
        self.remember(row, row, &scale);
        self.pivot_rows[pivot.column as usize] = row;
        self.tails[pivot.column as usize] = rest;
    }

    /// Takes the free columns from `lowest` up out of every tail.
    pub fn set_free_columns_to_zero(&mut self, lowest: u32) {
        let pivot_rows = &self.pivot_rows;
        for tail in &mut self.tails {
            tail.retain(|entry| entry.column < lowest || pivot_rows[entry.column as usize] != NONE);
        }
    }

    /// What a column equals in free columns: itself, if it is one.
    pub fn reduced(&mut self, column: u32) -> Combination<F> {
        self.update(column);
        match self.pivot_row(column) {
            Some(_) => self.tails[column as usize].clone(),
            None => vec![Entry { column, value: self.field.one() }],
        }
    }

    /// Whether a column's tail holds a column that has been solved since.
    fn is_stale(&self, column: u32) -> bool {
        let tail = &self.tails[column as usize];
        tail.iter().any(|entry| self.pivot_rows[entry.column as usize] != NONE)
    }

    /// Leaves only free columns in a column's tail.
    fn update(&mut self, column: u32) {
        if !self.is_stale(column) {
            return;
        }
        // The tails that it holds go first. Chains of them are too long for recursion, so each
        // column waits on a stack, with the position that it has reached in its tail.
        let mut waiting = vec![(column, 0)];
        while let Some((column, start)) = waiting.pop() {
            let tail = &self.tails[column as usize];
            if let Some(next) = (start..tail.len()).find(|&at| self.is_stale(tail[at].column)) {
                waiting.extend([(column, next + 1), (tail[next].column, 0)]);
                continue;
            }
            self.monitor.check();
            let tail = std::mem::take(&mut self.tails[column as usize]);
            self.tails[column as usize] = self.substituted(self.pivot_rows[column as usize], &tail);
        }
    }

    /// The entries of `row` with each solved column replaced by its tail, which must be up to date.
    fn substituted(&mut self, row: u32, entries: &[Entry<F>]) -> Combination<F> {
        let field = self.field;
        let zero = field.zero();
        for Entry { column, value: factor } in entries {
            let itself = [Entry { column: *column, value: field.one() }];
            let tail = match self.pivot_row(*column) {
                Some(source) => {
                    self.remember(row, source, factor);
                    &self.tails[*column as usize][..]
                }
                None => &itself,
            };
            self.products += tail.len();
            // Each column's products are added up unreduced, and reduced once below.
            for Entry { column, value } in tail {
                let position = &mut self.positions[*column as usize];
                if *position == NONE {
                    *position = self.sums.len() as u32;
                    self.sums.push((*column, field.start_sum(&zero)));
                }
                let (_, sum) = &mut self.sums[*position as usize];
                field.add_product(sum, factor, value);
            }
        }
        let mut combination = Vec::new();
        for (column, sum) in self.sums.drain(..) {
            self.positions[column as usize] = NONE;
            let value = field.finish_sum(sum);
            if value != zero {
                combination.push(Entry { column, value });
            }
        }
        combination
    }

    /// Which of so many equations it takes to add up to this combination of solved columns' tails.
    pub fn sources(&self, rows: usize, combination: &[Entry<F>]) -> Vec<bool> {
        let field = self.field;
        let mut weights = vec![field.zero(); rows];
        for entry in combination {
            if let Some(row) = self.pivot_row(entry.column) {
                weights[row as usize] = entry.value.clone();
            }
        }
        // Undoing the operations, last first, turns weights on the final equations into weights on
        // the given ones. An equation whose weight cancels is not needed, although it was used.
        for RowOperation { row, source, factor } in self.history.iter().flatten().rev() {
            if !field.is_zero(&weights[*row as usize]) {
                let share = field.mul(&weights[*row as usize], factor);
                let weight = &mut weights[*source as usize];
                *weight = if row == source { share } else { field.add(weight, &share) };
            }
        }
        weights.iter().map(|weight| !field.is_zero(weight)).collect()
    }

    /// The solution in which the free columns have these values. The other values are overwritten.
    pub fn solution(&self, mut values: Vec<F::Elem>) -> Vec<F::Elem> {
        enum Visit {
            Enter(usize),
            Leave(usize),
        }
        // Back substitution by a depth-first search, which needs no tail to be up to date.
        let mut is_seen: Vec<_> = self.pivot_rows.iter().map(|&row| row == NONE).collect();
        let mut waiting: Vec<_> = (0..values.len()).rev().map(Visit::Enter).collect();
        while let Some(visit) = waiting.pop() {
            match visit {
                Visit::Enter(column) if is_seen[column] => {}
                Visit::Enter(column) => {
                    is_seen[column] = true;
                    waiting.push(Visit::Leave(column));
                    let held = self.tails[column].iter().map(|entry| entry.column as usize);
                    waiting.extend(held.filter(|&other| !is_seen[other]).map(Visit::Enter));
                }
                Visit::Leave(column) => {
                    let mut sum = self.field.start_sum(&self.field.zero());
                    for entry in &self.tails[column] {
                        let other = &values[entry.column as usize];
                        self.field.add_product(&mut sum, &entry.value, other);
                    }
                    values[column] = self.field.finish_sum(sum);
                }
            }
        }
        values
    }
}
