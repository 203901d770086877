//! Proof that a result has a coefficient beyond the limit on constants, from the program alone.
//!
//! Each variable is replaced by a power of t, and the leading term in t is followed through the
//! program. Its coefficient is a quotient of sums of the result's coefficients, so its height is a
//! lower bound on their bits. Where leading terms may cancel, nothing is claimed.

use num_rational::BigRational;
use num_traits::One;

use super::heights::{Arithmetic, Number, logarithm};
use crate::base::monitor::Monitor;
use crate::blackbox::graph::MAX_CONSTANT_BITS;
use crate::blackbox::node::{Node, NodeId};
use crate::blackbox::program::Program;
use crate::field::ground::Ground;
use crate::field::random::Random;
use crate::poly::Polynomial;

/// The coefficient times t to the degree.
#[derive(Clone)]
struct LeadingTerm {
    degree: i128,
    coefficient: Number,
}

/// The term of a result that is followed, by the sign of the powers of t.
#[derive(Clone, Copy)]
enum Followed {
    HighestTerm = 1,
    LowestTerm = -1,
    /// Every variable is one.
    SumOfAllTerms = 0,
}

/// Whether a coefficient is proven too long. It takes up to four passes over the program.
pub fn has_long_coefficient(program: &Program, monitor: &Monitor) -> bool {
    let limit = MAX_CONSTANT_BITS as f64;
    if matches!(program.ground, Ground::Finite(_)) || rough_bits(program) < limit / 2.0 {
        return false;
    }
    // A sum may be some bits longer than each of its terms.
    least_bits(program, Followed::HighestTerm, monitor) > limit - 0.5
        || least_bits(program, Followed::LowestTerm, monitor) > limit - 0.5
        || least_bits(program, Followed::SumOfAllTerms, monitor) > limit + 64.0
}

/// A guess that is cheap, and spares nearly every box the proof.
fn rough_bits(program: &Program) -> f64 {
    let of_number = |value: &BigRational| logarithm(value.numer()).max(logarithm(value.denom()));
    let mut bits = vec![0.0; program.graph.len()];
    for &id in program.instructions() {
        let node = program.graph.node(id);
        let operands = node.operands().iter().map(|operand| bits[operand.index()]);
        bits[id.index()] = match node {
            Node::Constant(value) => of_number(&value.0),
            Node::Generator => 2.0 + program.ground.radicands().iter().map(logarithm).sum::<f64>(),
            Node::Sum(terms) => operands.fold(0.0, f64::max) + (terms.len() as f64).log2(),
            Node::Product(_) | Node::Inverse(..) => operands.sum(),
            Node::Power(base, exponent) => bits[base.index()] * *exponent as f64,
            Node::Polynomial(kept, _) => {
                let spans = kept.0.layout().spans();
                operands.zip(spans).map(|(bits, span)| bits * span.high as f64).sum()
            }
            _ => 0.0,
        };
    }
    program.outputs().iter().map(|output| bits[output.index()]).fold(0.0, f64::max)
}

/// A lower bound on the bits of the longest coefficient; zero where nothing is known.
fn least_bits(program: &Program, followed: Followed, monitor: &Monitor) -> f64 {
    let arithmetic = Arithmetic { radicands: program.ground.radicands() };
    let mut weights = Random::new(0);
    let mut terms: Vec<Option<LeadingTerm>> = vec![None; program.graph.len()];
    for &id in program.instructions() {
        monitor.check();
        let term_of = |operand: &NodeId| terms[operand.index()].clone();
        terms[id.index()] = match program.graph.node(id) {
            Node::Constant(value) => constant(arithmetic.rational(&value.0)),
            Node::Generator => constant(arithmetic.generator()),
            Node::Variable(_) => {
                // Random weights of one size order the monomials by degree, and leave few ties.
                let degree = followed as i128 * i128::from((1 << 40) + weights.below(1 << 40));
                let one = arithmetic.rational(&BigRational::one());
                one.map(|coefficient| LeadingTerm { degree, coefficient })
            }
            Node::Sum(summands) => sum(arithmetic, summands.iter().map(term_of)),
            Node::Product(factors) => product(arithmetic, factors.iter().map(term_of)),
            Node::Power(base, exponent) => power(arithmetic, term_of(base), *exponent),
            Node::Inverse(divisor, _) => inverse(arithmetic, term_of(divisor)),
            Node::Polynomial(kept, arguments) => polynomial(
                arithmetic,
                &kept.0,
                &Vec::from_iter(arguments.iter().map(term_of)),
                monitor,
            ),
            _ => None,
        };
    }
    let bits = |output: &NodeId| {
        let Some(term) = &terms[output.index()] else { return 0.0 };
        let estimate = arithmetic.estimate(&term.coefficient);
        // With no denominator, a coefficient is as long as its largest conjugate.
        if program.graph.divides(*output) {
            estimate.height.low
        } else {
            estimate.height.low.max(estimate.logarithm.low)
        }
    };
    program.outputs().iter().map(bits).fold(0.0, f64::max)
}

