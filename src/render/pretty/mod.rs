//! Results laid out for a person at a terminal.

mod products;

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use crate::answer::{Answer, Entry, Shape};
use crate::base::monitor::Monitor;
use crate::poly::notation::{Notation, Raising};
use crate::render::dialect::{Dialect, PLAIN};
use crate::render::line::{Pen, as_fraction};
use crate::render::message::grouped;
use crate::render::parts::{Form, Parts, is_reduction, term_count};
use crate::render::sum::Sum;
use crate::render::{Style, atoms};

/// Where results are cut, a longer number keeps its first and last digits.
const MOST_DIGITS: usize = 1000;
/// However many entries share the screen, a sum this short is shown whole.
const LEAST_TERMS: usize = 12;

/// A matrix with a wider entry is easier to read entry by entry.
const WIDEST_CELL: usize = 40;
/// However long its label, an entry gets so many columns.
const NARROWEST: usize = 12;
const TIMES: &str = "·";

const PRETTY: Dialect = Dialect {
    notation: &Notation {
        times: TIMES,
        exponent: |out, exponent| {
            const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
            let raised = |c: char| c.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
            out.extend(itoa::Buffer::new().format(exponent).chars().map(raised));
        },
        ..Notation::PLAIN
    },
    atom: |call| (atoms::pretty(call), Raising::After),
    ..PLAIN
};

struct Page<'a> {
    pen: &'a Pen<'a>,
    /// The most terms of one entry's side that are shown whole.
    most_terms: Option<usize>,
    is_cut: bool,
}

struct Block {
    lines: Vec<String>,
    /// The line that a label or a sign goes on.
    axis: usize,
}

impl Block {
    fn text(lines: Vec<String>) -> Self {
        Self { lines, axis: 0 }
    }

    fn fraction(above: Vec<String>, below: Vec<String>, width: usize) -> Self {
        let bar = above.iter().chain(&below).map(|line| line.width()).max().unwrap_or(0).min(width);
        let centred = |lines: Vec<String>| match &lines[..] {
            [only] => vec![" ".repeat(bar.saturating_sub(only.width()) / 2) + only],
            _ => lines,
        };
        let axis = above.len();
        Self { lines: [centred(above), vec!["─".repeat(bar)], centred(below)].concat(), axis }
    }

    fn width(&self) -> usize {
        self.lines.iter().map(|line| line.width()).max().unwrap_or(0)
    }
}

/// What each of several things may show, where one alone may show `most`.
fn share(most: Option<usize>, among: usize) -> Option<usize> {
    most.map(|most| (2 * most / among.max(1)).max(LEAST_TERMS).min(most))
}

/// Each piece but the first starts with its operator. A line ends in it, so that the lines read
/// back as one statement.
fn wrap(pieces: Vec<String>, width: usize) -> Vec<String> {
    let mut lines = Vec::new();
    let mut line = String::new();
    for piece in pieces {
        if line.is_empty() || line.width() + piece.width() + 2 <= width {
            line += &piece;
        } else {
            let (operator, rest) =
                piece.split_at(if piece.starts_with(TIMES) { TIMES.len() } else { 3 });
            lines.push(std::mem::replace(&mut line, rest.into()) + operator.trim_end());
        }
    }
    lines.push(line);
    lines
}

/// The indices that are shown of `count`, with `None` for the gap.
fn shown(count: usize, most: Option<usize>) -> Vec<Option<usize>> {
    match most {
        Some(most) if count > most => {
            let first = 0..most.div_ceil(4);
            let last = count - most.div_ceil(10)..count;
            first.map(Some).chain([None]).chain(last.map(Some)).collect()
        }
        _ => (0..count).map(Some).collect(),
    }
}

/// Says whether anything was left out.
pub fn write(
    out: &mut dyn Write,
    answer: &Answer<impl Parts>,
    style: &Style,
    monitor: &Monitor,
) -> io::Result<bool> {
    PRETTY.with_pen(answer, style.collect.as_deref(), monitor, |pen| {
        write_with(pen, out, answer, style)
    })
}

