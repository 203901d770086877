//! `modular`: large matrices of rational numbers. They have one point to probe and need many primes,
//! so they are worked out first, and the engines get a box with the numbers in their place.
//!
//! The rows are cleared of their denominators here. `integers` chooses the algorithm and the primes,
//! and `elimination`, `hessenberg` and `dixon` work modulo one prime.

mod dixon;
mod elimination;
mod hessenberg;
mod integers;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};

use crate::blackbox::graph::Graph;
use crate::blackbox::node::{Node, NodeId, Place, augmented_rows};
use crate::blackbox::program::Program;
use crate::engine::check;
use crate::engine::lift::content::common_denominator;
use crate::engine::run::error::EngineError;
use crate::engine::run::state::Run;
use crate::field::ground::Ground;
use crate::field::lift;
use crate::poly::Polynomial;
use integers::{Integer, IntegerMatrix};

/// A smaller matrix is quick by any method.
const LEAST_SIZE: usize = 24;

/// A program with guesses in the place of its eliminations on numbers.
pub struct WorkedOut {
    pub easier: Program,
    /// The first program's graph, with the guesses added.
    graph: Graph,
    /// Each node that was replaced, and its guess.
    pairs: Vec<(NodeId, NodeId)>,
}

impl WorkedOut {
    /// Whether each guess equals the elimination in `program` that it stands for.
    pub fn confirm(mut self, run: &mut Run, program: &Program) -> Result<bool, EngineError> {
        let mut differences = Vec::new();
        for (node, guess) in self.pairs {
            let Ok(difference) = self.graph.difference(node, guess) else { return Ok(false) };
            differences.push(difference);
        }
        check::confirm(run, &program.derive(self.graph, differences), &[])
    }
}

/// `None` unless the program holds a large matrix of rational numbers.
pub fn worked_out(run: &mut Run, program: &Program) -> Option<WorkedOut> {
    let is_large = |id: &NodeId| match program.graph.node(*id) {
        Node::Determinant(entries) => entries.len() >= LEAST_SIZE.pow(2),
        Node::Cramer(size, _) => *size >= LEAST_SIZE,
        _ => false,
    };
    let large = Vec::from_iter(program.instructions().iter().copied().filter(is_large));
    if large.is_empty() || program.is_hidden() || program.ground != Ground::Rationals {
        return None;
    }
    let mut graph = program.graph.clone();
    let mut pairs = Vec::new();
    let mut count = 0;
    for id in large {
        match program.graph.node(id) {
            Node::Determinant(entries) => {
                let guess = determinant(run, &program.graph, entries, &mut graph);
                let Some(guess) = guess else { continue };
                pairs.push((id, guess));
            }
            Node::Cramer(size, entries) => {
                let guesses = cramer_numerators(run, &program.graph, *size, entries, &mut graph);
                let Some(guesses) = guesses else { continue };
                for &reader in program.instructions() {
                    if let Node::Output(solve, index) = program.graph.node(reader)
                        && *solve == id
                    {
                        pairs.push((reader, guesses[*index]));
                    }
                }
            }
            _ => continue,
        }
        count += 1;
    }
    if count == 0 {
        return None;
    }
    let outputs = graph.substitute(program.outputs(), &pairs).ok()?;
    run.step("modular", || {
        format!("{count} elimination(s) on numbers are done first, modulo primes.")
    });
    let mut easier = Program::compile(&graph, &outputs, &program.ground).ok()?;
    easier.services = program.services.clone();
    Some(WorkedOut { easier, graph, pairs })
}

fn integer_matrix<'a>(run: &Run<'a>, rows: Vec<Vec<Integer>>) -> IntegerMatrix<'a> {
    run.monitor.set_stage("eliminating modulo primes");
    IntegerMatrix::new(rows, run.options.seed.unwrap_or(0), run.monitor)
}

/// Nodes in `graph` for adj(A) B, if the entries of A and B in `source` are numbers.
fn cramer_numerators(
    run: &Run,
    source: &Graph,
    size: usize,
    entries: &[NodeId],
    graph: &mut Graph,
) -> Option<Vec<NodeId>> {
    let ClearedRows { rows, scale } = cleared_rows(source, augmented_rows(size, entries))?;
    // Each is a determinant with one column replaced, and so has gained every row's factor.
    let mut nodes = Vec::new();
    for numerator in integer_matrix(run, rows).adjugate_times_sides()? {
        nodes.push(graph.constant(lift::reduced(numerator, scale.clone())).ok()?);
    }
    Some(nodes)
}

