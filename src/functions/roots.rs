//! Results in which roots were variables to the engine. Their squares are replaced by the radicands,
//! and the quotients found again, until no root has a power above the first.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::host::Host;
use super::model::Model;
use super::translation::Root;
use crate::blackbox::graph::{BuildError, Graph};
use crate::blackbox::node::{NodeId, Place};
use crate::engine::auto;
use crate::engine::run::budget::Budgeted;
use crate::engine::turns::budgets;
use crate::poly::{Polynomial, Quotient};
use crate::syntax::diagnostic::{Diagnostic, Fallible};

/// With more roots than this in denominators, clearing them is never shorter.
const MOST_CLEARED: usize = 8;

/// What an engine has found.
#[derive(Clone)]
pub struct Found {
    pub variables: Vec<String>,
    pub quotients: Vec<Quotient>,
}

impl Found {
    /// For each of the model's roots, its position among the variables.
    fn positions_of_roots(&self, graph: &Graph, model: &Model) -> Vec<Option<usize>> {
        let by_name: FxHashMap<_, _> = self.variables.iter().map(String::as_str).zip(0..).collect();
        let position = |root: &Root| by_name.get(graph.as_variable(root.symbol)?).copied();
        model.roots.iter().map(position).collect()
    }

    fn variable_nodes(&self, host: &mut dyn Host) -> Vec<NodeId> {
        self.variables.iter().map(|name| host.variable(name)).collect()
    }

    fn sides(&self) -> impl Iterator<Item = &Polynomial> {
        self.quotients.iter().flat_map(|quotient| [&quotient.numerator, &quotient.denominator])
    }
}

/// The same quotients with no root to a power above the first. `None` if they have more terms than
/// the `budget`. Each level of roots under roots costs one `rinterp`.
pub fn reduce_roots(
    host: &mut dyn Host,
    model: &Model,
    mut found: Found,
    budget: u64,
    place: Place,
) -> Fallible<Option<Found>> {
    loop {
        let mut raised = Vec::new();
        let mut radicands = Vec::new();
        for (root, position) in
            model.roots.iter().zip(found.positions_of_roots(host.graph(), model))
        {
            if let Some(position) = position
                && found.sides().any(|side| side.exponent_range(position).1 > 1)
            {
                raised.push(position);
                radicands.push(root.radicand);
            }
        }
        if raised.is_empty() {
            return Ok(Some(found));
        }
        let arguments = [found.variable_nodes(host), radicands].concat();
        let mut outputs = Vec::new();
        for Quotient { numerator, denominator } in &found.quotients {
            outputs.push(host.build(place, |graph| {
                let above =
                    as_node(graph, split_off_squares(numerator, &raised), &arguments, place)?;
                let below =
                    as_node(graph, split_off_squares(denominator, &raised), &arguments, place)?;
                divide(graph, above, below, place)
            })?);
        }
        let Some(again) = find_again(host, model, &outputs, budget, place)? else {
            return Ok(None);
        };
        found = again;
    }
}

/// Writes r^k as r^(k mod 2) times a power of r², which is a new last variable for each root.
fn split_off_squares(polynomial: &Polynomial, roots: &[usize]) -> Polynomial {
    let mut terms = Vec::with_capacity(polynomial.len());
    for (term, coefficient) in polynomial.coefficients().iter().enumerate() {
        let mut exponents: Vec<_> = polynomial.exponents(term).collect();
        for &root in roots {
            exponents.push(exponents[root] / 2);
            exponents[root] %= 2;
        }
        terms.push((exponents, coefficient.clone()));
    }
    Polynomial::from_terms(polynomial.variable_count() + roots.len(), terms)
}

