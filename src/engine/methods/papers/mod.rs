//! The papers' deterministic methods. Given the user's bounds their answers are proven, and they
//! make no random choice; the final check only tells when a bound was false.

mod auxiliary_polynomial;
mod ben_or_tiwari;
mod ben_or_tiwari_finite;
mod bounds;
mod cauchy_zero_test;
mod exact_points;
mod grigoriev_karpinski;
mod grigoriev_karpinski_singer;
mod grigoriev_karpinski_systems;
mod integer_roots;
mod monomials;
mod points;
mod positive_coefficients;
mod power_sums;
mod transposed_vandermonde;
pub mod zerotest;

use num_traits::Signed;

use crate::blackbox::program::Program;
use crate::engine::run::request::{Certainty, EngineError, Method, Options};
use crate::engine::run::state::Run;
use crate::engine::{auto, check};
use crate::field::ground::Ground;
use crate::poly::coefficient::Coefficient;
use crate::poly::notation::Speller;
use crate::poly::{Polynomial, Quotient};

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
        (Ground::Finite(galois), Method::Gks) => {
            grigoriev_karpinski_singer::interp(run, program, galois)?
        }
        (_, Method::Gks) => return Err(grigoriev_karpinski_singer::needs_a_finite_field()),
        (Ground::Finite(_), _) if run.options.positive => {
            return Err(unfit(
                Method::Bt,
                "a finite field has no positive numbers: give `terms = T` instead",
            ));
        }
        (Ground::Finite(galois), _) => ben_or_tiwari_finite::interp(run, program, galois)?,
        _ => ben_or_tiwari::interp(run, program)?,
    };
    if let Some(found) = found {
        admit_signs(run, program, &found)?;
        if check::confirm_polynomials(run, program, &found)? {
            return Ok(found);
        }
    }
    Err(diagnose_polynomials(run, program).unwrap_or_else(|| match run.options.positive {
        true => {
            EngineError::NotPositive { evidence: "the box's values fit no such polynomial".into() }
        }
        false => unfit(run.method, "it failed although the bounds hold; use method = auto"),
    }))
}

pub fn rinterp(run: &mut Run, program: &Program) -> Result<Vec<Quotient>, EngineError> {
    run.certainty = Certainty::Proven;
    if matches!(program.ground, Ground::Finite(_)) {
        return Err(unfit(
            Method::Gk,
            "it needs characteristic zero; over a finite field use method = lines",
        ));
    }
    if let Some(found) = grigoriev_karpinski::rinterp(run, program)?
        && check::confirm_quotients(run, program, &found)?
    {
        return Ok(found);
    }
    let cause = diagnose(run, u64::MAX, |run| auto::checked_quotients(run, program).map(drop));
    let reason = "its linear systems would be too large, in degree or in terms; use method = lines";
    Err(cause.unwrap_or(unfit(Method::Gk, reason)))
}

/// Runs `auto` once a method has failed for good, to learn which of the user's claims is false.
/// Nothing but an error comes back.
fn diagnose(
    run: &mut Run,
    most_terms: u64,
    auto: impl FnOnce(&mut Run) -> Result<(), EngineError>,
) -> Option<EngineError> {
    let max_terms = run.options.max_terms.min(most_terms);
    let options =
        Options { method: Method::Auto, max_terms, explain: false, ..run.options.clone() };
    let own = (std::mem::replace(&mut run.options, options), run.method);
    let outcome = auto(run);
    (run.options, run.method) = own;
    outcome.err()
}

fn diagnose_polynomials(run: &mut Run, program: &Program) -> Option<EngineError> {
    let is_positive = run.options.positive;
    let cause = diagnose(run, if is_positive { DIAGNOSED_TERMS } else { u64::MAX }, |run| {
        let found = auto::checked_polynomials(run, program)?;
        admit_signs(run, program, &found)
    });
    cause.filter(|cause| !(is_positive && matches!(cause, EngineError::TooManyTerms { .. })))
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

/// The products of the monomials in one block of variables with those in the next.
fn products(left: &[Vec<i64>], right: &[Vec<i64>]) -> impl Iterator<Item = Vec<i64>> {
    left.iter().flat_map(move |a| right.iter().map(move |b| [&a[..], b].concat()))
}
