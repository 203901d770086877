//! A matrix as a spreadsheet saves it: cells between commas, semicolons or tabs.

use crate::base::monitor::Monitor;
use crate::blackbox::node::Place;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::parse::parse_cell;
use crate::syntax::source::Sources;
use crate::syntax::tree::{Expr, ExprKind};

struct Cell {
    text: String,
    place: Place,
}

struct Row {
    cells: Vec<Cell>,
    line: u64,
    place: Place,
}

/// The list of its rows.
pub fn read(sources: &Sources, source: u32, monitor: &Monitor) -> Fallible<Expr> {
    let text = &sources.get(source).text;
    let (separator, start) = separator(text);
    let mut rows = rows(text, start, separator, source, monitor)?;
    let is_blank = |cell: &Cell| cell.text.is_empty();
    while rows.pop_if(|row| row.cells.iter().all(is_blank)).is_some() {}
    while !rows.is_empty() && rows.iter().all(|row| row.cells.last().is_some_and(is_blank)) {
        rows.iter_mut().for_each(|row| drop(row.cells.pop()));
    }
    let whole = Place { source, start: 0, end: 0 };
    let first = rows.first().ok_or_else(|| Diagnostic::at(whole, "this file has no cells"))?;
    if is_header(&rows) {
        return Err(Diagnostic::at(
            first.place,
            format!("line {} looks like a header, and a matrix has none", first.line),
        )
        .hint("remove it; or if these are entries, put the first in brackets"));
    }
    let has_decimal_commas = separator != b','
        && rows
            .iter()
            .flat_map(|row| &row.cells)
            .any(|cell| decimal_commas(&cell.text).next().is_some());
    let read = |row: &Row| {
        monitor.check();
        if row.cells.len() != first.cells.len() {
            let message = format!(
                "the row on line {} has {} cells, but the first row has {}",
                row.line,
                row.cells.len(),
                first.cells.len()
            );
            return Err(Diagnostic::at(row.place, message));
        }
        let entries =
            row.cells.iter().map(|cell| entry(cell, row.line, separator, has_decimal_commas));
        Ok(Expr { kind: ExprKind::List(entries.collect::<Fallible<_>>()?), place: row.place })
    };
    Ok(Expr { kind: ExprKind::List(rows.iter().map(read).collect::<Fallible<_>>()?), place: whole })
}

/// The separator, and where the cells start. Excel may name it in a first line.
fn separator(text: &str) -> (u8, usize) {
    if let [b's', b'e', b'p', b'=', named, b'\n', ..] = text.as_bytes() {
        return (*named, 6);
    }
    // A tab beside another separator only aligns.
    let line: String = text
        .trim_start_matches('\n')
        .lines()
        .next()
        .unwrap_or_default()
        .split('"')
        .step_by(2)
        .collect();
    let is_tabbed = line.trim().contains('\t') && !line.contains(",\t") && !line.contains(";\t");
    (
        if is_tabbed {
            b'\t'
        } else if line.contains(';') {
            b';'
        } else {
            b','
        },
        0,
    )
}

fn rows(
    text: &str,
    start: usize,
    separator: u8,
    source: u32,
    monitor: &Monitor,
) -> Fallible<Vec<Row>> {
    let place = |start: usize, end: usize| Place { source, start: start as u32, end: end as u32 };
    let mut builder = csv::ReaderBuilder::new();
    let mut reader = builder
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(&text.as_bytes()[start..]);
    let (mut rows, mut line, mut counted) = (Vec::new(), 1, 0);
    for record in reader.records() {
        monitor.check();
        let record = record.map_err(|cause| Diagnostic::at(place(0, 0), cause.to_string()))?;
        let begun = start + record.position().map_or(0, |position| position.byte() as usize);
        let first = text.len() - text[begun..].trim_start_matches('\n').len();
        let (end, mut at) = (first + text[first..].find('\n').unwrap_or(text.len() - first), first);
        line += text[counted..first].matches('\n').count() as u64;
        counted = first;
        let cell = |field: &str| {
            // A space before a quote hides it from the reader.
            let own = field.trim();
            let own =
                own.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(own).trim();
            let found = text.get(at..end).and_then(|rest| rest.find(own));
            let start = at + found.unwrap_or(0);
            at = if found.is_some() { start + own.len() } else { at };
            Cell { text: own.into(), place: place(start, at) }
        };
        rows.push(Row { cells: record.iter().map(cell).collect(), line, place: place(first, end) });
    }
    Ok(rows)
}

