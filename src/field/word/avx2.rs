//! Residues modulo a prime below 2^50 as doubles, multiplied exactly with FMA.
//!
//! A pack holds integers of either sign below 0.7 p. Four vectors make a pack, so that their
//! latencies overlap.
//!
//! The intrinsics are `unsafe` because they need AVX2 and FMA. An `Avx2` is made only from a
//! `Detected`, which proves that the processor has both.

use std::arch::x86_64::*;

use super::{WordField, short_packs_of_words};
use crate::field::lanes::{Kernel, Lanes};

/// Adding this rounds a double below 2^51 to an integer.
const ROUNDER: f64 = (3u64 << 51) as f64;
/// Adding this rounds a sum of products to a multiple of 2^51.
const SPLITTER: f64 = (3u128 << 102) as f64;
/// Adding this leaves a natural number below 2^52 in a double's mantissa.
const MANTISSA: f64 = (1u64 << 52) as f64;

#[derive(Debug, Clone, Copy)]
pub struct Detected(());

impl Detected {
    pub fn new() -> Option<Self> {
        (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")).then_some(Self(()))
    }

    #[inline]
    pub fn run<K: Kernel<WordField>>(self, field: &WordField, kernel: K) -> K::Output {
        #[target_feature(enable = "avx2,fma")]
        fn enabled<K: Kernel<WordField>>(field: &WordField, kernel: K) -> K::Output {
            let prime = field.prime() as f64;
            let (prime, reciprocal) = (_mm256_set1_pd(prime), _mm256_set1_pd(1.0 / prime));
            kernel.run(Avx2 { field, prime, reciprocal })
        }
        // SAFETY: `self` exists, so both features were detected.
        unsafe { enabled(field, kernel) }
    }
}

#[derive(Clone, Copy)]
struct Avx2<'a> {
    field: &'a WordField,
    prime: __m256d,
    reciprocal: __m256d,
}

type Pack = [__m256d; 4];

/// Evaluates `body` for each vector of a pack. A closure might not be inlined.
macro_rules! each {
    ($index:ident => $body:expr) => {
        [
            each!(0, $index, $body),
            each!(1, $index, $body),
            each!(2, $index, $body),
            each!(3, $index, $body),
        ]
    };
    ($value:literal, $index:ident, $body:expr) => {{
        let $index = $value;
        // SAFETY: see the module's comment.
        unsafe { $body }
    }};
}

impl Avx2<'_> {
    /// `value` less the multiple of the prime that is nearest; the quotient must be below 2^51.
    #[inline(always)]
    unsafe fn reduce(self, value: __m256d) -> __m256d {
        // SAFETY: see the module's comment.
        unsafe {
            let rounder = _mm256_set1_pd(ROUNDER);
            let quotient = _mm256_sub_pd(_mm256_fmadd_pd(value, self.reciprocal, rounder), rounder);
            _mm256_fnmadd_pd(quotient, self.prime, value)
        }
    }
}

impl Lanes<WordField> for Avx2<'_> {
    const WIDTH: usize = 16;
    type Pack = Pack;
    /// The multiples of 2^51, offset by `SPLITTER`, and what they leave.
    type Sum = (Pack, Pack);

    short_packs_of_words!();

    #[inline(always)]
    fn field(&self) -> &WordField {
        self.field
    }

    #[inline(always)]
    fn splat(self, value: &u64) -> Pack {
        let prime = self.field.prime();
        let wrap = std::hint::select_unpredictable(*value > prime / 2, prime, 0);
        let balanced = value.wrapping_sub(wrap) as i64 as f64;
        each!(_i => _mm256_set1_pd(balanced))
    }

    #[inline(always)]
    fn load(self, from: &[u64]) -> Pack {
        // The slicing keeps the four reads in bounds.
        let from = from[..Self::WIDTH].as_ptr().cast::<f64>();
        each!(i => {
            let offset = _mm256_set1_pd(MANTISSA);
            let words = _mm256_loadu_pd(from.add(4 * i));
            self.reduce(_mm256_sub_pd(_mm256_or_pd(words, offset), offset))
        })
    }

    #[inline(always)]
    fn store(self, pack: &Pack, to: &mut [u64]) {
        // The slicing keeps the four writes in bounds.
        let to = to[..Self::WIDTH].as_mut_ptr().cast::<f64>();
        each!(i => {
            let offset = _mm256_set1_pd(MANTISSA);
            let negative = _mm256_cmp_pd::<_CMP_LT_OQ>(pack[i], _mm256_setzero_pd());
            let residue = _mm256_add_pd(pack[i], _mm256_and_pd(negative, self.prime));
            _mm256_storeu_pd(to.add(4 * i), _mm256_xor_pd(_mm256_add_pd(residue, offset), offset))
        });
    }

    #[inline(always)]
    fn add(self, a: &Pack, b: &Pack) -> Pack {
        each!(i => self.reduce(_mm256_add_pd(a[i], b[i])))
    }

    #[inline(always)]
    fn sub(self, a: &Pack, b: &Pack) -> Pack {
        each!(i => self.reduce(_mm256_sub_pd(a[i], b[i])))
    }

    #[inline(always)]
    fn loose_add(self, a: &Pack, b: &Pack) -> Pack {
        each!(i => _mm256_add_pd(a[i], b[i]))
    }

    #[inline(always)]
    fn loose_sub(self, a: &Pack, b: &Pack) -> Pack {
        each!(i => _mm256_sub_pd(a[i], b[i]))
    }

    #[inline(always)]
    fn mul(self, a: &Pack, b: &Pack) -> Pack {
        each!(i => {
            let rounded = _mm256_mul_pd(a[i], b[i]);
            _mm256_add_pd(self.reduce(rounded), _mm256_fmsub_pd(a[i], b[i], rounded))
        })
    }

    #[inline(always)]
    fn start_sum(self, first: &Pack) -> Self::Sum {
        (each!(_i => _mm256_set1_pd(SPLITTER)), *first)
    }

    #[inline(always)]
    fn add_product(self, (upper, lower): &mut Self::Sum, a: &Pack, b: &Pack) {
        each!(i => {
            let grown = _mm256_fmadd_pd(a[i], b[i], upper[i]);
            let left_over = _mm256_fmsub_pd(a[i], b[i], _mm256_sub_pd(grown, upper[i]));
            (upper[i], lower[i]) = (grown, _mm256_add_pd(lower[i], left_over));
        });
    }

    /// Six left-overs of 2^50, the first summand and the reduced upper part stay below 2^53.
    #[inline(always)]
    fn finish_sum(self, (upper, lower): Self::Sum) -> Pack {
        const NEAREST: i32 = _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC;
        each!(i => {
            let upper = _mm256_sub_pd(upper[i], _mm256_set1_pd(SPLITTER));
            let quotient = _mm256_round_pd::<NEAREST>(_mm256_mul_pd(upper, self.reciprocal));
            self.reduce(_mm256_add_pd(_mm256_fnmadd_pd(quotient, self.prime, upper), lower[i]))
        })
    }
}
