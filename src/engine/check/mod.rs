//! The final check: a result against its box at random points. No result is shown before it has
//! passed, so the methods may guess. It evaluates point by point, and shares no code with the tape.

pub mod guards;
pub mod trials;
pub mod zerotest;

use crate::blackbox::program::Program;
use crate::engine::run::error::EngineError;
use crate::engine::run::site::Site;
use crate::engine::run::state::{Point, Run};
use crate::poly::{Polynomial, Quotient};
use trials::{Claim, CountAs, Trials};

/// Whether each output equals its claim. A wrong claim passes with less than the allowed error.
pub fn confirm(run: &mut Run, program: &Program, claims: &[Claim]) -> Result<bool, EngineError> {
    run.monitor.set_stage("checking");
    let trials = Trials::new(program, claims, error_bits_for_next_candidate(run));
    if is_refuted(run, &trials)? {
        run.step("check", || "The candidate differs from the box at a random point.".into());
        return Ok(false);
    }
    run.step("check", || format!("The result equals the box at {}.", trials.description()));
    Ok(true)
}

pub fn confirm_polynomials(
    run: &mut Run,
    program: &Program,
    guess: &[Polynomial],
) -> Result<bool, EngineError> {
    let claims: Vec<Claim> = guess.iter().map(|polynomial| (polynomial, None)).collect();
    confirm(run, program, &claims)
}

pub fn confirm_quotients(
    run: &mut Run,
    program: &Program,
    guess: &[Quotient],
) -> Result<bool, EngineError> {
    let claims: Vec<Claim> =
        guess.iter().map(|quotient| (&quotient.numerator, Some(&quotient.denominator))).collect();
    confirm(run, program, &claims)
}

/// The k-th candidate gets 1/(k + 1)^2 of the allowed error, so all together stay within it.
pub fn error_bits_for_next_candidate(run: &mut Run) -> f64 {
    run.candidates += 1;
    f64::from(run.options.error_bits) + 2.0 * (run.candidates as f64 + 1.0).log2()
}

fn is_refuted(run: &mut Run, trials: &Trials) -> Result<bool, EngineError> {
    let monitor = run.monitor;
    let is_external = trials.program.sources().next().is_some();
    let refuting_site = |site: &Site, point: &Point| {
        Ok(trials.first_difference(monitor, site, point)?.map(|_| site.clone()))
    };
    // Another program may be no rational function, and then no bound holds: a candidate that is
    // offered again and again would pass in the end. So it must also fit where the last one failed.
    if is_external && let Some((site, point)) = run.refutation.clone() {
        CountAs::Check.add_one(run);
        if matches!(refuting_site(&site, &point), Ok(Some(_))) {
            return Ok(true);
        }
    }
    for _ in 0..trials.rounds {
        if let (point, Some(site)) =
            trials.at_a_regular_point(run, CountAs::Check, refuting_site)?
        {
            if is_external {
                run.refutation = Some((site, point));
            }
            return Ok(true);
        }
    }
    Ok(false)
}
