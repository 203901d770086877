//! `solve` for equations that would not fit a dense matrix.

use rustc_hash::FxHashMap;

use super::rows::{Equation, Gatherer, admit_consistent, linear_forms};
use crate::blackbox::node::{NodeId, Place};
use crate::eval::lower::Lowering;
use crate::syntax::diagnostic::Fallible;

/// A matrix with no more entries than this is solved densely, block by block.
const MOST_DENSE_ENTRIES: usize = 1 << 18;
/// So is one in which at least one entry in so many is written.
const DENSE_SHARE: usize = 8;

/// Each unknown's value, in which one that stays free stands for itself. `None` if the dense way
/// is the better, or the only one.
pub fn sparse_solution(
    lowering: &mut Lowering,
    equations: &[Equation],
    unknowns: &[NodeId],
    place: Place,
) -> Fallible<Option<Vec<NodeId>>> {
    let (count, entries) = (unknowns.len(), equations.len().saturating_mul(unknowns.len()));
    if entries <= MOST_DENSE_ENTRIES {
        return Ok(None);
    }
    let forms = linear_forms(lowering, equations, &unknowns.iter().copied().collect())?;
    if forms.iter().map(Vec::len).sum::<usize>() >= entries / DENSE_SHARE {
        return Ok(None);
    }
    // The first unknown is the first to be eliminated.
    let targets: Vec<_> = (1..=count as u32).rev().collect();
    let columns: FxHashMap<_, _> = unknowns.iter().zip(targets.iter().copied()).collect();
    let mut rows = Gatherer::default();
    for form in forms {
        rows.push_form(lowering, &form, |unknown| unknown.map_or(0, |own| columns[&own]), place)?;
    }
    let Some(program) = rows.program(lowering, place)? else { return Ok(None) };
    // The solution is a box, so its plan is an inner step even of a command that is only this call.
    let subject = lowering.subject.take();
    let planned = rows.into_plan(lowering, &program, count + 1, targets, place);
    lowering.subject = subject;
    let (problem, plan) = planned?;
    admit_consistent(&plan, place)?;
    let values = lowering.build(place, |graph| {
        let (reduction, one) = (graph.reduction(&problem, &plan), graph.integer(1));
        let master = |column: u32| unknowns.get(count - column as usize).copied().unwrap_or(one);
        let value = |terms: Vec<(u32, NodeId)>| {
            graph.dot(terms.into_iter().map(|(column, coefficient)| [coefficient, master(column)]))
        };
        reduction.into_iter().map(value).collect()
    })?;
    Ok(Some(values))
}
