//! What a running statement shares with whoever watches it: its progress, and a way to stop it.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed, Ordering::SeqCst};
use std::sync::{Mutex, mpsc};
use std::time::{Duration, Instant};

/// A stack that holds a walk over the deepest expression that is allowed.
pub const DEEP_STACK: usize = 256 << 20;

/// Why a statement was stopped from outside its algorithm.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Stop {
    Interrupted,
    /// Another program, a file or another rank has failed.
    Failed(String),
}

impl Stop {
    /// Unwinds to the enclosing [`Monitor::catch`].
    ///
    /// Unwinding passes through rayon and spares every algebraic routine a `Result`.
    pub fn raise(self) -> ! {
        resume_unwind(Box::new(self))
    }
}

/// How far the current run has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Progress {
    pub stage: &'static str,
    pub probes: u64,
    pub terms: u64,
    /// Since the statement began.
    pub elapsed: Duration,
}

#[derive(Debug, Default)]
pub struct Monitor {
    interrupted: AtomicBool,
    /// Whether the interruption is for lack of memory.
    is_starved: AtomicBool,
    stage: Mutex<&'static str>,
    start: Mutex<Option<Instant>>,
    probes: AtomicU64,
    terms: AtomicU64,
}

impl Monitor {
    /// Asks the running statement to stop. Safe to call from a signal handler.
    pub fn interrupt(&self) {
        self.interrupted.store(true, Relaxed);
    }

    /// Asks the running statement to stop, because memory is nearly used up.
    pub fn starve(&self) {
        self.is_starved.store(true, SeqCst);
        self.interrupted.store(true, SeqCst);
    }

    /// Forgets an earlier interruption.
    pub fn resume(&self) {
        self.is_starved.store(false, Relaxed);
        self.interrupted.store(false, Relaxed);
    }

    pub fn clear_progress(&self) {
        if let Ok(mut start) = self.start.lock() {
            *start = Some(Instant::now());
        }
        self.probes.store(0, Relaxed);
        self.set_terms(0);
        self.set_stage("");
    }

    /// Raises a pending interruption.
    #[inline]
    pub fn check(&self) {
        if self.interrupted.load(Relaxed) {
            self.stop();
        }
    }

    #[cold]
    fn stop(&self) -> ! {
        if self.is_starved.load(SeqCst) {
            Stop::Failed("out of memory: too little is left to go on".into()).raise();
        }
        Stop::Interrupted.raise()
    }

    /// Runs `work`, which may call [`Monitor::check`].
    pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, Stop> {
        catch_unwind(AssertUnwindSafe(work)).map_err(|payload| match payload.downcast() {
            Ok(stop) => *stop,
            Err(other) => resume_unwind(other),
        })
    }

    /// Runs work that never checks. If it is long, it gets a thread, which an interruption leaves
    /// behind.
    pub fn uninterruptible<T: Send + 'static>(
        &self,
        is_long: bool,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> T {
        if !is_long {
            return work();
        }
        let (sender, receiver) = mpsc::channel();
        let started = std::thread::Builder::new()
            .stack_size(DEEP_STACK)
            .spawn(move || drop(sender.send(work())));
        let worker = started.unwrap_or_else(|cause| {
            Stop::Failed(format!("cannot start a thread: {cause}")).raise()
        });
        loop {
            match receiver.recv_timeout(Duration::from_millis(50)) {
                Ok(result) => return result,
                Err(mpsc::RecvTimeoutError::Timeout) => {
                    self.check();
                    // The work may be waiting for the pool, of which this may be the only thread.
                    rayon_core::yield_now();
                }
                Err(mpsc::RecvTimeoutError::Disconnected) => {
                    resume_unwind(worker.join().expect_err("it sent nothing"))
                }
            }
        }
    }

    pub fn progress(&self) -> Progress {
        let start = self.start.lock().map_or(None, |start| *start);
        Progress {
            stage: self.stage.lock().map_or("", |stage| *stage),
            probes: self.probes.load(Relaxed),
            terms: self.terms.load(Relaxed),
            elapsed: start.map_or(Duration::ZERO, |start| start.elapsed()),
        }
    }

    pub fn set_stage(&self, name: &'static str) {
        if let Ok(mut stage) = self.stage.lock() {
            *stage = name;
        }
    }

    pub fn add_probes(&self, count: u64) {
        self.probes.fetch_add(count, Relaxed);
    }

    pub fn set_terms(&self, count: u64) {
        self.terms.store(count, Relaxed);
    }
}
