//! Determinants, Pfaffians and the solutions of dense linear systems as nodes.
//!
//! A system is split into the blocks of its block-triangular form, and each block is solved by
//! Cramer's rule. Its determinant is then a separate divisor, and so a candidate factor of the
//! denominators.

use super::block_triangular::diagonal_blocks;
use super::{BuildError, Graph};
use crate::blackbox::node::{Node, NodeId, Place};

impl Graph {
    /// The determinant of the square matrix with these entries, by rows.
    pub fn determinant(&mut self, entries: Vec<NodeId>) -> NodeId {
        assert_eq!(entries.len().isqrt().pow(2), entries.len());
        match entries[..] {
            [] => self.integer(1),
            [only] => only,
            _ => self.intern(Node::Determinant(entries.into())),
        }
    }

    /// The Pfaffian of the skew-symmetric matrix with these entries, by rows.
    pub fn pfaffian(&mut self, entries: Vec<NodeId>) -> NodeId {
        if entries.is_empty() {
            return self.integer(1);
        }
        self.intern(Node::Pfaffian(entries.into()))
    }

    /// X by rows, where A X = B. `square` holds A, which must not be empty, and `sides` holds B,
    /// both by rows. A singular A is a division by zero at `place`.
    pub fn solve(
        &mut self,
        square: &[NodeId],
        sides: &[NodeId],
        place: Place,
    ) -> Result<Vec<NodeId>, BuildError> {
        let size = square.len().isqrt();
        let width = sides.len() / size;
        let mut pattern: Vec<Vec<usize>> = Vec::with_capacity(size);
        for row in square.chunks(size) {
            pattern.push((0..size).filter(|&column| !self.is_zero(row[column])).collect());
        }
        let blocks = diagonal_blocks(&pattern).ok_or(BuildError::DivisionByZero(place))?;
        let mut solution = vec![self.integer(0); sides.len()];
        for mut block in blocks {
            block.rows.sort_unstable();
            let mut entries = Vec::new();
            for row in &block.rows {
                entries.extend(block.columns.iter().map(|column| square[row * size + column]));
            }
            let determinant = self.determinant(entries.clone());
            // The earlier blocks' unknowns move to the right side. This block's are still zero.
            for &row in &block.rows {
                for side in 0..width {
                    let known = self.dot(pattern[row].iter().map(|column| {
                        [square[row * size + column], solution[column * width + side]]
                    }))?;
                    entries.push(self.difference(sides[row * width + side], known)?);
                }
            }
            let found = self.solve_block(block.rows.len(), entries, determinant, place)?;
            for (column, row_of_x) in block.columns.iter().zip(found.chunks(width)) {
                solution[column * width..][..width].copy_from_slice(row_of_x);
            }
        }
        Ok(solution)
    }

    /// X by rows, where `entries` holds A and then B as a `Cramer` node does.
    fn solve_block(
        &mut self,
        size: usize,
        entries: Vec<NodeId>,
        determinant: NodeId,
        place: Place,
    ) -> Result<Vec<NodeId>, BuildError> {
        if size == 1 {
            let inverse = self.inverse(determinant, place)?;
            return entries[1..].iter().map(|&side| self.product(vec![side, inverse])).collect();
        }
        let outputs = entries.len() - size * size;
        let cramer = self.intern(Node::Cramer(size, entries.into()));
        self.cramer_quotients(cramer, determinant, outputs, place)
    }

    /// Each output of a `Cramer` node over its determinant.
    pub(super) fn cramer_quotients(
        &mut self,
        cramer: NodeId,
        determinant: NodeId,
        outputs: usize,
        place: Place,
    ) -> Result<Vec<NodeId>, BuildError> {
        let inverse = self.inverse(determinant, place)?;
        let mut quotients = Vec::with_capacity(outputs);
        for index in 0..outputs {
            let numerator = self.intern(Node::Output(cramer, index));
            // The inverse goes first, so that a singular matrix is reported at its place.
            quotients.push(self.product(vec![inverse, numerator])?);
        }
        Ok(quotients)
    }
}
