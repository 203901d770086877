//! From bytes to a syntax tree, and errors that point into the text.

pub mod decode;
pub mod diagnostic;
pub mod mathematica;
pub mod parse;
pub mod prepare;
pub mod source;
pub mod suffix;
pub mod tree;
