//! Each step of `table` against a plain version, on seeded tables whose factors are known.

use std::sync::Arc;

use num_bigint::BigInt;

use super::RATIONALS;
use super::axis::Axis;
use super::bounds::Bounds;
use super::cleared::{Division, divided};
use super::denominators::{DivideOut, FactorSearch};
use super::grid::Grid;
use super::table::{FactoredTable, Numerator};
use crate::base::monitor::Monitor;
use crate::blackbox::graph::Graph;
use crate::blackbox::node::{NodeId, Place};
use crate::blackbox::pointwise::{evaluate_at, polynomial_at};
use crate::blackbox::probe::Embedding;
use crate::blackbox::program::Program;
use crate::engine::command::checkpoint::Finished;
use crate::engine::run::domain::Domain;
use crate::engine::run::request::Options;
use crate::engine::run::state::Run;
use crate::field::ground::Ground;
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::field::{Field, FiniteField, matrix, slices};
use crate::poly::Polynomial;

const VARIABLES: [&str; 3] = ["a", "b", "c"];

fn polynomial(terms: &[(i64, [i64; 3])]) -> Polynomial {
    let term = |&(coefficient, exponents): &(i64, [i64; 3])| {
        (exponents.to_vec(), BigInt::from(coefficient).into())
    };
    Polynomial::from_terms(3, terms.iter().map(term).collect())
}

fn node(graph: &mut Graph, polynomial: &Polynomial) -> NodeId {
    let variables = VARIABLES.map(|name| graph.variable(name)).to_vec();
    let one = graph.integer(1);
    graph
        .algebraic_polynomial(Arc::new(polynomial.clone()), one, variables, Place::default())
        .unwrap()
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    General,
    Homogeneous,
}

/// Four outputs, each a random numerator times known powers of known factors.
struct Example {
    factors: Vec<Polynomial>,
    powers: Vec<Vec<i64>>,
    numerators: Vec<Polynomial>,
    program: Program,
}

impl Example {
    fn new(seed: u64, kind: Kind) -> Self {
        let random = &mut Random::new(seed);
        let mut factors = vec![
            polynomial(&[(1, [0, 1, 0])]),
            polynomial(&[(2, [1, 0, 0]), (-3, [0, 0, 1])]),
            polynomial(&[(1, [2, 0, 0]), (1, [0, 1, 1])]),
        ];
        if kind == Kind::General {
            factors.push(polynomial(&[(3, [0, 0, 1]), (-10, [0, 0, 0])]));
        }
        let mut graph = Graph::default();
        let mut powers = Vec::new();
        let mut numerators = Vec::new();
        let mut outputs = Vec::new();
        for output in 0..4 {
            // The first output has every factor in its denominator.
            let choices = if output == 0 { 2 } else { 4 };
            powers.push(Vec::from_iter(factors.iter().map(|_| random.below(choices) as i64 - 2)));
            numerators.push(random_numerator(random, 2 + output as i64, kind));
            let mut parts = vec![node(&mut graph, &numerators[output])];
            for (factor, &power) in factors.iter().zip(&powers[output]) {
                let base = node(&mut graph, factor);
                parts.push(graph.power(base, &power.into(), Place::default()).unwrap());
            }
            outputs.push(graph.product(parts).unwrap());
        }
        let program = Program::compile(&graph, &outputs, &Ground::Rationals).unwrap();
        Self { factors, powers, numerators, program }
    }

    /// Runs the survey and the search for factors, and then `test`.
    fn after_search(&self, test: impl FnOnce(&mut Run, &FactorSearch)) {
        let monitor = Monitor::default();
        let run = &mut Run::new(&self.program, &Options::default(), &monitor);
        let ring = RATIONALS.probing(run);
        let base = ring.field.random_units(&mut run.random, 3);
        let evaluator = ring.evaluator(run, &self.program).unwrap();
        let mut survey = |axis| Axis::survey(run, &ring, &evaluator, &base, axis).unwrap().unwrap();
        let axes = [0, 1, 2].map(&mut survey);
        let mut search = FactorSearch::new(&ring, &base, &axes, 4, DivideOut::BothSides);
        search.find_linear_factors(run).unwrap();
        assert!(!search.is_complete(), "a^2 + b c has no small root");
        search.find_other_factors(run, &self.program).unwrap();
        test(run, &search);
    }
}

