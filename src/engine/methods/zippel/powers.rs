//! The coefficients of the new variable's powers during a stage of `zippel`, and how their values
//! on the lines give their terms.
//!
//! A coefficient is solved when there are as many lines as it has candidates, or sooner if its
//! values obey a short recurrence. The last one of a side needs no line: it is what the others
//! leave of the skeleton.

use crate::base::parallel;
use crate::blackbox::monomials::monomials_at;
use crate::engine::run::domain::Image;
use crate::field::{FiniteField, slices};
use crate::poly::dense::Ring;
use crate::poly::dense::recurrence::Recurrence;
use crate::poly::dense::tree::{ProductTree, Vandermonde};

/// Each batch of lines adds at most this share to those so far.
const BATCH_SHARE: usize = 24;

/// One power of the new variable, with its coefficient: a polynomial in the earlier variables.
pub struct Power<F: FiniteField> {
    /// The exponent, as its digit in a monomial.
    pub digit: u64,
    /// The skeleton's terms that the coefficient may have; once it is solved, those that it has.
    pub candidates: Vec<u32>,
    /// On each line so far; once it is solved, on every line.
    pub values: Vec<F::Elem>,
    recurrence: Option<Recurrence<F>>,
    /// The number that each candidate is multiplied by.
    solution: Option<Vec<F::Elem>>,
}

/// A numerator or a denominator while a variable is added to it.
pub struct GrowingSide<F: FiniteField> {
    pub skeleton: Image<F>,
    pub powers: Vec<Power<F>>,
    /// By how much each of the skeleton's monomials grows from line to line.
    ratios: Vec<F::Elem>,
    /// The skeleton's value on each line, which is the sum of all the powers' values.
    pub totals: Vec<F::Elem>,
}

impl<F: FiniteField> Power<F> {
    pub fn new(digit: u64, candidates: Vec<u32>) -> Self {
        Self { digit, candidates, values: Vec::new(), recurrence: None, solution: None }
    }

    pub fn is_open(&self) -> bool {
        self.solution.is_none()
    }

    /// Feeds the new values to the recurrence, for as long as that could finish first.
    pub fn extend_recurrence(&mut self, ring: &Ring<F>) {
        if self.is_open() && self.values.len() < self.candidates.len() {
            let recurrence = self.recurrence.get_or_insert_with(|| Recurrence::of(ring, &[]));
            recurrence.extend(ring, &self.values[recurrence.terms().len()..]);
        }
    }

    /// The number of lines at which to try again.
    pub fn lines_wanted(&self, lines: usize) -> usize {
        if self.recurrence.is_none() && lines > 0 {
            return self.candidates.len();
        }
        self.candidates.len().min(lines + 1 + lines / BATCH_SHARE)
    }

    /// Solves the coefficient if its values suffice, and then gives it values on `most_lines`.
    /// `None` if they contradict its candidates.
    fn try_to_solve(
        &mut self,
        ring: &Ring<F>,
        ratios: &[F::Elem],
        most_lines: usize,
    ) -> Option<()> {
        let field = &ring.field;
        let ratios_of = |candidates: &[u32]| -> Vec<F::Elem> {
            candidates.iter().map(|&term| ratios[term as usize].clone()).collect()
        };
        if let Some(recurrence) = self.recurrence.take_if(|recurrence| recurrence.is_settled()) {
            // The terms are the candidates whose ratios are roots of the auxiliary polynomial.
            let tree = ProductTree::new(ring, &ratios_of(&self.candidates));
            let mut values = tree.evaluate(ring, &recurrence.polynomial(ring)).into_iter();
            self.candidates.retain(|_| values.next().is_some_and(|value| field.is_zero(&value)));
        }
        if self.values.len() < self.candidates.len() {
            return Some(());
        }
        let nodes = ratios_of(&self.candidates);
        let solver = Vandermonde::new(ring, &nodes)?;
        let weights = solver.solve_transposed(ring, &self.values)?;
        // The first line is one step from the base, so each weight holds its ratio once.
        let mut solution = nodes;
        slices::invert(field, &mut solution)?;
        slices::multiply(field, &mut solution, &weights);
        self.values = solver.tree().power_sums(ring, &weights, most_lines);
        self.solution = Some(solution);
        self.recurrence = None;
        Some(())
    }

