//! Univariate polynomials whose degree may be in the billions, as long as their terms are few.

use std::collections::BTreeMap;

use num_integer::Integer;

use super::dense::{Dense, Ring};
use super::layout::Span;
use crate::base::order::Order;
use crate::field::FiniteField;

/// Up to this degree a polynomial may be written out in full.
pub const DENSE_LIMIT: usize = 1 << 20;

/// A division is first tried term by term for this many products.
const SPARSE_PRODUCTS: usize = 1 << 16;

/// Below this degree a divisor is written out sooner than tried term by term.
const SHORT_DIVISOR: u64 = 64;
/// A power modulo a polynomial costs about this many steps of a division, for each coefficient.
const POWER_COST: u64 = 256;

/// Rising exponents, with coefficients that are not zero.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Lacunary<E>(Vec<(u64, E)>);

impl<E: Clone> Lacunary<E> {
    /// For distinct exponents and coefficients that are not zero.
    pub fn new(mut terms: Vec<(u64, E)>) -> Self {
        terms.order_by_key(|term| term.0);
        Self(terms)
    }

    pub fn from_dense<F: FiniteField<Elem = E>>(field: &F, dense: Dense<F>) -> Self {
        Self((0..).zip(dense).filter(|term| !field.is_zero(&term.1)).collect())
    }

