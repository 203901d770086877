//! A homogeneous box in two or three variables is factored with its last variable set to one.
//!
//! That leaves a single line or a single plane, where there would be a plane for each value. The
//! factors of a homogeneous polynomial are homogeneous, so each gets the variable back in one way.

use super::boxes::curve::Curve;
use super::boxes::slicer::Shape;
use super::boxes::surveyor::{FIRST_POINTS, Surveyor};
use super::over_rationals;
use super::polynomials::{variable, widened, with_exponents};
use super::programs::narrowed;
use super::working_field::{Product, WorkingField};
use crate::blackbox::evaluator::evaluate_all;
use crate::blackbox::probe::{Probe, Progression};
use crate::blackbox::program::Program;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::Attempt;
use crate::engine::run::state::Run;
use crate::field::FiniteField;
use crate::poly::Polynomial;
use crate::poly::factored::Factored;
use crate::poly::side::Sides;

/// The factors of a program of one output that is not zero, whether it is homogeneous or not.
pub fn factor<F: FiniteField>(
    run: &mut Run,
    working: &WorkingField<F>,
    program: &Program,
) -> Attempt<Factored> {
    let Some(Dehomogenized { affine, degree }) = dehomogenized(run, &working.ring, program)? else {
        return over_rationals::factor(run, working, program);
    };
    let names = program.variables();
    let last = names.len() - 1;
    run.step("planes", || format!("The box is homogeneous, so {} is set to one.", names[last]));
    let found = over_rationals::factor(run, working, &affine)?;
    let found = widened(found, affine.variables(), names);

    let mut product = Product { constants: vec![(found.unit, 1)], factors: Vec::new() };
    let mut missing_degree = degree;
    for (factor, power) in found.factors {
        missing_degree -= total_degree(&factor) * power;
        working.multiply_normalized(&mut product, homogenized(&factor), power);
    }
    // The variable itself became one, and makes up the degree that the other factors lack.
    product.factors.push((variable(names.len(), last), missing_degree));
    let Factored { unit, factors } = working.finish(product)?;
    Ok(Factored::collected(unit, factors))
}

/// The first term of a sorted polynomial has the highest degree.
fn total_degree(polynomial: &Polynomial) -> i64 {
    polynomial.exponents(0).sum()
}

/// Raises each term to the total degree, by powers of the last variable.
fn homogenized(polynomial: &Polynomial) -> Polynomial {
    let degree = total_degree(polynomial);
    let last = polynomial.variable_count() - 1;
    with_exponents(polynomial, &|exponents| {
        exponents[last] = degree - exponents.iter().sum::<i64>();
    })
}

struct Dehomogenized {
    /// The box with its last variable set to one.
    affine: Program,
    /// That of the box itself.
    degree: i64,
}

/// `None` unless the box is homogeneous, and has two or three variables.
fn dehomogenized<F: FiniteField>(
    run: &mut Run,
    ring: &Probing<F>,
    program: &Program,
) -> Attempt<Option<Dehomogenized>> {
    let field = &ring.field;
    let names = program.variables();
    if !(2..=3).contains(&names.len()) {
        return Ok(None);
    }
    // At the points a, r a and r^2 a, a homogeneous box takes values in geometric progression.
    let evaluator = ring.evaluator(run, program)?;
    let first = field.random_units(&mut run.random, names.len());
    let ray = Progression { first, ratio: vec![field.random_unit(&mut run.random); names.len()] };
    let values = evaluator.along(&ray, 3)?.remove(0);
    if field.mul(&values[0], &values[2]) != field.mul(&values[1], &values[1]) {
        return Ok(None);
    }
    // On the whole ray it is then a single power of the parameter.
    let curve = Curve::Torus(vec![1; names.len()]);
    let mut surveyor = Surveyor::new(run, ring, names);
    let shape = Shape::of(&surveyor.curve(run, &evaluator, &ray.first, curve, FIRST_POINTS)?[0]);

    // As it is written, the box may divide by zero where the variable is one.
    let Some(affine) = with_last_variable_one(program) else { return Ok(None) };
    let point = ray.first[..affine.variables().len()].to_vec();
    let is_regular = evaluate_all(&affine, &ring.embedding, &[point], run.monitor)[0].is_some();
    if !is_regular || shape.lengths != Sides::new(1, 1) {
        return Ok(None);
    }
    Ok(Some(Dehomogenized { affine, degree: shape.shift }))
}

fn with_last_variable_one(program: &Program) -> Option<Program> {
    let mut graph = program.graph.clone();
    let last = program.variable_nodes().pop()?;
    let one = graph.integer(1);
    let outputs = graph.substitute(program.outputs(), &[(last, one)]).ok()?;
    Some(narrowed(program, &graph, &outputs))
}
