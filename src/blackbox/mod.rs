//! Black boxes: expression graphs, the programs they compile to, and their evaluation.

pub mod bounds;
mod evaluator;
mod graph;
mod node;
mod pointwise;
mod probe;
mod program;
mod rewrite;
mod tape;

pub use evaluator::Evaluator;
pub use graph::{BuildError, Graph, MAX_CONSTANT_BITS, MAX_DEGREE};
pub use node::{Node, NodeId, Place};
pub use pointwise::{evaluate_at, monomial_values, polynomial_at};
pub use probe::{Embedding, Points, Probe, ProbeError, Progression, Values};
pub use program::{ForeignRoot, Program, natural_order};
