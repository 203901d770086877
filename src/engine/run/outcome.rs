//! What a command answers, and how sure that is.

use super::explain::Step;
use super::request::Method;
use crate::field::ground::Ground;
use crate::poly::coefficient::Coefficient;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Certainty {
    /// Certain, given the bounds that the user stated.
    Proven,
    /// Wrong with a probability below 2 to the minus this.
    ErrorBits(u32),
}

impl Certainty {
    /// A bound on the chance of a wrong result.
    pub fn doubt(self) -> f64 {
        match self {
            Self::Proven => 0.0,
            Self::ErrorBits(bits) => (-f64::from(bits)).exp2(),
        }
    }

    /// That of a result which also rests on steps that are wrong with a chance below `doubt`.
    pub fn resting_on(self, doubt: f64) -> Self {
        if doubt == 0.0 {
            return self;
        }
        // Every check stays below three quarters of the error that it states.
        let total = 0.75 * self.doubt() + doubt;
        Self::ErrorBits(-total.log2() as u32)
    }
}

impl std::fmt::Display for Certainty {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Proven => write!(out, "proven"),
            Self::ErrorBits(bits) => write!(out, "error < 2^-{bits}"),
        }
    }
}

#[derive(Debug, Clone)]
pub struct Outcome<T> {
    pub value: T,
    /// The method that ran; never `Auto`.
    pub method: Method,
    pub probes: u64,
    pub checks: u64,
    pub certainty: Certainty,
    pub steps: Vec<Step>,
}

impl<T> Outcome<T> {
    pub fn map<U>(self, map: impl FnOnce(T) -> U) -> Outcome<U> {
        let Self { value, method, probes, checks, certainty, steps } = self;
        Outcome { value: map(value), method, probes, checks, certainty, steps }
    }

    /// The value, and the record of how it was found.
    pub fn value_and_costs(self) -> (T, Outcome<()>) {
        let Self { value, method, probes, checks, certainty, steps } = self;
        (value, Outcome { value: (), method, probes, checks, certainty, steps })
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Verdict {
    Zero,
    NonZero(Witness),
}

/// A point at which an output is not zero.
#[derive(Debug, Clone, PartialEq)]
pub struct Witness {
    pub output: usize,
    pub point: Vec<Coefficient>,
    /// The field that the point lies in, if the user's was too small to hold one.
    pub extension: Option<Ground>,
    /// The generator of the user's field, as an element of that extension.
    pub generator: Option<Coefficient>,
}
