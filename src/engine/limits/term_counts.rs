//! Proven lower bounds on the terms of a result, from one pass over the program.
//!
//! Each node's [`Facts`] follow from those of its operands. Hajós's lemma then sharpens them: a
//! polynomial with a factor to the power m, other than a monomial, has more than m terms, if the
//! characteristic is zero or above its degree.

use num_traits::{Signed, ToPrimitive, Zero};
use smallvec::smallvec;

use super::COUNTLESS;
use super::facts::{self, EXACT, Exponent, Facts, Occurrence};
use super::matchings::{MatrixFacts, MatrixFunction};
use crate::base::monitor::Monitor;
use crate::blackbox::node::{Node, NodeId};
use crate::blackbox::program::Program;
use crate::field::ground::Ground;
use crate::poly::Polynomial;
use crate::poly::side::{Side, Sides};

/// What an output has at least.
pub struct LeastSize {
    /// On its longer side.
    pub terms: f64,
    pub bits: f64,
}

struct Prover<'a> {
    program: &'a Program,
    monitor: &'a Monitor,
    /// The characteristic, unless it is zero. One beyond a word counts as the largest word.
    prime: Option<u64>,
    /// By node. Those that no later node reads are dropped.
    known: Vec<Facts>,
}

/// One bound for each output of a visible box.
pub fn least_sizes(program: &Program, monitor: &Monitor) -> Vec<LeastSize> {
    let prime = match &program.ground {
        Ground::Finite(galois) => Some(galois.prime.to_u64().unwrap_or(u64::MAX)),
        _ => None,
    };
    let known = vec![Facts::default(); program.graph.len()];
    let mut prover = Prover { program, monitor, prime, known };
    let mut uses = program.uses();
    for &id in program.instructions() {
        monitor.check();
        prover.known[id.index()] = prover.sharpened(prover.of_node(id));
        for operand in program.graph.node(id).operands() {
            uses[operand.index()] -= 1;
            if uses[operand.index()] == 0 {
                prover.known[operand.index()] = Facts::default();
            }
        }
    }
    let mut sizes = Vec::new();
    for output in program.outputs() {
        let facts = &prover.known[output.index()];
        let Sides { numerator, denominator } = facts.least_terms;
        let terms = if facts.is_nonzero() { numerator.max(denominator) } else { 0.0 };
        sizes.push(LeastSize { terms, bits: facts.least_bits });
    }
    sizes
}

impl Prover<'_> {
    /// Applies Hajós's lemma, and keeps the counts within the range of floating point.
    fn sharpened(&self, mut facts: Facts) -> Facts {
        if facts.is_polynomial() {
            facts.most_terms = facts.most_terms.min(COUNTLESS);
            if facts.least_terms.numerator > 1.0 {
                facts.multiplicities.numerator = facts.multiplicities.numerator.max(1.0);
            }
        }
        for side in Side::BOTH {
            let degree = facts.degrees[side].min(COUNTLESS);
            let multiplicity = facts.multiplicities[side];
            let mut terms = facts.least_terms[side];
            if multiplicity > 0.0 && self.prime.is_none_or(|prime| degree < prime as f64) {
                terms = terms.max(multiplicity + 1.0);
            }
            facts.degrees[side] = degree;
            facts.multiplicities[side] = multiplicity.min(EXACT);
            facts.least_terms[side] = terms.min(EXACT);
        }
        // Zero has the denominator one.
        if facts.least_terms.denominator > 1.0 {
            facts.least_terms.numerator = facts.least_terms.numerator.max(1.0);
        }
        facts
    }

    fn of_node(&self, id: NodeId) -> Facts {
        let node = self.program.graph.node(id);
        let operands: Vec<_> = node.operands().iter().map(|id| &self.known[id.index()]).collect();
        let are_polynomials = || operands.iter().all(|operand| operand.is_polynomial());
        let any_number = Facts { most_terms: 1.0, degrees: Sides::default(), ..Facts::default() };
        let nonzero_number = Facts { least_terms: Sides::new(1.0, 1.0), ..any_number.clone() };
        match node {
            Node::Constant(value) if value.0.is_zero() => Facts { most_terms: 0.0, ..any_number },
            Node::Constant(value) => match &self.program.ground {
                Ground::Finite(galois)
                    if (value.0.numer().magnitude() % &galois.prime).is_zero() =>
                {
                    any_number
                }
                Ground::Finite(_) => nonzero_number,
                _ => Facts { is_positive: value.0.is_positive(), ..nonzero_number },
            },
            Node::Generator => match &self.program.ground {
                Ground::Finite(galois) if galois.modulus[0].is_zero() => any_number,
                _ => nonzero_number,
            },
            Node::Variable(_) => Facts {
                variables: smallvec![Occurrence {
                    variable: id.index(),
                    exponent: Exponent::Always(1)
                }],
                degrees: Sides::new(1.0, 0.0),
                is_positive: self.prime.is_none(),
                ..nonzero_number
            },
            Node::Sum(_) => facts::sum(&operands),
            Node::Product(_) => facts::product(&operands),
            &Node::Power(_, exponent @ 1..) => facts::power(operands[0], exponent, self.prime),
            Node::Inverse(..) if operands[0].is_nonzero() => facts::inverse(operands[0]),
            Node::Polynomial(kept, _) if operands.iter().all(|operand| operand.is_monomial()) => {
                self.of_kept_result(&kept.0, &operands)
            }
            Node::Determinant(ids) if are_polynomials() => {
                self.of_matrix(MatrixFunction::Determinant, ids, &operands)
            }
            Node::Pfaffian(ids) if are_polynomials() => {
                self.of_matrix(MatrixFunction::Pfaffian, ids, &operands)
            }
            _ => Facts::of_unknown_function(&operands),
        }
    }

    /// Its arguments are monomials. Powers of distinct variables keep its terms distinct.
    fn of_kept_result(&self, kept: &Polynomial, arguments: &[&Facts]) -> Facts {
        let mut facts = Facts::of_unknown_function(arguments);
        facts.most_terms = kept.len() as f64;
        let is_renamed = facts.variables.len() == arguments.len()
            && arguments.iter().all(|argument| argument.variables.len() == 1);
        // Another field's coefficients may vanish in a finite one.
        if is_renamed && self.prime.is_none() {
            facts.least_terms.numerator = kept.len() as f64;
        }
        facts
    }

    /// Its entries are Laurent polynomials.
    fn of_matrix(&self, function: MatrixFunction, ids: &[NodeId], entries: &[&Facts]) -> Facts {
        let size = ids.len().isqrt();
        let highest_degree =
            |side: Side| entries.iter().map(|entry| entry.degrees[side]).fold(0.0, f64::max);
        let below = highest_degree(Side::Denominator) * ids.len() as f64;
        let degrees = Sides::new(highest_degree(Side::Numerator) * size as f64 + below, below);
        let mut facts =
            Facts { most_terms: COUNTLESS, degrees, ..Facts::of_unknown_function(entries) };
        // With fewer variables, no matching has a private one in each of its entries.
        if facts.variables.len() >= size / 2 {
            let matrix = MatrixFacts { ids, entries, size, monitor: self.monitor };
            let least_terms = match function {
                MatrixFunction::Determinant => matrix.least_in_determinant(self.prime),
                MatrixFunction::Pfaffian => matrix.least_in_pfaffian(),
            };
            facts.least_terms.numerator = least_terms.ceil();
        }
        facts
    }
}
