//! What a program's structure tells about its outputs, with no probe. Each bound takes one pass
//! over the instructions, and assumes that nothing cancels.

pub mod divisors;
pub mod size;
pub mod spans;