/// Of this total degree, with every variable's highest power, so that no variable divides it.
fn random_numerator(random: &mut Random, degree: i64, kind: Kind) -> Polynomial {
    let mut terms = Vec::new();
    for a in 0..=degree {
        for b in 0..=degree - a {
            for c in 0..=degree - a - b {
                let is_allowed = kind == Kind::General || a + b + c == degree;
                if is_allowed && ([a, b, c].contains(&degree) || random.below(3) > 0) {
                    terms.push((1 + random.below(1 << 20) as i64, [a, b, c]));
                }
            }
        }
    }
    polynomial(&terms)
}

/// The bounds after they have been made tight, and the program of the numerators.
fn tight_bounds(run: &mut Run, search: &FactorSearch, program: &Program) -> (Bounds, Program) {
    let tangent = |axis: &Axis| axis.tangent(&search.ring.field, search.base[axis.variable]);
    let slopes = Vec::from_iter(search.axes.iter().map(|axis| tangent(axis).unwrap().slopes));
    let mut bounds = Bounds::new(search, &search.degrees(), &slopes).unwrap();
    let numerators = divided(program, &search.factors, &Division::of_all(&search.powers)).unwrap();
    let evaluator = search.ring.evaluator(run, &numerators).unwrap();
    bounds.tighten(run, search, &evaluator).unwrap();
    drop(evaluator);
    (bounds, numerators)
}

#[test]
fn an_axis_has_the_least_common_denominator_and_every_outputs_values() {
    for seed in 0..3 {
        let example = Example::new(seed, Kind::General);
        example.after_search(|run, search| {
            let field = &search.ring.field;
            for axis in search.axes {
                let mut expected = vec![1];
                for (index, factor) in example.factors.iter().enumerate() {
                    let section = axis.section(search.ring, search.base, factor).unwrap();
                    for _ in example.powers.iter().map(|powers| powers[index]).min().unwrap()..0 {
                        expected = search.ring.multiply(&expected, &section);
                    }
                }
                let scale = field.inverse(expected.last().unwrap()).unwrap();
                slices::scale(field, &mut expected, &scale);
                assert_eq!(axis.denominator, expected);

                let mut point = search.base.to_vec();
                point[axis.variable] = field.random_unit(&mut run.random);
                let values =
                    evaluate_at(&example.program, &search.ring.embedding, &point, run.monitor);
                assert_eq!(
                    axis.tangent(field, point[axis.variable]).unwrap().values,
                    values.unwrap()
                );
            }
        });
    }
}

#[test]
fn the_search_finds_the_known_factors_with_their_powers() {
    for seed in 0..4 {
        let example = Example::new(seed, Kind::General);
        example.after_search(|_, search| {
            assert_eq!(search.factors.len(), example.factors.len());
            for (index, factor) in example.factors.iter().enumerate() {
                let is_same = |found: &Arc<Polynomial>| {
                    found.coefficients() == factor.coefficients()
                        && (0..factor.len()).all(|t| found.exponents(t).eq(factor.exponents(t)))
                };
                let position = search.factors.iter().position(is_same).unwrap();
                for (found, expected) in search.powers.iter().zip(&example.powers) {
                    assert_eq!(found[position], expected[index]);
                }
            }
        });
    }
}

#[test]
fn the_bounds_hold_the_true_support_and_nothing_beyond_its_total_degree() {
    for (seed, kind) in [(0, Kind::General), (1, Kind::Homogeneous), (2, Kind::Homogeneous)] {
        let example = Example::new(seed, kind);
        example.after_search(|run, search| {
            let (bounds, _) = tight_bounds(run, search, &example.program);
            assert_eq!(bounds.homogeneity.is_some(), kind == Kind::Homogeneous);
            for (output, numerator) in example.numerators.iter().enumerate() {
                let keys = bounds.keys(&bounds.limits[output]);
                for term in 0..numerator.len() {
                    let exponents = Vec::from_iter(numerator.exponents(term));
                    let digit =
                        |(index, &j): (usize, &usize)| bounds.unit(index) * exponents[j] as u64;
                    assert!(keys.contains(&bounds.free.iter().enumerate().map(digit).sum()));
                }
                // In n variables, (d + n choose n) monomials have a degree of at most d.
                let degree = 2 + output;
                let count = num_integer::binomial(degree + bounds.free.len(), degree);
                assert_eq!(keys.len(), count);
                assert_eq!(bounds.count(&bounds.limits[output], count), Some(count));
                assert_eq!(bounds.count(&bounds.limits[output], count - 1), None);
            }
        });
    }
}

