//! Prime fields below 2^63, reduced by Möller and Granlund's division by an invariant, and
//! the vector kernels on machine words. This folder holds the crate's only `unsafe` code.

#[cfg(target_arch = "x86_64")]
mod avx2;
pub mod carryless;
pub mod dispatch;
pub mod dot;
#[cfg(any(test, target_arch = "x86_64"))]
mod ifma;
#[cfg(test)]
mod ifma_model;
#[cfg(target_arch = "x86_64")]
mod ifma_x86;
pub mod packed;
pub mod rows;
#[cfg(target_arch = "x86_64")]
mod rows_x86;

use num_bigint::{BigInt, BigUint, Sign};
use num_rational::BigRational;

use super::lanes::Kernel;
use super::random::Random;
use super::{Field, FiniteField, recipe};
use crate::base::wire::Wire;
use crate::field;
use dispatch::InstructionSet;

/// [`Lanes::load_some`] and [`Lanes::store_some`] for sixteen words, with no allocation.
#[cfg(any(test, target_arch = "x86_64"))]
macro_rules! short_packs_of_words {
    () => {
        #[inline(always)]
        fn load_some(self, from: &[u64]) -> Self::Pack {
            if from.len() >= 16 {
                return self.load(from);
            }
            let mut padded = [1; 16];
            padded[..from.len()].copy_from_slice(from);
            self.load(&padded)
        }

        #[inline(always)]
        fn store_some(self, pack: &Self::Pack, to: &mut [u64]) {
            if to.len() >= 16 {
                return self.store(pack, to);
            }
            let mut padded = [0; 16];
            self.store(pack, &mut padded);
            to.copy_from_slice(&padded[..to.len()]);
        }
    };
}
#[cfg(any(test, target_arch = "x86_64"))]
use short_packs_of_words;

#[derive(Debug, Clone, Copy)]
pub struct WordField {
    prime: u64,
    /// The prime shifted up by `shift`, so that its top bit is set.
    divisor: u64,
    shift: u32,
    reciprocal: u64,
    instructions: InstructionSet,
}

impl WordField {
    pub const LIMIT: u64 = 1 << 63;

    /// For any modulus from 2 up to `LIMIT` the ring operations hold, as a primality test needs.
    pub fn new(prime: u64) -> Self {
        Self::with_instructions(prime, InstructionSet::chosen())
    }

    pub fn with_instructions(prime: u64, instructions: InstructionSet) -> Self {
        assert!((2..Self::LIMIT).contains(&prime));
        let shift = prime.leading_zeros();
        let divisor = prime << shift;
        let reciprocal = (u128::MAX / u128::from(divisor)) as u64;
        Self { prime, divisor, shift, reciprocal, instructions: instructions.for_prime(prime) }
    }

    #[inline]
    pub fn prime(&self) -> u64 {
        self.prime
    }

    /// The residue of `shifted >> shift`, for an upper word below the divisor.
    #[inline]
    fn reduce_shifted(&self, shifted: u128) -> u64 {
        let estimate = (shifted >> 64) * u128::from(self.reciprocal) + shifted;
        let quotient = ((estimate >> 64) as u64).wrapping_add(1);
        let rest = (shifted as u64).wrapping_sub(quotient.wrapping_mul(self.divisor));
        let rest = if rest > estimate as u64 { rest.wrapping_add(self.divisor) } else { rest };
        rest.min(rest.wrapping_sub(self.divisor)) >> self.shift
    }

    /// The residue of a value whose upper word is below the prime.
    #[inline]
    pub fn reduce(&self, value: u128) -> u64 {
        self.reduce_shifted(value << (self.shift & 63))
    }

    /// The quotient by the prime of a value whose upper word is below it, with no slow division.
    #[inline]
    pub fn quotient(&self, value: u128) -> u64 {
        let shifted = value << (self.shift & 63);
        let estimate = (((shifted >> 64) * u128::from(self.reciprocal) + shifted) >> 64) as u64;
        let (rest, prime) =
            (value - u128::from(estimate) * u128::from(self.prime), u128::from(self.prime));
        estimate + u64::from(rest >= prime) + u64::from(rest >= 2 * prime)
    }

