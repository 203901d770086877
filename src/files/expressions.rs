//! A file of expressions, in which a line break may stand wherever it cannot pass for the end of one.
//!
//! A table or a list that was not recognised as one is often a valid expression too, since a product
//! needs no `*` and a negative number is a term. Such a reading is refused, or earns a note.

use super::kira::list::starts_with_term;
use super::spreadsheet::layout::{columns_of_formulas, filled_lines};
use super::spreadsheet::spelling::is_date;
use crate::blackbox::node::Place;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::parse::{Input, parse_data};
use crate::syntax::tree::{Expr, ExprKind};

const AS_A_SYSTEM: &str = "if these are Kira's equations, write load(FILE, \"kira\")";
const AS_A_LIST: &str = "for a product, end the line with `*`; for a list or a matrix with a row \
                         on each line, write load(FILE, \"entries\")";
const SUMMED_ROWS: &str = "the lines of numbers are read as one sum; for a table, put commas between \
                           the entries in a .csv file";

/// The file's expressions. What the user should know is added to `notes`.
pub fn read(input: Input, notes: &mut Vec<String>) -> Fallible<Vec<Expr>> {
    let file = input.file();
    let with_hint = |error: Box<Diagnostic>| {
        if starts_with_term(&file.text) && !error.is_interruption {
            return error.hint(AS_A_SYSTEM);
        }
        error
    };
    let expressions = parse_data(input).map_err(with_hint)?;
    let has_several_lines = file.text.trim().contains('\n');
    if has_several_lines && let Some(place) = product_across_lines(&file.text, &expressions) {
        let message = "this line and the one before it join only as a product";
        return Err(with_hint(Diagnostic::at(place, message).hint(AS_A_LIST)));
    }
    if let Some(remark) = remark_on(&file.text) {
        notes.push(format!("in {}, {remark}", file.name));
    }
    Ok(expressions)
}

/// What to say of a text that reads as a formula, but may be meant as data.
fn remark_on(text: &str) -> Option<String> {
    // A formula may have one line of megabytes.
    const LONGEST_DATE: usize = 32;
    let first_line = filled_lines(text).next()?.trim();
    if first_line.len() <= LONGEST_DATE && is_date(first_line) {
        return Some(format!("`{first_line}` looks like a date, but is read as arithmetic"));
    }
    if let Some(remark) = columns_of_formulas(text) {
        return Some(remark);
    }
    // The first line may be a header, and Fortran's columns of integers may touch, as in `1-2`.
    let rows = filled_lines(text).skip(usize::from(!is_only_numbers(first_line)));
    let mut row_count = 0;
    for row in rows {
        if !is_only_numbers(row) {
            return None;
        }
        row_count += 1;
    }
    if row_count < 2 {
        return None;
    }
    Some(SUMMED_ROWS.into())
}

/// Whether a line has only the characters of numbers, and each sign touches the digit after it.
fn is_only_numbers(line: &str) -> bool {
    let bytes = line.as_bytes();
    bytes.iter().enumerate().all(|(at, byte)| match byte {
        b'+' | b'-' => bytes.get(at + 1).is_some_and(|next| next.is_ascii_digit() || *next == b'.'),
        _ => byte.is_ascii_digit() || b". \teE".contains(byte),
    })
}

/// The first factor outside brackets that only a line break parts from the one before.
fn product_across_lines(text: &str, expressions: &[Expr]) -> Option<Place> {
    let mut unvisited: Vec<_> = expressions.iter().rev().collect();
    while let Some(expr) = unvisited.pop() {
        let parts = match &expr.kind {
            ExprKind::Sum(parts) | ExprKind::Product(parts) => &parts[..],
            ExprKind::Binary(_, sides) => &sides[..],
            ExprKind::Negated(inner) | ExprKind::Remarked(_, inner) => {
                // Brackets leave no node in the tree, but widen the place of what they hold.
                if inner.place.end == expr.place.end {
                    unvisited.push(inner);
                }
                continue;
            }
            _ => continue,
        };
        let is_bracketed = parts.last().is_none_or(|last| last.place.end < expr.place.end);
        if is_bracketed {
            continue;
        }
        if matches!(expr.kind, ExprKind::Product(_)) {
            for pair in parts.windows(2) {
                let between = text.get(pair[0].place.end as usize..pair[1].place.start as usize);
                if between.is_some_and(is_bare_line_break) {
                    return Some(pair[1].place);
                }
            }
        } else {
            unvisited.extend(parts.iter().rev());
        }
    }
    None
}

/// Whether the text between two factors holds a line break, and else only spaces and comments.
fn is_bare_line_break(between: &str) -> bool {
    // Most factors have only a `*` between them.
    if between == "*" || !between.contains('\n') {
        return false;
    }
    let comments = [("#", "\n"), ("%", "\n"), ("(*", "*)"), ("/*", "*/")];
    let mut rest = between.trim_start();
    while let Some((start, end)) = comments.iter().find(|(start, _)| rest.starts_with(start)) {
        rest = rest[start.len()..].split_once(end).map_or("", |(_, after)| after.trim_start());
    }
    rest.is_empty()
}
