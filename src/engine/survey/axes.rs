//! The survey of a program along each axis through a random base point.
//!
//! On an axis, one variable is `z` times its value at the base point. Points are added until they
//! fit a quotient. When the degree is huge but the terms are few, the program's denominator is
//! cleared and both sides are found by Prony's method. A named `zippel` takes no logarithms, so it
//! solves for the exponents that the program can have instead.

use std::cell::OnceCell;

use super::dense::DenseFitter;
use super::exponents::possible_exponents;
use super::sampling::{Growth, Samples, Sampling, Verdict, most_points_of_hidden_box};
use super::section::{Section, covering};
use super::sparse::{FirstNode, SparseFitter};
use crate::blackbox::bounds::divisors::clearing_factors;
use crate::blackbox::evaluator::Evaluator;
use crate::blackbox::probe::{Probe, Progression, Values};
use crate::blackbox::program::Program;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, EngineError, Setback};
use crate::engine::run::request::Method;
use crate::engine::run::state::Run;
use crate::field::{Field, FiniteField};
use crate::poly::dense::Ring;
use crate::poly::dense::recurrence::Recurrence;
use crate::poly::dense::tree::Vandermonde;
use crate::poly::lacunary::{DENSE_LIMIT, Lacunary};
use crate::poly::layout::Span;
use crate::poly::side::Sides;

/// From this many points on, the program's structure is used too.
pub const SPARSE_POINTS: usize = 512;

/// Each output of a box on a curve, at the given values of its parameter.
type OnCurve<'a, F> = dyn Fn(&[<F as Field>::Elem]) -> Attempt<Values<F>> + 'a;

/// A program under survey.
pub struct Subject<'a, F: FiniteField> {
    evaluator: &'a Evaluator<'a, F>,
    /// See [`with_denominators_cleared`]. Few surveys need it.
    cleared: OnceCell<Option<Program>>,
}

impl<'a, F: FiniteField> Subject<'a, F> {
    pub fn new(evaluator: &'a Evaluator<F>) -> Self {
        Self { evaluator, cleared: OnceCell::new() }
    }
}

pub struct Survey<'a, F: FiniteField> {
    pub ring: &'a Probing<'a, F>,
    pub base: Vec<F::Elem>,
    /// The most points that an axis has needed.
    pub points_used: usize,
    dense: DenseFitter<F>,
    sparse: SparseFitter<F>,
}

impl<'a, F: FiniteField> Survey<'a, F> {
    /// Draws the nodes and the base point.
    pub fn new(run: &mut Run, ring: &'a Probing<F>, variables: usize) -> Self {
        run.monitor.set_stage("finding degrees");
        let sparse = SparseFitter::new(ring, FirstNode::One, &mut run.random);
        let base = ring.field.random_units(&mut run.random, variables);
        Self { ring, base, points_used: 0, dense: sparse.dense_fitter(), sparse }
    }

    /// For each axis, the section of every output.
    pub fn axes(
        &mut self,
        run: &mut Run,
        evaluator: &Evaluator<F>,
    ) -> Attempt<Vec<Vec<Section<F>>>> {
        let subject = Subject::new(evaluator);
        let mut axes = Vec::new();
        for axis in 0..self.base.len() {
            axes.push(self.sections(run, &subject, axis)?);
        }
        Ok(axes)
    }

    /// The same for outputs that must be Laurent polynomials. It stops at the first denominator.
    pub fn polynomial_axes(
        &mut self,
        run: &mut Run,
        evaluator: &Evaluator<F>,
    ) -> Attempt<Vec<Vec<Section<F>>>> {
        let subject = Subject::new(evaluator);
        let mut axes = Vec::new();
        for (axis, variable) in evaluator.program().variables().iter().enumerate() {
            let sections = self.sections(run, &subject, axis)?;
            if sections.iter().any(Section::has_denominator) {
                return Err(EngineError::NotPolynomial { variable: variable.clone() }.into());
            }
            axes.push(sections);
        }
        Ok(axes)
    }

    /// Every output along one axis. It is an error if one is out of reach, or beyond the user's
    /// bound on the degree.
    pub fn sections(
        &mut self,
        run: &mut Run,
        subject: &Subject<F>,
        axis: usize,
    ) -> Attempt<Vec<Section<F>>> {
        let program = subject.evaluator.program();
        let variable = &program.variables()[axis];
        let probes_before = run.probes();
        let most_points = most_points(run, program);
        let mut sections = Vec::new();
        for section in self.sections_within(run, subject, axis, most_points)? {
            sections.push(section.ok_or_else(|| out_of_reach(run, program, axis, most_points))?);
        }
        let numerators = covering(sections.iter().map(Section::span));
        let denominators = sections.iter().map(|section| section.denominator.degree());
        let probes = run.probes() - probes_before;
        explain_axis(run, variable, probes, numerators, denominators.max().unwrap_or(0));
        for section in &sections {
            let span = section.span().unwrap_or(Span::ZERO);
            let below = section.denominator.degree() + (-span.low).max(0) as u64;
            run.enforce_degree_limits(variable, below.max(span.high.max(0) as u64))?;
        }
        Ok(sections)
    }

