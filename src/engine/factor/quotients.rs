//! Boxes as quotients: the factors of their denominators are found first, and then their numerators
//! are polynomials.

use std::sync::Arc;

use super::boxes::{Batched, Lanewise, Prepared, Probed, Sample, Subject};
use super::interpolate::{self, in_one_variable};
use super::scaled::{Multiple, Scaled};
use super::search::{divide_out, poles};
use super::surveyor::Surveyor;
use super::working_field::{Work, image_of};
use crate::engine::check::trials::Trials;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::{Point, Run};
use crate::engine::survey::section::polynomial_along_axes;
use crate::engine::survey::section::{Section, covering};
use crate::field::FiniteField;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::dense::Ring;
use crate::poly::dense::lockstep::{Lockstep, Row};
use crate::poly::factored::Factored;

/// The outputs in lowest terms, with their denominators factored.
pub fn quotients<F: FiniteField>(
    run: &mut Run,
    work: &Work<F>,
    subject: &dyn Subject<F>,
    names: &[String],
) -> Attempt<Vec<Factored>> {
    let (ring, field) = (&work.ring, &work.ring.field);
    let (subject, base) =
        (Prepared::new(run, subject, ring)?, field.random_units(&mut run.random, names.len()));
    let mut shadows = Surveyor::new(run, ring, names).axes(run, &*subject.sample, &base)?;
    let mut factors = Vec::new();
    if shadows.iter().flatten().any(Section::has_denominator) {
        let mixture = Mixture { subject: &subject, weights: work.anchor(run, shadows.len(), 48) };
        factors.extend(poles(run, work, &mixture, names)?.into_iter().map(|power| power.0));
    }
    let own_shadow = |factor: &Arc<Polynomial>| {
        Ok(polynomial_along_axes(field, &image_of(ring, factor)?, &base))
    };
    let divisors = factors.iter().map(own_shadow).collect::<Attempt<Vec<_>>>()?;
    let mut outputs = Vec::new();
    for (output, sections) in
        shadows.iter_mut().enumerate().filter(|own| !own.1[0].numerator.is_zero())
    {
        let powers =
            divisors.iter().map(|divisor| divide_out(ring, sections, 1, divisor)).enumerate();
        outputs.push(Multiple {
            output,
            is_inverted: false,
            powers: powers.filter(|own| own.1 > 0).collect(),
        });
    }
    let mut quotients = vec![Factored::constant(Coefficient::Small(0)); shadows.len()];
    if shadows.iter().flatten().any(Section::has_denominator) {
        return Err(Setback::Unlucky);
    } else if outputs.is_empty() {
        return Ok(quotients);
    }
    let spans =
        (0..names.len()).map(|axis| covering(shadows.iter().map(|own| own[axis].span()))).collect();
    let cleared = Scaled { subject: &subject, factors, outputs };
    for (multiple, mut numerator) in
        cleared.outputs.iter().zip(interpolate::polynomials(run, work, &cleared, spans)?)
    {
        let lifts = numerator.negative_exponents();
        numerator.shift(&lifts);
        let variable =
            |axis| Arc::new(in_one_variable(names.len(), axis, [(1, Coefficient::Small(1))]));
        let mut powers: Vec<_> = (0..)
            .zip(lifts)
            .filter(|own| own.1 > 0)
            .map(|(j, lift)| (variable(j), -lift))
            .collect();
        powers.extend(
            multiple.powers.iter().map(|&(index, power)| (cleared.factors[index].clone(), -power)),
        );
        let mut unit = numerator.coefficients().first().ok_or(Setback::Unlucky)?.clone();
        if !numerator.is_constant() {
            unit = Coefficient::Small(1);
            powers.push((Arc::new(numerator), 1));
        }
        quotients[multiple.output] = Factored::collected(unit, powers);
    }
    Ok(quotients)
}

/// A random combination of a box's outputs, which has all their poles.
struct Mixture<'a, F: FiniteField> {
    subject: &'a dyn Subject<F>,
    weights: Point,
}

impl<F: FiniteField> Subject<F> for Mixture<'_, F> {
    fn over<'r>(&'r self, run: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>> {
        let (inner, weights) =
            (self.subject.over(run, ring)?, Trials::located(&ring.field, &self.weights));
        Ok(Batched::boxed(run, &ring.field, Mixing { ring, inner, weights }))
    }
}

struct Mixing<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    inner: Box<dyn Sample<F> + 'a>,
    weights: Vec<F::Elem>,
}

impl<F: FiniteField> Lanewise<F> for Mixing<'_, F> {
    fn output_count(&self) -> usize {
        1
    }

    fn effort(&self) -> (usize, f64) {
        (1, self.inner.cost())
    }

    fn values(&self, columns: &[Row<F>], lanes: usize) -> Probed<F> {
        Ok(vec![
            Lockstep { ring: self.ring, lanes }
                .combine(&self.weights, &self.inner.at(columns, lanes)?),
        ])
    }
}
