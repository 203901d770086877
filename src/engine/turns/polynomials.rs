//! Polynomial outputs by the random methods, in whichever field and by whichever way is cheapest.

use num_bigint::BigInt;

use super::rationals_first::{self, Reducible};
use super::{expansion, numbers_first};
use crate::blackbox::program::Program;
use crate::engine::lift::number_field::NumberField;
use crate::engine::lift::subfield::Subfield;
use crate::engine::lift::with_domain;
use crate::engine::methods::polynomial;
use crate::engine::run::error::{Halt, Setback};
use crate::engine::run::request::Method;
use crate::engine::run::site::Site;
use crate::engine::run::state::Run;
use crate::engine::{check, limits};
use crate::field::Field;
use crate::field::big::BigField;
use crate::field::galois::with_field;
use crate::field::ground::{Galois, Ground};
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;

/// The checked outputs, within the user's limits, by any method but the papers'.
pub fn find(run: &mut Run, program: &Program) -> Result<Vec<Polynomial>, Halt> {
    numbers_first::then(run, program, |run, program| {
        limits::refuse_if_too_large(run, program)?;
        let found = expansion::unless_interpolated(run, program, interpolate)?;
        for polynomial in &found {
            run.enforce_limits(program, polynomial)?;
        }
        Ok(found)
    })
}

/// The checked outputs, from probes.
pub fn interpolate(run: &mut Run, program: &Program) -> Result<Vec<Polynomial>, Halt> {
    match &program.ground {
        Ground::Finite(galois) if may_use_rationals(run, program) => {
            rationals_first::take_turns(run, program, &Interpolation { program, galois })
        }
        _ => in_its_field(run, program),
    }
}

/// Whether a box over a finite field is a polynomial that may be found over Q.
pub fn may_use_rationals(run: &Run, program: &Program) -> bool {
    run.options.method == Method::Auto && rationals_first::is_valid(run, program)
}

fn in_its_field(run: &mut Run, program: &Program) -> Result<Vec<Polynomial>, Halt> {
    if let Some(found) = in_a_snug_extension(run, program)? {
        return Ok(found);
    }
    with_domain!(run, program, domain => run.retrying(|run| polynomial::interp(run, domain, program)))
}

/// One attempt in an extension that is just large enough, and so has faster arithmetic.
fn in_a_snug_extension(run: &mut Run, program: &Program) -> Result<Option<Vec<Polynomial>>, Halt> {
    let Ground::Finite(galois) = &program.ground else { return Ok(None) };
    let Some(site) = Site::snug(run, galois, program) else { return Ok(None) };
    let attempt = with_field!(&site.field, field => {
        let domain = Subfield::new(galois, site.embedding(field), run.monitor);
        polynomial::interp(run, &domain, program)
    });
    match attempt {
        Ok(found) => Ok(Some(found)),
        Err(Setback::OverBudget(overrun)) => Err(Halt::OverBudget(overrun)),
        // In so small a field any failure may be chance, so the usual field has the last word.
        Err(Setback::Unlucky | Setback::Fatal(_)) => {
            run.step("auto", || "That field was too small, so the method starts again.".into());
            Ok(None)
        }
    }
}

struct Interpolation<'a> {
    program: &'a Program,
    galois: &'a Galois,
}

impl Reducible for Interpolation<'_> {
    type Found = Vec<Polynomial>;
    type Stop = Halt;

    const SUBJECT: &'static str = "There are";

    fn coefficient_bits(&self) -> f64 {
        rationals_first::weight(self.program)
    }

    fn in_the_field(&self, run: &mut Run) -> Result<Vec<Polynomial>, Halt> {
        in_its_field(run, self.program)
    }

    fn over_rationals(
        &self,
        run: &mut Run,
        lifted: &Program,
    ) -> Result<Option<Vec<Polynomial>>, Halt> {
        run.retrying(|run| polynomial::interp(run, &NumberField(&[]), lifted)).map(Some)
    }

    fn reduce(
        &self,
        run: &mut Run,
        found: Vec<Polynomial>,
    ) -> Result<Option<Vec<Polynomial>>, Halt> {
        let mut reduced = Vec::with_capacity(found.len());
        for polynomial in &found {
            let Some(residues) = modulo_prime(polynomial, self.galois) else { return Ok(None) };
            reduced.push(residues);
        }
        if !check::confirm_polynomials(run, self.program, &reduced)? {
            return Ok(None);
        }
        Ok(Some(reduced))
    }
}

/// `None` if the characteristic divides a denominator.
pub fn modulo_prime(polynomial: &Polynomial, galois: &Galois) -> Option<Polynomial> {
    let field = BigField::new(galois.prime.clone());
    let small_prime = i64::try_from(&galois.prime).ok();
    let mut reduced = Polynomial::new(polynomial.layout().clone());
    for (monomial, coefficient) in polynomial.monomials().zip(polynomial.coefficients()) {
        let residue = match (coefficient, small_prime) {
            (Coefficient::Small(value), Some(prime)) => Coefficient::Small(value.rem_euclid(prime)),
            _ => BigInt::from(coefficient.value(&field, &field.zero())?).into(),
        };
        if residue != Coefficient::Small(0) {
            reduced.push(monomial, residue);
        }
    }
    Some(reduced)
}
