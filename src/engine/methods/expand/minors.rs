//! The scheme by which a determinant or a Pfaffian is built from smaller ones, each found once.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// An entry of the matrix times a minor of the level before.
#[derive(Debug, Clone, Copy)]
pub struct Cofactor {
    pub entry: usize,
    pub minor: usize,
    pub is_negative: bool,
}

/// Each minor of one order, as a sum.
pub type Level = Vec<Vec<Cofactor>>;

/// The levels above the empty minor. The last holds the whole, or nothing if that is zero.
/// `None` if they take more cofactors than are left in `budget`.
pub fn scheme(is_present: &[bool], is_pfaffian: bool, budget: &mut usize) -> Option<Vec<Level>> {
    let size = Some(is_present.len().isqrt()).filter(|&size| size <= u128::BITS as usize)?;
    let mask = |row: &[bool]| row.iter().rfold(0, |mask, &own| mask << 1 | u128::from(own));
    let rows: Vec<u128> = is_present.chunks(size).map(mask).collect();
    let all = u128::MAX >> (u128::BITS as usize - size);
    let (mut levels, mut minors) = (Vec::new(), vec![0u128]);
    for order in 0..if is_pfaffian { size.div_ceil(2) } else { size } {
        // A column that no later row can take must be taken by now.
        let later = rows[order + 1..].iter().fold(0, |later, row| later | row);
        let due = if is_pfaffian { 0 } else { all & !later };
        let mut level = IndexMap::<u128, Vec<Cofactor>, FxBuildHasher>::default();
        for (minor, &used) in minors.iter().enumerate() {
            let row = if is_pfaffian { used.trailing_ones() as usize } else { order };
            let used = used | u128::from(is_pfaffian) << row;
            for column in (0..size).filter(|column| (rows[row] & !used) >> column & 1 == 1) {
                let bit = 1 << column;
                if due & !(used | bit) == 0 {
                    *budget = budget.checked_sub(1)?;
                    let passed = if is_pfaffian { !used & (bit - 1) } else { used >> column };
                    let is_negative = passed.count_ones() % 2 == 1;
                    let cofactor = Cofactor { entry: row * size + column, minor, is_negative };
                    level.entry(used | bit).or_default().push(cofactor);
                }
            }
        }
        minors = level.keys().copied().collect();
        levels.push(level.into_values().collect());
    }
    Some(levels)
}
