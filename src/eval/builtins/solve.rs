//! Linear equations, and their solution.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::systems::rows::Equation;
use super::systems::solve::sparse_solution;
use super::{ANY, Builtin, Call};
use crate::answer::Shape;
use crate::base::order::Order;
use crate::blackbox::expand::Expansion;
use crate::blackbox::node::{NodeId, Place};
use crate::blackbox::program::natural_order;
use crate::eval::lower::Lowering;
use crate::eval::lower::convert::mismatch;
use crate::eval::names::Marks;
use crate::eval::value::{Array, Value};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Expr, Operator};

pub const ALL: &[Builtin] = &[
    Builtin {
        names: &[
            "solve",
            "Solve",
            "linsolve",
            "LinearSolve",
            "LUsolve",
            "solve_right",
            "mldivide",
            "symbolic_linear_solve",
            "solve_for",
        ],
        signature: "solve(A, b) or solve([EXPR == EXPR, ...], [unknowns])",
        help: "The solution of a linear system, in the shape of b or in the order of the unknowns. There may be more equations than unknowns. If equations have many solutions, the last unknowns stay free.",
        example: "solve([a*u + v == 1, u == v], [u, v])",
        arguments: 1..=ANY,
        lower: solve,
    },
    Builtin {
        names: &["Eq", "Equal", "Equality"],
        signature: "Eq(a, b)",
        help: "The equation a == b.",
        example: "solve(Eq(a*x, 1), x)",
        arguments: 2..=2,
        lower: |lowering, call| {
            Ok(Value::Equation(Arc::new([
                lowering.value(&call.arguments[0])?,
                lowering.value(&call.arguments[1])?,
            ])))
        },
    },
    Builtin {
        names: &["rhs", "lhs"],
        signature: "rhs(a == b)",
        help: "The right side of an equation; `lhs` is the left. That of an unknown's solution is its value.",
        example: "rhs(y == 2*x)",
        arguments: 1..=1,
        lower: |lowering, call| match lowering.value(&call.arguments[0])? {
            Value::Equation(sides) => Ok(sides[usize::from(call.name == "rhs")].clone()),
            value
                if call.name == "rhs"
                    && matches!(value.shape(), Some(Shape::Scalar | Shape::List(1))) =>
            {
                Ok(Value::Scalar(lowering.as_array(&value, call.place)?.entries[0]))
            }
            other => Err(mismatch("an equation", &other, call.arguments[0].place)),
        },
    },
];

/// An equation as the coefficients of the unknowns by their positions, and its right side.
struct Row {
    coefficients: Vec<(usize, NodeId)>,
    side: NodeId,
}

