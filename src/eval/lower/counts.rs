//! Counts, such as a rank or a number of terms. They are integers in every field, and so is what is
//! made of them and of plain numbers alone.

use std::sync::Arc;

use super::Lowering;
use crate::answer::Shape;
use crate::blackbox::node::NodeId;
use crate::eval::value::{Array, Value};
use crate::field::ground::Ground;

impl Lowering<'_> {
    /// The result of an operation, as a count if its operands make it one.
    pub fn counted(&mut self, operands: &[Value], result: Value) -> Value {
        if !operands.iter().any(Value::is_count) {
            return result;
        }
        let is_constant = |node: &NodeId| self.graph.as_constant(*node).is_some();
        let is_number = |value: &Value| match value {
            Value::Scalar(node) => is_constant(node),
            Value::Array(array) => array.entries.iter().all(is_constant),
            other => other.is_count() || other.as_small().is_some(),
        };
        if operands.iter().all(is_number) {
            return as_count(result);
        }
        if let Ground::Finite(galois) = &self.ground {
            self.note(format!(
                "a count that stands beside elements of the field is taken modulo {}",
                galois.prime
            ));
        }
        result
    }

    /// The constant that `work` computes, as a count if it has read one.
    pub fn counting<E>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<Value, E>,
    ) -> Result<Value, E> {
        let before = self.counts_made;
        let value = work(self)?;
        Ok(if self.counts_made > before { as_count(value) } else { value })
    }
}

fn as_count(constant: Value) -> Value {
    match constant {
        Value::Integer(count) => Value::Count(count),
        Value::Scalar(node) => Value::Counts(Arc::new(Array::new(Shape::Scalar, vec![node]))),
        Value::Array(array) => Value::Counts(array),
        other => other,
    }
}
