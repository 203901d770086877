//! Comments that change what the numbers below them mean: those of Octave and of Matrix Market.

use super::grid::{TableRow, place_of};
use crate::syntax::diagnostic::{Diagnostic, Fallible};

/// The types that Octave saves row by row, with every entry.
const FULL_TYPES: [&str; 5] = ["matrix", "scalar", "float matrix", "float scalar", "bool"];
const SAVE_IN_FULL: &str = "save one full matrix, as `A = full(A); save -ascii FILE A` does";

/// Refuses a text whose comments say that its rows are not those of one matrix.
pub fn check(text: &str, source: u32, rows: &[TableRow]) -> Fallible<()> {
    let row_count = rows.len();
    let width = rows.first().map_or(0, |row| row.cells.len());
    let mut has_name = false;
    for line in text.lines().filter(|line| line.starts_with(['#', '%'])) {
        let refusal = |message: String, help: &str| {
            Err(Diagnostic::at(place_of(line, text, source), message).hint(help))
        };
        if line.starts_with("%%MatrixMarket") {
            let message = "this is a Matrix Market file, whose lines are not the rows";
            return refusal(message.into(), "save the full matrix as a .csv file");
        }
        let Some((key, value)) = line.trim_end().split_once(": ") else { continue };
        match key {
            "# name" if has_name => {
                return refusal("a second variable starts here".into(), SAVE_IN_FULL);
            }
            "# name" => has_name = true,
            // Only Octave names its variable, and other programs may mean something else by the rest.
            _ if !has_name => {}
            "# type" if !FULL_TYPES.contains(&value.trim_start_matches("global ")) => {
                let message = format!("Octave does not save its type `{value}` row by row");
                return refusal(message, SAVE_IN_FULL);
            }
            "# ndims" => {
                return refusal("Octave does not save this array row by row".into(), SAVE_IN_FULL);
            }
            "# rows" if value.parse() != Ok(row_count) => {
                let message = format!("this promises {value} rows, but the file has {row_count}");
                return refusal(message, "the file may have been cut short");
            }
            "# columns" if row_count > 0 && value.parse() != Ok(width) => {
                let message = format!("this promises {value} columns, but the file has {width}");
                return refusal(message, "the file may have been cut short");
            }
            _ => {}
        }
    }
    Ok(())
}
