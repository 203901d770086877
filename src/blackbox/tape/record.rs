//! Recording a program: each of its nodes in turn becomes operations of a tape.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::builder::Builder;
use super::dense::Decompositions;
use super::elimination::Obstacle;
use super::horner::{self, Product};
use super::pfaffian::pfaffian;
use super::schedule::schedule;
use super::{Slot, Tape, sparse};
use crate::base::monitor::Monitor;
use crate::blackbox::node::{Node, NodeId};
use crate::blackbox::probe::{Embedding, ProbeError};
use crate::blackbox::program::Program;
use crate::field::Field;
use crate::poly::Polynomial;

/// The program's tape, or `None` if it would be too long or asks another program. It fails if
/// `trial_point` is a pole.
///
/// Pivots are chosen at that point, and what is zero there is taken for zero everywhere, so it
/// should be random. The cost is that of one evaluation, and of the search for pivots.
pub fn record<F: Field>(
    program: &Program,
    embedding: &Embedding<F>,
    trial_point: Vec<F::Elem>,
    monitor: &Monitor,
) -> Result<Option<Tape<F>>, ProbeError> {
    let mut recorder = Recorder {
        program,
        generator: &embedding.generator,
        monitor,
        builder: Builder::new(&embedding.field, trial_point),
        is_fused: fused_products(program),
        // Node j and slot j are both variable j. The other entries are written before they are
        // read.
        slots: (0..program.graph.len() as Slot).collect(),
        output_slots: FxHashMap::default(),
        decompositions: Decompositions::default(),
    };
    for &id in program.instructions() {
        if recorder.is_fused[id.index()] {
            continue;
        }
        monitor.check();
        match recorder.record_node(id) {
            Ok(()) => {}
            Err(Obstacle::Pole) => return Err(ProbeError::Pole(Some(id))),
            Err(Obstacle::Unrecordable) => return Ok(None),
        }
    }
    let outputs = recorder.slots_of(program.outputs());
    Ok(Some(schedule(recorder.builder, &outputs)))
}

struct Recorder<'a, F: Field> {
    program: &'a Program,
    generator: &'a F::Elem,
    monitor: &'a Monitor,
    builder: Builder<'a, F>,
    /// For each node, whether it is a product that is recorded as a part of its user.
    is_fused: Vec<bool>,
    /// The slot of each node that has one value.
    slots: Vec<Slot>,
    /// The slots of each node that has several outputs.
    output_slots: FxHashMap<NodeId, Vec<Slot>>,
    decompositions: Decompositions,
}

