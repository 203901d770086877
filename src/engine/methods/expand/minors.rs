//! Laplace's expansion of a determinant or a Pfaffian, in which each minor is found once.
//!
//! A minor of a determinant lies in the first rows, and is known by its set of columns. A minor of
//! a Pfaffian is known by the indices that it has paired. Both sets are the bits of a `u128`.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::engine::limits::matchings::MatrixFunction;

/// An entry of the matrix times a minor of the level before.
#[derive(Debug, Clone, Copy)]
pub struct Cofactor {
    pub entry: usize,
    pub minor: usize,
    pub is_negative: bool,
}

/// The minors of one order, each as a sum of cofactors.
pub type Level = Vec<Vec<Cofactor>>;

/// The levels above the empty minor, given which entries are not zero. The last level holds the
/// whole, or nothing if that is zero. `None` if there are more than 128 rows, or more cofactors
/// than `cofactors_left`, from which they are taken.
pub fn laplace_levels(
    is_present: &[bool],
    function: MatrixFunction,
    cofactors_left: &mut usize,
) -> Option<Vec<Level>> {
    let size = is_present.len().isqrt();
    if size > u128::BITS as usize {
        return None;
    }
    let mut rows = vec![0u128; size];
    for (entry, &is_present) in is_present.iter().enumerate() {
        rows[entry / size] |= u128::from(is_present) << (entry % size);
    }
    let all_columns = u128::MAX >> (u128::BITS as usize - size);
    let level_count = match function {
        MatrixFunction::Determinant => size,
        MatrixFunction::Pfaffian => size.div_ceil(2),
    };
    let mut levels = Vec::new();
    let mut minors = vec![0u128];
    for order in 0..level_count {
        // A column that no later row can take must be taken by now.
        let later_columns = rows[order + 1..].iter().fold(0, |later, row| later | row);
        let due = match function {
            MatrixFunction::Determinant => all_columns & !later_columns,
            MatrixFunction::Pfaffian => 0,
        };
        let mut level = IndexMap::<u128, Vec<Cofactor>, FxBuildHasher>::default();
        for (minor, &used) in minors.iter().enumerate() {
            let (row, used) = match function {
                MatrixFunction::Determinant => (order, used),
                // The first index without a partner is paired next.
                MatrixFunction::Pfaffian => (used.trailing_ones() as usize, used | (used + 1)),
            };
            for column in 0..size {
                let bit = 1 << column;
                if rows[row] & !used & bit == 0 || due & !(used | bit) != 0 {
                    continue;
                }
                *cofactors_left = cofactors_left.checked_sub(1)?;
                // Each index that this choice jumps over is one transposition.
                let jumped = match function {
                    MatrixFunction::Determinant => used >> column,
                    MatrixFunction::Pfaffian => !used & (bit - 1),
                };
                let is_negative = jumped.count_ones() % 2 == 1;
                let cofactor = Cofactor { entry: row * size + column, minor, is_negative };
                level.entry(used | bit).or_default().push(cofactor);
            }
        }
        minors = level.keys().copied().collect();
        levels.push(level.into_values().collect());
    }
    Some(levels)
}
