//! A box less the terms that are already known.

use rayon::prelude::*;

use crate::blackbox::{Probe, ProbeError, Progression, Values, monomial_values};
use crate::engine::domain::Image;
use crate::field::FiniteField;
use crate::poly::dense::{ProductTree, Ring};

pub struct Residual<'a, F: FiniteField> {
    pub ring: &'a Ring<'a, F>,
    pub whole: &'a dyn Probe<F>,
    /// For each output.
    pub known: &'a [Image<F>],
}

/// The value at `point` of each of the polynomial's monomials.
pub fn monomials_at<F: FiniteField>(
    field: &F,
    image: &Image<F>,
    point: &[F::Elem],
) -> Vec<F::Elem> {
    let value = monomial_values(field, image.layout(), point, image.len());
    (0..image.len())
        .into_par_iter()
        .with_min_len(1 << 14)
        .map(|term| value(image.monomial(term)))
        .collect()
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
    let (field, count) = (&ring.field, values.len());
    let mut weights = monomials_at(field, image, &points.first);
    crate::field::slices::multiply(field, &mut weights, image.coefficients());
    let ratios = monomials_at(field, image, &points.ratio);
    // Trees no larger than the number of points keep the cost a term logarithmic in that.
    let size = count.max(32);
    for (ratios, weights) in ratios.chunks(size).zip(weights.chunks(size)) {
        let sums = ProductTree::new(ring, ratios).power_sums(ring, weights, count);
        values.iter_mut().zip(&sums).for_each(|(value, sum)| *value = field.sub(value, sum));
    }
}
