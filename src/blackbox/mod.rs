//! Black boxes: expression graphs, the programs they compile to, and their evaluation.

mod graph;
mod node;
mod program;
mod rewrite;

pub use graph::{BuildError, Graph, MAX_CONSTANT_BITS, MAX_DEGREE};
pub use node::{Node, NodeId, Place};
pub use program::{Program, natural_order};
