//! A product of powers as the factors above and below a fraction's bar.

use num_rational::BigRational;
use num_traits::Signed;

use super::line::Pen;
use super::sum::Sum;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::factored::Factored;

pub enum Factor<'a> {
    /// A number or a power of a variable, which needs no brackets.
    Word(String),
    /// A sum between its brackets, of which the second carries the exponent.
    Sum { open: &'static str, sum: Sum<'a>, close: String },
}

pub struct Product<'a> {
    pub is_negative: bool,
    /// It is empty for one.
    pub above: Vec<Factor<'a>>,
    pub below: Vec<Factor<'a>>,
    pub master: Option<&'a str>,
}

impl<'a> Product<'a> {
    pub fn new(pen: &'a Pen, factored: &'a Factored, master: Option<&'a str>) -> Self {
        let master = master.map(|name| pen.spellings.name(name));
        let mut product = Self { is_negative: false, above: Vec::new(), below: Vec::new(), master };
        let has_denominator = factored.factors.iter().any(|&(_, power)| power < 0);
        let [above, below] = match &factored.unit {
            Coefficient::Rational(unit) if has_denominator => {
                [unit.numer().clone(), unit.denom().abs()]
                    .map(|part| BigRational::from(part).into())
            }
            whole => [whole.clone(), Coefficient::Small(1)],
        };
        let word = |number: &Coefficient| pen.speller.term(number, std::iter::empty());
        let mut above = word(&above);
        if above.starts_with('-') {
            product.is_negative = true;
            above.remove(0);
        }
        if above != "1" {
            product.above.push(Factor::Word(above));
        }
        let below = word(&below);
        if below != "1" {
            product.below.push(Factor::Word(below));
        }
        for (base, power) in &factored.factors {
            let side = if *power < 0 { &mut product.below } else { &mut product.above };
            side.push(Factor::new(pen, base, power.abs()));
        }
        product
    }

    /// Drops the brackets of a sum that is alone on its side of a bar.
    pub fn bare_beside_bar(&mut self) {
        if !self.below.is_empty() {
            bare(&mut self.above);
            bare(&mut self.below);
        }
    }

    /// Drops the brackets of a sum that is the whole product.
    pub fn bare_if_alone(&mut self) {
        if self.below.is_empty() && self.master.is_none() && !self.is_negative {
            bare(&mut self.above);
        }
    }

    /// Moves each power of a sum from below the bar to above it, as `(1/(x + y))^3`.
    pub fn raise_reciprocals(&mut self) {
        for factor in std::mem::take(&mut self.below) {
            match factor {
                Factor::Sum { sum, close, .. } if close != ")" => {
                    self.above.push(Factor::Sum { open: "(1/(", sum, close: format!("){close}") });
                }
                other => self.below.push(other),
            }
        }
    }

    /// Makes the master the last factor above, and writes a one where there is none.
    pub fn fill_numerator(&mut self, takes_master: bool) {
        if takes_master && let Some(master) = self.master.take() {
            self.above.push(Factor::Word(master.into()));
        }
        if self.above.is_empty() {
            self.above.push(Factor::Word("1".into()));
        }
    }
}

fn bare(side: &mut [Factor]) {
    if let [Factor::Sum { open, close, .. }] = side
        && close.ends_with(')')
    {
        *open = "";
        close.clear();
    }
}

impl<'a> Factor<'a> {
    fn new(pen: &'a Pen, base: &'a Polynomial, power: i64) -> Self {
        if base.coefficients() == [Coefficient::Small(1)] && base.exponents(0).sum::<i64>() == 1 {
            let exponents = base.exponents(0).map(|exponent| exponent * power);
            return Self::Word(pen.speller.monomial(exponents));
        }
        let notation = pen.speller.notation;
        let mut close = notation.brackets[1].to_owned();
        if power != 1 {
            (notation.exponent)(&mut close, power);
        }
        Self::Sum { open: notation.brackets[0], sum: pen.sum(base), close }
    }
}
