//! A command from outside: what it is asked, how it is run, and how its outcome is saved.

mod execute;
pub mod finished;
pub mod request;
