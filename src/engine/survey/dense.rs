//! Rational interpolation at the nodes `first * ratio^i`, by Euclid's algorithm.
//!
//! No bound on the degrees is needed: the quotient of least total degree is taken, once enough
//! values are left over to confirm it.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::section::Section;
use crate::engine::run::error::{Attempt, Setback};
use crate::field::{FiniteField, slices};
use crate::poly::dense::Ring;
use crate::poly::dense::recurrence::CONFIRMATIONS;
use crate::poly::dense::tree::Vandermonde;
use crate::poly::lacunary::Lacunary;

pub struct DenseFitter<F: FiniteField> {
    first: F::Elem,
    ratio: F::Elem,
    /// By the number of nodes. Every output on every curve meets the same few numbers.
    solvers: FxHashMap<usize, Vandermonde<F>>,
}

impl<F: FiniteField> DenseFitter<F> {
    pub fn new(first: F::Elem, ratio: F::Elem) -> Self {
        Self { first, ratio, solvers: FxHashMap::default() }
    }

    pub fn nodes(&self, field: &F, count: usize) -> Vec<F::Elem> {
        slices::progression(field, &self.first, &self.ratio, count)
    }

    /// The section with these values at the first nodes, or `None` if none are left over to confirm
    /// it. Its denominator is monic. For n values this costs O(M(n) log n).
    pub fn fit(&mut self, ring: &Ring<F>, values: &[F::Elem]) -> Attempt<Option<Section<F>>> {
        let field = &ring.field;
        if values.iter().all(|value| *value == values[0]) {
            let constant = Lacunary::from_dense(field, vec![values[0].clone()]);
            return Ok(Some(Section::of_polynomial(field, 0, constant)));
        }
        let nodes = self.nodes(field, values.len());
        let solver = match self.solvers.entry(values.len()) {
            Entry::Occupied(known) => known.into_mut(),
            // Two nodes coincide only if the ratio has a small order.
            Entry::Vacant(new) => {
                new.insert(Vandermonde::new(ring, &nodes).ok_or(Setback::Unlucky)?)
            }
        };
        let Some([numerator, denominator]) =
            solver.interpolate_quotient(ring, values, CONFIRMATIONS)
        else {
            return Ok(None);
        };
        let numerator = Lacunary::from_dense(field, numerator);
        let denominator = Lacunary::from_dense(field, denominator);
        Ok(Some(Section::new(0, numerator, denominator)))
    }
}
