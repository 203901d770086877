//! The sparse eliminations against the dense one, and against each other.

use std::collections::BTreeMap;

use super::plan::Problem;
use crate::base::monitor::Monitor;
use crate::blackbox::evaluator::Evaluator;
use crate::blackbox::graph::Graph;
use crate::blackbox::node::rows::{Rows, Term};
use crate::blackbox::node::system::System;
use crate::blackbox::node::{Node, NodeId};
use crate::blackbox::pointwise::evaluate_at;
use crate::blackbox::probe::{Embedding, Points};
use crate::blackbox::program::Program;
use crate::field::ground::Ground;
use crate::field::matrix::{Echelon as Dense, determinant};
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::field::{Field, FiniteField};

const PRIMES: [u64; 2] = [(1 << 50) - 27, (1 << 61) - 1];

/// Its coefficients are few and small, so that much cancels.
fn random_problem(graph: &mut Graph, random: &mut Random, [count, columns]: [usize; 2]) -> Problem {
    let [a, b] = ["a", "b"].map(|name| graph.variable(name));
    let mut coefficients = [1, -1, 2, 0].map(|value| graph.integer(value)).to_vec();
    coefficients.extend([a, b, graph.difference(a, b).unwrap()]);
    let mut rows = Rows::default();
    for _ in 0..count {
        let length = 1 + random.below(5);
        let term = |_| (random.below(columns as u64) as u32, random.below(7) as u32);
        let terms: BTreeMap<_, _> = (0..length).map(term).collect();
        rows.push(terms.into_iter().map(|(column, coefficient)| Term { column, coefficient }));
    }
    let targets = (0..columns as u32).filter(|_| random.below(3) == 0).collect();
    Problem { rows, coefficients, columns, targets }
}

fn values_at(graph: &Graph, nodes: &[NodeId], field: &WordField, point: &[u64]) -> Vec<u64> {
    let variables = ["a", "b"].map(|name| graph.find_variable(&name.into()).unwrap());
    let program =
        Program::compile(graph, &[&variables, nodes].concat(), &Ground::Rationals).unwrap();
    let embedding = Embedding { field: *field, generator: 0 };
    evaluate_at(&program, &embedding, point, &Monitor::default()).unwrap().split_off(2)
}

/// With the highest column first.
fn dense(rows: &Rows, columns: usize, values: &[u64]) -> Vec<Vec<u64>> {
    let row = |terms: &[Term]| {
        let mut row = vec![0; columns];
        for term in terms {
            row[columns - 1 - term.column as usize] = values[term.coefficient as usize];
        }
        row
    };
    rows.iter().map(row).collect()
}

#[test]
fn a_reduction_has_the_masters_and_values_of_the_dense_echelon_form() {
    let field = WordField::new(PRIMES[1]);
    let monitor = Monitor::default();
    for seed in 0..300 {
        let mut graph = Graph::default();
        let random = &mut Random::new(seed);
        let columns = 2 + random.below(60) as usize;
        let count = [columns / 3, columns - 1, columns, 2 * columns][seed as usize % 4];
        let problem = random_problem(&mut graph, random, [count, columns]);
        let first_point = field.random_units(random, 2);
        let point = field.random_units(random, 2);
        let first = values_at(&graph, &problem.coefficients, &field, &first_point);
        let values = values_at(&graph, &problem.coefficients, &field, &point);
        let plan = problem.at(&field, &first, random, &monitor).plan();
        assert!(problem.at(&field, &values, random, &monitor).confirms(&plan), "seed {seed}");
        let echelon = Dense::new(&field, dense(&problem.rows, columns, &values), columns, &monitor);
        let solved = (0..columns).filter(|&at| plan.is_solved[columns - 1 - at]);
        assert_eq!(solved.collect::<Vec<_>>(), echelon.pivots, "seed {seed}");
        for (&target, terms) in problem.targets.iter().zip(graph.reduction(&problem, &plan)) {
            let (masters, nodes): (Vec<_>, Vec<_>) = terms.into_iter().unzip();
            let mut expected = Vec::new();
            for master in (0..columns).filter(|&column| !plan.is_solved[column]) {
                let multiple = if plan.is_solved[target as usize] {
                    let combination = echelon.combination(&field, columns, columns - 1 - master);
                    field.neg(&combination[columns - 1 - target as usize])
                } else {
                    u64::from(master == target as usize)
                };
                if multiple != 0 {
                    expected.push((master as u32, multiple));
                }
            }
            let found = masters.into_iter().zip(values_at(&graph, &nodes, &field, &point));
            assert_eq!(found.collect::<Vec<_>>(), expected, "seed {seed}");
        }
    }
}

