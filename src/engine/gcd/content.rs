//! The content of boxes over Q, which is the gcd of their coefficients, without their terms.
//!
//! Values at integers do not tell it, since x^2 + x is always even. But let each variable be a
//! random polynomial in t of degree k, with coefficients zero and one. Modulo any prime, a
//! polynomial of degree d then vanishes with a chance below d/2^k, so its content stays as it is.

use num_bigint::{BigInt, BigUint};
use num_traits::One;

use crate::blackbox::node::Place;
use crate::blackbox::program::Program;
use crate::engine::check::trials::unforeseeable;
use crate::engine::command::checkpoint::unless_saved;
use crate::engine::factor::programs::{failed, narrowed};
use crate::engine::lift::content::integer_content;
use crate::engine::run::error::EngineError;
use crate::engine::run::request::Options;
use crate::engine::run::state::Run;
use crate::engine::survey::section::Section;
use crate::engine::turns::polynomials;
use crate::field::FiniteField;
use crate::field::random::Random;
use crate::poly::Polynomial;

/// The limit on constants leaves fewer than 2 to the power of this many primes that matter.
const PRIME_COUNT_BITS: u64 = 30;
/// Each interpolation here gets this many bits less of the allowed error.
const SHARE_BITS: u32 = 4;

/// Bounds on the largest of some polynomials.
#[derive(Clone, Copy)]
pub struct InputSize {
    degree: u64,
    terms: f64,
}

impl InputSize {
    /// From each one's sections along the axes.
    pub fn of<F: FiniteField>(sections: &[Vec<Section<F>>]) -> Self {
        let mut largest = Self { degree: 0, terms: 0.0 };
        for along_axes in sections {
            let mut degree = 0;
            let mut terms = 1.0;
            for section in along_axes {
                degree += section.degrees().numerator;
                terms *= section.numerator.terms().len() as f64;
            }
            largest.degree = largest.degree.max(degree);
            largest.terms = largest.terms.max(terms);
        }
        largest
    }

    /// Whether they have fewer terms on a curve of this degree than they may have themselves.
    fn is_shorter_on_curve(self, degree: u64) -> bool {
        (degree as f64) * (self.degree as f64) < self.terms
    }
}

/// Gives a primitive polynomial over Q this content.
pub fn multiply(polynomial: &mut Polynomial, content: BigUint) {
    if content.is_one() {
        return;
    }
    let content = BigInt::from(content);
    for coefficient in polynomial.coefficients_mut() {
        *coefficient = (coefficient.rational_part() * &content).into();
    }
}

/// The gcd of the outputs' coefficients if all are integers, and else one. It costs the
/// interpolation of the outputs on a curve, or of themselves if that is less.
pub fn of_outputs(
    run: &mut Run,
    program: &Program,
    size: InputSize,
) -> Result<BigUint, EngineError> {
    let has_variables = !program.variables().is_empty();
    let short = u64::from(size.degree.max(1).ilog2()) + 2;
    if has_variables && size.is_shorter_on_curve(short) {
        // A curve can only make the content larger, so one is certain. Anything else, even a
        // failure, may be the fault of so short a curve.
        let on_short_curve = on_curve(program, short, &mut run.random)?;
        if by_interpolation(run, &on_short_curve).is_ok_and(|content| content.is_one()) {
            return Ok(BigUint::one());
        }
    }
    let long = short + u64::from(run.options.error_bits) + PRIME_COUNT_BITS;
    if has_variables && size.is_shorter_on_curve(long) {
        return by_interpolation(run, &on_curve(program, long, &mut unforeseeable()?)?);
    }
    by_interpolation(run, program)
}

fn by_interpolation(run: &mut Run, program: &Program) -> Result<BigUint, EngineError> {
    // The user's bounds are on the gcd, and do not hold for the inputs.
    let error_bits = run.options.error_bits + SHARE_BITS;
    let options = Options { error_bits, seed: run.options.seed, ..Options::default() };
    let outcome =
        unless_saved(program, &options, run.monitor, |run| polynomials::find(run, program))?;
    run.checks += outcome.checks;
    Ok(integer_content(&outcome.value).unwrap_or_else(BigUint::one))
}

/// The box where each variable is a random polynomial of this degree in the first one.
fn on_curve(program: &Program, degree: u64, random: &mut Random) -> Result<Program, EngineError> {
    let mut graph = program.graph.clone();
    let variables = program.variable_nodes();
    let mut powers = Vec::new();
    for exponent in 0..=degree {
        powers.push(graph.power(variables[0], &exponent.into(), Place::default()).map_err(failed)?);
    }
    let mut replacements = Vec::with_capacity(variables.len());
    for variable in variables {
        let mut terms = Vec::new();
        for &power in &powers {
            if random.below(2) == 1 {
                terms.push(power);
            }
        }
        replacements.push((variable, graph.sum(terms).map_err(failed)?));
    }
    // A divisor that the curve makes zero leaves the box as it is.
    let outputs =
        graph.substitute(program.outputs(), &replacements).unwrap_or(program.outputs().to_vec());
    Ok(narrowed(program, &graph, &outputs))
}
