//! `prony`, for expensive boxes: Ben-Or and Tiwari's method modulo a prime, with Kaltofen and
//! Lakshman's quasi-linear steps. It takes 2t probes, and t more for each further group of
//! variables.
//!
//! Along a geometric progression a box's values are power sums of its monomials' ratios. Their
//! minimal polynomial has those ratios as roots, whose logarithms are the exponents, and a
//! transposed Vandermonde system gives the coefficients.

use super::packing::Packing;
use crate::base::memory;
use crate::blackbox::monomials::{monomials_at, values_at};
use crate::blackbox::probe::{Probe, Progression};
use crate::engine::run::domain::Image;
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

struct Sequences<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    packing: &'a Packing<F>,
    probe: &'a dyn Probe<F>,
    /// Its ratio is the first group's scaling times `mixing`.
    points: Progression<F>,
    /// Random on the other groups' variables, so that all terms have different ratios.
    mixing: Vec<F::Elem>,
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
        let (field, variables) = (&ring.field, packing.layout.spans().len());
        let mut mixing = vec![field.one(); variables];
        for variable in (1..packing.group_count()).flat_map(|group| packing.members(group)) {
            mixing[variable] = field.random_unit(&mut run.random);
        }
        let mut ratio = mixing.clone();
        slices::multiply(field, &mut ratio, packing.scaling(0));
        let points = Progression { first: field.random_units(&mut run.random, variables), ratio };
        let recurrences = (0..probe.output_count()).map(|_| Recurrence::of(ring, &[])).collect();
        Self { ring, packing, probe, points, mixing, length: 0, recurrences }
    }

    fn extend(&mut self, run: &Run) -> Attempt<()> {
        run.monitor.set_stage("probing");
        let open = self.recurrences.iter().filter(|recurrence| !recurrence.is_settled());
        let order = open.map(Recurrence::order).max().unwrap_or(0);
        // More terms than monomials: this is no polynomial within the spans.
        let mut counts =
            self.packing.free_variables().map(|j| self.packing.layout.spans()[j].count());
        if counts.try_fold(1, u64::checked_mul).is_some_and(|monomials| order as u64 > monomials) {
            return Err(Setback::Unlucky);
        }
        run.monitor.set_terms(order as u64);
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
        let scaled = |group| self.points.scaled(field, self.packing.scaling(group));
        let passes = (1..self.packing.group_count())
            .map(|group| self.probe.along(&scaled(group), longest.unwrap_or(0)))
            .collect::<Result<Vec<_>, _>>()?;
        run.monitor.set_stage("finding roots");
        let terms = |&output: &usize| {
            let passes: Vec<_> = passes.iter().map(|pass| &pass[output][..]).collect();
            self.terms(run, output, &passes).ok_or(Setback::Unlucky)
        };
        outputs.iter().map(terms).collect()
    }

    /// `passes` are the output's first values under the scaling of each group after the first.
    fn terms(&self, run: &mut Run, output: usize, passes: &[&[F::Elem]]) -> Option<Image<F>> {
        let (ring, field, layout) = (self.ring, &self.ring.field, &self.packing.layout);
        let recurrence = &self.recurrences[output];
        let show = |value: &F::Elem| coordinates(field, value);
        run.step("Ben-Or and Tiwari, §3", || {
            format!(
                "Probe along a geometric progression with the ratio ({}).",
                list(&self.points.ratio, show)
            )
        });
        run.table(recurrence.terms().len(), |i| {
            format!(
                "v{i} = f({}) = {}",
                list(&self.points.point(field, i), show),
                show(&recurrence.terms()[i])
            )
        });
        let auxiliary = recurrence.polynomial(ring);
        run.step("Kaltofen and Lakshman, §4", || {
            format!(
                "The Hankel rank stays at {}. The auxiliary polynomial is {}.",
                recurrence.order(),
                in_z(&auxiliary, show)
            )
        });
        let mut roots = ring.roots(&auxiliary, &mut run.random)?;
        run.step("prony", || {
            format!("The logarithms of its roots ({}) are the exponents.", list(&roots, show))
        });
        let solver = Vandermonde::new(ring, &roots)?;
        let weights = solver.solve_transposed(ring, recurrence.terms())?;
        let mut inverses = weights.clone();
        slices::invert(field, &mut inverses)?;
        let mut open: Vec<usize> = (0..roots.len()).collect();
        let mut monomials = vec![0; layout.words() * roots.len()];
        for (group, pass) in (1..).zip(passes) {
            let mut factors = solver.solve_transposed(ring, pass)?;
            slices::multiply(field, &mut factors, &inverses);
            self.packing.decode(group, factors, &mut open, &mut monomials);
        }
        let [mut unmixing, mut unscaling] = [self.mixing.clone(), self.points.first.clone()];
        slices::invert(field, &mut unmixing).and(slices::invert(field, &mut unscaling))?;
        slices::multiply(field, &mut roots, &values_at(field, layout, &monomials, &unmixing));
        self.packing.decode(0, roots, &mut open, &mut monomials);
        let mut image = Image::<F>::new(layout.clone());
        (open.len() == weights.len()).then_some(())?;
        for (monomial, weight) in monomials.chunks_mut(layout.words()).zip(weights) {
            self.packing.complete(output, monomial).then(|| image.push(monomial, weight))?;
        }
        let factors = monomials_at(field, &image, &unscaling);
        slices::multiply(field, image.coefficients_mut(), &factors);
        Some(image)
    }
}
