//! A program made ready for one field, and run on blocks of points across the threads.

use rayon::prelude::*;

use super::tape::{self, Tape};
use super::{Embedding, Points, Probe, ProbeError, Program, Progression, Values, evaluate_at};
use crate::field::{FiniteField, Random};
use crate::monitor::Monitor;

/// A thread takes about this many multiplications at a time.
const TASK_COST: f64 = 1e7;

pub struct Evaluator<'a, F: FiniteField> {
    program: &'a Program,
    embedding: Embedding<F>,
    monitor: &'a Monitor,
    /// `None` when an elimination is too long to record, and so is done point by point.
    tape: Option<Tape<F>>,
}

impl<'a, F: FiniteField> Evaluator<'a, F> {
    pub fn new(
        program: &'a Program,
        embedding: &Embedding<F>,
        random: &mut Random,
        monitor: &'a Monitor,
    ) -> Result<Self, ProbeError> {
        let trial_point = embedding.field.random_units(random, program.variables().len());
        let tape = tape::record(program, embedding, trial_point, monitor)?;
        let evaluator = Self { program, embedding: embedding.clone(), monitor, tape };
        evaluator.count(usize::from(program.eliminates()));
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

    pub fn evaluate(&self, points: &Points<F>, count: usize) -> Result<Values<F>, ProbeError> {
        let block = self.tape.as_ref().map_or(1, Tape::block_length);
        let length = ((TASK_COST / self.cost()) as usize).max(1).next_multiple_of(block);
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
        self.count(count);
        let doubtful = match &self.tape {
            Some(tape) => {
                tape::run(&self.embedding.field, tape, points, first, &mut parts[..], self.monitor)
            }
            None => (0..count).collect(),
        };
        for index in doubtful {
            let point = points.point(&self.embedding.field, first + index);
            let values = evaluate_at(self.program, &self.embedding, &point, self.monitor)?;
            parts.iter_mut().zip(values).for_each(|(part, value)| part[index] = value);
        }
        Ok(())
    }
}

impl<F: FiniteField> Probe<F> for Evaluator<'_, F> {
    fn output_count(&self) -> usize {
        self.program.outputs().len()
    }

    fn cost(&self) -> f64 {
        self.tape.as_ref().map_or(tape::MOST_PRODUCTS, Tape::cost) as f64
    }

    fn along(&self, points: &Progression<F>, count: usize) -> Result<Values<F>, ProbeError> {
        self.evaluate(&Points::Along(points), count)
    }
}
