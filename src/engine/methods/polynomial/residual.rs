//! A box less the terms that are already known.

use crate::blackbox::monomials::monomials_at;
use crate::blackbox::probe::{Probe, ProbeError, Progression, Values};
use crate::engine::run::domain::Image;
use crate::field::{FiniteField, slices};
use crate::poly::dense::Ring;
use crate::poly::dense::tree::ProductTree;

pub struct Residual<'a, F: FiniteField> {
    pub ring: &'a Ring<'a, F>,
    pub whole: &'a dyn Probe<F>,
    /// For each output.
    pub known: &'a [Image<F>],
}

impl<F: FiniteField> Probe<F> for Residual<'_, F> {
    fn output_count(&self) -> usize {
        self.whole.output_count()
    }

    fn cost(&self) -> f64 {
        self.whole.cost()
    }

    fn along(&self, points: &Progression<F>, count: usize) -> Result<Values<F>, ProbeError> {
        let mut outputs = self.whole.along(points, count)?;
        for (values, known) in outputs.iter_mut().zip(self.known) {
            subtract_along(self.ring, values, known, points);
        }
        Ok(outputs)
    }
}

/// Takes the polynomial's value at each point of the progression from each of the `values`.
pub fn subtract_along<F: FiniteField>(
    ring: &Ring<F>,
    values: &mut [F::Elem],
    image: &Image<F>,
    points: &Progression<F>,
) {
    let field = &ring.field;
    let count = values.len();
    // At point i a term is its weight times the i-th power of its ratio, so these are power sums.
    let mut weights = monomials_at(field, image, &points.first);
    slices::multiply(field, &mut weights, image.coefficients());
    let ratios = monomials_at(field, image, &points.ratio);
    // Trees no larger than the number of points keep the cost a term logarithmic in that.
    let size = count.max(32);
    for (ratios, weights) in ratios.chunks(size).zip(weights.chunks(size)) {
        let sums = ProductTree::new(ring, ratios).power_sums(ring, weights, count);
        for (value, sum) in values.iter_mut().zip(&sums) {
            *value = field.sub(value, sum);
        }
    }
}
