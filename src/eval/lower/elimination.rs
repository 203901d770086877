//! Linear algebra that rests on a choice of pivots, which is made for generic values.

use super::Lowering;
use crate::answer::Shape;
use crate::blackbox::node::{NodeId, Place};
use crate::eval::value::Array;
use crate::syntax::diagnostic::{Diagnostic, Fallible};

/// A matrix in reduced row echelon form, by what is not zero or one in it.
pub struct Reduced {
    pub pivots: Vec<usize>,
    pub free: Vec<usize>,
    /// For each pivot's row, its entries in the free columns.
    pub entries: Vec<NodeId>,
}

impl Lowering<'_> {
    /// The one X with A X = B, in B's shape. A is square if it is being inverted.
    pub fn solve(
        &mut self,
        a: &Array,
        b: &Array,
        is_inversion: bool,
        place: Place,
    ) -> Fallible<Array> {
        match self.solve_if_unique(a, b, is_inversion, place)? {
            Ok(solution) => Ok(solution),
            Err(rank) => {
                let message = format!(
                    "this system is singular: with rank {rank} for {} unknowns, it has many solutions",
                    a.shape.size().1
                );
                Err(Diagnostic::at(place, message).hint("solve(equations, unknowns) leaves some unknowns free, and nullspace(A) gives the differences"))
            }
        }
    }

    /// As [`Lowering::solve`], or the rank if there are many solutions.
    pub fn solve_if_unique(
        &mut self,
        a: &Array,
        b: &Array,
        is_inversion: bool,
        place: Place,
    ) -> Fallible<Result<Array, usize>> {
        let ((rows, unknowns), (height, sides)) = (a.shape.size(), b.shape.size());
        if height != rows {
            let message = format!(
                "the sizes do not fit: {} has {rows} rows, but the right side is {}",
                a.shape, b.shape
            );
            return Err(Diagnostic::at(place, message));
        }
        let shape = if let Shape::Matrix(..) = b.shape {
            Shape::Matrix(unknowns, sides)
        } else {
            Shape::List(unknowns)
        };
        let basis = self.basis(&a.entries, unknowns, place)?;
        let rank = basis.len();
        if is_inversion && rank < rows {
            return Err(Diagnostic::at(
                place,
                format!(
                    "this matrix is singular, with rank {rank} of {rows}, so it has no inverse"
                ),
            ));
        }
        if rank < rows {
            let row = |row: usize| {
                a.entries[row * unknowns..][..unknowns]
                    .iter()
                    .chain(&b.entries[row * sides..][..sides])
            };
            let augmented: Vec<_> = (0..rows).flat_map(row).copied().collect();
            if self.basis(&augmented, unknowns + sides, place)?.len() > rank {
                return Err(Diagnostic::at(
                    place,
                    "this system is inconsistent: it has no solution",
                ));
            }
            self.choose_pivots(place);
        }
        if rank < unknowns {
            return Ok(Err(rank));
        }
        let [square, right] = [(a, unknowns), (b, sides)]
            .map(|(array, width)| array.select(&basis, &Vec::from_iter(0..width)));
        Ok(Ok(Array::new(shape, self.solve_regular(&square, &right, place)?)))
    }

    /// For a square matrix that is known to be regular.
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

    pub fn reduced(&mut self, matrix: &Array, place: Place) -> Fallible<Reduced> {
        let (rows, columns) = matrix.shape.size();
        let pivots = self.pivot_columns(matrix, place)?;
        let free: Vec<_> =
            (0..columns).filter(|column| pivots.binary_search(column).is_err()).collect();
        let leading = matrix.select(&Vec::from_iter(0..rows), &pivots);
        let basis = self.basis(&leading.entries, pivots.len(), place)?;
        if basis.len() < pivots.len() {
            return Err(Diagnostic::at(
                place,
                "two random trials disagree on this rank; ask again",
            ));
        }
        self.choose_pivots(place);
        let mut entries = self.solve_regular(
            &matrix.select(&basis, &pivots),
            &matrix.select(&basis, &free),
            place,
        )?;
        // A free column is a combination of the pivots before it.
        let zero = self.graph.integer(0);
        for (index, entry) in entries.iter_mut().enumerate() {
            if free[index % free.len()] < pivots[index / free.len()] {
                *entry = zero;
            }
        }
        Ok(Reduced { pivots, free, entries })
    }

    /// Takes note that the divisions at `place` are by pivots that could have been others.
    pub fn choose_pivots(&mut self, place: Place) {
        self.memory.choices.insert(place);
    }
}
