//! Solving a sparse system once, at the trial point, and writing down what that computes.
//!
//! Forward elimination expresses each pivot's unknown in the unknowns that are eliminated later and
//! in the masters. Back substitution then leaves only the masters, for the unknowns that are
//! wanted.

use super::markowitz::{ActiveMatrix, SolvedRow, Summand};
use super::writer::{OpenSum, Writer};
use crate::base::monitor::Monitor;
use crate::base::permutation;
use crate::blackbox::node::script::{Script, ZERO};
use crate::blackbox::node::system::{Multiple, System};
use crate::blackbox::tape::elimination::{Obstacle, TrialValue};
use crate::field::Field;

/// The script that gives the system's outputs. It fails if the equations are dependent at the
/// trial point, or if the script grows too long.
pub fn learn<F: Field>(
    field: &F,
    system: &System,
    coefficients: &[TrialValue<F>],
    monitor: &Monitor,
) -> Result<Script, Obstacle> {
    let mut matrix = ActiveMatrix::new(Writer::new(field, coefficients), system);
    let mut solved_rows = Vec::new();
    let mut column_of_row = vec![0; system.rows.len()];
    for _ in 0..system.rows.len() {
        monitor.check();
        let (row, column) = matrix.choose_pivot().ok_or(Obstacle::Pole)?;
        solved_rows.push(matrix.eliminate(row, column));
        column_of_row[row as usize] = column - system.masters;
        matrix.writer.refuse_if_too_long()?;
    }
    let mut writer = matrix.writer;
    let solutions = substitute_back(&mut writer, system, solved_rows, monitor)?;
    let mut outputs = Vec::with_capacity(system.outputs.len());
    for &Multiple { column, master } in &system.outputs {
        let solution = &solutions[column as usize];
        let position = solution.binary_search_by_key(&master, |summand| summand.column);
        outputs.push(position.map_or(ZERO, |position| solution[position].coefficient));
    }
    let sign = if system.is_square() { permutation::sign(column_of_row) } else { 1 };
    Ok(writer.finish(outputs, sign))
}

/// For each column, whether an output depends on its unknown.
fn wanted_columns(system: &System, solved_rows: &[SolvedRow]) -> Vec<bool> {
    let mut is_wanted = vec![false; system.columns];
    for &Multiple { column, .. } in &system.outputs {
        is_wanted[column as usize] = true;
    }
    for row in solved_rows {
        if is_wanted[row.column as usize] {
            for summand in &row.summands {
                is_wanted[summand.column as usize] = true;
            }
        }
    }
    is_wanted
}

/// Each wanted unknown as a sorted combination of the masters. Those with no pivot are zero.
fn substitute_back<F: Field>(
    writer: &mut Writer<F>,
    system: &System,
    solved_rows: Vec<SolvedRow>,
    monitor: &Monitor,
) -> Result<Vec<Vec<Summand>>, Obstacle> {
    let is_wanted = wanted_columns(system, &solved_rows);
    let mut solutions: Vec<Vec<Summand>> = vec![Vec::new(); system.columns];
    // Each master's coefficient in the present row. Only the entries that it touches are visited.
    let mut sums: Vec<Option<OpenSum<F>>> = (0..system.masters).map(|_| None).collect();
    for row in solved_rows.into_iter().rev() {
        if !is_wanted[row.column as usize] {
            continue;
        }
        monitor.check();
        let mut touched = Vec::new();
        for Summand { column, coefficient } in row.summands {
            // The masters come first in a row, so nothing has been added to their sums yet.
            if column < system.masters {
                sums[column as usize] = Some(writer.open(coefficient));
                touched.push(column);
            }
            for known in &solutions[column as usize] {
                let sum = sums[known.column as usize].get_or_insert_with(|| {
                    touched.push(known.column);
                    writer.open(ZERO)
                });
                writer.add_product(sum, coefficient, known.coefficient);
            }
        }
        touched.sort_unstable();
        let mut solution = Vec::with_capacity(touched.len());
        for master in touched {
            if let Some(sum) = sums[master as usize].take()
                && let Some(coefficient) = writer.close(&sum)
            {
                solution.push(Summand { column: master, coefficient });
            }
        }
        solutions[row.column as usize] = solution;
        writer.refuse_if_too_long()?;
    }
    Ok(solutions)
}
