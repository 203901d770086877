//! From boxes that are polynomials to their terms, by `peel` or `prony`.

use std::ops::Range;

use super::boxes::{Sample, Subject};
use super::working_field::{Work, rescale};
use crate::blackbox::evaluator::EXPENSIVE_PROBE;
use crate::blackbox::monomials::monomials_at;
use crate::blackbox::probe::Progression;
use crate::engine::methods::polynomial::packing::Packing;
use crate::engine::methods::polynomial::{peel, prony, resample};
use crate::engine::run::domain::{Image, Probing, sorted};
use crate::engine::run::error::Attempt;
use crate::engine::run::state::Run;
use crate::field::{FiniteField, slices};
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::dense::Ring;
use crate::poly::layout::Span;
use crate::poly::sparse::Sparse;

/// `peel` needs transforms this long.
const LEAST_TRANSFORM: usize = 1 << 14;

fn can_peel<F: FiniteField>(ring: &Ring<F>, sample: &dyn Sample<F>) -> bool {
    sample.cost() < EXPENSIVE_PROBE && !ring.transform_lengths(LEAST_TRANSFORM).is_empty()
}

/// The outputs over one field, sorted.
pub fn images<F: FiniteField>(
    run: &mut Run,
    ring: &Probing<F>,
    subject: &dyn Subject<F>,
    spans: Vec<Span>,
) -> Attempt<Vec<Image<F>>> {
    let (field, sample) = (&ring.field, subject.over(run, ring)?);
    if spans.iter().all(|span| *span == Span::ZERO) {
        let first = field.random_units(&mut run.random, spans.len());
        let constant = |mut values: Vec<F::Elem>| {
            values.retain(|value| !field.is_zero(value));
            let terms = values.into_iter().map(|value| (vec![0; spans.len()], value));
            Image::<F>::from_terms(spans.len(), terms.collect())
        };
        let values = sample.along(&Progression { ratio: first.clone(), first }, 1)?;
        return Ok(values.into_iter().map(constant).collect());
    }
    let packing = Packing::new(run, ring, spans, &*sample)?;
    let found = run.silently(|run| match can_peel(ring, &*sample) {
        true => peel::find_terms(run, ring, &packing, &*sample),
        false => prony::find_terms(run, ring, &packing, &*sample),
    })?;
    Ok(found.iter().map(|image| sorted(field, image)).collect())
}

/// The outputs that have these images. Those in one of the `groups` are known only up to a
/// constant that they share, and that changes with the prime.
pub fn lifted<F: FiniteField>(
    run: &mut Run,
    work: &Work<F>,
    subject: &dyn Subject<F>,
    mut images: Vec<Image<F>>,
    groups: &[Range<usize>],
) -> Attempt<Vec<Polynomial>> {
    let mut lists: Vec<_> = images.iter_mut().map(Sparse::coefficients_mut).collect();
    rescale(&work.ring.field, &mut lists, groups)?;
    let resample = |run: &mut Run, ring: &Probing<F>, images: &[Image<F>]| {
        let sample = subject.over(run, ring)?;
        let mut found = match can_peel(ring, &*sample) {
            true => resample::by_buckets(run, ring, images, &*sample),
            false => resample::by_vandermonde(run, ring, images, &*sample),
        }?;
        rescale(&ring.field, &mut Vec::from_iter(found.iter_mut().map(Vec::as_mut_slice)), groups)?;
        Ok(found)
    };
    let fits = |run: &mut Run, ring: &Probing<F>, guesses: &[Image<F>]| {
        // Where the scale is open, it takes two points to tell anything.
        let (field, count) = (&ring.field, if groups.is_empty() { 1 } else { 2 });
        let [first, ratio] =
            [(); 2].map(|()| field.random_units(&mut run.random, guesses[0].variable_count()));
        let points = Progression { first, ratio };
        let value = |guess: &Image<F>, index| {
            let monomials = monomials_at(field, guess, &points.point(field, index));
            slices::dot(field, &monomials, guess.coefficients())
        };
        let guessed =
            guesses.iter().map(|guess| (0..count).map(|index| value(guess, index)).collect());
        let mut both = [subject.over(run, ring)?.along(&points, count)?, guessed.collect()];
        for values in &mut both {
            values.iter_mut().for_each(|own| own.retain(|value| !field.is_zero(value)));
            rescale(field, &mut Vec::from_iter(values.iter_mut().map(Vec::as_mut_slice)), groups)?;
        }
        Ok(both[0] == both[1])
    };
    work.exact(run, images, &resample, &fits)
}

pub fn polynomials<F: FiniteField>(
    run: &mut Run,
    work: &Work<F>,
    subject: &dyn Subject<F>,
    spans: Vec<Span>,
) -> Attempt<Vec<Polynomial>> {
    let images = images(run, &work.ring, subject, spans)?;
    lifted(run, work, subject, images, &[])
}

/// The sum of parts that share no monomial. With an `axis`, they are its coefficients.
pub fn joined<C: Clone + Send + Sync>(parts: &[Sparse<C>], axis: Option<usize>) -> Sparse<C> {
    let mut terms = Vec::new();
    for (part, exponent) in parts.iter().zip(0..) {
        for (term, coefficient) in part.coefficients().iter().enumerate() {
            let mut exponents: Vec<_> = part.exponents(term).collect();
            axis.into_iter().for_each(|axis| exponents[axis] = exponent);
            terms.push((exponents, coefficient.clone()));
        }
    }
    Sparse::from_terms(parts[0].variable_count(), terms)
}

/// The polynomial in one of so many `variables` with these exponents and coefficients.
pub fn in_one_variable<C: Clone + Send + Sync>(
    variables: usize,
    axis: usize,
    terms: impl IntoIterator<Item = (u64, C)>,
) -> Sparse<C> {
    let term = |(exponent, coefficient)| {
        let mut exponents = vec![0; variables];
        exponents[axis] = exponent as i64;
        (exponents, coefficient)
    };
    Sparse::from_terms(variables, terms.into_iter().map(term).collect())
}

/// Divided by the greatest monomial that divides it.
pub fn without_monomial(polynomial: &Polynomial) -> Polynomial {
    let lowest: Vec<_> =
        (0..polynomial.variable_count()).map(|j| polynomial.exponent_range(j).0).collect();
    let term = |(term, coefficient): (usize, &Coefficient)| {
        (
            polynomial.exponents(term).zip(&lowest).map(|(own, low)| own - low).collect(),
            coefficient.clone(),
        )
    };
    Polynomial::from_terms(
        lowest.len(),
        polynomial.coefficients().iter().enumerate().map(term).collect(),
    )
}
