//! `table` in the service of `rinterp`: for boxes with many outputs whose divisors cannot be seen.

use indexmap::IndexSet;
use num_bigint::BigInt;
use num_traits::One;

use super::RATIONALS;
use super::cleared::{DistinctPowers, product_nodes};
use super::denominators::DivideOut;
use super::steps::{self, Found};
use super::table::{FactoredTable, Numerator};
use crate::blackbox::evaluator::{Evaluator, evaluate_all};
use crate::blackbox::node::NodeId;
use crate::blackbox::program::Program;
use crate::engine::check::{self, guards};
use crate::engine::lift::content::rescale;
use crate::engine::methods::{polynomial, quotient};
use crate::engine::run::domain::Domain;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::request::{Method, Options};
use crate::engine::run::state::Run;
use crate::field::FiniteField;
use crate::field::ground::Ground;
use crate::poly::{Polynomial, Quotient};

/// From so many hidden outputs on, finding each one's two sides takes more algebra than it saves
/// probes.
const MANY_OUTPUTS: usize = 32;

/// Whether the box is a reduction, or is hidden and has many outputs.
pub fn shares_factors(program: &Program, options: &Options) -> bool {
    let is_free =
        options.method == Method::Auto && options.terms.is_none() && options.degree.is_none();
    let is_many = program.is_hidden() && program.outputs().len() >= MANY_OUTPUTS;
    let is_reduction = program.systems().any(|system| !program.graph.is_plain_solution(system));
    program.ground == Ground::Rationals && is_free && (is_many || is_reduction)
}

/// Each output in lowest terms, checked. It sets the method that ran.
pub fn quotients(run: &mut Run, program: &Program) -> Attempt<Vec<Quotient>> {
    guards::refuse_division_by_zero(run, program)?;
    // A checkpoint that `lines` has begun is finished by it. This is the prime that it would draw.
    let ring = RATIONALS.probing(run);
    if Evaluator::has_saved_points(program, &ring.embedding) {
        let found = quotient::rinterp_over(run, &RATIONALS, &ring, program);
        run.method = Method::Lines;
        return found;
    }
    let Distinct { outputs, positions } = distinct_outputs(run, program)?;
    run.method = Method::Table;
    let mut found = Vec::new();
    if !outputs.is_empty() {
        let distinct = program.derive(program.graph.clone(), outputs);
        found = match steps::find(run, &distinct, DivideOut::Denominators)? {
            Found::Table(table) => multiplied_out(run, program, table)?,
            Found::Quotients(quotients) => quotients,
        };
    }
    let quotients = spread(found, &positions, program.variables().len());
    if !check::confirm_quotients(run, program, &quotients)? {
        return Err(Setback::Unlucky);
    }
    Ok(quotients)
}

/// The outputs that are not zero, without repetitions.
struct Distinct {
    outputs: Vec<NodeId>,
    /// For each of the program's outputs, its position among those. `None` for zero.
    positions: Vec<Option<usize>>,
}

/// By their values at one random point. Equal values are equal outputs, or else the check will tell.
fn distinct_outputs(run: &mut Run, program: &Program) -> Attempt<Distinct> {
    let ring = RATIONALS.probing(run);
    let point = ring.field.random_units(&mut run.random, program.variables().len());
    let values = evaluate_all(program, &ring.embedding, &[point], run.monitor).remove(0);
    let mut seen = IndexSet::new();
    let mut distinct = Distinct { outputs: Vec::new(), positions: Vec::new() };
    for (&output, value) in program.outputs().iter().zip(values.ok_or(Setback::Unlucky)?) {
        if value == 0 {
            distinct.positions.push(None);
            continue;
        }
        let (position, is_new) = seen.insert_full(value);
        if is_new {
            distinct.outputs.push(output);
        }
        distinct.positions.push(Some(position));
    }
    Ok(distinct)
}

/// The quotient at each position, or zero. They are large, so the last use of each moves it.
fn spread(
    mut found: Vec<Quotient>,
    positions: &[Option<usize>],
    variables: usize,
) -> Vec<Quotient> {
    let zero = || Quotient::from(Polynomial::from_terms(variables, Vec::new()));
    let mut uses = vec![0; found.len()];
    for &position in positions.iter().flatten() {
        uses[position] += 1;
    }
    let mut quotients = Vec::with_capacity(positions.len());
    for position in positions {
        let Some(position) = *position else {
            quotients.push(zero());
            continue;
        };
        uses[position] -= 1;
        if uses[position] == 0 {
            quotients.push(std::mem::replace(&mut found[position], zero()));
        } else {
            quotients.push(found[position].clone());
        }
    }
    quotients
}

/// For a table in which only variables have positive powers.
fn multiplied_out(
    run: &mut Run,
    program: &Program,
    table: FactoredTable,
) -> Attempt<Vec<Quotient>> {
    let mut distinct = DistinctPowers::default();
    let mut positions = Vec::with_capacity(table.powers.len());
    for powers in &table.powers {
        let (position, _) = distinct.insert_full(powers.iter().map(|e| (-e).max(0)).collect());
        positions.push(position);
    }
    // Each distinct denominator is a cheap box, which is expanded by interpolation.
    let mut graph = program.graph.clone();
    let nodes = product_nodes(program, &mut graph, &table.factors, &distinct);
    let products = program.derive(graph, nodes.map_err(|_| Setback::Unlucky)?);
    let method = run.method;
    let denominators = run.silently(|run| polynomial::interp(run, &RATIONALS, &products))?;
    run.method = method;

    let mut quotients = Vec::with_capacity(positions.len());
    for (output, Numerator { unit, primitive }) in table.numerators.into_iter().enumerate() {
        let mut numerator = primitive;
        for (variable, &power) in table.factors.iter().zip(&table.powers[output]) {
            if power > 0 {
                numerator.shift(&Vec::from_iter(variable.exponents(0).map(|e| e * power)));
            }
        }
        let mut denominator = denominators[positions[output]].clone();
        rescale(numerator.coefficients_mut(), unit.numer(), &BigInt::one());
        rescale(denominator.coefficients_mut(), unit.denom(), &BigInt::one());
        quotients.push(Quotient { numerator, denominator });
    }
    Ok(quotients)
}
