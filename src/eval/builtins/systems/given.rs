//! The equations that `reduce` is given. Those from Kira's files come as rows with their unknowns.
//! Those that were written out are boxes, in which the unknowns must first be told from the
//! parameters.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::order::{NameSet, UnknownOrder};
use super::rows::{Equation, RowBuilder, linear_forms};
use crate::blackbox::graph::Graph;
use crate::blackbox::node::rows::Term;
use crate::blackbox::node::{NodeId, Place};
use crate::eval::lower::Lowering;
use crate::eval::lower::convert::mismatch;
use crate::eval::value::Value;
use crate::files::kira::Equations;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::Expr;

#[derive(Default)]
pub struct Given {
    loaded: Vec<LoadedSystem>,
    written: Vec<Equation>,
}

struct LoadedSystem {
    equations: Arc<Equations>,
    /// How many written equations came before it.
    written_before: usize,
}

/// An unknown of the written equations.
pub struct WrittenUnknown {
    node: NodeId,
    name: String,
    first_equation: usize,
}

impl Given {
    pub fn read(lowering: &mut Lowering, expr: &Expr) -> Fallible<Self> {
        let value = lowering.value(expr)?;
        let mut given = Self::default();
        given.add(lowering, &value, expr.place)?;
        Ok(given)
    }

    fn add(&mut self, lowering: &mut Lowering, value: &Value, place: Place) -> Fallible<()> {
        match value {
            Value::System(system) => {
                let written_before = self.written.len();
                self.loaded.push(LoadedSystem { equations: system.clone(), written_before });
            }
            Value::Items(items) => {
                for item in items.iter() {
                    self.add(lowering, item, place)?;
                }
            }
            _ if matches!(value, Value::Equation(_)) || value.shape().is_some() => {
                Equation::push_all(lowering, value, place, &mut self.written)?;
            }
            _ => return Err(mismatch("equations", value, place)),
        }
        Ok(())
    }

    pub fn has_files(&self) -> bool {
        !self.loaded.is_empty()
    }

    /// The written equations' unknowns by first appearance. They are the variables in the families
    /// of the named unknowns and of the loaded ones.
    pub fn written_unknowns(&self, graph: &Graph, named: &[String]) -> Vec<WrittenUnknown> {
        let mut unknowns = Vec::new();
        if self.written.is_empty() {
            return unknowns;
        }
        let mut stems = FxHashSet::default();
        for system in &self.loaded {
            for name in &system.equations.unknowns {
                stems.insert(stem(name));
            }
        }
        for name in named {
            stems.insert(stem(name));
        }

        // Each equation is searched from left to right, and no node twice.
        let mut seen = FxHashSet::default();
        let mut open = Vec::new();
        for (first_equation, equation) in self.written.iter().enumerate() {
            open.push(equation.node);
            while let Some(node) = open.pop() {
                if !seen.insert(node) {
                    continue;
                }
                if let Some(name) = graph.as_variable(node)
                    && stems.contains(stem(name))
                {
                    unknowns.push(WrittenUnknown { node, name: name.to_owned(), first_equation });
                }
                open.extend(graph.node(node).operands().iter().rev());
            }
        }
        unknowns
    }

    /// The names of all unknowns, written and loaded, by first appearance.
    pub fn unknowns<'a>(&'a self, written: &'a [WrittenUnknown]) -> NameSet<'a> {
        let mut names = NameSet::default();
        let mut written = written.iter().peekable();
        for system in &self.loaded {
            while let Some(unknown) =
                written.next_if(|next| next.first_equation < system.written_before)
            {
                names.insert(&unknown.name);
            }
            names.extend(system.equations.unknowns.iter().map(|name| &**name));
        }
        names.extend(written.map(|unknown| unknown.name.as_str()));
        names
    }

    /// The rows of the loaded equations, and then those of the written ones.
    pub fn rows(
        &self,
        lowering: &mut Lowering,
        written: &[WrittenUnknown],
        order: &UnknownOrder,
        place: Place,
    ) -> Fallible<RowBuilder> {
        let mut rows = RowBuilder::default();
        for system in &self.loaded {
            push_loaded(lowering, &mut rows, &system.equations, order, place)?;
        }
        let columns: FxHashMap<NodeId, u32> =
            written.iter().map(|unknown| (unknown.node, order.column(&unknown.name))).collect();
        for form in linear_forms(lowering, &self.written, &columns)? {
            rows.push_form(lowering, &form, &columns, place)?;
        }
        Ok(rows)
    }
}

/// Appends a file's rows, with its numbers for unknowns and coefficients changed to the problem's.
fn push_loaded(
    lowering: &mut Lowering,
    rows: &mut RowBuilder,
    system: &Equations,
    order: &UnknownOrder,
    place: Place,
) -> Fallible<()> {
    // `subs` or a defined name may bring an unknown into a coefficient, where it would pass for a
    // parameter and stay unreduced.
    for node in lowering.graph.reachable(&system.coefficients) {
        if let Some(name) = lowering.graph.as_variable(node)
            && order.contains(name)
        {
            let message = format!("the unknown {name} is inside a coefficient of a loaded system");
            return Err(Diagnostic::at(place, message).hint("a coefficient holds only parameters"));
        }
    }
    let columns: Vec<u32> = system.unknowns.iter().map(|name| order.column(name)).collect();
    let numbers: Vec<u32> = system.coefficients.iter().map(|&node| rows.number(node)).collect();
    let renumbered = |term: &Term| Term {
        column: columns[term.column as usize],
        coefficient: numbers[term.coefficient as usize],
    };
    for terms in system.rows.iter() {
        rows.push(lowering, terms.iter().map(renumbered), place)?;
    }
    Ok(())
}

/// What the names of one family share: `x[` for `x[1]`, and all of a name with no index.
fn stem(name: &str) -> &str {
    name.split_inclusive('[').next().unwrap_or(name)
}
