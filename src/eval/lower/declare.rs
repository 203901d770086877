//! What declarations, and definitions of several names at once, give their names.

use std::sync::Arc;

use super::Lowering;
use super::scope::Scope;
use crate::answer::Shape;
use crate::blackbox::node::Place;
use crate::eval::value::Value;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Declared, Expr, ExprKind, Item, Name, Word};

impl Lowering<'_> {
    /// What a declared name stands for. `None` for a variable, which needs no definition.
    pub fn declared(&mut self, name: &Word, kind: &Declared) -> Fallible<Option<Value>> {
        match kind {
            Declared::Variable => Ok(None),
            Declared::Namespace => Ok(Some(Value::Namespace)),
            Declared::Function(arguments) => Ok(Some(self.declared_function(name, arguments)?)),
            Declared::Array(ranges) => Ok(Some(self.declared_array(name, ranges)?)),
        }
    }

    /// The value `g(t)` in `syms g(t)`. The arguments are declared with it, and so are variables.
    fn declared_function(&mut self, name: &Word, arguments: &[Expr]) -> Fallible<Value> {
        let mut variables = Vec::new();
        for argument in arguments {
            let Some(variable) = argument.as_name() else {
                return Err(Diagnostic::at(argument.place, "expected a variable"));
            };
            variables.push(Value::Scalar(self.graph.variable(variable)));
        }
        self.unknown_at(&name.text.as_str().into(), &variables, name.place)
    }

    /// The list or the matrix of indexed variables in Julia's `@variables a[1:m, 1:n]`.
    fn declared_array(&mut self, name: &Word, ranges: &[Expr]) -> Fallible<Value> {
        let mut sizes = Vec::new();
        for written in ranges {
            match self.as_range(written)? {
                Some(range) if range.first == 1 && range.step == 1 && sizes.len() < 2 => {
                    sizes.push(range.count as usize);
                }
                _ => {
                    let message = "expected one or two ranges such as 1:n";
                    return Err(Diagnostic::at(written.place, message));
                }
            }
        }
        let shape = match sizes[..] {
            [rows, columns] => Shape::Matrix(rows, columns),
            [length] => Shape::List(length),
            _ => Shape::List(0),
        };
        let (rows, columns) = shape.size();
        let mut entries = Vec::new();
        self.repeat(rows as u128 * columns as u128, name.place, &mut |lowering, position| {
            let indices = [(position / columns) as i64 + 1, (position % columns) as i64 + 1];
            entries.push(lowering.variable_at(&name.text, &indices[..sizes.len()]));
            Ok(())
        })?;
        Ok(Value::shaped(shape, entries))
    }

    /// The value of each name in `a, b = EXPR`.
    pub fn unpack(&mut self, names: &[Word], expr: &Expr) -> Fallible<Vec<Value>> {
        let items = self.unpacked_items(expr)?;
        if items.len() != names.len() {
            return Err(wrong_number_of_names(names.len(), items.len(), expr.place));
        }
        Ok(items)
    }

    /// The items of a tuple stay whole, even where they would make a matrix together.
    fn unpacked_items(&mut self, expr: &Expr) -> Fallible<Vec<Value>> {
        match &expr.kind {
            ExprKind::Tuple(items) => self.values(items),
            _ => self.items(expr),
        }
    }

    /// One name's value in `a, b = EXPR`, when that is lowered again over another field.
    #[inline(never)]
    pub(super) fn item(&mut self, item: &Item) -> Fallible<Value> {
        let scope = Scope::at(item.moment);
        let mut items = self.within(scope, |lowering| lowering.unpacked_items(&item.list))?;
        if item.position >= items.len() {
            let message = format!("over {}, this has too few items", self.ground);
            return Err(Diagnostic::at(item.list.place, message));
        }
        Ok(items.swap_remove(item.position))
    }

    /// All names that are defined, the oldest first.
    pub fn defined_names(&self) -> Arc<[Name]> {
        let mut names: Vec<Name> = Vec::new();
        for (name, _) in self.names.all() {
            names.push(name.into());
        }
        names.into()
    }

    /// Whether the value is the variable with this name, as in `x = symbols('x')`.
    pub fn is_itself(&self, name: &str, value: &Value) -> bool {
        matches!(value, Value::Scalar(node) if self.graph.as_variable(*node) == Some(name))
    }
}

pub fn wrong_number_of_names(names: usize, items: usize, place: Place) -> Box<Diagnostic> {
    Diagnostic::at(place, format!("there are {names} names, but this has {items} item(s)"))
}
