//! Values of an unknown function that are one unknown, though they are different nodes.
//!
//! The graph keeps `g(x + y)` and `g(y + x)` apart. Whatever takes such a value as a variable must
//! therefore look for its *aliases*: the other nodes of that function at equal arguments.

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
    /// The variables' aliases within the boxes. It fails if two of the variables are equal. It
    /// costs nothing if the variables are plain ones, and else a trial for each function.
    pub fn aliases(
        &mut self,
        boxes: &[NodeId],
        variables: &[NodeId],
        place: Place,
    ) -> Fallible<Vec<Alias>> {
        let groups = self.values_by_function(boxes, variables);
        if groups.is_empty() {
            return Ok(Vec::new());
        }
        let variables: FxHashSet<NodeId> = variables.iter().copied().collect();
        let mut aliases = Vec::new();
        for values in groups {
            let first_equal = self.first_equal_values(&values, place)?;
            for (&node, first) in values.iter().zip(first_equal) {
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

    /// For each function that has a value among the variables, its distinct nodes. The variables go
    /// before those of the boxes, so that the first of several equal values is a variable.
    fn values_by_function(&self, boxes: &[NodeId], variables: &[NodeId]) -> Vec<Vec<NodeId>> {
        let mut groups: Vec<Vec<NodeId>> = Vec::new();
        let mut group_of: FxHashMap<&Function, usize> = FxHashMap::default();
        let mut seen = FxHashSet::default();
        for &variable in variables {
            let Node::Apply(function, _) = self.graph.node(variable) else { continue };
            let group = *group_of.entry(function).or_insert(groups.len());
            if group == groups.len() {
                groups.push(Vec::new());
            }
            if seen.insert(variable) {
                groups[group].push(variable);
            }
        }
        if groups.is_empty() {
            return groups;
        }
        for node in self.graph.reachable(boxes) {
            if let Node::Apply(function, _) = self.graph.node(node)
                && let Some(&group) = group_of.get(function)
                && seen.insert(node)
            {
                groups[group].push(node);
            }
        }
        groups
    }

    /// For each of these distinct nodes of one function, the position of the first that equals it.
    fn first_equal_values(&mut self, values: &[NodeId], place: Place) -> Fallible<Vec<usize>> {
        // A matrix with the arguments of one value in each row.
        let mut arguments = Vec::new();
        for &value in values {
            arguments.extend_from_slice(self.graph.node(value).operands());
        }
        if values.len() == 1 || arguments.iter().all(|&argument| self.has_one_spelling(argument)) {
            return Ok((0..values.len()).collect());
        }
        let spellings = PI.map(|name| (self.graph.variable(name), self.graph.variable(PI[0])));
        let arguments = self.build(place, |graph| graph.substitute(&arguments, &spellings))?;
        let columns = arguments.len() / values.len();
        self.ask(&arguments, Question::FirstEqual { columns }, place)
    }

    /// Whether it is a constant, or a variable other than π. Two of those are equal only if they
    /// are one node.
    fn has_one_spelling(&self, argument: NodeId) -> bool {
        self.graph.as_constant(argument).is_some()
            || self.graph.as_variable(argument).is_some_and(|name| !PI.contains(&name))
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
        let mut replacements = Vec::new();
        for alias in aliases {
            replacements.push((alias.node, alias.variable));
        }
        for &variable in variables {
            replacements.push((variable, variable));
        }
        self.build(place, |graph| graph.substitute_keeping_marks(boxes, &replacements))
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
        // Which of the variables each node is.
        let mut indices = FxHashMap::default();
        for (index, &variable) in variables.iter().enumerate() {
            indices.insert(variable, index);
        }
        for alias in self.aliases(&symbols, variables, place)? {
            indices.insert(alias.node, indices[&alias.variable]);
        }
        let mut standings = vec![Standing::Absent; variables.len()];
        for (position, symbol) in symbols.iter().enumerate() {
            if let Some(&index) = indices.get(symbol) {
                standings[index] = Standing::At(position);
            }
        }
        // A variable that is also inside an atom counts as inside the first such atom.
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
