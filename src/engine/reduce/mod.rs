//! `table`, the engine behind `reduce`: thousands of quotients over Q from the same probes.
//!
//! One survey along each axis serves all the outputs. Their denominators share a few dozen factors,
//! which are found once and divided out. What is left is polynomial, and in few variables nearly
//! always dense, so it is interpolated on a grid; sparse numerators go to `peel` or `prony`.

mod axis;
mod bounds;
mod denominators;
mod grid;
pub mod masters;
mod numerators;
pub mod quotients;
mod remainders;
mod sparse;
mod table;
mod words;

use std::sync::Arc;

use crate::base::monitor::Monitor;
use crate::blackbox::evaluator::evaluate_all;
use crate::blackbox::program::Program;
use crate::engine::command::checkpoint::unless_saved;
use crate::engine::lift::number_field::NumberField;
use crate::engine::methods::quotient;
use crate::engine::run::domain::Domain;
use crate::engine::run::error::{Attempt, EngineError, Setback};
use crate::engine::run::explain::list;
use crate::engine::run::outcome::Outcome;
use crate::engine::run::request::{Method, Options};
use crate::engine::run::state::Run;
use crate::field::FiniteField;
use crate::field::ground::Ground;
use crate::poly::factored::Factored;
use crate::poly::notation::Speller;
use crate::poly::{Polynomial, Quotient};
use axis::Axis;
use bounds::Bounds;
use denominators::{Search, irreducible_factors};
use grid::Grid;
use numerators::Reference;
use table::{Numerator, Table, cleared};

const RATIONALS: NumberField = NumberField(&[]);

enum Found {
    Table(Table),
    /// There was nothing to share, or a degree was too high, so `lines` has run.
    Quotients(Vec<Quotient>),
}

/// Whether [`table`] can take the program.
pub fn is_tabular(program: &Program, options: &Options) -> bool {
    program.ground == Ground::Rationals && options.method == Method::Auto
}

