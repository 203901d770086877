//! Results, errors and steps as text.

mod atoms;
mod dialect;
mod json;
mod labels;
mod latex;
mod line;
pub mod message;
mod names;
pub mod parts;
mod pretty;
mod product;
pub mod report;
pub mod saved;
mod sum;
pub mod support;
#[cfg(test)]
mod tests;

use std::io::{self, Write};

use terminal_size::{Width, terminal_size_of};

use crate::answer::Answer;
use crate::base::monitor::Monitor;
use crate::poly::notation::Speller;
use parts::Parts;
use report::{Finding, Report};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Pretty,
    Plain,
    Json,
    Latex,
    Mathematica,
    Python,
    Form,
}

impl Format {
    /// `None` for JSON, which is no running text.
    fn dialect(self) -> Option<&'static dialect::Dialect> {
        match self {
            Self::Json => None,
            Self::Pretty | Self::Plain => Some(&dialect::PLAIN),
            Self::Latex => Some(&latex::LATEX),
            Self::Mathematica => Some(&dialect::MATHEMATICA),
            Self::Python => Some(&dialect::PYTHON),
            Self::Form => Some(&dialect::FORM),
        }
    }
}

#[derive(Debug, Clone)]
pub struct Style {
    pub format: Format,
    /// `None` follows the terminal.
    pub width: Option<usize>,
    /// The most terms that `pretty` shows in full.
    pub cut: Option<usize>,
    /// The variable in which results are collected.
    pub collect: Option<String>,
}

impl Default for Style {
    fn default() -> Self {
        Self { format: Format::Plain, width: None, cut: Some(100), collect: None }
    }
}

impl Style {
    pub fn columns(&self) -> usize {
        let terminal = || terminal_size_of(io::stdout()).map(|(Width(columns), _)| columns.into());
        self.width.or_else(terminal).unwrap_or(80).max(20)
    }
}

/// Writes what a command found, and a line end. Says whether it was cut short.
pub fn write_finding(
    out: &mut dyn Write,
    report: &Report,
    style: &Style,
    monitor: &Monitor,
) -> io::Result<bool> {
    let Some(dialect) = style.format.dialect() else {
        return json::write(out, report, monitor).map(|()| false);
    };
    match &report.finding {
        Finding::Answer(answer) => write_answer(out, answer, dialect, style, monitor),
        Finding::Factored(answer) => write_answer(out, answer, dialect, style, monitor),
        Finding::Decision(decision) => {
            let sentence = decision.sentence(report.account.certainty);
            writeln!(out, "{}", (dialect.decision)(decision.is_zero(), &sentence)).map(|()| false)
        }
    }
}

/// The note on the names that a format changes in a result, if it changes any.
pub fn renaming_note(finding: &Finding, format: Format, monitor: &Monitor) -> Option<String> {
    const MOST_NAMES: usize = 6;
    let dialect = format.dialect()?;
    let reason = dialect.renaming?;
    let renamed_by = |pen: &line::Pen| pen.spellings.renamed.clone();
    let renamed = match finding {
        Finding::Answer(answer) => dialect.with_pen(answer, None, monitor, renamed_by),
        Finding::Factored(answer) => dialect.with_pen(answer, None, monitor, renamed_by),
        Finding::Decision(_) => return None,
    };
    if renamed.is_empty() {
        return None;
    }
    let shown = renamed.iter().take(MOST_NAMES);
    let mut changes: Vec<_> = shown.map(|(name, spelt)| format!("{name} as {spelt}")).collect();
    if renamed.len() > MOST_NAMES {
        changes.push(format!("and {} more", renamed.len() - MOST_NAMES));
    }
    Some(format!("names that {reason} are written otherwise: {}", changes.join(", ")))
}

fn write_answer(
    out: &mut dyn Write,
    answer: &Answer<impl Parts>,
    dialect: &'static dialect::Dialect,
    style: &Style,
    monitor: &Monitor,
) -> io::Result<bool> {
    let collect = style.collect.as_deref();
    match style.format {
        Format::Pretty => return pretty::write(out, answer, style, monitor),
        Format::Latex => latex::write(out, answer, collect, monitor)?,
        _ => dialect.with_pen(answer, collect, monitor, |pen| pen.write_answer(out, answer))?,
    }
    out.write_all(b"\n").map(|()| false)
}

/// Spells a result's coefficients as `plain` does.
pub fn coefficient_speller<E>(answer: &Answer<E>) -> Speller {
    Speller::plain(&[], &answer.ground).with_roots(&answer.atoms.radicands, &answer.ground)
}
