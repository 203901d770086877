//! Rank 0's part: it shares a batch between its threads and the workers.
//!
//! The points wait in one queue. Rank 0's threads take tasks from it directly, and one more thread
//! takes them for the workers and receives their values. So a slow rank simply gets fewer tasks.

use std::fmt;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::link::{BUSY_PAUSE, GARBLED, Link, kind};
use crate::base::monitor::{Monitor, Stop};
use crate::base::parallel;
use crate::base::wire::{Digest, Wire, put_bytes};
use crate::blackbox::ranks::{Batch, Ranks};

/// The most multiplications in a task. On busy cores a message may wait for some milliseconds.
const MOST_TASK: usize = 200_000_000;
/// Each thread of a worker has one task running and one waiting, so that it waits for no message.
const TASKS_A_THREAD: usize = 2;
/// A rank that has not said goodbye by then is ended by force.
const PATIENCE: Duration = Duration::from_secs(10);

pub struct Cluster(Mutex<Dispatcher>);

struct Dispatcher {
    link: Link,
    /// Rank 1 is the first.
    workers: Vec<Worker>,
    /// The number of the present batch. Answers to an abandoned one may still arrive.
    batch_number: usize,
}

/// What rank 0 knows of another rank.
#[derive(Clone, Default)]
struct Worker {
    threads: usize,
    /// The tasks that it has been sent in this batch, and has not finished.
    open_tasks: usize,
    /// The program that it holds, and the field for which it has made that ready.
    program: Option<Digest>,
    field: Vec<u8>,
}

impl Cluster {
    /// Waits until each worker has said how many threads it has.
    pub fn greet(worker_count: usize) -> Self {
        let mut link = Link::new();
        let mut workers = vec![Worker::default(); worker_count];
        while workers.iter().any(|worker| worker.threads == 0) {
            match link.try_receive() {
                Some((rank, hello)) => {
                    workers[rank - 1].threads = usize::take(&mut &hello[1..]).unwrap_or(1);
                }
                None => std::thread::sleep(link.pause()),
            }
        }
        Self(Mutex::new(Dispatcher { link, workers, batch_number: 0 }))
    }

    /// Tells the workers to leave, and says whether all of them have.
    pub fn dismiss(&self) -> bool {
        let mut dispatcher = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut present = dispatcher.workers.len();
        let link = &mut dispatcher.link;
        for rank in 1..=present {
            link.send(rank, &[kind::QUIT]);
        }
        let start = Instant::now();
        while present > 0 && start.elapsed() < PATIENCE {
            match link.try_receive() {
                Some((_, message)) if message == [kind::BYE] => present -= 1,
                Some(_) => {}
                None => std::thread::sleep(link.pause()),
            }
        }
        present == 0
    }
}

impl fmt::Debug for Cluster {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("Cluster")
    }
}

impl Ranks for Cluster {
    fn share(&self, batch: &dyn Batch, points: Range<usize>) -> bool {
        let Ok(mut dispatcher) = self.0.try_lock() else { return false };
        let remote_threads: usize = dispatcher.workers.iter().map(|worker| worker.threads).sum();
        let threads = parallel::threads() + remote_threads;
        if points.len() <= batch.task_length(points.len(), threads, MOST_TASK) {
            return false;
        }
        let queue = TaskQueue {
            batch,
            threads,
            unclaimed: Mutex::new(points),
            is_abandoned: AtomicBool::new(false),
            is_probing_here: AtomicBool::new(true),
        };
        if let Err(stop) = dispatcher.run_everywhere(&queue) {
            // The next setup then interrupts the tasks that the workers still run.
            for worker in &mut dispatcher.workers {
                worker.program = None;
            }
            drop(dispatcher);
            stop.raise();
        }
        true
    }
}

/// The points of a batch that no thread has taken yet.
struct TaskQueue<'a> {
    batch: &'a dyn Batch,
    /// Those of all ranks together.
    threads: usize,
    unclaimed: Mutex<Range<usize>>,
    /// Whether a thread of rank 0 has been stopped.
    is_abandoned: AtomicBool,
    /// Whether rank 0's threads still have work.
    is_probing_here: AtomicBool,
}

/// When a task would be run.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Start {
    AtOnce,
    AfterAnother,
}

