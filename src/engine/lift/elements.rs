//! Between exact numbers and their residues modulo one prime.

use num_rational::BigRational;

use crate::blackbox::probe::Embedding;
use crate::engine::run::domain::Image;
use crate::field::{FiniteField, lift};
use crate::poly::Polynomial;

/// The polynomial over a probing field, with the same terms, of which some may now be zero. `None`
/// if the characteristic divides a denominator.
pub fn image_of<F: FiniteField>(
    embedding: &Embedding<F>,
    polynomial: &Polynomial,
) -> Option<Image<F>> {
    let mut values = Vec::with_capacity(polynomial.len());
    for coefficient in polynomial.coefficients() {
        values.push(coefficient.value(&embedding.field, &embedding.generator)?);
    }
    Some(polynomial.with_coefficients(values))
}

/// The fraction that a nonzero element of a prime field stands for, if one leaves `margin` bits of
/// the prime unused. A random element has one with a chance of the order of 2^-margin.
pub fn fraction_of_residue<F: FiniteField>(
    field: &F,
    residue: &F::Elem,
    margin: u64,
) -> Option<BigRational> {
    lift::small_fraction(&field.coordinates(residue)[0], &field.order(), margin)
}
