//! A program made ready for one field, and run on batches of points.
//!
//! A batch first passes through the checkpoint, if there is one. What that does not hold is cut
//! into tasks for the threads and the ranks. A task runs the tape, and evaluates point by point
//! where the tape is in doubt. Every probe goes this way, and the final check does not.

pub mod journaled;
mod piece;
#[cfg(feature = "mpi")]
mod remote;

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::pointwise::evaluate_each;
use super::probe::{Embedding, Points, Probe, ProbeError, Progression, Values};
use super::program::Program;
use super::tape::{self, Tape, record, run};
use crate::base::monitor::Monitor;
use crate::base::parallel;
use crate::field::random::Random;
use crate::field::{Field, FiniteField};
use piece::{Deliver, Piece};

/// From this many multiplications a probe, `prony`'s fewer probes pay for its algebra.
pub const EXPENSIVE_PROBE: f64 = 60_000.0;
/// A thread takes between these many multiplications at a time.
const LEAST_TASK: usize = 500_000;
const MOST_TASK: usize = 4_000_000;
/// A batch is cut into so many tasks a thread, so that the threads end at about the same time.
const TASKS_A_THREAD: usize = 4;
/// Fewer points than this leave lanes idle.
const WIDEST_PACK: usize = 16;
/// Another program is sent at most this many questions at a time.
const MOST_QUESTIONS: usize = 256;

pub struct Evaluator<'a, F: Field> {
    program: &'a Program,
    embedding: Embedding<F>,
    monitor: &'a Monitor,
    /// `None` when the program is run point by point.
    tape: Option<Tape<F>>,
}

impl<'a, F: FiniteField> Evaluator<'a, F> {
    /// Records the program's tape at a random point, unless it asks another program. It fails if
    /// that point is a pole.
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
            if program.eliminates() {
                // Its pivots were chosen by its values at the trial point.
                evaluator.count_probes(1);
            }
        }
        Ok(evaluator)
    }
}

impl<'a, F: Field> Evaluator<'a, F> {
    /// An evaluator with no tape, and so with no random choice.
    fn pointwise(program: &'a Program, embedding: &Embedding<F>, monitor: &'a Monitor) -> Self {
        Self { program, embedding: embedding.clone(), monitor, tape: None }
    }

