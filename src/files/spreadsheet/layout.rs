//! Whether a text is a table, and what parts its cells.
//!
//! `1 -2` is a row and a difference, so the text as a whole decides: it is a table only if no one
//! would write a formula so. Each test stops at the first line that fails it.

use std::path::Path;

use super::spelling::{
    is_error_code, is_grouped_by, is_label, is_number, is_number_in_any_locale, is_placeholder,
    touching_numbers,
};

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
            return Self { separator: Separator::Mark(*named), start: "sep=;\n".len(), naming };
        }
        let first_line = filled_lines(text).next().unwrap_or_default();
        let unquoted: String = first_line.split('"').step_by(2).collect();
        // A tab beside another separator only aligns.
        let is_tabbed = unquoted.trim().contains('\t')
            && !unquoted.contains(",\t")
            && !unquoted.contains(";\t");
        let has_marks = unquoted.contains([',', ';']);
        let may_be_spaced = !has_marks && !spaces_may_part_thousands(text, naming);
        let separator = if may_be_spaced && !has_empty_tabbed_cell(text) && is_spaced_numbers(text)
        {
            Separator::Spaces
        } else if is_tabbed {
            Separator::TAB
        } else if unquoted.contains(';') {
            Separator::SEMICOLON
        } else if may_be_spaced && naming == Naming::Other && spaced_width(text).is_some() {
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
        let word = rest.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
        let is_constant_of_maxima = ["i", "pi", "e"].contains(&word);
        return !is_constant_of_maxima;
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
    for (at, mark) in line.match_indices(['#', '%']) {
        let rest = &line[at..];
        // Where no word follows, as in `50 %`, the sign belongs to the number.
        let is_percentage = || mark == "%" && !rest.contains(char::is_alphabetic);
        if line[..at].ends_with(char::is_whitespace) && is_comment(rest) && !is_percentage() {
            return &line[..at];
        }
    }
    line
}

/// The lines that are neither empty nor comments.
pub fn filled_lines(text: &str) -> impl Iterator<Item = &str> {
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

/// Whether some cell between tabs is written as `12 345`, and no other holds numbers with spaces.
/// A plain space is taken so only beside tabs or in a spreadsheet's file: elsewhere it parts columns.
fn spaces_may_part_thousands(text: &str, naming: Naming) -> bool {
    let mut has_groups = false;
    for line in filled_lines(text) {
        let has_other_separator = naming == Naming::Spreadsheet || line.trim().contains('\t');
        for cell in line.split('\t').map(str::trim) {
            let is_grouped = is_grouped_by('\u{a0}', cell)
                || is_grouped_by('\u{202f}', cell)
                || has_other_separator && is_grouped_by(' ', cell);
            if !is_grouped && cell.contains(char::is_whitespace) && !is_label(cell) {
                return false;
            }
            has_groups |= is_grouped;
        }
    }
    has_groups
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
pub fn is_spaced_numbers(text: &str) -> bool {
    let mut cell_count = 0;
    let mut has_number = false;
    let mut has_label = false;
    // One that the language could not read, or would misread.
    let mut has_foreign_number = false;
    let mut has_numbers_side_by_side = false;
    for line in filled_lines(text) {
        let mut follows_number = false;
        for word in before_comment(line).split_whitespace() {
            let word = word.trim_matches('"');
            let is_single = is_number(word);
            let is_numeric = is_single || touching_numbers(word).is_some();
            if is_numeric {
                has_number = true;
                // Alone, `1.5-2.5` is a difference, but `1.5E+00-2.5E+00` is Fortran's.
                has_foreign_number |=
                    word.contains(['d', 'D', '%']) || !is_single && word.contains('E');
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
            let cell = cell.trim();
            cell.is_empty() || is_number_in_any_locale(cell) || is_placeholder(cell)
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
        line.trim().contains('\t')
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
        if pieces().all(is_whole) { Some(pieces().count()) } else { None }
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
        let is_numeric = is_number(word) || touching_numbers(word).is_some();
        if !is_numeric || position > 0 && !word.starts_with(['+', '-']) {
            return None;
        }
        if position > 0 && word.starts_with('+') {
            plus.get_or_insert(word);
        }
    }
    plus
}
