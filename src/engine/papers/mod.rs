//! The papers' deterministic methods. Given the user's bounds their answers are proven, and they
//! make no random choice; the final check only tells when a bound was false.

mod bt;
mod bt_finite;
mod gk;
mod gks;
mod integer_roots;
mod points;
mod power_sums;

use num_traits::Signed;

use super::run::Run;
use super::zerotest::at_random;
use super::{Certainty, EngineError, Method, Options, Verdict, check};
use crate::blackbox::Program;
use crate::field::Ground;
use crate::poly::{Coefficient, Polynomial, Quotient, Speller};

/// A box that breaks `positive = true` is searched for a negative coefficient up to this size.
const DIAGNOSED_TERMS: u64 = 1 << 16;

fn unfit(method: Method, reason: impl Into<String>) -> EngineError {
    EngineError::Unfit { method, reason: reason.into() }
}

fn term_bound(run: &Run) -> Result<usize, EngineError> {
    let needed = || unfit(run.method, "it needs a bound on the number of terms: add `, terms = T`");
    // No run of this length is admitted, so a larger bound need not be exact.
    run.options.terms.map(|bound| bound.clamp(1, 1 << 40) as usize).ok_or_else(needed)
}

pub fn interp(run: &mut Run, program: &Program) -> Result<Vec<Polynomial>, EngineError> {
    run.certainty = Certainty::Proven;
    let found = match (&program.ground, run.method) {
        (Ground::Finite(galois), Method::Gks) => gks::interp(run, program, galois)?,
        (_, Method::Gks) => return Err(gks::needs_a_finite_field()),
        (Ground::Finite(_), _) if run.options.positive => {
            return Err(unfit(
                Method::Bt,
                "a finite field has no positive numbers: give `terms = T` instead",
            ));
        }
        (Ground::Finite(galois), _) => bt_finite::interp(run, program, galois)?,
        _ => bt::interp(run, program)?,
    };
    if let Some(found) = found {
        admit_signs(run, program, &found)?;
        if check::confirm_polynomials(run, program, &found)? {
            return Ok(found);
        }
    }
    let (method, is_positive) = (run.method, run.options.positive);
    let limit = if is_positive { DIAGNOSED_TERMS } else { u64::MAX };
    match diagnose(run, limit, |run| super::checked_polynomials(run, program)) {
        Ok(found) => admit_signs(run, program, &found)?,
        Err(EngineError::TooManyTerms { .. }) if is_positive => {}
        Err(cause) => return Err(cause),
    }
    Err(if is_positive {
        EngineError::NotPositive { evidence: "the box's values fit no such polynomial".into() }
    } else {
        unfit(
            method,
            "the box has negative exponents that its structure does not show; use method = auto",
        )
    })
}

pub fn rinterp(run: &mut Run, program: &Program) -> Result<Vec<Quotient>, EngineError> {
    run.certainty = Certainty::Proven;
    if matches!(program.ground, Ground::Finite(_)) {
        return Err(unfit(
            Method::Gk,
            "it needs characteristic zero; over a finite field use method = lines",
        ));
    }
    let admit_bounds = |run: &mut Run| {
        diagnose(run, u64::MAX, |run| super::checked_quotients(run, program)).map(drop)
    };
    match gk::rinterp(run, program, admit_bounds)? {
        Some(found) if check::confirm_quotients(run, program, &found)? => Ok(found),
        _ => admit_bounds(run).and(Err(unfit(
            Method::Gk,
            "its linear systems would be too large, in degree or in terms; use method = lines",
        ))),
    }
}

/// Runs `auto` after a method has failed, only to learn which error to report.
fn diagnose<T>(
    run: &mut Run,
    most_terms: u64,
    auto: impl FnOnce(&mut Run) -> Result<T, EngineError>,
) -> Result<T, EngineError> {
    let max_terms = run.options.max_terms.min(most_terms);
    let options =
        Options { method: Method::Auto, max_terms, explain: false, ..run.options.clone() };
    let own = (std::mem::replace(&mut run.options, options), run.method);
    let outcome = auto(run);
    (run.options, run.method) = own;
    outcome
}

fn admit_signs(run: &Run, program: &Program, found: &[Polynomial]) -> Result<(), EngineError> {
    let is_positive = |coefficient: &Coefficient| match (
        &coefficient.coordinates()[..],
        program.ground.radicand(),
    ) {
        ([a, b], Some(d)) => d.is_positive() && (a * a.abs() + b * b.abs() * d).is_positive(),
        (parts, _) => parts[0].is_positive(),
    };
    for polynomial in found.iter().filter(|_| run.options.positive) {
        if let Some(term) = polynomial.coefficients().iter().position(|c| !is_positive(c)) {
            let speller = Speller::plain(program.variables(), &program.ground);
            let term = speller.term(&polynomial.coefficients()[term], polynomial.exponents(term));
            return Err(EngineError::NotPositive {
                evidence: format!("the box has the term {term}"),
            });
        }
    }
    Ok(())
}

pub fn zerotest(run: &mut Run, program: &Program) -> Result<Verdict, EngineError> {
    let witness = match (&program.ground, run.method) {
        (Ground::Finite(galois), Method::Bt) => bt_finite::zerotest(run, program, galois)?,
        (Ground::Finite(galois), Method::Auto) if bt_finite::suits(run, program, galois) => {
            run.method = Method::Bt;
            run.step("auto", || {
                "With a bound on the terms the test is deterministic. bt takes the fewest probes."
                    .into()
            });
            bt_finite::zerotest(run, program, galois)?
        }
        (Ground::Finite(galois), _) => {
            run.method = Method::Gks;
            gks::zerotest(run, program, galois)?
        }
        (_, Method::Gks) => return Err(gks::needs_a_finite_field()),
        _ => {
            run.method = Method::Bt;
            bt::zerotest(run, program)?
        }
    };
    run.certainty = Certainty::Proven;
    match witness {
        Some(witness) => Ok(Verdict::NonZero(witness)),
        None if check::confirm_polynomials(run, program, &[])? => Ok(Verdict::Zero),
        None => {
            run.step("check", || "The box is not zero after all, so a bound was too small.".into());
            let method = run.method;
            loop {
                if let verdict @ Verdict::NonZero(_) = at_random(run, program)? {
                    run.method = method;
                    return Ok(verdict);
                }
            }
        }
    }
}

/// The products of the monomials in one block of variables with those in the next.
fn products(left: &[Vec<i64>], right: &[Vec<i64>]) -> impl Iterator<Item = Vec<i64>> {
    left.iter().flat_map(move |a| right.iter().map(move |b| [&a[..], b].concat()))
}
