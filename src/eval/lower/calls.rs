//! Round brackets and dots after an expression: a call, a method or a member. The same text means
//! different things in different systems, so what the name stands for decides.

use super::builtin::{Call, Spelling};
use super::{Lowering, hints};
use crate::answer::Shape;
use crate::blackbox::node::Place;
use crate::eval::names::Marks;
use crate::eval::value::Value;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Expr, ExprKind, Name, Operator};

/// Names that lead a built-in's in other systems, even where no import is shown.
const NAMESPACES: [&str; 10] = [
    "sp",
    "sym",
    "sympy",
    "smp",
    "np",
    "Matrix",
    "matrix",
    "DomainMatrix",
    "LinearAlgebra",
    "Symbolics",
];

/// Namespaces that lie inside those.
const INNER_NAMESPACES: [&str; 4] = ["linalg", "Matrix", "matrices", "abc"];

impl Lowering<'_> {
    /// `callee(arguments)`, whose parts are the callee and then the arguments.
    #[inline(never)]
    pub(super) fn call(&mut self, parts: &[Expr], place: Place) -> Fallible<Value> {
        let callee = &parts[0];
        let arguments = &parts[1..];
        let Some(name) = callee.as_name() else {
            let function = self.value(callee)?;
            return self.apply_to_written(&function, arguments, place);
        };
        let call = Call::new(name, arguments, place, Spelling::Round);
        let Some(value) = self.peek(name) else { return self.call_builtin(&call, callee.place) };
        if self.is_callable(name, value) {
            let function = self.name(name, callee.place)?;
            return self.apply_to_written(&function, arguments, place);
        }

        // A built-in can still be called when its name is given to something that is no function.
        let is_builtin = self.context.builtins.find(name).is_some();
        let is_rule = |argument: &Expr| argument.as_binary(Operator::Bind).is_some();
        if !is_builtin && !arguments.is_empty() && arguments.iter().all(is_rule) {
            // This is Sage's `f(x = 2)`.
            let substitution = Call::new("subs", parts, place, Spelling::Round);
            return self.call_builtin(&substitution, callee.place);
        }
        if value.is_array() && (!is_builtin || name.len() == 1 && self.are_indices(arguments)) {
            return self.round_index(parts, place);
        }
        if !is_builtin {
            let message = format!("`{name}` is {}, not a function", value.description());
            let help =
                format!("a product is {name}*(...), and a substitution subs({name}, x = ...)");
            return Err(Diagnostic::at(callee.place, message).help(help));
        }
        if value.shape() == Some(Shape::Scalar)
            && let [argument] = arguments
            && self.is_space_between(callee, argument)
        {
            let message =
                format!("this is ambiguous: `{name}` is built in, and you have defined it too");
            let help = format!("a product is {name}*(...), and a call {name}(...)");
            return Err(Diagnostic::at(callee.place, message).help(help));
        }
        self.call_builtin(&call, callee.place)
    }

    /// Calls the built-in with the call's name, or says that there is none.
    fn call_builtin(&mut self, call: &Call, name_place: Place) -> Fallible<Value> {
        match self.context.builtins.find(call.name) {
            Some(builtin) => builtin.call(self, call),
            None => Err(hints::unknown_function(self, call, name_place)),
        }
    }

    /// Whether `value`, which the name stands for, takes arguments.
    fn is_callable(&self, name: &Name, value: &Value) -> bool {
        match value {
            Value::Function(_) | Value::Unknown(_) => true,
            // MATLAB's `syms g(t)` makes g both the function and its value.
            Value::Scalar(node) => {
                self.graph.as_unknown(*node).is_some_and(|(function, _)| function == name)
            }
            _ => false,
        }
    }

    fn is_space_between(&self, callee: &Expr, argument: &Expr) -> bool {
        let between = Place { start: callee.place.end, end: argument.place.start, ..callee.place };
        between.start < between.end && self.sources.text(between).starts_with([' ', '\t'])
    }

    /// Whether each argument is plainly an integer, or `:`.
    fn are_indices(&self, arguments: &[Expr]) -> bool {
        arguments.iter().all(|argument| match &argument.kind {
            ExprKind::Integer(_) | ExprKind::Whole => true,
            ExprKind::Name(name) => self.peek(name).and_then(Value::as_small).is_some(),
            _ => false,
        })
    }

    /// Whether the expression names a module or a ring, such as `sympy` or `np.linalg`.
    pub fn is_namespace(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Name(name) => match self.peek(name) {
                Some(value) => matches!(value, Value::Namespace),
                None => NAMESPACES.contains(&&**name),
            },
            ExprKind::Member(sides) => {
                let [outer, inner] = &**sides;
                self.is_namespace(outer)
                    && inner.as_name().is_some_and(|name| INNER_NAMESPACES.contains(&&**name))
            }
            _ => false,
        }
    }

    /// `owner.name(...)`, or an operator that stands for a built-in. The parts are the name, the
    /// owner and the other arguments.
    #[inline(never)]
    pub(super) fn method(&mut self, parts: &[Expr], place: Place) -> Fallible<Value> {
        let name = parts[0].as_name().expect("a method has a name");
        let owner = &parts[1];
        let follows_owner = parts[0].place.start > owner.place.start;
        let call = if !follows_owner {
            Call::new(name, &parts[1..], place, Spelling::Round)
        } else if self.is_namespace(owner) {
            Call::new(name, &parts[2..], place, Spelling::Round)
        } else {
            Call::new(name, &parts[1..], place, Spelling::Method)
        };
        self.call_builtin(&call, parts[0].place)
    }

    /// Whether `a.b` is Mathematica's product, and not SymPy's `M.T` or MATLAB's `solution.x`.
    pub(super) fn is_dot_product(&mut self, [owner, member]: &[Expr; 2]) -> Fallible<bool> {
        let name = member.as_name().expect("a member has a name");
        if !self.peek(name).is_some_and(Value::is_array) || self.is_namespace(owner) {
            return Ok(false);
        }
        if &**name != "T" {
            return Ok(true);
        }
        // The user has a matrix T, so only the way in which the owner was written can tell.
        let (_, marks) = self.marked_value(owner)?;
        if marks.has(Marks::SYMPY) == marks.has(Marks::BRACES) {
            let message = "this is ambiguous: `.T` may transpose, or multiply by your matrix T";
            return Err(Diagnostic::at(member.place, message).hint("write transpose(M) or M*T"));
        }
        Ok(marks.has(Marks::BRACES))
    }

    /// `owner.member`, with no brackets after it.
    #[inline(never)]
    pub(super) fn member(&mut self, sides: &[Expr; 2], place: Place) -> Fallible<Value> {
        let [owner, member] = sides;
        let name: &str = member.as_name().expect("a member has a name");
        if self.is_dot_product(sides)? {
            return self.written_dot(owner, member, place);
        }
        if self.is_namespace(owner) {
            return match name {
                "I" => self.undefined_name("%i", place),
                "E" | "e" => self.undefined_name("%e", place),
                "pi" => self.undefined_name("%pi", place),
                _ => Err(Diagnostic::at(place, format!("sparsely has no constant `{name}`"))),
            };
        }

        let value = self.value(owner)?;
        if let Some(entry) = value.entry_labelled(name) {
            return Ok(entry);
        }
        match (name, &value) {
            ("T", _) if value.is_array() => Ok(self.as_array(&value, place)?.transposed().into()),
            ("rows" | "cols", _) if value.is_array() => {
                let (rows, columns) = self.as_array(&value, place)?.shape.size();
                let count = if name == "rows" { rows } else { columns };
                Ok(Value::Count(count as i64))
            }
            ("lhs", Value::Equation(sides)) => Ok(sides[0].clone()),
            ("rhs", Value::Equation(sides)) => Ok(sides[1].clone()),
            _ => {
                let message = format!("{} has no part `{name}`", value.description());
                let error = Diagnostic::at(member.place, message);
                if self.context.builtins.find(name).is_some() {
                    return Err(error.help(format!("a method is called with brackets: .{name}()")));
                }
                Err(error.hint(
                    "`.` multiplies two matrices, and `.T` transposes one; any other product takes `*`",
                ))
            }
        }
    }
}
