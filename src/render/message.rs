//! What is said beside the results: errors, notes, the summary and the steps.

use std::fmt;
use std::time::Duration;

use colored::{ColoredString, Colorize};
use unicode_width::UnicodeWidthStr;

use super::parts::{Form, Parts, ProductPart, masters};
use super::report::{Finding, Report};
use crate::answer::{Answer, Shape};
use crate::engine::run::explain::Step;
use crate::eval::census::Census;
use crate::field::ground::Ground;
use crate::poly::coefficient::Coefficient;
use crate::poly::side::Sides;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::source::{Location, Sources};

/// Of more steps than this, the first and the last are shown.
const MOST_STEPS: usize = 40;

/// Whether a stream takes colours.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Paint {
    Plain,
    Coloured,
}

impl Paint {
    pub fn with(self, text: &str, style: fn(ColoredString) -> ColoredString) -> String {
        match self {
            Self::Plain => text.into(),
            Self::Coloured => style(text.normal()).to_string(),
        }
    }
}

/// The user's text with nothing left in it that a terminal would obey.
pub fn escaped(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\t' => safe.push(' '),
            '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
                safe.extend(character.escape_unicode())
            }
            _ if character.is_control() => safe.extend(character.escape_default()),
            _ => safe.push(character),
        }
    }
    safe
}

/// Such as `1,338,076`.
pub fn grouped(count: u64) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

/// Breaks between words. The first line starts with `lead`, and the others with as many spaces.
pub fn wrapped(lead: &str, text: &str, width: usize) -> String {
    let margin = lead.width();
    let mut lines = lead.to_owned();
    let mut used = 0;
    for word in text.split(' ') {
        if used > 0 && margin + used + 1 + word.width() > width {
            lines += &format!("\n{:margin$}", "");
            used = 0;
        } else if used > 0 {
            lines.push(' ');
            used += 1;
        }
        lines += word;
        used += word.width();
    }
    lines
}

/// A space and then the user's text, wrapped to follow `lead`.
fn after(lead: &str, text: &str, width: usize) -> String {
    wrapped(&format!("{lead} "), &escaped(text), width).split_off(lead.len())
}

/// A diagnostic that no longer needs the text that it is about.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Failure {
    pub message: String,
    pub location: Option<Box<Location>>,
    pub help: Option<String>,
    pub is_interruption: bool,
}

impl Failure {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), ..Self::default() }
    }

    pub fn located(diagnostic: Diagnostic, sources: &Sources) -> Self {
        let Diagnostic { message, place, help, is_interruption } = diagnostic;
        Self { message, location: sources.locate(place).map(Box::new), help, is_interruption }
    }

    pub fn render(&self, paint: Paint, width: usize) -> String {
        if self.is_interruption {
            return paint.with("interrupted", |text| text.yellow());
        }
        let frame = |text: &str| paint.with(text, |text| text.blue().bold());
        let alarm = |text: &str| paint.with(text, |text| text.red().bold());
        let mut text = format!(
            "{}{}",
            alarm("error:"),
            paint.with(&after("error:", &self.message, width), |t| t.bold())
        );
        let mut margin = String::from(" ");
        if let Some(Location { file, line, column, parts }) = self.location.as_deref() {
            margin = " ".repeat(line.to_string().len());
            let [before, within, after] = parts.each_ref().map(|part| escaped(part));
            text += &format!("\n{margin}{} {}:{line}:{column}", frame("-->"), escaped(file));
            text += &format!("\n{} {before}{within}{after}", frame(&format!("{line} |")));
            let carets = alarm(&"^".repeat(within.width().max(1)));
            text += &format!("\n{margin} {} {}{carets}", frame("|"), " ".repeat(before.width()));
        }
        if let Some(help) = &self.help {
            text += &format!(
                "\n{margin} {}{}",
                frame("= help:"),
                after(&format!("{margin} = help:"), help, width)
            );
        }
        text
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.render(Paint::Plain, usize::MAX))
    }
}

pub fn note(text: &str, paint: Paint, width: usize) -> String {
    paint.with("note:", |text| text.cyan().bold()) + &after("note:", text, width)
}

fn duration(elapsed: Duration) -> String {
    match elapsed.as_secs_f64() {
        seconds @ ..0.01 => format!("{:.1} ms", 1e3 * seconds),
        seconds @ ..1.0 => format!("{:.0} ms", 1e3 * seconds),
        seconds => format!("{seconds:.2} s"),
    }
}