/// The offsets of the commas between digits, outside brackets that hold indices or arguments.
fn decimal_commas(text: &str) -> impl Iterator<Item = usize> {
    let (bytes, mut open) = (text.as_bytes(), Vec::new());
    (0..bytes.len()).filter(move |&at| {
        let follows = |is_wanted: fn(&u8) -> bool| at > 0 && is_wanted(&bytes[at - 1]);
        match bytes[at] {
            b'[' => open.push(true),
            b'(' => open.push(follows(u8::is_ascii_alphabetic)),
            b']' | b')' => drop(open.pop()),
            b',' => {
                return open.last() != Some(&true)
                    && follows(u8::is_ascii_digit)
                    && bytes.get(at + 1).is_some_and(u8::is_ascii_digit);
            }
            _ => {}
        }
        false
    })
}

fn entry(cell: &Cell, line: u64, separator: u8, has_decimal_commas: bool) -> Fallible<Expr> {
    let refuse =
        |message: &str| Err(Diagnostic::at(cell.place, format!("a cell on line {line} {message}")));
    if let Ok(integer) = cell.text.parse() {
        return Ok(Expr { kind: ExprKind::Integer(integer), place: cell.place });
    }
    let mut text = cell.text.clone();
    // 1,234 between tabs, and 1.234 beside decimal commas, may hold a mark for thousands.
    let groups = |mark: char| {
        let digits = cell.text.trim_start_matches('-').split_once(mark);
        digits.is_some_and(|(whole, part)| {
            matches!(whole.parse::<u16>(), Ok(1..1000))
                && part.len() == 3
                && part.parse::<u16>().is_ok()
        })
    };
    match () {
        () if text.is_empty() => return refuse("is empty; write 0 for a zero"),
        () if text.contains('%') || text.starts_with('#') => return refuse("is no expression"),
        () if separator == b'\t' && groups(',') || has_decimal_commas && groups('.') => {
            return refuse("is ambiguous: its mark may be a decimal one, or part thousands");
        }
        () if has_decimal_commas => {
            decimal_commas(&cell.text).for_each(|at| text.replace_range(at..=at, "."))
        }
        () => {}
    }
    parse_cell(&text, cell.place.source, cell.place.start as usize)
}

/// Whether the first row holds only labels. Variables that recur, or that fit the rest, are entries.
fn is_header(rows: &[Row]) -> bool {
    let [first, rest @ ..] = rows else { return false };
    let is_label = |text: &str| {
        text.starts_with(char::is_alphabetic)
            && text.chars().all(|c| c.is_alphanumeric() || "_ ".contains(c))
    };
    if first.cells.len() > 1
        && first.cells[0].text.is_empty()
        && first.cells[1..].iter().all(|cell| !cell.text.is_empty())
    {
        return !rest.is_empty();
    }
    let cells = || rest.iter().flat_map(|row| &row.cells).map(|cell| &cell.text);
    let words: rustc_hash::FxHashSet<_> =
        cells().flat_map(|text| text.split(|c: char| !c.is_alphanumeric() && c != '_')).collect();
    if rest.is_empty()
        || !first.cells.iter().all(|cell| is_label(&cell.text) && !words.contains(&cell.text[..]))
    {
        return false;
    }
    let is_wordy = first.cells.iter().any(|cell| {
        cell.text.contains(' ')
            || ["col", "row", "node", "name", "unnamed", "var"]
                .iter()
                .any(|stem| cell.text.to_lowercase().starts_with(stem))
    });
    let is_numeric = cells().all(|text| {
        text.chars().all(|c| c.is_ascii_digit() || "+-.,/eE".contains(c))
            && text.contains(|c: char| c.is_ascii_digit())
    });
    let (is_square, leaves_square) =
        (rows.len() == first.cells.len(), rest.len() == first.cells.len());
    let has_long_words =
        first.cells.iter().all(|cell| cell.text.chars().filter(|c| c.is_alphabetic()).count() > 2);
    is_wordy
        || is_numeric && (!is_square || has_long_words)
        || leaves_square
            && first.cells.len() > 1
            && (has_long_words || !cells().all(|text| is_label(text)))
}
