//! The survey: a box along each axis through a random point, as a univariate quotient.
//!
//! It tells each variable's exponents, whether there is a denominator, and what that looks like.
//! The number of points doubles until they fit a quotient. When the degree is huge but the terms
//! are few, the program's own denominator is cleared and both sides are found as `prony` would.

use std::cell::OnceCell;

use crate::blackbox::bounds::clearing_factors;
use crate::blackbox::{Evaluator, Probe, Program, Progression};
use crate::engine::EngineError;
use crate::engine::polynomial::prony::{CONFIRMATIONS, is_settled};
use crate::engine::run::{Attempt, Run, Setback};
use crate::field::{FiniteField, Logarithms, slices};
use crate::poly::Span;
use crate::poly::dense::{Recurrence, Ring, Vandermonde};
use crate::poly::lacunary::{DENSE_LIMIT, Lacunary};

const FIRST_POINTS: usize = 16;
/// From this many points on, the sparse way is tried too.
pub const SPARSE_POINTS: usize = 512;

/// An output where only one variable moves, as `z` times its value at the base point:
/// `z^shift * numerator/denominator`, in lowest terms and with `z` dividing neither side.
#[derive(Clone)]
pub struct Section<F: FiniteField> {
    pub shift: i64,
    pub numerator: Lacunary<F::Elem>,
    pub denominator: Lacunary<F::Elem>,
}

impl<F: FiniteField> Section<F> {
    fn new(
        shift: i64,
        mut numerator: Lacunary<F::Elem>,
        mut denominator: Lacunary<F::Elem>,
    ) -> Self {
        let shift = shift + numerator.strip() as i64 - denominator.strip() as i64;
        Self { shift, numerator, denominator }
    }

    /// The numerator's exponents, the shift included. `None` for zero.
    pub fn span(&self) -> Option<Span> {
        (!self.numerator.is_zero()).then(|| self.numerator.span().shifted(self.shift))
    }
}

pub struct Survey<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    base: Vec<F::Elem>,
    logarithms: Logarithms<F>,
    /// For `FIRST_POINTS << i` points.
    solvers: Vec<Vandermonde<F>>,
    /// The most points that an axis has needed.
    pub points_used: usize,
}

/// A program under survey.
pub struct Subject<'a, F: FiniteField> {
    program: &'a Program,
    probe: &'a dyn Probe<F>,
    /// For each output, that times its clearing factor, and the factor.
    cleared: OnceCell<Option<Program>>,
}

impl<'a, F: FiniteField> Subject<'a, F> {
    pub fn new(program: &'a Program, probe: &'a dyn Probe<F>) -> Self {
        Self { program, probe, cleared: OnceCell::new() }
    }

    fn cleared(&self, run: &Run) -> Option<&Program> {
        let build = || {
            let mut graph = self.program.graph.clone();
            let factors = clearing_factors(self.program, &mut graph, run.monitor)?;
            let mut outputs = Vec::new();
            for (&output, factor) in self.program.outputs().iter().zip(factors) {
                outputs.extend([graph.product(vec![output, factor]).ok()?, factor]);
            }
            Some(self.program.derive(graph, outputs))
        };
        self.cleared.get_or_init(build).as_ref()
    }
}

impl<'a, F: FiniteField> Survey<'a, F> {
    pub fn new(run: &mut Run, ring: &'a Ring<F>, variables: usize) -> Self {
        run.monitor.set_stage("finding degrees");
        let logarithms = Logarithms::new(&ring.units, Logarithms::capacity(&ring.units), 1);
        let base = ring.field.random_units(&mut run.random, variables);
        Self { ring, base, logarithms, solvers: Vec::new(), points_used: 0 }
    }

    /// Every output along one axis.
    pub fn sections(
        &mut self,
        run: &mut Run,
        subject: &Subject<F>,
        axis: usize,
    ) -> Attempt<Vec<Section<F>>> {
        let variable = &subject.program.variables()[axis];
        let sections = self.sections_within(run, subject, axis, DENSE_LIMIT)?;
        let sections = sections.into_iter().collect::<Option<Vec<_>>>().ok_or_else(|| {
            EngineError::CommonFactorOutOfReach { variable: variable.clone(), limit: DENSE_LIMIT }
        })?;
        for section in &sections {
            let span = section.span().unwrap_or(Span::ZERO);
            let below = section.denominator.degree() + (-span.low).max(0) as u64;
            run.admit_degree(variable, below.max(span.high.max(0) as u64))?;
        }
        Ok(sections)
    }

