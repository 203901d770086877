//! Black boxes: expression graphs, the programs they compile to, and their evaluation.
//!
//! From the bottom up, each line imports only from the lines before it:
//!
//! 1. [`source`] and [`external`] are boxes whose values come from outside. `ranks` says what
//!    probing asks of an MPI job, and [`magnitude`] holds very large numbers.
//! 2. [`node`] has the instructions, with the plain data of a sparse system.
//! 3. [`graph`] builds boxes from nodes, [`expand`] takes their coefficients, and [`probe`] says
//!    what an engine may ask of one.
//! 4. [`program`] compiles a box to a straight-line program.
//! 5. [`bounds`] reads a program's structure, and [`system`] plans and solves sparse systems.
//! 6. [`pointwise`] runs a program at one point, and `tape` at many points at once.
//!    [`monomials`] gives the engines the values of many monomials at one point.
//! 7. [`evaluator`] shares the points between threads, and passes them through the checkpoint.
//! 8. `cluster` shares them between the ranks of an MPI job.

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
#[cfg(feature = "mpi")]
pub mod ranks;
pub mod source;
pub mod system;
mod tape;