/// Recovers each output in lowest terms, with its denominator factored. None may be zero.
pub fn table(
    program: &Program,
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome<Vec<Factored>>, EngineError> {
    let outcome = unless_saved(program, options, monitor, |run| {
        let table = run.retrying(|run| {
            let table = match find(run, program, true)? {
                Found::Table(table) => table,
                Found::Quotients(quotients) => tabulated(run, quotients)?,
            };
            table.is_confirmed(run, program)?.then_some(table).ok_or(Setback::Unlucky)
        })?;
        table.admit(run, program).map(|()| table)
    })?;
    Ok(outcome.map(Table::into_products))
}

/// The outputs, unchecked. If `splits_numerators`, the denominators' factors leave those too.
fn find(run: &mut Run, program: &Program, splits_numerators: bool) -> Attempt<Found> {
    let (ring, outputs) = (RATIONALS.probing(run), program.outputs().len());
    run.monitor.set_stage("finding degrees");
    let base = ring.field.random_units(&mut run.random, program.variables().len());
    let mut axes = Vec::new();
    if !base.is_empty() {
        let evaluator = ring.evaluator(run, program)?;
        for variable in 0..base.len() {
            match Axis::survey(run, &ring, &evaluator, &base, variable)? {
                Some(axis) => axes.push(axis),
                None => return by_lines(run, program),
            }
        }
    }
    run.monitor.set_stage("finding denominators");
    let mut search = Search::new(&ring, &base, &axes, outputs, splits_numerators);
    search.find_linear_factors(run)?;
    if outputs == 1 && !search.is_complete() {
        // Multiplying and dividing by the factors so far shows them to `lines` as divisors.
        let [below, above] = [1, -1]
            .map(|sign| Vec::from_iter(search.powers[0].iter().map(|&own| sign * own.min(0))));
        let without = cleared(program, &search.factors, [(0, &below[..])])?;
        return by_lines(run, &cleared(&without, &search.factors, [(0, &above[..])])?);
    }
    search.complete(run, program)?;
    run.step("table", || {
        format!(
            "The {outputs} outputs share {} factor(s), which are divided out.",
            search.factors.len()
        )
    });
    let speller = Speller::plain(program.variables(), &program.ground);
    run.table(search.factors.len(), |index| spelt(&speller, &search.factors[index]));
    let numerators = find_numerators(run, program, &search, &axes)?;
    run.method = Method::Table;
    Ok(Found::Table(Table { factors: search.factors, powers: search.powers, numerators }))
}

fn find_numerators(
    run: &mut Run,
    program: &Program,
    search: &Search,
    axes: &[Axis],
) -> Attempt<Vec<Numerator>> {
    let (field, point, degrees) = (&search.ring.field, search.base, search.degrees());
    if degrees.iter().flatten().any(|&degree| degree < 0) {
        return Err(Setback::Unlucky);
    }
    let at_base = |axis: &Axis| axis.values_and_slopes(field, point[axis.variable]);
    let found = axes.iter().map(at_base).collect::<Option<(Vec<_>, Vec<_>)>>();
    let (mut values, slopes) = found.ok_or(Setback::Unlucky)?;
    let values = (values.pop())
        .or_else(|| {
            evaluate_all(program, &search.ring.embedding, &[Vec::new()], run.monitor).pop()?
        })
        .filter(|values| !values.contains(&0))
        .and_then(|values| search.cleared_values(values));
    let reference = Reference { field, point, values: values.ok_or(Setback::Unlucky)? };
    let polynomials =
        cleared(program, &search.factors, search.powers.iter().map(Vec::as_slice).enumerate())?;
    let bounds = Bounds::new(search, &degrees, &slopes);
    let Some(bounds) = sparse::dense_bounds(run, search, &polynomials, bounds)? else {
        return sparse::numerators(run, search, &polynomials, &degrees);
    };
    let grid = Grid::new(&bounds, run.monitor);
    run.step("table", || {
        let scale = bounds.scale.as_ref().map(|scale| &program.variables()[scale.variable]);
        let scale = scale.map(|name| format!(" They are homogeneous, so {name} is set to 1."));
        format!(
            "The numerators lie on a grid of {} points.{}",
            grid.keys.len(),
            scale.unwrap_or_default()
        )
    });
    numerators::recover(run, &polynomials, &grid, &reference)
}

fn by_lines(run: &mut Run, program: &Program) -> Attempt<Found> {
    let quotients = quotient::rinterp(run, &RATIONALS, program)?;
    run.method = Method::Lines;
    Ok(Found::Quotients(quotients))
}

/// Factors each distinct denominator.
fn tabulated(run: &mut Run, quotients: Vec<Quotient>) -> Attempt<Table> {
    let mut table = Table { factors: Vec::new(), powers: Vec::new(), numerators: Vec::new() };
    let mut known: Vec<(Polynomial, Factored)> = Vec::new();
    for Quotient { numerator, denominator } in quotients {
        let position = known.iter().position(|own| own.0 == denominator).unwrap_or(known.len());
        if position == known.len() {
            let product = irreducible_factors(run, &denominator)?;
            known.push((denominator, product));
        }
        let (below, mut powers) = (&known[position].1, vec![0; table.factors.len()]);
        for (factor, power) in &below.factors {
            match table.factors.iter().position(|own| own == factor) {
                Some(index) => powers[index] = -power,
                None => {
                    table.factors.push(Arc::clone(factor));
                    powers.push(-power);
                }
            }
        }
        let numerator = Some(numerator).filter(|own| !own.is_empty()).ok_or(Setback::Unlucky)?;
        let Numerator { unit, primitive } = Numerator::of(numerator);
        table.numerators.push(Numerator { unit: unit / below.unit.rational_part(), primitive });
        table.powers.push(powers);
    }
    table.powers.iter_mut().for_each(|powers| powers.resize(table.factors.len(), 0));
    Ok(table)
}

/// A long one is cut short.
fn spelt(speller: &Speller, polynomial: &Polynomial) -> String {
    let term =
        |&term: &usize| speller.term(&polynomial.coefficients()[term], polynomial.exponents(term));
    let terms = list(&Vec::from_iter(0..polynomial.len()), |own| format!("+ {}", term(own)));
    terms[2..].replace(", + -", " - ").replace(", + ", " + ").replace(", ...", " + ...")
}
