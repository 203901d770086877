//! One view of a result's entries, whether they are multiplied out or not.

use indexmap::IndexSet;
use num_rational::BigRational;

use super::labels::is_atom;
use crate::answer::{Answer, Compact, Entry, Shape, Summand};
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::factored::Factored;
use crate::poly::side::Side;

#[derive(Clone, Copy)]
pub enum Form<'a> {
    Expanded(&'a Entry),
    Product(&'a Factored),
    Sum(&'a [Summand]),
}

/// A product of powers in an entry, and the master that it multiplies.
#[derive(Clone, Copy)]
pub struct ProductPart<'a> {
    pub factored: &'a Factored,
    pub master: Option<&'a str>,
}

/// A polynomial that is written in an entry, and the side of the bar that it stands on.
#[derive(Clone, Copy)]
pub struct PolynomialPart<'a> {
    pub polynomial: &'a Polynomial,
    pub side: Side,
}

pub trait Parts {
    fn form(&self) -> Form<'_>;

    /// The products whose sum it is; none if it is multiplied out.
    fn products(&self) -> Vec<ProductPart<'_>> {
        match self.form() {
            Form::Expanded(_) => Vec::new(),
            Form::Product(factored) => vec![ProductPart { factored, master: None }],
            Form::Sum(summands) => {
                let mut products = Vec::with_capacity(summands.len());
                for Summand { value, of } in summands {
                    products.push(ProductPart { factored: value, master: of.as_deref() });
                }
                products
            }
        }
    }

    /// Its numerator and denominator, or else the factors of all its products.
    fn polynomials(&self) -> Vec<PolynomialPart<'_>> {
        let mut parts = Vec::new();
        if let Form::Expanded(Entry { numerator, denominator }) = self.form() {
            parts.push(PolynomialPart { polynomial: numerator, side: Side::Numerator });
            if let Some(polynomial) = denominator {
                parts.push(PolynomialPart { polynomial, side: Side::Denominator });
            }
        }
        for product in self.products() {
            for (polynomial, power) in &product.factored.factors {
                let side = if *power < 0 { Side::Denominator } else { Side::Numerator };
                parts.push(PolynomialPart { polynomial, side });
            }
        }
        parts
    }
}

impl Parts for Entry {
    fn form(&self) -> Form<'_> {
        Form::Expanded(self)
    }
}

impl Parts for Compact {
    fn form(&self) -> Form<'_> {
        match self {
            Self::Product(only) => Form::Product(only),
            Self::Sum(all) => Form::Sum(all),
        }
    }
}

/// In the order in which they first appear.
pub fn masters(answer: &Answer<impl Parts>) -> IndexSet<&str> {
    let mut masters = IndexSet::new();
    for entry in &answer.entries {
        for product in entry.products() {
            if let Some(master) = product.master {
                masters.insert(master);
            }
        }
    }
    masters
}

/// Whether any polynomial is written below a bar.
pub fn has_denominator(answer: &Answer<impl Parts>) -> bool {
    let is_below = |part: &PolynomialPart| part.side == Side::Denominator;
    answer.entries.iter().any(|entry| entry.polynomials().iter().any(is_below))
}

/// Whether every entry is multiplied out.
pub fn is_expanded(answer: &Answer<impl Parts>) -> bool {
    answer.entries.iter().all(|entry| matches!(entry.form(), Form::Expanded(_)))
}

/// Whether it writes named targets as sums. A summand need not have a master: equations may hold
/// constant terms.
pub fn is_reduction(answer: &Answer<impl Parts>) -> bool {
    let is_sum = |entry| matches!(Parts::form(entry), Form::Sum(_));
    // A solution for `g(t)` may have been split into fractions, but `reduce` takes no such unknown.
    let has_targets =
        answer.labels.as_ref().is_some_and(|all| !all.iter().any(|name| is_atom(name)));
    has_targets && !answer.entries.is_empty() && answer.entries.iter().all(is_sum)
}

/// A matrix with no entry is written as the empty list, which is what computing it gives.
pub fn written_shape<E>(answer: &Answer<E>) -> Shape {
    if answer.entries.is_empty() { Shape::List(0) } else { answer.shape }
}

pub fn term_count(answer: &Answer<impl Parts>) -> usize {
    let mut count = 0;
    for entry in &answer.entries {
        for part in entry.polynomials() {
            count += part.polynomial.len();
        }
    }
    count
}

/// The bits of the longest numerator or denominator in a coefficient.
pub fn longest_number(answer: &Answer<impl Parts>) -> u64 {
    let mut longest = 0;
    for entry in &answer.entries {
        for product in entry.products() {
            longest = longest.max(bits(&product.factored.unit));
        }
        for part in entry.polynomials() {
            for coefficient in part.polynomial.coefficients() {
                longest = longest.max(bits(coefficient));
            }
        }
    }
    longest
}

/// The bits of its longest integer. One that fits in a word counts as none.
#[inline]
fn bits(coefficient: &Coefficient) -> u64 {
    let of_fraction = |value: &BigRational| value.numer().bits().max(value.denom().bits());
    match coefficient {
        Coefficient::Small(_) => 0,
        Coefficient::Wide(value) => u64::from(value.get().unsigned_abs().ilog2()) + 1,
        Coefficient::Rational(value) => of_fraction(value),
        Coefficient::Algebraic(parts) => parts.iter().map(of_fraction).max().unwrap_or(0),
    }
}
