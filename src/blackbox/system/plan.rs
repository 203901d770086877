//! Choosing the masters and the equations, by eliminating the whole system at one point.
//!
//! The simplest equations go first, each solved for its most complex unknown (Laporta, 2000).
//! The history of that elimination, read backwards, tells which equations the targets are sums of.
//! If the masters are just the simplest unknowns, as in a Markov chain, any sparse order will do.

use super::echelon::{Echelon, Entry};
use crate::base::monitor::Monitor;
use crate::blackbox::node::NodeId;
use crate::blackbox::node::rows::{Rows, Term};
use crate::field::FiniteField;
use crate::field::random::Random;

/// With no more unknowns than this beyond its equations, a system may have few masters.
const MOST_SURPLUS: usize = 32;
/// They are then expected among its simplest unknowns, with this many to spare.
const SPARE_MASTERS: usize = 4;
/// The products that each way to eliminate has for each term, in its first turn.
const FIRST_BUDGET: usize = 1024;
/// The budget is multiplied by this once both ways have exceeded it.
const BUDGET_GROWTH: usize = 8;
const NO_BUDGET_LIMIT: usize = usize::MAX;

/// Equations in unknowns that are numbered from the simplest up.
pub struct Problem {
    /// Each is sorted by column, with no column twice.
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
    pivoting: Pivoting,
}

/// A way to eliminate. Both give the same masters.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Pivoting {
    /// Each equation is solved for its highest column.
    Ordered,
    /// The columns from this one up are all solved for, and so may go in any order.
    UnorderedFrom(u32),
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
    /// The problem where its coefficients have these values.
    pub fn at<'a, F: FiniteField>(
        &'a self,
        field: &'a F,
        values: &'a [F::Elem],
        random: &'a mut Random,
        monitor: &'a Monitor,
    ) -> Sample<'a, F> {
        Sample { problem: self, field, values, random, monitor }
    }

    /// The equations by their most complex unknown, and then by their length.
    fn simplest_first(&self) -> Vec<u32> {
        let mut order: Vec<u32> = (0..self.rows.len() as u32).collect();
        order.sort_by_cached_key(|&row| {
            let terms = self.rows.row(row as usize);
            (terms.last().map(|term| term.column), terms.len())
        });
        order
    }

    /// Two ways to eliminate, the more promising first. `None` if there must be many masters, so
    /// that only the ordered way can find them.
    fn rival_pivotings(&self) -> Option<[Pivoting; 2]> {
        let surplus = self.columns.saturating_sub(self.rows.len());
        if surplus > MOST_SURPLUS {
            return None;
        }
        let unordered = Pivoting::UnorderedFrom((surplus + SPARE_MASTERS) as u32);
        let is_nearly_square = self.rows.len() <= self.columns + self.columns / 4;
        Some(if is_nearly_square {
            [unordered, Pivoting::Ordered]
        } else {
            [Pivoting::Ordered, unordered]
        })
    }
}

impl Plan {
    /// Whether it calls nothing zero that might not be: every equation is needed, the masters are
    /// the simplest unknowns, and every target has them all.
    pub fn is_certain(&self, problem: &Problem) -> bool {
        let mut occurs = vec![false; problem.columns];
        for term in problem.rows.terms() {
            occurs[term.column as usize] = true;
        }
        let mut master_count = 0;
        let mut has_passed_masters = false;
        for column in (0..problem.columns).filter(|&column| occurs[column]) {
            if self.is_solved[column] {
                has_passed_masters = true;
            } else if has_passed_masters {
                return false;
            } else {
                master_count += 1;
            }
        }
        let has_all_masters = |(&target, masters): (&u32, &Vec<u32>)| {
            !self.is_solved[target as usize] || masters.len() == master_count
        };
        self.needed.len() == problem.rows.len()
            && problem.targets.iter().zip(&self.masters).all(has_all_masters)
    }
}

impl<'a, F: FiniteField> Sample<'a, F> {
    /// The plan that is right at this point.
    pub fn plan(&mut self) -> Plan {
        let order = self.problem.simplest_first();
        if let Some(plan) = self.plan_by_turns(&order) {
            return plan;
        }
        let Ok(mut echelon) = self.eliminate(&order, Pivoting::Ordered, NO_BUDGET_LIMIT) else {
            unreachable!("the ordered way always ends")
        };
        self.read_plan(&mut echelon, &order, Pivoting::Ordered)
    }

