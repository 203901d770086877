//! Results laid out for a person at a terminal.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::Style;
use super::dialect::{Dialect, PLAIN, as_fraction, position};
use super::message::grouped;
use super::sum::Sum;
use crate::lang::{Answer, Entry, Shape};
use crate::monitor::Monitor;
use crate::poly::notation::Notation;
use crate::poly::{Polynomial, Speller};

/// Where results are cut, a longer number keeps its first and last digits.
const MOST_DIGITS: usize = 1000;
/// However many entries share the screen, a sum this short is shown whole.
const LEAST_TERMS: usize = 12;

/// A matrix with a wider entry is easier to read entry by entry.
const WIDEST_CELL: usize = 40;

const PRETTY: Dialect = Dialect {
    notation: &Notation {
        times: "·",
        exponent: |out, exponent| {
            const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
            let raised = |c: char| c.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
            out.extend(itoa::Buffer::new().format(exponent).chars().map(raised));
        },
        ..Notation::PLAIN
    },
    ..PLAIN
};

struct Page<'a> {
    speller: Speller,
    collect: Option<usize>,
    /// The most terms of one sum that are shown whole.
    most_terms: Option<usize>,
    is_cut: bool,
    monitor: &'a Monitor,
}

/// The indices that are shown of `count`, with `None` for the gap.
fn shown(count: usize, most: Option<usize>) -> Vec<Option<usize>> {
    match most.filter(|&most| count > most) {
        Some(most) => {
            let (first, last) = (most.div_ceil(4), most.div_ceil(10));
            (0..first).map(Some).chain([None]).chain((count - last..count).map(Some)).collect()
        }
        None => (0..count).map(Some).collect(),
    }
}

/// Says whether anything was left out.
pub fn write(
    out: &mut dyn Write,
    answer: &Answer,
    style: &Style,
    monitor: &Monitor,
) -> io::Result<bool> {
    let entries = shown(answer.entries.len(), style.cut.map(|cut| cut.max(LEAST_TERMS)));
    let mut page = Page {
        speller: PRETTY.speller(answer),
        collect: position(answer, style.collect.as_deref()),
        most_terms: style.cut.map(|cut| (2 * cut / entries.len()).max(LEAST_TERMS).min(cut)),
        is_cut: false,
        monitor,
    };
    let width = style.columns();
    if let Some(rows) = page.aligned(answer, width, style.cut) {
        return rows.iter().try_for_each(|row| writeln!(out, "{row}")).map(|()| false);
    }
    let label = |index: usize| match (&answer.labels, answer.shape) {
        (_, Shape::Scalar) => String::new(),
        (Some(labels), _) => format!("{} = ", labels[index]),
        (None, shape) => format!("{} = ", shape.index(index)),
    };
    let margin = entries.iter().flatten().map(|&index| label(index).width()).max().unwrap_or(0);
    let mut was_tall = None;
    for &index in &entries {
        let Some(index) = index else {
            page.is_cut = true;
            let missing = grouped((answer.entries.len() + 1 - entries.len()) as u64);
            writeln!(out, "… {missing} more entries …")?;
            continue;
        };
        let (lines, axis) =
            page.block(&answer.entries[index], width.saturating_sub(margin).max(12));
        if was_tall.replace(lines.len() > 1).is_some_and(|was| was || lines.len() > 1) {
            writeln!(out)?;
        }
        for (row, line) in lines.iter().enumerate() {
            let label = if row == axis { label(index) } else { String::new() };
            writeln!(out, "{}{label}{line}", " ".repeat(margin - label.width()))?;
        }
    }
    Ok(page.is_cut)
}

impl Page<'_> {
    /// The rows of a matrix with its columns aligned, if they fit.
    fn aligned(&self, answer: &Answer, width: usize, cut: Option<usize>) -> Option<Vec<String>> {
        let Shape::Matrix(rows, columns) = answer.shape else { return None };
        let terms: usize = answer.term_counts().iter().sum();
        (terms <= rows * width && cut.is_none_or(|cut| rows <= cut)).then_some(())?;
        let cell = |entry| {
            let mut text = Vec::new();
            PRETTY.write_entry(&mut text, &self.speller, entry, self.collect, self.monitor).ok()?;
            String::from_utf8(text).ok()
        };
        let cells = answer.entries.iter().map(cell).collect::<Option<Vec<_>>>()?;
        let widest = |j| cells.iter().skip(j).step_by(columns).map(|cell| cell.width()).max();
        let widths = (0..columns).map(widest).collect::<Option<Vec<_>>>()?;
        widths.iter().all(|&width| width <= WIDEST_CELL).then_some(())?;
        (widths.iter().sum::<usize>() + 2 * columns + 2 <= width).then_some(())?;
        let row = |(index, cells): (usize, &[String])| {
            let padded = cells.iter().zip(&widths).map(|(c, w)| " ".repeat(w - c.width()) + c);
            let (open, close) =
                (if index == 0 { '[' } else { ' ' }, if index + 1 == rows { ']' } else { ',' });
            format!("{open}[{}]{close}", padded.collect::<Vec<_>>().join(", "))
        };
        Some(cells.chunks(columns).enumerate().map(row).collect())
    }

    /// An entry's lines, and the one that its label goes on.
    fn block(&mut self, entry: &Entry, width: usize) -> (Vec<String>, usize) {
        if let Some(number) = as_fraction(entry) {
            return (vec![self.abridged(self.speller.coefficient(&number))], 0);
        }
        let above = self.lines(&entry.numerator, width);
        let Some(below) = &entry.denominator else { return (above, 0) };
        let below = self.lines(below, width);
        let bar = above.iter().chain(&below).map(|line| line.width()).max().unwrap_or(0).min(width);
        let centred = |lines: Vec<String>| match &lines[..] {
            [only] => vec![" ".repeat(bar.saturating_sub(only.width()) / 2) + only],
            _ => lines,
        };
        let axis = above.len();
        ([centred(above), vec!["─".repeat(bar)], centred(below)].concat(), axis)
    }

    /// A line ends in its operator, so that the lines read back as one statement.
    fn lines(&mut self, polynomial: &Polynomial, width: usize) -> Vec<String> {
        let indices = shown(polynomial.len().max(1), self.most_terms);
        let is_cut = indices.contains(&None);
        let sum = Sum::new(&self.speller, polynomial, self.collect.filter(|_| !is_cut));
        let piece = |index: &Option<usize>| {
            self.monitor.check();
            let mut text = String::new();
            match *index {
                Some(index) => sum.push_piece(&mut text, index),
                None => {
                    let missing = polynomial.len() + 1 - indices.len();
                    text = format!(" + … {} more terms …", grouped(missing as u64));
                }
            }
            text
        };
        let pieces: Vec<_> = indices.iter().map(piece).collect();
        self.is_cut |= is_cut;
        let (mut lines, mut line) = (Vec::new(), String::new());
        for piece in pieces {
            let piece = self.abridged(piece);
            if line.is_empty() || line.width() + piece.width() + 2 <= width {
                line += &piece;
            } else {
                lines.push(std::mem::replace(&mut line, piece[3..].into()) + &piece[..2]);
            }
        }
        lines.push(line);
        lines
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
