//! The user's functions. Their values are remembered by argument, so a recurrence takes one step
//! for each value.
//!
//! A deep recursion does not deepen the stack. When the calls are some hundreds deep, the innermost
//! is put off: all are given up, that one is computed first, and the others start again.

use std::sync::Arc;

use super::Lowering;
use super::convert::mismatch;
use crate::answer::Shape;
use crate::blackbox::node::{self, NodeId, Place};
use crate::eval::builtins::{self, Call, Spelling};
use crate::eval::value::{Closure, Value};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Clause, Expr, ExprKind, Function, Name};

/// A recursion is broken off when its calls fill this many levels of the stack.
const STRIDE: usize = 2000;
const MOST_CALLS: usize = 1 << 20;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Argument {
    Integer(i64),
    Node(NodeId),
    Array(usize, usize, Vec<NodeId>),
}

/// The place of a function's body, and its arguments.
pub type CallKey = (Place, Vec<Argument>);

#[derive(Clone)]
struct Pending {
    closure: Arc<Closure>,
    arguments: Vec<Value>,
    key: CallKey,
    place: Place,
    /// How many calls lead to it.
    calls: usize,
}

#[derive(Default)]
pub struct Recursion {
    /// The depth of the stack at the outermost call, while one is running.
    base: Option<usize>,
    calls: usize,
    put_off: Option<Pending>,
}

impl Lowering<'_> {
    /// The right side of `name = expr`. A function may call itself, unless its name is one already.
    pub fn definition(&mut self, name: &str, expr: &Expr) -> Fallible<Value> {
        let ExprKind::Function(function) = &expr.kind else { return self.value(expr) };
        if !function.body.mentions(name) || function.parameters.iter().any(|own| **own == *name) {
            return self.value(expr);
        }
        let is_called = calls_in(function)
            .iter()
            .any(|call| call[0].as_name().is_some_and(|own| **own == *name))
            || self.peek(name).is_none()
                && is_indexed(&function.body, name)
                && self
                    .sources
                    .text(expr.place)
                    .split('=')
                    .next()
                    .is_some_and(|head| head.contains('['));
        if matches!(self.peek(name), Some(Value::Function(_))) {
            if is_called {
                self.note(format!("{name} was a function already, so inside this definition it means the earlier one; for a recursion, free the name first with `clear {name}`"));
            }
            return self.value(expr);
        }
        self.closure(function, (is_called && !builtins::is_original(name)).then(|| name.into()))
    }

    #[inline(never)]
    pub fn closure(&mut self, function: &Arc<Function>, own_name: Option<Name>) -> Fallible<Value> {
        // A call of what is not defined yet could never succeed.
        let bound = bound_names(function);
        for parts in calls_in(function) {
            let is_known = |name: &&Name| {
                bound.contains(name)
                    || own_name.as_ref() == Some(name)
                    || self.is_defined(name)
                    || builtins::find(name).is_some()
            };
            if let Some(name) = parts[0].as_name().filter(|name| !is_known(name)) {
                let call = Call {
                    name,
                    arguments: &parts[1..],
                    place: parts[0].place,
                    spelling: Spelling::Round,
                };
                return Err(self.unknown_function(&call, call.place));
            }
        }
        let (function, locals) = (function.clone(), self.locals.clone());
        Ok(Value::Function(Arc::new(Closure { function, locals, moment: self.moment, own_name })))
    }

    pub fn apply(
        &mut self,
        function: &Value,
        arguments: Vec<Value>,
        place: Place,
    ) -> Fallible<Value> {
        let closure = match function {
            Value::Function(closure) => closure,
            Value::Unknown(name) => return self.unknown_at(name, &arguments, place),
            // MATLAB's `syms g(t)` makes g both the function and its value.
            Value::Scalar(node) if self.graph.as_unknown(*node).is_some() => {
                return self.unknown_elsewhere(*node, &arguments, place);
            }
            other => return Err(mismatch("a function such as (i, j) -> i + j", other, place)),
        };
        let parameters = &closure.function.parameters;
        if parameters.len() != arguments.len() {
            let message = format!(
                "this function takes {} argument(s), ({}), but is given {}",
                parameters.len(),
                parameters.join(", "),
                arguments.len()
            );
            return Err(Diagnostic::at(place, message));
        }
        // Only what was defined by an earlier statement is worth remembering.
        let is_lasting = closure.moment < self.names.now() && closure.locals.is_empty();
        let Some(key) = is_lasting.then(|| call_key(closure, &arguments)).flatten() else {
            return self.enter(closure, arguments);
        };
        if let Some(known) = self.calls.get(&key) {
            return Ok(known.clone());
        }
        let call = Pending {
            closure: closure.clone(),
            arguments,
            key,
            place,
            calls: self.recursion.calls + 1,
        };
        match self.recursion.base {
            None if closure.own_name.is_some() => self.recurse(call),
            Some(base) if closure.own_name.is_some() && self.depth > base + STRIDE => {
                self.recursion.put_off = Some(call);
                Err(Diagnostic::at(place, "this call is put off"))
            }
            _ => self.remember(call),
        }
    }

    /// The function of which `value` is a value, at other arguments. A derivative stays one.
    fn unknown_elsewhere(
        &mut self,
        value: NodeId,
        arguments: &[Value],
        place: Place,
    ) -> Fallible<Value> {
        let (name, orders) = self.graph.as_unknown(value).expect("the caller has checked it");
        let name = name.clone();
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
        let function = node::Function::Unknown { name, orders: orders.into() };
        let arguments = arguments
            .iter()
            .map(|argument| self.as_node(argument, place))
            .collect::<Fallible<_>>()?;
        self.build(place, |graph| graph.apply(function, arguments, place)).map(Value::Scalar)
    }

    pub fn unknown_at(
        &mut self,
        name: &Name,
        arguments: &[Value],
        place: Place,
    ) -> Fallible<Value> {
        if arguments.is_empty() {
            return Err(Diagnostic::at(place, format!("the function {name} needs an argument")));
        }
        let arguments =
            arguments.iter().map(|own| self.as_node(own, place)).collect::<Fallible<Vec<_>>>()?;
        let function =
            node::Function::Unknown { name: name.clone(), orders: vec![0; arguments.len()].into() };
        self.build(place, |graph| graph.apply(function, arguments, place)).map(Value::Scalar)
    }

    fn enter(&mut self, closure: &Arc<Closure>, arguments: Vec<Value>) -> Fallible<Value> {
        let itself = closure.own_name.clone().map(|name| (name, Value::Function(closure.clone())));
        let parameters = closure.function.parameters.iter().cloned().zip(arguments);
        let locals = closure.locals.iter().cloned().chain(itself).chain(parameters).collect();
        self.within(locals, closure.moment, |lowering| lowering.value(&closure.function.body))
    }

    fn remember(&mut self, call: Pending) -> Fallible<Value> {
        let size = |argument: &Argument| match argument {
            Argument::Node(node) => self
                .graph
                .as_constant(*node)
                .map_or(0, |own| (own.numer().bits() + own.denom().bits()) as usize / 16),
            Argument::Array(.., entries) => entries.len(),
            Argument::Integer(_) => 0,
        };
        let is_recursive = call.closure.own_name.is_some();
        self.spend(
            1 + call.key.1.iter().filter(|_| is_recursive).map(size).sum::<usize>() as u128,
            call.place,
        )
        .map_err(|error| {
            error.help(
                is_recursive.then(|| {
                    "the arguments of this recursion keep growing; does it end?".to_owned()
                }),
            )
        })?;
        let outer = std::mem::replace(&mut self.recursion.calls, call.calls);
        let value = self.enter(&call.closure, call.arguments);
        self.recursion.calls = outer;
        value.inspect(|value| drop(self.calls.insert(call.key, value.clone())))
    }

    /// The outermost call of a recursion.
    fn recurse(&mut self, first: Pending) -> Fallible<Value> {
        let (mut pending, mut put_off) = (vec![first], 0);
        self.recursion.base = Some(self.depth);
        let outcome = loop {
            let call = pending.last().expect("the first call is pending").clone();
            match (self.remember(call), self.recursion.put_off.take()) {
                (Err(_), Some(inner)) => {
                    put_off += 1;
                    let returns = pending.iter().any(|outer| outer.key == inner.key);
                    if returns || inner.calls > MOST_CALLS || put_off > MOST_CALLS / 32 {
                        let message = match returns {
                            true => {
                                "this recursion never ends: it comes back to the same arguments"
                            }
                            false => "this recursion is too deep: the limit is 2^20 calls",
                        };
                        break Err(Diagnostic::at(inner.place, message).hint("a recursion ends at a base case, as in T(n) = if(n == 0, 1, x*T(n - 1))"));
                    }
                    pending.push(inner);
                }
                (Ok(_), _) if pending.len() > 1 => drop(pending.pop()),
                (outcome, _) => break outcome,
            }
        };
        self.recursion.base = None;
        outcome
    }
}

