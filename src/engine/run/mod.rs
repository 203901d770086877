//! What one command is asked, and its state while it runs. Nothing here knows a method.

pub mod domain;
pub mod explain;
mod extension;
pub mod request;
pub mod site;
pub mod state;
