//! The REPL, through a pseudo-terminal.

use rexpect::reader::Options;
use rexpect::session::{PtySession, spawn_with_options};

use crate::support::sparsely;

/// It has far more terms than can be found while a test waits.
const ENDLESS: &str = "interp det(matrix(14, 14, (i, j) -> m[i, j]))\r";

struct Repl {
    terminal: PtySession,
    home: tempfile::TempDir,
}

impl Repl {
    fn new() -> Self {
        Self::at(tempfile::tempdir().unwrap())
    }

    fn at(home: tempfile::TempDir) -> Self {
        let mut command = sparsely(&[]);
        command
            .env("HOME", home.path())
            .env_remove("XDG_DATA_HOME")
            .env("TERM", "xterm")
            .env("NO_COLOR", "1");
        let terminal =
            spawn_with_options(command, Options::new().timeout_ms(Some(30_000))).unwrap();
        let mut repl = Self { terminal, home };
        repl.expect(":help");
        repl
    }

    /// Waits for a fresh prompt, which turns bracketed paste on.
    fn keys(&mut self, keys: &str) -> &mut Self {
        self.expect("\u{1b}[?2004h").more_keys(keys)
    }

    fn more_keys(&mut self, keys: &str) -> &mut Self {
        self.terminal.send(keys).and_then(|_| self.terminal.flush()).unwrap();
        self
    }

    /// The terminal's reader takes each byte for a character.
    #[track_caller]
    fn expect(&mut self, text: &str) -> &mut Self {
        self.terminal.exp_string(&text.bytes().map(char::from).collect::<String>()).unwrap();
        self
    }
}

#[test]
fn commands_builtins_names_options_and_paths_complete() {
    let mut repl = Repl::new();
    repl.keys("quadratic = x^2 + k\r");
    repl.keys("inte\tdiscr\tquad\t, x), me\tpro\t\r").expect("-4·k").expect("prony");
    repl.keys("det(load(\"matri\t\"))\r").expect("x³ - 2·x·y");
    repl.keys(":he\tpfaf\t\r").expect("skew-symmetric");
    repl.keys("resultant(").expect("resultant(f, g, x)");
}

#[test]
fn a_paste_of_several_lines_runs_as_one_input() {
    let mut repl = Repl::new();
    repl.keys("\u{1b}[200~>>> M = Matrix([[a, b],\r\n...   [c, d]])\r\n>>> det(M)\u{1b}[201~\r")
        .expect("a·d - b·c");
    repl.keys("interp (x +\r1)^2\r").expect("x² + 2·x + 1");
}

#[test]
fn ctrl_c_ends_a_long_run_and_keeps_every_definition() {
    let mut repl = Repl::new();
    repl.keys("f = x + 7; p = interp f^2\r");
    repl.keys(&format!("p = {ENDLESS}"))
        .expect(" probes, ")
        .more_keys("\u{3}")
        .expect("interrupted");
    repl.keys("p - f\r").expect("x² + 13·x + 42");
}

#[test]
fn a_failed_statement_changes_nothing() {
    let mut repl = Repl::new();
    repl.keys("f = x + 7\r");
    repl.keys("f = dett(x)\r").expect("did you mean `det`?");
    repl.keys("2f\r").expect("2·x + 14");
}

#[test]
fn history_outlasts_the_session() {
    let mut repl = Repl::new();
    repl.keys("6*7*x\r").keys("\u{4}").terminal.exp_eof().unwrap();
    Repl::at(repl.home).keys("\u{1b}[A\r").expect("42·x");
}
