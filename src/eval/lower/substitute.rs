//! Substitution that does not fail at a pole which the user never asked for: one that `simplify`
//! was to cancel, or the zero of a pivot that could have been another.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowering;
use crate::answer::Shape;
use crate::blackbox::node::{Node, NodeId, Place};
use crate::engine::questions::generic::Question;
use crate::eval::value::{Array, Value};
use crate::syntax::diagnostic::Fallible;

impl Lowering<'_> {
    /// The boxes with each pair's variable replaced by its image, all at once. Nothing is brought
    /// to lowest terms unless the substitution would otherwise divide by zero.
    pub fn substituted(
        &mut self,
        boxes: &[NodeId],
        pairs: &[(NodeId, NodeId)],
        place: Place,
    ) -> Fallible<Vec<NodeId>> {
        let simplified = self.outermost_simplified(boxes);
        if simplified.is_empty() {
            return self.substituted_past_pivots(boxes, pairs, place);
        }
        let direct = self.substituted_as_written(boxes, pairs, place);
        match direct.and_then(|images| self.with_a_value(images, place)) {
            Err(error) if !error.is_interruption => {}
            outcome => return outcome,
        }
        let boxes = match self.in_lowest_terms_as_nodes(&simplified, place) {
            Ok(lowest) => {
                let marked = lowest.into_iter().map(|node| self.graph.marked_as_simplified(node));
                let replacements: Vec<_> = simplified.into_iter().zip(marked).collect();
                self.build(place, |graph| graph.substitute(boxes, &replacements))?
            }
            Err(error) if error.is_interruption => return Err(error),
            // The substitution may remove what stands in the way, such as a root of unknown sign.
            Err(_) => boxes.to_vec(),
        };
        self.substituted_past_pivots(&boxes, pairs, place)
    }

    /// The parts that the user has simplified, without those that lie only inside others.
    fn outermost_simplified(&self, boxes: &[NodeId]) -> Vec<NodeId> {
        let mut open = boxes.to_vec();
        let mut seen = FxHashSet::default();
        let mut simplified = Vec::new();
        while let Some(node) = open.pop() {
            if !self.graph.divides(node) || !seen.insert(node) {
                continue;
            }
            if self.graph.is_simplified(node) {
                simplified.push(node);
            } else {
                open.extend(self.graph.node(node).operands());
            }
        }
        simplified
    }

    /// Fails if one of the boxes divides by zero, which building it shows only for a plain zero.
    fn with_a_value(&mut self, boxes: Vec<NodeId>, place: Place) -> Fallible<Vec<NodeId>> {
        // No result rests on this trial: a division that it misses is found with the result.
        let doubt = self.traits.doubt;
        self.ask(&boxes, Question::Nothing, place)?;
        self.traits.doubt = doubt;
        Ok(boxes)
    }

    fn substituted_past_pivots(
        &mut self,
        boxes: &[NodeId],
        pairs: &[(NodeId, NodeId)],
        place: Place,
    ) -> Fallible<Vec<NodeId>> {
        let is_choice = |&node: &NodeId| match self.graph.node(node) {
            Node::Inverse(_, origin) => self.memory.choices.contains(origin),
            _ => false,
        };
        let nodes = self.graph.reachable(boxes);
        // A sparse system's equations are chosen too. It has no place, and so fails at this one.
        let has_system = nodes.iter().any(|&id| matches!(self.graph.node(id), Node::System(..)));
        let has_choices = has_system || nodes.iter().any(is_choice);
        let direct = self.substituted_as_written(boxes, pairs, place);
        if !has_choices {
            return direct;
        }
        match direct.and_then(|images| self.non_zero(&images, place).map(|_| images)) {
            Err(error)
                if self.memory.choices.contains(&error.place)
                    || has_system && error.place == place =>
            {
                let lowest = self.in_lowest_terms_as_nodes(boxes, place)?;
                self.substituted_as_written(&lowest, pairs, place)
            }
            outcome => outcome,
        }
    }

    fn substituted_as_written(
        &mut self,
        boxes: &[NodeId],
        pairs: &[(NodeId, NodeId)],
        place: Place,
    ) -> Fallible<Vec<NodeId>> {
        let images: FxHashMap<_, _> = pairs.iter().copied().collect();
        let variables: Vec<_> = pairs.iter().map(|pair| pair.0).collect();
        let mut pairs = pairs.to_vec();
        for alias in self.aliases(boxes, &variables, place)? {
            pairs.push((alias.node, images[&alias.variable]));
        }
        self.build(place, |graph| graph.substitute_keeping_marks(boxes, &pairs))
    }

    fn in_lowest_terms_as_nodes(
        &mut self,
        boxes: &[NodeId],
        place: Place,
    ) -> Fallible<Vec<NodeId>> {
        let list = Array::new(Shape::List(boxes.len()), boxes.to_vec());
        let lowest = self.as_answer(&list.into(), place)?;
        Ok(self.as_array(&Value::Kept(lowest), place)?.entries.clone())
    }
}
