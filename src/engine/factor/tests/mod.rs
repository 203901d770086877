//! Each step against a plain version of it, on seeded inputs. The helpers also serve `gcd/` and
//! `series/`.

mod evaluators;
mod lifting;
mod search;

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::base::monitor::Monitor;
use crate::blackbox::graph::Graph;
use crate::blackbox::node::{NodeId, Place};
use crate::blackbox::program::Program;
use crate::field::Field;
use crate::field::ground::Ground;
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::dense::Ring;

pub const NAMES: [&str; 3] = ["x", "y", "z"];

/// A polynomial in x, y and z with integer coefficients.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Plain(pub BTreeMap<[i64; 3], i64>);

impl Plain {
    pub fn new(terms: &[(i64, [i64; 3])]) -> Self {
        let mut sum = BTreeMap::new();
        for &(coefficient, exponents) in terms {
            *sum.entry(exponents).or_default() += coefficient;
        }
        sum.retain(|_, coefficient| *coefficient != 0);
        Self(sum)
    }

    /// One plus up to so many terms, whose exponents are below `degree`.
    pub fn random(random: &mut Random, count: usize, degree: u64) -> Self {
        let mut terms = vec![(1, [0; 3])];
        for _ in 0..count {
            terms
                .push((1 + random.below(50) as i64, [(); 3].map(|()| random.below(degree) as i64)));
        }
        Self::new(&terms)
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut terms = Vec::new();
        for (left, a) in &self.0 {
            for (right, b) in &other.0 {
                terms.push((a * b, [0, 1, 2].map(|variable| left[variable] + right[variable])));
            }
        }
        Self::new(&terms)
    }

    pub fn at(&self, field: &WordField, point: &[u64]) -> u64 {
        let mut sum = field.zero();
        for (exponents, &coefficient) in &self.0 {
            let mut term = field.small(coefficient);
            for (coordinate, &exponent) in point.iter().zip(exponents) {
                term = field.mul(&term, &field.power(coordinate, exponent as u64));
            }
            sum = field.add(&sum, &term);
        }
        sum
    }

    pub fn polynomial(&self) -> Polynomial {
        let term = |(exponents, &c): (&[i64; 3], &i64)| (exponents.to_vec(), Coefficient::Small(c));
        Polynomial::from_terms(3, self.0.iter().map(term).collect())
    }

    pub fn node(&self, graph: &mut Graph) -> NodeId {
        let variables = NAMES.iter().map(|name| graph.variable(name)).collect();
        let unused_generator = graph.integer(0);
        let polynomial = Arc::new(self.polynomial());
        graph
            .algebraic_polynomial(polynomial, unused_generator, variables, Place::default())
            .unwrap()
    }
}

/// The program over Q whose outputs are these polynomials.
pub fn program_of(outputs: &[Plain]) -> Program {
    let mut graph = Graph::default();
    let nodes: Vec<_> = outputs.iter().map(|output| output.node(&mut graph)).collect();
    Program::compile(&graph, &nodes, &Ground::Rationals).unwrap()
}

pub fn word_ring(monitor: &Monitor) -> Ring<'_, WordField> {
    Ring::new(WordField::new(998_244_353), monitor)
}
