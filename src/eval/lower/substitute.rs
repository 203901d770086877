//! Substitution that does not fail at a pole which the user never asked for: one that `simplify`
//! was to cancel, or the zero of a pivot that could have been another.
//!
//! Substituting into the box as it is written costs little, and where that has a value, it is the
//! value of the lowest terms too. So they are recovered only after it has divided by zero.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowering;
use crate::blackbox::node::{Node, NodeId, Place};
use crate::engine::questions::generic::Question;
use crate::eval::value::Array;
use crate::syntax::diagnostic::Fallible;

/// A variable, and then its image.
pub type Replacement = (NodeId, NodeId);

impl Lowering<'_> {
    /// The boxes with each variable replaced by its image, all at once. Nothing is brought to
    /// lowest terms unless the substitution would otherwise divide by zero.
    pub fn substituted(
        &mut self,
        boxes: &[NodeId],
        replacements: &[Replacement],
        place: Place,
    ) -> Fallible<Vec<NodeId>> {
        let simplified = self.outermost_simplified(boxes);
        if simplified.is_empty() {
            return self.substituted_past_pivots(boxes, replacements, place);
        }
        match self.substituted_and_tried(boxes, replacements, place) {
            Err(error) if !error.is_interruption => {}
            outcome => return outcome,
        }

        let lowest = match self.lowest_terms_as_nodes(&simplified, place) {
            Ok(lowest) => lowest,
            Err(error) if error.is_interruption => return Err(error),
            // The substitution may remove what stands in the way, such as a root of unknown sign.
            Err(_) => return self.substituted_past_pivots(boxes, replacements, place),
        };
        let mut cancellations = Vec::new();
        for (part, lowest) in simplified.into_iter().zip(lowest) {
            cancellations.push((part, self.graph.marked_as_simplified(lowest)));
        }
        let boxes = self.build(place, |graph| graph.substitute(boxes, &cancellations))?;
        self.substituted_past_pivots(&boxes, replacements, place)
    }

    /// The parts that divide and that the user has simplified, without those that lie only inside
    /// others.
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

    /// Substitutes, and evaluates the images once, since building them shows a division by zero
    /// only if the zero is plain.
    fn substituted_and_tried(
        &mut self,
        boxes: &[NodeId],
        replacements: &[Replacement],
        place: Place,
    ) -> Fallible<Vec<NodeId>> {
        let images = self.substituted_as_written(boxes, replacements, place)?;
        // No result rests on this trial: a division that it misses is found with the result.
        let doubt = self.traits.doubt;
        self.ask(&images, Question::Nothing, place)?;
        self.traits.doubt = doubt;
        Ok(images)
    }

    /// Substitutes into the lowest terms if the boxes as written would divide by a chosen pivot.
    fn substituted_past_pivots(
        &mut self,
        boxes: &[NodeId],
        replacements: &[Replacement],
        place: Place,
    ) -> Fallible<Vec<NodeId>> {
        let mut has_chosen_pivot = false;
        let mut has_system = false;
        for node in self.graph.reachable(boxes) {
            match self.graph.node(node) {
                Node::Inverse(_, origin) if self.memory.pivot_choices.contains(origin) => {
                    has_chosen_pivot = true;
                }
                Node::System(..) => has_system = true,
                _ => {}
            }
        }
        let direct = self.substituted_as_written(boxes, replacements, place);
        if !has_chosen_pivot && !has_system {
            return direct;
        }

        let error = match direct {
            Ok(images) => match self.non_zero(&images, place) {
                Ok(_) => return Ok(images),
                Err(error) => error,
            },
            Err(error) => error,
        };
        // A sparse system's equations are chosen too. It has no place, and so fails at this one.
        let is_at_choice =
            self.memory.pivot_choices.contains(&error.place) || has_system && error.place == place;
        if error.is_interruption || !is_at_choice {
            return Err(error);
        }
        let lowest = self.lowest_terms_as_nodes(boxes, place)?;
        self.substituted_as_written(&lowest, replacements, place)
    }

    fn substituted_as_written(
        &mut self,
        boxes: &[NodeId],
        replacements: &[Replacement],
        place: Place,
    ) -> Fallible<Vec<NodeId>> {
        let mut variables = Vec::with_capacity(replacements.len());
        let mut images = FxHashMap::default();
        for &(variable, image) in replacements {
            variables.push(variable);
            images.insert(variable, image);
        }
        let mut replacements = replacements.to_vec();
        for alias in self.aliases(boxes, &variables, place)? {
            replacements.push((alias.node, images[&alias.variable]));
        }
        self.build(place, |graph| graph.substitute_keeping_marks(boxes, &replacements))
    }

    fn lowest_terms_as_nodes(&mut self, boxes: &[NodeId], place: Place) -> Fallible<Vec<NodeId>> {
        let lowest = self.as_answer(&Array::list(boxes.to_vec()).into(), place)?;
        Ok(self.answer_as_array(&lowest, place)?.entries)
    }
}
