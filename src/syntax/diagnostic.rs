//! What went wrong in a statement, and where.

use crate::base::monitor::Stop;
use crate::blackbox::graph::BuildError;
use crate::blackbox::node::Place;
use crate::engine::run::error::EngineError;

pub type Fallible<T> = Result<T, Box<Diagnostic>>;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Diagnostic {
    pub message: String,
    pub place: Place,
    pub help: Option<String>,
    pub is_interruption: bool,
}

impl Diagnostic {
    pub fn at(place: Place, message: impl Into<String>) -> Box<Self> {
        Box::new(Self { message: message.into(), place, ..Self::default() })
    }

    /// Sets the advice below the message. `None` keeps any that it has.
    pub fn help(mut self: Box<Self>, help: impl Into<Option<String>>) -> Box<Self> {
        self.help = help.into().or(self.help);
        self
    }

    pub fn hint(self: Box<Self>, help: &str) -> Box<Self> {
        self.help(help.to_owned())
    }

    /// The error is shown at `place`, unless it knows the divisor that is zero.
    pub fn of_build(place: Place, error: BuildError) -> Box<Self> {
        match error {
            BuildError::DivisionByZero(divisor) if divisor != Place::default() => {
                Self::at(divisor, error.to_string())
            }
            _ => Self::at(place, error.to_string()),
        }
    }

    /// The error is shown at `place`, unless it knows the divisor that is zero.
    pub fn of_engine(place: Place, error: EngineError) -> Box<Self> {
        match error {
            EngineError::Interrupted => Self::of_stop(place, Stop::Interrupted),
            EngineError::DivisionByZero(Some(divisor)) if divisor != Place::default() => {
                Self::at(divisor, error.to_string())
            }
            _ => Self::at(place, error.to_string()),
        }
    }

    pub fn of_stop(place: Place, stop: Stop) -> Box<Self> {
        match stop {
            Stop::Interrupted => Box::new(Self {
                message: "interrupted".into(),
                is_interruption: true,
                ..Self::default()
            }),
            Stop::Failed(cause) => Self::at(place, cause),
        }
    }
}

/// "Did you mean" the closest of the known words, if one is close.
pub fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let word = word.chars().take(64).collect::<String>().to_lowercase();
    let distance = |known: &'a str| (strsim::osa_distance(&word, &known.to_lowercase()), known);
    let (distance, closest) =
        known.into_iter().map(distance).min_by_key(|&(distance, _)| distance)?;
    // One slip in three letters is the most that still looks like the same word.
    if 3 * distance > word.len() {
        return None;
    }
    Some(format!("did you mean `{closest}`?"))
}
