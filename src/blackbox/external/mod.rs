//! Another program as a box, over the protocol in `docs/external.md`.
//!
//! A question is a line with the modulus and a point, and its answer is a line with the outputs or
//! the word `pole`. Each thread that asks has a copy of the program to itself.

mod process;

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use num_traits::Zero;

use super::source::{Answer, Oracle};
use crate::base::monitor::Monitor;
use crate::field::lift::{parse_natural, reduced};
use process::{Process, quoted};

pub struct External {
    /// The program and its arguments.
    command: Vec<String>,
    folder: PathBuf,
    outputs: usize,
    name: String,
    /// The copies that have answered all their questions.
    idle: Mutex<Vec<Process>>,
}

impl External {
    /// `command` must not be empty. Nothing is started before the first question.
    pub fn new(command: Vec<String>, folder: PathBuf, outputs: usize) -> Self {
        let name = format!("the external program `{}`", command.join(" "));
        Self { command, folder, outputs, name, idle: Mutex::default() }
    }

    /// Kills every program that was started, for a process that ends without unwinding.
    pub fn kill_all() {
        process::kill_all();
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Process>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// An idle copy, or else a new one.
    fn take_process(&self) -> Result<Process, String> {
        let idle = self.idle().pop();
        let Some(process) = idle else {
            return Process::start(Path::new(&self.command[0]), &self.command[1..], &self.folder)
                .map_err(|cause| format!("cannot be started: {cause}"));
        };
        // A line too many would shift every later answer to the wrong point.
        if let Some(line) = process.waiting_line() {
            return Err(format!("wrote {}, which answers no question", quoted(&line)));
        }
        Ok(process)
    }

    fn read_answer(&self, line: &[u8]) -> Result<Answer, String> {
        if let Ok(text) = str::from_utf8(line) {
            if text.trim() == "pole" {
                return Ok(None);
            }
            let numbers: Option<Vec<_>> = text.split_whitespace().map(parse_fraction).collect();
            if numbers.as_ref().is_some_and(|numbers| numbers.len() == self.outputs) {
                return Ok(numbers);
            }
        }
        let expected = match self.outputs {
            1 => "a number".into(),
            count => format!("{count} numbers"),
        };
        Err(format!("answered {}, but {expected} or `pole` was expected", quoted(line)))
    }
}

impl Oracle for External {
    fn name(&self) -> &str {
        &self.name
    }

    fn output_count(&self) -> usize {
        self.outputs
    }

    fn ask(
        &self,
        modulus: &BigUint,
        points: &[Vec<BigRational>],
        monitor: &Monitor,
        deliver: &mut dyn FnMut(Answer),
    ) -> Result<(), String> {
        // On any failure the process is dropped, with the answers that it still owes.
        let mut process = self.take_process()?;
        process.send(questions(modulus, points));
        for _ in points {
            deliver(self.read_answer(&process.next_line(monitor)?)?);
        }
        self.idle().push(process);
        Ok(())
    }

    fn launch(&self) -> Option<(&[String], &Path)> {
        Some((&self.command, &self.folder))
    }

    fn rest(&self) {
        let mut idle = self.idle();
        // All are told first, so that they end side by side.
        for process in idle.iter_mut() {
            process.close_input();
        }
        idle.clear();
    }
}

fn questions(modulus: &BigUint, points: &[Vec<BigRational>]) -> String {
    let mut text = String::new();
    for point in points {
        let _ = write!(text, "{modulus}");
        for value in point {
            let _ = write!(text, " {value}");
        }
        text.push('\n');
    }
    text
}

fn parse_fraction(word: &str) -> Option<BigRational> {
    let Some((numerator, denominator)) = word.split_once('/') else {
        return Some(parse_integer(word)?.into());
    };
    let denominator = parse_integer(denominator)?;
    if denominator.is_zero() {
        return None;
    }
    Some(reduced(parse_integer(numerator)?, denominator))
}

fn parse_integer(word: &str) -> Option<BigInt> {
    match word.strip_prefix('-') {
        Some(digits) => Some(-BigInt::from(parse_natural(digits)?)),
        None => Some(parse_natural(word)?.into()),
    }
}
