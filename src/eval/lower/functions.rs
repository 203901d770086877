//! The user's functions. Their values are remembered by argument, so a recurrence takes one step
//! for each value.
//!
//! A deep recursion does not deepen the stack. When the calls are some hundreds deep, the innermost
//! is put off: all are given up, that one is computed first, and the others start again.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::builtin::{Call, Spelling, is_named};
use super::convert::mismatch;
use super::scope::Scope;
use super::{Lowering, hints};
use crate::answer::Shape;
use crate::blackbox::node::{NodeId, Place};
use crate::eval::names::Marks;
use crate::eval::value::{Closure, Local, Value};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Clause, Expr, ExprKind, Function, Name};

/// A recursion is broken off when its calls fill this many levels of the stack.
const STRIDE: usize = 2000;
const MOST_CALLS: usize = 1 << 20;

/// A statement's calls of the user's functions.
#[derive(Default)]
pub struct Calls {
    /// The values found so far, which keep nested calls from taking exponential time.
    remembered: FxHashMap<CallKey, RememberedCall>,
    /// The depth of the stack at the outermost call of a recursion, while one is running.
    recursion_base: Option<usize>,
    /// How many calls lead to the present one, those that were given up included.
    nesting: usize,
    /// The call that the error which is now being passed up has put off.
    put_off: Option<PendingCall>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct CallKey {
    /// The place of the function's body.
    function: Place,
    arguments: Vec<ArgumentKey>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum ArgumentKey {
    Integer(i64),
    Count(i64),
    Node(NodeId),
    /// A list has no columns.
    Array {
        rows: usize,
        columns: usize,
        entries: Vec<NodeId>,
    },
}

/// A call's value, and what else lowering its body has left behind.
struct RememberedCall {
    value: Value,
    marks: Marks,
    has_read_count: bool,
}

#[derive(Clone)]
struct PendingCall {
    closure: Arc<Closure>,
    arguments: Vec<Value>,
    key: CallKey,
    place: Place,
    /// How many calls lead to it.
    nesting: usize,
}

impl Lowering<'_> {
    /// The right side of `name = expr`. A function may call itself, unless its name is one already.
    pub fn definition(&mut self, name: &str, expr: &Expr) -> Fallible<Value> {
        let ExprKind::Function(function) = &expr.kind else { return self.value(expr) };
        let is_parameter = function.parameters.iter().any(|parameter| **parameter == *name);
        if is_parameter || !function.body.mentions(name) {
            return self.value(expr);
        }
        let calls_itself = self.calls_itself(name, function, expr.place);
        if matches!(self.peek(name), Some(Value::Function(_))) {
            if calls_itself {
                self.note(format!(
                    "{name} was a function already, so inside this definition it means the earlier \
                     one; for a recursion, free the name first with `clear {name}`"
                ));
            }
            return self.value(expr);
        }
        if calls_itself && !hints::is_original(name) {
            return self.closure(function, Some(name.into()));
        }
        self.closure(function, None)
    }

    /// Whether the body calls `name`. `place` holds the whole definition.
    fn calls_itself(&self, name: &str, function: &Function, place: Place) -> bool {
        // Square brackets are a call only in Mathematica's `T[n_] := x T[n - 1]`.
        let head = self.sources.text(place).split('=').next().unwrap_or_default();
        let has_square_calls = head.contains('[') && !self.is_defined(name);
        subexpressions(&function.body).iter().any(|expr| match &expr.kind {
            ExprKind::Call(parts) => is_named(&parts[0], name),
            ExprKind::Index(parts) => has_square_calls && is_named(&parts[0], name),
            _ => false,
        })
    }

    /// The function with the names that it sees now. It calls itself by `recursive_name`.
    #[inline(never)]
    pub(super) fn closure(
        &mut self,
        function: &Arc<Function>,
        recursive_name: Option<Name>,
    ) -> Fallible<Value> {
        // A call of what is not defined yet could never succeed, and so is refused at once.
        let body = subexpressions(&function.body);
        let bound = bound_names(function, &body);
        for expr in body {
            let ExprKind::Call(parts) = &expr.kind else { continue };
            let Some(name) = self.as_undefined_name(&parts[0]) else { continue };
            let is_known = bound.contains(&name)
                || recursive_name.as_ref() == Some(name)
                || self.context.builtins.find(name).is_some();
            if !is_known {
                let call = Call::new(name, &parts[1..], parts[0].place, Spelling::Round);
                return Err(hints::unknown_function(self, &call, call.place));
            }
        }
        Ok(Value::Function(Arc::new(Closure {
            function: function.clone(),
            locals: self.scope.locals.clone(),
            moment: self.scope.moment,
            recursive_name,
        })))
    }

    pub(super) fn apply_to_written(
        &mut self,
        function: &Value,
        arguments: &[Expr],
        place: Place,
    ) -> Fallible<Value> {
        let mut values = Vec::with_capacity(arguments.len());
        let mut bases = Vec::new();
        for argument in arguments {
            let (value, marks) = self.marked_value(argument)?;
            if marks.has(Marks::BASIS) && value.is_array() {
                bases.push(values.len());
            }
            values.push(value);
        }
        // A remembered call knows its arguments only by their entries, so it cannot serve here.
        if let Value::Function(closure) = function
            && !bases.is_empty()
            && closure.function.parameters.len() == values.len()
        {
            self.spend(1, place)?;
            return self.lower_body(closure, values, &bases);
        }
        self.apply(function, values, place)
    }

    /// The value of a defined or an unknown function.
    pub fn apply(
        &mut self,
        function: &Value,
        arguments: Vec<Value>,
        place: Place,
    ) -> Fallible<Value> {
        match function {
            Value::Function(closure) => self.apply_closure(closure, arguments, place),
            Value::Unknown(name) => self.unknown_at(name, &arguments, place),
            // MATLAB's `syms g(t)` makes g both the function and its value.
            Value::Scalar(node) if self.graph.as_unknown(*node).is_some() => {
                self.unknown_elsewhere(*node, &arguments, place)
            }
            other => Err(mismatch("a function such as (i, j) -> i + j", other, place)),
        }
    }

    fn apply_closure(
        &mut self,
        closure: &Arc<Closure>,
        arguments: Vec<Value>,
        place: Place,
    ) -> Fallible<Value> {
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
        let Some(key) = self.call_key(closure, &arguments) else {
            return self.lower_body(closure, arguments, &[]);
        };
        if let Some(known) = self.calls.remembered.get(&key) {
            self.traits.marks.add(known.marks);
            self.counts_made += u64::from(known.has_read_count);
            return Ok(known.value.clone());
        }

        let nesting = self.calls.nesting + 1;
        let call = PendingCall { closure: closure.clone(), arguments, key, place, nesting };
        if closure.is_recursive() {
            let Some(base) = self.calls.recursion_base else { return self.run_recursion(call) };
            if self.depth > base + STRIDE {
                // This error unwinds the stack to `run_recursion`, and no user sees it.
                self.calls.put_off = Some(call);
                return Err(Diagnostic::at(place, "this call is put off"));
            }
        }
        self.run_and_remember(call)
    }

    /// `None` if the call is not to be remembered.
    fn call_key(&self, closure: &Closure, arguments: &[Value]) -> Option<CallKey> {
        // Only what was defined by an earlier statement is worth remembering.
        if closure.moment >= self.names.now() || !closure.locals.is_empty() {
            return None;
        }
        let mut keys = Vec::with_capacity(arguments.len());
        for argument in arguments {
            keys.push(match argument {
                Value::Integer(value) => ArgumentKey::Integer(*value),
                Value::Count(value) => ArgumentKey::Count(*value),
                Value::Scalar(node) => ArgumentKey::Node(*node),
                Value::Array(array) if closure.is_recursive() => {
                    let (rows, columns) = match array.shape {
                        Shape::Matrix(rows, columns) => (rows, columns),
                        _ => (array.entries.len(), 0),
                    };
                    ArgumentKey::Array { rows, columns, entries: array.entries.clone() }
                }
                _ => return None,
            });
        }
        Some(CallKey { function: closure.function.body.place, arguments: keys })
    }

    /// `bases` are the positions of the arguments that are bases.
    fn lower_body(
        &mut self,
        closure: &Arc<Closure>,
        arguments: Vec<Value>,
        bases: &[usize],
    ) -> Fallible<Value> {
        let mut locals = Vec::with_capacity(closure.locals.len() + 1 + arguments.len());
        locals.extend_from_slice(&closure.locals);
        if let Some(name) = &closure.recursive_name {
            locals.push(Local::new(name, Value::Function(closure.clone())));
        }
        for (position, value) in arguments.into_iter().enumerate() {
            let name = closure.function.parameters[position].clone();
            locals.push(Local { name, value, is_basis: bases.contains(&position) });
        }
        self.value_in(Scope { locals, moment: closure.moment }, &closure.function.body)
    }

    fn run_and_remember(&mut self, call: PendingCall) -> Fallible<Value> {
        if call.closure.is_recursive() {
            // Paying for the arguments stops a recursion that feeds on ever longer ones.
            let help = "the arguments of this recursion keep growing; does it end?";
            let cost = 1 + self.size_of_arguments(&call.key);
            self.spend(cost, call.place).map_err(|error| error.hint(help))?;
        } else {
            self.spend(1, call.place)?;
        }
        let outer_nesting = std::mem::replace(&mut self.calls.nesting, call.nesting);
        let outer_marks = std::mem::take(&mut self.traits.marks);
        let counts_before = self.counts_made;
        let value = self.lower_body(&call.closure, call.arguments, &[]);
        let marks = self.traits.marks;
        self.traits.marks.add(outer_marks);
        self.calls.nesting = outer_nesting;

        let value = value?;
        let has_read_count = self.counts_made > counts_before;
        self.calls
            .remembered
            .insert(call.key, RememberedCall { value: value.clone(), marks, has_read_count });
        Ok(value)
    }

    /// The arguments' size in entries, where 16 bits of a constant count as one.
    fn size_of_arguments(&self, key: &CallKey) -> u128 {
        let mut size = 0;
        for argument in &key.arguments {
            if let ArgumentKey::Array { entries, .. } = argument {
                size += entries.len() as u128;
            } else if let ArgumentKey::Node(node) = argument
                && let Some(constant) = self.graph.as_constant(*node)
            {
                size += u128::from(constant.numer().bits() + constant.denom().bits()) / 16;
            }
        }
        size
    }

    /// Runs the outermost call of a recursion, and before it each call that is put off.
    fn run_recursion(&mut self, first: PendingCall) -> Fallible<Value> {
        let mut pending = vec![first];
        let mut put_off_count = 0;
        self.calls.recursion_base = Some(self.depth);
        let outcome = loop {
            let call = pending.last().expect("the first call is pending").clone();
            let outcome = self.run_and_remember(call);
            match (outcome, self.calls.put_off.take()) {
                (Err(_), Some(inner)) => {
                    put_off_count += 1;
                    if pending.iter().any(|outer| outer.key == inner.key) {
                        let message =
                            "this recursion never ends: it comes back to the same arguments";
                        break Err(endless(inner.place, message));
                    }
                    if inner.nesting > MOST_CALLS || put_off_count > MOST_CALLS / 32 {
                        let message = "this recursion is too deep: the limit is 2^20 calls";
                        break Err(endless(inner.place, message));
                    }
                    pending.push(inner);
                }
                // The value is remembered now, so the call that needed it gets further.
                (Ok(_), _) if pending.len() > 1 => {
                    pending.pop();
                }
                (outcome, _) => break outcome,
            }
        };
        self.calls.recursion_base = None;
        outcome
    }
}

fn endless(place: Place, message: &str) -> Box<Diagnostic> {
    Diagnostic::at(place, message)
        .hint("a recursion ends at a base case, as in T(n) = if(n == 0, 1, x*T(n - 1))")
}

/// The expression and all that it holds.
fn subexpressions(root: &Expr) -> Vec<&Expr> {
    let mut all = Vec::new();
    let mut open = vec![root];
    while let Some(expr) = open.pop() {
        open.extend(expr.children());
        all.push(expr);
    }
    all
}

/// The function's parameters, and those of the functions and comprehensions among `body`, which
/// are its subexpressions.
fn bound_names<'a>(function: &'a Function, body: &[&'a Expr]) -> Vec<&'a Name> {
    let mut names = Vec::new();
    names.extend(&function.parameters);
    for expr in body {
        if let ExprKind::Function(inner) = &expr.kind {
            names.extend(&inner.parameters);
        }
        if let ExprKind::Comprehension(comprehension) = &expr.kind {
            for clause in &comprehension.clauses {
                if let Clause::For(indices) = clause {
                    names.extend(indices);
                }
            }
        }
    }
    names
}
