//! A box that is written as a product is factored part by part.
//!
//! So is a determinant whose matrix is block-triangular in some order. Large parts that cancel
//! against each other stay together, since what cancels need never be found.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::final_check::failed;
use super::high_quotient::{self, is_written_high};
use super::homogeneous;
use super::surveyor::Surveyor;
use super::working_field::Work;
use crate::base::order::Order;
use crate::blackbox::evaluator::evaluate_all;
use crate::blackbox::graph::{Graph, MAX_DEGREE};
use crate::blackbox::node::{Node, NodeId, Place};
use crate::blackbox::program::Program;
use crate::engine::run::error::{Attempt, EngineError, Setback};
use crate::engine::run::state::Run;
use crate::engine::survey::section::Section;
use crate::field::FiniteField;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::factored::Factored;
use crate::poly::side::Side;

/// A part with at most this many possible terms is factored even if it cancels.
const SMALL_PART: f64 = 4096.0;

pub fn factor<F: FiniteField>(
    run: &mut Run,
    work: &Work<F>,
    program: &Program,
) -> Attempt<Vec<Factored>> {
    let (ring, names) = (&work.ring, program.variables());
    let point = ring.field.random_units(&mut run.random, names.len());
    let values = evaluate_all(program, &ring.embedding, &[point], run.monitor).remove(0);
    let (mut graph, mut known) = (program.graph.clone(), FxHashMap::<NodeId, Factored>::default());
    let mut results = Vec::new();
    let is_high = is_written_high(program);
    for (&output, value) in program.outputs().iter().zip(values.ok_or(Setback::Unlucky)?) {
        if ring.field.is_zero(&value) {
            results.push(Factored::constant(Coefficient::Small(0)));
            continue;
        }
        let mut parts = parts(run, &mut graph, output)?;
        if is_high {
            parts = without_high_quotients(run, work, program, &mut graph, parts)?;
        }
        let parts = untangled(run, work, program, &mut graph, parts)?;
        let (mut units, mut factors) = (Vec::new(), Vec::new());
        let count = parts.iter().filter(|part| graph.as_constant(part.0).is_none()).count();
        if count > 1 {
            run.step("planes", || {
                format!("As it is written, the box is a product of {count} parts.")
            });
        }
        for (part, exponent) in parts {
            if let Some(value) = graph.as_constant(part) {
                units.push((value.clone().into(), exponent));
                continue;
            }
            if let std::collections::hash_map::Entry::Vacant(new) = known.entry(part) {
                let own = narrowed(program, &graph, &[part]);
                new.insert(widened(homogeneous::factor(run, work, &own)?, own.variables(), names));
            }
            units.push((known[&part].unit.clone(), exponent));
            for (factor, power) in &known[&part].factors {
                factors.push((factor.clone(), multiplied(*power, exponent)?));
            }
        }
        results.push(Factored::collected(work.product(&units)?, factors));
    }
    Ok(results)
}

/// A program for some nodes of a `graph` that has grown from the box's, in their variables alone.
pub fn narrowed(program: &Program, graph: &Graph, outputs: &[NodeId]) -> Program {
    let mut own =
        Program::compile(graph, outputs, &program.ground).expect("its roots are resolved");
    own.services = program.services.clone();
    own
}

/// From some of the variables to `all`, which hold them in the same order.
pub fn widened(product: Factored, own: &[String], all: &[String]) -> Factored {
    if own.len() == all.len() {
        return product;
    }
    let mut own = own.iter().peekable();
    let is_own: Vec<bool> = all.iter().map(|name| own.next_if_eq(&name).is_some()).collect();
    let widen = |(factor, power): (Arc<Polynomial>, i64)| {
        let term = |(term, coefficient): (usize, &Coefficient)| {
            let mut exponents = factor.exponents(term);
            let exponent = |&is_own: &bool| if is_own { exponents.next().unwrap_or(0) } else { 0 };
            (is_own.iter().map(exponent).collect(), coefficient.clone())
        };
        let terms = factor.coefficients().iter().enumerate().map(term).collect();
        (Arc::new(Polynomial::from_terms(all.len(), terms)), power)
    };
    Factored { factors: product.factors.into_iter().map(widen).collect(), ..product }
}

