//! Linear systems as boxes.
//!
//! A system is split into the blocks of its block-triangular form. Each block's determinant is then
//! a divisor of its own, and so a candidate factor of the denominators.

use crate::blackbox::graph::{BuildError, Graph};
use crate::blackbox::node::{Node, NodeId, Place};

impl Graph {
    /// The sum of the products of the pairs. It fails wherever a factor does, even beside a zero.
    pub fn strict_dot(
        &mut self,
        pairs: impl Iterator<Item = [NodeId; 2]>,
    ) -> Result<NodeId, BuildError> {
        let vanishes = |&[a, b]: &[NodeId; 2]| {
            self.is_zero(a) && !self.divides(b) || self.is_zero(b) && !self.divides(a)
        };
        let pairs: Vec<_> = pairs.filter(|pair| !vanishes(pair)).collect();
        let terms =
            pairs.into_iter().map(|pair| self.product(pair.into())).collect::<Result<_, _>>()?;
        self.sum(terms)
    }

    /// The sum of the products of the pairs. A pair with a zero in it is left out.
    pub fn dot(&mut self, pairs: impl Iterator<Item = [NodeId; 2]>) -> Result<NodeId, BuildError> {
        let pairs: Vec<_> = pairs.filter(|pair| !pair.iter().any(|&id| self.is_zero(id))).collect();
        let terms =
            pairs.into_iter().map(|pair| self.product(pair.into())).collect::<Result<_, _>>()?;
        self.sum(terms)
    }

    /// X by rows, where A X = B for a square A that is not empty. A singular A is a division by
    /// zero at `place`.
    pub fn solve(
        &mut self,
        square: &[NodeId],
        sides: &[NodeId],
        place: Place,
    ) -> Result<Vec<NodeId>, BuildError> {
        let size = square.len().isqrt();
        let occupied =
            |row: &[NodeId]| (0..size).filter(|&column| !self.is_zero(row[column])).collect();
        let pattern: Vec<Vec<usize>> = square.chunks(size).map(occupied).collect();
        let row_of = matching(&pattern).ok_or(BuildError::DivisionByZero(place))?;
        let (width, mut solution) = (sides.len() / size, vec![self.integer(0); sides.len()]);
        for columns in blocks(&row_of.iter().map(|&row| &pattern[row][..]).collect::<Vec<_>>()) {
            let mut rows: Vec<_> = columns.iter().map(|&column| row_of[column]).collect();
            rows.sort_unstable();
            let entries = rows
                .iter()
                .flat_map(|row| columns.iter().map(move |column| square[row * size + column]));
            let mut entries: Vec<_> = entries.collect();
            let determinant = self.determinant(entries.clone());
            // The block's own unknowns are still zero here.
            for (row, side) in rows.iter().flat_map(|&row| (0..width).map(move |side| (row, side)))
            {
                let pairs = pattern[row]
                    .iter()
                    .map(|column| [square[row * size + column], solution[column * width + side]]);
                let known = self.dot(pairs)?;
                entries.push(self.difference(sides[row * width + side], known)?);
            }
            let found = if rows.len() == 1 {
                let inverse = self.inverse(determinant, place)?;
                entries[1..]
                    .iter()
                    .map(|&side| self.product(vec![side, inverse]))
                    .collect::<Result<_, _>>()?
            } else {
                let cramer = self.intern(Node::Cramer(rows.len(), entries.into()));
                self.cramer_quotients(cramer, determinant, rows.len() * width, place)?
            };
            for (column, found) in columns.iter().zip(found.chunks(width)) {
                solution[column * width..][..width].copy_from_slice(found);
            }
        }
        Ok(solution)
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
        let quotient = |index| {
            // The inverse goes first, so that a singular matrix is reported at its place.
            let factors = vec![inverse, self.intern(Node::Output(cramer, index))];
            self.product(factors)
        };
        (0..outputs).map(quotient).collect()
    }
}

/// For each column, a row of its own that has an entry there, by augmenting paths.
fn matching(pattern: &[Vec<usize>]) -> Option<Vec<usize>> {
    fn place(
        row: usize,
        pattern: &[Vec<usize>],
        row_of: &mut [Option<usize>],
        seen: &mut [bool],
    ) -> bool {
        let free = pattern[row].iter().find(|&&column| row_of[column].is_none());
        let freed = |&&column: &&usize| {
            !std::mem::replace(&mut seen[column], true)
                && row_of[column].is_some_and(|other| place(other, pattern, row_of, seen))
        };
        let column = free.or_else(|| pattern[row].iter().find(freed));
        column.inspect(|&&column| row_of[column] = Some(row)).is_some()
    }
    let mut row_of = vec![None; pattern.len()];
    for row in 0..pattern.len() {
        place(row, pattern, &mut row_of, &mut vec![false; pattern.len()]).then_some(())?;
    }
    row_of.into_iter().collect()
}

/// The strongly connected components, each sorted and after all that it needs (Tarjan).
fn blocks(needs: &[&[usize]]) -> Vec<Vec<usize>> {
    const DONE: usize = usize::MAX;
    fn visit(
        node: usize,
        needs: &[&[usize]],
        low: &mut [Option<usize>],
        stack: &mut Vec<usize>,
        blocks: &mut Vec<Vec<usize>>,
    ) -> usize {
        if let Some(known) = low[node] {
            return known;
        }
        let depth = stack.len();
        stack.push(node);
        low[node] = Some(depth);
        let reach = needs[node]
            .iter()
            .map(|&next| visit(next, needs, low, stack, blocks))
            .fold(depth, usize::min);
        if reach < depth {
            return *low[node].insert(reach);
        }
        let mut block = stack.split_off(depth);
        block.iter().for_each(|&member| low[member] = Some(DONE));
        block.sort_unstable();
        blocks.push(block);
        DONE
    }
    let (mut low, mut blocks) = (vec![None; needs.len()], Vec::new());
    for node in 0..needs.len() {
        visit(node, needs, &mut low, &mut Vec::new(), &mut blocks);
    }
    blocks
}
