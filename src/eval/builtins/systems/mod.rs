//! Large sparse systems. `reduce` gives a table when it is the whole command, and else a box.

mod order;
pub mod rows;
pub mod solve;
mod table;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::answer::{Answer, Shape};
use crate::blackbox::node::rows::Term;
use crate::blackbox::node::{NodeId, Place};
use crate::blackbox::system::plan::Plan;
use crate::eval::builtins::{Builtin, Call};
use crate::eval::lower::Lowering;
use crate::eval::lower::convert::mismatch;
use crate::eval::value::{Array, Value};
use crate::files::kira::Equations;
use crate::files::kira::unknown::Unknown;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::Expr;
use order::{Names, Order};
use rows::{Equation, Gatherer, admit_consistent, linear_forms};
use table::{Combination, table};

pub const ALL: &[Builtin] = &[Builtin {
    names: &["reduce"],
    signature: "reduce(equations, targets [, preferred])",
    help: "Each target as a combination of masters, the unknowns that the equations leave free. The equations may be loaded from Kira's files. Preferred masters are eliminated last.",
    example: "reduce([(d - 2*n)*T[n] - 2*n*m*T[n + 1] for n in 1..3], [T[3], T[4]])",
    arguments: 2..=3,
    lower: reduce,
}];

/// A message names no more unknowns than this.
const MOST_NAMED: usize = 40;

/// A system looks inconsistent when some of its unknowns were taken for parameters.
const UNKNOWNS_HINT: &str = "the unknowns are the families of the targets, the preferred masters \
    and the loaded systems; every other name is a parameter";

/// How many equations a reduction has read, found independent and needed, and its masters.
#[derive(Debug, Clone)]
pub struct Census {
    pub read: usize,
    pub independent: usize,
    pub needed: usize,
    /// From the simplest up.
    pub masters: Vec<String>,
}

/// Equations from files, and equations that were written out.
#[derive(Default)]
struct Given {
    loaded: Vec<Arc<Equations>>,
    written: Vec<Equation>,
    /// For each loaded system, how many written equations came before it.
    positions: Vec<usize>,
}

impl Given {
    fn add(&mut self, lowering: &mut Lowering, value: &Value, place: Place) -> Fallible<()> {
        let difference = match value {
            Value::System(system) => {
                self.loaded.push(system.clone());
                self.positions.push(self.written.len());
                return Ok(());
            }
            Value::Items(items) => {
                return items.iter().try_for_each(|own| self.add(lowering, own, place));
            }
            Value::Equation(sides) => lowering.subtract(sides, place)?,
            other if other.shape().is_some() => other.clone(),
            other => return Err(mismatch("equations", other, place)),
        };
        let array = lowering.as_array(&difference, place)?;
        self.written.extend(array.entries.iter().map(|&node| Equation { node, place }));
        Ok(())
    }

    /// The written unknowns by first appearance, each with the number of its first equation.
    fn written_unknowns(
        &self,
        lowering: &Lowering,
        named: &[String],
    ) -> Vec<(NodeId, String, usize)> {
        if self.written.is_empty() {
            return Vec::new();
        }
        let loaded = self.loaded.iter().flat_map(|system| &system.unknowns).map(|name| &**name);
        let stems: FxHashSet<_> =
            loaded.chain(named.iter().map(String::as_str)).map(stem).collect();
        let (mut unknowns, mut seen, mut open) = (Vec::new(), FxHashSet::default(), Vec::new());
        for (number, equation) in self.written.iter().enumerate() {
            open.push(equation.node);
            while let Some(id) = open.pop() {
                if seen.insert(id) {
                    let name =
                        lowering.graph.as_variable(id).filter(|name| stems.contains(stem(name)));
                    unknowns.extend(name.map(|name| (id, name.to_owned(), number)));
                    open.extend(lowering.graph.node(id).operands().iter().rev());
                }
            }
        }
        unknowns
    }
}

/// What the names of one family share: `x[` for `x[1]`, and all of a name with no index.
fn stem(name: &str) -> &str {
    name.split_inclusive('[').next().unwrap_or(name)
}

