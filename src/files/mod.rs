//! The files that `load` reads.

pub mod kira;
pub mod saved;
pub mod spreadsheet;
