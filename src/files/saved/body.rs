//! The entries of a saved result.

use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::Reader;
use crate::answer::{Compact, Entry, Shape, Summand};
use crate::blackbox::graph::MAX_DEGREE;
use crate::field::exact::fraction_product;
use crate::field::ground::Ground;
use crate::field::lift::parse_natural;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::factored::Factored;
use crate::poly::layout::{Layout, Span};

/// Whether it has a negative exponent.
fn is_laurent(polynomial: &Polynomial) -> bool {
    polynomial.negative_exponents().iter().any(|&lift| lift > 0)
}

impl<'a> Reader<'a> {
    pub(super) fn shape<E>(
        &mut self,
        entry: fn(&mut Self) -> Option<E>,
        entries: &mut Vec<E>,
        depth: usize,
    ) -> Option<Shape> {
        if depth == 2 || !self.eat("[") {
            entries.push(entry(self)?);
            return Some(Shape::Scalar);
        }
        if depth == 0 && self.eat("]") {
            return Some(Shape::List(0));
        }
        let (first, mut count) = (self.shape(entry, entries, depth + 1)?, 1);
        while self.eat(",") {
            (self.shape(entry, entries, depth + 1)? == first).then(|| count += 1)?;
        }
        self.expect("]")?;
        Some(if let Shape::List(columns) = first {
            Shape::Matrix(count, columns)
        } else {
            Shape::List(count)
        })
    }

    /// `(sum)` or `(sum)/(sum)`.
    pub(super) fn entry(&mut self) -> Option<Entry> {
        let numerator = self.polynomial()?;
        if !self.eat("/") {
            return Some(Entry { numerator, denominator: None });
        }
        let denominator = self.polynomial()?;
        if denominator.is_empty() || is_laurent(&denominator) {
            return None;
        }
        Some(Entry { numerator, denominator: Some(denominator) })
    }

    /// A product; or `0`, or products that each follow a `+`.
    pub(super) fn compact(&mut self) -> Option<Compact> {
        let mut summands = Vec::new();
        while self.eat("+") {
            summands.push(self.summand()?);
        }
        if !summands.is_empty() || self.eat("0") {
            return Some(Compact::Sum(summands));
        }
        self.summand().filter(|only| only.of.is_none()).map(|only| Compact::Product(only.value))
    }

    /// `(unit)*(sum)^power*...`, and perhaps `*master`.
    fn summand(&mut self) -> Option<Summand> {
        let unit = Coefficient::from_coordinates(self.constant()?);
        let (mut factors, mut of) = (Vec::new(), None);
        while of.is_none() && self.eat("*") {
            if self.rest.starts_with('(') {
                let factor = self.polynomial()?;
                if factor.is_constant() || is_laurent(&factor) {
                    return None;
                }
                factors.push((factor, self.exponent()?));
            } else {
                of = Some(self.name().filter(|name| self.masters.contains(name))?.into());
            }
        }
        (unit != Coefficient::Small(0) || factors.is_empty()).then_some(())?;
        Some(Summand { of, value: Factored { unit, factors } })
    }

    /// The coordinates of a coefficient in brackets.
    fn constant(&mut self) -> Option<Vec<BigRational>> {
        let mut coordinates = Vec::new();
        self.terms(|reader, is_negative| {
            let mut part = reader.term(is_negative, None)?;
            coordinates.resize(coordinates.len().max(part.len()), BigRational::zero());
            let coordinate = &mut coordinates[part.len() - 1];
            if !coordinate.is_zero() {
                return None;
            }
            *coordinate = part.pop()?;
            Some(())
        })?;
        Some(coordinates)
    }

    fn polynomial(&mut self) -> Option<Arc<Polynomial>> {
        let (count, mut exponents, mut coefficients) =
            (self.variables.len(), Vec::new(), Vec::new());
        self.terms(|reader, is_negative| {
            exponents.resize(exponents.len() + count, 0);
            let start = exponents.len() - count;
            coefficients.push(Coefficient::from_coordinates(
                reader.term(is_negative, Some(&mut exponents[start..]))?,
            ));
            Some(())
        })?;
        let span = |j| Span::covering(exponents.iter().skip(j).step_by(count).copied());
        let layout = Layout::new((0..count).map(span).collect());
        let mut polynomial = Polynomial::new(layout.clone());
        for (term, coefficient) in
            coefficients.into_iter().enumerate().filter(|term| term.1 != Coefficient::Small(0))
        {
            polynomial.push(&layout.pack(&exponents[term * count..][..count]), coefficient);
        }
        let sorted = polynomial.sorted(|_, _| None);
        (sorted.len() == polynomial.len()).then(|| Arc::new(sorted))
    }

