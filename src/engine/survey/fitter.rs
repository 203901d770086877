//! Univariate quotients through values on one geometric progression.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::engine::methods::polynomial::prony::CONFIRMATIONS;
use crate::engine::run::error::{Attempt, Setback};
use crate::field::{FiniteField, slices};
use crate::poly::dense::tree::Vandermonde;
use crate::poly::dense::{Dense, Ring};

pub struct Fitter<F: FiniteField> {
    first: F::Elem,
    ratio: F::Elem,
    /// By the number of nodes.
    solvers: FxHashMap<usize, Vandermonde<F>>,
}

impl<F: FiniteField> Fitter<F> {
    pub fn new(first: F::Elem, ratio: F::Elem) -> Self {
        Self { first, ratio, solvers: FxHashMap::default() }
    }

    pub fn nodes(&self, ring: &Ring<F>, count: usize) -> Vec<F::Elem> {
        slices::progression(&ring.field, &self.first, &self.ratio, count)
    }

    /// The numerator and denominator with these values at the first nodes, if some are left over
    /// to confirm them.
    pub fn fit(&mut self, ring: &Ring<F>, values: &[F::Elem]) -> Attempt<Option<[Dense<F>; 2]>> {
        if values.iter().all(|value| *value == values[0]) {
            return Ok(Some([vec![values[0].clone()], vec![ring.field.one()]]));
        }
        let nodes = self.nodes(ring, values.len());
        let solver = match self.solvers.entry(values.len()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                new.insert(Vandermonde::new(ring, &nodes).ok_or(Setback::Unlucky)?)
            }
        };
        Ok(solver.interpolate_quotient(ring, values, CONFIRMATIONS))
    }
}
