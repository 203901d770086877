//! What surrounds the entries of a saved result: the comments that name its atoms and variables,
//! and the statement `NAME = VERB ENTRIES over FIELD;`.

use std::collections::BTreeMap;
use std::sync::Arc;

use num_bigint::BigInt;

use super::body::{Alphabet, Body, NameSet};
use super::cursor::Cursor;
use super::{FieldByName, Saved, SavedResult, declaration, keys};
use crate::answer::{Answer, Atom, Atoms, Shape};
use crate::base::monitor::Monitor;
use crate::blackbox::node::Function;
use crate::blackbox::program::natural_order;
use crate::field::ground::Ground;
use crate::poly::notation::Speller;
use crate::syntax::grammar::is_name;

/// All that follows the file's first line.
pub fn read_file(
    cursor: &mut Cursor,
    field_named: FieldByName,
    monitor: &Monitor,
) -> Option<Saved> {
    Reader { cursor, field_named, monitor, atoms: BTreeMap::new() }.file()
}

struct Reader<'a, 'text> {
    cursor: &'a mut Cursor<'text>,
    field_named: FieldByName<'a>,
    monitor: &'a Monitor,
    /// Those that have been described so far. An atom's argument may hold earlier ones.
    atoms: BTreeMap<String, Atom>,
}

