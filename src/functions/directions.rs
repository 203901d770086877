//! A basis over Q of the arguments of sines and exponentials.
//!
//! Functions of independent arguments are algebraically independent (Ax's theorem), so each member
//! of the basis can become a variable. The members are the arguments' monomials, which breaks up sums
//! of angles, and then those true quotients that are no combination of others.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::form::{Form, Fraction, Terms};
use super::names::PI;
use super::surd::Surd;
use crate::blackbox::node::{Function, NodeId, Place};
use crate::eval::lower::Lowering;
use crate::eval::value::Value;
use crate::syntax::diagnostic::{Diagnostic, Fallible};

/// The multiple of each direction, and of `I` times it.
pub type Coordinates = BTreeMap<(usize, bool), BigRational>;

#[derive(Default)]
pub struct Directions {
    pub members: Vec<Fraction>,
    /// The member that is π.
    pub pi: Option<usize>,
    /// For each argument.
    pub coordinates: Vec<Coordinates>,
}

/// A polynomial as a vector over Q, by monomial and key.
type Vector = BTreeMap<(Vec<i64>, BigInt), BigRational>;

/// A vector of an echelon form, and the combination of directions that it is.
struct Row {
    vector: Vector,
    combination: Coordinates,
}

/// Whether dividing by it only moves exponents, which no relation among atoms could undo.
fn is_free_monomial(form: &Form, side: &Terms) -> bool {
    let is_free = |symbol| {
        form.atom(symbol).is_none_or(|atom| {
            matches!(atom.function, Function::Exponential | Function::Unknown { .. })
        })
    };
    side.len() == 1
        && side.0.iter().all(|(exponents, own)| {
            *own == 1.into()
                && (0..exponents.len()).all(|symbol| exponents[symbol] == 0 || is_free(symbol))
        })
}

fn vector(form: &Form, [above, below]: &Fraction) -> Option<Vector> {
    let shift: Vec<_> = below
        .0
        .keys()
        .next()
        .filter(|_| is_free_monomial(form, below))?
        .iter()
        .map(|own| -own)
        .collect();
    let parts = |(exponents, surd): (Vec<i64>, Surd)| {
        surd.parts()
            .iter()
            .map(|(key, multiple)| ((exponents.clone(), key.clone()), multiple.clone()))
            .collect::<Vec<_>>()
    };
    Some(above.shifted(&shift).0.into_iter().flat_map(parts).collect())
}

fn add_multiple<K: Ord + Clone>(
    sum: &mut BTreeMap<K, BigRational>,
    factor: &BigRational,
    addend: &BTreeMap<K, BigRational>,
) {
    for (key, value) in addend {
        let own = sum.entry(key.clone()).or_insert_with(BigRational::zero);
        *own += value * factor;
        if own.is_zero() {
            sum.remove(key);
        }
    }
}

impl Row {
    /// Takes the rows out of the vector, adding up what was taken.
    fn reduced(mut vector: Vector, rows: &[Self]) -> Self {
        let mut combination = Coordinates::new();
        for row in rows {
            let (pivot, lead) = row.vector.last_key_value().expect("no row is zero");
            if let Some(factor) = vector.get(pivot).map(|own| own / lead) {
                add_multiple(&mut vector, &-&factor, &row.vector);
                add_multiple(&mut combination, &factor, &row.combination);
            }
        }
        Self { vector, combination }
    }
}

/// Adds the rows of a direction, and of `I` times it.
fn add_direction(rows: &mut Vec<Row>, direction: usize, vector: &Vector) {
    let turned = |((exponents, key), multiple): (&(Vec<i64>, BigInt), &BigRational)| {
        ((exponents.clone(), -key), if key.is_negative() { -multiple } else { multiple.clone() })
    };
    for (is_imaginary, own) in
        [(false, vector.clone()), (true, vector.iter().map(turned).collect())]
    {
        let (Row { vector, combination: taken }, mut combination) = (
            Row::reduced(own, rows),
            Coordinates::from([((direction, is_imaginary), BigRational::one())]),
        );
        add_multiple(&mut combination, &-BigRational::one(), &taken);
        rows.extend((!vector.is_empty()).then_some(Row { vector, combination }));
    }
}

