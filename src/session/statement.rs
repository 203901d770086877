//! Running one statement, and showing its notes and its report.

use std::sync::atomic::Ordering::Relaxed;

use super::Session;
use super::audience::{Audience, EarlyExit, Event};
use crate::answer::Shape;
use crate::base::journal::Journal;
use crate::blackbox::node::Place;
use crate::eval::builtins::vocabulary::VOCABULARY;
use crate::render::message::grouped;
use crate::render::report::Report;
use crate::syntax::diagnostic::Fallible;
use crate::syntax::parse::keywords::{self, DefinedKeywords, KEYWORDS, Meaning};
use crate::syntax::tree::{Command, Contested, Expr, StatementKind, Verb};

impl Session {
    /// The keywords that the user has defined as names.
    pub(super) fn defined_keywords(&self) -> DefinedKeywords {
        let meaning = |word: &'static str| match self.workspace.names.get(word)?.value.shape() {
            Some(Shape::Scalar) => Some((word, Meaning::Scalar)),
            _ => Some((word, Meaning::TakesBrackets)),
        };
        KEYWORDS.into_iter().filter_map(meaning).collect()
    }

    /// Runs a statement that holds a keyword, and so is read again if the user has defined one.
    fn run_contested(
        &mut self,
        contested: &Contested,
        place: Place,
        audience: &mut dyn Audience,
    ) -> Result<(), EarlyExit> {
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

    pub(super) fn run_statement(
        &mut self,
        kind: &StatementKind,
        place: Place,
        audience: &mut dyn Audience,
    ) -> Result<(), EarlyExit> {
        match kind {
            StatementKind::Contested(contested) => {
                return self.run_contested(contested, place, audience);
            }
            StatementKind::Session(words) => return self.run_command(words, place, audience),
            _ => {}
        }
        // The notes are shown even if the statement fails, and before its error.
        let mut notes = Vec::new();
        let outcome = self.attempt(place, |session| session.execute(kind, place, &mut notes));
        if let Some(journal) = &self.settings.services.journal
            && let Some(note) = note_on_reuse(journal)
        {
            notes.push(note);
        }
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
            if let Some(journal) = &session.settings.services.journal {
                journal.check();
            }
            Ok(())
        })
    }

    /// Does what a statement of the language says. Only a command has a report.
    fn execute(
        &mut self,
        kind: &StatementKind,
        place: Place,
        notes: &mut Vec<String>,
    ) -> Fallible<Option<Report>> {
        match kind {
            StatementKind::Run(name, command) => {
                return self.compute(name.as_ref(), command, notes);
            }
            StatementKind::Define(name, expr) => {
                // A reduction is a result even where it is written as a definition.
                if expr.is_reduction() && self.workspace.names.get("reduce").is_none() {
                    return self.compute(Some(name), &bare_command((**expr).clone()), notes);
                }
                self.define(name, expr, place, notes)?;
            }
            StatementKind::Unpack(names, expr) => self.unpack(names, expr, place, notes)?,
            StatementKind::Declare(names) => self.declare(names, place, notes)?,
            StatementKind::Restart => {
                for defined in self.names() {
                    self.workspace.names.free(&defined.name);
                }
            }
            StatementKind::Field(expr) => {
                self.ground = self.lower(notes, |lowering| {
                    lowering.enter_field(expr)?;
                    Ok(lowering.ground.clone())
                })?;
            }
            // These show more than notes and a report, so `run_statement` runs them itself.
            StatementKind::Contested(_) | StatementKind::Session(_) => {}
        }
        Ok(None)
    }
}

/// The command that an expression alone stands for.
fn bare_command(subject: Expr) -> Command {
    Command {
        verb: Verb::Rinterp,
        is_bare: true,
        explain: false,
        subject,
        field: None,
        options: Vec::new(),
    }
}

/// What the checkpoint has spared since this was last asked.
fn note_on_reuse(journal: &Journal) -> Option<String> {
    let results = journal.reused_results.swap(0, Relaxed);
    let probes = journal.reused_probes.swap(0, Relaxed);
    if probes > 0 {
        Some(format!("{} probes came from the checkpoint", grouped(probes)))
    } else if results > 0 {
        Some("the result comes from the checkpoint".into())
    } else {
        None
    }
}
