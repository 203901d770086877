//! Reading expressions as linear equations, in time that follows their terms.
//!
//! One pass from the root down carries along what each node is multiplied by, as differentiation in
//! reverse mode does. What arrives at an unknown is its coefficient.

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
            let operands = self.node(id).operands();
            if is_unknown(id) || operands.iter().any(|operand| holders.contains(operand)) {
                holders.insert(id);
            }
        }
        holders
    }

    /// `None` unless the unknowns are only added up and multiplied by what holds none of them.
    /// `holders` must come from [`Graph::holders`].
    pub fn linear_form(
        &mut self,
        root: NodeId,
        holders: &FxHashSet<NodeId>,
        is_unknown: impl Fn(NodeId) -> bool,
    ) -> Option<LinearForm> {
        let mut form = LinearForm::new();
        let mut constants = Vec::new();
        // Taking the latest node first visits each once, with all that it is multiplied by.
        let mut waiting = BTreeMap::from([(root, vec![self.integer(1)])]);
        while let Some((id, multipliers)) = waiting.pop_last() {
            let multiplier = self.sum(multipliers).ok()?;
            if is_unknown(id) {
                form.push((Some(id), multiplier));
                continue;
            }
            if !holders.contains(&id) {
                constants.push(self.product(vec![multiplier, id]).ok()?);
                continue;
            }
            match self.node(id) {
                Node::Sum(terms) => {
                    for &term in terms {
                        waiting.entry(term).or_default().push(multiplier);
                    }
                }
                Node::Product(factors) => {
                    let (holding, mut others): (Vec<_>, Vec<_>) =
                        factors.iter().partition(|factor| holders.contains(factor));
                    let [holder] = holding[..] else { return None };
                    others.push(multiplier);
                    waiting.entry(holder).or_default().push(self.product(others).ok()?);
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
