//! Results in variables and atoms with exact coefficients, while they are still being rewritten.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

use super::surd::{Radicals, Surd};
use crate::answer::{Answer, Atom, Atoms, Entry, Shape};
use crate::base::order::Order;
use crate::field::ground::{self, Ground};
use crate::field::lift;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;

/// A Laurent polynomial, by its exponents. No coefficient is zero.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Terms(pub FxHashMap<Vec<i64>, Surd>);

impl Terms {
    pub fn single(exponents: Vec<i64>, coefficient: Surd) -> Self {
        let mut terms = Self::default();
        terms.add(exponents, coefficient);
        terms
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn add(&mut self, exponents: Vec<i64>, coefficient: Surd) {
        use std::collections::hash_map::Entry;
        match self.0.entry(exponents) {
            Entry::Vacant(_) if coefficient.is_zero() => {}
            Entry::Vacant(free) => drop(free.insert(coefficient)),
            Entry::Occupied(mut known) => {
                known.get_mut().add(&coefficient);
                if known.get().is_zero() {
                    known.remove();
                }
            }
        }
    }

    pub fn map(&mut self, change: impl Fn(&Surd) -> Surd) {
        self.0.values_mut().for_each(|own| *own = change(own));
        self.0.retain(|_, own| !own.is_zero());
    }

    /// Times the monomial with these exponents.
    pub fn shifted(&self, by: &[i64]) -> Self {
        let moved = |exponents: &Vec<i64>| exponents.iter().zip(by).map(|(a, b)| a + b).collect();
        Self(self.0.iter().map(|(exponents, own)| (moved(exponents), own.clone())).collect())
    }

    /// The term that is shown first.
    pub fn leading(&self) -> Option<(&Vec<i64>, &Surd)> {
        self.0.iter().max_by_key(|(exponents, _)| (exponents.iter().sum::<i64>(), *exponents))
    }

    /// The least and the greatest exponent of one symbol.
    pub fn range(&self, symbol: usize) -> (i64, i64) {
        let exponents = self.0.keys().map(|own| (own[symbol], own[symbol]));
        exponents.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default()
    }

    pub fn holds(&self, symbol: usize) -> bool {
        self.0.keys().any(|exponents| exponents[symbol] != 0)
    }

    /// The positive number of which all its multiples are coprime integer multiples.
    pub fn content(&self) -> BigRational {
        common_measure(self.0.values().flat_map(Surd::parts).map(|own| &own.1))
    }
}

/// The greatest common divisor of fractions. That of none is one.
pub fn common_measure<'a>(values: impl IntoIterator<Item = &'a BigRational>) -> BigRational {
    let (mut above, mut below) = (BigUint::ZERO, BigUint::one());
    for value in values {
        above = lift::gcd(&above, value.numer().magnitude());
        below *= value.denom().magnitude() / lift::gcd(&below, value.denom().magnitude());
    }
    if above.is_zero() {
        BigRational::one()
    } else {
        BigRational::new_raw(above.into(), below.into())
    }
}

/// A numerator and a denominator.
pub type Fraction = [Terms; 2];

#[derive(Debug, Clone, Default)]
pub struct Form {
    /// The variables, and then the atoms.
    pub symbols: Vec<String>,
    pub atoms: BTreeMap<String, Atom>,
    pub entries: Vec<Fraction>,
    /// Whether a product of its roots is rational in the rest, so that forms are not unique.
    pub has_dependent_roots: bool,
    /// Whether its denominators are one, and its numerators may have fractions and negative exponents.
    pub is_laurent: bool,
}

impl Form {
    pub fn atom(&self, symbol: usize) -> Option<&Atom> {
        self.atoms.get(&self.symbols[symbol])
    }

    pub fn one(&self) -> Terms {
        Terms::single(vec![0; self.symbols.len()], 1.into())
    }

    /// One fraction in these symbols as an atom's argument, with only the symbols that it holds.
    pub fn argument(&self, fraction: &Fraction) -> Answer {
        let mut entry = fraction.clone();
        cancel_monomials(&mut entry);
        self.write(&[entry], Shape::Scalar, &Ground::Rationals, true)
    }

    /// The result, over the least field that holds `ground` and its coefficients.
    pub fn answer(&self, shape: Shape, ground: &Ground) -> Answer {
        self.write(&self.entries, shape, ground, false)
    }

