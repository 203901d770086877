//! Formulas that are printed in two dimensions. Read as a line, they would mean something else.

use std::ops::Range;

use crate::syntax::source::offset_in;

const EXPONENTS: &str = "this text is printed in two dimensions, with raised exponents: paste its one-line form, as `lprint`, `InputForm`, `str` or `display2d: false` give it";
const FRACTION: &str = "this text is printed in two dimensions, with a fraction bar and raised exponents: paste its one-line form, as `lprint`, `InputForm`, `str` or `display2d: false` give it";

/// The first raised exponents or fraction bar, and what to say of it.
pub fn find(text: &str) -> Option<(Range<usize>, &'static str)> {
    let mut above = "";
    let mut line = "";
    for below in text.split(['\n', '\r']).chain([""]) {
        let in_text = |columns: Range<usize>| {
            let start = offset_in(text, line);
            start + columns.start..start + columns.end
        };
        if let Some(exponents) = raised_exponents(line, below) {
            return Some((in_text(exponents), EXPONENTS));
        }
        if let Some(bar) = fraction_bar(above, line, below) {
            return Some((in_text(bar), FRACTION));
        }
        above = line;
        line = below;
    }
    None
}

/// A line of numbers, each above a gap in the next line and just after a base.
fn raised_exponents(line: &str, below: &str) -> Option<Range<usize>> {
    if !line.starts_with(' ') || !line.bytes().all(|byte| byte == b' ' || byte.is_ascii_digit()) {
        return None;
    }
    let first_digit = line.find(|c| c != ' ')?;
    let below: Vec<char> = below.chars().take(line.len()).collect();
    if !below.iter().any(|c| c.is_alphabetic()) {
        return None;
    }
    for (column, _) in line.match_indices(|c: char| c.is_ascii_digit()) {
        let is_above_gap = below.get(column).is_none_or(|&c| c == ' ');
        let follows_digit = line.as_bytes()[column - 1] != b' ';
        let follows_base =
            below.get(column - 1).is_some_and(|&c| c.is_alphanumeric() || ")]".contains(c));
        if !is_above_gap || !follows_digit && !follows_base {
            return None;
        }
    }
    Some(first_digit..line.trim_end().len())
}

/// Three hyphens or more that stand alone, with something above them and below.
fn fraction_bar(above: &str, line: &str, below: &str) -> Option<Range<usize>> {
    let (before, rest) = line.split_at(line.find("---")?);
    let after = rest.trim_start_matches('-');
    let may_be_in_comment = before.contains(['#', '"']) || before.contains("(*");
    let stands_alone = (before.is_empty() || before.ends_with(' '))
        && (after.is_empty() || after.starts_with(' '));
    let column = before.chars().count();
    let width = rest.len() - after.len();
    let is_filled = |other: &str| other.chars().skip(column).take(width).any(char::is_alphanumeric);
    if may_be_in_comment || !stands_alone || !is_filled(above) || !is_filled(below) {
        return None;
    }
    Some(before.len()..before.len() + width)
}