pub fn multiplied(a: i64, b: i64) -> Result<i64, EngineError> {
    let product = a.checked_mul(b).filter(|product| product.unsigned_abs() <= MAX_DEGREE);
    product.ok_or_else(|| {
        EngineError::Failed("a factor's power is too large: the limit is 2^32".into())
    })
}

/// The node as a product of powers of nodes that are no products.
fn parts(run: &Run, graph: &mut Graph, root: NodeId) -> Result<Vec<(NodeId, i64)>, EngineError> {
    // Taking the latest node first visits each once, however often it is shared.
    let (mut open, mut parts) = (BTreeMap::from([(root, 1)]), BTreeMap::new());
    while let Some((id, exponent)) = open.pop_last() {
        run.monitor.check();
        let (operands, times) = match graph.node(id).clone() {
            Node::Product(factors) => (factors.into(), 1),
            Node::Power(base, power) => (vec![base], power as i64),
            Node::Inverse(divisor, _) => (vec![divisor], -1),
            Node::Determinant(entries) => (blocks(graph, &entries), 1),
            _ => (Vec::new(), 1),
        };
        if operands.is_empty() {
            *parts.entry(id).or_default() += exponent;
        }
        for operand in operands {
            *open.entry(operand).or_default() += multiplied(exponent, times)?;
        }
    }
    Ok(parts.into_iter().filter(|part| part.1 != 0).collect())
}

/// The same product, with each quotient that is too high for a line as its numerator over the parts
/// of its denominator.
fn without_high_quotients<F: FiniteField>(
    run: &Run,
    work: &Work<F>,
    program: &Program,
    graph: &mut Graph,
    product: Vec<(NodeId, i64)>,
) -> Attempt<Vec<(NodeId, i64)>> {
    let mut open = VecDeque::from(product);
    let mut split = IndexMap::<NodeId, i64>::new();
    while let Some((mut part, exponent)) = open.pop_front() {
        if let Some(below) = high_quotient::denominator(run, &work.ring, program, graph, part)? {
            part = graph.product(vec![part, below]).map_err(failed)?;
            for (divisor, power) in parts(run, graph, below)? {
                open.push_back((divisor, multiplied(-power, exponent)?));
            }
        }
        *split.entry(part).or_default() += exponent;
    }
    Ok(split.into_iter().filter(|part| part.1 != 0).collect())
}

/// A sign and the determinants of the diagonal blocks, or nothing if the matrix is one block.
fn blocks(graph: &mut Graph, entries: &[NodeId]) -> Vec<NodeId> {
    let size = entries.len().isqrt();
    let filled = |row: &[NodeId]| (0..size).filter(|&j| !graph.is_zero(row[j])).collect();
    let pattern: Vec<Vec<usize>> = entries.chunks(size).map(filled).collect();
    let mut owners = vec![None; size];
    if !(0..size).all(|row| augment(&pattern, row, &mut owners, &mut vec![false; size])) {
        return Vec::new();
    }
    // With each column's row on the diagonal, the blocks are the strongly connected components.
    let mut rows: Vec<usize> = owners.into_iter().flatten().collect();
    let forward: Vec<_> = rows.iter().map(|&row| pattern[row].clone()).collect();
    let mut backward = vec![Vec::new(); size];
    for (from, targets) in forward.iter().enumerate() {
        targets.iter().for_each(|&to| backward[to].push(from));
    }
    let (mut order, mut seen) = (Vec::new(), vec![false; size]);
    (0..size).for_each(|start| visit(&forward, start, &mut seen, &mut order));
    seen.fill(false);
    let mut blocks = Vec::new();
    for &start in order.iter().rev() {
        let mut block = Vec::new();
        visit(&backward, start, &mut seen, &mut block);
        if block.len() == size {
            return Vec::new();
        }
        block.order();
        let row =
            |&i: &usize| block.iter().map(|&j| entries[rows[i] * size + j]).collect::<Vec<_>>();
        blocks.push(graph.determinant(block.iter().flat_map(row).collect()));
    }
    let mut sign = 1;
    for index in 0..size {
        while rows[index] != index {
            let other = rows[index];
            rows.swap(index, other);
            sign = -sign;
        }
    }
    blocks.push(graph.integer(sign));
    blocks
}

