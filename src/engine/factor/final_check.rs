//! The final checks of results that are not multiplied out, or are not the box itself.
//!
//! A product or a sum is subtracted from its box. A gcd and a series are compared with the box on a
//! line, which is found point by point. The field and the line come from the system's entropy.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::boxes::{Probed, Sample, Subject, columns_along};
use super::curve::Curve;
use super::surveyor::Surveyor;
use super::written_out::Expanded;
use crate::blackbox::graph::{BuildError, Graph};
use crate::blackbox::node::{NodeId, Place};
use crate::blackbox::pointwise::{evaluate_at, evaluate_each};
use crate::blackbox::probe::{Embedding, Probe, Progression};
use crate::blackbox::program::Program;
use crate::engine::check;
use crate::engine::check::trials::{Claim, CountAs, Trials, unforeseeable};
use crate::engine::command::checkpoint::Finished;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, EngineError, Halt, Setback};
use crate::engine::run::site::Site;
use crate::engine::run::state::{Point, Run};
use crate::engine::survey::section::Section;
use crate::field::FiniteField;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::dense::Ring;
use crate::poly::dense::lockstep::{Row, transposed};
use crate::poly::factored::Factored;
use crate::poly::side::Side;

pub fn failed(error: BuildError) -> EngineError {
    EngineError::Failed(error.to_string())
}

/// A polynomial in the program's variables, in a `graph` that has grown from the program's.
pub fn polynomial_node(
    program: &Program,
    graph: &mut Graph,
    polynomial: &Arc<Polynomial>,
) -> Result<NodeId, EngineError> {
    let (generator, arguments) = (graph.generator(), program.variable_nodes());
    graph
        .algebraic_polynomial(polynomial.clone(), generator, arguments, Place::default())
        .map_err(failed)
}

pub fn product_node(
    program: &Program,
    graph: &mut Graph,
    product: &Factored,
) -> Result<NodeId, EngineError> {
    if product.unit == Coefficient::Small(0) {
        return Ok(graph.integer(0));
    }
    let unit = Arc::new(Polynomial::constant(program.variables().len(), product.unit.clone()));
    let mut factors = vec![polynomial_node(program, graph, &unit)?];
    for (factor, power) in &product.factors {
        let base = polynomial_node(program, graph, factor)?;
        factors.push(graph.power(base, &(*power).into(), Place::default()).map_err(failed)?);
    }
    graph.product(factors).map_err(failed)
}

/// Whether each output is the sum of its products, which must be within the user's bounds.
pub fn confirm_sums<'a>(
    run: &mut Run,
    program: &Program,
    sums: impl Iterator<Item = &'a [Factored]>,
) -> Result<bool, Halt> {
    let (mut graph, mut differences) = (program.graph.clone(), Vec::new());
    for (&output, sum) in program.outputs().iter().zip(sums) {
        let mut factors = sum.iter().flat_map(|product| &product.factors);
        factors.try_for_each(|factor| run.enforce_limits(program, &factor.0))?;
        let terms = sum.iter().map(|product| product_node(program, &mut graph, product));
        let terms = terms.collect::<Result<_, _>>()?;
        let claim = graph.sum(terms).map_err(failed)?;
        differences.push(graph.difference(output, claim).map_err(failed)?);
    }
    Ok(check::confirm(run, &program.derive(graph, differences), &[])?)
}

impl Finished for Vec<Factored> {
    const COMMAND: &str = "factor";

    fn confirm(&self, run: &mut Run, program: &Program) -> Result<Option<bool>, Halt> {
        confirm_sums(run, program, self.chunks(1)).map(Some)
    }
}

/// One trial of a claim about a box on a line.
pub struct Trial<'a, 'm> {
    /// Its random choices are unforeseeable.
    run: Run<'m>,
    program: &'a Program,
    pub site: Site,
    pub point: Point,
    pub evaluations: AtomicU64,
}

