//! Factors straight from the box: `factor`, `gcd`, `lcm`, `apart` and `series`.
//!
//! All rest on one idea. On a line, a box is a quotient in one variable, where dividing, factoring
//! and expanding are easy. Doing that on the line through any point makes a new box of each part of
//! the answer, and `peel` or `prony` recovers those at a cost that follows their own size.
//!
//! | Files | Job |
//! |---|---|
//! | `work`, `sample`, `scaled`, `expanded`, `curve`, `surveyor`, `slicer`, `recover`, `quotients` | Boxes made of boxes, their sections, and their terms |
//! | `written`, `homogeneous`, `reduced`, `search`, `linear`, `class`, `examine` | Which factors to find next |
//! | `anchor`, `members`, `planes`, `hensel` | Factors on a line, and their lifting across planes |
//! | `high_quotient`, `high_class` | Few terms, of degrees that are too high for a line or a plane |
//! | `gcd`, `divisor`, `content`, `apart`, `series`, `truncated` | The other commands |
//! | `claims`, `exact_line` | The final checks |

pub mod boxes;
mod capelli;
mod class_factors;
pub mod curve;
mod exact_line;
pub mod final_check;
mod hensel;
pub mod high_quotient;
mod homogeneous;
pub mod interpolate;
mod kaltofen_trager;
mod linear;
mod over_rationals;
pub mod quotients;
mod recombine;
pub mod scaled;
pub mod search;
pub mod slicer;
pub mod split;
mod squarefree;
pub mod surveyor;
mod univariate;
pub mod working_field;
pub mod written_out;

use std::borrow::Cow;
use std::sync::Arc;

use crate::base::monitor::Monitor;
use crate::blackbox::graph::Graph;
use crate::blackbox::node::Place;
use crate::blackbox::program::Program;
use crate::engine::check::guards;
use crate::engine::command::checkpoint::unless_saved;
use crate::engine::run::error::{EngineError, Setback};
use crate::engine::run::outcome::Outcome;
use crate::engine::run::request::{Method, Options};
use crate::engine::run::site::free_name;
use crate::engine::run::state::Run;
use crate::field::ground::{Galois, Ground};
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::factor::HIGHEST_DEGREE;
use crate::poly::factored::Factored;
use working_field::with_work;

/// Each output as a constant times powers of irreducible polynomials.
pub fn factor(
    program: &Program,
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome<Vec<Factored>>, EngineError> {
    let named = &*with_generator(program);
    let outcome = unless_saved(named, options, monitor, |run| {
        begin(run, named, Method::Planes)?;
        with_work!(run, &named.ground, work => {
            let found = split::factor(run, work, named)?;
            final_check::confirm_sums(run, named, found.chunks(1))?.then_some(found).ok_or(Setback::Unlucky)
        })
    })?;
    admit_generator(program, &outcome.value)?;
    Ok(outcome)
}

/// The irreducible factors over Q of a polynomial that is known, in all its variables.
pub fn factor_polynomial(
    polynomial: &Polynomial,
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome<Factored>, EngineError> {
    let mut graph = Graph::default();
    let names: Vec<_> = (0..polynomial.variable_count()).map(|j| format!("x{j}")).collect();
    let (arguments, unused) =
        (names.iter().map(|name| graph.variable(name)).collect(), graph.integer(0));
    let node = graph.algebraic_polynomial(
        Arc::new(polynomial.clone()),
        unused,
        arguments,
        Place::default(),
    );
    let node = node.map_err(|error| EngineError::Failed(error.to_string()))?;
    let program = Program::compile(&graph, &[node], &Ground::Rationals).expect("it holds no root");
    let widened =
        |mut all: Vec<Factored>| split::widened(all.remove(0), program.variables(), &names);
    Ok(factor(&program, options, monitor)?.map(widened))
}

/// Refuses another method than this one, a field of several roots, and a box that divides by zero.
pub fn begin(run: &mut Run, program: &Program, method: Method) -> Result<(), EngineError> {
    if ![Method::Auto, method].contains(&run.options.method) {
        let reason = format!("this is computed by `{}` alone", method.name());
        return Err(EngineError::Unfit { method: run.options.method, reason });
    }
    if let Ground::Radicals(_) = program.ground {
        let field = &program.ground;
        return Err(EngineError::Failed(format!(
            "this works over a field with at most one square root, and {field} has more"
        )));
    }
    (run.method, run.options.method) = (method, Method::Auto);
    guards::refuse_division_by_zero(run, program)
}

/// A box over GF(p^k) is otherwise taken over GF(p), unless the generator has a name. Its factors
/// depend on the field.
pub fn with_generator(program: &Program) -> Cow<'_, Program> {
    match &program.ground {
        Ground::Finite(galois) if galois.degree() > 1 && galois.generator.is_none() => {
            let mut named = program.clone();
            let generator = Some(free_name(program));
            named.ground = Ground::Finite(Arc::new(Galois { generator, ..Galois::clone(galois) }));
            Cow::Owned(named)
        }
        _ => Cow::Borrowed(program),
    }
}

/// Refuses factors that hold a generator with no name.
pub fn admit_generator<'a>(
    program: &Program,
    products: impl IntoIterator<Item = &'a Factored>,
) -> Result<(), EngineError> {
    let mut factors = products.into_iter().flat_map(|product| &product.factors);
    let is_algebraic = |c: &Coefficient| matches!(c, Coefficient::Algebraic(_));
    match &program.ground {
        Ground::Finite(galois)
            if galois.generator.is_none()
                && factors.any(|factor| factor.0.coefficients().iter().any(is_algebraic)) =>
        {
            let (prime, degree, name) = (&galois.prime, galois.degree(), free_name(program));
            Err(EngineError::Failed(format!(
                "the factors hold the field's generator, so name it: over GF({prime}^{degree}, {name})"
            )))
        }
        _ => Ok(()),
    }
}

pub fn too_high(variable: &str) -> EngineError {
    EngineError::Failed(format!(
        "the degree in {variable} is too high: this needs a polynomial written out along a line, \
         and the limit on its degree is {}",
        HIGHEST_DEGREE
    ))
}
