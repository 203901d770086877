//! The terms of the factors of a class, over the user's field.
//!
//! Each coefficient in t of each factor is a box, and all are interpolated together. Over a number
//! field they are then lifted. Over a finite field the factors were those over the extension that
//! is probed in, so each is multiplied by its conjugates.

use std::ops::Range;

use num_bigint::BigUint;

use super::interpolate;
use super::kaltofen_trager::{FactorBoxes, FactorOutline, PlaneLayout};
use super::polynomials::joined;
use super::working_field::{UserField, WorkingField};
use crate::engine::run::domain::Image;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::site::constants_degree;
use crate::engine::run::state::Run;
use crate::field::{FiniteField, slices};
use crate::poly::Polynomial;
use crate::poly::layout::Span;
use crate::poly::terms::Terms;

/// The factors over the user's field that the outlined ones divide. `degrees` bounds theirs in each
/// variable. It costs a few planes for each term of the longest coefficient in t.
pub fn interpolate<F: FiniteField>(
    run: &mut Run,
    working: &WorkingField<F>,
    layout: &PlaneLayout<F>,
    outlines: &[FactorOutline],
    degrees: &[u64],
) -> Attempt<Vec<Polynomial>> {
    let field = &working.ring.field;
    let axis = Some(layout.class_box.class.axis);
    let boxes = FactorBoxes { layout, outlines };
    let groups = outputs_of_each(outlines);
    let spans = spans(outlines, &layout.moving, degrees);
    let images = interpolate::images(run, &working.ring, &boxes, spans)?;
    let mut factors = Vec::new();
    match &working.user_field {
        UserField::Numbers { .. } => {
            let coefficients = interpolate::lifted(run, working, &boxes, images, &groups)?;
            for group in groups {
                factors.push(joined(&coefficients[group], axis));
            }
            if let Some(line) = &layout.line.exact {
                line.confirm(run, &factors)?;
            }
        }
        UserField::Finite { galois, subfield } => {
            // Conjugates are recognised by equality, so all must be scaled alike.
            let mut monic_images = Vec::new();
            for group in groups {
                let mut image = joined(&images[group], axis);
                let leading = image.coefficients().first().ok_or(Setback::Unlucky)?;
                let scale = field.inverse(leading).ok_or(Setback::Unlucky)?;
                slices::scale(field, image.coefficients_mut(), &scale);
                monic_images.push(image);
            }
            let order = galois.prime.pow(constants_degree(galois) as u32);
            for norm in norms(run, field, &order, monic_images)? {
                factors.push(subfield.polynomial(&norm).ok_or(Setback::Unlucky)?);
            }
        }
    }
    Ok(factors)
}

/// Which outputs of the [`FactorBoxes`] are the coefficients of each factor.
fn outputs_of_each(outlines: &[FactorOutline]) -> Vec<Range<usize>> {
    let mut groups = Vec::with_capacity(outlines.len());
    let mut start = 0;
    for outline in outlines {
        let end = start + outline.degree_in_t + 1;
        groups.push(start..end);
        start = end;
    }
    groups
}

/// The exponents that each variable can have in a coefficient. The degree in s is the total degree
/// in the moving variables, and so bounds each.
fn spans(outlines: &[FactorOutline], moving: &[usize], degrees: &[u64]) -> Vec<Span> {
    let degree_in_s = outlines.iter().map(|outline| outline.degrees_in_s.whole).max().unwrap_or(0);
    let mut spans = vec![Span::ZERO; degrees.len()];
    for &variable in moving {
        spans[variable] = Span::covering([0, 1, degrees[variable].min(degree_in_s as u64) as i64]);
    }
    spans
}

/// The factors over a field of this `order` that these monic factors over an extension divide:
/// each is the product of one of them with its conjugates.
fn norms<F: FiniteField>(
    run: &Run,
    field: &F,
    order: &BigUint,
    mut images: Vec<Image<F>>,
) -> Attempt<Vec<Image<F>>> {
    let conjugate_of = |image: &Image<F>| {
        let coefficients = image.coefficients().iter().map(|c| field.big_power(c, order));
        image.with_coefficients(coefficients.collect())
    };
    let mut norms = Vec::new();
    while let Some(image) = images.pop() {
        let mut norm = image.clone();
        let mut conjugate = conjugate_of(&image);
        while conjugate != image {
            images.retain(|other| *other != conjugate);
            norm = multiply(run, field, &norm, &conjugate)?;
            conjugate = conjugate_of(&conjugate);
        }
        norms.push(norm);
    }
    Ok(norms)
}

fn multiply<F: FiniteField>(run: &Run, field: &F, a: &Image<F>, b: &Image<F>) -> Attempt<Image<F>> {
    let mut sums = Terms::<F::Sum>::default();
    for (left, x) in a.coefficients().iter().enumerate() {
        run.monitor.check();
        run.enforce_term_limits([sums.len()])?;
        for (right, y) in b.coefficients().iter().enumerate() {
            let exponents = a.exponents(left).zip(b.exponents(right)).map(|(a, b)| a + b).collect();
            let sum = sums.coefficient_mut(exponents, || field.start_sum(&field.zero()));
            field.add_product(sum, x, y);
        }
    }
    let finish = |sum| {
        let coefficient = field.finish_sum(sum);
        if field.is_zero(&coefficient) { None } else { Some(coefficient) }
    };
    Ok(sums.into_sparse(a.variable_count(), finish))
}
