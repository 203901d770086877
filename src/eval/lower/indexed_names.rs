//! Square brackets after a name that is not defined. They make a variable such as `a[1, 2]`, or one
//! of Mathematica's calls such as `Det[M]`.

use smallvec::SmallVec;

use super::builtin::{Call, Spelling};
use super::{Lowering, hints};
use crate::blackbox::node::{NodeId, Place};
use crate::eval::value::Value;
use crate::poly::notation;
use crate::syntax::diagnostic::{Diagnostic, Fallible, suggestion};
use crate::syntax::tree::{Expr, Name};

impl Lowering<'_> {
    /// `name[...]`, whose parts are the name and then what stands in the brackets.
    pub(super) fn indexed_name(
        &mut self,
        name: &Name,
        parts: &[Expr],
        place: Place,
    ) -> Fallible<Value> {
        let indices = &parts[1..];
        // Mathematica's functions all start with a capital.
        if !name.starts_with(char::is_uppercase) {
            return self.indexed_variable(name, indices, place);
        }
        let call = Call::new(name, indices, place, Spelling::Square);
        let name_place = parts[0].place;
        if let Some(builtin) = self.context.builtins.find(name) {
            if !self.is_variable_despite_builtin(name, indices)? {
                return builtin.call(self, &call);
            }
        } else if hints::is_function_name(name) {
            return Err(hints::unknown_function(self, &call, name_place));
        }

        let is_word = name.len() > 2 && name.chars().all(|letter| letter.is_ascii_alphabetic());
        if !is_word {
            return self.indexed_variable(name, indices, place);
        }
        // A word is more likely a function that sparsely lacks, unless it is given integers.
        match self.indexed_variable(name, indices, place) {
            Ok(variable) => {
                self.note(format!("`{name}` is no known function, so {name}[...] is a variable"));
                Ok(variable)
            }
            Err(error)
                if error.message.contains("index") || error.message.starts_with("expected") =>
            {
                Err(hints::unknown_function(self, &call, name_place))
            }
            Err(error) => Err(error),
        }
    }

    /// Short names such as `S` and `Eq` are common as variables. `D[f, x]` is a derivative, but
    /// `D[1]` and `D[1, 2]` are variables.
    fn is_variable_despite_builtin(&mut self, name: &str, indices: &[Expr]) -> Fallible<bool> {
        if name != "D" {
            return Ok(name.len() <= 2 && !hints::is_original(name));
        }
        let Some(second) = indices.get(1) else { return Ok(true) };
        Ok(second.as_items().is_none() && self.value(second)?.as_small().is_some())
    }

    pub(super) fn indexed_variable(
        &mut self,
        name: &Name,
        indices: &[Expr],
        place: Place,
    ) -> Fallible<Value> {
        if indices.is_empty() {
            return Err(Diagnostic::at(place, "an index is missing"));
        }
        let mut numbers = SmallVec::<[i64; 4]>::new();
        for index in indices {
            let value = self.value(index)?;
            match self.as_small(&value, index.place, "an index") {
                Ok(number) => numbers.push(number),
                Err(error) => return Err(error.help(self.help_for_bad_index(name))),
            }
        }
        Ok(Value::Scalar(self.variable_at(name, &numbers)))
    }

    fn help_for_bad_index(&self, name: &str) -> String {
        if name.len() > 2
            && let Some(help) = suggestion(name, self.context.builtins.names().to_vec())
        {
            return help;
        }
        format!("`{name}` is no known function, so {name}[...] is read as a variable")
    }

    /// The variable whose name is the stem with these indices, as in `a[1, 2]`.
    pub fn variable_at(&mut self, stem: &str, indices: &[i64]) -> NodeId {
        let mut name = format!("{stem}[");
        for (position, &index) in indices.iter().enumerate() {
            if position > 0 {
                name.push_str(", ");
            }
            notation::push_integer(&mut name, index);
        }
        name.push(']');
        self.graph.variable(&name)
    }
}