fn call_key(closure: &Closure, arguments: &[Value]) -> Option<CallKey> {
    let argument = |value: &Value| match value {
        Value::Scalar(node) => Some(Argument::Node(*node)),
        Value::Array(array) if closure.own_name.is_some() => {
            let columns = if let Shape::Matrix(_, columns) = array.shape { columns } else { 0 };
            Some(Argument::Array(array.shape.size().0, columns, array.entries.clone()))
        }
        other => other.as_small().map(Argument::Integer),
    };
    Some((closure.function.body.place, arguments.iter().map(argument).collect::<Option<_>>()?))
}

fn subexpressions(root: &Expr) -> impl Iterator<Item = &Expr> {
    let mut open = vec![root];
    std::iter::from_fn(move || open.pop().inspect(|expr| open.extend(expr.children())))
}

/// Each call in the body, as its function and its arguments.
fn calls_in(function: &Function) -> Vec<&[Expr]> {
    let calls =
        subexpressions(&function.body).filter(|expr| matches!(expr.kind, ExprKind::Call(_)));
    calls.map(Expr::children).collect()
}

/// Whether the name is followed by square brackets, as in Mathematica's `T[n_] := x T[n - 1]`.
fn is_indexed(body: &Expr, name: &str) -> bool {
    subexpressions(body).any(|expr| matches!(&expr.kind, ExprKind::Index(parts) if parts[0].as_name().is_some_and(|own| **own == *name)))
}

/// The function's parameters, and those of the functions and comprehensions in it.
fn bound_names(function: &Function) -> Vec<&Name> {
    let mut names = Vec::from_iter(&function.parameters);
    for expr in subexpressions(&function.body) {
        match &expr.kind {
            ExprKind::Function(inner) => names.extend(&inner.parameters),
            ExprKind::Comprehension(inner) => {
                names.extend(inner.clauses.iter().flat_map(|clause| match clause {
                    Clause::For(own) => &own[..],
                    _ => &[],
                }))
            }
            _ => {}
        }
    }
    names
}
