//! What `factor`, `gcd`, `lcm`, `series` and `apart` refuse to do, and the errors that say so.

use crate::blackbox::graph::MAX_DEGREE;
use crate::blackbox::program::Program;
use crate::engine::check::guards;
use crate::engine::run::error::EngineError;
use crate::engine::run::request::Method;
use crate::engine::run::site::free_name;
use crate::engine::run::state::Run;
use crate::field::ground::Ground;
use crate::poly::coefficient::Coefficient;
use crate::poly::factor::HIGHEST_DEGREE;
use crate::poly::factored::Factored;

/// Starts a command that only `method` computes. It refuses any other method, a field of several
/// roots, and a box that divides by zero.
pub fn begin(run: &mut Run, program: &Program, method: Method) -> Result<(), EngineError> {
    let requested = run.options.method;
    if requested != Method::Auto && requested != method {
        let reason = format!("this is computed by `{}` alone", method.name());
        return Err(EngineError::Unfit { method: requested, reason });
    }
    if let Ground::Radicals(_) = program.ground {
        let field = &program.ground;
        return Err(EngineError::Failed(format!(
            "this works over a field with at most one square root, and {field} has more"
        )));
    }
    run.method = method;
    // The interpolations along the way choose their methods freely.
    run.options.method = Method::Auto;
    guards::refuse_division_by_zero(run, program)
}

/// Refuses factors that could not be shown, since they hold a generator with no name.
pub fn refuse_unnamed_generator(
    program: &Program,
    products: &[Factored],
) -> Result<(), EngineError> {
    let Ground::Finite(galois) = &program.ground else { return Ok(()) };
    if galois.generator.is_some() || !products.iter().any(holds_generator) {
        return Ok(());
    }
    Err(EngineError::Failed(format!(
        "the factors hold the field's generator, so name it: over GF({}^{}, {})",
        galois.prime,
        galois.degree(),
        free_name(program)
    )))
}

fn holds_generator(product: &Factored) -> bool {
    let mut coefficients = product.factors.iter().flat_map(|(factor, _)| factor.coefficients());
    coefficients.any(|coefficient| matches!(coefficient, Coefficient::Algebraic(_)))
}

/// The power that a factor has in `(factor^inner)^outer`.
pub fn power_of_power(inner: i64, outer: i64) -> Result<i64, EngineError> {
    match inner.checked_mul(outer) {
        Some(power) if power.unsigned_abs() <= MAX_DEGREE => Ok(power),
        _ => Err(EngineError::Failed("a factor's power is too large: the limit is 2^32".into())),
    }
}

pub fn too_high(variable: &str) -> EngineError {
    EngineError::Failed(format!(
        "the degree in {variable} is too high: this needs a polynomial written out along a line, \
         and the limit on its degree is {HIGHEST_DEGREE}"
    ))
}
