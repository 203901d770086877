//! Large sparse systems. `reduce` gives a table when it is the whole command, and else a box.
//!
//! The equations are read (`given`), their unknowns are ordered (`order`), and their terms become
//! the rows of a problem (`rows`). One elimination at a random point then finds the masters and the
//! equations that are needed, and the box replays it (`table`).

mod given;
mod order;
pub mod rows;
pub mod solve;
mod table;

use std::sync::Arc;

use crate::answer::Answer;
use crate::blackbox::graph::{BuildError, Graph};
use crate::blackbox::node::NodeId;
use crate::blackbox::system::plan::Plan;
use crate::eval::census::Census;
use crate::eval::lower::Lowering;
use crate::eval::lower::builtin::{Builtin, Call};
use crate::eval::value::{Array, Value};
use crate::files::kira::unknown::Unknown;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::Expr;
use given::Given;
use order::{NameSet, UnknownOrder};
use rows::check_consistent;
use table::{Combination, MasterTerm};

pub const ALL: &[Builtin] = &[Builtin {
    names: &["reduce"],
    signature: "reduce(equations, targets [, preferred])",
    help: "Each target as a combination of masters, the unknowns that the equations leave \
           free. The equations may be loaded from Kira's files. Preferred masters are \
           eliminated last.",
    example: "reduce([(d - 2*n)*T[n] - 2*n*m*T[n + 1] for n in 1..3], [T[3], T[4]])",
    arguments: 2..=3,
    lower: reduce,
}];

/// A message names no more unknowns than this.
const MOST_NAMED: usize = 40;

/// A system looks inconsistent when some of its unknowns were taken for parameters.
const UNKNOWNS_HINT: &str = "the unknowns are the families of the targets, the preferred masters \
    and the loaded systems; every other name is a parameter";

fn reduce(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let place = call.place;
    let given = Given::read(lowering, &call.arguments[0])?;
    let mut named = read_unknowns(lowering, &call.arguments[1], &given)?;
    let target_count = named.len();
    if target_count == 0 {
        return Err(Diagnostic::at(call.arguments[1].place, "there is no target"));
    }
    if let Some(preferred) = call.arguments.get(2) {
        named.append(&mut read_unknowns(lowering, preferred, &given)?);
    }
    let (targets, preferred) = named.split_at(target_count);

    let written = given.written_unknowns(lowering.graph, &named);
    let order = order_unknowns(lowering, given.unknowns(&written), targets, preferred);
    let rows = given.rows(lowering, &written, &order, place)?;
    let Some(program) = rows.program(lowering, place)? else {
        let message = "`reduce` cannot take the root of an expression";
        return Err(Diagnostic::at(call.arguments[0].place, message)
            .hint("give the root a variable of its own"));
    };
    // The preferred masters are targets too, so that the plan shows what each depends on.
    let columns = named.iter().map(|name| order.column(name)).collect();
    let (problem, plan) =
        rows.into_plan(lowering, &program, order.column_count(), columns, place)?;
    check_consistent(&plan, place).map_err(|error| error.hint(UNKNOWNS_HINT))?;
    for (name, masters) in preferred.iter().zip(&plan.masters[target_count..]) {
        if plan.is_solved[order.column(name) as usize] {
            return Err(Diagnostic::at(call.arguments[2].place, dependence(name, masters, &order)));
        }
    }

    let mut combinations = Vec::with_capacity(target_count);
    for terms in lowering.graph.reduction(&problem, &plan).into_iter().take(target_count) {
        // The most complex master is shown first.
        let mut combination = Combination::with_capacity(terms.len());
        for (column, coefficient) in terms.into_iter().rev() {
            combination.push(MasterTerm { master: order.name(column), coefficient });
        }
        combinations.push(combination);
    }
    let labels = Some(targets.into());
    let Some(options) = lowering.options_of_command(place).cloned() else {
        let entries = lowering.build(place, |graph| as_boxes(graph, &combinations))?;
        return Ok(Array { labels, ..Array::list(entries) }.into());
    };
    lowering.census = Some(census(problem.rows.len(), &plan, &order, target_count));
    // The rows may be large, and the recovery needs only the box.
    drop((problem, plan));
    let table = table::table(lowering, &combinations, &options, place)?;
    Ok(Value::Factored(Arc::new(Answer { labels, ..table })))
}