/// Such as `3/2 terms`, or `4 factors with 9 terms`.
pub fn size(answer: &Answer<impl Parts>) -> String {
    let mut terms = Sides::new(0, 0);
    let mut factors = 0;
    let mut summands = 0;
    for entry in &answer.entries {
        for part in entry.polynomials() {
            terms[part.side] += part.polynomial.len() as u64;
        }
        for ProductPart { factored: product, .. } in entry.products() {
            if product.unit == Coefficient::Small(0) {
                continue;
            }
            summands += 1;
            factors += product.factors.len() as u64;
            // With no factor above the bar, the constant is the numerator's one term.
            if product.factors.iter().all(|(_, power)| *power < 0) {
                terms.numerator += 1;
            }
        }
    }
    let terms = match terms.denominator {
        0 => counted(terms.numerator, "term"),
        below => format!("{}/{} terms", grouped(terms.numerator), grouped(below)),
    };
    let forms = || answer.entries.iter().map(Parts::form);
    let (count, noun) = if forms().any(|form| matches!(form, Form::Sum(_))) {
        (summands, "summand")
    } else if forms().any(|form| matches!(form, Form::Product(_))) {
        (factors, "factor")
    } else {
        return terms;
    };
    if count == 0 { counted(0, noun) } else { format!("{} with {terms}", counted(count, noun)) }
}

/// The part of the summary that says what was found.
fn contents(answer: &Answer<impl Parts>, kept_as: Option<&str>) -> String {
    let name = kept_as.map(|name| format!("{name}: ")).unwrap_or_default();
    let place = match (answer.labels.as_deref(), answer.shape) {
        (Some([first, _, _, _, _, .., last]), _) => format!(" for {first} … {last}"),
        (Some(labels), _) => format!(" for [{}]", labels.join(", ")),
        (None, Shape::Scalar) => String::new(),
        (None, shape) => format!(" in {shape}"),
    };
    format!("{name}{}{place}", size(answer))
}

pub fn summary(report: &Report, paint: Paint, width: usize) -> String {
    let account = report.account;
    let kept_as = report.kept_as.as_deref();
    let mut parts = Vec::new();
    let ground = match &report.finding {
        Finding::Answer(answer) => {
            parts.push(contents(answer, kept_as));
            &answer.ground
        }
        Finding::Factored(answer) => {
            parts.push(contents(answer, kept_as));
            let masters = masters(answer).len() as u64;
            if masters > 0 {
                parts.push(counted(masters, "master"));
            }
            &answer.ground
        }
        Finding::Decision(decision) => &decision.ground,
    };
    if *ground != Ground::Rationals {
        parts.push(format!("over {ground}"));
    }
    if let Some(method) = account.method {
        let mut cost = counted(account.probes, "probe");
        if account.checks > 0 {
            cost += &format!(" + {}", counted(account.checks, "check"));
        }
        parts.extend([
            method.name().into(),
            cost,
            duration(account.elapsed),
            account.certainty.to_string(),
        ]);
    }
    let mut lines = vec![dotted_line(&parts, width)];
    if let Some(census) = &report.census {
        lines.push(dotted_line(&equation_counts(census), width));
        if !census.masters.is_empty() {
            lines.push(dotted_line(&listed_masters(&census.masters), width));
        }
    }
    paint.with(&lines.join("\n"), |text| text.dimmed())
}

/// The line breaks only between its parts, which no-break spaces hold together meanwhile.
fn dotted_line(parts: &[String], width: usize) -> String {
    let parts: Vec<_> = parts.iter().map(|part| part.replace(' ', "\u{a0}")).collect();
    wrapped("", &parts.join("\u{a0}· "), width).replace('\u{a0}', " ")
}

fn equation_counts(census: &Census) -> [String; 3] {
    [
        format!("{} read", counted(census.read as u64, "equation")),
        format!("{} independent", grouped(census.independent as u64)),
        format!("{} needed", grouped(census.needed as u64)),
    ]
}

/// The parts of the line that names a reduction's masters, of which there is at least one.
fn listed_masters(masters: &[String]) -> Vec<String> {
    const MOST_MASTERS: usize = 64;
    let mut parts = masters[..masters.len().min(MOST_MASTERS)].to_vec();
    parts[0].insert_str(0, "masters: ");
    if masters.len() > MOST_MASTERS {
        parts.push(format!("{} more", grouped((masters.len() - MOST_MASTERS) as u64)));
    }
    parts
}

/// The lines that `explain` prints.
pub fn steps(steps: &[Step], width: usize, paint: Paint) -> Vec<String> {
    let hidden = MOST_STEPS * 3 / 4..steps.len().saturating_sub(MOST_STEPS / 4);
    let mut lines = Vec::new();
    for (index, step) in steps.iter().enumerate() {
        if !hidden.contains(&index) {
            let lead = format!("{:>2}. ", index + 1);
            let source = format!("[{}]", step.source);
            let text = wrapped(&lead, &format!("{source} {}", step.text), width);
            let text = text.replacen(&source, &paint.with(&source, |text| text.cyan()), 1);
            lines.extend(text.lines().map(String::from));
            for row in &step.rows {
                lines.extend(wrapped("      ", row, width).lines().map(String::from));
            }
        } else if index == hidden.start {
            lines.push(format!("    ... {} more steps", hidden.len()));
        }
    }
    lines
}
