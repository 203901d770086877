//! Kira's files: user-defined systems, and lists of targets.
//!
//! A system has a line `UNKNOWN*COEFFICIENT` for each term, and an empty line after each equation.
//! Its millions of lines repeat few texts, so each text is read once and then only looked up. Only
//! the lines that were read are kept for messages, each at its own line number.

mod coefficient;
mod lines;
pub mod list;
pub mod unknown;

use std::ops::Range;
use std::path::{Path, PathBuf};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::base::monitor::Monitor;
use crate::base::order::Order;
use crate::blackbox::node::rows::{Rows, Term};
use crate::blackbox::node::{NodeId, Place};
use crate::blackbox::program;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::source::Source;
use crate::syntax::tree::Expr;
use lines::{Allowance, Lines, TOO_MANY_EQUATIONS, content};
use list::{BadLine, name_on_line};
use unknown::{FORMS, Unknown};

/// Linear equations as they were given: a row is in no order, and may hold an unknown twice.
#[derive(Debug, Clone, Default)]
pub struct Equations {
    pub rows: Rows,
    /// By first appearance, and named as the language writes them.
    pub unknowns: IndexSet<Box<str>, FxBuildHasher>,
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
        Self::named(name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.')?.1)
    }

    /// The format that a file's name shows. A folder holds a system.
    pub fn of_path(path: &Path) -> Option<Self> {
        if path.is_dir() { Some(Self::System) } else { Self::of_file(path) }
    }
}

/// Some lines of a file, among empty ones that keep their numbers right.
#[derive(Default)]
struct Excerpt {
    text: String,
    line_ends: usize,
}

/// Why a file was not read to its end.
enum Flaw {
    Within(Range<usize>, &'static str, &'static str),
    /// At this line.
    Unreadable(usize, String),
}

impl Excerpt {
    /// Keeps a line, and returns where its part from `start` on lies.
    fn keep(&mut self, number: usize, line: &[u8], start: usize) -> Range<usize> {
        self.text.extend(std::iter::repeat_n('\n', number - 1 - self.line_ends));
        self.line_ends = number - 1;
        self.text.push_str(&String::from_utf8_lossy(&line[..start]));
        let from = self.text.len();
        self.text.push_str(&String::from_utf8_lossy(&line[start..]));
        from..self.text.len()
    }
}

struct Reader<'a> {
    builder: &'a mut dyn Builder,
    monitor: &'a Monitor,
    /// Of the path in the script.
    place: Place,
    left: Allowance,
    equations: Equations,
    /// Each way in which an unknown has been written.
    spellings: FxHashMap<Box<[u8]>, u32>,
    /// The line of the current file's first comment that stands between two terms.
    inner_comment: Option<usize>,
}

/// The system in a file or a folder. `place` is where the script names it.
pub fn load_system(
    builder: &mut dyn Builder,
    monitor: &Monitor,
    path: &Path,
    place: Place,
) -> Fallible<Equations> {
    let mut reader = Reader::new(builder, monitor, place);
    let files = if path.is_dir() { systems_in(path) } else { Ok(vec![path.into()]) };
    for file in files.map_err(|cause| reader.unreadable(path, &cause))? {
        reader.system(&file)?;
    }
    if reader.equations.rows.len() == 0 {
        let lack = if path.is_dir() { "no .kira file with an equation" } else { "no equation" };
        return Err(Diagnostic::at(place, format!("{} holds {lack}", path.display())));
    }
    Ok(reader.equations)
}

/// The unknowns that a file lists. Lines of bare indices are of this `family`.
pub fn load_targets(
    builder: &mut dyn Builder,
    monitor: &Monitor,
    path: &Path,
    family: Option<&str>,
    place: Place,
) -> Fallible<Vec<NodeId>> {
    let mut reader = Reader::new(builder, monitor, place);
    let lines = reader.open(path)?;
    reader.targets(path, lines, family)
}

/// The same, for a file whose text has been read.
pub fn targets_in(
    builder: &mut dyn Builder,
    monitor: &Monitor,
    path: &Path,
    text: &str,
    place: Place,
) -> Fallible<Vec<NodeId>> {
    Reader::new(builder, monitor, place).targets(path, Lines::of_text(text.to_owned()), None)
}

fn systems_in(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let entries = folder.read_dir()?.map(|entry| entry.map(|entry| entry.path()));
    let mut paths = entries.collect::<Result<Vec<_>, _>>()?;
    // Archives from macOS hold a file `._name` beside each file.
    let is_hidden =
        |path: &Path| path.file_name().is_some_and(|name| name.as_encoded_bytes()[0] == b'.');
    paths.retain(|path| {
        Format::of_file(path) == Some(Format::System) && !is_hidden(path) && !path.is_dir()
    });
    paths.order_by(|a, b| program::natural_order(&a.to_string_lossy(), &b.to_string_lossy()));
    Ok(paths)
}

fn name_of(text: &[u8]) -> Option<String> {
    Some(Unknown::parse(str::from_utf8(text).ok()?)?.name())
}

impl<'a> Reader<'a> {
    fn new(builder: &'a mut dyn Builder, monitor: &'a Monitor, place: Place) -> Self {
        monitor.set_stage("reading");
        let (equations, spellings) = Default::default();
        Self {
            builder,
            monitor,
            place,
            left: Allowance::FULL,
            equations,
            spellings,
            inner_comment: None,
        }
    }

    fn unreadable(&self, path: &Path, cause: &dyn std::fmt::Display) -> Box<Diagnostic> {
        Diagnostic::at(self.place, format!("cannot read {}: {cause}", path.display()))
    }

