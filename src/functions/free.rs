//! Atoms as plain variables, for factors, common divisors, partial fractions and series.

use std::sync::Arc;

use super::related::commands::Related;
use crate::answer::{Answer, Atom, Atoms, Shape};
use crate::blackbox::node::{Function, Node, NodeId, Place};
use crate::blackbox::program::Program;
use crate::eval::lower::Lowering;
use crate::eval::value::{Array, Value};
use crate::field::ground::Ground;
use crate::syntax::diagnostic::Fallible;

/// Opens an atom's name while it is a variable: it sorts after letters, and a message hides it.
pub const AFTER_VARIABLES: char = '\u{200b}';

/// What a command takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operands {
    Quotients,
    /// A denominator that holds only functions and their variables is dropped.
    Polynomials,
}

/// A rational box, some of whose variables stand for atoms.
pub struct Freed {
    pub program: Program,
    /// The same box, if an engine would miss relations among its atoms.
    pub related: Option<Related>,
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

    /// The program's variables, but for the roots of constants.
    pub fn variables(&self) -> Vec<String> {
        let is_constant = |name: &str| {
            let atom = self.atoms.by_name.get(name.trim_start_matches(AFTER_VARIABLES));
            atom.is_some_and(|atom| atom.function == Function::Root && !atom.holds(&|_| true))
        };
        self.program.variables().iter().filter(|name| !is_constant(name)).cloned().collect()
    }
}

impl Lowering<'_> {
    /// The box is multiplied out only if its atoms are related, to use what that cancels.
    pub fn freed(
        &mut self,
        outputs: &[NodeId],
        operands: Operands,
        place: Place,
    ) -> Fallible<Freed> {
        self.depend_on_field();
        if !self.has_atoms(outputs)? {
            let program = self.compile(outputs, &self.ground)?;
            return Ok(Freed { program, related: None, atoms: Arc::default() });
        }
        let leaves = self.leaves(outputs);
        let images = self.in_lowest_terms(&leaves, place)?;
        let drops_denominators =
            operands == Operands::Polynomials && self.divides_by_atoms(outputs, &images);
        if is_independent(&images) && !drops_denominators {
            let nodes = self.with_atoms_renamed(images.clone(), place)?;
            let pairs: Vec<_> = leaves.into_iter().zip(nodes).collect();
            let outputs = self.build(place, |graph| graph.substitute(outputs, &pairs))?;
            let program = self.compile(&outputs, &images.ground)?;
            return Ok(Freed { program, related: None, atoms: images.atoms });
        }
        let mut answer = self.in_lowest_terms(outputs, place)?;
        if operands == Operands::Polynomials {
            drop_functions_below(&mut answer);
        }
        let mut related = None;
        if !is_independent(&answer) {
            let has_dependent_roots = self.has_dependent_roots(&answer, place)?;
            related = Some(Related::new(&answer, has_dependent_roots, place));
        }
        if let Some(boxes) = &related
            && boxes.has_several_constants
        {
            let outputs = boxes.nodes(self)?;
            let program = self.compile(&outputs, &Ground::Rationals)?;
            let atoms = Arc::new(boxes.symbols.all_atoms());
            return Ok(Freed { program, related, atoms });
        }
        let outputs = self.with_atoms_renamed(answer.clone(), place)?;
        Ok(Freed { program: self.compile(&outputs, &answer.ground)?, related, atoms: answer.atoms })
    }

    /// The functions and roots that the nodes hold.
    fn leaves(&self, nodes: &[NodeId]) -> Vec<NodeId> {
        let mut leaves = self.graph.reachable(nodes);
        leaves.retain(|&id| {
            matches!(self.graph.node(id), Node::Apply(..) | Node::SquareRoot(..))
                || self.graph.as_variable(id) == Some("I")
        });
        leaves
    }

    /// `images` are the leaves in atoms.
    fn divides_by_atoms(&self, outputs: &[NodeId], images: &Answer) -> bool {
        let mut inverses = self.graph.reachable(outputs);
        inverses.retain(|&id| matches!(self.graph.node(id), Node::Inverse(..)));
        let mut denominators = images.entries.iter().flat_map(|entry| &entry.denominator);
        !self.leaves(&inverses).is_empty() || denominators.any(|below| !below.is_constant())
    }

    fn has_dependent_roots(&mut self, answer: &Answer, place: Place) -> Fallible<bool> {
        if !answer.atoms.by_name.values().any(|atom| atom.function == Function::Root) {
            return Ok(false);
        }
        let mut nodes = self.arguments_of(answer, place)?;
        for radicand in answer.ground.radicands() {
            nodes.push(
                self.build(place, |graph| graph.square_root(radicand.clone().into(), place))?,
            );
        }
        Ok(self.form(&nodes, place)?.has_dependent_roots)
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

/// `x + tan(a)` and `x + cosh(a)` are polynomials in x, though they are written as quotients.
fn drop_functions_below(answer: &mut Answer) {
    let atoms = &answer.atoms.by_name;
    let belongs_to_function = |name: &String| {
        atoms.contains_key(name) || atoms.values().any(|atom| atom.holds(&|held| held == name))
    };
    for entry in &mut answer.entries {
        let Some(below) = &entry.denominator else { continue };
        let mut variables = answer.variables.iter().enumerate();
        if !below.is_constant()
            && variables
                .all(|(j, name)| below.exponent_range(j).1 == 0 || belongs_to_function(name))
        {
            entry.denominator = None;
        }
    }
}

fn is_independent(answer: &Answer) -> bool {
    let atoms = || answer.atoms.by_name.values();
    let is_related = |atom: &Atom| match atom.function {
        Function::Root => true,
        Function::Sine => atoms()
            .any(|other| other.function == Function::Cosine && other.arguments == atom.arguments),
        _ => false,
    };
    !matches!(answer.ground, Ground::Radicals(_)) && !atoms().any(is_related)
}
