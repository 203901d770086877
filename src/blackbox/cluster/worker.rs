//! The life of every rank but the first. It is sent a program and a field, makes an evaluator of
//! them, and runs tasks on its threads until it is sent another field or told to leave.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Sender};

use super::link::{BUSY_PAUSE, GARBLED, Link, kind};
use crate::base::monitor::{Monitor, Stop};
use crate::base::parallel;
use crate::base::wire::{Wire, take_bytes};
use crate::blackbox::evaluator::Evaluator;
use crate::blackbox::program::Program;
use crate::field::Field;
use crate::field::galois::with_field;
use crate::field::rebuilt::Rebuilt;
use crate::field::word::dispatch::InstructionSet;

/// Runs the task in these bytes and sends its values to the callback, or says why it cannot.
type RunTask<'a> = &'a (dyn Fn(&[u8], &(dyn Fn(&[u8]) + Sync)) -> Result<(), String> + Sync);

pub fn serve(monitor: &Monitor) {
    let mut link = Link::new();
    link.send(0, &[vec![kind::HELLO], parallel::threads().to_bytes()].concat());
    let mut program = None;
    let mut order = refuse_tasks(&mut link, monitor);
    while let [kind::SETUP, body @ ..] = &order[..] {
        let mut rest = body;
        let setup = take_bytes(&mut rest).unwrap_or_default();
        // A program follows only if it is another than the last.
        if !rest.is_empty() {
            program = Program::take_sent(&mut rest);
        }
        order = match &program {
            Some(program) => serve_program(program, setup, &mut link, monitor),
            None => refuse_tasks(&mut link, monitor),
        };
    }
    // This ends its external programs.
    drop(program);
    link.send(0, &[kind::BYE]);
}

/// Runs tasks in the field that `setup` describes. Returns the first order that is no task.
fn serve_program(
    program: &Program,
    mut setup: &[u8],
    link: &mut Link,
    monitor: &Monitor,
) -> Vec<u8> {
    match Rebuilt::take(&mut setup) {
        Some(Rebuilt::Exact(field)) => serve_in(&field, setup, program, link, monitor),
        Some(Rebuilt::Finite(any_field)) => {
            with_field!(&any_field, field => serve_in(field, setup, program, link, monitor))
        }
        None => refuse_tasks(link, monitor),
    }
}

fn serve_in<F: Field>(
    field: &F,
    setup: &[u8],
    program: &Program,
    link: &mut Link,
    monitor: &Monitor,
) -> Vec<u8> {
    let evaluator = match InstructionSet::refusal() {
        Some(refusal) => Err(refusal.into()),
        None => guarded(|| Evaluator::from_sent(program, field, setup, monitor)),
    };
    // Rank 0 listens only for answers to tasks, so that is how it learns of a failed setup.
    run_tasks(link, monitor, &|task, reply| match &evaluator {
        Ok(evaluator) => guarded(|| evaluator.run_sent(task, reply)),
        Err(cause) => Err(cause.clone()),
    })
}

/// Turns each way in which `work` can fail into a message for rank 0, which would else wait for
/// ever.
fn guarded<T>(work: impl FnOnce() -> Option<T>) -> Result<T, String> {
    match catch_unwind(AssertUnwindSafe(|| Monitor::catch(work))) {
        Ok(Ok(Some(value))) => Ok(value),
        Ok(Ok(None)) => Err(GARBLED.into()),
        Ok(Err(Stop::Failed(cause))) => Err(cause),
        Ok(Err(Stop::Interrupted)) => Err("interrupted".into()),
        Err(_) => Err("an internal error".into()),
    }
}

/// Waits for the next order, with nothing to run tasks on.
fn refuse_tasks(link: &mut Link, monitor: &Monitor) -> Vec<u8> {
    run_tasks(link, monitor, &|_, _| Err(GARBLED.into()))
}

/// Runs tasks on the threads until another order comes, and returns that. Only this thread calls
/// MPI.
fn run_tasks(link: &mut Link, monitor: &Monitor, run: RunTask) -> Vec<u8> {
    let (outbox, replies) = mpsc::channel::<Vec<u8>>();
    let mut running = 0;
    let order = rayon_core::in_place_scope(|scope| {
        loop {
            match link.try_receive() {
                Some((_, message)) if message[0] == kind::TASK => {
                    let outbox = outbox.clone();
                    running += 1;
                    scope.spawn(move |_| answer(&message[1..], run, &outbox));
                }
                Some((_, order)) => {
                    // Any task that still runs belongs to an abandoned batch.
                    monitor.interrupt();
                    return order;
                }
                None => {
                    let is_busy = running >= parallel::threads();
                    let pause = if is_busy { BUSY_PAUSE } else { link.pause() };
                    let Ok(first) = replies.recv_timeout(pause) else { continue };
                    for reply in std::iter::once(first).chain(replies.try_iter()) {
                        if reply[0] != kind::VALUES {
                            running -= 1;
                        }
                        link.send(0, &reply);
                    }
                }
            }
        }
    });
    monitor.resume();
    order
}

/// Runs one task. Each reply carries the number of its batch, and the last says how it ended.
fn answer(mut task: &[u8], run: RunTask, outbox: &Sender<Vec<u8>>) {
    let batch_number = usize::take(&mut task).unwrap_or_default().to_bytes();
    let reply = |kind: u8, body: &[u8]| {
        let _ = outbox.send([&[kind], &batch_number[..], body].concat());
    };
    match run(task, &|values| reply(kind::VALUES, values)) {
        Ok(()) => reply(kind::DONE, &[]),
        Err(cause) => reply(kind::FAILED, &cause.to_bytes()),
    }
}
