//! Large sparse linear systems as boxes.
//!
//! 1. [`form`] reads expressions as linear equations, which make up a [`Problem`](plan::Problem).
//! 2. [`plan`] eliminates that at a random point. This tells which unknowns stay free, the
//!    *masters*, and which equations the targets need.
//! 3. [`reduction`] makes those equations one node of the graph, a
//!    [`System`](crate::blackbox::node::system::System), whose outputs are the masters' coefficients.
//! 4. [`solve`] gives that node its values at one point, for the final check. Probes use the tape.
//!
//! Steps 2 and 4 share the elimination in [`echelon`] and [`unordered`].

mod echelon;
pub mod form;
pub mod plan;
pub mod queue;
mod reduction;
pub mod solve;
#[cfg(test)]
mod tests;
mod unordered;
