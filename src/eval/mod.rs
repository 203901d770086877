//! From the syntax tree to boxes and commands. `lower/` walks the tree, `builtins/` holds the
//! functions that it may call, and `command.rs` makes the request that the engines are given.

pub mod builtins;
pub mod census;
pub mod command;
pub mod lower;
pub mod names;
mod options;
pub mod value;
