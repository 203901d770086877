//! From bytes to a syntax tree, and errors that point into the text.

pub mod decode;
pub mod diagnostic;
pub mod grammar;
pub mod mathematica;
pub mod options;
pub mod parse;
pub mod prepare;
pub mod source;
pub mod suffix;
pub mod tree;
pub mod vocabulary;
