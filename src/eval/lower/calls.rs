//! Names, and the calls of functions and methods.

use super::Lowering;
use crate::answer::Shape;
use crate::blackbox::node::{Function, NodeId, Place};
use crate::eval::builtins::{self, Call, Spelling, hints};
use crate::eval::names::{Binding, Marks};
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

impl Lowering<'_> {
    /// Runs `work` with other local names, seeing the definitions made before `moment`.
    pub fn within<T>(
        &mut self,
        locals: Vec<(Name, Value)>,
        moment: u64,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = (
            std::mem::replace(&mut self.locals, locals),
            std::mem::replace(&mut self.moment, moment),
        );
        let result = work(self);
        (self.locals, self.moment) = outer;
        result
    }

    pub fn without_locals<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.within(Vec::new(), self.moment, work)
    }

    pub fn with_local<T>(
        &mut self,
        name: &Name,
        value: Value,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.locals.push((name.clone(), value));
        let result = work(self);
        self.locals.pop();
        result
    }

    pub fn is_defined(&self, name: &str) -> bool {
        self.locals.iter().any(|(local, _)| **local == *name)
            || self.names.before(name, self.moment).is_some()
    }

    fn look_up(&mut self, name: &Name, place: Place) -> Fallible<Option<Value>> {
        if let Some((_, value)) = self.locals.iter().rfind(|(local, _)| local == name) {
            return Ok(Some(value.clone()));
        }
        let Some((made, binding)) = self.names.before(name, self.moment) else { return Ok(None) };
        if let Some(home) = &binding.traits.home {
            self.visit(home, place)?;
        }
        self.traits.marks.add(binding.traits.marks);
        let variables = match &binding.value {
            Value::Kept(answer) => &answer.variables[..],
            Value::Factored(answer) => &answer.variables,
            _ => &[],
        };
        if variables.iter().take_while(|own| own.as_str() < "J").any(|own| own == "I") {
            self.traits.marks.add(Marks::NAME_I);
        }
        self.warn_of_capture(name, made, binding);
        let Some(recipe) = &binding.recipe else { return Ok(Some(binding.value.clone())) };
        self.depend_on_field();
        if binding.traits.built_over.as_ref() == Some(&self.ground) {
            if self.trusted.insert(made) {
                self.traits.doubt += binding.traits.doubt;
            }
            return Ok(Some(binding.value.clone()));
        }
        if !self.rebuilt.contains_key(&made) {
            let value = self.within(Vec::new(), made, |lowering| lowering.value(recipe))?;
            self.rebuilt.insert(made, value);
        }
        Ok(self.rebuilt.get(&made).cloned())
    }

    /// An index or a parameter does not reach into a definition, as some systems let it.
    fn warn_of_capture(&mut self, name: &Name, made: u64, binding: &Binding) {
        let roots = match &binding.value {
            Value::Scalar(node) => std::slice::from_ref(node),
            Value::Array(array) => &array.entries,
            _ => return,
        };
        for index in 0..self.locals.len() {
            let local = self.locals[index].0.clone();
            if let Some(variable) = self.graph.find_variable(&local)
                && self.searched.insert((made, local.clone()))
                && self.graph.reachable(roots).contains(&variable)
            {
                self.note(format!("the {local} inside {name} stays a variable; to replace it, use subs({name}, ...) or define {name}({local}) = ..."));
            }
        }
    }

    #[inline(never)]
    pub fn name(&mut self, name: &Name, place: Place) -> Fallible<Value> {
        match self.look_up(name, place)? {
            Some(value) => Ok(value),
            None if &**name == "_" => {
                Err(Diagnostic::at(place, "`_` is the last result, and there is none yet"))
            }
            None => self.undefined(name, place),
        }
    }

    fn undefined(&mut self, name: &str, place: Place) -> Fallible<Value> {
        let node = match name {
            "%i" => self.imaginary_unit(place)?,
            "%" => {
                let latest = self.names.latest().ok_or_else(|| {
                    Diagnostic::at(place, "`%` is the last result, and there is none yet")
                })?;
                return self.name(latest, place);
            }
            "%pi" => self.graph.variable("pi"),
            "%e" => {
                let one = self.graph.integer(1);
                self.build(place, |graph| graph.apply(Function::Exponential, vec![one], place))?
            }
            _ => self.graph.variable(name),
        };
        if name == "I" {
            self.traits.marks.add(Marks::NAME_I);
        }
        Ok(Value::Scalar(node))
    }

    pub fn imaginary_unit(&mut self, place: Place) -> Fallible<NodeId> {
        self.build(place, |graph| graph.square_root(num_bigint::BigInt::from(-1).into(), place))
    }

    /// What the name stands for, with no side effect.
    pub fn peek(&self, name: &str) -> Option<&Value> {
        let local = self.locals.iter().rfind(|(local, _)| **local == *name).map(|(_, value)| value);
        local.or(self.names.before(name, self.moment).map(|(_, binding)| &binding.value))
    }

    /// The integer that the name stands for, unless that may depend on the field.
    pub(super) fn integer_in_every_field(&self, name: &str) -> Option<i64> {
        let definition = self.names.before(name, self.moment);
        if definition.is_some_and(|(_, binding)| binding.recipe.is_some()) {
            return None;
        }
        self.peek(name)?.as_small()
    }

    pub fn unknown_function(&self, call: &Call, place: Place) -> Box<Diagnostic> {
        let all = self.names.all();
        let functions =
            all.iter().filter(|(_, binding)| matches!(binding.value, Value::Function(_)));
        hints::unknown(call, place, functions.map(|(name, _)| *name))
    }

    #[inline(never)]
    pub fn call(&mut self, parts: &[Expr], place: Place) -> Fallible<Value> {
        let (callee, arguments) = (&parts[0], &parts[1..]);
        let Some(name) = callee.as_name() else {
            let (function, arguments) = (self.value(callee)?, self.values(arguments)?);
            return self.apply(&function, arguments, place);
        };
        let call = Call { name, arguments, place, spelling: Spelling::Round };
        let is_applied = |value: &Value| match value {
            Value::Scalar(node) => self.graph.as_unknown(*node).is_some_and(|own| own.0 == name),
            other => matches!(other, Value::Function(_) | Value::Unknown(_)),
        };
        let is_rule = |argument: &Expr| argument.as_binary(Operator::Bind).is_some();
        // A built-in can still be called when its name is given to something that is no function.
        match (self.peek(name), builtins::find(name)) {
            (Some(value), _) if is_applied(value) => {
                let (function, arguments) =
                    (self.name(name, callee.place)?, self.values(arguments)?);
                self.apply(&function, arguments, place)
            }
            // Sage's `f(x = 2)`.
            (Some(_), None) if !arguments.is_empty() && arguments.iter().all(is_rule) => {
                builtins::call(self, &Call { name: "subs", arguments: parts, ..call })
            }
            (Some(value), builtin)
                if value.is_array()
                    && (builtin.is_none() || name.len() == 1 && self.are_indices(arguments)) =>
            {
                self.round_index(parts, place)
            }
            (Some(value), Some(_))
                if value.shape() == Some(Shape::Scalar)
                    && arguments.len() == 1
                    && self.is_spaced_call(callee, &arguments[0]) =>
            {
                let message =
                    format!("this is ambiguous: `{name}` is built in, and you have defined it too");
                Err(Diagnostic::at(callee.place, message)
                    .help(format!("a product is {name}*(...), and a call {name}(...)")))
            }
            (_, Some(builtin)) => builtin.call(self, &call),
            (Some(value), None) => {
                let message = format!("`{name}` is {}, not a function", value.description());
                Err(Diagnostic::at(callee.place, message).help(format!(
                    "a product is {name}*(...), and a substitution subs({name}, x = ...)"
                )))
            }
            (None, None) => Err(self.unknown_function(&call, callee.place)),
        }
    }

    fn is_spaced_call(&self, callee: &Expr, argument: &Expr) -> bool {
        let between = Place { start: callee.place.end, end: argument.place.start, ..callee.place };
        between.start < between.end && self.sources.text(between).starts_with([' ', '\t'])
    }

    fn are_indices(&self, arguments: &[Expr]) -> bool {
        arguments.iter().all(|own| {
            matches!(own.kind, ExprKind::Integer(_) | ExprKind::Whole)
                || own.as_name().and_then(|name| self.peek(name)?.as_small()).is_some()
        })
    }

    pub fn is_namespace(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Name(name) => self
                .peek(name)
                .map_or(NAMESPACES.contains(&&**name), |value| matches!(value, Value::Namespace)),
            ExprKind::Member(sides) => {
                self.is_namespace(&sides[0])
                    && sides[1].as_name().is_some_and(|name| {
                        ["linalg", "Matrix", "matrices", "abc"].contains(&&**name)
                    })
            }
            _ => false,
        }
    }

    /// `owner.name(...)`, or an operator that stands for a built-in.
    #[inline(never)]
    pub fn method(&mut self, parts: &[Expr], place: Place) -> Fallible<Value> {
        let name = parts[0].as_name().expect("a method has a name");
        let (arguments, spelling) = match parts[0].place.start > parts[1].place.start {
            true if self.is_namespace(&parts[1]) => (&parts[2..], Spelling::Round),
            true => (&parts[1..], Spelling::Method),
            false => (&parts[1..], Spelling::Round),
        };
        let call = Call { name, arguments, place, spelling };
        match builtins::find(name) {
            Some(builtin) => builtin.call(self, &call),
            None => Err(self.unknown_function(&call, parts[0].place)),
        }
    }

    /// Whether `a.b` is Mathematica's product, and not SymPy's `M.T` or MATLAB's `solution.x`.
    pub fn is_dot_product(&mut self, [owner, member]: &[Expr; 2]) -> Fallible<bool> {
        let name = member.as_name().expect("a member has a name");
        if !self.peek(name).is_some_and(Value::is_array) || self.is_namespace(owner) {
            return Ok(false);
        }
        if &**name != "T" {
            return Ok(true);
        }
        let marks = self.marked(|lowering| lowering.value(owner))?.1;
        if marks.has(Marks::SYMPY) == marks.has(Marks::BRACES) {
            return Err(Diagnostic::at(
                member.place,
                "this is ambiguous: `.T` may transpose, or multiply by your matrix T",
            )
            .hint("write transpose(M) or M*T"));
        }
        Ok(marks.has(Marks::BRACES))
    }

    #[inline(never)]
    pub fn member(&mut self, sides: &[Expr; 2], place: Place) -> Fallible<Value> {
        let (owner, name) = (&sides[0], sides[1].as_name().expect("a member has a name"));
        if self.is_dot_product(sides)? {
            let sides = [self.value(owner)?, self.value(&sides[1])?];
            return self.dot(&sides, place);
        }
        if self.is_namespace(owner) {
            return match &**name {
                "I" => self.undefined("%i", place),
                "E" | "e" => self.undefined("%e", place),
                "pi" => self.undefined("%pi", place),
                _ => Err(Diagnostic::at(place, format!("sparsely has no constant `{name}`"))),
            };
        }
        let value = self.value(owner)?;
        if let Some(entry) = self.by_label(&value, name) {
            return Ok(entry);
        }
        match (&**name, &value) {
            ("T", _) if value.is_array() => Ok(self.as_array(&value, place)?.transposed().into()),
            ("rows" | "cols", _) if value.is_array() => {
                let (rows, columns) = self.as_array(&value, place)?.shape.size();
                Ok(Value::Count(if &**name == "rows" { rows } else { columns } as i64))
            }
            ("lhs" | "rhs", Value::Equation(own)) => Ok(own[usize::from(&**name == "rhs")].clone()),
            _ => {
                let help = match builtins::find(name) {
                Some(_) => format!("a method is called with brackets: .{name}()"),
                None => "`.` multiplies two matrices, and `.T` transposes one; any other product takes `*`".into(),
            };
                Err(Diagnostic::at(
                    sides[1].place,
                    format!("{} has no part `{name}`", value.description()),
                )
                .help(help))
            }
        }
    }
}
