//! A determinant as the product of its diagonal blocks, if its matrix is block-triangular in some
//! order of the rows and columns.
//!
//! This is the Dulmage–Mendelsohn decomposition. A matching of rows to columns puts entries that are
//! not zero on the diagonal, and the blocks are then the strongly connected components of the graph
//! that has an edge for each entry.

use crate::base::order::Order;
use crate::blackbox::graph::Graph;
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
    let row_of_column = perfect_matching(&filled_columns)?;
    let mut edges = Vec::with_capacity(size);
    for &row in &row_of_column {
        edges.push(filled_columns[row].clone());
    }
    let blocks = strong_components(&edges);
    if blocks.len() == 1 {
        return None;
    }
    let mut factors = Vec::new();
    for block in blocks {
        let mut minor = Vec::with_capacity(block.len() * block.len());
        for &diagonal in &block {
            for &column in &block {
                minor.push(entries[row_of_column[diagonal] * size + column]);
            }
        }
        factors.push(graph.determinant(minor));
    }
    factors.push(graph.integer(sign_of_permutation(row_of_column)));
    Some(factors)
}

/// For each column a different row that has an entry in it, by augmenting paths.
fn perfect_matching(filled_columns: &[Vec<usize>]) -> Option<Vec<usize>> {
    let size = filled_columns.len();
    let mut row_of_column = vec![None; size];
    for row in 0..size {
        if !augment(filled_columns, row, &mut row_of_column, &mut vec![false; size]) {
            return None;
        }
    }
    row_of_column.into_iter().collect()
}

/// Gives the row a column, moving other rows if it must, and says whether that succeeded.
fn augment(
    filled_columns: &[Vec<usize>],
    row: usize,
    row_of_column: &mut [Option<usize>],
    is_seen: &mut [bool],
) -> bool {
    for &column in &filled_columns[row] {
        if row_of_column[column].is_none() {
            row_of_column[column] = Some(row);
            return true;
        }
    }
    for &column in &filled_columns[row] {
        if is_seen[column] {
            continue;
        }
        is_seen[column] = true;
        if let Some(holder) = row_of_column[column]
            && augment(filled_columns, holder, row_of_column, is_seen)
        {
            row_of_column[column] = Some(row);
            return true;
        }
    }
    false
}

/// The sorted vertices of each strongly connected component, by Kosaraju's algorithm.
fn strong_components(edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut reversed = vec![Vec::new(); edges.len()];
    for (from, targets) in edges.iter().enumerate() {
        for &to in targets {
            reversed[to].push(from);
        }
    }
    let mut finished = Vec::new();
    let mut is_seen = vec![false; edges.len()];
    for start in 0..edges.len() {
        visit(edges, start, &mut is_seen, &mut finished);
    }
    // Backwards from the vertex that finished last, a search cannot leave its component.
    is_seen.fill(false);
    let mut components = Vec::new();
    for &start in finished.iter().rev() {
        let mut component = Vec::new();
        visit(&reversed, start, &mut is_seen, &mut component);
        if !component.is_empty() {
            component.order();
            components.push(component);
        }
    }
    components
}

/// Appends what `start` leads to and was not seen, each vertex after those that it leads to.
fn visit(edges: &[Vec<usize>], start: usize, is_seen: &mut [bool], finished: &mut Vec<usize>) {
    if is_seen[start] {
        return;
    }
    is_seen[start] = true;
    for &next in &edges[start] {
        visit(edges, next, is_seen, finished);
    }
    finished.push(start);
}

fn sign_of_permutation(mut permutation: Vec<usize>) -> i64 {
    let mut sign = 1;
    for index in 0..permutation.len() {
        while permutation[index] != index {
            let other = permutation[index];
            permutation.swap(index, other);
            sign = -sign;
        }
    }
    sign
}
