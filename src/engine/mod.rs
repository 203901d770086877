//! The three commands: choosing a method, running it, and checking what it found.

mod request;

pub use request::{Certainty, EngineError, Method, Options, Outcome, Verdict};
