//! Small fields of odd characteristic by Zech's logarithms: a product is a sum of logarithms, and
//! a sum is one lookup.

use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use num_traits::ToPrimitive;

use super::moduli::first_primitive;
use crate::base::wire::Wire;
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::field::{self, Field, FiniteField, recipe};

/// An element is zero, or its logarithm plus one. Its *index* has its coordinates as digits.
#[derive(Clone)]
pub struct TableField {
    prime_field: WordField,
    degree: usize,
    /// The number of units.
    period: u64,
    /// For each logarithm, the element that is greater by one.
    successors: Arc<[u16]>,
    elements_by_index: Arc<[u16]>,
    indices: Arc<[u16]>,
}

impl TableField {
    /// So that the tables stay in cache.
    pub const MOST_ELEMENTS: u32 = 1 << 16;

    pub fn new(prime: u64, degree: usize) -> Self {
        let modulus = first_primitive(&prime.into(), degree).expect("a small order factors");
        let lower: Vec<u32> = modulus[..degree].iter().filter_map(ToPrimitive::to_u32).collect();
        let (p, size) = (prime as u32, prime.pow(degree as u32) as usize);
        let (mut indices, mut elements) = (vec![0u16; size], vec![0u16; size]);
        let mut digits = vec![0; degree];
        digits[0] = 1;
        for (element, index) in indices.iter_mut().enumerate().skip(1) {
            *index = digits.iter().rev().fold(0, |index, digit| index * p + digit) as u16;
            elements[usize::from(*index)] = element as u16;
            digits.rotate_right(1);
            let carry = p - std::mem::take(&mut digits[0]);
            digits.iter_mut().zip(&lower).for_each(|(digit, m)| *digit = (*digit + carry * m) % p);
        }
        let successor = |&index: &u16| {
            let index = u32::from(index);
            elements[(index - index % p + (index + 1) % p) as usize]
        };
        Self {
            prime_field: WordField::new(prime),
            degree,
            period: size as u64 - 1,
            successors: indices[1..].iter().map(successor).collect(),
            elements_by_index: elements.into(),
            indices: indices.into(),
        }
    }

    #[inline]
    fn wrapped(&self, logarithm: u64) -> u64 {
        logarithm.min(logarithm.wrapping_sub(self.period))
    }
}

impl Field for TableField {
    type Elem = u64;
    type Sum = u128;

    field::stored_as_they_are!();

    fn describe(&self, out: &mut Vec<u8>) {
        out.push(recipe::TABLE);
        self.prime_field.prime().put(out);
        self.degree.put(out);
    }

    fn zero(&self) -> u64 {
        0
    }

    fn one(&self) -> u64 {
        1
    }

    fn small(&self, value: i64) -> u64 {
        self.elements_by_index[self.prime_field.small(value) as usize].into()
    }

    fn integer(&self, value: &BigInt) -> u64 {
        self.elements_by_index[self.prime_field.integer(value) as usize].into()
    }

    #[inline]
    fn add(&self, a: &u64, b: &u64) -> u64 {
        if *a == 0 || *b == 0 {
            return a | b;
        }
        self.mul(a, &self.successors[self.wrapped(b + self.period - a) as usize].into())
    }

    #[inline]
    fn sub(&self, a: &u64, b: &u64) -> u64 {
        self.add(a, &self.mul(b, &(self.period / 2 + 1)))
    }

    #[inline]
    fn mul(&self, a: &u64, b: &u64) -> u64 {
        if *a == 0 || *b == 0 { 0 } else { self.wrapped(a + b - 2) + 1 }
    }

    fn inverse(&self, a: &u64) -> Option<u64> {
        (*a != 0).then(|| self.wrapped(self.period + 1 - a) + 1)
    }

    #[inline]
    fn start_sum(&self, first: &u64) -> u128 {
        (*first).into()
    }

    #[inline]
    fn add_product(&self, sum: &mut u128, a: &u64, b: &u64) {
        *sum = self.add(&(*sum as u64), &self.mul(a, b)).into();
    }

    #[inline]
    fn finish_sum(&self, sum: u128) -> u64 {
        sum as u64
    }
}

impl FiniteField for TableField {
    fn characteristic(&self) -> BigUint {
        self.prime_field.characteristic()
    }

    fn degree(&self) -> usize {
        self.degree
    }

    fn random(&self, random: &mut Random) -> u64 {
        random.below(self.period + 1)
    }

    fn coordinates(&self, a: &u64) -> Vec<BigUint> {
        let prime = self.prime_field.prime();
        let rests =
            std::iter::successors(Some(u64::from(self.indices[*a as usize])), |i| Some(i / prime));
        rests.take(self.degree).map(|rest| (rest % prime).into()).collect()
    }

    fn element(&self, coordinates: &[BigUint]) -> u64 {
        let digit =
            |index, digit| index * self.prime_field.prime() + self.prime_field.natural(digit);
        self.elements_by_index[coordinates.iter().rev().fold(0, digit) as usize].into()
    }
}
