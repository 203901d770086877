//! `expand`: multiplying a box out, term by term, with no probe. It wins where little cancels.
//!
//! The program bounds the work of expanding, but only probes can tell how much cancels. So `auto`
//! starts to interpolate, and hands over once it has counted terms enough to make that the slower way.

mod minors;
mod numbers;
mod plan;
mod terms;
mod walk;

use crate::blackbox::evaluator::EXPENSIVE_PROBE;
use crate::blackbox::graph::MAX_CONSTANT_BITS;
use crate::blackbox::program::Program;
use crate::engine::check;
use crate::engine::run::request::{EngineError, Method};
use crate::engine::run::state::Run;
use crate::field::ground::Ground;
use crate::poly::Polynomial;
use numbers::{Exact, Words};
use plan::Plan;

/// The most cofactors that are planned for `auto`, and for `expand` by name.
const AUTO_COFACTORS: usize = 1 << 15;
const NAMED_COFACTORS: usize = 1 << 24;

/// A job that interpolation ends in fewer nanoseconds than this is small, and is left to it.
const SMALL_JOB: f64 = 5e7;
/// How many times cheaper expanding must promise to be.
const MARGIN: f64 = 1.5;
/// Interpolation costs as much as this many terms before it can count any.
const FEWEST_TERMS: f64 = 16.0;
const LONG_CONSTANT_BITS: u64 = 1 << 15;

fn unfit(reason: &str) -> EngineError {
    EngineError::Unfit { method: Method::Expand, reason: format!("{reason}; use method = auto") }
}

/// What `interpolate` finds, unless `expand` is named or is clearly cheaper: then what `convert`
/// makes of each expanded output.
pub fn or_else<T>(
    run: &mut Run,
    program: &Program,
    convert: impl Fn(Polynomial) -> T,
    interpolate: impl Fn(&mut Run) -> Result<Vec<T>, EngineError>,
) -> Result<Vec<T>, EngineError> {
    if run.options.method == Method::Expand {
        let plan = Plan::new(program, NAMED_COFACTORS, run.monitor).map_err(unfit)?;
        return checked(run, program, &plan).map(|found| found.into_iter().map(convert).collect());
    }
    let Some((plan, enough)) = offer(run, program) else { return interpolate(run) };
    if enough > FEWEST_TERMS {
        run.enough_terms = Some(enough as u64);
        let outcome = interpolate(run);
        run.enough_terms = None;
        if !matches!(outcome, Err(EngineError::TooManyTerms { limit }) if limit == enough as u64) {
            return outcome;
        }
    }
    run.step("auto", || {
        format!("With about {enough:.0} terms or more, multiplying out is clearly cheaper. expand is chosen.")
    });
    match checked(run, program, &plan) {
        Err(EngineError::Unfit { .. } | EngineError::CoefficientTooLarge) => interpolate(run),
        found => found.map(|found| found.into_iter().map(convert).collect()),
    }
}

/// A plan, and the number of terms from which it is clearly cheaper, if there may be so many.
fn offer(run: &Run, program: &Program) -> Option<(Plan, f64)> {
    // Saved probes are met again only by the method that asked for them.
    let is_resumed = program.services.journal.as_ref().is_some_and(|own| own.holds_probes());
    if run.options.method != Method::Auto || is_resumed || run.has_ranks {
        return None;
    }
    let plan = Plan::new(program, AUTO_COFACTORS, run.monitor).ok()?;
    let (expanding, a_term) = costs(program, &plan);
    let enough = (MARGIN * expanding).max(SMALL_JOB) / a_term;
    let is_possible = enough < plan.terms.min(run.options.max_terms as f64);
    is_possible.then_some((plan, enough))
}

/// About how many nanoseconds it takes to expand, and to interpolate one term.
fn costs(program: &Program, plan: &Plan) -> (f64, f64) {
    let (bits, fits_words) = match &program.ground {
        Ground::Finite(galois) => (0.0, galois.prime.bits() < 64),
        _ => (plan.bits.min(MAX_CONSTANT_BITS as f64), plan.bits < 127.0 && !plan.has_fractions),
    };
    let words = plan.layout.words() as f64;
    let arithmetic = match fits_words && !program.uses_generator() {
        true => 0.0,
        false => 500.0 + bits / 4.0 + (bits / 128.0).powf(1.6),
    };
    let expanding = plan.products * (8.0 + 4.0 * words + arithmetic);
    // A probe's operations run on vectors. Each word of exponents and each prime is a further pass.
    let operations = program.pointwise_cost() + program.variables().len() as f64;
    let outputs = program.outputs().len().max(1) as f64;
    let algebra = if operations < EXPENSIVE_PROBE { 200.0 } else { 10_000.0 };
    // The bound on the coefficients may be far too high, so few primes are counted on.
    let passes = 1.0 + words + (bits / 100.0).min(4.0);
    (expanding, passes * (algebra + 0.5 * operations / outputs) + lifting_cost(program))
}

/// A very long constant is likely to reach the result, and each of its many primes reads it again.
fn lifting_cost(program: &Program) -> f64 {
    let constants = program.instructions().iter().filter_map(|&id| program.graph.as_constant(id));
    let longest = constants.map(|own| own.numer().bits() + own.denom().bits()).max().unwrap_or(0);
    let is_lifted = longest > LONG_CONSTANT_BITS && !matches!(program.ground, Ground::Finite(_));
    if is_lifted { (longest as f64).powi(2) / 500.0 } else { 0.0 }
}

/// The outputs multiplied out, for another method to check. `None` if the box cannot be, or if
/// interpolation promises to be cheaper.
pub fn unchecked(run: &mut Run, program: &Program) -> Result<Option<Vec<Polynomial>>, EngineError> {
    let is_cheaper = |plan: &Plan| {
        let (expanding, a_term) = costs(program, plan);
        expanding < plan.terms * a_term
    };
    let plan = Plan::new(program, AUTO_COFACTORS, run.monitor).ok().filter(is_cheaper);
    plan.map(|plan| expanded(run, program, &plan)).transpose()
}

fn checked(run: &mut Run, program: &Program, plan: &Plan) -> Result<Vec<Polynomial>, EngineError> {
    run.method = Method::Expand;
    let found = expanded(run, program, plan)?;
    match check::confirm_polynomials(run, program, &found)? {
        true => Ok(found),
        false => Err(unfit("its result failed the final check, which is a fault in sparsely")),
    }
}

fn expanded(run: &mut Run, program: &Program, plan: &Plan) -> Result<Vec<Polynomial>, EngineError> {
    run.monitor.set_stage("expanding");
    let in_words = match Words::of(&program.ground) {
        Some(words) => walk::outputs(run, program, plan, &words)?,
        None => None,
    };
    let numbers = if in_words.is_some() { "machine words" } else { "exact numbers" };
    let found = match in_words {
        None => walk::outputs(run, program, plan, &Exact::of(&program.ground))?,
        found => found,
    };
    let found = found.unwrap_or_default();
    run.step("expand", || {
        let (words, terms) = (plan.layout.words(), found.iter().map(Polynomial::len).sum::<usize>());
        format!("Multiplying out, with exponents in {words} word(s) and coefficients in {numbers}, leaves {terms} terms.")
    });
    Ok(found)
}
