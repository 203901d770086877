//! The texts that have been read, so that an error can show its place.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::decode::{Decoded, with_plain_line_ends};
use crate::blackbox::node::Place;

#[derive(Debug, Clone)]
pub struct Source {
    pub name: String,
    pub text: Arc<str>,
    /// What its paths are relative to; empty for the working directory.
    pub folder: PathBuf,
    /// Whether it may start programs.
    pub may_execute: bool,
    pub is_file: bool,
    /// Whether it was decoded as Windows-1252.
    is_legacy: bool,
}

impl Source {
    /// Text that is no file.
    pub fn typed(name: &str, text: &str, may_execute: bool) -> Self {
        let text = with_plain_line_ends(text).into();
        Self {
            name: name.into(),
            text,
            folder: PathBuf::new(),
            may_execute,
            is_file: false,
            is_legacy: false,
        }
    }

    pub fn file(path: &Path, Decoded { text, is_legacy }: Decoded, may_execute: bool) -> Self {
        let folder = path.parent().map(Path::to_path_buf).unwrap_or_default();
        Self {
            name: path.display().to_string(),
            text: text.into(),
            folder,
            may_execute,
            is_file: true,
            is_legacy,
        }
    }

    /// What the user should know of how it was decoded.
    pub fn note(&self) -> Option<String> {
        if !self.is_legacy {
            return None;
        }
        Some(format!("{} is not UTF-8, so it is read as Windows-1252", self.name))
    }
}

/// A place as a message shows it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Location {
    pub file: String,
    pub line: usize,
    pub column: usize,
    /// The line before the place, within it, and after it, each cut short if it is long.
    pub parts: [String; 3],
}

/// The number of a source is its position here plus one; zero stands for no source.
#[derive(Debug, Default)]
pub struct Sources(Vec<Source>);

impl Sources {
    /// Keeps a source, and returns its number.
    pub fn add(&mut self, source: Source) -> u32 {
        self.0.push(source);
        self.count()
    }

    pub fn count(&self) -> u32 {
        self.0.len() as u32
    }

    pub fn truncate(&mut self, count: u32) {
        self.0.truncate(count as usize);
    }

    pub fn get(&self, number: u32) -> &Source {
        &self.0[number as usize - 1]
    }

    pub fn text(&self, place: Place) -> &str {
        &self.get(place.source).text[place.start as usize..place.end as usize]
    }

    /// The line and the column of a place, with the text around it. `None` if it is in no source.
    pub fn locate(&self, place: Place) -> Option<Location> {
        let source = self.0.get((place.source as usize).checked_sub(1)?)?;
        let (earlier, rest) = source.text.split_at_checked(place.start as usize)?;
        let before = earlier.rsplit('\n').next()?;
        let rest = rest.split('\n').next()?;
        let length = (place.end - place.start) as usize;
        let (within, after) = rest.split_at_checked(length.min(rest.len()))?;
        Some(Location {
            file: source.name.clone(),
            line: earlier.matches('\n').count() + 1,
            column: before.chars().count() + 1,
            parts: shortened(before, within, after),
        })
    }
}

/// The three parts of a line, with `…` for what would make it too long to show.
fn shortened(before: &str, within: &str, after: &str) -> [String; 3] {
    const WHOLE_LINE: usize = 160;
    const MOST_BEFORE: usize = 44;
    const MOST_WITHIN: usize = 60;
    const MOST_AFTER: usize = 24;
    if before.len() + within.len() + after.len() <= WHOLE_LINE {
        return [before.into(), within.into(), after.into()];
    }
    let before = match before.char_indices().nth_back(MOST_BEFORE) {
        Some((start, _)) => format!("…{}", &before[start..]),
        None => before.into(),
    };
    if let Some((end, _)) = within.char_indices().nth(MOST_WITHIN) {
        return [before, format!("{}…", &within[..end]), String::new()];
    }
    let after = match after.char_indices().nth(MOST_AFTER) {
        Some((end, _)) => format!("{}…", &after[..end]),
        None => after.into(),
    };
    [before, within.into(), after]
}

/// Where `part`, which is a slice of `text`, starts in it.
pub fn offset_in(text: &str, part: &str) -> usize {
    part.as_ptr().addr() - text.as_ptr().addr()
}
