//! The outputs of a sparse system's node at one point. The pivots are sought afresh, so this is
//! independent of the tape, and fails only where the equations are truly dependent.

use super::echelon::Echelon;
use crate::base::monitor::Monitor;
use crate::base::order::Order;
use crate::blackbox::node::system::System;
use crate::field::Field;

/// The outputs, given the values of the coefficients. `None` if the equations are dependent there.
pub fn outputs_at<F: Field>(
    system: &System,
    field: &F,
    values: &[F::Elem],
    monitor: &Monitor,
) -> Option<Vec<F::Elem>> {
    let mut echelon = Echelon::new(field, system.columns, monitor);
    let mut rows = system.rows.iter().map(|terms| echelon.evaluated(terms, values)).collect();
    let pivot_product = echelon.insert_unordered(&mut rows, system.masters);
    let solvable = system.masters..system.columns as u32;
    let pivot_rows: Vec<_> = solvable.filter_map(|column| echelon.pivot_row(column)).collect();
    if pivot_rows.len() < system.rows.len() {
        return None;
    }
    // The plan found that the outputs depend on the masters alone, so the other free columns may
    // have any value.
    echelon.set_free_columns_to_zero(system.masters);
    let mut outputs = Vec::new();
    for of_one_column in system.outputs.chunk_by(|a, b| a.column == b.column) {
        let mut tail = echelon.reduced(of_one_column[0].column);
        tail.order_by_key(|entry| entry.column);
        for output in of_one_column {
            outputs.push(match tail.binary_search_by_key(&output.master, |entry| entry.column) {
                Ok(position) => tail[position].value.clone(),
                Err(_) => field.zero(),
            });
        }
    }
    if system.is_square() {
        let is_negated = is_odd(&pivot_rows);
        outputs.push(if is_negated { field.neg(&pivot_product) } else { pivot_product });
    }
    Some(outputs)
}

/// A permutation of n things with c cycles is a product of n - c transpositions. The tape counts
/// swaps instead, so the check shares no fault with it.
fn is_odd(permutation: &[u32]) -> bool {
    let mut is_seen = vec![false; permutation.len()];
    let mut cycles = 0;
    for start in 0..permutation.len() {
        if is_seen[start] {
            continue;
        }
        cycles += 1;
        let mut index = start;
        while !is_seen[index] {
            is_seen[index] = true;
            index = permutation[index] as usize;
        }
    }
    (permutation.len() - cycles) % 2 == 1
}