    pub fn terms(&self) -> &[(u64, E)] {
        &self.0
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// Zero for the zero polynomial.
    pub fn degree(&self) -> u64 {
        self.0.last().map_or(0, |term| term.0)
    }

    pub fn span(&self) -> Span {
        Span::covering(self.0.iter().map(|term| term.0 as i64))
    }

    /// Divides by the highest power of the variable that it can, and returns that exponent.
    pub fn strip(&mut self) -> u64 {
        let low = self.0.first().map_or(0, |term| term.0);
        for (exponent, _) in &mut self.0 {
            *exponent -= low;
        }
        low
    }

    /// `factor` must not be zero.
    pub fn scale<F: FiniteField<Elem = E>>(&mut self, field: &F, factor: &E) {
        for (_, coefficient) in &mut self.0 {
            *coefficient = field.mul(coefficient, factor);
        }
    }

    fn map_exponents(&self, map: impl Fn(u64) -> u64) -> Self {
        Self(self.0.iter().map(|(exponent, c)| (map(*exponent), c.clone())).collect())
    }

    /// `None` if the degree is too high to write it out.
    pub fn to_dense<F: FiniteField<Elem = E>>(&self, field: &F) -> Option<Dense<F>> {
        let length = if self.is_zero() { 0 } else { self.degree() as usize + 1 };
        if length > 2 * DENSE_LIMIT {
            return None;
        }
        let mut dense = vec![field.zero(); length];
        for (exponent, c) in &self.0 {
            dense[*exponent as usize] = c.clone();
        }
        Some(dense)
    }

    /// Quotient and remainder term by term, unless that takes more than `products`.
    fn long_division<F: FiniteField<Elem = E>>(
        &self,
        ring: &Ring<F>,
        divisor: &Self,
        products: usize,
    ) -> Option<(Self, Self)> {
        let field = &ring.field;
        let ((degree, lead), lower) = divisor.0.split_last()?;
        let inverse = field.inverse(lead)?;
        let mut rest = BTreeMap::from_iter(self.0.iter().cloned());
        let mut quotient = Vec::new();
        while let Some(top) = rest.last_entry()
            && top.key() >= degree
        {
            ring.monitor.check();
            let shift = top.key() - degree;
            let factor = field.mul(&top.remove(), &inverse);
            for (exponent, coefficient) in lower {
                let old = rest.remove(&(exponent + shift)).unwrap_or_else(|| field.zero());
                let new = field.sub(&old, &field.mul(&factor, coefficient));
                if !field.is_zero(&new) {
                    rest.insert(exponent + shift, new);
                }
            }
            quotient.push((shift, factor));
            if quotient.len() * divisor.0.len() > products {
                return None;
            }
        }
        Some((Self::new(quotient), Self(rest.into_iter().collect())))
    }

    /// Quotient and remainder by whichever way is quick, if one is.
    fn divide<F: FiniteField<Elem = E>>(
        &self,
        ring: &Ring<F>,
        divisor: &Self,
    ) -> Option<(Self, Self)> {
        let field = &ring.field;
        let budget = SPARSE_PRODUCTS.min(self.degree() as usize / 4);
        if let Some(found) = self.long_division(ring, divisor, budget) {
            return Some(found);
        }
        let (quotient, rest) = ring.divide(&self.to_dense(field)?, &divisor.to_dense(field)?);
        Some((Self::from_dense(field, quotient), Self::from_dense(field, rest)))
    }

    /// `None` if both degrees are too high to find it.
    fn remainder<F: FiniteField<Elem = E>>(&self, ring: &Ring<F>, divisor: &Self) -> Option<Self> {
        if divisor.degree() == 0 {
            return Some(Self(Vec::new()));
        }
        if !self.is_far_above(divisor)
            && let Some((_, rest)) = self.divide(ring, divisor)
        {
            return Some(rest);
        }
        // Each power of the variable is reduced by squaring, so the degree counts only by its bits.
        let field = &ring.field;
        let modulus = divisor.to_dense(&ring.field)?;
        let mut rest = Vec::new();
        for (exponent, coefficient) in &self.0 {
            let power =
                ring.power_modulo(&[field.zero(), field.one()], &(*exponent).into(), &modulus);
            ring.add_shifted(
                &mut rest,
                &ring.multiply(&power, std::slice::from_ref(coefficient)),
                0,
            );
        }
        Some(Self::from_dense(field, rest))
    }

    /// Whether a power modulo the divisor for each term costs less than a quotient may.
    fn is_far_above(&self, divisor: &Self) -> bool {
        divisor.degree() < SHORT_DIVISOR
            && self.0.len() as u64 * (divisor.degree() + 1) * POWER_COST < self.degree()
    }

    /// The quotient, if it is exact and has at most `most_terms` terms.
    pub fn exact_quotient<F: FiniteField<Elem = E>>(
        &self,
        ring: &Ring<F>,
        divisor: &Self,
        most_terms: usize,
    ) -> Option<Self> {
        if divisor.degree() == 0 {
            return Some(self.long_division(ring, divisor, usize::MAX)?.0);
        }
        if self.is_far_above(divisor) && !self.remainder(ring, divisor)?.is_zero() {
            return None;
        }
        let (quotient, rest) = match self.divide(ring, divisor) {
            Some(found) => found,
            // A remainder is often quick to find, and spares a long division that must fail.
            None if self.remainder(ring, divisor).is_some_and(|rest| !rest.is_zero()) => {
                return None;
            }
            None => {
                self.long_division(ring, divisor, most_terms.saturating_mul(divisor.0.len()))?
            }
        };
        if rest.is_zero() { Some(quotient) } else { None }
    }

    /// A greatest common divisor, for polynomials that the variable does not divide. `None` if the
    /// degrees are too high to find it.
    pub fn gcd<F: FiniteField<Elem = E>>(&self, ring: &Ring<F>, other: &Self) -> Option<Self> {
        // gcd(a(z^k), b(z^k)) is gcd(a, b) at z^k.
        let stride =
            self.0.iter().chain(&other.0).fold(0, |stride, term| term.0.gcd(&stride)).max(1);
        let [mut a, mut b] = [self, other].map(|p| p.map_exponents(|exponent| exponent / stride));
        while !b.is_zero() {
            let is_dense = |p: &Self| p.degree() < 16 * p.0.len() as u64;
            if is_dense(&a) && is_dense(&b) {
                let [x, y] = [a.to_dense(&ring.field)?, b.to_dense(&ring.field)?];
                a = Self::from_dense(&ring.field, ring.gcd(&x, &y));
                break;
            }
            let mut rest = a.remainder(ring, &b)?;
            // The variable divides neither polynomial, so its powers are no part of the gcd.
            rest.strip();
            (a, b) = (b, rest);
        }
        Some(a.map_exponents(|exponent| exponent * stride))
    }
}
