//! One numerator's coefficients from their residues: integers over one denominator.
//!
//! A number is kept as its digits in the mixed radix of the primes (Garner's form). The last digit
//! tells whether it is small, so no long number is made until a guess is likely.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive};

use super::table::Numerator;
use super::words::dot;
use crate::field::word::WordField;
use crate::field::{Field, lift};
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;

/// The unused bits that an integer must leave, and that a fraction must. They are few, since every
/// guess is tested at a point.
const INTEGER_MARGIN: u32 = 4;
const FRACTION_MARGIN: u64 = 10;

/// Distinct primes of 50 bits.
pub struct Primes {
    pub fields: Vec<WordField>,
    /// Modulo each prime, the products of none, one, two and so on of those before it.
    places: Vec<Vec<u64>>,
    /// Modulo each, the inverse of the product of all before it.
    inverses: Vec<u64>,
    pub modulus: BigUint,
}

/// A number less than half the modulus in size, by the digits of that size.
struct Digits {
    is_negative: bool,
    digits: Vec<u64>,
}

impl Primes {
    pub fn new() -> Self {
        Self { fields: Vec::new(), places: Vec::new(), inverses: Vec::new(), modulus: One::one() }
    }

    pub fn push(&mut self, field: WordField) {
        let mut places = vec![1];
        for earlier in &self.fields {
            let prime = earlier.prime() % field.prime();
            places.push(field.mul(&places[places.len() - 1], &prime));
        }
        self.inverses.extend(places.pop().and_then(|product| field.inverse(&product)));
        self.places.push(places);
        self.fields.push(field);
        self.modulus *= field.prime();
    }

    /// Reads the number with these residues into `number`, and tells whether it is small.
    fn read(&self, residues: impl Iterator<Item = u64>, number: &mut Digits) -> bool {
        let digits = &mut number.digits;
        digits.clear();
        for (index, (field, residue)) in self.fields.iter().zip(residues).enumerate() {
            let rest = field.sub(&residue, &dot(field, digits, &self.places[index]));
            digits.push(field.mul(&rest, &self.inverses[index]));
        }
        let (top, prime) = (digits.len() - 1, self.fields[digits.len() - 1].prime());
        number.is_negative = digits[top] > prime / 2;
        if number.is_negative {
            let pairs = digits.iter_mut().zip(&self.fields);
            pairs.for_each(|(digit, field)| *digit = field.prime() - 1 - *digit);
            digits[0] += 1;
        }
        digits[top] < prime >> INTEGER_MARGIN
    }

    fn size(&self, number: &Digits) -> BigUint {
        let mut size = BigUint::ZERO;
        for (&digit, field) in number.digits.iter().zip(&self.fields).rev() {
            size *= field.prime();
            size += digit;
        }
        size
    }

    fn coefficient(&self, number: &Digits) -> Coefficient {
        let mut pairs = number.digits.iter().zip(&self.fields).rev();
        let short = pairs.try_fold(0i128, |size, (&digit, field)| {
            (size >> 72 == 0).then(|| size * i128::from(field.prime()) + i128::from(digit))
        });
        match short.map(|size| if number.is_negative { -size } else { size }) {
            Some(value) => value.into(),
            None if number.is_negative => (-BigInt::from(self.size(number))).into(),
            None => BigInt::from(self.size(number)).into(),
        }
    }

    /// Integers and their denominator, given each prime's residues, if they leave bits to spare.
    pub fn guess(&self, residues: &[Vec<u64>]) -> Option<(Vec<Coefficient>, BigUint)> {
        let mut denominator = BigUint::one();
        let mut number = Digits { is_negative: false, digits: Vec::new() };
        let read = |term: usize, scales: &[u64], number: &mut Digits| {
            let primes = self.fields.iter().zip(residues).zip(scales);
            self.read(primes.map(|((field, own), scale)| field.mul(&own[term], scale)), number)
        };
        let is_zero = |term: usize| residues.iter().all(|own| own[term] == 0);
        let (terms, mut scales) = (residues[0].len(), vec![1; residues.len()]);
        // The highest terms tend to have the shortest coefficients, and so show the denominator.
        for term in (0..terms).rev().filter(|&term| !is_zero(term)) {
            if !read(term, &scales, &mut number) {
                let size = self.size(&number);
                let fraction = lift::small_fraction(&size, &self.modulus, FRACTION_MARGIN)?;
                denominator *= fraction.denom().magnitude();
                scales = self.fields.iter().map(|field| field.natural(&denominator)).collect();
            }
        }
        let integer = |term: usize| match is_zero(term) {
            true => Some(Coefficient::Small(0)),
            false => read(term, &scales, &mut number).then(|| self.coefficient(&number)),
        };
        Some(((0..terms).map(integer).collect::<Option<_>>()?, denominator))
    }
}

impl Numerator {
    /// A polynomial with integer coefficients that is not zero, over a denominator.
    pub fn of_integers(mut primitive: Polynomial, denominator: BigUint) -> Self {
        let mut content = primitive.coefficients()[0].rational_part().into_raw().0;
        let is_negative = content.is_negative();
        content = content.abs();
        for coefficient in primitive.coefficients() {
            content = match (content.to_u64(), coefficient) {
                (Some(1), _) => break,
                (Some(word), Coefficient::Small(value)) => match value.unsigned_abs() % word {
                    0 => continue,
                    rest => word.gcd(&rest).into(),
                },
                (_, Coefficient::Rational(value)) => gcd(&content, value.numer()),
                (_, other) => gcd(&content, other.rational_part().numer()),
            };
        }
        let content = if is_negative { -content } else { content };
        if !content.is_one() {
            let word = content.to_i64();
            for coefficient in primitive.coefficients_mut() {
                *coefficient = match (&*coefficient, word) {
                    (&Coefficient::Small(value), Some(word)) if value != i64::MIN => {
                        Coefficient::Small(value / word)
                    }
                    (Coefficient::Rational(value), _) => (value.numer() / &content).into(),
                    (other, _) => (other.rational_part().numer() / &content).into(),
                };
            }
        }
        Self { unit: lift::reduced(content, denominator.into()), primitive }
    }

    /// Any polynomial over Q that is not zero.
    pub fn of(mut polynomial: Polynomial) -> Self {
        let mut denominator = BigInt::one();
        for coefficient in polynomial.coefficients() {
            if let Coefficient::Rational(value) = coefficient {
                denominator *= value.denom() / gcd(value.denom(), &denominator);
            }
        }
        if !denominator.is_one() {
            for coefficient in polynomial.coefficients_mut() {
                let (above, below) = BigRational::into_raw(coefficient.rational_part());
                *coefficient = (above * (&denominator / below)).into();
            }
        }
        Self::of_integers(polynomial, denominator.into_parts().1)
    }
}

/// For a divisor that is not zero, and most often divides.
fn gcd(divisor: &BigInt, other: &BigInt) -> BigInt {
    lift::gcd(divisor.magnitude(), &(other.magnitude() % divisor.magnitude())).into()
}
