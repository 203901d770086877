//! A box's coefficients in a few chosen variables, each of them again a box.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::graph::Graph;
use super::node::{Node, NodeId};

/// The coefficient of each monomial, by its exponents. A coefficient may be zero in disguise.
pub type Expansion = BTreeMap<Vec<u64>, NodeId>;

/// With more products than this, interpolating the box is the better way to its coefficients.
const MOST_PRODUCTS: usize = 1 << 20;

impl Graph {
    /// `None` unless the variables are only added, multiplied and raised to powers.
    pub fn expand(&mut self, root: NodeId, variables: &[NodeId]) -> Option<Expansion> {
        let (one, mut budget) = (self.integer(1), MOST_PRODUCTS);
        let constant = |id| Expansion::from([(vec![0; variables.len()], id)]);
        let mut known = FxHashMap::<NodeId, Expansion>::default();
        for id in self.reachable(&[root]) {
            let node = self.node(id).clone();
            let of = |id: &NodeId| known.get(id).cloned().unwrap_or_else(|| constant(*id));
            let mut expansion = match &node {
                _ if variables.contains(&id) => Expansion::from([(
                    variables.iter().map(|&v| u64::from(v == id)).collect(),
                    one,
                )]),
                _ if !node.operands().iter().any(|operand| known.contains_key(operand)) => continue,
                Node::Sum(terms) => self.collect(terms.iter().flat_map(of))?,
                Node::Product(factors) => factors
                    .iter()
                    .try_fold(constant(one), |a, b| self.convolve(&a, &of(b), &mut budget))?,
                Node::Power(base, exponent) => {
                    let mut power = constant(one);
                    for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
                        power = self.convolve(&power, &power, &mut budget)?;
                        if exponent >> bit & 1 == 1 {
                            power = self.convolve(&power, &of(base), &mut budget)?;
                        }
                    }
                    power
                }
                _ => return None,
            };
            // A pole that cancels in the whole does so in each coefficient.
            if self.is_simplified(id) {
                for coefficient in expansion.values_mut() {
                    *coefficient = self.marked_as_simplified(*coefficient);
                }
            }
            known.insert(id, expansion);
        }
        Some(known.remove(&root).unwrap_or_else(|| constant(root)))
    }

    fn collect(
        &mut self,
        terms: impl IntoIterator<Item = (Vec<u64>, NodeId)>,
    ) -> Option<Expansion> {
        let mut grouped = BTreeMap::<_, Vec<_>>::new();
        terms
            .into_iter()
            .for_each(|(exponents, id)| grouped.entry(exponents).or_default().push(id));
        grouped.into_iter().map(|(exponents, ids)| Some((exponents, self.sum(ids).ok()?))).collect()
    }

    fn convolve(&mut self, a: &Expansion, b: &Expansion, budget: &mut usize) -> Option<Expansion> {
        *budget = budget.checked_sub(a.len() * b.len())?;
        let mut terms = Vec::new();
        for ((left, &x), (right, &y)) in a.iter().flat_map(|a| b.iter().map(move |b| (a, b))) {
            let exponents =
                left.iter().zip(right).map(|(a, b)| a.checked_add(*b)).collect::<Option<_>>()?;
            terms.push((exponents, self.product(vec![x, y]).ok()?));
        }
        self.collect(terms)
    }
}
