//! The flags.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::{CommandFactory, Parser, ValueHint, value_parser};
use clap_complete::Shell;

use crate::render::{Format, Style};
use crate::session::settings::{Color, Settings};

const EXAMPLES: &str = "\
Examples:
  sparsely                              open the REPL, and type :help
  sparsely -e 'interp (x + y)^3'        recover a polynomial
  sparsely --format json circuit.sp     run a script

Exit status: 0, 1 for a failed statement, 2 for bad usage, 130 when interrupted.";

/// Rebuilds exact polynomials and rational functions from their values.
#[derive(Debug, Parser)]
#[command(name = "sparsely", version, after_help = EXAMPLES)]
pub struct Arguments {
    /// A script to run; `-` is the standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,

    /// Run these statements
    #[arg(
        short,
        long,
        value_name = "STATEMENTS",
        allow_hyphen_values = true,
        conflicts_with = "file"
    )]
    pub eval: Vec<String>,

    /// How results are written [default: pretty on a terminal, else plain]
    #[arg(long)]
    format: Option<Format>,

    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,

    /// The seed of random choices [default: a hash of each box]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,

    /// When to use colour; alone, it means always
    #[arg(long, value_name = "WHEN", default_value = "auto", num_args = 0..=1, require_equals = true, default_missing_value = "always")]
    color: Color,

    /// Hide summaries, notes and progress
    #[arg(short, long)]
    quiet: bool,

    /// Let scripts start other programs through `external`
    #[arg(long)]
    pub allow_exec: bool,

    /// Refuse a result with more terms
    #[arg(long, value_name = "N", default_value_t = Settings::default().max_terms, value_parser = value_parser!(u64).range(1..))]
    max_terms: u64,

    /// Save progress in this folder, and go on from what it holds
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub checkpoint: Option<PathBuf>,

    /// Print a completion script for a shell
    #[arg(long, value_name = "SHELL", exclusive = true)]
    pub completions: Option<Shell>,
}

impl Arguments {
    /// Exits on bad usage.
    pub fn read(given: impl IntoIterator<Item = OsString>) -> Self {
        // `--color never` has a value and `--color job.sp` has none, which clap cannot tell.
        let mut words: Vec<OsString> = Vec::new();
        for word in given {
            let is_value = ["auto", "always", "never"].iter().any(|value| word == *value);
            match words.last_mut() {
                Some(flag) if is_value && flag == "--color" => {
                    flag.extend([OsString::from("="), word])
                }
                _ => words.push(word),
            }
        }
        Self::parse_from(words)
    }

    pub fn settings(&self) -> Settings {
        let default = if io::stdout().is_terminal() { Format::Pretty } else { Format::Plain };
        Settings {
            style: Style { format: self.format.unwrap_or(default), ..Style::default() },
            color: self.color,
            is_quiet: self.quiet,
            seed: self.seed,
            max_terms: self.max_terms,
            may_execute: self.allow_exec,
            ..Settings::default()
        }
    }

    pub fn completion_script(shell: Shell) -> Vec<u8> {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut Self::command(), "sparsely", &mut script);
        script
    }
}
