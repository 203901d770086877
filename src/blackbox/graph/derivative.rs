//! Differentiation in forward mode: each node's *slope* is built from those of its operands, by one
//! rule for each kind of node. The derivative is a new box, and nothing is expanded.

use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::BigRational;
use rustc_hash::FxHashMap;

use super::{BuildError, Graph};
use crate::blackbox::node::rows::Term;
use crate::blackbox::node::system::{Multiple, System};
use crate::blackbox::node::{Function, Node, NodeId, Place};
use crate::poly::Polynomial;

/// The slope of each node that holds the variable.
type Slopes = FxHashMap<NodeId, NodeId>;

impl Graph {
    /// The partial derivatives of `roots` by `variable`. Each fails wherever its box does.
    pub fn derivative(
        &mut self,
        roots: &[NodeId],
        variable: NodeId,
    ) -> Result<Vec<NodeId>, BuildError> {
        let mut slopes = Slopes::default();
        slopes.insert(variable, self.integer(1));
        for id in self.reachable(roots) {
            let varies =
                self.node(id).operands().iter().any(|operand| slopes.contains_key(operand));
            if !varies || id == variable {
                continue;
            }
            let mut slope = self.chain_rule(id, &slopes)?;
            if self.is_simplified(id) {
                slope = self.marked_as_simplified(slope);
            }
            slopes.insert(id, slope);
        }
        let zero = self.integer(0);
        let mut derivatives = Vec::with_capacity(roots.len());
        for root in roots {
            // Zero times the box keeps the box's divisions, and folds away if there are none.
            let guard = self.product(vec![zero, *root])?;
            derivatives.push(self.sum(vec![*slopes.get(root).unwrap_or(&zero), guard])?);
        }
        Ok(derivatives)
    }

    /// The slope of `id`, given those of the nodes below it.
    fn chain_rule(&mut self, id: NodeId, known: &Slopes) -> Result<NodeId, BuildError> {
        let zero = self.integer(0);
        let node = self.node(id).clone();
        let slopes: Vec<_> =
            node.operands().iter().map(|operand| *known.get(operand).unwrap_or(&zero)).collect();
        match node {
            Node::Constant(_)
            | Node::Variable(_)
            | Node::SquareRoot(..)
            | Node::Generator
            | Node::Power(_, 0) => Ok(zero),
            Node::Sum(_) => self.sum(slopes),
            Node::Product(factors) => self.product_rule(&factors, &slopes),
            // (f^n)' = n f^(n - 1) f'
            Node::Power(base, exponent) => {
                let lower = self.power(base, &(exponent - 1).into(), Place::default())?;
                let exponent = self.integer(exponent as i64);
                self.product(vec![exponent, lower, slopes[0]])
            }
            // (1/f)' = -(1/f)^2 f'
            Node::Inverse(..) => {
                let minus_one = self.integer(-1);
                self.product(vec![minus_one, id, id, slopes[0]])
            }
            Node::Determinant(entries) => self.determinant_rule(&entries, &slopes),
            Node::Pfaffian(entries) => self.pfaffian_rule(&entries, &slopes),
            Node::Polynomial(kept, arguments) => self.polynomial_rule(&kept.0, &arguments, &slopes),
            Node::Apply(function, arguments) => {
                self.function_rule(id, &function, &arguments, &slopes)
            }
            Node::Cramer(size, entries) => self.cramer_rule(id, size, &entries, &slopes, known),
            Node::System(system, coefficients) => {
                Ok(self.system_rule(&system, &coefficients, &slopes))
            }
            // The slope of a node with several outputs holds the slope of each of them.
            Node::Output(_, index) => match self.node(slopes[0]) {
                Node::System(doubled, _) => {
                    // One more output would be the determinant, and that of `doubled` is its square.
                    assert!(index < doubled.outputs.len(), "only a survey takes the determinant");
                    Ok(self.intern(Node::Output(slopes[0], index)))
                }
                Node::Sum(parts) => Ok(parts[index]),
                _ => unreachable!("`system_rule` and `cramer_rule` give these"),
            },
            Node::Call(..) | Node::Opaque(_) => Err(BuildError::HiddenDerivative),
        }
    }

