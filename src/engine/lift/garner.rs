//! Chinese remaindering by Garner's algorithm, for many short lists that are each guessed alone.
//!
//! A number is read as its digits in the mixed radix of the primes. The last digit tells whether it
//! is small, so no long number is made until a guess is likely. That is why this stands beside
//! `chinese`: a table has millions of coefficients of a few words each, and allocating a long number
//! for each, after every prime, would cost more than the arithmetic. The price is a time that is
//! quadratic in the number of primes.

use num_bigint::{BigInt, BigUint};
use num_traits::One;

use crate::field::word::WordField;
use crate::field::word::dot::dot;
use crate::field::{Field, lift};
use crate::poly::coefficient::Coefficient;

/// The unused bits that an integer must leave, and that a fraction must. They are few, since the
/// caller tests every guess at a point.
const INTEGER_MARGIN: u32 = 4;
const FRACTION_MARGIN: u64 = 10;
/// A number of so many bits, times a prime, still fits an `i128`.
const MOST_SHORT_BITS: u32 = 72;

/// Distinct primes of 50 bits, p_0, p_1, ..., where the digit i has the place value p_0 ... p_(i-1).
pub struct MixedRadix {
    fields: Vec<WordField>,
    /// Modulo each prime, the place values of the digits before it.
    place_values: Vec<Vec<u64>>,
    /// Modulo each prime, the inverse of its digit's place value.
    inverses: Vec<u64>,
    modulus: BigUint,
}

/// Integers over one denominator.
pub struct ClearedFractions {
    pub integers: Vec<Coefficient>,
    pub denominator: BigUint,
}

/// A number less than half the modulus in size, by the digits of that size.
struct Digits {
    is_negative: bool,
    digits: Vec<u64>,
}

impl Default for MixedRadix {
    fn default() -> Self {
        let modulus = BigUint::one();
        Self { fields: Vec::new(), place_values: Vec::new(), inverses: Vec::new(), modulus }
    }
}

impl MixedRadix {
    pub fn fields(&self) -> &[WordField] {
        &self.fields
    }

    pub fn modulus_bits(&self) -> u64 {
        self.modulus.bits()
    }

    /// Adds a prime that is not yet among them.
    pub fn push(&mut self, field: WordField) {
        let mut place_values = Vec::with_capacity(self.fields.len());
        let mut place_value = 1;
        for earlier in &self.fields {
            place_values.push(place_value);
            place_value = field.mul(&place_value, &(earlier.prime() % field.prime()));
        }
        self.inverses.push(field.inverse(&place_value).expect("the primes are distinct"));
        self.place_values.push(place_values);
        self.fields.push(field);
        self.modulus *= field.prime();
    }

    /// The rational numbers that have, for each prime, these residues, if over their common
    /// denominator all leave bits to spare.
    pub fn guess(&self, residues: &[Vec<u64>]) -> Option<ClearedFractions> {
        let count = residues[0].len();
        let is_zero = |index: usize| residues.iter().all(|image| image[index] == 0);
        let read_scaled = |index: usize, scales: &[u64], number: &mut Digits| {
            let primes = self.fields.iter().zip(residues).zip(scales);
            let scaled = primes.map(|((field, image), scale)| field.mul(&image[index], scale));
            self.read(scaled, number);
        };
        let mut number = Digits { is_negative: false, digits: Vec::new() };
        let mut denominator = BigUint::one();
        let mut scales = vec![1; residues.len()];
        // A polynomial's highest terms tend to have the shortest coefficients, and so show the
        // denominator with the fewest primes.
        for index in (0..count).rev().filter(|&index| !is_zero(index)) {
            read_scaled(index, &scales, &mut number);
            if !self.is_small(&number) {
                let size = self.size(&number);
                let fraction = lift::small_fraction(&size, &self.modulus, FRACTION_MARGIN)?;
                denominator *= fraction.denom().magnitude();
                scales = self.fields.iter().map(|field| field.natural(&denominator)).collect();
            }
        }
        let mut integers = Vec::with_capacity(count);
        for index in 0..count {
            if is_zero(index) {
                integers.push(Coefficient::Small(0));
                continue;
            }
            read_scaled(index, &scales, &mut number);
            if !self.is_small(&number) {
                return None;
            }
            integers.push(self.coefficient(&number));
        }
        Some(ClearedFractions { integers, denominator })
    }

    /// Reads the number with these residues into `number`, whose memory serves again.
    fn read(&self, residues: impl Iterator<Item = u64>, number: &mut Digits) {
        let digits = &mut number.digits;
        digits.clear();
        for (index, (field, residue)) in self.fields.iter().zip(residues).enumerate() {
            // The digit makes up what the earlier ones miss modulo its prime.
            let missing = field.sub(&residue, &dot(field, digits, &self.place_values[index]));
            digits.push(field.mul(&missing, &self.inverses[index]));
        }
        let last = digits.len() - 1;
        number.is_negative = digits[last] > self.fields[last].prime() / 2;
        if number.is_negative {
            // The modulus less one has the digits p_i - 1, so subtracting from it borrows nothing.
            for (digit, field) in digits.iter_mut().zip(&self.fields) {
                *digit = field.prime() - 1 - *digit;
            }
            digits[0] += 1;
        }
    }

    fn is_small(&self, number: &Digits) -> bool {
        let last = number.digits.len() - 1;
        number.digits[last] < self.fields[last].prime() >> INTEGER_MARGIN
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
        let mut size = 0i128;
        for (&digit, field) in number.digits.iter().zip(&self.fields).rev() {
            if size >> MOST_SHORT_BITS != 0 {
                let size = BigInt::from(self.size(number));
                return (if number.is_negative { -size } else { size }).into();
            }
            size = size * i128::from(field.prime()) + i128::from(digit);
        }
        (if number.is_negative { -size } else { size }).into()
    }
}
