//! Results as boxes, so that one statement can go on from the answer of another.
//!
//! A `Polynomial` node holds its terms as they are, and has rational coefficients and no negative
//! exponents. Powers of the generator and divisions by variables are nodes around it.

use std::sync::Arc;

use num_traits::Zero;

use super::{BuildError, Graph};
use crate::blackbox::node::{Kept, Node, NodeId, Place};
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;

impl Graph {
    /// A result as a box, with one argument for each of its variables. Its coefficients may hold
    /// the generator, and its negative exponents are divisions at `place`.
    pub fn algebraic_polynomial(
        &mut self,
        polynomial: Arc<Polynomial>,
        generator: NodeId,
        arguments: Vec<NodeId>,
        place: Place,
    ) -> Result<NodeId, BuildError> {
        if !polynomial.coefficients().iter().any(|c| matches!(c, Coefficient::Algebraic(_))) {
            return self.polynomial(polynomial, arguments, place);
        }
        let mut terms = Vec::new();
        for (exponent, part) in by_powers_of_the_generator(&polynomial).into_iter().enumerate() {
            let part = self.polynomial(Arc::new(part), arguments.clone(), place)?;
            let power = self.power(generator, &exponent.into(), place)?;
            terms.push(self.product(vec![power, part])?);
        }
        self.sum(terms)
    }

    /// As [`Graph::algebraic_polynomial`], for rational coefficients.
    pub fn polynomial(
        &mut self,
        mut polynomial: Arc<Polynomial>,
        arguments: Vec<NodeId>,
        place: Place,
    ) -> Result<NodeId, BuildError> {
        if polynomial.is_empty() {
            return Ok(self.integer(0));
        }
        let mut factors = Vec::new();
        if let [coefficient] = polynomial.coefficients() {
            // One term is spelt out, so that a constant or a variable is recognised as one.
            factors.push(self.constant(coefficient.rational_part())?);
            for (&argument, exponent) in arguments.iter().zip(polynomial.exponents(0)) {
                factors.push(self.power(argument, &exponent.into(), place)?);
            }
            return self.product(factors);
        }
        // p = x^-k (x^k p), for the least monomial x^k that clears the negative exponents.
        let clearing = polynomial.negative_exponents();
        for (&argument, &exponent) in arguments.iter().zip(&clearing) {
            if exponent > 0 {
                factors.push(self.power(argument, &(-exponent).into(), place)?);
            }
        }
        if !factors.is_empty() {
            Arc::make_mut(&mut polynomial).shift(&clearing);
        }
        factors.push(self.intern(Node::Polynomial(Kept(polynomial), arguments.into())));
        self.product(factors)
    }
}

/// The polynomials with rational coefficients that multiply each power of the generator.
fn by_powers_of_the_generator(polynomial: &Polynomial) -> Vec<Polynomial> {
    let mut parts = Vec::new();
    for (monomial, coefficient) in polynomial.monomials().zip(polynomial.coefficients()) {
        for (power, value) in coefficient.coordinates().into_iter().enumerate() {
            if power == parts.len() {
                parts.push(Polynomial::new(polynomial.layout().clone()));
            }
            if !value.is_zero() {
                parts[power].push(monomial, value.into());
            }
        }
    }
    parts
}