/// Whether `holds` in each of enough trials. The difference that a wrong claim leaves must weigh at
/// most `weight` times the box and the `claims` together.
pub fn confirm_on_lines(
    run: &mut Run,
    program: &Program,
    (claims, weight): (&[Claim], u64),
    holds: &dyn Fn(&mut Trial) -> Attempt<bool>,
) -> Result<bool, Halt> {
    run.monitor.set_stage("checking");
    let error_bits = check::error_bits_for_next_candidate(run);
    let trials = Trials::weighing(program, claims, error_bits, weight.isqrt() + 1);
    for _ in 0..trials.rounds {
        let (point, site) =
            trials.at_a_regular_point(run, CountAs::Neither, |site, _| Ok(site.clone()))?;
        let mut trial =
            Trial { run: run.clone_for_checking()?, program, site, point, evaluations: 0.into() };
        let verdict = holds(&mut trial);
        run.checks += trial.evaluations.into_inner();
        match verdict {
            Ok(true) => {}
            Ok(false) | Err(Setback::Unlucky) => return Ok(false),
            Err(Setback::OverBudget(overrun)) => return Err(Halt::OverBudget(overrun)),
            Err(Setback::Fatal(error)) => return Err(error.into()),
        }
    }
    run.step("check", || {
        format!("The result is true of the box on lines through {}.", trials.description())
    });
    Ok(true)
}

impl<'m> Run<'m> {
    fn clone_for_checking(&mut self) -> Result<Self, EngineError> {
        let mut own = self.fork();
        own.random = unforeseeable()?;
        Ok(own)
    }
}

impl Trial<'_, '_> {
    /// Each output along an axis, or else along a random line. `ring` is over the site's field.
    pub fn sections<F: FiniteField>(
        &mut self,
        ring: &Ring<F>,
        axis: Option<usize>,
    ) -> Attempt<Vec<Section<F>>> {
        let (run, program, field) = (&mut self.run, self.program, &ring.field);
        let point = Trials::located(field, &self.point);
        let curve = axis.map_or_else(
            || Curve::Line(field.random_units(&mut run.random, point.len())),
            Curve::Axis,
        );
        let sample = Pointwise {
            ring,
            program,
            embedding: self.site.embedding(field),
            count: &self.evaluations,
        };
        Surveyor::new(run, ring, program.variables()).curve(run, &sample, &point, (curve, 8))
    }

    /// For each axis, each output along it. They come from the terms, and are held to one
    /// evaluation of the program at a coordinate that they do not depend on.
    pub fn axes<F: FiniteField>(
        &mut self,
        ring: &Probing<F>,
        expanded: &Expanded,
    ) -> Attempt<Vec<Vec<Section<F>>>> {
        let (run, field, point) =
            (&mut self.run, &ring.field, Trials::located(&ring.field, &self.point));
        let sample = expanded.over(run, ring)?;
        let sections =
            Surveyor::new(run, ring, self.program.variables()).axes(run, &*sample, &point)?;
        self.evaluations.fetch_add(1, Relaxed);
        let values = evaluate_at(self.program, &ring.embedding, &point, run.monitor)?;
        let value = |(section, x): (&Section<F>, &F::Elem)| {
            let term =
                |(exponent, c): &(i64, F::Elem)| field.mul(c, &field.signed_power(x, *exponent));
            section
                .terms(Side::Numerator)
                .iter()
                .fold(field.zero(), |sum, own| field.add(&sum, &term(own)))
        };
        let agree = |(own, expected): (&Vec<_>, &F::Elem)| {
            own.iter().zip(&point).all(|pair| value(pair) == *expected)
        };
        sections
            .iter()
            .zip(&values)
            .all(agree)
            .then(|| transposed(sections))
            .ok_or(Setback::Unlucky)
    }
}

/// A program run with no tape, no checkpoint and no other rank.
struct Pointwise<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    program: &'a Program,
    embedding: Embedding<F>,
    count: &'a AtomicU64,
}

impl<F: FiniteField> Probe<F> for Pointwise<'_, F> {
    fn output_count(&self) -> usize {
        self.program.outputs().len()
    }

    fn cost(&self) -> f64 {
        self.program.pointwise_cost()
    }

    fn along(&self, points: &Progression<F>, count: usize) -> Probed<F> {
        self.at(&columns_along(&self.ring.field, points, count), count)
    }
}

impl<F: FiniteField> Sample<F> for Pointwise<'_, F> {
    fn at(&self, columns: &[Row<F>], count: usize) -> Probed<F> {
        let point = |index: usize| columns.iter().map(|column| column[index].clone()).collect();
        let (points, mut found): (Vec<_>, _) =
            ((0..count).map(point).collect(), vec![Ok(Vec::new()); count]);
        self.count.fetch_add(count as u64, Relaxed);
        evaluate_each(
            self.program,
            &self.embedding,
            &points,
            self.ring.monitor,
            &mut |index, outputs| found[index] = outputs,
        );
        Ok(transposed(found.into_iter().collect::<Result<_, _>>()?))
    }
}
