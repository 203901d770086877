//! Arithmetic with some relations. A value is a sum of products of distinct roots, whose coefficients
//! are boxes in the other symbols. That form is unique, and nothing is expanded until it is asked for.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::images::Images;
use super::symbols::{Powers, Relation, Symbols, as_powers, holds};
use crate::blackbox::node::{NodeId, Place};
use crate::blackbox::program::Program;
use crate::engine::run::error::EngineError;
use crate::engine::{auto, factor};
use crate::field::ground::Ground;
use crate::field::squaring;
use crate::functions::host::Host;
use crate::poly::{Polynomial, Quotient};
use crate::syntax::diagnostic::{Diagnostic, Fallible};

/// Each root may double the coefficients of a value, and the degree of its norm.
const MOST_ROOTS: usize = 8;
/// The same limit for a norm that is to be factored.
pub const MOST_ROOTS_IN_NORM: usize = 4;

/// The coefficient of each product of roots, by the positions of their relations.
pub type Element = BTreeMap<BTreeSet<usize>, NodeId>;

pub fn rational(node: NodeId) -> Element {
    Element::from([(BTreeSet::new(), node)])
}

pub struct Tower<'t> {
    pub host: &'t mut dyn Host,
    pub symbols: &'t Symbols,
    pub place: Place,
    pub relations: Vec<Relation>,
    /// The symbols that occur in no relation.
    pub free: Vec<usize>,
    /// Each symbol's variable.
    pub variables: Vec<NodeId>,
    pub images: Images,
    /// The radicands that have been needed.
    squares: BTreeMap<usize, Element>,
}

impl<'t> Tower<'t> {
    /// With all the relations.
    pub fn new(host: &'t mut dyn Host, symbols: &'t Symbols, place: Place) -> Self {
        Self::with_relations(host, symbols, symbols.relations.clone(), place)
    }

    fn with_relations(
        host: &'t mut dyn Host,
        symbols: &'t Symbols,
        relations: Vec<Relation>,
        place: Place,
    ) -> Self {
        let all = 0..symbols.names.len();
        let variable = |symbol| host.variable(&symbols.variable_name(symbol));
        let variables = all.clone().map(variable).collect();
        let is_free = |&symbol: &usize| {
            !relations.iter().any(|relation| relation.root == symbol || relation.holds(symbol))
        };
        let free = all.filter(is_free).collect();
        let images = Images::default();
        Self { host, symbols, place, relations, free, variables, images, squares: BTreeMap::new() }
    }