#[test]
fn a_plan_from_a_special_point_is_confirmed_only_if_it_is_right() {
    let field = WordField::new(PRIMES[1]);
    let monitor = Monitor::default();
    let mut refuted = 0;
    for seed in 0..300 {
        let mut graph = Graph::default();
        let random = &mut Random::new(seed);
        let problem = random_problem(&mut graph, random, [6 + seed as usize % 8, 10]);
        let special = values_at(&graph, &problem.coefficients, &field, &[5, 5]);
        let values =
            values_at(&graph, &problem.coefficients, &field, &field.random_units(random, 2));
        let wrong = problem.at(&field, &special, random, &monitor).plan();
        let right = problem.at(&field, &values, random, &monitor).plan();
        if (&wrong.is_solved, &wrong.masters) != (&right.is_solved, &right.masters) {
            assert!(!problem.at(&field, &values, random, &monitor).confirms(&wrong), "seed {seed}");
            assert!(!wrong.is_certain(&problem), "seed {seed}");
            refuted += 1;
        }
    }
    assert!(refuted > 30);
}

/// The first tape is learnt where a = b, so its script claims what is false for the next.
#[test]
fn the_tape_has_the_pointwise_values_whatever_script_was_learnt_before() {
    let monitor = Monitor::default();
    let mut determinants = 0;
    for seed in 0..200 {
        let mut graph = Graph::default();
        let random = &mut Random::new(seed);
        let field = WordField::new(PRIMES[seed as usize % 2]);
        let problem = random_problem(&mut graph, random, [22 + seed as usize % 8, 30]);
        let values =
            values_at(&graph, &problem.coefficients, &field, &field.random_units(random, 2));
        let plan = problem.at(&field, &values, random, &monitor).plan();
        let mut nodes: Vec<_> =
            graph.reduction(&problem, &plan).concat().iter().map(|&(_, node)| node).collect();
        let Some(id) = graph
            .reachable(&nodes)
            .into_iter()
            .find(|&id| matches!(graph.node(id), Node::System(..)))
        else {
            continue;
        };
        let Node::System(system, coefficients) = graph.node(id).clone() else { unreachable!() };
        let point = field.random_units(random, 2);
        if let Some(node) = graph.system_determinant(id) {
            let values = values_at(&graph, &coefficients, &field, &point);
            let rows = dense(&system.rows, system.columns, &values);
            let square = rows.iter().flat_map(|row| row[..rows.len()].iter().rev().copied());
            let expected = determinant(&field, &square.collect::<Vec<_>>(), &monitor);
            assert_eq!(values_at(&graph, &[node], &field, &point), [expected], "seed {seed}");
            nodes.push(node);
            determinants += 1;
        }
        let [a, b] = ["a", "b"].map(|name| graph.variable(name));
        let special = graph.substitute(&nodes, &[(b, a)]).unwrap();
        let embedding = Embedding { field, generator: 0 };
        let program = Program::compile(&graph, &special, &Ground::Rationals).unwrap();
        let _ = Evaluator::new(&program, &embedding, random, &monitor);
        let program =
            Program::compile(&graph, &[&[a, b], &nodes[..]].concat(), &Ground::Rationals).unwrap();
        let evaluator = Evaluator::new(&program, &embedding, random, &monitor).unwrap();
        let found =
            evaluator.evaluate(&Points::Listed(&[vec![point[0]], vec![point[1]]]), 1).unwrap();
        assert_eq!(found[2..].concat(), values_at(&graph, &nodes, &field, &point), "seed {seed}");
        let mut bytes = Vec::new();
        system.put(&mut bytes);
        assert_eq!(System::take(&mut &bytes[..]), Some(system));
    }
    assert!(determinants > 30);
}
