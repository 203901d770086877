//! From a box to its exact answer.

pub mod apart;
pub mod auto;
pub mod check;
mod command;
pub mod factor;
pub mod gcd;
mod lift;
mod limits;
mod methods;
pub mod questions;
pub mod reduce;
pub mod run;
pub mod series;
mod survey;
#[cfg(test)]
mod tests;
pub mod turns;
