//! Two forms of the `mathematica` format that our own language lacks.

use super::Lowering;
use crate::answer::Shape;
use crate::blackbox::node::{Function, Place};
use crate::eval::names::Marks;
use crate::eval::value::{Array, Value};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Expr, ExprKind};

/// What stands before and in the square brackets.
fn as_indexed(expr: &Expr) -> Option<(&Expr, &[Expr])> {
    let ExprKind::Index(parts) = &expr.kind else { return None };
    parts.split_first()
}

impl Lowering<'_> {
    /// `Derivative[2, 0][g][t, u]`, if `head` is such an operator with its function.
    pub(super) fn slot_derivative(
        &mut self,
        head: &Expr,
        arguments: &[Expr],
        place: Place,
    ) -> Fallible<Option<Value>> {
        let Some((operator, [function])) = as_indexed(head) else { return Ok(None) };
        let Some((word, orders)) = as_indexed(operator) else { return Ok(None) };
        if word.as_name().is_none_or(|name| &**name != "Derivative" || self.is_defined(name)) {
            return Ok(None);
        }
        let Value::Unknown(name) = self.value(function)? else {
            return Err(Diagnostic::at(function.place, "expected an unknown function").hint(
                "one is declared as g = function(\"g\"); any other derivative is diff(f, x)",
            ));
        };
        if orders.is_empty() || orders.len() != arguments.len() {
            return Err(Diagnostic::at(place, "`Derivative` takes one order for each argument"));
        }
        let mut counts = Vec::new();
        for order in orders {
            let count = self.natural(order, "the order")?;
            let too_high = |_| Diagnostic::at(order.place, "this order is too high");
            counts.push(u32::try_from(count).map_err(too_high)?);
        }
        let arguments = arguments.iter().map(|expr| self.node(expr)).collect::<Fallible<_>>()?;
        let function = Function::Unknown { name, orders: counts.into() };
        let node = self.build(place, |graph| graph.apply(function, arguments, place))?;
        Ok(Some(Value::Scalar(node)))
    }

    /// The rules `{T[2] -> ..., u -> ...}` as the list of their right sides, named by their left
    /// ones. Any other value is given back.
    pub fn rules_as_table(&mut self, value: Value, place: Place) -> Fallible<Value> {
        let Value::Items(rules) = &value else { return Ok(value) };
        if !self.traits.marks.has(Marks::BRACES) {
            return Ok(value);
        }
        let mut labels = Vec::new();
        let mut entries = Vec::new();
        for rule in rules.iter() {
            let (unknown, image) = match rule {
                Value::Equation(sides) => (sides[0].clone(), sides[1].clone()),
                // `u -> x` has been read as a function of u.
                Value::Function(closure) if closure.function.parameters.len() == 1 => {
                    let unknown =
                        Value::Scalar(self.graph.variable(&closure.function.parameters[0]));
                    (unknown.clone(), self.apply(rule, vec![unknown], place)?)
                }
                _ => return Ok(value),
            };
            let Value::Scalar(unknown) = unknown else { return Ok(value) };
            let Some(label) = self.label(unknown, place)? else { return Ok(value) };
            labels.push(label);
            entries.push(self.as_node(&image, place)?);
        }
        Ok(Array { shape: Shape::List(entries.len()), entries, labels: Some(labels.into()) }.into())
    }
}
