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
        powers.order_by(|(a, _), (b, _)| by_size(a, b));
        let mut factors = Vec::new();
        for same in powers.chunk_by(|(a, _), (b, _)| a == b) {
            let (factor, _) = &same[0];
            let power: i64 = same.iter().map(|(_, power)| power).sum();
            if power != 0 {
                factors.push((factor.clone(), power));
            }
        }
        factors.order_by_key(|&(_, power)| power < 0);
        Self { unit, factors }
    }
}

/// By degree and length, then with the earlier variables first, and last by the coefficients.
fn by_size(a: &Polynomial, b: &Polynomial) -> Ordering {
    let size = |factor: &Polynomial| (factor.exponents(0).sum::<i64>(), factor.len());
    if size(a) != size(b) {
        return size(a).cmp(&size(b));
    }
    for term in 0..a.len() {
        let order = b.exponents(term).cmp(a.exponents(term));
        if order.is_ne() {
            return order;
        }
    }
    let a_coefficients = a.coefficients().iter().map(Coefficient::coordinates);
    let b_coefficients = b.coefficients().iter().map(Coefficient::coordinates);
    a_coefficients.cmp(b_coefficients)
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
        let unit = Wire::take(input)?;
        let count = usize::take(input)?;
        let factor = |_| Some((Arc::new(Wire::take(input)?), Wire::take(input)?));
        Some(Self { unit, factors: (0..count).map(factor).collect::<Option<_>>()? })
    }
}
