//! Linear equations, and their solution.
//!
//! `solve` takes a matrix and a right side, or equations and their unknowns. Equations become a
//! matrix too, unless they are many and sparse.

use rustc_hash::FxHashSet;

use super::systems::rows::{Equation, not_linear};
use super::systems::solve::sparse_solution;
use crate::answer::Shape;
use crate::base::order::Order;
use crate::blackbox::expand::Expansion;
use crate::blackbox::node::{NodeId, Place};
use crate::blackbox::program::natural_order;
use crate::eval::lower::Lowering;
use crate::eval::lower::builtin::{ANY, Builtin, Call};
use crate::eval::lower::convert::mismatch;
use crate::eval::lower::elimination::Solutions;
use crate::eval::lower::matrices::Stacking;
use crate::eval::names::Marks;
use crate::eval::value::{Array, Value};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Expr, Operator};

/// A note names no more free unknowns than this.
const MOST_NAMED: usize = 12;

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
        help: "The solution of a linear system, in the shape of b or in the order of the \
               unknowns. There may be more equations than unknowns. If equations have many \
               solutions, the last unknowns stay free.",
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
        lower: |lowering, call| lowering.equation(&call.arguments[0], &call.arguments[1]),
    },
    Builtin {
        names: &["rhs", "lhs"],
        signature: "rhs(a == b)",
        help: "The right side of an equation; `lhs` is the left. That of an unknown's \
               solution is its value.",
        example: "rhs(y == 2*x)",
        arguments: 1..=1,
        lower: side_of_equation,
    },
];

fn side_of_equation(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let value = lowering.value(&call.arguments[0])?;
    match (call.name, &value) {
        ("lhs", Value::Equation(sides)) => Ok(sides[0].clone()),
        ("rhs", Value::Equation(sides)) => Ok(sides[1].clone()),
        // In Maple and Maxima, one unknown's solution is an equation.
        ("rhs", _) if matches!(value.shape(), Some(Shape::Scalar | Shape::List(1))) => {
            Ok(Value::Scalar(lowering.as_node(&value, call.place)?))
        }
        _ => Err(mismatch("an equation", &value, call.arguments[0].place)),
    }
}

fn solve(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    if let Some(solution) = solve_matrix_form(lowering, call)? {
        return Ok(solution);
    }
    let (written, mut unknowns) = split_off_unknowns(lowering, call.arguments)?;
    let mut equations = Vec::new();
    for expr in written {
        push_written(lowering, expr, &mut equations)?;
    }
    let nodes: Vec<NodeId> = equations.iter().map(|equation| equation.node).collect();
    if written.len() == call.arguments.len() {
        unknowns = all_variables(lowering, &nodes, call.place)?;
    }
    let nodes = lowering.without_aliases(&nodes, &unknowns, call.place)?;
    for (equation, node) in equations.iter_mut().zip(nodes) {
        equation.node = node;
    }

    if let Some(values) = sparse_solution(lowering, &equations, &unknowns, call.place)? {
        return labelled(lowering, values, &unknowns, call.place);
    }
    let (matrix, sides) = as_matrix(lowering, &equations, &unknowns, call.place)?;
    general_solution(lowering, &matrix, &sides, &unknowns, call.place)
}

/// `solve(A, b)`, or SymPy's `linsolve((A, b), unknowns)`. `None` if the call has another form.
fn solve_matrix_form(lowering: &mut Lowering, call: &Call) -> Fallible<Option<Value>> {
    let mut pair = call.arguments;
    let mut lists_of_unknowns: &[Expr] = &[];
    if call.name == "linsolve"
        && let Some(inner @ [first, _]) = call.arguments[0].as_items()
        && let Some(Shape::Matrix(..)) = lowering.value(first)?.shape()
    {
        pair = inner;
        lists_of_unknowns = &call.arguments[1..];
    }
    let [left, right] = pair else { return Ok(None) };
    if left.as_binary(Operator::And).is_some() {
        return Ok(None);
    }
    let (system, marks) = lowering.marked_value(left)?;
    if !is_matrix_form(lowering, call, &system, marks, right)? {
        return Ok(None);
    }
    let matrix = lowering.as_array(&system, left.place)?;
    let sides = lowering.array(right)?;
    if lists_of_unknowns.is_empty() {
        return Ok(Some(lowering.solve(&matrix, &sides, call.place)?.into()));
    }

    let mut unknowns = Vec::new();
    for list in lists_of_unknowns {
        unknowns.append(&mut lowering.variables(list)?);
    }
    let (_, columns) = matrix.shape.size();
    let (_, side_count) = sides.shape.size();
    if columns != unknowns.len() || side_count != 1 {
        return Err(call.misfit());
    }
    let sides = Array::list(sides.entries.clone());
    Ok(Some(general_solution(lowering, &matrix, &sides, &unknowns, call.place)?))
}

