//! Reading a file that `:save` wrote.
//!
//! Such a file is a script of one statement, but it may hold millions of terms, and its names must
//! stay variables whatever the session has defined. So it is read straight into a result.
//! `docs/formats.md` has the layout; format 2 only adds lines and forms to format 1.

mod body;
pub mod checksum;

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexSet;
use num_bigint::BigInt;

use crate::answer::{Answer, Atom, Atoms, Compact, Shape};
use crate::base::monitor::Monitor;
use crate::blackbox::node::{Function, Place};
use crate::blackbox::program::natural_order;
use crate::field::ground::Ground;
use crate::poly::notation::Speller;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::grammar::is_name;
use crate::syntax::source::{Source, Sources};

/// How the lines before the statement start.
pub mod keys {
    pub const HEADER: &str = "# sparsely result, format ";
    pub const VARIABLES: &str = "# variables:";
    pub const UNKNOWNS: &str = "# unknowns:";
    // These came with format 2.
    pub const ATOM: &str = "# atom:";
    pub const FUNCTION: &str = "# function:";
    pub const ARGUMENT: &str = "# argument:";
    pub const ROOTS: &str = "# roots:";
    pub const FACTORED: &str = "# factored";
    pub const MASTERS: &str = "# masters:";
}

/// What stands between the items of such a line.
pub const SEPARATOR: &str = "; ";

/// The statement that a script needs before it can use this function.
pub fn declaration(function: &Function) -> Option<String> {
    match function {
        Function::Unknown { name, .. } => Some(format!("{name} = function(\"{name}\");")),
        _ => None,
    }
}

pub struct Saved {
    pub name: String,
    pub result: SavedResult,
}

pub enum SavedResult {
    Expanded(Answer),
    Factored(Answer<Compact>),
}

/// Gives the field that a text such as `GF(2^8)` names. That takes arithmetic, so the caller does it.
pub type FieldByName<'a> = &'a dyn Fn(&str) -> Option<Ground>;

/// Without what an editor or a paste may put before the first line.
fn without_margin(text: &str) -> &str {
    text.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}')
}

/// What the user should know of a source that is a saved result, or may be what is left of one.
pub fn note(source: &Source) -> Option<String> {
    let text = without_margin(&source.text);
    let finding = match checksum::matches(text) {
        None if source.is_file && text.is_empty() => "is empty",
        None | Some(true) => return None,
        Some(false) if text.starts_with(keys::HEADER) => {
            "does not match its checksum: it was edited or damaged after it was saved"
        }
        Some(false) => "lacks the first line of a saved result, so it is read as ordinary input",
    };
    Some(format!("{} {finding}", source.name))
}

/// The result in a source, if it starts with the header.
pub fn read(
    sources: &Sources,
    source: u32,
    field_named: FieldByName,
    monitor: &Monitor,
) -> Option<Fallible<Saved>> {
    let text = &sources.get(source).text;
    let place = |rest: &str| {
        let start = (rest.as_ptr().addr() - text.as_ptr().addr()) as u32;
        Place { source, start, end: start }
    };
    let content = without_margin(text).trim_end();
    if sources.get(source).is_file && !content.is_empty() && keys::HEADER.starts_with(content) {
        let message = "this saved result is damaged: it ends inside its first line";
        return Some(Err(Diagnostic::at(place(content), message)));
    }
    let mut reader = Reader {
        rest: content.strip_prefix(keys::HEADER)?,
        monitor,
        field_named,
        atoms: BTreeMap::new(),
        masters: IndexSet::default(),
        variables: IndexSet::default(),
        radicands: Vec::new(),
        roots: IndexSet::default(),
        generator: String::new(),
        ground: Ground::Rationals,
    };
    monitor.set_stage("reading");
    let version = reader.until(|c| c == '\n');
    if !["1", "2"].contains(&version.trim()) {
        let message = format!(
            "this result is saved in format {version}, and this release reads formats 1 and 2"
        );
        return Some(Err(Diagnostic::at(place(version), message)));
    }
    let damaged = |rest| {
        Diagnostic::at(place(rest), "this saved result is damaged or was edited")
            .hint("without its first line, it is read as an ordinary script")
    };
    Some(reader.file().ok_or_else(|| damaged(reader.rest)))
}

type Names<T> = IndexSet<T, rustc_hash::FxBuildHasher>;

struct Reader<'a> {
    rest: &'a str,
    monitor: &'a Monitor,
    field_named: FieldByName<'a>,
    /// Those that have been described so far.
    atoms: BTreeMap<String, Atom>,
    masters: Names<&'a str>,
    // The others belong to the argument or the result that is being read.
    variables: Names<&'a str>,
    radicands: Vec<BigInt>,
    roots: Names<String>,
    generator: String,
    ground: Ground,
}

impl<'a> Reader<'a> {
    /// Skips blanks, and then `token` if that is next.
    fn eat(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(token).inspect(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Option<()> {
        self.eat(token).then_some(())
    }

    fn until(&mut self, ends: impl Fn(char) -> bool) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(self.rest.find(ends).unwrap_or(self.rest.len()));
        taken
    }

    fn names(&mut self) -> Vec<&'a str> {
        self.until(|c| c == '\n')
            .split(SEPARATOR)
            .map(str::trim)
            .filter(|name| !name.is_empty())
            .collect()
    }

