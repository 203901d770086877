//! Questions about a box that building other boxes raises, such as its rank, answered at random points.
//!
//! `generic` answers them for a rational box, and `branches` for one with roots of expressions.
//! `dependent_roots` tells that which roots' signs may matter.

pub mod branches;
mod dependent_roots;
pub mod generic;
mod levels;
