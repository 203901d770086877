//! Programs whose outputs are those of another, divided by powers of the shared factors.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::blackbox::graph::{BuildError, Graph};
use crate::blackbox::node::{NodeId, Place};
use crate::blackbox::program::Program;
use crate::engine::run::error::{Attempt, Setback};
use crate::poly::Polynomial;

/// Lists of powers, each kept once, in the order in which they came.
pub type DistinctPowers = IndexSet<Vec<i64>, FxBuildHasher>;

/// An output, and the power of each factor by which to divide it.
pub struct Division<'a> {
    pub output: usize,
    pub powers: &'a [i64],
}

impl<'a> Division<'a> {
    /// One for every output.
    pub fn of_all(powers: &'a [Vec<i64>]) -> Vec<Self> {
        powers.iter().enumerate().map(|(output, powers)| Self { output, powers }).collect()
    }
}

/// The program with one output for each division.
pub fn divided(
    program: &Program,
    factors: &[Arc<Polynomial>],
    divisions: &[Division],
) -> Attempt<Program> {
    let mut graph = program.graph.clone();
    let nodes = divided_nodes(program, &mut graph, factors, divisions);
    Ok(program.derive(graph, nodes.map_err(|_| Setback::Unlucky)?))
}

/// A node for each division, in a graph that extends the program's.
pub fn divided_nodes(
    program: &Program,
    graph: &mut Graph,
    factors: &[Arc<Polynomial>],
    divisions: &[Division],
) -> Result<Vec<NodeId>, BuildError> {
    // Many outputs have the same denominator, whose product is then built once.
    let mut distinct = DistinctPowers::default();
    let mut positions = Vec::with_capacity(divisions.len());
    for division in divisions {
        let (position, _) = distinct.insert_full(division.powers.iter().map(|e| -e).collect());
        positions.push(position);
    }
    let products = product_nodes(program, graph, factors, &distinct)?;
    let mut nodes = Vec::with_capacity(divisions.len());
    for (division, position) in divisions.iter().zip(positions) {
        nodes.push(graph.product(vec![products[position], program.outputs()[division.output]])?);
    }
    Ok(nodes)
}

/// For each list of powers, the product of the factors to those, in the program's variables.
pub fn product_nodes(
    program: &Program,
    graph: &mut Graph,
    factors: &[Arc<Polynomial>],
    lists: &DistinctPowers,
) -> Result<Vec<NodeId>, BuildError> {
    let place = Place::default();
    let unused_generator = graph.integer(1);
    let mut bases = Vec::new();
    for factor in factors {
        let variables = program.variable_nodes();
        bases.push(graph.algebraic_polynomial(
            factor.clone(),
            unused_generator,
            variables,
            place,
        )?);
    }
    let mut products = Vec::with_capacity(lists.len());
    for powers in lists {
        let mut parts = Vec::new();
        for (&base, &power) in bases.iter().zip(powers) {
            if power != 0 {
                parts.push(graph.power(base, &power.into(), place)?);
            }
        }
        products.push(graph.product(parts)?);
    }
    Ok(products)
}
