//! A homogeneous box in few variables is factored with its last variable set to one. That leaves a
//! single line or a single plane, where there would be a plane for each value.

use std::sync::Arc;

use super::curve::Curve;
use super::interpolate::in_one_variable;
use super::over_rationals;
use super::slicer::Shape;
use super::split::{narrowed, widened};
use super::surveyor::Surveyor;
use super::working_field::Work;
use crate::blackbox::evaluator::evaluate_all;
use crate::blackbox::probe::{Probe, Progression};
use crate::blackbox::program::Program;
use crate::engine::run::error::Attempt;
use crate::engine::run::state::Run;
use crate::field::FiniteField;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::factored::Factored;
use crate::poly::side::Sides;

/// A program of one output that is not zero.
pub fn factor<F: FiniteField>(
    run: &mut Run,
    work: &Work<F>,
    program: &Program,
) -> Attempt<Factored> {
    let Some((affine, mut missing)) = flattened(run, work, program)? else {
        return over_rationals::factor(run, work, program);
    };
    let (names, last) = (program.variables(), program.variables().len() - 1);
    run.step("planes", || format!("The box is homogeneous, so {} is set to one.", names[last]));
    let product = widened(over_rationals::factor(run, work, &affine)?, affine.variables(), names);
    let (mut units, mut factors) = (vec![(product.unit, 1)], Vec::new());
    for (factor, power) in product.factors {
        let degree: i64 = factor.exponents(0).sum();
        let term = |(term, coefficient): (usize, &Coefficient)| {
            let mut exponents: Vec<_> = factor.exponents(term).collect();
            exponents[last] = degree - exponents.iter().sum::<i64>();
            (exponents, coefficient.clone())
        };
        let whole = Polynomial::from_terms(
            names.len(),
            factor.coefficients().iter().enumerate().map(term).collect(),
        );
        let (lead, whole) = (whole.coefficients()[0].clone(), work.normalized(whole));
        units.extend([(lead, power), (whole.coefficients()[0].clone(), -power)]);
        factors.push((Arc::new(whole), power));
        missing -= degree * power;
    }
    factors.push((
        Arc::new(in_one_variable(names.len(), last, [(1, Coefficient::Small(1))])),
        missing,
    ));
    Ok(Factored::collected(work.product(&units)?, factors))
}

/// The program with its last variable set to one, and its degree.
fn flattened<F: FiniteField>(
    run: &mut Run,
    work: &Work<F>,
    program: &Program,
) -> Attempt<Option<(Program, i64)>> {
    let (ring, field, names) = (&work.ring, &work.ring.field, program.variables());
    if !(2..=3).contains(&names.len()) {
        return Ok(None);
    }
    let evaluator = ring.evaluator(run, program)?;
    let first = field.random_units(&mut run.random, names.len());
    let ray = Progression { first, ratio: vec![field.random_unit(&mut run.random); names.len()] };
    let values = evaluator.along(&ray, 3)?.remove(0);
    if field.mul(&values[0], &values[2]) != field.mul(&values[1], &values[1]) {
        return Ok(None);
    }
    let curve = (Curve::Torus(vec![1; names.len()]), 8);
    let shape =
        Shape::of(&Surveyor::new(run, ring, names).curve(run, &evaluator, &ray.first, curve)?[0]);
    let mut graph = program.graph.clone();
    let replacement = (program.variable_nodes()[names.len() - 1], graph.integer(1));
    // As it is written, the box may divide by zero there.
    let Ok(outputs) = graph.substitute(program.outputs(), &[replacement]) else { return Ok(None) };
    let affine = narrowed(program, &graph, &outputs);
    let point = ray.first[..affine.variables().len()].to_vec();
    let is_regular = evaluate_all(&affine, &ring.embedding, &[point], run.monitor)[0].is_some();
    Ok((is_regular && shape.lengths == Sides::new(1, 1)).then_some((affine, shape.shift)))
}
