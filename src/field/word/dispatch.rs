//! The choice of instruction set, made at run time.

use std::sync::LazyLock;

use super::{WordField, rows};
use crate::field::lanes::{Kernel, Scalar};

/// The vector kernels hold a product of two residues in two 52-bit halves, with room for sums.
const VECTOR_PRIME_LIMIT: u64 = 1 << 50;

const VARIABLE: &str = "SPARSELY_KERNEL";

/// An instruction set that this processor has. The vector variants hold the proof of that.
#[derive(Debug, Clone, Copy)]
pub enum InstructionSet {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(super::avx2::Detected),
    #[cfg(target_arch = "x86_64")]
    Ifma(super::ifma_x86::Detected),
    /// The IFMA kernel on a software model of its instructions, to test it on any processor.
    #[cfg(test)]
    IfmaModel,
}

static CHOICE: LazyLock<Result<InstructionSet, String>> = LazyLock::new(|| {
    let available = InstructionSet::available();
    let Some(wanted) = std::env::var_os(VARIABLE).filter(|name| !name.is_empty()) else {
        return Ok(available[available.len() - 1]);
    };
    available.iter().copied().find(|set| wanted == set.name()).ok_or_else(|| {
        let names: Vec<_> = available.iter().map(|set| set.name()).collect();
        format!("{VARIABLE} is {wanted:?}, but this processor's kernels are: {}", names.join(", "))
    })
});

impl InstructionSet {
    /// From the slowest to the fastest.
    pub fn available() -> Vec<Self> {
        let sets = [
            Some(Self::Portable),
            #[cfg(target_arch = "x86_64")]
            super::avx2::Detected::new().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            super::ifma_x86::Detected::new().map(Self::Ifma),
        ];
        sets.into_iter().flatten().collect()
    }

    /// The fastest set, unless the environment names another.
    pub fn chosen() -> Self {
        *CHOICE.as_ref().unwrap_or(&Self::Portable)
    }

    /// Why the set that the environment names cannot be used, if it cannot.
    pub fn refusal() -> Option<&'static str> {
        CHOICE.as_ref().err().map(String::as_str)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Ifma(_) => "ifma",
            #[cfg(test)]
            Self::IfmaModel => "ifma-model",
        }
    }

    pub(in crate::field) fn for_prime(self, prime: u64) -> Self {
        if prime < VECTOR_PRIME_LIMIT { self } else { Self::Portable }
    }

    #[inline]
    pub(in crate::field) fn run_rows(self, work: impl rows::Work<16>) {
        /// Its large frame stays out of the other paths.
        #[inline(never)]
        fn portably(work: impl rows::Work<16>) {
            work.run(rows::Portable);
        }
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(detected) => detected.run_rows(work),
            #[cfg(target_arch = "x86_64")]
            Self::Ifma(detected) => detected.run_rows(work),
            _ => portably(work),
        }
    }

    #[inline]
    pub(in crate::field) fn run<K: Kernel<WordField>>(
        self,
        field: &WordField,
        kernel: K,
    ) -> K::Output {
        match self {
            Self::Portable => kernel.run(Scalar(field)),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(detected) => detected.run(field, kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Ifma(detected) => detected.run(field, kernel),
            #[cfg(test)]
            Self::IfmaModel => super::ifma_model::run(field, kernel),
        }
    }
}
