//! The entry in one cell. What a spreadsheet writes for a date, an amount or a missing value would
//! often pass for an expression, and is refused.

use super::grid::{Cell, TableRow};
use super::layout::Separator;
use super::spelling::{
    THOUSANDS_MARKS, has_fortran_exponent, is_amount, is_date, is_decimal, is_grouped_by,
    is_number, is_number_in_any_locale, is_placeholder, is_plain_word, is_time, is_truth_value,
    unsigned, words,
};
use crate::blackbox::node::Place;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::parse::parse_cell;
use crate::syntax::tree::{Expr, ExprKind};
use crate::syntax::vocabulary::Vocabulary;

const WRITE_A_VALUE: &str = "write the entry's value; a variable of this name goes in brackets";
const SAVE_PLAINLY: &str = "save the cells as plain numbers";

/// The offsets of the commas between digits, outside brackets that hold indices or arguments.
fn decimal_commas(text: &str) -> Vec<usize> {
    let bytes = text.as_bytes();
    let mut commas = Vec::new();
    // For each open bracket, whether its commas part indices or arguments.
    let mut parts_items = Vec::new();
    for (at, &byte) in bytes.iter().enumerate() {
        let before = bytes[..at].last();
        match byte {
            b'[' => parts_items.push(true),
            b'(' => parts_items.push(before.is_some_and(u8::is_ascii_alphabetic)),
            b']' | b')' => {
                parts_items.pop();
            }
            b',' if parts_items.last() != Some(&true)
                && before.is_some_and(u8::is_ascii_digit)
                && bytes.get(at + 1).is_some_and(u8::is_ascii_digit) =>
            {
                commas.push(at);
            }
            _ => {}
        }
    }
    commas
}

fn texts(rows: &[TableRow]) -> impl Iterator<Item = &str> {
    rows.iter().flat_map(|row| &row.cells).map(|cell| cell.text.as_str())
}

/// What the whole table says about how to read each cell.
pub struct Conventions {
    separator: Separator,
    has_decimal_commas: bool,
    /// Those of `n/a` and `N/A` whose letters are variables in other cells.
    quotients: Vec<&'static str>,
}

impl Conventions {
    pub fn of(rows: &[TableRow], separator: Separator) -> Self {
        let has_decimal_commas = separator != Separator::COMMA
            && texts(rows).any(|text| !decimal_commas(text).is_empty());
        let mut quotients = Vec::new();
        for quotient in ["n/a", "N/A"] {
            let mut other_words = texts(rows).filter(|&text| text != quotient).flat_map(words);
            if texts(rows).any(|text| unsigned(text) == quotient)
                && other_words.any(|word| words(quotient).any(|letter| letter == word))
            {
                quotients.push(quotient);
            }
        }
        Self { separator, has_decimal_commas, quotients }
    }

    /// The expression in a cell of this line, or an error that says what else the cell seems to be.
    pub fn entry(
        &self,
        cell: &Cell,
        line: usize,
        vocabulary: &'static Vocabulary,
    ) -> Fallible<Expr> {
        if let Ok(integer) = cell.text.parse() {
            return Ok(Expr { kind: ExprKind::Integer(integer), place: cell.place });
        }
        if let Some((flaw, help)) = self.flaw(&cell.text) {
            let message = format!("a cell on line {line} {flaw}");
            return Err(Diagnostic::at(cell.place, message).hint(help));
        }
        let mut text = cell.text.clone();
        if self.has_decimal_commas {
            for at in decimal_commas(&cell.text) {
                text.replace_range(at..=at, ".");
            }
        }
        if has_fortran_exponent(&text) {
            text = text.replace(['d', 'D'], "e");
        }
        if let Some(entry) = percentage(&text, cell.place) {
            return Ok(entry);
        }
        // The language would cut either off as a comment.
        if text.contains('%') || text.starts_with('#') {
            let message = format!("a cell on line {line} is no expression");
            return Err(Diagnostic::at(cell.place, message));
        }
        parse_cell(&text, cell.place, vocabulary)
    }

    /// Why a cell is no entry, and what to do about it.
    fn flaw(&self, text: &str) -> Option<(String, &'static str)> {
        let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        let (flaw, help) = if text.is_empty() {
            return Some(("is empty".into(), "write 0 for a zero"));
        } else if is_truth_value(text) {
            ("is a truth value", "write 1 or 0; a variable of this name goes in brackets")
        } else if is_placeholder(text) && !self.quotients.contains(&unsigned(text)) {
            ("stands for a value that is missing or not finite", WRITE_A_VALUE)
        } else if !text.contains(|c: char| c.is_ascii_digit()) {
            return None;
        } else if is_date(text) {
            ("looks like a date", "restore the entry; a difference or a quotient goes in brackets")
        } else if is_time(text) {
            ("looks like a time", SAVE_PLAINLY)
        } else if is_amount(text) {
            ("names a currency", SAVE_PLAINLY)
        } else if bracketed.is_some_and(|size| is_decimal(&size.replace(',', ""))) {
            ("is ambiguous: accounts write a negative number so", "write it with its sign alone")
        } else if THOUSANDS_MARKS.into_iter().any(|mark| self.may_part_thousands(mark, text)) {
            ("is ambiguous: its marks may part thousands", SAVE_PLAINLY)
        } else if text.contains([' ', '\t']) && text.split_whitespace().all(is_number) {
            ("is several numbers with spaces between them", "part all cells in the same way")
        } else if self.separator == Separator::COMMA && !decimal_commas(text).is_empty() {
            ("has a comma that may be a decimal mark", "use points, or `;` between the cells")
        } else {
            return None;
        };
        Some((format!("holds `{text}`, which {flaw}"), help))
    }

    /// Whether the mark may group the digits. A single decimal mark, as in `1.234`, does not.
    fn may_part_thousands(&self, mark: char, text: &str) -> bool {
        let is_decimal_mark = match mark {
            '.' => !self.has_decimal_commas,
            // Spreadsheets turn to semicolons where the comma is taken.
            ',' => ![Separator::COMMA, Separator::TAB].contains(&self.separator),
            _ => false,
        };
        let is_only_mark = || text.matches(THOUSANDS_MARKS).count() == 1;
        is_grouped_by(mark, text) && !(is_decimal_mark && is_only_mark())
    }
}

/// The value of a text such as `-12.5%`.
fn percentage(text: &str, place: Place) -> Option<Expr> {
    let percents = text.strip_suffix('%')?.trim_end();
    if !is_decimal(unsigned(percents)) {
        return None;
    }
    let size = Expr { kind: ExprKind::Decimal(format!("{}e-2", unsigned(percents)).into()), place };
    Some(if percents.starts_with(['-', '−']) { size.negated() } else { size })
}

/// A remark on a table whose only cells beside numbers are words, such as `Total` or `unknown`.
pub fn words_among_numbers(rows: &[TableRow]) -> Option<String> {
    let (line, word) = rows.iter().find_map(|row| {
        let cell = row.cells.iter().find(|cell| is_plain_word(&cell.text))?;
        Some((row.line, &cell.text))
    })?;
    if !texts(rows).all(|text| is_plain_word(text) || is_number_in_any_locale(text)) {
        return None;
    }
    Some(format!("`{word}` on line {line} is read as an expression"))
}