/// The same quotients, whose roots are reduced, with no root in a denominator. `None` if there was
/// none, or if that takes many more terms.
pub fn clear_roots(
    host: &mut dyn Host,
    model: &Model,
    reduced: &Found,
    place: Place,
) -> Fallible<Option<Found>> {
    let term_count = reduced.sides().map(Polynomial::len).sum::<usize>() as u64;
    let budget = budgets::for_clearing_roots(term_count).min(host.options().max_terms - 1);
    let mut found = reduced.clone();
    let mut cleared_count = 0;
    // Outer roots go first, since their radicands bring inner ones into the denominator.
    for (index, root) in model.roots.iter().enumerate().rev() {
        let Some(position) = found.positions_of_roots(host.graph(), model)[index] else { continue };
        if !found.quotients.iter().any(|quotient| divides_by(quotient, position)) {
            continue;
        }
        cleared_count += 1;
        if cleared_count > MOST_CLEARED {
            return Ok(None);
        }
        let arguments = found.variable_nodes(host);
        let mut outputs = Vec::new();
        for quotient in &found.quotients {
            outputs.push(host.build(place, |graph| {
                times_conjugate(graph, quotient, root, position, &arguments, place)
            })?);
        }
        let Some(again) = find_again(host, model, &outputs, budget, place)? else {
            return Ok(None);
        };
        let Some(again) = reduce_roots(host, model, again, budget, place)? else { return Ok(None) };
        found = again;
    }
    Ok(if cleared_count > 0 { Some(found) } else { None })
}

fn divides_by(quotient: &Quotient, variable: usize) -> bool {
    quotient.denominator.exponent_range(variable).1 > 0
}

/// Writes (a + b·r)/(c + d·r) as (a + b·r)(c - d·r)/(c² - d²·r²). The root r is the variable at
/// `position`.
fn times_conjugate(
    graph: &mut Graph,
    quotient: &Quotient,
    root: &Root,
    position: usize,
    arguments: &[NodeId],
    place: Place,
) -> Result<NodeId, BuildError> {
    let mut constant_and_slope = |side: &Polynomial| -> Result<_, BuildError> {
        let mut parts = side.split(&[Some(position)]);
        let zero = || Polynomial::new(side.layout().clone());
        let constant = parts.remove(&[0][..]).unwrap_or_else(zero);
        let slope = parts.remove(&[1][..]).unwrap_or_else(zero);
        Ok((as_node(graph, constant, arguments, place)?, as_node(graph, slope, arguments, place)?))
    };
    let (a, b) = constant_and_slope(&quotient.numerator)?;
    let (c, d) = constant_and_slope(&quotient.denominator)?;
    // If d is zero, the quotient is left as it is: its sides are multiplied by one, and not by c.
    let one = graph.integer(1);
    let c_or_one = if divides_by(quotient, position) { c } else { one };
    let minus_d = graph.negate(d)?;
    let minus_d_r_squared = graph.product(vec![minus_d, root.radicand])?;
    let slope = graph.dot([[b, c_or_one], [a, minus_d]].into_iter())?;
    let above =
        graph.dot([[a, c_or_one], [b, minus_d_r_squared], [slope, root.symbol]].into_iter())?;
    let below = graph.dot([[c, c_or_one], [d, minus_d_r_squared]].into_iter())?;
    divide(graph, above, below, place)
}

/// The polynomial, over the model's field, at these arguments.
fn as_node(
    graph: &mut Graph,
    polynomial: Polynomial,
    arguments: &[NodeId],
    place: Place,
) -> Result<NodeId, BuildError> {
    let generator = graph.generator();
    graph.algebraic_polynomial(Arc::new(polynomial), generator, arguments.to_vec(), place)
}

fn divide(
    graph: &mut Graph,
    above: NodeId,
    below: NodeId,
    place: Place,
) -> Result<NodeId, BuildError> {
    let inverse = graph.inverse(below, place)?;
    graph.product(vec![above, inverse])
}

/// `None` if there are more terms than the `budget`.
fn find_again(
    host: &mut dyn Host,
    model: &Model,
    outputs: &[NodeId],
    budget: u64,
    place: Place,
) -> Fallible<Option<Found>> {
    let program = host.compile(outputs, &model.ground)?;
    let budgeted = auto::rinterp_within(&program, &host.inner_options(), budget, host.monitor())
        .map_err(|error| Diagnostic::of_engine(place, error))?;
    let Budgeted::Finished(outcome) = budgeted else { return Ok(None) };
    let quotients = host.account(Ok(outcome), place)?;
    Ok(Some(Found { quotients, variables: program.variables().to_vec() }))
}
