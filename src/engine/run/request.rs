//! What a command is asked: its method and its options.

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

    /// Those that only `auto` chooses.
    const UNNAMED: &[Self] = &[Self::Table, Self::Modular];

    pub fn from_name(name: &str) -> Option<Self> {
        let lists = [
            Self::FOR_INTERP,
            Self::FOR_RINTERP,
            Self::FOR_FACTOR,
            Self::FOR_ZEROTEST,
            Self::UNNAMED,
        ];
        lists.into_iter().flatten().copied().find(|method| method.name() == name)
    }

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
