//! Solving over Q and reducing, where that is valid and turns out cheaper.
//!
//! It is valid for a box with rational constants that divides only by monomials. A term
//! is about ten times cheaper over Q, but a result may have far more terms there, as
//! `(x + y)^(7^9)` has. So the two ways take turns, with growing limits on the terms.

use crate::blackbox::bounds::size::Size;
use crate::blackbox::bounds::spans;
use crate::blackbox::program::Program;
use crate::engine::check;
use crate::engine::lift::number_field::NumberField;
use crate::engine::methods::polynomial;
use crate::engine::run::request::{EngineError, Method, Options};
use crate::engine::run::state::Run;
use crate::field::Field;
use crate::field::big::BigField;
use crate::field::ground::{Galois, Ground};
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;

/// The limits on the terms in each turn: over the finite field, and then over Q.
const TURNS: [(u64, u64); 2] = [(1 << 6, 1 << 17), (1 << 12, 1 << 23)];

/// Coefficients of this many bits halve the limit over Q, since they take more primes.
const EXPENSIVE_BITS: f64 = 1024.0;
/// With more than these, the primes may cost more than an extension does.
const MOST_BITS: f64 = 4096.0;

pub fn applies(run: &Run, program: &Program) -> bool {
    run.options.method == Method::Auto
        && matches!(program.ground, Ground::Finite(_))
        && !program.uses_generator()
        && spans::spans(program, run.monitor).is_some()
}

/// Runs `attempt` under a tighter limit on the terms. `None` if only that limit stopped it.
fn within<T>(
    run: &mut Run,
    options: Options,
    attempt: impl FnOnce(&mut Run) -> Result<T, EngineError>,
) -> Result<Option<T>, EngineError> {
    let own = std::mem::replace(&mut run.options, options);
    let outcome = attempt(run);
    run.options = own;
    match outcome {
        Err(EngineError::TooManyTerms { .. }) => Ok(None),
        other => other.map(Some),
    }
}

pub fn interp(
    run: &mut Run,
    galois: &Galois,
    program: &Program,
    directly: impl Fn(&mut Run) -> Result<Vec<Polynomial>, EngineError>,
) -> Result<Vec<Polynomial>, EngineError> {
    let mut lifted = program.clone();
    lifted.ground = Ground::Rationals;
    let bits = Size::of_program(program).0.numerator.0.exp2();
    if bits > MOST_BITS {
        return directly(run);
    }
    let expensiveness = 1.0 + bits / EXPENSIVE_BITS;
    for (direct_limit, rational_limit) in TURNS {
        let max_terms = run.options.max_terms.min(direct_limit);
        if let Some(found) = within(run, Options { max_terms, ..run.options.clone() }, &directly)? {
            return Ok(found);
        }
        // The user's bounds are on the reduced result.
        let options = Options {
            max_terms: (rational_limit as f64 / expensiveness) as u64,
            explain: run.options.explain,
            ..Options::default()
        };
        run.step("auto", || format!("There are more than {max_terms} terms. Probes are cheaper over Q, so that is tried, to be reduced."));
        let over_q =
            |run: &mut Run| run.retrying(|run| polynomial::interp(run, &NumberField(&[]), &lifted));
        if options.max_terms > direct_limit
            && let Some(found) = within(run, options, over_q)?
            && let Some(reduced) =
                found.iter().map(|found| reduce(found, galois)).collect::<Option<Vec<_>>>()
            && check::confirm_polynomials(run, program, &reduced)?
        {
            return Ok(reduced);
        }
    }
    directly(run)
}

fn reduce(polynomial: &Polynomial, galois: &Galois) -> Option<Polynomial> {
    let field = BigField::new(galois.prime.clone());
    let (mut reduced, word) =
        (Polynomial::new(polynomial.layout().clone()), i64::try_from(&galois.prime));
    for (monomial, coefficient) in polynomial.monomials().zip(polynomial.coefficients()) {
        let residue = match (coefficient, &word) {
            (Coefficient::Small(value), Ok(prime)) => Coefficient::Small(value.rem_euclid(*prime)),
            _ => num_bigint::BigInt::from(coefficient.value(&field, &field.zero())?).into(),
        };
        if residue != Coefficient::Small(0) {
            reduced.push(monomial, residue);
        }
    }
    Some(reduced)
}
