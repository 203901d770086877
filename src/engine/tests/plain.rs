//! Random boxes, each with its expansion by the plainest arithmetic.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};

use crate::blackbox::graph::Graph;
use crate::blackbox::node::{NodeId, Place};
use crate::blackbox::program::Program;
use crate::field::ground::Ground;
use crate::field::random::Random;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;

pub const VARIABLES: usize = 4;

#[derive(Debug, Clone, PartialEq, Default)]
pub struct Plain(pub BTreeMap<[i64; VARIABLES], BigRational>);

impl Plain {
    pub fn term(coefficient: BigRational, exponents: [i64; VARIABLES]) -> Self {
        Self::default().plus(&Self(BTreeMap::from([(exponents, coefficient)])))
    }

    pub fn integer(value: i64) -> Self {
        Self::term(BigInt::from(value).into(), [0; VARIABLES])
    }

    pub fn plus(mut self, other: &Self) -> Self {
        for (exponents, coefficient) in &other.0 {
            *self.0.entry(*exponents).or_insert_with(BigRational::zero) += coefficient;
        }
        self.0.retain(|_, coefficient| !coefficient.is_zero());
        self
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = Self::default();
        for ((a, c), (b, d)) in self.0.iter().flat_map(|a| other.0.iter().map(move |b| (a, b))) {
            let exponents = std::array::from_fn(|j| a[j] + b[j]);
            *product.0.entry(exponents).or_insert_with(BigRational::zero) += c * d;
        }
        product.plus(&Self::default())
    }

    fn determinant(rows: &[Vec<Plain>]) -> Self {
        let Some((top, below)) = rows.split_first() else { return Self::integer(1) };
        (0..top.len()).fold(Self::default(), |sum, column| {
            let mut minor = below.to_vec();
            minor.iter_mut().for_each(|row| drop(row.remove(column)));
            let sign = Self::integer(if column % 2 == 0 { 1 } else { -1 });
            sum.plus(&sign.times(&top[column]).times(&Self::determinant(&minor)))
        })
    }

    /// A result of `program`, whose variables are some of `x0, x1, ...`.
    pub fn of(polynomial: &Polynomial, program: &Program) -> Self {
        let term = |(index, coefficient): (usize, &Coefficient)| {
            let mut exponents = [0; VARIABLES];
            for (name, exponent) in program.variables().iter().zip(polynomial.exponents(index)) {
                exponents[name[1..].parse::<usize>().unwrap()] = exponent;
            }
            (exponents, coefficient.rational_part())
        };
        let plain = Self(polynomial.coefficients().iter().enumerate().map(term).collect());
        assert_eq!(plain.0.len(), polynomial.len(), "a monomial is repeated");
        plain
    }
}

pub struct Boxes {
    pub graph: Graph,
    pub random: Random,
    pub ground: Ground,
    /// Whether constants may be fractions and exponents negative.
    pub divides: bool,
}

impl Boxes {
    pub fn new(seed: u64) -> Self {
        Self {
            graph: Graph::default(),
            random: Random::new(seed),
            ground: Ground::Rationals,
            divides: true,
        }
    }

    pub fn compile(&self, outputs: &[NodeId]) -> Program {
        Program::compile(&self.graph, outputs, &self.ground).unwrap()
    }

    pub fn power(&mut self, base: NodeId, exponent: i64) -> NodeId {
        self.graph.power(base, &exponent.into(), Place::default()).unwrap()
    }

    pub fn quotient(&mut self, above: NodeId, below: NodeId) -> NodeId {
        let inverse = self.power(below, -1);
        self.graph.product(vec![above, inverse]).unwrap()
    }

    /// The expansion as a box: a sum of monomials.
    pub fn spell(&mut self, plain: &Plain) -> NodeId {
        let mut terms = Vec::new();
        for (exponents, coefficient) in &plain.0 {
            let mut factors = vec![self.graph.constant(coefficient.clone()).unwrap()];
            for (index, &exponent) in exponents.iter().enumerate() {
                let variable = self.graph.variable(&format!("x{index}"));
                factors.push(self.power(variable, exponent));
            }
            terms.push(self.graph.product(factors).unwrap());
        }
        self.graph.sum(terms).unwrap()
    }

    pub fn coefficient(&mut self) -> BigRational {
        let bits = [2, 2, 2, 20, 49, 130][self.random.below(6) as usize];
        let sign = BigInt::from(1 - 2 * self.random.below(2) as i64);
        let numerator = sign * BigInt::from(self.random.bits(bits) + 1u32);
        let denominator = match self.random.below(if self.divides { 12 } else { 1 }) {
            1 => BigInt::one() << self.random.below(70),
            2 => (self.random.bits(bits) + 1u32).into(),
            _ => BigInt::one(),
        };
        BigRational::new(numerator, denominator)
    }

    /// Up to `terms` terms in the first `variables` variables, with exponents below `degree`.
    pub fn sparse(&mut self, terms: usize, variables: usize, degree: u64) -> Plain {
        let mut exponents = |j| if j < variables { self.random.below(degree) as i64 } else { 0 };
        let monomials: Vec<_> = (0..terms).map(|_| std::array::from_fn(&mut exponents)).collect();
        Plain(monomials.into_iter().map(|monomial| (monomial, self.coefficient())).collect())
    }

    pub fn expression(&mut self, depth: u32) -> (NodeId, Plain) {
        let kind = if depth == 0 { 0 } else { 1 + self.random.below(5) };
        let size = 2 + self.random.below(2) as usize;
        let operands = |boxes: &mut Self, count, depth| -> (Vec<_>, Vec<_>) {
            (0..count).map(|_| boxes.expression(depth)).unzip()
        };
        match kind {
            0 => {
                let mut exponents = [0; VARIABLES];
                let choices = [0, 1, 1, 1, 2, 16, 1_000_003, if self.divides { -1 } else { 3 }];
                exponents[self.random.below(VARIABLES as u64) as usize] =
                    choices[self.random.below(8) as usize];
                let plain = match self.random.below(8) {
                    0 => Plain::default(),
                    _ => Plain::term(self.coefficient(), exponents),
                };
                (self.spell(&plain), plain)
            }
            1 | 2 => {
                let (nodes, plains) = operands(self, size, depth - 1);
                (self.graph.sum(nodes).unwrap(), plains.iter().fold(Plain::default(), Plain::plus))
            }
            3 => {
                let (nodes, plains) = operands(self, 2, depth - 1);
                (self.graph.product(nodes).unwrap(), plains[0].times(&plains[1]))
            }
            4 => {
                let (node, plain) = self.expression(depth - 1);
                (self.power(node, 2), plain.times(&plain))
            }
            _ => {
                let (mut nodes, mut plains) = operands(self, size * size, (depth - 1).min(1));
                if self.random.below(2) == 0 {
                    for (row, column) in
                        (0..size).flat_map(|row| (0..row).map(move |column| (row, column)))
                    {
                        nodes[row * size + column] = nodes[column * size + row];
                        plains[row * size + column] = plains[column * size + row].clone();
                    }
                }
                let rows: Vec<_> = plains.chunks(size).map(<[_]>::to_vec).collect();
                (self.graph.determinant(nodes), Plain::determinant(&rows))
            }
        }
    }
}
