//! The survey: a box along each axis through a random point, as a univariate quotient.
//!
//! It tells each variable's exponents, whether there is a denominator, and what that looks like.
//! Points are added until they fit a quotient. When the degree is huge but the terms are few, the
//! program's own denominator is cleared and both sides are found as `prony` would. A named
//! `zippel` takes no logarithms, so it solves for the exponents that the program can have instead.

pub mod fitter;

use std::cell::OnceCell;

use crate::blackbox::bounds::divisors::clearing_factors;
use crate::blackbox::evaluator::Evaluator;
use crate::blackbox::graph::MAX_DEGREE;
use crate::blackbox::probe::{Probe, Progression, Values};
use crate::blackbox::program::Program;
use crate::engine::methods::polynomial::prony::{CONFIRMATIONS, is_settled};
use crate::engine::methods::zippel::exponents::candidates;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, EngineError, Setback};
use crate::engine::run::request::Method;
use crate::engine::run::state::Run;
use crate::field::logarithm::Logarithms;
use crate::field::{FiniteField, slices};
use crate::poly::dense::recurrence::Recurrence;
use crate::poly::dense::tree::Vandermonde;
use crate::poly::lacunary::{DENSE_LIMIT, Lacunary};
use crate::poly::layout::Span;
use fitter::Fitter;

/// From this many points on, clearing the program's denominator is tried too.
pub const SPARSE_POINTS: usize = 512;

/// Another program that so many values do not fit is taken for no rational function.
const TRUSTING_POINTS: usize = 1 << 13;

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

    pub fn spans(&self) -> [Option<Span>; 2] {
        [self.span(), Some(self.denominator.span())]
    }

    /// The terms of the numerator, the shift included, and of the denominator.
    pub fn sides(&self) -> [Vec<(i64, F::Elem)>; 2] {
        [(&self.numerator, self.shift), (&self.denominator, 0)].map(|(side, shift)| {
            side.terms().iter().map(|(exponent, c)| (*exponent as i64 + shift, c.clone())).collect()
        })
    }

    pub fn has_denominator(&self) -> bool {
        self.denominator.degree() > 0
    }
}

/// A program under survey.
pub struct Subject<'a, F: FiniteField> {
    evaluator: &'a Evaluator<'a, F>,
    /// For each output, that times its clearing factor, and the factor.
    cleared: OnceCell<Option<Program>>,
}

impl<'a, F: FiniteField> Subject<'a, F> {
    pub fn new(evaluator: &'a Evaluator<F>) -> Self {
        Self { evaluator, cleared: OnceCell::new() }
    }

    fn cleared(&self, run: &Run) -> Option<&Program> {
        let program = self.evaluator.program();
        let build = || {
            let mut graph = program.graph.clone();
            let factors = clearing_factors(program, &mut graph, run.monitor)?;
            let mut outputs = Vec::new();
            for (&output, factor) in program.outputs().iter().zip(factors) {
                outputs.extend([graph.product(vec![output, factor]).ok()?, factor]);
            }
            Some(program.derive(graph, outputs))
        };
        self.cleared.get_or_init(build).as_ref()
    }
}

pub struct Survey<'a, F: FiniteField> {
    pub ring: &'a Probing<'a, F>,
    pub base: Vec<F::Elem>,
    /// The powers of its base are the values of `z`.
    logarithms: Logarithms<F>,
    range: u64,
    fitter: Fitter<F>,
    /// The most points that an axis has needed.
    pub points_used: usize,
}

/// How many points to have next. An expensive box gets few at a time, until the algebra costs more.
fn grown(length: usize, is_expensive: bool) -> usize {
    match length {
        _ if !is_expensive => (2 * length).max(16),
        ..1024 => length + 1 + length / 32,
        _ => length + length / 2,
    }
    .max(1 + CONFIRMATIONS)
}

fn takes_logarithms(run: &Run) -> bool {
    run.options.method != Method::Zippel
}

impl<'a, F: FiniteField> Survey<'a, F> {
    pub fn new(run: &mut Run, ring: &'a Probing<F>, variables: usize) -> Self {
        run.monitor.set_stage("finding degrees");
        let range = ring.units.order().max(4 * MAX_DEGREE);
        let logarithms = Logarithms::new(&ring.units, range, 16, &mut run.random);
        let base = ring.field.random_units(&mut run.random, variables);
        let fitter = Fitter::new(ring.field.one(), logarithms.base().clone());
        Self { ring, base, logarithms, range, fitter, points_used: 0 }
    }

