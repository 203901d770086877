//! Rows of sixteen 32-bit words on AVX2 and on AVX-512. A wide row holds the even lanes apart from
//! the odd ones, as the processor multiplies them.
//!
//! The intrinsics are `unsafe` because they need those instruction sets. Every one is reached
//! through a `Detected`, which proves that the processor has its set.

use std::arch::x86_64::*;

use super::rows::{Instructions, Work};
use super::{avx2, ifma_x86};

/// Evaluates `body` for each register of a row. A closure might not be inlined.
macro_rules! each {
    ([$($index:literal),*], $at:ident => $body:expr) => {
        [$({
            let $at = $index;
            // SAFETY: see the module's comment.
            unsafe { $body }
        }),*]
    };
}

macro_rules! instructions {
    (
        $detected:ty, $features:literal, [$register:ty; $count:literal] at $all:tt,
        $splat:ident, $add:ident, $xor:ident, $product:ident, $shift:ident, $shuffle:ident,
        |$even:ident, $odd:ident| $join:expr,
        $($method:ident = $intrinsic:ident),*
    ) => {
        impl $detected {
            pub fn run_rows(self, work: impl Work<16>) {
                #[target_feature(enable = $features)]
                fn enabled(cpu: $detected, work: impl Work<16>) {
                    work.run(cpu);
                }
                // SAFETY: `self` exists, so the feature was detected.
                unsafe { enabled(self, work) }
            }
        }

        impl Instructions<16> for $detected {
            type Row = [$register; $count];
            type Wide = [[$register; 2]; $count];

            #[inline(always)]
            fn splat(self, word: u32) -> Self::Row {
                each!($all, _at => $splat(word as i32))
            }

            #[inline(always)]
            fn load(self, from: &[u32; 16]) -> Self::Row {
                // SAFETY: both types are 64 bytes of plain integers.
                unsafe { std::mem::transmute(*from) }
            }

            #[inline(always)]
            fn words(self, row: Self::Row) -> [u32; 16] {
                // SAFETY: both types are 64 bytes of plain integers.
                unsafe { std::mem::transmute(row) }
            }

            #[inline(always)]
            fn load_wide(self, from: &[u64; 16]) -> Self::Wide {
                // SAFETY: both types are 128 bytes of plain integers.
                unsafe { std::mem::transmute(*from) }
            }

            #[inline(always)]
            fn wide_words(self, row: Self::Wide) -> [u64; 16] {
                // SAFETY: both types are 128 bytes of plain integers.
                unsafe { std::mem::transmute(row) }
            }

            #[inline(always)]
            fn product(self, a: Self::Row, b: Self::Row) -> Self::Wide {
                // Each odd lane is copied to the even one below it.
                each!($all, at => {
                    let (a, b) = (a[at], b[at]);
                    [$product(a, b), $product($shuffle::<0xf5>(a), $shuffle::<0xf5>(b))]
                })
            }

            #[inline(always)]
            fn wide_add(self, a: Self::Wide, b: Self::Wide) -> Self::Wide {
                each!($all, at => [$add(a[at][0], b[at][0]), $add(a[at][1], b[at][1])])
            }

            #[inline(always)]
            fn wide_xor(self, a: Self::Wide, b: Self::Wide) -> Self::Wide {
                each!($all, at => [$xor(a[at][0], b[at][0]), $xor(a[at][1], b[at][1])])
            }

            #[inline(always)]
            fn narrow(self, a: Self::Wide, from: u32) -> Self::Row {
                each!($all, at => {
                    let from = _mm_cvtsi32_si128(from as i32);
                    let ($even, $odd) = ($shift(a[at][0], from), $shift(a[at][1], from));
                    $join
                })
            }

            $(
                #[inline(always)]
                fn $method(self, a: Self::Row, b: Self::Row) -> Self::Row {
                    each!($all, at => $intrinsic(a[at], b[at]))
                }
            )*
        }
    };
}

instructions! {
    avx2::Detected, "avx2", [__m256i; 2] at [0, 1],
    _mm256_set1_epi32, _mm256_add_epi64, _mm256_xor_si256, _mm256_mul_epu32, _mm256_srl_epi64,
    _mm256_shuffle_epi32,
    |even, odd| _mm256_blend_epi32::<0xaa>(even, _mm256_slli_epi64::<32>(odd)),
    add = _mm256_add_epi32, sub = _mm256_sub_epi32, mul = _mm256_mullo_epi32,
    min = _mm256_min_epu32, and = _mm256_and_si256, xor = _mm256_xor_si256,
    shift_up = _mm256_sllv_epi32, shift_down = _mm256_srlv_epi32
}

instructions! {
    ifma_x86::Detected, "avx512f", [__m512i; 1] at [0],
    _mm512_set1_epi32, _mm512_add_epi64, _mm512_xor_si512, _mm512_mul_epu32, _mm512_srl_epi64,
    _mm512_shuffle_epi32,
    |even, odd| _mm512_mask_blend_epi32(0xaaaa, even, _mm512_slli_epi64::<32>(odd)),
    add = _mm512_add_epi32, sub = _mm512_sub_epi32, mul = _mm512_mullo_epi32,
    min = _mm512_min_epu32, and = _mm512_and_si512, xor = _mm512_xor_si512,
    shift_up = _mm512_sllv_epi32, shift_down = _mm512_srlv_epi32
}