    pub fn program(&self) -> &'a Program {
        self.program
    }

    pub fn is_expensive(&self) -> bool {
        self.cost() >= EXPENSIVE_PROBE
    }

    /// The outputs at the first `count` points. It fails if any of them is a pole.
    pub fn evaluate(&self, points: &Points<F>, count: usize) -> Result<Values<F>, ProbeError> {
        let whole = self.evaluate_past_poles(points, count);
        if !whole.poles.is_empty() {
            return Err(ProbeError::Pole(None));
        }
        Ok(whole.values)
    }

    /// Every point is evaluated, so the count of probes does not depend on the threads.
    fn evaluate_past_poles(&self, points: &Points<F>, count: usize) -> Piece<F> {
        self.gather(0..count, &|deliver| {
            let count_and_deliver = |piece: Piece<F>| {
                self.count_probes(piece.points.len());
                deliver(piece);
            };
            if let Some(journal) = &self.program.services.journal
                && self.program.asks_the_box()
            {
                self.spread_through(journal, points, count, &count_and_deliver);
            } else {
                self.spread(points, 0..count, &count_and_deliver);
            }
        })
    }

    fn count_probes(&self, probes: usize) {
        if self.program.asks_the_box() {
            self.monitor.add_probes(probes as u64);
        }
    }

    /// Joins the pieces that `work` delivers.
    fn gather(&self, points: Range<usize>, work: &dyn Fn(Deliver<F>)) -> Piece<F> {
        let whole = Mutex::new(Piece::blank(&self.embedding.field, points, self.output_count()));
        work(&|piece| whole.lock().unwrap_or_else(PoisonError::into_inner).absorb(piece));
        whole.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    /// Evaluates on all threads, and on all ranks.
    fn spread(&self, points: &Points<F>, range: Range<usize>, deliver: Deliver<F>) {
        #[cfg(feature = "mpi")]
        if let Some(ranks) = &self.program.services.cluster
            && ranks.share(&remote::SharedBatch { evaluator: self, points, deliver }, range.clone())
        {
            return;
        }
        let length = self.task_length(range.len(), parallel::threads(), MOST_TASK);
        parallel::map_runs(range.len(), length, &|run| {
            self.run_task(points, range.start + run.start..range.start + run.end, deliver);
        });
    }

    /// How many of so many points a task takes, if it may cost `most_cost` multiplications.
    fn task_length(&self, points: usize, threads: usize, most_cost: usize) -> usize {
        let share = points / (TASKS_A_THREAD * threads);
        let Some(tape) = &self.tape else { return share.clamp(1, MOST_QUESTIONS) };
        let points_for = |cost: usize| (cost / tape.cost().max(1)).max(1);
        let most = points_for(most_cost).next_multiple_of(tape.block_length());
        share.max(points_for(LEAST_TASK)).next_multiple_of(WIDEST_PACK).min(most)
    }

    /// Evaluates on this thread.
    fn run_task(&self, points: &Points<F>, range: Range<usize>, deliver: Deliver<F>) {
        self.monitor.check();
        let Some(tape) = &self.tape else {
            let indices: Vec<_> = range.collect();
            return self.run_pointwise(points, &indices, &mut |piece| deliver(piece));
        };
        let field = &self.embedding.field;
        let first = range.start;
        let mut piece = Piece::blank(field, range, self.output_count());
        let mut outputs: Vec<_> = piece.values.iter_mut().map(Vec::as_mut_slice).collect();
        // A point at which a recorded pivot vanishes need not be a pole: another pivot may serve.
        let doubtful = run::run(field, tape, points, first, &mut outputs, self.monitor);
        let doubtful: Vec<_> = doubtful.iter().map(|offset| first + offset).collect();
        self.run_pointwise(points, &doubtful, &mut |part| piece.absorb(part));
        deliver(piece);
    }

    /// Evaluates without the tape, and delivers each point as soon as it is known.
    fn run_pointwise(
        &self,
        points: &Points<F>,
        indices: &[usize],
        deliver: &mut dyn FnMut(Piece<F>),
    ) {
        let field = &self.embedding.field;
        let points: Vec<_> = indices.iter().map(|&index| points.point(field, index)).collect();
        evaluate_each(self.program, &self.embedding, &points, self.monitor, &mut |at, outputs| {
            deliver(Piece::single(indices[at], outputs.ok()));
        });
    }
}

impl<F: Field> Probe<F> for Evaluator<'_, F> {
    fn output_count(&self) -> usize {
        self.program.outputs().len()
    }

    /// A hidden box counts as expensive, since the engines may not know its structure.
    fn cost(&self) -> f64 {
        match &self.tape {
            Some(tape) if !self.program.is_hidden() => tape.cost() as f64,
            _ => tape::MOST_PRODUCTS as f64,
        }
    }

    /// Only an expensive tape is worth it: elsewhere a probe saved counts for more than idle lanes.
    fn least_batch(&self) -> usize {
        let is_worth_filling =
            self.tape.is_some() && self.is_expensive() && !self.program.is_hidden();
        if is_worth_filling { 2 * WIDEST_PACK } else { 1 }
    }

    fn along(&self, points: &Progression<F>, count: usize) -> Result<Values<F>, ProbeError> {
        self.evaluate(&Points::Along(points), count)
    }
}

/// The outputs at each point, or `None` at a pole. It uses no tape, and so makes no random choice.
pub fn evaluate_all<F: Field>(
    program: &Program,
    embedding: &Embedding<F>,
    points: &[Vec<F::Elem>],
    monitor: &Monitor,
) -> Vec<Option<Vec<F::Elem>>> {
    let columns = columns_of(points, program.variables().len());
    let evaluator = Evaluator::pointwise(program, embedding, monitor);
    let mut whole = evaluator.evaluate_past_poles(&Points::Listed(&columns), points.len());
    // The poles are taken out first, lest they be searched for each point.
    let poles = std::mem::take(&mut whole.poles);
    let mut outputs: Vec<_> = (0..points.len()).map(|point| whole.at(point)).collect();
    for pole in poles {
        outputs[pole] = None;
    }
    outputs
}

/// For each variable, its value at each point.
fn columns_of<T: Clone>(points: &[Vec<T>], variables: usize) -> Vec<Vec<T>> {
    (0..variables).map(|j| points.iter().map(|point| point[j].clone()).collect()).collect()
}
