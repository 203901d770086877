//! What the benchmarks measure. It is no part of the library's interface, and may change.

pub use crate::base::monitor::Monitor;
pub use crate::field::logarithm::Logarithms;
pub use crate::field::primes::FourierPrimes;
pub use crate::field::random::Random;
pub use crate::field::word::WordField;
pub use crate::field::word::dispatch::InstructionSet;
pub use crate::field::{Field, FiniteField, slices};
pub use crate::poly::dense::Ring;
pub use crate::poly::dense::recurrence::Recurrence;
pub use crate::poly::dense::tree::{ProductTree, Vandermonde};

use crate::eval::builtins::vocabulary::VOCABULARY;
use crate::syntax::parse::{Input, parse_script};
use crate::syntax::source::{Source, Sources};

use crate::base::monitor::DEEP_STACK;

/// The number of statements in a text; `None` for a syntax error.
pub fn parse(text: &str) -> Option<usize> {
    let mut sources = Sources::default();
    let source = sources.add(Source::typed("", text, false));
    let monitor = &Monitor::default();
    let input = Input { sources: &sources, source, vocabulary: &VOCABULARY, monitor };
    stacker::grow(DEEP_STACK, || Some(parse_script(input, Vec::new()).ok()?.len()))
}
