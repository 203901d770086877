//! `solve` for equations that would not fit a dense matrix. They are reduced as a sparse system in
//! which every unknown is a target.

use rustc_hash::FxHashMap;

use super::rows::{Equation, RowBuilder, check_consistent, linear_forms};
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
    let count = unknowns.len();
    let dense_entries = equations.len().saturating_mul(count);
    if dense_entries <= MOST_DENSE_ENTRIES {
        return Ok(None);
    }
    // The first unknown has the highest column, and so is the first to be eliminated.
    let targets: Vec<u32> = (1..=count as u32).rev().collect();
    let columns: FxHashMap<NodeId, u32> =
        unknowns.iter().copied().zip(targets.iter().copied()).collect();
    let forms = linear_forms(lowering, equations, &columns)?;
    let written_entries: usize = forms.iter().map(Vec::len).sum();
    if written_entries >= dense_entries / DENSE_SHARE {
        return Ok(None);
    }
    let mut rows = RowBuilder::default();
    for form in forms {
        rows.push_form(lowering, &form, &columns, place)?;
    }
    let Some(program) = rows.program(lowering, place)? else { return Ok(None) };
    // The solution is a box, so its plan is an inner step even of a command that is only this call.
    let subject = lowering.subject.take();
    let planned = rows.into_plan(lowering, &program, count + 1, targets, place);
    lowering.subject = subject;
    let (problem, plan) = planned?;
    check_consistent(&plan, place)?;

    lowering.build(place, |graph| {
        let reduction = graph.reduction(&problem, &plan);
        let one = graph.integer(1);
        let master =
            |column: u32| if column == 0 { one } else { unknowns[count - column as usize] };
        let mut values = Vec::with_capacity(count);
        for terms in reduction {
            let products =
                terms.into_iter().map(|(column, coefficient)| [coefficient, master(column)]);
            values.push(graph.dot(products)?);
        }
        Ok(Some(values))
    })
}
