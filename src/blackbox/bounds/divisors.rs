//! What a program divides by: the only places where its outputs can have poles.
//!
//! A divisor is split into factors as far as its written products show them. A factor may be a
//! quotient itself, and then stands for its numerator. Counting how often each one can occur below
//! gives a common denominator that is again a box.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::base::monitor::Monitor;
use crate::blackbox::graph::{Graph, MAX_DEGREE};
use crate::blackbox::node::{Node, NodeId, Place, augmented_rows};
use crate::blackbox::program::Program;

/// The factors of all that the program divides by, inner ones first.
pub fn divisors(program: &Program) -> Vec<NodeId> {
    let mut all = BTreeMap::new();
    for &id in program.instructions() {
        if let Node::Inverse(divisor, _) = program.graph.node(id) {
            all.extend(written_factors(&program.graph, *divisor));
        }
    }
    all.into_keys().collect()
}

/// The node as a product of powers of nodes that are not products, monomials left out.
fn written_factors(graph: &Graph, root: NodeId) -> BTreeMap<NodeId, i64> {
    let mut factors = BTreeMap::new();
    // Taking the latest node first visits each once, however often it is shared.
    let mut waiting = BTreeMap::from([(root, 1i64)]);
    while let Some((id, exponent)) = waiting.pop_last() {
        let operand_exponent = match graph.node(id) {
            Node::Constant(_) | Node::Variable(_) | Node::SquareRoot(..) | Node::Generator => {
                continue;
            }
            Node::Product(_) => 1,
            Node::Power(_, power) => *power as i64,
            Node::Inverse(..) => -1,
            _ => {
                factors.insert(id, exponent);
                continue;
            }
        };
        for &operand in graph.node(id).operands() {
            let total = waiting.entry(operand).or_default();
            *total = total.saturating_add(exponent.saturating_mul(operand_exponent));
        }
    }
    factors
}

/// For each output, a new node `d` such that `d` and `d` times the output are Laurent polynomials.
/// `None` if the program is hidden or holds a sparse system, or if a multiplicity passes the limit
/// on degrees.
pub fn clearing_factors(
    program: &Program,
    graph: &mut Graph,
    monitor: &Monitor,
) -> Option<Vec<NodeId>> {
    if program.is_hidden() || program.systems().next().is_some() {
        return None;
    }
    let denominators = denominators(program, monitor);
    // A divisor's numerator is itself times its denominator, which holds only earlier divisors.
    let mut numerators = FxHashMap::default();
    for divisor in divisors(program) {
        let denominator = denominators[divisor.index()].as_node(graph, &numerators)?;
        numerators.insert(divisor, graph.product(vec![divisor, denominator]).ok()?);
    }
    let outputs = program.outputs().iter();
    outputs.map(|output| denominators[output.index()].as_node(graph, &numerators)).collect()
}

/// A product of the numerators of divisors, as the multiplicity of each.
#[derive(Clone, Default)]
struct Denominator(BTreeMap<NodeId, u64>);

impl Denominator {
    fn multiply_by_power(&mut self, base: &Self, exponent: u64) {
        for (&divisor, &count) in &base.0 {
            self.multiply_by_divisor(divisor, count.saturating_mul(exponent));
        }
    }

    fn multiply_by_divisor(&mut self, divisor: NodeId, count: u64) {
        let total = self.0.entry(divisor).or_default();
        *total = total.saturating_add(count);
    }

    /// The least common multiple of the denominators of these nodes, if all divisors are coprime.
    fn common<'a>(known: &[Self], ids: impl IntoIterator<Item = &'a NodeId>) -> Self {
        let mut common = Self::default();
        for id in ids {
            for (&divisor, &count) in &known[id.index()].0 {
                let most = common.0.entry(divisor).or_default();
                *most = count.max(*most);
            }
        }
        common
    }

    fn as_node(&self, graph: &mut Graph, numerators: &FxHashMap<NodeId, NodeId>) -> Option<NodeId> {
        let mut powers = Vec::new();
        for (divisor, &count) in &self.0 {
            if count > MAX_DEGREE {
                return None;
            }
            let numerator = *numerators.get(divisor)?;
            powers.push(graph.power(numerator, &count.into(), Place::default()).ok()?);
        }
        graph.product(powers).ok()
    }
}

/// For each node, a multiple of its denominator, up to a monomial.
fn denominators(program: &Program, monitor: &Monitor) -> Vec<Denominator> {
    let mut known = vec![Denominator::default(); program.graph.len()];
    for &id in program.instructions() {
        if program.graph.divides(id) {
            monitor.check();
            known[id.index()] = denominator_of(&program.graph, id, &known);
        }
    }
    known
}

/// One node's denominator, given those of the nodes below it.
fn denominator_of(graph: &Graph, id: NodeId, known: &[Denominator]) -> Denominator {
    let mut product = Denominator::default();
    match graph.node(id) {
        Node::Constant(_) | Node::Variable(_) | Node::SquareRoot(..) | Node::Generator => {}
        // A program with one of these is given no clearing factors.
        Node::Call(..) | Node::Apply(..) | Node::System(..) => {}
        Node::Output(inner, _) | Node::Opaque(inner) => return known[inner.index()].clone(),
        Node::Sum(terms) => return Denominator::common(known, terms),
        Node::Product(factors) => {
            for factor in factors {
                product.multiply_by_power(&known[factor.index()], 1);
            }
        }
        Node::Power(base, exponent) => product.multiply_by_power(&known[base.index()], *exponent),
        // Dividing by f^e puts f's numerator below if e > 0, and its denominator if e < 0.
        Node::Inverse(divisor, _) => {
            for (factor, exponent) in written_factors(graph, *divisor) {
                if exponent < 0 {
                    product.multiply_by_power(&known[factor.index()], exponent.unsigned_abs());
                } else {
                    product.multiply_by_divisor(factor, exponent as u64);
                }
            }
        }
        // Each term of a minor takes one entry from each row.
        Node::Determinant(entries) | Node::Pfaffian(entries) => {
            for row in entries.chunks(entries.len().isqrt()) {
                product.multiply_by_power(&Denominator::common(known, row), 1);
            }
        }
        Node::Cramer(size, entries) => {
            for row in augmented_rows(*size, entries) {
                product.multiply_by_power(&Denominator::common(known, row), 1);
            }
        }
        Node::Polynomial(kept, arguments) => {
            for (argument, span) in arguments.iter().zip(kept.0.layout().spans()) {
                product.multiply_by_power(&known[argument.index()], span.high as u64);
            }
        }
    }
    product
}
