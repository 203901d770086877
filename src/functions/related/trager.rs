//! Splitting one polynomial over the field of the roots that it holds, by Trager's algorithm.
//!
//! Its norm, the product of its conjugates, holds no root and so can be factored. If that has no
//! repeated factor, each of its factors shares one irreducible factor with the polynomial. A shift
//! of one symbol by a combination of the roots makes it so.

use std::collections::BTreeSet;

use num_bigint::BigInt;

use super::symbols::holds;
use super::tower::{MOST_ROOTS_IN_NORM, Tower};
use crate::blackbox::node::NodeId;
use crate::poly::Polynomial;
use crate::syntax::diagnostic::Fallible;

/// Only a few shifts can give the norm a repeated factor.
const SHIFTS: i64 = 12;

fn derivative(polynomial: &Polynomial, axis: usize) -> Polynomial {
    let mut terms = Vec::new();
    for (term, coefficient) in polynomial.coefficients().iter().enumerate() {
        let mut exponents: Vec<_> = polynomial.exponents(term).collect();
        let exponent = exponents[axis];
        if exponent > 0 {
            exponents[axis] -= 1;
            terms.push((exponents, (coefficient.rational_part() * BigInt::from(exponent)).into()));
        }
    }
    Polynomial::from_terms(polynomial.variable_count(), terms)
}

impl Tower<'_> {
    /// A factor that is no unit and leaves none, if there is any.
    pub fn proper_factor(&mut self, polynomial: &Polynomial) -> Fallible<Option<Polynomial>> {
        let degree = |axis: &usize| polynomial.exponent_range(*axis).1;
        let axes = self.free.iter().copied().filter(|axis| degree(axis) > 0);
        let Some(axis) = axes.min_by_key(degree) else { return Ok(None) };
        let content = self.content(polynomial, axis)?;
        if !self.is_unit(&content) {
            return Ok(Some(content));
        }
        if degree(&axis) == 1 {
            return Ok(None);
        }
        // A repeated factor divides the derivative too.
        let repeated = self.common_factor_along(polynomial, &derivative(polynomial, axis), axis)?;
        if repeated.is_some() || self.is_irreducible(polynomial, axis) {
            return Ok(repeated);
        }
        self.factor_from_norm(polynomial, axis)
    }

    /// The relations of the polynomial's roots and angles, of the roots under those, and of constants.
    pub fn relations_of(&self, polynomial: &Polynomial) -> BTreeSet<usize> {
        let mut held = BTreeSet::<usize>::new();
        for (position, relation) in self.relations.iter().enumerate().rev() {
            let is_inner = held.iter().any(|&outer| self.relations[outer].holds(relation.root));
            if is_inner || relation.is_constant() || self.symbols.involves(relation, polynomial) {
                held.insert(position);
            }
        }
        held
    }

    fn factor_from_norm(
        &mut self,
        polynomial: &Polynomial,
        axis: usize,
    ) -> Fallible<Option<Polynomial>> {
        let roots = self.relations_of(polynomial);
        if roots.len() > MOST_ROOTS_IN_NORM {
            let limit =
                format!("the limit is {MOST_ROOTS_IN_NORM} of them in a factor that may split");
            return Err(self.refusal(&limit));
        }
        for step in 0..SHIFTS {
            let shifted = self.shifted(polynomial, axis, &roots, step)?;
            let mut norm = self.element(&shifted)?;
            for &root in roots.iter().rev() {
                norm = self.conjugate_and_norm(&norm, root)?.1;
            }
            let norm = self.rational_part(&norm);
            let mut factors = self.plain_factors(norm)?;
            factors.retain(|(factor, _)| holds(factor, axis));
            if factors.iter().any(|&(_, power)| power > 1) {
                continue;
            }
            // A squarefree norm has as many factors as the polynomial.
            let [(smallest, _), _, ..] = &factors[..] else { return Ok(None) };
            let multiple = self.shifted(smallest, axis, &roots, -step)?;
            let factor = self.common_factor_along(polynomial, &multiple, axis)?;
            let degree = |polynomial: &Polynomial| polynomial.exponent_range(axis).1;
            if factor.as_ref().is_some_and(|factor| degree(factor) < degree(polynomial)) {
                return Ok(factor);
            }
        }
        Err(self.refusal("no norm tells the factors apart"))
    }

    /// With the axis moved by `step` times the first root, its square times the second, and so on.
    /// The opposite step moves it back.
    fn shifted(
        &mut self,
        polynomial: &Polynomial,
        axis: usize,
        roots: &BTreeSet<usize>,
        step: i64,
    ) -> Fallible<Polynomial> {
        let node = self.node(polynomial)?;
        let variable = self.variables[axis];
        let moved = self.host.build(self.place, |graph| {
            let mut terms: Vec<NodeId> = vec![variable];
            for (&root, exponent) in roots.iter().zip(0..) {
                let multiple = graph.integer(step * step.abs().pow(exponent));
                terms.push(
                    graph.product(vec![multiple, self.variables[self.relations[root].root]])?,
                );
            }
            let image = graph.sum(terms)?;
            graph.substitute(&[node], &[(variable, image)])
        })?;
        Ok(self.recover(moved[0])?.numerator)
    }
}
