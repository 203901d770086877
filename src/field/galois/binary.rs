//! Fields of characteristic two as bit vectors, with carry-less products and Barrett's reduction.

use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use num_traits::{One, Zero};
use smallvec::smallvec;

use super::extension::{DoubleLimbs, Limbs};
use crate::base::wire::Wire;
use crate::field::random::Random;
use crate::field::word::carryless;
use crate::field::{self, Field, FiniteField, recipe};

#[derive(Clone)]
pub struct BinaryField {
    degree: usize,
    words: usize,
    multiply: fn(u64, u64) -> u128,
    modulus: Arc<BigUint>,
    /// The modulus, and z^(2 degree) over it, each without its leading term.
    lower: Arc<[u64]>,
    barrett: Arc<[u64]>,
}

fn to_bits(limbs: &[u64]) -> BigUint {
    limbs.iter().rev().fold(BigUint::ZERO, |bits, &limb| bits << 64 | BigUint::from(limb))
}

impl BinaryField {
    pub fn new(modulus: &[u64]) -> Self {
        let (degree, words) = (modulus.len() - 1, (modulus.len() - 1).div_ceil(64));
        let modulus =
            modulus.iter().rev().fold(BigUint::ZERO, |bits, &bit| bits << 1 | BigUint::from(bit));
        let (mut rest, mut quotient) = (BigUint::one() << (2 * degree), BigUint::ZERO);
        while let Some(shift) = rest.bits().checked_sub(modulus.bits()) {
            rest ^= &modulus << shift;
            quotient.set_bit(shift, true);
        }
        let without_lead = |bits: &BigUint| {
            let bits = bits ^ BigUint::one() << degree;
            bits.iter_u64_digits().chain(std::iter::repeat(0)).take(words).collect()
        };
        let (lower, barrett) = (without_lead(&modulus), without_lead(&quotient));
        Self {
            degree,
            words,
            multiply: carryless::fastest(),
            modulus: Arc::new(modulus),
            lower,
            barrett,
        }
    }

    fn limbs(&self, bits: &BigUint) -> Limbs<u64> {
        bits.iter_u64_digits().chain(std::iter::repeat(0)).take(self.words).collect()
    }

    /// `sum[i]` is the part of a sum that starts at word `i`.
    fn accumulate(&self, sum: &mut [u128], a: &[u64], b: &[u64]) {
        for (shift, &a) in a.iter().enumerate() {
            sum[shift..].iter_mut().zip(b).for_each(|(sum, &b)| *sum ^= (self.multiply)(a, b));
        }
    }

    /// An element's worth of the sum's bits, from bit `start` on.
    fn window(&self, sum: &[u128], start: usize) -> Limbs<u64> {
        let part = |index: usize| sum.get(index).copied().unwrap_or(0);
        let word = |index: usize| part(index) as u64 ^ (part(index.wrapping_sub(1)) >> 64) as u64;
        let shifted = |index| {
            ((u128::from(word(index + 1)) << 64 | u128::from(word(index))) >> (start % 64)) as u64
        };
        let mut window: Limbs<u64> = (start / 64..).take(self.words).map(shifted).collect();
        window[self.words - 1] &= u64::MAX >> (64 * self.words - self.degree);
        window
    }

    #[inline]
    fn reduce_word(&self, product: u128) -> u64 {
        let upper = (product >> self.degree) as u64;
        let quotient = upper ^ ((self.multiply)(upper, self.barrett[0]) >> self.degree) as u64;
        (product ^ (self.multiply)(quotient, self.lower[0])) as u64 & u64::MAX >> (64 - self.degree)
    }
}

impl Field for BinaryField {
    type Elem = Limbs<u64>;
    type Sum = DoubleLimbs<u128>;

    field::stored_as_they_are!();

    fn describe(&self, out: &mut Vec<u8>) {
        out.push(recipe::BINARY);
        self.modulus.put(out);
    }

