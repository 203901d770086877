//! A file of expressions, in which a line break may stand wherever it cannot pass for the end of one.

use super::kira::list::starts_with_term;
use super::spreadsheet::layout::columns_of_formulas;
use crate::blackbox::node::Place;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::parse::{Input, parse_data};
use crate::syntax::tree::{Expr, ExprKind};

const AS_A_SYSTEM: &str = "if these are Kira's equations, write load(FILE, \"kira\")";
const AS_A_LIST: &str = "for a product, end the line with `*`; for a list or a matrix with a row \
                         on each line, write load(FILE, \"entries\")";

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
    if !file.text.trim().contains('\n') {
        return Ok(expressions);
    }
    if let Some(place) = product_across_lines(&file.text, &expressions) {
        let message = "this line and the one before it join only as a product";
        return Err(with_hint(Diagnostic::at(place, message).hint(AS_A_LIST)));
    }
    if let Some(remark) = columns_of_formulas(&file.text) {
        notes.push(format!("in {}, {remark}", file.name));
    }
    Ok(expressions)
}

/// The first factor outside brackets that only a line break parts from the one before.
fn product_across_lines(text: &str, expressions: &[Expr]) -> Option<Place> {
    let mut open: Vec<_> = expressions.iter().rev().collect();
    while let Some(expr) = open.pop() {
        let parts = match &expr.kind {
            ExprKind::Sum(parts) | ExprKind::Product(parts) => &parts[..],
            ExprKind::Binary(_, sides) => &sides[..],
            ExprKind::Negated(inner) | ExprKind::Remarked(_, inner) => {
                if inner.place.end == expr.place.end {
                    open.push(inner);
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
            open.extend(parts.iter().rev());
        }
    }
    None
}

/// Whether the text between two factors holds a line break, and else only spaces and comments.
fn is_bare_line_break(between: &str) -> bool {
    if between.len() == 1 || !between.contains('\n') {
        return between == "\n";
    }
    let comments = [("#", "\n"), ("%", "\n"), ("(*", "*)"), ("/*", "*/")];
    let mut rest = between.trim_start();
    while let Some((start, end)) = comments.iter().find(|(start, _)| rest.starts_with(start)) {
        rest = rest[start.len()..].split_once(end).map_or("", |(_, after)| after.trim_start());
    }
    rest.is_empty()
}
