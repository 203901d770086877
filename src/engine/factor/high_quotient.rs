//! A sum of quotients whose degree is too high for a line, such as `1/(x^1000000 + y) + 1`.
//!
//! A line finds a polynomial of few terms at any degree, but not a quotient. So the denominator
//! that the program is written with is cleared, and the two sides are factored apart.

use super::boxes::slicer::Shape;
use crate::blackbox::bounds::divisors::clearing_factors;
use crate::blackbox::graph::Graph;
use crate::blackbox::node::{Node, NodeId};
use crate::blackbox::program::Program;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::Attempt;
use crate::engine::run::state::Run;
use crate::engine::survey::axes::{Subject, Survey};
use crate::field::FiniteField;
use crate::poly::factor::HIGHEST_DEGREE;

/// The degree that the program's powers and products reach. It is an estimate and no bound.
pub fn written_degree(program: &Program) -> f64 {
    let mut degrees = vec![0.0; program.graph.len()];
    for &id in program.instructions() {
        let node = program.graph.node(id);
        let operands = node.operands().iter().map(|operand| degrees[operand.index()]);
        degrees[id.index()] = match node {
            Node::Variable(_) => 1.0,
            Node::Product(_) => operands.sum(),
            Node::Power(base, exponent) => degrees[base.index()] * *exponent as f64,
            Node::Polynomial(kept, _) => {
                let spans = kept.0.layout().spans();
                operands.zip(spans).map(|(degree, span)| degree * span.high as f64).sum()
            }
            _ => operands.fold(0.0, f64::max),
        };
    }
    degrees.into_iter().fold(0.0, f64::max)
}

/// Whether the program, as it is written, may be too high for a line.
pub fn is_written_high(program: &Program) -> bool {
    written_degree(program) > HIGHEST_DEGREE as f64
}

/// If the node is such a quotient, a denominator that makes it a polynomial. The `graph` has grown
/// from the program's. Only a node that is written with a high degree costs any probes.
pub fn denominator<F: FiniteField>(
    run: &Run,
    ring: &Probing<F>,
    program: &Program,
    graph: &mut Graph,
    node: NodeId,
) -> Attempt<Option<NodeId>> {
    if !graph.divides(node) {
        return Ok(None);
    }
    let quotient = program.derive(graph.clone(), vec![node]);
    if quotient.is_hidden() || !is_written_high(&quotient) || !is_high(run, ring, &quotient)? {
        return Ok(None);
    }
    Ok(clearing_factors(&quotient, graph, run.monitor).map(|factors| factors[0]))
}

/// Whether along some axis the box has a denominator, few terms, and too high a degree.
fn is_high<F: FiniteField>(run: &Run, ring: &Probing<F>, program: &Program) -> Attempt<bool> {
    // A separate run leaves the user's run to draw the points that checkpoints hold.
    let aside = &mut Run::new(program, &run.options, run.monitor);
    let evaluator = ring.evaluator(aside, program)?;
    let subject = Subject::new(&evaluator);
    let mut survey = Survey::new(aside, ring, program.variables().len());
    for axis in 0..program.variables().len() {
        let sections = survey.sections_within(aside, &subject, axis, HIGHEST_DEGREE)?;
        for section in sections.iter().flatten() {
            let dense_points = Shape::of(section).points() + section.shift.unsigned_abs() as usize;
            if section.has_denominator() && dense_points > HIGHEST_DEGREE {
                return Ok(true);
            }
        }
    }
    Ok(false)
}
