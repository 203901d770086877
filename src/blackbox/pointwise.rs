//! Running a program point by point, in any field, with a pivot search in each elimination.
//!
//! This shares nothing with the tape, so the final check is independent of the fast path.

use rustc_hash::FxHashMap;

use super::node::{Node, NodeId, augmented_rows};
use super::probe::{Embedding, ProbeError};
use super::program::Program;
use crate::base::monitor::Monitor;
use crate::base::parallel;
use crate::field::Field;
use crate::field::matrix::{Echelon, determinant, pfaffian};
use crate::poly::Polynomial;
use crate::poly::layout::{Layout, MonomialTables};

/// The outputs at one point.
pub type Evaluation<F> = Result<Vec<<F as Field>::Elem>, ProbeError>;

/// A program part of the way through at one point.
struct Frame<'a, F: Field> {
    program: &'a Program,
    next: usize,
    values: Vec<F::Elem>,
    /// The outputs of the nodes that have several.
    several: FxHashMap<NodeId, Vec<F::Elem>>,
}

pub fn evaluate_at<F: Field>(
    program: &Program,
    embedding: &Embedding<F>,
    point: &[F::Elem],
    monitor: &Monitor,
) -> Evaluation<F> {
    let mut evaluation = Err(ProbeError::Pole(None));
    evaluate_each(program, embedding, &[point.to_vec()], monitor, &mut |_, found| {
        evaluation = found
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
    let mut advance = |index, frame: Result<_, _>, waiting: &mut Vec<_>| match frame
        .and_then(|frame| Frame::run_to_a_call(frame, embedding, monitor))
    {
        Ok(frame) if frame.next < program.instructions().len() => waiting.push((index, frame)),
        ended => deliver(index, ended.map(|frame| frame.read(program.outputs()))),
    };
    let mut waiting = Vec::new();
    for (index, point) in points.iter().enumerate() {
        let mut values = point.clone();
        values.resize(program.graph.len(), embedding.field.zero());
        advance(
            index,
            Ok(Frame { program, next: 0, values, several: FxHashMap::default() }),
            &mut waiting,
        );
    }
    while let Some(id) = waiting.first().map(|(_, frame)| program.instructions()[frame.next]) {
        let Node::Call(source, arguments) = program.graph.node(id) else {
            unreachable!("frames wait at calls")
        };
        let questions: Vec<_> = waiting.iter().map(|(_, frame)| frame.read(arguments)).collect();
        let mut asked = std::mem::take(&mut waiting).into_iter();
        source.ask(&embedding.field, &questions, monitor, &mut |answer| {
            let Some((index, mut frame)) = asked.next() else { return };
            let resumed = answer.ok_or(ProbeError::Pole(Some(id))).map(|outputs| {
                frame.several.insert(id, outputs);
                frame.next += 1;
                frame
            });
            advance(index, resumed, &mut waiting);
        });
    }
}

impl<F: Field> Frame<'_, F> {
    fn read(&self, ids: &[NodeId]) -> Vec<F::Elem> {
        ids.iter().map(|id| self.values[id.index()].clone()).collect()
    }

    fn run_to_a_call(
        mut self,
        embedding: &Embedding<F>,
        monitor: &Monitor,
    ) -> Result<Self, ProbeError> {
        let (field, program) = (&embedding.field, self.program);
        for &id in &program.instructions()[self.next..] {
            monitor.check();
            let (node, values) = (program.graph.node(id), &self.values);
            let operands = node.operands().iter().map(|operand| &values[operand.index()]);
            let value = match node {
                Node::Call(..) => break,
                Node::SquareRoot(..) | Node::Apply(..) => unreachable!("no program holds these"),
                Node::Variable(_) => Some(values[id.index()].clone()),
                Node::Opaque(inner) => Some(values[inner.index()].clone()),
                Node::Generator => Some(embedding.generator.clone()),
                Node::Constant(number) => field.fraction(&number.0),
                Node::Sum(_) => {
                    Some(operands.fold(field.zero(), |sum, term| field.add(&sum, term)))
                }
                Node::Product(_) => Some(operands.fold(field.one(), |a, b| field.mul(&a, b))),
                Node::Power(base, exponent) => Some(field.power(&values[base.index()], *exponent)),
                Node::Inverse(divisor, _) => field.inverse(&values[divisor.index()]),
                Node::Determinant(entries) => {
                    Some(determinant(field, &self.read(entries), monitor))
                }
                Node::Pfaffian(entries) => Some(pfaffian(field, &self.read(entries), monitor)),
                Node::Polynomial(kept, arguments) => {
                    polynomial_at(&kept.0, embedding, &self.read(arguments))
                }
                Node::Cramer(size, entries) => cramer(field, *size, &self.read(entries), monitor)
                    .map(|outputs| {
                        self.several.insert(id, outputs);
                        field.zero()
                    }),
                Node::System(system, coefficients) => {
                    system.outputs_at(field, &self.read(coefficients), monitor).map(|outputs| {
                        self.several.insert(id, outputs);
                        field.zero()
                    })
                }
                Node::Output(of, index) => Some(self.several[of][*index].clone()),
            };
            self.values[id.index()] = value.ok_or(ProbeError::Pole(Some(id)))?;
            self.next += 1;
        }
        Ok(self)
    }
}

fn cramer<F: Field>(
    field: &F,
    size: usize,
    entries: &[F::Elem],
    monitor: &Monitor,
) -> Option<Vec<F::Elem>> {
    let rows = augmented_rows(size, entries).map(|row| row.cloned().collect()).collect();
    let echelon =
        Some(Echelon::new(field, rows, size, monitor)).filter(|found| found.rank() == size)?;
    let columns: Vec<_> =
        (size..entries.len() / size).map(|side| echelon.combination(field, size, side)).collect();
    let by_rows = (0..size).flat_map(|row| columns.iter().map(move |column| &column[row]));
    Some(by_rows.map(|x| field.mul(x, &echelon.scale)).collect())
}

/// The values of monomials at `point`, whose coordinates with negative exponents are not zero.
pub fn monomial_values<F: Field>(
    field: &F,
    layout: &Layout,
    point: &[F::Elem],
    uses: usize,
) -> MonomialTables<F::Elem> {
    let power = |variable: usize, exponent| field.signed_power(&point[variable], exponent);
    MonomialTables::new(layout, uses, field.one(), power, |a, b| field.mul(a, b))
}

/// `None` if the characteristic divides a denominator, or zero is raised to a negative power.
pub fn polynomial_at<F: Field>(
    polynomial: &Polynomial,
    Embedding { field, generator }: &Embedding<F>,
    point: &[F::Elem],
) -> Option<F::Elem> {
    const TERMS_A_TASK: usize = 1 << 12;
    /// These are not worth tables.
    const FEW_TERMS: usize = 8;
    let mut spans = polynomial.layout().spans().iter().zip(point);
    if spans.any(|(span, coordinate)| span.low < 0 && field.is_zero(coordinate)) {
        return None;
    }
    if polynomial.len() <= FEW_TERMS {
        let value = |term: usize| {
            let powers =
                polynomial.occurring(term).map(|(at, e)| field.signed_power(&point[at], e));
            Some(powers.fold(polynomial.coefficients()[term].value(field, generator)?, |a, b| {
                field.mul(&a, &b)
            }))
        };
        return (0..polynomial.len())
            .try_fold(field.zero(), |sum, term| Some(field.add(&sum, &value(term)?)));
    }
    let (layout, ones) = (polynomial.layout(), [field.one()]);
    let (values, last) =
        (monomial_values(field, layout, point, polynomial.len()), layout.words() - 1);
    let lowest = values.lowest(last).unwrap_or(&ones);
    let mask = lowest.len() as u64 - 1;
    // Neighbours that differ only in their lowest bits share the rest as a factor.
    let partial_sum = |terms: std::ops::Range<usize>| {
        let (mut sum, mut shared, mut term) =
            (field.start_sum(&field.zero()), vec![0; last + 1], terms.start);
        while term < terms.end {
            shared.iter_mut().zip(polynomial.monomial(term)).for_each(|(to, word)| *to = *word);
            shared[last] &= !mask;
            let mut inner = field.start_sum(&field.zero());
            for monomial in polynomial.packed(term..terms.end).chunks_exact(last + 1) {
                if monomial[last] & !mask != shared[last]
                    || (0..last).any(|at| monomial[at] != shared[at])
                {
                    break;
                }
                let coefficient = polynomial.coefficients()[term].value(field, generator)?;
                field.add_product(
                    &mut inner,
                    &coefficient,
                    &lowest[(monomial[last] & mask) as usize],
                );
                term += 1;
            }
            let factor = values.fold(&shared, |a, b| field.mul(a, b));
            field.add_product(&mut sum, &field.finish_sum(inner), &factor);
        }
        Some(field.finish_sum(sum))
    };
    let sums = parallel::map_runs(polynomial.len(), TERMS_A_TASK, &partial_sum);
    sums.into_iter().try_fold(field.zero(), |total, sum| Some(field.add(&total, &sum?)))
}
