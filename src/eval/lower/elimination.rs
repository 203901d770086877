//! Linear algebra that rests on a choice of pivots, which is made for generic values.
//!
//! A trial at a random point picks independent rows and columns. The box then solves only the
//! regular system in those, at each point at which it is evaluated.

use super::Lowering;
use crate::answer::Shape;
use crate::blackbox::node::{NodeId, Place};
use crate::eval::value::Array;
use crate::syntax::diagnostic::{Diagnostic, Fallible};

/// A matrix in reduced row echelon form, by what is not zero or one in it.
pub struct EchelonForm {
    pub pivot_columns: Vec<usize>,
    pub free_columns: Vec<usize>,
    /// For each pivot's row, its entries in the free columns.
    entries: Vec<NodeId>,
}

impl EchelonForm {
    /// The row's entries in the free columns.
    pub fn row(&self, row: usize) -> &[NodeId] {
        let width = self.free_columns.len();
        &self.entries[row * width..][..width]
    }
}

/// The solutions of a consistent system.
pub enum Solutions {
    One(Array),
    Many { rank: usize },
}

impl Lowering<'_> {
    /// The inverse of a square matrix, given the identity of its size.
    pub fn inverse(&mut self, matrix: &Array, identity: &Array, place: Place) -> Fallible<Array> {
        let (size, columns) = matrix.shape.size();
        let basis = self.basis(&matrix.entries, columns, place)?;
        let rank = basis.len();
        if rank < size {
            let message = format!(
                "this matrix is singular, with rank {rank} of {size}, so it has no inverse"
            );
            return Err(Diagnostic::at(place, message));
        }
        only_solution(self.solve_in_basis(matrix, identity, &basis, place)?, matrix, place)
    }

    /// The one X with A X = B, in B's shape. There may be more equations than unknowns.
    pub fn solve(&mut self, a: &Array, b: &Array, place: Place) -> Fallible<Array> {
        only_solution(self.solutions(a, b, place)?, a, place)
    }

    /// As [`Lowering::solve`], but it is no error if there are many solutions.
    pub fn solutions(&mut self, a: &Array, b: &Array, place: Place) -> Fallible<Solutions> {
        let (rows, unknowns) = a.shape.size();
        let (height, sides) = b.shape.size();
        if height != rows {
            let message = format!(
                "the sizes do not fit: {} has {rows} rows, but the right side is {}",
                a.shape, b.shape
            );
            return Err(Diagnostic::at(place, message));
        }
        let basis = self.basis(&a.entries, unknowns, place)?;
        if basis.len() < rows {
            // The other equations follow from those in the basis unless B raises the rank.
            let mut augmented = Vec::with_capacity(a.entries.len() + b.entries.len());
            for row in 0..rows {
                augmented.extend_from_slice(a.row(row));
                augmented.extend_from_slice(b.row(row));
            }
            if self.basis(&augmented, unknowns + sides, place)?.len() > basis.len() {
                return Err(inconsistent(place));
            }
            self.choose_pivots(place);
        }
        self.solve_in_basis(a, b, &basis, place)
    }

    /// Solves the equations in `basis`, which are independent and imply the others.
    fn solve_in_basis(
        &mut self,
        a: &Array,
        b: &Array,
        basis: &[usize],
        place: Place,
    ) -> Fallible<Solutions> {
        let (_, unknowns) = a.shape.size();
        if basis.len() < unknowns {
            return Ok(Solutions::Many { rank: basis.len() });
        }
        let shape = match b.shape {
            Shape::Matrix(_, sides) => Shape::Matrix(unknowns, sides),
            _ => Shape::List(unknowns),
        };
        let entries = self.solve_regular(&a.select_rows(basis), &b.select_rows(basis), place)?;
        Ok(Solutions::One(Array::new(shape, entries)))
    }

    /// The entries of the solution, for a square matrix that is known to be regular.
    pub fn solve_regular(
        &mut self,
        square: &Array,
        sides: &Array,
        place: Place,
    ) -> Fallible<Vec<NodeId>> {
        if sides.entries.is_empty() {
            return Ok(Vec::new());
        }
        self.build(place, |graph| graph.solve(&square.entries, &sides.entries, place))
    }

    /// The reduced row echelon form. Its free columns are the solution X of P X = F, where P and F
    /// are the matrix's pivot columns and free columns, in a basis of its rows.
    pub fn echelon_form(&mut self, matrix: &Array, place: Place) -> Fallible<EchelonForm> {
        let (rows, columns) = matrix.shape.size();
        let pivot_columns = self.pivot_columns(matrix, place)?;
        let mut free_columns = Vec::new();
        for column in 0..columns {
            if pivot_columns.binary_search(&column).is_err() {
                free_columns.push(column);
            }
        }
        let all_rows: Vec<usize> = (0..rows).collect();
        let leading = matrix.select(&all_rows, &pivot_columns);
        let basis = self.basis(&leading.entries, pivot_columns.len(), place)?;
        if basis.len() < pivot_columns.len() {
            return Err(Diagnostic::at(
                place,
                "two random trials disagree on this rank; ask again",
            ));
        }
        self.choose_pivots(place);
        let square = matrix.select(&basis, &pivot_columns);
        let sides = matrix.select(&basis, &free_columns);
        let mut entries = self.solve_regular(&square, &sides, place)?;

        // A free column is a combination of the pivot columns before it, and of no later one.
        let zero = self.graph.integer(0);
        let width = free_columns.len();
        for (position, entry) in entries.iter_mut().enumerate() {
            if free_columns[position % width] < pivot_columns[position / width] {
                *entry = zero;
            }
        }
        Ok(EchelonForm { pivot_columns, free_columns, entries })
    }

    /// Takes note that the divisions at `place` are by pivots that could have been others.
    pub fn choose_pivots(&mut self, place: Place) {
        self.memory.pivot_choices.insert(place);
    }
}

fn only_solution(solutions: Solutions, matrix: &Array, place: Place) -> Fallible<Array> {
    let rank = match solutions {
        Solutions::One(solution) => return Ok(solution),
        Solutions::Many { rank } => rank,
    };
    let (_, unknowns) = matrix.shape.size();
    let message = format!(
        "this system is singular: with rank {rank} for {unknowns} unknowns, it has many solutions"
    );
    let help = "solve(equations, unknowns) leaves some unknowns free, and nullspace(A) gives the \
                differences";
    Err(Diagnostic::at(place, message).hint(help))
}

pub fn inconsistent(place: Place) -> Box<Diagnostic> {
    Diagnostic::at(place, "this system is inconsistent: it has no solution")
}
