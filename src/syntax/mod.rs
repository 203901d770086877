//! From bytes to a syntax tree, and errors that point into the text.
//!
//! A file is decoded (`decode`), cleared of what other systems print (`prepare`), matched with the
//! grammar (`grammar`), and given its precedences (`parse`). Every node of the tree keeps its place
//! in the decoded text.

pub mod arithmetic;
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
