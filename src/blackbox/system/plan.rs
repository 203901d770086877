//! Choosing the masters and the equations, by eliminating the whole system at one point.
//!
//! The simplest equations go first, each solved for its most complex unknown (Laporta's method).
//! The history of that elimination, read backwards, tells which equations the targets are sums of.
//! If the masters are just the simplest unknowns, as in a Markov chain, any sparse order will do.

use std::sync::Arc;

use super::System;
use super::echelon::Echelon;
use crate::base::monitor::Monitor;
use crate::base::order::Order;
use crate::blackbox::graph::Graph;
use crate::blackbox::node::rows::{Rows, Term};
use crate::blackbox::node::{Node, NodeId};
use crate::field::FiniteField;
use crate::field::random::Random;

/// With no more unknowns than this beyond its equations, a system may have few masters.
const MOST_SURPLUS: usize = 32;
/// They are then expected among its simplest unknowns, with this many to spare.
const SPARE_MASTERS: usize = 4;
/// The products that each way to eliminate has for each term, in its first turn.
const FIRST_BUDGET: usize = 1024;

/// Equations in unknowns that are numbered from the simplest up.
pub struct Problem {
    /// Each sorted by column, with no column twice.
    pub rows: Rows,
    pub coefficients: Vec<NodeId>,
    pub columns: usize,
    pub targets: Vec<u32>,
}

/// What holds of a problem at almost every point.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Plan {
    /// A basis of the equations, in the order of their elimination.
    pub independent: Vec<u32>,
    /// Those of them that the targets need.
    pub needed: Vec<u32>,
    /// For each column, whether it is no master.
    pub is_solved: Vec<bool>,
    /// For each target, the masters that it is a combination of, rising.
    pub masters: Vec<Vec<u32>>,
    /// If the columns from some number up were all solved for, and so in any order, that number.
    unordered_from: Option<u32>,
}

/// Why an elimination was given up.
enum Halt {
    OverBudget,
    /// A column that was to be solved for in any order stays free, and only the order tells which.
    OrderMatters,
}

/// A problem's coefficients at a random point.
pub struct Sample<'a, F: FiniteField> {
    problem: &'a Problem,
    field: &'a F,
    values: &'a [F::Elem],
    random: &'a mut Random,
    monitor: &'a Monitor,
}

impl Problem {
    pub fn at<'a, F: FiniteField>(
        &'a self,
        field: &'a F,
        values: &'a [F::Elem],
        random: &'a mut Random,
        monitor: &'a Monitor,
    ) -> Sample<'a, F> {
        Sample { problem: self, field, values, random, monitor }
    }
}

impl Plan {
    /// Whether it calls nothing zero that might not be: every equation is needed, the masters are
    /// the simplest unknowns, and every target has them all.
    pub fn is_certain(&self, problem: &Problem) -> bool {
        let mut occurs = vec![false; problem.columns];
        problem.rows.iter().flatten().for_each(|term| occurs[term.column as usize] = true);
        let solved =
            (0..problem.columns).filter(|&column| occurs[column]).map(|own| self.is_solved[own]);
        let masters = solved.clone().filter(|is_solved| !is_solved).count();
        let has_all = |(target, own): (&u32, &Vec<u32>)| {
            !self.is_solved[*target as usize] || own.len() == masters
        };
        self.needed.len() == problem.rows.len()
            && solved.is_sorted()
            && problem.targets.iter().zip(&self.masters).all(has_all)
    }
}

impl<'a, F: FiniteField> Sample<'a, F> {
    /// The plan that is right at this point.
    pub fn plan(&mut self) -> Plan {
        let Problem { rows, columns, .. } = self.problem;
        let mut order: Vec<u32> = (0..rows.len() as u32).collect();
        order.sort_by_cached_key(|&row| {
            let terms = rows.row(row as usize);
            (terms.last().map(|term| term.column), terms.len())
        });
        let surplus = columns.saturating_sub(rows.len());
        let (lowest, mut budget) =
            (Some((surplus + SPARE_MASTERS) as u32), FIRST_BUDGET * (rows.term_count() + 1024));
        let mut ways = match surplus {
            ..=MOST_SURPLUS if rows.len() <= columns + columns / 4 => vec![lowest, None],
            ..=MOST_SURPLUS => vec![None, lowest],
            _ => vec![None],
        };
        // Either way may fill in far more than the other, so they take turns.
        for turn in 0.. {
            let way = ways[turn % ways.len()];
            match self.follow(&order, way, if ways.len() == 1 { usize::MAX } else { budget }) {
                Ok((plan, _)) => return plan,
                Err(Halt::OverBudget) => budget = budget.saturating_mul(1 + 7 * (turn % 2)),
                Err(Halt::OrderMatters) => ways = vec![None],
            }
        }
        unreachable!("the ordered way always ends")
    }

    /// Whether a plan is right at this point too. The dependent equations are not eliminated: it is
    /// enough that a random solution of the others satisfies them.
    pub fn confirms(&mut self, plan: &Plan) -> bool {
        let found = self.follow(&plan.independent, plan.unordered_from, usize::MAX).ok();
        let Some((_, echelon)) = found.filter(|found| found.0 == *plan) else { return false };
        let (field, Problem { rows, columns, .. }) = (self.field, self.problem);
        if plan.independent.len() == rows.len() {
            return true;
        }
        let solution = echelon.solution(field.random_units(self.random, *columns));
        rows.iter().all(|terms| {
            let mut sum = field.start_sum(&field.zero());
            for &Term { column, coefficient } in terms {
                let value = &self.values[coefficient as usize];
                field.add_product(&mut sum, value, &solution[column as usize]);
            }
            field.is_zero(&field.finish_sum(sum))
        })
    }