impl<F: Field> Recorder<'_, F> {
    fn record_node(&mut self, id: NodeId) -> Result<(), Obstacle> {
        let monitor = self.monitor;
        self.slots[id.index()] = match self.program.graph.node(id) {
            Node::SquareRoot(..) | Node::Apply(..) => unreachable!("no program holds these"),
            Node::Call(..) => return Err(Obstacle::Unrecordable),
            Node::Variable(_) => return Ok(()),
            Node::Opaque(inner) => self.slots[inner.index()],
            Node::Output(of, index) => self.output_slots[of][*index],
            Node::Generator => self.builder.constant(self.generator.clone()),
            Node::Constant(number) => {
                let value = self.builder.field.fraction(&number.0).ok_or(Obstacle::Pole)?;
                self.builder.constant(value)
            }
            Node::Sum(terms) => {
                let terms = terms.iter().map(|&term| self.product_of(&[term])).collect();
                horner::sum(&mut self.builder, terms)
            }
            Node::Product(factors) => {
                let product = self.product_of(factors);
                horner::sum(&mut self.builder, vec![product])
            }
            Node::Power(base, exponent) => self.builder.power(self.slots[base.index()], *exponent),
            Node::Inverse(divisor, _) => {
                self.builder.invert(self.slots[divisor.index()]).ok_or(Obstacle::Pole)?
            }
            Node::Polynomial(kept, arguments) => {
                let arguments = self.slots_of(arguments);
                polynomial_at(&mut self.builder, &kept.0, &arguments)?
            }
            Node::Pfaffian(entries) => {
                let entries = self.slots_of(entries);
                pfaffian(&mut self.builder, entries, monitor)?
            }
            Node::Determinant(entries) => {
                let entries = self.slots_of(entries);
                let decomposition = self.decompositions.of(&mut self.builder, entries, monitor)?;
                decomposition.determinant(&mut self.builder)
            }
            Node::Cramer(size, entries) => {
                let square = self.slots_of(&entries[..size * size]);
                let right_sides = self.slots_of(&entries[size * size..]);
                let decomposition = self.decompositions.of(&mut self.builder, square, monitor)?;
                let outputs = decomposition.cramer(&mut self.builder, &right_sides, monitor)?;
                self.output_slots.insert(id, outputs);
                return Ok(());
            }
            Node::System(system, coefficients) => {
                let coefficients = self.slots_of(coefficients);
                let wanted = wanted_outputs(self.program, id);
                let outputs =
                    sparse::record(&mut self.builder, system, &coefficients, &wanted, monitor)?;
                self.output_slots.insert(id, outputs);
                return Ok(());
            }
        };
        Ok(())
    }

    fn slots_of(&self, ids: &[NodeId]) -> Vec<Slot> {
        ids.iter().map(|id| self.slots[id.index()]).collect()
    }

    /// The product of the nodes, with each fused product replaced by its factors.
    fn product_of(&self, ids: &[NodeId]) -> Product<F> {
        let mut factors = SmallVec::<[Slot; 8]>::new();
        let mut unvisited = SmallVec::<[NodeId; 8]>::from_slice(ids);
        while let Some(id) = unvisited.pop() {
            if self.is_fused[id.index()] {
                unvisited.extend_from_slice(self.program.graph.node(id).operands());
            } else {
                factors.push(self.slots[id.index()]);
            }
        }
        Product::of(&self.builder, factors)
    }
}

/// Those outputs of a node that the program reads.
fn wanted_outputs(program: &Program, node: NodeId) -> Vec<usize> {
    let mut wanted = Vec::new();
    for &id in program.instructions() {
        if let Node::Output(of, index) = *program.graph.node(id)
            && of == node
        {
            wanted.push(index);
        }
    }
    wanted
}

/// Marks the products whose one use is in a sum or a product. That user takes over their factors,
/// which lets Horner's form see what the terms of a sum share.
fn fused_products(program: &Program) -> Vec<bool> {
    let mut is_used = vec![false; program.graph.len()];
    let mut is_fused = vec![false; program.graph.len()];
    for output in program.outputs() {
        is_used[output.index()] = true;
    }
    for &id in program.instructions() {
        let node = program.graph.node(id);
        let takes_factors = matches!(node, Node::Sum(_) | Node::Product(_));
        for &operand in node.operands() {
            let is_product = matches!(program.graph.node(operand), Node::Product(_));
            // A second use undoes what the first has marked.
            is_fused[operand.index()] = is_product && takes_factors && !is_used[operand.index()];
            is_used[operand.index()] = true;
        }
    }
    is_fused
}

/// A kept result at these arguments. It fails if the field's prime divides a denominator.
fn polynomial_at<F: Field>(
    builder: &mut Builder<F>,
    polynomial: &Polynomial,
    arguments: &[Slot],
) -> Result<Slot, Obstacle> {
    let field = builder.field;
    let mut terms = Vec::with_capacity(polynomial.len());
    let mut powers = Vec::new();
    for (index, coefficient) in polynomial.coefficients().iter().enumerate() {
        for (&base, exponent) in arguments.iter().zip(polynomial.exponents(index)) {
            if exponent != 0 {
                powers.push(builder.power(base, exponent as u64));
            }
        }
        // A kept result holds no generator, so any value will do for that.
        let coefficient = coefficient.value(field, &field.zero()).ok_or(Obstacle::Pole)?;
        let mut term = Product::of(builder, powers.drain(..));
        term.coefficient = field.mul(&coefficient, &term.coefficient);
        terms.push(term);
    }
    Ok(horner::sum(builder, terms))
}
