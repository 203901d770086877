//! Sines, exponentials and roots. The graph knows only the sine, the cosine, the exponential and
//! the square root, and the others are written in those.

use num_rational::BigRational;

use super::declarations::unknown_functions;
use crate::answer::Shape;
use crate::blackbox::graph::{BuildError, Graph};
use crate::blackbox::node::{Function, NodeId};
use crate::eval::lower::Lowering;
use crate::eval::lower::builtin::{ANY, Builtin, Call};
use crate::eval::value::Value;
use crate::syntax::diagnostic::{Diagnostic, Fallible};

pub const ALL: &[Builtin] = &[
    Builtin {
        names: &[
            "sin", "Sin", "cos", "Cos", "tan", "Tan", "cot", "Cot", "sec", "Sec", "csc", "Csc",
            "sind", "cosd", "tand",
        ],
        signature: "sin(x)",
        help: "The sine of any box; there are `cos`, `tan`, `cot`, `sec` and `csc` too. \
               Inside them `pi` is π, in multiples of π/12.",
        example: "sin(a + b)*cos(b) - cos(a + b)*sin(b)",
        arguments: 1..=1,
        lower: |lowering, call| of_each_entry(lowering, call, circular),
    },
    Builtin {
        names: &[
            "exp", "Exp", "sinh", "Sinh", "cosh", "Cosh", "tanh", "Tanh", "coth", "Coth", "sech",
            "Sech", "csch", "Csch",
        ],
        signature: "exp(x)",
        help: "The exponential of any box. `sinh`, `cosh`, `tanh` and their reciprocals are \
               written in it.",
        example: "tanh(h)",
        arguments: 1..=1,
        lower: |lowering, call| of_each_entry(lowering, call, hyperbolic),
    },
    Builtin {
        names: &["sqrt", "Sqrt"],
        signature: "sqrt(f)",
        help: "The square root of any box, also written f^(1/2). That of a constant extends \
               the field.",
        example: "interp (sqrt(x + 1) + sqrt(8))^2",
        arguments: 1..=1,
        lower: |lowering, call| of_each_entry(lowering, call, root),
    },
    Builtin {
        names: &["function", "Function", "dynamicsymbols"],
        signature: "function(\"g\")",
        help: "An unknown function. Its values and their derivatives are unknowns, which \
               `diff`, `subs` and `solve` accept.",
        example: "g = function(\"g\"); diff(g(t)^2, t)",
        arguments: 1..=ANY,
        lower: unknown_functions,
    },
];

/// Systems disagree on a function of a square matrix, and agree on one of a vector.
fn of_each_entry(
    lowering: &mut Lowering,
    call: &Call,
    function: fn(&mut Graph, &Call, NodeId) -> Result<NodeId, BuildError>,
) -> Fallible<Value> {
    let array = lowering.array(&call.arguments[0])?;
    if matches!(array.shape, Shape::Matrix(rows, columns) if rows == columns && rows > 1) {
        let message = format!("sparsely has no `{}` of a square matrix", call.name);
        let help = format!("for that of each entry, write map({}, M)", call.name);
        return Err(Diagnostic::at(call.place, message).help(help));
    }
    let mut entries = Vec::with_capacity(array.entries.len());
    for &entry in &array.entries {
        entries.push(lowering.build(call.place, |graph| function(graph, call, entry))?);
    }
    Ok(Value::shaped(array.shape, entries))
}

fn root(graph: &mut Graph, call: &Call, radicand: NodeId) -> Result<NodeId, BuildError> {
    graph.apply(Function::Root, vec![radicand], call.place)
}

fn circular(graph: &mut Graph, call: &Call, mut angle: NodeId) -> Result<NodeId, BuildError> {
    // MATLAB's `sind` takes degrees.
    if call.name.ends_with('d') {
        let fraction = graph.constant(BigRational::new(1.into(), 180.into()))?;
        let pi = graph.variable("pi");
        angle = graph.product(vec![fraction, pi, angle])?;
    }
    let sine = graph.apply(Function::Sine, vec![angle], call.place)?;
    let cosine = graph.apply(Function::Cosine, vec![angle], call.place)?;
    from_sine_and_cosine(graph, call, sine, cosine)
}

fn hyperbolic(graph: &mut Graph, call: &Call, argument: NodeId) -> Result<NodeId, BuildError> {
    let growth = graph.apply(Function::Exponential, vec![argument], call.place)?;
    if call.name.eq_ignore_ascii_case("exp") {
        return Ok(growth);
    }
    // sinh x = (e^x - e^-x)/2, and cosh x = (e^x + e^-x)/2.
    let half = graph.constant(BigRational::new(1.into(), 2.into()))?;
    let decay = graph.inverse(growth, call.place)?;
    let difference = graph.difference(growth, decay)?;
    let sum = graph.sum(vec![growth, decay])?;
    let sine = graph.product(vec![half, difference])?;
    let cosine = graph.product(vec![half, sum])?;
    from_sine_and_cosine(graph, call, sine, cosine)
}

/// The function that is called, from its family's sine and cosine. The first three letters of its
/// name tell which it is.
fn from_sine_and_cosine(
    graph: &mut Graph,
    call: &Call,
    sine: NodeId,
    cosine: NodeId,
) -> Result<NodeId, BuildError> {
    let one = graph.integer(1);
    let (numerator, denominator) = match &call.name.to_ascii_lowercase()[..3] {
        "sin" => return Ok(sine),
        "cos" => return Ok(cosine),
        "tan" => (sine, cosine),
        "cot" => (cosine, sine),
        "sec" => (one, cosine),
        _ => (one, sine),
    };
    let inverse = graph.inverse(denominator, call.place)?;
    graph.product(vec![numerator, inverse])
}
