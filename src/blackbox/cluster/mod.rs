//! Spreading probes over the ranks of an MPI job. Rank 0 runs the script, and hands each rank a
//! block of points whenever one of its threads is free.

mod link;
mod pieces;
mod worker;

use std::fmt;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use mpi::environment::Universe;
use mpi::traits::Communicator;

use crate::base::monitor::{Monitor, Stop};
use crate::base::parallel;
use crate::base::wire::{Digest, Wire, put_bytes};
use crate::blackbox::evaluator::{Deliver, Evaluator, Piece};
use crate::blackbox::probe::Points;
use crate::field::Field;
use link::{BUSY_PAUSE, Link, kind};

/// One of these is set in each process that a launcher starts.
const RANK_VARIABLES: [&str; 3] = ["PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK"];
/// The most multiplications in a task. On busy cores a message may wait for some milliseconds.
const MOST_TASK: usize = 200_000_000;
/// A rank that has not said goodbye by then is ended by force.
const PATIENCE: Duration = Duration::from_secs(10);

/// This process's part in a job. MPI ends when it is dropped.
pub struct Job {
    universe: Universe,
    cluster: Option<Arc<Cluster>>,
}

impl Job {
    /// `None` unless a launcher started this process. Rayon's pool must exist.
    pub fn join() -> Result<Option<Self>, String> {
        if RANK_VARIABLES.iter().all(|name| std::env::var_os(name).is_none()) {
            return Ok(None);
        }
        let needed = mpi::Threading::Serialized;
        let (universe, _) = mpi::initialize_with_threading(needed)
            .filter(|(_, granted)| *granted >= needed)
            .ok_or("this MPI library cannot be called from several threads")?;
        let (rank, size) = (universe.world().rank(), universe.world().size() as usize);
        let cluster = (rank == 0).then(|| Arc::new(Cluster::greet(size)));
        Ok(Some(Self { universe, cluster }))
    }

    /// The other ranks, on rank 0.
    pub fn cluster(&self) -> Option<Arc<Cluster>> {
        self.cluster.clone()
    }

    /// On any other rank: evaluates until rank 0 is done.
    pub fn serve(&self, monitor: &Monitor) {
        worker::serve(monitor);
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        if std::thread::panicking()
            || self.cluster.as_ref().is_some_and(|cluster| !cluster.dismiss())
        {
            self.universe.world().abort(1);
        }
    }
}

pub struct Cluster(Mutex<Ranks>);

impl fmt::Debug for Cluster {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("Cluster")
    }
}

struct Ranks {
    link: Link,
    /// Rank 1 is the first.
    helpers: Vec<Helper>,
    /// The number of the present batch; answers to an abandoned one may still arrive.
    batch: usize,
}

#[derive(Clone, Default)]
struct Helper {
    threads: usize,
    /// Those that it has been sent in this batch, and has not finished.
    tasks: usize,
    /// The program and the field that it is ready for.
    ready: Option<(Digest, Vec<u8>)>,
}

impl Cluster {
    fn greet(size: usize) -> Self {
        let (mut link, mut helpers) = (Link::new(), vec![Helper::default(); size - 1]);
        while helpers.iter().any(|helper| helper.threads == 0) {
            match link.try_receive() {
                Some((rank, hello)) => {
                    helpers[rank - 1].threads = usize::take(&mut &hello[1..]).unwrap_or(1)
                }
                None => std::thread::sleep(link.pause()),
            }
        }
        Self(Mutex::new(Ranks { link, helpers, batch: 0 }))
    }

    /// Says whether every rank has left.
    fn dismiss(&self) -> bool {
        let Ranks { link, helpers, .. } =
            &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        (1..=helpers.len()).for_each(|rank| link.send(rank, &[kind::QUIT]));
        let (start, mut present) = (Instant::now(), helpers.len());
        while present > 0 && start.elapsed() < PATIENCE {
            match link.try_receive() {
                Some((_, message)) => present -= usize::from(message == [kind::BYE]),
                None => std::thread::sleep(link.pause()),
            }
        }
        present == 0
    }

