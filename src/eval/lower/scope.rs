//! What a name stands for: a parameter or an index, a definition, a constant, or else a variable.
//!
//! A definition's value may rest on the field, as a rank does. Such a definition keeps its text,
//! and is lowered again when it is used over another field.

use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowering;
use crate::blackbox::node::{Function, NodeId, Place};
use crate::eval::names::{Binding, Marks};
use crate::eval::value::{Local, Value};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Expr, Name};

/// The names that an expression sees.
pub struct Scope {
    /// Parameters and indices, the innermost last.
    pub locals: Vec<Local>,
    /// It sees the definitions made before this moment.
    pub moment: u64,
}

impl Scope {
    pub fn at(moment: u64) -> Self {
        Self { locals: Vec::new(), moment }
    }

    pub fn local(&self, name: &str) -> Option<&Value> {
        Some(&self.innermost(name)?.value)
    }

    fn innermost(&self, name: &str) -> Option<&Local> {
        self.locals.iter().rfind(|local| *local.name == *name)
    }
}

/// What a statement has done with the definitions that it uses, each known by its moment.
#[derive(Default)]
pub struct Definitions {
    /// Those whose chance of being wrong is counted already.
    counted: FxHashSet<u64>,
    /// Those that were lowered again for this field.
    rebuilt: FxHashMap<u64, Value>,
    /// Those that were searched for a variable with a local's name.
    searched: FxHashSet<(u64, Name)>,
}

impl Definitions {
    /// Forgets what holds only over the field that is being left.
    pub fn forget_field(&mut self) {
        self.counted.clear();
        self.rebuilt.clear();
    }
}

impl Lowering<'_> {
    /// Lowers the expression with other names in sight.
    pub(super) fn value_in(&mut self, scope: Scope, expr: &Expr) -> Fallible<Value> {
        self.within(scope, |lowering| lowering.value(expr))
    }

    pub(super) fn within<T>(&mut self, scope: Scope, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope, scope);
        let result = work(self);
        self.scope = outer;
        result
    }

    pub fn without_locals<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.within(Scope::at(self.scope.moment), work)
    }

    pub fn with_local<T>(
        &mut self,
        name: &Name,
        value: Value,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.scope.locals.push(Local::new(name, value));
        let result = work(self);
        self.scope.locals.pop();
        result
    }

    pub fn is_defined(&self, name: &str) -> bool {
        self.peek(name).is_some()
    }

    /// What the name stands for, with no side effect. It may have been built over another field.
    pub fn peek(&self, name: &str) -> Option<&Value> {
        if let Some(value) = self.scope.local(name) {
            return Some(value);
        }
        let (_, binding) = self.names.before(name, self.scope.moment)?;
        Some(&binding.value)
    }

    /// The expression's name, if it is only a name and that is not defined.
    pub fn as_undefined_name<'e>(&self, expr: &'e Expr) -> Option<&'e Name> {
        let name = expr.as_name()?;
        if self.is_defined(name) { None } else { Some(name) }
    }

    /// The integer that the name stands for, unless that may depend on the field.
    pub(super) fn integer_in_every_field(&self, name: &str) -> Option<i64> {
        let definition = self.names.before(name, self.scope.moment);
        if definition.is_some_and(|(_, binding)| binding.recipe.is_some()) {
            return None;
        }
        self.peek(name)?.as_small()
    }

    #[inline(never)]
    pub(super) fn name(&mut self, name: &Name, place: Place) -> Fallible<Value> {
        if let Some(local) = self.scope.innermost(name) {
            if local.is_basis {
                self.traits.marks.add(Marks::BASIS);
            }
            return Ok(local.value.clone());
        }
        match self.names.before(name, self.scope.moment) {
            Some((moment, binding)) => self.defined_name(name, moment, binding, place),
            None => self.undefined_name(name, place),
        }
    }

    /// The value of a definition that was made at `moment`. What it relied on passes to this
    /// statement.
    fn defined_name(
        &mut self,
        name: &Name,
        moment: u64,
        binding: &Binding,
        place: Place,
    ) -> Fallible<Value> {
        if let Some(home) = &binding.traits.home {
            self.visit(home, place)?;
        }
        self.traits.marks.add(binding.traits.marks);
        if is_result_in_i(&binding.value) {
            self.traits.marks.add(Marks::NAME_I);
        }
        self.warn_of_capture(name, moment, binding);

        let Some(recipe) = &binding.recipe else { return Ok(binding.value.clone()) };
        self.depend_on_field();
        if binding.traits.built_over.as_ref() == Some(&self.ground) {
            if self.definitions.counted.insert(moment) {
                self.traits.doubt += binding.traits.doubt;
            }
            return Ok(binding.value.clone());
        }
        if let Some(value) = self.definitions.rebuilt.get(&moment) {
            return Ok(value.clone());
        }
        let value = self.value_in(Scope::at(moment), recipe)?;
        self.definitions.rebuilt.insert(moment, value.clone());
        Ok(value)
    }

    /// An index or a parameter does not reach into a definition, as some systems let it.
    fn warn_of_capture(&mut self, name: &Name, moment: u64, binding: &Binding) {
        let roots = match &binding.value {
            Value::Scalar(node) => std::slice::from_ref(node),
            Value::Array(array) => &array.entries,
            _ => return,
        };
        for index in 0..self.scope.locals.len() {
            let local = self.scope.locals[index].name.clone();
            if let Some(variable) = self.graph.find_variable(&local)
                && self.definitions.searched.insert((moment, local.clone()))
                && self.graph.reachable(roots).contains(&variable)
            {
                self.note(format!(
                    "the {local} inside {name} stays a variable; to replace it, use \
                     subs({name}, ...) or define {name}({local}) = ..."
                ));
            }
        }
    }

    /// A variable, one of Maxima's constants, or the last result.
    pub(super) fn undefined_name(&mut self, name: &str, place: Place) -> Fallible<Value> {
        let no_result =
            || Diagnostic::at(place, format!("`{name}` is the last result, and there is none yet"));
        let node = match name {
            "_" => return Err(no_result()),
            "%" => {
                let Some(latest) = self.names.latest() else { return Err(no_result()) };
                return self.name(latest, place);
            }
            "%i" => self.imaginary_unit(place)?,
            "%pi" => self.graph.variable("pi"),
            "%e" => {
                let one = self.graph.integer(1);
                self.build(place, |graph| graph.apply(Function::Exponential, vec![one], place))?
            }
            "I" => {
                self.traits.marks.add(Marks::NAME_I);
                self.graph.variable(name)
            }
            _ => self.graph.variable(name),
        };
        Ok(Value::Scalar(node))
    }

    pub fn imaginary_unit(&mut self, place: Place) -> Fallible<NodeId> {
        self.build(place, |graph| graph.square_root(BigInt::from(-1).into(), place))
    }
}

/// Whether the value is a result that has a variable named `I`.
fn is_result_in_i(value: &Value) -> bool {
    let variables = match value {
        Value::Kept(answer) => &answer.variables,
        Value::Factored(answer) => &answer.variables,
        _ => return false,
    };
    // The variables are sorted, and there may be very many.
    variables.iter().take_while(|name| name.as_str() < "J").any(|name| name == "I")
}