/// Gives the row a column of its own, moving other rows if it must.
fn augment(
    pattern: &[Vec<usize>],
    row: usize,
    owners: &mut [Option<usize>],
    seen: &mut [bool],
) -> bool {
    let column = pattern[row].iter().find(|&&column| owners[column].is_none()).or_else(|| {
        pattern[row].iter().find(|&&column| {
            !std::mem::replace(&mut seen[column], true)
                && owners[column].is_some_and(|owner| augment(pattern, owner, owners, seen))
        })
    });
    column.map(|&column| owners[column] = Some(row)).is_some()
}

/// Appends what `start` leads to and was not seen, each vertex after those that it leads to.
fn visit(edges: &[Vec<usize>], start: usize, seen: &mut [bool], order: &mut Vec<usize>) {
    if !std::mem::replace(&mut seen[start], true) {
        edges[start].iter().for_each(|&next| visit(edges, next, seen, order));
        order.push(start);
    }
}

/// The same product, in which each large part is joined with all that it cancels against.
fn untangled<F: FiniteField>(
    run: &mut Run,
    work: &Work<F>,
    program: &Program,
    graph: &mut Graph,
    parts: Vec<(NodeId, i64)>,
) -> Attempt<Vec<(NodeId, i64)>> {
    let (mut plain, parts): (Vec<_>, Vec<_>) =
        parts.into_iter().partition(|part| graph.node(part.0).operands().is_empty());
    if parts.len() < 2 || parts.iter().all(|part| part.1 > 0 && !graph.divides(part.0)) {
        return Ok([plain, parts].concat());
    }
    let (ring, nodes) = (&work.ring, Vec::from_iter(parts.iter().map(|part| part.0)));
    let all = narrowed(program, graph, &nodes);
    let point = ring.field.random_units(&mut run.random, all.variables().len());
    let evaluator = ring.evaluator(run, &all)?;
    let shadows = Surveyor::new(run, ring, all.variables()).axes(run, &evaluator, &point)?;
    let cancel = |a: usize, b: usize| {
        let on_axis = |(x, y): (&Section<F>, &Section<F>)| {
            (0..2).any(|side| {
                let opposite = side ^ usize::from((parts[a].1 > 0) == (parts[b].1 > 0));
                let (x, y) = (x.side(Side::BOTH[side]), y.side(Side::BOTH[opposite]));
                x.degree().min(y.degree()) > 0 && x.gcd(ring, y).is_some_and(|gcd| gcd.degree() > 0)
            })
        };
        shadows[a].iter().zip(&shadows[b]).any(on_axis)
    };
    let mut is_tangled = vec![false; parts.len()];
    for (large, sections) in shadows.iter().enumerate() {
        let terms: f64 = sections
            .iter()
            .flat_map(|section| Side::BOTH.map(|side| section.side(side)))
            .map(|own| own.degree() as f64 + 1.0)
            .product();
        for other in (0..parts.len()).filter(|&other| terms > SMALL_PART && other != large) {
            if !(is_tangled[large] && is_tangled[other]) && cancel(large, other) {
                (is_tangled[large], is_tangled[other]) = (true, true);
            }
        }
    }
    let mut tangled = Vec::new();
    let mut powers = Vec::new();
    for (part, is_tangled) in parts.into_iter().zip(is_tangled) {
        if is_tangled {
            tangled.push(part);
            powers.push(graph.power(part.0, &part.1.into(), Place::default()).map_err(failed)?);
        } else {
            plain.push(part);
        }
    }
    let knot = graph.product(powers).map_err(failed)?;
    if high_quotient::denominator(run, ring, program, graph, knot)?.is_some() {
        plain.extend(tangled);
    } else {
        plain.push((knot, 1));
    }
    Ok(plain)
}
