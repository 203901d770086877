//! The session commands, which start with a colon.

use std::fs::File;
use std::path::PathBuf;
use std::sync::Arc;

use super::audience::{Audience, EarlyExit, Event};
use super::{Session, help, save, settings};
use crate::answer::{Answer, Compact};
use crate::blackbox::node::Place;
use crate::eval::names::Binding;
use crate::eval::value::Value;
use crate::render::message::{escaped, size};
use crate::render::parts::Parts;
use crate::render::saved::write_saved;
use crate::render::support::support_plot;
use crate::syntax::diagnostic::{Diagnostic, Fallible, suggestion};
use crate::syntax::source::Source;
use crate::syntax::tree::Word;

pub struct SessionCommand {
    pub name: &'static str,
    pub arguments: &'static str,
    pub help: &'static str,
}

pub const COMMANDS: [SessionCommand; 8] = [
    SessionCommand {
        name: "help",
        arguments: "[TOPIC]",
        help: "Explain a command, a built-in or a topic.",
    },
    SessionCommand { name: "list", arguments: "", help: "List the definitions and kept results." },
    SessionCommand {
        name: "set",
        arguments: "[SETTING VALUE]",
        help: "Show the settings, or change one.",
    },
    SessionCommand {
        name: "run",
        arguments: "FILE",
        help: "Run a script, or restore a saved result.",
    },
    SessionCommand { name: "save", arguments: "NAME FILE", help: "Write a result to a new file." },
    SessionCommand {
        name: "save!",
        arguments: "NAME FILE",
        help: "The same, replacing the file if it exists.",
    },
    SessionCommand {
        name: "support",
        arguments: "NAME X Y",
        help: "Plot a result's exponents in two variables.",
    },
    SessionCommand { name: "quit", arguments: "", help: "Leave. So does Ctrl-D." },
];

const MOST_NESTED_SCRIPTS: usize = 32;

pub fn find(name: &str) -> Option<&'static SessionCommand> {
    COMMANDS.iter().find(|command| command.name == name)
}

/// A variable as results name it: `a[1,2]` is `a[1, 2]`.
pub(super) fn variable_name(text: &str) -> String {
    text.replace(' ', "").replace(',', ", ")
}

impl Session {
    pub(super) fn run_command(
        &mut self,
        words: &[Word],
        place: Place,
        audience: &mut dyn Audience,
    ) -> Result<(), EarlyExit> {
        match (words[0].text.as_str(), &words[1..]) {
            ("quit" | "q" | "exit", []) => Err(EarlyExit::Quit),
            ("run", [file]) => {
                let source = self.attempt(place, |session| session.nested_script(file, place))?;
                self.depth += 1;
                let outcome = self.run_source(source, audience);
                self.depth -= 1;
                outcome
            }
            (_, arguments) => {
                match self.attempt(place, |session| session.answer(&words[0], arguments, place))? {
                    Reply::Text(text) => Ok(audience.show(Event::Text(&text), &self.settings)?),
                    Reply::Note(text) => Ok(audience.show(Event::Note(&text), &self.settings)?),
                    Reply::Nothing => Ok(()),
                }
            }
        }
    }

    fn nested_script(&self, file: &Word, place: Place) -> Fallible<Source> {
        if self.depth == MOST_NESTED_SCRIPTS {
            let message =
                format!("scripts run each other {MOST_NESTED_SCRIPTS} deep: does one run itself?");
            return Err(Diagnostic::at(place, message));
        }
        self.read_script(&self.path(file)).map_err(|cause| Diagnostic::at(file.place, cause))
    }

    fn answer(&mut self, command: &Word, arguments: &[Word], place: Place) -> Fallible<Reply> {
        let width = self.settings.style.columns();
        Ok(match (command.text.as_str(), arguments) {
            ("help" | "h" | "?", []) => Reply::Text(help::overview(width)),
            ("help" | "h" | "?", [topic]) => Reply::Text(help::on(topic, width)?),
            ("list", []) => Reply::Text(self.list(width)),
            ("set", []) => Reply::Text(self.list_settings()),
            ("set", [name, rest @ ..]) => self.set(name, rest, place)?,
            (verb @ ("save" | "save!"), [name, file]) => {
                let result = self.result(name)?;
                let path = self.path(file);
                let monitor = &self.monitor;
                let contents = |out: &mut File| match &result {
                    Kept::Expanded(answer) => write_saved(out, &name.text, answer, monitor),
                    Kept::Factored(answer) => write_saved(out, &name.text, answer, monitor),
                };
                monitor.set_stage("saving");
                save::write(&path, verb == "save!", contents)
                    .map_err(|error| save::explain(&error, &path, file.place))?;
                Reply::Note(format!("saved {} to {}", name.text, path.display()))
            }
            ("support", [name, x, y]) => Reply::Text(match self.result(name)? {
                Kept::Expanded(answer) => plot(&answer, name, [x, y], width)?,
                Kept::Factored(answer) => plot(&answer, name, [x, y], width)?,
            }),
            _ => return Err(misuse(command, place)),
        })
    }

