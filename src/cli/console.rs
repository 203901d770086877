//! Results to standard output, and all else to standard error.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use terminal_size::{Width, terminal_size_of};

use super::{Ending, Status};
use crate::answer::Answer;
use crate::base::monitor::Monitor;
use crate::render::message::{self, Failure, Paint};
use crate::render::report::{Finding, Report};
use crate::render::{self, Format, Style};
use crate::session::audience::{Audience, Event};
use crate::session::settings::{Color, Settings};
use crate::syntax::tree::Verb;

const CUT: &str = "cut short; to see it all, type `:set cut off; _` or `:save _ FILE`";
const FACTOR: &str = "; `factor _` may be much shorter";

/// The line of a terminal that shows progress. Whoever writes there holds it.
#[derive(Default)]
pub struct ProgressLine {
    is_drawn: Mutex<bool>,
}

impl ProgressLine {
    /// Does nothing while something else is written.
    pub fn draw(&self, text: &str) {
        if let Ok(mut is_drawn) = self.is_drawn.try_lock() {
            *is_drawn = write!(io::stderr(), "\r\x1b[K{text}").is_ok();
        }
    }

    pub fn clear(&self) -> MutexGuard<'_, bool> {
        let mut is_drawn = self.is_drawn.lock().unwrap_or_else(PoisonError::into_inner);
        self.is_drawn.clear_poison();
        if std::mem::take(&mut *is_drawn) {
            let _ = io::stderr().write_all(b"\r\x1b[K");
        }
        is_drawn
    }
}

pub fn is_capable(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

pub fn paint(stream: &impl IsTerminal, settings: &Settings) -> Paint {
    let is_declined = || std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    match settings.color {
        Color::Always => Paint::Coloured,
        Color::Auto if is_capable(stream) && !is_declined() => Paint::Coloured,
        Color::Auto | Color::Never => Paint::Plain,
    }
}

/// Messages are wrapped on a terminal only; elsewhere each is a line that can be searched for.
pub fn message_width() -> usize {
    terminal_size_of(io::stderr()).map_or(usize::MAX, |(Width(columns), _)| columns.into())
}

/// A message that cannot be written is not worth a failure.
fn say(text: &str) {
    let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}

fn say_note(text: &str, settings: &Settings) {
    say(&message::note(text, paint(&io::stderr(), settings), message_width()));
}

pub struct Console {
    monitor: Arc<Monitor>,
    progress: Arc<ProgressLine>,
    /// Whether the reader of standard output has gone, as `head` does.
    is_output_closed: bool,
}

impl Console {
    pub fn new(monitor: Arc<Monitor>) -> Self {
        Self { monitor, progress: Arc::default(), is_output_closed: false }
    }

    pub fn progress_line(&self) -> Arc<ProgressLine> {
        self.progress.clone()
    }

    pub fn complain(&self, failure: &Failure, settings: &Settings) {
        let _line = self.progress.clear();
        say(&failure.render(paint(&io::stderr(), settings), message_width()));
    }

    pub fn conclude(&self, ending: Ending, settings: &Settings) -> Status {
        ending.unwrap_or_else(|(status, failure)| {
            self.complain(&failure, settings);
            status
        })
    }

    /// Nothing can interrupt the conversion of one huge number to digits, so that gets a thread.
    fn write_finding(
        &self,
        out: &mut dyn Write,
        report: &Report,
        style: &Style,
    ) -> io::Result<bool> {
        const HUGE_BITS: u64 = 1 << 20;
        if report.finding.longest_number() <= HUGE_BITS {
            return render::write_finding(out, report, style, &self.monitor);
        }
        let report = report.clone();
        let style = style.clone();
        let (text, is_cut) = self.monitor.uninterruptible(true, move || {
            let mut text = Vec::new();
            let is_cut = render::write_finding(&mut text, &report, &style, &Monitor::default());
            (text, is_cut)
        });
        out.write_all(&text).and(is_cut)
    }

    /// Says whether the result was cut short.
    fn write_steps_and_finding(&self, report: &Report, settings: &Settings) -> io::Result<bool> {
        let mut out = BufWriter::new(io::stdout().lock());
        let style = &settings.style;
        let width = style.columns();
        // In the formats that programs read, the steps are comments.
        let comment = match style.format {
            Format::Json => None,
            Format::Pretty => Some(["", ""]),
            Format::Plain | Format::Python => Some(["# ", ""]),
            Format::Latex => Some(["% ", ""]),
            Format::Form => Some(["* ", ""]),
            Format::Mathematica => Some(["(* ", " *)"]),
        };
        if let Some([before, after]) = comment {
            let paint =
                if before.is_empty() { paint(&io::stdout(), settings) } else { Paint::Plain };
            for line in message::steps(&report.steps, width - before.len() - after.len(), paint) {
                writeln!(out, "{before}{line}{after}")?;
            }
        }
        let is_shown = report.kept_as.is_none() && report.verb != Verb::Assert;
        let is_cut = is_shown && self.write_finding(&mut out, report, style)?;
        out.flush()?;
        Ok(is_cut)
    }

    fn write_event(&self, event: Event, settings: &Settings) -> io::Result<()> {
        let _line = self.progress.clear();
        match event {
            Event::Text(text) if settings.style.format == Format::Json => say(text),
            Event::Text(text) => writeln!(io::stdout(), "{text}")?,
            Event::Note(_) if settings.is_quiet => {}
            Event::Note(text) => say_note(text, settings),
            Event::Report(report) => self.write_report(report, settings)?,
        }
        Ok(())
    }

    /// Writes the result, the notes on how it was written, and its summary.
    fn write_report(&self, report: &Report, settings: &Settings) -> io::Result<()> {
        let is_cut = self.write_steps_and_finding(report, settings)?;
        if is_cut {
            let has_sums = matches!(&report.finding, Finding::Answer(answer)
                if answer.term_counts().iter().any(|&terms| terms > answer.entries.len()));
            say_note(&format!("{CUT}{}", if has_sums { FACTOR } else { "" }), settings);
        }
        if settings.is_quiet {
            return Ok(());
        }
        if report.kept_as.is_none() {
            let format = settings.style.format;
            if let Some(text) = render::renaming_note(&report.finding, format, &self.monitor) {
                say_note(&text, settings);
            }
            let needs_no_summary = match &report.finding {
                Finding::Answer(answer) => says_all(answer, report, settings),
                Finding::Factored(answer) => says_all(answer, report, settings),
                Finding::Decision(_) => false,
            };
            if needs_no_summary {
                return Ok(());
            }
        }
        say(&message::summary(report, paint(&io::stderr(), settings), message_width()));
        Ok(())
    }
}

/// A number that took no probe, or a result shown again, says all there is to say.
fn says_all<E>(answer: &Answer<E>, report: &Report, settings: &Settings) -> bool {
    match report.account.method {
        Some(_) => answer.variables.is_empty() && report.account.probes == 0,
        None => answer.labels.is_none() || settings.style.format == Format::Pretty,
    }
}

impl Audience for Console {
    fn show(&mut self, event: Event, settings: &Settings) -> io::Result<()> {
        if self.is_output_closed && !matches!(event, Event::Note(_)) {
            return Ok(());
        }
        match self.write_event(event, settings) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                self.is_output_closed = true;
                Ok(())
            }
            outcome => outcome,
        }
    }

    fn has_left(&self) -> bool {
        self.is_output_closed
    }
}
