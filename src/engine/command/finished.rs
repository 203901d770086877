//! Finished commands in a checkpoint. A result that is restored goes through the final check again.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use crate::base::journal::Kind;
use crate::base::monitor::Monitor;
use crate::base::wire::{Wire, digest};
use crate::blackbox::evaluator::journaled::{CHANGED, read};
use crate::blackbox::program::Program;
use crate::engine::check;
use crate::engine::run::request::{
    Certainty, EngineError, Method, Options, Outcome, Verdict, Witness,
};
use crate::engine::run::state::Run;
use crate::field::ground::{Galois, Ground};
use crate::poly::{Polynomial, Quotient};

/// What a command finds.
pub trait Finished: Wire {
    const COMMAND: &str;

    /// Whether it is true of the box; `None` if only running the command can tell.
    fn confirm(&self, run: &mut Run, program: &Program) -> Result<Option<bool>, EngineError>;
}

/// Runs a command, unless the checkpoint holds its outcome.
pub fn unless_saved<T: Finished>(
    program: &Program,
    options: &Options,
    monitor: &Monitor,
    command: impl FnOnce(&mut Run) -> Result<T, EngineError>,
) -> Result<Outcome<T>, EngineError> {
    unless_answered(program, &[], options, monitor, command)
}

/// As [`unless_saved`], for a command that asks a `question` beside its box.
pub fn unless_answered<T: Finished>(
    program: &Program,
    question: &[u8],
    options: &Options,
    monitor: &Monitor,
    command: impl FnOnce(&mut Run) -> Result<T, EngineError>,
) -> Result<Outcome<T>, EngineError> {
    let is_trivial = program.outputs().iter().all(|&id| program.graph.as_constant(id).is_some());
    let Some(journal) = program.services.journal.as_deref().filter(|_| !is_trivial) else {
        return Run::execute(program, options, monitor, command);
    };
    let mut key = program.digest().to_vec();
    [T::COMMAND, &program.ground.to_string(), options.method.name()]
        .iter()
        .for_each(|text| text.to_string().put(&mut key));
    [options.terms, options.degree, options.seed].iter().for_each(|number| number.put(&mut key));
    key.push(options.positive.into());
    options.each.iter().for_each(|bound| bound.put(&mut key));
    key.extend(question);
    let key = digest(&key);
    let mut saved = journal.find(Kind::Result, &key);
    // The steps that `explain` shows are not saved.
    if let Some(body) = saved.as_ref().filter(|_| !options.explain) {
        let mut outcome: Outcome<T> = read(journal, body, Wire::take);
        let checked =
            Run::execute(program, options, monitor, |run| outcome.value.confirm(run, program))?;
        match checked.value {
            Some(true) => {
                journal.reused_results.fetch_add(1, Relaxed);
                // The check that it has just passed is the one that counts.
                if outcome.certainty != Certainty::Proven {
                    outcome.certainty = checked.certainty;
                }
                return Ok(outcome);
            }
            Some(false) if program.sources().next().is_some() => journal.fail(CHANGED),
            // The result that is found now is saved after it, and replaces it.
            Some(false) => saved = None,
            None => {}
        }
    }
    let outcome = Run::execute(program, options, monitor, command)?;
    if saved.is_none() {
        journal.append(Kind::Result, &key, &outcome.to_bytes());
    }
    Ok(outcome)
}

impl Finished for Vec<Polynomial> {
    const COMMAND: &str = "interp";

    fn confirm(&self, run: &mut Run, program: &Program) -> Result<Option<bool>, EngineError> {
        self.iter().try_for_each(|found| run.admit_result(program, found))?;
        check::confirm_polynomials(run, program, self).map(Some)
    }
}

impl Finished for Vec<Quotient> {
    const COMMAND: &str = "rinterp";

    fn confirm(&self, run: &mut Run, program: &Program) -> Result<Option<bool>, EngineError> {
        let mut sides = self.iter().flat_map(|found| [&found.numerator, &found.denominator]);
        sides.try_for_each(|side| run.admit_result(program, side))?;
        check::confirm_quotients(run, program, self).map(Some)
    }
}

impl Finished for Verdict {
    const COMMAND: &str = "zerotest";

    /// A witness is certain, unless an external program has changed under the same key.
    fn confirm(&self, run: &mut Run, program: &Program) -> Result<Option<bool>, EngineError> {
        Ok(match self {
            _ if run.is_external => None,
            Self::NonZero(_) => Some(true),
            Self::Zero => Some(check::zerotest::at_random(run, program)? == Self::Zero),
        })
    }
}

impl<T: Wire> Wire for Outcome<T> {
    fn put(&self, out: &mut Vec<u8>) {
        self.method.name().to_owned().put(out);
        [self.probes, self.checks].put(out);
        match self.certainty {
            Certainty::Proven => 0,
            Certainty::ErrorBits(bits) => bits as usize,
        }
        .put(out);
        self.value.put(out);
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        let (name, [probes, checks]) = (String::take(input)?, Wire::take(input)?);
        let methods =
            [Method::FOR_INTERP, Method::FOR_RINTERP, Method::FOR_ZEROTEST, Method::FOR_FACTOR]
                .concat();
        let method = methods
            .into_iter()
            .chain([Method::Table, Method::Modular])
            .find(|method| method.name() == name)?;
        let certainty = match usize::take(input)? {
            0 => Certainty::Proven,
            bits => Certainty::ErrorBits(bits.try_into().ok()?),
        };
        Some(Self { value: T::take(input)?, method, probes, checks, certainty, steps: Vec::new() })
    }
}

impl Wire for Verdict {
    fn put(&self, out: &mut Vec<u8>) {
        let Self::NonZero(witness) = self else { return out.push(0) };
        out.push(1);
        witness.output.put(out);
        witness.point.put(out);
        witness.generator.put(out);
        let Some(Ground::Finite(galois)) = &witness.extension else { return out.push(0) };
        out.push(1);
        galois.prime.put(out);
        galois.modulus.put(out);
        galois.generator.put(out);
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        if u8::take(input)? == 0 {
            return Some(Self::Zero);
        }
        let (output, point, generator) =
            (Wire::take(input)?, Wire::take(input)?, Wire::take(input)?);
        let extension = match u8::take(input)? {
            0 => None,
            _ => {
                let (prime, modulus) = (Wire::take(input)?, Wire::take(input)?);
                Some(Ground::Finite(Arc::new(Galois {
                    prime,
                    modulus,
                    generator: Wire::take(input)?,
                })))
            }
        };
        Some(Self::NonZero(Witness { output, point, extension, generator }))
    }
}
