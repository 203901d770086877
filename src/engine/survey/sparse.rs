//! Prony's method in one variable, for sections of few terms and any degree.
//!
//! At the nodes `first * g^i`, a Laurent polynomial of t terms obeys a linear recurrence of order t
//! (Ben-Or and Tiwari). Its roots are the powers `g^e`, whose discrete logarithms are the exponents,
//! and a transposed Vandermonde system gives the coefficients.

use super::dense::DenseFitter;
use super::sampling::Samples;
use super::section::Section;
use crate::blackbox::graph::MAX_DEGREE;
use crate::field::logarithm::Logarithms;
use crate::field::random::Random;
use crate::field::{FiniteField, slices};
use crate::poly::dense::Ring;
use crate::poly::dense::recurrence::Recurrence;
use crate::poly::dense::tree::Vandermonde;
use crate::poly::lacunary::Lacunary;

/// About so many logarithms are expected, which sets the size of their tables.
const EXPECTED_TERMS: usize = 16;

/// Where the nodes start.
#[derive(Debug, Clone, Copy)]
pub enum FirstNode {
    /// For a parameter that multiplies a random coordinate, so that every point is random.
    One,
    /// For a parameter that is a coordinate itself.
    Random,
}

pub struct SparseFitter<F: FiniteField> {
    first: F::Elem,
    /// Their base is the ratio of the nodes.
    logarithms: Logarithms<F>,
    /// The middle of the logarithms' range, which stands for the exponent zero.
    offset: u64,
}

impl<F: FiniteField> SparseFitter<F> {
    /// Draws the ratio of the nodes, and then the first node if that is random.
    pub fn new(ring: &Ring<F>, first: FirstNode, random: &mut Random) -> Self {
        let range = ring.units.order().max(4 * MAX_DEGREE);
        let logarithms = Logarithms::new(&ring.units, range, EXPECTED_TERMS, random);
        let first = match first {
            FirstNode::One => ring.field.one(),
            FirstNode::Random => ring.field.random_unit(random),
        };
        Self { first, logarithms, offset: range / 2 }
    }

    pub fn ratio(&self) -> &F::Elem {
        self.logarithms.base()
    }

    /// A dense fitter at the same nodes, so that both can try the same values.
    pub fn dense_fitter(&self) -> DenseFitter<F> {
        DenseFitter::new(self.first.clone(), self.ratio().clone())
    }

    /// Tries each output that has no section yet as a Laurent polynomial of few terms.
    pub fn fit_open_outputs(&self, ring: &Ring<F>, samples: &mut Samples<F>, random: &mut Random) {
        for output in samples.open_outputs() {
            let recurrence = Recurrence::of(ring, &samples.values[output]);
            if recurrence.is_settled() {
                samples.sections[output] = self.solve(ring, &recurrence, random);
            }
        }
    }

    /// The Laurent polynomial whose values obey a settled recurrence. `None` if the recurrence's
    /// roots are not distinct powers of the ratio, with exponents in range.
    pub fn solve(
        &self,
        ring: &Ring<F>,
        recurrence: &Recurrence<F>,
        random: &mut Random,
    ) -> Option<Section<F>> {
        let field = &ring.field;
        let mut roots = ring.roots(&recurrence.polynomial(ring), random)?;
        let weights = Vandermonde::new(ring, &roots)?.solve_transposed(ring, recurrence.terms())?;
        // Exponents may be negative, and logarithms may not.
        slices::scale(field, &mut roots, &field.power(self.ratio(), self.offset));
        let mut terms = Vec::with_capacity(weights.len());
        for (logarithm, weight) in self.logarithms.of(roots).into_iter().zip(weights) {
            let logarithm = logarithm?;
            // The term c z^e has the weight c first^e.
            let exponent = logarithm as i64 - self.offset as i64;
            let coefficient = field.mul(&weight, &field.signed_power(&self.first, -exponent));
            terms.push((logarithm, coefficient));
        }
        Some(Section::of_polynomial(field, -(self.offset as i64), Lacunary::new(terms)))
    }
}
