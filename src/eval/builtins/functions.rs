//! Sines, exponentials, roots, and the declaration of unknown functions.

use num_rational::BigRational;

use super::{ANY, Builtin, Call, spellings};
use crate::answer::Shape;
use crate::blackbox::graph::{BuildError, Graph};
use crate::blackbox::node::{Function, NodeId, Place};
use crate::eval::builtins;
use crate::eval::lower::Lowering;
use crate::eval::value::Value;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::ExprKind;

pub const ALL: &[Builtin] = &[
    Builtin {
        names: &[
            "sin", "Sin", "cos", "Cos", "tan", "Tan", "cot", "Cot", "sec", "Sec", "csc", "Csc",
            "sind", "cosd", "tand",
        ],
        signature: "sin(x)",
        help: "The sine of any box; there are `cos`, `tan`, `cot`, `sec` and `csc` too. Inside them `pi` is π, in multiples of π/12.",
        example: "sin(a + b)*cos(b) - cos(a + b)*sin(b)",
        arguments: 1..=1,
        lower: circular,
    },
    Builtin {
        names: &[
            "exp", "Exp", "sinh", "Sinh", "cosh", "Cosh", "tanh", "Tanh", "coth", "Coth", "sech",
            "Sech", "csch", "Csch",
        ],
        signature: "exp(x)",
        help: "The exponential of any box. `sinh`, `cosh`, `tanh` and their reciprocals are written in it.",
        example: "tanh(h)",
        arguments: 1..=1,
        lower: hyperbolic,
    },
    Builtin {
        names: &["sqrt", "Sqrt"],
        signature: "sqrt(f)",
        help: "The square root of any box, also written f^(1/2). That of a constant extends the field.",
        example: "interp (sqrt(x + 1) + sqrt(8))^2",
        arguments: 1..=1,
        lower: |lowering, call| {
            applied(lowering, call, |graph, argument, place| {
                graph.apply(Function::Root, vec![argument], place)
            })
        },
    },
    Builtin {
        names: &["function", "Function", "dynamicsymbols"],
        signature: "function(\"g\")",
        help: "An unknown function. Its values and their derivatives are unknowns, which `diff`, `subs` and `solve` accept.",
        example: "g = function(\"g\"); diff(g(t)^2, t)",
        arguments: 1..=ANY,
        lower: unknown,
    },
];

/// Systems disagree on a function of a square matrix, and agree on one of a vector.
fn applied(
    lowering: &mut Lowering,
    call: &Call,
    rule: impl Fn(&mut Graph, NodeId, Place) -> Result<NodeId, BuildError>,
) -> Fallible<Value> {
    let array = lowering.array(&call.arguments[0])?;
    if matches!(array.shape, Shape::Matrix(rows, columns) if rows == columns && rows > 1) {
        return Err(Diagnostic::at(
            call.place,
            format!("sparsely has no `{}` of a square matrix", call.name),
        )
        .help(format!("for that of each entry, write map({}, M)", call.name)));
    }
    let entries = lowering.build(call.place, |graph| {
        array.entries.iter().map(|&entry| rule(graph, entry, call.place)).collect()
    })?;
    Ok(Value::shaped(array.shape, entries))
}

/// The function whose name starts so, from its family's sine and cosine.
fn ratio(
    graph: &mut Graph,
    name: &str,
    [sine, cosine]: [NodeId; 2],
    place: Place,
) -> Result<NodeId, BuildError> {
    let one = graph.integer(1);
    let [above, below] = match &name.to_ascii_lowercase()[..3] {
        "sin" => return Ok(sine),
        "cos" => return Ok(cosine),
        "tan" => [sine, cosine],
        "cot" => [cosine, sine],
        "sec" => [one, cosine],
        _ => [one, sine],
    };
    let inverse = graph.inverse(below, place)?;
    graph.product(vec![above, inverse])
}

fn circular(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    applied(lowering, call, |graph, mut angle, place| {
        // MATLAB's `sind` takes degrees.
        if call.name.ends_with('d') {
            let factors = vec![
                graph.constant(BigRational::new(1.into(), 180.into()))?,
                graph.variable("pi"),
                angle,
            ];
            angle = graph.product(factors)?;
        }
        let both = [
            graph.apply(Function::Sine, vec![angle], place)?,
            graph.apply(Function::Cosine, vec![angle], place)?,
        ];
        ratio(graph, call.name, both, place)
    })
}

fn hyperbolic(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    applied(lowering, call, |graph, argument, place| {
        let growth = graph.apply(Function::Exponential, vec![argument], place)?;
        if call.name.eq_ignore_ascii_case("exp") {
            return Ok(growth);
        }
        let (half, decay) =
            (graph.constant(BigRational::new(1.into(), 2.into()))?, graph.inverse(growth, place)?);
        let (odd, even) = (graph.difference(growth, decay)?, graph.sum(vec![growth, decay])?);
        let both = [graph.product(vec![half, odd])?, graph.product(vec![half, even])?];
        ratio(graph, call.name, both, place)
    })
}

fn unknown(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let (first, rest) = (&call.arguments[0], &call.arguments[1..]);
    if !matches!(first.kind, ExprKind::Text(_)) {
        return Err(Diagnostic::at(first.place, "expected the function's name in quotes")
            .hint("write g = function(\"g\"); a function with a body is (x, y) -> EXPR"));
    }
    let names = spellings::declared_names(lowering, std::slice::from_ref(first))?;
    if let Some(name) =
        names.iter().find(|name| ["sin", "cos", "exp", "sqrt", "diff", "subs"].contains(&&***name))
    {
        return Err(Diagnostic::at(
            first.place,
            format!(
                "`{name}` is a known function, and its values would look like the unknown one's"
            ),
        ));
    }
    let mut values: Vec<_> = names.into_iter().map(Value::Unknown).collect();
    let others: Vec<_> = rest.iter().filter(|own| builtins::keyword(own).is_none()).collect();
    // SymPy's `dynamicsymbols` are functions of t, or their derivatives.
    if call.name == "dynamicsymbols" {
        let (order, time) = (
            others.first().map_or(Ok(0), |order| lowering.natural(order, "the order"))?,
            lowering.graph.variable("t"),
        );
        for value in &mut values {
            let mut node = lowering
                .apply(value, vec![Value::Scalar(time)], call.place)
                .and_then(|own| lowering.as_node(&own, call.place))?;
            lowering.repeat(order.into(), call.place, |lowering, _| {
                lowering
                    .build(call.place, |graph| graph.derivative(&[node], time))
                    .map(|own| node = own[0])
            })?;
            *value = Value::Scalar(node);
        }
    } else if !others.is_empty() {
        return Err(call.misfit());
    }
    if values.len() == 1 { Ok(values.remove(0)) } else { lowering.list(values, |_| call.place) }
}
