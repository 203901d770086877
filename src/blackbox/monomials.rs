//! The values of many monomials at one point, from tables of powers.

use super::pointwise::monomial_values;
use crate::base::parallel;
use crate::field::{FiniteField, slices};
use crate::poly::layout::Layout;
use crate::poly::sparse::Sparse;

/// The value at `point` of each of the polynomial's monomials.
pub fn monomials_at<F: FiniteField>(
    field: &F,
    polynomial: &Sparse<F::Elem>,
    point: &[F::Elem],
) -> Vec<F::Elem> {
    values_at(field, polynomial.layout(), polynomial.packed(0..polynomial.len()), point)
}

/// The same for monomials that lie one after another.
pub fn values_at<F: FiniteField>(
    field: &F,
    layout: &Layout,
    monomials: &[u64],
    point: &[F::Elem],
) -> Vec<F::Elem> {
    const TERMS_A_TASK: usize = 1 << 11;
    let words = layout.words();
    let count = monomials.len() / words;
    let tables = monomial_values(field, layout, point, count);
    let mut values = vec![tables.origin().clone(); count];
    parallel::for_runs(&mut values, TERMS_A_TASK, &|start, values| {
        let run = &monomials[start * words..][..values.len() * words];
        let mut factors = Vec::new();
        for lookup in tables.lookups() {
            factors.clear();
            factors.extend(run.chunks_exact(words).map(lookup));
            slices::multiply(field, values, &factors);
        }
    });
    values
}
