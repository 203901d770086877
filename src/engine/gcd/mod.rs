//! The commands `gcd` and `lcm`, for boxes that are polynomials.
//!
//! | File | Job |
//! |---|---|
//! | `primitive` | The gcd up to a constant, with degrees from the gcds along the axes |
//! | `divisor_box` | That gcd as a box, whose terms are interpolated |
//! | `content` | The constant, for integer coefficients |
//! | `sections` | Gcds in one variable |
//! | `final_check` | A claimed gcd or lcm against the boxes, on fresh lines |

mod content;
mod divisor_box;
mod final_check;
mod primitive;
mod sections;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use num_bigint::BigUint;
use num_integer::Integer;
use num_traits::One;

use crate::base::monitor::Monitor;
use crate::base::wire::Wire;
use crate::blackbox::node::Place;
use crate::blackbox::program::Program;
use crate::engine::command::checkpoint::{Finished, unless_saved};
use crate::engine::factor::programs::{failed, polynomial_node};
use crate::engine::factor::refusals;
use crate::engine::factor::working_field::with_working_field;
use crate::engine::lift::content::integer_content;
use crate::engine::run::error::{EngineError, Halt, Setback};
use crate::engine::run::outcome::Outcome;
use crate::engine::run::request::{Method, Options};
use crate::engine::run::state::Run;
use crate::engine::turns::polynomials;
use crate::field::FiniteField;
use crate::field::ground::Ground;
use crate::poly::Polynomial;
use final_check::Relation;
use primitive::PrimitiveGcd;

/// The gcd of the outputs. With integer coefficients it includes their gcd, with fractions it is
/// primitive, and over other fields monic. Its cost follows its size, and not that of the outputs.
pub fn gcd(
    program: &Program,
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome<Polynomial>, EngineError> {
    unless_saved(program, options, monitor, |run| {
        refusals::begin(run, program, Method::Lines)?;
        let PrimitiveGcd { mut divisor, inputs } = checked_gcd(run, program)?;
        run.enforce_limits(program, &divisor)?;
        if program.ground == Ground::Rationals && !divisor.is_empty() {
            content::multiply(&mut divisor, content::of_outputs(run, program, inputs)?);
        }
        Ok(divisor)
    })
}

/// The lcm of the outputs, scaled as their [`gcd`] is.
pub fn lcm(
    program: &Program,
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome<Polynomial>, EngineError> {
    let outcome = unless_saved(program, options, monitor, |run| {
        refusals::begin(run, program, Method::Lines)?;
        least_common_multiple(run, program).map(CommonMultiple)
    })?;
    Ok(outcome.map(|CommonMultiple(multiple)| multiple))
}

fn checked_gcd(run: &mut Run, program: &Program) -> Result<PrimitiveGcd, Halt> {
    with_working_field!(run, &program.ground, working => {
        let found = primitive::find(run, working, program)?;
        if !final_check::confirm(run, program, &found.divisor, Relation::Gcd)? {
            return Err(Setback::Unlucky);
        }
        Ok(found)
    })
}

fn least_common_multiple(run: &mut Run, program: &Program) -> Result<Polynomial, Halt> {
    // The survey refuses an argument that is a quotient, and names it.
    with_working_field!(run, &program.ground, working => {
        let ring = &working.ring;
        let base = ring.field.random_units(&mut run.random, program.variables().len());
        let evaluator = ring.evaluator(run, program)?;
        sections::of_polynomials(run, ring, program.variables(), &evaluator, &base).map(drop)
    })?;
    let inputs = polynomials::interpolate(run, program)?;
    if let Some(zero) = inputs.iter().find(|input| input.is_empty()) {
        return Ok(zero.clone());
    }

    // lcm(a, b) = a b/gcd(a, b), which stays a box until all the inputs are in it.
    let mut graph = program.graph.clone();
    let mut multiple = program.outputs()[0];
    for &next in &program.outputs()[1..] {
        let pair = program.derive(graph.clone(), vec![multiple, next]);
        let divisor = Arc::new(checked_gcd(run, &pair)?.divisor);
        let divisor = polynomial_node(program, &mut graph, &divisor)?;
        let inverse = graph.inverse(divisor, Place::default()).map_err(failed)?;
        multiple = graph.product(vec![multiple, next, inverse]).map_err(failed)?;
    }
    let found = polynomials::interpolate(run, &program.derive(graph, vec![multiple]))?.remove(0);
    let mut found = with_working_field!(run, &program.ground, working => Ok(working.normalized(found.clone())))?;
    run.enforce_limits(program, &found)?;
    run.method = Method::Lines;
    if program.ground == Ground::Rationals
        && let Some(constant) = lcm_of_contents(&inputs)
    {
        content::multiply(&mut found, constant);
    }
    Ok(found)
}

/// `None` if a coefficient is a fraction.
fn lcm_of_contents(polynomials: &[Polynomial]) -> Option<BigUint> {
    let mut multiple = BigUint::one();
    for polynomial in polynomials {
        multiple = multiple.lcm(&integer_content([polynomial])?);
    }
    Some(multiple)
}

impl Finished for Polynomial {
    const COMMAND: &str = "gcd";

    fn confirm(&self, run: &mut Run, program: &Program) -> Result<Option<bool>, Halt> {
        final_check::confirm(run, program, self, Relation::Gcd).map(Some)
    }
}

/// An lcm in a checkpoint, where its type tells it from a gcd.
struct CommonMultiple(Polynomial);

impl Wire for CommonMultiple {
    fn put(&self, out: &mut Vec<u8>) {
        self.0.put(out);
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        Polynomial::take(input).map(Self)
    }
}

impl Finished for CommonMultiple {
    const COMMAND: &str = "lcm";

    fn confirm(&self, run: &mut Run, program: &Program) -> Result<Option<bool>, Halt> {
        final_check::confirm(run, program, &self.0, Relation::Lcm).map(Some)
    }
}
