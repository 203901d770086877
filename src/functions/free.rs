//! Atoms as plain variables, for factors, common divisors, partial fractions and series.

use std::sync::Arc;

use crate::answer::{Answer, Atom, Atoms, Shape};
use crate::blackbox::node::{Function, Node, NodeId, Place};
use crate::blackbox::program::Program;
use crate::eval::lower::Lowering;
use crate::eval::value::{Array, Value};
use crate::field::ground::Ground;
use crate::syntax::diagnostic::{Diagnostic, Fallible};

/// Opens an atom's name while it is a variable: it sorts after letters, and a message hides it.
const AFTER_VARIABLES: char = '\u{200b}';

/// A rational box, some of whose variables stand for atoms.
pub struct Freed {
    pub program: Program,
    atoms: Arc<Atoms>,
}

impl Freed {
    pub fn answer<E>(&self, shape: Shape, entries: Vec<impl Into<E>>) -> Answer<E> {
        let mut answer = Answer::new(&self.program, shape, entries);
        let mut atoms = Atoms::default();
        for name in answer.variables.iter_mut().filter(|name| name.starts_with(AFTER_VARIABLES)) {
            name.remove(0);
            atoms.by_name.insert(name.clone(), self.atoms.by_name[name].clone());
        }
        Answer { atoms: Arc::new(atoms), ..answer }
    }

    pub fn has_atoms(&self) -> bool {
        !self.atoms.by_name.is_empty()
    }
}

impl Lowering<'_> {
    /// The box is multiplied out only if its atoms are related, to use what that cancels.
    pub fn freed(&mut self, outputs: &[NodeId], place: Place) -> Fallible<Freed> {
        self.depend_on_field();
        admit_field(&self.ground, place)?;
        if !self.has_atoms(outputs)? {
            let program = self.compile(outputs, &self.ground)?;
            return Ok(Freed { program, atoms: Arc::default() });
        }
        let mut leaves = self.graph.reachable(outputs);
        leaves.retain(|&id| {
            matches!(self.graph.node(id), Node::Apply(..) | Node::SquareRoot(..))
                || self.graph.as_variable(id) == Some("I")
        });
        let mut answer = self.in_lowest_terms(&leaves, place)?;
        let outputs = if is_independent(&answer) {
            let images = self.with_atoms_renamed(answer.clone(), place)?;
            let pairs: Vec<_> = leaves.into_iter().zip(images).collect();
            self.build(place, |graph| graph.substitute(outputs, &pairs))?
        } else {
            answer = self.in_lowest_terms(outputs, place)?;
            self.with_atoms_renamed(answer.clone(), place)?
        };
        admit_field(&answer.ground, place)?;
        Ok(Freed { program: self.compile(&outputs, &answer.ground)?, atoms: answer.atoms })
    }

    fn in_lowest_terms(&mut self, nodes: &[NodeId], place: Place) -> Fallible<Answer> {
        let array = Array::new(Shape::List(nodes.len()), nodes.to_vec());
        self.recover(&array, &self.ground.clone(), place)
    }

    fn with_atoms_renamed(&mut self, mut answer: Answer, place: Place) -> Fallible<Vec<NodeId>> {
        let named = std::mem::take(&mut Arc::make_mut(&mut answer.atoms).by_name);
        for name in answer.variables.iter_mut().filter(|name| named.contains_key(*name)) {
            name.insert(0, AFTER_VARIABLES);
        }
        Ok(self.as_array(&Value::Kept(Arc::new(answer)), place)?.entries.clone())
    }
}

fn admit_field(ground: &Ground, place: Place) -> Fallible<()> {
    let Ground::Radicals(_) = ground else { return Ok(()) };
    let message =
        format!("this works over a field with at most one square root, and {ground} has more");
    Err(Diagnostic::at(place, message).hint("give each further root a variable of its own"))
}

fn is_independent(answer: &Answer) -> bool {
    let atoms = || answer.atoms.by_name.values();
    let is_related = |atom: &Atom| match atom.function {
        Function::Root => true,
        Function::Sine => {
            atoms().any(|own| own.function == Function::Cosine && own.arguments == atom.arguments)
        }
        _ => false,
    };
    !matches!(answer.ground, Ground::Radicals(_)) && !atoms().any(is_related)
}