impl Lowering<'_> {
    /// For these entries of the form.
    pub(super) fn directions(
        &mut self,
        form: &Form,
        entries: &[usize],
        place: Place,
    ) -> Fallible<Directions> {
        let (mut monomials, mut quotients) = (
            IndexMap::<_, (), rustc_hash::FxBuildHasher>::default(),
            Vec::<(&Fraction, Vec<usize>)>::new(),
        );
        let mut found = Directions::default();
        let pi = form.symbols.iter().position(|name| PI.contains(&&name[..]));
        if let Some(pi) = pi {
            found.pi = Some(0);
            monomials.insert(
                (
                    (0..form.symbols.len()).map(|symbol| i64::from(symbol == pi)).collect(),
                    BigInt::one(),
                ),
                (),
            );
        }
        for (position, fraction) in entries.iter().map(|&entry| &form.entries[entry]).enumerate() {
            let mut coordinates = Coordinates::new();
            for ((exponents, key), multiple) in vector(form, fraction).unwrap_or_else(|| {
                match quotients.iter_mut().find(|own| own.0 == fraction) {
                    Some(known) => known.1.push(position),
                    None => quotients.push((fraction, vec![position])),
                }
                Vector::new()
            }) {
                coordinates.insert(
                    (monomials.insert_full((exponents, key.abs()), ()).0, key.is_negative()),
                    multiple,
                );
            }
            found.coordinates.push(coordinates);
        }
        let member = |(exponents, key): (Vec<i64>, BigInt)| {
            [Terms::single(exponents, Surd::root(key, BigRational::one())), form.one()]
        };
        found.members = monomials.into_keys().map(member).collect();
        let is_alone = lonely(form, &quotients);
        let related: Vec<_> =
            quotients.iter().zip(&is_alone).filter(|own| !own.1).map(|own| own.0.0).collect();
        let (mut rows, mut vectors) =
            (Vec::new(), self.cleared(form, &found.members, &related, place)?.into_iter());
        vectors
            .by_ref()
            .take(found.members.len())
            .enumerate()
            .for_each(|(direction, own)| add_direction(&mut rows, direction, &own));
        for ((fraction, positions), is_alone) in quotients.into_iter().zip(is_alone) {
            self.context.monitor.check();
            let own = if is_alone { None } else { vectors.next() };
            let coordinates = match own.as_ref().map(|own| Row::reduced(own.clone(), &rows)) {
                Some(row) if row.vector.is_empty() => row.combination,
                _ => {
                    let is_negative =
                        fraction[0].leading().is_some_and(|lead| lead.1.parts()[0].1.is_negative());
                    let size = fraction[0].content() / fraction[1].content();
                    let (multiple, direction, mut member) = (
                        if is_negative { -size } else { size },
                        found.members.len(),
                        fraction.clone(),
                    );
                    member[0].map(|own| own.scaled(&multiple.recip()));
                    found.members.push(member);
                    let scaled = own.map(|own| {
                        own.into_iter().map(|(key, value)| (key, value / &multiple)).collect()
                    });
                    scaled.iter().for_each(|own| add_direction(&mut rows, direction, own));
                    Coordinates::from([((direction, false), multiple)])
                }
            };
            positions
                .into_iter()
                .for_each(|position| found.coordinates[position] = coordinates.clone());
        }
        Ok(found)
    }

    /// The monomials and then the quotients, times a common denominator, as vectors.
    fn cleared(
        &mut self,
        form: &Form,
        monomials: &[Fraction],
        quotients: &[&Fraction],
        place: Place,
    ) -> Fallible<Vec<Vector>> {
        if quotients.is_empty() {
            return Ok(Vec::new());
        }
        let mut form = Form {
            entries: monomials.iter().chain(quotients.iter().copied()).cloned().collect(),
            ..form.clone()
        };
        // The square of a root may bring in a denominator again, once for each depth of roots.
        for _ in 0..super::MOST_NESTING {
            if let Some(vectors) = form.entries.iter().map(|own| vector(&form, own)).collect() {
                return Ok(vectors);
            }
            let mut denominators = Vec::new();
            form.entries.iter().for_each(|own| {
                if !denominators.contains(&&own[1]) {
                    denominators.push(&own[1])
                }
            });
            let node = |lowering: &mut Self, side: &Terms| {
                let answer = form.argument(&[side.clone(), form.one()]);
                lowering.as_node(&Value::Kept(answer.into()), place)
            };
            let below =
                denominators.iter().map(|own| node(self, own)).collect::<Fallible<Vec<_>>>()?;
            let mut outputs: Vec<NodeId> = Vec::new();
            for [above, own] in &form.entries {
                let mut factors: Vec<_> = below
                    .iter()
                    .zip(&denominators)
                    .filter(|other| *other.1 != own)
                    .map(|other| *other.0)
                    .collect();
                factors.push(node(self, above)?);
                outputs.push(self.build(place, |graph| graph.product(factors))?);
            }
            form = self.form(&outputs, place)?;
        }
        Err(Diagnostic::at(place, "sparsely cannot relate the arguments of these functions"))
    }
}

/// For each quotient, whether it has a pole in a variable that no other's denominator holds. It is
/// then independent, with no need of a common denominator.
fn lonely(form: &Form, quotients: &[(&Fraction, Vec<usize>)]) -> Vec<bool> {
    let holds = |symbol| quotients.iter().filter(|own| own.0[1].holds(symbol)).count();
    let is_lonely = |below: &Terms| {
        (0..form.symbols.len())
            .any(|symbol| below.range(symbol).0 < below.range(symbol).1 && holds(symbol) == 1)
    };
    // Only among plain variables and rational numbers is a form sure to be in lowest terms.
    let is_plain = form
        .atoms
        .values()
        .all(|atom| matches!(atom.function, Function::Exponential | Function::Unknown { .. }))
        && form
            .entries
            .iter()
            .flatten()
            .flat_map(|side| side.0.values())
            .flat_map(Surd::parts)
            .all(|own| own.0.magnitude().is_one());
    quotients.iter().map(|own| is_plain && is_lonely(&own.0[1])).collect()
}
