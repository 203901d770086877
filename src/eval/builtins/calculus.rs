//! Derivatives. Each is a box again, which the graph builds by the chain rule.

use crate::answer::Shape;
use crate::blackbox::node::{NodeId, Place};
use crate::eval::lower::Lowering;
use crate::eval::lower::aliases::Alias;
use crate::eval::lower::builtin::{ANY, Builtin, Call};
use crate::eval::value::{Array, Value};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::Expr;

pub const ALL: &[Builtin] = &[
    Builtin {
        names: &["diff", "Diff", "D", "Derivative", "derivative"],
        signature: "diff(f, x)",
        help: "The partial derivative. More variables may follow, and a number repeats the \
               variable before it.",
        example: "diff(1/(1 - x*y), x)",
        arguments: 2..=ANY,
        lower: diff,
    },
    Builtin {
        names: &["jacobian", "Jacobian"],
        signature: "jacobian([f, ...], [x, ...])",
        help: "The matrix of partial derivatives, with a row for each function.",
        example: "jacobian([x*y, x + y^2], [x, y])",
        arguments: 2..=2,
        lower: jacobian,
    },
    Builtin {
        names: &["hessian", "Hessian"],
        signature: "hessian(f, [x, ...])",
        help: "The matrix of second derivatives.",
        example: "hessian(x^3*y, [x, y])",
        arguments: 2..=2,
        lower: hessian,
    },
];

/// A variable to differentiate by, and how often if that is given.
struct Differentiation {
    variable: NodeId,
    order: Option<u64>,
}

fn diff(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let place = call.place;
    let array = lowering.array(&call.arguments[0])?;
    // Mathematica's D[f, {{x, y}}] is a gradient or a Jacobian.
    if let [_, wrapped] = call.arguments
        && let Some([variables]) = wrapped.as_items()
        && lowering.value(variables)?.is_array()
    {
        let variables = lowering.variables(variables)?;
        let matrix = jacobian_matrix(lowering, &array.entries, &variables, place)?;
        return match array.shape {
            Shape::Scalar => Ok(Array::list(matrix.entries).into()),
            Shape::List(_) => Ok(matrix.into()),
            Shape::Matrix(..) => Err(call.misfit()),
        };
    }

    let mut entries = array.entries.clone();
    for Differentiation { variable, order } in
        read_differentiations(lowering, &call.arguments[1..])?
    {
        lowering.repeat(order.unwrap_or(1).into(), place, &mut |lowering, _| {
            let aliases = lowering.aliases(&entries, &[variable], place)?;
            entries = derivatives(lowering, &entries, variable, &aliases, place)?;
            Ok(())
        })?;
    }
    Ok(Value::shaped(array.shape, entries))
}

/// Reads variables, each of which an order may follow.
fn read_differentiations(
    lowering: &mut Lowering,
    arguments: &[Expr],
) -> Fallible<Vec<Differentiation>> {
    // Mathematica writes an order as {x, n}, and SymPy as (x, n).
    let mut flattened = Vec::new();
    for argument in arguments {
        match argument.as_items() {
            Some(pair @ [_, _]) => flattened.extend(pair),
            _ => flattened.push(argument),
        }
    }
    let mut all: Vec<Differentiation> = Vec::new();
    for argument in flattened {
        let value = lowering.value(argument)?;
        if let Some(order @ 0..) = value.as_small()
            && let Some(last) = all.last_mut()
        {
            if last.order.is_some() {
                return Err(Diagnostic::at(argument.place, "this variable has an order already"));
            }
            last.order = Some(order as u64);
        } else {
            let variable = lowering.as_variable(&value, argument.place)?;
            all.push(Differentiation { variable, order: None });
        }
    }
    Ok(all)
}

fn jacobian(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let functions = lowering.array(&call.arguments[0])?;
    let variables = lowering.variables(&call.arguments[1])?;
    if !functions.is_vector() && functions.shape != Shape::Scalar {
        let message = format!("expected a vector, but this is {}", functions.shape);
        return Err(Diagnostic::at(call.arguments[0].place, message));
    }
    Ok(jacobian_matrix(lowering, &functions.entries, &variables, call.place)?.into())
}

fn hessian(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let function = lowering.node(&call.arguments[0])?;
    let variables = lowering.variables(&call.arguments[1])?;
    let gradient = jacobian_matrix(lowering, &[function], &variables, call.place)?;
    Ok(jacobian_matrix(lowering, &gradient.entries, &variables, call.place)?.into())
}

/// It has a row for each function, and is built by columns, since one pass over the graph serves
/// all functions.
fn jacobian_matrix(
    lowering: &mut Lowering,
    functions: &[NodeId],
    variables: &[NodeId],
    place: Place,
) -> Fallible<Array> {
    lowering.spend(functions.len() as u128 * variables.len() as u128, place)?;
    let aliases = lowering.aliases(functions, variables, place)?;
    let mut entries = Vec::new();
    for &variable in variables {
        entries.append(&mut derivatives(lowering, functions, variable, &aliases, place)?);
    }
    Ok(Array::new(Shape::Matrix(variables.len(), functions.len()), entries).transposed())
}

/// The derivative of each box. `aliases` are those within the boxes, of this variable and perhaps
/// of others. It pays for the nodes that it adds.
fn derivatives(
    lowering: &mut Lowering,
    boxes: &[NodeId],
    variable: NodeId,
    aliases: &[Alias],
    place: Place,
) -> Fallible<Vec<NodeId>> {
    let nodes_before = lowering.graph.len();
    let mut aliases = aliases.to_vec();
    aliases.retain(|alias| alias.variable == variable);
    let boxes = lowering.with_aliases_replaced(boxes, &aliases, &[variable], place)?;
    let derivatives = lowering.build(place, |graph| graph.derivative(&boxes, variable))?;
    lowering.spend((lowering.graph.len() - nodes_before) as u128, place)?;
    Ok(derivatives)
}
