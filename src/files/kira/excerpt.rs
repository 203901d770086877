//! The few lines of a large file that a message may have to show.
//!
//! They stand among empty lines that keep their numbers right, so that the excerpt serves as the
//! file's source.

use std::ops::Range;
use std::path::Path;

use super::Builder;
use crate::blackbox::node::Place;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::source::Source;

#[derive(Default)]
pub struct Excerpt {
    pub text: String,
    line_ends: usize,
}

impl Excerpt {
    /// Keeps the line of this number, and returns where its part from `start` on lies. Lines must be
    /// given in order.
    pub fn keep(&mut self, number: usize, line: &[u8], start: usize) -> Range<usize> {
        self.text.extend(std::iter::repeat_n('\n', number - 1 - self.line_ends));
        self.line_ends = number - 1;
        self.text.push_str(&String::from_utf8_lossy(&line[..start]));
        let from = self.text.len();
        self.text.push_str(&String::from_utf8_lossy(&line[start..]));
        from..self.text.len()
    }

    /// Makes it the source of the file at `path`, and returns that source's number.
    pub fn add_as_source(&self, path: &Path, builder: &mut dyn Builder) -> u32 {
        let mut source = Source::typed(&path.display().to_string(), "", false);
        // The text is set as it is, since changing its line ends would move the ranges.
        source.text = self.text.as_str().into();
        builder.add_source(source)
    }
}

pub fn place_of(range: &Range<usize>, source: u32) -> Place {
    Place { source, start: range.start as u32, end: range.end as u32 }
}

/// A line of the excerpt that does not fit the format.
pub struct Malformed {
    pub range: Range<usize>,
    pub message: &'static str,
    pub help: &'static str,
}

impl Malformed {
    pub fn into_error<T>(self, source: u32) -> Fallible<T> {
        Err(Diagnostic::at(place_of(&self.range, source), self.message).hint(self.help))
    }
}
