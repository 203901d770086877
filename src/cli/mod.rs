//! The command line and the REPL: all that touches the terminal.

mod arguments;
mod console;
mod editor;
mod repl;
mod terminal;
mod watch;

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use crate::base::journal::Journal;
#[cfg(feature = "mpi")]
use crate::blackbox::cluster::Job;
use crate::render::message::Failure;
use crate::session::Session;
use crate::session::audience::EarlyExit;
use crate::syntax::decode::read_text;
use crate::syntax::source::Source;
use arguments::Arguments;
use console::Console;
use watch::Watch;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Status {
    Success = 0,
    Failed = 1,
    BadUsage = 2,
    Interrupted = 130,
}

pub fn main() -> ExitCode {
    ExitCode::from(exit_status(std::env::args_os()))
}

/// Does all that the command does. The first word is its name, and the process ends afterwards.
pub fn exit_status(words: impl IntoIterator<Item = OsString>) -> u8 {
    let arguments = Arguments::read(words);
    if let Some(shell) = arguments.completions {
        let written = io::stdout().write_all(&Arguments::completion_script(shell));
        return written.map_or(Status::Failed, |()| Status::Success) as u8;
    }
    // Each stream decides for itself, through `Paint`.
    colored::control::set_override(true);
    let mut session = Session::default();
    session.settings = arguments.settings();
    let mut console = Console::new(session.monitor.clone());
    let status = match start_threads(&arguments) {
        Ok(()) => run_on_this_rank(&arguments, &mut session, &mut console),
        Err(failure) => console.conclude(Err(failure), &session.settings),
    };
    // Freeing millions of terms one by one would only keep the user waiting.
    std::mem::forget(session);
    status as u8
}

type Ending = Result<Status, (Status, Failure)>;

fn failed(cause: String) -> (Status, Failure) {
    (Status::Failed, Failure::new(cause))
}

fn start_threads(arguments: &Arguments) -> Result<(), (Status, Failure)> {
    let pool =
        rayon_core::ThreadPoolBuilder::new().num_threads(arguments.threads.map_or(0, usize::from));
    pool.stack_size(16 << 20)
        .build_global()
        .map_err(|cause| failed(format!("cannot start the threads: {cause}")))
}

fn run_on_this_rank(arguments: &Arguments, session: &mut Session, console: &mut Console) -> Status {
    #[cfg(feature = "mpi")]
    let _job = match Job::join() {
        Err(cause) => return console.conclude(Err(failed(cause)), &session.settings),
        Ok(Some(job)) if job.cluster().is_none() => {
            watch::leave_signals_to_rank_0();
            job.serve(&session.monitor);
            return Status::Success;
        }
        Ok(job) => job.inspect(|job| session.settings.services.cluster = job.cluster()),
    };
    let ending = run(arguments, session, console);
    let status = console.conclude(ending, &session.settings);
    if let Some(journal) = &session.settings.services.journal
        && let Err(cause) = journal.sync()
        && let Some(folder) = &arguments.checkpoint
        && status == Status::Success
    {
        let cause = format!("the checkpoint in {} cannot be written: {cause}", folder.display());
        return console.conclude(Err(failed(cause)), &session.settings);
    }
    status
}

fn run(arguments: &Arguments, session: &mut Session, console: &mut Console) -> Ending {
    let script =
        script(arguments, session).map_err(|cause| (Status::BadUsage, Failure::new(cause)))?;
    let watch = Watch::start(session.monitor.clone(), console.progress_line(), script.is_none())
        .map_err(|cause| failed(format!("cannot watch for signals: {cause}")))?;
    if let Some(folder) = &arguments.checkpoint {
        let refusal =
            |cause| failed(format!("cannot use the checkpoint in {}: {cause}", folder.display()));
        let journal = Journal::open(folder).map_err(refusal)?;
        watch.sync_at_exit(journal.clone());
        session.settings.services.journal = Some(journal);
    }
    let Some(script) = script else {
        return repl::run(session, console, &watch)
            .map_err(|cause| failed(format!("cannot read the terminal: {cause}")));
    };
    match watch.during(session, console, script) {
        Ok(()) | Err(EarlyExit::Quit) => Ok(Status::Success),
        Err(EarlyExit::Failed(failure)) if failure.is_interruption => {
            Err((Status::Interrupted, failure))
        }
        Err(EarlyExit::Failed(failure)) => Err((Status::Failed, failure)),
    }
}

/// `None` if a person is typing.
fn script(arguments: &Arguments, session: &Session) -> Result<Option<Source>, String> {
    if !arguments.eval.is_empty() {
        let text = arguments.eval.join("\n;");
        return Ok(Some(Source::typed("<command line>", &text, arguments.allow_exec)));
    }
    match &arguments.file {
        Some(path) if path.as_os_str() != "-" => session.read_script(path).map(Some),
        None if io::stdin().is_terminal() => Ok(None),
        _ => {
            let text = read_text(io::stdin())
                .map_err(|cause| format!("cannot read the input: {cause}"))?;
            Ok(Some(Source::file("<stdin>".as_ref(), text, arguments.allow_exec)))
        }
    }
}
