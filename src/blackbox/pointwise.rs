//! Running a program at one point, in any field, with a pivot search in each elimination.
//!
//! This shares nothing with the tape, so the final check is independent of the fast path.

use rayon::prelude::*;

use super::{Embedding, Node, NodeId, ProbeError, Program};
use crate::field::Field;
use crate::field::matrix::Echelon;
use crate::monitor::Monitor;
use crate::poly::{Coefficient, Layout, MonomialTables, Polynomial};

pub fn evaluate_at<F: Field>(
    program: &Program,
    embedding: &Embedding<F>,
    point: &[F::Elem],
    monitor: &Monitor,
) -> Result<Vec<F::Elem>, ProbeError> {
    let (field, mut values) = (&embedding.field, point.to_vec());
    values.resize(program.graph.len(), field.zero());
    for &id in program.instructions() {
        monitor.check();
        let node = program.graph.node(id);
        let operands = node.operands().iter().map(|operand| &values[operand.index()]);
        let value = match node {
            Node::Variable(_) => continue,
            Node::SquareRoot(..) => unreachable!("compiling resolves roots"),
            Node::Generator => Some(embedding.generator.clone()),
            Node::Constant(number) => field.fraction(&number.0),
            Node::Sum(_) => Some(operands.fold(field.zero(), |sum, term| field.add(&sum, term))),
            Node::Product(_) => Some(operands.fold(field.one(), |a, b| field.mul(&a, b))),
            Node::Power(base, exponent) => Some(field.power(&values[base.index()], *exponent)),
            Node::Inverse(divisor, _) => field.inverse(&values[divisor.index()]),
            Node::Determinant(_) => Some(determinant(field, operands.cloned().collect(), monitor)),
            Node::Polynomial(kept, _) => {
                polynomial_at(&kept.0, embedding, &operands.cloned().collect::<Vec<_>>())
            }
        };
        values[id.index()] = value.ok_or(ProbeError::Pole(Some(id)))?;
    }
    Ok(program.outputs().iter().map(|output: &NodeId| values[output.index()].clone()).collect())
}

fn determinant<F: Field>(field: &F, entries: Vec<F::Elem>, monitor: &Monitor) -> F::Elem {
    let size = entries.len().isqrt();
    let echelon =
        Echelon::new(field, entries.chunks(size).map(<[_]>::to_vec).collect(), size, monitor);
    if echelon.rank() == size { echelon.scale } else { field.zero() }
}

/// The value of each monomial at `point`, whose coordinates with negative exponents are not zero.
pub fn monomial_values<F: Field>(
    field: &F,
    layout: &Layout,
    point: &[F::Elem],
    uses: usize,
) -> impl Fn(&[u64]) -> F::Elem + Sync + use<F> {
    let power = |variable: usize, exponent| field.signed_power(&point[variable], exponent);
    let tables = MonomialTables::new(layout, uses, field.one(), power, |a, b| field.mul(a, b));
    let field = field.clone();
    move |monomial| tables.fold(monomial, |a, b| field.mul(a, b))
}

/// `None` if the characteristic divides a denominator, or zero is raised to a negative power.
pub fn polynomial_at<F: Field>(
    polynomial: &Polynomial,
    Embedding { field, generator }: &Embedding<F>,
    point: &[F::Elem],
) -> Option<F::Elem> {
    const TERMS_A_TASK: usize = 1 << 14;
    let mut spans = polynomial.layout().spans().iter().zip(point);
    if spans.any(|(span, coordinate)| span.low < 0 && field.is_zero(coordinate)) {
        return None;
    }
    let value_of = monomial_values(field, polynomial.layout(), point, polynomial.len());
    let partial_sum = |(task, coefficients): (usize, &[Coefficient])| {
        let mut sum = field.start_sum(&field.zero());
        for (coefficient, term) in coefficients.iter().zip(task * TERMS_A_TASK..) {
            let monomial = value_of(polynomial.monomial(term));
            field.add_product(&mut sum, &coefficient.value(field, generator)?, &monomial);
        }
        Some(field.finish_sum(sum))
    };
    let tasks = polynomial.coefficients().par_chunks(TERMS_A_TASK).enumerate();
    tasks.map(partial_sum).try_reduce(|| field.zero(), |a, b| Some(field.add(&a, &b)))
}
