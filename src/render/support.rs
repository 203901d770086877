//! A plot of the exponents that a result has in two variables.

use super::parts::{Parts, PolynomialPart, has_denominator, is_expanded};
use crate::answer::Answer;
use crate::poly::side::Sides;

const MOST_ROWS: usize = 24;
const NO_TERM: char = '·';
const NUMERATOR: char = '●';
const DENOMINATOR: char = '○';
const BOTH_SIDES: char = '◉';

/// The exponents along one side of the plot, `step` of them to a cell.
struct Axis {
    low: i64,
    step: i64,
    cells: usize,
}

impl Axis {
    /// It takes in zero, and every exponent that the variable has.
    fn new(parts: &[PolynomialPart], variable: usize, most_cells: usize) -> Self {
        let mut low = 0;
        let mut high = 0;
        for part in parts {
            for exponent in exponents(part, variable) {
                low = exponent.min(low);
                high = exponent.max(high);
            }
        }
        let step = (high - low) / most_cells as i64 + 1;
        Self { low, step, cells: ((high - low) / step) as usize + 1 }
    }

    fn cell(&self, exponent: i64) -> usize {
        ((exponent - self.low) / self.step) as usize
    }

    fn label(&self, cell: usize) -> String {
        (self.low + self.step * cell as i64).to_string()
    }
}

/// The mark of a cell, from the sides that have a term in it.
fn mark(has_term: Sides<bool>) -> char {
    match (has_term.numerator, has_term.denominator) {
        (false, false) => NO_TERM,
        (true, false) => NUMERATOR,
        (false, true) => DENOMINATOR,
        (true, true) => BOTH_SIDES,
    }
}

/// The exponent of one variable in each term.
fn exponents<'a>(
    part: &PolynomialPart<'a>,
    variable: usize,
) -> impl Iterator<Item = i64> + use<'a> {
    let layout = part.polynomial.layout();
    part.polynomial.monomials().map(move |monomial| layout.exponent(monomial, variable))
}

/// Plots the variable at position `x` across and that at `y` upwards, in about `width` columns.
pub fn support_plot(answer: &Answer<impl Parts>, [x, y]: [usize; 2], width: usize) -> String {
    let mut parts = Vec::new();
    for entry in &answer.entries {
        parts.append(&mut entry.polynomials());
    }
    let up = Axis::new(&parts, y, MOST_ROWS);
    let margin = up.label(0).len().max(up.label(up.cells - 1).len());
    let most_columns = (width.saturating_sub(margin + 8) / 2).max(4);
    let across = Axis::new(&parts, x, most_columns);
    let mut grid = vec![vec![Sides::new(false, false); across.cells]; up.cells];
    for part in &parts {
        for (x, y) in exponents(part, x).zip(exponents(part, y)) {
            grid[up.cell(y)][across.cell(x)][part.side] = true;
        }
    }

    let x = &answer.variables[x];
    let y = &answer.variables[y];
    let mut lines = vec![format!("{:margin$} {y}", "")];
    for (row, cells) in grid.iter().enumerate().rev() {
        let marks: String = cells.iter().flat_map(|&cell| [' ', mark(cell)]).collect();
        lines.push(format!("{:>margin$} │{marks}", up.label(row)));
    }
    lines.push(format!("{:margin$} └{} {x}", "", "──".repeat(across.cells)));
    let spacing = across.label(0).len().max(across.label(across.cells - 1).len()) / 2 + 1;
    let ticks =
        (0..across.cells).step_by(spacing).map(|c| format!("{:1$}", across.label(c), 2 * spacing));
    lines.push(format!("{:margin$}   {}", "", ticks.collect::<String>().trim_end()));
    if has_denominator(answer) {
        lines.push(format!("{NUMERATOR} numerator, {DENOMINATOR} denominator, {BOTH_SIDES} both"));
    }
    if !is_expanded(answer) {
        lines.push("these are the terms of the factors, which are not multiplied out".into());
    }
    if across.step > 1 || up.step > 1 {
        lines
            .push(format!("a cell covers {} exponents of {x} and {} of {y}", across.step, up.step));
    }
    lines.join("\n")
}