    fn open(&self, path: &Path) -> Fallible<Lines> {
        Lines::open(path, &self.left).map_err(|cause| self.unreadable(path, &cause))
    }

    /// Makes the excerpt a source, and returns the place of any range in it.
    fn add_source(
        &mut self,
        path: &Path,
        excerpt: &Excerpt,
    ) -> impl Fn(&Range<usize>) -> Place + use<> {
        let mut source = Source::typed(&path.display().to_string(), "", false);
        source.text = excerpt.text.as_str().into();
        let source = self.builder.add_source(source);
        move |range| Place { source, start: range.start as u32, end: range.end as u32 }
    }

    fn report(
        &self,
        path: &Path,
        flaw: Flaw,
        place_of: impl Fn(&Range<usize>) -> Place,
    ) -> Box<Diagnostic> {
        match flaw {
            Flaw::Within(range, message, help) => {
                Diagnostic::at(place_of(&range), message).hint(help)
            }
            Flaw::Unreadable(line, cause) => Diagnostic::at(
                self.place,
                format!("cannot read {}:{line}: {cause}", path.display()),
            ),
        }
    }

    fn system(&mut self, path: &Path) -> Fallible<()> {
        let (mut lines, mut excerpt, mut ranges) =
            (self.open(path)?, Excerpt::default(), Vec::new());
        let scanned = self.scan(&mut lines, &mut excerpt, &mut ranges);
        let place_of = self.add_source(path, &excerpt);
        if let Err(flaw @ Flaw::Unreadable(..)) = scanned {
            return Err(self.report(path, flaw, place_of));
        }
        if let Some(line) = self.inner_comment.take() {
            self.builder.note(format!(
                "the comment at {}:{line} does not end the equation, as it would among Kira's extra \
                 relations; an empty line does",
                path.display()
            ));
        }
        for range in ranges {
            let place = place_of(&range);
            let expr = coefficient::parse(&excerpt.text[range], place)?;
            let node = self.builder.coefficient(&expr)?;
            self.equations.coefficients.push(node);
        }
        scanned.map_err(|flaw| self.report(path, flaw, place_of))
    }

    /// Reads the rows and the unknowns, and where in the excerpt each new coefficient lies.
    fn scan(
        &mut self,
        lines: &mut Lines,
        excerpt: &mut Excerpt,
        ranges: &mut Vec<Range<usize>>,
    ) -> Result<(), Flaw> {
        let (mut known, mut terms) = (FxHashMap::<Box<[u8]>, u32>::default(), Vec::new());
        let mut last_comment = None;
        loop {
            let number = lines.number + 1;
            let line = lines.next(&mut self.left, self.monitor);
            let line = line.map_err(|cause| Flaw::Unreadable(number, cause))?;
            let Some(text) = content(line.unwrap_or_default()) else {
                last_comment = Some(number);
                continue;
            };
            if let Some(comment) = last_comment.take()
                && !text.is_empty()
                && !terms.is_empty()
            {
                self.inner_comment.get_or_insert(comment);
            }
            if text.is_empty() {
                if !terms.is_empty() {
                    let too_many = || Flaw::Unreadable(number, TOO_MANY_EQUATIONS.into());
                    self.left.equations =
                        self.left.equations.checked_sub(1).ok_or_else(too_many)?;
                    self.equations.rows.push(terms.drain(..));
                }
                match line {
                    Some(_) => continue,
                    None => return Ok(()),
                }
            }
            let Some(star) = text.iter().position(|&byte| byte == b'*') else {
                let (message, help) =
                    ("this line is no term", "a term is written UNKNOWN*COEFFICIENT");
                return Err(Flaw::Within(excerpt.keep(number, text, 0), message, help));
            };
            let Some(column) = self.column(&text[..star]) else {
                let start = excerpt.keep(number, text, 0).start;
                let range = start..start + String::from_utf8_lossy(&text[..star]).len();
                return Err(Flaw::Within(range, "a term must start with its unknown", FORMS));
            };
            let coefficient = known.get(&text[star + 1..]).copied().unwrap_or_else(|| {
                let own = (self.equations.coefficients.len() + ranges.len()) as u32;
                ranges.push(excerpt.keep(number, text, star + 1));
                known.insert(text[star + 1..].into(), own);
                own
            });
            terms.push(Term { column, coefficient });
        }
    }

    fn column(&mut self, spelling: &[u8]) -> Option<u32> {
        if let Some(&column) = self.spellings.get(spelling) {
            return Some(column);
        }
        let column = self.equations.unknowns.insert_full(name_of(spelling)?.into()).0 as u32;
        self.spellings.insert(spelling.into(), column);
        Some(column)
    }

    fn targets(
        &mut self,
        path: &Path,
        mut lines: Lines,
        family: Option<&str>,
    ) -> Fallible<Vec<NodeId>> {
        let mut excerpt = Excerpt::default();
        let mut nodes = Vec::new();
        let flaw = loop {
            let number = lines.number + 1;
            let text = match lines.next(&mut self.left, self.monitor) {
                Ok(Some(line)) => content(line).unwrap_or_default(),
                Ok(None) => return Ok(nodes),
                Err(cause) => break Flaw::Unreadable(number, cause),
            };
            if text.is_empty() {
                continue;
            }
            match name_on_line(&String::from_utf8_lossy(text), family) {
                Ok(name) => nodes.push(self.builder.unknown(&name, self.place)?),
                Err(BadLine { message, help }) => {
                    break Flaw::Within(excerpt.keep(number, text, 0), message, help);
                }
            }
        };
        let place_of = self.add_source(path, &excerpt);
        Err(self.report(path, flaw, place_of))
    }
}
