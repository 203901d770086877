//! `expand`: multiplying a box out, term by term, with no probe. It wins where little cancels.
//!
//! A [`Plan`] bounds the exponents and the work. The interpreter then runs the program on sorted
//! lists of terms: with coefficients in machine words, and again with exact ones if those overflow.

mod interpreter;
mod minors;
mod numbers;
pub mod plan;
mod ranges;
mod sums_by_key;
mod terms;

use crate::blackbox::evaluator::EXPENSIVE_PROBE;
use crate::blackbox::graph::MAX_CONSTANT_BITS;
use crate::blackbox::program::Program;
use crate::engine::check;
use crate::engine::run::error::{EngineError, Halt};
use crate::engine::run::request::Method;
use crate::engine::run::state::Run;
use crate::field::ground::Ground;
use crate::poly::Polynomial;
use numbers::{Exact, Words};
use plan::Plan;

/// The most cofactors that are planned for `auto`, and for `expand` by name.
const AUTO_COFACTORS: usize = 1 << 15;
const NAMED_COFACTORS: usize = 1 << 24;

/// From this length on, a constant makes lifting the largest cost of interpolation.
const LONG_CONSTANT_BITS: u64 = 1 << 15;

fn unfit(reason: &str) -> EngineError {
    EngineError::Unfit { method: Method::Expand, reason: format!("{reason}; use method = auto") }
}

/// What multiplying out comes to.
pub enum Expansion {
    Done(Vec<Polynomial>),
    /// It met something that it cannot do, though interpolation may.
    Stuck(Obstacle),
}

pub enum Obstacle {
    /// A divisor that is not a rational number times a monomial.
    Division,
    /// A number on the way is beyond the limit, which the result's need not be.
    LongNumber,
}

/// `method = expand`: the checked outputs, or the reason why they cannot be multiplied out.
pub fn by_name(run: &mut Run, program: &Program) -> Result<Vec<Polynomial>, Halt> {
    let plan = Plan::new(program, NAMED_COFACTORS, run.monitor).map_err(unfit)?;
    match checked(run, program, &plan)? {
        Expansion::Done(found) => Ok(found),
        Expansion::Stuck(Obstacle::Division) => Err(unfit(plan::DIVIDES).into()),
        Expansion::Stuck(Obstacle::LongNumber) => Err(EngineError::CoefficientTooLarge.into()),
    }
}

/// A plan for a box that was not sent here by name, if one is quick to make.
pub fn quick_plan(run: &Run, program: &Program) -> Option<Plan> {
    Plan::new(program, AUTO_COFACTORS, run.monitor).ok()
}

/// Estimates in nanoseconds.
pub struct Costs {
    pub expanding: f64,
    pub interpolating_a_term: f64,
}

/// What expanding costs, and what each term would cost to interpolate, by measured constants.
pub fn costs(program: &Program, plan: &Plan) -> Costs {
    let (bits, fits_words) = match &program.ground {
        Ground::Finite(galois) => (0.0, galois.prime.bits() < 64),
        _ => (plan.bits.min(MAX_CONSTANT_BITS as f64), plan.bits < 127.0 && !plan.has_fractions),
    };
    let words = plan.layout.words() as f64;
    let arithmetic = if fits_words && !program.uses_generator() {
        0.0
    } else {
        500.0 + bits / 4.0 + (bits / 128.0).powf(1.6)
    };
    let expanding = plan.products * (8.0 + 4.0 * words + arithmetic);
    // A probe's operations run on vectors. Each word of exponents and each prime is a further pass.
    let operations = program.pointwise_cost() + program.variables().len() as f64;
    let outputs = program.outputs().len().max(1) as f64;
    let algebra = if operations < EXPENSIVE_PROBE { 200.0 } else { 10_000.0 };
    // The bound on the coefficients may be far too high, so few primes are counted on.
    let passes = 1.0 + words + (bits / 100.0).min(4.0);
    let probing = passes * (algebra + 0.5 * operations / outputs);
    Costs { expanding, interpolating_a_term: probing + lifting_cost(program) }
}

/// A very long constant is likely to reach the result, and each of its many primes reads it again.
fn lifting_cost(program: &Program) -> f64 {
    let constants = program.instructions().iter().filter_map(|&id| program.graph.as_constant(id));
    let longest =
        constants.map(|value| value.numer().bits() + value.denom().bits()).max().unwrap_or(0);
    let is_lifted = longest > LONG_CONSTANT_BITS && !matches!(program.ground, Ground::Finite(_));
    if is_lifted { (longest as f64).powi(2) / 500.0 } else { 0.0 }
}

/// The outputs multiplied out, for another method to check. `None` if the box cannot be, or if
/// interpolation promises to be cheaper.
pub fn unchecked(run: &mut Run, program: &Program) -> Result<Option<Vec<Polynomial>>, Halt> {
    let Some(plan) = quick_plan(run, program) else { return Ok(None) };
    let costs = costs(program, &plan);
    if costs.expanding >= plan.terms * costs.interpolating_a_term {
        return Ok(None);
    }
    match expanded(run, program, &plan)? {
        Expansion::Done(found) => Ok(Some(found)),
        Expansion::Stuck(_) => Ok(None),
    }
}

/// Carries out a plan, and holds the result to the final check.
pub fn checked(run: &mut Run, program: &Program, plan: &Plan) -> Result<Expansion, Halt> {
    run.method = Method::Expand;
    let expansion = expanded(run, program, plan)?;
    if let Expansion::Done(found) = &expansion
        && !check::confirm_polynomials(run, program, found)?
    {
        return Err(unfit("its result failed the final check, which is a fault in sparsely").into());
    }
    Ok(expansion)
}

fn expanded(run: &mut Run, program: &Program, plan: &Plan) -> Result<Expansion, Halt> {
    run.monitor.set_stage("expanding");
    let mut numbers = "machine words";
    let mut expansion = None;
    if let Some(words) = Words::of(&program.ground) {
        expansion = interpreter::outputs(run, program, plan, &words)?;
    }
    if expansion.is_none() {
        numbers = "exact numbers";
        expansion = interpreter::outputs(run, program, plan, &Exact::of(&program.ground))?;
    }
    let expansion = expansion.expect("exact numbers do not overflow");
    if let Expansion::Done(found) = &expansion {
        run.step("expand", || {
            let words = plan.layout.words();
            let terms: usize = found.iter().map(Polynomial::len).sum();
            format!(
                "Multiplying out, with exponents in {words} word(s) and coefficients in {numbers}, \
                 leaves {terms} terms."
            )
        });
    }
    Ok(expansion)
}
