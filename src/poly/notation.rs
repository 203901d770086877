//! Writing terms as text, in a notation that the caller chooses.

use std::fmt::Write;

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::coefficient::Coefficient;
use crate::field::ground::Ground;

pub struct Notation {
    pub times: &'static str,
    pub brackets: [&'static str; 2],
    /// What goes around the number under a root.
    pub root: [&'static str; 2],
    pub imaginary_unit: &'static str,
    /// Takes a numerator and a denominator, which may be one.
    pub number: fn(&mut String, &BigUint, &BigUint),
    pub exponent: fn(&mut String, i64),
    /// The most terms or factors that its reader takes in a row. More are bracketed in groups.
    pub longest_run: usize,
}

impl Notation {
    /// The one that reads back as input.
    pub const PLAIN: Self = Self {
        times: "*",
        brackets: ["(", ")"],
        root: ["sqrt(", ")"],
        imaginary_unit: "I",
        number: |out, numerator, denominator| {
            let _ = if denominator.is_one() {
                write!(out, "{numerator}")
            } else {
                write!(out, "{numerator}/{denominator}")
            };
        },
        longest_run: usize::MAX,
        exponent: |out, exponent| {
            out.push('^');
            push_integer(out, exponent);
        },
    };

    /// The root of an integer. Where the field does not name `I`, that would be a variable.
    pub fn root_of(&self, radicand: &BigInt, ground: &Ground) -> String {
        let [before, after] = self.root;
        let unit = self.imaginary_unit;
        match radicand.magnitude() {
            _ if radicand.is_positive() || ground.generator_name().is_none() => {
                format!("{before}{radicand}{after}")
            }
            size if size.is_one() => unit.into(),
            size => format!("{unit}{}{before}{size}{after}", self.times),
        }
    }
}

pub fn push_integer(out: &mut String, value: i64) {
    out.push_str(itoa::Buffer::new().format(value));
}

/// Where a variable's exponent goes.
#[derive(Debug, Clone, Copy)]
pub enum Raising {
    After,
    AfterBrackets,
    /// At this byte of the name, as in sin²(q). A negative one goes after, as sin⁻¹ is the arcsine.
    Within(usize),
}

pub struct Speller {
    pub notation: &'static Notation,
    pub variables: Vec<String>,
    /// For each variable; `After` for those past its end.
    pub raisings: Vec<Raising>,
    pub generator: String,
    /// Over a field of several roots, these take the place of the generator's powers.
    pub roots: Vec<String>,
}

impl Speller {
    pub fn new(notation: &'static Notation, variables: Vec<String>, ground: &Ground) -> Self {
        let generator = match ground.radicand() {
            Some(radicand) => notation.root_of(radicand, ground),
            None => ground.generator_name().unwrap_or_default().into(),
        };
        Self { notation, variables, raisings: Vec::new(), generator, roots: Vec::new() }
    }

    pub fn plain(variables: &[String], ground: &Ground) -> Self {
        Self::new(&Notation::PLAIN, variables.to_vec(), ground)
    }

    /// For coefficients whose coordinates, after the first, multiply the roots of these integers.
    pub fn with_roots(self, radicands: &[BigInt], ground: &Ground) -> Self {
        let roots =
            radicands.iter().map(|radicand| self.notation.root_of(radicand, ground)).collect();
        Self { roots, ..self }
    }

    /// Appends a term with its sign: `-x` if it is the first, and else ` - x`.
    pub fn push_term(
        &self,
        out: &mut String,
        coefficient: &Coefficient,
        exponents: impl Iterator<Item = i64>,
        is_first: bool,
    ) {
        let mut needs_times = match coefficient {
            Coefficient::Small(value) if *value != i64::MIN => {
                push_sign(out, *value < 0, is_first);
                let is_shown = value.abs() != 1;
                if is_shown {
                    push_integer(out, value.abs());
                }
                is_shown
            }
            _ => self.push_factor(out, &coefficient.coordinates(), is_first),
        };
        let mut run = 0;
        let mut closing = "";
        let powers = self.variables.iter().zip(exponents).enumerate();
        for (variable, (name, exponent)) in powers {
            if exponent == 0 {
                continue;
            }
            if run == self.notation.longest_run {
                out.extend([closing, self.notation.times, "("]);
                run = 0;
                closing = ")";
                needs_times = false;
            }
            run += 1;
            let raising = self.raisings.get(variable).copied().unwrap_or(Raising::After);
            self.push_power(out, name, raising, exponent, &mut needs_times);
        }
        out.push_str(closing);
        if !needs_times {
            out.push('1');
        }
    }

    pub fn term(&self, coefficient: &Coefficient, exponents: impl Iterator<Item = i64>) -> String {
        let mut text = String::new();
        self.push_term(&mut text, coefficient, exponents, true);
        text
    }

    pub fn monomial(&self, exponents: impl Iterator<Item = i64>) -> String {
        self.term(&Coefficient::Small(1), exponents)
    }

    /// A coefficient that stands alone, and so needs no brackets.
    pub fn coefficient(&self, coefficient: &Coefficient) -> String {
        let mut text = String::new();
        self.push_sum(&mut text, &coefficient.coordinates());
        if text.is_empty() { "0".into() } else { text }
    }

    fn push_power(
        &self,
        out: &mut String,
        name: &str,
        raising: Raising,
        exponent: i64,
        needs_times: &mut bool,
    ) {
        if std::mem::replace(needs_times, true) {
            out.push_str(self.notation.times);
        }
        if exponent == 1 {
            return out.push_str(name);
        }
        let [open, close] = self.notation.brackets;
        let mut rest = "";
        match raising {
            Raising::AfterBrackets => out.extend([open, name, close]),
            Raising::Within(byte) if exponent > 0 => {
                out.push_str(&name[..byte]);
                rest = &name[byte..];
            }
            _ => out.push_str(name),
        }
        (self.notation.exponent)(out, exponent);
        out.push_str(rest);
    }

    /// Says whether it wrote more than a sign.
    fn push_factor(&self, out: &mut String, coordinates: &[BigRational], is_first: bool) -> bool {
        let (last, lower) = coordinates.split_last().expect("there is a coordinate");
        if lower.iter().all(Zero::is_zero) {
            return self.push_multiple(out, last, lower.len(), is_first);
        }
        push_sign(out, false, is_first);
        out.push_str(self.notation.brackets[0]);
        self.push_sum(out, coordinates);
        out.push_str(self.notation.brackets[1]);
        true
    }

    fn push_sum(&self, out: &mut String, coordinates: &[BigRational]) {
        let parts = coordinates.iter().enumerate().rev().filter(|(_, part)| !part.is_zero());
        for (index, (power, multiple)) in parts.enumerate() {
            if !self.push_multiple(out, multiple, power, index == 0) {
                out.push('1');
            }
        }
    }

    /// A multiple of a root, or of a power of the generator. Says whether it wrote more than a
    /// sign.
    fn push_multiple(
        &self,
        out: &mut String,
        multiple: &BigRational,
        power: usize,
        is_first: bool,
    ) -> bool {
        push_sign(out, multiple.is_negative(), is_first);
        let numerator = multiple.numer().magnitude();
        let denominator = multiple.denom().magnitude();
        let mut needs_times = !(numerator.is_one() && denominator.is_one());
        if needs_times {
            (self.notation.number)(out, numerator, denominator);
        }
        if power > 0 {
            let (name, exponent) = if self.roots.is_empty() {
                (&self.generator, power as i64)
            } else {
                (&self.roots[power - 1], 1)
            };
            self.push_power(out, name, Raising::After, exponent, &mut needs_times);
        }
        needs_times
    }
}

pub fn push_sign(out: &mut String, is_negative: bool, is_first: bool) {
    if !is_first {
        out.push_str(if is_negative { " - " } else { " + " });
    } else if is_negative {
        out.push('-');
    }
}
