//! The IFMA kernel's instructions, on the processor.
//!
//! The intrinsics are `unsafe` because they need AVX-512 F and IFMA. Every one is reached through
//! a `Detected`, which proves that the processor has both.

use std::arch::x86_64::*;

use super::WordField;
use super::ifma::{Ifma, Instructions};
use crate::field::lanes::Kernel;

#[derive(Debug, Clone, Copy)]
pub struct Detected(());

impl Detected {
    pub fn new() -> Option<Self> {
        let present = is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512ifma")
// Every processor with those has this too, which `rows_x86.rs` needs.
&& is_x86_feature_detected!("avx512bw");
        present.then_some(Self(()))
    }

    #[inline]
    pub fn run<K: Kernel<WordField>>(self, field: &WordField, kernel: K) -> K::Output {
        #[target_feature(enable = "avx512f,avx512ifma")]
        fn enabled<K: Kernel<WordField>>(cpu: Detected, field: &WordField, kernel: K) -> K::Output {
            kernel.run(Ifma::new(field, cpu))
        }
        // SAFETY: `self` exists, so both features were detected.
        unsafe { enabled(self, field, kernel) }
    }
}

/// Defines each method as its intrinsic on both registers.
macro_rules! on_both_registers {
    ($($method:ident($($operand:ident),*) = $intrinsic:ident;)*) => {$(
        #[inline(always)]
        fn $method(self, $($operand: Self::Words),*) -> Self::Words {
            // SAFETY: see the module's comment.
            unsafe { [$intrinsic($($operand[0]),*), $intrinsic($($operand[1]),*)] }
        }
    )*};
}

impl Instructions for Detected {
    type Words = [__m512i; 2];

    #[inline(always)]
    fn splat(self, word: u64) -> Self::Words {
        // SAFETY: see the module's comment.
        unsafe { [_mm512_set1_epi64(word as i64); 2] }
    }

    #[inline(always)]
    fn load(self, from: &[u64; 16]) -> Self::Words {
        // SAFETY: both types are 128 bytes of plain integers.
        unsafe { std::mem::transmute(*from) }
    }

    #[inline(always)]
    fn store(self, words: Self::Words, to: &mut [u64; 16]) {
        // SAFETY: both types are 128 bytes of plain integers.
        *to = unsafe { std::mem::transmute::<Self::Words, [u64; 16]>(words) };
    }

    on_both_registers! {
        add(a, b) = _mm512_add_epi64;
        sub(a, b) = _mm512_sub_epi64;
        min(a, b) = _mm512_min_epu64;
        and(a, b) = _mm512_and_si512;
        shift_up(a, bits) = _mm512_sllv_epi64;
        shift_down(a, bits) = _mm512_srlv_epi64;
        add_lower(sum, a, b) = _mm512_madd52lo_epu64;
        add_upper(sum, a, b) = _mm512_madd52hi_epu64;
    }
}
