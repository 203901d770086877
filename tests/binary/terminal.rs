//! The REPL, through a pseudo-terminal.

use std::process::Command;

use rexpect::reader::Options;
use rexpect::session::{PtySession, spawn_with_options};

use crate::support::{BINARY, sparsely};

/// It has far more terms than can be found while a test waits.
const ENDLESS: &str = "interp det(matrix(16, 16, (i, j) -> t[abs(i - j)]))\r";

struct Repl {
    terminal: PtySession,
    home: tempfile::TempDir,
}

impl Repl {
    fn new() -> Self {
        Self::at(tempfile::tempdir().unwrap())
    }

    fn at(home: tempfile::TempDir) -> Self {
        Self::of(sparsely(&[]), home)
    }

    /// A shell's script, in which `$0` is sparsely.
    fn in_shell(script: &str) -> Self {
        let mut shell = Command::new("sh");
        shell.args(["-c", script, BINARY]);
        Self::of(shell, tempfile::tempdir().unwrap())
    }

    fn file(&self, name: &str) -> String {
        std::fs::read_to_string(self.home.path().join(name)).unwrap()
    }

    fn of(mut command: Command, home: tempfile::TempDir) -> Self {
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
fn ctrl_c_ends_a_long_factorisation_and_the_next_one_runs() {
    let mut repl = Repl::new();
    repl.keys("p = factor x^2 - 49\r");
    repl.keys("p = factor det(matrix(24, 24, (i, j) -> t[abs(i - j)]))\r")
        .expect(" probes, ")
        .more_keys("\u{3}")
        .expect("interrupted");
    repl.keys("factor p + 13\r").expect("(x - 6)·(x + 6)");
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

#[test]
fn lines_that_arrive_together_all_run() {
    let mut repl = Repl::new();
    // They are more than the editor reads at once.
    let lines: String = (1..=200).map(|k| format!("f = f + {k}\r")).collect();
    repl.keys(&format!("f = 0\r{lines}f*y\r")).expect("20100·y");
}

#[test]
fn lines_typed_during_a_computation_run_after_it() {
    let mut repl = Repl::new();
    let gate = repl.home.path().join("gate");
    let waits = format!("while [ ! -e {} ]; do sleep 0.02; done", gate.display());
    let program = format!("\"sh\", \"-c\", \"{waits}; while read q; do echo 0; done\"");
    repl.keys(&format!("zerotest external([{program}], [x])\r"));
    repl.expect("\u{1b}[?2004l").more_keys("f = 6*y\rg = 7*f\rg\r");
    std::fs::write(gate, "").unwrap();
    repl.expect("yes").expect("42·y");
}

#[test]
fn ctrl_c_also_drops_the_lines_that_wait() {
    let mut repl = Repl::new();
    repl.keys(&format!("{ENDLESS}k = 5\r")).expect("\u{1b}[?2004l");
    repl.expect(" s").more_keys("\u{3}").expect("interrupted");
    repl.keys("3*k\r").expect("3·k");
}

#[test]
fn a_signal_at_the_prompt_leaves_the_terminal_as_it_was() {
    use rustix::process::{Pid, Signal, kill_process};
    for signal in [Signal::TERM, Signal::HUP] {
        let mut repl = Repl::in_shell(
            r#"cd; stty -g > before; sh -c 'echo $$ > pid; exec "$0"' "$0"; status=$?
            stty -g > after; echo "status $status""#,
        );
        repl.keys("").expect("sparsely> ");
        let pid = Pid::from_raw(repl.file("pid").trim().parse().unwrap()).unwrap();
        kill_process(pid, signal).unwrap();
        repl.expect("\u{1b}[?2004l").expect("status 130");
        assert_eq!(repl.file("before"), repl.file("after"));
    }
}

#[test]
fn only_results_go_to_a_redirected_output() {
    for terminal in ["xterm", "dumb"] {
        let mut repl = Repl::in_shell(&format!("cd; TERM={terminal} \"$0\" > out"));
        repl.expect("sparsely> ").more_keys("interp (x +\n1)^2\n").expect("3 terms");
        repl.expect("sparsely> ").more_keys("exit\n").terminal.exp_eof().unwrap();
        assert_eq!(repl.file("out"), "x^2 + 2*x + 1\n");
    }
}

#[test]
fn the_usual_words_for_help_and_leaving_work_unless_they_are_defined() {
    let mut repl = Repl::new();
    for asked in ["help pfaffian", "help(pfaffian)", "help('pfaffian')", "?pfaffian", "pfaffian?"] {
        repl.keys(&format!("{asked}\r")).expect("skew-symmetric");
    }
    repl.keys("help\r").expect("Topics:");
    repl.keys("help = 6; quit = 7*x\r").keys("help y\r").expect("6·y");
    repl.keys("quit\r").expect("7·x").keys("exit\r").terminal.exp_eof().unwrap();
    for word in ["quit", "quit;", "exit()", "Quit[]"] {
        Repl::new().keys(&format!("{word}\r")).terminal.exp_eof().unwrap();
    }
}
