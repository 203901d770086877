//! From a program's nodes to the operations of a tape.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::builder::{Builder, Term};
use super::dense::Eliminations;
use super::pfaffian::pfaffian;
use super::schedule::schedule;
use super::sparse::learn::Failure;
use super::{MOST_PRODUCTS, Slot, Tape, sparse};
use crate::base::monitor::Monitor;
use crate::blackbox::node::{Node, NodeId};
use crate::blackbox::probe::{Embedding, ProbeError};
use crate::blackbox::program::Program;
use crate::field::Field;
use crate::poly::Polynomial;

/// The program's tape, or `None` if it would be too long or asks another program. Pivots are
/// chosen at `trial_point`, and what is zero there is taken for zero everywhere; the
/// final check guards that guess.
pub fn record<F: Field>(
    program: &Program,
    Embedding { field, generator }: &Embedding<F>,
    trial_point: Vec<F::Elem>,
    monitor: &Monitor,
) -> Result<Option<Tape<F>>, ProbeError> {
    let graph = &program.graph;
    let mut builder = Builder::new(field, trial_point);
    let fused = fused_products(program);
    let (mut eliminations, mut several) = (Eliminations::default(), FxHashMap::default());
    let mut slots: Vec<Slot> = (0..graph.len() as Slot).collect();
    for &id in program.instructions().iter().filter(|id| !fused[id.index()]) {
        monitor.check();
        let slot = |id: &NodeId| slots[id.index()];
        let all = |ids: &[NodeId]| ids.iter().map(slot).collect::<Vec<_>>();
        let term =
            |builder: &Builder<F>, id| builder.term(factors(program, &fused, id).iter().map(slot));
        let recorded = match graph.node(id) {
            Node::Variable(_) => continue,
            Node::SquareRoot(..) | Node::Apply(..) => unreachable!("no program holds these"),
            Node::Generator => Some(builder.constant(generator.clone())),
            Node::Constant(number) => {
                field.fraction(&number.0).map(|value| builder.constant(value))
            }
            Node::Sum(terms) => {
                let terms = terms.chunks(1).map(|single| term(&builder, single)).collect();
                Some(builder.sum(terms))
            }
            Node::Product(factors) => Some(builder.sum(vec![term(&builder, factors)])),
            Node::Power(base, exponent) => Some(builder.power(slot(base), *exponent)),
            Node::Inverse(divisor, _) => builder.invert(slot(divisor)),
            Node::Determinant(entries) => {
                match eliminations.of(&mut builder, all(entries), monitor) {
                    Some(elimination) => Some(elimination.determinant(&mut builder)),
                    None => return Ok(None),
                }
            }
            Node::Cramer(size, entries) => {
                let (square, sides) = entries.split_at(size * size);
                let elimination = eliminations.of(&mut builder, all(square), monitor);
                let Some(elimination) =
                    elimination.filter(|found| found.can_solve(sides.len() / size))
                else {
                    return Ok(None);
                };
                let outputs = elimination.cramer(&mut builder, &all(sides), monitor);
                several.insert(id, outputs.ok_or(ProbeError::Pole(Some(id)))?);
                continue;
            }
            Node::System(system, coefficients) => {
                let wanted = wanted_outputs(program, id);
                match sparse::outputs(&mut builder, system, &all(coefficients), &wanted, monitor) {
                    Ok(outputs) => several.insert(id, outputs),
                    Err(Failure::Singular) => return Err(ProbeError::Pole(Some(id))),
                    Err(Failure::TooLong) => return Ok(None),
                };
                continue;
            }
            Node::Pfaffian(entries)
                if entries.len() * entries.len().isqrt() / 6 <= MOST_PRODUCTS =>
            {
                Some(pfaffian(&mut builder, &all(entries), monitor))
            }
            Node::Pfaffian(_) | Node::Call(..) => return Ok(None),
            Node::Output(of, index) => Some(several[of][*index]),
            Node::Opaque(inner) => Some(slot(inner)),
            Node::Polynomial(kept, arguments) => polynomial(&mut builder, &kept.0, &all(arguments)),
        };
        slots[id.index()] = recorded.ok_or(ProbeError::Pole(Some(id)))?;
    }
    let outputs: Vec<_> = program.outputs().iter().map(|id| slots[id.index()]).collect();
    Ok(Some(schedule(builder, &outputs)))
}

/// Those outputs of a node that the program reads.
fn wanted_outputs(program: &Program, node: NodeId) -> Vec<usize> {
    let index = |&id: &NodeId| match *program.graph.node(id) {
        Node::Output(of, index) if of == node => Some(index),
        _ => None,
    };
    program.instructions().iter().filter_map(index).collect()
}

/// Marks the products whose one use is in a sum or a product, which then takes their factors.
fn fused_products(program: &Program) -> Vec<bool> {
    let mut uses = vec![0usize; program.graph.len()];
    program.outputs().iter().for_each(|output| uses[output.index()] += 2);
    for node in program.instructions().iter().map(|&id| program.graph.node(id)) {
        let weight = if matches!(node, Node::Sum(_) | Node::Product(_)) { 1 } else { 2 };
        node.operands().iter().for_each(|operand| uses[operand.index()] += weight);
    }
    let mut fused = vec![false; uses.len()];
    for &id in program.instructions() {
        fused[id.index()] =
            uses[id.index()] == 1 && matches!(program.graph.node(id), Node::Product(_));
    }
    fused
}

/// The nodes, with each fused product replaced by its factors.
fn factors(program: &Program, fused: &[bool], ids: &[NodeId]) -> SmallVec<[NodeId; 8]> {
    let (mut factors, mut open) = (SmallVec::new(), SmallVec::<[_; 8]>::from_slice(ids));
    while let Some(id) = open.pop() {
        if fused[id.index()] {
            open.extend_from_slice(program.graph.node(id).operands());
        } else {
            factors.push(id);
        }
    }
    factors
}

fn polynomial<F: Field>(
    builder: &mut Builder<F>,
    polynomial: &Polynomial,
    arguments: &[Slot],
) -> Option<Slot> {
    let mut terms = Vec::with_capacity(polynomial.len());
    for (index, coefficient) in polynomial.coefficients().iter().enumerate() {
        let present = arguments.iter().zip(polynomial.exponents(index)).filter(|pair| pair.1 != 0);
        let powers: Vec<_> = present.map(|(&base, e)| builder.power(base, e as u64)).collect();
        let Term { coefficient: scale, factors } = builder.term(powers);
        let coefficient =
            builder.field.mul(&coefficient.value(builder.field, &builder.field.zero())?, &scale);
        terms.push(Term { coefficient, factors });
    }
    Some(builder.sum(terms))
}
