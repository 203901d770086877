//! Running a program point by point, in any field, with a pivot search in each elimination.
//!
//! This shares nothing with the tape, so the final check is independent of the fast path.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::node::{Node, NodeId, augmented_rows};
use super::probe::{Embedding, ProbeError};
use super::program::Program;
use super::system::solve::outputs_at;
use crate::base::monitor::Monitor;
use crate::base::parallel;
use crate::field::Field;
use crate::field::matrix::{Echelon, determinant, pfaffian};
use crate::poly::Polynomial;
use crate::poly::layout::{Layout, MonomialTables};

/// A polynomial with no more terms than this is not worth tables.
const FEW_TERMS: usize = 8;
const TERMS_A_TASK: usize = 1 << 12;

/// The outputs at one point.
pub type Evaluation<F> = Result<Vec<<F as Field>::Elem>, ProbeError>;

/// The outputs at one point, or the node that divides by zero there. It counts no probe, and passes
/// through no checkpoint.
pub fn evaluate_at<F: Field>(
    program: &Program,
    embedding: &Embedding<F>,
    point: &[F::Elem],
    monitor: &Monitor,
) -> Evaluation<F> {
    let mut evaluation = Err(ProbeError::Pole(None));
    evaluate_each(program, embedding, &[point.to_vec()], monitor, &mut |_, found| {
        evaluation = found;
    });
    evaluation
}

/// Hands `deliver` each point's index and outputs as soon as they are known. The questions to
/// another program are sent together.
pub fn evaluate_each<F: Field>(
    program: &Program,
    embedding: &Embedding<F>,
    points: &[Vec<F::Elem>],
    monitor: &Monitor,
    deliver: &mut dyn FnMut(usize, Evaluation<F>),
) {
    let mut runner = Runner { program, embedding, monitor, waiting: Vec::new(), deliver };
    for (index, point) in points.iter().enumerate() {
        let mut values = point.clone();
        values.resize(program.graph.len(), embedding.field.zero());
        runner.advance(Frame { index, next: 0, values, multiple_outputs: FxHashMap::default() });
    }
    while !runner.waiting.is_empty() {
        runner.answer_call();
    }
}

/// A program part of the way through at one point.
struct Frame<F: Field> {
    /// Which of the points it is.
    index: usize,
    /// The position of the next instruction.
    next: usize,
    /// Each node's value. The variables come first, so it starts as the point.
    values: Vec<F::Elem>,
    /// The values of the nodes that have several outputs.
    multiple_outputs: FxHashMap<NodeId, Vec<F::Elem>>,
}

impl<F: Field> Frame<F> {
    fn read(&self, ids: &[NodeId]) -> Vec<F::Elem> {
        ids.iter().map(|id| self.values[id.index()].clone()).collect()
    }
}

struct Runner<'a, F: Field> {
    program: &'a Program,
    embedding: &'a Embedding<F>,
    monitor: &'a Monitor,
    /// The frames that wait for another program. With no branches, all wait at the same call.
    waiting: Vec<Frame<F>>,
    deliver: &'a mut dyn FnMut(usize, Evaluation<F>),
}

impl<F: Field> Runner<'_, F> {
    /// Runs a frame to the program's end, to a pole, or to the next call.
    fn advance(&mut self, mut frame: Frame<F>) {
        let program = self.program;
        for &id in &program.instructions()[frame.next..] {
            self.monitor.check();
            let node = program.graph.node(id);
            if let Node::Call(..) = node {
                return self.waiting.push(frame);
            }
            if self.execute(id, node, &mut frame).is_none() {
                return (self.deliver)(frame.index, Err(ProbeError::Pole(Some(id))));
            }
            frame.next += 1;
        }
        (self.deliver)(frame.index, Ok(frame.read(program.outputs())));
    }

    /// Puts the questions of all waiting frames, and advances each when its answer comes.
    fn answer_call(&mut self) {
        let Self { program, embedding, monitor, .. } = *self;
        let id = program.instructions()[self.waiting[0].next];
        let Node::Call(source, arguments) = program.graph.node(id) else {
            unreachable!("frames wait at calls")
        };
        let questions: Vec<_> = self.waiting.iter().map(|frame| frame.read(arguments)).collect();
        let mut frames = std::mem::take(&mut self.waiting).into_iter();
        source.ask(&embedding.field, &questions, monitor, &mut |answer| {
            let Some(mut frame) = frames.next() else { return };
            let Some(outputs) = answer else {
                return (self.deliver)(frame.index, Err(ProbeError::Pole(Some(id))));
            };
            frame.multiple_outputs.insert(id, outputs);
            frame.next += 1;
            self.advance(frame);
        });
    }

    /// Stores one node's value in the frame. `None` if it divides by zero.
    fn execute(&self, id: NodeId, node: &Node, frame: &mut Frame<F>) -> Option<()> {
        let Self { embedding, monitor, .. } = *self;
        let field = &embedding.field;
        let of = |id: &NodeId| &frame.values[id.index()];
        let value = match node {
            Node::SquareRoot(..) | Node::Apply(..) => unreachable!("no program holds these"),
            Node::Call(..) => unreachable!("a frame waits here"),
            Node::Variable(_) => return Some(()),
            Node::Opaque(inner) => of(inner).clone(),
            Node::Generator => embedding.generator.clone(),
            Node::Constant(number) => field.fraction(&number.0)?,
            Node::Sum(terms) => terms.iter().fold(field.zero(), |sum, id| field.add(&sum, of(id))),
            Node::Product(factors) => {
                factors.iter().fold(field.one(), |product, id| field.mul(&product, of(id)))
            }
            Node::Power(base, exponent) => field.power(of(base), *exponent),
            Node::Inverse(divisor, _) => field.inverse(of(divisor))?,
            Node::Determinant(entries) => determinant(field, &frame.read(entries), monitor),
            Node::Pfaffian(entries) => pfaffian(field, &frame.read(entries), monitor),
            Node::Polynomial(kept, arguments) => {
                polynomial_at(&kept.0, embedding, &frame.read(arguments))?
            }
            Node::Cramer(size, entries) => {
                let outputs = cramer(field, *size, &frame.read(entries), monitor)?;
                frame.multiple_outputs.insert(id, outputs);
                return Some(());
            }
            Node::System(system, coefficients) => {
                let outputs = outputs_at(system, field, &frame.read(coefficients), monitor)?;
                frame.multiple_outputs.insert(id, outputs);
                return Some(());
            }
            Node::Output(all, index) => frame.multiple_outputs[all][*index].clone(),
        };
        frame.values[id.index()] = value;
        Some(())
    }
}

