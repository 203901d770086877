//! Carry-less multiplication of words, by the processor's instruction where it has one.

use super::dispatch::InstructionSet;

/// The plain way, four bits at a time.
pub fn portable(a: u64, b: u64) -> u128 {
    let mut multiples = [0u128; 16];
    for index in 1..16 {
        multiples[index] = multiples[index / 2] << 1 ^ (u128::from(a) * (index as u128 & 1));
    }
    (0..16)
        .rev()
        .fold(0, |product, nibble| product << 4 ^ multiples[(b >> (4 * nibble) & 15) as usize])
}

/// The fastest multiplier that the processor has, unless the portable kernel is forced.
pub fn fastest() -> fn(u64, u64) -> u128 {
    match InstructionSet::chosen() {
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx2(_) | InstructionSet::Ifma(_)
            if is_x86_feature_detected!("pclmulqdq") =>
        {
            // SAFETY: the feature was just detected.
            |a, b| unsafe { pclmulqdq(a, b) }
        }
        _ => portable,
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "pclmulqdq")]
fn pclmulqdq(a: u64, b: u64) -> u128 {
    use std::arch::x86_64::*;
    let product =
        _mm_clmulepi64_si128::<0>(_mm_cvtsi64_si128(a as i64), _mm_cvtsi64_si128(b as i64));
    let upper = _mm_cvtsi128_si64(_mm_unpackhi_epi64(product, product));
    u128::from(upper as u64) << 64 | u128::from(_mm_cvtsi128_si64(product) as u64)
}
