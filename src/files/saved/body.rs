//! The entries of a saved result, read straight into polynomials.
//!
//! Only the forms that `:save` writes are taken, and anything else gives `None`:
//!
//! ```text
//! expanded = sum ("/" sum)?
//! compact  = product | "0" | ("+" product ("*" master)?)+
//! product  = sum ("*" sum ("^" integer)?)*
//! sum      = "(" "-"? term (("+" | "-") term)* ")"
//! term     = (fraction | sum | power) ("*" power)*
//! power    = name ("^" integer)?
//! ```
//!
//! A coefficient is a vector of rational coordinates: the multiples of 1 and of the powers of the
//! field's generator, or of 1 and of each of the field's roots.

use std::sync::Arc;

use indexmap::IndexSet;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};
use rustc_hash::FxBuildHasher;

use super::cursor::Cursor;
use crate::answer::{Compact, Entry, Shape, Summand};
use crate::base::monitor::Monitor;
use crate::blackbox::graph::MAX_DEGREE;
use crate::field::exact::fraction_product;
use crate::field::ground::Ground;
use crate::field::lift::parse_natural;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::factored::Factored;
use crate::poly::layout::{Layout, Span};

/// A term with this power of the generator has as many coordinates.
const HIGHEST_GENERATOR_POWER: i64 = (1 << 12) - 1;

pub type NameSet<T> = IndexSet<T, FxBuildHasher>;

/// The names that may stand in the entries.
#[derive(Default)]
pub struct Alphabet<'text> {
    pub ground: Ground,
    pub variables: NameSet<&'text str>,
    pub masters: NameSet<&'text str>,
    /// Empty over a field of several roots.
    pub generator: String,
    pub radicands: Vec<BigInt>,
    /// How the root of each radicand is spelt.
    pub roots: NameSet<String>,
}

pub struct Body<'a, 'text> {
    pub cursor: &'a mut Cursor<'text>,
    pub alphabet: &'a Alphabet<'text>,
    pub monitor: &'a Monitor,
}

