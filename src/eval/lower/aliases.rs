//! Values of an unknown function that are one unknown, though they are different nodes.
//!
//! The graph keeps `g(x + y)` and `g(y + x)` apart. Whatever takes such a value as a variable must
//! therefore look for its *aliases*: the other nodes of that function at equal arguments.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowering;
use crate::answer::Answer;
use crate::blackbox::node::{Function, Node, NodeId, Place};
use crate::engine::questions::generic::Question;
use crate::functions::names::PI;
use crate::syntax::diagnostic::{Diagnostic, Fallible};

/// A node that is equal to a variable, which is another node.
#[derive(Clone, Copy)]
pub struct Alias {
    pub node: NodeId,
    pub variable: NodeId,
}

/// Where a variable stands in a result. Positions are among the result's variables and atoms.
#[derive(Clone, Copy)]
pub enum Standing {
    Absent,
    At(usize),
    InsideAtom(usize),
}

impl Lowering<'_> {
    /// The variables' aliases within the boxes. Fails if two of the variables are equal.
    pub fn aliases(
        &mut self,
        boxes: &[NodeId],
        variables: &[NodeId],
        place: Place,
    ) -> Fallible<Vec<Alias>> {
        // The variables go first, so that the first of several equal values is a variable.
        let mut values_by_function = IndexMap::<Function, IndexSet<NodeId>>::new();
        for &variable in variables {
            if let Node::Apply(function, _) = self.graph.node(variable) {
                values_by_function.entry(function.clone()).or_default().insert(variable);
            }
        }
        if values_by_function.is_empty() {
            return Ok(Vec::new());
        }
        for node in self.graph.reachable(boxes) {
            if let Node::Apply(function, _) = self.graph.node(node)
                && let Some(values) = values_by_function.get_mut(function)
            {
                values.insert(node);
            }
        }
        let variables: FxHashSet<_> = variables.iter().copied().collect();
        let mut aliases = Vec::new();
        for values in values_by_function.into_values() {
            let values = Vec::from_iter(values);
            for (&node, first) in values.iter().zip(self.first_equal_values(&values, place)?) {
                let variable = values[first];
                if node == variable || !variables.contains(&variable) {
                    continue;
                }
                if variables.contains(&node) {
                    let name = self.label(node, place)?.unwrap_or_default();
                    let message = format!("{name} is listed twice, with equal arguments");
                    return Err(Diagnostic::at(place, message));
                }
                aliases.push(Alias { node, variable });
            }
        }
        Ok(aliases)
    }

    /// For each of these distinct nodes of one function, the position of the first that equals it.
    fn first_equal_values(&mut self, values: &[NodeId], place: Place) -> Fallible<Vec<usize>> {
        let graph = &*self.graph;
        let arguments: Vec<_> =
            values.iter().flat_map(|&value| graph.node(value).operands()).copied().collect();
        let has_one_spelling = |&argument: &NodeId| {
            graph.as_constant(argument).is_some()
                || graph.as_variable(argument).is_some_and(|name| !PI.contains(&name))
        };
        if values.len() == 1 || arguments.iter().all(has_one_spelling) {
            return Ok(Vec::from_iter(0..values.len()));
        }
        let spellings = PI.map(|name| (self.graph.variable(name), self.graph.variable(PI[0])));
        let arguments = self.build(place, |graph| graph.substitute(&arguments, &spellings))?;
        let columns = arguments.len() / values.len();
        self.ask(&arguments, Question::FirstEqual { columns }, place)
    }

    /// The same boxes, in which each of the variables is one node.
    pub fn without_aliases(
        &mut self,
        boxes: &[NodeId],
        variables: &[NodeId],
        place: Place,
    ) -> Fallible<Vec<NodeId>> {
        let aliases = self.aliases(boxes, variables, place)?;
        self.with_aliases_replaced(boxes, &aliases, variables, place)
    }

    /// The variables stay the nodes that they are, even if their arguments hold an alias.
    pub fn with_aliases_replaced(
        &mut self,
        boxes: &[NodeId],
        aliases: &[Alias],
        variables: &[NodeId],
        place: Place,
    ) -> Fallible<Vec<NodeId>> {
        if aliases.is_empty() {
            return Ok(boxes.to_vec());
        }
        let mut pairs: Vec<_> = aliases.iter().map(|alias| (alias.node, alias.variable)).collect();
        pairs.extend(variables.iter().map(|&variable| (variable, variable)));
        self.build(place, |graph| graph.substitute_keeping_marks(boxes, &pairs))
    }

    /// Where each variable stands in a result. Atoms are not compared by name, since a name depends
    /// on the other atoms: beside `cos(x/2)`, an argument `cos(x)` is written in that.
    pub fn standings(
        &mut self,
        answer: &Answer,
        variables: &[NodeId],
        place: Place,
    ) -> Fallible<Vec<Standing>> {
        let symbols = self.arguments_of(answer, place)?;
        let mut indices: FxHashMap<_, usize> = variables.iter().copied().zip(0..).collect();
        for alias in self.aliases(&symbols, variables, place)? {
            indices.insert(alias.node, indices[&alias.variable]);
        }
        let mut standings = vec![Standing::Absent; variables.len()];
        for (position, symbol) in symbols.iter().enumerate() {
            if let Some(&index) = indices.get(symbol) {
                standings[index] = Standing::At(position);
            }
        }
        for (position, &symbol) in symbols.iter().enumerate() {
            for inner in self.graph.reachable(self.graph.node(symbol).operands()) {
                if let Some(&index) = indices.get(&inner)
                    && !matches!(standings[index], Standing::InsideAtom(_))
                {
                    standings[index] = Standing::InsideAtom(position);
                }
            }
        }
        Ok(standings)
    }
}
