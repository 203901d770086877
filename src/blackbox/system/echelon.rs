//! Sparse Gaussian elimination at one point, as the choice of masters and the final check need it.
//!
//! A solved unknown has a *tail*: the combination of other unknowns that it equals. A tail is
//! brought up to date only when it is used, and is then kept so. Most tails therefore hold a few
//! masters, and an equation costs little more than its own terms.

use crate::base::monitor::Monitor;
use crate::blackbox::node::rows::Term;
use crate::field::Field;

pub type Combination<F> = Vec<(u32, <F as Field>::Elem)>;

const NONE: u32 = u32::MAX;

/// An equation gained `factor` times another, or was scaled if that is itself.
struct Change<F: Field> {
    row: u32,
    source: u32,
    factor: F::Elem,
}

pub struct Echelon<'a, F: Field> {
    pub(super) field: &'a F,
    pub(super) monitor: &'a Monitor,
    tails: Vec<Combination<F>>,
    /// For each column, the equation that was solved for it.
    solvers: Vec<u32>,
    history: Option<Vec<Change<F>>>,
    /// How many it has computed, and how many it may before it is given up.
    pub(super) products: usize,
    pub(super) budget: usize,
    /// Where each column lies in `sums`, while a combination is being added up.
    positions: Vec<u32>,
    sums: Vec<(u32, F::Sum)>,
}

impl<'a, F: Field> Echelon<'a, F> {
    /// Only one that `remembers` can tell the [sources](Echelon::sources) of a tail.
    pub fn new(field: &'a F, columns: usize, remembers: bool, monitor: &'a Monitor) -> Self {
        Self {
            field,
            monitor,
            tails: vec![Vec::new(); columns],
            solvers: vec![NONE; columns],
            history: remembers.then(Vec::new),
            products: 0,
            budget: usize::MAX,
            positions: vec![NONE; columns],
            sums: Vec::new(),
        }
    }

    /// The equation that was solved for this column, unless it is free.
    pub fn solver(&self, column: u32) -> Option<u32> {
        Some(self.solvers[column as usize]).filter(|&row| row != NONE)
    }

    pub(super) fn has_budget(&self) -> bool {
        self.products <= self.budget
    }

    pub(super) fn remember(&mut self, row: u32, source: u32, factor: &F::Elem) {
        if let Some(history) = &mut self.history {
            history.push(Change { row, source, factor: factor.clone() });
        }
    }

    /// The terms of an equation that are not zero, given the values of the coefficients.
    pub fn valued(&self, terms: &[Term], values: &[F::Elem]) -> Combination<F> {
        let valued = |term: &Term| (term.column, values[term.coefficient as usize].clone());
        let mut combination: Vec<_> = terms.iter().map(valued).collect();
        combination.retain(|term| !self.field.is_zero(&term.1));
        combination
    }

    /// Solves an equation for its highest free column. One that follows from the others is dropped.
    pub fn insert(&mut self, row: u32, terms: &[(u32, F::Elem)]) {
        self.monitor.check();
        terms.iter().for_each(|term| self.update(term.0));
        let remembered = self.history.as_ref().map_or(0, Vec::len);
        let mut rest = self.substituted(row, terms);
        let Some(highest) = (0..rest.len()).max_by_key(|&index| rest[index].0) else {
            self.history.iter_mut().for_each(|history| history.truncate(remembered));
            return;
        };
        let pivot = rest.swap_remove(highest);
        self.solve(row, pivot, rest);
    }

    /// Takes in that the pivot and the rest sum to zero.
    pub(super) fn solve(&mut self, row: u32, pivot: (u32, F::Elem), mut rest: Combination<F>) {
        let field = self.field;
        let scale = field.inverse(&field.neg(&pivot.1)).expect("no term is zero");
        rest.iter_mut().for_each(|term| term.1 = field.mul(&term.1, &scale));
        self.remember(row, row, &scale);
        (self.solvers[pivot.0 as usize], self.tails[pivot.0 as usize]) = (row, rest);
    }

    /// Takes the free columns from `lowest` up out of every tail.
    pub(super) fn set_free_columns_to_zero(&mut self, lowest: u32) {
        let solvers = &self.solvers;
        for tail in &mut self.tails {
            tail.retain(|term| term.0 < lowest || solvers[term.0 as usize] != NONE);
        }
    }

