//! Marks on the boxes that the user has simplified.
//!
//! Simplifying computes nothing at first, since every result is in lowest terms anyway. It matters
//! only when a later substitution hits a pole that cancels, as `x = 1` does in `(x^2 - 1)/(x - 1)`.
//! A box that is marked is then brought to lowest terms first. So only a box that divides is
//! marked.
//!
//! A mark is a node that has the value of its one operand. It needs no instruction of a new kind,
//! because [`Graph::sum`] and [`Graph::product`] never make a node of one operand:
//!
//! | Mark | Node | Means | In a compiled program |
//! |---|---|---|---|
//! | Tidied | A sum of one term | The user has asked for this box in lowest terms | It stays |
//! | Inherited | A product of one factor | It comes from a marked box, as a derivative does | It is dropped |
//!
//! A box with either mark is *simplified*. The last column is fixed by the digests that stored
//! checkpoints hold.

use super::Graph;
use crate::blackbox::node::{Node, NodeId};

impl Graph {
    /// The same box, marked as tidied.
    pub fn tidied(&mut self, id: NodeId) -> NodeId {
        if !self.divides(id) || self.is_tidied(id) {
            return id;
        }
        self.intern(Node::Sum([id].into()))
    }

    /// The same box with the inherited mark, unless it is simplified already.
    pub fn marked_as_simplified(&mut self, id: NodeId) -> NodeId {
        if !self.divides(id) || self.is_simplified(id) {
            return id;
        }
        self.intern(Node::Product([id].into()))
    }

    pub fn is_tidied(&self, id: NodeId) -> bool {
        matches!(self.node(id), Node::Sum(terms) if terms.len() == 1)
    }

    pub fn is_simplified(&self, id: NodeId) -> bool {
        self.is_tidied(id) || self.under_inherited_mark(id).is_some()
    }

    /// The box that is marked, if this node is the inherited mark.
    pub fn under_inherited_mark(&self, id: NodeId) -> Option<NodeId> {
        match self.node(id) {
            Node::Product(factors) if factors.len() == 1 => Some(factors[0]),
            _ => None,
        }
    }
}
