//! What one command is asked, and its state while it runs. Nothing here knows a method.

pub mod budget;
pub mod domain;
pub mod error;
pub mod explain;
mod extension;
pub mod outcome;
pub mod request;
pub mod site;
pub mod state;
mod stored;
