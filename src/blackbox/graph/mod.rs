//! The expression graph in which boxes are built. Equal subexpressions are one node.
//!
//! Building folds constants and drops neutral operands, and does nothing else: a box must fail
//! wherever the user's expression does, so `0/(x - x)` keeps its division.

mod functions;
mod linear;
mod rewrite;

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexSet;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Pow, Signed, Zero};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::node::{Kept, Node, NodeId, Number, Place};
use super::source::Source;
use crate::base::memory;
use crate::field::exact::{fraction_product, fraction_sum};
use crate::field::ground::rational_root;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;

pub const MAX_DEGREE: u64 = 1 << 32;
pub const MAX_CONSTANT_BITS: u64 = 1 << 26;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum BuildError {
    #[error("division by zero")]
    DivisionByZero(Place),
    #[error("this constant is too large: the limit is 2^26 bits")]
    ConstantTooLarge,
    #[error("this exponent is too large: the limit on degrees is 2^32")]
    DegreeTooLarge,
    #[error("a true black box gives only values, so it has no derivative: interpolate it first")]
    HiddenDerivative,
}

#[derive(Debug, Clone, Default)]
pub struct Graph {
    nodes: IndexSet<Node, FxBuildHasher>,
    /// Whether evaluating the node can fail.
    divides: Vec<bool>,
    /// Where each function was first applied. That is kept apart, so that `g(t)` is one node.
    pub(super) origins: BTreeMap<NodeId, Place>,
}

fn bits(value: &BigRational) -> u64 {
    value.numer().bits().max(value.denom().bits())
}

impl Graph {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn reserve(&mut self, more: usize) {
        memory::claim(more * 2 * size_of::<Node>());
        self.nodes.reserve(more);
    }

