//! Quotients of Laurent polynomials whose coefficients are surds.

use num_bigint::BigUint;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::surd::Surd;
use crate::field::lift;
use crate::poly::side::Sides;
use crate::poly::terms::Terms;

pub type Fraction = Sides<Terms<Surd>>;

/// The greatest common divisor of rational numbers. That of none is one.
pub fn common_measure<'a>(values: impl IntoIterator<Item = &'a BigRational>) -> BigRational {
    let mut numerator = BigUint::ZERO;
    let mut denominator = BigUint::one();
    for value in values {
        numerator = lift::gcd(&numerator, value.numer().magnitude());
        denominator *=
            value.denom().magnitude() / lift::gcd(&denominator, value.denom().magnitude());
    }
    if numerator.is_zero() {
        return BigRational::one();
    }
    BigRational::new_raw(numerator.into(), denominator.into())
}

/// The positive number that leaves coprime integer multiples of roots when it is divided out.
pub fn content(polynomial: &Terms<Surd>) -> BigRational {
    common_measure(polynomial.coefficients().flat_map(Surd::parts).map(|part| &part.multiple))
}

/// The exponents of a monomial's inverse.
pub fn negated(exponents: &[i64]) -> Vec<i64> {
    exponents.iter().map(|exponent| -exponent).collect()
}

pub fn scale(fraction: &mut Fraction, factor: &BigRational) {
    fraction.numerator.map(|coefficient| coefficient.scaled(factor));
}

/// Leaves both sides with no negative exponent, and with no common power of a symbol.
pub fn cancel_monomials(fraction: &mut Fraction) {
    let Some((any_exponents, _)) = fraction.denominator.iter().next() else { return };
    let mut shift = Vec::with_capacity(any_exponents.len());
    for symbol in 0..any_exponents.len() {
        let (mut least, _) = fraction.denominator.range(symbol);
        if !fraction.numerator.is_empty() {
            least = least.min(fraction.numerator.range(symbol).0);
        }
        shift.push(-least);
    }
    if shift.iter().any(|&exponent| exponent != 0) {
        *fraction = fraction.as_ref().map(|side| side.shifted(&shift));
    }
}

/// Divides both sides by the denominator's leading coefficient, unless that is too long to invert.
pub fn make_monic(fraction: &mut Fraction) {
    let Some((_, lead)) = fraction.denominator.leading() else { return };
    let Some(inverse) = lead.inverse() else { return };
    if inverse != Surd::from(1) {
        for side in fraction.both_mut() {
            side.map(|coefficient| coefficient.times(&inverse));
        }
    }
}
