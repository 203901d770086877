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
        self.is_legacy.then(|| format!("{} is not UTF-8, so it is read as Windows-1252", self.name))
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

    pub fn locate(&self, place: Place) -> Option<Location> {
        const WHOLE_LINE: usize = 160;
        let source = self.0.get((place.source as usize).checked_sub(1)?)?;
        let (before, rest) = source.text.split_at_checked(place.start as usize)?;
        let (lead, rest) = (before.rsplit('\n').next()?, rest.split('\n').next()?);
        let (within, after) =
            rest.split_at_checked(rest.len().min((place.end - place.start) as usize))?;
        let shown =
            if lead.len() + rest.len() <= WHOLE_LINE { [WHOLE_LINE; 3] } else { [44, 60, 24] };
        let cut = |part: &str, most| {
            part.char_indices().nth(most).map(|(end, _)| format!("{}…", &part[..end]))
        };
        let first = lead
            .char_indices()
            .nth_back(shown[0])
            .map_or(lead.into(), |(start, _)| format!("…{}", &lead[start..]));
        let parts = match cut(within, shown[1]) {
            Some(within) => [first, within, String::new()],
            None => [first, within.into(), cut(after, shown[2]).unwrap_or_else(|| after.into())],
        };
        let (line, column) = (before.matches('\n').count() + 1, lead.chars().count() + 1);
        Some(Location { file: source.name.clone(), line, column, parts })
    }
}
