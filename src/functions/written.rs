//! The products that the user wrote.
//!
//! Among related atoms a product need not have unique factors, so multiplying it out would lose
//! them. `factor` therefore brings each part to lowest terms by itself.

use std::collections::BTreeMap;

use crate::blackbox::graph::{BuildError, Graph};
use crate::blackbox::node::{Function, Node, NodeId, Place};

/// An output as powers of parts that are no products.
pub struct WrittenProduct {
    pub parts: Vec<NodeId>,
    exponents: Vec<i64>,
}

impl WrittenProduct {
    /// `None` if neither side of the quotient is written as a product or a power.
    pub fn of(graph: &mut Graph, output: NodeId, place: Place) -> Result<Option<Self>, BuildError> {
        let mut product = Self { parts: Vec::new(), exponents: Vec::new() };
        // Numbers and bare roots form one part, so that the square of a root is its radicand.
        let mut roots = Vec::new();
        for (part, exponent) in powers_of_parts(graph, output) {
            match graph.node(part) {
                Node::Constant(_) | Node::SquareRoot(..) | Node::Apply(Function::Root, _) => {
                    roots.push(graph.power(part, &exponent.into(), place)?);
                }
                _ => product.push(part, exponent),
            }
        }
        let roots = graph.product(roots)?;
        if graph.as_constant(roots).is_none() {
            product.push(roots, 1);
        }
        let count_on_side = |sign: i64| {
            let on_side = product.exponents.iter().map(|&exponent| (sign * exponent).clamp(0, 2));
            on_side.sum::<i64>()
        };
        if count_on_side(1) < 2 && count_on_side(-1) < 2 {
            return Ok(None);
        }
        if graph.as_constant(roots).is_some() {
            product.push(roots, 1);
        }
        Ok(Some(product))
    }

    fn push(&mut self, part: NodeId, exponent: i64) {
        self.parts.push(part);
        self.exponents.push(exponent);
    }

    /// The product, with each part replaced by its image.
    pub fn assembled(
        &self,
        graph: &mut Graph,
        images: &[NodeId],
        place: Place,
    ) -> Result<NodeId, BuildError> {
        let mut factors = Vec::new();
        for (&image, &exponent) in images.iter().zip(&self.exponents) {
            factors.push(graph.power(image, &exponent.into(), place)?);
        }
        graph.product(factors)
    }
}

/// Opens products, powers and inverses. Operands are older than their node, so by taking the newest
/// node first, each is opened once, with its whole exponent.
fn powers_of_parts(graph: &Graph, output: NodeId) -> Vec<(NodeId, i64)> {
    let mut open = BTreeMap::from([(output, 1i64)]);
    let mut powers = Vec::new();
    while let Some((node, exponent)) = open.pop_last() {
        let inner_exponent = match graph.node(node) {
            _ if exponent == 0 => continue,
            Node::Product(_) => i32::try_from(exponent).ok(),
            Node::Inverse(..) => i32::try_from(-exponent).ok(),
            Node::Power(_, power) => i32::try_from(i128::from(exponent) * i128::from(*power)).ok(),
            _ => None,
        };
        let Some(inner_exponent) = inner_exponent else {
            powers.push((node, exponent));
            continue;
        };
        for &operand in graph.node(node).operands() {
            *open.entry(operand).or_default() += i64::from(inner_exponent);
        }
    }
    powers
}