    /// Either way to eliminate may fill in far more than the other, so they take turns on a growing
    /// budget. `None` if only the ordered way can succeed.
    fn plan_by_turns(&mut self, order: &[u32]) -> Option<Plan> {
        let pivotings = self.problem.rival_pivotings()?;
        let mut budget = FIRST_BUDGET * (self.problem.rows.term_count() + 1024);
        loop {
            for pivoting in pivotings {
                match self.eliminate(order, pivoting, budget) {
                    Ok(mut echelon) => return Some(self.read_plan(&mut echelon, order, pivoting)),
                    Err(Halt::OverBudget) => {}
                    Err(Halt::OrderMatters) => return None,
                }
            }
            budget = budget.saturating_mul(BUDGET_GROWTH);
        }
    }

    /// Whether a plan is right at this point too. The dependent equations are not eliminated: it is
    /// enough that a random solution of the others satisfies them.
    pub fn confirms(&mut self, plan: &Plan) -> bool {
        let Problem { rows, columns, .. } = self.problem;
        let order = &plan.independent;
        let Ok(mut echelon) = self.eliminate(order, plan.pivoting, NO_BUDGET_LIMIT) else {
            return false;
        };
        if self.read_plan(&mut echelon, order, plan.pivoting) != *plan {
            return false;
        }
        if plan.independent.len() == rows.len() {
            return true;
        }
        let solution = echelon.solution(self.field.random_units(self.random, *columns));
        rows.iter().all(|terms| self.is_satisfied(terms, &solution))
    }

    fn is_satisfied(&self, terms: &[Term], solution: &[F::Elem]) -> bool {
        let field = self.field;
        let mut sum = field.start_sum(&field.zero());
        for &Term { column, coefficient } in terms {
            let value = &self.values[coefficient as usize];
            field.add_product(&mut sum, value, &solution[column as usize]);
        }
        field.is_zero(&field.finish_sum(sum))
    }

    /// Eliminates the equations in `order`, in about `budget` products at most.
    fn eliminate(
        &self,
        order: &[u32],
        pivoting: Pivoting,
        budget: usize,
    ) -> Result<Echelon<'a, F>, Halt> {
        let Problem { rows, columns, .. } = self.problem;
        let mut echelon = Echelon::with_history(self.field, *columns, budget, self.monitor);
        let Pivoting::UnorderedFrom(lowest) = pivoting else {
            for &row in order {
                echelon.insert(row, &echelon.evaluated(rows.row(row as usize), self.values));
                if echelon.is_over_budget() {
                    return Err(Halt::OverBudget);
                }
            }
            return Ok(echelon);
        };
        let mut unsolved = vec![Vec::new(); rows.len()];
        let mut occurs = vec![false; *columns];
        for &row in order {
            unsolved[row as usize] = echelon.evaluated(rows.row(row as usize), self.values);
            for entry in &unsolved[row as usize] {
                occurs[entry.column as usize] = true;
            }
        }
        echelon.insert_unordered(&mut unsolved, lowest);
        if echelon.is_over_budget() {
            return Err(Halt::OverBudget);
        }
        let stays_free = |column| occurs[column as usize] && echelon.pivot_row(column).is_none();
        if (lowest..*columns as u32).any(stays_free) {
            return Err(Halt::OrderMatters);
        }
        // What is left holds only the few lowest columns, and these do go in order.
        for &row in order {
            echelon.insert(row, &unsolved[row as usize]);
        }
        Ok(echelon)
    }

    /// What a finished elimination of the equations in `order` tells.
    fn read_plan(&mut self, echelon: &mut Echelon<F>, order: &[u32], pivoting: Pivoting) -> Plan {
        let Problem { rows, columns, targets, .. } = self.problem;
        let mut is_solved = vec![false; *columns];
        let mut is_independent = vec![false; rows.len()];
        for column in 0..*columns as u32 {
            if let Some(row) = echelon.pivot_row(column) {
                is_solved[column as usize] = true;
                is_independent[row as usize] = true;
            }
        }
        let mut masters = Vec::with_capacity(targets.len());
        // One random combination of the targets needs every equation that any of them needs.
        let mut combination = Vec::with_capacity(targets.len());
        for &target in targets {
            let mut free: Vec<_> =
                echelon.reduced(target).iter().map(|entry| entry.column).collect();
            free.sort_unstable();
            masters.push(free);
            combination.push(Entry { column: target, value: self.field.random_unit(self.random) });
        }
        let is_needed = echelon.sources(rows.len(), &combination);
        let independent = rows_among(order, &is_independent);
        let needed = rows_among(order, &is_needed);
        Plan { independent, needed, is_solved, masters, pivoting }
    }
}

fn rows_among(order: &[u32], is_chosen: &[bool]) -> Vec<u32> {
    order.iter().copied().filter(|&row| is_chosen[row as usize]).collect()
}