impl<'text> Body<'_, 'text> {
    /// One entry, a list or a matrix, which must be all that is left. The entries go by rows.
    pub fn entries<E>(mut self, entry: fn(&mut Self) -> Option<E>) -> Option<(Shape, Vec<E>)> {
        let mut entries = Vec::new();
        let shape = self.nested_entries(entry, &mut entries, 0)?;
        if !self.cursor.rest.trim().is_empty() {
            return None;
        }
        Some((shape, entries))
    }

    /// Adds the entries of what stands inside `depth` brackets, and returns its shape.
    fn nested_entries<E>(
        &mut self,
        entry: fn(&mut Self) -> Option<E>,
        entries: &mut Vec<E>,
        depth: usize,
    ) -> Option<Shape> {
        if depth == 2 || !self.cursor.eat("[") {
            entries.push(entry(self)?);
            return Some(Shape::Scalar);
        }
        if depth == 0 && self.cursor.eat("]") {
            return Some(Shape::List(0));
        }
        let item_shape = self.nested_entries(entry, entries, depth + 1)?;
        let mut count = 1;
        while self.cursor.eat(",") {
            if self.nested_entries(entry, entries, depth + 1)? != item_shape {
                return None;
            }
            count += 1;
        }
        self.cursor.expect("]")?;
        Some(match item_shape {
            Shape::List(columns) => Shape::Matrix(count, columns),
            _ => Shape::List(count),
        })
    }

    pub fn expanded_entry(&mut self) -> Option<Entry> {
        let numerator = self.polynomial()?;
        if !self.cursor.eat("/") {
            return Some(Entry { numerator, denominator: None });
        }
        let denominator = self.polynomial()?;
        if denominator.is_empty() || has_negative_exponent(&denominator) {
            return None;
        }
        Some(Entry { numerator, denominator: Some(denominator) })
    }

    pub fn compact_entry(&mut self) -> Option<Compact> {
        let mut summands = Vec::new();
        while self.cursor.eat("+") {
            summands.push(self.summand()?);
        }
        if !summands.is_empty() || self.cursor.eat("0") {
            return Some(Compact::Sum(summands));
        }
        let Summand { of: None, value } = self.summand()? else { return None };
        Some(Compact::Product(value))
    }

    /// `(unit)*(sum)^power*...`, and perhaps `*master`.
    fn summand(&mut self) -> Option<Summand> {
        let unit = Coefficient::from_coordinates(self.constant()?);
        let mut factors = Vec::new();
        let mut master = None;
        while master.is_none() && self.cursor.eat("*") {
            if self.cursor.rest.starts_with('(') {
                let factor = self.polynomial()?;
                if factor.is_constant() || has_negative_exponent(&factor) {
                    return None;
                }
                factors.push((factor, self.exponent()?));
            } else {
                let name = self.name()?;
                if !self.alphabet.masters.contains(name) {
                    return None;
                }
                master = Some(name.into());
            }
        }
        if unit == Coefficient::Small(0) && !factors.is_empty() {
            return None;
        }
        Some(Summand { of: master, value: Factored { unit, factors } })
    }

    /// The coordinates of a sum without variables. Each of its terms gives a different one.
    fn constant(&mut self) -> Option<Vec<BigRational>> {
        let mut coordinates = Vec::new();
        self.cursor.expect("(")?;
        loop {
            // Only the term's last coordinate is not zero.
            let mut term = self.term(None)?;
            let value = term.pop()?;
            let position = term.len();
            coordinates.resize(coordinates.len().max(position + 1), BigRational::zero());
            if !coordinates[position].is_zero() {
                return None;
            }
            coordinates[position] = value;
            if self.ends_sum()? {
                return Some(coordinates);
            }
        }
    }

    /// A sum in which no monomial stands twice.
    fn polynomial(&mut self) -> Option<Arc<Polynomial>> {
        let variable_count = self.alphabet.variables.len();
        // The exponents are packed only at the end, when their ranges are known.
        let mut exponents = Vec::new();
        let mut coefficients = Vec::new();
        self.cursor.expect("(")?;
        loop {
            let start = exponents.len();
            exponents.resize(start + variable_count, 0);
            let coordinates = self.term(Some(&mut exponents[start..]))?;
            coefficients.push(Coefficient::from_coordinates(coordinates));
            if self.ends_sum()? {
                break;
            }
        }
        let span_of = |variable| {
            Span::covering(exponents.iter().skip(variable).step_by(variable_count).copied())
        };
        let layout = Layout::new((0..variable_count).map(span_of).collect());
        let mut polynomial = Polynomial::new(layout.clone());
        for (term, coefficient) in coefficients.into_iter().enumerate() {
            if coefficient != Coefficient::Small(0) {
                let monomial = layout.pack(&exponents[term * variable_count..][..variable_count]);
                polynomial.push(&monomial, coefficient);
            }
        }
        // This sort drops the terms that share a monomial.
        let sorted = polynomial.sorted(|_, _| None);
        if sorted.len() != polynomial.len() {
            return None;
        }
        Some(Arc::new(sorted))
    }

    /// After a term, whether the closing bracket follows, or else a sign. A minus is left to the term.
    fn ends_sum(&mut self) -> Option<bool> {
        if self.cursor.eat(")") {
            return Some(true);
        }
        if !self.cursor.rest.starts_with('-') {
            self.cursor.expect("+")?;
        }
        Some(false)
    }

    /// Returns the coordinates of a term's coefficient, and fills in its `exponents`. A term inside a
    /// coefficient has none.
    fn term(&mut self, mut exponents: Option<&mut [i64]>) -> Option<Vec<BigRational>> {
        self.monitor.check();
        let is_negative = self.cursor.eat("-");
        let sign = if is_negative { -BigRational::one() } else { BigRational::one() };
        let mut coordinates = vec![sign];
        self.cursor.rest = self.cursor.rest.trim_start();
        if self.cursor.rest.starts_with(|first: char| first.is_ascii_digit()) {
            coordinates[0] = fraction_product(&coordinates[0], &self.fraction()?);
        } else if self.cursor.rest.starts_with('(') && exponents.is_some() && !is_negative {
            coordinates = self.constant()?;
        } else {
            self.multiply_by_power(&mut coordinates, exponents.as_deref_mut())?;
        }
        while self.cursor.eat("*") {
            self.multiply_by_power(&mut coordinates, exponents.as_deref_mut())?;
        }
        if !is_reduced_in(&self.alphabet.ground, &coordinates) {
            return None;
        }
        Some(coordinates)
    }

    /// Multiplies a term by what is next: a root, or a power of a variable or of the generator.
    fn multiply_by_power(
        &mut self,
        coordinates: &mut Vec<BigRational>,
        exponents: Option<&mut [i64]>,
    ) -> Option<()> {
        let start = self.cursor.rest;
        let name = self.name()?;
        if let Some(variable) = self.alphabet.variables.get_index_of(name) {
            let slot = &mut exponents?[variable];
            let exponent = self.exponent()?;
            let is_repeated = *slot != 0;
            if is_repeated {
                return None;
            }
            *slot = exponent;
            return Some(());
        }
        let position = if name == self.alphabet.generator {
            match self.exponent()? {
                power @ 1..=HIGHEST_GENERATOR_POWER => power as usize,
                _ => return None,
            }
        } else {
            1 + self.root_index(start, name)?
        };
        // The coefficient so far must be rational, and moves to that coordinate.
        if coordinates.len() != 1 {
            return None;
        }
        coordinates.resize(position + 1, BigRational::zero());
        coordinates.swap(0, position);
        Some(())
    }

    /// Which root is spelt by the text that begins at `start`, and was read up to the end of `name`.
    /// That of a negative number goes on after its `I`, as in `I*sqrt(6)`.
    fn root_index(&mut self, start: &str, name: &str) -> Option<usize> {
        let after_name = self.cursor.rest;
        if name == "I" && self.cursor.eat("*") && self.name().is_some() {
            let spelling = &start[..start.len() - self.cursor.rest.len()];
            if let Some(index) = self.alphabet.roots.get_index_of(spelling) {
                return Some(index);
            }
        }
        self.cursor.rest = after_name;
        self.alphabet.roots.get_index_of(name)
    }

    /// `p` or `p/q`, which may not be in lowest terms.
    fn fraction(&mut self) -> Option<BigRational> {
        let numerator = self.natural()?;
        let denominator = if self.cursor.eat("/") { self.natural()? } else { BigInt::one() };
        if denominator.is_zero() {
            return None;
        }
        Some(BigRational::new_raw(numerator, denominator))
    }

    fn natural(&mut self) -> Option<BigInt> {
        parse_natural(self.cursor.take_until(|c| !c.is_ascii_digit())).map(BigInt::from)
    }

    /// A word, and the brackets that follow it with all that they hold.
    fn name(&mut self) -> Option<&'text str> {
        let mut depth = 0;
        let mut length = 0;
        for byte in self.cursor.rest.bytes() {
            match byte {
                b'*' | b'^' | b')' | b']' | b',' | b' ' | b'\n' if depth == 0 => break,
                b'(' | b'[' => depth += 1,
                b')' | b']' => depth -= 1,
                _ => {}
            }
            length += 1;
        }
        if length == 0 {
            return None;
        }
        Some(self.cursor.take(length))
    }

    /// `^n` with an n that is not zero, or 1 if no `^` follows.
    fn exponent(&mut self) -> Option<i64> {
        if !self.cursor.eat("^") {
            return Some(1);
        }
        let digits = self.cursor.take_until(|c| !c.is_ascii_digit() && c != '-');
        let exponent: i64 = digits.parse().ok()?;
        if exponent == 0 || exponent.unsigned_abs() > MAX_DEGREE {
            return None;
        }
        Some(exponent)
    }
}

fn has_negative_exponent(polynomial: &Polynomial) -> bool {
    polynomial.negative_exponents().iter().any(|&lift| lift > 0)
}

/// Whether a coefficient is in the form that its field keeps. In any other, such as `7` over GF(7),
/// a term that is zero would count towards the degree.
fn is_reduced_in(ground: &Ground, coordinates: &[BigRational]) -> bool {
    match ground {
        Ground::Rationals | Ground::Radicals(_) => true,
        Ground::Quadratic(_) => coordinates.len() <= 2,
        Ground::Finite(galois) => {
            let is_residue = |number: &BigRational| {
                number.is_integer() && *number.numer().magnitude() < galois.prime
            };
            coordinates.len() < galois.modulus.len() && coordinates.iter().all(is_residue)
        }
    }
}
