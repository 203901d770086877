//! What an expression stands for while boxes are built.

use std::sync::Arc;

use crate::answer::{Answer, Compact, Shape};
use crate::blackbox::node::NodeId;
use crate::files::kira::Equations;
use crate::syntax::tree::{Function, Name};

/// A box with its outputs by rows.
#[derive(Debug, Clone)]
pub struct Array {
    pub shape: Shape,
    pub entries: Vec<NodeId>,
    pub labels: Option<Arc<[String]>>,
}

impl Array {
    pub fn new(shape: Shape, entries: Vec<NodeId>) -> Self {
        Self { shape, entries, labels: None }
    }

    /// The matrix of these rows and columns.
    pub fn select(&self, rows: &[usize], columns: &[usize]) -> Self {
        let width = self.shape.size().1;
        let entries = rows
            .iter()
            .flat_map(|row| columns.iter().map(move |column| self.entries[row * width + column]));
        Self::new(Shape::Matrix(rows.len(), columns.len()), entries.collect())
    }

    pub fn transposed(&self) -> Self {
        let (rows, columns) = self.shape.size();
        let entries =
            (0..rows * columns).map(|index| self.entries[index % rows * columns + index / rows]);
        Self::new(Shape::Matrix(columns, rows), entries.collect())
    }

    /// Whether it is a list, a row or a column.
    pub fn is_vector(&self) -> bool {
        matches!(self.shape, Shape::List(_) | Shape::Matrix(1, _) | Shape::Matrix(_, 1))
    }
}

#[derive(Debug)]
pub struct Closure {
    pub function: Arc<Function>,
    pub locals: Vec<(Name, Value)>,
    /// It sees the definitions made before this moment.
    pub moment: u64,
    /// The name by which it calls itself, if it does.
    pub own_name: Option<Name>,
}

#[derive(Debug, Clone)]
pub enum Value {
    /// Indices and exponents stay out of the graph.
    Integer(i64),
    /// An integer that counts something, and so is shown as it is in every field.
    Count(i64),
    /// Other constants that are made of counts: a fraction, a list or a matrix.
    Counts(Arc<Array>),
    Scalar(NodeId),
    /// A list or a matrix of expressions.
    Array(Arc<Array>),
    /// Any other list.
    Items(Arc<Vec<Value>>),
    Kept(Arc<Answer>),
    /// A result that stays in its factors.
    Factored(Arc<Answer<Compact>>),
    Equation(Arc<[Value; 2]>),
    /// Linear equations from Kira's files.
    System(Arc<Equations>),
    Truth(bool),
    Text(Name),
    Function(Arc<Closure>),
    /// A function that is declared, and not defined.
    Unknown(Name),
    /// A module or a ring, whose name may lead a built-in's.
    Namespace,
    /// What a declaration gives: the names that it frees.
    Freed(Arc<[Name]>),
}

impl Value {
    pub fn shaped(shape: Shape, entries: Vec<NodeId>) -> Self {
        Array { shape, entries, labels: None }.into()
    }

    /// `None` for what is no box.
    pub fn shape(&self) -> Option<Shape> {
        match self {
            Self::Integer(_) | Self::Count(_) | Self::Scalar(_) => Some(Shape::Scalar),
            Self::Array(array) | Self::Counts(array) => Some(array.shape),
            Self::Kept(answer) => Some(answer.shape),
            Self::Factored(answer) => Some(answer.shape),
            _ => None,
        }
    }

    /// The unknowns that its entries stand for.
    pub fn labels(&self) -> Option<&Arc<[String]>> {
        match self {
            Self::Array(array) => array.labels.as_ref(),
            Self::Kept(answer) => answer.labels.as_ref(),
            Self::Factored(answer) => answer.labels.as_ref(),
            _ => None,
        }
    }

    pub fn is_count(&self) -> bool {
        matches!(self, Self::Count(_) | Self::Counts(_))
    }

    pub fn is_array(&self) -> bool {
        self.shape().is_some_and(|shape| shape != Shape::Scalar)
    }

    pub fn as_small(&self) -> Option<i64> {
        match self {
            Self::Integer(value) | Self::Count(value) => Some(*value),
            _ => None,
        }
    }

    pub fn description(&self) -> String {
        match self {
            Self::Items(_) => "a list that is no vector or matrix".into(),
            Self::Equation(_) => "an equation".into(),
            Self::System(_) => "a system for `reduce`".into(),
            Self::Truth(_) => "a condition".into(),
            Self::Text(_) => "a string".into(),
            Self::Function(_) | Self::Unknown(_) => "a function".into(),
            Self::Namespace => "a module or a ring".into(),
            Self::Freed(_) => "a declaration".into(),
            _ => self.shape().unwrap_or(Shape::Scalar).to_string(),
        }
    }
}

impl From<Array> for Value {
    fn from(array: Array) -> Self {
        match array.shape {
            Shape::Scalar => Self::Scalar(array.entries[0]),
            _ => Self::Array(Arc::new(array)),
        }
    }
}