    pub fn natural(&self, value: &BigUint) -> u64 {
        /// A long number is read in blocks, each at one product a digit and few reductions.
        const BLOCK: usize = 32;
        let horner = |rest: u64, digit| self.reduce(u128::from(rest) << 64 | u128::from(digit));
        let mut digits = value.iter_u64_digits();
        if digits.len() < 4 * BLOCK {
            return digits.rev().fold(0, horner);
        }
        let (mut places, mut total) = ([1; BLOCK + 1], 0);
        (0..BLOCK).for_each(|at| places[at + 1] = horner(places[at], 0));
        let mut weight = 1;
        while digits.len() > 0 {
            let (mut sum, mut carries) = (0u128, 0);
            for (&place, digit) in places[..BLOCK].iter().zip(&mut digits) {
                let carry;
                (sum, carry) = sum.overflowing_add(u128::from(place) * u128::from(digit));
                carries += u64::from(carry);
            }
            let block = [carries, (sum >> 64) as u64, sum as u64].into_iter().fold(0, horner);
            total = self.add(&total, &self.mul(&block, &weight));
            weight = self.mul(&weight, &places[BLOCK]);
        }
        total
    }
}

impl Field for WordField {
    type Elem = u64;
    type Sum = u128;

    field::stored_as_they_are!();

    fn describe(&self, out: &mut Vec<u8>) {
        out.push(recipe::WORD);
        self.prime.put(out);
    }

    #[inline]
    fn zero(&self) -> u64 {
        0
    }

    #[inline]
    fn one(&self) -> u64 {
        1
    }

    fn integer(&self, value: &BigInt) -> u64 {
        let residue = self.natural(value.magnitude());
        if value.sign() == Sign::Minus { self.neg(&residue) } else { residue }
    }

    fn modulus(&self) -> Option<BigUint> {
        Some(self.prime.into())
    }

    fn as_rational(&self, a: &u64) -> Option<BigRational> {
        Some(BigInt::from(*a).into())
    }

    #[inline]
    fn small(&self, value: i64) -> u64 {
        let size = value.unsigned_abs();
        let residue = if size < self.prime { size } else { self.reduce(size.into()) };
        std::hint::select_unpredictable(value < 0, self.neg(&residue), residue)
    }

    #[inline]
    fn wide(&self, value: i128) -> u64 {
        let size = value.unsigned_abs();
        let upper = if size >> 64 < self.prime.into() {
            size >> 64
        } else {
            self.reduce(size >> 64).into()
        };
        let residue = self.reduce(upper << 64 | u128::from(size as u64));
        std::hint::select_unpredictable(value < 0, self.neg(&residue), residue)
    }

    #[inline]
    fn add(&self, a: &u64, b: &u64) -> u64 {
        let sum = a + b;
        sum.min(sum.wrapping_sub(self.prime))
    }

    #[inline]
    fn sub(&self, a: &u64, b: &u64) -> u64 {
        let difference = a.wrapping_sub(*b);
        difference.min(difference.wrapping_add(self.prime))
    }

    #[inline]
    fn mul(&self, a: &u64, b: &u64) -> u64 {
        self.reduce_shifted(u128::from(*a) * u128::from(b << self.shift))
    }

    fn inverse(&self, a: &u64) -> Option<u64> {
        let (mut larger, mut smaller) = (self.prime, *a);
        let (mut previous, mut cofactor) = (0i64, 1i64);
        while smaller > 1 {
            (previous, cofactor) = (cofactor, previous - (larger / smaller) as i64 * cofactor);
            (larger, smaller) = (smaller, larger % smaller);
        }
        let wrap = if cofactor < 0 { self.prime } else { 0 };
        (smaller == 1).then_some(wrap.wrapping_add_signed(cofactor))
    }

    #[inline]
    fn start_sum(&self, first: &u64) -> u128 {
        u128::from(*first)
    }

    #[inline]
    fn add_product(&self, sum: &mut u128, a: &u64, b: &u64) {
        let total = *sum + u128::from(*a) * u128::from(*b);
        let upper = (total >> 64) as u64;
        let upper = upper.min(upper.wrapping_sub(self.prime));
        *sum = u128::from(upper) << 64 | u128::from(total as u64);
    }

    #[inline]
    fn finish_sum(&self, sum: u128) -> u64 {
        self.reduce(sum)
    }

    #[inline]
    fn vectorize<K: Kernel<Self>>(&self, kernel: K) -> K::Output {
        self.instructions.run(self, kernel)
    }
}

impl FiniteField for WordField {
    fn characteristic(&self) -> BigUint {
        self.prime.into()
    }

    fn as_residue(&self, a: &u64) -> Option<u64> {
        Some(*a)
    }

    fn coordinates(&self, a: &u64) -> Vec<BigUint> {
        vec![(*a).into()]
    }

    fn element(&self, coordinates: &[BigUint]) -> u64 {
        coordinates.first().map_or(0, |residue| self.natural(residue))
    }

    fn random(&self, random: &mut Random) -> u64 {
        random.below(self.prime)
    }
}
