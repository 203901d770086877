//! A box times powers of known polynomials. This is how a factor that is found leaves its box.

use std::sync::Arc;

use super::curve::Trace;
use super::lanewise::concatenated;
use super::{BlackBox, Probed, SPECIAL, Sample, columns_along};
use crate::base::parallel;
use crate::blackbox::probe::{Probe, Progression};
use crate::engine::methods::polynomial::explicit::{Explicit, PowerCache};
use crate::engine::run::domain::Probing;
use crate::engine::run::error::Attempt;
use crate::engine::run::state::Run;
use crate::field::{Field, FiniteField, slices};
use crate::poly::Polynomial;
use crate::poly::dense::Ring;
use crate::poly::dense::lockstep::Row;
use crate::poly::side::{Side, Sides};

/// With more terms, a polynomial is evaluated along a progression by product trees.
const FEW_TERMS: usize = 200;
const POINTS_A_TASK: usize = 1 << 10;

/// One output of a [`Scaled`] box: an output of the inner box, times powers of the factors.
#[derive(Clone)]
pub struct Multiple {
    pub output: usize,
    /// The side on which that output stands.
    pub side: Side,
    /// The index of each factor, and its power.
    pub powers: Vec<(usize, i64)>,
}

pub struct Scaled<'a, F: FiniteField> {
    pub inner: &'a dyn BlackBox<F>,
    /// They have no negative exponent.
    pub factors: Vec<Arc<Polynomial>>,
    pub outputs: Vec<Multiple>,
}

impl<'a, F: FiniteField> Scaled<'a, F> {
    /// A box of one output divided by these powers. For the denominator's side it is the inverse
    /// of that, so that what is left of the given side is always a numerator.
    pub fn divided(
        inner: &'a dyn BlackBox<F>,
        divisors: &[(Arc<Polynomial>, i64)],
        side: Side,
    ) -> Self {
        let mut factors = Vec::with_capacity(divisors.len());
        let mut powers = Vec::with_capacity(divisors.len());
        for (index, (factor, power)) in divisors.iter().enumerate() {
            factors.push(factor.clone());
            powers.push((index, -side.sign() * power));
        }
        Self { inner, factors, outputs: vec![Multiple { output: 0, side, powers }] }
    }
}

/// Whether these are so many outputs of the inner box, in order and as they are.
fn changes_nothing(outputs: &[Multiple], output_count: usize) -> bool {
    let is_plain = |(index, multiple): (usize, &Multiple)| {
        multiple.output == index && multiple.side == Side::Numerator && multiple.powers.is_empty()
    };
    outputs.len() == output_count && outputs.iter().enumerate().all(is_plain)
}

impl<F: FiniteField> BlackBox<F> for Scaled<'_, F> {
    fn over<'r>(&'r self, run: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>> {
        let mut factors = Vec::with_capacity(self.factors.len());
        for factor in &self.factors {
            factors.push(Explicit::new(ring, factor)?);
        }
        let inner = self.inner.over(run, ring)?;
        if changes_nothing(&self.outputs, inner.output_count()) {
            return Ok(inner);
        }
        Ok(Box::new(ScaledSample { ring, inner, factors, outputs: &self.outputs }))
    }
}

struct ScaledSample<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    inner: Box<dyn Sample<F> + 'a>,
    factors: Vec<Explicit<F>>,
    outputs: &'a [Multiple],
}

/// Each factor's values at some consecutive points, from the index of the first and their number.
type FactorValues<'a, F> = &'a (dyn Fn(usize, usize) -> Vec<Row<F>> + Sync);

