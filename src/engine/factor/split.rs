//! A box that is written as a product is factored part by part.
//!
//! So is a determinant whose matrix is block-triangular in some order. Large parts that cancel
//! against each other stay together, since what cancels need never be found.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, VecDeque};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::boxes::surveyor::Surveyor;
use super::polynomials::widened;
use super::programs::{failed, narrowed};
use super::refusals::power_of_power;
use super::working_field::{Product, WorkingField};
use super::{blocks, high_quotient, homogeneous};
use crate::blackbox::evaluator::evaluate_all;
use crate::blackbox::graph::Graph;
use crate::blackbox::node::{Node, NodeId, Place};
use crate::blackbox::program::Program;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, EngineError, Setback};
use crate::engine::run::state::Run;
use crate::engine::survey::section::Section;
use crate::field::FiniteField;
use crate::poly::coefficient::Coefficient;
use crate::poly::factored::Factored;
use crate::poly::side::Side;

/// A part with at most this many possible terms is factored even if it cancels.
const SMALL_PART: f64 = 4096.0;

/// A power of a node, as one factor of an output.
#[derive(Clone, Copy)]
struct Part {
    node: NodeId,
    exponent: i64,
}

/// Each output as a product of irreducible factors, which the final check has yet to see.
pub fn factor<F: FiniteField>(
    run: &mut Run,
    working: &WorkingField<F>,
    program: &Program,
) -> Attempt<Vec<Factored>> {
    let ring = &working.ring;
    let point = ring.field.random_units(&mut run.random, program.variables().len());
    let values = evaluate_all(program, &ring.embedding, &[point], run.monitor).remove(0);
    let is_zero = values.ok_or(Setback::Unlucky)?.iter().map(|v| ring.field.is_zero(v)).collect();
    let splitter = Splitter { working, program, graph: program.graph.clone() };
    splitter.factor_outputs(run, is_zero)
}

/// The steps that need the working field. They hide its type, so that the rest is compiled once.
trait FieldSteps {
    /// See [`high_quotient::denominator`].
    fn high_denominator(
        &self,
        run: &Run,
        program: &Program,
        graph: &mut Graph,
        node: NodeId,
    ) -> Attempt<Option<NodeId>>;

    /// For each of the `parts`, whether it is large and cancels against another, or is that other.
    /// The program's outputs are their nodes.
    fn cancelling(&self, run: &mut Run, program: &Program, parts: &[Part]) -> Attempt<Vec<bool>>;

    fn factor_part(&self, run: &mut Run, program: &Program) -> Attempt<Factored>;

    fn finish(&self, product: Product) -> Attempt<Factored>;
}

struct Splitter<'a> {
    working: &'a dyn FieldSteps,
    program: &'a Program,
    /// It grows from the program's.
    graph: Graph,
}

impl Splitter<'_> {
    fn factor_outputs(mut self, run: &mut Run, is_zero: Vec<bool>) -> Attempt<Vec<Factored>> {
        let program = self.program;
        let may_be_high = high_quotient::is_written_high(program);
        let mut known = FxHashMap::default();
        let mut products = Vec::new();
        for (&output, is_zero) in program.outputs().iter().zip(is_zero) {
            if is_zero {
                products.push(Factored::constant(Coefficient::Small(0)));
                continue;
            }
            let mut parts = self.written_parts(run, output)?;
            if may_be_high {
                parts = self.split_high_quotients(run, parts)?;
            }
            let parts = self.join_cancelling(run, parts)?;
            products.push(self.factor_parts(run, &parts, &mut known)?);
        }
        Ok(products)
    }

    /// The node as a product of powers of nodes that are no products.
    fn written_parts(&mut self, run: &Run, root: NodeId) -> Result<Vec<Part>, EngineError> {
        // Taking the latest node first visits each once, however often it is shared.
        let mut pending = BTreeMap::from([(root, 1)]);
        let mut leaves = BTreeMap::<NodeId, i64>::new();
        while let Some((node, exponent)) = pending.pop_last() {
            run.monitor.check();
            let (operands, power) = match self.graph.node(node).clone() {
                Node::Product(factors) => (factors.into(), 1),
                Node::Power(base, power) => (vec![base], power as i64),
                Node::Inverse(divisor, _) => (vec![divisor], -1),
                Node::Determinant(entries) => {
                    (blocks::determinant_factors(&mut self.graph, &entries).unwrap_or_default(), 1)
                }
                _ => (Vec::new(), 1),
            };
            if operands.is_empty() {
                *leaves.entry(node).or_default() += exponent;
            }
            for operand in operands {
                *pending.entry(operand).or_default() += power_of_power(power, exponent)?;
            }
        }
        Ok(parts_that_remain(leaves))
    }

    /// The same product, with each quotient that is too high for a line as its numerator over the
    /// parts of its denominator.
    fn split_high_quotients(&mut self, run: &Run, parts: Vec<Part>) -> Attempt<Vec<Part>> {
        let mut pending = VecDeque::from(parts);
        let mut exponents = IndexMap::<NodeId, i64>::new();
        while let Some(Part { mut node, exponent }) = pending.pop_front() {
            if let Some(denominator) = self.high_denominator(run, node)? {
                node = self.graph.product(vec![node, denominator]).map_err(failed)?;
                for divisor in self.written_parts(run, denominator)? {
                    let exponent = power_of_power(-divisor.exponent, exponent)?;
                    pending.push_back(Part { node: divisor.node, exponent });
                }
            }
            *exponents.entry(node).or_default() += exponent;
        }
        Ok(parts_that_remain(exponents))
    }

    fn high_denominator(&mut self, run: &Run, node: NodeId) -> Attempt<Option<NodeId>> {
        self.working.high_denominator(run, self.program, &mut self.graph, node)
    }

    /// The same product, in which each large part is joined with all that it cancels against.
    fn join_cancelling(&mut self, run: &mut Run, parts: Vec<Part>) -> Attempt<Vec<Part>> {
        let is_leaf = |part: &Part| self.graph.node(part.node).operands().is_empty();
        let (mut result, mut compound): (Vec<_>, Vec<_>) = parts.into_iter().partition(is_leaf);
        let divides = |part: &Part| part.exponent < 0 || self.graph.divides(part.node);
        if compound.len() < 2 || !compound.iter().any(divides) {
            result.append(&mut compound);
            return Ok(result);
        }
        let nodes: Vec<_> = compound.iter().map(|part| part.node).collect();
        let side_by_side = narrowed(self.program, &self.graph, &nodes);
        let cancels = self.working.cancelling(run, &side_by_side, &compound)?;
        let mut cancelling = Vec::new();
        let mut powers = Vec::new();
        for (part, cancels) in compound.into_iter().zip(cancels) {
            if cancels {
                cancelling.push(part);
                let power = self.graph.power(part.node, &part.exponent.into(), Place::default());
                powers.push(power.map_err(failed)?);
            } else {
                result.push(part);
            }
        }
        let joined = self.graph.product(powers).map_err(failed)?;
        // Joining must not make a quotient that no line can find.
        if self.high_denominator(run, joined)?.is_some() {
            result.append(&mut cancelling);
        } else {
            result.push(Part { node: joined, exponent: 1 });
        }
        Ok(result)
    }

    /// Factors each part in only the variables that it holds, unless it is `known` already.
    fn factor_parts(
        &self,
        run: &mut Run,
        parts: &[Part],
        known: &mut FxHashMap<NodeId, Factored>,
    ) -> Attempt<Factored> {
        let count = parts.iter().filter(|part| self.graph.as_constant(part.node).is_none()).count();
        if count > 1 {
            run.step("planes", || {
                format!("As it is written, the box is a product of {count} parts.")
            });
        }
        let mut product = Product::default();
        for part in parts {
            if let Some(value) = self.graph.as_constant(part.node) {
                product.constants.push((value.clone().into(), part.exponent));
                continue;
            }
            if let Entry::Vacant(new) = known.entry(part.node) {
                let alone = narrowed(self.program, &self.graph, &[part.node]);
                let factors = self.working.factor_part(run, &alone)?;
                new.insert(widened(factors, alone.variables(), self.program.variables()));
            }
            product.multiply(&known[&part.node], part.exponent)?;
        }
        let Factored { unit, factors } = self.working.finish(product)?;
        Ok(Factored::collected(unit, factors))
    }
}

