//! What a program's structure tells about its outputs, with no probe.

mod divisors;
mod size;
mod spans;

pub use divisors::{clearing_factors, divisors};
pub use size::{Magnitude, Size};
pub use spans::{spans, spans_if_exact};
