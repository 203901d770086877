//! A result as a product of powers.

use std::cmp::Ordering;
use std::sync::Arc;

use super::Polynomial;
use super::coefficient::Coefficient;
use crate::base::order::Order;
use crate::base::wire::Wire;

/// A constant times powers of polynomials that are not constant and have no negative exponent.
#[derive(Debug, Clone, PartialEq)]
pub struct Factored {
    pub unit: Coefficient,
    /// In the order in which they are shown. Those of the denominator have a negative power.
    pub factors: Vec<(Arc<Polynomial>, i64)>,
}

impl Factored {
    pub fn constant(unit: Coefficient) -> Self {
        Self { unit, factors: Vec::new() }
    }

    /// Joins the powers of equal factors. The numerator's go first, and on each side the smallest.
    pub fn collected(unit: Coefficient, mut powers: Vec<(Arc<Polynomial>, i64)>) -> Self {
        powers.order_by(|a, b| by_size(&a.0, &b.0));
        let joined = |same: &[(Arc<Polynomial>, i64)]| {
            (same[0].0.clone(), same.iter().map(|own| own.1).sum())
        };
        let mut factors: Vec<(_, i64)> = powers.chunk_by(|a, b| a.0 == b.0).map(joined).collect();
        factors.retain(|factor| factor.1 != 0);
        factors.order_by_key(|factor| factor.1 < 0);
        Self { unit, factors }
    }
}

/// By degree and length, then with the earlier variables first, and last by the coefficients.
fn by_size(a: &Polynomial, b: &Polynomial) -> Ordering {
    let size = |own: &Polynomial| (own.exponents(0).sum::<i64>(), own.len());
    let monomials = || {
        (0..a.len()).map(|term| b.exponents(term).cmp(a.exponents(term))).find(|own| own.is_ne())
    };
    let [x, y] = [a, b].map(|own| own.coefficients().iter().map(Coefficient::coordinates));
    size(a).cmp(&size(b)).then_with(|| monomials().unwrap_or_else(|| x.cmp(y)))
}

impl Wire for Factored {
    fn put(&self, out: &mut Vec<u8>) {
        self.unit.put(out);
        self.factors.len().put(out);
        for (factor, power) in &self.factors {
            factor.put(out);
            power.put(out);
        }
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        let (unit, count) = (Wire::take(input)?, usize::take(input)?);
        let factor = |_| Some((Arc::new(Wire::take(input)?), Wire::take(input)?));
        Some(Self { unit, factors: (0..count).map(factor).collect::<Option<_>>()? })
    }
}
