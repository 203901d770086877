//! The deterministic zero tests, and Ben-Or and Tiwari's equality test (§9) on top of them.
//!
//! If a/b and c/d have at most T terms above and below, then ad - cb has at most 2T^2, and twice
//! the degree. It is zero wherever the difference of the quotients is, so the zero test applies.

use super::{ben_or_tiwari, ben_or_tiwari_finite, grigoriev_karpinski_singer, unfit};
use crate::blackbox::program::Program;
use crate::engine::check;
use crate::engine::check::zerotest::at_random;
use crate::engine::run::request::{Certainty, EngineError, Method, Verdict, Witness};
use crate::engine::run::state::Run;
use crate::field::ground::Ground;

pub fn zerotest(run: &mut Run, program: &Program) -> Result<Verdict, EngineError> {
    if let Some(each) = run.options.each {
        let terms = each.saturating_mul(each).saturating_mul(2);
        run.step("Ben-Or and Tiwari, §9", || {
            format!("Both sides are quotients of at most {each} terms over {each}, so their difference has a numerator of at most {terms}.")
        });
        run.options.terms = Some(run.options.terms.map_or(terms, |given| given.min(terms)));
        run.options.degree = run.options.degree.map(|degree| degree.saturating_mul(2));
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
    loop {
        let verdict = match run.options.method {
            Method::Auto => at_random(run, program)?,
            _ => with_doubled_bounds(run, program)?.map_or(Verdict::Zero, Verdict::NonZero),
        };
        if verdict != Verdict::Zero {
            return Ok(verdict);
        }
    }
}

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
        (Ground::Finite(galois), Method::Gks) => {
            grigoriev_karpinski_singer::zerotest(run, program, galois)
        }
        (_, Method::Gks) => Err(grigoriev_karpinski_singer::needs_a_finite_field()),
        (Ground::Finite(galois), _) => ben_or_tiwari_finite::zerotest(run, program, galois),
        _ => ben_or_tiwari::zerotest(run, program),
    }
}

/// A named method finds its own witness, as it must once the bounds hold.
fn with_doubled_bounds(run: &mut Run, program: &Program) -> Result<Option<Witness>, EngineError> {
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
