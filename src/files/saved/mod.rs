//! Reading a file that `:save` wrote.
//!
//! Such a file is a script of one statement, but it may hold millions of terms, and its names must
//! stay variables whatever the session has defined. So it is read straight into a result.
//! `docs/formats.md` has the layout; format 2 only adds lines and forms to format 1.

mod body;
pub mod checksum;
mod cursor;
mod header;

use crate::answer::{Answer, Compact};
use crate::base::monitor::Monitor;
use crate::blackbox::node::{Function, Place};
use crate::field::ground::Ground;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::source::{Source, Sources, offset_in};
use cursor::Cursor;

/// How the lines before the statement start.
pub mod keys {
    pub const HEADER: &str = "# sparsely result, format ";
    pub const VARIABLES: &str = "# variables:";
    pub const UNKNOWNS: &str = "# unknowns:";
    // These came with format 2.
    pub const ATOM: &str = "# atom:";
    pub const FUNCTION: &str = "# function:";
    pub const ARGUMENT: &str = "# argument:";
    pub const ROOTS: &str = "# roots:";
    pub const FACTORED: &str = "# factored";
    pub const MASTERS: &str = "# masters:";
}

/// What stands between the items of such a line.
pub const SEPARATOR: &str = "; ";

/// The statement that a script needs before it can use this function.
pub fn declaration(function: &Function) -> Option<String> {
    match function {
        Function::Unknown { name, .. } => Some(format!("{name} = function(\"{name}\");")),
        _ => None,
    }
}

pub struct Saved {
    pub name: String,
    pub result: SavedResult,
}

pub enum SavedResult {
    Expanded(Answer),
    Factored(Answer<Compact>),
}

/// Gives the field that a text such as `GF(2^8)` names. That takes arithmetic, so the caller does it.
pub type FieldByName<'a> = &'a dyn Fn(&str) -> Option<Ground>;

/// Without what an editor or a paste may put before the first line.
fn without_margin(text: &str) -> &str {
    text.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}')
}

/// What the user should know of a source that is a saved result, or may be what is left of one.
pub fn note(source: &Source) -> Option<String> {
    let text = without_margin(&source.text);
    let finding = match checksum::matches(text) {
        None if source.is_file && text.is_empty() => "is empty",
        None | Some(true) => return None,
        Some(false) if text.starts_with(keys::HEADER) => {
            "does not match its checksum: it was edited or damaged after it was saved"
        }
        Some(false) => "lacks the first line of a saved result, so it is read as ordinary input",
    };
    Some(format!("{} {finding}", source.name))
}

/// The result in a source, or `None` if the source does not start as a saved result does.
pub fn read(
    sources: &Sources,
    source: u32,
    field_named: FieldByName,
    monitor: &Monitor,
) -> Fallible<Option<Saved>> {
    let file = sources.get(source);
    let start_of = |part: &str| {
        let start = offset_in(&file.text, part) as u32;
        Place { source, start, end: start }
    };
    let content = without_margin(&file.text).trim_end();
    if file.is_file && !content.is_empty() && keys::HEADER.starts_with(content) {
        let message = "this saved result is damaged: it ends inside its first line";
        return Err(Diagnostic::at(start_of(content), message));
    }
    let Some(rest) = content.strip_prefix(keys::HEADER) else { return Ok(None) };
    monitor.set_stage("reading");
    let mut cursor = Cursor { rest };
    let version = cursor.rest_of_line();
    if !["1", "2"].contains(&version.trim()) {
        let message = format!(
            "this result is saved in format {version}, and this release reads formats 1 and 2"
        );
        return Err(Diagnostic::at(start_of(version), message));
    }
    // The readers give `None` at any fault, and leave the cursor where they met it.
    match header::read_file(&mut cursor, field_named, monitor) {
        Some(saved) => Ok(Some(saved)),
        None => {
            let message = "this saved result is damaged or was edited";
            Err(Diagnostic::at(start_of(cursor.rest), message)
                .hint("without its first line, it is read as an ordinary script"))
        }
    }
}
