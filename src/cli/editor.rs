//! Help while a line is typed: completion, highlighting and hints.

use std::borrow::Cow;

use colored::Colorize;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hint, Hinter};
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Context, Helper};

use crate::base::order::Order;
use crate::engine::run::request::Method;
use crate::eval::builtins;
use crate::render::message::Paint;
use crate::session::commands::COMMANDS;
use crate::session::{help, settings};
use crate::syntax::options::OPTIONS;
use crate::syntax::prepare::is_incomplete;

/// A longer line is a paste, which must not be redrawn at every key.
const LONGEST_DECORATED: usize = 1 << 14;

pub struct Assistant {
    /// The defined names, and how each is called if it is a function.
    names: Vec<(String, Option<String>)>,
    paint: Paint,
    /// Whether the line has been entered, so that no bracket stays marked.
    is_final: std::cell::Cell<bool>,
}

fn is_name_part(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The name that a text ends in.
fn last_name(text: &str) -> &str {
    &text[text.trim_end_matches(is_name_part).len()..]
}

/// The line's names, numbers, strings, comments and other single characters, with their offsets.
fn tokens(line: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let (start, rest) = (at, &line[at..]);
        let length = match rest.chars().next()? {
            '#' => rest.find('\n'),
            '"' => rest[1..].find('"').map(|end| end + 2),
            '0'..='9' => rest.find(|c: char| !c.is_ascii_digit()),
            first if is_name_part(first) => rest.find(|c| !is_name_part(c)),
            first => Some(first.len_utf8()),
        };
        at += length.unwrap_or(rest.len());
        Some((start, &line[start..at]))
    })
}

/// The offsets of the pairs of brackets, and of the brackets that stay open.
fn brackets(line: &str) -> (Vec<[usize; 2]>, Vec<usize>) {
    let (mut pairs, mut open) = (Vec::new(), Vec::new());
    for (at, token) in tokens(line) {
        match token {
            "(" | "[" | "{" => open.push(at),
            ")" | "]" | "}" => pairs.extend(open.pop().map(|start| [start, at])),
            _ => {}
        }
    }
    (pairs, open)
}

impl Assistant {
    pub fn new(names: Vec<(String, Option<String>)>, paint: Paint) -> Self {
        Self { names, paint, is_final: false.into() }
    }

    /// The words that may follow `before`; `None` for a file's path.
    fn candidates(&self, before: &str) -> Option<Vec<String>> {
        let each = |words: &[&str], end: &str| {
            words.iter().map(|word| format!("{word}{end}")).collect::<Vec<_>>()
        };
        let defined = self
            .names
            .iter()
            .map(|(name, call)| format!("{name}{}", if call.is_some() { "(" } else { "" }));
        if let Some(command) = before.trim_start().strip_prefix(':') {
            return Some(match command.split_whitespace().collect::<Vec<_>>()[..] {
                [] => each(&COMMANDS.map(|own| own.0), " "),
                ["help"] => each(&help::topics(), ""),
                ["set"] => each(&settings::ALL.map(|own| own.name), " "),
                ["set", name] => {
                    let values = settings::ALL
                        .iter()
                        .filter(|own| own.name == name)
                        .flat_map(|own| own.values);
                    values
                        .filter(|value| value.contains(char::is_lowercase))
                        .map(|&value| value.into())
                        .collect()
                }
                ["save" | "save!" | "support"] => defined.collect(),
                ["run", ..] | ["save" | "save!", ..] => return None,
                _ => Vec::new(),
            });
        }
        if tokens(before).last().is_some_and(|(_, token)| token.matches('"').count() == 1) {
            return None;
        }
        let before = before.trim_end();
        Some(
            match (
                last_name(before),
                before.strip_suffix('=').map(|rest| last_name(rest.trim_end())),
            ) {
                (_, Some("method")) => {
                    let methods = match before {
                        _ if before.contains("rinterp") => Method::FOR_RINTERP,
                        _ if before.contains("interp") => Method::FOR_INTERP,
                        _ => Method::FOR_ZEROTEST,
                    };
                    methods.iter().map(|method| method.name().into()).collect()
                }
                (_, Some("positive")) => each(&["true", "false"], ""),
                ("over" | "field", _) => each(&["Q", "Q(I)", "Q(sqrt(", "GF("], ""),
                _ if before.ends_with(',') && brackets(before).1.is_empty() => {
                    each(&OPTIONS.map(|own| own.0), " = ")
                }
                (last, assigned) => {
                    let may_start = before.is_empty()
                        || before.ends_with(';')
                        || last == "explain"
                        || assigned.is_some();
                    let words = if may_start {
                        each(&help::STATEMENTS.map(|own| own.name), " ")
                    } else {
                        each(&["over"], " ")
                    };
                    let calls = builtins::all().map(|builtin| format!("{}(", builtin.names[0]));
                    words.into_iter().chain(calls).chain(defined).collect()
                }
            },
        )
    }

