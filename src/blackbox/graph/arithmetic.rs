//! Sums, products, quotients and powers as nodes. Constants are folded and neutral operands are
//! dropped, but never an operand that can fail.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Pow, Signed, Zero};

use super::{BuildError, Graph, MAX_CONSTANT_BITS, MAX_DEGREE, bits};
use crate::blackbox::node::{Node, NodeId, Place};
use crate::field::exact::{fraction_product, fraction_sum};

impl Graph {
    pub fn sum(&mut self, mut terms: Vec<NodeId>) -> Result<NodeId, BuildError> {
        terms.retain(|&term| !self.is_zero(term));
        match terms[..] {
            [] => return Ok(self.integer(0)),
            [only] => return Ok(only),
            _ => {}
        }
        match self.as_constants(&terms) {
            Some(values) => self.constant(fold_balanced(values, fraction_sum)?),
            None => Ok(self.intern(Node::Sum(terms.into()))),
        }
    }

    pub fn product(&mut self, mut factors: Vec<NodeId>) -> Result<NodeId, BuildError> {
        factors.retain(|&factor| !self.as_constant(factor).is_some_and(One::is_one));
        let has_zero = factors.iter().any(|&factor| self.is_zero(factor));
        if has_zero && !factors.iter().any(|&factor| self.divides(factor)) {
            return Ok(self.integer(0));
        }
        match factors[..] {
            [] => return Ok(self.integer(1)),
            [only] => return Ok(only),
            _ => {}
        }
        match self.as_constants(&factors) {
            Some(values) => self.constant(fold_balanced(values, fraction_product)?),
            None => Ok(self.intern(Node::Product(factors.into()))),
        }
    }

    /// The values of the nodes, if all of them are constants.
    fn as_constants(&self, ids: &[NodeId]) -> Option<Vec<BigRational>> {
        // Nothing is copied before it is known to be needed.
        if ids.iter().any(|&id| self.as_constant(id).is_none()) {
            return None;
        }
        ids.iter().map(|&id| self.as_constant(id).cloned()).collect()
    }

    pub fn negate(&mut self, id: NodeId) -> Result<NodeId, BuildError> {
        let minus_one = self.integer(-1);
        self.product(vec![minus_one, id])
    }

    pub fn difference(&mut self, left: NodeId, right: NodeId) -> Result<NodeId, BuildError> {
        let negated = self.negate(right)?;
        self.sum(vec![left, negated])
    }

    /// `1/divisor`. An error found later, when the divisor proves to be zero, points to `place`.
    pub fn inverse(&mut self, divisor: NodeId, place: Place) -> Result<NodeId, BuildError> {
        match self.as_constant(divisor) {
            Some(value) if value.is_zero() => Err(BuildError::DivisionByZero(place)),
            Some(value) => self.constant(value.recip()),
            None => Ok(self.intern(Node::Inverse(divisor, place))),
        }
    }

    /// `base^exponent`, where `0^0` is 1. A negative exponent is a division at `place`.
    pub fn power(
        &mut self,
        base: NodeId,
        exponent: &BigInt,
        place: Place,
    ) -> Result<NodeId, BuildError> {
        let base = if exponent.is_negative() { self.inverse(base, place)? } else { base };
        // An exponent that does not fit a word is past both limits, as the largest word is.
        let size = u64::try_from(exponent.magnitude()).unwrap_or(u64::MAX);
        if size == 1 {
            return Ok(base);
        }
        if size == 0 && !self.divides(base) {
            return Ok(self.integer(1));
        }
        let Some(value) = self.as_constant(base) else {
            if size > MAX_DEGREE {
                return Err(BuildError::DegreeTooLarge);
            }
            return Ok(self.intern(Node::Power(base, size)));
        };
        if bits(value) == 1 {
            // The base is 0, 1 or -1, so only the exponent's parity matters.
            return self.constant(if exponent.bit(0) { value.clone() } else { value.abs() });
        }
        if (bits(value) - 1).saturating_mul(size) >= MAX_CONSTANT_BITS {
            return Err(BuildError::ConstantTooLarge);
        }
        self.constant(Pow::pow(value, size))
    }

    /// The sum of the products of the pairs. A pair with a zero in it is left out.
    pub fn dot(&mut self, pairs: impl Iterator<Item = [NodeId; 2]>) -> Result<NodeId, BuildError> {
        let mut terms = Vec::new();
        for [a, b] in pairs {
            if !self.is_zero(a) && !self.is_zero(b) {
                terms.push(self.product(vec![a, b])?);
            }
        }
        self.sum(terms)
    }

    /// As [`Graph::dot`], but it fails wherever a factor does, even one beside a zero.
    pub fn strict_dot(
        &mut self,
        pairs: impl Iterator<Item = [NodeId; 2]>,
    ) -> Result<NodeId, BuildError> {
        let mut terms = Vec::new();
        for [a, b] in pairs {
            let vanishes =
                (self.is_zero(a) && !self.divides(b)) || (self.is_zero(b) && !self.divides(a));
            if !vanishes {
                terms.push(self.product(vec![a, b])?);
            }
        }
        self.sum(terms)
    }
}

/// Combines one value or more in a balanced tree, so that large operands meet only near the root.
fn fold_balanced(
    mut values: Vec<BigRational>,
    combine: fn(&BigRational, &BigRational) -> BigRational,
) -> Result<BigRational, BuildError> {
    if values.len() == 1 {
        return Ok(values.remove(0));
    }
    let upper = values.split_off(values.len() / 2);
    let value = combine(&fold_balanced(values, combine)?, &fold_balanced(upper, combine)?);
    if bits(&value) > MAX_CONSTANT_BITS {
        return Err(BuildError::ConstantTooLarge);
    }
    Ok(value)
}
