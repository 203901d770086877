//! The expression graph in which boxes are built. Equal subexpressions are one node.
//!
//! Building folds constants and drops neutral operands, and does nothing else: a box must fail
//! wherever the user's expression does, so `0/(x - x)` keeps its division.
//!
//! This file stores the nodes. Each of the others adds one family of ways to build them.

mod arithmetic;
pub mod block_triangular;
mod derivative;
mod functions;
mod linear;
mod marks;
mod polynomial;
mod substitute;
mod systems;

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexSet;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::node::{Node, NodeId, Number, Place};
use super::source::Source;
use crate::base::memory;

pub const MAX_DEGREE: u64 = 1 << 32;
pub const MAX_CONSTANT_BITS: u64 = 1 << 26;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum BuildError {
    #[error("division by zero")]
    DivisionByZero(Place),
    #[error("this constant is too large: the limit is 2^26 bits")]
    ConstantTooLarge,
    #[error("this exponent is too large: the limit on degrees is 2^32")]
    DegreeTooLarge,
    #[error("a true black box gives only values, so it has no derivative: interpolate it first")]
    HiddenDerivative,
}

#[derive(Debug, Clone, Default)]
pub struct Graph {
    nodes: IndexSet<Node, FxBuildHasher>,
    /// For each node, whether evaluating it can fail.
    divides: Vec<bool>,
    /// Where each function was first applied. That is kept apart, so that `g(t)` is one node.
    origins: BTreeMap<NodeId, Place>,
}

impl Graph {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn reserve(&mut self, more: usize) {
        memory::claim(more * 2 * size_of::<Node>());
        self.nodes.reserve(more);
    }

    /// Forgets the nodes made since the graph had `len` of them.
    pub fn truncate(&mut self, len: usize) {
        self.nodes.truncate(len);
        self.divides.truncate(len);
        self.origins.split_off(&NodeId(len as u32));
    }

    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }

    pub fn as_constant(&self, id: NodeId) -> Option<&BigRational> {
        match self.node(id) {
            Node::Constant(number) => Some(&number.0),
            _ => None,
        }
    }

    pub fn as_variable(&self, id: NodeId) -> Option<&str> {
        match self.node(id) {
            Node::Variable(name) => Some(name),
            _ => None,
        }
    }

    pub fn find_variable(&self, name: &Arc<str>) -> Option<NodeId> {
        let index = self.nodes.get_index_of(&Node::Variable(name.clone()))?;
        Some(NodeId(index as u32))
    }

    /// Whether it is the constant zero. A node such as `x - x` is not recognised.
    pub fn is_zero(&self, id: NodeId) -> bool {
        self.as_constant(id).is_some_and(Zero::is_zero)
    }

    /// Whether evaluating the node can fail.
    pub fn divides(&self, id: NodeId) -> bool {
        self.divides[id.index()]
    }

    /// Every node that `roots` need, operands first, in an order set by the expressions alone.
    /// It takes time in proportion to those nodes, however large the graph is.
    pub fn reachable(&self, roots: &[NodeId]) -> Vec<NodeId> {
        enum Visit {
            Enter(NodeId),
            Leave(NodeId),
        }
        let mut order = Vec::new();
        let mut seen = FxHashSet::default();
        // A depth-first search from left to right, on a stack that no depth overflows.
        let mut stack: Vec<_> = roots.iter().rev().copied().map(Visit::Enter).collect();
        while let Some(visit) = stack.pop() {
            match visit {
                Visit::Enter(id) if seen.insert(id) => {
                    stack.push(Visit::Leave(id));
                    stack.extend(self.node(id).operands().iter().rev().copied().map(Visit::Enter));
                }
                Visit::Enter(_) => {}
                Visit::Leave(id) => order.push(id),
            }
        }
        order
    }

    /// Adds a node as it is, unless the graph has an equal one.
    pub(super) fn intern(&mut self, node: Node) -> NodeId {
        let divides = matches!(node, Node::Inverse(..) | Node::Call(..) | Node::System(..))
            || node.operands().iter().any(|&operand| self.divides(operand));
        memory::claim_growth(&self.divides, 2 * size_of::<Node>());
        let (index, is_new) = self.nodes.insert_full(node);
        if is_new {
            self.divides.push(divides);
        }
        NodeId(index as u32)
    }

    pub fn constant(&mut self, value: BigRational) -> Result<NodeId, BuildError> {
        if bits(&value) > MAX_CONSTANT_BITS {
            return Err(BuildError::ConstantTooLarge);
        }
        Ok(self.intern(Node::Constant(Number(Arc::new(value)))))
    }

    pub fn integer(&mut self, value: i64) -> NodeId {
        self.intern(Node::Constant(Number(Arc::new(BigInt::from(value).into()))))
    }

    pub fn variable(&mut self, name: &str) -> NodeId {
        self.intern(Node::Variable(name.into()))
    }

    /// Only a compiled program's graph may hold this. Before that, a generator is a name or a root.
    pub fn generator(&mut self) -> NodeId {
        self.intern(Node::Generator)
    }

    /// The same box, of which the engines may know only the values.
    pub fn opaque(&mut self, inner: NodeId) -> NodeId {
        self.intern(Node::Opaque(inner))
    }

    /// Each output of another program at these arguments.
    pub fn call(&mut self, source: Source, arguments: Vec<NodeId>) -> Vec<NodeId> {
        let outputs = source.0.output_count();
        let call = self.intern(Node::Call(source, arguments.into()));
        (0..outputs).map(|index| self.intern(Node::Output(call, index))).collect()
    }
}

/// The length of the longer of a fraction's two parts.
fn bits(value: &BigRational) -> u64 {
    value.numer().bits().max(value.denom().bits())
}