    /// (f g)' = f' g + g' f, where f and g are the halves of the product. Halving keeps the slope
    /// of n factors to n log n operands.
    fn product_rule(
        &mut self,
        factors: &[NodeId],
        slopes: &[NodeId],
    ) -> Result<NodeId, BuildError> {
        if let [only] = slopes {
            return Ok(*only);
        }
        let left = 0..factors.len() / 2;
        let right = left.end..factors.len();
        let mut terms = Vec::new();
        for (varied, fixed) in [(left.clone(), right.clone()), (right, left)] {
            let slope = self.product_rule(&factors[varied.clone()], &slopes[varied])?;
            if !self.is_zero(slope) {
                let fixed = self.product(factors[fixed].to_vec())?;
                terms.push(self.product(vec![slope, fixed])?);
            }
        }
        self.sum(terms)
    }

    /// A determinant is linear in each row, so each is differentiated in turn. Jacobi's formula
    /// would be shorter, but fails at a singular matrix.
    fn determinant_rule(
        &mut self,
        entries: &[NodeId],
        slopes: &[NodeId],
    ) -> Result<NodeId, BuildError> {
        let size = entries.len().isqrt();
        let mut terms = Vec::new();
        for (row, row_slopes) in slopes.chunks(size).enumerate() {
            if row_slopes.iter().any(|&slope| !self.is_zero(slope)) {
                let mut changed = entries.to_vec();
                changed[row * size..][..size].copy_from_slice(row_slopes);
                terms.push(self.determinant(changed));
            }
        }
        self.sum(terms)
    }

    /// A Pfaffian is linear in each row taken with its column. An entry lies in two such pairs,
    /// and is differentiated in that of its upper row.
    fn pfaffian_rule(
        &mut self,
        entries: &[NodeId],
        slopes: &[NodeId],
    ) -> Result<NodeId, BuildError> {
        let zero = self.integer(0);
        let size = entries.len().isqrt();
        let mut terms = Vec::new();
        for row in 0..size {
            let mut changed = entries.to_vec();
            for other in 0..size {
                for index in [row * size + other, other * size + row] {
                    changed[index] = if other > row { slopes[index] } else { zero };
                }
            }
            if changed[row * size..][..size].iter().any(|&entry| entry != zero) {
                terms.push(self.pfaffian(changed));
            }
        }
        self.sum(terms)
    }

    fn polynomial_rule(
        &mut self,
        polynomial: &Polynomial,
        arguments: &[NodeId],
        slopes: &[NodeId],
    ) -> Result<NodeId, BuildError> {
        let mut terms = Vec::new();
        for (variable, &slope) in slopes.iter().enumerate() {
            if !self.is_zero(slope) {
                let partial = Arc::new(partial_derivative(polynomial, variable));
                let partial = self.polynomial(partial, arguments.to_vec(), Place::default())?;
                terms.push(self.product(vec![partial, slope])?);
            }
        }
        self.sum(terms)
    }

    /// The slope of the node `id`, which applies `function` to `arguments`.
    fn function_rule(
        &mut self,
        id: NodeId,
        function: &Function,
        arguments: &[NodeId],
        slopes: &[NodeId],
    ) -> Result<NodeId, BuildError> {
        let place = self.origin(id);
        let mut terms = Vec::new();
        for (index, &slope) in slopes.iter().enumerate() {
            if self.is_zero(slope) {
                continue;
            }
            let partial = match function {
                Function::Sine => self.apply(Function::Cosine, arguments.to_vec(), place)?,
                Function::Cosine => {
                    let sine = self.apply(Function::Sine, arguments.to_vec(), place)?;
                    self.negate(sine)?
                }
                Function::Exponential => id,
                Function::Root => {
                    let half = self.constant(BigRational::new_raw(1.into(), 2.into()))?;
                    let inverse = self.inverse(id, place)?;
                    self.product(vec![half, inverse])?
                }
                Function::Unknown { name, orders } => {
                    let mut orders = orders.clone();
                    orders[index] += 1;
                    let derived = Function::Unknown { name: name.clone(), orders };
                    self.apply(derived, arguments.to_vec(), place)?
                }
            };
            terms.push(self.product(vec![partial, slope])?);
        }
        self.sum(terms)
    }