/// A node in `graph` for a determinant in `source`, if its entries are numbers, or if it is the
/// characteristic polynomial of such a matrix.
fn determinant(run: &Run, source: &Graph, entries: &[NodeId], graph: &mut Graph) -> Option<NodeId> {
    let size = entries.len().isqrt();
    let rows = entries.chunks(size).map(<[_]>::iter);
    if let Some(ClearedRows { rows, scale }) = cleared_rows(source, rows) {
        let determinant = integer_matrix(run, rows).determinant()?;
        return graph.constant(lift::reduced(determinant, scale)).ok();
    }
    let zero = BigRational::zero();
    let (x, numbers) = as_shifted_numbers(source, entries, &zero)?;
    // det(x I + N/d) is the characteristic polynomial of -N at d x, over d^size.
    let denominator = BigInt::from(common_denominator(&numbers));
    let negated = -&denominator;
    let rows = numbers.chunks(size).map(|row| cleared(row, &negated)).collect();
    let coefficients = integer_matrix(run, rows).characteristic()?;
    let mut terms = Vec::new();
    let mut power = BigInt::one();
    for (exponent, coefficient) in coefficients.into_iter().enumerate().rev() {
        if !coefficient.is_zero() {
            terms.push((vec![exponent as i64], lift::reduced(coefficient, power.clone()).into()));
        }
        power *= &denominator;
    }
    let polynomial = Arc::new(Polynomial::from_terms(1, terms));
    graph.algebraic_polynomial(polynomial, x, vec![x], Place::default()).ok()
}

/// The node x and the numbers N by rows, if the matrix is x I + N.
fn as_shifted_numbers<'a>(
    graph: &'a Graph,
    entries: &[NodeId],
    zero: &'a BigRational,
) -> Option<(NodeId, Vec<&'a BigRational>)> {
    let split_off_number = |entry: NodeId| {
        if let Node::Sum(terms) = graph.node(entry)
            && let [first, second] = terms[..]
        {
            for (rest, number) in [(first, second), (second, first)] {
                if let Some(number) = graph.as_constant(number) {
                    return (rest, number);
                }
            }
        }
        (entry, zero)
    };
    let size = entries.len().isqrt();
    let (x, _) = split_off_number(entries[0]);
    let mut numbers = Vec::with_capacity(entries.len());
    for (index, &entry) in entries.iter().enumerate() {
        let is_diagonal = index % (size + 1) == 0;
        if !is_diagonal {
            numbers.push(graph.as_constant(entry)?);
            continue;
        }
        let (rest, number) = split_off_number(entry);
        if rest != x {
            return None;
        }
        numbers.push(number);
    }
    Some((x, numbers))
}

/// Each row of a matrix times its common denominator.
struct ClearedRows {
    rows: Vec<Vec<Integer>>,
    /// The product of those denominators.
    scale: BigInt,
}

/// `None` if an entry is no number.
fn cleared_rows<'a>(
    graph: &Graph,
    rows: impl Iterator<Item = impl Iterator<Item = &'a NodeId>>,
) -> Option<ClearedRows> {
    let mut found = ClearedRows { rows: Vec::new(), scale: BigInt::one() };
    for row in rows {
        let numbers: Vec<_> = row.map(|&id| graph.as_constant(id)).collect::<Option<_>>()?;
        let denominator = BigInt::from(common_denominator(&numbers));
        found.rows.push(cleared(&numbers, &denominator));
        found.scale *= denominator;
    }
    Some(found)
}

/// The numbers times a multiple of all their denominators.
fn cleared(numbers: &[&BigRational], multiple: &BigInt) -> Vec<Integer> {
    if multiple.is_one() {
        return numbers.iter().map(|number| number.numer().into()).collect();
    }
    numbers.iter().map(|number| (&(multiple / number.denom() * number.numer())).into()).collect()
}
