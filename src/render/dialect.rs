//! How each system that reads our results spells things.

use std::fmt::Write;

use num_bigint::BigUint;
use num_traits::One;

use super::atoms::{self, Call};
use super::names;
use crate::poly::notation::{Notation, Raising, push_integer};

/// What goes before, between and after some items.
pub type Frame = [&'static str; 3];

pub enum Division {
    /// With brackets where they are needed.
    Slash,
    /// A slash for each factor of the denominator, and a power outside its factor's reciprocal.
    /// FORM multiplies out whatever follows a slash.
    SlashEach,
    Stacked(Frame),
}

pub enum Arrays {
    /// A matrix's frame has what goes between rows, and `columns` what goes within one.
    Framed { list: Frame, matrix: Frame, columns: &'static str },
    /// One sum, in which `entry(i, j)` marks each entry.
    Marked,
}

/// How named entries are written with their names.
pub struct LabelTable {
    pub rows: Frame,
    pub relation: &'static str,
    /// Whether a solution is written so, and not only a reduction.
    pub takes_solutions: bool,
}

pub struct Dialect {
    pub notation: &'static Notation,
    /// It gets all of a result's names at once, to keep them apart.
    pub names: fn(&[String]) -> Vec<String>,
    /// Why a name may be changed, where the user needs the new one to work with the result.
    pub renaming: Option<&'static str>,
    /// `None` where π keeps the name that the user gave it.
    pub pi: Option<&'static str>,
    pub atom: fn(&Call) -> (String, Raising),
    pub division: Division,
    pub arrays: Arrays,
    pub table: Option<LabelTable>,
    pub decision: fn(bool, &str) -> String,
}

const SQUARE: Frame = ["[", ", ", "]"];

pub const PLAIN: Dialect = Dialect {
    notation: &Notation::PLAIN,
    names: <[String]>::to_vec,
    renaming: None,
    pi: None,
    atom: |call| (call.plain.into(), Raising::After),
    division: Division::Slash,
    arrays: Arrays::Framed { list: SQUARE, matrix: ["[[", "], [", "]]"], columns: ", " },
    table: None,
    decision: |is_zero, why| format!("{}: {why}", if is_zero { "yes" } else { "no" }),
};

pub const MATHEMATICA: Dialect = Dialect {
    notation: &Notation { root: ["Sqrt[", "]"], ..Notation::PLAIN },
    names: names::mathematica,
    renaming: Some("Mathematica would misread"),
    pi: Some("Pi"),
    atom: |call| (atoms::mathematica(call), Raising::After),
    division: Division::Slash,
    arrays: Arrays::Framed { list: ["{", ", ", "}"], matrix: ["{{", "}, {", "}}"], columns: ", " },
    table: Some(LabelTable { rows: ["{", ", ", "}"], relation: " -> ", takes_solutions: false }),
    decision: |is_zero, why| format!("{} (* {why} *)", if is_zero { "True" } else { "False" }),
};

pub const PYTHON: Dialect = Dialect {
    notation: &Notation {
        number: |out, above, below| {
            let _ = if below.is_one() {
                write!(out, "{}", python_integer(above))
            } else {
                write!(out, "Rational({}, {})", python_integer(above), python_integer(below))
            };
        },
        exponent: |out, exponent| {
            out.push_str("**");
            push_integer(out, exponent);
        },
        longest_run: 100,
        ..Notation::PLAIN
    },
    names: |all| all.iter().map(|name| names::python(name)).collect(),
    renaming: None,
    pi: Some("pi"),
    atom: |call| (atoms::python(call), Raising::After),
    division: Division::Slash,
    arrays: Arrays::Framed { list: SQUARE, matrix: ["Matrix([[", "], [", "]])"], columns: ", " },
    table: Some(LabelTable { rows: ["{", ", ", "}"], relation: ": ", takes_solutions: false }),
    decision: |is_zero, why| format!("{}  # {why}", if is_zero { "True" } else { "False" }),
};

/// Python refuses a decimal integer of more than 4,300 digits, but no hexadecimal one.
fn python_integer(value: &BigUint) -> String {
    const MOST_DECIMAL_BITS: u64 = 14_000;
    if value.bits() > MOST_DECIMAL_BITS { format!("{value:#x}") } else { value.to_string() }
}

pub const FORM: Dialect = Dialect {
    notation: &Notation { root: ["sqrt_(", ")"], imaginary_unit: "i_", ..Notation::PLAIN },
    names: names::form,
    renaming: Some("FORM would refuse or misread"),
    pi: Some("pi_"),
    atom: |call| (atoms::form(call), Raising::After),
    division: Division::SlashEach,
    arrays: Arrays::Marked,
    table: Some(LabelTable {
        rows: ["id ", ";\nid ", ";"],
        relation: " = ",
        takes_solutions: true,
    }),
    // FORM has no truth values, so this is a comment.
    decision: |is_zero, why| format!("* {}", (PLAIN.decision)(is_zero, why)),
};
