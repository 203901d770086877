//! The files that `load` reads.

pub mod expressions;
pub mod kira;
pub mod saved;
pub mod spreadsheet;
