//! What a command is asked, and what it answers.

use crate::blackbox::Place;
use crate::field::Ground;
use crate::poly::Coefficient;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Auto,
    Peel,
    Prony,
    Zippel,
    Lines,
    Random,
}

impl Method {
    pub const FOR_INTERP: &[Self] = &[Self::Auto, Self::Peel, Self::Prony, Self::Zippel];
    pub const FOR_RINTERP: &[Self] = &[Self::Auto, Self::Lines];
    pub const FOR_ZEROTEST: &[Self] = &[Self::Auto, Self::Random];

    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Peel => "peel",
            Self::Prony => "prony",
            Self::Zippel => "zippel",
            Self::Lines => "lines",
            Self::Random => "random",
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
    /// Replaces the hash of the box.
    pub seed: Option<u64>,
    /// The most terms that any result may have.
    pub max_terms: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self { method: Method::Auto, terms: None, degree: None, seed: None, max_terms: 50_000_000 }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Certainty {
    /// Certain, given the bounds that the user stated.
    Proven,
    /// Wrong with a probability below 2 to the minus this, which is at least 64.
    ErrorBits(u32),
}

#[derive(Debug, Clone)]
pub struct Outcome<T> {
    pub value: T,
    /// The method that ran; never `Auto`.
    pub method: Method,
    pub probes: u64,
    pub checks: u64,
    pub certainty: Certainty,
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
    #[error("{0}")]
    Kernel(&'static str),
    #[error("interrupted")]
    Interrupted,
}
