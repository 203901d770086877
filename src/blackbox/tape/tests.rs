//! The tape against evaluation point by point, with which it shares no code, on every kernel.

use std::collections::BTreeMap;
use std::sync::Arc;

use num_rational::BigRational;

use super::record::record;
use super::run::run;
use super::{Instruction, Tape};
use crate::base::monitor::Monitor;
use crate::blackbox::graph::Graph;
use crate::blackbox::node::rows::{Rows, Term};
use crate::blackbox::node::{Node, NodeId, Place};
use crate::blackbox::pointwise::evaluate_at;
use crate::blackbox::probe::{Embedding, Points, ProbeError, Progression};
use crate::blackbox::program::Program;
use crate::blackbox::system::plan::Problem;
use crate::field::FiniteField;
use crate::field::ground::Ground;
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::field::word::dispatch::InstructionSet;
use crate::poly::Polynomial;

/// The largest prime that the vector kernels take.
const PRIME: u64 = (1 << 50) - 27;

/// A field for each kernel, and one whose prime is too long for the vector kernels.
fn fields() -> Vec<WordField> {
    let mut fields = vec![WordField::new((1 << 61) - 1)];
    for instructions in [InstructionSet::available(), vec![InstructionSet::IfmaModel]].concat() {
        fields.push(WordField::with_instructions(PRIME, instructions));
    }
    fields
}

/// A graph in x, y and z that grows at random.
struct RandomGraph {
    graph: Graph,
    random: Random,
    /// The variables come first. The nodes are few and simple, so that much repeats and cancels.
    nodes: Vec<NodeId>,
}

impl RandomGraph {
    fn new(seed: u64) -> Self {
        let mut graph = Graph::default();
        let mut nodes = ["x", "y", "z"].map(|name| graph.variable(name)).to_vec();
        nodes.push(graph.difference(nodes[0], nodes[1]).unwrap());
        nodes.extend([0, 1, -1, 2, 7].map(|value| graph.integer(value)));
        Self { graph, random: Random::new(seed), nodes }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.random.below(bound as u64) as usize
    }

    fn pick(&mut self, count: usize) -> Vec<NodeId> {
        let mut picked = Vec::new();
        for _ in 0..count {
            let index = self.below(self.nodes.len());
            picked.push(self.nodes[index]);
        }
        picked
    }

    /// `node` plus a random constant, which is not the zero function.
    fn shifted(&mut self, node: NodeId) -> NodeId {
        let shift = 1000 + self.below(1 << 20) as i64;
        let shift = self.graph.integer(shift);
        self.graph.sum(vec![node, shift]).unwrap()
    }

    /// A square matrix by rows, of which at least `zero_tenths` tenths are zero on average.
    fn matrix(&mut self, size: usize, zero_tenths: usize) -> Vec<NodeId> {
        let mut entries = self.pick(size * size);
        for entry in &mut entries {
            if self.below(10) < zero_tenths {
                *entry = self.graph.integer(0);
            }
        }
        entries
    }

    /// Its outputs are x, y and z, and then these.
    fn program(&self, outputs: &[NodeId]) -> Program {
        let outputs = [&self.nodes[..3], outputs].concat();
        Program::compile(&self.graph, &outputs, &Ground::Rationals).unwrap()
    }
}

fn tape_at(program: &Program, field: WordField, trial_point: Vec<u64>) -> Tape<WordField> {
    let embedding = Embedding { field, generator: 0 };
    record(program, &embedding, trial_point, &Monitor::default()).unwrap().unwrap()
}

/// `None` at a pole.
fn pointwise(program: &Program, field: WordField, point: &[u64]) -> Option<Vec<u64>> {
    evaluate_at(program, &Embedding { field, generator: 0 }, point, &Monitor::default()).ok()
}

/// The tape's outputs at so many points from `first` on, or `None` where it has doubts.
fn replayed(
    tape: &Tape<WordField>,
    field: WordField,
    points: &Points<WordField>,
    first: usize,
    count: usize,
) -> Vec<Option<Vec<u64>>> {
    let mut values = vec![vec![0; count]; tape.outputs.len()];
    let mut parts: Vec<_> = values.iter_mut().map(Vec::as_mut_slice).collect();
    let doubtful = run(&field, tape, points, first, &mut parts, &Monitor::default());
    let outputs_at = |index: usize| Some(values.iter().map(|output| output[index]).collect());
    let mut outputs: Vec<_> = (0..count).map(outputs_at).collect();
    for index in doubtful {
        outputs[index] = None;
    }
    outputs
}

fn columns_of(points: &[Vec<u64>]) -> Vec<Vec<u64>> {
    (0..3).map(|variable| points.iter().map(|point| point[variable]).collect()).collect()
}

