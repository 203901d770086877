//! What the engines ask about the node of a sparse system.

use super::Graph;
use crate::blackbox::node::rows::Term;
use crate::blackbox::node::{Node, NodeId};

impl Graph {
    /// How many of a system's equations have a coefficient that is no constant.
    pub fn varying_equations(&self, id: NodeId) -> usize {
        let Node::System(system, coefficients) = self.node(id) else { return 0 };
        let varies =
            |term: &Term| self.as_constant(coefficients[term.coefficient as usize]).is_none();
        system.rows.iter().filter(|terms| terms.iter().any(varies)).count()
    }

    /// Whether a system is square and has at most one master, as one with a single solution has.
    pub fn is_plain_solution(&self, id: NodeId) -> bool {
        let Node::System(system, _) = self.node(id) else { return false };
        system.is_square() && system.masters <= 1
    }

    /// The determinant of a square system, which every output's denominator divides.
    pub fn system_determinant(&mut self, id: NodeId) -> Option<NodeId> {
        let Node::System(system, _) = self.node(id) else { return None };
        if !system.is_square() {
            return None;
        }
        Some(self.intern(Node::Output(id, system.outputs.len())))
    }
}
