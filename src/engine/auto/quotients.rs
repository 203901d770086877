//! Quotients by the random methods: which one takes a box.

use crate::blackbox::program::Program;
use crate::engine::lift::with_domain;
use crate::engine::limits;
use crate::engine::methods::quotient;
use crate::engine::reduce;
use crate::engine::run::error::Halt;
use crate::engine::run::outcome::Certainty;
use crate::engine::run::request::Method;
use crate::engine::run::state::Run;
use crate::engine::turns::{expansion, numbers_first, polynomials};
use crate::field::ground::Ground;
use crate::poly::Quotient;

/// The checked outputs in lowest terms, within the user's limits, by any method but `gk`.
pub fn find(run: &mut Run, program: &Program) -> Result<Vec<Quotient>, Halt> {
    numbers_first::then(run, program, |run, program| {
        limits::refuse_if_too_large(run, program)?;
        let found = match rational_numbers(run, program) {
            Some(numbers) => numbers,
            None => expansion::unless_interpolated(run, program, interpolate)?,
        };
        enforce_limits(run, program, &found)?;
        Ok(found)
    })
}

pub fn enforce_limits(run: &Run, program: &Program, found: &[Quotient]) -> Result<(), Halt> {
    for quotient in found {
        run.enforce_limits(program, &quotient.numerator)?;
        run.enforce_limits(program, &quotient.denominator)?;
    }
    Ok(())
}

/// Outputs that are rational numbers already need no probe, however long they are.
fn rational_numbers(run: &mut Run, program: &Program) -> Option<Vec<Quotient>> {
    if program.ground != Ground::Rationals || run.options.method == Method::Expand {
        return None;
    }
    let numbers = numbers_first::constants(program, 0)?;
    run.method = Method::Lines;
    run.certainty = Certainty::Proven;
    Some(numbers)
}

fn interpolate(run: &mut Run, program: &Program) -> Result<Vec<Quotient>, Halt> {
    let found = if polynomials::may_use_rationals(run, program) {
        polynomials::interpolate(run, program)?.into_iter().map(Quotient::from).collect()
    } else if reduce::quotients::shares_factors(program, &run.options) {
        return run.retrying(|run| reduce::quotients::quotients(run, program));
    } else {
        with_domain!(run, program, domain => run.retrying(|run| quotient::rinterp(run, domain, program)))?
    };
    run.method = Method::Lines;
    Ok(found)
}