    /// Each output along one axis, if about `most_points` are enough to find it.
    pub fn sections_within(
        &mut self,
        run: &mut Run,
        subject: &Subject<F>,
        axis: usize,
        most_points: usize,
    ) -> Attempt<Vec<Option<Section<F>>>> {
        let ring = self.ring;
        let evaluator = subject.evaluator;
        let mut ratio = vec![ring.field.one(); self.base.len()];
        ratio[axis] = self.sparse.ratio().clone();
        let points = Progression { first: self.base.clone(), ratio };
        let sparse_axis = SparseAxis {
            ring,
            fitter: &self.sparse,
            subject,
            axis,
            points: &points,
            exponents: OnceCell::new(),
        };
        let growth = growth_for(evaluator);
        let sampling = Sampling {
            outputs: evaluator.output_count(),
            first_points: &[growth.after(0)],
            growth,
            probe: &mut |requests, _| {
                let nodes = &requests[0].nodes;
                Ok(evaluator.along(&points.skipping(&ring.field, nodes.start), nodes.len())?)
            },
            fall_back: &mut |_, samples| {
                sparse_axis.fit(run, samples)?;
                Ok(if samples.points < most_points { Verdict::GoOn } else { Verdict::GiveUp })
            },
        };
        let samples = sampling.run(ring, &mut self.dense)?.remove(0);
        self.points_used = self.points_used.max(samples.points);
        Ok(samples.sections)
    }

    /// Every output on a curve of modest degree, given their values for any values of `z`.
    pub fn fit_curve(
        &mut self,
        evaluator: &Evaluator<F>,
        sample: &OnCurve<F>,
    ) -> Attempt<Vec<Section<F>>> {
        let growth = growth_for(evaluator);
        let sampling = Sampling {
            outputs: evaluator.output_count(),
            first_points: &[growth.after(0)],
            growth,
            probe: &mut |requests, nodes| sample(&nodes[requests[0].nodes.clone()]),
            fall_back: &mut |_, samples| {
                if samples.points < DENSE_LIMIT { Ok(Verdict::GoOn) } else { Err(Setback::Unlucky) }
            },
        };
        let samples = sampling.run(self.ring, &mut self.dense)?.remove(0);
        Ok(samples.sections.into_iter().flatten().collect())
    }
}

/// The fits along one axis whose cost follows the number of terms, and not the degree.
struct SparseAxis<'a, F: FiniteField> {
    ring: &'a Probing<'a, F>,
    fitter: &'a SparseFitter<F>,
    subject: &'a Subject<'a, F>,
    axis: usize,
    points: &'a Progression<F>,
    exponents: OnceCell<Option<Vec<i64>>>,
}

impl<F: FiniteField> SparseAxis<'_, F> {
    fn fit(&self, run: &mut Run, samples: &mut Samples<F>) -> Attempt<()> {
        if !takes_logarithms(run) {
            return self.fit_possible_exponents(samples);
        }
        // This fit needs no more probes, so it is worth its algebra whenever those are expensive.
        if self.subject.evaluator.is_expensive() {
            self.fitter.fit_open_outputs(self.ring, samples, &mut run.random);
        }
        if samples.points >= SPARSE_POINTS && !samples.is_complete() {
            self.fit_cleared_sides(run, samples)?;
        }
        Ok(())
    }

    /// Solves for the coefficients of all the exponents that the program can have.
    fn fit_possible_exponents(&self, samples: &mut Samples<F>) -> Attempt<()> {
        if samples.points < SPARSE_POINTS {
            return Ok(());
        }
        let program = self.subject.evaluator.program();
        let find = || possible_exponents(program, self.axis, self.ring.monitor);
        let Some(exponents) = self.exponents.get_or_init(find) else { return Ok(()) };
        if exponents.len() < samples.points {
            for output in samples.open_outputs() {
                let values = &samples.values[output];
                let section = with_exponents(self.ring, self.fitter.ratio(), exponents, values);
                samples.sections[output] = Some(section.ok_or(Setback::Unlucky)?);
            }
        }
        Ok(())
    }

    /// Probes a numerator and a denominator of each output, and fits those one by one.
    fn fit_cleared_sides(&self, run: &mut Run, samples: &mut Samples<F>) -> Attempt<()> {
        let program = self.subject.evaluator.program();
        let cleared = self.subject.cleared.get_or_init(|| with_denominators_cleared(run, program));
        let Some(cleared) = cleared else { return Ok(()) };
        let values = self.ring.evaluator(run, cleared)?.along(self.points, samples.points)?;
        for output in samples.open_outputs() {
            let numerator = Recurrence::of(self.ring, &values[2 * output]);
            let denominator = Recurrence::of(self.ring, &values[2 * output + 1]);
            if numerator.is_settled() && denominator.is_settled() {
                match self.in_lowest_terms(run, Sides::new(&numerator, &denominator))? {
                    Some(section) => samples.sections[output] = Some(section),
                    None => samples.abandon(output),
                }
            }
        }
        Ok(())
    }

    /// The quotient of two sparse sides. `None` if their common factor is out of reach.
    fn in_lowest_terms(
        &self,
        run: &mut Run,
        sides: Sides<&Recurrence<F>>,
    ) -> Attempt<Option<Section<F>>> {
        let ring = self.ring;
        let variable = &self.subject.evaluator.program().variables()[self.axis];
        let mut solve = |side| {
            let found = self.fitter.solve(ring, side, &mut run.random);
            found.ok_or_else(|| EngineError::DegreeTooLarge { variable: variable.clone() })
        };
        let above = solve(sides.numerator)?;
        let below = solve(sides.denominator)?;
        let Some(common) = above.numerator.gcd(ring, &below.numerator) else { return Ok(None) };
        let limit = run.most_terms_of_one() as usize;
        let cancel = |side: &Section<F>| -> Attempt<_> {
            let quotient = side.numerator.exact_quotient(ring, &common, limit);
            if quotient.is_none() {
                // A quotient of sparse polynomials can be dense, as (z^n - 1)/(z - 1) is.
                run.enforce_term_limits([limit.saturating_add(2)])?;
            }
            quotient.ok_or(Setback::Unlucky)
        };
        Ok(Some(Section::new(above.shift - below.shift, cancel(&above)?, cancel(&below)?)))
    }
}

