//! The built-in functions. Each is one row of a table, which also feeds `:help`, completion and the
//! reference page.

mod calculus;
mod elimination;
mod factors;
mod functions;
pub mod hints;
mod integers;
mod linear;
mod lists;
mod matrices;
mod replace;
mod results;
mod solve;
pub mod sources;
mod spellings;
pub mod systems;
pub mod vocabulary;

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use crate::blackbox::node::Place;
use crate::eval::lower::Lowering;
use crate::eval::value::Value;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Expr, Operator};

pub struct Builtin {
    /// Its name, and then the names that other systems give it.
    pub names: &'static [&'static str],
    pub signature: &'static str,
    pub help: &'static str,
    /// Statements that show it at work.
    pub example: &'static str,
    arguments: RangeInclusive<usize>,
    lower: fn(&mut Lowering, &Call) -> Fallible<Value>,
}

#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub name: &'a str,
    pub arguments: &'a [Expr],
    pub place: Place,
    pub spelling: Spelling,
}

/// How a call is written. Where systems give one name two meanings, this may tell which is meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spelling {
    Round,
    /// Mathematica's `F[x]`.
    Square,
    /// Python's `x.f()`.
    Method,
}

pub const GROUPS: &[(&str, &[Builtin])] = &[
    ("Lists and sums", lists::ALL),
    ("Matrices", matrices::ALL),
    ("Substitution", replace::ALL),
    ("Calculus", calculus::ALL),
    ("Functions", functions::ALL),
    ("On constants", integers::ALL),
    ("Linear algebra", linear::ALL),
    ("Equations", solve::ALL),
    ("Large systems", systems::ALL),
    ("Elimination", elimination::ALL),
    ("Factors", factors::ALL),
    ("On results", results::ALL),
    ("Sources", sources::ALL),
    ("From other systems", spellings::ALL),
];

const ANY: usize = usize::MAX;

/// The names that scripts have always had to know as built-ins. Any other may be a script's own
/// variable or function, so a space after it makes a product, and its own definition recurses.
const ORIGINAL: &str = "matrix Matrix identity IdentityMatrix Identity eye sum Sum prod Product Prod product subs \
    Subs ReplaceAll diff Diff D sqrt Sqrt Rational resultant Resultant discriminant Discriminant \
    discrim macaulay Macaulay abs Abs mod Mod min Min max Max binomial Binomial factorial \
    Factorial if If det Det Determinant determinant pfaffian Pfaffian trace Trace Tr tr \
    transpose Transpose inverse Inverse MatrixInverse inv solve Solve LinearSolve charpoly \
    Charpoly CharPoly rank Rank MatrixRank numerator Numerator numer denominator Denominator \
    denom terms Terms degree Degree Exponent coeff Coeff Coefficient load Load opaque Opaque \
    external External";

/// Keyword arguments that only tell another system how to go about its work.
const IDLE_KEYWORDS: [&str; 12] = [
    "method",
    "algorithm",
    "simplify",
    "dict",
    "set",
    "deep",
    "iszerofunc",
    "rational",
    "check",
    "sparse",
    "pivots",
    "Method",
];

pub fn all() -> impl Iterator<Item = &'static Builtin> {
    GROUPS.iter().flat_map(|(_, group)| *group)
}

pub fn all_names<'a>() -> impl Iterator<Item = &'a str> {
    all().flat_map(|builtin| builtin.names).map(|name| &**name)
}

pub fn find(name: &str) -> Option<&'static Builtin> {
    static BY_NAME: LazyLock<FxHashMap<&str, &Builtin>> = LazyLock::new(|| {
        all().flat_map(|builtin| builtin.names.iter().map(move |&name| (name, builtin))).collect()
    });
    BY_NAME.get(name).copied()
}

pub fn is_original(name: &str) -> bool {
    find(name).is_some() && ORIGINAL.split(' ').any(|own| own == name)
}

/// Calls the built-in with the call's name.
pub(super) fn call(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    find(call.name).expect("it is built in").call(lowering, call)
}

/// The name in an argument such as `real = True`.
fn keyword(argument: &Expr) -> Option<&str> {
    argument.as_binary(Operator::Bind)?[0].as_name().map(|name| &**name)
}

impl Call<'_> {
    /// The error for arguments that fit none of the built-in's forms.
    fn misfit(&self) -> Box<Diagnostic> {
        let signature = find(self.name).map_or("", |own| own.signature);
        Diagnostic::at(self.place, format!("`{}` does not take these arguments", self.name))
            .help(format!("write {signature}"))
    }
}

impl Builtin {
    pub(super) fn call(&self, lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
        let mut arguments = call.arguments;
        while let [rest @ .., last] = arguments
            && !rest.is_empty()
            && !["subs", "sum", "prod", "table", "list"].contains(&self.names[0])
            && keyword(last).is_some_and(|own| IDLE_KEYWORDS.contains(&own))
        {
            arguments = rest;
        }
        let call = &Call { arguments, ..*call };
        if !self.arguments.contains(&call.arguments.len()) {
            let message =
                format!("`{}` does not take {} argument(s)", call.name, call.arguments.len());
            return Err(
                Diagnostic::at(call.place, message).help(format!("write {}", self.signature))
            );
        }
        if self.names[0] != "if" && integers::ALL.iter().any(|own| own.names[0] == self.names[0]) {
            return lowering.counting(|lowering| (self.lower)(lowering, call));
        }
        (self.lower)(lowering, call)
    }
}