    /// The outputs are C = det(A) X, where A X = B. So C' = det(A)' X + adj(A) (B' - A' X).
    /// These slopes are gathered as the terms of a sum, which is only a list and is never run.
    fn cramer_rule(
        &mut self,
        id: NodeId,
        size: usize,
        entries: &[NodeId],
        slopes: &[NodeId],
        known: &Slopes,
    ) -> Result<NodeId, BuildError> {
        let square = &entries[..size * size];
        let (square_slopes, side_slopes) = slopes.split_at(size * size);
        let width = side_slopes.len() / size;
        let determinant = self.determinant(square.to_vec());
        let determinant_slope = self.chain_rule(determinant, known)?;
        let solution = self.cramer_quotients(id, determinant, size * width, Place::default())?;
        // A and then B' - A' X are the operands of a second `Cramer` node.
        let mut operands = square.to_vec();
        for (index, &side_slope) in side_slopes.iter().enumerate() {
            let row = &square_slopes[index / width * size..][..size];
            let column = solution[index % width..].iter().step_by(width);
            let change = self.dot(row.iter().zip(column).map(|(&slope, &x)| [slope, x]))?;
            operands.push(self.difference(side_slope, change)?);
        }
        let corrections = self.intern(Node::Cramer(size, operands.into()));
        let mut parts = Vec::new();
        for (index, &x) in solution.iter().enumerate() {
            let growth = self.product(vec![determinant_slope, x])?;
            let correction = self.intern(Node::Output(corrections, index));
            parts.push(self.sum(vec![growth, correction])?);
        }
        Ok(self.intern(Node::Sum(parts.into())))
    }

    /// The system of twice the size whose outputs are the slopes of this one's. It has each
    /// equation and its derivative, A x = 0 and A' x + A x' = 0, where x' is zero for a master.
    fn system_rule(
        &mut self,
        system: &System,
        coefficients: &[NodeId],
        slopes: &[NodeId],
    ) -> NodeId {
        // The unknowns x' follow the unknowns x, and the operands A' follow the operands A.
        let column_shift = system.columns as u32 - system.masters;
        let coefficient_shift = coefficients.len() as u32;
        let mut rows = system.rows.clone();
        let mut derived = Vec::new();
        for terms in system.rows.iter() {
            for &Term { column, coefficient } in terms {
                if !self.is_zero(slopes[coefficient as usize]) {
                    derived.push(Term { column, coefficient: coefficient + coefficient_shift });
                }
            }
            for &Term { column, coefficient } in terms {
                if column >= system.masters {
                    derived.push(Term { column: column + column_shift, coefficient });
                }
            }
            rows.push(derived.drain(..));
        }
        let shifted =
            |output: &Multiple| Multiple { column: output.column + column_shift, ..*output };
        let outputs = system.outputs.iter().map(shifted).collect();
        let columns = system.columns + column_shift as usize;
        let doubled = System::new(rows, system.masters, columns, outputs);
        self.intern(Node::System(doubled, [coefficients, slopes].concat().into()))
    }
}

fn partial_derivative(polynomial: &Polynomial, variable: usize) -> Polynomial {
    // This is x d/dx, which keeps each monomial, and then a division by x.
    let mut partial = Polynomial::new(polynomial.layout().clone());
    for (monomial, coefficient) in polynomial.monomials().zip(polynomial.coefficients()) {
        let exponent = polynomial.layout().exponent(monomial, variable);
        if exponent != 0 {
            partial.push(monomial, (coefficient.rational_part() * BigInt::from(exponent)).into());
        }
    }
    let mut lowering = vec![0; polynomial.variable_count()];
    lowering[variable] = -1;
    partial.shift(&lowering);
    partial
}
