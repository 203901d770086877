//! Running one command from start to end.

use crate::base::monitor::{Monitor, Stop};
use crate::blackbox::program::Program;
use crate::engine::check::guards;
use crate::engine::run::error::{EngineError, Halt};
use crate::engine::run::outcome::Outcome;
use crate::engine::run::request::Options;
use crate::engine::run::state::Run;
use crate::field::word::dispatch::InstructionSet;

/// Runs `command` on a new [`Run`], and returns its value with the accounts of that run. An
/// interruption becomes an error here.
pub fn execute<'m, T>(
    program: &Program,
    options: &Options,
    monitor: &'m Monitor,
    command: impl FnOnce(&mut Run<'m>) -> Result<T, Halt>,
) -> Result<Outcome<T>, EngineError> {
    let mut command = Some(command);
    let mut value = None;
    let accounts = keep_accounts(program, options, monitor, &mut |run| {
        if let Some(command) = command.take() {
            value = Some(command(run)?);
        }
        Ok(())
    })?;
    Ok(accounts.map(|()| value.expect("the command has run")))
}

/// The part of [`execute`] that is compiled only once.
fn keep_accounts<'m>(
    program: &Program,
    options: &Options,
    monitor: &'m Monitor,
    command: &mut dyn FnMut(&mut Run<'m>) -> Result<(), Halt>,
) -> Result<Outcome<()>, EngineError> {
    if let Some(refusal) = InstructionSet::refusal() {
        return Err(EngineError::Failed(refusal.into()));
    }
    guards::refuse_division_by_characteristic(program)?;
    let mut run = Run::new(program, options, monitor);
    let earlier_probes = run.probes();
    monitor.set_terms(0);
    let ending = Monitor::catch(|| guards::watching_sources(&mut run, program, command));
    for source in program.sources() {
        source.0.rest();
    }
    match ending {
        Ok(Ok(())) => {}
        Ok(Err(Halt::Failed(error))) => return Err(error),
        Ok(Err(Halt::OverBudget(_))) => unreachable!("whoever sets a budget catches its overrun"),
        Err(Stop::Interrupted) => return Err(EngineError::Interrupted),
        Err(Stop::Failed(cause)) => return Err(EngineError::Failed(cause)),
    }
    Ok(Outcome {
        value: (),
        method: run.method,
        probes: run.probes() - earlier_probes,
        checks: run.checks,
        certainty: run.certainty,
        steps: run.steps,
    })
}
