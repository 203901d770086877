//! The user's names and settings, and the running of statements. One that fails changes nothing.

pub mod commands;
mod compute;
mod define;
pub mod help;
mod save;
pub mod settings;

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use crate::answer::Shape;
use crate::base::journal::Journal;
use crate::base::monitor::{DEEP_STACK, Monitor};
use crate::blackbox::node::Place;
use crate::blackbox::source;
use crate::eval::builtins::sources::{Restored, read_saved};
use crate::eval::builtins::vocabulary::VOCABULARY;
use crate::eval::lower::{Context, Lowering, Workspace};
use crate::eval::names::{Binding, Traits};
use crate::eval::value::Value;
use crate::field::ground::Ground;
use crate::files::saved;
use crate::render::message::{Failure, grouped};
use crate::render::report::Report;
use crate::syntax::decode::read_file;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::parse::keywords::{self, DefinedKeywords, KEYWORDS, Meaning};
use crate::syntax::parse::{Input, parse_script};
use crate::syntax::source::Source;
use crate::syntax::tree::{Command, Contested, Statement, StatementKind, Verb, Word};
use settings::Settings;

/// What a statement has to show.
pub enum Event<'a> {
    Report(&'a Report),
    Note(&'a str),
    /// What a session command prints.
    Text(&'a str),
}

/// Where events go.
pub trait Audience: Send {
    fn show(&mut self, event: Event, settings: &Settings) -> io::Result<()>;

    /// Whether nobody reads the results any more, as when their pipe has closed.
    fn has_left(&self) -> bool {
        false
    }
}

/// Why the statements after this one do not run.
#[derive(Debug)]
pub enum Halt {
    Failed(Failure),
    /// `:quit`, or nobody reads the output any more and the rest would do nothing else.
    Quit,
}

impl From<io::Error> for Halt {
    fn from(error: io::Error) -> Self {
        Self::Failed(Failure::new(format!("cannot write the result: {error}")))
    }
}

#[derive(Default)]
pub struct Session {
    workspace: Workspace,
    ground: Ground,
    pub settings: Settings,
    pub monitor: Arc<Monitor>,
    /// How many scripts are running, each started by the one before.
    depth: usize,
    /// The nodes and the sources that definitions may refer to.
    needed: (usize, u32),
}

impl Session {
    pub fn run(&mut self, source: Source, audience: &mut dyn Audience) -> Result<(), Halt> {
        // Within the pool, parallel work starts with no change of thread.
        rayon_core::scope(|_| stacker::grow(DEEP_STACK, || self.run_source(source, audience)))
    }

    /// A script, with the leave to start programs that this session gives to files.
    pub fn read_script(&self, path: &Path) -> Result<Source, String> {
        let text =
            read_file(path).map_err(|cause| format!("cannot read {}: {cause}", path.display()))?;
        Ok(Source::file(path, text, self.settings.may_execute))
    }

    /// Each defined name, and how it is called if it is a function.
    pub fn names(&self) -> Vec<(String, Option<String>)> {
        let describe = |(name, binding): (&str, &Binding)| match &binding.value {
            Value::Function(closure) => {
                (name.into(), Some(format!("{name}({})", closure.function.parameters.join(", "))))
            }
            _ => (name.into(), None),
        };
        self.workspace.names.all().into_iter().map(describe).collect()
    }

    /// Defines a box whose values come from outside.
    pub fn define_source(&mut self, name: &str, source: source::Source, variables: &[String]) {
        let graph = &mut self.workspace.graph;
        let arguments = variables.iter().map(|name| graph.variable(name)).collect();
        let outputs = graph.call(source, arguments);
        let shape = if outputs.len() == 1 { Shape::Scalar } else { Shape::List(outputs.len()) };
        let value = Value::shaped(shape, outputs);
        self.bind(
            name,
            Binding { value, traits: Traits::default(), recipe: None, place: Place::default() },
        );
    }

    fn run_source(&mut self, source: Source, audience: &mut dyn Audience) -> Result<(), Halt> {
        for note in [source.note(), saved::note(&source)].into_iter().flatten() {
            audience.show(Event::Note(&note), &self.settings)?;
        }
        let source = self.workspace.sources.add(source);
        let outcome = self.run_statements(source, audience);
        self.forget_after(source - 1);
        outcome
    }

    fn run_statements(&mut self, source: u32, audience: &mut dyn Audience) -> Result<(), Halt> {
        let start = Place { source, start: 0, end: 0 };
        self.monitor.clear_progress();
        let read = |session: &mut Self| {
            let context = context(&session.settings, &session.monitor);
            read_saved(&session.workspace.sources, source, context)
        };
        if let Some(Restored { name, ground, value }) = self.attempt(start, read)? {
            let name = Word { text: name, place: start };
            self.attempt(start, |session| session.admit_name(&name))?;
            let text = format!("{} is restored, over {ground}", name.text);
            self.keep(Some(&name.text), &ground, value);
            return Ok(audience.show(Event::Note(&text), &self.settings)?);
        }
        let parse = |session: &mut Self| {
            let defined = session.defined_keywords().into_iter().map(|(word, _)| word).collect();
            let sources = &session.workspace.sources;
            let monitor = &session.monitor;
            parse_script(Input { sources, source, vocabulary: &VOCABULARY, monitor }, defined)
        };
        let statements = self.attempt(start, parse)?;
        let last_effect = statements.iter().rposition(|statement| has_effect(&statement.kind));
        for (position, statement) in statements.iter().enumerate() {
            let is_needed = self.depth > 0
                || self.settings.services.journal.is_some()
                || Some(position) <= last_effect;
            if audience.has_left() && !is_needed {
                return Err(Halt::Quit);
            }
            self.monitor.clear_progress();
            self.run_statement(&statement.kind, statement.place, audience)?;
            self.forget_after(source);
        }
        let is_whole_run = self.depth == 0 && self.workspace.sources.get(source).name != "<input>";
        if is_whole_run && let Some(note) = self.note_on_silence(&statements) {
            audience.show(Event::Note(&note), &self.settings)?;
        }
        Ok(())
    }

    /// Other systems show a definition, so a script from one may end without asking for anything.
    fn note_on_silence(&self, statements: &[Statement]) -> Option<String> {
        let asks = |statement: &Statement| {
            matches!(
                usual_kind(&statement.kind),
                None | Some(StatementKind::Run(..) | StatementKind::Session(_))
            )
        };
        if statements.iter().any(asks) {
            return None;
        }
        let name = match usual_kind(&statements.last()?.kind)? {
            StatementKind::Define(name, _) => &name.text,
            StatementKind::Unpack(names, _) => &names.last()?.text,
            _ => return None,
        };
        let advice = match &self.workspace.names.get(name)?.value {
            Value::Function(_) => format!("to see one of {name}, put a call on a line of its own"),
            value if value.shape().is_some() => {
                format!("to see {name}, put it on a line of its own")
            }
            _ => format!("use {name} in a command"),
        };
        Some(format!("a definition prints no value; {advice}"))
    }

    fn defined_keywords(&self) -> DefinedKeywords {
        let meaning = |word: &'static str| match self.workspace.names.get(word)?.value.shape() {
            Some(Shape::Scalar) => Some((word, Meaning::Scalar)),
            _ => Some((word, Meaning::TakesBrackets)),
        };
        KEYWORDS.into_iter().filter_map(meaning).collect()
    }

    fn run_contested(
        &mut self,
        contested: &Contested,
        place: Place,
        audience: &mut dyn Audience,
    ) -> Result<(), Halt> {
        let defined = self.defined_keywords();
        if defined.is_empty() {
            let usual = self.attempt(place, |_| contested.usual.as_ref().map_err(Clone::clone))?;
            return self.run_statement(usual, place, audience);
        }
        let (kind, notes) = self.attempt(place, |_| {
            keywords::read_again(contested, place.source, &VOCABULARY, defined)
        })?;
        for note in &notes {
            audience.show(Event::Note(note), &self.settings)?;
        }
        self.run_statement(&kind, place, audience)
    }

    fn run_statement(
        &mut self,
        kind: &StatementKind,
        place: Place,
        audience: &mut dyn Audience,
    ) -> Result<(), Halt> {
        let mut notes = Vec::new();
        let outcome = match kind {
            StatementKind::Contested(contested) => {
                return self.run_contested(contested, place, audience);
            }
            StatementKind::Session(words) => return self.run_command(words, place, audience),
            StatementKind::Define(name, expr)
                if expr.is_reduction() && self.workspace.names.get("reduce").is_none() =>
            {
                let (subject, options) = ((**expr).clone(), Vec::new());
                let command = Command {
                    verb: Verb::Rinterp,
                    is_bare: true,
                    explain: false,
                    subject,
                    field: None,
                    options,
                };
                self.attempt(place, |session| session.compute(Some(name), &command, &mut notes))
            }
            StatementKind::Define(name, expr) => self.attempt(place, |session| {
                session.define(name, expr, place, &mut notes).map(|()| None)
            }),
            StatementKind::Unpack(names, expr) => self.attempt(place, |session| {
                session.unpack(names, expr, place, &mut notes).map(|()| None)
            }),
            StatementKind::Declare(names) => self
                .attempt(place, |session| session.declare(names, place, &mut notes).map(|()| None)),
            StatementKind::Restart => {
                self.names().iter().for_each(|(name, _)| self.workspace.names.free(name));
                Ok(None)
            }
            StatementKind::Field(expr) => self.attempt(place, |session| {
                let enter = |lowering: &mut Lowering| {
                    lowering.enter_field(expr).map(|()| lowering.ground.clone())
                };
                session.ground = session.lower(&mut notes, enter)?;
                Ok(None)
            }),
            StatementKind::Run(name, command) => {
                self.attempt(place, |session| session.compute(name.as_ref(), command, &mut notes))
            }
        };
        notes.extend(self.settings.services.journal.as_deref().and_then(reuse));
        for note in &notes {
            audience.show(Event::Note(note), &self.settings)?;
        }
        if let Some(report) = outcome? {
            self.monitor.set_stage("printing");
            self.attempt(place, |session| {
                Ok(audience.show(Event::Report(&report), &session.settings))
            })??;
        }
        // A result that could not be saved has at least been shown.
        self.attempt(place, |session| {
            session.settings.services.journal.iter().for_each(|journal| journal.check());
            Ok(())
        })
    }

    /// Runs work that may fail or be stopped.
    fn attempt<T>(
        &mut self,
        place: Place,
        work: impl FnOnce(&mut Self) -> Fallible<T>,
    ) -> Result<T, Halt> {
        let outcome = Monitor::catch(|| {
            self.monitor.check();
            work(self)
        });
        let outcome = outcome.unwrap_or_else(|stop| Err(Diagnostic::of_stop(place, stop)));
        outcome.map_err(|error| Halt::Failed(Failure::located(*error, &self.workspace.sources)))
    }

    fn lower<T>(
        &mut self,
        notes: &mut Vec<String>,
        work: impl FnOnce(&mut Lowering) -> Fallible<T>,
    ) -> Fallible<T> {
        self.monitor.set_stage("building");
        let context = context(&self.settings, &self.monitor);
        let mut lowering = Lowering::new(&mut self.workspace, context, self.ground.clone());
        let outcome = work(&mut lowering);
        // A definition that has computed nothing has no result yet that `I` could have a part in.
        if outcome.is_err() || lowering.probes > 0 {
            lowering.mention_i();
        }
        notes.append(&mut lowering.notes);
        outcome
    }

    fn bind(&mut self, name: &str, binding: Binding) {
        self.workspace.names.define(name, binding);
        self.needed = (self.workspace.graph.len(), self.workspace.sources.count());
    }

    /// Makes a result the last one, and gives it a name.
    fn keep(&mut self, name: Option<&str>, ground: &Ground, value: Value) {
        let home = Some(ground.clone()).filter(|ground| *ground != Ground::Rationals);
        let traits = Traits { home, ..Traits::default() };
        let binding = Binding { value, traits, recipe: None, place: Place::default() };
        for name in name.into_iter().chain(["_"]) {
            self.workspace.names.define(name, binding.clone());
        }
    }

    /// Frees the nodes, and the sources after this one, that no definition needs.
    fn forget_after(&mut self, source: u32) {
        self.workspace.graph.truncate(self.needed.0);
        self.workspace.sources.truncate(self.needed.1.max(source));
    }
}

/// What a statement is unless the user has defined a keyword. `None` if it is then an error.
fn usual_kind(kind: &StatementKind) -> Option<&StatementKind> {
    match kind {
        StatementKind::Contested(contested) => contested.usual.as_ref().ok(),
        other => Some(other),
    }
}

/// Whether a statement may do more than print: write a file, or decide the exit status.
fn has_effect(kind: &StatementKind) -> bool {
    match usual_kind(kind) {
        Some(StatementKind::Session(words)) => ["save", "save!", "run"].contains(&&*words[0].text),
        Some(StatementKind::Run(_, command)) => command.verb == Verb::Assert,
        _ => false,
    }
}

/// What the checkpoint has spared since this was last asked.
fn reuse(journal: &Journal) -> Option<String> {
    match [&journal.reused_results, &journal.reused_probes].map(|count| count.swap(0, Relaxed)) {
        [0, 0] => None,
        [_, 0] => Some("the result comes from the checkpoint".into()),
        [_, probes] => Some(format!("{} probes came from the checkpoint", grouped(probes))),
    }
}

fn context<'a>(settings: &'a Settings, monitor: &'a Monitor) -> Context<'a> {
    Context {
        monitor,
        services: &settings.services,
        max_terms: settings.max_terms,
        seed: settings.seed,
        may_execute: settings.may_execute,
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        stacker::grow(DEEP_STACK, || drop(std::mem::take(&mut self.workspace)));
    }
}