impl<'text> Reader<'_, 'text> {
    fn file(&mut self) -> Option<Saved> {
        let declarations = self.read_atoms()?;
        let mut alphabet = self.variables_and_roots()?;
        let unknowns = self.cursor.items_after(keys::UNKNOWNS);
        let labels = unknowns.map(|names| names.into_iter().map(String::from).collect());
        let is_factored = self.cursor.eat(keys::FACTORED);
        alphabet.masters.extend(self.cursor.items_after(keys::MASTERS).unwrap_or_default());
        for declaration in &declarations {
            self.cursor.expect(declaration)?;
        }
        let name = self.name_and_verb()?;
        // The field comes last, so a file that was cut short has none, or lacks its end.
        self.cursor.rest = self.cursor.rest.trim_end().strip_suffix(';')?;
        self.take_field(&mut alphabet)?;
        let result = if is_factored {
            self.cursor.rest =
                self.cursor.rest.trim_start().strip_prefix('(')?.strip_suffix(')')?;
            let (shape, entries) = self.body(&alphabet).entries(Body::compact_entry)?;
            SavedResult::Factored(self.answer(alphabet, shape, labels, entries)?)
        } else {
            let (shape, entries) = self.body(&alphabet).entries(Body::expanded_entry)?;
            SavedResult::Expanded(self.answer(alphabet, shape, labels, entries)?)
        };
        Some(Saved { name: name.into(), result })
    }

    /// Reads the atoms, and returns the statements that must declare their unknown functions.
    fn read_atoms(&mut self) -> Option<Vec<String>> {
        let mut declarations = Vec::new();
        while let Some(names) = self.cursor.items_after(keys::ATOM) {
            let [name] = names[..] else { return None };
            let atom = self.atom()?;
            if let Some(declaration) = declaration(&atom.function)
                && !declarations.contains(&declaration)
            {
                declarations.push(declaration);
            }
            let was_described = self.atoms.insert(name.into(), atom).is_some();
            if was_described {
                return None;
            }
        }
        Some(declarations)
    }

    fn atom(&mut self) -> Option<Atom> {
        let (function, argument_count) = match &self.cursor.items_after(keys::FUNCTION)?[..] {
            ["sin"] => (Function::Sine, 1),
            ["cos"] => (Function::Cosine, 1),
            ["exp"] => (Function::Exponential, 1),
            ["sqrt"] => (Function::Root, 1),
            // An unknown function, with the order of its derivative in each argument.
            [name, orders @ ..] if is_name(name) && !orders.is_empty() => {
                let parsed =
                    orders.iter().map(|order| order.parse().ok()).collect::<Option<_>>()?;
                (Function::Unknown { name: (*name).into(), orders: parsed }, orders.len())
            }
            _ => return None,
        };
        let mut arguments = Vec::new();
        for _ in 0..argument_count {
            arguments.push(self.argument()?);
        }
        Some(Atom { function, arguments })
    }

    /// An argument is a small result of its own: its variables, and one line `ENTRY over FIELD`.
    fn argument(&mut self) -> Option<Answer> {
        let mut alphabet = self.variables_and_roots()?;
        self.cursor.expect(keys::ARGUMENT)?;
        let (line, later_lines) = self.cursor.rest.split_once('\n')?;
        self.cursor.rest = line;
        self.take_field(&mut alphabet)?;
        let (shape, entries) = self.body(&alphabet).entries(Body::expanded_entry)?;
        self.cursor.rest = later_lines;
        if shape != Shape::Scalar {
            return None;
        }
        self.answer(alphabet, shape, None, entries)
    }

    fn variables_and_roots(&mut self) -> Option<Alphabet<'text>> {
        let names = self.cursor.items_after(keys::VARIABLES)?;
        let mut radicands = Vec::<BigInt>::new();
        for radicand in self.cursor.items_after(keys::ROOTS).unwrap_or_default() {
            radicands.push(radicand.parse().ok()?);
        }
        let variables: NameSet<_> = names.iter().copied().collect();
        // Every result keeps its variables distinct and, atoms aside, in the natural order.
        let ordinary = || names.iter().filter(|&&name| !self.atoms.contains_key(name));
        if variables.len() != names.len()
            || ordinary().any(|name| name.contains('('))
            || !ordinary().is_sorted_by(|a, b| natural_order(a, b).is_lt())
        {
            return None;
        }
        Some(Alphabet { variables, radicands, ..Alphabet::default() })
    }

    /// Reads `NAME = VERB`, and returns the name.
    fn name_and_verb(&mut self) -> Option<&'text str> {
        // The user may have added comments.
        while self.cursor.eat("#") {
            self.cursor.rest_of_line();
        }
        let name = self.cursor.take_until(|character| character == '=').trim();
        if !is_name(name) {
            return None;
        }
        self.cursor.expect("=")?;
        if self.cursor.eat("rinterp") || self.cursor.eat("interp") || self.cursor.eat("factor") {
            return Some(name);
        }
        None
    }

    /// Takes ` over FIELD` off the end of the text, and tells the alphabet how its constants are spelt.
    fn take_field(&mut self, alphabet: &mut Alphabet) -> Option<()> {
        let (entries, name) = self.cursor.rest.trim_end().rsplit_once(" over ")?;
        let ground = (self.field_named)(name)?;
        let speller = Speller::plain(&[], &ground).with_roots(&alphabet.radicands, &ground);
        if matches!(ground, Ground::Radicals(_)) {
            // The field's name may list its roots in any order, as no coefficient refers to that.
            alphabet.roots.extend(speller.roots);
            if alphabet.roots.len() != alphabet.radicands.len() {
                return None;
            }
        } else {
            if ground.to_string() != name {
                return None;
            }
            alphabet.generator = speller.generator;
        }
        alphabet.ground = ground;
        self.cursor.rest = entries;
        Some(())
    }

    fn body<'b>(&'b mut self, alphabet: &'b Alphabet<'text>) -> Body<'b, 'text> {
        Body { cursor: self.cursor, alphabet, monitor: self.monitor }
    }

    /// The answer with these entries, unless the labels are more or fewer than they.
    fn answer<E>(
        &self,
        alphabet: Alphabet,
        shape: Shape,
        labels: Option<Arc<[String]>>,
        entries: Vec<E>,
    ) -> Option<Answer<E>> {
        if labels.as_ref().is_some_and(|labels| labels.len() != entries.len()) {
            return None;
        }
        let mut variables = Vec::new();
        let mut by_name = BTreeMap::new();
        for name in alphabet.variables {
            variables.push(name.to_owned());
            if let Some(atom) = self.atoms.get(name) {
                by_name.insert(name.to_owned(), atom.clone());
            }
        }
        let atoms = Arc::new(Atoms { by_name, radicands: alphabet.radicands });
        Some(Answer { ground: alphabet.ground, variables, atoms, shape, labels, entries })
    }
}
