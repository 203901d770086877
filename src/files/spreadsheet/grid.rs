//! Cutting a text into rows and cells, with a remark on all that is skipped and might be data.

use std::borrow::Cow;
use std::cell::LazyCell;

use super::layout::{Layout, Separator, before_comment, is_comment, is_spaced_numbers};
use super::spelling::{is_number_in_any_locale, touching_numbers};
use crate::blackbox::node::Place;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::parse::Input;
use crate::syntax::source::offset_in;

pub struct Cell {
    /// Without quotes, and without spaces at its ends.
    pub text: String,
    pub place: Place,
}

pub struct TableRow {
    pub cells: Vec<Cell>,
    pub line: usize,
    pub place: Place,
}

/// The rows, without comments and padding. They may differ in length.
pub fn rows(input: Input, layout: Layout, remarks: &mut Vec<String>) -> Fallible<Vec<TableRow>> {
    let text = &input.file().text;
    let mut rows = match layout.separator {
        Separator::Spaces => spaced_rows(input, remarks),
        Separator::Mark(mark) => marked_rows(input, layout.start, mark)?,
    };
    trim(&mut rows, remarks);
    if let Some(line) = uneven_gap(text, &rows, layout.separator) {
        remarks.push(format!("the empty line before line {line} is skipped"));
    }
    if let Some(line) = comment_like_row(text, &rows, layout.separator) {
        remarks.push(format!("line {line} looks like a row, but is skipped as a comment"));
    }
    Ok(rows)
}

/// Drops the empty rows and columns at the table's ends. Programs pad with them, but also write
/// missing values so, and therefore each earns a remark.
fn trim(rows: &mut Vec<TableRow>, remarks: &mut Vec<String>) {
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

fn spaced_rows(input: Input, remarks: &mut Vec<String>) -> Vec<TableRow> {
    let text = &input.file().text;
    let cell = |word: &str| Cell { text: word.into(), place: place_of(word, text, input.source) };
    // Among formulas, `1.5-2.5` is one of them. The question is put only if such a word is met.
    let is_numeric = LazyCell::new(|| is_spaced_numbers(text));
    let mut first_touching_line = None;
    let mut rows = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        input.monitor.check();
        if line.trim().is_empty() || is_comment(line) {
            continue;
        }
        let mut cells = Vec::new();
        for word in before_comment(line).split_whitespace() {
            match touching_numbers(word) {
                Some(numbers) if *is_numeric => {
                    cells.extend(numbers.into_iter().map(cell));
                    first_touching_line.get_or_insert(number);
                }
                _ => cells.push(cell(unquoted(word))),
            }
        }
        rows.push(TableRow { cells, line: number, place: place_of(line, text, input.source) });
    }
    if let Some(line) = first_touching_line {
        remarks.push(format!("the numbers that touch on line {line} are read as separate entries"));
    }
    rows
}

/// The place of `part`, which is a slice of the source's whole `text`.
pub fn place_of(part: &str, text: &str, source: u32) -> Place {
    let start = offset_in(text, part);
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

/// The records of a CSV text that starts at `start`, with `mark` between its cells.
fn marked_rows(input: Input, start: usize, mark: u8) -> Fallible<Vec<TableRow>> {
    let text = &input.file().text;
    let place = |start: usize, end: usize| Place {
        source: input.source,
        start: start as u32,
        end: end as u32,
    };
    let uncommented = without_comments(text);
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(mark)
        .has_headers(false)
        .flexible(true)
        .from_reader(&uncommented.as_bytes()[start..]);
    let mut rows = Vec::new();
    let mut line = 1;
    let mut line_start = 0;
    for record in reader.records() {
        input.monitor.check();
        let record = record.map_err(|cause| Diagnostic::at(place(0, 0), cause.to_string()))?;
        // The reader's position for a record lies before the empty lines that it skipped.
        let position = start + record.position().map_or(0, |position| position.byte() as usize);
        let row_start = text.len() - uncommented[position..].trim_start_matches('\n').len();
        let row_text = text[row_start..].lines().next().unwrap_or_default();
        let row_end = row_start + row_text.len();
        line += text[line_start..row_start].matches('\n').count();
        line_start = row_start;
        if row_text.bytes().all(|byte| byte == b' ') {
            continue;
        }
        // The reader gives no places for cells, so each is searched for after the one before.
        let mut cells = Vec::with_capacity(record.len());
        let mut at = row_start;
        for field in &record {
            // A space before a quote hides it from the reader.
            let field = unquoted(field);
            let mut cell_start = at;
            if let Some(offset) = text[at..row_end].find(field) {
                cell_start += offset;
                at = cell_start + field.len();
            }
            cells.push(Cell { text: field.into(), place: place(cell_start, at) });
        }
        rows.push(TableRow { cells, line, place: place(row_start, row_end) });
    }
    Ok(rows)
}

/// The first row that follows an empty line, where others do not. In one column that may be an
/// empty cell, and between spaced rows the start of another matrix.
fn uneven_gap(text: &str, rows: &[TableRow], separator: Separator) -> Option<usize> {
    if separator != Separator::Spaces && rows.first()?.cells.len() > 1 {
        return None;
    }
    let has_gap = |pair: &[TableRow]| {
        let between = text.get(pair[0].place.end as usize..pair[1].place.start as usize);
        between.unwrap_or_default().lines().skip(1).any(|line| line.trim().is_empty())
    };
    if rows.windows(2).all(has_gap) {
        return None;
    }
    rows.windows(2).find(|pair| has_gap(pair)).map(|pair| pair[1].line)
}

/// The first comment that has as many cells as a row, with numbers in all but the first. A label such
/// as `% change`, or the `####` of a column that was too narrow, starts a line as a comment does.
fn comment_like_row(text: &str, rows: &[TableRow], separator: Separator) -> Option<usize> {
    let width = rows.last()?.cells.len();
    for (line, number) in text.lines().zip(1..) {
        if !is_comment(line) {
            continue;
        }
        let cells: Vec<_> = match separator {
            Separator::Mark(mark) => line.split(char::from(mark)).collect(),
            // Between spaces, a lone `#` or `%` is no cell.
            Separator::Spaces if line.trim_start()[1..].starts_with(' ') => continue,
            Separator::Spaces => line.split_whitespace().collect(),
        };
        let has_numbers = cells[1..].iter().all(|cell| is_number_in_any_locale(unquoted(cell)));
        if width > 1 && cells.len() == width && has_numbers {
            return Some(number);
        }
    }
    None
}
