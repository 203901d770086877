//! Cutting a text into rows and cells.

use std::borrow::Cow;

use super::layout::{Layout, Separator, before_comment, is_comment};
use crate::base::monitor::Monitor;
use crate::blackbox::node::Place;
use crate::syntax::diagnostic::{Diagnostic, Fallible};

pub struct Cell {
    /// Without quotes, and without spaces at its ends.
    pub text: String,
    pub place: Place,
}

pub struct Row {
    pub cells: Vec<Cell>,
    pub line: usize,
    pub place: Place,
}

/// The rows, without comments.
pub fn rows(text: &str, layout: Layout, source: u32, monitor: &Monitor) -> Fallible<Vec<Row>> {
    match layout.separator {
        Separator::Spaces => Ok(spaced_rows(text, source, monitor)),
        Separator::Mark(mark) => marked_rows(text, layout.start, mark, source, monitor),
    }
}

/// Drops the empty rows and columns at the table's ends. Programs pad with them, but also write
/// missing values so, and therefore each earns a remark.
pub fn trim(rows: &mut Vec<Row>, remarks: &mut Vec<String>) {
    let is_blank = |cell: &Cell| cell.text.is_empty();
    while rows.pop_if(|row| row.cells.iter().all(is_blank)).is_some() {
        remarks.push("the empty cells below the last row are skipped".into());
    }
    while !rows.is_empty() && rows.iter().all(|row| row.cells.last().is_some_and(is_blank)) {
        for row in rows.iter_mut() {
            row.cells.pop();
        }
        remarks.push("the empty cells after the last column are skipped".into());
    }
    remarks.dedup();
}

fn unquoted(field: &str) -> &str {
    let field = field.trim();
    field.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(field).trim()
}

fn spaced_rows(text: &str, source: u32, monitor: &Monitor) -> Vec<Row> {
    let mut rows = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        monitor.check();
        if line.trim().is_empty() || is_comment(line) {
            continue;
        }
        let cell = |word| {
            let word = unquoted(word);
            Cell { text: word.into(), place: place_of(word, text, source) }
        };
        let cells = before_comment(line).split_whitespace().map(cell).collect();
        rows.push(Row { cells, line: number, place: place_of(line, text, source) });
    }
    rows
}

/// The place of `part`, which is a slice of the source's whole `text`.
pub fn place_of(part: &str, text: &str, source: u32) -> Place {
    let start = part.as_ptr().addr() - text.as_ptr().addr();
    Place { source, start: start as u32, end: (start + part.len()) as u32 }
}

/// The text with a line end for each byte of a comment, so that every offset stays.
fn without_comments(text: &str) -> Cow<'_, str> {
    if !text.lines().any(is_comment) {
        return text.into();
    }
    let mut kept = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        if is_comment(line) {
            kept.extend(std::iter::repeat_n('\n', line.len()));
        } else {
            kept.push_str(line);
        }
    }
    kept.into()
}

fn marked_rows(
    text: &str,
    start: usize,
    mark: u8,
    source: u32,
    monitor: &Monitor,
) -> Fallible<Vec<Row>> {
    let place = |start: usize, end: usize| Place { source, start: start as u32, end: end as u32 };
    let kept = without_comments(text);
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(mark)
        .has_headers(false)
        .flexible(true)
        .from_reader(&kept.as_bytes()[start..]);
    let mut rows = Vec::new();
    let mut line = 1;
    let mut counted = 0;
    for record in reader.records() {
        monitor.check();
        let record = record.map_err(|cause| Diagnostic::at(place(0, 0), cause.to_string()))?;
        let begun = start + record.position().map_or(0, |position| position.byte() as usize);
        let first = kept.len() - kept[begun..].trim_start_matches('\n').len();
        let end = first + text[first..].find('\n').unwrap_or(text.len() - first);
        line += text[counted..first].matches('\n').count();
        counted = first;
        if text[first..end].bytes().all(|byte| byte == b' ') {
            continue;
        }
        let mut at = first;
        let cell = |field: &str| {
            // A space before a quote hides it from the reader.
            let field = unquoted(field);
            let found = text.get(at..end).and_then(|rest| rest.find(field));
            let start = at + found.unwrap_or(0);
            at = if found.is_some() { start + field.len() } else { at };
            Cell { text: field.into(), place: place(start, at) }
        };
        rows.push(Row { cells: record.iter().map(cell).collect(), line, place: place(first, end) });
    }
    Ok(rows)
}

/// The first row that follows an empty line, where others do not. In one column that may be an
/// empty cell, and between spaced rows the start of another matrix.
pub fn uneven_gap(text: &str, rows: &[Row], separator: Separator) -> Option<usize> {
    if separator != Separator::Spaces && rows.first()?.cells.len() > 1 {
        return None;
    }
    let has_gap = |pair: &[Row]| {
        let between = text.get(pair[0].place.end as usize..pair[1].place.start as usize);
        between.unwrap_or_default().lines().skip(1).any(|line| line.trim().is_empty())
    };
    if rows.windows(2).all(has_gap) {
        return None;
    }
    rows.windows(2).find(|pair| has_gap(pair)).map(|pair| pair[1].line)
}
