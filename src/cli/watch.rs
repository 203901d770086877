//! The thread that watches a run: it shows the progress, and turns signals into interruptions.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};

use super::Status;
use super::console::{Console, ProgressLine, is_capable, message_width};
use crate::lang::Source;
use crate::monitor::{Monitor, Progress};
use crate::render::grouped;
use crate::session::{Halt, Session};

const TICK: Duration = Duration::from_millis(50);
const PROGRESS_DELAY: Duration = Duration::from_millis(500);
/// A script that has not stopped this long after a signal is ended where it stands.
const GRACE: Duration = Duration::from_millis(800);

#[derive(Clone, Copy)]
struct Running {
    shows_progress: bool,
}

#[derive(Clone)]
pub struct Watch {
    monitor: Arc<Monitor>,
    line: Arc<ProgressLine>,
    running: Arc<Mutex<Option<Running>>>,
    /// Whether a signal asks to stop the statement, and whether one asks to end.
    interrupted: Arc<AtomicBool>,
    ended: Arc<AtomicBool>,
}

impl Watch {
    pub fn start(
        monitor: Arc<Monitor>,
        line: Arc<ProgressLine>,
        is_repl: bool,
    ) -> io::Result<Self> {
        let watch = Self {
            monitor,
            line,
            running: Arc::default(),
            interrupted: Arc::default(),
            ended: Arc::default(),
        };
        let on_interrupt = if is_repl { &watch.interrupted } else { &watch.ended };
        signal_hook::flag::register(SIGINT, on_interrupt.clone())?;
        signal_hook::flag::register(SIGTERM, watch.ended.clone())?;
        // Past the limit on a file's size, a write then fails, and can be reported.
        #[cfg(unix)]
        signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
        let own = watch.clone();
        std::thread::Builder::new().spawn(move || own.keep_watch())?;
        Ok(watch)
    }

    fn running(&self) -> MutexGuard<'_, Option<Running>> {
        self.running.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_ending(&self) -> bool {
        self.ended.load(SeqCst)
    }

    pub fn during(
        &self,
        session: &mut Session,
        console: &mut Console,
        source: Source,
    ) -> Result<(), Halt> {
        self.interrupted.store(false, SeqCst);
        self.monitor.resume();
        let shows_progress = !session.settings.is_quiet && is_capable(&io::stderr());
        *self.running() = Some(Running { shows_progress });
        let outcome = session.run(source, console);
        *self.running() = None;
        drop(self.line.clear());
        outcome
    }

    fn keep_watch(&self) {
        let mut deadline = None;
        loop {
            std::thread::sleep(TICK);
            if self.is_ending() && Instant::now() > *deadline.get_or_insert(Instant::now() + GRACE)
            {
                std::process::exit(Status::Interrupted as i32);
            }
            let running = self.running();
            let Some(Running { shows_progress }) = *running else { continue };
            if self.interrupted.swap(false, SeqCst) || self.is_ending() {
                self.monitor.interrupt();
            }
            let progress = self.monitor.progress();
            if shows_progress && progress.elapsed > PROGRESS_DELAY {
                self.line.draw(&describe(progress));
            }
        }
    }
}

/// A launcher passes a signal to every rank, and kills them all once one has ended. Rank 0 must
/// first put the checkpoint on the disk.
#[cfg(feature = "mpi")]
pub fn leave_signals_to_rank_0() {
    let ended = Arc::<AtomicBool>::default();
    let own = ended.clone();
    let watcher = std::thread::Builder::new().spawn(move || {
        while !own.load(SeqCst) {
            std::thread::sleep(TICK);
        }
        std::thread::sleep(2 * GRACE);
        std::process::exit(Status::Interrupted as i32);
    });
    for signal in [SIGINT, SIGTERM].into_iter().filter(|_| watcher.is_ok()) {
        let _ = signal_hook::flag::register(signal, ended.clone());
    }
}

fn describe(Progress { stage, probes, terms, elapsed }: Progress) -> String {
    let rate = grouped((probes as f64 / elapsed.as_secs_f64()) as u64);
    let mut parts = vec![stage.to_owned(), format!("{:.0} s", elapsed.as_secs_f64())];
    parts.extend((probes > 0).then(|| format!("{} probes, {rate}/s", grouped(probes))));
    parts.extend((terms > 0).then(|| format!("{} terms", grouped(terms))));
    parts.join(" · ").chars().take(message_width().max(2) - 1).collect()
}