fn write_with(
    pen: &Pen,
    out: &mut dyn Write,
    answer: &Answer<impl Parts>,
    style: &Style,
) -> io::Result<bool> {
    if answer.entries.is_empty() {
        writeln!(out, "[]")?;
        return Ok(false);
    }
    // Even a short sum of fractions takes several lines.
    let summands = answer.entries.iter().map(|entry| entry.products().len().saturating_sub(1));
    let summands: usize = summands.sum();
    let most_entries = |cut: usize| if summands > cut { LEAST_TERMS } else { cut.max(LEAST_TERMS) };
    let entries = shown(answer.entries.len(), style.cut.map(most_entries));
    let mut page = Page { pen, most_terms: share(style.cut, entries.len()), is_cut: false };
    let width = style.columns();
    if let Some(rows) = page.aligned(answer, width, style.cut) {
        for row in rows {
            writeln!(out, "{row}")?;
        }
        return Ok(false);
    }
    let label = |index: usize| match (&answer.labels, answer.shape) {
        (_, Shape::Scalar) if !is_reduction(answer) => String::new(),
        (Some(labels), _) => format!("{} = ", labels[index]),
        (None, shape) => format!("{} = ", shape.index(index)),
    };
    let margin = entries.iter().flatten().map(|&index| label(index).width()).max().unwrap_or(0);
    let room = width.saturating_sub(margin).max(NARROWEST);
    let mut was_tall = None;
    for &index in &entries {
        let Some(index) = index else {
            writeln!(out, "{}", page.gap(answer.entries.len(), &entries, "entries"))?;
            continue;
        };
        let Block { lines, axis } = match answer.entries[index].form() {
            Form::Expanded(entry) => page.quotient(entry, room),
            Form::Product(only) if only.factors.is_empty() => {
                Block::text(vec![page.abridged(pen.speller.coefficient(&only.unit))])
            }
            _ => page.products(&answer.entries[index].products(), room),
        };
        // An empty line parts an entry of several lines from its neighbours.
        let is_tall = lines.len() > 1;
        if was_tall.is_some_and(|was_tall| was_tall || is_tall) {
            writeln!(out)?;
        }
        was_tall = Some(is_tall);
        for (row, line) in lines.iter().enumerate() {
            let label = if row == axis { label(index) } else { String::new() };
            let line = format!("{}{label}{line}", " ".repeat(margin - label.width()));
            writeln!(out, "{}", line.trim_end())?;
        }
    }
    Ok(page.is_cut)
}

impl Page<'_> {
    /// The rows of a matrix with its columns aligned, if they fit.
    fn aligned(
        &self,
        answer: &Answer<impl Parts>,
        width: usize,
        cut: Option<usize>,
    ) -> Option<Vec<String>> {
        let Shape::Matrix(rows, columns) = answer.shape else { return None };
        if term_count(answer) > rows * width || cut.is_some_and(|cut| rows > cut) {
            return None;
        }
        let cells: Vec<_> = answer.entries.iter().map(|entry| self.pen.text(entry)).collect();
        let mut widths = vec![0; columns];
        for (index, cell) in cells.iter().enumerate() {
            widths[index % columns] = cell.width().max(widths[index % columns]);
        }
        let total_width = widths.iter().sum::<usize>() + 2 * columns + 2;
        if total_width > width || widths.iter().any(|&width| width > WIDEST_CELL) {
            return None;
        }
        let mut lines = Vec::new();
        for (index, row) in cells.chunks(columns).enumerate() {
            let mut padded = Vec::new();
            for (cell, width) in row.iter().zip(&widths) {
                padded.push(" ".repeat(width - cell.width()) + cell);
            }
            let open = if index == 0 { '[' } else { ' ' };
            let close = if index + 1 == rows { ']' } else { ',' };
            lines.push(format!("{open}[{}]{close}", padded.join(", ")));
        }
        Some(lines)
    }

    fn quotient(&mut self, entry: &Entry, width: usize) -> Block {
        let pen = self.pen;
        if let Some(number) = as_fraction(entry) {
            return Block::text(vec![self.abridged(pen.speller.coefficient(&number))]);
        }
        let mut lines = |side| wrap(self.pieces(&pen.sum(side), self.most_terms), width);
        let above = lines(&entry.numerator);
        match &entry.denominator {
            Some(below) => Block::fraction(above, lines(below), width),
            None => Block::text(above),
        }
    }

    /// The terms that are shown of a sum, each with its sign.
    fn pieces(&mut self, sum: &Sum, most_terms: Option<usize>) -> Vec<String> {
        let indices = shown(sum.piece_count(), most_terms);
        // A gap would leave the brackets of a collected sum unmatched.
        let uncollected = sum.uncollected();
        let sum = if indices.contains(&None) { &uncollected } else { sum };
        let piece = |index: &Option<usize>| {
            self.pen.monitor.check();
            let mut text = String::new();
            match *index {
                Some(index) => sum.push_piece(&mut text, index),
                None => text = format!(" + {}", self.gap(sum.piece_count(), &indices, "terms")),
            }
            self.abridged(text)
        };
        indices.iter().map(piece).collect()
    }

    fn abridged(&mut self, text: String) -> String {
        if self.most_terms.is_none() || text.len() <= MOST_DIGITS {
            return text;
        }
        let mut kept = Vec::new();
        for run in text.as_bytes().chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit()) {
            if run.len() > MOST_DIGITS {
                let gap = format!("…({} digits)…", grouped(run.len() as u64));
                kept.extend([&run[..24], gap.as_bytes(), &run[run.len() - 8..]].concat());
                self.is_cut = true;
            } else {
                kept.extend(run);
            }
        }
        String::from_utf8_lossy(&kept).into_owned()
    }
}
