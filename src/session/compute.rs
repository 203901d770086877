//! Running `interp`, `rinterp`, `zerotest` and `assert`.

use std::sync::Arc;
use std::time::Instant;

use super::Session;
use crate::answer::{Answer, Shape};
use crate::blackbox::program::Program;
use crate::engine::auto;
use crate::engine::run::error::EngineError;
use crate::engine::run::outcome::{Outcome, Verdict};
use crate::engine::run::request::Options;
use crate::eval::census::Census;
use crate::eval::command::Request;
use crate::eval::lower::Lowering;
use crate::eval::value::Value;
use crate::render::report::{Account, Decision, Finding, Report};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Command, Verb, Word};

/// A command whose box is built, and what building it has computed on the way.
struct LoweredCommand {
    request: Request,
    /// How a built-in ran that is the command's whole subject.
    outcome: Option<Outcome<()>>,
    census: Option<Census>,
    /// The chance that an inner step, such as a `gcd` within a `degree`, went wrong.
    doubt: f64,
    /// The probes and the checks of all inner steps.
    inner_evaluations: u64,
}

impl LoweredCommand {
    fn new(lowering: &mut Lowering, command: &Command) -> Fallible<Self> {
        let request = lowering.request(command)?;
        lowering.mention_i();
        Ok(Self {
            request,
            outcome: lowering.outcome.take(),
            census: lowering.census.take(),
            doubt: lowering.traits.doubt,
            inner_evaluations: lowering.probes,
        })
    }
}

impl Session {
    /// `None` for an assertion that holds.
    pub(super) fn compute(
        &mut self,
        name: Option<&Word>,
        command: &Command,
        notes: &mut Vec<String>,
    ) -> Fallible<Option<Report>> {
        if let Some(name) = name {
            self.refuse_generator_name(name)?;
        }
        let start = Instant::now();
        let place = command.subject.place;
        let lowered = self.lower(notes, |lowering| LoweredCommand::new(lowering, command))?;
        let LoweredCommand { request, outcome: built, census, doubt, inner_evaluations } = lowered;
        let (finding, outcome) = match request {
            Request::Free(names) => {
                for name in names.iter() {
                    self.workspace.names.free(name);
                }
                return Ok(None);
            }
            Request::Decided { ground, variables, shape, verdict } => {
                (Finding::Decision(Box::new(Decision { ground, variables, shape, verdict })), built)
            }
            Request::Known(answer) => (Finding::Answer(answer), built),
            Request::Factored(answer) => (Finding::Factored(answer), built),
            Request::Compute { program, options, shape, labels } => {
                let outcome = self.find(command.verb, &program, &options, shape, labels);
                let outcome = outcome.map_err(|error| Diagnostic::of_engine(place, error))?;
                (outcome.value.clone(), Some(outcome.map(drop)))
            }
        };
        let mut account = outcome.as_ref().map_or(Account::KNOWN, |outcome| Account {
            method: Some(outcome.method),
            probes: outcome.probes,
            checks: outcome.checks,
            certainty: outcome.certainty,
            elapsed: start.elapsed(),
        });
        // The checks of a summary are those of the result itself, so inner ones count as probes.
        account.probes += inner_evaluations;
        account.certainty = account.certainty.resting_on(doubt);
        let steps = outcome.map_or_else(Vec::new, |outcome| outcome.steps);
        let kept_as = name.map(|name| name.text.clone());
        match &finding {
            Finding::Answer(answer) => {
                self.keep(kept_as.as_deref(), &answer.ground, Value::Kept(answer.clone()))
            }
            Finding::Factored(answer) => {
                self.keep(kept_as.as_deref(), &answer.ground, Value::Factored(answer.clone()))
            }
            Finding::Decision(decision) if command.verb == Verb::Assert => {
                if let Verdict::NonZero(witness) = &decision.verdict {
                    let message = format!(
                        "assertion failed: the sides differ{}",
                        decision.whereabouts(witness)
                    );
                    return Err(Diagnostic::at(place, message));
                }
                if !command.explain {
                    return Ok(None);
                }
            }
            Finding::Decision(_) => {}
        }
        Ok(Some(Report { verb: command.verb, kept_as, finding, account, steps, census }))
    }

    fn find(
        &self,
        verb: Verb,
        program: &Program,
        options: &Options,
        shape: Shape,
        labels: Option<Arc<[String]>>,
    ) -> Result<Outcome<Finding>, EngineError> {
        let found = |answer| Finding::Answer(Arc::new(Answer { labels, ..answer }));
        Ok(match verb {
            Verb::Interp => auto::interp(program, options, &self.monitor)?
                .map(|entries| found(Answer::new(program, shape, entries))),
            Verb::Rinterp | Verb::Factor => auto::rinterp(program, options, &self.monitor)?
                .map(|entries| found(Answer::new(program, shape, entries))),
            Verb::Zerotest | Verb::Assert => {
                auto::zerotest(program, options, &self.monitor)?.map(|verdict| {
                    let ground = program.ground.clone();
                    let variables = program.variables().to_vec();
                    Finding::Decision(Box::new(Decision { ground, variables, shape, verdict }))
                })
            }
        })
    }
}
