//! Whether a text is a table, and what parts its cells.

use std::path::Path;

use super::cell::{is_error_code, is_number, is_placeholder};
use super::labels::is_label;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Separator {
    Mark(u8),
    /// Any run of spaces and tabs.
    Spaces,
}

impl Separator {
    pub const COMMA: Self = Self::Mark(b',');
    pub const SEMICOLON: Self = Self::Mark(b';');
    pub const TAB: Self = Self::Mark(b'\t');
}

/// What a file's name says of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    /// It ends in `.csv` or `.tsv`.
    Spreadsheet,
    Other,
}

impl Naming {
    pub fn of(path: &Path) -> Self {
        match path.extension().map(|ending| ending.to_ascii_lowercase()) {
            Some(ending) if ending == "csv" || ending == "tsv" => Self::Spreadsheet,
            _ => Self::Other,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Layout {
    pub separator: Separator,
    /// Where the cells start.
    pub start: usize,
    pub naming: Naming,
}

impl Layout {
    /// That of a text which is known to be a table.
    pub fn of_table(text: &str, naming: Naming) -> Self {
        // Excel may name the separator in a first line.
        if let [b's', b'e', b'p', b'=', named, b'\n', ..] = text.as_bytes() {
            return Self { separator: Separator::Mark(*named), start: 6, naming };
        }
        let first_line = filled_lines(text).next().unwrap_or_default();
        let unquoted: String = first_line.split('"').step_by(2).collect();
        // A tab beside another separator only aligns.
        let is_tabbed = unquoted.trim().contains('\t')
            && !unquoted.contains(",\t")
            && !unquoted.contains(";\t");
        let has_marks = unquoted.contains([',', ';']);
        let separator = if !has_marks && !has_empty_tabbed_cell(text) && is_spaced_numbers(text) {
            Separator::Spaces
        } else if is_tabbed {
            Separator::TAB
        } else if unquoted.contains(';') {
            Separator::SEMICOLON
        } else if !has_marks && naming == Naming::Other && spaced_width(text).is_some() {
            Separator::Spaces
        } else {
            Separator::COMMA
        };
        Self { separator, start: 0, naming }
    }

    /// That of a text whose name says nothing, or `None` if it is to be read as expressions.
    pub fn shown_by(text: &str) -> Option<Self> {
        let first_line = filled_lines(text).next()?;
        let is_numeric = !starts_like_formula(first_line)
            && (is_spaced_numbers(text) || is_marked_numbers(text));
        if is_numeric || first_line.contains('\t') && is_tabbed(text) {
            Some(Self::of_table(text, Naming::Other))
        } else {
            None
        }
    }
}

/// NumPy and Octave start a comment with `#`, and MATLAB with `%`. A spreadsheet starts an error
/// with `#`, and may head its first column so.
pub fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    if let Some(rest) = line.strip_prefix('%') {
        return !["i", "pi", "e"]
            .contains(&rest.split(|c: char| !c.is_alphabetic()).next().unwrap_or(""));
    }
    if !line.starts_with('#') {
        return false;
    }
    let first_cell = line.split([' ', '\t', ',', ';']).next().unwrap_or(line);
    let heads_column = line.trim_start_matches('#').starts_with([',', ';']);
    !is_error_code(first_cell) && !heads_column
}

/// A line of cells between spaces, up to any comment at its end.
pub fn before_comment(line: &str) -> &str {
    let comment = line
        .match_indices(['#', '%'])
        .find(|&(at, _)| line[..at].ends_with(char::is_whitespace) && is_comment(&line[at..]));
    comment.map_or(line, |(at, _)| &line[..at])
}

fn filled_lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter(|line| !line.trim().is_empty() && !is_comment(line))
}

/// A quick test that spares a long formula every other one.
fn starts_like_formula(line: &str) -> bool {
    let bytes = line.as_bytes();
    for (at, byte) in bytes.iter().enumerate() {
        match byte {
            b'#' | b'%' => break,
            // Mathematica writes the exponent of a number after `*^`.
            b'*' if bytes.get(at + 1) != Some(&b'^') => return true,
            b'^' if !bytes[..at].ends_with(b"*") => return true,
            b'(' | b'[' | b'{' => return true,
            _ => {}
        }
    }
    false
}

/// Whether two tabs have nothing between them, so that spacing would move a cell to another column.
fn has_empty_tabbed_cell(text: &str) -> bool {
    let mut tab_counts = filled_lines(text).map(|line| line.matches('\t').count());
    let first_count = tab_counts.next().unwrap_or(0);
    first_count > 0
        && tab_counts.all(|count| count == first_count)
        && filled_lines(text).any(|line| line.split('\t').any(str::is_empty))
        && !filled_lines(text).all(|line| line.starts_with('\t'))
}

/// Whether the text holds only numbers between spaces and line ends. Labels may stand among them
/// if two numbers are side by side, as they never are in an expression.
fn is_spaced_numbers(text: &str) -> bool {
    let mut cell_count = 0;
    let mut has_number = false;
    let mut has_label = false;
    let mut has_foreign_number = false;
    let mut has_numbers_side_by_side = false;
    for line in filled_lines(text) {
        let mut follows_number = false;
        for word in before_comment(line).split_whitespace() {
            let word = word.trim_matches('"');
            let is_numeric = is_number(word);
            if is_numeric {
                has_number = true;
                has_foreign_number |= word.contains(['d', 'D', '%']);
                has_numbers_side_by_side |= follows_number && !word.starts_with(['+', '-']);
            } else if !is_placeholder(word) {
                if !is_label(word) {
                    return false;
                }
                has_label = true;
            }
            follows_number = is_numeric;
            cell_count += 1;
        }
    }
    has_numbers_side_by_side || has_number && !has_label && (cell_count > 1 || has_foreign_number)
}

/// Whether the text holds only numbers between commas, or lines of them between semicolons. A
/// semicolon that ends a line parts expressions.
fn is_marked_numbers(text: &str) -> bool {
    let has_numbers_between = |line: &str, mark: char| {
        let is_cell = |cell: &str| {
            let cell = cell.trim().replace(',', ".");
            cell.is_empty() || is_number(&cell) || is_placeholder(&cell)
        };
        line.contains(mark) && line.split(mark).all(is_cell)
    };
    let is_row = |line: &str| has_numbers_between(line, ';') && !line.trim_end().ends_with(';');
    let line_count = filled_lines(text).take(2).count();
    line_count > 0 && filled_lines(text).all(|line| has_numbers_between(line, ','))
        || line_count > 1 && filled_lines(text).all(is_row)
}

/// Whether every line holds several whole expressions between tabs.
fn is_tabbed(text: &str) -> bool {
    let is_row = |line: &str| {
        line.contains('\t')
            && line.trim().contains('\t')
            && line.split('\t').map(str::trim).all(|cell| cell.is_empty() || is_whole(cell))
    };
    filled_lines(text).next().is_some() && filled_lines(text).all(is_row)
}

/// Whether a piece of a line could stand alone, and shows no sign of going on with another.
fn is_whole(piece: &str) -> bool {
    let count = |brackets: [char; 3]| piece.matches(brackets).count();
    let goes_on = piece.starts_with(['+', '*', '/', '^', '=', ',', ';', ':', '.', '<', '>'])
        || ["- ", "->", "(*"].iter().any(|start| piece.starts_with(start))
        || piece.ends_with(['+', '-', '*', '/', '^', '=', ',', ';', ':', '$', '\\', '>']);
    is_number(piece) && !piece.starts_with('+')
        || !goes_on && !is_comment(piece) && count(['(', '[', '{']) == count([')', ']', '}'])
}

/// The number of columns, if every line has as many whole expressions between spaces, and several.
fn spaced_width(text: &str) -> Option<usize> {
    let width = |line: &str| {
        let pieces = || before_comment(line).split_whitespace();
        pieces().all(is_whole).then(|| pieces().count())
    };
    let mut lines = filled_lines(text);
    let first_width = width(lines.next()?)?;
    if first_width > 1 && lines.all(|line| width(line) == Some(first_width)) {
        Some(first_width)
    } else {
        None
    }
}

/// A remark on formulas that line up as a table would, as `a -b` does above `-c d`.
pub fn columns_of_formulas(text: &str) -> Option<String> {
    // Such tables are typed by hand, and a long formula should not pay for the search.
    const MOST_BYTES: usize = 1 << 14;
    if text.len() > MOST_BYTES || filled_lines(text).count() < 2 {
        return None;
    }
    let width = spaced_width(text)?;
    Some(format!(
        "the spaces part no entries; if each line holds {width} entries, put commas between them \
         in a .csv file"
    ))
}

/// Where a table of numbers has a `+` before one of them and a sign before all but the first, so
/// that it is also a sum.
pub fn plus_of_a_sum(text: &str) -> Option<&str> {
    let words = filled_lines(text).flat_map(|line| before_comment(line).split_whitespace());
    let mut plus = None;
    for (position, word) in words.enumerate() {
        if !is_number(word) || position > 0 && !word.starts_with(['+', '-']) {
            return None;
        }
        if position > 0 && word.starts_with('+') {
            plus.get_or_insert(word);
        }
    }
    plus
}