fn listed<'a>(names: impl ExactSizeIterator<Item = &'a str>) -> String {
    let more = names.len().saturating_sub(MOST_NAMED);
    let text = Vec::from_iter(names.take(MOST_NAMED)).join(", ");
    if more == 0 { text } else { format!("{text} and {more} more") }
}

/// The names in a list of unknowns, or that of one.
fn names_in(lowering: &mut Lowering, expr: &Expr, is_loaded: bool) -> Fallible<Vec<String>> {
    let value = lowering.value(expr)?;
    let nodes = lowering.as_array(&value, expr.place)?.entries.clone();
    let name = |(index, node): (usize, NodeId)| {
        let name = lowering.graph.as_variable(node);
        let name = name.filter(|name| !is_loaded || !Unknown::of_variable(name).indices.is_empty());
        name.map(String::from).ok_or_else(|| {
            Diagnostic::at(expr.place, format!("entry {} of this is no unknown", index + 1))
                .hint("an unknown is an indexed name such as box[1, 1, 0, 2] or weight[665]")
        })
    };
    nodes.into_iter().enumerate().map(name).collect()
}

fn reduce(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let (mut given, place) = (Given::default(), call.place);
    let equations = lowering.value(&call.arguments[0])?;
    given.add(lowering, &equations, call.arguments[0].place)?;
    let mut named = names_in(lowering, &call.arguments[1], !given.loaded.is_empty())?;
    let target_count = named.len();
    if target_count == 0 {
        return Err(Diagnostic::at(call.arguments[1].place, "there is no target"));
    }
    if let Some(preferred) = call.arguments.get(2) {
        named.extend(names_in(lowering, preferred, !given.loaded.is_empty())?);
    }
    let written = given.written_unknowns(lowering, &named);
    let order = order_of(lowering, &given, &written, &named, target_count);
    let targets = named.iter().map(|name| order.column(name)).collect();
    let rows = gather(lowering, &given, &written, &order, place)?;
    let program = rows.program(lowering, place)?.ok_or_else(|| {
        Diagnostic::at(call.arguments[0].place, "`reduce` cannot take the root of an expression")
            .hint("give the root a variable of its own")
    })?;
    let (problem, plan) =
        rows.into_plan(lowering, &program, order.column_count(), targets, place)?;
    admit_consistent(&plan, place).map_err(|error| error.hint(UNKNOWNS_HINT))?;
    for (name, masters) in named.iter().zip(&plan.masters).skip(target_count) {
        if plan.is_solved[order.column(name) as usize] {
            return Err(Diagnostic::at(call.arguments[2].place, dependence(name, masters, &order)));
        }
    }
    let name_masters = |terms: Vec<(u32, NodeId)>| -> Combination {
        terms.into_iter().rev().map(|(master, node)| (order.name(master), node)).collect()
    };
    let reduction = lowering.graph.reduction(&problem, &plan).into_iter().take(target_count);
    let combinations: Vec<_> = reduction.map(name_masters).collect();
    let labels = Some(named[..target_count].into());
    let Some((_, options)) = lowering.subject.clone().filter(|subject| subject.0 == place) else {
        let entries = combinations.iter().map(|terms| as_node(lowering, terms, place));
        let entries = entries.collect::<Fallible<_>>()?;
        return Ok(Array { shape: Shape::List(target_count), entries, labels }.into());
    };
    lowering.census = Some(census(problem.rows.len(), &plan, &order, target_count));
    drop((problem, plan));
    Ok(Value::Factored(Arc::new(Answer {
        labels,
        ..table(lowering, &combinations, &options, place)?
    })))
}