fn parts_that_remain(exponents: impl IntoIterator<Item = (NodeId, i64)>) -> Vec<Part> {
    let mut parts = Vec::new();
    for (node, exponent) in exponents {
        if exponent != 0 {
            parts.push(Part { node, exponent });
        }
    }
    parts
}

impl<F: FiniteField> FieldSteps for WorkingField<'_, F> {
    fn high_denominator(
        &self,
        run: &Run,
        program: &Program,
        graph: &mut Graph,
        node: NodeId,
    ) -> Attempt<Option<NodeId>> {
        high_quotient::denominator(run, &self.ring, program, graph, node)
    }

    fn cancelling(&self, run: &mut Run, program: &Program, parts: &[Part]) -> Attempt<Vec<bool>> {
        let ring = &self.ring;
        let names = program.variables();
        let point = ring.field.random_units(&mut run.random, names.len());
        let evaluator = ring.evaluator(run, program)?;
        let sections = Surveyor::new(run, ring, names).axes(run, &evaluator, &point)?;
        let mut cancels = vec![false; parts.len()];
        for large in 0..parts.len() {
            if possible_terms(&sections[large]) <= SMALL_PART {
                continue;
            }
            for other in 0..parts.len() {
                if other == large || cancels[large] && cancels[other] {
                    continue;
                }
                let signs = [parts[large].exponent.signum(), parts[other].exponent.signum()];
                if share_a_factor(ring, [&sections[large], &sections[other]], signs) {
                    cancels[large] = true;
                    cancels[other] = true;
                }
            }
        }
        Ok(cancels)
    }

    fn factor_part(&self, run: &mut Run, program: &Program) -> Attempt<Factored> {
        homogeneous::factor(run, self, program)
    }

    fn finish(&self, product: Product) -> Attempt<Factored> {
        WorkingField::finish(self, product)
    }
}

/// A bound on the terms of a numerator times those of its denominator, from their degrees.
fn possible_terms<F: FiniteField>(along_axes: &[Section<F>]) -> f64 {
    let mut terms = 1.0;
    for section in along_axes {
        for side in Side::BOTH {
            terms *= section.side(side).degree() as f64 + 1.0;
        }
    }
    terms
}

/// Whether two parts have a factor that one puts above the bar and the other below, given their
/// sections along the axes and the signs of their exponents.
fn share_a_factor<F: FiniteField>(
    ring: &Probing<F>,
    [first, second]: [&[Section<F>]; 2],
    [first_sign, second_sign]: [i64; 2],
) -> bool {
    for (first, second) in first.iter().zip(second) {
        for side in Side::BOTH {
            let facing = if first_sign == second_sign { side.other() } else { side };
            let a = first.side(side);
            let b = second.side(facing);
            if a.degree() > 0 && b.degree() > 0 && a.gcd(ring, b).is_some_and(|g| g.degree() > 0) {
                return true;
            }
        }
    }
    false
}
