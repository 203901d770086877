//! The block-triangular form of a square matrix, from the pattern of its entries (Duff and Reid,
//! 1978). A matching gives each column a row, and the diagonal blocks are the strongly connected
//! components of the graph in which a column needs the other columns of its row.

/// A diagonal block.
pub struct Block {
    /// For each of the columns, the row that is matched to it.
    pub rows: Vec<usize>,
    /// Rising.
    pub columns: Vec<usize>,
}

/// `pattern` lists for each row the columns in which it has an entry. A block's rows have entries
/// only in its columns and those of earlier blocks. `None` if the pattern makes the matrix
/// singular.
pub fn diagonal_blocks(pattern: &[Vec<usize>]) -> Option<Vec<Block>> {
    let row_of = perfect_matching(pattern)?;
    let mut search = ComponentSearch {
        needs: row_of.iter().map(|&row| &pattern[row][..]).collect(),
        lowest_reached: vec![None; pattern.len()],
        stack: Vec::new(),
        components: Vec::new(),
    };
    for column in 0..pattern.len() {
        search.visit(column);
    }
    let mut blocks = Vec::new();
    for mut columns in search.components {
        columns.sort_unstable();
        let rows = columns.iter().map(|&column| row_of[column]).collect();
        blocks.push(Block { rows, columns });
    }
    Some(blocks)
}

/// For each column, a different row that has an entry there.
fn perfect_matching(pattern: &[Vec<usize>]) -> Option<Vec<usize>> {
    let mut row_of = vec![None; pattern.len()];
    for row in 0..pattern.len() {
        if !augment(row, pattern, &mut row_of, &mut vec![false; pattern.len()]) {
            return None;
        }
    }
    row_of.into_iter().collect()
}

/// Seeks an augmenting path from `row`, and says whether that has given it a column.
fn augment(
    row: usize,
    pattern: &[Vec<usize>],
    row_of: &mut [Option<usize>],
    is_seen: &mut [bool],
) -> bool {
    if let Some(&free) = pattern[row].iter().find(|&&column| row_of[column].is_none()) {
        row_of[free] = Some(row);
        return true;
    }
    // Every column of the row is taken, so another row must move.
    for &column in &pattern[row] {
        if is_seen[column] {
            continue;
        }
        is_seen[column] = true;
        if row_of[column].is_some_and(|other| augment(other, pattern, row_of, is_seen)) {
            row_of[column] = Some(row);
            return true;
        }
    }
    false
}

/// Tarjan's search, which ends each strongly connected component after all that it needs.
struct ComponentSearch<'a> {
    needs: Vec<&'a [usize]>,
    /// For each column that was visited, the lowest position on the stack that it reaches.
    lowest_reached: Vec<Option<usize>>,
    stack: Vec<usize>,
    components: Vec<Vec<usize>>,
}

impl ComponentSearch<'_> {
    /// Stands for the position of a column whose component has left the stack.
    const DONE: usize = usize::MAX;

    /// Returns the lowest position on the stack that `column` reaches.
    fn visit(&mut self, column: usize) -> usize {
        if let Some(lowest) = self.lowest_reached[column] {
            return lowest;
        }
        let position = self.stack.len();
        self.stack.push(column);
        self.lowest_reached[column] = Some(position);
        let mut lowest = position;
        for &next in self.needs[column] {
            lowest = lowest.min(self.visit(next));
        }
        if lowest < position {
            self.lowest_reached[column] = Some(lowest);
            return lowest;
        }
        // It reaches nothing below itself, so it and all above it are one component.
        let component = self.stack.split_off(position);
        for &column in &component {
            self.lowest_reached[column] = Some(Self::DONE);
        }
        self.components.push(component);
        Self::DONE
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each permutation that has an entry in every row, as the column of each row.
    fn permutations(pattern: &[Vec<usize>]) -> Vec<Vec<usize>> {
        let Some((last, earlier)) = pattern.split_last() else { return vec![Vec::new()] };
        let mut all = Vec::new();
        for start in permutations(earlier) {
            for column in last.iter().filter(|column| !start.contains(column)) {
                all.push([&start[..], &[*column]].concat());
            }
        }
        all
    }

    /// The form is finest exactly if every entry of a diagonal block is in a term of the
    /// determinant.
    #[test]
    fn every_pattern_of_order_three_gets_its_finest_triangular_form() {
        for bits in 0..1 << 9 {
            let row =
                |row: usize| (0..3).filter(|column| bits >> (3 * row + column) & 1 == 1).collect();
            let pattern: Vec<Vec<usize>> = (0..3).map(row).collect();
            let terms = permutations(&pattern);
            let Some(blocks) = diagonal_blocks(&pattern) else {
                assert!(terms.is_empty(), "{pattern:?}");
                continue;
            };
            let mut solved = Vec::new();
            for block in blocks {
                assert_eq!(block.rows.len(), block.columns.len());
                solved.extend_from_slice(&block.columns);
                for &row in &block.rows {
                    for column in &pattern[row] {
                        assert!(solved.contains(column), "{pattern:?}");
                        let is_in_a_term = terms.iter().any(|term| term[row] == *column);
                        assert_eq!(block.columns.contains(column), is_in_a_term, "{pattern:?}");
                    }
                }
            }
            assert_eq!(solved.len(), 3);
        }
    }
}
