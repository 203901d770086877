//! Reading a value as what its place calls for, or saying what it is instead.

use std::cmp::Ordering;
use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::Lowering;
use crate::answer::Shape;
use crate::blackbox::node::{Node, NodeId, Place};
use crate::eval::value::{Array, Value};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::Expr;

pub fn mismatch(wanted: &str, found: &Value, place: Place) -> Box<Diagnostic> {
    let help = match found {
        Value::Function(_) | Value::Unknown(_) => {
            Some("a function's arguments follow it in brackets, with no space".to_owned())
        }
        Value::Equation(_) => Some("`zerotest` and `assert` compare two sides".to_owned()),
        _ => None,
    };
    Diagnostic::at(place, format!("expected {wanted}, but this is {}", found.description()))
        .help(help)
}

impl Lowering<'_> {
    pub fn as_node(&mut self, value: &Value, place: Place) -> Fallible<NodeId> {
        match value {
            Value::Integer(value) | Value::Count(value) => Ok(self.graph.integer(*value)),
            Value::Scalar(node) => Ok(*node),
            Value::Counts(array) if array.shape == Shape::Scalar => Ok(array.entries[0]),
            Value::Kept(answer) if answer.shape == Shape::Scalar => {
                self.entry_as_node(answer, &answer.entries[0], place)
            }
            Value::Factored(answer) if answer.shape == Shape::Scalar => {
                self.compact_as_node(answer, &answer.entries[0], place)
            }
            // One unknown's solution, or a product of a row and a column.
            single if single.shape().is_some_and(|shape| shape.size() == (1, 1)) => {
                Ok(self.as_array(single, place)?.entries[0])
            }
            other => Err(mismatch("an expression", other, place)),
        }
    }

    pub fn node(&mut self, expr: &Expr) -> Fallible<NodeId> {
        let value = self.value(expr)?;
        self.as_node(&value, expr.place)
    }

    /// Any box; an expression has one entry.
    pub fn as_array(&mut self, value: &Value, place: Place) -> Fallible<Arc<Array>> {
        Ok(match value {
            Value::Array(array) | Value::Counts(array) => array.clone(),
            Value::Kept(answer) => {
                let entries = answer
                    .entries
                    .iter()
                    .map(|entry| self.entry_as_node(answer, entry, place))
                    .collect::<Fallible<_>>()?;
                Arc::new(Array { shape: answer.shape, entries, labels: answer.labels.clone() })
            }
            Value::Factored(answer) => {
                let entries = answer
                    .entries
                    .iter()
                    .map(|entry| self.compact_as_node(answer, entry, place))
                    .collect::<Fallible<_>>()?;
                Arc::new(Array { shape: answer.shape, entries, labels: answer.labels.clone() })
            }
            _ => Arc::new(Array {
                shape: Shape::Scalar,
                entries: vec![self.as_node(value, place)?],
                labels: None,
            }),
        })
    }

    pub fn array(&mut self, expr: &Expr) -> Fallible<Arc<Array>> {
        let value = self.value(expr)?;
        self.as_array(&value, expr.place)
    }

    /// A list, a matrix, or anything else, as a list of values.
    pub fn items(&mut self, expr: &Expr) -> Fallible<Vec<Value>> {
        let value = self.value(expr)?;
        self.as_items(value, expr.place)
    }

    pub fn as_items(&mut self, value: Value, place: Place) -> Fallible<Vec<Value>> {
        Ok(match value {
            Value::Items(items) => items.to_vec(),
            value @ Value::Count(_) => vec![value],
            Value::Counts(array) => {
                let count = |&entry| Value::Counts(Array::new(Shape::Scalar, vec![entry]).into());
                array.entries.iter().map(count).collect()
            }
            value if value.shape().is_some() => self
                .as_array(&value, place)?
                .entries
                .iter()
                .map(|&node| Value::Scalar(node))
                .collect(),
            other => vec![other],
        })
    }

    pub fn as_square(&mut self, value: &Value, place: Place) -> Fallible<Arc<Array>> {
        match value.shape() {
            Some(Shape::List(0 | 1)) => self.as_array(value, place),
            Some(Shape::Matrix(rows, columns)) if rows == columns => self.as_array(value, place),
            _ => Err(mismatch("a square matrix", value, place)),
        }
    }

    pub fn square(&mut self, expr: &Expr) -> Fallible<Arc<Array>> {
        let value = self.value(expr)?;
        self.as_square(&value, expr.place)
    }

    pub fn as_variable(&mut self, value: &Value, place: Place) -> Fallible<NodeId> {
        let node = self.as_node(value, place)?;
        let refusal = Diagnostic::at(place, "expected a variable");
        match self.graph.as_variable(node) {
            Some(name) if self.ground.generator_name() == Some(name) => {
                Err(refusal.help(format!("over {}, {name} is a constant", self.ground)))
            }
            Some(_) => Ok(node),
            None if self.graph.as_unknown(node).is_some() => Ok(node),
            None if matches!(self.graph.node(node), Node::Apply(..)) => Err(refusal.hint(
                "a sine, an exponential or a root is related to others, and so is no variable; write a variable of its own in its place",
            )),
            None => Err(refusal
                .hint("a name that is defined stands for its definition, and is no variable")),
        }
    }

    pub fn variable(&mut self, expr: &Expr) -> Fallible<NodeId> {
        let value = self.value(expr)?;
        self.as_variable(&value, expr.place)
    }

    /// One variable, or a list of different ones.
    pub fn variables(&mut self, expr: &Expr) -> Fallible<Vec<NodeId>> {
        let mut variables = indexmap::IndexSet::new();
        for item in self.items(expr)? {
            let node = self.as_variable(&item, expr.place)?;
            if !variables.insert(node) {
                return Err(Diagnostic::at(
                    expr.place,
                    format!(
                        "the variable {} is listed twice",
                        self.graph.as_variable(node).unwrap_or_default()
                    ),
                ));
            }
        }
        Ok(Vec::from_iter(variables))
    }

    /// `what` names it in the error.
    pub fn as_rational(
        &mut self,
        value: &Value,
        place: Place,
        what: &str,
    ) -> Fallible<BigRational> {
        if let Some(small) = value.as_small() {
            return Ok(BigInt::from(small).into());
        }
        let node = self.as_node(value, place)?;
        let found = self.constant(node, place)?;
        found.ok_or_else(|| {
            Diagnostic::at(
                place,
                format!("{what} must be a constant, but this holds a variable or a root"),
            )
        })
    }

    pub fn rational(&mut self, expr: &Expr, what: &str) -> Fallible<BigRational> {
        let value = self.value(expr)?;
        self.as_rational(&value, expr.place, what)
    }

    pub fn as_integer(&mut self, value: &Value, place: Place, what: &str) -> Fallible<BigInt> {
        let value = Some(self.as_rational(value, place, what)?).filter(BigRational::is_integer);
        Ok(value
            .ok_or_else(|| {
                Diagnostic::at(place, format!("{what} must be an integer, but this is a fraction"))
            })?
            .into_raw()
            .0)
    }

    pub fn integer(&mut self, expr: &Expr, what: &str) -> Fallible<BigInt> {
        let value = self.value(expr)?;
        self.as_integer(&value, expr.place, what)
    }

    pub fn as_small(&mut self, value: &Value, place: Place, what: &str) -> Fallible<i64> {
        let too_large = || Diagnostic::at(place, format!("{what} is too large: the limit is 2^63"));
        value
            .as_small()
            .map_or_else(|| self.as_integer(value, place, what)?.to_i64().ok_or_else(too_large), Ok)
    }

    pub fn small(&mut self, expr: &Expr, what: &str) -> Fallible<i64> {
        let value = self.value(expr)?;
        self.as_small(&value, expr.place, what)
    }

    pub fn natural(&mut self, expr: &Expr, what: &str) -> Fallible<u64> {
        self.small(expr, what)?
            .try_into()
            .map_err(|_| Diagnostic::at(expr.place, format!("{what} cannot be negative")))
    }

    pub fn number(&mut self, value: impl Into<BigRational>, place: Place) -> Fallible<Value> {
        let value = value.into();
        match value.numer().to_i64() {
            Some(small) if value.is_integer() => Ok(Value::Integer(small)),
            _ => self.build(place, |graph| graph.constant(value)).map(Value::Scalar),
        }
    }

    pub fn order(&mut self, [left, right]: &[Value; 2], place: Place) -> Fallible<Ordering> {
        if let (Some(left), Some(right)) = (left.as_small(), right.as_small()) {
            return Ok(left.cmp(&right));
        }
        let what = "each side of a comparison";
        let (left, right) =
            (self.as_rational(left, place, what)?, self.as_rational(right, place, what)?);
        Ok((left.numer() * right.denom()).cmp(&(right.numer() * left.denom())))
    }

    pub fn truth(&mut self, expr: &Expr) -> Fallible<bool> {
        match self.value(expr)? {
            Value::Truth(truth) => Ok(truth),
            Value::Equation(sides) => Ok(self.order(&sides, expr.place)?.is_eq()),

            other => Err(mismatch("a condition such as i < j", &other, expr.place)),
        }
    }

    pub fn as_text(value: &Value, place: Place) -> Fallible<String> {
        match value {
            Value::Text(text) => Ok(text.to_string()),
            other => Err(mismatch("a string in quotes", other, place)),
        }
    }
}
