//! The terminal that a person types at, which need not be where results go.

use std::io::{self, IsTerminal};

use rustyline::Behavior;

use super::console::is_capable;

/// Where the line editor may draw. `None` if that would be in the results, or is no use.
pub fn editing() -> Option<Behavior> {
    // With these the editor prints a bare prompt to the standard output.
    let is_basic = |name: String| ["cons25", "emacs"].contains(&name.to_lowercase().as_str());
    if !is_capable(&io::stdin()) || std::env::var("TERM").is_ok_and(is_basic) {
        None
    } else if io::stdout().is_terminal() {
        Some(Behavior::Stdio)
    } else if cfg!(windows) || controlling_terminal().is_ok() {
        Some(Behavior::PreferTerm)
    } else {
        None
    }
}

fn controlling_terminal() -> io::Result<std::fs::File> {
    std::fs::File::options().read(true).write(true).open("/dev/tty")
}

/// The terminal's settings from before the editor changed them.
#[derive(Clone)]
pub struct Modes {
    #[cfg(unix)]
    saved: rustix::termios::Termios,
}

impl Modes {
    pub fn save() -> Option<Self> {
        editing()?;
        Some(Self {
            #[cfg(unix)]
            saved: rustix::termios::tcgetattr(io::stdin()).ok()?,
        })
    }

    /// Does what the editor would on leaving the prompt. The terminal may be gone.
    pub fn restore(&self) {
        #[cfg(unix)]
        {
            use std::io::Write;

            use rustix::termios::{OptionalActions, tcsetattr};
            const END_BRACKETED_PASTE: &[u8] = b"\x1b[?2004l\n";
            let _ = tcsetattr(io::stdin(), OptionalActions::Now, &self.saved);
            if io::stdout().is_terminal() {
                // Its lock may be held by a thread that waits for ever.
                let _ = rustix::io::write(io::stdout(), END_BRACKETED_PASTE);
            } else if let Ok(mut terminal) = controlling_terminal() {
                let _ = terminal.write(END_BRACKETED_PASTE);
            }
        }
    }
}
