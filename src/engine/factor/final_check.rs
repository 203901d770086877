//! The final checks of results that are not multiplied out, or are not the box itself.
//!
//! A product or a sum is subtracted from its box. A gcd and a series are compared with the box on a
//! line, which is found point by point. The field and the line come from the system's entropy.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::boxes::curve::Curve;
use super::boxes::surveyor::{FIRST_POINTS, Surveyor};
use super::boxes::written_out::WrittenOut;
use super::boxes::{BlackBox, Probed, Sample, columns_along};
use super::programs::{failed, product_node};
use crate::blackbox::pointwise::{evaluate_at, evaluate_each};
use crate::blackbox::probe::{Embedding, Probe, Progression};
use crate::blackbox::program::Program;
use crate::engine::check;
use crate::engine::check::trials::{Claim, CountAs, Trials, unforeseeable};
use crate::engine::command::checkpoint::Finished;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, Halt, Setback};
use crate::engine::run::site::Site;
use crate::engine::run::state::{Point, Run};
use crate::engine::survey::section::Section;
use crate::field::FiniteField;
use crate::poly::dense::Ring;
use crate::poly::dense::lockstep::{Row, lane, transposed};
use crate::poly::factored::Factored;
use crate::poly::side::Side;

/// Whether each output is its product.
pub fn confirm_products(
    run: &mut Run,
    program: &Program,
    products: &[Factored],
) -> Result<bool, Halt> {
    confirm_sums(run, program, &Vec::from_iter(products.chunks(1)))
}

/// Whether each output is the sum of its products, which must be within the user's bounds.
pub fn confirm_sums(run: &mut Run, program: &Program, sums: &[&[Factored]]) -> Result<bool, Halt> {
    let mut graph = program.graph.clone();
    let mut differences = Vec::new();
    for (&output, &sum) in program.outputs().iter().zip(sums) {
        let mut summands = Vec::new();
        for product in sum {
            for (factor, _) in &product.factors {
                run.enforce_limits(program, factor)?;
            }
            summands.push(product_node(program, &mut graph, product)?);
        }
        let claim = graph.sum(summands).map_err(failed)?;
        differences.push(graph.difference(output, claim).map_err(failed)?);
    }
    Ok(check::confirm(run, &program.derive(graph, differences), &[])?)
}

impl Finished for Vec<Factored> {
    const COMMAND: &str = "factor";

    fn confirm(&self, run: &mut Run, program: &Program) -> Result<Option<bool>, Halt> {
        confirm_products(run, program, self).map(Some)
    }
}

/// Whether a claim `holds` in each of enough trials. The difference that a wrong claim leaves must
/// weigh at most `weight` times the box and the `claims` together.
pub fn confirm_on_lines(
    run: &mut Run,
    program: &Program,
    claims: &[Claim],
    weight: u64,
    holds: &dyn Fn(&mut LineTrial) -> Attempt<bool>,
) -> Result<bool, Halt> {
    run.monitor.set_stage("checking");
    let error_bits = check::error_bits_for_next_candidate(run);
    let trials = Trials::weighing(program, claims, error_bits, weight.isqrt() + 1);
    for _ in 0..trials.rounds {
        let (point, site) =
            trials.at_a_regular_point(run, CountAs::Neither, |site, _| Ok(site.clone()))?;
        let mut fork = run.fork();
        fork.random = unforeseeable()?;
        let mut trial = LineTrial { run: fork, program, site, point, evaluations: 0.into() };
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

/// One trial of a claim about a box, on lines through one point. Each `ring` that it is given must
/// be over the site's field.
pub struct LineTrial<'a, 'm> {
    /// Its random choices are unforeseeable.
    run: Run<'m>,
    program: &'a Program,
    pub site: Site,
    pub point: Point,
    evaluations: AtomicU64,
}

impl LineTrial<'_, '_> {
    /// Counts an evaluation of the box among the checks of the summary.
    pub fn count_evaluation(&self) {
        self.evaluations.fetch_add(1, Relaxed);
    }

    /// Each output along an axis, or else along a random line.
    pub fn sections<F: FiniteField>(
        &mut self,
        ring: &Ring<F>,
        axis: Option<usize>,
    ) -> Attempt<Vec<Section<F>>> {
        let field = &ring.field;
        let run = &mut self.run;
        let point = Trials::located(field, &self.point);
        let curve = match axis {
            Some(axis) => Curve::Axis(axis),
            None => Curve::Line(field.random_units(&mut run.random, point.len())),
        };
        let embedding = self.site.embedding(field);
        let sample =
            Pointwise { ring, program: self.program, embedding, evaluations: &self.evaluations };
        let mut surveyor = Surveyor::new(run, ring, self.program.variables());
        surveyor.curve(run, &sample, &point, curve, FIRST_POINTS)
    }

    /// For each axis, each output along it. These sections come from the written terms, so they
    /// are held to one evaluation of the program, at a coordinate that they do not depend on.
    pub fn sections_from_terms<F: FiniteField>(
        &mut self,
        ring: &Probing<F>,
        written: &WrittenOut,
    ) -> Attempt<Vec<Vec<Section<F>>>> {
        self.count_evaluation();
        let run = &mut self.run;
        let point = Trials::located(&ring.field, &self.point);
        let sample = written.over(run, ring)?;
        let mut surveyor = Surveyor::new(run, ring, self.program.variables());
        let sections = surveyor.axes(run, &*sample, &point)?;
        let values = evaluate_at(self.program, &ring.embedding, &point, run.monitor)?;
        for (along_axes, value) in sections.iter().zip(&values) {
            for (section, coordinate) in along_axes.iter().zip(&point) {
                if numerator_at(&ring.field, section, coordinate) != *value {
                    return Err(Setback::Unlucky);
                }
            }
        }
        Ok(transposed(sections))
    }
}

fn numerator_at<F: FiniteField>(field: &F, section: &Section<F>, z: &F::Elem) -> F::Elem {
    let mut sum = field.zero();
    for (exponent, coefficient) in section.terms(Side::Numerator) {
        sum = field.add(&sum, &field.mul(&coefficient, &field.signed_power(z, exponent)));
    }
    sum
}

/// A program run with no tape, no checkpoint and no other rank, so that it shares no fault with
/// the probes that found the claim.
struct Pointwise<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    program: &'a Program,
    embedding: Embedding<F>,
    evaluations: &'a AtomicU64,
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
        self.evaluations.fetch_add(count as u64, Relaxed);
        let points: Vec<_> = (0..count).map(|index| lane::<F>(columns, index)).collect();
        let mut found = vec![Ok(Vec::new()); count];
        let mut keep = |index: usize, outputs| found[index] = outputs;
        evaluate_each(self.program, &self.embedding, &points, self.ring.monitor, &mut keep);
        Ok(transposed(found.into_iter().collect::<Result<_, _>>()?))
    }
}