    /// Eliminates these equations, in at most so many products.
    fn follow(
        &mut self,
        order: &[u32],
        unordered_from: Option<u32>,
        budget: usize,
    ) -> Result<(Plan, Echelon<'a, F>), Halt> {
        let (Problem { rows, columns, targets, .. }, values) = (self.problem, self.values);
        let mut echelon = Echelon::new(self.field, *columns, true, self.monitor);
        echelon.budget = budget;
        if let Some(lowest) = unordered_from {
            let (mut open, mut occurs) = (vec![Vec::new(); rows.len()], vec![false; *columns]);
            for &row in order {
                open[row as usize] = echelon.valued(rows.row(row as usize), values);
                open[row as usize].iter().for_each(|term| occurs[term.0 as usize] = true);
            }
            echelon.insert_unordered(&mut open, lowest, *columns);
            echelon.has_budget().then_some(()).ok_or(Halt::OverBudget)?;
            let is_gone = |column| !occurs[column as usize] || echelon.solver(column).is_some();
            (lowest..*columns as u32).all(is_gone).then_some(()).ok_or(Halt::OrderMatters)?;
            order.iter().for_each(|&row| echelon.insert(row, &open[row as usize]));
        } else {
            for &row in order {
                echelon.insert(row, &echelon.valued(rows.row(row as usize), values));
                echelon.has_budget().then_some(()).ok_or(Halt::OverBudget)?;
            }
        }
        let mut is_independent = vec![false; rows.len()];
        let solvers = (0..*columns as u32).map(|column| echelon.solver(column));
        let mut mark = |row: u32| is_independent[row as usize] = true;
        let is_solved = solvers.map(|row| row.map(&mut mark).is_some()).collect();
        let masters_of = |&target: &u32| {
            let mut masters: Vec<_> = echelon.reduced(target).iter().map(|term| term.0).collect();
            masters.sort_unstable();
            masters
        };
        let masters = targets.iter().map(masters_of).collect();
        let weighted = targets.iter().map(|&target| (target, self.field.random_unit(self.random)));
        let is_needed = echelon.sources(rows.len(), &weighted.collect::<Vec<_>>());
        let among =
            |marks: &[bool]| order.iter().copied().filter(|&row| marks[row as usize]).collect();
        let (independent, needed) = (among(&is_independent), among(&is_needed));
        Ok((Plan { independent, needed, is_solved, masters, unordered_from }, echelon))
    }
}

impl Graph {
    /// For each target, each of its masters with its coefficient.
    pub fn reduction(&mut self, problem: &Problem, plan: &Plan) -> Vec<Vec<(u32, NodeId)>> {
        let solved = || {
            let pairs = problem.targets.iter().zip(&plan.masters);
            pairs.filter(|pair| plan.is_solved[*pair.0 as usize])
        };
        // A free column that is in no target's tail cancels, and so is left out.
        let mut is_kept = vec![false; problem.columns];
        solved().flat_map(|pair| pair.1).for_each(|&master| is_kept[master as usize] = true);
        let needed = || plan.needed.iter().map(|&row| problem.rows.row(row as usize));
        for column in needed().flatten().map(|term| term.column as usize) {
            is_kept[column] |= plan.is_solved[column];
        }
        let mut kept: Vec<_> = (0..problem.columns).filter(|&column| is_kept[column]).collect();
        kept.order_by_key(|&column| plan.is_solved[column]);
        let mut numbers = vec![0; problem.columns];
        kept.iter().zip(0..).for_each(|(&column, number)| numbers[column] = number);
        let (mut rows, mut coefficients) = (Rows::default(), indexmap::IndexSet::new());
        for terms in needed() {
            let renumbered = |term: &Term| {
                let node = problem.coefficients[term.coefficient as usize];
                let coefficient = coefficients.insert_full(node).0 as u32;
                Term { column: numbers[term.column as usize], coefficient }
            };
            let terms = terms.iter().filter(|term| is_kept[term.column as usize]);
            let mut terms: Vec<_> = terms.map(renumbered).collect();
            terms.sort_unstable();
            rows.push(terms);
        }
        let pairs =
            solved().flat_map(|(&target, masters)| masters.iter().map(move |&m| [target, m]));
        let outputs = pairs.map(|pair| pair.map(|column| numbers[column as usize])).collect();
        let masters = kept.partition_point(|&column| !plan.is_solved[column]) as u32;
        let system = Arc::new(System::new(rows, masters, kept.len(), outputs));
        let node = self.intern(Node::System(system, coefficients.into_iter().collect()));
        let (one, mut indices) = (self.integer(1), 0..);
        let combination = |(&target, masters): (&u32, &Vec<u32>)| {
            if !plan.is_solved[target as usize] {
                return vec![(target, one)];
            }
            let output = |(&master, index)| (master, self.intern(Node::Output(node, index)));
            masters.iter().zip(&mut indices).map(output).collect()
        };
        problem.targets.iter().zip(&plan.masters).map(combination).collect()
    }
}
