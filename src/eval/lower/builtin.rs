//! What a built-in function is, and how it is called. The built-ins themselves lie above, in
//! `eval/builtins/`, and reach lowering as a [`Catalog`].

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::Lowering;
use crate::blackbox::node::Place;
use crate::eval::value::Value;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Expr, Operator};

/// As the most arguments of a built-in, this means that there is no limit.
pub const ANY: usize = usize::MAX;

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

/// The built-ins in which `name = value` is a replacement, a range or an item, and no keyword.
const WITHOUT_KEYWORDS: [&str; 5] = ["subs", "sum", "prod", "table", "list"];

/// One row of the table of built-ins.
pub struct Builtin {
    /// Its name, and then the names that other systems give it.
    pub names: &'static [&'static str],
    pub signature: &'static str,
    pub help: &'static str,
    /// Statements that show it at work.
    pub example: &'static str,
    /// How many arguments it takes. `lower` may rely on that.
    pub arguments: RangeInclusive<usize>,
    pub lower: fn(&mut Lowering, &Call) -> Fallible<Value>,
}

/// A call as it was written. Its arguments are not lowered yet, so a built-in may bind names in
/// them, or leave them out.
#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub name: &'a str,
    pub arguments: &'a [Expr],
    pub place: Place,
    pub spelling: Spelling,
    /// That of the built-in, once one is found.
    signature: &'static str,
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

/// The built-ins under all their names.
#[derive(Default)]
pub struct Catalog {
    /// In the order of the rows.
    names: Vec<&'static str>,
    by_name: FxHashMap<&'static str, &'static Builtin>,
}

impl Catalog {
    pub fn add(&mut self, builtin: &'static Builtin) {
        for &name in builtin.names {
            self.names.push(name);
            self.by_name.insert(name, builtin);
        }
    }

    pub fn find(&self, name: &str) -> Option<&'static Builtin> {
        self.by_name.get(name).copied()
    }

    pub fn names(&self) -> &[&'static str] {
        &self.names
    }
}

impl Builtin {
    /// Lowers a call of this built-in, once its idle keywords are dropped and the rest counted.
    pub(super) fn call(&self, lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
        let mut arguments = call.arguments;
        while let [rest @ .., last] = arguments
            && !rest.is_empty()
            && keyword(last).is_some_and(|word| IDLE_KEYWORDS.contains(&word))
            && !WITHOUT_KEYWORDS.contains(&self.names[0])
        {
            arguments = rest;
        }
        if !self.arguments.contains(&arguments.len()) {
            let message = format!("`{}` does not take {} argument(s)", call.name, arguments.len());
            let help = format!("write {}", self.signature);
            return Err(Diagnostic::at(call.place, message).help(help));
        }
        (self.lower)(lowering, &Call { arguments, signature: self.signature, ..*call })
    }
}

impl<'a> Call<'a> {
    pub fn new(name: &'a str, arguments: &'a [Expr], place: Place, spelling: Spelling) -> Self {
        Self { name, arguments, place, spelling, signature: "" }
    }

    /// The error for arguments that fit none of the built-in's forms.
    pub fn misfit(&self) -> Box<Diagnostic> {
        Diagnostic::at(self.place, format!("`{}` does not take these arguments", self.name))
            .help(format!("write {}", self.signature))
    }
}

/// The name in an argument such as `real = True`.
pub fn keyword(argument: &Expr) -> Option<&str> {
    let [name, _] = argument.as_binary(Operator::Bind)?;
    Some(name.as_name()?)
}

/// Whether the expression is just this name.
pub fn is_named(expr: &Expr, name: &str) -> bool {
    expr.as_name().is_some_and(|written| **written == *name)
}
