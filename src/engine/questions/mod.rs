//! Questions about a box that building other boxes raises, such as its rank, answered at random points.

pub mod branches;
pub mod generic;
