//! Definitions and declarations.

use std::sync::Arc;

use super::Session;
use crate::blackbox::node::Place;
use crate::eval::lower::Lowering;
use crate::eval::names::{Binding, Traits};
use crate::eval::value::Value;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Declared, Expr, Word};

impl Session {
    /// One whose first definitions were not built from text. The graph's places lie in `source`,
    /// which becomes source 1.
    #[cfg(feature = "python")]
    pub fn prebuilt(
        graph: crate::blackbox::graph::Graph,
        source: crate::syntax::source::Source,
        values: Vec<(String, Value)>,
    ) -> Self {
        let mut session = Self::default();
        session.workspace.graph = graph;
        session.workspace.sources.add(source);
        for (name, value) in values {
            let traits = Traits::default();
            let place = Place::default();
            session.bind(&name, Binding { value, traits, recipe: None, place });
        }
        session
    }

    pub(super) fn refuse_generator_name(&self, name: &Word) -> Fallible<()> {
        if self.ground.generator_name() == Some(&name.text) {
            let message = format!("`{}` is the generator of the field {}", name.text, self.ground);
            return Err(
                Diagnostic::at(name.place, message).hint("choose another name, or `field Q`")
            );
        }
        Ok(())
    }

    pub(super) fn define(
        &mut self,
        name: &Word,
        expr: &Arc<Expr>,
        place: Place,
        notes: &mut Vec<String>,
    ) -> Fallible<()> {
        self.refuse_generator_name(name)?;
        let (value, traits) = self.lower(notes, |lowering| {
            let value =
                lowering.in_its_own_field(|lowering| lowering.definition(&name.text, expr))?;
            Ok((unless_itself(lowering, name, value), lowering.traits.clone()))
        })?;
        let recipe = traits.built_over.is_some().then(|| expr.clone());
        self.assign(name, value.map(|value| Binding { value, traits, recipe, place }));
        Ok(())
    }

    /// `a, b = EXPR`.
    pub(super) fn unpack(
        &mut self,
        names: &[Word],
        expr: &Expr,
        place: Place,
        notes: &mut Vec<String>,
    ) -> Fallible<()> {
        for name in names {
            self.refuse_generator_name(name)?;
        }
        let (values, traits) = self.lower(notes, |lowering| {
            let values = lowering.in_its_own_field(|lowering| lowering.unpack(names, expr))?;
            let mut items = Vec::new();
            for (name, value) in names.iter().zip(values) {
                items.push(unless_itself(lowering, name, value));
            }
            Ok((items, lowering.traits.clone()))
        })?;
        // Each is built again from the names as they were before any of them changed.
        let whole = traits.built_over.is_some().then(|| Arc::new(expr.clone()));
        let moment = self.workspace.names.now();
        for (index, (name, value)) in names.iter().zip(values).enumerate() {
            let recipe = whole.as_ref().map(|whole| Arc::new(Expr::item(whole, index, moment)));
            self.assign(
                name,
                value.map(|value| Binding { value, traits: traits.clone(), recipe, place }),
            );
        }
        Ok(())
    }

    pub(super) fn declare(
        &mut self,
        names: &[(Word, Declared)],
        place: Place,
        notes: &mut Vec<String>,
    ) -> Fallible<()> {
        let values = self.lower(notes, |lowering| {
            let mut values = Vec::new();
            for (name, kind) in names {
                values.push(lowering.declared(name, kind)?);
            }
            Ok(values)
        })?;
        for ((name, kind), value) in names.iter().zip(values) {
            if let Declared::Function(arguments) = kind {
                for variable in arguments.iter().filter_map(Expr::as_name) {
                    self.workspace.names.free(variable);
                }
            }
            self.assign(
                name,
                value.map(|value| Binding {
                    value,
                    traits: Traits::default(),
                    recipe: None,
                    place,
                }),
            );
        }
        Ok(())
    }

    /// `None` makes the name a variable.
    fn assign(&mut self, name: &Word, binding: Option<Binding>) {
        match binding {
            Some(binding) => self.bind(&name.text, binding),
            None => self.workspace.names.free(&name.text),
        }
    }
}

/// `None` for the variable of that very name, as in `x = x`.
fn unless_itself(lowering: &mut Lowering, name: &Word, value: Value) -> Option<Value> {
    if lowering.is_itself(&name.text, &value) { None } else { Some(value) }
}
