//! `modular`: large matrices of rational numbers. They have one point to probe and need many primes,
//! so they are worked out first, and the engines get a box with the numbers in their place.

mod integers;
#[cfg(test)]
mod tests;
mod words;

use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};

use crate::blackbox::graph::Graph;
use crate::blackbox::node::{Node, NodeId, Place, augmented_rows};
use crate::blackbox::program::Program;
use crate::engine::check;
use crate::engine::run::error::EngineError;
use crate::engine::run::state::Run;
use crate::field::ground::Ground;
use crate::field::lift;
use crate::poly::Polynomial;
use integers::{Integer, Matrix};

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
    pub fn is_confirmed(mut self, run: &mut Run, program: &Program) -> Result<bool, EngineError> {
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
    let (mut graph, mut pairs, mut count) = (program.graph.clone(), Vec::new(), 0);
    for id in large {
        let Some(values) = values_of(run, &program.graph, id, &mut graph) else { continue };
        count += 1;
        if let Node::Determinant(_) = program.graph.node(id) {
            pairs.push((id, values[0]));
        }
        pairs.extend(program.instructions().iter().filter_map(
            |&own| match program.graph.node(own) {
                Node::Output(of, index) if *of == id => Some((own, values[*index])),
                _ => None,
            },
        ));
    }
    let outputs = graph.substitute(program.outputs(), &pairs).ok().filter(|_| count > 0)?;
    run.step("modular", || {
        format!("{count} elimination(s) on numbers are done first, modulo primes.")
    });
    let mut easier = Program::compile(&graph, &outputs, &program.ground).ok()?;
    easier.services = program.services.clone();
    Some(WorkedOut { easier, graph, pairs })
}

/// Nodes in `graph` for the outputs of an elimination in `source`, if its entries are numbers.
fn values_of(run: &mut Run, source: &Graph, id: NodeId, graph: &mut Graph) -> Option<Vec<NodeId>> {
    let matrix = |rows| {
        run.monitor.set_stage("eliminating modulo primes");
        Matrix::new(rows, run.options.seed.unwrap_or(0), run.monitor)
    };
    let mut over =
        |value: BigInt, scale: &BigInt| graph.constant(lift::reduced(value, scale.clone())).ok();
    match source.node(id) {
        Node::Cramer(size, entries) => {
            let (rows, scale) = cleared_rows(source, augmented_rows(*size, entries))?;
            matrix(rows).adjugate_times_sides()?.into_iter().map(|own| over(own, &scale)).collect()
        }
        Node::Determinant(entries) => {
            let size = entries.len().isqrt();
            if let Some((rows, scale)) = cleared_rows(source, entries.chunks(size).map(<[_]>::iter))
            {
                return Some(vec![over(matrix(rows).determinant()?, &scale)?]);
            }
            let zero = BigRational::zero();
            let (x, numbers) = shifted(source, entries, &zero)?;
            // det(x I + N / d) is the polynomial of -N at d x, over d^size.
            let scale = -common_denominator(&numbers);
            let rows = numbers.chunks(size).map(|row| cleared(row, &scale)).collect();
            let (mut below, mut terms) = (BigInt::one(), Vec::new());
            for (exponent, above) in matrix(rows).characteristic()?.into_iter().enumerate().rev() {
                if !above.is_zero() {
                    terms.push((vec![exponent as i64], lift::reduced(above, below.clone()).into()));
                }
                below *= -&scale;
            }
            let polynomial = Arc::new(Polynomial::from_terms(1, terms));
            Some(vec![graph.algebraic_polynomial(polynomial, x, vec![x], Place::default()).ok()?])
        }
        _ => None,
    }
}

/// The node x and the numbers N, if the matrix is x I + N.
fn shifted<'a>(
    graph: &'a Graph,
    entries: &[NodeId],
    zero: &'a BigRational,
) -> Option<(NodeId, Vec<&'a BigRational>)> {
    let parts = |entry: NodeId| match graph.node(entry) {
        Node::Sum(terms) if terms.len() == 2 => [[terms[0], terms[1]], [terms[1], terms[0]]]
            .into_iter()
            .find_map(|[x, number]| Some((x, graph.as_constant(number)?)))
            .unwrap_or((entry, zero)),
        _ => (entry, zero),
    };
    let (x, size) = (parts(entries[0]).0, entries.len().isqrt());
    let number = |(index, &entry): (usize, &NodeId)| match index % (size + 1) {
        0 => Some(parts(entry)).filter(|own| own.0 == x).map(|own| own.1),
        _ => graph.as_constant(entry),
    };
    Some((x, entries.iter().enumerate().map(number).collect::<Option<_>>()?))
}

/// Each row times its common denominator, and the product of those.
fn cleared_rows<'a>(
    graph: &Graph,
    rows: impl Iterator<Item = impl Iterator<Item = &'a NodeId>>,
) -> Option<(Vec<Vec<Integer>>, BigInt)> {
    let (mut found, mut scale) = (Vec::new(), BigInt::one());
    for row in rows {
        let numbers: Vec<_> = row.map(|&id| graph.as_constant(id)).collect::<Option<_>>()?;
        let own = common_denominator(&numbers);
        found.push(cleared(&numbers, &own));
        scale *= own;
    }
    Some((found, scale))
}

fn common_denominator(numbers: &[&BigRational]) -> BigInt {
    let fractions = numbers.iter().filter(|own| !own.is_integer());
    fractions.fold(BigInt::one(), |all, own| {
        let shared =
            lift::gcd(&(all.magnitude() % own.denom().magnitude()), own.denom().magnitude());
        all * (own.denom() / BigInt::from(shared))
    })
}

fn cleared(numbers: &[&BigRational], scale: &BigInt) -> Vec<Integer> {
    let entry = |own: &&BigRational| match scale.is_one() {
        true => own.numer().into(),
        false => (&(scale / own.denom() * own.numer())).into(),
    };
    numbers.iter().map(entry).collect()
}
