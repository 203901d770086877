//! The deterministic zero tests, and Ben-Or and Tiwari's equality test (§9) on top of them.
//!
//! If a/b and c/d have at most T terms above and below, then ad - cb has at most 2T^2, and twice
//! the degree. It is zero wherever the difference of the quotients is, so the zero test applies.

use super::{
    ben_or_tiwari, ben_or_tiwari_finite, cauchy_zero_test, grigoriev_karpinski_singer, unfit,
};
use crate::blackbox::program::Program;
use crate::engine::check;
use crate::engine::check::zerotest::at_random;
use crate::engine::run::error::EngineError;
use crate::engine::run::outcome::{Certainty, Verdict, Witness};
use crate::engine::run::request::Method;
use crate::engine::run::state::Run;
use crate::field::ground::Ground;

/// Whether the box is zero. "Not zero" comes with a point that shows it. "Zero" is proven if the
/// user's bounds hold, and the final check tells when they do not.
pub fn zerotest(run: &mut Run, program: &Program) -> Result<Verdict, EngineError> {
    if let Some(each) = run.options.each {
        bound_the_difference(run, each);
    }
    run.method = choose_method(run, program);
    run.certainty = Certainty::Proven;
    if let Some(witness) = find_witness(run, program)? {
        return Ok(Verdict::NonZero(witness));
    }
    if check::confirm_polynomials(run, program, &[])? {
        return Ok(Verdict::Zero);
    }
    run.step("check", || "The box is not zero after all, so a bound was too small.".into());
    // There is a witness now, so the search goes on until it has one.
    loop {
        if run.options.method == Method::Auto {
            let verdict = at_random(run, program)?;
            if verdict != Verdict::Zero {
                return Ok(verdict);
            }
        } else if let Some(witness) = find_witness_with_doubled_bounds(run, program)? {
            return Ok(Verdict::NonZero(witness));
        }
    }
}

/// Turns the bounds on two quotients into bounds on the numerator of their difference.
fn bound_the_difference(run: &mut Run, each: u64) {
    let terms = each.saturating_mul(each).saturating_mul(2);
    run.step("Ben-Or and Tiwari, §9", || {
        format!(
            "Both sides are quotients of at most {each} terms over {each}, so their difference \
             has a numerator of at most {terms}."
        )
    });
    run.options.terms = Some(run.options.terms.map_or(terms, |given| given.min(terms)));
    run.options.degree = run.options.degree.map(|degree| degree.saturating_mul(2));
}

/// The method that the user has named, or else Ben-Or and Tiwari's wherever its field is modest.
fn choose_method(run: &mut Run, program: &Program) -> Method {
    match (&program.ground, run.options.method) {
        (Ground::Finite(galois), Method::Auto)
            if ben_or_tiwari_finite::suits(run, program, galois) =>
        {
            run.step("auto", || {
                "With a bound on the terms the test is deterministic. bt takes the fewest probes."
                    .into()
            });
            Method::Bt
        }
        (Ground::Finite(_), Method::Auto) => Method::Gks,
        (_, Method::Auto) => Method::Bt,
        (_, named) => named,
    }
}

fn find_witness(run: &mut Run, program: &Program) -> Result<Option<Witness>, EngineError> {
    match (&program.ground, run.method) {
        (Ground::Finite(galois), Method::Gks) => cauchy_zero_test::zerotest(run, program, galois),
        (_, Method::Gks) => Err(grigoriev_karpinski_singer::needs_a_finite_field()),
        (Ground::Finite(galois), _) => ben_or_tiwari_finite::zerotest(run, program, galois),
        _ => ben_or_tiwari::zerotest(run, program),
    }
}

/// A named method finds the witness itself, as it must once the bounds hold.
fn find_witness_with_doubled_bounds(
    run: &mut Run,
    program: &Program,
) -> Result<Option<Witness>, EngineError> {
    for bound in [&mut run.options.terms, &mut run.options.degree].into_iter().flatten() {
        *bound = bound.saturating_mul(2).max(1);
    }
    find_witness(run, program).map_err(|error| match error {
        EngineError::Unfit { method, .. } => {
            unfit(method, "a bound is too small, since the box is not zero; use method = random")
        }
        other => other,
    })
}
