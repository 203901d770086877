//! The three commands: choosing a method, running it, and checking what it found.

mod check;
mod domain;
mod finite;
mod polynomial;
mod quotient;
mod rationals;
mod request;
mod run;
mod survey;
#[cfg(test)]
mod tests;
mod zerotest;
mod zippel;

pub use request::{Certainty, EngineError, Method, Options, Outcome, Verdict, Witness};

use crate::blackbox::Program;
use crate::field::Ground;
use crate::field::galois::with_field;
use crate::monitor::Monitor;
use crate::poly::{Polynomial, Quotient};
use finite::{Subfield, choice, shortcut};
use rationals::NumberField;
use run::Run;

/// Evaluates `body` with `domain` bound to the program's field.
macro_rules! with_domain {
    ($run:ident, $program:ident, $domain:ident => $body:expr) => {
        match &$program.ground {
            Ground::Finite(galois) => {
                let site = $run.extension(galois, choice::probing_degree(galois));
                with_field!(&site.field, field => {
                    let $domain = &Subfield::new(galois, site.embedding(field), $run.monitor);
                    $body
                })
            }
            ground => {
                let $domain = &NumberField(ground.radicand());
                $body
            }
        }
    };
}

/// Recovers each output as a Laurent polynomial.
pub fn interp(
    program: &Program,
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome<Vec<Polynomial>>, EngineError> {
    Run::execute(program, options, monitor, |run| {
        let polynomials = polynomials(run, program)?;
        polynomials.iter().try_for_each(|found| run.admit_result(program, found))?;
        Ok(polynomials)
    })
}

fn polynomials(run: &mut Run, program: &Program) -> Result<Vec<Polynomial>, EngineError> {
    let directly = |run: &mut Run| with_domain!(run, program, domain => run.retrying(|run| polynomial::interp(run, domain, program)));
    match &program.ground {
        Ground::Finite(galois) if shortcut::applies(run, program) => {
            shortcut::interp(run, galois, program, directly)
        }
        _ => directly(run),
    }
}

/// Recovers each output as a quotient in lowest terms.
pub fn rinterp(
    program: &Program,
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome<Vec<Quotient>>, EngineError> {
    Run::execute(program, options, monitor, |run| {
        let quotients = if matches!(program.ground, Ground::Finite(_))
            && shortcut::applies(run, program)
        {
            polynomials(run, program)?.into_iter().map(Quotient::from).collect()
        } else {
            with_domain!(run, program, domain => run.retrying(|run| quotient::rinterp(run, domain, program)))?
        };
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
