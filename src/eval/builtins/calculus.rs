//! Derivatives.

use super::{ANY, Builtin, Call};
use crate::answer::Shape;
use crate::blackbox::node::NodeId;
use crate::eval::lower::Lowering;
use crate::eval::lower::aliases::Alias;
use crate::eval::value::{Array, Value};
use crate::syntax::diagnostic::{Diagnostic, Fallible};

pub const ALL: &[Builtin] = &[
    Builtin {
        names: &["diff", "Diff", "D", "Derivative", "derivative"],
        signature: "diff(f, x)",
        help: "The partial derivative. More variables may follow, and a number repeats the variable before it.",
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
        lower: |lowering, call| {
            let (functions, variables) =
                (lowering.array(&call.arguments[0])?, lowering.variables(&call.arguments[1])?);
            if !functions.is_vector() && functions.shape != Shape::Scalar {
                return Err(Diagnostic::at(
                    call.arguments[0].place,
                    format!("expected a vector, but this is {}", functions.shape),
                ));
            }
            Ok(jacobian(lowering, call, &functions.entries, &variables)?.into())
        },
    },
    Builtin {
        names: &["hessian", "Hessian"],
        signature: "hessian(f, [x, ...])",
        help: "The matrix of second derivatives.",
        example: "hessian(x^3*y, [x, y])",
        arguments: 2..=2,
        lower: |lowering, call| {
            let (function, variables) =
                (lowering.node(&call.arguments[0])?, lowering.variables(&call.arguments[1])?);
            let gradient = jacobian(lowering, call, &[function], &variables)?;
            Ok(jacobian(lowering, call, &gradient.entries, &variables)?.into())
        },
    },
];

/// `aliases` are those within the entries, of this variable and perhaps of others.
fn derivative(
    lowering: &mut Lowering,
    call: &Call,
    entries: &[NodeId],
    variable: NodeId,
    aliases: &[Alias],
) -> Fallible<Vec<NodeId>> {
    let before = lowering.graph.len();
    let aliases: Vec<_> =
        aliases.iter().copied().filter(|alias| alias.variable == variable).collect();
    let entries = lowering.with_aliases_replaced(entries, &aliases, &[variable], call.place)?;
    let slopes = lowering.build(call.place, |graph| graph.derivative(&entries, variable))?;
    lowering.spend((lowering.graph.len() - before) as u128, call.place).map(|()| slopes)
}

fn jacobian(
    lowering: &mut Lowering,
    call: &Call,
    functions: &[NodeId],
    variables: &[NodeId],
) -> Fallible<Array> {
    lowering.spend(functions.len() as u128 * variables.len() as u128, call.place)?;
    let aliases = lowering.aliases(functions, variables, call.place)?;
    let columns =
        variables.iter().map(|&variable| derivative(lowering, call, functions, variable, &aliases));
    let entries = columns.collect::<Fallible<Vec<_>>>()?.concat();
    Ok(Array::new(Shape::Matrix(variables.len(), functions.len()), entries).transposed())
}

fn diff(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let (array, mut orders) =
        (lowering.array(&call.arguments[0])?, Vec::<(NodeId, Option<u64>)>::new());
    // Mathematica's D[f, {{x, y}}] is a gradient or a Jacobian.
    if let [_, wrapped] = call.arguments
        && let Some([variables]) = wrapped.as_items()
        && lowering.value(variables)?.is_array()
    {
        let variables = lowering.variables(variables)?;
        let whole = jacobian(lowering, call, &array.entries, &variables)?;
        return match array.shape {
            Shape::Scalar => Ok(Value::shaped(Shape::List(variables.len()), whole.entries)),
            Shape::List(_) => Ok(whole.into()),
            Shape::Matrix(..) => Err(call.misfit()),
        };
    }
    // Mathematica writes an order as {x, n}, and SymPy as (x, n).
    for argument in call.arguments[1..].iter().flat_map(|argument| {
        argument.as_items().filter(|pair| pair.len() == 2).unwrap_or(std::slice::from_ref(argument))
    }) {
        match (lowering.value(argument)?, orders.last_mut()) {
            (Value::Integer(order @ 0..) | Value::Count(order @ 0..), Some(last)) => {
                if last.1.replace(order as u64).is_some() {
                    return Err(Diagnostic::at(
                        argument.place,
                        "this variable has an order already",
                    ));
                }
            }
            (value, _) => orders.push((lowering.as_variable(&value, argument.place)?, None)),
        }
    }
    let mut entries = array.entries.clone();
    for (variable, order) in orders {
        lowering.repeat(order.unwrap_or(1).into(), call.place, |lowering, _| {
            let aliases = lowering.aliases(&entries, &[variable], call.place)?;
            entries = derivative(lowering, call, &entries, variable, &aliases)?;
            Ok(())
        })?;
    }
    Ok(Value::shaped(array.shape, entries))
}