    /// Every output along one axis.
    pub fn sections(
        &mut self,
        run: &mut Run,
        subject: &Subject<F>,
        axis: usize,
    ) -> Attempt<Vec<Section<F>>> {
        let variable = &subject.evaluator.program().variables()[axis];
        let (is_hidden, before) = (subject.evaluator.program().is_hidden(), run.probes());
        let points = match run.options.degree {
            Some(degree) if is_hidden => {
                (2 * degree.min(DENSE_LIMIT as u64) as usize + 8).max(TRUSTING_POINTS)
            }
            None if run.is_external => TRUSTING_POINTS,
            _ => DENSE_LIMIT,
        };
        let sections = self.sections_within(run, subject, axis, points)?;
        let sections =
            sections.into_iter().collect::<Option<Vec<_>>>().ok_or_else(|| match is_hidden {
                _ if !takes_logarithms(run) && points >= DENSE_LIMIT => EngineError::Unfit {
                    method: Method::Zippel,
                    reason: format!("it takes a probe for each power of {variable}, and {points} are too few; use method = auto"),
                },
                true => EngineError::NotRational { variable: variable.clone(), points },
                false => EngineError::CommonFactorOutOfReach {
                    variable: variable.clone(),
                    limit: DENSE_LIMIT,
                },
            })?;
        let probes = run.probes() - before;
        run.step("survey", || {
            let [above, below] =
                [0, 1].map(|side| covering(sections.iter().map(|section| section.spans()[side])));
            let below = if below.high > 0 {
                format!("a denominator of degree {}", below.high)
            } else {
                "no denominator".into()
            };
            format!(
                "Along {variable}, {probes} probes show exponents from {} to {}, and {below}.",
                above.low, above.high
            )
        });
        for section in &sections {
            let span = section.span().unwrap_or(Span::ZERO);
            let below = section.denominator.degree() + (-span.low).max(0) as u64;
            run.enforce_degree_limits(variable, below.max(span.high.max(0) as u64))?;
        }
        Ok(sections)
    }

    /// Every output along every axis.
    pub fn axes(
        &mut self,
        run: &mut Run,
        evaluator: &Evaluator<F>,
    ) -> Attempt<Vec<Vec<Section<F>>>> {
        let subject = Subject::new(evaluator);
        (0..self.base.len()).map(|axis| self.sections(run, &subject, axis)).collect()
    }

    /// The same for outputs that must be Laurent polynomials.
    pub fn polynomial_axes(
        &mut self,
        run: &mut Run,
        evaluator: &Evaluator<F>,
    ) -> Attempt<Vec<Vec<Section<F>>>> {
        let subject = Subject::new(evaluator);
        let sections = |(axis, variable): (usize, &String)| {
            let sections = self.sections(run, &subject, axis)?;
            if sections.iter().any(Section::has_denominator) {
                return Err(EngineError::NotPolynomial { variable: variable.clone() }.into());
            }
            Ok(sections)
        };
        evaluator.program().variables().iter().enumerate().map(sections).collect()
    }

    /// Each output along one axis, if `most_points` are enough to find it.
    pub fn sections_within(
        &mut self,
        run: &mut Run,
        subject: &Subject<F>,
        axis: usize,
        most_points: usize,
    ) -> Attempt<Vec<Option<Section<F>>>> {
        let (ring, field, evaluator) = (self.ring, &self.ring.field, subject.evaluator);
        let mut ratio = vec![field.one(); self.base.len()];
        ratio[axis] = self.logarithms.base().clone();
        let points = Progression { first: self.base.clone(), ratio };
        let mut values = vec![Vec::new(); evaluator.output_count()];
        let mut sections = vec![None; values.len()];
        let mut open: Vec<usize> = (0..values.len()).collect();
        let (mut length, exponents) = (0, OnceCell::new());
        while !open.is_empty() && length < most_points {
            let wanted = grown(length, evaluator.is_expensive());
            let mut fresh = evaluator.along(&points.skipping(field, length), wanted - length)?;
            (length, self.points_used) = (wanted, self.points_used.max(wanted));
            for &output in &open {
                values[output].append(&mut fresh[output]);
                sections[output] = self.fit_densely(&values[output])?;
                if sections[output].is_none() && evaluator.is_expensive() && takes_logarithms(run) {
                    let side = Some(Recurrence::of(ring, &values[output])).filter(is_settled);
                    let found = side.and_then(|side| self.sparse_side(run, &side));
                    let one = || Lacunary::new(vec![(0, field.one())]);
                    sections[output] =
                        found.map(|(shift, above)| Section::new(shift, above, one()));
                }
            }
            open.retain(|&output| sections[output].is_none());
            if length < SPARSE_POINTS || open.is_empty() {
                continue;
            }
            if !takes_logarithms(run) {
                let find = || candidates(evaluator.program(), axis, run.monitor);
                if let Some(all) = exponents.get_or_init(find).as_ref().filter(|e| e.len() < length)
                {
                    for output in std::mem::take(&mut open) {
                        sections[output] = Some(self.fit_exponents(all, &values[output])?);
                    }
                }
                continue;
            }
            let Some(cleared) = subject.cleared(run) else { continue };
            let sides = ring.evaluator(run, cleared)?.along(&points, length)?;
            for output in std::mem::take(&mut open) {
                let recurrences =
                    [0, 1].map(|side| Recurrence::of(ring, &sides[2 * output + side]));
                if recurrences.iter().all(is_settled) {
                    let variable = &cleared.variables()[axis];
                    sections[output] = self.fit_sparsely(run, &recurrences, variable)?;
                } else {
                    open.push(output);
                }
            }
        }
        Ok(sections)
    }

