//! The exponents that one variable may have, read off a program term by term.
//!
//! Zippel's algorithm tries every exponent up to the degree. Where that is in the millions and few
//! can occur, trying only those keeps it a transposed Vandermonde system, with no logarithm.

use std::collections::BTreeSet;

use crate::base::monitor::Monitor;
use crate::blackbox::graph::MAX_DEGREE;
use crate::blackbox::node::{Node, NodeId, augmented_rows};
use crate::blackbox::program::Program;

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
            Node::Product(factors) => product(factors.iter().map(|id| Some(of(id).clone())))?,
            Node::Power(base, exponent) => power(of(base), *exponent)?,
            Node::Inverse(divisor, _) if of(divisor).len() == 1 => {
                of(divisor).iter().map(|exponent| -exponent).collect()
            }
            Node::Output(all, _) => of(all).clone(),
            Node::Determinant(entries) => {
                let rows = entries.chunks(entries.len().isqrt());
                product(rows.map(|row| Some(union(row.iter().map(of)))))?
            }
            Node::Cramer(size, entries) => {
                product(augmented_rows(*size, entries).map(|row| Some(union(row.map(of)))))?
            }
            Node::Pfaffian(entries) => {
                power(&union(entries.iter().map(of)), entries.len().isqrt() as u64 / 2)?
            }
            Node::Polynomial(kept, arguments) => {
                let mut all = Exponents::new();
                for term in 0..kept.0.len() {
                    monitor.check();
                    let powers = arguments.iter().zip(kept.0.exponents(term));
                    all.extend(product(powers.map(|(id, e)| power(of(id), e.try_into().ok()?)))?);
                    (all.len() <= MOST_PAIRS).then_some(())?;
                }
                all
            }
            _ => return None,
        };
    }
    Some(Vec::from_iter(union(program.outputs().iter().map(|id| &known[id.index()]))))
}

fn union<'a>(sets: impl Iterator<Item = &'a Exponents>) -> Exponents {
    sets.flatten().copied().collect()
}

fn times(a: &Exponents, b: &Exponents) -> Option<Exponents> {
    (a.len() * b.len() <= MOST_PAIRS).then_some(())?;
    let sums = a.iter().flat_map(|x| b.iter().map(move |y| x + y));
    sums.map(|sum| (sum.unsigned_abs() <= MAX_DEGREE).then_some(sum)).collect()
}

fn product(mut factors: impl Iterator<Item = Option<Exponents>>) -> Option<Exponents> {
    factors.try_fold([0].into(), |product, factor| times(&product, &factor?))
}

fn power(base: &Exponents, exponent: u64) -> Option<Exponents> {
    (0..u64::BITS - exponent.leading_zeros()).rev().try_fold([0].into(), |power, bit| {
        let square = times(&power, &power)?;
        if exponent >> bit & 1 == 1 { times(&square, base) } else { Some(square) }
    })
}
