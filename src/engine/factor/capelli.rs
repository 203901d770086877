//! A class whose degree in another variable is too high for a plane is found term by term.
//!
//! If it is then a polynomial in x^k, it is factored as one in that power. By Capelli's theorem an
//! irreducible g(u) stays so at u = x^k unless its root is a q-th power for a prime q that divides
//! k, or -4 times a fourth power where 4 does. Norms show that this q, or 4, must then divide the
//! degree of g in every other variable. So g(x^k) is irreducible if g(x^m) is, where m is the gcd
//! of k and those degrees.

use num_integer::Integer;

use super::polynomials::{degree_in, with_exponents};
use super::quotients::quotients;
use super::refusals::too_high;
use super::search;
use super::squarefree::ClassBox;
use super::univariate::Irreducibility;
use super::working_field::WorkingField;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::field::FiniteField;
use crate::poly::Polynomial;
use crate::poly::factor::HIGHEST_DEGREE;

/// Gives the irreducible factors of a squarefree polynomial.
type Factorizer<'a> = &'a mut dyn FnMut(&Polynomial) -> Attempt<Vec<Polynomial>>;

/// The irreducible factors of the class, at the cost of a few lines for each of its terms. `None`
/// if its terms do not tell them.
pub fn factors<F: FiniteField>(
    run: &mut Run,
    working: &WorkingField<F>,
    class_box: &ClassBox<F>,
    irreducibility: Irreducibility,
) -> Attempt<Option<Vec<Polynomial>>> {
    let names = class_box.names;
    // The box is the class over its leading coefficient.
    let monic = run.silently(|run| quotients(run, working, class_box, names))?.remove(0);
    let numerator = monic.factors.iter().find(|(_, power)| *power > 0);
    let (class, _) = numerator.ok_or(Setback::Unlucky)?;
    let axis = class_box.axis_name();
    let terms = class.len();
    run.step("planes", || {
        format!(
            "No plane holds the factors along {axis}, so their product of {terms} terms is found."
        )
    });
    if irreducibility == Irreducibility::Proven {
        return Ok(Some(vec![Polynomial::clone(class)]));
    }
    let normalized = |polynomial| working.normalized(polynomial);
    factors_from_terms(class, names, &normalized, &mut |polynomial| {
        let product = run.silently(|run| search::factor(run, working, polynomial, names))?;
        Ok(product.factors.iter().map(|(factor, _)| Polynomial::clone(factor)).collect())
    })
}

/// The factors of a squarefree polynomial. `factorize` is asked only about polynomials with fewer
/// variables of too high a degree, and gives its factors as `normalized` scales them.
pub(super) fn factors_from_terms(
    polynomial: &Polynomial,
    names: &[String],
    normalized: &dyn Fn(Polynomial) -> Polynomial,
    factorize: Factorizer,
) -> Attempt<Option<Vec<Polynomial>>> {
    let is_high = |&variable: &usize| degree_in(polynomial, variable) > HIGHEST_DEGREE as i64;
    let high: Vec<_> = (0..names.len()).filter(is_high).collect();
    if high.is_empty() {
        return factorize(polynomial).map(Some);
    }
    let Some(variable) = high.into_iter().find(|&variable| stride(polynomial, variable) > 1) else {
        return Ok(None);
    };
    let whole_stride = stride(polynomial, variable);
    let deflated = with_exponents(polynomial, &|exponents| exponents[variable] /= whole_stride);

    // Irreducible polynomials g, each with the k for which g(x^k) is a factor.
    let mut pending = Vec::new();
    for factor in factorize(&deflated)? {
        pending.push((factor, whole_stride));
    }
    let mut factors = Vec::new();
    while let Some((factor, stride)) = pending.pop() {
        let deciding = deciding_power(&factor, variable, stride);
        if deciding > 1 && degree_in(&factor, variable) > 0 {
            if degree_in(&factor, variable) * deciding > HIGHEST_DEGREE as i64 {
                return Err(too_high(&names[variable]).into());
            }
            let at_that_power = inflated(&factor, variable, deciding);
            let pieces = factorize(&at_that_power)?;
            if pieces.len() > 1 {
                for piece in pieces {
                    pending.push((piece, stride / deciding));
                }
                continue;
            }
            // No final check sees this step, and the piece may only be congruent to its box.
            if pieces != [normalized(at_that_power)] {
                return Err(Setback::Unlucky);
            }
        }
        factors.push(inflated(&factor, variable, stride));
    }
    Ok(Some(factors))
}

/// The greatest k for which this is a polynomial in the variable's k-th power.
fn stride(polynomial: &Polynomial, variable: usize) -> i64 {
    let mut stride = 0;
    for monomial in polynomial.monomials() {
        stride = polynomial.layout().exponent(monomial, variable).gcd(&stride);
    }
    stride
}

/// The m for which the irreducibility of g(x^m) decides that of g(x^`stride`).
fn deciding_power(g: &Polynomial, variable: usize, stride: i64) -> i64 {
    let mut power = stride;
    for other in 0..g.variable_count() {
        if other != variable {
            power = power.gcd(&degree_in(g, other));
        }
    }
    power
}

fn inflated(polynomial: &Polynomial, variable: usize, power: i64) -> Polynomial {
    with_exponents(polynomial, &|exponents| exponents[variable] *= power)
}
