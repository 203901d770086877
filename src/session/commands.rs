//! The session commands, which start with a colon.

use std::fs::File;
use std::path::PathBuf;
use std::sync::Arc;

use super::{Audience, Event, Halt, Session, help, save, settings};
use crate::answer::{Answer, Compact};
use crate::blackbox::node::Place;
use crate::eval::names::Binding;
use crate::eval::value::Value;
use crate::render::message::{escaped, size};
use crate::render::parts::Parts;
use crate::render::saved::write_saved;
use crate::render::support::support_plot;
use crate::syntax::diagnostic::{Diagnostic, Fallible, suggestion};
use crate::syntax::tree::Word;

/// Each command's name, arguments and meaning.
pub const COMMANDS: [(&str, &str, &str); 8] = [
    ("help", "[TOPIC]", "Explain a command, a built-in or a topic."),
    ("list", "", "List the definitions and kept results."),
    ("set", "[SETTING VALUE]", "Show the settings, or change one."),
    ("run", "FILE", "Run a script, or restore a saved result."),
    ("save", "NAME FILE", "Write a result to a new file."),
    ("save!", "NAME FILE", "The same, replacing the file if it exists."),
    ("support", "NAME X Y", "Plot a result's exponents in two variables."),
    ("quit", "", "Leave. So does Ctrl-D."),
];

const MOST_NESTED_SCRIPTS: usize = 32;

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
    ) -> Result<(), Halt> {
        match (words[0].text.as_str(), &words[1..]) {
            ("quit" | "q" | "exit", []) => Err(Halt::Quit),
            ("run", [file]) => {
                let source = self.attempt(place, |session| {
                    if session.depth == MOST_NESTED_SCRIPTS {
                        let message = format!("scripts run each other {MOST_NESTED_SCRIPTS} deep: does one run itself?");
                        return Err(Diagnostic::at(place, message));
                    }
                    session.read_script(&session.path(file)).map_err(|cause| Diagnostic::at(file.place, cause))
                })?;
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

    fn answer(&mut self, command: &Word, arguments: &[Word], place: Place) -> Fallible<Reply> {
        let width = self.settings.style.columns();
        Ok(match (command.text.as_str(), arguments) {
            ("help" | "h" | "?", []) => Reply::Text(help::overview(width)),
            ("help" | "h" | "?", [topic]) => Reply::Text(help::on(topic, width)?),
            ("list", []) => Reply::Text(self.list(width)),
            ("set", []) => Reply::Text(self.list_settings()),
            ("set", [name, rest @ ..]) => self.set(name, rest, place)?,
            (verb @ ("save" | "save!"), [name, file]) => {
                let (result, path, monitor) = (self.result(name)?, self.path(file), &self.monitor);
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
            (name, _) => {
                return Err(match COMMANDS.iter().find(|known| known.0 == name) {
                    Some((_, usage, _)) => {
                        Diagnostic::at(place, format!("wrong arguments for `:{name}`"))
                            .help(format!("write `{}`", format!(":{name} {usage}").trim_end()))
                    }
                    None => {
                        Diagnostic::at(command.place, format!("unknown session command `:{name}`"))
                            .hint("`:help` lists them")
                            .help(suggestion(name, COMMANDS.map(|known| known.0)))
                    }
                });
            }
        })
    }

    /// Relative to the script that names it.
    fn path(&self, word: &Word) -> PathBuf {
        match word.text.strip_prefix("~/").zip(std::env::home_dir()) {
            Some((rest, home)) => home.join(rest),
            None => self.workspace.sources.get(word.place.source).folder.join(&word.text),
        }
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
                    .help(suggestion(text, names.iter().map(|pair| pair.0))))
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
        let line = |own: &settings::Setting| {
            format!("{:9} {:11} {}\n", own.name, escaped(&(own.get)(&self.settings)), own.help)
        };
        let lines: String = settings::ALL.iter().map(line).collect();
        format!("{lines}The field is {}; `field` changes it.", self.ground)
    }

    fn set(&mut self, name: &Word, rest: &[Word], place: Place) -> Fallible<Reply> {
        let names = settings::ALL.map(|own| own.name);
        let Some(setting) =
            settings::ALL.iter().find(|own| own.name == name.text.replace('_', "-"))
        else {
            return Err(Diagnostic::at(name.place, format!("unknown setting `{}`", name.text))
                .help(format!("the settings are {}", names.join(", ")))
                .help(suggestion(&name.text, names)));
        };
        let value: Vec<_> =
            rest.iter().map(|word| word.text.as_str()).skip_while(|&word| word == "=").collect();
        if value.is_empty() {
            return Ok(Reply::Text(escaped(&(setting.get)(&self.settings))));
        }
        (setting.set)(&mut self.settings, &value.join(" ")).map(|()| Reply::Nothing).ok_or_else(
            || {
                Diagnostic::at(
                    rest.last().map_or(place, |word| word.place),
                    format!("this is no value for `{}`", setting.name),
                )
                .help(format!(
                    "write `:set {} {}`",
                    setting.name,
                    setting.values.join("|")
                ))
            },
        )
    }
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
        let is_wanted = |own: &String| variable_name(own) == wanted;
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
