//! The prompt.

use std::io::{self, Write};
use std::path::PathBuf;

use etcetera::BaseStrategy;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use super::Status;
use super::console::{Console, paint};
use super::editor::Assistant;
use super::watch::Watch;
use crate::lang::Source;
use crate::session::{Halt, Session};

const PROMPT: &str = "sparsely> ";
/// A longer entry is a paste, which would slow every later start.
const LONGEST_IN_HISTORY: usize = 1 << 16;

fn history_file() -> Option<PathBuf> {
    let strategy = etcetera::base_strategy::choose_native_strategy().ok()?;
    let folder = strategy.data_dir().join("sparsely");
    std::fs::create_dir_all(&folder).ok().map(|()| folder.join("history"))
}

pub fn run(
    session: &mut Session,
    console: &mut Console,
    watch: &Watch,
) -> rustyline::Result<Status> {
    let config = Config::builder()
        .completion_type(CompletionType::List)
        .completion_show_all_if_ambiguous(true)
        .max_history_size(2000)?
        .build();
    let mut editor = Editor::<Assistant, FileHistory>::with_config(config)?;
    // The REPL works without a history, so a failure to keep one is no error.
    let history = history_file().inspect(|file| drop(editor.load_history(file)));
    writeln!(
        io::stderr(),
        "sparsely {}. Type :help for help, or try\n  interp det(matrix(4, 4, (i, j) -> t[abs(i - j)]))",
        env!("CARGO_PKG_VERSION")
    )?;
    while !watch.is_ending() {
        editor.set_helper(Some(Assistant::new(
            session.names(),
            paint(&io::stdout(), &session.settings),
        )));
        let text = match editor.readline(PROMPT) {
            Ok(text) => text,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Io(cause)) if cause.kind() == io::ErrorKind::InvalidData => {
                writeln!(io::stderr(), "error: that input is not UTF-8")?;
                continue;
            }
            Err(ReadlineError::Eof) => return Ok(Status::Success),
            Err(other) => return Err(other),
        };
        if text.len() <= LONGEST_IN_HISTORY && editor.add_history_entry(&text)? {
            let _ = history.as_ref().map(|file| editor.append_history(file));
        }
        // Alone at a prompt, these words are hardly meant as variables.
        let text = match text.trim() {
            "help" | "?" => ":help",
            "quit" | "exit" | "quit()" | "exit()" => ":quit",
            _ => &text,
        };
        match watch.during(session, console, Source::typed("<input>", text, true)) {
            Ok(()) => {}
            Err(Halt::Quit) => return Ok(Status::Success),
            Err(Halt::Failed(failure)) => {
                if failure.is_interruption {
                    writeln!(io::stderr())?;
                }
                console.complain(&failure, &session.settings);
            }
        }
    }
    Ok(Status::Interrupted)
}
