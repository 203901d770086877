//! Writing terms as text, in a notation that the caller chooses.

use std::fmt::Write;

use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::Coefficient;
use crate::field::Ground;

pub struct Notation {
    pub times: &'static str,
    pub brackets: [&'static str; 2],
    /// What goes before, between and after the two parts of a fraction.
    pub fraction: [&'static str; 3],
    pub exponent: fn(&mut String, i64),
}

impl Notation {
    /// The one that reads back as input.
    pub const PLAIN: Self = Self {
        times: "*",
        brackets: ["(", ")"],
        fraction: ["", "/", ""],
        exponent: |out, exponent| {
            out.push('^');
            push_integer(out, exponent);
        },
    };
}

pub fn push_integer(out: &mut String, value: i64) {
    out.push_str(itoa::Buffer::new().format(value));
}

pub struct Speller {
    pub notation: &'static Notation,
    pub variables: Vec<String>,
    pub generator: String,
}

impl Speller {
    pub fn plain(variables: &[String], ground: &Ground) -> Self {
        let root =
            || ground.radicand().map_or(String::new(), |radicand| format!("sqrt({radicand})"));
        let generator = ground.generator_name().map_or_else(root, String::from);
        Self { notation: &Notation::PLAIN, variables: variables.to_vec(), generator }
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
                (value.abs() != 1).then(|| push_integer(out, value.abs())).is_some()
            }
            _ => self.push_factor(out, &coefficient.coordinates(), is_first),
        };
        for (name, exponent) in self.variables.iter().zip(exponents) {
            self.push_power(out, name, exponent, &mut needs_times);
        }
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

    fn push_power(&self, out: &mut String, name: &str, exponent: i64, needs_times: &mut bool) {
        if exponent != 0 {
            if std::mem::replace(needs_times, true) {
                out.push_str(self.notation.times);
            }
            out.push_str(name);
            if exponent != 1 {
                (self.notation.exponent)(out, exponent);
            }
        }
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
        let parts = coordinates.iter().enumerate().rev().filter(|part| !part.1.is_zero());
        for (index, (power, multiple)) in parts.enumerate() {
            if !self.push_multiple(out, multiple, power, index == 0) {
                out.push('1');
            }
        }
    }

    /// A multiple of a power of the generator. Says whether it wrote more than a sign.
    fn push_multiple(
        &self,
        out: &mut String,
        multiple: &BigRational,
        power: usize,
        is_first: bool,
    ) -> bool {
        push_sign(out, multiple.is_negative(), is_first);
        let (above, below) = (multiple.numer().magnitude(), multiple.denom());
        let mut needs_times = !(above.is_one() && below.is_one());
        if !below.is_one() {
            let [before, between, after] = self.notation.fraction;
            let _ = write!(out, "{before}{above}{between}{below}{after}");
        } else if needs_times {
            let _ = write!(out, "{above}");
        }
        self.push_power(out, &self.generator, power as i64, &mut needs_times);
        needs_times
    }
}

fn push_sign(out: &mut String, is_negative: bool, is_first: bool) {
    out.push_str([[" + ", " - "], ["", "-"]][usize::from(is_first)][usize::from(is_negative)]);
}
