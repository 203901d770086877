//! Running statements on other threads. The caller's thread waits without the GIL, looks for
//! signals, and evaluates a Python black box, which thus runs where its owner expects.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use num_traits::Zero;
use pyo3::prelude::*;
use rayon_core::{ThreadPool, ThreadPoolBuilder};

use super::problem::PARTS;
use super::report::Report;
use super::{Error, error_of_panic};
use crate::base::memory::Gauge;
use crate::base::monitor::Monitor;
use crate::blackbox::source::{self, Oracle};
use crate::render::message;
use crate::session::Session;
use crate::session::audience::{Audience, EarlyExit, Event};
use crate::session::settings::Settings;
use crate::syntax::source::Source;

const TICK: Duration = Duration::from_millis(50);
/// A job that has not stopped this long after an interruption is left to end by itself.
const GRACE: Duration = Duration::from_millis(400);
/// The points that a Python black box is asked at once.
const BATCH: usize = 1024;

/// The threads of the last job, and the process that has them: a fork inherits none.
static IDLE: Mutex<Option<(u32, Arc<ThreadPool>)>> = Mutex::new(None);

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Each job has a pool to itself, so that it never waits for another, which may be its caller.
fn take_pool() -> PyResult<Arc<ThreadPool>> {
    match locked(&IDLE).take() {
        Some((owner, pool)) if owner == std::process::id() => return Ok(pool),
        inherited => std::mem::forget(inherited),
    }
    let pool = ThreadPoolBuilder::new().stack_size(16 << 20).build();
    pool.map(Arc::new).map_err(|cause| Error::new_err(format!("cannot start the threads: {cause}")))
}

/// All that a run had to show, and why it ended early.
#[pyclass(frozen, get_all)]
#[derive(Default)]
pub struct Transcript {
    reports: Vec<Report>,
    notes: Vec<String>,
    texts: Vec<String>,
    failure: Option<Failure>,
}

impl Audience for Transcript {
    fn show(&mut self, event: Event, settings: &Settings) -> io::Result<()> {
        match event {
            Event::Report(report) => self.reports.push(Report(Arc::new(report.clone()))),
            Event::Note(_) if settings.is_quiet => {}
            Event::Note(note) => self.notes.push(note.into()),
            Event::Text(text) => self.texts.push(text.into()),
        }
        Ok(())
    }
}

#[pyclass(frozen, get_all)]
#[derive(Clone)]
pub struct Failure {
    message: String,
    help: Option<String>,
    /// The part of a `Problem` that is at fault.
    part: Option<usize>,
    /// With its place, as the command line shows it.
    text: String,
}

impl From<message::Failure> for Failure {
    fn from(failure: message::Failure) -> Self {
        let text = failure.to_string();
        let part = match failure.location {
            Some(location) if location.file == PARTS => Some(location.line - 1),
            _ => None,
        };
        Self { message: failure.message, help: failure.help, part, text }
    }
}

/// For each point, each output's numerator and denominator, or `None` at a pole.
type Values = Vec<Option<Vec<(BigInt, BigInt)>>>;

enum Message {
    Question { prime: BigUint, points: Vec<Vec<BigInt>>, reply: Sender<Values> },
    Done,
}

/// From a job to the thread that waits for it.
pub struct Line {
    sender: Sender<Message>,
    receiver: Mutex<Receiver<Message>>,
}

impl Default for Line {
    fn default() -> Self {
        let (sender, receiver) = mpsc::channel();
        Self { sender, receiver: Mutex::new(receiver) }
    }
}

/// Runs work that may be long, and that asks Python nothing.
pub fn compute<T: Send + 'static>(
    py: Python,
    work: impl FnOnce(&Monitor) -> T + Send + 'static,
) -> PyResult<T> {
    Line::default().attend(py, None, |monitor| work(&monitor))
}

impl Line {
    /// A box whose questions go to the `evaluate` of [`Line::run`].
    pub fn source(&self, outputs: usize) -> source::Source {
        source::Source(Arc::new(Relay { sender: self.sender.clone(), outputs }))
    }