    /// The tail as it stands, which may hold solved columns.
    pub(super) fn raw_tail(&mut self, column: u32) -> &mut Combination<F> {
        &mut self.tails[column as usize]
    }

    /// What a column equals in free columns: itself, if it is one.
    pub fn reduced(&mut self, column: u32) -> Combination<F> {
        self.update(column);
        match self.solver(column) {
            Some(_) => self.tails[column as usize].clone(),
            None => vec![(column, self.field.one())],
        }
    }

    fn is_stale(&self, column: u32) -> bool {
        self.tails[column as usize].iter().any(|term| self.solvers[term.0 as usize] != NONE)
    }

    /// Leaves only free columns in a column's tail.
    fn update(&mut self, column: u32) {
        if !self.is_stale(column) {
            return;
        }
        // Each column waits with the position that it has reached in its tail.
        let mut waiting = vec![(column, 0)];
        while let Some((column, start)) = waiting.pop() {
            let tail = &self.tails[column as usize];
            if let Some(next) = (start..tail.len()).find(|&index| self.is_stale(tail[index].0)) {
                waiting.extend([(column, next + 1), (tail[next].0, 0)]);
                continue;
            }
            self.monitor.check();
            let tail = std::mem::take(&mut self.tails[column as usize]);
            self.tails[column as usize] = self.substituted(self.solvers[column as usize], &tail);
        }
    }

    /// The terms of `row` with each solved column replaced by its tail, which is up to date.
    fn substituted(&mut self, row: u32, terms: &[(u32, F::Elem)]) -> Combination<F> {
        let (field, zero) = (self.field, self.field.zero());
        for (column, factor) in terms {
            let own = [(*column, field.one())];
            let solver = self.solver(*column);
            solver.inspect(|&source| self.remember(row, source, factor));
            let tail = if solver.is_some() { &self.tails[*column as usize][..] } else { &own };
            self.products += tail.len();
            for (column, value) in tail {
                let position = &mut self.positions[*column as usize];
                if *position == NONE {
                    *position = self.sums.len() as u32;
                    self.sums.push((*column, field.start_sum(&zero)));
                }
                field.add_product(&mut self.sums[*position as usize].1, factor, value);
            }
        }
        let mut combination = Vec::new();
        for (column, sum) in self.sums.drain(..) {
            self.positions[column as usize] = NONE;
            let value = field.finish_sum(sum);
            if value != zero {
                combination.push((column, value));
            }
        }
        combination
    }

    /// Which of so many equations it takes to add up to this combination of solved columns' tails.
    pub fn sources(&self, rows: usize, weighted: &[(u32, F::Elem)]) -> Vec<bool> {
        let field = self.field;
        let mut weights = vec![field.zero(); rows];
        for (column, weight) in weighted {
            self.solver(*column).inspect(|&row| weights[row as usize] = weight.clone());
        }
        for Change { row, source, factor } in self.history.iter().flatten().rev() {
            if !field.is_zero(&weights[*row as usize]) {
                let share = field.mul(&weights[*row as usize], factor);
                let weight = &mut weights[*source as usize];
                *weight = if row == source { share } else { field.add(weight, &share) };
            }
        }
        weights.iter().map(|weight| !field.is_zero(weight)).collect()
    }

    /// The solution in which the free columns have these values; the others' are overwritten.
    pub fn solution(&self, mut values: Vec<F::Elem>) -> Vec<F::Elem> {
        let mut is_known: Vec<_> = self.solvers.iter().map(|&row| row == NONE).collect();
        let mut waiting: Vec<_> = (0..values.len()).rev().map(|column| (column, false)).collect();
        while let Some((column, is_ready)) = waiting.pop() {
            let tail = &self.tails[column];
            if is_ready {
                let mut sum = self.field.start_sum(&self.field.zero());
                for (other, factor) in tail {
                    self.field.add_product(&mut sum, factor, &values[*other as usize]);
                }
                values[column] = self.field.finish_sum(sum);
            } else if !std::mem::replace(&mut is_known[column], true) {
                waiting.push((column, true));
                let open = tail.iter().filter(|term| !is_known[term.0 as usize]);
                waiting.extend(open.map(|term| (term.0 as usize, false)));
            }
        }
        values
    }
}
