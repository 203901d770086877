//! The terms of a box whose outputs are polynomials: first over the working field, by `peel` or
//! `prony`, and then lifted to the user's field.

use std::ops::Range;

use super::boxes::{BlackBox, Sample};
use super::working_field::WorkingField;
use crate::blackbox::evaluator::EXPENSIVE_PROBE;
use crate::blackbox::monomials::monomials_at;
use crate::blackbox::probe::Progression;
use crate::engine::methods::polynomial::packing::Packing;
use crate::engine::methods::polynomial::{peel, prony, resample};
use crate::engine::run::domain::{Image, Probing, sorted};
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::field::{Field, FiniteField, slices};
use crate::poly::Polynomial;
use crate::poly::dense::Ring;
use crate::poly::layout::Span;
use crate::poly::sparse::Sparse;

/// `peel` needs transforms this long.
const LEAST_TRANSFORM: usize = 1 << 14;

/// The outputs over the user's field, given each variable's exponents.
pub fn polynomials<F: FiniteField>(
    run: &mut Run,
    working: &WorkingField<F>,
    black_box: &dyn BlackBox<F>,
    spans: Vec<Span>,
) -> Attempt<Vec<Polynomial>> {
    let images = images(run, &working.ring, black_box, spans)?;
    lifted(run, working, black_box, images, &[])
}

/// The outputs over one field, sorted. It takes a few probes for each term of the longest.
pub fn images<F: FiniteField>(
    run: &mut Run,
    ring: &Probing<F>,
    black_box: &dyn BlackBox<F>,
    spans: Vec<Span>,
) -> Attempt<Vec<Image<F>>> {
    let sample = black_box.over(run, ring)?;
    if spans.iter().all(|span| *span == Span::ZERO) {
        return constants(run, &ring.field, &*sample, spans.len());
    }
    let packing = Packing::new(run, ring, spans, &*sample)?;
    let found = run.silently(|run| {
        if can_peel(ring, &*sample) {
            peel::find_terms(run, ring, &packing, &*sample)
        } else {
            prony::find_terms(run, ring, &packing, &*sample)
        }
    })?;
    Ok(found.iter().map(|image| sorted(&ring.field, image)).collect())
}

/// `peel` asks more probes than `prony`, and does less with each.
fn can_peel<F: FiniteField>(ring: &Ring<F>, sample: &dyn Sample<F>) -> bool {
    sample.cost() < EXPENSIVE_PROBE && !ring.transform_lengths(LEAST_TRANSFORM).is_empty()
}

/// Outputs that hold no variable, from one probe.
fn constants<F: FiniteField>(
    run: &mut Run,
    field: &F,
    sample: &dyn Sample<F>,
    variable_count: usize,
) -> Attempt<Vec<Image<F>>> {
    let first = field.random_units(&mut run.random, variable_count);
    let mut images = Vec::new();
    for mut values in sample.along(&Progression { ratio: first.clone(), first }, 1)? {
        let value = values.remove(0);
        let mut terms = Vec::new();
        if !field.is_zero(&value) {
            terms.push((vec![0; variable_count], value));
        }
        images.push(Image::<F>::from_terms(variable_count, terms));
    }
    Ok(images)
}

/// The outputs that have these images. Those in one of the `groups` are known only up to a
/// constant that they share, and that changes with the prime.
pub fn lifted<F: FiniteField>(
    run: &mut Run,
    working: &WorkingField<F>,
    black_box: &dyn BlackBox<F>,
    mut images: Vec<Image<F>>,
    groups: &[Range<usize>],
) -> Attempt<Vec<Polynomial>> {
    let lists = images.iter_mut().map(Sparse::coefficients_mut).collect();
    rescale(&working.ring.field, lists, groups)?;
    let resample = |run: &mut Run, ring: &Probing<F>, images: &[Image<F>]| {
        let sample = black_box.over(run, ring)?;
        let mut found = if can_peel(ring, &*sample) {
            resample::by_buckets(run, ring, images, &*sample)?
        } else {
            resample::by_vandermonde(run, ring, images, &*sample)?
        };
        rescale(&ring.field, found.iter_mut().map(Vec::as_mut_slice).collect(), groups)?;
        Ok(found)
    };
    working.lift(run, images, &resample, &|run, ring, guesses| {
        agree_at_random_points(run, ring, black_box, guesses, groups)
    })
}

fn agree_at_random_points<F: FiniteField>(
    run: &mut Run,
    ring: &Probing<F>,
    black_box: &dyn BlackBox<F>,
    guesses: &[Image<F>],
    groups: &[Range<usize>],
) -> Attempt<bool> {
    let field = &ring.field;
    // Where the scale is open, it takes two points to tell anything.
    let count = if groups.is_empty() { 1 } else { 2 };
    let first = field.random_units(&mut run.random, guesses[0].variable_count());
    let ratio = field.random_units(&mut run.random, first.len());
    let points = Progression { first, ratio };
    let mut probed = black_box.over(run, ring)?.along(&points, count)?;
    let mut guessed = vec![Vec::new(); guesses.len()];
    for (values, guess) in guessed.iter_mut().zip(guesses) {
        for index in 0..count {
            let monomials = monomials_at(field, guess, &points.point(field, index));
            values.push(slices::dot(field, &monomials, guess.coefficients()));
        }
    }
    for outputs in [&mut probed, &mut guessed] {
        // An output that is zero must not set the scale of its group.
        for values in outputs.iter_mut() {
            values.retain(|value| !field.is_zero(value));
        }
        rescale(field, outputs.iter_mut().map(Vec::as_mut_slice).collect(), groups)?;
    }
    Ok(probed == guessed)
}

/// Divides each group of lists by the first element in it.
fn rescale<F: Field>(
    field: &F,
    mut lists: Vec<&mut [F::Elem]>,
    groups: &[Range<usize>],
) -> Attempt<()> {
    for group in groups {
        let group = &mut lists[group.clone()];
        let first = group.iter().find_map(|list| list.first()).ok_or(Setback::Unlucky)?;
        let scale = field.inverse(first).ok_or(Setback::Unlucky)?;
        for list in group {
            slices::scale(field, list, &scale);
        }
    }
    Ok(())
}
