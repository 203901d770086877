//! The entry in one cell. What a spreadsheet writes for a date, an amount or a missing value would
//! often pass for an expression, and is refused.

use super::grid::{Cell, Row};
use super::labels::is_plain_word;
use super::layout::Separator;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::parse::parse_cell;
use crate::syntax::tree::{Expr, ExprKind};
use crate::syntax::vocabulary::Vocabulary;

/// In any case of letters.
const MISSING: [&str; 13] = [
    "nan",
    "inf",
    "infinity",
    "∞",
    "complexinfinity",
    "indeterminate",
    "null",
    "none",
    "nil",
    "missing",
    "undefined",
    "<na>",
    "n.a.",
];
const TRUTH_VALUES: [&str; 6] = ["true", "false", "wahr", "falsch", "vrai", "faux"];
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const CURRENCY_SIGNS: [char; 5] = ['$', '€', '£', '¥', '₹'];
const CURRENCY_CODES: [&str; 6] = ["USD", "EUR", "GBP", "CHF", "JPY", "CNY"];
const THOUSANDS_MARKS: [char; 7] = [',', '.', ' ', '\'', '’', '\u{a0}', '\u{202f}'];

const WRITE_A_VALUE: &str = "write the entry's value; a variable of this name goes in brackets";
const SAVE_PLAINLY: &str = "save the cells as plain numbers";

pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-', '−']).unwrap_or(text)
}

fn is_decimal(text: &str) -> bool {
    match text.split_once('.') {
        Some(("", digits) | (digits, "")) => is_digits(digits),
        Some((whole, fraction)) => is_digits(whole) && is_digits(fraction),
        None => is_digits(text),
    }
}

/// Whether it is a number such as Fortran's `1.0D+00`. But `2d+1` and `0.5d-1` are sums.
fn has_fortran_exponent(text: &str) -> bool {
    unsigned(text).split_once(['d', 'D']).is_some_and(|(mantissa, exponent)| {
        let digits = unsigned(exponent);
        let is_padded = digits.len() > 1 && (text.contains('D') || digits.starts_with('0'));
        mantissa.contains('.')
            && is_decimal(mantissa)
            && is_digits(digits)
            && (digits == exponent || is_padded)
    })
}

/// Whether it is an integer, a fraction, a percentage or a decimal with any program's exponent.
pub fn is_number(text: &str) -> bool {
    let size = unsigned(text);
    if let Some((above, below)) = size.split_once('/') {
        return is_digits(above) && is_digits(below);
    }
    match size.split_once("*^").or_else(|| size.split_once(['e', 'E'])) {
        Some((mantissa, exponent)) => is_decimal(mantissa) && is_digits(unsigned(exponent)),
        None => is_decimal(size.strip_suffix('%').unwrap_or(size)) || has_fortran_exponent(text),
    }
}

/// Whether it is a spreadsheet's `#DIV/0!`, `#NAME?` or `#N/A`, in any language.
pub fn is_error_code(text: &str) -> bool {
    text.strip_prefix('#').is_some_and(|code| {
        let is_marked = code.ends_with(['!', '?']) || code.contains('/') || code == "NV";
        is_marked && code.contains(char::is_uppercase) && !code.contains(char::is_lowercase)
    })
}

fn is_among(words: &[&str], text: &str) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}

/// Whether programs write this where they have no number.
pub fn is_placeholder(text: &str) -> bool {
    let word = unsigned(text);
    is_among(&MISSING, word)
        || is_among(&TRUTH_VALUES, word)
        || ["NA", "NaT", "N/A", "n/a", "nan(ind)"].contains(&word)
        || is_error_code(word)
        || word.starts_with("1.#")
        || word.starts_with("Err:")
}

fn is_month(word: &str) -> bool {
    let is_named =
        |month: &&str| month.eq_ignore_ascii_case(word) || month[..3].eq_ignore_ascii_case(word);
    MONTHS.iter().any(is_named)
}

fn is_date(text: &str) -> bool {
    let parts = || text.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty());
    if !text.starts_with(char::is_alphanumeric)
        || !parts().all(|part| is_digits(part) || is_month(part))
    {
        return false;
    }
    if parts().any(is_month) {
        return parts().any(is_digits);
    }
    ['-', '/', '.'].into_iter().any(|mark| {
        if !text.split(mark).all(is_digits) {
            return false;
        }
        match text.split(mark).map(str::len).collect::<Vec<_>>()[..] {
            [4, 1..=2, 1..=2] | [1..=2, 1..=2, 2 | 4] => true,
            [4, 2] | [2, 4] if mark == '-' => true,
            // No fraction is padded with zeros.
            [2, 2 | 4] => mark != '.' && text.split(mark).any(|part| part.starts_with('0')),
            _ => false,
        }
    })
}

