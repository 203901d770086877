//! Reading expressions as linear equations, in time that follows their terms.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::blackbox::graph::Graph;
use crate::blackbox::node::{Node, NodeId};

/// Each unknown with its coefficient. The constant term has no unknown.
pub type LinearForm = Vec<(Option<NodeId>, NodeId)>;

impl Graph {
    /// The nodes below `roots` that are an unknown or hold one.
    pub fn holders(
        &self,
        roots: &[NodeId],
        is_unknown: impl Fn(NodeId) -> bool,
    ) -> FxHashSet<NodeId> {
        let mut holders = FxHashSet::default();
        for id in self.reachable(roots) {
            if is_unknown(id) || self.node(id).operands().iter().any(|own| holders.contains(own)) {
                holders.insert(id);
            }
        }
        holders
    }

    /// `None` unless the unknowns are only added up and multiplied by what holds none of them.
    pub fn linear_form(
        &mut self,
        root: NodeId,
        holders: &FxHashSet<NodeId>,
        is_unknown: impl Fn(NodeId) -> bool,
    ) -> Option<LinearForm> {
        // Taking the latest node first visits each once, with all that it is multiplied by.
        let mut open = BTreeMap::from([(root, vec![self.integer(1)])]);
        let (mut form, mut constants) = (LinearForm::new(), Vec::new());
        while let Some((id, multipliers)) = open.pop_last() {
            let multiplier = self.sum(multipliers).ok()?;
            match self.node(id) {
                _ if is_unknown(id) => form.push((Some(id), multiplier)),
                _ if !holders.contains(&id) => {
                    constants.push(self.product(vec![multiplier, id]).ok()?)
                }
                Node::Sum(terms) => {
                    terms.iter().for_each(|&term| open.entry(term).or_default().push(multiplier));
                }
                Node::Product(factors) => {
                    let (inner, mut others): (Vec<_>, Vec<_>) =
                        factors.iter().partition(|factor| holders.contains(factor));
                    let [inner] = inner[..] else { return None };
                    others.push(multiplier);
                    open.entry(inner).or_default().push(self.product(others).ok()?);
                }
                _ => return None,
            }
        }
        if !constants.is_empty() {
            form.push((None, self.sum(constants).ok()?));
        }
        Some(form)
    }
}
