//! The unknowns of a reduction, numbered from the simplest up.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::files::kira::unknown::Unknown;

pub type Names<'a> = IndexSet<&'a str, FxBuildHasher>;

/// The unknowns by column. The column zero stands for the number one, and has no name.
pub struct Order<'a> {
    /// By first appearance.
    names: Names<'a>,
    /// For each of those, its column.
    columns: Vec<u32>,
    /// For each column after the first, its position among the names.
    positions: Vec<usize>,
}

impl<'a> Order<'a> {
    /// Preferred masters are the simplest, and then, within a role, families that appear early.
    pub fn new(names: Names<'a>, preferred: &Names) -> Self {
        let (mut positions, mut families) = (Vec::from_iter(0..names.len()), Names::default());
        positions.sort_by_cached_key(|&position| {
            let unknown = Unknown::of_variable(names[position]);
            let family = families.insert_full(unknown.family).0;
            (
                !preferred.contains(names[position]),
                unknown.role(),
                family,
                unknown.into_complexity(),
            )
        });
        let mut columns = vec![0; names.len()];
        positions.iter().zip(1..).for_each(|(&position, column)| columns[position] = column);
        Self { names, columns, positions }
    }

    pub fn column_count(&self) -> usize {
        self.names.len() + 1
    }

    pub fn contains(&self, name: &str) -> bool {
        self.names.contains(name)
    }

    /// For one of the names.
    pub fn column(&self, name: &str) -> u32 {
        self.columns[self.names.get_index_of(name).expect("every unknown is named")]
    }

    pub fn name(&self, column: u32) -> Option<&'a str> {
        Some(self.names[self.positions[column.checked_sub(1)? as usize]])
    }
}
