//! The papers' methods as commands. Given the user's bounds their answers are proven, so the final
//! check can only show that a bound was false. A random method then runs, to say which one.

use num_traits::Signed;

use super::quotients;
use crate::blackbox::program::Program;
use crate::engine::methods::papers::{self, Fit, unfit};
use crate::engine::run::budget::Budget;
use crate::engine::run::error::{EngineError, Halt};
use crate::engine::run::outcome::Certainty;
use crate::engine::run::request::{Method, Options};
use crate::engine::run::state::Run;
use crate::engine::turns::budgets::SEARCH_FOR_A_NEGATIVE_TERM;
use crate::engine::turns::polynomials;
use crate::engine::{check, limits};
use crate::field::ground::Ground;
use crate::poly::coefficient::Coefficient;
use crate::poly::notation::Speller;
use crate::poly::{Polynomial, Quotient};

/// `interp` by `bt` or `gks`.
pub fn polynomials(run: &mut Run, program: &Program) -> Result<Vec<Polynomial>, Halt> {
    limits::refuse_if_too_large(run, program)?;
    run.certainty = Certainty::Proven;
    let fit = papers::interp(run, program)?;
    let seems_a_quotient = matches!(fit, Fit::SuspectedQuotient);
    if let Fit::Polynomials(found) = fit {
        enforce_signs(run, program, &found)?;
        if check::confirm_polynomials(run, program, &found)? {
            for polynomial in &found {
                run.enforce_limits(program, polynomial)?;
            }
            return Ok(found);
        }
    }
    if run.options.positive {
        run.within(Budget::Terms(SEARCH_FOR_A_NEGATIVE_TERM), |run| {
            let found = diagnose(run, |run| polynomials::find(run, program))?;
            enforce_signs(run, program, &found).map_err(Halt::Failed)
        })?;
        if seems_a_quotient {
            let reason = "the denominators of its values grow as a quotient's do, so `positive` \
                          might never stop; give `terms = T`";
            return Err(unfit(Method::Bt, reason).into());
        }
        let evidence = "the box's values fit no such polynomial".into();
        return Err(EngineError::NotPositive { evidence }.into());
    }
    diagnose(run, |run| polynomials::find(run, program))?;
    Err(unfit(run.method, "it failed although the bounds hold; use method = auto").into())
}

/// `rinterp` by `gk`.
pub fn quotients(run: &mut Run, program: &Program) -> Result<Vec<Quotient>, Halt> {
    limits::refuse_if_too_large(run, program)?;
    run.certainty = Certainty::Proven;
    if let Some(found) = papers::rinterp(run, program)?
        && check::confirm_quotients(run, program, &found)?
    {
        run.method = Method::Gk;
        quotients::enforce_limits(run, program, &found)?;
        return Ok(found);
    }
    diagnose(run, |run| quotients::find(run, program))?;
    let reason = "its linear systems would be too large, in degree or in terms; use method = lines";
    Err(unfit(Method::Gk, reason).into())
}

/// Runs `find` as `auto` would, under the user's bounds. Its error names the bound that is false.
/// Its result is never shown, since the user named another method.
fn diagnose<T>(run: &mut Run, find: impl FnOnce(&mut Run) -> T) -> T {
    let named_method = run.method;
    let options = Options { method: Method::Auto, explain: false, ..run.options.clone() };
    let ending = run.with_options(options, find);
    run.method = named_method;
    ending
}

/// Under `positive = true`, fails at the first term that is not positive.
fn enforce_signs(run: &Run, program: &Program, found: &[Polynomial]) -> Result<(), EngineError> {
    if !run.options.positive {
        return Ok(());
    }
    for polynomial in found {
        for (term, coefficient) in polynomial.coefficients().iter().enumerate() {
            if !is_positive(coefficient, &program.ground) {
                let speller = Speller::plain(program.variables(), &program.ground);
                let term = speller.term(coefficient, polynomial.exponents(term));
                let evidence = format!("the box has the term {term}");
                return Err(EngineError::NotPositive { evidence });
            }
        }
    }
    Ok(())
}

fn is_positive(coefficient: &Coefficient, ground: &Ground) -> bool {
    match (&coefficient.coordinates()[..], ground.radicand()) {
        // a + b sqrt(d) has the sign of the part whose square is larger.
        ([a, b], Some(d)) => d.is_positive() && (a * a.abs() + b * b.abs() * d).is_positive(),
        (coordinates, _) => coordinates[0].is_positive(),
    }
}
