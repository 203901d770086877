//! A box with functions as a rational one, in which each atom is a variable of its name.

use std::collections::BTreeMap;

use super::circle::CirclePoint;
use crate::answer::Atom;
use crate::blackbox::graph::{BuildError, Graph};
use crate::blackbox::node::{Function, NodeId, Place};
use crate::syntax::diagnostic::Diagnostic;

/// The limit on functions inside functions.
pub const MOST_NESTING: usize = 64;
/// What a variable `I` is called meanwhile, since the engines may need the imaginary unit.
pub const RENAMED_I: &str = "I\u{a0}";
pub const RENAME_I_HINT: &str = "rename the variable, or add `over Q(I)` if it is the unit";

#[derive(Default)]
pub struct Translation {
    pub outputs: Vec<NodeId>,
    /// The user's variables, in order.
    pub variables: Vec<String>,
    /// Whether π stands in an argument, and so is no variable.
    pub has_pi: bool,
    pub atoms: BTreeMap<String, Atom>,
    pub angles: Vec<Angle>,
    /// Each comes after those in its radicand.
    pub roots: Vec<Root>,
    pub roots_of_variables: Vec<RootOfVariable>,
    /// A name that two atoms have, one with a variable `I` where the other has the imaginary unit.
    pub ambiguous_name: Option<String>,
}

pub struct Angle {
    pub text: String,
    /// The variables of its cosine and its sine.
    pub symbols: CirclePoint<NodeId>,
}

#[derive(Clone, Copy)]
pub struct Root {
    pub symbol: NodeId,
    pub radicand: NodeId,
}

/// Such a root needs no relation: the variable is replaced by the square of the root.
pub struct RootOfVariable {
    pub root: String,
    pub variable: String,
}

/// A node that applies a function.
pub struct Application {
    pub node: NodeId,
    pub function: Function,
    /// Its arguments, as positions among the distinct arguments of all functions.
    pub arguments: Vec<usize>,
    pub place: Place,
}

impl Translation {
    /// Lists the atom. Returns its variable, and whether it is new.
    pub fn add_atom(&mut self, graph: &mut Graph, atom: Atom) -> (NodeId, bool) {
        let name = atom.name();
        let holds_variable_i = |atom: &Atom| atom.holds(&|held| held == "I");
        if let Some(namesake) = self.atoms.get(&name)
            && (holds_variable_i(namesake) || holds_variable_i(&atom))
            && *namesake != atom
        {
            self.ambiguous_name = Some(name.clone());
        }
        let symbol = graph.variable(&name);
        let is_new = self.atoms.insert(name, atom).is_none();
        (symbol, is_new)
    }
}

/// Replaces the first node of each pair by the second, in outputs and in radicands alike.
pub fn substitute_in(
    graph: &mut Graph,
    outputs: &mut Vec<NodeId>,
    roots: &mut [Root],
    replacements: &[(NodeId, NodeId)],
) -> Result<(), BuildError> {
    let output_count = outputs.len();
    outputs.extend(roots.iter().map(|root| root.radicand));
    *outputs = graph.substitute(outputs, replacements)?;
    for (root, radicand) in roots.iter_mut().zip(outputs.split_off(output_count)) {
        root.radicand = radicand;
    }
    Ok(())
}

pub fn depends_on_sign(place: Place) -> Box<Diagnostic> {
    let message =
        "cannot decide how this argument relates to others: that depends on the sign of a root";
    Diagnostic::at(place, message)
}
