//! A program made ready for one field, and run on blocks of points across the threads.

use rayon::prelude::*;

use super::tape::{self, Tape};
use super::{Embedding, Points, Probe, ProbeError, Program, Progression, Values, evaluate_each};
use crate::field::{Field, FiniteField, Random};
use crate::monitor::Monitor;

/// A thread takes about this many multiplications at a time.
const TASK_COST: usize = 10_000_000;
/// Another program is sent at most this many questions at a time.
const MOST_QUESTIONS: usize = 256;

pub struct Evaluator<'a, F: FiniteField> {
    program: &'a Program,
    embedding: Embedding<F>,
    monitor: &'a Monitor,
    /// `None` when the program is run point by point.
    tape: Option<Tape<F>>,
    is_hidden: bool,
}

impl<'a, F: FiniteField> Evaluator<'a, F> {
    pub fn new(
        program: &'a Program,
        embedding: &Embedding<F>,
        random: &mut Random,
        monitor: &'a Monitor,
    ) -> Result<Self, ProbeError> {
        let trial_point = embedding.field.random_units(random, program.variables().len());
        let (is_hidden, is_external) = (program.is_hidden(), program.sources().next().is_some());
        let tape = if is_external {
            None
        } else {
            tape::record(program, embedding, trial_point, monitor)?
        };
        let evaluator = Self { program, embedding: embedding.clone(), monitor, tape, is_hidden };
        evaluator.count(usize::from(program.eliminates() && !is_external));
        Ok(evaluator)
    }

    pub fn program(&self) -> &'a Program {
        self.program
    }

    fn count(&self, probes: usize) {
        if self.program.asks_the_box() {
            self.monitor.add_probes(probes as u64);
        }
    }

    fn task_length(&self, count: usize) -> usize {
        match &self.tape {
            Some(tape) => {
                (TASK_COST / tape.cost().max(1)).max(1).next_multiple_of(tape.block_length())
            }
            None => share(count),
        }
    }

    pub fn evaluate(&self, points: &Points<F>, count: usize) -> Result<Values<F>, ProbeError> {
        let length = self.task_length(count);
        let zeros = |_| vec![self.embedding.field.zero(); count];
        let mut values: Values<F> = (0..self.output_count()).map(zeros).collect();
        let mut tasks: Vec<Vec<_>> = (0..count.div_ceil(length)).map(|_| Vec::new()).collect();
        for output in &mut values {
            tasks
                .iter_mut()
                .zip(output.chunks_mut(length))
                .for_each(|(task, part)| task.push(part));
        }
        // Every task runs to its end, so the count of probes does not depend on the threads.
        let run = |(task, parts): (usize, Vec<_>)| self.fill(points, task * length, parts);
        let outcomes: Vec<_> = tasks.into_par_iter().enumerate().map(run).collect();
        outcomes.into_iter().collect::<Result<(), _>>().map(|()| values)
    }

    /// Fills each output's part with its values from point number `first` on.
    fn fill(
        &self,
        points: &Points<F>,
        first: usize,
        mut parts: Vec<&mut [F::Elem]>,
    ) -> Result<(), ProbeError> {
        let count = parts.first().map_or(0, |part| part.len());
        let doubtful = match &self.tape {
            Some(tape) => {
                tape::run(&self.embedding.field, tape, points, first, &mut parts[..], self.monitor)
            }
            None => (0..count).collect(),
        };
        self.count(count - doubtful.len());
        let point = |index: &usize| points.point(&self.embedding.field, first + index);
        let (points, mut outcome): (Vec<_>, _) = (doubtful.iter().map(point).collect(), Ok(()));
        evaluate_each(self.program, &self.embedding, &points, self.monitor, &mut |index, found| {
            self.count(1);
            match found {
                Ok(values) => parts
                    .iter_mut()
                    .zip(values)
                    .for_each(|(part, value)| part[doubtful[index]] = value),
                Err(pole) => outcome = Err(pole),
            }
        });
        outcome
    }
}

impl<F: FiniteField> Probe<F> for Evaluator<'_, F> {
    fn output_count(&self) -> usize {
        self.program.outputs().len()
    }

    fn cost(&self) -> f64 {
        self.tape.as_ref().filter(|_| !self.is_hidden).map_or(tape::MOST_PRODUCTS, Tape::cost)
            as f64
    }

    fn along(&self, points: &Progression<F>, count: usize) -> Result<Values<F>, ProbeError> {
        self.evaluate(&Points::Along(points), count)
    }
}

/// The outputs at each point, or `None` at a pole, with no tape and so with no random choice.
pub fn evaluate_all<F: Field>(
    program: &Program,
    embedding: &Embedding<F>,
    points: &[Vec<F::Elem>],
    monitor: &Monitor,
) -> Vec<Option<Vec<F::Elem>>> {
    let mut values = vec![None; points.len()];
    let length = share(points.len());
    values.par_chunks_mut(length).zip(points.par_chunks(length)).for_each(|(values, points)| {
        evaluate_each(program, embedding, points, monitor, &mut |index, found| {
            monitor.add_probes(1);
            values[index] = found.ok();
        });
    });
    values
}

/// How many of these points one task takes, when they are evaluated one by one.
fn share(points: usize) -> usize {
    (points / (4 * rayon::current_num_threads())).clamp(1, MOST_QUESTIONS)
}
