//! The exponents that one variable may have, read off a program term by term.
//!
//! Zippel's algorithm tries every exponent up to the degree. Where that is in the millions and few
//! can occur, trying only those keeps it a transposed Vandermonde system, with no logarithm.

use std::collections::BTreeSet;

use crate::base::monitor::Monitor;
use crate::blackbox::graph::MAX_DEGREE;
use crate::blackbox::node::{Node, NodeId, augmented_rows};
use crate::blackbox::program::Program;
use crate::field::squaring;
use crate::poly::Polynomial;

/// No product of two sets is formed from more pairs than this.
const MOST_PAIRS: usize = 1 << 20;

type Exponents = BTreeSet<i64>;

/// Those of all outputs, rising. `None` if they are too many, or if the program is hidden or
/// divides by more than a power of the variable.
pub fn possible_exponents(
    program: &Program,
    variable: usize,
    monitor: &Monitor,
) -> Option<Vec<i64>> {
    let mut known = vec![Exponents::new(); program.graph.len()];
    for &id in program.instructions() {
        monitor.check();
        let of = |id: &NodeId| &known[id.index()];
        known[id.index()] = match program.graph.node(id) {
            Node::Variable(_) => [i64::from(id.index() == variable)].into(),
            Node::Constant(_) | Node::Generator => [0].into(),
            Node::Sum(terms) => union(terms.iter().map(of)),
            Node::Product(factors) => product(factors.iter().map(|id| of(id).clone()))?,
            Node::Power(base, exponent) => power(of(base), *exponent)?,
            // Only the inverse of a monomial is a Laurent polynomial.
            Node::Inverse(divisor, _) if of(divisor).len() == 1 => {
                of(divisor).iter().map(|exponent| -exponent).collect()
            }
            Node::Output(all, _) => of(all).clone(),
            // Each term of a determinant takes one entry from every row.
            Node::Determinant(entries) => {
                let rows = entries.chunks(entries.len().isqrt());
                product(rows.map(|row| union(row.iter().map(of))))?
            }
            Node::Cramer(size, entries) => {
                product(augmented_rows(*size, entries).map(|row| union(row.map(of))))?
            }
            Node::Pfaffian(entries) => {
                power(&union(entries.iter().map(of)), entries.len().isqrt() as u64 / 2)?
            }
            Node::Polynomial(kept, arguments) => {
                of_polynomial(&kept.0, &Vec::from_iter(arguments.iter().map(of)), monitor)?
            }
            _ => return None,
        };
    }
    Some(Vec::from_iter(union(program.outputs().iter().map(|id| &known[id.index()]))))
}

fn union<'a>(sets: impl Iterator<Item = &'a Exponents>) -> Exponents {
    sets.flatten().copied().collect()
}

/// The exponents of a product of two polynomials. `None` if they are too many or too high.
fn times(left: &Exponents, right: &Exponents) -> Option<Exponents> {
    if left.len() * right.len() > MOST_PAIRS {
        return None;
    }
    let sums: Exponents = left.iter().flat_map(|a| right.iter().map(move |b| a + b)).collect();
    if sums.iter().any(|sum| sum.unsigned_abs() > MAX_DEGREE) {
        return None;
    }
    Some(sums)
}

fn product(factors: impl Iterator<Item = Exponents>) -> Option<Exponents> {
    let mut product = Exponents::from([0]);
    for factor in factors {
        product = times(&product, &factor)?;
    }
    Some(product)
}

/// By repeated squaring.
fn power(base: &Exponents, exponent: u64) -> Option<Exponents> {
    squaring::try_power(Exponents::from([0]), base, exponent, |a, b| times(a, b).ok_or(())).ok()
}

/// The exponents of a known polynomial, given those of its arguments.
fn of_polynomial(
    polynomial: &Polynomial,
    arguments: &[&Exponents],
    monitor: &Monitor,
) -> Option<Exponents> {
    let mut all = Exponents::new();
    for term in 0..polynomial.len() {
        monitor.check();
        let mut of_term = Exponents::from([0]);
        for (argument, exponent) in arguments.iter().zip(polynomial.exponents(term)) {
            of_term = times(&of_term, &power(argument, exponent.try_into().ok()?)?)?;
        }
        all.extend(of_term);
        if all.len() > MOST_PAIRS {
            return None;
        }
    }
    Some(all)
}