    /// Relative to the script that names it.
    fn path(&self, word: &Word) -> PathBuf {
        if let Some(rest) = word.text.strip_prefix("~/")
            && let Some(home) = std::env::home_dir()
        {
            return home.join(rest);
        }
        self.workspace.sources.get(word.place.source).folder.join(&word.text)
    }

    fn result(&self, name: &Word) -> Fallible<Kept> {
        let text = &name.text;
        match self.workspace.names.get(text).map(|binding| &binding.value) {
            Some(Value::Kept(answer)) => Ok(Kept::Expanded(answer.clone())),
            Some(Value::Factored(answer)) => Ok(Kept::Factored(answer.clone())),
            Some(_) => {
                Err(Diagnostic::at(name.place, format!("`{text}` is a definition, not a result"))
                    .help(format!("compute it first: `result = rinterp {text}`")))
            }
            None => {
                let names = self.workspace.names.all();
                Err(Diagnostic::at(name.place, format!("there is no result `{text}`"))
                    .help(suggestion(text, names.iter().map(|&(name, _)| name))))
            }
        }
    }

    fn list(&self, width: usize) -> String {
        let line = |(name, binding): (&str, &Binding)| {
            let text = match &binding.value {
                Value::Kept(answer) => described(name, answer),
                Value::Factored(answer) => described(name, answer),
                other if binding.place == Place::default() => {
                    format!("{name}: {}", other.description())
                }
                _ => {
                    let words = self.workspace.sources.text(binding.place).split_whitespace();
                    escaped(&words.take(width).collect::<Vec<_>>().join(" "))
                }
            };
            match text.char_indices().nth(width - 1) {
                Some((end, _)) => format!("{}…", &text[..end]),
                None => text,
            }
        };
        let lines: Vec<_> = self.workspace.names.all().into_iter().map(line).collect();
        if lines.is_empty() { "nothing is defined yet".into() } else { lines.join("\n") }
    }

    fn list_settings(&self) -> String {
        let mut lines = String::new();
        for setting in settings::ALL {
            let value = escaped(&(setting.get)(&self.settings));
            lines += &format!("{:9} {value:11} {}\n", setting.name, setting.help);
        }
        format!("{lines}The field is {}; `field` changes it.", self.ground)
    }

    fn set(&mut self, name: &Word, rest: &[Word], place: Place) -> Fallible<Reply> {
        let Some(setting) = settings::find(&name.text.replace('_', "-")) else {
            let names = settings::ALL.map(|setting| setting.name);
            return Err(Diagnostic::at(name.place, format!("unknown setting `{}`", name.text))
                .help(format!("the settings are {}", names.join(", ")))
                .help(suggestion(&name.text, names)));
        };
        let value: Vec<_> =
            rest.iter().map(|word| word.text.as_str()).skip_while(|&word| word == "=").collect();
        if value.is_empty() {
            return Ok(Reply::Text(escaped(&(setting.get)(&self.settings))));
        }
        if (setting.set)(&mut self.settings, &value.join(" ")).is_none() {
            let place = rest.last().map_or(place, |word| word.place);
            let usage = format!("write `:set {} {}`", setting.name, setting.values.join("|"));
            return Err(Diagnostic::at(place, format!("this is no value for `{}`", setting.name))
                .help(usage));
        }
        Ok(Reply::Nothing)
    }
}

/// The error for a command that is unknown, or that does not take these arguments.
fn misuse(command: &Word, place: Place) -> Box<Diagnostic> {
    let name = &command.text;
    let Some(known) = find(name) else {
        return Diagnostic::at(command.place, format!("unknown session command `:{name}`"))
            .hint("`:help` lists them")
            .help(suggestion(name, COMMANDS.map(|known| known.name)));
    };
    let usage = format!(":{name} {}", known.arguments);
    Diagnostic::at(place, format!("wrong arguments for `:{name}`"))
        .help(format!("write `{}`", usage.trim_end()))
}

fn described(name: &str, answer: &Answer<impl Parts>) -> String {
    format!("{name}: a result over {}, {}, {}", answer.ground, answer.shape, size(answer))
}

fn plot(
    answer: &Answer<impl Parts>,
    name: &Word,
    axes: [&Word; 2],
    width: usize,
) -> Fallible<String> {
    let [x, y] = axes.map(|word| {
        let wanted = variable_name(&word.text);
        let is_wanted = |variable: &String| variable_name(variable) == wanted;
        answer.variables.iter().position(is_wanted).ok_or_else(|| {
            let known = answer.variables.iter().take(12).cloned().collect::<Vec<_>>();
            Diagnostic::at(word.place, format!("`{}` has no variable {wanted}", name.text))
                .help(format!("it has [{}]", known.join(", ")))
        })
    });
    Ok(support_plot(answer, [x?, y?], width))
}

enum Kept {
    Expanded(Arc<Answer>),
    Factored(Arc<Answer<Compact>>),
}

enum Reply {
    Text(String),
    Note(String),
    Nothing,
}
