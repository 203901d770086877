//! What a program divides by: the only places where its outputs can have poles.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::base::monitor::Monitor;
use crate::blackbox::graph::{Graph, MAX_DEGREE};
use crate::blackbox::node::{Node, NodeId, Place, augmented_rows};
use crate::blackbox::program::Program;

/// Divisors, each standing for its own numerator, with their multiplicities.
type Multiset = BTreeMap<NodeId, u64>;

/// The node as a product of powers of nodes that are not products, monomials left out.
fn factors(graph: &Graph, root: NodeId) -> BTreeMap<NodeId, i64> {
    // Taking the latest node first visits each once, however often it is shared.
    let (mut open, mut factors) = (BTreeMap::from([(root, 1i64)]), BTreeMap::new());
    while let Some((id, exponent)) = open.pop_last() {
        let times = match graph.node(id) {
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
            let total = open.entry(operand).or_default();
            *total = total.saturating_add(exponent.saturating_mul(times));
        }
    }
    factors
}

/// The factors of all that the program divides by, inner ones first.
pub fn divisors(program: &Program) -> Vec<NodeId> {
    let mut all = BTreeMap::new();
    for &id in program.instructions() {
        if let Node::Inverse(divisor, _) = program.graph.node(id) {
            all.extend(factors(&program.graph, *divisor));
        }
    }
    all.into_keys().collect()
}

/// For each output, a new node `d` such that `d` and `d` times the output are Laurent polynomials.
/// `None` if the program is hidden or holds a sparse system, or if a multiplicity passes the limit
/// on degrees.
pub fn clearing_factors(
    program: &Program,
    graph: &mut Graph,
    monitor: &Monitor,
) -> Option<Vec<NodeId>> {
    let is_open = !program.is_hidden() && program.systems().next().is_none();
    let denominators = is_open.then(|| denominators(program, monitor))?;
    let mut numerators = FxHashMap::default();
    let product = |graph: &mut Graph, numerators: &FxHashMap<_, _>, of: NodeId| {
        let power = |(divisor, &count): (&NodeId, &u64)| {
            (count <= MAX_DEGREE).then_some(())?;
            graph.power(*numerators.get(divisor)?, &count.into(), Place::default()).ok()
        };
        let powers = denominators[of.index()].iter().map(power).collect::<Option<_>>()?;
        graph.product(powers).ok()
    };
    for divisor in divisors(program) {
        let denominator = product(graph, &numerators, divisor)?;
        numerators.insert(divisor, graph.product(vec![divisor, denominator]).ok()?);
    }
    program.outputs().iter().map(|&output| product(graph, &numerators, output)).collect()
}

fn denominators(program: &Program, monitor: &Monitor) -> Vec<Rc<Multiset>> {
    let mut known: Vec<Rc<Multiset>> = vec![Rc::default(); program.graph.len()];
    for &id in program.instructions().iter().filter(|&&id| program.graph.divides(id)) {
        monitor.check();
        let times = |id: &NodeId, count: u64| (known[id.index()].clone(), count);
        let once = |id: &NodeId| times(id, 1);
        let lcm = |ids: &[NodeId]| merge(ids.iter().map(once), u64::max);
        let product = |parts: Vec<_>| merge(parts.into_iter(), u64::saturating_add);
        known[id.index()] = match program.graph.node(id) {
            Node::Constant(_) | Node::Variable(_) | Node::SquareRoot(..) | Node::Generator => {
                continue;
            }
            Node::Sum(terms) => lcm(terms),
            Node::Product(factors) => product(factors.iter().map(once).collect()),
            Node::Power(base, exponent) => product(vec![times(base, *exponent)]),
            Node::Inverse(divisor, _) => {
                let part = |(factor, exponent): (NodeId, i64)| match exponent {
                    ..0 => times(&factor, exponent.unsigned_abs()),
                    _ => (Rc::new(Multiset::from([(factor, 1)])), exponent as u64),
                };
                product(factors(&program.graph, *divisor).into_iter().map(part).collect())
            }
            Node::Output(inner, _) | Node::Opaque(inner) => lcm(&[*inner]),
            Node::Call(..) | Node::Apply(..) | Node::System(..) => continue,
            Node::Cramer(size, entries) => {
                let rows = augmented_rows(*size, entries);
                product(rows.map(|row| (merge(row.map(once), u64::max), 1)).collect())
            }
            Node::Determinant(entries) | Node::Pfaffian(entries) => {
                product(entries.chunks(entries.len().isqrt()).map(|row| (lcm(row), 1)).collect())
            }
            Node::Polynomial(kept, arguments) => {
                let powers = arguments.iter().zip(kept.0.layout().spans());
                product(powers.map(|(argument, span)| times(argument, span.high as u64)).collect())
            }
        };
    }
    known
}

fn merge(
    parts: impl Iterator<Item = (Rc<Multiset>, u64)>,
    combine: fn(u64, u64) -> u64,
) -> Rc<Multiset> {
    let mut merged = Multiset::new();
    for (part, times) in parts {
        for (&divisor, &count) in part.iter() {
            let total = merged.entry(divisor).or_default();
            *total = combine(*total, count.saturating_mul(times));
        }
    }
    Rc::new(merged)
}
