//! Small changes to the exponents of polynomials that are known term by term.

use std::sync::Arc;

use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::factored::Factored;
use crate::poly::sparse::Sparse;

/// Factors with their powers. Those of the denominator have a negative one.
pub type FactorPowers = Vec<(Arc<Polynomial>, i64)>;

/// One of so many variables, as a factor.
pub fn variable(variable_count: usize, index: usize) -> Arc<Polynomial> {
    Arc::new(in_one_variable(variable_count, index, &[(1, Coefficient::Small(1))]))
}

pub fn degree_in(polynomial: &Polynomial, variable: usize) -> i64 {
    polynomial.exponent_range(variable).1
}

/// The polynomial in one of so many variables that has these exponents and coefficients.
pub fn in_one_variable<C: Clone + Send + Sync>(
    variable_count: usize,
    variable: usize,
    terms: &[(u64, C)],
) -> Sparse<C> {
    let mut spread = Vec::with_capacity(terms.len());
    for (exponent, coefficient) in terms {
        let mut exponents = vec![0; variable_count];
        exponents[variable] = *exponent as i64;
        spread.push((exponents, coefficient.clone()));
    }
    Sparse::from_terms(variable_count, spread)
}

/// The sum of parts that share no monomial. With an `axis`, they are its coefficients, from the
/// constant up.
pub fn joined<C: Clone + Send + Sync>(parts: &[Sparse<C>], axis: Option<usize>) -> Sparse<C> {
    let mut terms = Vec::new();
    for (index, part) in parts.iter().enumerate() {
        for (term, coefficient) in part.coefficients().iter().enumerate() {
            let mut exponents: Vec<_> = part.exponents(term).collect();
            if let Some(axis) = axis {
                exponents[axis] = index as i64;
            }
            terms.push((exponents, coefficient.clone()));
        }
    }
    Sparse::from_terms(parts[0].variable_count(), terms)
}

/// The polynomial with each term's exponents changed. Distinct terms must stay distinct.
pub fn with_exponents(polynomial: &Polynomial, change: &dyn Fn(&mut [i64])) -> Polynomial {
    let mut terms = Vec::with_capacity(polynomial.len());
    for (term, coefficient) in polynomial.coefficients().iter().enumerate() {
        let mut exponents: Vec<_> = polynomial.exponents(term).collect();
        change(&mut exponents);
        terms.push((exponents, coefficient.clone()));
    }
    Polynomial::from_terms(polynomial.variable_count(), terms)
}

/// The polynomial divided by the greatest monomial that divides it.
pub fn without_monomial(polynomial: &Polynomial) -> Polynomial {
    let mut lowest = Vec::new();
    for variable in 0..polynomial.variable_count() {
        lowest.push(polynomial.exponent_range(variable).0);
    }
    with_exponents(polynomial, &|exponents| {
        for (exponent, low) in exponents.iter_mut().zip(&lowest) {
            *exponent -= low;
        }
    })
}

/// A product in `some` variables as one in `all`, which hold them in the same order.
pub fn widened(product: Factored, some: &[String], all: &[String]) -> Factored {
    if some.len() == all.len() {
        return product;
    }
    let mut positions = Vec::with_capacity(some.len());
    for (position, name) in all.iter().enumerate() {
        if some.get(positions.len()) == Some(name) {
            positions.push(position);
        }
    }
    let mut factors = Vec::with_capacity(product.factors.len());
    for (factor, power) in product.factors {
        let mut terms = Vec::with_capacity(factor.len());
        for (term, coefficient) in factor.coefficients().iter().enumerate() {
            let mut exponents = vec![0; all.len()];
            for (&position, exponent) in positions.iter().zip(factor.exponents(term)) {
                exponents[position] = exponent;
            }
            terms.push((exponents, coefficient.clone()));
        }
        factors.push((Arc::new(Polynomial::from_terms(all.len(), terms)), power));
    }
    Factored { unit: product.unit, factors }
}