    /// Each output along one axis, if `most_points` are enough to find it.
    pub fn sections_within(
        &mut self,
        run: &mut Run,
        subject: &Subject<F>,
        axis: usize,
        most_points: usize,
    ) -> Attempt<Vec<Option<Section<F>>>> {
        let (ring, field) = (self.ring, &self.ring.field);
        let mut ratio = vec![field.one(); self.base.len()];
        ratio[axis] = self.logarithms.base().clone();
        let points = Progression { first: self.base.clone(), ratio };
        let mut values = vec![Vec::new(); subject.probe.output_count()];
        let mut sections = vec![None; values.len()];
        let mut open: Vec<usize> = (0..values.len()).collect();
        let mut length = 0;
        for level in 0.. {
            let wanted = FIRST_POINTS << level;
            if open.is_empty() || wanted > most_points {
                break;
            }
            let mut fresh =
                subject.probe.along(&points.skipping(field, length), wanted - length)?;
            (length, self.points_used) = (wanted, self.points_used.max(wanted));
            for &output in &open {
                values[output].append(&mut fresh[output]);
                sections[output] = self.fit_densely(level, &values[output])?;
            }
            open.retain(|&output| sections[output].is_none());
            let is_sparse_worth_trying = length >= SPARSE_POINTS && !open.is_empty();
            let Some(cleared) = is_sparse_worth_trying.then(|| subject.cleared(run)).flatten()
            else {
                continue;
            };
            let sides = Evaluator::new(cleared, field, &mut run.random, run.monitor)?
                .along(&points, length)?;
            for output in std::mem::take(&mut open) {
                let recurrences =
                    [0, 1].map(|side| Recurrence::of(ring, &sides[2 * output + side]));
                if recurrences.iter().all(is_settled) {
                    sections[output] = self.fit_sparsely(run, &recurrences)?;
                } else {
                    open.push(output);
                }
            }
        }
        Ok(sections)
    }

    fn fit_densely(&mut self, level: usize, values: &[F::Elem]) -> Attempt<Option<Section<F>>> {
        let (ring, field) = (self.ring, &self.ring.field);
        let sides = if values.iter().all(|value| *value == values[0]) {
            Some([vec![values[0].clone()], vec![field.one()]])
        } else {
            while self.solvers.len() <= level {
                let count = FIRST_POINTS << self.solvers.len();
                let nodes = slices::progression(field, &field.one(), self.logarithms.base(), count);
                self.solvers.push(Vandermonde::new(ring, &nodes).ok_or(Setback::Unlucky)?);
            }
            self.solvers[level].interpolate_quotient(ring, values, CONFIRMATIONS)
        };
        let lacunary = |side| Lacunary::from_dense(field, side);
        Ok(sides.map(|[above, below]| Section::new(0, lacunary(above), lacunary(below))))
    }

    /// The quotient of two sparse sides. `None` if their common factor is out of reach.
    fn fit_sparsely(
        &self,
        run: &mut Run,
        sides: &[Recurrence<F>; 2],
    ) -> Attempt<Option<Section<F>>> {
        let ring = self.ring;
        let (above, numerator) = self.sparse_side(run, &sides[0]).ok_or(Setback::Unlucky)?;
        let (below, denominator) = self.sparse_side(run, &sides[1]).ok_or(Setback::Unlucky)?;
        let Some(common) = numerator.gcd(ring, &denominator) else { return Ok(None) };
        let limit = run.options.terms.unwrap_or(u64::MAX).min(run.options.max_terms) as usize;
        let reduce = |side: Lacunary<F::Elem>| -> Attempt<_> {
            let reduced = side.exact_quotient(ring, &common, limit);
            run.admit_terms(reduced.is_none().then_some(limit + 2))?;
            reduced.ok_or(Setback::Unlucky)
        };
        Ok(Some(Section::new(above - below, reduce(numerator)?, reduce(denominator)?)))
    }

    /// The lowest exponent of the Laurent polynomial with these values, and it over that power.
    fn sparse_side(&self, run: &mut Run, side: &Recurrence<F>) -> Option<(i64, Lacunary<F::Elem>)> {
        let (ring, field) = (self.ring, &self.ring.field);
        let mut roots = ring.roots(&side.polynomial(ring), &mut run.random)?;
        let weights = Vandermonde::new(ring, &roots)?.solve_transposed(ring, side.terms())?;
        let middle = Logarithms::capacity(&ring.units) / 2;
        slices::scale(field, &mut roots, &field.power(self.logarithms.base(), middle));
        let exponents = self.logarithms.of(roots).into_iter().collect::<Option<Vec<_>>>()?;
        let mut polynomial = Lacunary::new(exponents.into_iter().zip(weights).collect());
        Some((polynomial.strip() as i64 - middle as i64, polynomial))
    }
}

/// The span that covers all of these; `None` stands for zero, which has no exponents.
pub fn covering(spans: impl IntoIterator<Item = Option<Span>>) -> Span {
    spans.into_iter().flatten().reduce(Span::union).unwrap_or(Span::ZERO)
}

/// The exact spans of outputs that must be Laurent polynomials.
pub fn polynomial_spans<F: FiniteField>(
    run: &mut Run,
    ring: &Ring<F>,
    program: &Program,
    probe: &dyn Probe<F>,
) -> Attempt<Vec<Span>> {
    let (mut survey, subject) =
        (Survey::new(run, ring, program.variables().len()), Subject::new(program, probe));
    let span = |(axis, variable): (usize, &String)| {
        let sections = survey.sections(run, &subject, axis)?;
        if sections.iter().any(|section| section.denominator.degree() > 0) {
            return Err(EngineError::NotPolynomial { variable: variable.clone() }.into());
        }
        Ok(covering(sections.iter().map(Section::span)))
    };
    program.variables().iter().enumerate().map(span).collect()
}
