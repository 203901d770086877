//! The built-in functions. Each is one row of a table, which also feeds `:help`, completion and the
//! reference page.

mod build;
mod elimination;
mod integers;
mod linear;
mod results;
mod sources;

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::{Diagnostic, Expr, Fallible, Lowering, Value, suggestion};
use crate::blackbox::Place;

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

pub struct Call<'a> {
    pub name: &'a str,
    pub arguments: &'a [Expr],
    pub place: Place,
}

pub const GROUPS: [(&str, &[Builtin]); 6] = [
    ("Build", build::ALL),
    ("On constants", integers::ALL),
    ("Linear algebra", linear::ALL),
    ("Elimination", elimination::ALL),
    ("On results", results::ALL),
    ("Sources", sources::ALL),
];

const ANY: usize = usize::MAX;

/// Functions of other systems, in lower case, that must never pass for a variable in a product.
const TRANSCENDENTAL: [&str; 22] = [
    "sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "asin", "acos", "atan",
    "arcsin", "arccos", "arctan", "exp", "log", "ln", "log2", "log10", "erf", "polylog",
];
const REWRITING: [&str; 7] =
    ["expand", "simplify", "fullsimplify", "factor", "together", "cancel", "normal"];

const PRINTING: [&str; 5] = ["print", "println", "pprint", "disp", "display"];
const DECLARING: [&str; 3] = ["symbols", "symbol", "syms"];
/// Mathematica's names for its operators.
const OPERATORS: [&str; 7] = ["Plus", "Minus", "Subtract", "Times", "Divide", "Power", "Complex"];

pub fn all() -> impl Iterator<Item = &'static Builtin> {
    GROUPS.into_iter().flat_map(|(_, group)| group)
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

fn is_among(name: &str, names: &[&str]) -> bool {
    names.iter().any(|known| known.eq_ignore_ascii_case(name))
}

/// Whether the name, followed by an operand, is surely meant as a function.
pub fn is_function_name(name: &str) -> bool {
    let foreign: [&[&str]; 4] = [&TRANSCENDENTAL, &REWRITING, &PRINTING, &DECLARING];
    name.len() > 1
        && (find(name).is_some()
            || OPERATORS.contains(&name)
            || foreign.iter().any(|names| is_among(name, names)))
}

pub fn unknown<'a>(
    name: &str,
    place: Place,
    defined: impl Iterator<Item = &'a str>,
) -> Box<Diagnostic> {
    let help = if is_among(name, &TRANSCENDENTAL) {
        "only rational functions can be evaluated; give it a variable of its own".into()
    } else if is_among(name, &REWRITING) {
        "`interp` expands a polynomial, and `rinterp` brings a quotient to lowest terms".into()
    } else if is_among(name, &PRINTING) {
        "an expression on a line of its own is printed".into()
    } else if is_among(name, &DECLARING) || name == "var" {
        "variables need no declaration: any undefined name is one".into()
    } else if name == "GF" {
        "a field follows `over`, as in `interp f over GF(2)`".into()
    } else if OPERATORS.contains(&name) {
        "write it with + - * / ^; in Mathematica, InputForm does".into()
    } else if super::Verb::ALL.iter().any(|verb| verb.name() == name) {
        format!("a command starts a statement: write `p = {name} ...`, and then use p")
    } else {
        suggestion(name, all_names().chain(defined))
            .unwrap_or_else(|| format!("a product is written {name}*(...)"))
    };
    Diagnostic::at(place, format!("unknown function `{name}`")).help(help)
}

/// The error for a function's name that is followed by an operand with no brackets.
pub fn uncalled(name: &str, place: Place) -> Box<Diagnostic> {
    match find(name) {
        Some(_) => Diagnostic::at(place, "this is ambiguous: it may be a call or a product")
            .help(format!("write {name}(...) or {name}*...")),
        None => unknown(name, place, std::iter::empty()),
    }
}

impl Builtin {
    pub(super) fn call(&self, lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
        if !self.arguments.contains(&call.arguments.len()) {
            let message =
                format!("`{}` does not take {} argument(s)", call.name, call.arguments.len());
            return Err(
                Diagnostic::at(call.place, message).help(format!("write {}", self.signature))
            );
        }
        (self.lower)(lowering, call)
    }
}
