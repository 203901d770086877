//! A plot of the exponents that a result has in two variables.

use super::parts::{Form, Parts};
use crate::answer::Answer;

const MOST_ROWS: usize = 24;
/// For a cell that holds no term, a numerator's, a denominator's, and both.
const MARKS: [char; 4] = ['·', '●', '○', '◉'];

/// The exponents along one side of the plot, `step` of them to a cell.
struct Axis {
    low: i64,
    step: i64,
    cells: usize,
}

impl Axis {
    fn new(exponents: impl Iterator<Item = i64>, most_cells: usize) -> Self {
        let (low, high) = exponents.fold((0, 0), |(low, high), e| (e.min(low), e.max(high)));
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

pub fn support_plot(answer: &Answer<impl Parts>, [x, y]: [usize; 2], width: usize) -> String {
    let sides = || answer.entries.iter().flat_map(Parts::polynomials);
    let points = || {
        sides().flat_map(move |(side, is_below)| {
            let mark = 1 + usize::from(is_below);
            side.monomials().map(move |m| ([x, y].map(|j| side.layout().exponent(m, j)), mark))
        })
    };
    let up = Axis::new(points().map(|point| point.0[1]), MOST_ROWS);
    let margin = up.label(0).len().max(up.label(up.cells - 1).len());
    let most_columns = (width.saturating_sub(margin + 8) / 2).max(4);
    let across = Axis::new(points().map(|point| point.0[0]), most_columns);
    let mut grid = vec![vec![0; across.cells]; up.cells];
    points().for_each(|([x, y], mark)| grid[up.cell(y)][across.cell(x)] |= mark);

    let (x, y) = (&answer.variables[x], &answer.variables[y]);
    let mut lines = vec![format!("{:margin$} {y}", "")];
    for (row, cells) in grid.iter().enumerate().rev() {
        let marks: String = cells.iter().flat_map(|&cell| [' ', MARKS[cell]]).collect();
        lines.push(format!("{:>margin$} │{marks}", up.label(row)));
    }
    lines.push(format!("{:margin$} └{} {x}", "", "──".repeat(across.cells)));
    let spacing = across.label(0).len().max(across.label(across.cells - 1).len()) / 2 + 1;
    let ticks =
        (0..across.cells).step_by(spacing).map(|c| format!("{:1$}", across.label(c), 2 * spacing));
    lines.push(format!("{:margin$}   {}", "", ticks.collect::<String>().trim_end()));
    if sides().any(|side| side.1) {
        lines.push(format!("{} numerator, {} denominator, {} both", MARKS[1], MARKS[2], MARKS[3]));
    }
    if answer.entries.iter().any(|entry| !matches!(entry.form(), Form::Expanded(_))) {
        lines.push("these are the terms of the factors, which are not multiplied out".into());
    }
    if across.step > 1 || up.step > 1 {
        lines
            .push(format!("a cell covers {} exponents of {x} and {} of {y}", across.step, up.step));
    }
    lines.join("\n")
}
