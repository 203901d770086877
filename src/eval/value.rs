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
    /// For a solution, the unknown that each entry stands for.
    pub labels: Option<Arc<[String]>>,
}

impl Array {
    pub fn new(shape: Shape, entries: Vec<NodeId>) -> Self {
        Self { shape, entries, labels: None }
    }

    pub fn list(entries: Vec<NodeId>) -> Self {
        Self::new(Shape::List(entries.len()), entries)
    }

    pub fn row(&self, row: usize) -> &[NodeId] {
        let (_, width) = self.shape.size();
        &self.entries[row * width..][..width]
    }

    /// The matrix of these rows and columns.
    pub fn select(&self, rows: &[usize], columns: &[usize]) -> Self {
        let mut entries = Vec::with_capacity(rows.len() * columns.len());
        for &row in rows {
            let row = self.row(row);
            for &column in columns {
                entries.push(row[column]);
            }
        }
        Self::new(Shape::Matrix(rows.len(), columns.len()), entries)
    }

    /// The matrix of these rows.
    pub fn select_rows(&self, rows: &[usize]) -> Self {
        let (_, width) = self.shape.size();
        let columns: Vec<usize> = (0..width).collect();
        self.select(rows, &columns)
    }

    pub fn transposed(&self) -> Self {
        let (rows, columns) = self.shape.size();
        let mut entries = Vec::with_capacity(self.entries.len());
        for position in 0..rows * columns {
            let row = position % rows;
            let column = position / rows;
            entries.push(self.entries[row * columns + column]);
        }
        Self::new(Shape::Matrix(columns, rows), entries)
    }

    pub fn diagonal(&self) -> Vec<NodeId> {
        let (rows, columns) = self.shape.size();
        (0..rows.min(columns)).map(|row| self.entries[row * columns + row]).collect()
    }

    pub fn is_vector(&self) -> bool {
        is_vector(self.shape)
    }
}

/// Whether it is the shape of a list, a row or a column.
pub fn is_vector(shape: Shape) -> bool {
    matches!(shape, Shape::List(_) | Shape::Matrix(1, _) | Shape::Matrix(_, 1))
}

/// A parameter or an index, with its present value.
#[derive(Debug, Clone)]
pub struct Local {
    pub name: Name,
    pub value: Value,
    /// Whether the value is a basis, whose rows are its items even if there is only one.
    pub is_basis: bool,
}

impl Local {
    pub fn new(name: &Name, value: Value) -> Self {
        Self { name: name.clone(), value, is_basis: false }
    }
}

/// A function of the user's, with the names that it saw where it was written.
#[derive(Debug)]
pub struct Closure {
    pub function: Arc<Function>,
    pub locals: Vec<Local>,
    /// It sees the definitions made before this moment.
    pub moment: u64,
    /// The name by which it calls itself, if it does.
    pub recursive_name: Option<Name>,
}

impl Closure {
    pub fn is_recursive(&self) -> bool {
        self.recursive_name.is_some()
    }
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
    /// A result in lowest terms.
    Kept(Arc<Answer>),
    /// A result that stays in its factors.
    Factored(Arc<Answer<Compact>>),
    /// Its left side, and then its right side.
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

    /// Whether it is a list or a matrix of expressions, in any form.
    pub fn is_array(&self) -> bool {
        self.shape().is_some_and(|shape| shape != Shape::Scalar)
    }

    /// Whether it is an expression, or a list or a matrix of just one.
    pub fn has_one_entry(&self) -> bool {
        self.shape().is_some_and(|shape| shape.size() == (1, 1))
    }

    /// The machine integer that it is, if it is kept as one.
    pub fn as_small(&self) -> Option<i64> {
        match self {
            Self::Integer(value) | Self::Count(value) => Some(*value),
            _ => None,
        }
    }

    /// The same constant as a count.
    pub fn into_count(self) -> Self {
        match self {
            Self::Integer(count) => Self::Count(count),
            Self::Scalar(node) => Self::Counts(Arc::new(Array::new(Shape::Scalar, vec![node]))),
            Self::Array(array) => Self::Counts(array),
            other => other,
        }
    }

    /// The entries at these positions, in this shape. A part of a result is still a result.
    pub fn part(&self, positions: &[usize], shape: Shape) -> Self {
        let labels = match self.labels() {
            Some(labels) if shape != Shape::Scalar => Some(picked(labels, positions).into()),
            _ => None,
        };
        match self {
            Self::Kept(answer) => {
                let part = answer.with_entries(shape, picked(&answer.entries, positions));
                Self::Kept(Arc::new(Answer { labels, ..part }))
            }
            Self::Factored(answer) => {
                let part = answer.with_entries(shape, picked(&answer.entries, positions));
                Self::Factored(Arc::new(Answer { labels, ..part }))
            }
            Self::Array(array) => {
                Array { shape, entries: picked(&array.entries, positions), labels }.into()
            }
            Self::Counts(array) => {
                Self::Counts(Arc::new(Array::new(shape, picked(&array.entries, positions))))
            }
            other => other.clone(),
        }
    }

    /// The entry that stands for the unknown with this name.
    pub fn entry_labelled(&self, name: &str) -> Option<Self> {
        let position = self.labels()?.iter().position(|label| label == name)?;
        Some(self.part(&[position], Shape::Scalar))
    }

    /// What kind of value it is, in the words of a message.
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

fn picked<T: Clone>(all: &[T], positions: &[usize]) -> Vec<T> {
    let mut picked = Vec::with_capacity(positions.len());
    for &position in positions {
        picked.push(all[position].clone());
    }
    picked
}
