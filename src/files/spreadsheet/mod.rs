//! A matrix as a spreadsheet or a numerical program saves it: a row a line, with cells between
//! commas, semicolons, tabs or spaces.
//!
//! `layout` finds the separator, `grid` cuts the text, `labels` drops what heads the rows and columns,
//! and `cell` reads each entry.

mod cell;
mod grid;
pub mod labels;
pub mod layout;
mod preamble;
pub mod spelling;

use crate::blackbox::node::Place;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::parse::Input;
use crate::syntax::tree::{Expr, ExprKind};
use cell::Conventions;
use grid::TableRow;
use labels::Labels;
use layout::{Layout, Naming, Separator};
use spelling::is_digits;

/// The list of its rows, or of its cells if it has one column and is no `.csv` or `.tsv` file.
///
/// `told` is what the script says of the labels. What the user should know is added to `notes`.
pub fn read(
    input: Input,
    layout: Layout,
    told: Option<Labels>,
    notes: &mut Vec<String>,
) -> Fallible<Expr> {
    let file = input.file();
    let start = Place { source: input.source, start: 0, end: 0 };
    let is_guessed = told.is_none();
    if is_guessed && layout.naming == Naming::Other {
        refuse_possible_sum(input)?;
    }
    let mut remarks = Vec::new();
    let mut rows = grid::rows(input, layout, &mut remarks)?;
    preamble::check(&file.text, input.source, &rows)?;
    let labels = match told {
        Some(labels) => labels,
        None => {
            refuse_split_decimals(&rows, layout)?;
            labels::guess(&rows, &mut remarks)?
        }
    };
    if !is_guessed && let Some(remark) = labels::header_of_numbers(&rows, labels) {
        remarks.push(remark);
    }
    labels::remove(&mut rows, labels)?;
    let width = rows.first().map_or(0, |row| row.cells.len());
    if width == 0 {
        return Err(Diagnostic::at(start, "this file has no cells"));
    }

    let conventions = Conventions::of(&rows, layout.separator);
    let is_list = width == 1 && layout.naming == Naming::Other;
    let mut items = Vec::with_capacity(rows.len());
    for row in &rows {
        input.monitor.check();
        let mut entries = Vec::with_capacity(width);
        for cell in &row.cells {
            entries.push(conventions.entry(cell, row.line, input.vocabulary)?);
        }
        if is_list {
            items.append(&mut entries);
        } else {
            items.push(Expr { kind: ExprKind::List(entries.into()), place: row.place });
        }
    }

    if is_guessed && let Some(remark) = cell::words_among_numbers(&rows) {
        remarks.push(remark);
    }
    if is_guessed
        && width == 1
        && let Some(remark) = layout::columns_of_formulas(&file.text)
    {
        remarks.push(remark);
    }
    for remark in remarks {
        notes.push(format!("in {}, {remark}", file.name));
    }
    // A lone number, such as Fortran's `2.5D+01`, is no list.
    if is_guessed && is_list && items.len() == 1 {
        return Ok(items.remove(0));
    }
    Ok(Expr { kind: ExprKind::List(items.into()), place: start })
}

fn refuse_possible_sum(input: Input) -> Fallible<()> {
    let text = &input.file().text;
    let Some(plus) = layout::plus_of_a_sum(text) else { return Ok(()) };
    let message = "this is ambiguous: the numbers may be a sum, or the entries of a table";
    Err(Diagnostic::at(grid::place_of(plus, text, input.source), message)
        .hint("for a sum, put a space after this sign; else write load(FILE, \"entries\")"))
}

/// In a file that is not called a spreadsheet, lines such as `1,5` may each be one number.
fn refuse_split_decimals(rows: &[TableRow], layout: Layout) -> Fallible<()> {
    let may_be_decimal = |row: &TableRow| match &row.cells[..] {
        [whole, fraction] => {
            whole.place.end + 1 == fraction.place.start
                && is_digits(whole.text.trim_start_matches('-'))
                && is_digits(&fraction.text)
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
