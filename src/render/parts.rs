//! One view of a result's entries, whether they are multiplied out or not.

use indexmap::IndexSet;
use num_rational::BigRational;

use super::labels::is_atom;
use crate::answer::{Answer, Compact, Entry, Shape, Summand};
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::factored::Factored;

#[derive(Clone, Copy)]
pub enum Form<'a> {
    Expanded(&'a Entry),
    Product(&'a Factored),
    Sum(&'a [Summand]),
}

pub trait Parts {
    fn form(&self) -> Form<'_>;

    /// Each product with its master; none if it is multiplied out.
    fn products(&self) -> Vec<(&Factored, Option<&str>)> {
        match self.form() {
            Form::Expanded(_) => Vec::new(),
            Form::Product(only) => vec![(only, None)],
            Form::Sum(all) => all.iter().map(|own| (&own.value, own.of.as_deref())).collect(),
        }
    }

    /// Each polynomial that is written, with whether it is in a denominator.
    fn polynomials(&self) -> Vec<(&Polynomial, bool)> {
        if let Form::Expanded(Entry { numerator, denominator }) = self.form() {
            let sides = std::iter::once(numerator).chain(denominator);
            return sides.map(|side| &**side).zip([false, true]).collect();
        }
        let factors = self.products().into_iter().flat_map(|own| &own.0.factors);
        factors.map(|(factor, power)| (&**factor, *power < 0)).collect()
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
    answer.entries.iter().flat_map(Parts::products).filter_map(|own| own.1).collect()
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
    answer.entries.iter().flat_map(Parts::polynomials).map(|own| own.0.len()).sum()
}

/// The bits of the longest numerator or denominator in a coefficient.
pub fn longest_number(answer: &Answer<impl Parts>) -> u64 {
    let of_fraction = |value: &BigRational| value.numer().bits().max(value.denom().bits());
    let bits = |coefficient: &Coefficient| match coefficient {
        Coefficient::Small(_) => 0,
        Coefficient::Wide(value) => u64::from(value.get().unsigned_abs().ilog2()) + 1,
        Coefficient::Rational(value) => of_fraction(value),
        Coefficient::Algebraic(parts) => parts.iter().map(of_fraction).max().unwrap_or(0),
    };
    let units = answer.entries.iter().flat_map(Parts::products).map(|own| &own.0.unit);
    let polynomials = answer.entries.iter().flat_map(Parts::polynomials);
    polynomials.flat_map(|own| own.0.coefficients()).chain(units).map(bits).max().unwrap_or(0)
}