/// The Laurent polynomial with these values at the powers of `ratio`, whose exponents are among the
/// rising `exponents`: a transposed Vandermonde system. `None` if there is none.
fn with_exponents<F: FiniteField>(
    ring: &Ring<F>,
    ratio: &F::Elem,
    exponents: &[i64],
    values: &[F::Elem],
) -> Option<Section<F>> {
    let field = &ring.field;
    let nodes: Vec<_> = exponents.iter().map(|&power| field.signed_power(ratio, power)).collect();
    let coefficients = Vandermonde::new(ring, &nodes)?.solve_transposed(ring, values)?;
    let lowest = exponents[0];
    let mut terms = Vec::new();
    for (exponent, coefficient) in exponents.iter().zip(coefficients) {
        if !field.is_zero(&coefficient) {
            terms.push(((exponent - lowest) as u64, coefficient));
        }
    }
    Some(Section::of_polynomial(field, lowest, Lacunary::new(terms)))
}

/// A program with two polynomial outputs for each of these: the output times a factor that clears
/// its denominator, and that factor.
fn with_denominators_cleared(run: &Run, program: &Program) -> Option<Program> {
    let mut graph = program.graph.clone();
    let factors = clearing_factors(program, &mut graph, run.monitor)?;
    let mut outputs = Vec::new();
    for (&output, factor) in program.outputs().iter().zip(factors) {
        outputs.extend([graph.product(vec![output, factor]).ok()?, factor]);
    }
    Some(program.derive(graph, outputs))
}

fn growth_for<F: FiniteField>(evaluator: &Evaluator<F>) -> Growth {
    if evaluator.is_expensive() { Growth::Sparing } else { Growth::Doubling }
}

fn takes_logarithms(run: &Run) -> bool {
    run.options.method != Method::Zippel
}

/// After so many points, an axis is out of reach.
fn most_points(run: &Run, program: &Program) -> usize {
    match run.options.degree {
        Some(degree) if program.is_hidden() => {
            most_points_of_hidden_box(Some(degree.min(DENSE_LIMIT as u64)))
        }
        None if run.is_external => most_points_of_hidden_box(None),
        _ => DENSE_LIMIT,
    }
}

/// Why so many points along an axis have given no section.
fn out_of_reach(run: &Run, program: &Program, axis: usize, points: usize) -> EngineError {
    let variable = program.variables()[axis].clone();
    if !takes_logarithms(run) && points >= DENSE_LIMIT {
        let reason = format!(
            "it takes a probe for each power of {variable}, and {points} are too few; use method = auto"
        );
        return EngineError::Unfit { method: Method::Zippel, reason };
    }
    if program.is_hidden() {
        return EngineError::NotRational { variable, points };
    }
    EngineError::CommonFactorOutOfReach { variable, limit: DENSE_LIMIT }
}

fn explain_axis(run: &mut Run, variable: &str, probes: u64, exponents: Span, degree_below: u64) {
    run.step("survey", || {
        let Span { low, high, .. } = exponents;
        let below = match degree_below {
            0 => "no denominator".into(),
            degree => format!("a denominator of degree {degree}"),
        };
        format!(
            "Along {variable}, {probes} probes show exponents from {low} to {high}, and {below}."
        )
    });
}
