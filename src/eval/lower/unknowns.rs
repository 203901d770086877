//! Values of unknown functions, such as `g(t)` and its derivatives. Each is a node that `diff`,
//! `subs` and `solve` take as a variable, and a solution names it by a label.

use super::Lowering;
use super::builtin::is_named;
use crate::blackbox::node::{Function, NodeId, Place};
use crate::eval::value::Value;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Expr, ExprKind, Name};

impl Lowering<'_> {
    /// The value of the unknown function with this name.
    pub(super) fn unknown_at(
        &mut self,
        name: &Name,
        arguments: &[Value],
        place: Place,
    ) -> Fallible<Value> {
        if arguments.is_empty() {
            return Err(Diagnostic::at(place, format!("the function {name} needs an argument")));
        }
        let arguments = self.as_nodes(arguments, place)?;
        self.derivative_at(name.clone(), vec![0; arguments.len()], arguments, place)
    }

    /// The function of which `value` is a value, at other arguments. A derivative stays one.
    pub(super) fn unknown_elsewhere(
        &mut self,
        value: NodeId,
        arguments: &[Value],
        place: Place,
    ) -> Fallible<Value> {
        let (name, orders) = self.graph.as_unknown(value).expect("the caller has checked it");
        let name = name.clone();
        let orders = orders.to_vec();
        if orders.iter().all(|&order| order == 0) {
            return self.unknown_at(&name, arguments, place);
        }
        if orders.len() != arguments.len() {
            let message = format!(
                "this derivative of {name} takes {} argument(s), but is given {}",
                orders.len(),
                arguments.len()
            );
            return Err(Diagnostic::at(place, message));
        }
        let arguments = self.as_nodes(arguments, place)?;
        self.derivative_at(name, orders, arguments, place)
    }

    /// Mathematica's `Derivative[2, 0][g][t, u]`, if `head` is such an operator with its function.
    pub(super) fn slot_derivative(
        &mut self,
        head: &Expr,
        arguments: &[Expr],
        place: Place,
    ) -> Fallible<Option<Value>> {
        let Some((operator, [function])) = as_indexed(head) else { return Ok(None) };
        let Some((word, written_orders)) = as_indexed(operator) else { return Ok(None) };
        if !is_named(word, "Derivative") || self.is_defined("Derivative") {
            return Ok(None);
        }
        let Value::Unknown(name) = self.value(function)? else {
            let help = "one is declared as g = function(\"g\"); any other derivative is diff(f, x)";
            return Err(Diagnostic::at(function.place, "expected an unknown function").hint(help));
        };
        if written_orders.is_empty() || written_orders.len() != arguments.len() {
            return Err(Diagnostic::at(place, "`Derivative` takes one order for each argument"));
        }

        let mut orders = Vec::new();
        for written in written_orders {
            let Ok(order) = u32::try_from(self.natural(written, "the order")?) else {
                return Err(Diagnostic::at(written.place, "this order is too high"));
            };
            orders.push(order);
        }
        let mut nodes = Vec::new();
        for argument in arguments {
            nodes.push(self.node(argument)?);
        }
        Ok(Some(self.derivative_at(name, orders, nodes, place)?))
    }

    /// `orders` says how often the function is differentiated by each of its arguments.
    fn derivative_at(
        &mut self,
        name: Name,
        orders: Vec<u32>,
        arguments: Vec<NodeId>,
        place: Place,
    ) -> Fallible<Value> {
        let function = Function::Unknown { name, orders: orders.into() };
        Ok(Value::Scalar(self.build(place, |graph| graph.apply(function, arguments, place))?))
    }

    /// The name of a variable, or of an unknown function's value. The latter costs a recovery of
    /// its arguments, so that it is written as in a result.
    pub fn label(&mut self, node: NodeId, place: Place) -> Fallible<Option<String>> {
        if self.graph.as_unknown(node).is_none() {
            return Ok(self.graph.as_variable(node).map(String::from));
        }
        let answer = self.as_answer(&Value::Scalar(node), place)?;
        let position = answer.entries[0].numerator.exponents(0).position(|exponent| exponent == 1);
        Ok(position.map(|position| answer.variables[position].clone()))
    }

    /// The position among a solution's labels of the unknown `node`, whose label is `label`.
    pub(super) fn position_of_unknown(
        &mut self,
        labels: &[String],
        node: NodeId,
        label: &str,
        place: Place,
    ) -> Fallible<Option<usize>> {
        if let Some(position) = labels.iter().position(|known| known == label) {
            return Ok(Some(position));
        }
        // Equal arguments may have different labels, as cos(x) and 2*cos(x/2)^2 - 1 have.
        let Some((name, _)) = self.graph.as_unknown(node) else { return Ok(None) };
        let start_of_value = format!("{name}(");
        for (position, known) in labels.iter().enumerate() {
            if known.contains(&start_of_value) {
                let unknown = self.labelled_node(known, place)?;
                if self.aliases(&[node], &[unknown], place)?.iter().any(|alias| alias.node == node)
                {
                    return Ok(Some(position));
                }
            }
        }
        Ok(None)
    }

    /// The variable or the unknown function's value that has this label.
    pub fn labelled_node(&mut self, label: &str, place: Place) -> Fallible<NodeId> {
        if !label.ends_with(')') {
            return Ok(self.graph.variable(label));
        }
        for node in self.graph.applications() {
            if !self.graph.as_unknown(node).is_some_and(|(name, _)| label.contains(&**name)) {
                continue;
            }
            // Another definition may hold a value that has no label, such as g(1/(x - x)).
            match self.label(node, place) {
                Ok(found) if found.as_deref() == Some(label) => return Ok(node),
                Err(error) if error.is_interruption => return Err(error),
                _ => {}
            }
        }
        Err(Diagnostic::at(place, format!("no definition holds the unknown {label}")))
    }
}

/// What stands before the square brackets, and what stands in them.
fn as_indexed(expr: &Expr) -> Option<(&Expr, &[Expr])> {
    let ExprKind::Index(parts) = &expr.kind else { return None };
    parts.split_first()
}