    /// Calls `term` for each of the terms in brackets, with its sign.
    fn terms(&mut self, mut term: impl FnMut(&mut Self, bool) -> Option<()>) -> Option<()> {
        self.expect("(")?;
        loop {
            self.monitor.check();
            let is_negative = self.eat("-");
            term(self, is_negative)?;
            if self.eat(")") {
                return Some(());
            }
            (self.rest.starts_with('-') || self.eat("+")).then_some(())?;
        }
    }

    /// The coordinates of a term's coefficient. Within a coefficient there are no `exponents`.
    fn term(
        &mut self,
        is_negative: bool,
        mut exponents: Option<&mut [i64]>,
    ) -> Option<Vec<BigRational>> {
        let mut coordinates =
            vec![if is_negative { -BigRational::one() } else { BigRational::one() }];
        self.rest = self.rest.trim_start();
        if self.rest.starts_with(|c: char| c.is_ascii_digit()) {
            let above = self.natural()?;
            let below = if self.eat("/") {
                self.natural().filter(|below| !below.is_zero())?
            } else {
                BigInt::one()
            };
            coordinates[0] = fraction_product(&coordinates[0], &BigRational::new_raw(above, below));
        } else if self.rest.starts_with('(') && exponents.is_some() && !is_negative {
            coordinates = self.constant()?;
        } else {
            self.power(&mut coordinates, &mut exponents)?;
        }
        while self.eat("*") {
            self.power(&mut coordinates, &mut exponents)?;
        }
        if !self.is_in_field(&coordinates) {
            return None;
        }
        Some(coordinates)
    }

    /// Whether a coefficient is in the form that its field keeps. In any other, such as `7` over
    /// GF(7), a term that is zero would count towards the degree.
    fn is_in_field(&self, coordinates: &[BigRational]) -> bool {
        match &self.ground {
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

    fn natural(&mut self) -> Option<BigInt> {
        parse_natural(self.until(|c| !c.is_ascii_digit())).map(BigInt::from)
    }

    /// A word, and the brackets that follow it with all that they hold.
    fn name(&mut self) -> Option<&'a str> {
        let (start, mut depth) = (self.rest, 0);
        let ends = |byte: &u8| {
            let is_end = depth == 0 && b"*^)], \n".contains(byte);
            depth += i64::from(b"([".contains(byte)) - i64::from(b")]".contains(byte));
            is_end
        };
        let length = start.as_bytes().iter().position(ends).unwrap_or(start.len());
        self.rest = &start[length..];
        Some(&start[..length]).filter(|name| !name.is_empty())
    }

    fn exponent(&mut self) -> Option<i64> {
        if !self.eat("^") {
            return Some(1);
        }
        let exponent: i64 = self.until(|c| !c.is_ascii_digit() && c != '-').parse().ok()?;
        (1..=MAX_DEGREE).contains(&exponent.unsigned_abs()).then_some(exponent)
    }

    /// The coordinate that belongs to the root whose text starts at `start`, and was read up to
    /// the end of `name`. That of a negative number goes on after its `I`.
    fn root(&mut self, start: &str, name: &str) -> Option<usize> {
        let rest = self.rest;
        if name == "I" && self.eat("*") && self.name().is_some() {
            let whole = self.roots.get_index_of(&start[..start.len() - self.rest.len()]);
            if whole.is_some() {
                return whole.map(|index| index + 1);
            }
        }
        self.rest = rest;
        self.roots.get_index_of(name).map(|index| index + 1)
    }

    /// Multiplies by a root, or by a power of a variable or of the generator.
    fn power(
        &mut self,
        coordinates: &mut Vec<BigRational>,
        exponents: &mut Option<&mut [i64]>,
    ) -> Option<()> {
        let (start, name) = (self.rest, self.name()?);
        let coordinate = if let Some(variable) = self.variables.get_index_of(name) {
            let own = &mut exponents.as_mut()?[variable];
            *own = self.exponent().filter(|_| *own == 0)?;
            return Some(());
        } else if name == self.generator {
            const HIGHEST_POWER: i64 = 1 << 12;
            self.exponent().filter(|power| (1..HIGHEST_POWER).contains(power))? as usize
        } else {
            self.root(start, name)?
        };
        (coordinates.len() == 1).then_some(())?;
        coordinates.splice(..0, vec![BigRational::zero(); coordinate]);
        Some(())
    }
}
