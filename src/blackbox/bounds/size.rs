//! Bounds on degrees and coefficient sizes, from which the final check bounds its error.
//!
//! A node is read as a quotient of integer polynomials with nothing cancelled. The bounds can
//! grow exponentially with a program's length, so they are kept as logarithms.

use num_rational::BigRational;

use crate::blackbox::graph::{MAX_CONSTANT_BITS, MAX_DEGREE};
use crate::blackbox::magnitude::Magnitude;
use crate::blackbox::node::system::System;
use crate::blackbox::node::{Node, NodeId, augmented_rows};
use crate::blackbox::program::{Program, Weights};
use crate::field::ground::Ground;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;

/// For a numerator and a denominator, a bound on the *weight*: the total degree plus the bits in
/// the sum of the coefficients' sizes. The weight of a product is at most the sum of the weights.
#[derive(Debug, Clone, Copy)]
pub struct Size {
    pub numerator: Magnitude,
    pub denominator: Magnitude,
}

impl Size {
    /// A variable, or anything smaller.
    pub const ONE: Self = Self { numerator: Magnitude::ONE, denominator: Magnitude::ZERO };

    /// A bound on every output, and the weight of all that the program divides by. The first call
    /// takes one pass over the program, which then keeps the answer.
    pub fn of_program(program: &Program) -> (Self, Magnitude) {
        let mut weights = program.weights.get_or_init(|| weigh(program)).clone();
        if weights.ground != program.ground {
            weights = weigh(program);
        }
        (Self { numerator: weights.numerator, denominator: weights.denominator }, weights.poles)
    }

    /// One node's size, given those of the nodes below it.
    fn of_node(node: &Node, known: &[Self], ground: &Ground) -> Self {
        let of = |id: &NodeId| known[id.index()];
        match node {
            Node::Constant(number) => Self {
                numerator: Magnitude::of(number.0.numer().bits()),
                denominator: Magnitude::of(denominator_bits(&number.0)),
            },
            Node::Variable(_) | Node::Apply(..) => Self::ONE,
            Node::SquareRoot(..) | Node::Generator => Self::of_generator(ground),
            Node::Sum(terms) => Self::sum(terms.iter().map(of)),
            Node::Product(factors) => Self::product(factors.iter().map(of)),
            Node::Power(base, exponent) => of(base).power(*exponent),
            Node::Inverse(divisor, _) => of(divisor).inverse(),
            // The product of the rows' sums holds every term of the determinant.
            Node::Determinant(entries) | Node::Pfaffian(entries) => {
                let rows = entries.chunks(entries.len().isqrt());
                Self::product(rows.map(|row| Self::sum(row.iter().map(of))))
            }
            Node::Cramer(size, entries) => {
                Self::product(augmented_rows(*size, entries).map(|row| Self::sum(row.map(of))))
            }
            // Each output is one minor over another.
            Node::System(system, coefficients) => {
                let weight = Self::of_minors(system, coefficients.iter().map(of));
                Self { numerator: weight, denominator: weight }
            }
            Node::Output(inner, _) | Node::Opaque(inner) => of(inner),
            Node::Call(_, arguments) => Self::at_the_limits(arguments.iter().map(of)),
            Node::Polynomial(kept, arguments) => {
                Self::of_polynomial(&kept.0, arguments.iter().map(of))
            }
        }
    }

    /// Any quotient of these arguments that is within the limits on degrees and constants.
    pub fn at_the_limits(arguments: impl Iterator<Item = Self>) -> Self {
        let mut weight = Magnitude::of(2 * MAX_CONSTANT_BITS);
        for argument in arguments {
            weight = weight + argument.larger_side() * MAX_DEGREE;
        }
        Self { numerator: weight, denominator: weight }
    }

    /// A result whose arguments are variables.
    pub fn of_result(polynomial: &Polynomial, ground: &Ground) -> Self {
        Self::product([
            Self::of_polynomial(polynomial, std::iter::repeat(Self::ONE)),
            Self::of_generator(ground),
        ])
    }

    /// The weight of any minor of a system once its rows are cleared of their denominators.
    fn of_minors(system: &System, coefficients: impl ExactSizeIterator<Item = Self>) -> Magnitude {
        let mut uses = vec![0; coefficients.len()];
        for term in system.rows.terms() {
            uses[term.coefficient as usize] += 1;
        }
        // Each term adds at most its two sides to its row's weight, and one bit for the sum.
        let mut weight = Magnitude::ZERO;
        for (size, uses) in coefficients.zip(uses) {
            weight = weight + (size.numerator + size.denominator + Magnitude::ONE) * uses;
        }
        weight
    }