/// The names in a list of unknowns, or that of one. Beside Kira's files, each must have an index.
fn read_unknowns(lowering: &mut Lowering, expr: &Expr, given: &Given) -> Fallible<Vec<String>> {
    let array = lowering.array(expr)?;
    let mut names = Vec::with_capacity(array.entries.len());
    for (position, &node) in array.entries.iter().enumerate() {
        match lowering.graph.as_variable(node) {
            Some(name) if !given.has_files() || !Unknown::of_variable(name).indices.is_empty() => {
                names.push(name.to_owned());
            }
            _ => {
                let message = format!("entry {} of this is no unknown", position + 1);
                let help = "an unknown is an indexed name such as box[1, 1, 0, 2] or weight[665]";
                return Err(Diagnostic::at(expr.place, message).hint(help));
            }
        }
    }
    Ok(names)
}

/// Orders the equations' unknowns together with those that the call names.
fn order_unknowns<'a>(
    lowering: &mut Lowering,
    mut unknowns: NameSet<'a>,
    targets: &'a [String],
    preferred: &'a [String],
) -> UnknownOrder<'a> {
    let targets = name_set(targets);
    let preferred = name_set(preferred);
    note_absent(lowering, &unknowns, &targets, "target");
    note_absent(lowering, &unknowns, &preferred, "preferred master");
    for &name in targets.iter().chain(&preferred) {
        unknowns.insert(name);
    }
    UnknownOrder::new(unknowns, &preferred)
}

fn name_set(names: &[String]) -> NameSet<'_> {
    names.iter().map(String::as_str).collect()
}

fn note_absent(lowering: &mut Lowering, unknowns: &NameSet, named: &NameSet, role: &str) {
    let absent: Vec<&str> = named.difference(unknowns).copied().collect();
    let list = listed(&absent);
    match absent.len() {
        0 => {}
        1 => lowering.note(format!("no equation holds the {role} {list}, so it stays as it is")),
        _ => {
            lowering.note(format!("no equation holds the {role}s {list}, so they stay as they are"))
        }
    }
}

fn listed(names: &[&str]) -> String {
    if names.len() <= MOST_NAMED {
        return names.join(", ");
    }
    format!("{} and {} more", names[..MOST_NAMED].join(", "), names.len() - MOST_NAMED)
}

/// Why a preferred master is none.
fn dependence(name: &str, masters: &[u32], order: &UnknownOrder) -> String {
    let others = order.names_of(masters);
    let cause = if masters.is_empty() {
        "force it to zero".into()
    } else if others.is_empty() {
        "fix its value".into()
    } else {
        format!("express it by {}", listed(&others))
    };
    format!("the preferred master {name} is not independent: the equations {cause}")
}

fn census(read: usize, plan: &Plan, order: &UnknownOrder, target_count: usize) -> Census {
    let mut columns = plan.masters[..target_count].concat();
    columns.sort_unstable();
    columns.dedup();
    let masters = order.names_of(&columns).into_iter().map(String::from).collect();
    Census { read, independent: plan.independent.len(), needed: plan.needed.len(), masters }
}

/// Each combination as a box in which the masters are variables.
fn as_boxes(graph: &mut Graph, combinations: &[Combination]) -> Result<Vec<NodeId>, BuildError> {
    let mut boxes = Vec::with_capacity(combinations.len());
    for combination in combinations {
        let mut terms = Vec::with_capacity(combination.len());
        for term in combination {
            let factors = match term.master {
                Some(name) => vec![term.coefficient, graph.variable(name)],
                None => vec![term.coefficient],
            };
            terms.push(graph.product(factors)?);
        }
        boxes.push(graph.sum(terms)?);
    }
    Ok(boxes)
}
