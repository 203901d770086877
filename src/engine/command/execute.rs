//! Running one command: what is checked around it, and its accounts.

use crate::base::monitor::{Monitor, Stop};
use crate::blackbox::program::Program;
use crate::engine::check;
use crate::engine::run::request::{EngineError, Options, Outcome};
use crate::engine::run::state::Run;
use crate::field::word::dispatch::InstructionSet;

impl<'a> Run<'a> {
    pub fn execute<T>(
        program: &Program,
        options: &Options,
        monitor: &'a Monitor,
        command: impl FnOnce(&mut Self) -> Result<T, EngineError>,
    ) -> Result<Outcome<T>, EngineError> {
        let (mut command, mut value) = (Some(command), None);
        let outcome = Self::accounting(program, options, monitor, &mut |run| {
            value = command.take().map(|command| command(run)).transpose()?;
            Ok(())
        })?;
        Ok(outcome.map(|()| value.expect("the command has run")))
    }

    /// The part of [`Run::execute`] that is compiled only once.
    fn accounting(
        program: &Program,
        options: &Options,
        monitor: &'a Monitor,
        command: &mut dyn FnMut(&mut Self) -> Result<(), EngineError>,
    ) -> Result<Outcome<()>, EngineError> {
        if let Some(refusal) = InstructionSet::refusal() {
            return Err(EngineError::Failed(refusal.into()));
        }
        check::admit_constants(program)?;
        let mut run = Self::new(program, options, monitor);
        let earlier_probes = monitor.progress().probes;
        monitor.set_terms(0);
        let outcome = Monitor::catch(|| check::watching_sources(&mut run, program, command));
        program.sources().for_each(|source| source.0.rest());
        outcome.map_err(|stop| match stop {
            Stop::Interrupted => EngineError::Interrupted,
            Stop::Failed(cause) => EngineError::Failed(cause),
        })??;
        let probes = monitor.progress().probes - earlier_probes;
        Ok(Outcome {
            value: (),
            method: run.method,
            probes,
            checks: run.checks,
            certainty: run.certainty,
            steps: run.steps,
        })
    }
}
