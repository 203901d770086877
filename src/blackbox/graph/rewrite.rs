//! Substitution and differentiation. Both make a new box from an old one and expand nothing.

use std::sync::Arc;

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use crate::blackbox::graph::{BuildError, Graph};
use crate::blackbox::node::{Node, NodeId, Place};
use crate::poly::Polynomial;

type Images = FxHashMap<NodeId, NodeId>;

/// What becomes of the marks on simplified nodes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Marks {
    Dropped,
    Kept,
}

impl Graph {
    /// Replaces, all at once, each pair's first node (a variable) by its second.
    pub fn substitute(
        &mut self,
        roots: &[NodeId],
        replacements: &[(NodeId, NodeId)],
    ) -> Result<Vec<NodeId>, BuildError> {
        self.substitute_with(roots, replacements, Marks::Dropped)
    }

    /// As [`Graph::substitute`], where the image of what was simplified counts as simplified.
    pub fn substitute_keeping_marks(
        &mut self,
        roots: &[NodeId],
        replacements: &[(NodeId, NodeId)],
    ) -> Result<Vec<NodeId>, BuildError> {
        self.substitute_with(roots, replacements, Marks::Kept)
    }

    fn substitute_with(
        &mut self,
        roots: &[NodeId],
        replacements: &[(NodeId, NodeId)],
        marks: Marks,
    ) -> Result<Vec<NodeId>, BuildError> {
        let mut images: Images = replacements.iter().copied().collect();
        for id in self.reachable(roots) {
            let node = self.node(id);
            if !images.contains_key(&id)
                && node.operands().iter().any(|operand| images.contains_key(operand))
            {
                let node = node.map_operands(|operand| *images.get(&operand).unwrap_or(&operand));
                let mut image = self.rebuild(node, self.origin(id))?;
                if marks == Marks::Kept && self.is_simplified(id) {
                    image = self.marked_as_simplified(image);
                }
                images.insert(id, image);
            }
        }
        Ok(roots.iter().map(|root| *images.get(root).unwrap_or(root)).collect())
    }

    /// Adds `node` through its constructor, so that constants fold.
    pub(super) fn rebuild(&mut self, node: Node, origin: Place) -> Result<NodeId, BuildError> {
        match node {
            Node::Sum(terms) => self.sum(terms.into()),
            Node::Product(factors) => self.product(factors.into()),
            Node::Power(base, exponent) => self.power(base, &exponent.into(), Place::default()),
            Node::Inverse(divisor, place) => self.inverse(divisor, place),
            Node::Apply(function, arguments) => self.apply(function, arguments.into(), origin),
            other => Ok(self.intern(other)),
        }
    }

    /// The partial derivatives of `roots` by `variable`.
    pub fn derivative(
        &mut self,
        roots: &[NodeId],
        variable: NodeId,
    ) -> Result<Vec<NodeId>, BuildError> {
        let mut slopes = Images::from_iter([(variable, self.integer(1))]);
        for id in self.reachable(roots) {
            if id != variable
                && self.node(id).operands().iter().any(|operand| slopes.contains_key(operand))
            {
                let mut slope = self.chain_rule(id, &slopes)?;
                if self.is_simplified(id) {
                    slope = self.marked_as_simplified(slope);
                }
                slopes.insert(id, slope);
            }
        }
        let zero = self.integer(0);
        let slope_of = |&root: &NodeId| {
            // Where the box divides by zero, so must its derivative.
            let guard = self.product(vec![zero, root])?;
            self.sum(vec![*slopes.get(&root).unwrap_or(&zero), guard])
        };
        roots.iter().map(slope_of).collect()
    }

