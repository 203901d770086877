//! Finished commands in a checkpoint. A result that is restored goes through the final check again.

use std::sync::atomic::Ordering::Relaxed;

use super::execute::execute;
use crate::base::journal::{Journal, Kind};
use crate::base::monitor::Monitor;
use crate::base::wire::{Digest, Wire, digest};
use crate::blackbox::evaluator::journaled::{CHANGED, read};
use crate::blackbox::program::Program;
use crate::engine::check;
use crate::engine::run::budget::{Budget, Budgeted};
use crate::engine::run::error::{EngineError, Halt};
use crate::engine::run::outcome::{Certainty, Outcome, Verdict};
use crate::engine::run::request::Options;
use crate::engine::run::state::Run;
use crate::poly::{Polynomial, Quotient};

/// What a command finds.
pub trait Finished: Wire {
    const COMMAND: &str;

    /// Whether it is true of the box; `None` if only running the command can tell.
    fn confirm(&self, run: &mut Run, program: &Program) -> Result<Option<bool>, Halt>;
}

/// Runs a command, unless the checkpoint holds its outcome.
pub fn unless_saved<T: Finished>(
    program: &Program,
    options: &Options,
    monitor: &Monitor,
    command: impl FnOnce(&mut Run) -> Result<T, Halt>,
) -> Result<Outcome<T>, EngineError> {
    unless_answered(program, &[], options, monitor, command)
}

/// As [`unless_saved`], for a command that asks a `question` beside its box.
pub fn unless_answered<T: Finished>(
    program: &Program,
    question: &[u8],
    options: &Options,
    monitor: &Monitor,
    command: impl FnOnce(&mut Run) -> Result<T, Halt>,
) -> Result<Outcome<T>, EngineError> {
    let record = Record::new(T::COMMAND, program, question, options);
    if let Some(outcome) = record.restore(monitor)? {
        return Ok(outcome);
    }
    let outcome = execute(program, options, monitor, command)?;
    record.save(&outcome);
    Ok(outcome)
}

/// As [`unless_saved`], for a command that gives up once it has spent `budget`.
pub fn unless_saved_within<T: Finished>(
    program: &Program,
    options: &Options,
    budget: Budget,
    monitor: &Monitor,
    command: impl FnOnce(&mut Run) -> Result<T, Halt>,
) -> Result<Budgeted<Outcome<T>>, EngineError> {
    let record = Record::new(T::COMMAND, program, &[], options);
    if let Some(outcome) = record.restore(monitor)? {
        return Ok(Budgeted::Finished(outcome));
    }
    let mut value = None;
    let accounts = execute(program, options, monitor, |run| {
        if let Budgeted::Finished(found) = run.within(budget, command)? {
            value = Some(found);
        }
        Ok(())
    })?;
    let Some(value) = value else { return Ok(Budgeted::Exceeded) };
    let outcome = accounts.map(|()| value);
    record.save(&outcome);
    Ok(Budgeted::Finished(outcome))
}

/// The place of one command's outcome in the checkpoint.
struct Record<'a> {
    program: &'a Program,
    options: &'a Options,
    /// `None` without a checkpoint, and for constants, which are not worth saving.
    entry: Option<(&'a Journal, Digest)>,
}

impl<'a> Record<'a> {
    fn new(command: &str, program: &'a Program, question: &[u8], options: &'a Options) -> Self {
        let is_constant =
            program.outputs().iter().all(|&id| program.graph.as_constant(id).is_some());
        let entry = match &program.services.journal {
            Some(journal) if !is_constant => {
                Some((&**journal, key(command, program, question, options)))
            }
            _ => None,
        };
        Self { program, options, entry }
    }

    /// The saved outcome, if there is one and it passes the check now.
    fn restore<T: Finished>(&self, monitor: &Monitor) -> Result<Option<Outcome<T>>, EngineError> {
        let Self { program, options, .. } = *self;
        let Some((journal, key)) = &self.entry else { return Ok(None) };
        // The steps that `explain` shows are not saved.
        if options.explain {
            return Ok(None);
        }
        let Some(body) = journal.find(Kind::Result, key) else { return Ok(None) };
        let mut outcome: Outcome<T> = read(journal, &body, Wire::take);
        let check = execute(program, options, monitor, |run| outcome.value.confirm(run, program))?;
        match check.value {
            Some(true) => {}
            Some(false) if program.sources().next().is_some() => journal.fail(CHANGED),
            Some(false) | None => return Ok(None),
        }
        journal.reused_results.fetch_add(1, Relaxed);
        // The check that it has just passed is the one that counts.
        if outcome.certainty != Certainty::Proven {
            outcome.certainty = check.certainty;
        }
        Ok(Some(outcome))
    }

    /// A later record replaces an earlier one under the same key.
    fn save<T: Finished>(&self, outcome: &Outcome<T>) {
        let Some((journal, key)) = &self.entry else { return };
        let body = outcome.to_bytes();
        if journal.find(Kind::Result, key).is_none_or(|saved| saved[..] != body[..]) {
            journal.append(Kind::Result, key, &body);
        }
    }
}

fn key(command: &str, program: &Program, question: &[u8], options: &Options) -> Digest {
    let mut bytes = program.digest().to_vec();
    for text in [command, &program.ground.to_string(), options.method.name()] {
        text.to_string().put(&mut bytes);
    }
    for number in [options.terms, options.degree, options.seed] {
        number.put(&mut bytes);
    }
    bytes.push(options.positive.into());
    if let Some(bound) = options.each {
        bound.put(&mut bytes);
    }
    bytes.extend(question);
    digest(&bytes)
}

impl Finished for Vec<Polynomial> {
    const COMMAND: &str = "interp";

    fn confirm(&self, run: &mut Run, program: &Program) -> Result<Option<bool>, Halt> {
        for polynomial in self {
            run.enforce_limits(program, polynomial)?;
        }
        Ok(Some(check::confirm_polynomials(run, program, self)?))
    }
}

impl Finished for Vec<Quotient> {
    const COMMAND: &str = "rinterp";

    fn confirm(&self, run: &mut Run, program: &Program) -> Result<Option<bool>, Halt> {
        for quotient in self {
            run.enforce_limits(program, &quotient.numerator)?;
            run.enforce_limits(program, &quotient.denominator)?;
        }
        Ok(Some(check::confirm_quotients(run, program, self)?))
    }
}

impl Finished for Verdict {
    const COMMAND: &str = "zerotest";

    /// A witness is certain, unless an external program has changed under the same key.
    fn confirm(&self, run: &mut Run, program: &Program) -> Result<Option<bool>, Halt> {
        if run.is_external {
            return Ok(None);
        }
        match self {
            Self::NonZero(_) => Ok(Some(true)),
            Self::Zero => Ok(Some(check::zerotest::at_random(run, program)? == Self::Zero)),
        }
    }
}
