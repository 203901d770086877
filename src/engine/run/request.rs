//! What a command is asked, and what it answers.

use super::explain::Step;
use crate::blackbox::node::Place;
use crate::field::ground::Ground;
use crate::poly::coefficient::Coefficient;

/// A wrong answer to a statement passes with a chance below 2 to the minus this.
pub const ERROR_BITS: u32 = 64;
/// The same for each step on which a statement's box rests. Millions of them fit in the quarter
/// of the statement's allowance that its own check leaves.
pub const INNER_ERROR_BITS: u32 = 88;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Auto,
    Peel,
    Prony,
    Zippel,
    Bt,
    Gks,
    Lines,
    Gk,
    Random,
    Planes,
    Table,
    Expand,
    Modular,
}

impl Method {
    pub const FOR_INTERP: &[Self] =
        &[Self::Auto, Self::Peel, Self::Prony, Self::Zippel, Self::Bt, Self::Gks, Self::Expand];
    pub const FOR_RINTERP: &[Self] = &[Self::Auto, Self::Lines, Self::Gk, Self::Expand];
    pub const FOR_FACTOR: &[Self] = &[Self::Auto, Self::Planes];
    pub const FOR_ZEROTEST: &[Self] = &[Self::Auto, Self::Random, Self::Bt, Self::Gks];

    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Peel => "peel",
            Self::Prony => "prony",
            Self::Zippel => "zippel",
            Self::Bt => "bt",
            Self::Gks => "gks",
            Self::Lines => "lines",
            Self::Gk => "gk",
            Self::Random => "random",
            Self::Planes => "planes",
            Self::Table => "table",
            Self::Expand => "expand",
            Self::Modular => "modular",
        }
    }
}

#[derive(Debug, Clone)]
pub struct Options {
    /// One of the methods listed for the command.
    pub method: Method,
    /// The user's bound on the terms of each numerator and denominator.
    pub terms: Option<u64>,
    /// The user's bound on the degree in each variable.
    pub degree: Option<u64>,
    /// The user's bound on the terms of each numerator and denominator on the two sides of an
    /// equation, whose difference the box is.
    pub each: Option<u64>,
    /// The user's word that every coefficient is positive.
    pub positive: bool,
    /// Whether to record the steps.
    pub explain: bool,
    /// Replaces the hash of the box.
    pub seed: Option<u64>,
    /// The most terms that any result may have.
    pub max_terms: u64,
    /// A wrong result may pass with a chance of 2 to the minus this.
    pub error_bits: u32,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            terms: None,
            degree: None,
            positive: false,
            explain: false,
            seed: None,
            max_terms: 50_000_000,
            each: None,
            error_bits: ERROR_BITS,
        }
    }
}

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
        // Every check stays below three quarters of the error that it states.
        match 0.75 * self.doubt() + doubt {
            _ if doubt == 0.0 => self,
            sum => Self::ErrorBits(-sum.log2() as u32),
        }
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

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum EngineError {
    #[error("division by an expression that is identically zero")]
    DivisionByZero(Option<Place>),
    #[error("division by a multiple of {prime}, which is zero in this field")]
    DivisionByCharacteristic { prime: num_bigint::BigUint },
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
