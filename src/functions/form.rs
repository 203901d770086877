//! Results in variables and atoms while they are still being rewritten, and the way from such a
//! form to an [`Answer`] over the least field that holds its coefficients.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

use super::fraction::{Fraction, cancel_monomials, common_measure, content};
use super::radicals::Radicals;
use super::surd::Surd;
use crate::answer::{Answer, Atom, Atoms, Entry, Shape};
use crate::base::order::Order;
use crate::field::ground::{Ground, rational_root};
use crate::field::lift;
use crate::poly::coefficient::Coefficient;
use crate::poly::terms::Terms;
use crate::poly::{Polynomial, Quotient};

#[derive(Debug, Clone, Default)]
pub(super) struct Form {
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
    /// `None` if the symbol is a variable.
    pub fn atom(&self, symbol: usize) -> Option<&Atom> {
        self.atoms.get(&self.symbols[symbol])
    }

    pub fn has_atom_in(&self, polynomial: &Terms<Surd>) -> bool {
        (0..self.symbols.len())
            .any(|symbol| self.atom(symbol).is_some() && polynomial.holds(symbol))
    }

    pub fn one(&self) -> Terms<Surd> {
        Terms::single(vec![0; self.symbols.len()], 1.into())
    }

    /// One fraction in these symbols as an atom's argument, with only the symbols that it holds.
    pub fn argument(&self, fraction: &Fraction) -> Answer {
        let mut entries = [fraction.clone()];
        cancel_monomials(&mut entries[0]);
        let mut kept = Vec::from_iter(0..self.symbols.len());
        kept.retain(|&symbol| any_holds(&entries, symbol));
        self.write(&entries, &kept, Shape::Scalar, &Ground::Rationals)
    }

    /// The result, over the least field that holds `ground` and its coefficients. It keeps every
    /// variable, and the atoms that it holds.
    pub fn answer(&self, shape: Shape, ground: &Ground) -> Answer {
        let mut kept = Vec::from_iter(0..self.symbols.len());
        kept.retain(|&symbol| self.atom(symbol).is_none() || any_holds(&self.entries, symbol));
        self.write(&self.entries, &kept, shape, ground)
    }

    fn write(
        &self,
        fractions: &[Fraction],
        kept: &[usize],
        shape: Shape,
        ground: &Ground,
    ) -> Answer {
        let keys = irrational_keys(fractions);
        let ground = extended(ground, &keys);
        let writer = Writer::new(kept, &keys, &ground);
        let mut entries = Vec::with_capacity(fractions.len());
        for fraction in fractions {
            // Over Q a quotient has coprime integer coefficients. Elsewhere it stays monic.
            let mut factor = BigRational::one();
            if ground == Ground::Rationals && !self.is_laurent {
                factor = common_measure(fraction.as_ref().map(content).both()).recip();
            }
            entries.push(Entry::from(Quotient {
                numerator: writer.polynomial(&fraction.numerator, &factor),
                denominator: writer.polynomial(&fraction.denominator, &factor),
            }));
        }
        let mut variables = Vec::new();
        let mut atoms = Atoms::default();
        for &symbol in kept {
            variables.push(self.symbols[symbol].clone());
            if let Some(atom) = self.atom(symbol) {
                atoms.by_name.insert(self.symbols[symbol].clone(), atom.clone());
            }
        }
        if matches!(ground, Ground::Radicals(_)) {
            atoms.radicands = keys;
        }
        Answer { ground, variables, atoms: Arc::new(atoms), shape, labels: None, entries }
    }
}

fn any_holds(fractions: &[Fraction], symbol: usize) -> bool {
    fractions.iter().flat_map(Fraction::both).any(|side| side.holds(symbol))
}

/// The keys of the roots in the coefficients: the negative ones first, and each sign by size.
fn irrational_keys(fractions: &[Fraction]) -> Vec<BigInt> {
    let mut distinct = BTreeSet::new();
    for side in fractions.iter().flat_map(Fraction::both) {
        for part in side.coefficients().flat_map(Surd::parts) {
            if !part.key.is_one() {
                distinct.insert(&part.key);
            }
        }
    }
    let mut keys: Vec<_> = distinct.into_iter().cloned().collect();
    keys.order_by_key(|key| (key.is_positive(), key.abs()));
    keys
}

/// Turns terms with surds into polynomials over a result's field.
struct Writer<'a> {
    /// The symbols that are the result's variables.
    kept: &'a [usize],
    /// The coordinate of each key's root in a coefficient. The first coordinate is the rational part.
    coordinates: FxHashMap<&'a BigInt, usize>,
    /// The only key's root as a multiple of the field's, which may have another radicand.
    in_generator: Option<BigRational>,
}

impl<'a> Writer<'a> {
    fn new(kept: &'a [usize], keys: &'a [BigInt], ground: &Ground) -> Self {
        let in_generator = match (keys.first(), ground.radicand()) {
            (Some(key), Some(radicand)) => {
                rational_root(&lift::reduced(key.clone(), radicand.clone()))
            }
            _ => None,
        };
        Self { kept, coordinates: keys.iter().zip(1..).collect(), in_generator }
    }

    fn polynomial(&self, side: &Terms<Surd>, factor: &BigRational) -> Polynomial {
        let mut terms = Vec::with_capacity(side.len());
        for (exponents, surd) in side.iter() {
            let exponents = self.kept.iter().map(|&symbol| exponents[symbol]).collect();
            terms.push((exponents, self.coefficient(&surd.scaled(factor))));
        }
        Polynomial::from_terms(self.kept.len(), terms)
    }

    fn coefficient(&self, surd: &Surd) -> Coefficient {
        let mut coordinates = Vec::new();
        for part in surd.parts() {
            let position = self.coordinates.get(&part.key).copied().unwrap_or(0);
            if coordinates.len() <= position {
                coordinates.resize(position + 1, BigRational::zero());
            }
            coordinates[position] = match &self.in_generator {
                Some(ratio) if position > 0 => &part.multiple * ratio,
                _ => part.multiple.clone(),
            };
        }
        Coefficient::from_coordinates(coordinates)
    }
}

/// The least field that holds `ground` and the roots of these radicands. One with several roots
/// names `I` if any is imaginary.
pub fn extended(ground: &Ground, radicands: &[BigInt]) -> Ground {
    let mut all = [ground.radicands(), radicands].concat();
    let mut generators = independent_keys(&all);
    if generators.len() == ground.radicands().len() {
        return ground.clone();
    }
    if generators.len() == 1 {
        return Ground::Quadratic(generators.remove(0));
    }
    if all.iter().any(Signed::is_negative) {
        all.insert(0, -BigInt::one());
        generators = independent_keys(&all);
    }
    generators.order();
    Ground::Radicals(generators.into())
}

fn independent_keys(radicands: &[BigInt]) -> Vec<BigInt> {
    let fractions: Vec<_> = radicands.iter().cloned().map(BigRational::from).collect();
    Radicals::new(&fractions).generators().cloned().collect()
}
