//! Truncated series against long division.

use super::truncated::Formula;
use crate::base::monitor::Monitor;
use crate::blackbox::graph::Graph;
use crate::blackbox::node::Place;
use crate::blackbox::pointwise::evaluate_at;
use crate::blackbox::probe::Embedding;
use crate::blackbox::program::Program;
use crate::engine::factor::tests::word_ring;
use crate::field::Field;
use crate::field::ground::Ground;
use crate::field::word::WordField;

/// The first coefficients of a quotient whose denominator has a constant term.
fn long_division(field: &WordField, mut rest: Vec<u64>, divisor: &[u64], count: usize) -> Vec<u64> {
    rest.resize(count + divisor.len(), 0);
    let mut quotient = Vec::new();
    for exponent in 0..count {
        let digit = field.divide(&rest[exponent], &divisor[0]).unwrap();
        for (term, coefficient) in rest[exponent..].iter_mut().zip(divisor) {
            *term = field.sub(term, &field.mul(&digit, coefficient));
        }
        quotient.push(digit);
    }
    quotient
}

#[test]
fn a_formula_on_truncated_series_agrees_with_long_division() {
    let monitor = Monitor::default();
    let ring = word_ring(&monitor);
    let field = &ring.field;
    // (2 + x)^290/((1 + x^k)^300 - 1), whose divisor loses its first k terms.
    for (k, bound) in [(1, 12), (3, -1), (3, 40), (20, 5)] {
        let mut graph = Graph::default();
        let x = graph.variable("x");
        let mut binomial_power = |constant: i64, inner: usize, outer: i64| {
            let terms =
                [graph.integer(constant), graph.power(x, &inner.into(), Place::default()).unwrap()];
            let base = graph.sum(terms.to_vec()).unwrap();
            graph.power(base, &outer.into(), Place::default()).unwrap()
        };
        let numerator = binomial_power(2, 1, 290);
        let power = binomial_power(1, k, 300);
        let one = graph.integer(1);
        let divisor = graph.difference(power, one).unwrap();
        let inverse = graph.inverse(divisor, Place::default()).unwrap();
        let quotient = graph.product(vec![numerator, inverse]).unwrap();
        let program = Program::compile(&graph, &[quotient], &Ground::Rationals).unwrap();

        let formula = Formula::of(&program, 0).unwrap();
        let embedding = Embedding { field: *field, generator: 0 };
        let constants = evaluate_at(&formula.constants, &embedding, &[1], &monitor).unwrap();
        let (sections, _) = formula.sections(&ring, &constants, bound).unwrap();
        assert_eq!(sections[0].shift, -(k as i64));

        let count = (bound + k as i64) as usize;
        let above = ring.product(&vec![vec![2, 1]; 290]);
        let binomials = ring.product(&vec![vec![1, 1]; 300]);
        let mut below = vec![0; count];
        for (coefficient, &binomial) in below.iter_mut().step_by(k).zip(&binomials[1..]) {
            *coefficient = binomial;
        }
        let found = sections[0].numerator.to_dense(field).unwrap();
        assert_eq!(found[..count], long_division(field, above, &below, count), "k = {k}");
    }
}