#[test]
fn the_grid_agrees_with_a_plain_vandermonde_solve() {
    for kind in [Kind::General, Kind::Homogeneous] {
        let example = Example::new(7, kind);
        example.after_search(|run, search| {
            let (bounds, numerators) = tight_bounds(run, search, &example.program);
            let grid = Grid::new(&bounds, run.monitor);
            let field = WordField::new((1 << 50) - 27);
            let embedding = Embedding { field, generator: 0 };
            let batch = grid.batch(&numerators, vec![0, 2, 3]);
            let found = grid.interpolate(&batch, &field, &mut run.random, run.monitor).unwrap();
            for (&output, found) in batch.outputs.iter().zip(found) {
                let keys = bounds.keys(&bounds.limits[output]);
                let mut rows = Vec::new();
                for _ in &keys {
                    let mut point = vec![1; 3];
                    let mut row = vec![1; keys.len()];
                    for (index, &variable) in bounds.free.iter().enumerate() {
                        point[variable] = field.random_unit(&mut run.random);
                        for (entry, &key) in row.iter_mut().zip(&keys) {
                            let exponent = bounds.exponent(key, index) as u64;
                            *entry = field.mul(entry, &field.power(&point[variable], exponent));
                        }
                    }
                    row.push(
                        polynomial_at(&example.numerators[output], &embedding, &point).unwrap(),
                    );
                    rows.push(row);
                }
                assert_eq!(Some(found), matrix::solve(&field, rows, run.monitor));
            }
        });
    }
}

#[test]
fn a_table_of_solutions_agrees_with_plain_elimination_at_a_point() {
    let monitor = &Monitor::default();
    let embedding = Embedding { field: WordField::new((1 << 50) - 27), generator: 0 };
    let field = &embedding.field;
    for (seed, kind) in [(0, Kind::General), (1, Kind::Homogeneous)] {
        let random = &mut Random::new(seed);
        // Three equations in three unknowns, and their right sides.
        let entries = Vec::from_iter((0..12).map(|_| random_numerator(random, 1, kind)));
        let mut graph = Graph::default();
        let nodes = Vec::from_iter(entries.iter().map(|entry| node(&mut graph, entry)));
        let solution = graph.solve(&nodes[..9], &nodes[9..], Place::default()).unwrap();
        let program = Program::compile(&graph, &solution, &Ground::Rationals).unwrap();
        let products = super::table(&program, &Options::default(), monitor).unwrap().value;

        let point = field.random_units(random, 3);
        let at_point =
            |polynomial: &Polynomial| polynomial_at(polynomial, &embedding, &point).unwrap();
        let values = Vec::from_iter(entries.iter().map(at_point));
        let row = |i: usize| [&values[3 * i..3 * i + 3], &values[9 + i..10 + i]].concat();
        let expected = matrix::solve(field, (0..3).map(row).collect(), monitor).unwrap();
        for (product, expected) in products.iter().zip(expected) {
            let mut value = product.unit.value(field, &0).unwrap();
            for (factor, power) in &product.factors {
                value = field.mul(&value, &field.signed_power(&at_point(factor), *power));
            }
            assert_eq!(value, expected);
        }
    }
}

#[test]
fn a_saved_table_with_a_factor_above_and_below_is_not_restored() {
    let false_factor = polynomial(&[(614880, [0, 0, 1]), (1, [0, 0, 0])]);
    let true_factor = polynomial(&[(1, [2, 0, 0]), (1, [0, 1, 1])]);
    let mut graph = Graph::default();
    let divisor = node(&mut graph, &true_factor);
    let output = graph.inverse(divisor, Place::default()).unwrap();
    let program = Program::compile(&graph, &[output], &Ground::Rationals).unwrap();
    let one = polynomial(&[(1, [0, 0, 0])]);
    for (power, numerator, verdict) in [(0, &one, Some(true)), (-1, &false_factor, None)] {
        let table = FactoredTable {
            factors: vec![Arc::new(false_factor.clone()), Arc::new(true_factor.clone())],
            powers: vec![vec![power, -1]],
            numerators: vec![Numerator::of(numerator.clone())],
        };
        let monitor = Monitor::default();
        let run = &mut Run::new(&program, &Options::default(), &monitor);
        assert_eq!(table.confirm(run, &program), Ok(verdict));
    }
}
