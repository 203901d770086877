//! Bounds on degrees and coefficient sizes, from which the final check bounds its error.
//!
//! A node is read as a quotient of integer polynomials with nothing cancelled. The bounds can
//! grow exponentially with a program's length, so they are kept as logarithms.

use std::ops::Add;

use crate::blackbox::graph::{MAX_CONSTANT_BITS, MAX_DEGREE};
use crate::blackbox::magnitude::Magnitude;
use crate::blackbox::node::{Node, NodeId, augmented_rows};
use crate::blackbox::program::Program;
use crate::blackbox::system::System;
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
    pub const ONE: Self = Self { numerator: Magnitude(0.0), denominator: Magnitude::ZERO };

    /// A bound on every output, and the weight of all that the program divides by.
    pub fn of_program(program: &Program) -> (Self, Magnitude) {
        let (ground, size, poles) = program.size.get_or_init(|| {
            let (size, poles) = Self::of_instructions(program);
            (program.ground.clone(), size, poles)
        });
        if *ground == program.ground { (*size, *poles) } else { Self::of_instructions(program) }
    }

    fn of_instructions(program: &Program) -> (Self, Magnitude) {
        let (mut sizes, mut poles) = (vec![Self::ONE; program.graph.len()], Magnitude::ZERO);
        for &id in program.instructions() {
            let of = |id: &NodeId| sizes[id.index()];
            sizes[id.index()] = match program.graph.node(id) {
                Node::Constant(number) => {
                    let denominator =
                        Magnitude::of(number.0.denom().bits() * u64::from(!number.0.is_integer()));
                    poles = poles + denominator;
                    Self { numerator: Magnitude::of(number.0.numer().bits()), denominator }
                }
                Node::Variable(_) | Node::Apply(..) => Self::ONE,
                Node::SquareRoot(..) | Node::Generator => Self::of_generator(&program.ground),
                Node::Sum(terms) => Self::sum(terms.iter().map(of)),
                Node::Product(factors) => Self::product(factors.iter().map(of)),
                Node::Power(base, exponent) => of(base).power(*exponent),
                Node::Inverse(divisor, _) => {
                    poles = poles + of(divisor).numerator;
                    of(divisor).inverse()
                }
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
                    poles = poles + weight;
                    Self { numerator: weight, denominator: weight }
                }
                Node::Output(inner, _) | Node::Opaque(inner) => of(inner),
                Node::Call(_, arguments) => {
                    let size = Self::at_the_limits(arguments.iter().map(of));
                    poles = poles + size.denominator;
                    size
                }
                Node::Polynomial(kept, arguments) => {
                    let size = Self::of_polynomial(&kept.0, arguments.iter().map(of));
                    poles = poles + size.denominator;
                    size
                }
            };
        }
        (Self::largest(program.outputs().iter().map(|output| sizes[output.index()])), poles)
    }

    /// Any quotient of these arguments that is within the limits on degrees and constants.
    pub fn at_the_limits(arguments: impl Iterator<Item = Self>) -> Self {
        let power = |argument: Self| argument.numerator.max(argument.denominator) * MAX_DEGREE;
        let weight = arguments.map(power).fold(Magnitude::of(2 * MAX_CONSTANT_BITS), Add::add);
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
        system.rows().iter().flatten().for_each(|term| uses[term.coefficient as usize] += 1);
        let weight = |(size, uses): (Self, u64)| {
            (size.numerator + size.denominator + Magnitude::of(1)) * uses
        };
        coefficients.zip(uses).map(weight).fold(Magnitude::ZERO, Add::add)
    }

    fn of_generator(ground: &Ground) -> Self {
        let bits = ground.radicands().iter().map(|radicand| radicand.bits()).sum::<u64>().max(1);
        Self { numerator: Magnitude::of(bits), ..Self::ONE }
    }

    fn of_polynomial(polynomial: &Polynomial, arguments: impl Iterator<Item = Self>) -> Self {
        let (mut numerator_bits, mut denominator_bits) = (64, 0);
        for coefficient in polynomial.coefficients() {
            let parts = match coefficient {
                Coefficient::Small(_) => &[],
                Coefficient::Wide(value) => {
                    numerator_bits =
                        numerator_bits.max(u64::from(value.get().unsigned_abs().ilog2()) + 1);
                    &[][..]
                }
                Coefficient::Rational(value) => std::slice::from_ref(&**value),
                Coefficient::Algebraic(parts) => &parts[..],
            };
            for value in parts {
                numerator_bits = value.numer().bits().max(numerator_bits);
                denominator_bits += value.denom().bits() * u64::from(!value.is_integer());
            }
        }
        let count_bits = u64::from(usize::BITS);
        let numerator = Magnitude::of(numerator_bits + denominator_bits + count_bits);
        let coefficients = Self { numerator, denominator: Magnitude::of(denominator_bits) };
        let powers = arguments.zip(polynomial.layout().spans()).map(|(argument, span)| {
            let either = argument.numerator.max(argument.denominator);
            let (above, below) = (span.high.max(0) as u64, (-span.low).max(0) as u64);
            let denominator = argument.denominator * above + argument.numerator * below;
            Self { numerator: either * (above + below), denominator }
        });
        Self::product(powers.chain([coefficients]))
    }

    pub fn largest(sizes: impl IntoIterator<Item = Self>) -> Self {
        sizes.into_iter().fold(Self::ONE, |a, b| Self {
            numerator: a.numerator.max(b.numerator),
            denominator: a.denominator.max(b.denominator),
        })
    }

    pub fn sum(sizes: impl IntoIterator<Item = Self>) -> Self {
        let mut count = 0u64;
        let add = |a: Self, b: Self| Self {
            numerator: (a.numerator + b.denominator).max(b.numerator + a.denominator),
            denominator: a.denominator + b.denominator,
        };
        let sum = sizes.into_iter().inspect(|_| count += 1).fold(Self::ONE, add);
        Self {
            numerator: sum.numerator + Magnitude::of(u64::from(count.max(1).ilog2()) + 1),
            ..sum
        }
    }

    pub fn product(sizes: impl IntoIterator<Item = Self>) -> Self {
        let multiply = |a: Self, b: Self| Self {
            numerator: a.numerator + b.numerator,
            denominator: a.denominator + b.denominator,
        };
        sizes.into_iter().reduce(multiply).unwrap_or(Self::ONE)
    }

    pub fn inverse(self) -> Self {
        Self { numerator: self.denominator, denominator: self.numerator }
    }

    fn power(self, exponent: u64) -> Self {
        Self { numerator: self.numerator * exponent, denominator: self.denominator * exponent }
    }
}
