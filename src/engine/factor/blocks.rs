//! A determinant as the product of its diagonal blocks, if its matrix is block-triangular in some
//! order of the rows and columns.

use crate::base::permutation;
use crate::blackbox::graph::Graph;
use crate::blackbox::graph::block_triangular::diagonal_blocks;
use crate::blackbox::node::NodeId;

/// The determinants of the diagonal blocks, and a sign, whose product is the determinant of these
/// entries. `None` if the matrix is one block, or is singular by its zeros alone.
pub fn determinant_factors(graph: &mut Graph, entries: &[NodeId]) -> Option<Vec<NodeId>> {
    let size = entries.len().isqrt();
    let mut filled_columns = vec![Vec::new(); size];
    for (index, &entry) in entries.iter().enumerate() {
        if !graph.is_zero(entry) {
            filled_columns[index / size].push(index % size);
        }
    }
    let blocks = diagonal_blocks(&filled_columns)?;
    if blocks.len() == 1 {
        return None;
    }
    let mut factors = Vec::new();
    let mut row_of_column = vec![0; size];
    // The points in stored checkpoints depend on this order.
    for block in blocks.iter().rev() {
        let mut minor = Vec::with_capacity(block.rows.len() * block.columns.len());
        for (&row, &matched_column) in block.rows.iter().zip(&block.columns) {
            row_of_column[matched_column] = row as u32;
            minor.extend(block.columns.iter().map(|column| entries[row * size + column]));
        }
        factors.push(graph.determinant(minor));
    }
    factors.push(graph.integer(permutation::sign(row_of_column)));
    Some(factors)
}
