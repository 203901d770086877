//! Sines, exponentials, roots and unknown functions as nodes.

use std::sync::Arc;

use num_rational::BigRational;

use super::{BuildError, Graph};
use crate::blackbox::node::{Function, Node, NodeId, Number, Place};
use crate::field::ground::rational_root;

impl Graph {
    /// The function at these arguments, written at `place`. A rational value is folded.
    pub fn apply(
        &mut self,
        function: Function,
        arguments: Vec<NodeId>,
        place: Place,
    ) -> Result<NodeId, BuildError> {
        if let Some(&argument) = arguments.first()
            && let Some(value) = self.as_constant(argument)
        {
            match function {
                Function::Root => return self.square_root(value.clone(), place),
                Function::Sine if self.is_zero(argument) => return Ok(self.integer(0)),
                Function::Cosine | Function::Exponential if self.is_zero(argument) => {
                    return Ok(self.integer(1));
                }
                _ => {}
            }
        }
        let id = self.intern(Node::Apply(function, arguments.into()));
        self.origins.entry(id).or_insert(place);
        Ok(id)
    }

    /// The principal square root of a number.
    pub fn square_root(&mut self, value: BigRational, place: Place) -> Result<NodeId, BuildError> {
        if let Some(root) = rational_root(&value) {
            return self.constant(root);
        }
        let root = self.intern(Node::SquareRoot(Number(Arc::new(value)), place));
        self.origins.insert(root, place);
        Ok(root)
    }

    /// The constants whose square roots these boxes hold.
    pub fn radicands(&self, roots: &[NodeId]) -> Vec<BigRational> {
        let mut radicands = Vec::new();
        for id in self.reachable(roots) {
            if let Node::SquareRoot(square, _) = self.node(id) {
                radicands.push((*square.0).clone());
            }
        }
        radicands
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
}