    fn drop_zero_terms(&mut self, field: &F) {
        if let Some(solution) = &mut self.solution {
            let mut is_kept = solution.iter().map(|coefficient| !field.is_zero(coefficient));
            self.candidates.retain(|_| is_kept.next() == Some(true));
            solution.retain(|coefficient| !field.is_zero(coefficient));
        }
    }
}

impl<F: FiniteField> GrowingSide<F> {
    /// [`Self::lay_lines`] must come before any line is probed.
    pub fn new(skeleton: Image<F>, powers: Vec<Power<F>>) -> Self {
        Self { skeleton, powers, ratios: Vec::new(), totals: Vec::new() }
    }

    pub fn candidate_count(&self) -> usize {
        self.powers.iter().map(|power| power.candidates.len()).sum()
    }

    pub fn open_powers(&self) -> impl Iterator<Item = &Power<F>> {
        self.powers.iter().filter(|power| power.is_open())
    }

    /// Evaluates the skeleton on the lines that cross it at the first powers of `ratio`.
    pub fn lay_lines(&mut self, ring: &Ring<F>, ratio: &[F::Elem], most_lines: usize) {
        self.ratios = monomials_at(&ring.field, &self.skeleton, ratio);
        let tree = ProductTree::new(ring, &self.ratios);
        // The zeroth power is the base, through which no line goes.
        self.totals =
            tree.power_sums(ring, self.skeleton.coefficients(), most_lines + 1).split_off(1);
    }

    /// Solves each coefficient that the lines so far fix. `None` if their values contradict one.
    pub fn solve_what_is_fixed(&mut self, ring: &Ring<F>) -> Option<()> {
        let most_lines = self.totals.len();
        parallel::try_for_each(self.powers.iter_mut(), |power| {
            if power.is_open() {
                power.try_to_solve(ring, &self.ratios, most_lines)
            } else {
                Some(())
            }
        })?;
        if self.open_powers().count() == 1 {
            self.solve_last_power(&ring.field);
        }
        for power in &mut self.powers {
            power.drop_zero_terms(&ring.field);
        }
        Some(())
    }

    /// The new variable is one at the base, so the coefficients of its powers add up to the
    /// skeleton.
    fn solve_last_power(&mut self, field: &F) {
        let mut rest = self.skeleton.coefficients().to_vec();
        let mut values = self.totals.clone();
        for power in &self.powers {
            let Some(solution) = &power.solution else { continue };
            for (&term, coefficient) in power.candidates.iter().zip(solution) {
                rest[term as usize] = field.sub(&rest[term as usize], coefficient);
            }
            slices::add_multiple(field, &mut values, &field.small(-1), &power.values);
        }
        if let Some(last) = self.powers.iter_mut().find(|power| power.is_open()) {
            last.candidates = (0..rest.len() as u32).collect();
            last.values = values;
            last.solution = Some(rest);
        }
    }

    /// The next skeleton, once every coefficient is solved.
    pub fn into_skeleton(self, axis: usize) -> Image<F> {
        let layout = self.skeleton.layout();
        let mut grown = Image::<F>::new(layout.clone());
        let mut monomial = vec![0; layout.words()];
        for power in self.powers {
            let solution = power.solution.unwrap_or_default();
            for (&term, coefficient) in power.candidates.iter().zip(solution) {
                monomial.copy_from_slice(self.skeleton.monomial(term as usize));
                layout.set_digit(&mut monomial, axis, power.digit);
                grown.push(&monomial, coefficient);
            }
        }
        grown
    }
}
