//! The three commands: choosing a method, running it, and checking what it found.

mod shortcut;

use num_rational::BigRational;
use num_traits::Zero;

use crate::base::monitor::Monitor;
use crate::blackbox::program::Program;
use crate::engine::command::finished::unless_saved;
use crate::engine::lift::number_field::NumberField;
use crate::engine::lift::subfield::Subfield;
use crate::engine::methods::papers;
use crate::engine::methods::{expand, modular, polynomial, quotient};
use crate::engine::reduce::quotients;
use crate::engine::run::domain::Domain;
use crate::engine::run::request::{Certainty, EngineError, Method, Options, Outcome, Verdict};
use crate::engine::run::site;
use crate::engine::run::state::{Run, Setback};
use crate::engine::{check, limits};
use crate::field::galois::with_field;
use crate::field::ground::{Galois, Ground};
use crate::poly::{Polynomial, Quotient};

/// Evaluates `body` with `domain` bound to the program's field.
macro_rules! with_domain {
    ($run:ident, $program:ident, $domain:ident => $body:expr) => {
        match &$program.ground {
            Ground::Finite(galois) => {
                let site = site::Site::for_probes($run, galois);
                with_field!(&site.field, field => {
                    let $domain = &Subfield::new(galois, site.embedding(field), $run.monitor);
                    $body
                })
            }
            ground => {
                let $domain = &NumberField(ground.radicands());
                $body
            }
        }
    };
}

/// Recovers each output as a Laurent polynomial.
pub fn interp(
    program: &Program,
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome<Vec<Polynomial>>, EngineError> {
    unless_saved(program, options, monitor, |run| {
        modular::first(run, program, constant, check::confirm_polynomials, checked_polynomials)
    })
}

/// Recovers each output as a quotient in lowest terms.
pub fn rinterp(
    program: &Program,
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome<Vec<Quotient>>, EngineError> {
    unless_saved(program, options, monitor, |run| {
        modular::first(run, program, constant_quotient, check::confirm_quotients, checked_quotients)
    })
}

/// Decides whether every output is identically zero.
pub fn zerotest(
    program: &Program,
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome<Verdict>, EngineError> {
    unless_saved(program, options, monitor, |run| {
        match (options.method, options.terms.or(options.each)) {
            (Method::Random, _) | (Method::Auto, None) => check::zerotest::at_random(run, program),
            _ => papers::zerotest::zerotest(run, program),
        }
    })
}

/// The outputs, within the user's bounds.
pub fn checked_polynomials(
    run: &mut Run,
    program: &Program,
) -> Result<Vec<Polynomial>, EngineError> {
    limits::admit(run, program)?;
    let found = match run.options.method {
        Method::Bt | Method::Gks => papers::interp(run, program)?,
        _ => expand::or_else(run, program, |found| found, |run| polynomials(run, program))?,
    };
    found.iter().try_for_each(|found| run.admit_result(program, found))?;
    Ok(found)
}

pub fn polynomials(run: &mut Run, program: &Program) -> Result<Vec<Polynomial>, EngineError> {
    let directly = |run: &mut Run| {
        if let Ground::Finite(galois) = &program.ground
            && let Some(site) = site::Site::snug(run, galois, program)
        {
            let found = with_field!(&site.field, field => {
                polynomial::interp(run, &Subfield::new(galois, site.embedding(field), run.monitor), program)
            });
            // In so small a field, any other failure may be chance.
            match found {
                Ok(found) => return Ok(found),
                Err(Setback::Fatal(error @ EngineError::TooManyTerms { .. })) => return Err(error),
                Err(_) => run.step("auto", || {
                    "That field was too small, so the method starts again.".into()
                }),
            }
        }
        with_domain!(run, program, domain => run.retrying(|run| polynomial::interp(run, domain, program)))
    };
    match &program.ground {
        Ground::Finite(galois) if shortcut::applies(run, program) => {
            shortcut::interp(run, galois, program, directly)
        }
        _ => directly(run),
    }
}

pub fn checked_quotients(run: &mut Run, program: &Program) -> Result<Vec<Quotient>, EngineError> {
    limits::admit(run, program)?;
    let found = if run.options.method == Method::Gk {
        let found = papers::rinterp(run, program)?;
        run.method = Method::Gk;
        found
    } else if let Some(constants) =
        constants(program).filter(|_| run.options.method != Method::Expand)
    {
        (run.method, run.certainty) = (Method::Lines, Certainty::Proven);
        constants
    } else {
        let over_monomial = |found: Polynomial| {
            let mut quotient = Quotient::from(found);
            if !matches!(program.ground, Ground::Finite(_)) {
                NumberField(program.ground.radicands()).normalize(&mut quotient);
            }
            quotient
        };
        expand::or_else(run, program, over_monomial, |run| quotients(run, program))?
    };
    for quotient in &found {
        run.admit_result(program, &quotient.numerator)?;
        run.admit_result(program, &quotient.denominator)?;
    }
    Ok(found)
}

fn quotients(run: &mut Run, program: &Program) -> Result<Vec<Quotient>, EngineError> {
    let found = if shortcut::applies(run, program) {
        polynomials(run, program)?.into_iter().map(Quotient::from).collect()
    } else if quotients::shares_factors(program, &run.options) {
        return run.retrying(|run| quotients::quotients(run, program));
    } else {
        with_domain!(run, program, domain => run.retrying(|run| quotient::rinterp(run, domain, program)))?
    };
    run.method = Method::Lines;
    Ok(found)
}

/// Outputs that are rational numbers already need no probe, however long they are.
fn constants(program: &Program) -> Option<Vec<Quotient>> {
    let quotient = |&output: &_| {
        let value =
            program.graph.as_constant(output).filter(|_| program.ground == Ground::Rationals)?;
        Some(constant_quotient(value, 0))
    };
    program.outputs().iter().map(quotient).collect()
}

fn constant(value: &BigRational, variables: usize) -> Polynomial {
    let terms = (!value.is_zero()).then(|| (vec![0; variables], value.clone().into()));
    Polynomial::from_terms(variables, Vec::from_iter(terms))
}

fn constant_quotient(value: &BigRational, variables: usize) -> Quotient {
    let [above, below] =
        [value.numer(), value.denom()].map(|side| constant(&side.clone().into(), variables));
    Quotient::new(above, below)
}

/// Whether the random methods need no extension of the prime field.
pub fn probes_in_prime_field(galois: &Galois) -> bool {
    site::probing_degree(galois) == 1
}