/// adj(A) B by rows, where `entries` holds A and then B. `None` if A is singular.
fn cramer<F: Field>(
    field: &F,
    size: usize,
    entries: &[F::Elem],
    monitor: &Monitor,
) -> Option<Vec<F::Elem>> {
    let rows = augmented_rows(size, entries).map(|row| row.cloned().collect()).collect();
    let echelon = Echelon::new(field, rows, size, monitor);
    if echelon.rank() < size {
        return None;
    }
    // adj(A) B = det(A) X, where A X = B.
    let sides = size..entries.len() / size;
    let columns: Vec<_> = sides.map(|side| echelon.combination(field, size, side)).collect();
    let mut outputs = Vec::with_capacity(size * columns.len());
    for row in 0..size {
        outputs.extend(columns.iter().map(|column| field.mul(&column[row], &echelon.scale)));
    }
    Some(outputs)
}

/// The values of monomials at `point`, whose coordinates with negative exponents are not zero.
/// The tables are sized for about `uses` monomials.
pub fn monomial_values<F: Field>(
    field: &F,
    layout: &Layout,
    point: &[F::Elem],
    uses: usize,
) -> MonomialTables<F::Elem> {
    let power = |variable: usize, exponent| field.signed_power(&point[variable], exponent);
    MonomialTables::new(layout, uses, field.one(), power, |a, b| field.mul(a, b))
}

/// A polynomial's value, in about one product a term and on all threads. `None` if the
/// characteristic divides a denominator, or zero is raised to a negative power.
pub fn polynomial_at<F: Field>(
    polynomial: &Polynomial,
    embedding: &Embedding<F>,
    point: &[F::Elem],
) -> Option<F::Elem> {
    let Embedding { field, generator } = embedding;
    let mut spans = polynomial.layout().spans().iter().zip(point);
    if spans.any(|(span, coordinate)| span.low < 0 && field.is_zero(coordinate)) {
        return None;
    }
    let mut sum = field.zero();
    if polynomial.len() <= FEW_TERMS {
        for (term, coefficient) in polynomial.coefficients().iter().enumerate() {
            let mut value = coefficient.value(field, generator)?;
            for (variable, exponent) in polynomial.occurring(term) {
                value = field.mul(&value, &field.signed_power(&point[variable], exponent));
            }
            sum = field.add(&sum, &value);
        }
        return Some(sum);
    }
    let tables = monomial_values(field, polynomial.layout(), point, polynomial.len());
    let task = |terms| sum_of_terms(polynomial, embedding, &tables, terms);
    for part in parallel::map_runs(polynomial.len(), TERMS_A_TASK, &task) {
        sum = field.add(&sum, &part?);
    }
    Some(sum)
}

/// Neighbouring monomials mostly differ only in the lowest bits of their last word. Such a run
/// shares the rest as a factor, so that each of its terms takes one lookup and one product.
fn sum_of_terms<F: Field>(
    polynomial: &Polynomial,
    Embedding { field, generator }: &Embedding<F>,
    tables: &MonomialTables<F::Elem>,
    terms: Range<usize>,
) -> Option<F::Elem> {
    let last = polynomial.layout().words() - 1;
    let only_one = [field.one()];
    let lowest_table = tables.lowest(last).unwrap_or(&only_one);
    let lowest_bits = lowest_table.len() as u64 - 1;
    let mut sum = field.start_sum(&field.zero());
    let mut shared = vec![0; last + 1];
    let mut term = terms.start;
    while term < terms.end {
        for (copy, word) in shared.iter_mut().zip(polynomial.monomial(term)) {
            *copy = *word;
        }
        shared[last] &= !lowest_bits;
        let mut run_sum = field.start_sum(&field.zero());
        for monomial in polynomial.packed(term..terms.end).chunks_exact(last + 1) {
            if monomial[last] & !lowest_bits != shared[last]
                || (0..last).any(|word| monomial[word] != shared[word])
            {
                break;
            }
            let coefficient = polynomial.coefficients()[term].value(field, generator)?;
            let lowest_factor = &lowest_table[(monomial[last] & lowest_bits) as usize];
            field.add_product(&mut run_sum, &coefficient, lowest_factor);
            term += 1;
        }
        let shared_factor = tables.fold(&shared, |a, b| field.mul(a, b));
        field.add_product(&mut sum, &field.finish_sum(run_sum), &shared_factor);
    }
    Some(field.finish_sum(sum))
}
