//! Sines, exponentials, roots and unknown functions as nodes, and their derivatives.

use std::sync::Arc;

use num_rational::BigRational;

use crate::blackbox::graph::{BuildError, Graph};
use crate::blackbox::node::{Function, Node, NodeId, Place};

impl Graph {
    /// The function at these arguments, written at `place`.
    pub fn apply(
        &mut self,
        function: Function,
        arguments: Vec<NodeId>,
        place: Place,
    ) -> Result<NodeId, BuildError> {
        let constant = arguments.first().and_then(|&first| self.as_constant(first)).cloned();
        match (&function, constant) {
            (Function::Root, Some(value)) => return self.square_root(value, place),
            (Function::Sine, _) if self.is_zero(arguments[0]) => return Ok(self.integer(0)),
            (Function::Cosine | Function::Exponential, _) if self.is_zero(arguments[0]) => {
                return Ok(self.integer(1));
            }
            _ => {}
        }
        let id = self.intern(Node::Apply(function, arguments.into()));
        self.origins.entry(id).or_insert(place);
        Ok(id)
    }

    /// The constants whose roots the nodes hold.
    pub fn radicands(&self, roots: &[NodeId]) -> Vec<BigRational> {
        let radicand = |id| match self.node(id) {
            Node::SquareRoot(square, _) => Some((*square.0).clone()),
            _ => None,
        };
        self.reachable(roots).into_iter().filter_map(radicand).collect()
    }

    /// The function's name and its orders of differentiation, if it is an unknown one.
    pub fn as_unknown(&self, id: NodeId) -> Option<(&Arc<str>, &[u32])> {
        match self.node(id) {
            Node::Apply(Function::Unknown { name, orders }, _) => Some((name, orders)),
            _ => None,
        }
    }

    /// The argument, if the node is an exponential.
    pub fn as_exponential(&self, id: NodeId) -> Option<NodeId> {
        match self.node(id) {
            Node::Apply(Function::Exponential, arguments) => Some(arguments[0]),
            _ => None,
        }
    }

    /// The same box, marked as one that the user has asked to have in lowest terms.
    pub fn tidied(&mut self, id: NodeId) -> NodeId {
        if self.divides(id) && !self.is_tidied(id) {
            self.intern(Node::Sum([id].into()))
        } else {
            id
        }
    }

    /// No other sum has one term.
    pub fn is_tidied(&self, id: NodeId) -> bool {
        matches!(self.node(id), Node::Sum(terms) if terms.len() == 1)
    }

    /// The same box, marked as one that is derived from a tidied one, by a substitution or as a
    /// derivative. Compiling drops this mark, so that it changes no program's digest.
    pub fn marked_as_simplified(&mut self, id: NodeId) -> NodeId {
        if self.divides(id) && !self.is_simplified(id) {
            self.intern(Node::Product([id].into()))
        } else {
            id
        }
    }

    /// Whether it has either mark. No other product has one factor.
    pub fn is_simplified(&self, id: NodeId) -> bool {
        matches!(self.node(id), Node::Sum(operands) | Node::Product(operands) if operands.len() == 1)
    }

    /// Whether any node is a function or a root.
    pub fn has_functions(&self) -> bool {
        !self.origins.is_empty()
    }

    /// Every node that is a function or a root.
    pub fn applications(&self) -> Vec<NodeId> {
        self.origins.keys().copied().collect()
    }

    /// Where the user wrote this function.
    pub fn origin(&self, id: NodeId) -> Place {
        self.origins.get(&id).copied().unwrap_or_default()
    }

    /// The slope of a function's value, given those of its arguments.
    pub(super) fn function_rule(
        &mut self,
        id: NodeId,
        slopes: &[NodeId],
    ) -> Result<NodeId, BuildError> {
        let Node::Apply(function, arguments) = self.node(id).clone() else {
            unreachable!("only a function has this rule")
        };
        let (place, mut terms) = (self.origin(id), Vec::new());
        for (index, &slope) in slopes.iter().enumerate() {
            if self.is_zero(slope) {
                continue;
            }
            let outer = match &function {
                Function::Sine => self.apply(Function::Cosine, arguments.to_vec(), place)?,
                Function::Cosine => {
                    let sine = self.apply(Function::Sine, arguments.to_vec(), place)?;
                    self.negate(sine)?
                }
                Function::Exponential => id,
                Function::Root => {
                    let half = self.constant(BigRational::new_raw(1.into(), 2.into()))?;
                    let inverse = self.inverse(id, place)?;
                    self.product(vec![half, inverse])?
                }
                Function::Unknown { name, orders } => {
                    let (name, mut orders) = (name.clone(), orders.clone());
                    orders[index] += 1;
                    self.apply(Function::Unknown { name, orders }, arguments.to_vec(), place)?
                }
            };
            terms.push(self.product(vec![outer, slope])?);
        }
        self.sum(terms)
    }
}
