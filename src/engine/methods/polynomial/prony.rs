//! `prony`, for expensive boxes: Ben-Or and Tiwari's method modulo a prime, with Kaltofen and
//! Lakshman's quasi-linear steps. It takes 2t probes, and t more for each further group of
//! variables.
//!
//! Along a geometric progression a box's values are power sums of its monomials' ratios. Their
//! minimal polynomial has those ratios as roots, whose logarithms are the exponents, and a
//! transposed Vandermonde system gives the coefficients.

use super::packing::Packing;
use crate::base::memory;
use crate::blackbox::monomials::values_at;
use crate::blackbox::probe::{Probe, Progression, Values};
use crate::engine::run::domain::{Image, unscale};
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::explain::{coordinates, in_z, list};
use crate::engine::run::state::Run;
use crate::field::{FiniteField, slices};
use crate::poly::dense::Ring;
use crate::poly::dense::recurrence::{CONFIRMATIONS, Recurrence};
use crate::poly::dense::tree::Vandermonde;

/// Each batch of probes adds this share to those made, so this share at most is wasted.
const BATCH_SHARE: usize = 16;
/// The algebra on a sequence takes about this many times its memory.
const ALGEBRA_COPIES: usize = 16;

/// The terms of every output, in no order.
pub fn find_terms<F: FiniteField>(
    run: &mut Run,
    ring: &Ring<F>,
    packing: &Packing<F>,
    probe: &dyn Probe<F>,
) -> Attempt<Vec<Image<F>>> {
    let mut sequences = Sequences::new(run, ring, packing, probe);
    while !sequences.recurrences.iter().all(Recurrence::is_settled) {
        run.enforce_term_limits(sequences.recurrences.iter().map(Recurrence::order))?;
        sequences.extend(run)?;
    }
    sequences.solve(run, &(0..probe.output_count()).collect::<Vec<_>>())
}

/// Races the outputs: the first to be complete, and its terms.
pub fn find_sparsest<F: FiniteField>(
    run: &mut Run,
    ring: &Ring<F>,
    packing: &Packing<F>,
    probe: &dyn Probe<F>,
) -> Attempt<(usize, Image<F>)> {
    let mut sequences = Sequences::new(run, ring, packing, probe);
    loop {
        if let Some(winner) = sequences.recurrences.iter().position(Recurrence::is_settled) {
            return Ok((winner, sequences.solve(run, &[winner])?.remove(0)));
        }
        run.enforce_term_limits(sequences.recurrences.iter().map(Recurrence::order).min())?;
        sequences.extend(run)?;
    }
}

/// Each output's values along one geometric progression, with their shortest recurrence so far.
struct Sequences<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    packing: &'a Packing<F>,
    probe: &'a dyn Probe<F>,
    /// Its ratio is the first group's scaling times `mixing`.
    points: Progression<F>,
    /// Random on the other groups' variables, so that all terms have different ratios.
    mixing: Vec<F::Elem>,
    /// The points probed so far.
    length: usize,
    recurrences: Vec<Recurrence<F>>,
}

impl<'a, F: FiniteField> Sequences<'a, F> {
    fn new(
        run: &mut Run,
        ring: &'a Ring<F>,
        packing: &'a Packing<F>,
        probe: &'a dyn Probe<F>,
    ) -> Self {
        let field = &ring.field;
        let variables = packing.layout.spans().len();
        let mut mixing = vec![field.one(); variables];
        for variable in (1..packing.group_count()).flat_map(|group| packing.variables_of(group)) {
            mixing[variable] = field.random_unit(&mut run.random);
        }
        let mut ratio = mixing.clone();
        slices::multiply(field, &mut ratio, packing.scaling(0));
        let points = Progression { first: field.random_units(&mut run.random, variables), ratio };
        let recurrences = (0..probe.output_count()).map(|_| Recurrence::of(ring, &[])).collect();
        Self { ring, packing, probe, points, mixing, length: 0, recurrences }
    }

    /// Probes one more batch of points, and feeds the recurrences that have not settled.
    fn extend(&mut self, run: &Run) -> Attempt<()> {
        run.monitor.set_stage("probing");
        let open = self.recurrences.iter().filter(|recurrence| !recurrence.is_settled());
        let order = open.map(Recurrence::order).max().unwrap_or(0);
        let spans = self.packing.layout.spans();
        let counts = self.packing.free_variables().map(|variable| spans[variable].count());
        if order as u64 > counts.fold(1, u64::saturating_mul) {
            // More terms than monomials: this is no polynomial within the spans.
            return Err(Setback::Unlucky);
        }
        run.monitor.set_terms(order as u64);
        // A recurrence of order t is fixed by 2t values, and the next ones confirm it.
        let count = (2 * order + CONFIRMATIONS - self.length).max(self.length / BATCH_SHARE);
        let count = count.next_multiple_of(self.probe.least_batch());
        let held = (self.length + count) * (ALGEBRA_COPIES + self.recurrences.len());
        memory::claim(held * size_of::<F::Elem>());
        let values =
            self.probe.along(&self.points.skipping(&self.ring.field, self.length), count)?;
        self.length += count;
        for (recurrence, values) in self.recurrences.iter_mut().zip(values) {
            if !recurrence.is_settled() {
                recurrence.extend(self.ring, &values);
            }
        }
        Ok(())
    }