fn constant(value: Option<Number>) -> Option<LeadingTerm> {
    Some(LeadingTerm { degree: 0, coefficient: value? })
}

fn sum(
    arithmetic: Arithmetic,
    terms: impl Iterator<Item = Option<LeadingTerm>>,
) -> Option<LeadingTerm> {
    let terms: Vec<_> = terms.collect::<Option<_>>()?;
    let degree = terms.iter().map(|term| term.degree).max()?;
    let mut leading = terms.into_iter().filter(|term| term.degree == degree);
    let mut coefficient = leading.next()?.coefficient;
    for term in leading {
        coefficient = arithmetic.sum(&coefficient, &term.coefficient)?;
    }
    Some(LeadingTerm { degree, coefficient })
}

fn product(
    arithmetic: Arithmetic,
    mut factors: impl Iterator<Item = Option<LeadingTerm>>,
) -> Option<LeadingTerm> {
    let mut product = factors.next()??;
    for factor in factors {
        let factor = factor?;
        product.degree = product.degree.checked_add(factor.degree)?;
        product.coefficient = arithmetic.product(&product.coefficient, &factor.coefficient)?;
    }
    Some(product)
}

fn power(arithmetic: Arithmetic, base: Option<LeadingTerm>, exponent: u64) -> Option<LeadingTerm> {
    let base = base?;
    let degree = base.degree.checked_mul(exponent.into())?;
    Some(LeadingTerm { degree, coefficient: arithmetic.power(&base.coefficient, exponent)? })
}

fn inverse(arithmetic: Arithmetic, divisor: Option<LeadingTerm>) -> Option<LeadingTerm> {
    let divisor = divisor?;
    let degree = divisor.degree.checked_neg()?;
    Some(LeadingTerm { degree, coefficient: arithmetic.inverse(&divisor.coefficient)? })
}

fn polynomial(
    arithmetic: Arithmetic,
    kept: &Polynomial,
    arguments: &[Option<LeadingTerm>],
    monitor: &Monitor,
) -> Option<LeadingTerm> {
    let term = |index: usize| {
        monitor.check();
        let scale = constant(arithmetic.rational(&kept.coefficients()[index].rational_part()));
        let powers = kept.occurring(index).map(|(variable, exponent)| {
            power(arithmetic, arguments[variable].clone(), exponent as u64)
        });
        product(arithmetic, powers.chain([scale]))
    };
    sum(arithmetic, (0..kept.len()).map(term))
}

#[cfg(test)]
mod tests {
    use num_bigint::BigInt;

    use super::*;
    use crate::blackbox::graph::Graph;
    use crate::blackbox::node::Place;
    use crate::engine::auto::rinterp;
    use crate::engine::run::request::Options;

    fn random_box(graph: &mut Graph, random: &mut Random, depth: u32) -> Option<NodeId> {
        let place = Place::default();
        if depth == 0 {
            return match random.below(6) {
                0 => Some(graph.variable("x")),
                1 | 2 => Some(graph.generator()),
                _ => Some(graph.integer([-3, -1, 2, 5][random.below(4) as usize])),
            };
        }
        let a = random_box(graph, random, depth - 1)?;
        let b = random_box(graph, random, depth - 1)?;
        let is_number = |graph: &Graph, id| {
            graph.reachable(&[id]).iter().all(|&node| graph.as_variable(node).is_none())
        };
        match random.below(5) {
            0 => graph.sum(vec![a, b]).ok(),
            1 => graph.product(vec![a, b]).ok(),
            2 if is_number(graph, a) => graph.inverse(a, place).ok(),
            3 if depth == 3 && is_number(graph, a) => graph.power(a, &150.into(), place).ok(),
            _ => graph.difference(a, b).ok(),
        }
    }

    #[test]
    fn the_bound_never_exceeds_the_longest_coefficient() {
        let mut random = Random::new(1);
        let monitor = Monitor::default();
        let mut long = 0;
        for round in 0..150 {
            let mut graph = Graph::default();
            let Some(root) = random_box(&mut graph, &mut random, 4) else { continue };
            let ground = Ground::Quadratic(BigInt::from([-1, 2, -3, 5][round % 4]));
            let program = Program::compile(&graph, &[root], &ground).unwrap();
            let Ok(found) = rinterp(&program, &Options::default(), &monitor) else { continue };
            let sides = [&found.value[0].numerator, &found.value[0].denominator];
            let coefficients = sides.into_iter().flat_map(|side| side.coefficients());
            let parts = coefficients.flat_map(|coefficient| coefficient.coordinates());
            let longest = parts.map(|part| part.numer().bits().max(part.denom().bits())).max();
            for followed in [Followed::HighestTerm, Followed::LowestTerm, Followed::SumOfAllTerms] {
                let bound = least_bits(&program, followed, &monitor);
                assert!(bound <= longest.unwrap_or(0) as f64 + 8.0, "round {round}: {bound}");
                long += usize::from(bound > 100.0);
            }
        }
        assert!(long > 30, "only {long} bounds were long");
    }
}
