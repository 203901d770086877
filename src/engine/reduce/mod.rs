//! `table`, the engine behind `reduce`: thousands of quotients over Q from the same probes.
//!
//! One survey along each axis serves all the outputs. Their denominators share a few dozen factors,
//! which are found once and divided out. What is left is polynomial, and in few variables nearly
//! always dense, so it is interpolated on a grid; sparse numerators go to `peel` or `prony`.
//!
//! | Files | Job |
//! |---|---|
//! | `masters` | Which unknowns are masters, and which equations are needed |
//! | `steps` | The steps below, in their order |
//! | `axis`, `denominators`, `cleared` | The survey, the shared factors, and the box without them |
//! | `homogeneity`, `bounds` | Which monomials each numerator may have |
//! | `grid`, `newton`, `dense` | Dense numerators modulo a prime, and over Q |
//! | `sparse` | Numerators that would leave their grid nearly empty |
//! | `table`, `quotients` | The result as products, and multiplied out for `rinterp` |

mod axis;
mod bounds;
mod cleared;
mod denominators;
mod dense;
mod grid;
mod homogeneity;
pub mod masters;
mod newton;
pub mod quotients;
mod sparse;
mod steps;
mod table;
#[cfg(test)]
mod tests;

use crate::base::monitor::Monitor;
use crate::blackbox::program::Program;
use crate::engine::command::checkpoint::unless_saved;
use crate::engine::lift::number_field::NumberField;
use crate::engine::run::error::{Attempt, EngineError, Setback};
use crate::engine::run::outcome::Outcome;
use crate::engine::run::request::{Method, Options};
use crate::engine::run::state::Run;
use crate::field::ground::Ground;
use crate::poly::Quotient;
use crate::poly::factored::Factored;
use denominators::{DivideOut, irreducible_factors};
use steps::Found;
use table::{FactoredTable, Numerator};

const RATIONALS: NumberField = NumberField(&[]);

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
        let table = run.retrying(|run| confirmed_table(run, program))?;
        table.enforce_limits(run, program)?;
        Ok(table)
    })?;
    Ok(outcome.map(FactoredTable::into_products))
}

fn confirmed_table(run: &mut Run, program: &Program) -> Attempt<FactoredTable> {
    let table = match steps::find(run, program, DivideOut::BothSides)? {
        Found::Table(table) => table,
        Found::Quotients(quotients) => with_denominators_factored(run, quotients)?,
    };
    if !table.is_confirmed(run, program)? {
        return Err(Setback::Unlucky);
    }
    Ok(table)
}

/// Factors each distinct denominator once.
fn with_denominators_factored(run: &mut Run, quotients: Vec<Quotient>) -> Attempt<FactoredTable> {
    let mut table = FactoredTable::default();
    let mut denominators = Vec::new();
    let mut products = Vec::new();
    for Quotient { numerator, denominator } in quotients {
        let position = denominators.iter().position(|known| *known == denominator);
        if position.is_none() {
            products.push(irreducible_factors(run, &denominator)?);
            denominators.push(denominator);
        }
        if numerator.is_empty() {
            return Err(Setback::Unlucky); // No output is zero.
        }
        table.push(Numerator::of(numerator), &products[position.unwrap_or(products.len() - 1)]);
    }
    Ok(table)
}
