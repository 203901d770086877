//! What the benchmarks measure. It is no part of the library's interface, and may change.

pub use crate::field::lanes::InstructionSet;
pub use crate::field::primes::FourierPrimes;
pub use crate::field::{Field, FiniteField, Logarithms, Random, WordField, slices};
pub use crate::monitor::Monitor;
pub use crate::poly::dense::{ProductTree, Recurrence, Ring, Vandermonde};

use crate::lang::{Source, Sources, parse_script};

/// The number of statements in a text; `None` for a syntax error.
pub fn parse(text: &str) -> Option<usize> {
    let mut sources = Sources::default();
    let source = sources.add(Source::typed("", text, false));
    let count = || {
        parse_script(&sources, source, &Monitor::default()).ok().map(|statements| statements.len())
    };
    stacker::grow(crate::monitor::DEEP_STACK, count)
}