    fn zero(&self) -> Limbs<u64> {
        smallvec![0; self.words]
    }

    fn one(&self) -> Limbs<u64> {
        self.small(1)
    }

    fn is_zero(&self, a: &Limbs<u64>) -> bool {
        a.iter().all(|&limb| limb == 0)
    }

    fn integer(&self, value: &BigInt) -> Limbs<u64> {
        self.small(value.bit(0).into())
    }

    fn small(&self, value: i64) -> Limbs<u64> {
        let mut element = self.zero();
        element[0] = value as u64 & 1;
        element
    }

    fn add(&self, a: &Limbs<u64>, b: &Limbs<u64>) -> Limbs<u64> {
        let mut sum = Limbs::from_slice(a);
        sum.iter_mut().zip(b).for_each(|(a, b)| *a ^= b);
        sum
    }

    fn sub(&self, a: &Limbs<u64>, b: &Limbs<u64>) -> Limbs<u64> {
        self.add(a, b)
    }

    fn mul(&self, a: &Limbs<u64>, b: &Limbs<u64>) -> Limbs<u64> {
        if self.words == 1 {
            return smallvec![self.reduce_word((self.multiply)(a[0], b[0]))];
        }
        let mut sum = self.start_sum(&Limbs::new());
        self.accumulate(&mut sum, a, b);
        self.finish_sum(sum)
    }

    /// By Euclid's algorithm, so that with a reducible modulus it tells the units from the rest.
    fn inverse(&self, a: &Limbs<u64>) -> Option<Limbs<u64>> {
        let (mut upper, mut lower) =
            ([(*self.modulus).clone(), BigUint::ZERO], [to_bits(a), BigUint::one()]);
        while !lower[0].is_one() {
            if lower[0].is_zero() {
                return None;
            }
            while let Some(shift) = upper[0].bits().checked_sub(lower[0].bits()) {
                upper
                    .iter_mut()
                    .zip(&lower)
                    .for_each(|(target, source)| *target ^= source << shift);
            }
            std::mem::swap(&mut upper, &mut lower);
        }
        Some(self.limbs(&lower[1]))
    }

    fn start_sum(&self, first: &Limbs<u64>) -> Self::Sum {
        let mut sum: Self::Sum = smallvec![0; 2 * self.words - 1];
        sum.iter_mut().zip(first).for_each(|(sum, &limb)| *sum = limb.into());
        sum
    }

    fn add_product(&self, sum: &mut Self::Sum, a: &Limbs<u64>, b: &Limbs<u64>) {
        self.accumulate(sum, a, b);
    }

    fn finish_sum(&self, mut sum: Self::Sum) -> Limbs<u64> {
        if self.words == 1 {
            return smallvec![self.reduce_word(sum[0])];
        }
        let (upper, mut estimate) = (self.window(&sum, self.degree), self.start_sum(&Limbs::new()));
        self.accumulate(&mut estimate, &upper, &self.barrett);
        let quotient = self.add(&upper, &self.window(&estimate, self.degree));
        self.accumulate(&mut sum, &quotient, &self.lower);
        self.window(&sum, 0)
    }
}

impl FiniteField for BinaryField {
    fn characteristic(&self) -> BigUint {
        2u32.into()
    }

    fn degree(&self) -> usize {
        self.degree
    }

    fn random(&self, random: &mut Random) -> Limbs<u64> {
        self.limbs(&random.bits(self.degree as u64))
    }

    fn coordinates(&self, a: &Limbs<u64>) -> Vec<BigUint> {
        (0..self.degree).map(|bit| (a[bit / 64] >> (bit % 64) & 1).into()).collect()
    }

    fn element(&self, coordinates: &[BigUint]) -> Limbs<u64> {
        self.limbs(&coordinates.iter().rev().fold(BigUint::ZERO, |bits, bit| bits << 1 | bit))
    }
}
