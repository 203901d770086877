//! Atoms as plain variables, for factors, common divisors, partial fractions and series.
//!
//! Those engines know of no relation. If the atoms obey none, they are put into the box as it is.
//! Otherwise the box is brought to lowest terms first, and `related` corrects what the engine finds.

use std::sync::Arc;

use super::ask::has_atoms;
use super::host::Host;
use super::names::AFTER_VARIABLES;
use super::recover;
use super::related::commands::Related;
use super::related::refine::Source;
use super::written::WrittenProduct;
use crate::answer::{Answer, Atom, Atoms, Shape};
use crate::blackbox::graph::Graph;
use crate::blackbox::node::{Function, Node, NodeId, Place};
use crate::blackbox::program::Program;
use crate::field::ground::Ground;
use crate::syntax::diagnostic::Fallible;

/// What a command takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operands {
    Quotients,
    /// Quotients in which a product is not multiplied out.
    Products,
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
    /// What an engine has found in the program's variables, as a result with atoms again.
    pub fn answer<E>(&self, shape: Shape, entries: Vec<impl Into<E>>) -> Answer<E> {
        let mut answer = Answer::new(&self.program, shape, entries);
        let mut atoms = Atoms::default();
        for name in &mut answer.variables {
            if name.starts_with(AFTER_VARIABLES) {
                name.remove(0);
                atoms.by_name.insert(name.clone(), self.atoms.by_name[name].clone());
            }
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

/// The box is multiplied out only if its atoms are related, to use what that cancels.
pub fn freed(
    host: &mut dyn Host,
    outputs: &[NodeId],
    operands: Operands,
    place: Place,
) -> Fallible<Freed> {
    if !has_atoms(host, outputs)? {
        let program = host.compile(outputs, host.ground())?;
        return Ok(Freed { program, related: None, atoms: Arc::default() });
    }
    let leaves = leaves(host.graph(), outputs);
    let images = host.in_lowest_terms(&leaves, place)?;
    let drops_denominators =
        operands == Operands::Polynomials && divides_by_atoms(host.graph(), outputs, &images);
    if is_independent(&images) && !drops_denominators {
        let nodes = with_atoms_as_variables(host, &images, place)?;
        let replacements: Vec<_> = leaves.into_iter().zip(nodes).collect();
        let outputs = host.build(place, |graph| graph.substitute(outputs, &replacements))?;
        let program = host.compile(&outputs, &images.ground)?;
        return Ok(Freed { program, related: None, atoms: images.atoms });
    }

    freed_in_lowest_terms(host, outputs, operands, place)
}

fn freed_in_lowest_terms(
    host: &mut dyn Host,
    outputs: &[NodeId],
    operands: Operands,
    place: Place,
) -> Fallible<Freed> {
    // The parts of written products follow the outputs, so that all come out in the same atoms.
    let mut boxes = outputs.to_vec();
    let mut written = Vec::new();
    if operands == Operands::Products {
        for (output, &node) in outputs.iter().enumerate() {
            if let Some(product) =
                host.build(place, |graph| WrittenProduct::of(graph, node, place))?
            {
                let first_part = boxes.len();
                boxes.extend(&product.parts);
                written.push((output, product, first_part));
            }
        }
    }
    let mut answer = host.in_lowest_terms(&boxes, place)?;
    if operands == Operands::Polynomials {
        drop_functions_below(&mut answer);
    }
    let mut related = None;
    if !is_independent(&answer) {
        let has_dependent_roots = has_dependent_roots(host, &answer, place)?;
        related = Some(Related::new(host, &answer, has_dependent_roots, place)?);
    }
    let (mut nodes, ground, atoms) = match &related {
        Some(related) if related.has_several_constants => {
            (related.nodes(host)?, &Ground::Rationals, Arc::new(related.symbols.all_atoms()))
        }
        _ => (with_atoms_as_variables(host, &answer, place)?, &answer.ground, answer.atoms.clone()),
    };
    for (output, product, first_part) in written {
        // Parts that are not constant may have a product that is.
        let whole = &answer.entries[output];
        if whole.sides().iter().all(|side| side.is_constant()) {
            continue;
        }
        let parts = &nodes[first_part..][..product.parts.len()];
        nodes[output] = host.build(place, |graph| product.assembled(graph, parts, place))?;
        if let Some(related) = &mut related {
            related.sources[output] = Source::Written;
        }
    }
    Ok(Freed { program: host.compile(&nodes[..outputs.len()], ground)?, related, atoms })
}

/// The functions and roots that the nodes hold.
fn leaves(graph: &Graph, nodes: &[NodeId]) -> Vec<NodeId> {
    let mut leaves = graph.reachable(nodes);
    leaves.retain(|&node| {
        matches!(graph.node(node), Node::Apply(..) | Node::SquareRoot(..))
            || graph.as_variable(node) == Some("I")
    });
    leaves
}

/// `images` are the leaves in atoms.
fn divides_by_atoms(graph: &Graph, outputs: &[NodeId], images: &Answer) -> bool {
    let mut inverses = graph.reachable(outputs);
    inverses.retain(|&node| matches!(graph.node(node), Node::Inverse(..)));
    let mut denominators = images.entries.iter().flat_map(|entry| &entry.denominator);
    !leaves(graph, &inverses).is_empty() || denominators.any(|below| !below.is_constant())
}

/// Whether a product of the result's roots, those of its field included, is rational in the rest.
fn has_dependent_roots(host: &mut dyn Host, answer: &Answer, place: Place) -> Fallible<bool> {
    if !answer.atoms.by_name.values().any(|atom| atom.function == Function::Root) {
        return Ok(false);
    }
    let mut nodes = Vec::new();
    for name in &answer.variables {
        nodes.push(match answer.atoms.by_name.get(name) {
            Some(atom) => host.atom_as_node(atom, place)?,
            None => host.variable(name),
        });
    }
    for radicand in answer.ground.radicands() {
        nodes.push(host.build(place, |graph| graph.square_root(radicand.clone().into(), place))?);
    }
    Ok(recover::form(host, &nodes, place)?.has_dependent_roots)
}

/// The result's entries as boxes, in which each atom is a variable.
fn with_atoms_as_variables(
    host: &mut dyn Host,
    answer: &Answer,
    place: Place,
) -> Fallible<Vec<NodeId>> {
    let mut renamed = answer.with_entries(answer.shape, Vec::new());
    Arc::make_mut(&mut renamed.atoms).by_name.clear();
    for name in &mut renamed.variables {
        if answer.atoms.by_name.contains_key(name) {
            name.insert(0, AFTER_VARIABLES);
        }
    }
    answer.entries.iter().map(|entry| host.entry_as_node(&renamed, entry, place)).collect()
}

/// `x + tan(a)` and `x + cosh(a)` are polynomials in x, though they are written as quotients.
fn drop_functions_below(answer: &mut Answer) {
    let atoms = &answer.atoms.by_name;
    let belongs_to_function = |name: &String| {
        atoms.contains_key(name) || atoms.values().any(|atom| atom.holds(&|held| held == name))
    };
    for entry in &mut answer.entries {
        let Some(below) = &entry.denominator else { continue };
        let holds_only_functions = answer.variables.iter().enumerate().all(|(position, name)| {
            below.exponent_range(position).1 == 0 || belongs_to_function(name)
        });
        if !below.is_constant() && holds_only_functions {
            entry.denominator = None;
        }
    }
}

/// Whether the atoms obey no relation, and an engine's field can hold the constants.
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
