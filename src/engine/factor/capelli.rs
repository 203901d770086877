//! A class whose degree in another variable is too high for a plane is found term by term.
//!
//! If it is then a polynomial in x^k, it is factored as one in that power. By Capelli's theorem an
//! irreducible g(u) stays so at u = x^k unless its root is a q-th power for a prime q that divides
//! k, or -4 times a fourth power where 4 does. Norms show that this q, or 4, must then divide the
//! degree d of g in any other variable. So g(x^k) is irreducible if g(x^m) is, for m = gcd(k, d).

use num_integer::Integer;

use super::boxes::{Batched, Lanewise, Probed, Sample, Subject};
use super::quotients::quotients;
use super::scaled::{Explicit, Powers};
use super::search;
use super::univariate::Target;
use super::working_field::Work;
use crate::engine::factor;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::field::FiniteField;
use crate::poly::Polynomial;
use crate::poly::dense::Ring;
use crate::poly::dense::lockstep::Row;
use crate::poly::factor::HIGHEST_DEGREE;

/// The irreducible factors of the class. `None` if its terms do not tell them.
pub fn factors<F: FiniteField>(
    run: &mut Run,
    work: &Work<F>,
    target: &Target<F>,
    is_irreducible: bool,
) -> Attempt<Option<Vec<Polynomial>>> {
    let names = target.names;
    let monic = run.silently(|run| quotients(run, work, target, names))?.remove(0);
    let numerator = monic.factors.iter().find(|(_, power)| *power > 0);
    let product = Polynomial::clone(&numerator.ok_or(Setback::Unlucky)?.0);
    run.step("planes", || {
        let (name, terms) = (&names[target.class.axis], product.len());
        format!(
            "No plane holds the factors along {name}, so their product of {terms} terms is found."
        )
    });
    if is_irreducible {
        return Ok(Some(vec![product]));
    }
    let high: Vec<_> =
        (0..names.len()).filter(|&variable| is_high(&product, variable, 1)).collect();
    if high.is_empty() {
        return irreducibles(run, work, &product, names).map(Some);
    }
    match high.into_iter().find(|&variable| stride(&product, variable) > 1) {
        Some(variable) => by_stride(run, work, target, &product, variable).map(Some),
        None => Ok(None),
    }
}

/// The factors of a class's product, which is a polynomial in a power of the `variable`.
fn by_stride<F: FiniteField>(
    run: &mut Run,
    work: &Work<F>,
    target: &Target<F>,
    product: &Polynomial,
    variable: usize,
) -> Attempt<Vec<Polynomial>> {
    let (names, whole_stride) = (target.names, stride(product, variable));
    let deflated = with_exponents(product, variable, |exponent| exponent / whole_stride);
    // Irreducible polynomials, each with the power of the variable that it is to be taken at.
    let mut open = Vec::new();
    for part in irreducibles(run, work, &deflated, names)? {
        open.push((part, whole_stride));
    }
    let mut factors = Vec::new();
    while let Some((part, stride)) = open.pop() {
        let others = (0..names.len()).filter(|&other| other != variable);
        let step = others.fold(stride, |step, other| step.gcd(&part.exponent_range(other).1));
        if step > 1 && part.exponent_range(variable).1 > 0 {
            if is_high(&part, variable, step) {
                return Err(factor::too_high(&names[variable]).into());
            }
            let inflated = with_exponents(&part, variable, |exponent| exponent * step);
            let pieces = irreducibles(run, work, &inflated, names)?;
            if pieces.len() > 1 {
                open.extend(pieces.into_iter().map(|piece| (piece, stride / step)));
                continue;
            }
            // No final check sees this step, and the piece may only be congruent to its box.
            if pieces != [work.normalized(inflated)] {
                return Err(Setback::Unlucky);
            }
        }
        factors.push(with_exponents(&part, variable, |exponent| exponent * stride));
    }
    Ok(factors)
}

/// Whether the degree in the variable, so many `times` over, is too high for a plane.
fn is_high(polynomial: &Polynomial, variable: usize, times: i64) -> bool {
    polynomial.exponent_range(variable).1 * times > HIGHEST_DEGREE as i64
}

fn stride(polynomial: &Polynomial, variable: usize) -> i64 {
    let exponent = |monomial| polynomial.layout().exponent(monomial, variable);
    polynomial.monomials().map(exponent).fold(0, |stride, exponent| exponent.gcd(&stride))
}

fn with_exponents(
    polynomial: &Polynomial,
    variable: usize,
    map: impl Fn(i64) -> i64,
) -> Polynomial {
    let mut terms = Vec::new();
    for (term, coefficient) in polynomial.coefficients().iter().enumerate() {
        let mut exponents: Vec<_> = polynomial.exponents(term).collect();
        exponents[variable] = map(exponents[variable]);
        terms.push((exponents, coefficient.clone()));
    }
    Polynomial::from_terms(polynomial.variable_count(), terms)
}

/// Of a squarefree polynomial.
fn irreducibles<F: FiniteField>(
    run: &mut Run,
    work: &Work<F>,
    polynomial: &Polynomial,
    names: &[String],
) -> Attempt<Vec<Polynomial>> {
    let product = run.silently(|run| search::factor(run, work, polynomial, names))?;
    Ok(product.factors.iter().map(|(factor, _)| Polynomial::clone(factor)).collect())
}

/// For a polynomial with no negative exponent.
impl<F: FiniteField> Subject<F> for Polynomial {
    fn over<'r>(&'r self, run: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>> {
        let known = Known { ring, explicit: Explicit::new(ring, self)?, terms: self.len() };
        Ok(Batched::boxed(run, &ring.field, known))
    }
}

struct Known<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    explicit: Explicit<F>,
    terms: usize,
}

impl<F: FiniteField> Lanewise<F> for Known<'_, F> {
    fn output_count(&self) -> usize {
        1
    }

    fn effort(&self) -> (usize, f64) {
        (1, self.terms as f64)
    }

    fn values(&self, columns: &[Row<F>], lanes: usize) -> Probed<F> {
        Ok(vec![Powers::new(self.ring, columns, 0, lanes).values(&self.explicit)])
    }
}
