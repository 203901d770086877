//! The gcd of the coefficients of boxes over Q, without their terms.
//!
//! Values at integers do not tell it, since x^2 + x is always even. But let each variable be a
//! random polynomial in t of degree k, with coefficients zero and one. Modulo any prime, a
//! polynomial of degree d then vanishes with a chance below d/2^k, so its content stays as it is.

use num_bigint::BigUint;
use num_traits::{One, Zero};

use crate::blackbox::node::Place;
use crate::blackbox::program::Program;
use crate::engine::check::trials::unforeseeable;
use crate::engine::command::checkpoint::unless_saved;
use crate::engine::factor::final_check::failed;
use crate::engine::factor::split::narrowed;
use crate::engine::run::error::EngineError;
use crate::engine::run::request::Options;
use crate::engine::run::state::Run;
use crate::engine::survey::section::Section;
use crate::engine::turns::polynomials;
use crate::field::random::Random;
use crate::field::{FiniteField, lift};
use crate::poly::Polynomial;

/// The limit on constants leaves fewer than 2 to the power of this many primes that matter.
const PRIME_COUNT_BITS: u64 = 30;

/// Bounds on the largest of some polynomials.
#[derive(Clone, Copy)]
pub struct Extent {
    degree: u64,
    terms: f64,
}

impl Extent {
    /// From their sections along the axes.
    pub fn of<F: FiniteField>(shadows: &[Vec<Section<F>>]) -> Self {
        let degree =
            |own: &Vec<Section<F>>| own.iter().map(|s| s.shift as u64 + s.numerator.degree()).sum();
        let terms =
            |own: &Vec<Section<F>>| own.iter().map(|s| s.numerator.terms().len() as f64).product();
        Self {
            degree: shadows.iter().map(degree).max().unwrap_or(0),
            terms: shadows.iter().map(terms).fold(0.0, f64::max),
        }
    }
}

/// The gcd of all the coefficients. `None` if one is a fraction.
pub fn of<'a>(polynomials: impl IntoIterator<Item = &'a Polynomial>) -> Option<BigUint> {
    let mut coefficients = polynomials.into_iter().flat_map(Polynomial::coefficients);
    coefficients.try_fold(BigUint::zero(), |content, coefficient| {
        let value = Some(coefficient.rational_part()).filter(|value| value.is_integer())?;
        Some(if content.is_one() {
            content
        } else {
            lift::gcd(&content, value.numer().magnitude())
        })
    })
}

/// The gcd of the outputs' coefficients if all are integers, and else one.
pub fn shared(run: &mut Run, program: &Program, extent: Extent) -> Result<BigUint, EngineError> {
    let error_bits = run.options.error_bits;
    let options =
        Options { error_bits: error_bits + 4, seed: run.options.seed, ..Options::default() };
    let (monitor, short) = (run.monitor, u64::from(extent.degree.max(1).ilog2()) + 2);
    let mut content = |program: &Program| {
        let outcome =
            unless_saved(program, &options, monitor, |run| polynomials::find(run, program))?;
        run.checks += outcome.checks;
        Ok(of(&outcome.value).unwrap_or_else(BigUint::one))
    };
    let is_shorter = |degree: u64| {
        !program.variables().is_empty() && (degree as f64) * (extent.degree as f64) < extent.terms
    };
    // A curve can only make the content larger, so one is certain.
    if is_shorter(short)
        && content(&on_curve(program, short, &mut run.random)?) == Ok(BigUint::one())
    {
        return Ok(BigUint::one());
    }
    match short + u64::from(error_bits) + PRIME_COUNT_BITS {
        long if is_shorter(long) => content(&on_curve(program, long, &mut unforeseeable()?)?),
        _ => content(program),
    }
}

/// The box where each variable is a random polynomial of this degree in the first one.
fn on_curve(program: &Program, degree: u64, random: &mut Random) -> Result<Program, EngineError> {
    let (mut graph, variables) = (program.graph.clone(), program.variable_nodes());
    let power = |exponent: u64| graph.power(variables[0], &exponent.into(), Place::default());
    let powers = (0..=degree).map(power).collect::<Result<Vec<_>, _>>().map_err(failed)?;
    let replacement = |&variable: &_| {
        let terms = powers.iter().copied().filter(|_| random.below(2) == 1).collect();
        Ok((variable, graph.sum(terms).map_err(failed)?))
    };
    let replacements = variables.iter().map(replacement).collect::<Result<Vec<_>, _>>()?;
    // A divisor that the curve makes zero leaves the box as it is.
    let outputs =
        graph.substitute(program.outputs(), &replacements).unwrap_or(program.outputs().to_vec());
    Ok(narrowed(program, &graph, &outputs))
}
