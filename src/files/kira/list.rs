//! Lists of unknowns, one a line, in every spelling that Kira reads.

use std::path::Path;

use super::excerpt::{Excerpt, Malformed};
use super::lines::{Allowance, Lines, content};
use super::unknown::{FORMS, Unknown, parse_indices};
use super::{Builder, Request};
use crate::blackbox::node::NodeId;
use crate::syntax::diagnostic::Fallible;

/// The unknowns that a file lists. Lines of bare indices are of this `family`.
pub fn load(
    file: Request,
    family: Option<&str>,
    builder: &mut dyn Builder,
) -> Fallible<Vec<NodeId>> {
    read(file, file.open(&Allowance::FULL)?, family, builder)
}

/// The same, for a file whose text has been read.
pub fn load_text(file: Request, text: &str, builder: &mut dyn Builder) -> Fallible<Vec<NodeId>> {
    read(file, Lines::of_text(text.to_owned()), None, builder)
}

fn read(
    file: Request,
    mut lines: Lines,
    family: Option<&str>,
    builder: &mut dyn Builder,
) -> Fallible<Vec<NodeId>> {
    file.monitor.set_stage("reading");
    let mut allowance = Allowance::FULL;
    let mut unknowns = Vec::new();
    loop {
        let number = lines.number + 1;
        let line = lines.next(&mut allowance, file.monitor);
        let Some(line) = line.map_err(|cause| file.unreadable_line(number, &cause))? else {
            return Ok(unknowns);
        };
        let text = content(line).unwrap_or_default();
        if text.is_empty() {
            continue;
        }
        match name_on_line(&String::from_utf8_lossy(text), family) {
            Ok(name) => unknowns.push(builder.unknown(&name, file.place)?),
            Err(BadLine { message, help }) => {
                let mut excerpt = Excerpt::default();
                let range = excerpt.keep(number, text, 0);
                let source = excerpt.add_as_source(file.path, builder);
                return Malformed { range, message, help }.into_error(source);
            }
        }
    }
}

/// Why a line names no unknown, and what to do about it.
struct BadLine {
    message: &'static str,
    help: &'static str,
}

const NO_FAMILY: BadLine = BadLine {
    message: "these indices have no family",
    help: "name it as Kira's job file does: load(FILE, \"targets\", \"box\")",
};
const HAS_COEFFICIENT: BadLine = BadLine {
    message: "this line has a coefficient, and a list holds single unknowns",
    help: "define a combination by an equation for an unknown of its own, and list that",
};
const NO_UNKNOWN: BadLine = BadLine { message: "this line is not one unknown", help: FORMS };

/// The unknown on a line, as the language writes it. Kira takes `box[1,0]`, `[box,1,0]` and, with
/// the `family` that its job file names, `[1,0]`; and each also as an item of YAML, after a dash.
fn name_on_line(line: &str, family: Option<&str>) -> Result<String, BadLine> {
    let line = line.trim();
    let line = line.strip_suffix(',').unwrap_or(line);
    // A dash that touches a weight is a sign.
    let item = match line.strip_prefix('-') {
        Some(item) if !item.starts_with(|c: char| c.is_ascii_digit()) => item.trim_start(),
        _ => line,
    };
    if let Some(inside) = item.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
        if let Some(indices) = parse_indices(inside) {
            return Ok(Unknown { family: family.ok_or(NO_FAMILY)?, indices }.name());
        }
        if let Some((family, indices)) = inside.split_once(',')
            && let Some(unknown) = Unknown::parse(&format!("{family}[{indices}]"))
        {
            return Ok(unknown.name());
        }
    }
    match Unknown::parse(item) {
        Some(unknown) => Ok(unknown.name()),
        None if is_term(item) => Err(HAS_COEFFICIENT),
        None => Err(NO_UNKNOWN),
    }
}

fn is_term(line: &str) -> bool {
    line.split_once('*').is_some_and(|(unknown, _)| Unknown::parse(unknown).is_some())
}

/// The lines that hold more than a comment, without it.
fn filled_lines(text: &str) -> impl Iterator<Item = &str> {
    let lines = text.lines().filter_map(|line| str::from_utf8(content(line.as_bytes())?).ok());
    lines.map(str::trim).filter(|line| !line.is_empty())
}

/// Whether the text starts as a system does, with `UNKNOWN*` and then another or nothing.
pub fn starts_with_term(text: &str) -> bool {
    let mut lines = filled_lines(text);
    lines.next().is_some_and(is_term) && lines.next().is_none_or(is_term)
}

/// What a file of no known format is, judged by its lines.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Likeness {
    Unlike,
    List,
    /// A list with lines such as `[T, 1, 0]`, which might also be the rows of a matrix.
    BracketedList,
    /// Each line is a dash and an unknown, and the file is named as Kira's lists are.
    DashedList,
    /// The same under another name, where the dashes are signs.
    DashedSum,
}

/// It stops at the first line that is no unknown, so a formula costs almost nothing.
pub fn likeness(text: &str, path: &Path) -> Likeness {
    // A formula may have one line of megabytes, and no unknown is so long.
    const LONGEST_LINE: usize = 1024;
    if text.as_bytes().get(..LONGEST_LINE).is_some_and(|start| !start.contains(&b'\n')) {
        return Likeness::Unlike;
    }
    let mut count = 0;
    let mut dashed_count = 0;
    let mut has_sign = false;
    for line in filled_lines(text) {
        let is_dashed = line.starts_with("- ");
        // Weights are a table of numbers, and so may lines of bare indices be, unless dashed.
        let family = if is_dashed { Some("T") } else { None };
        if !line.contains(['[', '@', '#']) || name_on_line(line, family).is_err() {
            return Likeness::Unlike;
        }
        count += 1;
        dashed_count += usize::from(is_dashed);
        has_sign |= line.starts_with('-');
    }
    // Alone, `T[7]` and `[T, 7]` are expressions, but `T@7` and `T#7` are not.
    let is_no_expression = count > 1 || filled_lines(text).any(|line| line.contains(['@', '#']));
    let is_named_as_list = path.extension().is_none_or(|end| end == "yaml" || end == "yml");
    if !has_sign && is_no_expression {
        let may_be_rows = filled_lines(text).all(|line| line.starts_with('['));
        if may_be_rows { Likeness::BracketedList } else { Likeness::List }
    } else if count == 0 || dashed_count < count {
        Likeness::Unlike
    } else if is_named_as_list {
        Likeness::DashedList
    } else {
        Likeness::DashedSum
    }
}
