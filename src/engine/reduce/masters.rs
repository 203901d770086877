//! The choice of masters and equations, made at one random point and confirmed at others.
//!
//! A wrong plan calls some minor of the system zero that is not. It is then confirmed only at a
//! root of that minor, whose weight is at most that of all the terms together.

use crate::base::monitor::Monitor;
use crate::blackbox::pointwise::evaluate_at;
use crate::blackbox::program::Program;
use crate::blackbox::system::plan::{Plan, Problem};
use crate::engine::check::trials::{CountAs, Trials};
use crate::engine::command::execute::execute;
use crate::engine::run::error::EngineError;
use crate::engine::run::outcome::{Certainty, Outcome};
use crate::engine::run::request::{Method, Options};
use crate::engine::run::state::Run;
use crate::field::galois::with_field;
use crate::field::random::Random;

/// So many plans are tried, and share the allowed error.
const ATTEMPTS: usize = 2;
/// A plan's error is this far below that of its command, whose final check takes three quarters.
const RESERVE_BITS: u32 = 3;

/// The plan for almost all values of the variables. The program's outputs are the coefficients.
pub fn plan(
    program: &Program,
    problem: &Problem,
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome<Plan>, EngineError> {
    let options = Options { error_bits: options.error_bits + RESERVE_BITS, ..options.clone() };
    execute(program, &options, monitor, |run| {
        run.method = Method::Table;
        let error_bits = f64::from(options.error_bits + ATTEMPTS.ilog2());
        // A term counts with its numerator and its denominator.
        let root_of_weight = (2 * problem.rows.term_count() as u64).isqrt() + 1;
        let trials = Trials::weighing(program, &[], error_bits, root_of_weight);
        let points = RandomPoints { program, problem, trials };
        for _ in 0..ATTEMPTS {
            monitor.set_stage("choosing masters");
            let plan = points.choose(run)?;
            if plan.is_certain(problem) {
                run.certainty = Certainty::Proven;
                return Ok(plan);
            }
            monitor.set_stage("checking masters");
            if points.confirm(run, &plan)? {
                return Ok(plan);
            }
        }
        Err(EngineError::Unlucky { attempts: ATTEMPTS }.into())
    })
}

/// The system at points and primes that nobody can foresee.
struct RandomPoints<'a> {
    program: &'a Program,
    problem: &'a Problem,
    trials: Trials<'a>,
}

/// What the system at one point has told.
enum Finding {
    Chosen(Plan),
    Confirmed,
    Refuted,
}

impl RandomPoints<'_> {
    fn choose(&self, run: &mut Run) -> Result<Plan, EngineError> {
        match self.at_next_point(run, None)? {
            Finding::Chosen(plan) => Ok(plan),
            _ => unreachable!("there is no plan to judge"),
        }
    }

    /// Whether the plan holds at as many points as the error bound asks for.
    fn confirm(&self, run: &mut Run, plan: &Plan) -> Result<bool, EngineError> {
        for _ in 0..self.trials.rounds {
            if let Finding::Refuted = self.at_next_point(run, Some(plan))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Judges a plan at a fresh point, or chooses one there if none is given.
    fn at_next_point(&self, run: &mut Run, plan: Option<&Plan>) -> Result<Finding, EngineError> {
        let monitor = run.monitor;
        let (_, finding) = self.trials.at_a_regular_point(run, CountAs::Probe, |site, point| {
            let random = &mut Random::unforeseeable().expect("it has just drawn the point");
            with_field!(&site.field, field => {
                let point = Trials::located(field, point);
                let values = evaluate_at(self.program, &site.embedding(field), &point, monitor)?;
                let mut sample = self.problem.at(field, &values, random, monitor);
                Ok(match plan {
                    None => Finding::Chosen(sample.plan()),
                    Some(plan) if sample.confirms(plan) => Finding::Confirmed,
                    Some(_) => Finding::Refuted,
                })
            })
        })?;
        Ok(finding)
    }
}
