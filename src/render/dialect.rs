//! The formats that put a result on one line, for sparsely or another system to read.

use std::io::{self, Write};

use super::names;
use super::sum::Sum;
use crate::field::Ground;
use crate::lang::{Answer, Entry, Shape};
use crate::monitor::Monitor;
use crate::poly::notation::{Notation, push_integer};
use crate::poly::{Coefficient, Speller};

/// What goes before, between and after some items.
type Frame = [&'static str; 3];

pub struct Dialect {
    pub(super) notation: &'static Notation,
    pub(super) names: fn(&[String]) -> Vec<String>,
    /// What goes around the number under a root.
    pub(super) root: [&'static str; 2],
    /// `None` for a slash, with brackets where they are needed.
    pub(super) quotient: Option<Frame>,
    pub(super) list: Frame,
    pub(super) matrix: Frame,
    pub(super) decision: fn(bool, &str) -> String,
}

pub const PLAIN: Dialect = Dialect {
    notation: &Notation::PLAIN,
    names: <[String]>::to_vec,
    root: ["sqrt(", ")"],
    quotient: None,
    list: ["[", ", ", "]"],
    matrix: ["[[", "], [", "]]"],
    decision: |is_zero, why| format!("{}: {why}", if is_zero { "yes" } else { "no" }),
};

pub const LATEX: Dialect = Dialect {
    notation: &Notation {
        times: " ",
        brackets: [r"\left(", r"\right)"],
        fraction: [r"\frac{", "}{", "}"],
        exponent: |out, exponent| {
            out.push_str("^{");
            push_integer(out, exponent);
            out.push('}');
        },
    },
    names: names::latex,
    root: [r"\sqrt{", "}"],
    quotient: Some([r"\frac{", "}{", "}"]),
    list: [r"\left[", r",\ ", r"\right]"],
    matrix: [r"\begin{pmatrix} ", r" \\ ", r" \end{pmatrix}"],
    decision: |is_zero, why| format!(r"\text{{{}}} % {why}", if is_zero { "yes" } else { "no" }),
};

pub const MATHEMATICA: Dialect = Dialect {
    names: |all| all.iter().map(|name| names::mathematica(name)).collect(),
    root: ["Sqrt[", "]"],
    list: ["{", ", ", "}"],
    matrix: ["{{", "}, {", "}}"],
    decision: |is_zero, why| format!("{} (* {why} *)", if is_zero { "True" } else { "False" }),
    ..PLAIN
};

pub const PYTHON: Dialect = Dialect {
    notation: &Notation {
        fraction: ["Rational(", ", ", ")"],
        exponent: |out, exponent| {
            out.push_str("**");
            push_integer(out, exponent);
        },
        ..Notation::PLAIN
    },
    names: |all| all.iter().map(|name| names::python(name)).collect(),
    matrix: ["Matrix([[", "], [", "]])"],
    decision: |is_zero, why| format!("{}  # {why}", if is_zero { "True" } else { "False" }),
    ..PLAIN
};

impl Dialect {
    pub(super) fn speller(&self, answer: &Answer) -> Speller {
        let (mut names, [before, after]) = (answer.variables.clone(), self.root);
        names.extend(answer.ground.generator_name().map(String::from));
        let mut variables = (self.names)(&names);
        let named = variables.drain(answer.variables.len()..).next();
        let generator = match (&answer.ground, named) {
            (Ground::Quadratic(_), Some(_)) => "I".into(),
            (Ground::Quadratic(radicand), None) => format!("{before}{radicand}{after}"),
            (_, named) => named.unwrap_or_default(),
        };
        Speller { notation: self.notation, variables, generator }
    }

    pub fn write(
        &self,
        out: &mut dyn Write,
        answer: &Answer,
        collect: Option<&str>,
        monitor: &Monitor,
    ) -> io::Result<()> {
        let (speller, collect) = (self.speller(answer), position(answer, collect));
        self.write_shape(out, answer, |out, entry| {
            self.write_entry(out, &speller, entry, collect, monitor)
        })
    }

    fn write_shape(
        &self,
        out: &mut dyn Write,
        answer: &Answer,
        write_entry: impl Fn(&mut dyn Write, &Entry) -> io::Result<()>,
    ) -> io::Result<()> {
        let [before, between_rows, after] = match answer.shape {
            Shape::Scalar => [""; 3],
            Shape::List(_) => self.list,
            Shape::Matrix(..) => self.matrix,
        };
        let between_columns = if self.quotient.is_some() { " & " } else { ", " };
        for (index, entry) in answer.entries.iter().enumerate() {
            let lead = match index % answer.shape.size().1 {
                _ if index == 0 => before,
                0 => between_rows,
                _ => between_columns,
            };
            out.write_all(lead.as_bytes())?;
            write_entry(out, entry)?;
        }
        out.write_all(after.as_bytes())
    }

    pub(super) fn write_entry(
        &self,
        out: &mut dyn Write,
        speller: &Speller,
        entry: &Entry,
        collect: Option<usize>,
        monitor: &Monitor,
    ) -> io::Result<()> {
        if let Some(number) = as_fraction(entry) {
            return out.write_all(speller.coefficient(&number).as_bytes());
        }
        let above = Sum::new(speller, &entry.numerator, collect);
        let Some(below) = &entry.denominator else { return above.write(out, monitor) };
        let below = Sum::new(speller, below, collect);
        let frame = self.quotient.unwrap_or(match (above.is_compound(), below.is_atom()) {
            (true, true) => ["(", ")/", ""],
            (true, false) => ["(", ")/(", ")"],
            (false, true) => ["", "/", ""],
            (false, false) => ["", "/(", ")"],
        });
        out.write_all(frame[0].as_bytes())?;
        above.write(out, monitor)?;
        out.write_all(frame[1].as_bytes())?;
        below.write(out, monitor)?;
        out.write_all(frame[2].as_bytes())
    }
}

pub(super) fn position(answer: &Answer, variable: Option<&str>) -> Option<usize> {
    answer.variables.iter().position(|name| Some(name.as_str()) == variable)
}

/// A quotient of two integers as one number. Python would divide them inexactly.
pub(super) fn as_fraction(entry: &Entry) -> Option<Coefficient> {
    let (above, below) = (&entry.numerator, entry.denominator.as_ref()?);
    let integer = |coefficients: &[Coefficient]| match coefficients {
        [Coefficient::Algebraic(_)] => None,
        [only] => Some(only.rational_part()).filter(|v| v.is_integer()).map(|v| v.into_raw().0),
        _ => None,
    };
    (above.is_constant() && below.is_constant()).then_some(())?;
    let (above, below) = (integer(above.coefficients())?, integer(below.coefficients())?);
    Some(num_rational::BigRational::new_raw(above, below).into())
}

/// The body of a saved result, in which every sum has its brackets.
pub fn write_saved_entries(
    out: &mut dyn Write,
    answer: &Answer,
    monitor: &Monitor,
) -> io::Result<()> {
    let speller = PLAIN.speller(answer);
    PLAIN.write_shape(out, answer, |out, entry| {
        for (side, lead) in
            std::iter::once(&entry.numerator).chain(&entry.denominator).zip(["(", "/("])
        {
            out.write_all(lead.as_bytes())?;
            if side.is_empty() {
                out.write_all(b"0")?;
            }
            super::sum::stream(out, side.len(), monitor, |text, term| {
                // Editors and version control choke on a line of megabytes.
                if term % 4 == 0 && term > 0 {
                    text.push('\n');
                }
                speller.push_term(
                    text,
                    &side.coefficients()[term],
                    side.exponents(term),
                    term == 0,
                );
            })?;
            out.write_all(b")")?;
        }
        Ok(())
    })
}