    /// Forgets the nodes made since the graph had `len` of them.
    pub fn truncate(&mut self, len: usize) {
        self.nodes.truncate(len);
        self.divides.truncate(len);
        self.origins.split_off(&NodeId(len as u32));
    }

    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }

    pub fn as_constant(&self, id: NodeId) -> Option<&BigRational> {
        match self.node(id) {
            Node::Constant(number) => Some(&number.0),
            _ => None,
        }
    }

    pub fn as_variable(&self, id: NodeId) -> Option<&str> {
        match self.node(id) {
            Node::Variable(name) => Some(name),
            _ => None,
        }
    }

    pub fn find_variable(&self, name: &Arc<str>) -> Option<NodeId> {
        self.nodes.get_index_of(&Node::Variable(name.clone())).map(|index| NodeId(index as u32))
    }

    pub fn is_zero(&self, id: NodeId) -> bool {
        self.as_constant(id).is_some_and(Zero::is_zero)
    }

    pub fn divides(&self, id: NodeId) -> bool {
        self.divides[id.index()]
    }

    /// Every node that `roots` need, operands first, in an order set by the expressions alone.
    pub fn reachable(&self, roots: &[NodeId]) -> Vec<NodeId> {
        let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
        let mut stack: Vec<_> = roots.iter().rev().map(|&root| (root, false)).collect();
        while let Some((id, expanded)) = stack.pop() {
            if expanded {
                order.push(id);
            } else if seen.insert(id) {
                stack.push((id, true));
                stack.extend(self.node(id).operands().iter().rev().map(|&next| (next, false)));
            }
        }
        order
    }

    pub(super) fn intern(&mut self, node: Node) -> NodeId {
        let divides = matches!(node, Node::Inverse(..) | Node::Call(..) | Node::System(..))
            || node.operands().iter().any(|&operand| self.divides(operand));
        memory::claim_growth(&self.divides, 2 * size_of::<Node>());
        let (index, new) = self.nodes.insert_full(node);
        if new {
            self.divides.push(divides);
        }
        NodeId(index as u32)
    }

    pub fn constant(&mut self, value: BigRational) -> Result<NodeId, BuildError> {
        if bits(&value) > MAX_CONSTANT_BITS {
            return Err(BuildError::ConstantTooLarge);
        }
        Ok(self.intern(Node::Constant(Number(Arc::new(value)))))
    }

    pub fn integer(&mut self, value: i64) -> NodeId {
        self.intern(Node::Constant(Number(Arc::new(BigInt::from(value).into()))))
    }

    pub fn variable(&mut self, name: &str) -> NodeId {
        self.intern(Node::Variable(name.into()))
    }

    /// Only a compiled program's graph may hold this; before that, a generator is a name or a root.
    pub fn generator(&mut self) -> NodeId {
        self.intern(Node::Generator)
    }

    pub fn square_root(&mut self, value: BigRational, place: Place) -> Result<NodeId, BuildError> {
        match rational_root(&value) {
            Some(root) => self.constant(root),
            None => {
                let root = self.intern(Node::SquareRoot(Number(Arc::new(value)), place));
                self.origins.insert(root, place);
                Ok(root)
            }
        }
    }

    fn constants(&self, ids: &[NodeId]) -> Option<Vec<BigRational>> {
        let all = ids.iter().all(|&id| self.as_constant(id).is_some());
        all.then(|| ids.iter().filter_map(|&id| self.as_constant(id).cloned()).collect())
    }

    pub fn sum(&mut self, mut terms: Vec<NodeId>) -> Result<NodeId, BuildError> {
        terms.retain(|&term| !self.is_zero(term));
        match (terms.as_slice(), self.constants(&terms)) {
            ([], _) => Ok(self.integer(0)),
            ([only], _) => Ok(*only),
            (_, Some(values)) => self.constant(fold(values, fraction_sum)?),
            _ => Ok(self.intern(Node::Sum(terms.into()))),
        }
    }

    pub fn product(&mut self, mut factors: Vec<NodeId>) -> Result<NodeId, BuildError> {
        factors.retain(|&factor| !self.as_constant(factor).is_some_and(One::is_one));
        if factors.iter().any(|&factor| self.is_zero(factor))
            && !factors.iter().any(|&factor| self.divides(factor))
        {
            return Ok(self.integer(0));
        }
        match (factors.as_slice(), self.constants(&factors)) {
            ([], _) => Ok(self.integer(1)),
            ([only], _) => Ok(*only),
            (_, Some(values)) => self.constant(fold(values, fraction_product)?),
            _ => Ok(self.intern(Node::Product(factors.into()))),
        }
    }

    pub fn negate(&mut self, id: NodeId) -> Result<NodeId, BuildError> {
        let minus_one = self.integer(-1);
        self.product(vec![minus_one, id])
    }

    pub fn difference(&mut self, left: NodeId, right: NodeId) -> Result<NodeId, BuildError> {
        let negated = self.negate(right)?;
        self.sum(vec![left, negated])
    }

    /// `1/divisor`. An error found later, when the divisor proves to be zero, points to `place`.
    pub fn inverse(&mut self, divisor: NodeId, place: Place) -> Result<NodeId, BuildError> {
        match self.as_constant(divisor) {
            Some(value) if value.is_zero() => Err(BuildError::DivisionByZero(place)),
            Some(value) => self.constant(value.recip()),
            None => Ok(self.intern(Node::Inverse(divisor, place))),
        }
    }

    /// `base^exponent`, where `0^0` is 1. A negative exponent is a division at `place`.
    pub fn power(
        &mut self,
        base: NodeId,
        exponent: &BigInt,
        place: Place,
    ) -> Result<NodeId, BuildError> {
        let base = if exponent.is_negative() { self.inverse(base, place)? } else { base };
        let small = u64::try_from(exponent.magnitude()).ok();
        match (self.as_constant(base), small) {
            (_, Some(1)) => Ok(base),
            (_, Some(0)) if !self.divides(base) => Ok(self.integer(1)),
            (Some(value), _) if bits(value) == 1 => {
                let value = if exponent.bit(0) { value.clone() } else { value.abs() };
                self.constant(value)
            }
            (Some(value), Some(exponent))
                if (bits(value) - 1).saturating_mul(exponent) < MAX_CONSTANT_BITS =>
            {
                self.constant(Pow::pow(value, exponent))
            }
            (Some(_), _) => Err(BuildError::ConstantTooLarge),
            (None, Some(exponent)) if exponent <= MAX_DEGREE => {
                Ok(self.intern(Node::Power(base, exponent)))
            }
            (None, _) => Err(BuildError::DegreeTooLarge),
        }
    }

    /// The determinant of the square matrix with these entries, by rows.
    pub fn determinant(&mut self, entries: Vec<NodeId>) -> NodeId {
        assert_eq!(entries.len().isqrt().pow(2), entries.len());
        match entries.as_slice() {
            [] => self.integer(1),
            [only] => *only,
            _ => self.intern(Node::Determinant(entries.into())),
        }
    }

    /// The Pfaffian of the skew-symmetric matrix with these entries, by rows.
    pub fn pfaffian(&mut self, entries: Vec<NodeId>) -> NodeId {
        if entries.is_empty() {
            self.integer(1)
        } else {
            self.intern(Node::Pfaffian(entries.into()))
        }
    }

    pub fn opaque(&mut self, inner: NodeId) -> NodeId {
        self.intern(Node::Opaque(inner))
    }

    /// Each output of another program at these arguments.
    pub fn call(&mut self, source: Source, arguments: Vec<NodeId>) -> Vec<NodeId> {
        let outputs = source.0.output_count();
        let call = self.intern(Node::Call(source, arguments.into()));
        (0..outputs).map(|index| self.intern(Node::Output(call, index))).collect()
    }

    /// [`Graph::polynomial`] for a result whose coefficients may hold a generator.
    pub fn algebraic_polynomial(
        &mut self,
        polynomial: Arc<Polynomial>,
        generator: NodeId,
        arguments: Vec<NodeId>,
        place: Place,
    ) -> Result<NodeId, BuildError> {
        if !polynomial.coefficients().iter().any(|c| matches!(c, Coefficient::Algebraic(_))) {
            return self.polynomial(polynomial, arguments, place);
        }
        let mut parts = Vec::new();
        for (monomial, coefficient) in polynomial.monomials().zip(polynomial.coefficients()) {
            for (power, value) in coefficient.coordinates().into_iter().enumerate() {
                parts.resize_with(parts.len().max(power + 1), || {
                    Polynomial::new(polynomial.layout().clone())
                });
                if !value.is_zero() {
                    parts[power].push(monomial, value.into());
                }
            }
        }
        let mut terms = Vec::new();
        for (power, part) in parts.into_iter().enumerate() {
            let part = self.polynomial(Arc::new(part), arguments.clone(), place)?;
            let power = self.power(generator, &power.into(), place)?;
            terms.push(self.product(vec![power, part])?);
        }
        self.sum(terms)
    }

    /// A result as a box, with one argument for each of its variables. Its negative exponents
    /// are divisions at `place`.
    pub(super) fn polynomial(
        &mut self,
        mut polynomial: Arc<Polynomial>,
        arguments: Vec<NodeId>,
        place: Place,
    ) -> Result<NodeId, BuildError> {
        let mut factors = Vec::new();
        // A small result is spelt out, so that a constant or a variable is recognised as one.
        if polynomial.len() <= 1 {
            let Some(coefficient) = polynomial.coefficients().first() else {
                return Ok(self.integer(0));
            };
            factors.push(self.constant(coefficient.rational_part())?);
            for (&argument, exponent) in arguments.iter().zip(polynomial.exponents(0)) {
                factors.push(self.power(argument, &exponent.into(), place)?);
            }
            return self.product(factors);
        }
        let lifts = polynomial.negative_exponents();
        for (&argument, &lift) in arguments.iter().zip(&lifts).filter(|pair| *pair.1 > 0) {
            factors.push(self.power(argument, &(-lift).into(), place)?);
        }
        if !factors.is_empty() {
            Arc::make_mut(&mut polynomial).shift(&lifts);
        }
        factors.push(self.intern(Node::Polynomial(Kept(polynomial), arguments.into())));
        self.product(factors)
    }
}

/// Combines in a balanced tree, so that large operands meet only near the root.
fn fold(
    mut values: Vec<BigRational>,
    combine: fn(&BigRational, &BigRational) -> BigRational,
) -> Result<BigRational, BuildError> {
    if values.len() == 1 {
        return Ok(values.remove(0));
    }
    let upper = values.split_off(values.len() / 2);
    let value = combine(&fold(values, combine)?, &fold(upper, combine)?);
    if bits(&value) > MAX_CONSTANT_BITS { Err(BuildError::ConstantTooLarge) } else { Ok(value) }
}
