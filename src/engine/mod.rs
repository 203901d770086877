//! From a box to its exact answer.

pub mod auto;
pub mod check;
mod command;
pub mod factor;
mod lift;
mod limits;
mod methods;
pub mod questions;
pub mod reduce;
pub mod run;
mod survey;
#[cfg(test)]
mod tests;
pub mod turns;
