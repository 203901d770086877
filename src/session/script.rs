//! Running one text: a saved result is restored, and anything else is parsed whole and then run
//! statement by statement.

use super::audience::{Audience, EarlyExit, Event};
use super::{Session, context};
use crate::blackbox::node::Place;
use crate::eval::builtins::sources::{Restored, read_saved};
use crate::eval::builtins::vocabulary::VOCABULARY;
use crate::eval::value::Value;
use crate::files::saved;
use crate::syntax::parse::{Input, parse_script};
use crate::syntax::source::Source;
use crate::syntax::tree::{Statement, StatementKind, Verb, Word};

impl Session {
    pub(super) fn run_source(
        &mut self,
        source: Source,
        audience: &mut dyn Audience,
    ) -> Result<(), EarlyExit> {
        for note in [source.note(), saved::note(&source)].into_iter().flatten() {
            audience.show(Event::Note(&note), &self.settings)?;
        }
        let source = self.workspace.sources.add(source);
        let outcome = self.restore_or_run(source, audience);
        self.forget_after(source - 1);
        outcome
    }

    fn restore_or_run(
        &mut self,
        source: u32,
        audience: &mut dyn Audience,
    ) -> Result<(), EarlyExit> {
        let start = Place { source, start: 0, end: 0 };
        self.monitor.clear_progress();
        let read = |session: &mut Self| {
            let context = context(&session.settings, &session.monitor);
            read_saved(&session.workspace.sources, source, context)
        };
        if let Some(Restored { name, ground, value }) = self.attempt(start, read)? {
            let name = Word { text: name, place: start };
            self.attempt(start, |session| session.refuse_generator_name(&name))?;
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
        self.run_statements(&statements, source, audience)
    }

    fn run_statements(
        &mut self,
        statements: &[Statement],
        source: u32,
        audience: &mut dyn Audience,
    ) -> Result<(), EarlyExit> {
        let last_effect = statements.iter().rposition(|statement| has_effect(&statement.kind));
        for (position, statement) in statements.iter().enumerate() {
            // With nobody to read its result, a statement runs only for what it may leave behind.
            let is_needed = self.depth > 0
                || self.settings.services.journal.is_some()
                || Some(position) <= last_effect;
            if audience.has_left() && !is_needed {
                return Err(EarlyExit::Quit);
            }
            self.monitor.clear_progress();
            self.run_statement(&statement.kind, statement.place, audience)?;
            self.forget_after(source);
        }
        let is_whole_run = self.depth == 0 && self.workspace.sources.get(source).name != "<input>";
        if is_whole_run && let Some(note) = self.note_on_silence(statements) {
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
