//! Contents and common denominators of rational numbers.
//!
//! The content of some numbers is the gcd of their numerators over the lcm of their denominators.
//! Divided by it, they are integers with no common factor. Results have millions of coefficients,
//! so those that fit a word are handled without making a long number.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::field::lift;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;

/// The least common multiple of the denominators.
pub fn common_denominator(numbers: &[&BigRational]) -> BigUint {
    let mut multiple = BigUint::one();
    for number in numbers {
        include_denominator(&mut multiple, number);
    }
    multiple
}

/// Makes `multiple` the least common multiple of itself and the number's denominator.
pub fn include_denominator(multiple: &mut BigUint, number: &BigRational) {
    if !number.is_integer() {
        let denominator = number.denom().magnitude();
        *multiple *= denominator / gcd(denominator, multiple);
    }
}

/// The content of all these rational coefficients. It is not negative, and zero if there are none.
pub fn content(lists: &[&[Coefficient]]) -> BigRational {
    let mut divisor = BigUint::ZERO;
    let mut denominator = BigUint::one();
    for coefficient in lists.iter().copied().flatten() {
        if let Coefficient::Rational(value) = coefficient {
            include_denominator(&mut denominator, value);
        }
        divisor = match (divisor.to_u64(), coefficient) {
            (Some(1), _) => continue,
            (Some(word @ 2..), Coefficient::Small(value)) => match value.unsigned_abs() % word {
                0 => continue,
                rest => word.gcd(&rest).into(),
            },
            (_, Coefficient::Rational(value)) => gcd(&divisor, value.numer().magnitude()),
            (_, other) => gcd(&divisor, other.rational_part().numer().magnitude()),
        };
    }
    // A prime of some denominator does not divide that number's numerator, so nothing cancels.
    BigRational::new_raw(divisor.into(), denominator.into())
}

/// The gcd of all the coefficients. `None` if one is a fraction.
pub fn integer_content<'a>(
    polynomials: impl IntoIterator<Item = &'a Polynomial>,
) -> Option<BigUint> {
    let lists: Vec<_> = polynomials.into_iter().map(Polynomial::coefficients).collect();
    let content = content(&lists);
    if !content.is_integer() {
        return None;
    }
    content.numer().to_biguint()
}

/// Makes all the coefficients coprime integers, of which the very first is positive, and returns
/// what they were divided by. The first list is not empty.
pub fn make_primitive(lists: &mut [&mut [Coefficient]]) -> BigRational {
    let mut divisor = content(&Vec::from_iter(lists.iter().map(|list| &**list)));
    if lists[0][0].rational_part().is_negative() {
        divisor = -divisor;
    }
    for list in lists {
        rescale(list, divisor.denom(), divisor.numer());
    }
    divisor
}

/// A polynomial over Q that is not zero, as a number times a primitive polynomial whose first
/// coefficient is positive.
pub fn split_content(mut polynomial: Polynomial) -> (BigRational, Polynomial) {
    let content = make_primitive(&mut [polynomial.coefficients_mut()]);
    (content, polynomial)
}

/// Multiplies by `multiplier/divisor`. Every denominator must divide the multiplier, and the
/// divisor must divide every numerator.
pub fn rescale(coefficients: &mut [Coefficient], multiplier: &BigInt, divisor: &BigInt) {
    if multiplier.is_one() && divisor.is_one() {
        return;
    }
    let words = multiplier.to_i64().zip(divisor.to_i64());
    let rescale_long = |value: &BigRational| {
        let quotient = value.numer() / divisor;
        if multiplier.is_one() { quotient } else { quotient * (multiplier / value.denom()) }
    };
    for coefficient in coefficients {
        if let (Coefficient::Small(value), Some((multiplier, divisor))) = (&mut *coefficient, words)
            && let Some(quotient) = value.checked_div(divisor)
            && let Some(product) = quotient.checked_mul(multiplier)
        {
            *value = product;
            continue;
        }
        let scaled = match &*coefficient {
            Coefficient::Rational(value) => rescale_long(value),
            other => rescale_long(&other.rational_part()),
        };
        *coefficient = scaled.into();
    }
}

/// The first number most often divides the second, so one division comes before Euclid's algorithm.
fn gcd(likely_divisor: &BigUint, other: &BigUint) -> BigUint {
    if likely_divisor.is_zero() {
        return other.clone();
    }
    lift::gcd(likely_divisor, &(other % likely_divisor))
}