impl<F: FiniteField> ScaledSample<'_, F> {
    fn scale_at(&self, values: Vec<Row<F>>, columns: &[Row<F>], count: usize) -> Probed<F> {
        self.scale(values, count, &|start, length| {
            let mut points = PowerCache::new(self.ring, columns, start, length);
            self.factors.iter().map(|factor| factor.at(&mut points)).collect()
        })
    }

    /// The outputs at `count` points, given the inner box's `values` there.
    fn scale(&self, values: Vec<Row<F>>, count: usize, factors: FactorValues<F>) -> Probed<F> {
        let tasks = parallel::map_runs(count, POINTS_A_TASK, &|points| -> Probed<F> {
            let factors = factors(points.start, points.len());
            let mut outputs = Vec::with_capacity(self.outputs.len());
            for multiple in self.outputs {
                let inner = values[multiple.output][points.clone()].to_vec();
                outputs.push(self.multiple(multiple, inner, &factors).ok_or(SPECIAL)?);
            }
            Ok(outputs)
        });
        concatenated::<F>(tasks, self.outputs.len(), count)
    }

    /// `None` if a divisor is zero at one of the points.
    fn multiple(&self, multiple: &Multiple, inner: Row<F>, factors: &[Row<F>]) -> Option<Row<F>> {
        let field = &self.ring.field;
        // The two sides are multiplied up apart, so that one inversion serves all the divisors.
        let mut sides = Sides::new(None, None);
        sides[multiple.side] = Some(inner);
        for &(index, exponent) in &multiple.powers {
            let mut power = factors[index].clone();
            slices::raise(field, &mut power, exponent.unsigned_abs());
            let side = if exponent < 0 { Side::Denominator } else { Side::Numerator };
            multiply_into(field, &mut sides[side], power);
        }
        if let Some(mut denominator) = sides.denominator {
            slices::invert(field, &mut denominator)?;
            multiply_into(field, &mut sides.numerator, denominator);
        }
        sides.numerator
    }
}

/// `None` stands for the empty product.
fn multiply_into<F: Field>(field: &F, product: &mut Option<Row<F>>, factor: Row<F>) {
    match product {
        Some(product) => slices::multiply(field, product, &factor),
        None => *product = Some(factor),
    }
}

impl<F: FiniteField> Probe<F> for ScaledSample<'_, F> {
    fn output_count(&self) -> usize {
        self.outputs.len()
    }

    fn cost(&self) -> f64 {
        let terms = self.factors.iter().map(|factor| factor.image.len().min(FEW_TERMS));
        self.inner.cost() + terms.sum::<usize>() as f64
    }

    fn least_batch(&self) -> usize {
        self.inner.least_batch()
    }

    fn along(&self, points: &Progression<F>, count: usize) -> Probed<F> {
        let field = &self.ring.field;
        let mut by_trees = vec![None; self.factors.len()];
        for (values, factor) in by_trees.iter_mut().zip(&self.factors) {
            if factor.image.len() > FEW_TERMS {
                *values = Some(factor.along(self.ring, points, count));
            }
        }
        let needs_coordinates = by_trees.iter().any(Option::is_none);
        self.scale(self.inner.along(points, count)?, count, &|start, length| {
            let mut columns = Vec::new();
            if needs_coordinates {
                columns = columns_along(field, &points.skipping(field, start), length);
            }
            let mut points = PowerCache::new(self.ring, &columns, 0, length);
            let mut factors = Vec::with_capacity(self.factors.len());
            for (factor, known) in self.factors.iter().zip(&by_trees) {
                factors.push(match known {
                    Some(values) => values[start..][..length].to_vec(),
                    None => factor.at(&mut points),
                });
            }
            factors
        })
    }
}

impl<F: FiniteField> Sample<F> for ScaledSample<'_, F> {
    fn at(&self, columns: &[Row<F>], count: usize) -> Probed<F> {
        self.scale_at(self.inner.at(columns, count)?, columns, count)
    }

    fn on(&self, field: &F, traces: &[Trace<F>]) -> Probed<F> {
        let (columns, count) = Trace::columns(field, traces);
        self.scale_at(self.inner.on(field, traces)?, &columns, count)
    }
}