    /// The terms of these outputs, whose recurrences have settled.
    fn solve(&self, run: &mut Run, outputs: &[usize]) -> Attempt<Vec<Image<F>>> {
        let field = &self.ring.field;
        let longest = outputs.iter().map(|&output| self.recurrences[output].order()).max();
        // Once the roots are known, t values fix the weights under each further group's scaling.
        let mut passes = Vec::new();
        for group in 1..self.packing.group_count() {
            let points = self.points.scaled(field, self.packing.scaling(group));
            passes.push(self.probe.along(&points, longest.unwrap_or(0))?);
        }
        run.monitor.set_stage("finding roots");
        let mut images = Vec::new();
        for &output in outputs {
            let roots = self.roots(run, &self.recurrences[output]).ok_or(Setback::Unlucky)?;
            images.push(self.terms(output, roots, &passes).ok_or(Setback::Unlucky)?);
        }
        unscale(field, &mut images, &self.points.first);
        Ok(images)
    }

    /// The roots of the auxiliary polynomial, which are the monomials' values at the ratio. `None`
    /// unless it splits into linear factors.
    fn roots(&self, run: &mut Run, recurrence: &Recurrence<F>) -> Option<Vec<F::Elem>> {
        let field = &self.ring.field;
        let show = |value: &F::Elem| coordinates(field, value);
        run.step("Ben-Or and Tiwari, §3", || {
            let ratio = list(&self.points.ratio, show);
            format!("Probe along a geometric progression with the ratio ({ratio}).")
        });
        run.table(recurrence.terms().len(), |i| {
            let point = list(&self.points.point(field, i), show);
            format!("v{i} = f({point}) = {}", show(&recurrence.terms()[i]))
        });
        let auxiliary = recurrence.polynomial(self.ring);
        run.step("Kaltofen and Lakshman, §4", || {
            let rank = recurrence.order();
            let auxiliary = in_z(&auxiliary, show);
            format!("The Hankel rank stays at {rank}. The auxiliary polynomial is {auxiliary}.")
        });
        let roots = self.ring.roots(&auxiliary, &mut run.random)?;
        run.step("prony", || {
            format!("The logarithms of its roots ({}) are the exponents.", list(&roots, show))
        });
        Some(roots)
    }

    /// One term for each root, with its value at the first point as its coefficient. `passes` are
    /// the first values under the scaling of each group after the first. `None` if a root belongs
    /// to no monomial.
    fn terms(
        &self,
        output: usize,
        mut roots: Vec<F::Elem>,
        passes: &[Values<F>],
    ) -> Option<Image<F>> {
        let ring = self.ring;
        let field = &ring.field;
        let layout = &self.packing.layout;
        // Value i is the sum of weight·root^i, which is a transposed Vandermonde system.
        let solver = Vandermonde::new(ring, &roots)?;
        let weights = solver.solve_transposed(ring, self.recurrences[output].terms())?;
        let mut inverse_weights = weights.clone();
        slices::invert(field, &mut inverse_weights)?;
        let mut open: Vec<usize> = (0..roots.len()).collect();
        let mut monomials = vec![0; layout.words() * roots.len()];
        // A further group's scaling multiplies each weight by the base to its packed exponents.
        for (group, pass) in (1..).zip(passes) {
            let mut factors = solver.solve_transposed(ring, &pass[output])?;
            slices::multiply(field, &mut factors, &inverse_weights);
            self.packing.decode(group, factors, &mut open, &mut monomials);
        }
        // With those exponents known, the mixing comes out of the roots and leaves the first
        // group's.
        let mut unmixing = self.mixing.clone();
        slices::invert(field, &mut unmixing)?;
        slices::multiply(field, &mut roots, &values_at(field, layout, &monomials, &unmixing));
        self.packing.decode(0, roots, &mut open, &mut monomials);
        if open.len() < weights.len() {
            return None;
        }
        let mut image = Image::<F>::new(layout.clone());
        for (monomial, weight) in monomials.chunks_mut(layout.words()).zip(weights) {
            if !self.packing.add_implied_exponent(output, monomial) {
                return None;
            }
            image.push(monomial, weight);
        }
        Some(image)
    }
}
