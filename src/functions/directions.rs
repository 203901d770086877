//! A basis of the arguments of sines and exponentials. Its elements are called *directions*.
//!
//! Functions of independent arguments are algebraically independent (Ax's theorem), so those of the
//! directions can become variables. The directions are the arguments' monomials, which breaks up
//! sums of angles, and then those true quotients that are no combination of others.

use indexmap::IndexSet;
use num_bigint::BigInt;
use num_traits::{One, Signed};
use rustc_hash::FxBuildHasher;

use super::form::Form;
use super::fraction::{Fraction, content, negated, scale};
use super::host::Host;
use super::names::PI;
use super::recover;
use super::span::{Axis, Coordinates, Part, Span, SurdMonomial, Vector};
use super::surd::Surd;
use super::translation::MOST_NESTING;
use crate::answer::Atom;
use crate::blackbox::node::{Function, NodeId, Place};
use crate::poly::terms::Terms;
use crate::syntax::diagnostic::{Diagnostic, Fallible};

#[derive(Default)]
pub struct Directions {
    pub basis: Vec<Fraction>,
    /// The position of π in the basis.
    pub pi: Option<usize>,
    /// Each argument in that basis.
    pub coordinates: Vec<Coordinates>,
}

/// An argument that is no Laurent polynomial.
struct TrueQuotient<'a> {
    fraction: &'a Fraction,
    /// The positions at which it stands among the arguments.
    positions: Vec<usize>,
}

impl Directions {
    /// For these entries of the form. True quotients that may be related cost one more `rinterp`.
    pub fn find(
        host: &mut dyn Host,
        form: &Form,
        arguments: &[usize],
        place: Place,
    ) -> Fallible<Self> {
        let (mut directions, quotients) = Self::of_monomials(form, arguments);
        let mut related = Vec::new();
        let mut has_private_poles = Vec::new();
        let is_in_lowest_terms = is_surely_in_lowest_terms(form);
        for quotient in &quotients {
            let is_independent = is_in_lowest_terms && has_private_pole(form, quotient, &quotients);
            has_private_poles.push(is_independent);
            if !is_independent {
                related.push(quotient.fraction.clone());
            }
        }

        // Over a common denominator, relations among quotients are relations among vectors.
        let mut span = Span::default();
        let mut vectors = Vec::new().into_iter();
        if !related.is_empty() {
            let entries = [directions.basis.clone(), related].concat();
            vectors = cleared_vectors(host, Form { entries, ..form.clone() }, place)?.into_iter();
            for (direction, vector) in vectors.by_ref().take(directions.basis.len()).enumerate() {
                span.add_direction(direction, &vector);
            }
        }
        for (quotient, is_independent) in quotients.iter().zip(has_private_poles) {
            host.monitor().check();
            let vector = if is_independent { None } else { vectors.next() };
            let coordinates = directions.place_quotient(quotient.fraction, vector, &mut span);
            for &position in &quotient.positions {
                directions.coordinates[position] = coordinates.clone();
            }
        }
        Ok(directions)
    }

    /// Takes the monomials of the Laurent polynomials as directions, after π. The other arguments
    /// are returned, and have no coordinates yet.
    fn of_monomials<'a>(form: &'a Form, arguments: &[usize]) -> (Self, Vec<TrueQuotient<'a>>) {
        let mut directions = Self::default();
        let mut monomials = IndexSet::<SurdMonomial, FxBuildHasher>::default();
        if let Some(pi) = form.symbols.iter().position(|name| PI.contains(&name.as_str())) {
            let mut exponents = vec![0; form.symbols.len()];
            exponents[pi] = 1;
            monomials.insert(SurdMonomial { exponents, key: BigInt::one() });
            directions.pi = Some(0);
        }
        let mut quotients = Vec::<TrueQuotient>::new();
        for (position, &argument) in arguments.iter().enumerate() {
            let fraction = &form.entries[argument];
            let mut coordinates = Coordinates::new();
            if let Some(vector) = as_vector(form, fraction) {
                for (SurdMonomial { exponents, key }, multiple) in vector {
                    let part = if key.is_negative() { Part::Imaginary } else { Part::Real };
                    let real = SurdMonomial { exponents, key: key.abs() };
                    let (direction, _) = monomials.insert_full(real);
                    coordinates.insert(Axis { direction, part }, multiple);
                }
            } else if let Some(known) =
                quotients.iter_mut().find(|known| known.fraction == fraction)
            {
                known.positions.push(position);
            } else {
                quotients.push(TrueQuotient { fraction, positions: vec![position] });
            }
            directions.coordinates.push(coordinates);
        }
        for SurdMonomial { exponents, key } in monomials {
            let monomial = Terms::single(exponents, Surd::root(key));
            directions.basis.push(Fraction::new(monomial, form.one()));
        }
        (directions, quotients)
    }

    /// The coordinates of a true quotient, which becomes a direction unless it lies in the span.
    /// One that is known to be independent has no vector.
    fn place_quotient(
        &mut self,
        fraction: &Fraction,
        vector: Option<Vector>,
        span: &mut Span,
    ) -> Coordinates {
        if let Some(coordinates) = vector.as_ref().and_then(|vector| span.coordinates(vector)) {
            return coordinates;
        }
        // The direction is the primitive multiple with a positive leading term.
        let mut multiple = content(&fraction.numerator) / content(&fraction.denominator);
        let lead = fraction.numerator.leading();
        if lead.is_some_and(|(_, surd)| surd.parts()[0].multiple.is_negative()) {
            multiple = -multiple;
        }
        let direction = self.basis.len();
        let mut primitive = fraction.clone();
        scale(&mut primitive, &multiple.recip());
        self.basis.push(primitive);
        if let Some(mut vector) = vector {
            for entry in vector.values_mut() {
                *entry /= &multiple;
            }
            span.add_direction(direction, &vector);
        }
        Coordinates::from([(Axis { direction, part: Part::Real }, multiple)])
    }
}