    pub fn run(
        self,
        py: Python,
        session: Arc<Mutex<Session>>,
        statements: &str,
        evaluate: Option<&Bound<PyAny>>,
    ) -> PyResult<Transcript> {
        let source = Source::typed("<input>", statements, false);
        self.attend(py, evaluate, move |monitor| {
            let mut session = locked(&session);
            let mut transcript = Transcript::default();
            session.monitor = monitor;
            if let Err(EarlyExit::Failed(failure)) = session.run(source, &mut transcript) {
                transcript.failure = Some(failure.into());
            }
            transcript
        })
    }

    /// An exception from a signal's handler or from `evaluate` stops the job, and is passed on.
    fn attend<T: Send + 'static>(
        self,
        py: Python,
        evaluate: Option<&Bound<PyAny>>,
        work: impl FnOnce(Arc<Monitor>) -> T + Send + 'static,
    ) -> PyResult<T> {
        let pool = take_pool()?;
        let monitor = Arc::new(Monitor::default());
        let jobs_monitor = monitor.clone();
        let sender = self.sender.clone();
        let (give, outcome) = mpsc::channel();
        pool.spawn(move || {
            drop(give.send(catch_unwind(AssertUnwindSafe(|| work(jobs_monitor)))));
            drop(sender.send(Message::Done));
        });
        if let Err(exception) = self.serve(py, evaluate, &monitor) {
            monitor.interrupt();
            while let Some(Message::Question { .. }) = self.receive(py, GRACE) {}
            return Err(exception);
        }
        *locked(&IDLE) = Some((std::process::id(), pool));
        let outcome = outcome.recv().unwrap_or_else(|cause| Err(Box::new(cause.to_string())));
        outcome.map_err(|payload| error_of_panic(&*payload))
    }

    fn receive(&self, py: Python, patience: Duration) -> Option<Message> {
        py.detach(|| locked(&self.receiver).recv_timeout(patience).ok())
    }

    fn serve(
        &self,
        py: Python,
        evaluate: Option<&Bound<PyAny>>,
        monitor: &Monitor,
    ) -> PyResult<()> {
        let mut gauge = None;
        loop {
            match (self.receive(py, TICK), evaluate) {
                (Some(Message::Done), _) => return Ok(()),
                (Some(Message::Question { prime, points, reply }), Some(evaluate)) => {
                    drop(reply.send(evaluate.call1((prime, points))?.extract()?));
                }
                _ => {
                    py.check_signals()?;
                    // It starts only now, so that a short job does not pay for it.
                    if gauge.get_or_insert_with(Gauge::start).as_mut().is_some_and(Gauge::is_low) {
                        monitor.starve();
                    }
                }
            }
        }
    }
}

struct Relay {
    sender: Sender<Message>,
    outputs: usize,
}

impl Oracle for Relay {
    fn name(&self) -> &str {
        "the function"
    }

    fn output_count(&self) -> usize {
        self.outputs
    }

    fn ask(
        &self,
        modulus: &BigUint,
        points: &[Vec<BigRational>],
        monitor: &Monitor,
        deliver: &mut dyn FnMut(source::Answer),
    ) -> Result<(), String> {
        if modulus.is_zero() {
            return Err("gives values only modulo primes, and this method needs exact ones".into());
        }
        let residues = |point: &Vec<BigRational>| point.iter().map(|x| x.numer().clone()).collect();
        let fraction = |(above, below)| BigRational::new_raw(above, below);
        for batch in points.chunks(BATCH) {
            monitor.check();
            let (reply, answers) = mpsc::channel();
            let points = batch.iter().map(residues).collect();
            drop(self.sender.send(Message::Question { prime: modulus.clone(), points, reply }));
            for values in answers.recv().map_err(|_| "has raised an exception")? {
                deliver(values.map(|values| values.into_iter().map(fraction).collect()));
            }
        }
        Ok(())
    }
}
