//! From the syntax tree to boxes and commands.

pub mod builtins;
pub mod command;
pub mod lower;
pub mod names;
pub mod value;