    fn of_generator(ground: &Ground) -> Self {
        let bits: u64 = ground.radicands().iter().map(|radicand| radicand.bits()).sum();
        Self { numerator: Magnitude::of(bits.max(1)), ..Self::ONE }
    }

    fn of_polynomial(polynomial: &Polynomial, arguments: impl Iterator<Item = Self>) -> Self {
        // For an argument a/b with exponents from -l to h, the terms share the denominator b^h a^l.
        let powers = arguments.zip(polynomial.layout().spans()).map(|(argument, span)| {
            let highest = span.high.max(0) as u64;
            let lowest = (-span.low).max(0) as u64;
            Self {
                numerator: argument.larger_side() * (highest + lowest),
                denominator: argument.denominator * highest + argument.numerator * lowest,
            }
        });
        Self::product(powers.chain([Self::of_coefficients(polynomial)]))
    }

    /// The sum of the coefficients' sizes, over the product of all their denominators.
    fn of_coefficients(polynomial: &Polynomial) -> Self {
        let mut longest_numerator = u64::from(i64::BITS);
        let mut common_denominator = 0;
        for coefficient in polynomial.coefficients() {
            let fractions = match coefficient {
                Coefficient::Small(_) => continue,
                Coefficient::Wide(value) => {
                    let bits = value.get().unsigned_abs().ilog2() + 1;
                    longest_numerator = longest_numerator.max(bits.into());
                    continue;
                }
                Coefficient::Rational(value) => std::slice::from_ref(&**value),
                Coefficient::Algebraic(coordinates) => coordinates,
            };
            for fraction in fractions {
                longest_numerator = longest_numerator.max(fraction.numer().bits());
                common_denominator += denominator_bits(fraction);
            }
        }
        let term_count_bits = u64::from(usize::BITS);
        Self {
            numerator: Magnitude::of(longest_numerator + common_denominator + term_count_bits),
            denominator: Magnitude::of(common_denominator),
        }
    }

    fn larger_side(self) -> Magnitude {
        self.numerator.max(self.denominator)
    }

    /// A bound on each of these.
    pub fn largest(sizes: impl IntoIterator<Item = Self>) -> Self {
        let mut largest = Self::ONE;
        for size in sizes {
            largest.numerator = largest.numerator.max(size.numerator);
            largest.denominator = largest.denominator.max(size.denominator);
        }
        largest
    }

    pub fn sum(terms: impl IntoIterator<Item = Self>) -> Self {
        let mut sum = Self::ONE;
        let mut count = 0u64;
        for term in terms {
            // a/b + c/d = (a d + c b)/(b d)
            sum = Self {
                numerator: (sum.numerator + term.denominator).max(term.numerator + sum.denominator),
                denominator: sum.denominator + term.denominator,
            };
            count += 1;
        }
        // A sum of n numerators is at most n times the largest, which adds log n bits.
        sum.numerator = sum.numerator + Magnitude::of(u64::from(count.max(1).ilog2()) + 1);
        sum
    }

    pub fn product(factors: impl IntoIterator<Item = Self>) -> Self {
        let multiply = |a: Self, b: Self| Self {
            numerator: a.numerator + b.numerator,
            denominator: a.denominator + b.denominator,
        };
        factors.into_iter().reduce(multiply).unwrap_or(Self::ONE)
    }

    pub fn inverse(self) -> Self {
        Self { numerator: self.denominator, denominator: self.numerator }
    }

    fn power(self, exponent: u64) -> Self {
        Self { numerator: self.numerator * exponent, denominator: self.denominator * exponent }
    }
}

fn weigh(program: &Program) -> Weights {
    let mut sizes = vec![Size::ONE; program.graph.len()];
    let mut poles = Magnitude::ZERO;
    for &id in program.instructions() {
        let node = program.graph.node(id);
        let size = Size::of_node(node, &sizes, &program.ground);
        // Only these bring in a divisor. The others' denominators are made of their operands'.
        if matches!(
            node,
            Node::Constant(_)
                | Node::Inverse(..)
                | Node::System(..)
                | Node::Call(..)
                | Node::Polynomial(..)
        ) {
            poles = poles + size.denominator;
        }
        sizes[id.index()] = size;
    }
    let outputs = program.outputs().iter().map(|output| sizes[output.index()]);
    let Size { numerator, denominator } = Size::largest(outputs);
    Weights { ground: program.ground.clone(), numerator, denominator, poles }
}

/// The denominator of an integer weighs nothing.
fn denominator_bits(value: &BigRational) -> u64 {
    if value.is_integer() { 0 } else { value.denom().bits() }
}