    /// The same symbols, with only these relations.
    pub fn keeping(&mut self, relations: Vec<Relation>) -> Tower<'_> {
        Tower::with_relations(self.host, self.symbols, relations, self.place)
    }

    pub fn is_unit(&self, polynomial: &Polynomial) -> bool {
        !self.free.iter().any(|&symbol| holds(polynomial, symbol))
    }

    pub fn refusal(&self, limit: &str) -> Box<Diagnostic> {
        let message = format!("cannot use the relations among these roots and sines: {limit}");
        Diagnostic::at(self.place, message).hint("give a root or a sine a variable of its own")
    }

    /// A box in which each symbol is a variable.
    pub fn node(&mut self, polynomial: &Polynomial) -> Fallible<NodeId> {
        let place = self.place;
        self.host.build(place, |graph| {
            let unused = graph.integer(0);
            let polynomial = Arc::new(polynomial.clone());
            graph.algebraic_polynomial(polynomial, unused, self.variables.clone(), place)
        })
    }

    pub fn product_node(&mut self, powers: &[(Polynomial, i64)]) -> Fallible<NodeId> {
        let place = self.place;
        let mut factors = Vec::new();
        for (polynomial, power) in powers {
            let base = self.node(polynomial)?;
            factors
                .push(self.host.build(place, |graph| graph.power(base, &(*power).into(), place))?);
        }
        self.host.build(place, |graph| graph.product(factors))
    }

    pub fn quotient_node(&mut self, quotient: &Quotient) -> Fallible<NodeId> {
        self.product_node(&as_powers(quotient))
    }

    /// Replaces the first node of each pair by the second, all at once.
    pub fn substitute(
        &mut self,
        node: NodeId,
        replacements: &[(NodeId, NodeId)],
    ) -> Fallible<NodeId> {
        Ok(self.host.build(self.place, |graph| graph.substitute(&[node], replacements))?[0])
    }

    pub fn compile(&mut self, nodes: &[NodeId]) -> Fallible<Program> {
        self.host.compile(nodes, &Ground::Rationals)
    }

    /// The box in lowest terms, with no use of a relation.
    pub fn recover(&mut self, node: NodeId) -> Fallible<Quotient> {
        let program = self.compile(&[node])?;
        let outcome = auto::rinterp(&program, &self.host.inner_options(), self.host.monitor());
        let found = self.host.account(outcome, self.place)?.remove(0);
        let [numerator, denominator] = [found.numerator, found.denominator]
            .map(|side| self.symbols.polynomial(&side, program.variables(), &[]));
        Ok(Quotient { numerator, denominator })
    }

    /// The factors of the box, with no use of a relation.
    pub fn plain_factors(&mut self, node: NodeId) -> Fallible<Powers> {
        let program = self.compile(&[node])?;
        let outcome = factor::factor(&program, &self.host.inner_options(), self.host.monitor());
        let product = self.host.account(outcome, self.place)?.remove(0);
        Ok(self.symbols.powers(&product, program.variables(), &program.ground))
    }

    /// The polynomial with each square of a root replaced by its radicand.
    pub fn element(&mut self, polynomial: &Polynomial) -> Fallible<Element> {
        let roots: Vec<_> = self.relations.iter().map(|relation| Some(relation.root)).collect();
        let mut summands = Vec::new();
        for (exponents, coefficient) in polynomial.split(&roots) {
            let odd = (0..exponents.len()).filter(|&root| exponents[root] % 2 == 1).collect();
            let mut summand = Element::from([(odd, self.node(&coefficient)?)]);
            for (root, &exponent) in exponents.iter().enumerate() {
                if exponent < 2 {
                    continue;
                }
                let square = self.square(root)?;
                let power = self.power(&square, exponent / 2)?;
                summand = self.product(&summand, &power)?;
            }
            summands.push(summand);
        }
        self.sum(summands)
    }

    pub fn element_of_powers(&mut self, powers: &[(Polynomial, i64)]) -> Fallible<Element> {
        let mut product = rational(self.host.graph_mut().integer(1));
        for (polynomial, exponent) in powers {
            let base = self.element(polynomial)?;
            let power = self.power(&base, *exponent)?;
            product = self.product(&product, &power)?;
        }
        Ok(product)
    }

    /// The product with no root below the line, and none to a power above the first.
    pub fn reduced(&mut self, powers: &[(Polynomial, i64)]) -> Fallible<Quotient> {
        let element = self.element_of_powers(powers)?;
        self.expanded(&element)
    }

    pub fn expanded(&mut self, element: &Element) -> Fallible<Quotient> {
        let node = self.host.build(self.place, |graph| {
            let mut terms = Vec::new();
            for (roots, &coefficient) in element {
                let roots = roots.iter().map(|&root| self.variables[self.relations[root].root]);
                terms.push(graph.product(roots.chain([coefficient]).collect())?);
            }
            graph.sum(terms)
        })?;
        self.recover(node)
    }

    fn square(&mut self, root: usize) -> Fallible<Element> {
        if let Some(square) = self.squares.get(&root) {
            return Ok(square.clone());
        }
        let Quotient { numerator, denominator } = self.relations[root].radicand.clone();
        let square = self.element_of_powers(&[(numerator, 1), (denominator, -1)])?;
        self.squares.insert(root, square.clone());
        Ok(square)
    }

    pub fn sum(&mut self, summands: Vec<Element>) -> Fallible<Element> {
        let mut grouped = BTreeMap::<_, Vec<_>>::new();
        for (roots, coefficient) in summands.into_iter().flatten() {
            grouped.entry(roots).or_default().push(coefficient);
        }
        self.host.build(self.place, |graph| {
            grouped.into_iter().map(|(roots, terms)| Ok((roots, graph.sum(terms)?))).collect()
        })
    }

    pub fn product(&mut self, left: &Element, right: &Element) -> Fallible<Element> {
        self.host.spend((left.len() * right.len()) as u128, self.place)?;
        let mut summands = Vec::new();
        for (left_roots, &a) in left {
            for (right_roots, &b) in right {
                let coefficient = self.host.build(self.place, |graph| graph.product(vec![a, b]))?;
                // The roots that both hold leave as their radicands.
                let mut summand = Element::from([(left_roots ^ right_roots, coefficient)]);
                for &root in left_roots.intersection(right_roots) {
                    let square = self.square(root)?;
                    summand = self.product(&summand, &square)?;
                }
                summands.push(summand);
            }
        }
        self.sum(summands)
    }

    pub fn power(&mut self, base: &Element, exponent: i64) -> Fallible<Element> {
        let base = if exponent < 0 { self.inverse(base)? } else { base.clone() };
        let exponent = exponent.unsigned_abs();
        let one = rational(self.host.graph_mut().integer(1));
        squaring::try_power(one, &base, exponent, |a, b| self.product(a, b))
    }

    /// The value with one root's sign turned, and its product with the value, which lacks that root.
    /// The value holds no later root.
    pub fn conjugate_and_norm(
        &mut self,
        value: &Element,
        root: usize,
    ) -> Fallible<(Element, Element)> {
        let mut conjugate = value.clone();
        for (_, coefficient) in conjugate.iter_mut().filter(|(roots, _)| roots.contains(&root)) {
            *coefficient = self.host.build(self.place, |graph| graph.negate(*coefficient))?;
        }
        let mut norm = self.product(value, &conjugate)?;
        norm.retain(|roots, _| !roots.contains(&root));
        Ok((conjugate, norm))
    }

    /// Of a value that is not zero.
    pub fn inverse(&mut self, value: &Element) -> Fallible<Element> {
        let place = self.place;
        let roots: BTreeSet<_> = value.keys().flatten().copied().collect();
        if roots.len() > MOST_ROOTS {
            return Err(self.refusal(&format!("the limit is {MOST_ROOTS} of them in a divisor")));
        }
        if let Some(&last) = roots.last() {
            // One over the value is its conjugate over its norm, which has one root fewer.
            let (conjugate, norm) = self.conjugate_and_norm(value, last)?;
            let inverse = self.inverse(&norm)?;
            return self.product(&conjugate, &inverse);
        }
        let norm = self.rational_part(value);
        // A norm is zero if the value is so for some of the signs.
        if self.symbols.has_dependent_roots && self.host.non_zero(&[norm], place)?.is_empty() {
            return Err(Diagnostic::of_engine(place, EngineError::DependsOnSign));
        }
        self.host.build(place, |graph| graph.inverse(norm, place)).map(rational)
    }

    pub fn rational_part(&mut self, value: &Element) -> NodeId {
        value.get(&BTreeSet::new()).copied().unwrap_or_else(|| self.host.graph_mut().integer(0))
    }
}