    /// Evaluates on all ranks. It declines one task's worth of points, and while it is in use.
    pub(super) fn share<F: Field>(
        &self,
        evaluator: &Evaluator<F>,
        points: &Points<F>,
        range: Range<usize>,
        deliver: Deliver<F>,
    ) -> bool {
        let Ok(mut ranks) = self.0.try_lock() else { return false };
        let own = parallel::threads();
        let threads = own + ranks.helpers.iter().map(|helper| helper.threads).sum::<usize>();
        if range.len() <= evaluator.task_length(range.len(), threads, MOST_TASK) {
            return false;
        }
        let (left, is_abandoned) = (Mutex::new(range), AtomicBool::new(false));
        // Near the end no task is kept waiting, since another thread may be free first.
        let claim = |is_spare: bool| {
            let mut left = left.lock().unwrap_or_else(PoisonError::into_inner);
            let (start, length) =
                (left.start, evaluator.task_length(left.len(), threads, MOST_TASK));
            if is_spare && left.len() <= 2 * threads * length {
                return None;
            }
            left.start = left.end.min(start + length);
            Some(start..left.start).filter(|task| !task.is_empty() && !is_abandoned.load(Relaxed))
        };
        let (batch, others) = (
            Batch {
                evaluator,
                points,
                claim: &claim,
                deliver,
                is_abandoned: &is_abandoned,
                is_probing: true.into(),
            },
            &mut *ranks,
        );
        let outcome = std::thread::scope(|scope| {
            let remote = scope.spawn(|| {
                // This rank's threads may be waiting for a program that is silent.
                Monitor::catch(|| batch.hand_out(others))
                    .inspect_err(|_| evaluator.monitor.interrupt())
            });
            let work = |_| {
                let tasks = || {
                    std::iter::from_fn(|| claim(false))
                        .for_each(|task| evaluator.run_task(points, task, deliver))
                };
                Monitor::catch(tasks).inspect_err(|_| is_abandoned.store(true, Relaxed))
            };
            let local = parallel::map(own, &work).into_iter().collect::<Result<(), _>>();
            batch.is_probing.store(false, Relaxed);
            remote.thread().unpark();
            remote.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).and(local)
        });
        if outcome.is_err() {
            ranks.helpers.iter_mut().for_each(|helper| helper.ready = None);
        }
        drop(ranks);
        outcome.map_or_else(|stop| stop.raise(), |()| true)
    }
}

struct Batch<'a, F: Field> {
    evaluator: &'a Evaluator<'a, F>,
    points: &'a Points<'a, F>,
    /// Takes whether the task would have to wait for a thread.
    claim: &'a (dyn Fn(bool) -> Option<Range<usize>> + Sync),
    deliver: Deliver<'a, F>,
    is_abandoned: &'a AtomicBool,
    /// Whether rank 0's own threads still have work.
    is_probing: AtomicBool,
}

impl<F: Field> Batch<'_, F> {
    fn hand_out(&self, ranks: &mut Ranks) {
        ranks.batch += 1;
        let mut field = Vec::new();
        self.evaluator.embedding.put(&mut field);
        let trial_point = self.evaluator.tape.as_ref().map(|tape| tape.trial_point.clone());
        self.evaluator.embedding.field.put_lists(trial_point.as_slice(), &mut field);
        ranks.helpers.iter_mut().for_each(|helper| helper.tasks = 0);
        // Each thread has a task waiting, so that it need not wait for a message.
        let mut seats: Vec<_> = (ranks.helpers.iter().zip(1..))
            .flat_map(|(helper, rank)| (0..2 * helper.threads).map(move |seat| (seat, rank)))
            .collect();
        seats.sort_unstable();
        let mut owed =
            seats.into_iter().filter(|&(_, rank)| self.send_task(ranks, rank, &field)).count();
        while owed > 0 && !self.is_abandoned.load(Relaxed) {
            self.evaluator.monitor.check();
            let Some((rank, message)) = ranks.link.try_receive() else {
                std::thread::park_timeout(if self.is_probing.load(Relaxed) {
                    BUSY_PAUSE
                } else {
                    ranks.link.pause()
                });
                continue;
            };
            let fail =
                |cause: &str| -> ! { Stop::Failed(format!("on rank {rank}: {cause}")).raise() };
            let mut body = &message[1..];
            match message[0] {
                _ if usize::take(&mut body) != Some(ranks.batch) => {}
                kind::VALUES => (self.deliver)(
                    Piece::take(&self.evaluator.embedding.field, &mut body)
                        .unwrap_or_else(|| fail(worker::GARBLED)),
                ),
                kind::DONE => {
                    ranks.helpers[rank - 1].tasks -= 1;
                    owed -= usize::from(!self.send_task(ranks, rank, &field));
                }
                _ => fail(&String::take(&mut body).unwrap_or_default()),
            }
        }
    }

    /// Says whether there was one left.
    fn send_task(&self, ranks: &mut Ranks, rank: usize, field: &[u8]) -> bool {
        let helper = &mut ranks.helpers[rank - 1];
        let Some(task) = (self.claim)(helper.tasks >= helper.threads) else { return false };
        helper.tasks += 1;
        let (program, ready) = (self.evaluator.program, &mut helper.ready);
        let has_program = ready.as_ref().is_some_and(|ready| ready.0 == *program.digest());
        if !has_program || ready.as_ref().is_some_and(|ready| ready.1 != field) {
            let mut message = vec![kind::SETUP];
            put_bytes(field, &mut message);
            if !has_program {
                let launches = program.sources().filter_map(|source| source.0.launch());
                Vec::from_iter(launches.map(|(_, folder)| folder.display().to_string()))
                    .put(&mut message);
                message.extend(program.to_bytes());
            }
            ranks.link.send(rank, &message);
            *ready = Some((*program.digest(), field.into()));
        }
        let mut message = vec![kind::TASK];
        ranks.batch.put(&mut message);
        [task.start, task.len()].put(&mut message);
        self.points.put(&self.evaluator.embedding.field, task, &mut message);
        ranks.link.send(rank, &message);
        true
    }
}
