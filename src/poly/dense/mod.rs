//! Dense univariate polynomials over a finite field, and the quasi-linear algorithms on them.
//!
//! A polynomial is its coefficients from the constant up. Zero has none, and a *trimmed* one does
//! not end in a zero.

mod divide;
pub mod irreducible;
pub mod lockstep;
pub mod modulus;
mod multiply;
pub mod recurrence;
mod roots;
#[cfg(test)]
mod tests;
pub mod transform;
pub mod tree;

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use crate::base::monitor::Monitor;
use crate::field::units::Units;
use crate::field::{Field, FiniteField, slices};
use transform::Transform;

pub type Dense<F> = Vec<<F as Field>::Elem>;

/// The polynomials over one field, with the transforms made for them so far.
pub struct Ring<'m, F: FiniteField> {
    pub field: F,
    pub units: Units<F>,
    pub monitor: &'m Monitor,
    /// The lengths for which the field has a transform, rising, each with its cost.
    lengths: Vec<(usize, f64)>,
    transforms: Mutex<FxHashMap<usize, Arc<Transform<F>>>>,
}

impl<'m, F: FiniteField> Ring<'m, F> {
    pub fn new(field: F, monitor: &'m Monitor) -> Self {
        let units = Units::new(&field);
        let lengths = transform::lengths(units.factors());
        Self { field, units, monitor, lengths, transforms: Mutex::default() }
    }

    /// The transform lengths from `least` up, each with its cost in multiplications.
    pub fn transform_lengths(&self, least: usize) -> &[(usize, f64)] {
        &self.lengths[self.lengths.partition_point(|&(length, _)| length < least)..]
    }

    /// The cheapest transform length that is at least `least`, with its cost.
    pub fn cheapest_transform(&self, least: usize) -> Option<(usize, f64)> {
        let lengths = self.transform_lengths(least);
        let near = lengths.iter().take_while(|(length, _)| *length < 2 * lengths[0].0);
        near.copied().min_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn transform(&self, length: usize) -> Arc<Transform<F>> {
        let mut transforms = self.transforms.lock().unwrap_or_else(|lock| lock.into_inner());
        let made = || Arc::new(Transform::new(&self.units, length));
        transforms.entry(length).or_insert_with(made).clone()
    }

    /// The polynomial at the powers of the root of unity of order `length`, its length or more.
    pub fn evaluate_on_roots(&self, polynomial: &[F::Elem], length: usize) -> Vec<F::Elem> {
        self.transform(length).forward(self, polynomial)
    }

    /// The inverse of [`Ring::evaluate_on_roots`].
    pub fn interpolate_on_roots(&self, values: &[F::Elem]) -> Dense<F> {
        self.transform(values.len()).backward(self, values)
    }

    pub fn trimmed(&self, mut polynomial: Dense<F>) -> Dense<F> {
        let last = polynomial.iter().rposition(|coefficient| !self.field.is_zero(coefficient));
        polynomial.truncate(last.map_or(0, |last| last + 1));
        polynomial
    }

    pub fn monic(&self, polynomial: Dense<F>) -> Dense<F> {
        let mut polynomial = self.trimmed(polynomial);
        if let Some(inverse) = polynomial.last().and_then(|lead| self.field.inverse(lead)) {
            slices::scale(&self.field, &mut polynomial, &inverse);
        }
        polynomial
    }

    pub fn derivative(&self, polynomial: &[F::Elem]) -> Dense<F> {
        let term = |(c, exponent)| self.field.mul(c, &self.field.small(exponent));
        polynomial.iter().zip(0..).skip(1).map(term).collect()
    }

    /// `sum += addend * z^shift`
    pub fn add_shifted(&self, sum: &mut Dense<F>, addend: &[F::Elem], shift: usize) {
        sum.resize(sum.len().max(shift + addend.len()), self.field.zero());
        for (a, b) in sum[shift..].iter_mut().zip(addend) {
            *a = self.field.add(a, b);
        }
    }

    /// `a - b`, trimmed.
    pub fn difference(&self, a: &[F::Elem], b: &[F::Elem]) -> Dense<F> {
        let mut difference = self.negated(b);
        self.add_shifted(&mut difference, a, 0);
        self.trimmed(difference)
    }

    pub fn negated(&self, polynomial: &[F::Elem]) -> Dense<F> {
        polynomial.iter().map(|coefficient| self.field.neg(coefficient)).collect()
    }
}

pub fn reversed<T: Clone>(coefficients: &[T]) -> Vec<T> {
    coefficients.iter().rev().cloned().collect()
}
