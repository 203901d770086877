//! Prime fields below 2^63, reduced by Möller and Granlund's division by an invariant.

use num_bigint::{BigInt, BigUint, Sign};
use num_rational::BigRational;

use super::lanes::{InstructionSet, Kernel};
use super::{Field, FiniteField, Random};
use crate::field::recipe;
use crate::wire::Wire;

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

    pub fn natural(&self, value: &BigUint) -> u64 {
        let horner = |rest: u64, digit| self.reduce(u128::from(rest) << 64 | u128::from(digit));
        value.iter_u64_digits().rev().fold(0, horner)
    }
}

impl Field for WordField {
    type Elem = u64;
    type Sum = u128;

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
        let residue = self.reduce(value.unsigned_abs().into());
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
