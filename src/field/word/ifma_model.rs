//! The IFMA kernel's instructions in plain integers, so that every processor can test the kernel.

use std::array::from_fn;

use super::WordField;
use super::ifma::{Ifma, Instructions};
use crate::field::lanes::Kernel;

#[inline(never)]
pub fn run<K: Kernel<WordField>>(field: &WordField, kernel: K) -> K::Output {
    kernel.run(Ifma::new(field, Model))
}

#[derive(Clone, Copy)]
struct Model;

type Words = [u64; 16];

const HALF: u64 = (1 << 52) - 1;

#[inline(never)]
fn zip(a: Words, b: Words, operation: fn(u64, u64) -> u64) -> Words {
    from_fn(|lane| operation(a[lane], b[lane]))
}

fn product(a: u64, b: u64) -> u128 {
    u128::from(a & HALF) * u128::from(b & HALF)
}

impl Instructions for Model {
    type Words = Words;

    fn splat(self, word: u64) -> Words {
        [word; 16]
    }

    fn load(self, from: &Words) -> Words {
        *from
    }

    fn store(self, words: Words, to: &mut Words) {
        *to = words;
    }

    fn add(self, a: Words, b: Words) -> Words {
        zip(a, b, u64::wrapping_add)
    }

    fn sub(self, a: Words, b: Words) -> Words {
        zip(a, b, u64::wrapping_sub)
    }

    fn min(self, a: Words, b: Words) -> Words {
        zip(a, b, Ord::min)
    }

    fn and(self, a: Words, b: Words) -> Words {
        zip(a, b, |a, b| a & b)
    }

    fn shift_up(self, a: Words, bits: Words) -> Words {
        zip(a, bits, |a, bits| a << bits)
    }

    fn shift_down(self, a: Words, bits: Words) -> Words {
        zip(a, bits, |a, bits| a >> bits)
    }

    fn add_lower(self, sum: Words, a: Words, b: Words) -> Words {
        self.add(sum, zip(a, b, |a, b| product(a, b) as u64 & HALF))
    }

    fn add_upper(self, sum: Words, a: Words, b: Words) -> Words {
        self.add(sum, zip(a, b, |a, b| (product(a, b) >> 52) as u64))
    }
}