    /// The items of the line with this key, if that is next.
    fn line(&mut self, key: &str) -> Option<Vec<&'a str>> {
        self.eat(key).then(|| self.names())
    }

    fn file(&mut self) -> Option<Saved> {
        let mut declarations = Names::default();
        while let Some(names) = self.line(keys::ATOM) {
            let ([name], atom) = (names.try_into().ok()?, self.atom()?);
            declarations.extend(declaration(&atom.function));
            self.atoms.insert(String::from(name), atom).is_none().then_some(())?;
        }
        self.variables_and_roots()?;
        let labels =
            self.line(keys::UNKNOWNS).map(|all| all.into_iter().map(String::from).collect());
        let is_factored = self.eat(keys::FACTORED);
        self.masters = self.line(keys::MASTERS).into_iter().flatten().collect();
        declarations.iter().try_for_each(|line| self.expect(line))?;
        // The user may have added comments.
        while self.eat("#") {
            self.until(|c| c == '\n');
        }
        let name = self.until(|c| c == '=').trim().to_owned();
        if !is_name(&name) {
            return None;
        }
        self.expect("=")
            .filter(|()| ["rinterp", "interp", "factor"].iter().any(|own| self.eat(own)))?;
        // The field comes last, so a file that was cut short has none, or lacks its end.
        self.rest = self.rest.trim_end().strip_suffix(';')?;
        let ground = self.take_field()?;
        let result = if is_factored {
            self.rest = self.rest.trim_start().strip_prefix('(')?.strip_suffix(')')?;
            SavedResult::Factored(self.answer(&ground, labels, Self::compact)?)
        } else {
            SavedResult::Expanded(self.answer(&ground, labels, Self::entry)?)
        };
        Some(Saved { name, result })
    }

    fn atom(&mut self) -> Option<Atom> {
        let (function, count) = match &self.line(keys::FUNCTION)?[..] {
            ["sin"] => (Function::Sine, 1),
            ["cos"] => (Function::Cosine, 1),
            ["exp"] => (Function::Exponential, 1),
            ["sqrt"] => (Function::Root, 1),
            [name, orders @ ..] if is_name(name) && !orders.is_empty() => {
                let count = orders.len();
                let orders =
                    orders.iter().map(|order| order.parse().ok()).collect::<Option<_>>()?;
                (Function::Unknown { name: (*name).into(), orders }, count)
            }
            _ => return None,
        };
        let argument = |_| {
            self.variables_and_roots().and_then(|()| self.expect(keys::ARGUMENT))?;
            let after;
            (self.rest, after) = self.rest.split_once('\n')?;
            let ground = self.take_field()?;
            let argument = self.answer(&ground, None, Self::entry)?;
            self.rest = after;
            (argument.shape == Shape::Scalar).then_some(argument)
        };
        Some(Atom { function, arguments: (0..count).map(argument).collect::<Option<_>>()? })
    }

    fn variables_and_roots(&mut self) -> Option<()> {
        let names = self.line(keys::VARIABLES)?;
        self.variables = names.iter().copied().collect();
        let others = || names.iter().filter(|&&name| !self.atoms.contains_key(name));
        let is_sound = self.variables.len() == names.len()
            && others().all(|name| !name.contains('('))
            && others().is_sorted_by(|a, b| natural_order(a, b).is_lt());
        let radicands = self.line(keys::ROOTS).into_iter().flatten();
        self.radicands = radicands.map(|own| own.parse().ok()).collect::<Option<_>>()?;
        is_sound.then_some(())
    }

    /// Takes ` over FIELD` off the end of the text.
    fn take_field(&mut self) -> Option<Ground> {
        let (body, name) = self.rest.trim_end().rsplit_once(" over ")?;
        let ground = (self.field_named)(name)?;
        // Several roots may be listed in any order, as coefficients do not refer to it.
        let has_roots = matches!(ground, Ground::Radicals(_));
        (has_roots || ground.to_string() == name).then_some(())?;
        let speller = Speller::plain(&[], &ground).with_roots(&self.radicands, &ground);
        self.generator = if has_roots { String::new() } else { speller.generator };
        self.roots = speller.roots.into_iter().filter(|_| has_roots).collect();
        self.rest = body;
        self.ground = ground.clone();
        (!has_roots || self.roots.len() == self.radicands.len()).then_some(ground)
    }

    /// The entries, which must be all that is left.
    fn answer<E>(
        &mut self,
        ground: &Ground,
        labels: Option<Arc<[String]>>,
        entry: fn(&mut Self) -> Option<E>,
    ) -> Option<Answer<E>> {
        let mut entries = Vec::new();
        let shape = self.shape(entry, &mut entries, 0)?;
        let fits = self.rest.trim().is_empty()
            && labels.as_ref().is_none_or(|labels| labels.len() == entries.len());
        let variables: Vec<String> = self.variables.iter().map(|&name| name.into()).collect();
        let atom = |name: &String| Some((name.clone(), self.atoms.get(name)?.clone()));
        let by_name = variables.iter().filter_map(atom).collect();
        let atoms = Arc::new(Atoms { by_name, radicands: self.radicands.clone() });
        fits.then(|| Answer { ground: ground.clone(), variables, atoms, shape, labels, entries })
    }
}
