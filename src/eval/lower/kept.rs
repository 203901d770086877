//! Results as boxes again.

use std::sync::Arc;

use num_traits::Zero;

use super::Lowering;
use crate::answer::{Answer, Atom, Compact, Entry};
use crate::blackbox::node::{NodeId, Place};
use crate::field::ground::Ground;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::factored::Factored;
use crate::syntax::diagnostic::Fallible;

impl Lowering<'_> {
    pub fn entry_as_node(
        &mut self,
        answer: &Answer,
        entry: &Entry,
        place: Place,
    ) -> Fallible<NodeId> {
        let arguments = self.arguments_of(answer, place)?;
        let above = self.polynomial_as_node(answer, &entry.numerator, &arguments, place)?;
        let Some(below) = &entry.denominator else { return Ok(above) };
        let below = self.polynomial_as_node(answer, below, &arguments, place)?;
        self.build(place, |graph| {
            let inverse = graph.inverse(below, place)?;
            graph.product(vec![above, inverse])
        })
    }

    pub fn compact_as_node(
        &mut self,
        answer: &Answer<Compact>,
        entry: &Compact,
        place: Place,
    ) -> Fallible<NodeId> {
        let (arguments, mut terms) = (self.arguments_of(answer, place)?, Vec::new());
        let summands: Vec<(Option<&str>, &Factored)> = match entry {
            Compact::Product(product) => vec![(None, product)],
            Compact::Sum(all) => all.iter().map(|own| (own.of.as_deref(), &own.value)).collect(),
        };
        for (master, product) in
            summands.into_iter().filter(|own| own.1.unit != Coefficient::Small(0))
        {
            let unit = Arc::new(Polynomial::constant(arguments.len(), product.unit.clone()));
            let mut factors = vec![self.polynomial_as_node(answer, &unit, &arguments, place)?];
            for (factor, power) in &product.factors {
                let base = self.polynomial_as_node(answer, factor, &arguments, place)?;
                factors
                    .push(self.build(place, |graph| graph.power(base, &(*power).into(), place))?);
            }
            factors.extend(master.map(|name| self.graph.variable(name)));
            terms.push(self.build(place, |graph| graph.product(factors))?);
        }
        self.build(place, |graph| graph.sum(terms))
    }

    /// A node for each of the result's variables and atoms.
    pub fn arguments_of<E>(&mut self, answer: &Answer<E>, place: Place) -> Fallible<Vec<NodeId>> {
        let argument = |name: &String| match answer.atoms.by_name.get(name) {
            Some(atom) => self.atom_as_node(atom, place),
            None => Ok(self.graph.variable(name)),
        };
        answer.variables.iter().map(argument).collect()
    }

    pub fn atom_as_node(&mut self, atom: &Atom, place: Place) -> Fallible<NodeId> {
        let mut arguments = Vec::new();
        for argument in &atom.arguments {
            arguments.push(self.entry_as_node(argument, &argument.entries[0], place)?);
        }
        self.build(place, |graph| graph.apply(atom.function.clone(), arguments, place))
    }

    fn polynomial_as_node<E>(
        &mut self,
        answer: &Answer<E>,
        polynomial: &Arc<Polynomial>,
        arguments: &[NodeId],
        place: Place,
    ) -> Fallible<NodeId> {
        self.build(place, |graph| {
            let generator = match &answer.ground {
                Ground::Quadratic(radicand) => graph.square_root(radicand.clone().into(), place)?,
                Ground::Radicals(_) => {
                    let mut parts = vec![
                        Polynomial::new(polynomial.layout().clone());
                        1 + answer.atoms.radicands.len()
                    ];
                    for (monomial, coefficient) in
                        polynomial.monomials().zip(polynomial.coefficients())
                    {
                        for (part, value) in parts
                            .iter_mut()
                            .zip(coefficient.coordinates())
                            .filter(|pair| !pair.1.is_zero())
                        {
                            part.push(monomial, value.into());
                        }
                    }
                    let radicands =
                        std::iter::once(1.into()).chain(answer.atoms.radicands.iter().cloned());
                    let mut terms = Vec::new();
                    for (part, radicand) in
                        parts.into_iter().zip(radicands).filter(|pair| !pair.0.is_empty())
                    {
                        let root = graph.square_root(radicand.into(), place)?;
                        let part = graph.algebraic_polynomial(
                            Arc::new(part),
                            root,
                            arguments.to_vec(),
                            place,
                        )?;
                        terms.push(graph.product(vec![root, part])?);
                    }
                    return graph.sum(terms);
                }
                other => graph.variable(other.generator_name().unwrap_or_default()),
            };
            graph.algebraic_polynomial(polynomial.clone(), generator, arguments.to_vec(), place)
        })
    }
}
