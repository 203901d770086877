//! The irreducible factors of a box, which is never multiplied out.
//!
//! On a line, a box is a quotient in one variable, where dividing and factoring are easy. Doing
//! that on the line through any point makes a new box of each factor, and `peel` or `prony` recovers
//! it at a cost that follows its size alone. The method is that of Kaltofen and Trager, "Computing
//! with polynomials given by black boxes for their evaluations" (1990).
//!
//! A box passes through these files, from the top down:
//!
//! | File | Step |
//! |---|---|
//! | `split`, `blocks`, `high_quotient` | Take apart what is written as a product |
//! | `homogeneous`, `over_rationals` | Drop a variable, or change to a cheaper field |
//! | `search`, `remainder` | Divide out each factor that is found, until one is left |
//! | `linear` | Read linear factors from the roots along the axes |
//! | `squarefree`, `class_factors` | Choose a squarefree part, and take it through the next steps |
//! | `univariate` | Factor it on one line |
//! | `recombine` | Learn on one plane which univariate factors belong together |
//! | `kaltofen_trager`, `hensel` | Lift across the plane to any point, which makes each factor a box |
//! | `capelli` | Or, if no plane is large enough, factor it from its terms |
//! | `factor_terms`, `interpolate`, `quotients` | Find the terms of such boxes |
//! | `final_check`, `exact_line` | Check the product, and that its factors are irreducible |
//!
//! `gcd/`, `series/` and `apart/` make other boxes in the same way, and share the rest of this folder.

mod blocks;
pub mod boxes;
mod capelli;
mod class_factors;
mod exact_line;
mod factor_terms;
pub mod final_check;
mod hensel;
pub mod high_quotient;
mod homogeneous;
pub mod interpolate;
mod kaltofen_trager;
mod linear;
mod over_rationals;
pub mod polynomials;
pub mod programs;
pub mod quotients;
mod recombine;
pub mod refusals;
mod remainder;
pub mod search;
pub mod split;
mod squarefree;
#[cfg(test)]
pub mod tests;
mod univariate;
pub mod working_field;

use std::sync::Arc;

use crate::base::monitor::Monitor;
use crate::blackbox::graph::Graph;
use crate::blackbox::node::Place;
use crate::blackbox::program::Program;
use crate::engine::command::checkpoint::unless_saved;
use crate::engine::run::error::{EngineError, Setback};
use crate::engine::run::outcome::Outcome;
use crate::engine::run::request::{Method, Options};
use crate::field::ground::Ground;
use crate::poly::Polynomial;
use crate::poly::factored::Factored;
use working_field::with_working_field;

/// Each output as a constant times powers of irreducible polynomials.
pub fn factor(
    program: &Program,
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome<Vec<Factored>>, EngineError> {
    let named = &*programs::with_named_generator(program);
    let outcome = unless_saved(named, options, monitor, |run| {
        refusals::begin(run, named, Method::Planes)?;
        with_working_field!(run, &named.ground, working => {
            let products = split::factor(run, working, named)?;
            if !final_check::confirm_products(run, named, &products)? {
                return Err(Setback::Unlucky);
            }
            Ok(products)
        })
    })?;
    refusals::refuse_unnamed_generator(program, &outcome.value)?;
    Ok(outcome)
}

/// The irreducible factors over Q of a polynomial that is known, in all its variables.
pub fn factor_polynomial(
    polynomial: &Polynomial,
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome<Factored>, EngineError> {
    let mut graph = Graph::default();
    let mut names = Vec::new();
    let mut arguments = Vec::new();
    for variable in 0..polynomial.variable_count() {
        names.push(format!("x{variable}"));
        arguments.push(graph.variable(&names[variable]));
    }
    let unused_generator = graph.integer(0);
    let polynomial = Arc::new(polynomial.clone());
    let node = graph
        .algebraic_polynomial(polynomial, unused_generator, arguments, Place::default())
        .map_err(programs::failed)?;
    let program = Program::compile(&graph, &[node], &Ground::Rationals).expect("it holds no root");
    let outcome = factor(&program, options, monitor)?;
    Ok(outcome.map(|mut all| polynomials::widened(all.remove(0), program.variables(), &names)))
}
