//! The terms of a box whose outputs are quotients.
//!
//! The factors of the denominators are found first, for all the outputs at once. Each output times
//! its share of them is then a Laurent polynomial, which is interpolated.

use std::sync::Arc;

use super::boxes::lanewise::{Batched, Effort, Lanewise};
use super::boxes::scaled::{Multiple, Scaled};
use super::boxes::surveyor::Surveyor;
use super::boxes::{BlackBox, Prepared, Probed, Sample};
use super::remainder::divide_out;
use super::working_field::{GENERIC_BITS, WorkingField};
use super::{interpolate, polynomials, search};
use crate::engine::check::trials::Trials;
use crate::engine::methods::polynomial::explicit::image_of;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::{Point, Run};
use crate::engine::survey::section::{Section, covering, polynomial_along_axes};
use crate::field::FiniteField;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::dense::Ring;
use crate::poly::dense::lockstep::{Lockstep, Row};
use crate::poly::factored::Factored;
use crate::poly::side::Side;

/// The outputs in lowest terms, with only their denominators factored.
pub fn quotients<F: FiniteField>(
    run: &mut Run,
    working: &WorkingField<F>,
    black_box: &dyn BlackBox<F>,
    names: &[String],
) -> Attempt<Vec<Factored>> {
    let ring = &working.ring;
    let whole = Prepared::new(run, black_box, ring)?;
    let base = ring.field.random_units(&mut run.random, names.len());
    let mut sections = Surveyor::new(run, ring, names).axes(run, &*whole.sample, &base)?;
    let mut poles = Vec::new();
    if sections.iter().flatten().any(Section::has_denominator) {
        let weights = working.random_point(run, sections.len(), GENERIC_BITS);
        let combination = Combination { inner: &whole, weights };
        for (pole, _) in search::poles(run, working, &combination, names)? {
            poles.push(pole);
        }
    }
    let outputs = clear_denominators(ring, &mut sections, &poles, &base)?;
    let mut quotients = vec![Factored::constant(Coefficient::Small(0)); sections.len()];
    if outputs.is_empty() {
        return Ok(quotients);
    }
    let mut spans = Vec::with_capacity(names.len());
    for axis in 0..names.len() {
        spans.push(covering(sections.iter().map(|output| output[axis].span())));
    }
    let cleared = Scaled { inner: &whole, factors: poles, outputs };
    let numerators = interpolate::polynomials(run, working, &cleared, spans)?;
    for (multiple, numerator) in cleared.outputs.iter().zip(numerators) {
        quotients[multiple.output] = quotient(numerator, &cleared.factors, &multiple.powers)?;
    }
    Ok(quotients)
}

/// For each output that is not zero, the powers of the poles that make up its denominator. They
/// are divided out of its sections, which go along the axes through `base`.
fn clear_denominators<F: FiniteField>(
    ring: &Probing<F>,
    sections: &mut [Vec<Section<F>>],
    poles: &[Arc<Polynomial>],
    base: &[F::Elem],
) -> Attempt<Vec<Multiple>> {
    let mut divisors = Vec::with_capacity(poles.len());
    for pole in poles {
        divisors.push(polynomial_along_axes(&ring.field, &image_of(ring, pole)?, base));
    }
    let mut multiples = Vec::new();
    for (output, along_axes) in sections.iter_mut().enumerate() {
        if along_axes[0].numerator.is_zero() {
            continue;
        }
        let mut powers = Vec::new();
        for (index, divisor) in divisors.iter().enumerate() {
            let power = divide_out(ring, along_axes, Side::Denominator, divisor);
            if power > 0 {
                powers.push((index, power));
            }
        }
        multiples.push(Multiple { output, side: Side::Numerator, powers });
    }
    if sections.iter().flatten().any(Section::has_denominator) {
        return Err(Setback::Unlucky); // A pole cancelled in the combination.
    }
    Ok(multiples)
}

/// A Laurent polynomial over these powers of the poles.
fn quotient(
    mut numerator: Polynomial,
    poles: &[Arc<Polynomial>],
    powers: &[(usize, i64)],
) -> Attempt<Factored> {
    let monomial = numerator.negative_exponents();
    numerator.shift(&monomial);
    let mut factors = Vec::new();
    for (variable, &exponent) in monomial.iter().enumerate() {
        if exponent > 0 {
            factors.push((polynomials::variable(monomial.len(), variable), -exponent));
        }
    }
    for &(index, power) in powers {
        factors.push((poles[index].clone(), -power));
    }
    let mut unit = numerator.coefficients().first().ok_or(Setback::Unlucky)?.clone();
    if !numerator.is_constant() {
        unit = Coefficient::Small(1);
        factors.push((Arc::new(numerator), 1));
    }
    Ok(Factored::collected(unit, factors))
}

/// A random linear combination of a box's outputs, which has all their poles.
struct Combination<'a, F: FiniteField> {
    inner: &'a dyn BlackBox<F>,
    weights: Point,
}

impl<F: FiniteField> BlackBox<F> for Combination<'_, F> {
    fn over<'r>(&'r self, run: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>> {
        let inner = self.inner.over(run, ring)?;
        let weights = Trials::located(&ring.field, &self.weights);
        Ok(Batched::boxed(run, &ring.field, CombinationLanes { ring, inner, weights }))
    }
}

struct CombinationLanes<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    inner: Box<dyn Sample<F> + 'a>,
    weights: Vec<F::Elem>,
}

impl<F: FiniteField> Lanewise<F> for CombinationLanes<'_, F> {
    fn output_count(&self) -> usize {
        1
    }

    fn effort(&self) -> Effort {
        Effort { probes: 1, cost_of_a_probe: self.inner.cost() }
    }

    fn values(&self, columns: &[Row<F>], lanes: usize) -> Probed<F> {
        let outputs = self.inner.at(columns, lanes)?;
        Ok(vec![Lockstep { ring: self.ring, lanes }.combine(&self.weights, &outputs)])
    }
}
