//! What the parser must know of the built-in functions, which are defined in a layer above it.
//!
//! A product may be written without `*`, so only the name tells `sin (x)` from `a (x)`.

use super::diagnostic::Diagnostic;
use crate::blackbox::node::Place;

pub struct Vocabulary {
    pub is_builtin: fn(&str) -> bool,
    /// Whether the name, when an operand follows it, is surely meant as a function.
    pub is_function_name: fn(&str) -> bool,
    /// The error for such a name whose operand has no brackets, as in `sin x`.
    pub uncalled: fn(&str, Place) -> Box<Diagnostic>,
}

#[cfg(test)]
pub static ONLY_SINE: Vocabulary = Vocabulary {
    is_builtin: |name| name == "sin",
    is_function_name: |name| name == "sin",
    uncalled: |name, place| Diagnostic::at(place, format!("{name} is not called")),
};
