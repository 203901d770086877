//! The unknowns of a reduction, numbered from the simplest up. As in Laporta's algorithm, each
//! equation is solved for its most complex unknown, so the simplest ones remain as masters.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::files::kira::unknown::Unknown;

/// Names in the order in which they were added.
pub type NameSet<'a> = IndexSet<&'a str, FxBuildHasher>;

/// The unknowns by column. The column zero stands for the number one, and has no name.
pub struct UnknownOrder<'a> {
    /// By first appearance.
    names: NameSet<'a>,
    /// For each of those, its column.
    columns: Vec<u32>,
    /// For each column after the first, its position among the names.
    positions: Vec<usize>,
}

impl<'a> UnknownOrder<'a> {
    /// Preferred masters are the simplest, and then, within a role, families that appear early.
    pub fn new(names: NameSet<'a>, preferred: &NameSet) -> Self {
        let mut positions: Vec<usize> = (0..names.len()).collect();
        // The keys are made in the order of the names, which numbers the families.
        let mut families = NameSet::default();
        positions.sort_by_cached_key(|&position| {
            let name = names[position];
            let unknown = Unknown::of_variable(name);
            let (family, _) = families.insert_full(unknown.family);
            (!preferred.contains(name), unknown.role(), family, unknown.into_complexity())
        });
        let mut columns = vec![0; names.len()];
        for (rank, &position) in positions.iter().enumerate() {
            columns[position] = rank as u32 + 1;
        }
        Self { names, columns, positions }
    }

    pub fn column_count(&self) -> usize {
        self.names.len() + 1
    }

    pub fn contains(&self, name: &str) -> bool {
        self.names.contains(name)
    }

    /// The column of one of the unknowns.
    pub fn column(&self, name: &str) -> u32 {
        self.columns[self.names.get_index_of(name).expect("every unknown is named")]
    }

    /// `None` for the column of the number one.
    pub fn name(&self, column: u32) -> Option<&'a str> {
        let rank = column.checked_sub(1)?;
        Some(self.names[self.positions[rank as usize]])
    }

    /// The names of those columns that have one.
    pub fn names_of(&self, columns: &[u32]) -> Vec<&'a str> {
        columns.iter().filter_map(|&column| self.name(column)).collect()
    }
}