/// Whether no relation joins the atom to other symbols.
fn is_unrelated(atom: &Atom) -> bool {
    matches!(atom.function, Function::Exponential | Function::Unknown { .. })
}

/// `None` unless the denominator is a monomial in unrelated symbols. Dividing by such only moves
/// exponents, which no relation could undo.
fn as_vector(form: &Form, fraction: &Fraction) -> Option<Vector> {
    let (divisor, coefficient) = fraction.denominator.leading()?;
    let is_related = |symbol| divisor[symbol] != 0 && !form.atom(symbol).is_none_or(is_unrelated);
    if fraction.denominator.len() > 1
        || *coefficient != Surd::from(1)
        || (0..divisor.len()).any(is_related)
    {
        return None;
    }
    let mut vector = Vector::new();
    for (exponents, surd) in fraction.numerator.shifted(&negated(divisor)) {
        for part in surd.parts() {
            let monomial = SurdMonomial { exponents: exponents.clone(), key: part.key.clone() };
            vector.insert(monomial, part.multiple.clone());
        }
    }
    Some(vector)
}

/// Only among unrelated symbols and the numbers of Q(I) is a form sure to be in lowest terms.
fn is_surely_in_lowest_terms(form: &Form) -> bool {
    let sides = form.entries.iter().flat_map(Fraction::both);
    let mut parts = sides.flat_map(Terms::coefficients).flat_map(Surd::parts);
    form.atoms.values().all(is_unrelated) && parts.all(|part| part.key.magnitude().is_one())
}

/// Whether the quotient has a pole in a variable that no other's denominator holds. No combination
/// of the others can cancel that, so it is independent with no need of a common denominator.
fn has_private_pole(form: &Form, quotient: &TrueQuotient, all: &[TrueQuotient]) -> bool {
    (0..form.symbols.len()).any(|symbol| {
        let (low, high) = quotient.fraction.denominator.range(symbol);
        let holders = all.iter().filter(|other| other.fraction.denominator.holds(symbol));
        low < high && holders.count() == 1
    })
}

/// The form's entries, times a common denominator, as vectors.
fn cleared_vectors(host: &mut dyn Host, mut form: Form, place: Place) -> Fallible<Vec<Vector>> {
    // The square of a root may bring in a denominator again, once for each depth of roots.
    for _ in 0..MOST_NESTING {
        if let Some(vectors) = form.entries.iter().map(|entry| as_vector(&form, entry)).collect() {
            return Ok(vectors);
        }
        let cleared = times_all_denominators(host, &form, place)?;
        form = recover::form(host, &cleared, place)?;
    }
    Err(Diagnostic::at(place, "sparsely cannot relate the arguments of these functions"))
}

/// Each entry times the product of the distinct denominators, as a box with no division.
fn times_all_denominators(host: &mut dyn Host, form: &Form, place: Place) -> Fallible<Vec<NodeId>> {
    let as_argument = |side: &Terms<Surd>| form.argument(&Fraction::new(side.clone(), form.one()));
    let mut denominators = Vec::<(&Terms<Surd>, NodeId)>::new();
    for Fraction { denominator, .. } in &form.entries {
        if !denominators.iter().any(|&(known, _)| known == denominator) {
            denominators
                .push((denominator, host.answer_as_node(&as_argument(denominator), place)?));
        }
    }
    let mut products = Vec::new();
    for entry in &form.entries {
        let mut factors = Vec::new();
        for &(denominator, node) in &denominators {
            if *denominator != entry.denominator {
                factors.push(node);
            }
        }
        factors.push(host.answer_as_node(&as_argument(&entry.numerator), place)?);
        products.push(host.build(place, |graph| graph.product(factors))?);
    }
    Ok(products)
}
