//! Reading a value as what its place calls for, or saying what it is instead.
//!
//! Most readers come in pairs: `as_node` takes a value, and `node` lowers an expression first. A
//! parameter `what` names the thing in the error, as in "an index".

use std::cmp::Ordering;
use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use rustc_hash::FxHashSet;

use super::Lowering;
use crate::answer::Shape;
use crate::blackbox::node::{Node, NodeId, Place};
use crate::eval::value::{Array, Value};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::Expr;

/// The error for a value of the wrong kind.
pub fn mismatch(wanted: &str, found: &Value, place: Place) -> Box<Diagnostic> {
    let message = format!("expected {wanted}, but this is {}", found.description());
    let error = Diagnostic::at(place, message);
    match found {
        Value::Function(_) | Value::Unknown(_) => {
            error.hint("a function's arguments follow it in brackets, with no space")
        }
        Value::Equation(_) => error.hint("`zerotest` and `assert` compare two sides"),
        _ => error,
    }
}

impl Lowering<'_> {
    /// Any box with one entry.
    pub fn as_node(&mut self, value: &Value, place: Place) -> Fallible<NodeId> {
        match value {
            Value::Integer(value) | Value::Count(value) => Ok(self.graph.integer(*value)),
            Value::Scalar(node) => Ok(*node),
            // Besides results, these are one unknown's solution, or a row times a column.
            _ if value.has_one_entry() => Ok(self.as_array(value, place)?.entries[0]),
            _ => Err(mismatch("an expression", value, place)),
        }
    }

    pub fn node(&mut self, expr: &Expr) -> Fallible<NodeId> {
        let value = self.value(expr)?;
        self.as_node(&value, expr.place)
    }

    pub(super) fn as_nodes(&mut self, values: &[Value], place: Place) -> Fallible<Vec<NodeId>> {
        let mut nodes = Vec::with_capacity(values.len());
        for value in values {
            nodes.push(self.as_node(value, place)?);
        }
        Ok(nodes)
    }

    /// Any box. An expression has one entry.
    pub fn as_array(&mut self, value: &Value, place: Place) -> Fallible<Arc<Array>> {
        let array = match value {
            Value::Array(array) | Value::Counts(array) => return Ok(array.clone()),
            Value::Kept(answer) => self.answer_as_array(answer, place)?,
            Value::Factored(answer) => self.factored_as_array(answer, place)?,
            _ => Array::new(Shape::Scalar, vec![self.as_node(value, place)?]),
        };
        Ok(Arc::new(array))
    }

    pub fn array(&mut self, expr: &Expr) -> Fallible<Arc<Array>> {
        let value = self.value(expr)?;
        self.as_array(&value, expr.place)
    }

    /// The items of a list, or the entries of a matrix. Anything else is the only item.
    pub fn as_items(&mut self, value: Value, place: Place) -> Fallible<Vec<Value>> {
        if let Value::Items(items) = &value {
            return Ok(items.to_vec());
        }
        if value.shape().is_none() || matches!(value, Value::Count(_)) {
            return Ok(vec![value]);
        }
        let array = self.as_array(&value, place)?;
        let mut items = Vec::with_capacity(array.entries.len());
        for &entry in &array.entries {
            if value.is_count() {
                items.push(Value::Scalar(entry).into_count());
            } else {
                items.push(Value::Scalar(entry));
            }
        }
        Ok(items)
    }

    pub fn items(&mut self, expr: &Expr) -> Fallible<Vec<Value>> {
        let value = self.value(expr)?;
        self.as_items(value, expr.place)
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

    /// A variable, or a value of an unknown function.
    pub fn as_variable(&mut self, value: &Value, place: Place) -> Fallible<NodeId> {
        let node = self.as_node(value, place)?;
        let help = match self.graph.as_variable(node) {
            Some(name) if self.ground.generator_name() == Some(name) => {
                format!("over {}, {name} is a constant", self.ground)
            }
            Some(_) => return Ok(node),
            None if self.graph.as_unknown(node).is_some() => return Ok(node),
            None if matches!(self.graph.node(node), Node::Apply(..)) => {
                "a sine, an exponential or a root is related to others, and so is no variable; \
                 write a variable of its own in its place"
                    .into()
            }
            None => "a name that is defined stands for its definition, and is no variable".into(),
        };
        Err(Diagnostic::at(place, "expected a variable").help(help))
    }

    pub fn variable(&mut self, expr: &Expr) -> Fallible<NodeId> {
        let value = self.value(expr)?;
        self.as_variable(&value, expr.place)
    }

    /// One variable, or a list of different ones.
    pub fn variables(&mut self, expr: &Expr) -> Fallible<Vec<NodeId>> {
        let mut variables = Vec::new();
        let mut seen = FxHashSet::default();
        for item in self.items(expr)? {
            let node = self.as_variable(&item, expr.place)?;
            if !seen.insert(node) {
                let name = self.graph.as_variable(node).unwrap_or_default();
                let message = format!("the variable {name} is listed twice");
                return Err(Diagnostic::at(expr.place, message));
            }
            variables.push(node);
        }
        Ok(variables)
    }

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
        let Some(constant) = self.constant(node, place)? else {
            let message = format!("{what} must be a constant, but this holds a variable or a root");
            return Err(Diagnostic::at(place, message));
        };
        Ok(constant)
    }

    pub fn rational(&mut self, expr: &Expr, what: &str) -> Fallible<BigRational> {
        let value = self.value(expr)?;
        self.as_rational(&value, expr.place, what)
    }

    pub fn as_integer(&mut self, value: &Value, place: Place, what: &str) -> Fallible<BigInt> {
        let rational = self.as_rational(value, place, what)?;
        if !rational.is_integer() {
            let message = format!("{what} must be an integer, but this is a fraction");
            return Err(Diagnostic::at(place, message));
        }
        let (numerator, _) = rational.into_raw();
        Ok(numerator)
    }

    pub fn integer(&mut self, expr: &Expr, what: &str) -> Fallible<BigInt> {
        let value = self.value(expr)?;
        self.as_integer(&value, expr.place, what)
    }

    /// An integer that fits a machine word.
    pub fn as_small(&mut self, value: &Value, place: Place, what: &str) -> Fallible<i64> {
        if let Some(small) = value.as_small() {
            return Ok(small);
        }
        match self.as_integer(value, place, what)?.to_i64() {
            Some(small) => Ok(small),
            None => Err(Diagnostic::at(place, format!("{what} is too large: the limit is 2^63"))),
        }
    }

    pub fn small(&mut self, expr: &Expr, what: &str) -> Fallible<i64> {
        let value = self.value(expr)?;
        self.as_small(&value, expr.place, what)
    }

    pub fn natural(&mut self, expr: &Expr, what: &str) -> Fallible<u64> {
        let small = self.small(expr, what)?;
        if small < 0 {
            return Err(Diagnostic::at(expr.place, format!("{what} cannot be negative")));
        }
        Ok(small as u64)
    }

    /// The number as a value. An integer that fits a word stays out of the graph.
    pub fn number(&mut self, value: impl Into<BigRational>, place: Place) -> Fallible<Value> {
        let value = value.into();
        if value.is_integer()
            && let Some(small) = value.numer().to_i64()
        {
            return Ok(Value::Integer(small));
        }
        Ok(Value::Scalar(self.build(place, |graph| graph.constant(value))?))
    }

    /// The order of two constants as rational numbers, whatever the field.
    pub fn compare(&mut self, left: &Value, right: &Value, place: Place) -> Fallible<Ordering> {
        if let (Some(left), Some(right)) = (left.as_small(), right.as_small()) {
            return Ok(left.cmp(&right));
        }
        let what = "each side of a comparison";
        let left = self.as_rational(left, place, what)?;
        let right = self.as_rational(right, place, what)?;
        Ok((left.numer() * right.denom()).cmp(&(right.numer() * left.denom())))
    }

    /// Whether a condition holds. An equation of two constants is one.
    pub fn truth(&mut self, expr: &Expr) -> Fallible<bool> {
        match self.value(expr)? {
            Value::Truth(truth) => Ok(truth),
            Value::Equation(sides) => Ok(self.compare(&sides[0], &sides[1], expr.place)?.is_eq()),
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
