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
        $splat:ident, $add:ident, $xor:ident, $product:ident, $shuffle:ident, $odd:ident,
        $blend:ident,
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
                each!($all, at => [$product(a[at], b[at]), $product($odd(a[at]), $odd(b[at]))])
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
            fn halves(self, a: Self::Wide) -> [Self::Row; 2] {
                [
                    each!($all, at => $blend(a[at][0], $shuffle::<0xa0>(a[at][1]))),
                    each!($all, at => $blend($shuffle::<0xf5>(a[at][0]), a[at][1])),
                ]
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

/// Each odd lane, copied to the even one below it. This form costs nothing beside a load.
#[inline]
#[target_feature(enable = "avx2")]
fn odd_256(row: __m256i) -> __m256i {
    _mm256_castps_si256(_mm256_movehdup_ps(_mm256_castsi256_ps(row)))
}

#[inline]
#[target_feature(enable = "avx512f")]
fn odd_512(row: __m512i) -> __m512i {
    _mm512_castps_si512(_mm512_movehdup_ps(_mm512_castsi512_ps(row)))
}

/// Defines `vpmulhuw` as written. With one operand fixed in a loop, the compiler makes nine
/// instructions of the intrinsic.
macro_rules! mul_high {
    ($name:ident, $features:literal, $register:ty, $class:ident) => {
        #[inline]
        #[target_feature(enable = $features)]
        fn $name(mut a: $register, b: $register) -> $register {
            // SAFETY: the function has the instruction's feature, and it touches only registers.
            unsafe {
                std::arch::asm!(
                    "vpmulhuw {0}, {0}, {1}", inout($class) a, in($class) b,
                    options(pure, nomem, nostack, preserves_flags),
                );
            }
            a
        }
    };
}
mul_high!(mul_high_256, "avx2", __m256i, ymm_reg);
mul_high!(mul_high_512, "avx512f,avx512bw", __m512i, zmm_reg);

/// The even lanes of one row, and the odd lanes of another.
#[inline]
#[target_feature(enable = "avx2")]
fn blend_256(even: __m256i, odd: __m256i) -> __m256i {
    _mm256_blend_epi32::<0xaa>(even, odd)
}

#[inline]
#[target_feature(enable = "avx512f")]
fn blend_512(even: __m512i, odd: __m512i) -> __m512i {
    _mm512_mask_blend_epi32(0xaaaa, even, odd)
}

instructions! {
    avx2::Detected, "avx2", [__m256i; 2] at [0, 1],
    _mm256_set1_epi32, _mm256_add_epi64, _mm256_xor_si256, _mm256_mul_epu32,
    _mm256_shuffle_epi32, odd_256, blend_256, mul_high = mul_high_256,
    add = _mm256_add_epi32, sub = _mm256_sub_epi32, mul = _mm256_mullo_epi32,
    min = _mm256_min_epu32, and = _mm256_and_si256, xor = _mm256_xor_si256,
    shift_up = _mm256_sllv_epi32, shift_down = _mm256_srlv_epi32
}

instructions! {
    ifma_x86::Detected, "avx512f,avx512bw", [__m512i; 1] at [0],
    _mm512_set1_epi32, _mm512_add_epi64, _mm512_xor_si512, _mm512_mul_epu32,
    _mm512_shuffle_epi32, odd_512, blend_512, mul_high = mul_high_512,
    add = _mm512_add_epi32, sub = _mm512_sub_epi32, mul = _mm512_mullo_epi32,
    min = _mm512_min_epu32, and = _mm512_and_si512, xor = _mm512_xor_si512,
    shift_up = _mm512_sllv_epi32, shift_down = _mm512_srlv_epi32
}
