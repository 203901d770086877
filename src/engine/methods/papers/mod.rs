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

use crate::blackbox::program::Program;
use crate::engine::run::error::EngineError;
use crate::engine::run::request::Method;
use crate::engine::run::state::Run;
use crate::field::ground::Ground;
use crate::poly::{Polynomial, Quotient};

pub fn unfit(method: Method, reason: impl Into<String>) -> EngineError {
    EngineError::Unfit { method, reason: reason.into() }
}

fn term_bound(run: &Run) -> Result<usize, EngineError> {
    let needed = || unfit(run.method, "it needs a bound on the number of terms: add `, terms = T`");
    // No run of this length is admitted, so a larger bound need not be exact.
    run.options.terms.map(|bound| bound.clamp(1, 1 << 40) as usize).ok_or_else(needed)
}

/// What fits the values of a box, within the user's bounds.
pub enum Fit {
    Polynomials(Vec<Polynomial>),
    Nothing,
    /// With no bound on the terms the probing was given up, since a quotient may never end it.
    SuspectedQuotient,
}

/// `bt` or `gks`.
pub fn interp(run: &mut Run, program: &Program) -> Result<Fit, EngineError> {
    let fit = |found: Option<Vec<Polynomial>>| found.map_or(Fit::Nothing, Fit::Polynomials);
    match (&program.ground, run.method) {
        (Ground::Finite(galois), Method::Gks) => {
            grigoriev_karpinski_singer::interp(run, program, galois).map(fit)
        }
        (_, Method::Gks) => Err(grigoriev_karpinski_singer::needs_a_finite_field()),
        (Ground::Finite(_), _) if run.options.positive => {
            let reason = "a finite field has no positive numbers: give `terms = T` instead";
            Err(unfit(Method::Bt, reason))
        }
        (Ground::Finite(galois), _) => ben_or_tiwari_finite::interp(run, program, galois).map(fit),
        _ => ben_or_tiwari::interp(run, program),
    }
}

/// `gk`. `None` if the values fit no quotient within the user's bounds.
pub fn rinterp(run: &mut Run, program: &Program) -> Result<Option<Vec<Quotient>>, EngineError> {
    if matches!(program.ground, Ground::Finite(_)) {
        let reason = "it needs characteristic zero; over a finite field use method = lines";
        return Err(unfit(Method::Gk, reason));
    }
    grigoriev_karpinski::rinterp(run, program)
}

/// The products of the monomials in one block of variables with those in the next.
fn products(left: &[Vec<i64>], right: &[Vec<i64>]) -> impl Iterator<Item = Vec<i64>> {
    left.iter().flat_map(move |a| right.iter().map(move |b| [&a[..], b].concat()))
}
