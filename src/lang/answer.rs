//! The result of `interp` or `rinterp`, as it is kept, shown and saved.

use std::sync::Arc;

use super::Shape;
use crate::blackbox::Program;
use crate::field::Ground;
use crate::poly::{Coefficient, Polynomial, Quotient};

#[derive(Debug, Clone, PartialEq)]
pub struct Answer {
    pub ground: Ground,
    pub variables: Vec<String>,
    pub shape: Shape,
    /// The unknowns that the entries stand for, if they have names.
    pub labels: Option<Arc<[String]>>,
    /// By rows.
    pub entries: Vec<Entry>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Entry {
    /// It may have negative exponents if there is no denominator.
    pub numerator: Arc<Polynomial>,
    /// `None` for one.
    pub denominator: Option<Arc<Polynomial>>,
}

impl Answer {
    pub fn new(program: &Program, shape: Shape, entries: Vec<impl Into<Entry>>) -> Self {
        let entries = entries.into_iter().map(Into::into).collect();
        Self {
            ground: program.ground.clone(),
            variables: program.variables().to_vec(),
            shape,
            labels: None,
            entries,
        }
    }

    /// Other entries in the same variables.
    pub fn with_entries(&self, shape: Shape, entries: Vec<Entry>) -> Self {
        Self {
            ground: self.ground.clone(),
            variables: self.variables.clone(),
            shape,
            labels: None,
            entries,
        }
    }

    /// The bits of its longest rational coefficient.
    pub fn longest_number(&self) -> u64 {
        let sides = self
            .entries
            .iter()
            .flat_map(|entry| std::iter::once(&entry.numerator).chain(&entry.denominator));
        let bits = |coefficient: &Coefficient| match coefficient {
            Coefficient::Rational(value) => value.numer().bits().max(value.denom().bits()),
            _ => 0,
        };
        sides.flat_map(|side| side.coefficients()).map(bits).max().unwrap_or(0)
    }

    /// Of all numerators, and of all denominators that are not one.
    pub fn term_counts(&self) -> [usize; 2] {
        let above = self.entries.iter().map(|entry| entry.numerator.len());
        [
            above.sum(),
            self.entries.iter().flat_map(|entry| &entry.denominator).map(|below| below.len()).sum(),
        ]
    }
}

impl Entry {
    /// Numerator and denominator, with no negative exponent.
    pub fn sides(&self) -> [Arc<Polynomial>; 2] {
        let lifts = self.numerator.negative_exponents();
        let one = || Arc::new(Polynomial::constant(lifts.len(), Coefficient::Small(1)));
        let mut sides = [self.numerator.clone(), self.denominator.clone().unwrap_or_else(one)];
        if lifts.iter().any(|&lift| lift > 0) {
            sides.iter_mut().for_each(|side| Arc::make_mut(side).shift(&lifts));
        }
        sides
    }
}

impl From<Polynomial> for Entry {
    fn from(polynomial: Polynomial) -> Self {
        Self { numerator: Arc::new(polynomial), denominator: None }
    }
}

impl From<Quotient> for Entry {
    fn from(Quotient { numerator, denominator }: Quotient) -> Self {
        let is_one =
            denominator.is_constant() && denominator.coefficients() == [Coefficient::Small(1)];
        Self {
            numerator: Arc::new(numerator),
            denominator: (!is_one).then(|| Arc::new(denominator)),
        }
    }
}