fn solve(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let (arguments, mut unknowns) = (call.arguments, Vec::new());
    // SymPy's linsolve((A, b), unknowns).
    let (pair, names) = match arguments[0].as_items() {
        Some(pair @ [_, _])
            if call.name == "linsolve"
                && matches!(lowering.value(&pair[0])?.shape(), Some(Shape::Matrix(..))) =>
        {
            (pair, &arguments[1..])
        }
        _ => (arguments, &[][..]),
    };
    if let [left, right] = pair
        && left.as_binary(Operator::And).is_none()
    {
        let (system, marks) = lowering.marked(|lowering| lowering.value(left))?;
        if is_matrix_form(lowering, call, (&system, marks), right)? {
            let (matrix, sides) = (lowering.as_array(&system, left.place)?, lowering.array(right)?);
            if names.is_empty() {
                return Ok(lowering.solve(&matrix, &sides, false, call.place)?.into());
            }
            names
                .iter()
                .try_for_each(|own| lowering.variables(own).map(|found| unknowns.extend(found)))?;
            if matrix.shape.size().1 != unknowns.len() || sides.shape.size().1 != 1 {
                return Err(call.misfit());
            }
            return solution(
                lowering,
                &matrix,
                &Array::new(Shape::List(sides.entries.len()), sides.entries.clone()),
                &unknowns,
                call.place,
            );
        }
    }
    // The unknowns are the variables at the end.
    let mut written = arguments;
    while let [rest @ .., last] = written
        && !rest.is_empty()
    {
        match lowering.variables(last) {
            Ok(found) if !found.iter().any(|own| unknowns.contains(own)) => {
                drop(unknowns.splice(..0, found))
            }
            Err(error)
                if unknowns.is_empty() && !matches!(lowering.value(last)?, Value::Equation(_)) =>
            {
                return Err(error);
            }
            _ => break,
        }
        written = rest;
    }
    let mut equations = Vec::new();
    written.iter().try_for_each(|own| gather(lowering, own, &mut equations))?;
    if written.len() == arguments.len() {
        unknowns = all_variables(lowering, &equations, call)?;
    }
    let nodes: Vec<_> = equations.iter().map(|equation| equation.node).collect();
    let nodes = lowering.without_aliases(&nodes, &unknowns, call.place)?;
    for (equation, node) in equations.iter_mut().zip(nodes) {
        equation.node = node;
    }
    if let Some(entries) = sparse_solution(lowering, &equations, &unknowns, call.place)? {
        return labelled(lowering, entries, &unknowns, call.place);
    }
    let rows = equations
        .iter()
        .enumerate()
        .map(|(index, own)| row(lowering, index, own, &unknowns))
        .collect::<Fallible<Vec<_>>>()?;
    lowering.spend(rows.len() as u128 * unknowns.len() as u128, call.place)?;
    let mut matrix = vec![lowering.graph.integer(0); rows.len() * unknowns.len()];
    for (index, row) in rows.iter().enumerate() {
        row.coefficients
            .iter()
            .for_each(|&(column, entry)| matrix[index * unknowns.len() + column] = entry);
    }
    let matrix = Array::new(Shape::Matrix(rows.len(), unknowns.len()), matrix);
    let sides = Array::new(Shape::List(rows.len()), rows.iter().map(|row| row.side).collect());
    solution(lowering, &matrix, &sides, &unknowns, call.place)
}

/// Whether the arguments are A and b. A vector before variables that it holds is equations.
fn is_matrix_form(
    lowering: &mut Lowering,
    call: &Call,
    (system, marks): (&Value, Marks),
    right: &Expr,
) -> Fallible<bool> {
    let takes_only_matrices = ["LUsolve", "solve_right", "mldivide"].contains(&call.name);
    let Some(Shape::Matrix(rows, columns)) = system.shape() else {
        let is_under = call.name == "LinearSolve"
            && system.shape().is_some()
            && lowering.variables(right).is_err();
        return Ok(takes_only_matrices || is_under);
    };
    if takes_only_matrices
        || call.name == "LinearSolve"
        || rows.min(columns) > 1
        || rows * columns == 1 && !marks.has(Marks::SYMPY)
    {
        return Ok(true);
    }
    let Ok(variables) = lowering.variables(right) else { return Ok(true) };
    let entries = &lowering.as_array(system, call.place)?.entries;
    // Equal entries of b are no unknowns that are listed twice, so each is looked for alone.
    for &variable in &variables {
        if !lowering.aliases(entries, &[variable], call.place)?.is_empty() {
            return Ok(false);
        }
    }
    let held: FxHashSet<_> = lowering.graph.reachable(entries).into_iter().collect();
    Ok(!variables.iter().any(|variable| held.contains(variable)))
}

fn gather(lowering: &mut Lowering, expr: &Expr, equations: &mut Vec<Equation>) -> Fallible<()> {
    fn of_value(
        lowering: &mut Lowering,
        value: &Value,
        place: Place,
        equations: &mut Vec<Equation>,
    ) -> Fallible<()> {
        let difference = match value {
            Value::Items(items) => {
                return items
                    .iter()
                    .try_for_each(|item| of_value(lowering, item, place, equations));
            }
            Value::Equation(sides) => lowering.subtract(sides, place)?,
            other => other.clone(),
        };
        equations.extend(
            lowering
                .as_array(&difference, place)?
                .entries
                .iter()
                .map(|&node| Equation { node, place }),
        );
        Ok(())
    }
    match expr.as_items().or(expr.as_binary(Operator::And).map(|sides| &sides[..])) {
        Some(items) => items.iter().try_for_each(|item| gather(lowering, item, equations)),
        None => {
            lowering.value(expr).and_then(|value| of_value(lowering, &value, expr.place, equations))
        }
    }
}

