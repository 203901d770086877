//! Lists of unknowns, one a line, in every spelling that Kira reads.

use std::path::Path;

use super::lines::content;
use super::unknown::{FORMS, Unknown};

/// Why a line names no unknown, and what to do about it.
pub struct BadLine {
    pub message: &'static str,
    pub help: &'static str,
}

/// The unknown on a line, as the language writes it. Kira takes `box[1,0]`, `[box,1,0]` and, with
/// the `family` that its job file names, `[1,0]`; and each also as an item of YAML, after a dash.
pub fn name_on_line(line: &str, family: Option<&str>) -> Result<String, BadLine> {
    let line = line.trim();
    let line = line.strip_suffix(',').unwrap_or(line);
    // A dash that touches a weight is a sign.
    let item = match line.strip_prefix('-') {
        Some(item) if !item.starts_with(|c: char| c.is_ascii_digit()) => item.trim_start(),
        _ => line,
    };
    let name_of = |text: &str| Unknown::parse(text).map(|unknown| unknown.name());
    let name = match item.strip_prefix('[') {
        None => name_of(item),
        Some(indices) if name_of(&format!("T[{indices}")).is_some() => {
            let Some(family) = family else {
                return Err(BadLine {
                    message: "these indices have no family",
                    help: "name it as Kira's job file does: load(FILE, \"targets\", \"box\")",
                });
            };
            name_of(&format!("{family}[{indices}"))
        }
        Some(inside) => name_of(&inside.replacen(',', "[", 1)),
    };
    name.ok_or(if starts_with_term(item) {
        BadLine {
            message: "this line has a coefficient, and a list holds single unknowns",
            help: "define a combination by an equation for an unknown of its own, and list that",
        }
    } else {
        BadLine { message: "this line is not one unknown", help: FORMS }
    })
}

fn filled_lines(text: &str) -> impl Iterator<Item = &str> {
    let lines = text.lines().filter_map(|line| content(line.as_bytes()));
    lines
        .filter_map(|line| str::from_utf8(line).ok())
        .map(str::trim)
        .filter(|line| !line.is_empty())
}

/// Whether the text starts as a system does, with `UNKNOWN*` and then another or nothing.
pub fn starts_with_term(text: &str) -> bool {
    let is_term = |line: &str| {
        line.split_once('*').is_some_and(|(unknown, _)| Unknown::parse(unknown).is_some())
    };
    filled_lines(text).next().is_some() && filled_lines(text).take(2).all(is_term)
}

/// What a file of no known format is, judged by its lines.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Likeness {
    Unlike,
    List,
    /// Each line is a dash and an unknown, and the file is named as Kira's lists are.
    DashedList,
    /// The same under another name, where the dashes are signs.
    DashedSum,
}

pub fn likeness(text: &str, path: &Path) -> Likeness {
    // A formula may have one line of megabytes, and no unknown is so long.
    const LONGEST_LINE: usize = 1024;
    if text.as_bytes().get(..LONGEST_LINE).is_some_and(|start| !start.contains(&b'\n')) {
        return Likeness::Unlike;
    }
    let is_dashed = |line: &str| line.starts_with("- ");
    // Numbers are a table, and so may lines of bare indices be.
    let is_item = |line: &str| {
        let family = if is_dashed(line) { Some("T") } else { None };
        line.contains(['[', '@', '#']) && name_on_line(line, family).is_ok()
    };
    if !filled_lines(text).all(is_item) {
        return Likeness::Unlike;
    }
    let count = filled_lines(text).count();
    let dashed_count = filled_lines(text).filter(|line| is_dashed(line)).count();
    let is_named_as_list = path.extension().is_none_or(|end| end == "yaml" || end == "yml");
    let has_signs = filled_lines(text).any(|line| line.starts_with('-'));
    // Alone, `T[7]` and `[T, 7]` are expressions.
    let is_no_expression = count > 1 || filled_lines(text).any(|line| line.contains(['@', '#']));
    if !has_signs && is_no_expression {
        Likeness::List
    } else if count == 0 || dashed_count < count {
        Likeness::Unlike
    } else if is_named_as_list {
        Likeness::DashedList
    } else {
        Likeness::DashedSum
    }
}
