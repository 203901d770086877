//! The result of a command, as it is kept, shown and saved.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use num_bigint::BigInt;

use crate::blackbox::node::Function;
use crate::blackbox::program::Program;
use crate::field::ground::Ground;
use crate::poly::coefficient::Coefficient;
use crate::poly::factored::Factored;
use crate::poly::{Polynomial, Quotient};

/// A scalar, list or matrix whose entries are multiplied out ([`Entry`]) or factored ([`Compact`]).
/// It holds all that is needed to show or save it, and refers to no graph.
#[derive(Debug, Clone, PartialEq)]
pub struct Answer<E = Entry> {
    pub ground: Ground,
    /// Atoms are among them, under the names that the `plain` format gives them.
    pub variables: Vec<String>,
    pub atoms: Arc<Atoms>,
    pub shape: Shape,
    /// The unknowns that the entries stand for, if they have names.
    pub labels: Option<Arc<[String]>>,
    /// By rows.
    pub entries: Vec<E>,
}

/// How entries are arranged. A matrix has its rows, and then its columns.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Scalar,
    List(usize),
    Matrix(usize, usize),
}

impl Shape {
    /// Rows and columns; a list is a column.
    pub fn size(self) -> (usize, usize) {
        match self {
            Self::Scalar => (1, 1),
            Self::List(length) => (length, 1),
            Self::Matrix(rows, columns) => (rows, columns),
        }
    }

    /// The index of an entry as the user writes it, counting from one.
    pub fn index(self, entry: usize) -> String {
        match self {
            Self::Matrix(_, columns) => {
                format!("[{}, {}]", entry / columns + 1, entry % columns + 1)
            }
            _ => format!("[{}]", entry + 1),
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Scalar => write!(out, "an expression"),
            Self::List(length) => write!(out, "a list of {length}"),
            Self::Matrix(rows, columns) => write!(out, "a {rows}×{columns} matrix"),
        }
    }
}

/// What a result holds beside variables and the constants of a field with one generator.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Atoms {
    /// What those of the variables stand for that are atoms.
    pub by_name: BTreeMap<String, Atom>,
    /// Over a field of several roots, a coefficient's coordinates are the multiples of one, and
    /// then of the root of each of these. That of a negative one is `I` times a real root.
    pub radicands: Vec<BigInt>,
}

/// Such as `sin(q)`, `sqrt(a^2 + b)` or `diff(g(t), t)`.
#[derive(Debug, Clone, PartialEq)]
pub struct Atom {
    pub function: Function,
    /// Each has one entry.
    pub arguments: Vec<Answer>,
}

/// An entry that is not multiplied out.
#[derive(Debug, Clone, PartialEq)]
pub enum Compact {
    Product(Factored),
    Sum(Vec<Summand>),
}

/// A partial fraction, or a multiple of a master.
#[derive(Debug, Clone, PartialEq)]
pub struct Summand {
    /// The master's name, which is none of the result's variables.
    pub of: Option<String>,
    pub value: Factored,
}

/// A polynomial, or a quotient of two.
#[derive(Debug, Clone, PartialEq)]
pub struct Entry {
    /// It may have negative exponents if there is no denominator.
    pub numerator: Arc<Polynomial>,
    /// `None` for one.
    pub denominator: Option<Arc<Polynomial>>,
}

impl<E> Answer<E> {
    pub fn new(program: &Program, shape: Shape, entries: Vec<impl Into<E>>) -> Self {
        let entries = entries.into_iter().map(Into::into).collect();
        Self {
            ground: program.ground.clone(),
            variables: program.variables().to_vec(),
            atoms: Arc::default(),
            shape,
            labels: None,
            entries,
        }
    }

    /// Other entries in the same variables.
    pub fn with_entries<T>(&self, shape: Shape, entries: Vec<T>) -> Answer<T> {
        Answer {
            ground: self.ground.clone(),
            variables: self.variables.clone(),
            atoms: self.atoms.clone(),
            shape,
            labels: None,
            entries,
        }
    }
}

impl Answer {
    /// Of all numerators, and of all denominators that are not one.
    pub fn term_counts(&self) -> [usize; 2] {
        let mut numerator_terms = 0;
        let mut denominator_terms = 0;
        for entry in &self.entries {
            numerator_terms += entry.numerator.len();
            denominator_terms += entry.denominator.as_ref().map_or(0, |terms| terms.len());
        }
        [numerator_terms, denominator_terms]
    }
}

impl Entry {
    /// Numerator and denominator, with no negative exponent.
    pub fn sides(&self) -> [Arc<Polynomial>; 2] {
        let lifts = self.numerator.negative_exponents();
        let one = || Arc::new(Polynomial::constant(lifts.len(), Coefficient::Small(1)));
        let mut sides = [self.numerator.clone(), self.denominator.clone().unwrap_or_else(one)];
        if lifts.iter().any(|&lift| lift > 0) {
            // Both sides are multiplied by the least monomial that clears the negative exponents.
            for side in &mut sides {
                Arc::make_mut(side).shift(&lifts);
            }
        }
        sides
    }
}

impl From<Polynomial> for Entry {
    fn from(polynomial: Polynomial) -> Self {
        Self { numerator: Arc::new(polynomial), denominator: None }
    }
}

impl From<Quotient> for Entry {
    fn from(Quotient { numerator, denominator }: Quotient) -> Self {
        let is_one =
            denominator.is_constant() && denominator.coefficients() == [Coefficient::Small(1)];
        let denominator = if is_one { None } else { Some(Arc::new(denominator)) };
        Self { numerator: Arc::new(numerator), denominator }
    }
}