    /// Every output on a curve of modest degree, given their values for any values of `z`.
    pub fn fit_curve(
        &mut self,
        evaluator: &Evaluator<F>,
        sample: impl Fn(&[F::Elem]) -> Attempt<Values<F>>,
    ) -> Attempt<Vec<Section<F>>> {
        let mut values = vec![Vec::new(); evaluator.output_count()];
        let (mut sections, mut length) = (vec![None; values.len()], 0);
        while sections.iter().any(Option::is_none) {
            let nodes = self.fitter.nodes(self.ring, grown(length, evaluator.is_expensive()));
            for ((section, values), fresh) in
                sections.iter_mut().zip(&mut values).zip(sample(&nodes[length..])?)
            {
                if section.is_none() {
                    values.extend(fresh);
                    *section = self.fit_densely(values)?;
                }
            }
            length =
                Some(nodes.len()).filter(|&length| length < DENSE_LIMIT).ok_or(Setback::Unlucky)?;
        }
        Ok(sections.into_iter().flatten().collect())
    }

    fn fit_densely(&mut self, values: &[F::Elem]) -> Attempt<Option<Section<F>>> {
        let (ring, field) = (self.ring, &self.ring.field);
        let sides = self.fitter.fit(ring, values)?;
        let lacunary = |side| Lacunary::from_dense(field, side);
        Ok(sides.map(|[above, below]| Section::new(0, lacunary(above), lacunary(below))))
    }

    /// The Laurent polynomial with these values, whose exponents are among the rising `exponents`.
    fn fit_exponents(&self, exponents: &[i64], values: &[F::Elem]) -> Attempt<Section<F>> {
        let (ring, field, low) = (self.ring, &self.ring.field, exponents[0]);
        let node = |&exponent: &i64| field.signed_power(self.logarithms.base(), exponent);
        let weights = Vandermonde::new(ring, &Vec::from_iter(exponents.iter().map(node)))
            .and_then(|solver| solver.solve_transposed(ring, values))
            .ok_or(Setback::Unlucky)?;
        let terms = exponents.iter().map(|exponent| (exponent - low) as u64).zip(weights);
        let numerator = Lacunary::new(terms.filter(|term| !field.is_zero(&term.1)).collect());
        Ok(Section::new(low, numerator, Lacunary::new(vec![(0, field.one())])))
    }

    /// The quotient of two sparse sides. `None` if their common factor is out of reach.
    fn fit_sparsely(
        &self,
        run: &mut Run,
        sides: &[Recurrence<F>; 2],
        variable: &str,
    ) -> Attempt<Option<Section<F>>> {
        let ring = self.ring;
        let too_high = || EngineError::DegreeTooLarge { variable: variable.into() };
        let (above, numerator) = self.sparse_side(run, &sides[0]).ok_or_else(too_high)?;
        let (below, denominator) = self.sparse_side(run, &sides[1]).ok_or_else(too_high)?;
        let Some(common) = numerator.gcd(ring, &denominator) else { return Ok(None) };
        let limit = run.most_terms_of_one() as usize;
        let reduce = |side: Lacunary<F::Elem>| -> Attempt<_> {
            let reduced = side.exact_quotient(ring, &common, limit);
            run.enforce_term_limits(reduced.is_none().then_some(limit.saturating_add(2)))?;
            reduced.ok_or(Setback::Unlucky)
        };
        Ok(Some(Section::new(above - below, reduce(numerator)?, reduce(denominator)?)))
    }

    /// The lowest exponent of the Laurent polynomial with these values, and it over that power.
    fn sparse_side(&self, run: &mut Run, side: &Recurrence<F>) -> Option<(i64, Lacunary<F::Elem>)> {
        let (ring, field, middle) = (self.ring, &self.ring.field, self.range / 2);
        let mut roots = ring.roots(&side.polynomial(ring), &mut run.random)?;
        let weights = Vandermonde::new(ring, &roots)?.solve_transposed(ring, side.terms())?;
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
