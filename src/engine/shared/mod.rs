//! What the methods share: the state of a run, its fields, its steps, and the survey of a box.

pub mod domain;
pub mod explain;
pub mod fitter;
pub mod run;
pub mod survey;
