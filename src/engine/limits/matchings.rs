//! Lower bounds on the terms of determinants and Pfaffians, from the entries that cannot cancel.
//!
//! An entry is *marked* if a variable occurs in it and in no other. Each perfect matching through
//! marked entries then leaves a monomial that no other leaves.

use indexmap::IndexMap;
use num_bigint::BigUint;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::COUNTLESS;
use super::facts::{Exponent, Facts, Occurrence};
use crate::base::monitor::Monitor;
use crate::base::order::Order;
use crate::blackbox::node::NodeId;

/// About so many partial matchings are extended; the others are dropped, which lowers the count.
const MOST_EXTENSIONS: usize = 1 << 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MatrixFunction {
    /// A sum over the matchings of rows with columns.
    Determinant,
    /// A sum over the matchings of the indices with one another.
    Pfaffian,
}

/// A square matrix, row by row.
pub struct MatrixFacts<'a> {
    pub ids: &'a [NodeId],
    pub entries: &'a [&'a Facts],
    pub size: usize,
    pub monitor: &'a Monitor,
}

/// Gives each entry the number of its group: its row, say, or the entry with its mirror image.
type Grouping<'a> = &'a dyn Fn(usize) -> usize;

impl MatrixFacts<'_> {
    /// `prime` is the characteristic, unless that is zero.
    pub fn least_in_determinant(&self, prime: Option<u64>) -> f64 {
        let size = self.size;
        let permutations = |marked: Vec<bool>| self.matchings(&marked, MatrixFunction::Determinant);
        let mut least = permutations(self.marked(&|at| at));
        let is_symmetric = (0..size * size).all(|at| self.ids[at] == self.ids[self.mirror(at)]);
        if is_symmetric && prime != Some(2) {
            // Permutations that differ only in the directions of their cycles add up, to a power of
            // two. A cycle that has two directions takes at least three rows.
            let count = permutations(self.marked(&|at| at.min(self.mirror(at))));
            least = least.max(count / ((size / 3) as f64).exp2());
        }
        let by_rows = permutations(self.distinct_in_lines(&|at| at / size));
        let by_columns = permutations(self.distinct_in_lines(&|at| at % size));
        least.max(by_rows).max(by_columns)
    }

    pub fn least_in_pfaffian(&self) -> f64 {
        self.matchings(&self.marked(&|at| at.min(self.mirror(at))), MatrixFunction::Pfaffian)
    }

    fn mirror(&self, at: usize) -> usize {
        at % self.size * self.size + at / self.size
    }

    /// For each variable, the one group of entries in which it may occur; `None` for several.
    fn sole_groups(&self, group: Grouping) -> FxHashMap<usize, Option<usize>> {
        let mut sole_groups = FxHashMap::default();
        for (at, entry) in self.entries.iter().enumerate() {
            let group = Some(group(at));
            for occurrence in &entry.variables {
                let sole_group = sole_groups.entry(occurrence.variable).or_insert(group);
                if *sole_group != group {
                    *sole_group = None;
                }
            }
        }
        sole_groups
    }

    /// The entries that are sure to have a variable that no other group has.
    fn marked(&self, group: Grouping) -> Vec<bool> {
        let sole_groups = self.sole_groups(group);
        let is_mark = |occurrence: &Occurrence| {
            occurrence.exponent != Exponent::Unknown && sole_groups[&occurrence.variable].is_some()
        };
        self.entries.iter().map(|entry| entry.variables.iter().any(is_mark)).collect()
    }

    /// As in Vandermonde's matrix: where a line's entries are all monomials, those that differ from
    /// all the others in the variables that only this line has.
    fn distinct_in_lines(&self, line: Grouping) -> Vec<bool> {
        let sole_lines = self.sole_groups(line);
        let private_part = |at: usize| {
            let mut part = self.entries[at].variables.to_vec();
            part.retain(|occurrence| sole_lines[&occurrence.variable].is_some());
            (line(at), part)
        };
        let mut counts = FxHashMap::<_, usize>::default();
        let mut has_only_monomials = vec![true; self.size];
        for (at, entry) in self.entries.iter().enumerate() {
            if entry.most_terms > 0.0 {
                *counts.entry(private_part(at)).or_default() += 1;
                has_only_monomials[line(at)] &= entry.is_monomial();
            }
        }
        let is_distinct = |at: usize| {
            self.entries[at].is_monomial()
                && has_only_monomials[line(at)]
                && counts[&private_part(at)] == 1
        };
        (0..self.entries.len()).map(is_distinct).collect()
    }

    /// At most the number of perfect matchings through the marked entries. They are built row by
    /// row, and those that have used the same columns are counted together.
    fn matchings(&self, is_marked: &[bool], function: MatrixFunction) -> f64 {
        let is_pfaffian = function == MatrixFunction::Pfaffian;
        let mut rows = vec![Vec::new(); self.size];
        let mut last_rows = vec![0; self.size];
        for at in (0..is_marked.len()).filter(|&at| is_marked[at]) {
            rows[at / self.size].push((at % self.size) as u64);
            last_rows[at % self.size] = (at / self.size) as u64;
        }
        if rows.iter().any(Vec::is_empty) {
            return 0.0;
        }
        let most_partial = (MOST_EXTENSIONS / rows.iter().map(Vec::len).sum::<usize>()).max(1);
        let mut partial = vec![(BigUint::ZERO, 1.0)];
        for (row, columns) in (0u64..).zip(&rows) {
            self.monitor.check();
            let mut extended = IndexMap::<BigUint, f64, FxBuildHasher>::default();
            for (mut used, count) in partial {
                if is_pfaffian && used.bit(row) {
                    // An earlier row has taken this one as its partner.
                    *extended.entry(used).or_default() += count;
                    continue;
                }
                let mut free = columns.clone();
                free.retain(|&column| !used.bit(column));
                if is_pfaffian {
                    free.retain(|&column| column > row);
                    used.set_bit(row, true);
                } else if let Some(&due) = free.iter().find(|&&at| last_rows[at as usize] == row) {
                    // No later row could take this column.
                    free = vec![due];
                }
                for column in free {
                    let mut used = used.clone();
                    used.set_bit(column, true);
                    *extended.entry(used).or_default() += count;
                }
            }
            partial =
                extended.into_iter().map(|(used, count)| (used, count.min(COUNTLESS))).collect();
            // Those that have taken the first columns have the most ways in common.
            partial.order_by(|(a, _), (b, _)| a.cmp(b));
            partial.truncate(most_partial);
        }
        partial.iter().map(|(_, count)| count).sum()
    }
}
