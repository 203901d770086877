//! The prompt.

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use etcetera::BaseStrategy;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{Behavior, CompletionType, Config, Editor};

use super::console::{Console, paint};
use super::editor::{Assistant, is_finished};
use super::watch::Watch;
use super::{Status, terminal};
use crate::session::Session;
use crate::session::audience::{Audience, EarlyExit};
use crate::syntax::source::Source;

const PROMPT: &str = "sparsely> ";
/// A longer entry is a paste, which would slow every later start.
const LONGEST_IN_HISTORY: usize = 1 << 16;

fn history_file() -> Option<PathBuf> {
    let strategy = etcetera::base_strategy::choose_native_strategy().ok()?;
    let folder = strategy.data_dir().join("sparsely");
    std::fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}

struct LineEditor {
    editor: Editor<Assistant, FileHistory>,
    config: Config,
    history: Option<PathBuf>,
}

impl LineEditor {
    fn new(behavior: Behavior) -> rustyline::Result<Self> {
        let config = Config::builder()
            .behavior(behavior)
            .completion_type(CompletionType::List)
            .completion_show_all_if_ambiguous(true)
            .max_history_size(2000)?
            .build();
        let mut editor = Editor::with_config(config.clone())?;
        // The REPL works without a history, so a failure to keep one is no error.
        let history = history_file();
        if let Some(file) = &history {
            let _ = editor.load_history(file);
        }
        Ok(Self { editor, config, history })
    }

    fn read(&mut self, session: &Session) -> rustyline::Result<String> {
        let paint = if io::stdout().is_terminal() {
            paint(&io::stdout(), &session.settings)
        } else {
            paint(&io::stdin(), &session.settings)
        };
        self.editor.set_helper(Some(Assistant::new(session.names(), paint)));
        let text = self.editor.readline(PROMPT)?;
        if text.len() <= LONGEST_IN_HISTORY
            && self.editor.add_history_entry(&text)?
            && let Some(file) = &self.history
        {
            let _ = self.editor.append_history(file);
        }
        Ok(text)
    }

    /// On Ctrl-C the terminal drops what was typed ahead, so the part that was read goes too.
    fn drop_typed_ahead(&mut self) -> rustyline::Result<()> {
        let history = std::mem::take(self.editor.history_mut());
        self.editor = Editor::with_history(self.config.clone(), history)?;
        Ok(())
    }
}

/// Reads one input with no more editing than the terminal gives.
fn read_plainly() -> rustyline::Result<String> {
    write!(io::stderr(), "{PROMPT}")?;
    let mut lines = Vec::new();
    for line in io::stdin().lines() {
        lines.push(line?);
        let text = lines.join("\n");
        if is_finished(&text) {
            return Ok(text);
        }
    }
    Err(ReadlineError::Eof)
}

/// The session command that people mean by `quit`, `help det` or `det?`.
fn as_session_command(text: &str, is_defined: impl Fn(&str) -> bool) -> Option<String> {
    let text = text.trim().trim_end_matches(';').trim_end();
    let help_on = |topic: &str| {
        let topic = topic.trim().trim_matches(['"', '\'']);
        let is_word = topic.chars().all(|c| c.is_alphanumeric() || "_-:!".contains(c));
        if is_word { Some(format!(":help {topic}")) } else { None }
    };
    if text.starts_with('?') || text.ends_with('?') {
        return help_on(text.trim_matches('?'));
    }
    let (word, rest) = text.split_at(text.find([' ', '(', '[']).unwrap_or(text.len()));
    let bracketed = |[open, close]: [char; 2]| rest.trim().strip_prefix(open)?.strip_suffix(close);
    let argument = bracketed(['(', ')']).unwrap_or(rest).trim();
    match word {
        _ if is_defined(word) => None,
        "quit" | "exit" | "Quit" | "Exit" if ["", "[]"].contains(&argument) => Some(":quit".into()),
        // `help -x` and `help 2` are arithmetic.
        "help" if !argument.starts_with(|c: char| c == '-' || c.is_numeric()) => help_on(argument),
        _ => None,
    }
}

pub fn run(
    session: &mut Session,
    console: &mut Console,
    watch: &Watch,
) -> rustyline::Result<Status> {
    let mut editor = terminal::editing().map(LineEditor::new).transpose()?;
    writeln!(
        io::stderr(),
        "sparsely {}. Type :help for help, or try\n  interp det(matrix(4, 4, (i, j) -> t[abs(i - j)]))",
        env!("CARGO_PKG_VERSION")
    )?;
    while !watch.is_ending() {
        let read = || editor.as_mut().map_or_else(read_plainly, |editor| editor.read(session));
        let text = match watch.at_prompt(read) {
            Ok(text) => text,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Io(cause)) if cause.kind() == io::ErrorKind::InvalidData => {
                writeln!(io::stderr(), "error: that input is not UTF-8")?;
                continue;
            }
            Err(ReadlineError::Eof) => return Ok(Status::Success),
            Err(other) => return Err(other),
        };
        let is_defined = |word: &str| session.names().iter().any(|defined| defined.name == word);
        let text = as_session_command(&text, is_defined).unwrap_or(text);
        match watch.during(session, console, Source::typed("<input>", &text, true)) {
            Ok(()) if console.has_left() => return Ok(Status::Success),
            Ok(()) => {}
            Err(EarlyExit::Quit) => return Ok(Status::Success),
            Err(EarlyExit::Failed(failure)) => {
                if failure.is_interruption {
                    if let Some(editor) = &mut editor {
                        editor.drop_typed_ahead()?;
                    }
                    let _ = writeln!(io::stderr());
                }
                console.complain(&failure, &session.settings);
            }
        }
    }
    Ok(Status::Interrupted)
}
