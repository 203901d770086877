//! The files that `load` reads, as syntax trees, answers or rows of equations.
//!
//! Nothing here evaluates. A file gives what a clean one would, or an error that names the cause and
//! the line; where a second reading is possible, it also gives a note.

pub mod expressions;
pub mod kira;
pub mod saved;
pub mod spreadsheet;
