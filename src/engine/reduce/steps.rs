//! One attempt of `table`: survey the axes, divide out the shared factors, and find the numerators.

use super::RATIONALS;
use super::axis::Axis;
use super::bounds::Bounds;
use super::cleared::{Division, divided};
use super::denominators::{DivideOut, FactorSearch};
use super::dense::{self, Reference};
use super::grid::Grid;
use super::sparse;
use super::table::{FactoredTable, Numerator};
use crate::blackbox::evaluator::evaluate_all;
use crate::blackbox::program::Program;
use crate::engine::methods::quotient;
use crate::engine::run::domain::Domain;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::explain::list;
use crate::engine::run::request::Method;
use crate::engine::run::state::Run;
use crate::field::FiniteField;
use crate::poly::notation::Speller;
use crate::poly::{Polynomial, Quotient};

pub enum Found {
    Table(FactoredTable),
    /// There was nothing to share, or a degree was too high, so `lines` has run.
    Quotients(Vec<Quotient>),
}

/// The outputs, of which none is zero. They are not checked.
pub fn find(run: &mut Run, program: &Program, divide_out: DivideOut) -> Attempt<Found> {
    let ring = RATIONALS.probing(run);
    let outputs = program.outputs().len();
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
    let mut search = FactorSearch::new(&ring, &base, &axes, outputs, divide_out);
    search.find_linear_factors(run)?;
    if outputs == 1 && !search.is_complete() {
        // The search would recover this very output, so `lines` may as well give the answer.
        return by_lines(run, &with_divisors_shown(program, &search)?);
    }
    search.find_other_factors(run, program)?;
    explain_factors(run, program, &search);

    let numerators = find_numerators(run, program, &search)?;
    run.method = Method::Table;
    Ok(Found::Table(FactoredTable { factors: search.factors, powers: search.powers, numerators }))
}

fn by_lines(run: &mut Run, program: &Program) -> Attempt<Found> {
    let quotients = quotient::rinterp(run, &RATIONALS, program)?;
    run.method = Method::Lines;
    Ok(Found::Quotients(quotients))
}

/// The only output, multiplied and divided by what is known of its denominator. That shows those
/// factors to `lines` as divisors.
fn with_divisors_shown(program: &Program, search: &FactorSearch) -> Attempt<Program> {
    let powers = search.denominator_powers(0);
    let opposite: Vec<_> = powers.iter().map(|power| -power).collect();
    let multiplied = divided(program, &search.factors, &[Division { output: 0, powers: &powers }])?;
    divided(&multiplied, &search.factors, &[Division { output: 0, powers: &opposite }])
}

/// What is left of each output without the shared factors.
fn find_numerators(
    run: &mut Run,
    program: &Program,
    search: &FactorSearch,
) -> Attempt<Vec<Numerator>> {
    let field = &search.ring.field;
    let degrees = search.degrees();
    if degrees.iter().flatten().any(|&degree| degree < 0) {
        return Err(Setback::Unlucky);
    }
    // Every axis passes through the base point, so the values there cost no probe.
    let mut values = None;
    let mut slopes = Vec::new();
    for axis in search.axes {
        let tangent = axis.tangent(field, search.base[axis.variable]).ok_or(Setback::Unlucky)?;
        values = Some(tangent.values);
        slopes.push(tangent.slopes);
    }
    if search.axes.is_empty() {
        let embedding = &search.ring.embedding;
        values = evaluate_all(program, embedding, &[Vec::new()], run.monitor).remove(0);
    }
    let values = values.ok_or(Setback::Unlucky)?;
    if values.contains(&0) {
        return Err(Setback::Unlucky);
    }
    let values = search.without_factors(values).ok_or(Setback::Unlucky)?;
    let reference = Reference { field, point: search.base, values };

    let numerators = divided(program, &search.factors, &Division::of_all(&search.powers))?;
    if let Some(mut bounds) = Bounds::new(search, &degrees, &slopes)
        && sparse::suits_a_grid(run, search, &numerators, &mut bounds)?
    {
        let grid = Grid::new(&bounds, run.monitor);
        explain_grid(run, program, &grid);
        return dense::numerators(run, &numerators, &grid, &reference);
    }
    sparse::numerators(run, search, &numerators, &degrees)
}

fn explain_factors(run: &mut Run, program: &Program, search: &FactorSearch) {
    let outputs = program.outputs().len();
    let count = search.factors.len();
    run.step("table", || {
        format!("The {outputs} outputs share {count} factor(s), which are divided out.")
    });
    let speller = Speller::plain(program.variables(), &program.ground);
    run.table(count, |index| first_terms(&speller, &search.factors[index]));
}

fn explain_grid(run: &mut Run, program: &Program, grid: &Grid) {
    run.step("table", || {
        let mut text = format!("The numerators lie on a grid of {} points.", grid.keys.len());
        if let Some(homogeneity) = &grid.bounds.homogeneity {
            let name = &program.variables()[homogeneity.scale];
            text += &format!(" They are homogeneous, so {name} is set to 1.");
        }
        text
    });
}

/// A polynomial in writing, cut short if it is long.
fn first_terms(speller: &Speller, polynomial: &Polynomial) -> String {
    let spell = |&term: &usize| {
        format!("+ {}", speller.term(&polynomial.coefficients()[term], polynomial.exponents(term)))
    };
    let terms = list(&Vec::from_iter(0..polynomial.len()), spell);
    terms[2..].replace(", + -", " - ").replace(", + ", " + ").replace(", ...", " + ...")
}
