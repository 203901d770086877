//! Testing and finding the polynomials that define extensions of a prime field.
//!
//! Polynomials are monic, with coefficients from the constant up. The *first* of a kind is the
//! least when its coefficients are read as the digits of a number.

use num_bigint::BigUint;
use num_traits::{One, Zero};

use super::{AnyField, with_field};
use crate::field::{Field, FiniteField, primes};

/// Ben-Or's test of a quotient ring of this degree: its modulus shares no factor with any
/// z^(q^i) - z of smaller degree.
pub(super) fn is_field<F: Field>(
    ring: &F,
    root: &F::Elem,
    base_order: &BigUint,
    degree: usize,
) -> bool {
    let mut power = root.clone();
    (0..degree / 2).all(|_| {
        power = ring.big_power(&power, base_order);
        ring.inverse(&ring.sub(&power, root)).is_some()
    })
}

fn root_of<F: FiniteField>(ring: &F, modulus: &[BigUint]) -> F::Elem {
    match modulus {
        [constant, _] => ring.neg(&ring.integer(&constant.clone().into())),
        _ => ring.element(&[BigUint::ZERO, BigUint::one()]),
    }
}

pub fn is_irreducible(prime: &BigUint, modulus: &[BigUint]) -> bool {
    with_field!(AnyField::with_modulus(prime, modulus), ring => {
        is_field(&ring, &root_of(&ring, modulus), prime, modulus.len() - 1)
    })
}

/// The polynomials of this degree whose lower coefficients are the digits of `start`, `start + 1`...
fn counting(prime: &BigUint, degree: usize, start: BigUint) -> impl Iterator<Item = Vec<BigUint>> {
    std::iter::successors(Some(start), |number| Some(number + 1u32)).map(move |number| {
        let rests = std::iter::successors(Some(number), |rest| Some(rest / prime));
        rests.take(degree).map(|rest| rest % prime).chain([BigUint::one()]).collect()
    })
}

/// The first irreducible polynomial that is no binomial. Of those there may be none, and over a
/// large prime there are too many to try.
pub fn first_irreducible(prime: &BigUint, degree: usize) -> Vec<BigUint> {
    let mut candidates = counting(prime, degree, prime.clone());
    let is_good = |modulus: &Vec<BigUint>| {
        degree == 1 || !modulus[0].is_zero() && is_irreducible(prime, modulus)
    };
    candidates.find(is_good).expect("every degree has an irreducible polynomial")
}

/// The first polynomial whose root generates all units. `None` if their number cannot be factored.
pub fn first_primitive(prime: &BigUint, degree: usize) -> Option<Vec<BigUint>> {
    let factors = prime_factors(prime, degree)?;
    let generates = |modulus: &Vec<BigUint>| {
        with_field!(AnyField::with_modulus(prime, modulus), field => {
            is_generator(&field, &root_of(&field, modulus), &factors)
        })
    };
    // No binomial of higher degree is primitive.
    let mut candidates =
        counting(prime, degree, if degree == 1 { BigUint::one() } else { prime.clone() });
    candidates.find(|modulus| {
        !modulus[0].is_zero() && is_irreducible(prime, modulus) && generates(modulus)
    })
}

/// For a unit, given the prime factors of the number of units.
fn is_generator<F: FiniteField>(field: &F, unit: &F::Elem, factors: &[BigUint]) -> bool {
    let units = field.order() - 1u32;
    factors.iter().all(|factor| field.big_power(unit, &(&units / factor)) != field.one())
}

/// The first element that generates all units. `None` if their number cannot be factored.
pub fn first_generator<F: FiniteField>(field: &F) -> Option<F::Elem> {
    let (prime, degree) = (field.characteristic(), field.degree());
    let factors = prime_factors(&prime, degree)?;
    let digits = counting(&prime, degree, if degree == 1 { BigUint::one() } else { prime.clone() });
    digits
        .map(|digits| field.element(&digits[..degree]))
        .find(|unit| is_generator(field, unit, &factors))
}

/// All irreducible polynomials by rising degree, starting z, z - 1, z - 2.
pub fn irreducibles(prime: &BigUint) -> impl Iterator<Item = Vec<BigUint>> {
    let of_degree = move |degree: usize| {
        let count = prime.pow(degree as u32).try_into().unwrap_or(usize::MAX);
        counting(prime, degree, BigUint::ZERO).take(count).map(move |mut digits| {
            digits[0] = (prime - &digits[0]) % prime;
            digits
        })
    };
    (1..).flat_map(of_degree).filter(|polynomial| is_irreducible(prime, polynomial))
}

/// The prime factors of `prime^degree - 1`, found one cyclotomic part at a time.
fn prime_factors(prime: &BigUint, degree: usize) -> Option<Vec<BigUint>> {
    let mut factors = Vec::<BigUint>::new();
    for divisor in (1..=degree).filter(|divisor| degree.is_multiple_of(*divisor)) {
        let mut rest = prime.pow(divisor as u32) - 1u32;
        for factor in &factors {
            while (&rest % factor).is_zero() {
                rest /= factor;
            }
        }
        factors.extend(primes::distinct_factors(rest)?);
    }
    Some(factors)
}
