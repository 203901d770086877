//! The instructions that boxes are made of. They are plain data: the graph builds them, and the
//! tape and pointwise evaluation each give them their values.
//!
//! A run's seed is a hash of its nodes, and stored checkpoints rest on seeds. So no type here may
//! change how it hashes.

pub mod rows;
pub mod script;
pub mod system;

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use num_rational::BigRational;

use super::source::Source;
use crate::poly::Polynomial;
use system::System;

/// A node's position in its graph. Operands always come before the node that uses them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub(super) u32);

impl NodeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A range of bytes in one of the user's texts, kept so that a failed division can be shown.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Place {
    pub source: u32,
    pub start: u32,
    pub end: u32,
}

/// A reduced fraction that hashes and compares by its parts; `BigRational` divides to do either.
#[derive(Debug, Clone, Eq)]
pub struct Number(pub Arc<BigRational>);

impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        (self.0.numer(), self.0.denom()) == (other.0.numer(), other.0.denom())
    }
}

impl Hash for Number {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.0.numer(), self.0.denom()).hash(state);
    }
}

/// A result with no negative exponents and no generator. It may be huge, so it compares by address.
#[derive(Debug, Clone)]
pub struct Kept(pub Arc<Polynomial>);

impl PartialEq for Kept {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Kept {}

impl Hash for Kept {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.len().hash(state);
        for monomial in self.0.monomials().take(16) {
            monomial.hash(state);
        }
    }
}

/// A function that is not rational.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Function {
    Sine,
    Cosine,
    Exponential,
    /// The principal square root.
    Root,
    /// One that the user has declared, differentiated so often by each argument.
    Unknown {
        name: Arc<str>,
        orders: Box<[u32]>,
    },
}

/// One instruction. A variant's position is hashed, so a new one goes last.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Node {
    Constant(Number),
    Variable(Arc<str>),
    /// The square root of a number that is no square. Compiling resolves it in the field.
    SquareRoot(Number, Place),
    /// The generator of a compiled program's field.
    Generator,
    /// A sum of one term is a mark on a simplified box, as `graph/marks.rs` explains.
    Sum(Box<[NodeId]>),
    /// A product of one factor is such a mark too.
    Product(Box<[NodeId]>),
    Power(NodeId, u64),
    Inverse(NodeId, Place),
    /// The entries of a square matrix, by rows.
    Determinant(Box<[NodeId]>),
    /// A polynomial with an argument for each of its variables.
    Polynomial(Kept, Box<[NodeId]>),
    /// The entries of a skew-symmetric matrix, by rows.
    Pfaffian(Box<[NodeId]>),
    /// The entries by rows of a square matrix A, and then of a matrix B with this many rows. Its
    /// outputs are those of adj(A) B. They are only ever divided by det(A), so it may fail where
    /// that is zero.
    Cramer(usize, Box<[NodeId]>),
    /// The outputs of another program at these arguments.
    Call(Source, Box<[NodeId]>),
    /// One output of a `Cramer`, a `Call` or a `System`.
    Output(NodeId, usize),
    /// Its operand, of which the engines may know only the values.
    Opaque(NodeId),
    /// A function of these arguments. It is rewritten to variables before compiling.
    Apply(Function, Box<[NodeId]>),
    /// The solution of a sparse linear system with these coefficients.
    System(Arc<System>, Box<[NodeId]>),
}

impl Node {
    pub fn operands(&self) -> &[NodeId] {
        match self {
            Self::Constant(_) | Self::Variable(_) | Self::SquareRoot(..) | Self::Generator => &[],
            Self::Power(base, _)
            | Self::Inverse(base, _)
            | Self::Output(base, _)
            | Self::Opaque(base) => std::slice::from_ref(base),
            Self::Sum(operands)
            | Self::Product(operands)
            | Self::Determinant(operands)
            | Self::Pfaffian(operands)
            | Self::Cramer(_, operands)
            | Self::Call(_, operands)
            | Self::Apply(_, operands)
            | Self::System(_, operands)
            | Self::Polynomial(_, operands) => operands,
        }
    }

    /// The same instruction on other operands.
    pub fn map_operands(&self, map: impl Fn(NodeId) -> NodeId) -> Self {
        let all = |operands: &[NodeId]| operands.iter().map(|&operand| map(operand)).collect();
        match self {
            Self::Constant(_) | Self::Variable(_) | Self::SquareRoot(..) | Self::Generator => {
                self.clone()
            }
            Self::Sum(terms) => Self::Sum(all(terms)),
            Self::Product(factors) => Self::Product(all(factors)),
            Self::Power(base, exponent) => Self::Power(map(*base), *exponent),
            Self::Inverse(divisor, place) => Self::Inverse(map(*divisor), *place),
            Self::Determinant(entries) => Self::Determinant(all(entries)),
            Self::Pfaffian(entries) => Self::Pfaffian(all(entries)),
            Self::Cramer(size, entries) => Self::Cramer(*size, all(entries)),
            Self::Call(source, arguments) => Self::Call(source.clone(), all(arguments)),
            Self::Apply(function, arguments) => Self::Apply(function.clone(), all(arguments)),
            Self::System(system, coefficients) => Self::System(system.clone(), all(coefficients)),
            Self::Output(of, index) => Self::Output(map(*of), *index),
            Self::Opaque(inner) => Self::Opaque(map(*inner)),
            Self::Polynomial(kept, arguments) => Self::Polynomial(kept.clone(), all(arguments)),
        }
    }
}

/// The rows of a `Cramer` node's two matrices, side by side.
pub fn augmented_rows<T>(
    size: usize,
    entries: &[T],
) -> impl Iterator<Item = impl Iterator<Item = &T>> {
    let (square, sides) = entries.split_at(size * size);
    let width = sides.len() / size;
    square.chunks(size).zip(sides.chunks(width)).map(|(a, b)| a.iter().chain(b))
}
