//! The coefficients of a box in some of its variables, each a box again. They are read off the
//! graph where it shows a polynomial, and else off the box's result in lowest terms.

use std::sync::Arc;

use super::Lowering;
use super::aliases::Standing;
use crate::answer::{Answer, Entry, Shape};
use crate::blackbox::expand::Expansion;
use crate::blackbox::node::{Function, NodeId, Place};
use crate::eval::value::Value;
use crate::syntax::diagnostic::Fallible;

impl Lowering<'_> {
    /// The coefficients of `node` in these variables, none of them zero. `None` if it is no
    /// polynomial in them.
    pub fn expansion(
        &mut self,
        node: NodeId,
        variables: &[NodeId],
        place: Place,
    ) -> Fallible<Option<Expansion>> {
        let node = self.without_aliases(&[node], variables, place)?[0];
        if let Some(expansion) = self.graph.expand(node, variables) {
            return Ok(Some(self.without_zeros(expansion, place)?));
        }

        // A denominator that holds the variables may cancel.
        let answer = self.as_answer(&Value::Scalar(node), place)?;
        let entry = &answer.entries[0];
        let mut positions = Vec::new();
        for standing in self.standings(&answer, variables, place)? {
            match standing {
                Standing::Absent => positions.push(None),
                Standing::At(position) if !is_in_denominator(entry, position) => {
                    positions.push(Some(position));
                }
                Standing::At(_) | Standing::InsideAtom(_) => return Ok(None),
            }
        }
        let mut expansion = Expansion::new();
        for (exponents, part) in entry.numerator.split(&positions) {
            let part = Entry { numerator: Arc::new(part), denominator: entry.denominator.clone() };
            let coefficient = answer.with_entries(Shape::Scalar, vec![part]);
            let coefficient = self.as_node(&Value::Kept(Arc::new(coefficient)), place)?;
            let exponents = exponents.iter().map(|&exponent| exponent as u64).collect();
            expansion.insert(exponents, coefficient);
        }
        // A result's coefficient such as sqrt(a^2) - a is zero for one sign of the root.
        if has_roots(&answer) {
            expansion = self.without_zeros(expansion, place)?;
        }
        Ok(Some(expansion))
    }

    fn without_zeros(&mut self, expansion: Expansion, place: Place) -> Fallible<Expansion> {
        let mut monomials = Vec::new();
        let mut coefficients = Vec::new();
        for (monomial, coefficient) in expansion {
            monomials.push(monomial);
            coefficients.push(coefficient);
        }
        let mut kept = Expansion::new();
        for term in self.non_zero(&coefficients, place)? {
            kept.insert(std::mem::take(&mut monomials[term]), coefficients[term]);
        }
        Ok(kept)
    }
}

/// Whether the result holds the square root of an expression.
pub fn has_roots(answer: &Answer) -> bool {
    answer.atoms.by_name.values().any(|atom| atom.function == Function::Root)
}

fn is_in_denominator(entry: &Entry, variable: usize) -> bool {
    let Some(denominator) = &entry.denominator else { return false };
    let (_, degree) = denominator.exponent_range(variable);
    degree > 0
}
