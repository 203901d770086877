//! A planned system as a node. It keeps only the equations that the targets need, and only the
//! columns and coefficients that those hold.

use indexmap::IndexSet;

use super::plan::{Plan, Problem};
use crate::blackbox::graph::Graph;
use crate::blackbox::node::rows::{Rows, Term};
use crate::blackbox::node::system::{Multiple, System};
use crate::blackbox::node::{Node, NodeId};

impl Graph {
    /// For each target, each of its masters with its coefficient. The masters have the problem's
    /// numbers, and a target that is one is once itself.
    pub fn reduction(&mut self, problem: &Problem, plan: &Plan) -> Vec<Vec<(u32, NodeId)>> {
        let system = self.intern(system_node(problem, plan));
        let one = self.integer(1);
        let mut combinations = Vec::with_capacity(problem.targets.len());
        let mut next_output = 0;
        for (&target, masters) in problem.targets.iter().zip(&plan.masters) {
            if !plan.is_solved[target as usize] {
                combinations.push(vec![(target, one)]);
                continue;
            }
            let mut combination = Vec::with_capacity(masters.len());
            for &master in masters {
                combination.push((master, self.intern(Node::Output(system, next_output))));
                next_output += 1;
            }
            combinations.push(combination);
        }
        combinations
    }
}

/// Its outputs are the coefficients of each solved target's masters, in the plan's order.
fn system_node(problem: &Problem, plan: &Plan) -> Node {
    let mut outputs = Vec::new();
    for (&column, masters) in problem.targets.iter().zip(&plan.masters) {
        if plan.is_solved[column as usize] {
            outputs.extend(masters.iter().map(|&master| Multiple { column, master }));
        }
    }
    let columns = KeptColumns::new(problem, plan, &outputs);
    for output in &mut outputs {
        output.column = columns.numbers[output.column as usize];
        output.master = columns.numbers[output.master as usize];
    }
    let mut rows = Rows::default();
    let mut coefficients = IndexSet::new();
    for &row in &plan.needed {
        let mut terms = Vec::new();
        for term in problem.rows.row(row as usize) {
            if columns.is_kept[term.column as usize] {
                let coefficient = problem.coefficients[term.coefficient as usize];
                terms.push(Term {
                    column: columns.numbers[term.column as usize],
                    coefficient: coefficients.insert_full(coefficient).0 as u32,
                });
            }
        }
        terms.sort_unstable();
        rows.push(terms);
    }
    let system = System::new(rows, columns.masters, columns.count as usize, outputs);
    Node::System(system, coefficients.into_iter().collect())
}

/// The problem's columns that the node has. They are numbered anew, with the masters first.
struct KeptColumns {
    is_kept: Vec<bool>,
    numbers: Vec<u32>,
    masters: u32,
    count: u32,
}

impl KeptColumns {
    fn new(problem: &Problem, plan: &Plan, outputs: &[Multiple]) -> Self {
        // A free column that no target has cancels, and so is left out.
        let mut is_kept = vec![false; problem.columns];
        for output in outputs {
            is_kept[output.master as usize] = true;
        }
        for &row in &plan.needed {
            for term in problem.rows.row(row as usize) {
                is_kept[term.column as usize] |= plan.is_solved[term.column as usize];
            }
        }
        let kept = (0..problem.columns).filter(|&column| is_kept[column]);
        let (solved, masters): (Vec<_>, Vec<_>) = kept.partition(|&column| plan.is_solved[column]);
        let mut numbers = vec![0; problem.columns];
        for (&column, number) in masters.iter().chain(&solved).zip(0..) {
            numbers[column] = number;
        }
        let count = (masters.len() + solved.len()) as u32;
        Self { is_kept, numbers, masters: masters.len() as u32, count }
    }
}
