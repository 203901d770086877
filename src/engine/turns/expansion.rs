//! Interpolating or multiplying out, whichever is cheaper.
//!
//! The program bounds the work of expanding, but only probes can tell how much cancels. So
//! interpolation starts, and hands over once it has counted terms enough to make it the slower way.

use super::output::Output;
use crate::blackbox::program::Program;
use crate::engine::methods::expand::plan::Plan;
use crate::engine::methods::expand::{self, Expansion};
use crate::engine::run::budget::{Budget, Budgeted};
use crate::engine::run::error::Halt;
use crate::engine::run::request::Method;
use crate::engine::run::state::Run;
use crate::poly::Polynomial;

/// A job that interpolation ends in fewer nanoseconds than this is small, and is left to it.
const SMALL_JOB: f64 = 5e7;
/// How many times cheaper expanding must promise to be.
const MARGIN: f64 = 1.5;
/// Interpolation costs as much as this many terms before it can count any.
const FEWEST_TERMS: f64 = 16.0;

/// What `interpolate` finds, unless `expand` is named or turns out clearly cheaper.
pub fn unless_interpolated<T: Output>(
    run: &mut Run,
    program: &Program,
    interpolate: fn(&mut Run, &Program) -> Result<Vec<T>, Halt>,
) -> Result<Vec<T>, Halt> {
    let convert = |found: Vec<Polynomial>| {
        found.into_iter().map(|output| T::from_polynomial(output, &program.ground)).collect()
    };
    if run.options.method == Method::Expand {
        return expand::by_name(run, program).map(convert);
    }
    let Some(Offer { plan, break_even }) = offer(run, program) else {
        return interpolate(run, program);
    };
    if break_even > FEWEST_TERMS {
        let budget = Budget::EstimatedTerms(break_even as u64);
        if let Budgeted::Finished(found) = run.within(budget, |run| interpolate(run, program))? {
            return Ok(found);
        }
    }
    run.step("auto", || {
        format!("With about {break_even:.0} terms or more, multiplying out is clearly cheaper. expand is chosen.")
    });
    match expand::checked(run, program, &plan)? {
        Expansion::Done(found) => Ok(convert(found)),
        Expansion::Stuck(_) => interpolate(run, program),
    }
}

struct Offer {
    plan: Plan,
    /// The number of terms from which expanding is clearly cheaper.
    break_even: f64,
}

/// `None` if expanding is ruled out, or the result cannot have terms enough for it to win.
fn offer(run: &Run, program: &Program) -> Option<Offer> {
    if run.options.method != Method::Auto || run.is_resumed() || run.has_ranks {
        return None;
    }
    let plan = expand::quick_plan(run, program)?;
    let costs = expand::costs(program, &plan);
    let break_even = (MARGIN * costs.expanding).max(SMALL_JOB) / costs.interpolating_a_term;
    let most_terms = plan.terms.min(run.most_terms() as f64);
    if break_even < most_terms { Some(Offer { plan, break_even }) } else { None }
}
