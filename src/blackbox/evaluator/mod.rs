//! A program made ready for one field, and run on blocks of points across the threads. Every probe
//! passes through here, and so through the checkpoint and the other ranks; the final check does not.

pub mod journaled;

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::pointwise::evaluate_each;
use super::probe::{Embedding, Points, Probe, ProbeError, Progression, Values};
use super::program::Program;
use super::tape::{self, Tape, record, run};
use crate::base::monitor::Monitor;
use crate::base::wire::Wire;
use crate::base::{memory, parallel};
use crate::field::random::Random;
use crate::field::{Field, FiniteField};

/// From this many multiplications a probe, `prony`'s fewer probes pay for its algebra.
pub const EXPENSIVE_PROBE: f64 = 60_000.0;
/// A thread takes between these many multiplications at a time.
const LEAST_TASK: usize = 500_000;
const MOST_TASK: usize = 4_000_000;
/// Fewer points than this leave lanes idle.
const WIDEST_PACK: usize = 16;
/// Another program is sent at most this many questions at a time.
const MOST_QUESTIONS: usize = 256;

pub struct Evaluator<'a, F: Field> {
    pub(super) program: &'a Program,
    pub(super) embedding: Embedding<F>,
    pub(super) monitor: &'a Monitor,
    /// `None` when the program is run point by point.
    pub(super) tape: Option<Tape<F>>,
    is_hidden: bool,
}

/// The outputs at consecutive points.
pub(super) struct Piece<F: Field> {
    pub points: Range<usize>,
    pub values: Values<F>,
    /// The points among them that are poles, whose values mean nothing.
    pub poles: Vec<usize>,
}

pub(super) type Deliver<'a, F> = &'a (dyn Fn(Piece<F>) + Sync);

impl<F: Field> Piece<F> {
    /// `None` for a pole.
    pub fn single(point: usize, outputs: Option<Vec<F::Elem>>) -> Self {
        let poles = Vec::from_iter(outputs.is_none().then_some(point));
        let values = outputs.into_iter().flatten().map(|value| vec![value]).collect();
        Self { points: point..point + 1, values, poles }
    }

    /// The outputs at one of its points; `None` at a pole.
    pub fn at(&self, point: usize) -> Option<Vec<F::Elem>> {
        let outputs = self.values.iter().map(|values| values[point - self.points.start].clone());
        (!self.poles.contains(&point)).then(|| outputs.collect())
    }

    fn absorb(&mut self, part: Self) {
        let start = part.points.start - self.points.start;
        for (values, mut own) in self.values.iter_mut().zip(part.values) {
            values[start..][..own.len()].swap_with_slice(&mut own);
        }
        self.poles.extend(part.poles);
    }

    pub fn put(&self, field: &F, out: &mut Vec<u8>) {
        [self.points.start, self.points.end].put(out);
        field.put_lists(&self.values, out);
        self.poles.put(out);
    }

    pub fn take(field: &F, input: &mut &[u8]) -> Option<Self> {
        let [start, end] = Wire::take(input)?;
        Some(Self {
            points: start..end,
            values: field.take_lists(input)?,
            poles: Wire::take(input)?,
        })
    }
}

impl<'a, F: FiniteField> Evaluator<'a, F> {
    pub fn new(
        program: &'a Program,
        embedding: &Embedding<F>,
        random: &mut Random,
        monitor: &'a Monitor,
    ) -> Result<Self, ProbeError> {
        let trial_point = embedding.field.random_units(random, program.variables().len());
        let mut evaluator = Self::pointwise(program, embedding, monitor);
        if program.sources().next().is_none() {
            evaluator.tape = record::record(program, embedding, trial_point, monitor)?;
            evaluator.count(usize::from(program.eliminates()));
        }
        Ok(evaluator)
    }
}

impl<'a, F: Field> Evaluator<'a, F> {
    /// With no tape, and so with no random choice.
    pub(super) fn pointwise(
        program: &'a Program,
        embedding: &Embedding<F>,
        monitor: &'a Monitor,
    ) -> Self {
        Self {
            program,
            embedding: embedding.clone(),
            monitor,
            tape: None,
            is_hidden: program.is_hidden(),
        }
    }

