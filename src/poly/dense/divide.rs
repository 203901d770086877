//! Division, powers modulo a polynomial, and greatest common divisors.

use num_bigint::BigUint;

use super::modulus::Modulus;
use super::recurrence::Recurrence;
use super::{Dense, Ring, reversed};
use crate::field::{FiniteField, slices};

/// Long division beats Newton's while the divisor or the quotient is no longer than this.
const NEWTON_CUTOFF: usize = 48;
/// Euclid's algorithm beats the half-gcd up to this degree.
const HALF_GCD_CUTOFF: usize = 1024;

impl<F: FiniteField> Ring<'_, F> {
    /// `1/series` to `precision` terms, by Newton's iteration. The constant must not be zero.
    pub fn invert_series(&self, series: &[F::Elem], precision: usize) -> Dense<F> {
        if precision <= 1 {
            return vec![self.field.signed_power(&series[0], -1); precision];
        }
        let mut inverse = self.invert_series(series, precision.div_ceil(2));
        // If series * g = 1 + z^k e, then g (1 - z^k e) is the inverse to twice as many terms.
        let error = self.multiply_range(series, &inverse, inverse.len()..precision);
        let correction = self.multiply_range(&error, &inverse, 0..error.len());
        inverse.extend(self.negated(&correction));
        inverse
    }

    /// The quotient and the trimmed remainder, for a trimmed divisor that is not zero.
    pub fn divide(&self, dividend: &[F::Elem], divisor: &[F::Elem]) -> (Dense<F>, Dense<F>) {
        let length = (dividend.len() + 1).saturating_sub(divisor.len());
        if length.min(divisor.len()) <= NEWTON_CUTOFF {
            return self.long_division(dividend, divisor);
        }
        self.divide_with(dividend, divisor, &self.invert_series(&reversed(divisor), length))
    }

    pub(super) fn long_division(
        &self,
        dividend: &[F::Elem],
        divisor: &[F::Elem],
    ) -> (Dense<F>, Dense<F>) {
        let field = &self.field;
        let degree = divisor.len() - 1;
        let inverse = field.signed_power(&divisor[degree], -1);
        let mut rest = dividend.to_vec();
        for top in (degree..rest.len()).rev() {
            rest[top] = field.mul(&rest[top], &inverse);
            let factor = field.neg(&rest[top]);
            slices::add_multiple(field, &mut rest[top - degree..top], &factor, divisor);
        }
        let quotient = rest.split_off(degree.min(rest.len()));
        (quotient, self.trimmed(rest))
    }

    /// Divides with the series `inverse` of the reversed divisor, as long as the quotient or more.
    pub(super) fn divide_with(
        &self,
        dividend: &[F::Elem],
        divisor: &[F::Elem],
        inverse: &[F::Elem],
    ) -> (Dense<F>, Dense<F>) {
        let (lower, upper) = dividend.split_at(dividend.len().min(divisor.len() - 1));
        // Read from the top down, the quotient is the start of the series dividend/divisor.
        let quotient = reversed(&self.multiply_range(&reversed(upper), inverse, 0..upper.len()));
        let mut rest = self.negated(&self.multiply_range(&quotient, divisor, 0..lower.len()));
        self.add_shifted(&mut rest, lower, 0);
        (quotient, self.trimmed(rest))
    }

    /// `base^exponent` modulo a trimmed `modulus` of positive degree.
    pub fn power_modulo(
        &self,
        base: &[F::Elem],
        exponent: &BigUint,
        modulus: &[F::Elem],
    ) -> Dense<F> {
        Modulus::new(self, modulus).power(base, exponent)
    }

    /// The monic greatest common divisor of two trimmed polynomials.
    pub fn gcd(&self, a: &[F::Elem], b: &[F::Elem]) -> Dense<F> {
        let mut a = a.to_vec();
        let mut b = b.to_vec();
        while !b.is_empty() {
            self.monitor.check();
            let (_, rest) = self.divide(&a, &b);
            if rest.len() > HALF_GCD_CUTOFF {
                return self.gcd_by_recurrence(&rest, &b);
            }
            (a, b) = (b, rest);
        }
        self.monic(a)
    }

    /// The expansion of `lower/higher` at infinity obeys the recurrence `higher/gcd`.
    pub(super) fn gcd_by_recurrence(&self, lower: &[F::Elem], higher: &[F::Elem]) -> Dense<F> {
        let expansion = self.expand_at_infinity(lower, higher, 2 * (higher.len() - 1));
        let cofactor = Recurrence::of(self, &expansion).polynomial(self);
        self.monic(self.divide(higher, &cofactor).0)
    }

    /// The coefficients of `z^-1, ..., z^-count` in `lower/higher`, where `lower` is the shorter.
    pub fn expand_at_infinity(
        &self,
        lower: &[F::Elem],
        higher: &[F::Elem],
        count: usize,
    ) -> Vec<F::Elem> {
        let mut lower = lower.to_vec();
        lower.resize(higher.len() - 1, self.field.zero());
        lower.reverse();
        self.multiply_range(&lower, &self.invert_series(&reversed(higher), count), 0..count)
    }
}
