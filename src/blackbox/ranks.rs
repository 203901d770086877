//! What probing asks of the ranks of an MPI job, and what they ask in return.
//!
//! The ranks see programs, fields, points and values only as bytes. So the code that shares out the
//! work knows no algebra, and a program can carry it without knowing MPI.

use std::fmt::Debug;
use std::ops::Range;

use crate::base::monitor::Monitor;
use crate::base::wire::Digest;

pub trait Ranks: Debug + Send + Sync {
    /// Evaluates these points of a batch on all ranks, this one included. It returns `false`, and
    /// has done nothing, if they are too few to share or the ranks are busy with another batch.
    fn share(&self, batch: &dyn Batch, points: Range<usize>) -> bool;
}

/// Numbered points at which one program is to be evaluated in one field. A *task* is a range of
/// them.
pub trait Batch: Sync {
    fn monitor(&self) -> &Monitor;

    /// How many of so many points a task should take, to cost at most `most_cost` multiplications.
    fn task_length(&self, points: usize, threads: usize, most_cost: usize) -> usize;

    /// Evaluates a task on this thread, and delivers the values.
    fn run_here(&self, task: Range<usize>);

    /// Names the program, so that a rank is sent it only once.
    fn program_digest(&self) -> Digest;

    /// Appends the program.
    fn put_program(&self, out: &mut Vec<u8>);

    /// Appends the field, with all else that a rank needs to record the same tape.
    fn put_field(&self, out: &mut Vec<u8>);

    /// Appends a task with its points.
    fn put_task(&self, task: Range<usize>, out: &mut Vec<u8>);

    /// Delivers values that another rank has sent. `None` if they cannot be read.
    fn deliver(&self, values: &[u8]) -> Option<()>;
}
