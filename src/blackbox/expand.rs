//! A box's coefficients in a few chosen variables, each of them again a box.
//!
//! The box is multiplied out in those variables alone. Any part that holds none of them stays one
//! node, so the work follows the number of monomials in the chosen variables.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::graph::Graph;
use super::node::{Node, NodeId};
use crate::field::squaring;

/// The coefficient of each monomial, by its exponents. A coefficient may be zero in disguise.
pub type Expansion = BTreeMap<Vec<u64>, NodeId>;

/// For each monomial, the nodes whose sum is its coefficient.
type Summands = BTreeMap<Vec<u64>, Vec<NodeId>>;

/// With more products than this, interpolating the box is the better way to its coefficients.
const MOST_PRODUCTS: usize = 1 << 20;

impl Graph {
    /// `None` unless the variables are only added, multiplied and raised to powers, in no more than
    /// about a million products.
    pub fn expand(&mut self, root: NodeId, variables: &[NodeId]) -> Option<Expansion> {
        let mut expander = Expander {
            one: self.integer(1),
            graph: self,
            variables,
            known: FxHashMap::default(),
            products_left: MOST_PRODUCTS,
        };
        for id in expander.graph.reachable(&[root]) {
            let operands = expander.graph.node(id).operands();
            if variables.contains(&id) || operands.iter().any(|id| expander.known.contains_key(id))
            {
                let expansion = expander.expand_node(id)?;
                expander.known.insert(id, expansion);
            }
        }
        Some(expander.known.remove(&root).unwrap_or_else(|| expander.constant(root)))
    }
}

struct Expander<'a> {
    graph: &'a mut Graph,
    variables: &'a [NodeId],
    one: NodeId,
    /// The expansions of the nodes that hold one of the variables.
    known: FxHashMap<NodeId, Expansion>,
    products_left: usize,
}

impl Expander<'_> {
    fn constant(&self, id: NodeId) -> Expansion {
        Expansion::from([(vec![0; self.variables.len()], id)])
    }

    fn operand(&self, id: NodeId) -> Expansion {
        self.known.get(&id).cloned().unwrap_or_else(|| self.constant(id))
    }

    fn expand_node(&mut self, id: NodeId) -> Option<Expansion> {
        let mut expansion = match self.graph.node(id).clone() {
            _ if self.variables.contains(&id) => {
                let exponents = self.variables.iter().map(|&other| u64::from(other == id));
                Expansion::from([(exponents.collect(), self.one)])
            }
            Node::Sum(terms) => {
                let mut summands = Summands::new();
                for term in terms {
                    for (exponents, coefficient) in self.operand(term) {
                        summands.entry(exponents).or_default().push(coefficient);
                    }
                }
                self.add_up(summands)?
            }
            Node::Product(factors) => {
                let mut product = self.constant(self.one);
                for factor in factors {
                    product = self.multiply(&product, &self.operand(factor))?;
                }
                product
            }
            Node::Power(base, exponent) => self.power(&self.operand(base), exponent)?,
            _ => return None,
        };
        // A pole that cancels in the whole does so in each coefficient.
        if self.graph.is_simplified(id) {
            for coefficient in expansion.values_mut() {
                *coefficient = self.graph.marked_as_simplified(*coefficient);
            }
        }
        Some(expansion)
    }

    fn power(&mut self, base: &Expansion, exponent: u64) -> Option<Expansion> {
        let one = self.constant(self.one);
        squaring::try_power(one, base, exponent, |a, b| self.multiply(a, b).ok_or(())).ok()
    }

    fn multiply(&mut self, a: &Expansion, b: &Expansion) -> Option<Expansion> {
        self.products_left = self.products_left.checked_sub(a.len() * b.len())?;
        let mut summands = Summands::new();
        for (a_exponents, &a_coefficient) in a {
            for (b_exponents, &b_coefficient) in b {
                let sums = a_exponents.iter().zip(b_exponents).map(|(i, j)| i.checked_add(*j));
                let exponents = sums.collect::<Option<_>>()?;
                let product = self.graph.product(vec![a_coefficient, b_coefficient]).ok()?;
                summands.entry(exponents).or_default().push(product);
            }
        }
        self.add_up(summands)
    }

    fn add_up(&mut self, summands: Summands) -> Option<Expansion> {
        let mut expansion = Expansion::new();
        for (exponents, terms) in summands {
            expansion.insert(exponents, self.graph.sum(terms).ok()?);
        }
        Some(expansion)
    }
}