/// On each kernel, along a progression and on the list of the same points.
fn assert_agrees(program: &Program, count: usize, seed: u64) {
    let random = &mut Random::new(seed);
    let first = 3;
    for field in fields() {
        let tape = tape_at(program, field, field.random_units(random, 3));
        let progression = Progression {
            first: field.random_units(random, 3),
            ratio: field.random_units(random, 3),
        };
        let points: Vec<_> = (0..first + count).map(|i| progression.point(&field, i)).collect();
        let expected: Vec<_> =
            points[first..].iter().map(|p| pointwise(program, field, p)).collect();
        assert!(expected.iter().all(Option::is_some), "seed {seed}");
        for points in [Points::Along(&progression), Points::Listed(&columns_of(&points))] {
            assert_eq!(replayed(&tape, field, &points, first, count), expected, "seed {seed}");
        }
    }
}

#[test]
fn sums_products_powers_and_quotients_agree() {
    for seed in 0..40 {
        let mut sample = RandomGraph::new(seed);
        for _ in 0..40 {
            // A sum of products may be longer than a kernel adds up without reducing.
            let count = 1 + sample.below(16);
            let operands = sample.pick(2 * count);
            let base = sample.shifted(operands[0]);
            let exponent = sample.below(12) as i64 - 4;
            let node = match sample.below(4) {
                0 => sample.graph.sum(operands),
                1 => sample.graph.product(operands[..2 + count / 4].to_vec()),
                2 => sample.graph.dot(operands.chunks(2).map(|pair| [pair[0], pair[1]])),
                _ => sample.graph.power(base, &exponent.into(), Place::default()),
            };
            sample.nodes.push(node.unwrap());
        }
        let mut outputs = sample.pick(3);
        outputs.extend(sample.nodes.last());
        // The counts leave lanes idle, fill a pack, and pass the end of a block.
        let count = if seed == 0 { 300 } else { [1, 5, 16, 17][seed as usize % 4] };
        assert_agrees(&sample.program(&outputs), count, seed);
    }
}

#[test]
fn independent_inversions_are_done_together() {
    let mut sample = RandomGraph::new(0);
    let mut node = sample.nodes[0];
    for _ in 0..3 {
        let mut terms = Vec::new();
        for _ in 0..5 {
            let divisor = sample.shifted(node);
            terms.push(sample.graph.inverse(divisor, Place::default()).unwrap());
        }
        node = sample.graph.sum(terms).unwrap();
    }
    let program = sample.program(&[node]);
    let mut batches = Vec::new();
    for instruction in tape_at(&program, WordField::new(PRIME), vec![3, 4, 5]).instructions {
        if let Instruction::InvertAll(pairs) = instruction {
            batches.push(pairs.len());
        }
    }
    assert_eq!(batches, [5, 5, 5]);
    assert_agrees(&program, 20, 0);
}

#[test]
fn a_long_chain_reuses_its_registers() {
    let mut sample = RandomGraph::new(0);
    let mut node = sample.nodes[0];
    for _ in 0..200 {
        let square = sample.graph.power(node, &2.into(), Place::default()).unwrap();
        node = sample.graph.sum(vec![square, sample.nodes[1]]).unwrap();
    }
    let program = sample.program(&[node]);
    let tape = tape_at(&program, WordField::new(PRIME), vec![3, 4, 5]);
    assert!(tape.instructions.len() >= 200 && tape.registers <= 5);
    assert_agrees(&program, 20, 0);
}

#[test]
fn determinants_agree_whether_sparse_symmetric_or_singular() {
    for seed in 0..90 {
        let mut sample = RandomGraph::new(seed);
        let size = 2 + sample.below(6);
        let mut entries = sample.matrix(size, seed as usize % 5);
        if seed % 3 == 0 {
            for row in 0..size {
                for column in 0..row {
                    entries[row * size + column] = entries[column * size + row];
                }
            }
        }
        if seed % 10 == 1 {
            entries.copy_within(..size, size);
        }
        let determinant = sample.graph.determinant(entries);
        assert_agrees(&sample.program(&[determinant]), 5, seed);
    }
}

#[test]
fn solutions_for_several_right_sides_agree() {
    let mut eliminations = 0;
    for seed in 0..40 {
        let mut sample = RandomGraph::new(seed);
        let size = 2 + sample.below(5);
        let mut entries = sample.matrix(size, seed as usize % 4);
        // Random entries on the antidiagonal make the matrix regular.
        for row in 0..size {
            let index = row * size + size - 1 - row;
            entries[index] = sample.shifted(entries[index]);
        }
        let right_sides = sample.pick(size * (1 + seed as usize % 3));
        let solution = sample.graph.solve(&entries, &right_sides, Place::default()).unwrap();
        let program = sample.program(&solution);
        eliminations += usize::from(program.eliminates());
        assert_agrees(&program, 5, seed);
    }
    assert!(eliminations >= 20);
}

