//! The three commands: choosing a method, running it, and checking what it found.

mod check;
mod domain;
mod polynomial;
mod quotient;
mod rationals;
mod request;
mod run;
#[cfg(test)]
mod tests;
mod zerotest;

pub use request::{Certainty, EngineError, Method, Options, Outcome, Verdict};

use crate::blackbox::Program;
use crate::monitor::Monitor;
use crate::poly::{Polynomial, Quotient};
use rationals::Rationals;
use run::Run;

/// Recovers each output as a Laurent polynomial.
pub fn interp(
    program: &Program,
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome<Vec<Polynomial>>, EngineError> {
    Run::execute(program, options, monitor, |run| {
        let polynomials = run.retrying(|run| polynomial::interp(run, &Rationals, program))?;
        polynomials.iter().try_for_each(|found| run.admit_result(program, found))?;
        Ok(polynomials)
    })
}

/// Recovers each output as a quotient in lowest terms.
pub fn rinterp(
    program: &Program,
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome<Vec<Quotient>>, EngineError> {
    Run::execute(program, options, monitor, |run| {
        let quotients = run.retrying(|run| quotient::rinterp(run, &Rationals, program))?;
        for found in &quotients {
            run.admit_result(program, &found.numerator)?;
            run.admit_result(program, &found.denominator)?;
        }
        run.method = Method::Lines;
        Ok(quotients)
    })
}

/// Decides whether every output is identically zero.
pub fn zerotest(
    program: &Program,
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome<Verdict>, EngineError> {
    Run::execute(program, options, monitor, |run| zerotest::at_random(run, program))
}