impl TaskQueue<'_> {
    fn claim(&self, start: Start) -> Option<Range<usize>> {
        let mut unclaimed = self.unclaimed.lock().unwrap_or_else(PoisonError::into_inner);
        if unclaimed.is_empty() || self.is_abandoned.load(Relaxed) {
            return None;
        }
        let length = self.batch.task_length(unclaimed.len(), self.threads, MOST_TASK);
        // Near the end no task is kept waiting, since another thread may be free first.
        if start == Start::AfterAnother && unclaimed.len() <= 2 * self.threads * length {
            return None;
        }
        let task = unclaimed.start..unclaimed.end.min(unclaimed.start + length);
        unclaimed.start = task.end;
        Some(task)
    }

    /// Runs tasks on this thread until none is left.
    fn run_here(&self) -> Result<(), Stop> {
        let outcome = Monitor::catch(|| {
            while let Some(task) = self.claim(Start::AtOnce) {
                self.batch.run_here(task);
            }
        });
        if outcome.is_err() {
            self.is_abandoned.store(true, Relaxed);
        }
        outcome
    }
}

impl Dispatcher {
    /// If both a worker and rank 0 are stopped, the worker's cause is the one returned.
    fn run_everywhere(&mut self, queue: &TaskQueue) -> Result<(), Stop> {
        std::thread::scope(|scope| {
            let remote = scope.spawn(|| {
                let outcome = Monitor::catch(|| self.hand_out(queue));
                if outcome.is_err() {
                    // This rank's threads may be waiting for a program that is silent.
                    queue.batch.monitor().interrupt();
                }
                outcome
            });
            let local = parallel::map(parallel::threads(), &|_| queue.run_here());
            queue.is_probing_here.store(false, Relaxed);
            remote.thread().unpark();
            remote.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            local.into_iter().collect()
        })
    }

    /// Keeps the workers busy, and delivers their values, until they owe none.
    fn hand_out(&mut self, queue: &TaskQueue) {
        self.batch_number += 1;
        let mut field = Vec::new();
        queue.batch.put_field(&mut field);
        self.send_first_tasks(queue, &field);
        while self.workers.iter().any(|worker| worker.open_tasks > 0)
            && !queue.is_abandoned.load(Relaxed)
        {
            queue.batch.monitor().check();
            let Some((rank, message)) = self.link.try_receive() else {
                let is_busy = queue.is_probing_here.load(Relaxed);
                std::thread::park_timeout(if is_busy { BUSY_PAUSE } else { self.link.pause() });
                continue;
            };
            let mut body = &message[1..];
            if usize::take(&mut body) != Some(self.batch_number) {
                continue;
            }
            match message[0] {
                kind::VALUES => queue.batch.deliver(body).unwrap_or_else(|| fail(rank, GARBLED)),
                kind::DONE => {
                    self.workers[rank - 1].open_tasks -= 1;
                    self.send_task(queue, rank, &field);
                }
                _ => fail(rank, &String::take(&mut body).unwrap_or_default()),
            }
        }
    }

    /// Deals tasks round the workers, so that a short batch still reaches all of them.
    fn send_first_tasks(&mut self, queue: &TaskQueue, field: &[u8]) {
        let mut most_threads = 0;
        for worker in &mut self.workers {
            worker.open_tasks = 0;
            most_threads = most_threads.max(worker.threads);
        }
        for round in 0..TASKS_A_THREAD * most_threads {
            for rank in 1..=self.workers.len() {
                if round < TASKS_A_THREAD * self.workers[rank - 1].threads {
                    self.send_task(queue, rank, field);
                }
            }
        }
    }

    /// Sends a worker the next task if there is one, after the program and the field if it lacks
    /// them.
    fn send_task(&mut self, queue: &TaskQueue, rank: usize, field: &[u8]) {
        let worker = &mut self.workers[rank - 1];
        let has_free_thread = worker.open_tasks < worker.threads;
        let start = if has_free_thread { Start::AtOnce } else { Start::AfterAnother };
        let Some(task) = queue.claim(start) else { return };
        worker.open_tasks += 1;
        let program = Some(queue.batch.program_digest());
        if worker.program != program || worker.field != field {
            let mut message = vec![kind::SETUP];
            put_bytes(field, &mut message);
            if worker.program != program {
                queue.batch.put_program(&mut message);
            }
            self.link.send(rank, &message);
            worker.program = program;
            worker.field = field.to_vec();
        }
        let mut message = vec![kind::TASK];
        self.batch_number.put(&mut message);
        queue.batch.put_task(task, &mut message);
        self.link.send(rank, &message);
    }
}

fn fail(rank: usize, cause: &str) -> ! {
    Stop::Failed(format!("on rank {rank}: {cause}")).raise()
}
