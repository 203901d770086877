//! Counts, such as a rank or a number of terms. They are integers in every field, and so is what is
//! made of them and of plain numbers alone.

use super::Lowering;
use super::builtin::Call;
use crate::eval::value::Value;
use crate::field::ground::Ground;
use crate::syntax::diagnostic::Fallible;

impl Lowering<'_> {
    /// The result of an operation, as a count if its operands make it one.
    pub fn counted(&mut self, operands: &[Value], result: Value) -> Value {
        if !operands.iter().any(Value::is_count) {
            return result;
        }
        if operands.iter().all(|operand| self.holds_only_numbers(operand)) {
            return result.into_count();
        }
        if let Ground::Finite(galois) = &self.ground {
            self.note(format!(
                "a count that stands beside elements of the field is taken modulo {}",
                galois.prime
            ));
        }
        result
    }

    fn holds_only_numbers(&self, value: &Value) -> bool {
        let is_constant = |node| self.graph.as_constant(node).is_some();
        match value {
            Value::Integer(_) | Value::Count(_) | Value::Counts(_) => true,
            Value::Scalar(node) => is_constant(*node),
            Value::Array(array) => array.entries.iter().all(|&entry| is_constant(entry)),
            _ => false,
        }
    }

    /// Lowers a call of a built-in on constants, whose value is a count if it has read one.
    pub fn counting(
        &mut self,
        call: &Call,
        lower: fn(&mut Lowering, &Call) -> Fallible<Value>,
    ) -> Fallible<Value> {
        let counts_before = self.counts_made;
        let value = lower(self, call)?;
        Ok(if self.counts_made > counts_before { value.into_count() } else { value })
    }
}
