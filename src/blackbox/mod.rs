//! Black boxes: expression graphs, the programs they compile to, and their evaluation.

pub mod bounds;
#[cfg(feature = "mpi")]
pub mod cluster;
pub mod evaluator;
pub mod expand;
pub mod external;
mod functions;
pub mod graph;
pub mod journaled;
mod linear;
pub mod node;
pub mod pointwise;
pub mod probe;
pub mod program;
mod rewrite;
pub mod source;
mod stored;
pub mod system;
mod tape;
