//! What declarations and definitions give their names.

use super::Lowering;
use crate::answer::Shape;
use crate::blackbox::node::Place;
use crate::eval::value::Value;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Declared, Expr, ExprKind, Item, Name, Word};

impl Lowering<'_> {
    /// `None` for a variable.
    pub fn declared(&mut self, name: &Word, kind: &Declared) -> Fallible<Option<Value>> {
        Ok(Some(match kind {
            Declared::Variable => return Ok(None),
            Declared::Namespace => Value::Namespace,
            Declared::Function(arguments) => {
                // The arguments are declared with it.
                let argument = |own: &Expr| match own.as_name() {
                    Some(name) => Ok(Value::Scalar(self.graph.variable(name))),
                    None => Err(Diagnostic::at(own.place, "expected a variable")),
                };
                let arguments = arguments.iter().map(argument).collect::<Fallible<Vec<_>>>()?;
                self.unknown_at(&name.text.as_str().into(), &arguments, name.place)?
            }
            Declared::Array(ranges) => {
                let mut sizes = Vec::new();
                for range in ranges {
                    let own = self
                        .as_range(range)?
                        .filter(|own| own.first == 1 && own.step == 1 && sizes.len() < 2);
                    sizes.push(
                        own.ok_or_else(|| {
                            Diagnostic::at(range.place, "expected one or two ranges such as 1:n")
                        })?
                        .count as usize,
                    );
                }
                let shape = match sizes[..] {
                    [rows, columns] => Shape::Matrix(rows, columns),
                    _ => Shape::List(sizes.iter().sum()),
                };
                let ((rows, columns), mut entries) = (shape.size(), Vec::new());
                self.repeat(rows as u128 * columns as u128, name.place, |lowering, index| {
                    let indices =
                        [index / columns as u64, index % columns as u64].map(|own| own as i64 + 1);
                    let variable = lowering.variable_at(&name.text, &indices[..sizes.len()]);
                    lowering.as_node(&variable, name.place).map(|node| entries.push(node))
                })?;
                Value::shaped(shape, entries)
            }
        }))
    }

    /// The value of each name in `a, b = EXPR`.
    pub fn unpack(&mut self, names: &[Word], expr: &Expr) -> Fallible<Vec<Value>> {
        let items = self.unpackable(expr)?;
        if items.len() != names.len() {
            return Err(Diagnostic::at(
                expr.place,
                format!("there are {} names, but this has {} item(s)", names.len(), items.len()),
            ));
        }
        Ok(items)
    }

    fn unpackable(&mut self, expr: &Expr) -> Fallible<Vec<Value>> {
        match &expr.kind {
            ExprKind::Tuple(items) => self.values(items),
            _ => self.items(expr),
        }
    }

    #[inline(never)]
    pub fn item(&mut self, item: &Item) -> Fallible<Value> {
        let items =
            self.within(Vec::new(), item.moment, |lowering| lowering.unpackable(&item.list))?;
        let lacking = || {
            Diagnostic::at(item.list.place, format!("over {}, this has too few items", self.ground))
        };
        items.into_iter().nth(item.position).ok_or_else(lacking)
    }

    pub fn defined_names(&self) -> std::sync::Arc<[Name]> {
        self.names.all().into_iter().map(|(name, _)| name.into()).collect()
    }

    /// Whether the call at `place` is all that its command holds.
    pub fn is_whole_command(&self, place: Place) -> bool {
        self.subject.as_ref().is_some_and(|subject| subject.0 == place)
    }

    /// Whether the value is the variable with this name, as in `x = symbols('x')`.
    pub fn is_itself(&self, name: &str, value: &Value) -> bool {
        matches!(value, Value::Scalar(node) if self.graph.as_variable(*node) == Some(name))
    }
}