#[test]
fn pfaffians_agree() {
    for seed in 0..60 {
        let mut sample = RandomGraph::new(seed);
        let size = 2 + 2 * sample.below(4);
        let mut entries = sample.matrix(size, seed as usize % 5);
        for row in 0..size {
            entries[row * size + row] = sample.graph.integer(0);
            for column in 0..row {
                let above = entries[column * size + row];
                entries[row * size + column] = sample.graph.negate(above).unwrap();
            }
        }
        let pfaffian = sample.graph.pfaffian(entries);
        assert_agrees(&sample.program(&[pfaffian]), 5, seed);
    }
}

/// The first kernel learns each elimination, and the others follow its script.
#[test]
fn sparse_systems_and_their_determinants_agree() {
    let field = WordField::new(PRIME);
    let mut determinants = 0;
    for seed in 0..40 {
        let mut sample = RandomGraph::new(seed);
        let columns = 30;
        let mut rows = Rows::default();
        for _ in 0..22 + seed % 8 {
            let mut terms = BTreeMap::new();
            for _ in 0..2 + sample.below(4) {
                terms.insert(sample.below(columns) as u32, sample.below(9) as u32);
            }
            rows.push(terms.into_iter().map(|(column, coefficient)| Term { column, coefficient }));
        }
        let coefficients = sample.nodes.clone();
        let point = field.random_units(&mut sample.random, 3);
        let values = pointwise(&sample.program(&coefficients), field, &point).unwrap().split_off(3);
        let targets = (0..columns as u32).step_by(2).collect();
        let problem = Problem { rows, coefficients, columns, targets };
        let plan = problem.at(&field, &values, &mut sample.random, &Monitor::default()).plan();
        let reduction = sample.graph.reduction(&problem, &plan).concat();
        let mut outputs: Vec<_> = reduction.into_iter().map(|(_master, node)| node).collect();
        for node in sample.graph.reachable(&outputs) {
            if let Some(determinant) = sample.graph.system_determinant(node) {
                outputs.push(determinant);
                determinants += 1;
            }
        }
        assert_agrees(&sample.program(&outputs), 3, seed);
    }
    assert!(determinants > 0);
}

#[test]
fn kept_polynomials_agree_at_any_arguments() {
    for seed in 0..30 {
        let mut sample = RandomGraph::new(seed);
        let mut terms = BTreeMap::new();
        for _ in 0..30 {
            let exponents: Vec<_> = (0..4).map(|_| sample.below(4) as i64).collect();
            let numerator = [1, -1, 2, -5][sample.below(4)];
            let coefficient = BigRational::new(numerator.into(), (1 + sample.below(2)).into());
            terms.insert(exponents, coefficient.into());
        }
        let polynomial = Arc::new(Polynomial::from_terms(4, terms.into_iter().collect()));
        let arguments = sample.pick(4);
        let node = sample.graph.polynomial(polynomial, arguments, Place::default()).unwrap();
        assert!(seed > 0 || matches!(sample.graph.node(node), Node::Polynomial(..)));
        assert_agrees(&sample.program(&[node]), 5, seed);
    }
}

/// Runs the tape on every point with coordinates below 4. It may doubt any point, but must give no
/// wrong value, and no value at a pole. Returns how many points it doubts that are no poles.
fn doubts_on_a_grid(program: &Program, field: WordField) -> usize {
    let tape = tape_at(program, field, field.random_units(&mut Random::new(0), 3));
    let points: Vec<_> = (0..64).map(|i| vec![i % 4, i / 4 % 4, i / 16]).collect();
    let columns = columns_of(&points);
    let together = replayed(&tape, field, &Points::Listed(&columns), 0, points.len());
    let mut doubts = 0;
    for (index, point) in points.iter().enumerate() {
        let expected = pointwise(program, field, point);
        let alone = replayed(&tape, field, &Points::Listed(&columns), index, 1).remove(0);
        for outputs in [&together[index], &alone] {
            assert!(outputs.is_none() || *outputs == expected, "at {point:?}");
        }
        doubts += usize::from(alone != expected);
    }
    doubts
}

#[test]
fn a_single_point_is_doubted_exactly_if_it_is_a_pole() {
    let mut sample = RandomGraph::new(0);
    let inverse = sample.graph.inverse(sample.nodes[3], Place::default()).unwrap();
    let program = sample.program(&[inverse]);
    for field in fields() {
        assert_eq!(doubts_on_a_grid(&program, field), 0);
        let embedding = Embedding { field, generator: 0 };
        let at_a_pole = record(&program, &embedding, vec![2, 2, 5], &Monitor::default());
        assert!(matches!(at_a_pole, Err(ProbeError::Pole(Some(_)))));
    }
}

#[test]
fn a_point_at_which_a_pivot_is_zero_is_doubted() {
    let mut sample = RandomGraph::new(0);
    let entries = [0, 1, 2, 3, 2, 0, 1, 3, 2].map(|index| sample.nodes[index]);
    let determinant = sample.graph.determinant(entries.to_vec());
    let program = sample.program(&[determinant]);
    for field in fields() {
        assert!((1..64).contains(&doubts_on_a_grid(&program, field)));
    }
}
