//! A matrix as a spreadsheet or a numerical program saves it: a row a line, with cells between
//! commas, semicolons, tabs or spaces.

mod cell;
mod grid;
pub mod labels;
pub mod layout;
mod preamble;

use crate::blackbox::node::Place;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::parse::Input;
use crate::syntax::tree::{Expr, ExprKind};
use cell::Conventions;
use grid::Row;
use labels::Labels;
use layout::{Layout, Naming, Separator};

/// The list of its rows, or of its cells if it has one column and is no `.csv` or `.tsv` file.
///
/// `told` is what the script says of the labels. What the user should know is added to `notes`.
pub fn read(
    input: Input,
    layout: Layout,
    told: Option<Labels>,
    notes: &mut Vec<String>,
) -> Fallible<Expr> {
    let Input { source, monitor, .. } = input;
    let text = &input.file().text;
    let whole = Place { source, start: 0, end: 0 };
    if told.is_none()
        && layout.naming == Naming::Other
        && let Some(plus) = layout::plus_of_a_sum(text)
    {
        let message = "this is ambiguous: the numbers may be a sum, or the entries of a table";
        return Err(Diagnostic::at(grid::place_of(plus, text, source), message)
            .hint("for a sum, put a space after this sign; else write load(FILE, \"entries\")"));
    }
    let mut rows = grid::rows(text, layout, source, monitor)?;
    let mut remarks = Vec::new();
    grid::trim(&mut rows, &mut remarks);
    preamble::check(text, source, rows.len())?;
    if let Some(line) = grid::uneven_gap(text, &rows, layout.separator) {
        remarks.push(format!("the empty line before line {line} is skipped"));
    }
    let labels = match told {
        Some(labels) => labels,
        None => {
            refuse_split_decimals(&rows, layout)?;
            labels::guess(&rows, &mut remarks)?
        }
    };
    labels::remove(&mut rows, labels)?;
    if rows.first().is_none_or(|row| row.cells.is_empty()) {
        return Err(Diagnostic::at(whole, "this file has no cells"));
    }
    let conventions = Conventions::of(&rows, layout.separator);
    let is_list = rows[0].cells.len() == 1 && layout.naming == Naming::Other;
    let mut items = Vec::new();
    for row in &rows {
        monitor.check();
        let entries =
            row.cells.iter().map(|cell| conventions.entry(cell, row.line, input.vocabulary));
        let entries = entries.collect::<Fallible<Box<_>>>()?;
        if is_list {
            items.extend(entries);
        } else {
            items.push(Expr { kind: ExprKind::List(entries), place: row.place });
        }
    }
    if told.is_none() {
        remarks.extend(cell::words_among_numbers(&rows));
        if rows[0].cells.len() == 1 {
            remarks.extend(layout::columns_of_formulas(text));
        }
    }
    let name = &input.file().name;
    notes.extend(remarks.iter().map(|remark| format!("in {name}, {remark}")));
    if is_list && items.len() == 1 && told.is_none() {
        return Ok(items.remove(0));
    }
    Ok(Expr { kind: ExprKind::List(items.into()), place: whole })
}

/// In a file that is not called a spreadsheet, lines such as `1,5` may each be one number.
fn refuse_split_decimals(rows: &[Row], layout: Layout) -> Fallible<()> {
    let may_be_decimal = |row: &Row| match &row.cells[..] {
        [whole, fraction] => {
            whole.place.end + 1 == fraction.place.start
                && cell::is_digits(whole.text.trim_start_matches('-'))
                && cell::is_digits(&fraction.text)
        }
        _ => false,
    };
    if layout.naming == Naming::Other
        && layout.separator == Separator::COMMA
        && let Some(first) = rows.first()
        && rows.iter().all(may_be_decimal)
    {
        let message = "this is ambiguous: the comma may part two columns, or be a decimal mark";
        return Err(Diagnostic::at(first.place, message)
            .hint("for two columns, write load(FILE, \"entries\"); for decimals, use points"));
    }
    Ok(())
}
