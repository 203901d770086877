//! Lower bounds on the terms of determinants and Pfaffians, from the entries that cannot cancel.
//!
//! An entry is *marked* if a variable occurs in it and in no other. Each permutation through marked
//! entries then leaves a monomial of its own.

use indexmap::IndexMap;
use num_bigint::BigUint;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::COUNTLESS;
use super::term_counts::{Exponent, Facts};
use crate::base::monitor::Monitor;
use crate::base::order::Order;
use crate::blackbox::node::NodeId;

/// About so many partial matchings are extended; the others are dropped, which lowers the count.
const BUDGET: usize = 1 << 16;

pub struct Matrix<'a> {
    pub ids: &'a [NodeId],
    pub facts: Vec<&'a Facts>,
    pub size: usize,
    pub monitor: &'a Monitor,
}

impl Matrix<'_> {
    /// `has_two` says whether 2 is not zero in the field.
    pub fn least_in_determinant(&self, has_two: bool) -> f64 {
        let size = self.size;
        let mirror = |at: usize| at % size * size + at / size;
        let mut least = self.matchings(&self.marked(|at| at), false);
        if has_two && (0..size * size).all(|at| self.ids[at] == self.ids[mirror(at)]) {
            // Permutations that differ only in the directions of their cycles add up.
            let permutations = self.matchings(&self.marked(|at| at.min(mirror(at))), false);
            least = least.max(permutations / ((size / 3) as f64).exp2());
        }
        let by_rows = self.distinct_in_lines(|at| at / size);
        let by_columns = self.distinct_in_lines(|at| at % size);
        least.max(self.matchings(&by_rows, false)).max(self.matchings(&by_columns, false))
    }

    pub fn least_in_pfaffian(&self) -> f64 {
        let upper = |at: usize| at.min(at % self.size * self.size + at / self.size);
        self.matchings(&self.marked(upper), true)
    }

    /// For each variable, the one group of entries in which it may occur; `None` for several.
    fn owners(&self, group: impl Fn(usize) -> usize) -> FxHashMap<usize, Option<usize>> {
        let mut owners = FxHashMap::default();
        for (at, facts) in self.facts.iter().enumerate() {
            for &(variable, _) in &facts.variables {
                let owner = owners.entry(variable).or_insert(Some(group(at)));
                *owner = owner.filter(|&owner| owner == group(at));
            }
        }
        owners
    }

    fn marked(&self, group: impl Fn(usize) -> usize) -> Vec<bool> {
        let owners = self.owners(group);
        let is_own = |&(variable, exponent): &(usize, Exponent)| {
            exponent != Exponent::Unknown && owners[&variable].is_some()
        };
        self.facts.iter().map(|facts| facts.variables.iter().any(is_own)).collect()
    }

    /// As in Vandermonde's matrix: where a line's entries are all monomials, those that differ from
    /// all the others in the variables that only this line has.
    fn distinct_in_lines(&self, line: impl Fn(usize) -> usize + Copy) -> Vec<bool> {
        let owners = self.owners(line);
        let own_part = |at: usize| {
            let own = self.facts[at].variables.iter().filter(|own| owners[&own.0].is_some());
            (line(at), Vec::from_iter(own.copied()))
        };
        let (mut counts, mut mixed) = (FxHashMap::<_, usize>::default(), FxHashSet::default());
        for (at, facts) in self.facts.iter().enumerate().filter(|pair| pair.1.most > 0.0) {
            *counts.entry(own_part(at)).or_default() += 1;
            mixed.extend((!facts.is_monomial()).then(|| line(at)));
        }
        let is_distinct = |at: usize| {
            self.facts[at].is_monomial() && !mixed.contains(&line(at)) && counts[&own_part(at)] == 1
        };
        (0..self.facts.len()).map(is_distinct).collect()
    }

    /// At most the number of ways to match rows with columns, or for a Pfaffian with one another.
    fn matchings(&self, is_marked: &[bool], is_pfaffian: bool) -> f64 {
        let columns =
            |row: &[bool]| Vec::from_iter((0..).zip(row).filter(|own| *own.1).map(|own| own.0));
        let rows: Vec<Vec<u64>> = is_marked.chunks(self.size).map(columns).collect();
        if rows.iter().any(Vec::is_empty) {
            return 0.0;
        }
        let mut last_rows = vec![0; self.size];
        for (row, columns) in rows.iter().enumerate() {
            columns.iter().for_each(|&column| last_rows[column as usize] = row);
        }
        let width = (BUDGET / rows.iter().map(Vec::len).sum::<usize>()).max(1);
        let mut partial = vec![(BigUint::ZERO, 1.0)];
        for (row, columns) in rows.iter().enumerate() {
            self.monitor.check();
            let mut next = IndexMap::<BigUint, f64, FxBuildHasher>::default();
            for (used, count) in partial {
                if is_pfaffian && used.bit(row as u64) {
                    *next.entry(used).or_default() += count;
                    continue;
                }
                let is_free =
                    |&&column: &&u64| !used.bit(column) && (!is_pfaffian || column > row as u64);
                let free: Vec<_> = columns.iter().filter(is_free).collect();
                let due =
                    free.iter().find(|&&&column| !is_pfaffian && last_rows[column as usize] == row);
                for &&column in due.map_or(&free[..], std::slice::from_ref) {
                    let mut used = used.clone();
                    used.set_bit(column, true);
                    used.set_bit(row as u64, is_pfaffian || used.bit(row as u64));
                    *next.entry(used).or_default() += count;
                }
            }
            partial = next.into_iter().map(|(used, count)| (used, count.min(COUNTLESS))).collect();
            // Those that have taken the first columns have the most ways in common.
            partial.order_by(|a, b| a.0.cmp(&b.0));
            partial.truncate(width);
        }
        partial.iter().map(|own| own.1).sum()
    }
}
