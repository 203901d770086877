//! The roots of constants in a box, written in independent ones.
//!
//! The first few of those lie in the engine's field, whose generator is their sum. The others are
//! variables to the engine, as the roots of expressions are.

use std::collections::BTreeSet;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::One;

use super::host::Host;
use super::radicals::Radicals;
use super::surd::Surd;
use super::translation::Root;
use crate::base::monitor::Monitor;
use crate::base::order::Order;
use crate::blackbox::graph::{BuildError, Graph};
use crate::blackbox::node::{Node, NodeId, Place};
use crate::field::Field;
use crate::field::exact::ExactField;
use crate::field::ground::Ground;
use crate::field::matrix::Echelon;
use crate::poly::coefficient::Coefficient;
use crate::poly::terms::Summand;
use crate::syntax::diagnostic::Fallible;

#[derive(Default)]
pub struct Constants {
    /// Each root's node, with its radicand.
    nodes: Vec<(NodeId, BigRational)>,
    radicals: Radicals,
    /// The keys of the independent roots that lie in the engine's field.
    in_field: Vec<BigInt>,
    /// The sum of those roots.
    generator: Surd,
}

pub struct Rewriting {
    /// Each root's node, paired with what replaces it.
    pub replacements: Vec<(NodeId, NodeId)>,
    /// The independent roots that become variables.
    pub variables: Vec<Root>,
}

/// The name of a constant root while it is a variable.
pub fn root_name(key: &BigInt) -> String {
    format!("sqrt({key})")
}

impl Constants {
    pub fn held_by(graph: &Graph, outputs: &[NodeId]) -> Self {
        let mut nodes = Vec::new();
        let mut radicands = Vec::new();
        for node in graph.reachable(outputs) {
            if let Node::SquareRoot(square, _) = graph.node(node) {
                nodes.push((node, (*square.0).clone()));
                radicands.push((*square.0).clone());
            }
        }
        // The imaginary unit goes first, and so is always in the field.
        let minus_one = -BigRational::one();
        radicands.order_by_key(|radicand| {
            (*radicand != minus_one, radicand.numer().magnitude().clone(), radicand.clone())
        });
        radicands.dedup();
        Self { nodes, radicals: Radicals::new(&radicands), ..Self::default() }
    }

    pub fn generator_count(&self) -> usize {
        self.radicals.generators().count()
    }

    /// Puts the first `count` independent roots in the engine's field, and returns that.
    pub fn choose_field(&mut self, count: usize) -> Ground {
        for key in self.radicals.generators().take(count) {
            self.in_field.push(key.clone());
            self.generator.add(&Surd::root(key.clone()));
        }
        match &self.in_field[..] {
            [] => Ground::Rationals,
            [only] => Ground::Quadratic(only.clone()),
            several => Ground::Radicals(several.into()),
        }
    }

    /// The keys of the independent roots that are variables.
    pub fn keys_of_variables(&self) -> impl Iterator<Item = &BigInt> {
        self.radicals.generators().skip(self.in_field.len())
    }

    /// The value of an element of the engine's field, by Horner's rule in the generator.
    pub fn value(&self, coefficient: &Coefficient) -> Surd {
        let mut value = Surd::default();
        for coordinate in coefficient.coordinates().into_iter().rev() {
            value = value.times(&self.generator);
            value.add(&coordinate.into());
        }
        value
    }

    /// The roots in the field's generator and in variables.
    pub fn rewriting(&self, host: &mut dyn Host, place: Place) -> Fallible<Rewriting> {
        let polynomials = self.roots_in_generator(host.monitor());
        host.build(place, |graph| {
            let generator = graph.generator();
            let mut independent = Vec::new();
            for coefficients in polynomials {
                independent.push(polynomial_at(graph, coefficients, generator, place)?);
            }
            let mut variables = Vec::new();
            for key in self.keys_of_variables() {
                let symbol = graph.variable(&root_name(key));
                variables.push(Root { symbol, radicand: graph.constant(key.clone().into())? });
                independent.push(symbol);
            }
            let mut images = Vec::new();
            for (node, radicand) in &self.nodes {
                let (multiple, used) = self.radicals.express(radicand);
                let mut factors = vec![graph.constant(multiple)?];
                factors.extend(used.into_iter().map(|position| independent[position]));
                images.push((*node, graph.product(factors)?));
            }
            Ok(Rewriting { replacements: images, variables })
        })
    }

    /// Each root in the field as a polynomial in the generator, from the constant up.
    fn roots_in_generator(&self, monitor: &Monitor) -> Vec<Vec<BigRational>> {
        // The powers of the generator are a basis of the field. They are the first columns of a
        // linear system, the roots are its right sides, and each key gives an equation.
        let degree = 1 << self.in_field.len();
        let mut columns = vec![Surd::from(1)];
        for exponent in 1..degree {
            columns.push(columns[exponent - 1].times(&self.generator));
        }
        columns.extend(self.in_field.iter().cloned().map(Surd::root));
        let field = ExactField::new(None);
        let keys: BTreeSet<_> =
            columns.iter().flat_map(Surd::parts).map(|part| &part.key).collect();
        let mut rows = Vec::new();
        for key in keys {
            let mut row = Vec::new();
            for column in &columns {
                let part = column.parts().iter().find(|part| part.key == *key);
                let entry = part.and_then(|part| field.fraction(&part.multiple));
                row.push(entry.unwrap_or_else(|| field.zero()));
            }
            rows.push(row);
        }
        let echelon = Echelon::new(&field, rows, degree, monitor);
        let mut polynomials = Vec::new();
        for column in degree..columns.len() {
            let solution = echelon.combination(&field, degree, column);
            polynomials.push(solution.into_iter().map(|[rational, _]| rational).collect());
        }
        polynomials
    }
}

fn polynomial_at(
    graph: &mut Graph,
    coefficients: Vec<BigRational>,
    argument: NodeId,
    place: Place,
) -> Result<NodeId, BuildError> {
    let mut terms = Vec::new();
    for (exponent, coefficient) in coefficients.into_iter().enumerate() {
        let coefficient = graph.constant(coefficient)?;
        let power = graph.power(argument, &exponent.into(), place)?;
        terms.push(graph.product(vec![coefficient, power])?);
    }
    graph.sum(terms)
}