    pub fn program(&self) -> &'a Program {
        self.program
    }

    pub fn is_expensive(&self) -> bool {
        self.cost() >= EXPENSIVE_PROBE
    }

    fn count(&self, probes: usize) {
        if self.program.asks_the_box() {
            self.monitor.add_probes(probes as u64);
        }
    }

    pub fn evaluate(&self, points: &Points<F>, count: usize) -> Result<Values<F>, ProbeError> {
        let whole = self.evaluate_past_poles(points, count);
        if whole.poles.is_empty() { Ok(whole.values) } else { Err(ProbeError::Pole(None)) }
    }

    /// Every point is evaluated, so the count of probes does not depend on the threads.
    fn evaluate_past_poles(&self, points: &Points<F>, count: usize) -> Piece<F> {
        self.gather(0..count, |deliver| {
            let counting = |piece: Piece<F>| {
                self.count(piece.points.len());
                deliver(piece);
            };
            match self.program.services.journal.as_deref().filter(|_| self.program.asks_the_box()) {
                Some(journal) => self.spread_through(journal, points, count, &counting),
                None => self.spread(points, 0..count, &counting),
            }
        })
    }

    fn blank(&self, points: Range<usize>) -> Piece<F> {
        let zeros = |_| memory::filled(self.embedding.field.zero(), points.len());
        Piece { values: (0..self.output_count()).map(zeros).collect(), points, poles: Vec::new() }
    }

    /// Joins the pieces that `work` delivers.
    pub(super) fn gather(&self, points: Range<usize>, work: impl FnOnce(Deliver<F>)) -> Piece<F> {
        let whole = Mutex::new(self.blank(points));
        work(&|piece| whole.lock().unwrap_or_else(PoisonError::into_inner).absorb(piece));
        whole.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    /// How many of so many points a task takes, when there are so many threads.
    pub(super) fn task_length(&self, points: usize, threads: usize, most_cost: usize) -> usize {
        let share = points / (4 * threads);
        let Some(tape) = &self.tape else { return share.clamp(1, MOST_QUESTIONS) };
        let [least, most] = [LEAST_TASK, most_cost].map(|cost| (cost / tape.cost().max(1)).max(1));
        let most = most.next_multiple_of(tape.block_length());
        share.max(least).next_multiple_of(WIDEST_PACK).min(most)
    }

    /// Evaluates on all threads, and all ranks.
    pub(super) fn spread(&self, points: &Points<F>, range: Range<usize>, deliver: Deliver<F>) {
        #[cfg(feature = "mpi")]
        if let Some(cluster) = &self.program.services.cluster
            && cluster.share(self, points, range.clone(), deliver)
        {
            return;
        }
        let length = self.task_length(range.len(), parallel::threads(), MOST_TASK);
        parallel::map_runs(range.len(), length, &|run| {
            self.run_task(points, range.start + run.start..range.start + run.end, deliver);
        });
    }

    /// Evaluates on this thread. With no tape, each point is delivered as soon as it is known.
    pub(super) fn run_task(&self, points: &Points<F>, range: Range<usize>, deliver: Deliver<F>) {
        self.monitor.check();
        let field = &self.embedding.field;
        let one_by_one = |indices: Vec<usize>, deliver: &mut dyn FnMut(Piece<F>)| {
            let points: Vec<_> = indices.iter().map(|&index| points.point(field, index)).collect();
            evaluate_each(
                self.program,
                &self.embedding,
                &points,
                self.monitor,
                &mut |index, found| {
                    deliver(Piece::single(indices[index], found.ok()));
                },
            );
        };
        let Some(tape) = &self.tape else {
            return one_by_one(range.collect(), &mut |piece| deliver(piece));
        };
        let (first, mut piece) = (range.start, self.blank(range));
        let mut parts: Vec<_> = piece.values.iter_mut().map(Vec::as_mut_slice).collect();
        let doubtful = run::run(field, tape, points, first, &mut parts, self.monitor);
        one_by_one(doubtful.iter().map(|index| first + index).collect(), &mut |part| {
            piece.absorb(part)
        });
        deliver(piece);
    }
}

impl<F: Field> Probe<F> for Evaluator<'_, F> {
    fn output_count(&self) -> usize {
        self.program.outputs().len()
    }

    fn cost(&self) -> f64 {
        self.tape.as_ref().filter(|_| !self.is_hidden).map_or(tape::MOST_PRODUCTS, Tape::cost)
            as f64
    }

    /// Only an expensive tape is worth it: elsewhere a probe saved counts for more than idle lanes.
    fn least_batch(&self) -> usize {
        if self.tape.is_some() && self.is_expensive() && !self.is_hidden {
            2 * WIDEST_PACK
        } else {
            1
        }
    }

    fn along(&self, points: &Progression<F>, count: usize) -> Result<Values<F>, ProbeError> {
        self.evaluate(&Points::Along(points), count)
    }
}

/// The outputs at each point, or `None` at a pole, with no random choice.
pub fn evaluate_all<F: Field>(
    program: &Program,
    embedding: &Embedding<F>,
    points: &[Vec<F::Elem>],
    monitor: &Monitor,
) -> Vec<Option<Vec<F::Elem>>> {
    let columns = columns_of(points, program.variables().len());
    let evaluator = Evaluator::pointwise(program, embedding, monitor);
    let mut whole = evaluator.evaluate_past_poles(&Points::Listed(&columns), points.len());
    let poles = std::mem::take(&mut whole.poles);
    let mut outputs: Vec<_> = (0..points.len()).map(|point| whole.at(point)).collect();
    poles.into_iter().for_each(|pole| outputs[pole] = None);
    outputs
}

pub(super) fn columns_of<T: Clone>(points: &[Vec<T>], variables: usize) -> Vec<Vec<T>> {
    (0..variables).map(|j| points.iter().map(|point| point[j].clone()).collect()).collect()
}
