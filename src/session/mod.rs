//! The user's names and settings. `script` runs a text, and `statement` each of its statements. One
//! that fails changes nothing. What they have to show goes to an `Audience`.

pub mod audience;
pub mod commands;
mod compute;
mod define;
pub mod help;
mod save;
mod script;
pub mod settings;
mod statement;

use std::path::Path;
use std::sync::Arc;

use crate::answer::Shape;
use crate::base::monitor::{DEEP_STACK, Monitor};
use crate::blackbox::node::Place;
use crate::blackbox::source;
use crate::eval::builtins::CATALOG;
use crate::eval::lower::{Context, Lowering, Workspace};
use crate::eval::names::{Binding, Traits};
use crate::eval::value::Value;
use crate::field::ground::Ground;
use crate::render::message::Failure;
use crate::syntax::decode::read_file;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::source::Source;
use audience::{Audience, EarlyExit};
use settings::Settings;

#[derive(Default)]
pub struct Session {
    workspace: Workspace,
    ground: Ground,
    pub settings: Settings,
    pub monitor: Arc<Monitor>,
    /// How many scripts are running, each started by the one before.
    depth: usize,
    /// How many of the graph's nodes, and of the sources, definitions may refer to.
    needed_nodes: usize,
    needed_sources: u32,
}

pub struct DefinedName {
    pub name: String,
    /// How it is called, if it is a function.
    pub signature: Option<String>,
}

impl Session {
    pub fn run(&mut self, source: Source, audience: &mut dyn Audience) -> Result<(), EarlyExit> {
        // Within the pool, parallel work starts with no change of thread.
        rayon_core::scope(|_| stacker::grow(DEEP_STACK, || self.run_source(source, audience)))
    }

    /// A script, with the leave to start programs that this session gives to files.
    pub fn read_script(&self, path: &Path) -> Result<Source, String> {
        let text =
            read_file(path).map_err(|cause| format!("cannot read {}: {cause}", path.display()))?;
        Ok(Source::file(path, text, self.settings.may_execute))
    }

    pub fn names(&self) -> Vec<DefinedName> {
        let mut names = Vec::new();
        for (name, binding) in self.workspace.names.all() {
            let signature = match &binding.value {
                Value::Function(closure) => {
                    Some(format!("{name}({})", closure.function.parameters.join(", ")))
                }
                _ => None,
            };
            names.push(DefinedName { name: name.into(), signature });
        }
        names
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

    /// Runs work that may fail or be stopped.
    fn attempt<T>(
        &mut self,
        place: Place,
        work: impl FnOnce(&mut Self) -> Fallible<T>,
    ) -> Result<T, EarlyExit> {
        let outcome = Monitor::catch(|| {
            self.monitor.check();
            work(self)
        });
        let outcome = outcome.unwrap_or_else(|stop| Err(Diagnostic::of_stop(place, stop)));
        outcome
            .map_err(|error| EarlyExit::Failed(Failure::located(*error, &self.workspace.sources)))
    }

    /// Runs work that builds boxes in the default field. Its notes are kept even if it fails.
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
        self.needed_nodes = self.workspace.graph.len();
        self.needed_sources = self.workspace.sources.count();
    }

    /// Makes a result the last one, and gives it a name.
    fn keep(&mut self, name: Option<&str>, ground: &Ground, value: Value) {
        let home = if *ground == Ground::Rationals { None } else { Some(ground.clone()) };
        let traits = Traits { home, ..Traits::default() };
        let binding = Binding { value, traits, recipe: None, place: Place::default() };
        if let Some(name) = name {
            self.workspace.names.define(name, binding.clone());
        }
        self.workspace.names.define("_", binding);
    }

    /// Frees the nodes, and the sources after this one, that no definition needs.
    fn forget_after(&mut self, source: u32) {
        self.workspace.graph.truncate(self.needed_nodes);
        self.workspace.sources.truncate(self.needed_sources.max(source));
    }
}

fn context<'a>(settings: &'a Settings, monitor: &'a Monitor) -> Context<'a> {
    Context {
        builtins: &CATALOG,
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
