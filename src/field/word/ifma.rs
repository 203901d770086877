//! Residues modulo a prime below 2^50, multiplied with AVX-512 IFMA's 52-bit halves.
//!
//! The arithmetic is written over [`Instructions`], so that a software model of those few
//! instructions can test it where the processor lacks them.

use super::{WordField, short_packs_of_words};
use crate::field::lanes::Lanes;

const HALF_BITS: u64 = 52;

/// Operations on sixteen words, which is two registers, so that their latencies overlap.
pub trait Instructions: Copy {
    type Words: Copy;
    fn splat(self, word: u64) -> Self::Words;
    fn load(self, from: &[u64; 16]) -> Self::Words;
    fn store(self, words: Self::Words, to: &mut [u64; 16]);
    fn add(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn sub(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn min(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn and(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn shift_up(self, a: Self::Words, bits: Self::Words) -> Self::Words;
    fn shift_down(self, a: Self::Words, bits: Self::Words) -> Self::Words;
    /// Adds the lower 52 bits of the product of the operands' lower 52 bits.
    fn add_lower(self, sum: Self::Words, a: Self::Words, b: Self::Words) -> Self::Words;
    /// Adds the upper 52 bits of that product.
    fn add_upper(self, sum: Self::Words, a: Self::Words, b: Self::Words) -> Self::Words;
}

#[derive(Clone, Copy)]
pub struct Ifma<'a, I> {
    field: &'a WordField,
    cpu: I,
    prime: u64,
    /// A product shifted down by this fits 52 bits.
    shift: u64,
    /// 2^(52 + shift) / p, for Barrett's reduction of a product.
    barrett: u64,
    /// 2^52 / p and 2^52 mod p, and Shoup's quotient for the latter, for the reduction of a sum.
    base_quotient: u64,
    base_residue: u64,
    base_shoup: u64,
}

impl<'a, I: Instructions> Ifma<'a, I> {
    #[inline(always)]
    pub fn new(field: &'a WordField, cpu: I) -> Self {
        let prime = field.prime();
        let shift = u64::from(prime.ilog2()) - 1;
        let scaled = |value: u64| field.quotient(u128::from(value) << HALF_BITS);
        let base_quotient = scaled(1);
        let base_residue = (1 << HALF_BITS) - base_quotient * prime;
        let (barrett, base_shoup) = (scaled(1 << shift), scaled(base_residue));
        Self { field, cpu, prime, shift, barrett, base_quotient, base_residue, base_shoup }
    }

    /// Subtracts `modulus` from the words that reach it.
    #[inline(always)]
    fn fold(self, words: I::Words, modulus: u64) -> I::Words {
        self.cpu.min(words, self.cpu.sub(words, self.cpu.splat(modulus)))
    }

    /// The residue of a value, from its lower half and a quotient that is short by less than 4.
    #[inline(always)]
    fn remainder(self, lower: I::Words, quotient: I::Words) -> I::Words {
        let cpu = self.cpu;
        let rest = cpu.add_lower(lower, quotient, cpu.splat((1 << HALF_BITS) - self.prime));
        let rest = cpu.and(rest, cpu.splat((1 << HALF_BITS) - 1));
        self.fold(self.fold(rest, 2 * self.prime), self.prime)
    }
}

impl<I: Instructions> Lanes<WordField> for Ifma<'_, I> {
    const WIDTH: usize = 16;
    type Pack = I::Words;
    /// The upper halves and the lower halves.
    type Sum = (I::Words, I::Words);

    short_packs_of_words!();

    #[inline(always)]
    fn field(&self) -> &WordField {
        self.field
    }

    #[inline(always)]
    fn splat(self, value: &u64) -> I::Words {
        self.cpu.splat(*value)
    }

    #[inline(always)]
    fn load(self, from: &[u64]) -> I::Words {
        self.cpu.load(from.first_chunk().expect("a whole pack"))
    }

    #[inline(always)]
    fn store(self, pack: &I::Words, to: &mut [u64]) {
        self.cpu.store(*pack, to.first_chunk_mut().expect("a whole pack"));
    }

    #[inline(always)]
    fn add(self, a: &I::Words, b: &I::Words) -> I::Words {
        self.fold(self.cpu.add(*a, *b), self.prime)
    }

    #[inline(always)]
    fn sub(self, a: &I::Words, b: &I::Words) -> I::Words {
        let difference = self.cpu.sub(*a, *b);
        self.cpu.min(difference, self.cpu.add(difference, self.cpu.splat(self.prime)))
    }

    #[inline(always)]
    fn mul(self, a: &I::Words, b: &I::Words) -> I::Words {
        let (cpu, zero) = (self.cpu, self.cpu.splat(0));
        let (upper, lower) = (cpu.add_upper(zero, *a, *b), cpu.add_lower(zero, *a, *b));
        let leading = cpu.add(
            cpu.shift_up(upper, cpu.splat(HALF_BITS - self.shift)),
            cpu.shift_down(lower, cpu.splat(self.shift)),
        );
        self.remainder(lower, cpu.add_upper(zero, leading, cpu.splat(self.barrett)))
    }

    #[inline(always)]
    fn start_sum(self, first: &I::Words) -> Self::Sum {
        (self.cpu.splat(0), *first)
    }

    #[inline(always)]
    fn add_product(self, (upper, lower): &mut Self::Sum, a: &I::Words, b: &I::Words) {
        *upper = self.cpu.add_upper(*upper, *a, *b);
        *lower = self.cpu.add_lower(*lower, *a, *b);
    }

    #[inline(always)]
    fn finish_sum(self, (upper, lower): Self::Sum) -> I::Words {
        let cpu = self.cpu;
        let upper = cpu.add(upper, cpu.shift_down(lower, cpu.splat(HALF_BITS)));
        let quotient = cpu.add_upper(cpu.splat(0), upper, cpu.splat(self.base_shoup));
        let quotient = cpu.add_upper(quotient, lower, cpu.splat(self.base_quotient));
        self.remainder(cpu.add_lower(lower, upper, cpu.splat(self.base_residue)), quotient)
    }
}
