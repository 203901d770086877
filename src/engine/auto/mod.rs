//! The commands `interp`, `rinterp` and `zerotest`: each runs the method that the user named, or
//! chooses one, and returns a result that has passed the final check.

mod proven;
mod quotients;

use crate::base::monitor::Monitor;
use crate::blackbox::program::Program;
use crate::engine::check;
use crate::engine::command::checkpoint::{unless_saved, unless_saved_within};
use crate::engine::methods::papers;
use crate::engine::run::budget::{Budget, Budgeted};
use crate::engine::run::error::{EngineError, Halt};
use crate::engine::run::outcome::{Outcome, Verdict};
use crate::engine::run::request::{Method, Options};
use crate::engine::run::state::Run;
use crate::engine::turns::polynomials;
use crate::poly::{Polynomial, Quotient};

/// Recovers each output as a Laurent polynomial.
pub fn interp(
    program: &Program,
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome<Vec<Polynomial>>, EngineError> {
    unless_saved(program, options, monitor, |run| find_polynomials(run, program))
}

/// As [`interp`], but it gives up once the outputs are known to have more than `most_terms`.
pub fn interp_within(
    program: &Program,
    options: &Options,
    most_terms: u64,
    monitor: &Monitor,
) -> Result<Budgeted<Outcome<Vec<Polynomial>>>, EngineError> {
    let budget = Budget::Terms(most_terms);
    unless_saved_within(program, options, budget, monitor, |run| find_polynomials(run, program))
}

/// Recovers each output as a quotient in lowest terms.
pub fn rinterp(
    program: &Program,
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome<Vec<Quotient>>, EngineError> {
    unless_saved(program, options, monitor, |run| find_quotients(run, program))
}

/// As [`rinterp`], but it gives up once the outputs are known to have more than `most_terms`.
pub fn rinterp_within(
    program: &Program,
    options: &Options,
    most_terms: u64,
    monitor: &Monitor,
) -> Result<Budgeted<Outcome<Vec<Quotient>>>, EngineError> {
    let budget = Budget::Terms(most_terms);
    unless_saved_within(program, options, budget, monitor, |run| find_quotients(run, program))
}

/// Decides whether every output is identically zero.
pub fn zerotest(
    program: &Program,
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome<Verdict>, EngineError> {
    // A bound on the terms asks for a proof.
    let is_bounded = options.terms.is_some() || options.each.is_some();
    let is_random =
        options.method == Method::Random || options.method == Method::Auto && !is_bounded;
    unless_saved(program, options, monitor, |run| {
        if is_random {
            return Ok(check::zerotest::at_random(run, program)?);
        }
        Ok(papers::zerotest::zerotest(run, program)?)
    })
}

fn find_polynomials(run: &mut Run, program: &Program) -> Result<Vec<Polynomial>, Halt> {
    match run.options.method {
        Method::Bt | Method::Gks => proven::polynomials(run, program),
        _ => polynomials::find(run, program),
    }
}

fn find_quotients(run: &mut Run, program: &Program) -> Result<Vec<Quotient>, Halt> {
    match run.options.method {
        Method::Gk => proven::quotients(run, program),
        _ => quotients::find(run, program),
    }
}
