//! Arithmetic on truncated Laurent series, each of which knows how far it is exact.
//!
//! Products and inverses keep the relative precision, which is the number of terms from the first.
//! A sum keeps the absolute one, and so loses terms where leading ones cancel.

use crate::engine::run::error::EngineError;
use crate::field::FiniteField;
use crate::field::squaring;
use crate::poly::dense::{Dense, Ring};

/// A coefficient of a result takes some hundreds of bytes, even if it is zero.
pub const MOST_COEFFICIENTS: usize = 1 << 22;
/// Exponents stop at this size, which is beyond any bound and leaves room to add and multiply.
const FAR: i128 = i128::MAX >> 40;

pub fn too_long() -> EngineError {
    EngineError::Failed("this series is too long: the limit is 2^22 coefficients".into())
}

/// `z^start` times the terms, up to `O(z^end)`. The first term is not zero, and with no terms the
/// series starts at its end.
#[derive(Clone)]
pub struct Laurent<F: FiniteField> {
    pub start: i128,
    pub terms: Dense<F>,
    pub end: i128,
}

/// Series whose monomials are taken to so many terms.
pub struct LaurentRing<'a, F: FiniteField> {
    pub ring: &'a Ring<'a, F>,
    pub precision: usize,
}

impl<F: FiniteField> LaurentRing<'_, F> {
    /// The series with these terms, of which the first may be zero.
    fn series(&self, start: i128, mut terms: Dense<F>, end: i128) -> Laurent<F> {
        let zeros = terms.iter().take_while(|term| self.ring.field.is_zero(term)).count();
        terms.drain(..zeros);
        let start = if terms.is_empty() { end } else { start + zeros as i128 };
        let terms = self.ring.trimmed(terms);
        Laurent { start: start.clamp(-FAR, FAR), terms, end: end.clamp(-FAR, FAR) }
    }

    pub fn monomial(&self, coefficient: F::Elem, exponent: i128) -> Laurent<F> {
        if self.ring.field.is_zero(&coefficient) {
            return self.series(FAR, Vec::new(), FAR);
        }
        self.series(exponent, vec![coefficient], exponent + self.precision as i128)
    }

    pub fn one(&self) -> Laurent<F> {
        self.monomial(self.ring.field.one(), 0)
    }

    pub fn sum(&self, summands: &[&Laurent<F>]) -> Laurent<F> {
        let start = summands.iter().map(|summand| summand.start).min().unwrap_or(FAR);
        let end = summands.iter().map(|summand| summand.end).min().unwrap_or(FAR);
        let mut sum = Vec::new();
        for summand in summands {
            if summand.start < end {
                let count = summand.terms.len().min((end - summand.start) as usize);
                let offset = (summand.start - start) as usize;
                self.ring.add_shifted(&mut sum, &summand.terms[..count], offset);
            }
        }
        self.series(start, sum, end)
    }

    pub fn product(&self, a: &Laurent<F>, b: &Laurent<F>) -> Laurent<F> {
        let start = a.start + b.start;
        let precision = (a.end - a.start).min(b.end - b.start);
        let count = (precision as usize).min(a.terms.len() + b.terms.len());
        self.series(
            start,
            self.ring.multiply_range(&a.terms, &b.terms, 0..count),
            start + precision,
        )
    }

    /// By repeated squaring.
    pub fn power(&self, base: &Laurent<F>, exponent: u64) -> Laurent<F> {
        squaring::power(self.one(), base, exponent, |a, b| self.product(a, b))
    }

    /// `None` if the series is zero as far as it is known.
    pub fn inverse(&self, series: &Laurent<F>) -> Option<Laurent<F>> {
        if series.terms.is_empty() {
            return None;
        }
        let precision = series.end - series.start;
        let terms = self.ring.invert_series(&series.terms, precision as usize);
        Some(self.series(-series.start, terms, precision - series.start))
    }
}
