//! The gcd of boxes as a box: its value at a point is read from the gcd of their sections on a curve
//! through that point, as in Kaltofen and Trager (1990).
//!
//! A gcd in one variable is known only up to a constant, so the true gcd must have a known
//! coefficient on the curve. On parallel lines its leading coefficient is the same everywhere. On a
//! torus curve, where each variable is multiplied by a power of z, its first or last coefficient is
//! a monomial if an input's is. That is better, since each coefficient in z is then a box with only
//! a share of the terms.

use crate::blackbox::probe::Progression;
use crate::engine::check::trials::Trials;
use crate::engine::factor::boxes::curve::Curve;
use crate::engine::factor::boxes::lanewise::{Batched, Effort, Lanewise};
use crate::engine::factor::boxes::slicer::{Shape, Slicer};
use crate::engine::factor::boxes::surveyor::Surveyor;
use crate::engine::factor::boxes::{BlackBox, Probed, SPECIAL, Sample, columns_along};
use crate::engine::factor::interpolate;
use crate::engine::factor::polynomials::joined;
use crate::engine::factor::refusals::too_high;
use crate::engine::factor::working_field::WorkingField;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::{Point, Run};
use crate::field::FiniteField;
use crate::field::random::Random;
use crate::poly::Polynomial;
use crate::poly::dense::Ring;
use crate::poly::dense::lockstep::{Lockstep, Row, Rows, lane};
use crate::poly::factor::HIGHEST_DEGREE;
use crate::poly::layout::Span;
use crate::poly::side::Sides;

/// The ranges of the weights that are tried in turn, for a curve with a monomial at one end.
const WEIGHT_RANGES: [u64; 6] = [2, 2, 3, 3, 4, 6];
/// With at most this many possible terms, that search costs more than it saves.
const FEW_TERMS: f64 = 16.0;
/// The points that a section on a new curve starts with.
const FIRST_POINTS: usize = 16;
/// So many values tell whether they are a geometric progression.
const TEST_POINTS: usize = 3;

/// The curves on which gcds are taken.
enum Curves {
    ParallelLines,
    /// Each variable is multiplied by z to its weight.
    Torus {
        weights: Vec<u64>,
        monomial: End,
    },
}

/// One of the extreme coefficients in z.
#[derive(Clone, Copy)]
enum End {
    Highest,
    Lowest,
}

pub struct DivisorBox<'a, F: FiniteField> {
    inputs: &'a dyn BlackBox<F>,
    /// The variables that the gcd does not hold stay at this point. For the others it gives the
    /// direction of parallel lines.
    base: &'a Point,
    is_in_gcd: Vec<bool>,
    curves: Curves,
    /// Those of the inputs on such a curve.
    shapes: Vec<Shape>,
    /// The coefficients in z on a torus curve, and else one.
    output_count: usize,
}

impl<'a, F: FiniteField> DivisorBox<'a, F> {
    /// Chooses the curves, at the cost of a few sections for each that is tried. No variable may
    /// divide an input, and the gcd's exponents lie in the `spans`. The `high` variables are those
    /// of the gcd whose degrees are too high for a curve to move them.
    pub fn new(
        run: &mut Run,
        ring: &Probing<F>,
        inputs: &'a dyn BlackBox<F>,
        names: &[String],
        base: &'a Point,
        spans: &[Span],
        high: &[usize],
    ) -> Attempt<Self> {
        let field = &ring.field;
        let is_in_gcd = spans.iter().map(|span| span.high > 0).collect();
        let curves = Curves::ParallelLines;
        let mut divisor = Self { inputs, base, is_in_gcd, curves, shapes: vec![], output_count: 1 };
        let sample = inputs.over(run, ring)?;
        let mut surveyor = Surveyor::new(run, ring, names);
        let first = field.random_units(&mut run.random, spans.len());
        let ratio = field.random_units(&mut run.random, spans.len());
        let progression = columns_along(field, &Progression { first, ratio }, TEST_POINTS);
        let starts = divisor.pinned(field, &progression);
        let point = lane::<F>(&starts, 0);
        let mut shapes_on = |run: &mut Run, curve: Curve<F>| -> Attempt<Vec<Shape>> {
            let sections = surveyor.curve(run, &*sample, &point, curve, FIRST_POINTS)?;
            Ok(sections.iter().map(Shape::of).collect())
        };

        let possible_terms: f64 = spans.iter().map(|span| span.count() as f64).product();
        if possible_terms > FEW_TERMS || !high.is_empty() {
            for range in WEIGHT_RANGES {
                let weights = random_weights(&mut run.random, range, &divisor.is_in_gcd, high);
                let shapes = shapes_on(run, Curve::Torus(weights.clone()))?;
                if !are_short(&shapes) {
                    break;
                }
                let slicer = Slicer::new(run, ring, Curve::Torus(weights.clone()), shapes.clone())?;
                let lockstep = Lockstep { ring, lanes: TEST_POINTS };
                let sections = slicer.slices(&lockstep, &*sample, &starts)?;
                if let Some(monomial) = monomial_end(field, &sections) {
                    let common = gcd_in_lanes(&lockstep, sections).ok_or(Setback::Unlucky)?;
                    let curves = Curves::Torus { weights, monomial };
                    return Ok(Self { curves, shapes, output_count: common.len(), ..divisor });
                }
            }
        }
        if let Some(&variable) = high.first() {
            return Err(too_high(&names[variable]).into());
        }
        divisor.shapes = shapes_on(run, divisor.curve(field))?;
        if !are_short(&divisor.shapes) {
            return Err(too_high("its variables together").into());
        }
        Ok(divisor)
    }