    /// The slope of `id`; an operand that is not in `slopes` has none.
    fn chain_rule(&mut self, id: NodeId, slopes: &Images) -> Result<NodeId, BuildError> {
        let zero = self.integer(0);
        let slope = |operand: &NodeId| *slopes.get(operand).unwrap_or(&zero);
        match self.node(id).clone() {
            Node::Constant(_)
            | Node::Variable(_)
            | Node::SquareRoot(..)
            | Node::Generator
            | Node::Power(_, 0) => Ok(zero),
            Node::Sum(terms) => self.sum(terms.iter().map(slope).collect()),
            Node::Product(factors) => self.product_rule(&factors, slopes),
            Node::Power(base, exponent) => {
                let lower = self.power(base, &(exponent - 1).into(), Place::default())?;
                let exponent = self.integer(exponent as i64);
                self.product(vec![exponent, lower, slope(&base)])
            }
            Node::Inverse(divisor, _) => {
                let minus_one = self.integer(-1);
                self.product(vec![minus_one, id, id, slope(&divisor)])
            }
            // Row by row: Jacobi's formula would fail at a singular matrix.
            Node::Determinant(entries) => {
                let size = entries.len().isqrt();
                let mut terms = Vec::new();
                for (index, row) in entries.chunks(size).enumerate() {
                    if row.iter().any(|entry| slope(entry) != zero) {
                        let mut changed = entries.to_vec();
                        changed.splice(index * size..(index + 1) * size, row.iter().map(slope));
                        terms.push(self.determinant(changed));
                    }
                }
                self.sum(terms)
            }
            // Pair by pair of a row and its column, each entry being counted in its upper row.
            Node::Pfaffian(entries) => {
                let (size, mut terms) = (entries.len().isqrt(), Vec::new());
                for row in 0..size {
                    let mut changed = entries.to_vec();
                    for other in 0..size {
                        for index in [row * size + other, other * size + row] {
                            changed[index] =
                                if other > row { slope(&entries[index]) } else { zero };
                        }
                    }
                    if changed[row * size..][..size].iter().any(|&entry| entry != zero) {
                        terms.push(self.pfaffian(changed));
                    }
                }
                self.sum(terms)
            }
            Node::Cramer(size, entries) => self.cramer_rule(id, size, &entries, slopes),
            Node::System(system, coefficients) => {
                let slopes = Vec::from_iter(coefficients.iter().map(slope));
                Ok(self.system_rule(&system, &coefficients, &slopes))
            }
            Node::Output(of, index) if matches!(self.node(of), Node::System(..)) => {
                Ok(self.intern(Node::Output(slope(&of), index)))
            }
            Node::Output(of, index) => {
                let Node::Sum(parts) = self.node(slope(&of)).clone() else {
                    unreachable!("see `cramer_rule`")
                };
                Ok(parts[index])
            }
            Node::Apply(_, arguments) => {
                self.function_rule(id, &Vec::from_iter(arguments.iter().map(slope)))
            }
            Node::Call(..) | Node::Opaque(_) => Err(BuildError::HiddenDerivative),
            Node::Polynomial(kept, arguments) => {
                let mut terms = Vec::new();
                for (variable, argument) in arguments.iter().enumerate() {
                    if slope(argument) != zero {
                        let partial = Arc::new(partial_derivative(&kept.0, variable));
                        let partial =
                            self.polynomial(partial, arguments.to_vec(), Place::default())?;
                        terms.push(self.product(vec![partial, slope(argument)])?);
                    }
                }
                self.sum(terms)
            }
        }
    }

    /// The slopes of the outputs C = det(A) X, where A X = B, gathered as the operands of a node
    /// that is never run: C' = det(A)' X + adj(A) (B' - A' X).
    fn cramer_rule(
        &mut self,
        id: NodeId,
        size: usize,
        entries: &[NodeId],
        slopes: &Images,
    ) -> Result<NodeId, BuildError> {
        let (zero, (square, sides)) = (self.integer(0), entries.split_at(size * size));
        let slope = |operand: &NodeId| *slopes.get(operand).unwrap_or(&zero);
        let (determinant, width) = (self.determinant(square.to_vec()), sides.len() / size);
        let growth = self.chain_rule(determinant, slopes)?;
        let solution = self.cramer_quotients(id, determinant, sides.len(), Place::default())?;
        let mut residuals = Vec::new();
        for (index, side) in sides.iter().enumerate() {
            let pairs = square[index / width * size..][..size]
                .iter()
                .zip(solution[index % width..].iter().step_by(width));
            let change = self.dot(pairs.map(|(entry, &x)| [slope(entry), x]))?;
            residuals.push(self.difference(slope(side), change)?);
        }
        let correction = self.intern(Node::Cramer(size, [square, &residuals].concat().into()));
        let mut parts = Vec::new();
        for (index, &x) in solution.iter().enumerate() {
            let terms =
                vec![self.product(vec![growth, x])?, self.intern(Node::Output(correction, index))];
            parts.push(self.sum(terms)?);
        }
        Ok(self.intern(Node::Sum(parts.into())))
    }

    /// Halving keeps a product of n factors to n log n operands.
    fn product_rule(&mut self, factors: &[NodeId], slopes: &Images) -> Result<NodeId, BuildError> {
        if let [only] = factors {
            return Ok(slopes.get(only).copied().unwrap_or_else(|| self.integer(0)));
        }
        let (left, right) = factors.split_at(factors.len() / 2);
        let mut terms = Vec::new();
        for (varied, fixed) in [(left, right), (right, left)] {
            let slope = self.product_rule(varied, slopes)?;
            if !self.is_zero(slope) {
                let fixed = self.product(fixed.to_vec())?;
                terms.push(self.product(vec![slope, fixed])?);
            }
        }
        self.sum(terms)
    }
}

fn partial_derivative(polynomial: &Polynomial, variable: usize) -> Polynomial {
    let mut partial = Polynomial::new(polynomial.layout().clone());
    for (monomial, coefficient) in polynomial.monomials().zip(polynomial.coefficients()) {
        let exponent = polynomial.layout().exponent(monomial, variable);
        if exponent != 0 {
            partial.push(monomial, (coefficient.rational_part() * BigInt::from(exponent)).into());
        }
    }
    let mut lowered = vec![0; polynomial.variable_count()];
    lowered[variable] = -1;
    partial.shift(&lowered);
    partial
}
