//! What surrounds every command: its guards, its accounts, and its record in a checkpoint.

pub mod checkpoint;
pub mod execute;
