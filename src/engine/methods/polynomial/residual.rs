//! A box less the terms that are already known.

use crate::base::parallel;
use crate::blackbox::pointwise::monomial_values;
use crate::blackbox::probe::{Probe, ProbeError, Progression, Values};
use crate::engine::run::domain::Image;
use crate::field::{FiniteField, slices};
use crate::poly::dense::Ring;
use crate::poly::dense::tree::ProductTree;
use crate::poly::layout::Layout;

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
    values_at(field, image.layout(), image.packed(0..image.len()), point)
}

/// The same for monomials that lie one after another.
pub fn values_at<F: FiniteField>(
    field: &F,
    layout: &Layout,
    monomials: &[u64],
    point: &[F::Elem],
) -> Vec<F::Elem> {
    const TERMS_A_TASK: usize = 1 << 11;
    let (words, count) = (layout.words(), monomials.len() / layout.words());
    let tables = monomial_values(field, layout, point, count);
    let mut values = vec![tables.origin().clone(); count];
    parallel::for_runs(&mut values, TERMS_A_TASK, &|start, values| {
        let (own, mut factors) = (&monomials[start * words..][..values.len() * words], Vec::new());
        for lookup in tables.lookups() {
            factors.clear();
            factors.extend(own.chunks_exact(words).map(lookup));
            slices::multiply(field, values, &factors);
        }
    });
    values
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
    slices::multiply(field, &mut weights, image.coefficients());
    let ratios = monomials_at(field, image, &points.ratio);
    // Trees no larger than the number of points keep the cost a term logarithmic in that.
    let size = count.max(32);
    for (ratios, weights) in ratios.chunks(size).zip(weights.chunks(size)) {
        let sums = ProductTree::new(ring, ratios).power_sums(ring, weights, count);
        values.iter_mut().zip(&sums).for_each(|(value, sum)| *value = field.sub(value, sum));
    }
}
