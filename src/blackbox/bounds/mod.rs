//! What a program's structure tells about its outputs, with no probe.

pub mod divisors;
pub mod size;
pub mod spans;
