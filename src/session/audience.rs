//! What a session tells its caller: the events of each statement, and why a script ended early.

use std::io;

use super::settings::Settings;
use crate::render::message::Failure;
use crate::render::report::Report;

/// What a statement has to show.
pub enum Event<'a> {
    Report(&'a Report),
    Note(&'a str),
    /// What a session command prints.
    Text(&'a str),
}

/// Where events go.
pub trait Audience: Send {
    fn show(&mut self, event: Event, settings: &Settings) -> io::Result<()>;

    /// Whether nobody reads the results any more, as when their pipe has closed.
    fn has_left(&self) -> bool {
        false
    }
}

/// Why the statements after this one do not run.
#[derive(Debug)]
pub enum EarlyExit {
    Failed(Failure),
    /// `:quit`, or nobody reads the output any more and the rest would do nothing else.
    Quit,
}

impl From<io::Error> for EarlyExit {
    fn from(error: io::Error) -> Self {
        Self::Failed(Failure::new(format!("cannot write the result: {error}")))
    }
}
