//! The thread that watches a run: it shows the progress, and turns signals and a lack of memory
//! into interruptions.

use std::ffi::c_int;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};

use super::Status;
use super::console::{Console, ProgressLine, is_capable, message_width};
use super::terminal::Modes;
use crate::base::journal::Journal;
use crate::base::memory::Gauge;
use crate::base::monitor::{Monitor, Progress};
use crate::blackbox::external::External;
use crate::render::message::grouped;
use crate::session::Session;
use crate::session::audience::EarlyExit;
use crate::syntax::source::Source;

const TICK: Duration = Duration::from_millis(50);
/// Memory fills faster than a person notices.
const GAUGINGS_A_TICK: u32 = 5;
const PROGRESS_DELAY: Duration = Duration::from_millis(500);
/// A script that has not stopped this long after a signal is ended where it stands.
const GRACE: Duration = Duration::from_millis(800);

#[derive(Clone, Copy, Default, PartialEq)]
enum Activity {
    #[default]
    Other,
    Prompting,
    Running {
        shows_progress: bool,
    },
}

#[derive(Clone)]
pub struct Watch {
    monitor: Arc<Monitor>,
    line: Arc<ProgressLine>,
    activity: Arc<Mutex<Activity>>,
    gauge: Arc<Mutex<Option<Gauge>>>,
    modes: Option<Modes>,
    journal: Arc<OnceLock<Arc<Journal>>>,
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
            activity: Arc::default(),
            gauge: Arc::default(),
            modes: if is_repl { Modes::save() } else { None },
            journal: Arc::default(),
            interrupted: Arc::default(),
            ended: Arc::default(),
        };
        let on_interrupt = if is_repl { &watch.interrupted } else { &watch.ended };
        signal_hook::flag::register(SIGINT, on_interrupt.clone())?;
        for signal in ending_signals() {
            signal_hook::flag::register(signal, watch.ended.clone())?;
        }
        // Past the limit on a file's size, a write then fails, and can be reported.
        #[cfg(unix)]
        signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
        let watcher = watch.clone();
        std::thread::Builder::new().spawn(move || watcher.keep_watch())?;
        Ok(watch)
    }

    fn activity(&self) -> MutexGuard<'_, Activity> {
        self.activity.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn gauge(&self) -> MutexGuard<'_, Option<Gauge>> {
        self.gauge.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn sync_at_exit(&self, journal: Arc<Journal>) {
        let _ = self.journal.set(journal);
    }

    /// Waits for a person, which a signal to end does not.
    pub fn at_prompt<T>(&self, read: impl FnOnce() -> T) -> T {
        *self.activity() = Activity::Prompting;
        let text = read();
        *self.activity() = Activity::Other;
        text
    }

    pub fn is_ending(&self) -> bool {
        self.ended.load(SeqCst)
    }

    pub fn during(
        &self,
        session: &mut Session,
        console: &mut Console,
        source: Source,
    ) -> Result<(), EarlyExit> {
        self.interrupted.store(false, SeqCst);
        self.monitor.resume();
        let shows_progress = !session.settings.is_quiet && is_capable(&io::stderr());
        *self.activity() = Activity::Running { shows_progress };
        *self.gauge() = Gauge::start();
        let outcome = session.run(source, console);
        *self.gauge() = None;
        *self.activity() = Activity::Other;
        drop(self.line.clear());
        outcome
    }

    fn wait_a_tick(&self) {
        if *self.activity() == Activity::Prompting {
            return std::thread::sleep(TICK);
        }
        for _ in 0..GAUGINGS_A_TICK {
            std::thread::sleep(TICK / GAUGINGS_A_TICK);
            if let Some(gauge) = &mut *self.gauge()
                && gauge.is_low()
            {
                self.monitor.starve();
            }
        }
    }

    fn keep_watch(&self) {
        let mut deadline = None;
        loop {
            self.wait_a_tick();
            let activity = self.activity();
            if self.is_ending() {
                let is_late = Instant::now() > *deadline.get_or_insert(Instant::now() + GRACE);
                if *activity == Activity::Prompting
                    && let Some(modes) = &self.modes
                {
                    modes.restore();
                }
                if *activity == Activity::Prompting || is_late {
                    exit_at_once(self.journal.get());
                }
            }
            let Activity::Running { shows_progress } = *activity else { continue };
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

/// Ends the process where it stands, and so does what destructors would have.
fn exit_at_once(journal: Option<&Arc<Journal>>) -> ! {
    External::kill_all();
    if let Some(journal) = journal {
        let _ = journal.sync();
    }
    std::process::exit(Status::Interrupted as i32)
}

/// The signals that ask a process to end, beside that of Ctrl-C.
fn ending_signals() -> Vec<c_int> {
    #[cfg(unix)]
    if !ignores_hangup() {
        return vec![SIGTERM, signal_hook::consts::SIGHUP];
    }
    vec![SIGTERM]
}

/// Whether `nohup` or its like started this process. A handler would undo that.
#[cfg(unix)]
fn ignores_hangup() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
        Some(ignored) => ignored >> (signal_hook::consts::SIGHUP - 1) & 1 == 1,
        // Only Linux tells. Elsewhere, `nohup` never leaves the output on a terminal.
        None => !io::IsTerminal::is_terminal(&io::stdout()),
    }
}

/// A launcher passes a signal to every rank, and kills them all once one has ended. Rank 0 must
/// first put the checkpoint on the disk.
#[cfg(feature = "mpi")]
pub fn leave_signals_to_rank_0() {
    let ended = Arc::<AtomicBool>::default();
    let watched = ended.clone();
    let watcher = std::thread::Builder::new().spawn(move || {
        while !watched.load(SeqCst) {
            std::thread::sleep(TICK);
        }
        std::thread::sleep(2 * GRACE);
        exit_at_once(None);
    });
    if watcher.is_err() {
        return;
    }
    for signal in ending_signals().into_iter().chain([SIGINT]) {
        let _ = signal_hook::flag::register(signal, ended.clone());
    }
}

fn describe(Progress { stage, probes, terms, elapsed }: Progress) -> String {
    let rate = grouped((probes as f64 / elapsed.as_secs_f64()) as u64);
    let mut parts = vec![stage.to_owned(), format!("{:.0} s", elapsed.as_secs_f64())];
    if probes > 0 {
        parts.push(format!("{} probes, {rate}/s", grouped(probes)));
    }
    if terms > 0 {
        parts.push(format!("at least {} terms", grouped(terms)));
    }
    parts.join(" · ").chars().take(message_width().max(2) - 1).collect()
}
