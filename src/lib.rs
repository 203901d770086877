//! Exact answers from black boxes, by sparse interpolation.

mod blackbox;
mod engine;
mod field;
mod lang;
mod monitor;
mod poly;
