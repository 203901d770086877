//! The sparse eliminations against the dense one, and against each other.

use std::collections::BTreeMap;

use super::plan::Problem;
use super::*;
use crate::blackbox::evaluator::Evaluator;
use crate::blackbox::pointwise::evaluate_at;
use crate::blackbox::probe::{Embedding, Points};
use crate::blackbox::program::Program;
use crate::field::FiniteField;
use crate::field::ground::Ground;
use crate::field::matrix::{Echelon as Dense, determinant};
use crate::field::random::Random;
use crate::field::word::WordField;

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
        terms.iter().for_each(|own| {
            row[columns - 1 - own.column as usize] = values[own.coefficient as usize]
        });
        row
    };
    rows.iter().map(row).collect()
}

#[test]
fn a_reduction_has_the_masters_and_values_of_the_dense_echelon_form() {
    let (field, monitor) = (WordField::new(PRIMES[1]), Monitor::default());
    for seed in 0..300 {
        let (mut graph, random) = (Graph::default(), &mut Random::new(seed));
        let columns = 2 + random.below(60) as usize;
        let count = [columns / 3, columns - 1, columns, 2 * columns][seed as usize % 4];
        let problem = random_problem(&mut graph, random, [count, columns]);
        let [first, point] = [(); 2].map(|()| field.random_units(random, 2));
        let [first, values] =
            [&first, &point].map(|own| values_at(&graph, &problem.coefficients, &field, own));
        let plan = problem.at(&field, &first, random, &monitor).plan();
        assert!(problem.at(&field, &values, random, &monitor).confirms(&plan), "seed {seed}");
        let echelon = Dense::new(&field, dense(&problem.rows, columns, &values), columns, &monitor);
        let solved = (0..columns).filter(|&at| plan.is_solved[columns - 1 - at]);
        assert_eq!(solved.collect::<Vec<_>>(), echelon.pivots, "seed {seed}");
        for (&target, terms) in problem.targets.iter().zip(graph.reduction(&problem, &plan)) {
            let (masters, nodes): (Vec<_>, Vec<_>) = terms.into_iter().unzip();
            let expected = |master: usize| match plan.is_solved[target as usize] {
                true => field.neg(
                    &echelon.combination(&field, columns, columns - 1 - master)
                        [columns - 1 - target as usize],
                ),
                false => u64::from(master == target as usize),
            };
            let free = (0..columns).filter(|&column| !plan.is_solved[column]);
            let expected =
                free.map(|master| (master as u32, expected(master))).filter(|own| own.1 != 0);
            let found = masters.into_iter().zip(values_at(&graph, &nodes, &field, &point));
            assert_eq!(found.collect::<Vec<_>>(), expected.collect::<Vec<_>>(), "seed {seed}");
        }
    }
}

#[test]
fn a_plan_from_a_special_point_is_confirmed_only_if_it_is_right() {
    let (field, monitor, mut refuted) = (WordField::new(PRIMES[1]), Monitor::default(), 0);
    for seed in 0..300 {
        let (mut graph, random) = (Graph::default(), &mut Random::new(seed));
        let problem = random_problem(&mut graph, random, [6 + seed as usize % 8, 10]);
        let points = [vec![5, 5], field.random_units(random, 2)];
        let [special, values] =
            points.map(|own| values_at(&graph, &problem.coefficients, &field, &own));
        let [wrong, right] =
            [&special, &values].map(|own| problem.at(&field, own, random, &monitor).plan());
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
    let (monitor, mut determinants) = (Monitor::default(), 0);
    for seed in 0..200 {
        let (mut graph, random) = (Graph::default(), &mut Random::new(seed));
        let field = WordField::new(PRIMES[seed as usize % 2]);
        let problem = random_problem(&mut graph, random, [22 + seed as usize % 8, 30]);
        let values =
            values_at(&graph, &problem.coefficients, &field, &field.random_units(random, 2));
        let plan = problem.at(&field, &values, random, &monitor).plan();
        let mut nodes: Vec<_> =
            graph.reduction(&problem, &plan).concat().iter().map(|own| own.1).collect();
        let Some(id) = graph
            .reachable(&nodes)
            .into_iter()
            .find(|&id| matches!(graph.node(id), Node::System(..)))
        else {
            continue;
        };
        let (Node::System(system, coefficients), point) =
            (graph.node(id).clone(), field.random_units(random, 2))
        else {
            unreachable!()
        };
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
        assert_eq!(System::take(&mut &system.to_bytes()[..]).as_ref(), Some(&*system));
    }
    assert!(determinants > 30);
}
