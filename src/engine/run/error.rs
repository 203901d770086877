//! Why a command, or one attempt at it, ends without a result.
//!
//! An [`EngineError`] is for the user to read, and no method acts on one. Bad luck and a spent
//! budget are the engine's own business, and have variants of their own.

use num_bigint::BigUint;

use super::budget::Overrun;
use super::request::Method;
use crate::blackbox::node::Place;
use crate::blackbox::probe::ProbeError;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum EngineError {
    #[error("division by an expression that is identically zero")]
    DivisionByZero(Option<Place>),
    #[error("division by a multiple of {prime}, which is zero in this field")]
    DivisionByCharacteristic { prime: BigUint },
    #[error("method = {} cannot run here: {reason}", method.name())]
    Unfit { method: Method, reason: String },
    #[error("this is not a polynomial: it has a denominator in {variable}; use rinterp")]
    NotPolynomial { variable: String },
    #[error("the bound terms = {bound} is too small: raise it or leave it out")]
    TermBoundTooSmall { bound: u64 },
    #[error("the bound degree = {bound} is too small: {variable} has degree {degree}")]
    DegreeBoundTooSmall { bound: u64, variable: String, degree: u64 },
    #[error("the result has more than {limit} terms, the limit set by --max-terms")]
    TooManyTerms { limit: u64 },
    #[error("the degree in {variable} is too large: the limit is 2^32")]
    DegreeTooLarge { variable: String },
    #[error(
        "cannot bring this to lowest terms: finding the common factor in {variable} needs a \
         degree beyond the limit of {limit}"
    )]
    CommonFactorOutOfReach { variable: String, limit: usize },
    #[error("a coefficient is too large: the limit is 2^26 bits")]
    CoefficientTooLarge,
    #[error("no result passed the check in {attempts} attempts; another seed may help")]
    Unlucky { attempts: usize },
    #[error(
        "no result passed the check in {attempts} attempts, so the box seems to be no rational function"
    )]
    NoFit { attempts: usize },
    #[error("positive = true is false here: {evidence}; give `terms = T` in its place")]
    NotPositive { evidence: String },
    #[error(
        "the box is no rational function of {variable}, or its degree is high: {points} values fit \
         none; for a high degree, add `, degree = D`"
    )]
    NotRational { variable: String, points: usize },
    #[error(
        "the box is no rational function over Q, or its coefficients have more than {bits} bits"
    )]
    NotOverRationals { bits: u64 },
    #[error("{name} answered one point in two ways, so it is no function")]
    Inconsistent { name: String },
    #[error(
        "cannot decide this: it depends on the sign of a square root, and so on the values of the variables"
    )]
    DependsOnSign,
    #[error("{0}")]
    Failed(String),
    #[error("interrupted")]
    Interrupted,
}

/// Why a method stopped for good.
#[derive(Debug, PartialEq)]
pub enum Halt {
    /// Its budget is spent, and whoever set that budget goes on another way.
    OverBudget(Overrun),
    Failed(EngineError),
}

/// Why one attempt ended.
#[derive(Debug)]
pub enum Setback {
    /// A random choice was bad, and others may do.
    Unlucky,
    OverBudget(Overrun),
    Fatal(EngineError),
}

pub type Attempt<T> = Result<T, Setback>;

impl From<EngineError> for Halt {
    fn from(error: EngineError) -> Self {
        Self::Failed(error)
    }
}

impl From<EngineError> for Setback {
    fn from(error: EngineError) -> Self {
        Self::Fatal(error)
    }
}

impl From<Halt> for Setback {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::OverBudget(overrun) => Self::OverBudget(overrun),
            Halt::Failed(error) => Self::Fatal(error),
        }
    }
}

impl From<ProbeError> for Setback {
    fn from(error: ProbeError) -> Self {
        match error {
            ProbeError::Pole(_) => Self::Unlucky,
        }
    }
}
