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
use crate::session::commands::{self, COMMANDS};
use crate::session::{DefinedName, help, settings};
use crate::syntax::options::OPTIONS;
use crate::syntax::prepare::is_incomplete;

/// A longer line is a paste, which must not be redrawn at every key.
const LONGEST_DECORATED: usize = 1 << 14;

pub struct Assistant {
    names: Vec<DefinedName>,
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
        let start = at;
        let rest = &line[start..];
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

/// The offsets of a line's brackets.
#[derive(Default)]
struct Brackets {
    pairs: Vec<[usize; 2]>,
    unclosed: Vec<usize>,
}

fn brackets(line: &str) -> Brackets {
    let mut brackets = Brackets::default();
    for (at, token) in tokens(line) {
        match token {
            "(" | "[" | "{" => brackets.unclosed.push(at),
            ")" | "]" | "}" => {
                if let Some(start) = brackets.unclosed.pop() {
                    brackets.pairs.push([start, at]);
                }
            }
            _ => {}
        }
    }
    brackets
}

/// Each word, followed by `end`.
fn ended(words: &[&str], end: &str) -> Vec<String> {
    words.iter().map(|word| format!("{word}{end}")).collect()
}

/// The values of a setting that are words. One in capitals only stands for others.
fn setting_values(name: &str) -> Vec<String> {
    let mut words = Vec::new();
    if let Some(setting) = settings::find(name) {
        for &value in setting.values {
            if value.contains(char::is_lowercase) {
                words.push(value.to_owned());
            }
        }
    }
    words
}

/// The methods of the command that a statement seems to hold.
fn method_names(statement: &str) -> Vec<String> {
    let methods = if statement.contains("rinterp") {
        Method::FOR_RINTERP
    } else if statement.contains("interp") {
        Method::FOR_INTERP
    } else {
        Method::FOR_ZEROTEST
    };
    methods.iter().map(|method| method.name().into()).collect()
}

impl Assistant {
    pub fn new(names: Vec<DefinedName>, paint: Paint) -> Self {
        Self { names, paint, is_final: false.into() }
    }

    /// The words that may follow `before`; `None` for a file's path.
    fn candidates(&self, before: &str) -> Option<Vec<String>> {
        if let Some(command) = before.trim_start().strip_prefix(':') {
            return self.candidates_in_session_command(command);
        }
        let is_in_string =
            tokens(before).last().is_some_and(|(_, token)| token.matches('"').count() == 1);
        if is_in_string { None } else { Some(self.candidates_in_statement(before.trim_end())) }
    }

    fn candidates_in_session_command(&self, before: &str) -> Option<Vec<String>> {
        let words: Vec<_> = before.split_whitespace().collect();
        Some(match words[..] {
            [] => ended(&COMMANDS.map(|command| command.name), " "),
            ["help"] => ended(&help::topics(), ""),
            ["set"] => ended(&settings::ALL.map(|setting| setting.name), " "),
            ["set", name] => setting_values(name),
            ["save" | "save!" | "support"] => self.defined_words(),
            ["run", ..] | ["save" | "save!", ..] => return None,
            _ => Vec::new(),
        })
    }

    fn candidates_in_statement(&self, before: &str) -> Vec<String> {
        let last = last_name(before);
        let assigned = before.strip_suffix('=').map(|rest| last_name(rest.trim_end()));
        if assigned == Some("method") {
            return method_names(before);
        }
        if assigned == Some("positive") {
            return ended(&["true", "false"], "");
        }
        if last == "over" || last == "field" {
            return ended(&["Q", "Q(I)", "Q(sqrt(", "GF("], "");
        }
        if before.ends_with(',') && brackets(before).unclosed.is_empty() {
            return ended(&OPTIONS.map(|(name, ..)| name), " = ");
        }
        let may_start_command =
            before.is_empty() || before.ends_with(';') || last == "explain" || assigned.is_some();
        let mut words = if may_start_command {
            ended(&help::STATEMENTS.map(|statement| statement.name), " ")
        } else {
            ended(&["over"], " ")
        };
        for builtin in builtins::all() {
            words.push(format!("{}(", builtin.names[0]));
        }
        words.append(&mut self.defined_words());
        words
    }

    /// The defined names, each function's with its opening bracket.
    fn defined_words(&self) -> Vec<String> {
        let mut words = Vec::new();
        for DefinedName { name, signature } in &self.names {
            words.push(format!("{name}{}", if signature.is_some() { "(" } else { "" }));
        }
        words
    }

    fn definition(&self, name: &str) -> Option<&DefinedName> {
        self.names.iter().find(|defined| defined.name == name)
    }

    /// The arguments of the session command, or of the innermost known call, that is being typed.
    fn signature(&self, line: &str) -> Option<String> {
        if let Some(name) = line.strip_prefix(':').and_then(|rest| rest.strip_suffix(' ')) {
            return commands::find(name).map(|command| command.arguments.into());
        }
        for &open in brackets(line).unclosed.iter().rev() {
            let name = last_name(&line[..open]);
            if let Some(DefinedName { signature: Some(signature), .. }) = self.definition(name) {
                return Some(format!("    {signature}"));
            }
            if let Some(builtin) = builtins::find(name) {
                return Some(format!("    {}", builtin.signature));
            }
        }
        None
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
        if at != line.len() || at > LONGEST_DECORATED || line.contains('\n') {
            return None;
        }
        self.signature(line).map(Signature)
    }
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, cursor: usize) -> Cow<'l, str> {
        if self.paint == Paint::Plain || line.len() > LONGEST_DECORATED {
            return line.into();
        }
        let pairs = if self.is_final.get() { Vec::new() } else { brackets(line).pairs };
        let holding = |at: usize| pairs.iter().find(|pair| pair.contains(&at));
        let marked = holding(cursor.wrapping_sub(1)).or(holding(cursor));
        let colour = |(at, token): (usize, &str)| {
            let is_keyword = ["over", "and", "or"].contains(&token)
                || help::STATEMENTS.iter().any(|statement| statement.name == token)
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
                _ if self.definition(token).is_some() => token.cyan(),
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
        self.paint == Paint::Coloured && line.len() <= LONGEST_DECORATED
    }
}

/// Whether an input needs no further line. Two empty ones give up on an open bracket.
pub fn is_finished(text: &str) -> bool {
    !is_incomplete(text) || text.ends_with("\n\n")
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        if is_finished(context.input()) {
            Ok(ValidationResult::Valid(None))
        } else {
            Ok(ValidationResult::Incomplete)
        }
    }
}
