//! The life of every rank but the first: it evaluates the blocks of points that it is sent.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Sender};

use super::link::{BUSY_PAUSE, Link, kind};
use crate::base::monitor::{Monitor, Stop};
use crate::base::wire::{Wire, take_bytes};
use crate::blackbox::evaluator::{Evaluator, Piece};
use crate::blackbox::probe::{Embedding, Points, Progression};
use crate::blackbox::program::Program;
use crate::blackbox::tape::record;
use crate::field::Field;
use crate::field::galois::with_field;
use crate::field::rebuilt::Rebuilt;
use crate::field::word::dispatch::InstructionSet;

pub const GARBLED: &str = "a message cannot be read: do all ranks run the same build?";

pub fn serve(monitor: &Monitor) {
    let (mut link, mut program) = (Link::new(), None);
    link.send(0, &[vec![kind::HELLO], rayon_core::current_num_threads().to_bytes()].concat());
    let mut order = run_tasks(&mut link, monitor, &|_, _| Err(GARBLED.into()));
    while let [kind::SETUP, body @ ..] = &order[..] {
        let mut rest = body;
        let mut field = take_bytes(&mut rest).unwrap_or_default();
        if !rest.is_empty() {
            program =
                Vec::take(&mut rest).and_then(|folders| Program::from_bytes(&mut rest, folders));
        }
        let link = &mut link;
        order = match program.as_ref().zip(Rebuilt::take(&mut field)) {
            Some((program, Rebuilt::Exact(own))) => serve_in(&own, field, program, link, monitor),
            Some((program, Rebuilt::Finite(any))) => {
                with_field!(&any, own => serve_in(own, field, program, link, monitor))
            }
            None => run_tasks(link, monitor, &|_, _| Err(GARBLED.into())),
        };
    }
    // This ends its external programs.
    drop(program);
    link.send(0, &[kind::BYE]);
}

fn guarded<T>(work: impl FnOnce() -> Option<T>) -> Result<T, String> {
    match catch_unwind(AssertUnwindSafe(|| Monitor::catch(work))) {
        Ok(Ok(value)) => value.ok_or(GARBLED.into()),
        Ok(Err(Stop::Failed(cause))) => Err(cause),
        Ok(Err(Stop::Interrupted)) => Err("interrupted".into()),
        Err(_) => Err("an internal error".into()),
    }
}

/// `setup` holds the generator and the trial point. Returns the order that ends this field's turn.
fn serve_in<F: Field>(
    field: &F,
    mut setup: &[u8],
    program: &Program,
    link: &mut Link,
    monitor: &Monitor,
) -> Vec<u8> {
    let evaluator = guarded(|| {
        if let Some(refusal) = InstructionSet::refusal() {
            Stop::Failed(refusal.into()).raise();
        }
        let embedding = Embedding { field: field.clone(), generator: field.take(&mut setup)? };
        let mut evaluator = Evaluator::pointwise(program, &embedding, monitor);
        if let Some(trial_point) = field.take_lists(&mut setup)?.pop() {
            evaluator.tape = record::record(program, &embedding, trial_point, monitor).ok()?;
        }
        Some(evaluator)
    });
    run_tasks(link, monitor, &|mut task, reply| {
        let evaluator = evaluator.as_ref().map_err(String::clone)?;
        guarded(|| {
            let [first, count]: [usize; 2] = Wire::take(&mut task)?;
            let deliver = |mut piece: Piece<F>| {
                piece.points = first + piece.points.start..first + piece.points.end;
                piece.poles.iter_mut().for_each(|pole| *pole += first);
                let mut bytes = Vec::new();
                piece.put(field, &mut bytes);
                reply(kind::VALUES, bytes);
            };
            match (u8::take(&mut task)?, field.take_lists(&mut task)?) {
                (Points::<F>::ALONG, rows) => {
                    let [first, ratio] = rows.try_into().ok()?;
                    evaluator.run_task(
                        &Points::Along(&Progression { first, ratio }),
                        0..count,
                        &deliver,
                    );
                }
                (_, columns) => evaluator.run_task(&Points::Listed(&columns), 0..count, &deliver),
            }
            Some(())
        })
    })
}

type Reply<'a> = &'a (dyn Fn(u8, Vec<u8>) + Sync);
type Task<'a> = &'a (dyn Fn(&[u8], Reply) -> Result<(), String> + Sync);

/// Runs tasks on the threads until another order comes, and returns that.
fn run_tasks(link: &mut Link, monitor: &Monitor, run: Task) -> Vec<u8> {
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
                    monitor.interrupt();
                    return order;
                }
                None => {
                    let is_busy = running >= rayon_core::current_num_threads();
                    let first =
                        replies.recv_timeout(if is_busy { BUSY_PAUSE } else { link.pause() });
                    for reply in first.into_iter().chain(replies.try_iter()) {
                        running -= usize::from(reply[0] != kind::VALUES);
                        link.send(0, &reply);
                    }
                }
            }
        }
    });
    monitor.resume();
    order
}

fn answer(mut task: &[u8], run: Task, outbox: &Sender<Vec<u8>>) {
    let batch = usize::take(&mut task).unwrap_or_default().to_bytes();
    let reply = |kind: u8, body: Vec<u8>| drop(outbox.send([&[kind], &batch[..], &body].concat()));
    match run(task, &reply) {
        Ok(()) => reply(kind::DONE, Vec::new()),
        Err(cause) => reply(kind::FAILED, cause.to_bytes()),
    }
}
