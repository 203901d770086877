//! Kira's files: user-defined systems of linear equations, and lists of their unknowns.

mod coefficient;
mod excerpt;
mod lines;
pub mod list;
pub mod system;
pub mod unknown;

use std::path::Path;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::base::monitor::Monitor;
use crate::blackbox::node::rows::Rows;
use crate::blackbox::node::{NodeId, Place};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::source::Source;
use crate::syntax::tree::Expr;
use lines::{Allowance, Lines};

/// Linear equations as they were given: a row is in no order, and may hold an unknown twice.
#[derive(Debug, Clone, Default)]
pub struct Equations {
    pub rows: Rows,
    /// By first appearance, and named as the language writes them.
    pub unknowns: IndexSet<Box<str>, FxBuildHasher>,
    /// What the numbers of the coefficients in the rows stand for.
    pub coefficients: Vec<NodeId>,
}

/// What turns the pieces of a file into nodes of the graph, as they are read.
pub trait Builder {
    /// Keeps a text for messages, and returns its number.
    fn add_source(&mut self, source: Source) -> u32;
    fn note(&mut self, note: String);
    fn coefficient(&mut self, expr: &Expr) -> Fallible<NodeId>;
    /// The variable for an unknown in a list that the script loads at `place`.
    fn unknown(&mut self, name: &str, place: Place) -> Fallible<NodeId>;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    System,
    Targets,
}

impl Format {
    pub fn named(name: &str) -> Option<Self> {
        match &*name.to_ascii_lowercase() {
            "kira" => Some(Self::System),
            "targets" => Some(Self::Targets),
            _ => None,
        }
    }

    /// By its ending, before any `.gz`.
    fn of_file(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy();
        let (_, ending) = name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.')?;
        Self::named(ending)
    }

    /// The format that a file's name shows. A folder holds a system.
    pub fn of_path(path: &Path) -> Option<Self> {
        if path.is_dir() { Some(Self::System) } else { Self::of_file(path) }
    }
}

/// A file that a script asks for.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub path: &'a Path,
    /// Where the script names it.
    pub place: Place,
    pub monitor: &'a Monitor,
}

impl Request<'_> {
    fn open(&self, allowance: &Allowance) -> Fallible<Lines> {
        Lines::open(self.path, allowance).map_err(|cause| self.unreadable(&cause))
    }

    pub fn unreadable(&self, cause: &std::io::Error) -> Box<Diagnostic> {
        Diagnostic::at(self.place, format!("cannot read {}: {cause}", self.path.display()))
    }

    fn unreadable_line(&self, line: usize, cause: &str) -> Box<Diagnostic> {
        Diagnostic::at(self.place, format!("cannot read {}:{line}: {cause}", self.path.display()))
    }
}
