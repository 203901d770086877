//! Results as boxes again. A polynomial of a result becomes one node, which shares its terms with
//! the result and takes the result's variables and atoms as its arguments.

use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::Zero;

use super::Lowering;
use crate::answer::{Answer, Atom, Compact, Entry};
use crate::blackbox::graph::{BuildError, Graph};
use crate::blackbox::node::{NodeId, Place};
use crate::eval::value::Array;
use crate::field::ground::Ground;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::factored::Factored;
use crate::syntax::diagnostic::Fallible;

impl Lowering<'_> {
    pub fn answer_as_array(&mut self, answer: &Answer, place: Place) -> Fallible<Array> {
        let mut entries = Vec::with_capacity(answer.entries.len());
        for entry in &answer.entries {
            entries.push(self.entry_as_node(answer, entry, place)?);
        }
        Ok(Array { shape: answer.shape, entries, labels: answer.labels.clone() })
    }

    pub(super) fn factored_as_array(
        &mut self,
        answer: &Answer<Compact>,
        place: Place,
    ) -> Fallible<Array> {
        let mut entries = Vec::with_capacity(answer.entries.len());
        for entry in &answer.entries {
            let arguments = self.arguments_of(answer, place)?;
            let builder = Builder::new(answer, arguments, place);
            entries.push(self.build(place, |graph| builder.compact(graph, entry))?);
        }
        Ok(Array { shape: answer.shape, entries, labels: answer.labels.clone() })
    }

    /// The box of a quotient in the variables of `answer`.
    pub fn entry_as_node(
        &mut self,
        answer: &Answer,
        entry: &Entry,
        place: Place,
    ) -> Fallible<NodeId> {
        let arguments = self.arguments_of(answer, place)?;
        let builder = Builder::new(answer, arguments, place);
        self.build(place, |graph| builder.quotient(graph, entry))
    }

    /// A node for each of the result's variables and atoms.
    pub fn arguments_of<E>(&mut self, answer: &Answer<E>, place: Place) -> Fallible<Vec<NodeId>> {
        let mut arguments = Vec::with_capacity(answer.variables.len());
        for name in &answer.variables {
            arguments.push(match answer.atoms.by_name.get(name) {
                Some(atom) => self.atom_as_node(atom, place)?,
                None => self.graph.variable(name),
            });
        }
        Ok(arguments)
    }

    pub fn atom_as_node(&mut self, atom: &Atom, place: Place) -> Fallible<NodeId> {
        let mut arguments = Vec::new();
        for argument in &atom.arguments {
            arguments.push(self.entry_as_node(argument, &argument.entries[0], place)?);
        }
        self.build(place, |graph| graph.apply(atom.function.clone(), arguments, place))
    }
}

/// Builds the boxes of one result's entries.
struct Builder<'a> {
    ground: &'a Ground,
    /// Over a field of several roots, the radicands of its basis after 1.
    radicands: &'a [BigInt],
    arguments: Vec<NodeId>,
    place: Place,
}

impl<'a> Builder<'a> {
    fn new<E>(answer: &'a Answer<E>, arguments: Vec<NodeId>, place: Place) -> Self {
        Self { ground: &answer.ground, radicands: &answer.atoms.radicands, arguments, place }
    }

    fn quotient(&self, graph: &mut Graph, entry: &Entry) -> Result<NodeId, BuildError> {
        let numerator = self.polynomial(graph, &entry.numerator)?;
        let Some(denominator) = &entry.denominator else { return Ok(numerator) };
        let denominator = self.polynomial(graph, denominator)?;
        let inverse = graph.inverse(denominator, self.place)?;
        graph.product(vec![numerator, inverse])
    }

    fn compact(&self, graph: &mut Graph, entry: &Compact) -> Result<NodeId, BuildError> {
        let mut terms = Vec::new();
        match entry {
            Compact::Product(product) => self.push_term(graph, product, None, &mut terms)?,
            Compact::Sum(summands) => {
                for summand in summands {
                    self.push_term(graph, &summand.value, summand.of.as_deref(), &mut terms)?;
                }
            }
        }
        graph.sum(terms)
    }

    /// Appends the product times its master, unless it is zero.
    fn push_term(
        &self,
        graph: &mut Graph,
        product: &Factored,
        master: Option<&str>,
        terms: &mut Vec<NodeId>,
    ) -> Result<(), BuildError> {
        if product.unit == Coefficient::Small(0) {
            return Ok(());
        }
        let unit = Arc::new(Polynomial::constant(self.arguments.len(), product.unit.clone()));
        let mut factors = vec![self.polynomial(graph, &unit)?];
        for (factor, power) in &product.factors {
            let base = self.polynomial(graph, factor)?;
            factors.push(graph.power(base, &BigInt::from(*power), self.place)?);
        }
        if let Some(name) = master {
            factors.push(graph.variable(name));
        }
        terms.push(graph.product(factors)?);
        Ok(())
    }

    fn polynomial(
        &self,
        graph: &mut Graph,
        polynomial: &Arc<Polynomial>,
    ) -> Result<NodeId, BuildError> {
        // The coefficients are polynomials in the field's generator.
        let generator = match self.ground {
            Ground::Radicals(_) => return self.polynomial_with_radicals(graph, polynomial),
            Ground::Quadratic(radicand) => {
                graph.square_root(radicand.clone().into(), self.place)?
            }
            other => graph.variable(other.generator_name().unwrap_or_default()),
        };
        graph.algebraic_polynomial(
            polynomial.clone(),
            generator,
            self.arguments.clone(),
            self.place,
        )
    }

    /// Writes the polynomial as the sum of sqrt(r) times a rational one, over the radicands r of
    /// the field's basis.
    fn polynomial_with_radicals(
        &self,
        graph: &mut Graph,
        polynomial: &Polynomial,
    ) -> Result<NodeId, BuildError> {
        let mut radicands = vec![BigInt::from(1)];
        radicands.extend_from_slice(self.radicands);
        let mut parts = vec![Polynomial::new(polynomial.layout().clone()); radicands.len()];
        for (monomial, coefficient) in polynomial.monomials().zip(polynomial.coefficients()) {
            for (part, coordinate) in parts.iter_mut().zip(coefficient.coordinates()) {
                if !coordinate.is_zero() {
                    part.push(monomial, coordinate.into());
                }
            }
        }
        let mut terms = Vec::new();
        for (part, radicand) in parts.into_iter().zip(radicands) {
            if part.is_empty() {
                continue;
            }
            let root = graph.square_root(radicand.into(), self.place)?;
            let arguments = self.arguments.clone();
            let part = graph.algebraic_polynomial(Arc::new(part), root, arguments, self.place)?;
            terms.push(graph.product(vec![root, part])?);
        }
        graph.sum(terms)
    }
}