fn is_time(text: &str) -> bool {
    text.split_once(':').is_some_and(|(hours, minutes)| {
        hours.ends_with(|c: char| c.is_ascii_digit())
            && minutes.get(..2).is_some_and(is_digits)
            && !text.contains(['(', '['])
    })
}

fn is_amount(text: &str) -> bool {
    let beside_code = |code: &&str| text.strip_prefix(code).or_else(|| text.strip_suffix(code));
    let is_figure = |rest: &str| is_number(&rest.trim().replace(',', ""));
    let has_figure_only = !text.contains(char::is_alphabetic) || text.starts_with("R$");
    text.contains(CURRENCY_SIGNS) && has_figure_only
        || CURRENCY_CODES.iter().filter_map(beside_code).any(is_figure)
}

/// Whether the digits stand in groups of three between this mark, before any decimals.
fn is_grouped_by(mark: char, text: &str) -> bool {
    let decimal_mark = |c: char| c != mark && ".,".contains(c);
    let (whole, decimals) =
        unsigned(text).split_once(decimal_mark).unwrap_or((unsigned(text), "0"));
    whole.split_once(mark).is_some_and(|(first, rest)| {
        is_digits(first)
            && first.len() <= 3
            && !first.starts_with('0')
            && rest.split(mark).all(|group| group.len() == 3 && is_digits(group))
            && is_digits(decimals)
    })
}

/// The offsets of the commas between digits, outside brackets that hold indices or arguments.
fn decimal_commas(text: &str) -> impl Iterator<Item = usize> {
    let bytes = text.as_bytes();
    let mut open = Vec::new();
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

fn texts(rows: &[Row]) -> impl Iterator<Item = &str> {
    rows.iter().flat_map(|row| &row.cells).map(|cell| cell.text.as_str())
}

/// The names and the numbers in a text.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
}

/// What the whole table says about how to read each cell.
pub struct Conventions {
    separator: Separator,
    has_decimal_commas: bool,
    /// Those of `n/a` and `N/A` whose letters are variables in other cells.
    quotients: Vec<&'static str>,
}

impl Conventions {
    pub fn of(rows: &[Row], separator: Separator) -> Self {
        let has_decimal_commas = separator != Separator::COMMA
            && texts(rows).any(|text| decimal_commas(text).next().is_some());
        let mut quotients = vec!["n/a", "N/A"];
        quotients.retain(|&quotient| {
            let mut other_words = texts(rows).filter(|&text| text != quotient).flat_map(words);
            texts(rows).any(|text| unsigned(text) == quotient)
                && other_words.any(|word| words(quotient).any(|letter| letter == word))
        });
        Self { separator, has_decimal_commas, quotients }
    }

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
        if let Some(percents) = text.strip_suffix('%').map(str::trim_end)
            && is_decimal(unsigned(percents))
        {
            let size = ExprKind::Decimal(format!("{}e-2", unsigned(percents)).into());
            let mut entry = Expr { kind: size, place: cell.place };
            if percents.starts_with(['-', '−']) {
                entry = Expr { kind: ExprKind::Negated(entry.into()), place: cell.place };
            }
            return Ok(entry);
        }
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
        } else if is_among(&TRUTH_VALUES, text) {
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
        } else if self.separator == Separator::COMMA && decimal_commas(text).next().is_some() {
            ("has a comma that may be a decimal mark", "use points, or `;` between the cells")
        } else {
            return None;
        };
        Some((format!("holds `{text}`, which {flaw}"), help))
    }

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

/// A remark on a table whose only cells beside numbers are words, such as `Total` or `unknown`.
pub fn words_among_numbers(rows: &[Row]) -> Option<String> {
    let (line, word) = rows.iter().find_map(|row| {
        let cell = row.cells.iter().find(|cell| is_plain_word(&cell.text))?;
        Some((row.line, &cell.text))
    })?;
    let is_numeric = |text: &str| is_number(&text.replace(',', "."));
    if !texts(rows).all(|text| is_plain_word(text) || is_numeric(text)) {
        return None;
    }
    Some(format!("`{word}` on line {line} is read as an expression"))
}