    fn write(
        &self,
        entries: &[Fraction],
        shape: Shape,
        ground: &Ground,
        drops_variables: bool,
    ) -> Answer {
        let sides = || entries.iter().flatten();
        let is_kept = |&symbol: &usize| {
            !drops_variables && self.atom(symbol).is_none()
                || sides().any(|side| side.holds(symbol))
        };
        let kept: Vec<_> = (0..self.symbols.len()).filter(is_kept).collect();
        let keys = sides().flat_map(|side| side.0.values()).flat_map(Surd::parts).map(|own| &own.0);
        let keys: BTreeSet<_> = keys
            .filter(|key| !key.is_one())
            .map(|key| (key.is_positive(), key.abs(), key))
            .collect();
        let mut radicands: Vec<BigInt> = keys.into_iter().map(|own| own.2.clone()).collect();
        let ground = extended(ground, &radicands);
        // A field of one root may name it by another multiple than the key.
        let scale = match (ground.radicand(), radicands.first()) {
            (Some(own), Some(key)) => {
                ground::rational_root(&lift::reduced(key.clone(), own.clone()))
            }
            _ => None,
        };
        let positions: FxHashMap<_, _> = radicands.iter().zip(1..).collect();
        let coefficient = |surd: &Surd| {
            let mut coordinates = Vec::new();
            for (key, multiple) in surd.parts() {
                let position = positions.get(key).copied().unwrap_or(0);
                coordinates.resize(coordinates.len().max(position + 1), BigRational::zero());
                coordinates[position] = scale
                    .as_ref()
                    .filter(|_| position > 0)
                    .map_or(multiple.clone(), |scale| multiple * scale);
            }
            Coefficient::from_coordinates(coordinates)
        };
        let polynomial = |side: &Terms, factor: &BigRational| {
            let term = |(exponents, own): (&Vec<i64>, &Surd)| {
                (
                    kept.iter().map(|&symbol| exponents[symbol]).collect(),
                    coefficient(&own.scaled(factor)),
                )
            };
            Polynomial::from_terms(kept.len(), side.0.iter().map(term).collect())
        };
        let entry = |[above, below]: &Fraction| {
            let factor = match ground {
                Ground::Rationals if !self.is_laurent => {
                    common_measure([&above.content(), &below.content()]).recip()
                }
                _ => BigRational::one(),
            };
            let below = polynomial(below, &factor);
            let is_one = below.is_constant() && below.coefficients() == [Coefficient::Small(1)];
            Entry {
                numerator: Arc::new(polynomial(above, &factor)),
                denominator: (!is_one).then(|| Arc::new(below)),
            }
        };
        let entries = entries.iter().map(entry).collect();
        let variables: Vec<_> = kept.iter().map(|&symbol| self.symbols[symbol].clone()).collect();
        let by_name = variables
            .iter()
            .filter_map(|name| Some((name.clone(), self.atoms.get(name)?.clone())))
            .collect();
        if !matches!(ground, Ground::Radicals(_)) {
            radicands.clear();
        }
        Answer {
            ground,
            variables,
            atoms: Arc::new(Atoms { by_name, radicands }),
            shape,
            labels: None,
            entries,
        }
    }
}

/// The least field that holds `ground` and these roots. One with several roots names `I` if any is
/// imaginary.
pub fn extended(ground: &Ground, radicands: &[BigInt]) -> Ground {
    let all = || ground.radicands().iter().chain(radicands);
    let independent = |radicands: Vec<BigInt>| {
        let fractions: Vec<_> = radicands.into_iter().map(BigRational::from).collect();
        Vec::from_iter(Radicals::new(&fractions).generators().cloned())
    };
    let mut generators = independent(all().cloned().collect());
    match generators.len() {
        count if count == ground.radicands().len() => return ground.clone(),
        1 => return Ground::Quadratic(generators.remove(0)),
        _ if all().any(Signed::is_negative) => {
            generators =
                independent(std::iter::once(-BigInt::one()).chain(all().cloned()).collect())
        }
        _ => {}
    }
    generators.order();
    Ground::Radicals(generators.into())
}

/// Leaves both sides with no negative exponent, and with no common power of a symbol.
pub fn cancel_monomials(fraction: &mut Fraction) {
    let count = fraction[1].0.keys().next().map_or(0, Vec::len);
    let least = |symbol| {
        fraction.iter().filter(|side| side.len() > 0).map(|side| side.range(symbol).0).min()
    };
    let shift: Vec<_> = (0..count).map(|symbol| -least(symbol).unwrap_or(0)).collect();
    if shift.iter().any(|&own| own != 0) {
        *fraction = fraction.each_ref().map(|side| side.shifted(&shift));
    }
}

/// Divides both sides by the denominator's leading coefficient, unless that is too long to invert.
pub fn make_monic(fraction: &mut Fraction) {
    if let Some(inverse) =
        fraction[1].leading().and_then(|lead| lead.1.inverse()).filter(|own| *own != 1.into())
    {
        fraction.iter_mut().for_each(|side| side.map(|own| own.times(&inverse)));
    }
}
