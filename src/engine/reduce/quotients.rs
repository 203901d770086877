//! `table` in the service of `rinterp`: for boxes with many outputs whose divisors cannot be seen.

use indexmap::IndexSet;
use num_bigint::BigInt;
use num_traits::One;

use super::table::{Numerator, Table, product_nodes};
use super::{Found, RATIONALS, find};
use crate::blackbox::evaluator::{Evaluator, evaluate_all};
use crate::blackbox::program::Program;
use crate::engine::check::{self, guards};
use crate::engine::methods::{polynomial, quotient};
use crate::engine::run::domain::Domain;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::request::{Method, Options};
use crate::engine::run::state::Run;
use crate::field::FiniteField;
use crate::field::ground::Ground;
use crate::poly::coefficient::Coefficient;
use crate::poly::{Polynomial, Quotient};

/// From so many hidden outputs on, finding each one's two sides takes more algebra than it saves
/// probes.
const MANY_OUTPUTS: usize = 32;

/// Whether the box is a reduction, or is hidden and has many outputs.
pub fn shares_factors(program: &Program, options: &Options) -> bool {
    let is_free = options.method == Method::Auto && options.terms.or(options.degree).is_none();
    let is_many = program.is_hidden() && program.outputs().len() >= MANY_OUTPUTS;
    let is_reduction = program.systems().any(|system| !program.graph.is_plain_solution(system));
    program.ground == Ground::Rationals && is_free && (is_many || is_reduction)
}

/// Each output in lowest terms. It sets the method that ran.
pub fn quotients(run: &mut Run, program: &Program) -> Attempt<Vec<Quotient>> {
    guards::refuse_division_by_zero(run, program)?;
    let (ring, variables) = (RATIONALS.probing(run), program.variables().len());
    // A checkpoint that `lines` has begun is finished by it.
    if Evaluator::has_saved_points(program, &ring.embedding) {
        let found = quotient::rinterp_over(run, &RATIONALS, &ring, program);
        run.method = Method::Lines;
        return found;
    }
    let (ring, mut quotients) = (RATIONALS.probing(run), Vec::new());
    let point = ring.field.random_units(&mut run.random, variables);
    let values = evaluate_all(program, &ring.embedding, &[point], run.monitor).pop().flatten();
    let values = values.ok_or(Setback::Unlucky)?;
    let others = program.outputs().iter().zip(&values).filter(|pair| *pair.1 != 0);
    // Equal values are equal outputs, or else the check will tell.
    let mut distinct = indexmap::IndexMap::new();
    others.for_each(|(&output, value)| _ = distinct.entry(value).or_insert(output));
    run.method = Method::Table;
    if !distinct.is_empty() {
        let own = program.derive(program.graph.clone(), distinct.values().copied().collect());
        quotients = match find(run, &own, false)? {
            Found::Table(table) => multiplied_out(run, program, table)?,
            Found::Quotients(quotients) => quotients,
        };
    }
    let zero = || Quotient::from(Polynomial::from_terms(variables, Vec::new()));
    let mut uses = vec![0; quotients.len()];
    values.iter().filter_map(|value| distinct.get_index_of(value)).for_each(|own| uses[own] += 1);
    let mut take = |index: usize| {
        uses[index] -= 1;
        if uses[index] == 0 {
            std::mem::replace(&mut quotients[index], zero())
        } else {
            quotients[index].clone()
        }
    };
    let all: Vec<_> = values
        .iter()
        .map(|value| distinct.get_index_of(value).map_or_else(zero, &mut take))
        .collect();
    check::confirm_quotients(run, program, &all)?.then_some(all).ok_or(Setback::Unlucky)
}

/// For a table in which only variables have positive powers.
fn multiplied_out(run: &mut Run, program: &Program, table: Table) -> Attempt<Vec<Quotient>> {
    let below = |powers: &Vec<i64>| Vec::from_iter(powers.iter().map(|&power| (-power).max(0)));
    let distinct: IndexSet<_> = table.powers.iter().map(below).collect();
    let mut graph = program.graph.clone();
    let nodes =
        product_nodes(program, &mut graph, &table.factors, distinct.iter().map(Vec::as_slice));
    let products = program.derive(graph, nodes.map_err(|_| Setback::Unlucky)?);
    let method = run.method;
    let denominators = run.silently(|run| polynomial::interp(run, &RATIONALS, &products))?;
    run.method = method;
    let quotient = |(powers, Numerator { unit, mut primitive }): (&Vec<i64>, Numerator)| {
        for (factor, &power) in table.factors.iter().zip(powers).filter(|pair| *pair.1 > 0) {
            primitive.shift(&Vec::from_iter(factor.exponents(0).map(|exponent| exponent * power)));
        }
        let denominator = denominators[distinct.get_index_of(&below(powers))?].clone();
        Some(Quotient {
            numerator: times(primitive, unit.numer()),
            denominator: times(denominator, unit.denom()),
        })
    };
    table
        .powers
        .iter()
        .zip(table.numerators)
        .map(quotient)
        .collect::<Option<_>>()
        .ok_or(Setback::Unlucky)
}

/// For integer coefficients.
fn times(mut polynomial: Polynomial, factor: &BigInt) -> Polynomial {
    let small = i64::try_from(factor).ok();
    for coefficient in polynomial.coefficients_mut().iter_mut().filter(|_| !factor.is_one()) {
        let product = match *coefficient {
            Coefficient::Small(value) => small.and_then(|factor| value.checked_mul(factor)),
            _ => None,
        };
        let long = || (coefficient.rational_part().numer() * factor).into();
        *coefficient = product.map_or_else(long, Coefficient::Small);
    }
    polynomial
}
