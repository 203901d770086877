//! Black boxes: expression graphs, the programs they compile to, and their evaluation.

pub mod bounds;
#[cfg(feature = "mpi")]
pub mod cluster;
pub mod evaluator;
pub mod expand;
pub mod external;
pub mod graph;
pub mod magnitude;
pub mod monomials;
pub mod node;
pub mod pointwise;
pub mod probe;
pub mod program;
pub mod source;
pub mod system;
mod tape;