/// The unknowns where none is named: all variables, if there are equations enough for them.
fn all_variables(
    lowering: &mut Lowering,
    equations: &[Equation],
    call: &Call,
) -> Fallible<Vec<NodeId>> {
    let graph = &*lowering.graph;
    let mut variables = graph.reachable(&Vec::from_iter(equations.iter().map(|own| own.node)));
    variables.retain(|&id| {
        graph.as_variable(id).is_some_and(|name| lowering.ground.generator_name() != Some(name))
    });
    variables.order_by(|&a, &b| {
        natural_order(
            graph.as_variable(a).unwrap_or_default(),
            graph.as_variable(b).unwrap_or_default(),
        )
    });
    if variables.len() > equations.len() {
        let message = format!(
            "the unknowns are missing: there are {} variables for {} equation(s)",
            variables.len(),
            equations.len()
        );
        return Err(
            Diagnostic::at(call.place, message).hint("write solve([equations], [unknowns])")
        );
    }
    Ok(variables)
}

fn row(
    lowering: &mut Lowering,
    index: usize,
    &Equation { node, place }: &Equation,
    unknowns: &[NodeId],
) -> Fallible<Row> {
    let is_linear = |expansion: &Expansion| {
        expansion.keys().all(|exponents| exponents.iter().sum::<u64>() <= 1)
    };
    let expansion = match lowering.graph.expand(node, unknowns).filter(is_linear) {
        Some(plain) => Some(plain),
        None => lowering.expansion(node, unknowns, place)?.filter(is_linear),
    };
    let expansion = expansion.ok_or_else(|| {
        Diagnostic::at(place, format!("equation {} is not linear in the unknowns", index + 1))
    })?;
    let mut row = Row { coefficients: Vec::new(), side: lowering.graph.integer(0) };
    for (exponents, coefficient) in expansion {
        match exponents.iter().position(|&exponent| exponent == 1) {
            Some(column) => row.coefficients.push((column, coefficient)),
            None => row.side = lowering.build(place, |graph| graph.negate(coefficient))?,
        }
    }
    Ok(row)
}

/// Each unknown's value. One that has no pivot stands for itself.
fn solution(
    lowering: &mut Lowering,
    matrix: &Array,
    sides: &Array,
    unknowns: &[NodeId],
    place: Place,
) -> Fallible<Value> {
    if let Ok(unique) = lowering.solve_if_unique(matrix, sides, false, place)? {
        return labelled(lowering, unique.entries, unknowns, place);
    }
    let augmented =
        lowering.stack(&[matrix.clone().into(), sides.clone().into()], true, |_| place)?;
    let (reduced, mut entries) = (lowering.reduced(&augmented, place)?, unknowns.to_vec());
    let free: Vec<_> = (0..unknowns.len())
        .filter(|column| reduced.pivots.binary_search(column).is_err())
        .collect();
    for (&pivot, row) in reduced.pivots.iter().zip(reduced.entries.chunks(free.len() + 1)) {
        entries[pivot] = lowering.build(place, |graph| {
            let moved = graph
                .dot(row.iter().zip(&free).map(|(&entry, &column)| [entry, unknowns[column]]))?;
            graph.difference(row[free.len()], moved)
        })?;
    }
    labelled(lowering, entries, unknowns, place)
}

/// Names the values by their unknowns, with a note of those that stand for themselves.
fn labelled(
    lowering: &mut Lowering,
    entries: Vec<NodeId>,
    unknowns: &[NodeId],
    place: Place,
) -> Fallible<Value> {
    let labels = unknowns
        .iter()
        .map(|&unknown| Ok(lowering.label(unknown, place)?.unwrap_or_default()))
        .collect::<Fallible<Arc<[_]>>>()?;
    let free: Vec<_> =
        (0..unknowns.len()).filter(|&column| entries[column] == unknowns[column]).collect();
    if !free.is_empty() {
        let mut names: Vec<_> = free.iter().take(12).map(|&column| &labels[column][..]).collect();
        names.extend((free.len() > names.len()).then_some("…"));
        lowering.note(format!(
            "this system has many solutions, so {} {} free",
            names.join(", "),
            if free.len() == 1 { "stays" } else { "stay" }
        ));
    }
    Ok(Array { shape: Shape::List(entries.len()), entries, labels: Some(labels) }.into())
}