    fn curve(&self, field: &F) -> Curve<F> {
        if let Curves::Torus { weights, .. } = &self.curves {
            return Curve::Torus(weights.clone());
        }
        let mut direction = Trials::located(field, self.base);
        for (slope, &is_in_gcd) in direction.iter_mut().zip(&self.is_in_gcd) {
            if !is_in_gcd {
                *slope = field.zero();
            }
        }
        Curve::Line(direction)
    }

    /// The points, with the variables that the gcd does not hold at the base point.
    fn pinned(&self, field: &F, columns: &[Row<F>]) -> Vec<Row<F>> {
        let mut pinned = Vec::with_capacity(columns.len());
        for (variable, column) in columns.iter().enumerate() {
            pinned.push(if self.is_in_gcd[variable] {
                column.clone()
            } else {
                vec![field.element(&self.base[variable]); column.len()]
            });
        }
        pinned
    }

    /// The gcd, up to a constant and a monomial. It costs a few sections for each term of the
    /// longest output.
    pub fn interpolate(
        &self,
        run: &mut Run,
        working: &WorkingField<F>,
        mut spans: Vec<Span>,
    ) -> Attempt<Polynomial> {
        if let Curves::Torus { .. } = self.curves {
            // The outputs are divided by one of the gcd's monomials.
            for span in &mut spans {
                span.low = -span.high;
            }
        }
        let probes_before = run.probes();
        let images = interpolate::images(run, &working.ring, self, spans)?;
        let all_outputs = 0..self.output_count;
        let gcd = joined(&interpolate::lifted(run, working, self, images, &[all_outputs])?, None);
        explain(run, &self.curves, gcd.len(), probes_before);
        Ok(gcd)
    }
}

fn explain(run: &mut Run, curves: &Curves, terms: usize, probes_before: u64) {
    let probes = run.probes() - probes_before;
    let curves = match curves {
        Curves::ParallelLines => "parallel lines",
        Curves::Torus { .. } => "curves of monomials",
    };
    run.step("lines", || {
        format!("Gcds on {curves} make it a box, and {probes} probes find its {terms} terms.")
    });
}

fn random_weights(random: &mut Random, range: u64, is_in_gcd: &[bool], high: &[usize]) -> Vec<u64> {
    // While a variable must stand still, all the others move.
    let least = if high.is_empty() { 0 } else { 1 };
    let mut weights = vec![0; is_in_gcd.len()];
    for (variable, weight) in weights.iter_mut().enumerate() {
        if is_in_gcd[variable] && !high.contains(&variable) {
            *weight = least + random.below(range);
        }
    }
    weights
}

fn are_short(shapes: &[Shape]) -> bool {
    shapes.iter().all(|shape| shape.points() <= HIGHEST_DEGREE)
}

/// An end at which some input's coefficient is a monomial. The lanes are along a geometric
/// progression, where only a monomial's values are such a progression too.
fn monomial_end<F: FiniteField>(field: &F, sections: &[Sides<Rows<F>>]) -> Option<End> {
    let is_monomial = |row: &Row<F>| field.mul(&row[0], &row[2]) == field.mul(&row[1], &row[1]);
    if sections.iter().any(|section| section.numerator.last().is_some_and(is_monomial)) {
        return Some(End::Highest);
    }
    if sections.iter().any(|section| section.numerator.first().is_some_and(is_monomial)) {
        return Some(End::Lowest);
    }
    None
}

/// The monic gcd of the inputs in each lane. `None` if the lanes differ in a degree.
fn gcd_in_lanes<F: FiniteField>(
    lockstep: &Lockstep<F>,
    sections: Vec<Sides<Rows<F>>>,
) -> Option<Rows<F>> {
    let mut common = Vec::new();
    for section in sections {
        common = lockstep.gcd(section.numerator, common)?;
    }
    Some(common)
}

impl<F: FiniteField> BlackBox<F> for DivisorBox<'_, F> {
    fn over<'r>(&'r self, run: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>> {
        let slicer = Slicer::new(run, ring, self.curve(&ring.field), self.shapes.clone())?;
        let inputs = self.inputs.over(run, ring)?;
        Ok(Batched::boxed(run, &ring.field, DivisorLanes { ring, divisor: self, inputs, slicer }))
    }
}

struct DivisorLanes<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    divisor: &'a DivisorBox<'a, F>,
    inputs: Box<dyn Sample<F> + 'a>,
    slicer: Slicer<F>,
}

impl<F: FiniteField> Lanewise<F> for DivisorLanes<'_, F> {
    fn output_count(&self) -> usize {
        self.divisor.output_count
    }

    fn effort(&self) -> Effort {
        let probes = self.slicer.probes();
        Effort { probes, cost_of_a_probe: self.inputs.cost() + 4.0 * probes as f64 }
    }

    fn values(&self, columns: &[Row<F>], lanes: usize) -> Probed<F> {
        let lockstep = Lockstep { ring: self.ring, lanes };
        let starts = self.divisor.pinned(&self.ring.field, columns);
        let sections = self.slicer.slices(&lockstep, &*self.inputs, &starts)?;
        let mut common = gcd_in_lanes(&lockstep, sections).ok_or(SPECIAL)?;
        match self.divisor.curves {
            // The point itself is at z = 0.
            Curves::ParallelLines => common.truncate(1),
            Curves::Torus { monomial: End::Highest, .. } => {}
            Curves::Torus { monomial: End::Lowest, .. } => {
                common.reverse();
                common = lockstep.monic(common).ok_or(SPECIAL)?;
            }
        }
        if common.len() != self.divisor.output_count {
            return Err(SPECIAL);
        }
        Ok(common)
    }
}