/// Whether the arguments are A and b. A vector before variables that it holds is equations.
fn is_matrix_form(
    lowering: &mut Lowering,
    call: &Call,
    system: &Value,
    marks: Marks,
    right: &Expr,
) -> Fallible<bool> {
    if ["LUsolve", "solve_right", "mldivide"].contains(&call.name) {
        return Ok(true);
    }
    let is_linear_solve = call.name == "LinearSolve";
    let Some(Shape::Matrix(rows, columns)) = system.shape() else {
        return Ok(is_linear_solve
            && system.shape().is_some()
            && lowering.variables(right).is_err());
    };
    if is_linear_solve || rows.min(columns) > 1 || rows * columns == 1 && !marks.has(Marks::SYMPY) {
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

/// The arguments that are equations, and the unknowns, which are the variables at the end.
fn split_off_unknowns<'a>(
    lowering: &mut Lowering,
    arguments: &'a [Expr],
) -> Fallible<(&'a [Expr], Vec<NodeId>)> {
    let mut written = arguments;
    let mut unknowns: Vec<NodeId> = Vec::new();
    while let [rest @ .., last] = written
        && !rest.is_empty()
    {
        let mut variables = match lowering.variables(last) {
            Ok(variables) => variables,
            Err(error) => {
                // A last argument that is no equation was meant as the unknowns.
                if unknowns.is_empty() && !matches!(lowering.value(last)?, Value::Equation(_)) {
                    return Err(error);
                }
                break;
            }
        };
        // A variable that is an unknown already is the equation that makes it zero.
        if variables.iter().any(|variable| unknowns.contains(variable)) {
            break;
        }
        variables.append(&mut unknowns);
        unknowns = variables;
        written = rest;
    }
    Ok((written, unknowns))
}

/// Appends the equations in an argument. Those in a written list keep their places.
fn push_written(
    lowering: &mut Lowering,
    expr: &Expr,
    equations: &mut Vec<Equation>,
) -> Fallible<()> {
    if expr.as_items().is_none() && expr.as_binary(Operator::And).is_none() {
        let value = lowering.value(expr)?;
        return push_value(lowering, &value, expr.place, equations);
    }
    for item in expr.as_items().unwrap_or(expr.children()) {
        push_written(lowering, item, equations)?;
    }
    Ok(())
}

fn push_value(
    lowering: &mut Lowering,
    value: &Value,
    place: Place,
    equations: &mut Vec<Equation>,
) -> Fallible<()> {
    let Value::Items(items) = value else {
        return Equation::push_all(lowering, value, place, equations);
    };
    for item in items.iter() {
        push_value(lowering, item, place, equations)?;
    }
    Ok(())
}

/// The unknowns where none is named: all variables, if there are equations enough for them.
fn all_variables(lowering: &Lowering, equations: &[NodeId], place: Place) -> Fallible<Vec<NodeId>> {
    let graph = &*lowering.graph;
    let generator = lowering.ground.generator_name();
    let mut variables = graph.reachable(equations);
    variables.retain(|&node| graph.as_variable(node).is_some_and(|name| Some(name) != generator));
    let name_of = |variable: NodeId| graph.as_variable(variable).unwrap_or_default();
    variables.order_by(|&a, &b| natural_order(name_of(a), name_of(b)));
    if variables.len() > equations.len() {
        let message = format!(
            "the unknowns are missing: there are {} variables for {} equation(s)",
            variables.len(),
            equations.len()
        );
        return Err(Diagnostic::at(place, message).hint("write solve([equations], [unknowns])"));
    }
    Ok(variables)
}

/// The matrix A and the right side b for which the equations are A x = b.
fn as_matrix(
    lowering: &mut Lowering,
    equations: &[Equation],
    unknowns: &[NodeId],
    place: Place,
) -> Fallible<(Array, Array)> {
    let columns = unknowns.len();
    // The coefficients wait with their positions until the whole matrix is paid for.
    let mut coefficients = Vec::new();
    let mut sides = Vec::with_capacity(equations.len());
    for (row, equation) in equations.iter().enumerate() {
        let Some(terms) = linear_terms(lowering, equation, unknowns)? else {
            return Err(not_linear(row, equation.place));
        };
        let mut side = lowering.graph.integer(0);
        for (exponents, coefficient) in terms {
            match exponents.iter().position(|&exponent| exponent == 1) {
                Some(column) => coefficients.push((row * columns + column, coefficient)),
                None => side = lowering.build(equation.place, |graph| graph.negate(coefficient))?,
            }
        }
        sides.push(side);
    }
    lowering.spend(equations.len() as u128 * columns as u128, place)?;
    let mut entries = vec![lowering.graph.integer(0); equations.len() * columns];
    for (position, coefficient) in coefficients {
        entries[position] = coefficient;
    }
    Ok((Array::new(Shape::Matrix(equations.len(), columns), entries), Array::list(sides)))
}

/// The equation's terms in the unknowns, or `None` if it is not linear in them.
fn linear_terms(
    lowering: &mut Lowering,
    equation: &Equation,
    unknowns: &[NodeId],
) -> Fallible<Option<Expansion>> {
    let is_linear =
        |terms: &Expansion| terms.keys().all(|exponents| exponents.iter().sum::<u64>() <= 1);
    if let Some(terms) = lowering.graph.expand(equation.node, unknowns)
        && is_linear(&terms)
    {
        return Ok(Some(terms));
    }
    // What is not linear as it is written may cancel, which only probes can show.
    Ok(lowering.expansion(equation.node, unknowns, equation.place)?.filter(is_linear))
}

/// Each unknown's value. One that has no pivot stays free, and stands for itself.
fn general_solution(
    lowering: &mut Lowering,
    matrix: &Array,
    sides: &Array,
    unknowns: &[NodeId],
    place: Place,
) -> Fallible<Value> {
    if let Solutions::One(solution) = lowering.solutions(matrix, sides, place)? {
        return labelled(lowering, solution.entries, unknowns, place);
    }
    let blocks = [matrix.clone().into(), sides.clone().into()];
    let augmented = lowering.stack(&blocks, Stacking::SideBySide, &|_| place)?;
    let form = lowering.echelon_form(&augmented, place)?;
    // The right side is the last free column, since the system is consistent.
    if form.free_columns.last() != Some(&unknowns.len()) {
        return Err(Diagnostic::at(place, "two random trials disagree on this rank; ask again"));
    }
    let mut values = unknowns.to_vec();
    for (row, &pivot) in form.pivot_columns.iter().enumerate() {
        let (&side, coefficients) = form.row(row).split_last().expect("a column is free");
        let terms = coefficients.iter().zip(&form.free_columns);
        values[pivot] = lowering.build(place, |graph| {
            let moved = graph.dot(terms.map(|(&entry, &column)| [entry, unknowns[column]]))?;
            graph.difference(side, moved)
        })?;
    }
    labelled(lowering, values, unknowns, place)
}

/// Names the values by their unknowns, with a note of those that stand for themselves.
fn labelled(
    lowering: &mut Lowering,
    values: Vec<NodeId>,
    unknowns: &[NodeId],
    place: Place,
) -> Fallible<Value> {
    let mut labels = Vec::with_capacity(unknowns.len());
    let mut free = Vec::new();
    for (&unknown, &value) in unknowns.iter().zip(&values) {
        let label = lowering.label(unknown, place)?.unwrap_or_default();
        if value == unknown {
            free.push(label.clone());
        }
        labels.push(label);
    }
    if !free.is_empty() {
        let stay = if free.len() == 1 { "stays" } else { "stay" };
        if free.len() > MOST_NAMED {
            free.truncate(MOST_NAMED);
            free.push("…".into());
        }
        lowering
            .note(format!("this system has many solutions, so {} {stay} free", free.join(", ")));
    }
    Ok(Array { labels: Some(labels.into()), ..Array::list(values) }.into())
}