fn order_of<'a>(
    lowering: &mut Lowering,
    given: &'a Given,
    written: &'a [(NodeId, String, usize)],
    named: &'a [String],
    target_count: usize,
) -> Order<'a> {
    let (mut names, mut written) = (Names::default(), written.iter().peekable());
    for (system, &position) in given.loaded.iter().zip(&given.positions) {
        names.extend(
            std::iter::from_fn(|| written.next_if(|own| own.2 < position)).map(|own| &*own.1),
        );
        names.extend(system.unknowns.iter().map(|name| &**name));
    }
    names.extend(written.map(|own| &*own.1));
    let (targets, preferred) = named.split_at(target_count);
    for (list, role) in [(targets, "target"), (preferred, "preferred master")] {
        let absent: Names =
            list.iter().map(String::as_str).filter(|name| !names.contains(name)).collect();
        let list = listed(absent.iter().copied());
        match absent.len() {
            0 => {}
            1 => {
                lowering.note(format!("no equation holds the {role} {list}, so it stays as it is"))
            }
            _ => lowering
                .note(format!("no equation holds the {role}s {list}, so they stay as they are")),
        }
    }
    names.extend(named.iter().map(String::as_str));
    Order::new(names, &preferred.iter().map(String::as_str).collect())
}

fn gather(
    lowering: &mut Lowering,
    given: &Given,
    written: &[(NodeId, String, usize)],
    order: &Order,
    place: Place,
) -> Fallible<Gatherer> {
    let mut rows = Gatherer::default();
    for system in &given.loaded {
        admit_coefficients(lowering, system, order, place)?;
        let columns: Vec<_> = system.unknowns.iter().map(|name| order.column(name)).collect();
        let numbers: Vec<_> = system.coefficients.iter().map(|&node| rows.number(node)).collect();
        let renumbered = |term: &Term| Term {
            column: columns[term.column as usize],
            coefficient: numbers[term.coefficient as usize],
        };
        for terms in system.rows.iter() {
            rows.push(lowering, terms.iter().map(renumbered), place)?;
        }
    }
    let columns: FxHashMap<_, _> =
        written.iter().map(|own| (own.0, order.column(&own.1))).collect();
    for form in linear_forms(lowering, &given.written, &columns.keys().copied().collect())? {
        rows.push_form(lowering, &form, |unknown| unknown.map_or(0, |node| columns[&node]), place)?;
    }
    Ok(rows)
}

/// `subs` or a defined name may bring an unknown into a coefficient, where it would pass for a
/// parameter and stay unreduced.
fn admit_coefficients(
    lowering: &Lowering,
    system: &Equations,
    order: &Order,
    place: Place,
) -> Fallible<()> {
    for node in lowering.graph.reachable(&system.coefficients) {
        if let Some(name) = lowering.graph.as_variable(node)
            && order.contains(name)
        {
            let message = format!("the unknown {name} is inside a coefficient of a loaded system");
            return Err(Diagnostic::at(place, message).hint("a coefficient holds only parameters"));
        }
    }
    Ok(())
}

/// Why a preferred master is none.
fn dependence(name: &str, masters: &[u32], order: &Order) -> String {
    let others: Vec<_> = masters.iter().filter_map(|&master| order.name(master)).collect();
    let cause = match (masters, &others[..]) {
        ([], _) => "force it to zero".into(),
        (_, []) => "fix its value".into(),
        _ => format!("express it by {}", listed(others.into_iter())),
    };
    format!("the preferred master {name} is not independent: the equations {cause}")
}

fn census(read: usize, plan: &Plan, order: &Order, target_count: usize) -> Census {
    let mut masters = plan.masters[..target_count].concat();
    masters.sort_unstable();
    masters.dedup();
    let masters =
        masters.into_iter().filter_map(|master| order.name(master).map(String::from)).collect();
    Census { read, independent: plan.independent.len(), needed: plan.needed.len(), masters }
}

fn as_node(lowering: &mut Lowering, terms: &Combination, place: Place) -> Fallible<NodeId> {
    lowering.build(place, |graph| {
        let term = |&(master, coefficient): &(Option<&str>, NodeId)| {
            let master = master.map(|name| graph.variable(name));
            graph.product([coefficient].into_iter().chain(master).collect())
        };
        let terms = terms.iter().map(term).collect::<Result<_, _>>()?;
        graph.sum(terms)
    })
}
