//! Both ends of a batch that is shared between ranks. Rank 0 writes its field and its points as
//! bytes, and another rank builds the same evaluator from them and sends back values.

use std::ops::Range;

use super::Evaluator;
use super::piece::{Deliver, Piece};
use crate::base::monitor::Monitor;
use crate::base::wire::{Digest, Wire};
use crate::blackbox::probe::{Embedding, Points, Progression};
use crate::blackbox::program::Program;
use crate::blackbox::ranks::Batch;
use crate::blackbox::tape::record::record;
use crate::field::Field;

/// Rank 0's end.
pub struct SharedBatch<'a, F: Field> {
    pub evaluator: &'a Evaluator<'a, F>,
    pub points: &'a Points<'a, F>,
    pub deliver: Deliver<'a, F>,
}

impl<F: Field> Batch for SharedBatch<'_, F> {
    fn monitor(&self) -> &Monitor {
        self.evaluator.monitor
    }

    fn task_length(&self, points: usize, threads: usize, most_cost: usize) -> usize {
        self.evaluator.task_length(points, threads, most_cost)
    }

    fn run_here(&self, task: Range<usize>) {
        self.evaluator.run_task(self.points, task, self.deliver);
    }

    fn program_digest(&self) -> Digest {
        *self.evaluator.program.digest()
    }

    fn put_program(&self, out: &mut Vec<u8>) {
        self.evaluator.program.put_for_sending(out);
    }

    fn put_field(&self, out: &mut Vec<u8>) {
        let Evaluator { embedding, tape, .. } = self.evaluator;
        embedding.put(out);
        let trial_point = tape.as_ref().map(|tape| tape.trial_point.clone());
        embedding.field.put_lists(trial_point.as_slice(), out);
    }

    fn put_task(&self, task: Range<usize>, out: &mut Vec<u8>) {
        [task.start, task.len()].put(out);
        self.points.put(&self.evaluator.embedding.field, task, out);
    }

    fn deliver(&self, mut values: &[u8]) -> Option<()> {
        (self.deliver)(Piece::take(&self.evaluator.embedding.field, &mut values)?);
        Some(())
    }
}

/// Another rank's end. Each step gives `None` if its bytes cannot be read.
impl<'a, F: Field> Evaluator<'a, F> {
    /// `setup` is what [`Batch::put_field`] wrote after the description of `field`.
    pub fn from_sent(
        program: &'a Program,
        field: &F,
        mut setup: &[u8],
        monitor: &'a Monitor,
    ) -> Option<Self> {
        let embedding = Embedding { field: field.clone(), generator: field.take(&mut setup)? };
        let mut evaluator = Self::pointwise(program, &embedding, monitor);
        if let Some(trial_point) = field.take_lists(&mut setup)?.pop() {
            evaluator.tape = record(program, &embedding, trial_point, monitor).ok()?;
        }
        Some(evaluator)
    }

    /// Runs what [`Batch::put_task`] wrote, and hands `reply` the bytes for [`Batch::deliver`].
    pub fn run_sent(&self, mut task: &[u8], reply: &(dyn Fn(&[u8]) + Sync)) -> Option<()> {
        let field = &self.embedding.field;
        let [start, count]: [usize; 2] = Wire::take(&mut task)?;
        // Here the points are numbered from zero, and in the batch from `start`.
        let deliver = |mut piece: Piece<F>| {
            piece.points = start + piece.points.start..start + piece.points.end;
            for pole in &mut piece.poles {
                *pole += start;
            }
            let mut bytes = Vec::new();
            piece.put(field, &mut bytes);
            reply(&bytes);
        };
        let form = u8::take(&mut task)?;
        let lists = field.take_lists(&mut task)?;
        if form == Points::<F>::ALONG {
            let [first, ratio] = lists.try_into().ok()?;
            self.run_task(&Points::Along(&Progression { first, ratio }), 0..count, &deliver);
        } else {
            self.run_task(&Points::Listed(&lists), 0..count, &deliver);
        }
        Some(())
    }
}
