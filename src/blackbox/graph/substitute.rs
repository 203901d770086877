//! Substitution. It makes a new box from an old one, shares what does not change, and expands
//! nothing, so its cost is that of one walk over the box.

use rustc_hash::FxHashMap;

use super::{BuildError, Graph};
use crate::blackbox::node::{Node, NodeId, Place};

/// What becomes of the [marks](super::marks) on simplified nodes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Marks {
    Dropped,
    Kept,
}

impl Graph {
    /// Replaces, all at once, each pair's first node by its second.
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
        // A node that does not change has no entry.
        let mut images: FxHashMap<NodeId, NodeId> = replacements.iter().copied().collect();
        for id in self.reachable(roots) {
            let node = self.node(id);
            let changes = node.operands().iter().any(|operand| images.contains_key(operand));
            if !changes || images.contains_key(&id) {
                continue;
            }
            let node = node.map_operands(|operand| *images.get(&operand).unwrap_or(&operand));
            let mut image = self.rebuild(node, self.origin(id))?;
            if marks == Marks::Kept && self.is_simplified(id) {
                image = self.marked_as_simplified(image);
            }
            images.insert(id, image);
        }
        Ok(roots.iter().map(|root| *images.get(root).unwrap_or(root)).collect())
    }

    /// Adds `node` through its constructor, so that constants fold.
    fn rebuild(&mut self, node: Node, origin: Place) -> Result<NodeId, BuildError> {
        match node {
            Node::Sum(terms) => self.sum(terms.into()),
            Node::Product(factors) => self.product(factors.into()),
            Node::Power(base, exponent) => self.power(base, &exponent.into(), Place::default()),
            Node::Inverse(divisor, place) => self.inverse(divisor, place),
            Node::Apply(function, arguments) => self.apply(function, arguments.into(), origin),
            other => Ok(self.intern(other)),
        }
    }
}