    fn signature(&self, line: &str) -> Option<String> {
        if let Some(name) = line.strip_prefix(':').and_then(|rest| rest.strip_suffix(' ')) {
            return COMMANDS.iter().find(|own| own.0 == name).map(|own| own.1.into());
        }
        let of_call = |&open: &usize| {
            let name = last_name(&line[..open]);
            let own = self.names.iter().find(|own| own.0 == name).and_then(|own| own.1.clone());
            own.or_else(|| builtins::find(name).map(|builtin| builtin.signature.into()))
        };
        brackets(line).1.iter().rev().find_map(of_call).map(|signature| format!("    {signature}"))
    }
}

impl Helper for Assistant {}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let is_command = line.starts_with(':');
        let start =
            line[..at].trim_end_matches(|c| is_name_part(c) || is_command && c == '-').len();
        let Some(mut words) = self.candidates(&line[..start]) else {
            return FilenameCompleter::new().complete_path(line, at);
        };
        words.retain(|word| word.starts_with(&line[start..at]));
        words.order();
        words.dedup();
        let pair = |word: String| Pair {
            display: word.trim_end_matches([' ', '(', '=']).into(),
            replacement: word,
        };
        Ok((start, words.into_iter().map(pair).collect()))
    }
}

/// A hint that is shown, and never taken into the line.
pub struct Signature(String);

impl Hint for Signature {
    fn display(&self) -> &str {
        &self.0
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Hinter for Assistant {
    type Hint = Signature;

    fn hint(&self, line: &str, at: usize, _: &Context) -> Option<Signature> {
        let is_wanted = at == line.len() && at <= LONGEST_DECORATED && !line.contains('\n');
        is_wanted.then(|| self.signature(line)).flatten().map(Signature)
    }
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, cursor: usize) -> Cow<'l, str> {
        if !self.paint.0 || line.len() > LONGEST_DECORATED {
            return line.into();
        }
        let pairs = if self.is_final.get() { Vec::new() } else { brackets(line).0 };
        let holding = |at: usize| pairs.iter().find(|pair| pair.contains(&at));
        let marked = holding(cursor.wrapping_sub(1)).or(holding(cursor));
        let colour = |(at, token): (usize, &str)| {
            let is_keyword = ["over", "and", "or"].contains(&token)
                || help::STATEMENTS.iter().any(|own| own.name == token)
                || line.starts_with(':') && at <= 1;
            match token.as_bytes()[0] {
                _ if marked.is_some_and(|pair| pair.contains(&at)) => token.bold().underline(),
                _ if is_keyword => token.magenta().bold(),
                b'#' => token.dimmed(),
                b'"' => token.green(),
                b'0'..=b'9' => token.yellow(),
                _ if line[at + token.len()..].starts_with(['(', '['])
                    && builtins::find(token).is_some() =>
                {
                    token.blue()
                }
                _ if self.names.iter().any(|own| own.0 == token) => token.cyan(),
                _ => token.normal(),
            }
            .to_string()
        };
        tokens(line).map(colour).collect::<String>().into()
    }

    fn highlight_prompt<'b, 's: 'b, 'p: 'b>(&'s self, prompt: &'p str, _: bool) -> Cow<'b, str> {
        self.paint.with(prompt, |text| text.green().bold()).into()
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        self.paint.with(hint, |text| text.dimmed()).into()
    }

    fn highlight_char(&self, line: &str, _: usize, kind: CmdKind) -> bool {
        self.is_final.set(kind == CmdKind::ForcedRefresh);
        self.paint.0 && line.len() <= LONGEST_DECORATED
    }
}

/// Whether an input needs no further line. Two empty ones give up on an open bracket.
pub fn is_finished(text: &str) -> bool {
    !is_incomplete(text) || text.ends_with("\n\n")
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        Ok(match is_finished(context.input()) {
            true => ValidationResult::Valid(None),
            false => ValidationResult::Incomplete,
        })
    }
}
