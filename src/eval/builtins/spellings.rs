//! What other systems must be told and sparsely need not: declarations, and requests to tidy or to
//! print. They are accepted so that a pasted script runs.

use std::sync::Arc;

use super::declarations::{clear, one_or_list, symbols};
use crate::answer::Shape;
use crate::blackbox::graph::Graph;
use crate::blackbox::node::{NodeId, Place};
use crate::eval::lower::Lowering;
use crate::eval::lower::builtin::{ANY, Builtin, Call, Spelling, keyword};
use crate::eval::lower::convert::mismatch;
use crate::eval::value::Value;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Expr, ExprKind, Name, Operator};

/// The settings by which other systems name a field.
const FIELD_WORDS: [&str; 6] =
    ["modulus", "Modulus", "extension", "Extension", "gaussian", "domain"];

pub const ALL: &[Builtin] = &[
    Builtin {
        names: &[
            "simplify",
            "Simplify",
            "FullSimplify",
            "expand",
            "Expand",
            "ExpandAll",
            "cancel",
            "Cancel",
            "together",
            "Together",
            "ratsimp",
            "fullratsimp",
            "ratexpand",
            "rat",
            "radcan",
            "normal",
            "simplifyFraction",
            "simplify_fractions",
            "simplify_full",
            "full_simplify",
            "simplify_rational",
            "collect",
            "Collect",
            "trigsimp",
            "trigexpand",
            "TrigExpand",
            "expand_trig",
            "simplify_trig",
            "radsimp",
            "powsimp",
            "nsimplify",
            "doit",
            "from_Matrix",
            "to_Matrix",
            "to_DM",
            "to_field",
            "scalarize",
            "as_expr",
            "evalm",
            "expand_derivatives",
            "MatrixForm",
            "TraditionalForm",
            "InputForm",
            "Normal",
        ],
        signature: "simplify(f)",
        help: "f itself, since every result is expanded and in lowest terms. So are `expand`, \
               `cancel`, `Together`, `ratsimp` and their like.",
        example: "simplify((x^2 - 1)/(x - 1))",
        arguments: 1..=ANY,
        lower: simplify,
    },
    Builtin {
        names: &[
            "print",
            "Print",
            "println",
            "pprint",
            "pretty",
            "pretty_print",
            "disp",
            "display",
            "show",
            "lprint",
        ],
        signature: "print(f, ...)",
        help: "f, or the list of several, without any strings among them.",
        example: "print(\"the square:\", (x + 1)^2)",
        arguments: 0..=ANY,
        lower: print,
    },
    Builtin {
        names: &["symbols", "Symbol", "symbol", "var", "sym"],
        signature: "symbols(\"x y\")",
        help: "The variables with these names, among which `a1:4` stands for a1, a2 and a3. \
               No variable needs it.",
        example: "a, b = symbols(\"a b\"); (a + b)^2",
        arguments: 1..=ANY,
        lower: symbols,
    },
    Builtin {
        names: &["Clear", "ClearAll", "Remove", "kill", "reset", "unassign"],
        signature: "Clear(x, ...)",
        help: "Makes the names variables again, as `clear x` and `syms x` do. `restart` frees \
               all names.",
        example: "x = 2; Clear(x); x + 1",
        arguments: 0..=ANY,
        lower: clear,
    },
    Builtin {
        names: &["with", "init_printing", "init_session", "init_vprinting", "Needs", "interface"],
        signature: "with(LinearAlgebra)",
        help: "Does nothing: there are no packages to load.",
        example: "with(LinearAlgebra): Determinant(Matrix([[a, b], [c, d]]));",
        arguments: 0..=ANY,
        lower: |_, _| Ok(Value::Freed([].into())),
    },
    Builtin {
        names: &["Rational", "Integer", "S", "sympify", "QQ", "ZZ", "SR"],
        signature: "Rational(a, b)",
        help: "The constant a/b, as SymPy writes it.",
        example: "Rational(2, 6)*x",
        arguments: 1..=2,
        lower: rational,
    },
    Builtin {
        names: &["map", "Map", "applyfunc", "apply_map", "matrixmap"],
        signature: "map(f, M)",
        help: "A function of one argument, applied to each entry.",
        example: "map(u -> u^2, [a, a + b])",
        arguments: 2..=2,
        lower: map,
    },
];

fn simplify(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    for setting in &call.arguments[1..] {
        check_setting(call, setting)?;
    }
    let value = lowering.value(&call.arguments[0])?;
    Ok(marked_as_tidied(lowering.graph, value))
}

/// Assumptions and effort do not change a value, but a modulus or a side relation does.
fn check_setting(call: &Call, setting: &Expr) -> Fallible<()> {
    let word = match &setting.kind {
        // Mathematica's `Modulus -> 2` has been read as a function.
        ExprKind::Function(rule) => rule.parameters.first().map(|name| &**name),
        _ => keyword(setting),
    };
    if word.is_some_and(|word| FIELD_WORDS.contains(&word)) {
        return Err(Diagnostic::at(setting.place, format!("`{}` takes no field", call.name))
            .hint("a field follows `over`, as in `interp f over GF(2)`"));
    }
    // Side relations are Mathematica's `x == 2` and Maple's `{x = 2}`.
    let items = setting.as_items().unwrap_or_default();
    if has_equation(setting) || items.iter().any(|item| item.as_binary(Operator::Bind).is_some()) {
        return Err(Diagnostic::at(setting.place, "sparsely takes no side relations")
            .hint("solve them for a variable, and use `subs`"));
    }
    Ok(())
}

fn has_equation(expr: &Expr) -> bool {
    expr.as_binary(Operator::Equal).is_some() || expr.children().iter().any(has_equation)
}

/// The same value, of which `subs` and `numer` then know that it stands for its lowest terms.
fn marked_as_tidied(graph: &mut Graph, mut value: Value) -> Value {
    match &mut value {
        Value::Scalar(node) => *node = graph.tidied(*node),
        Value::Array(array) => {
            for entry in &mut Arc::make_mut(array).entries {
                *entry = graph.tidied(*entry);
            }
        }
        Value::Equation(sides) => {
            for side in Arc::make_mut(sides) {
                *side = marked_as_tidied(graph, side.clone());
            }
        }
        Value::Items(items) => {
            for item in Arc::make_mut(items) {
                *item = marked_as_tidied(graph, item.clone());
            }
        }
        _ => {}
    }
    value
}

fn print(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let mut values = lowering.values(call.arguments)?;
    values.retain(|value| !matches!(value, Value::Text(_)));
    if values.is_empty() {
        return Ok(Value::Freed([].into()));
    }
    one_or_list(lowering, values, call.place)
}

fn rational(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let numerator = lowering.node(&call.arguments[0])?;
    // S(x + 1) is more likely a product that lacks its sign.
    if call.name == "S" && lowering.graph.as_constant(numerator).is_none() {
        return Err(
            Diagnostic::at(call.place, "unknown function `S`").hint("a product is written S*(...)")
        );
    }
    // SymPy would round a fraction towards zero, and Sage refuses it.
    if ["Integer", "ZZ"].contains(&call.name)
        && lowering.graph.as_constant(numerator).is_some_and(|number| !number.is_integer())
    {
        let message = format!("`{}` takes an integer, but this is a fraction", call.name);
        return Err(Diagnostic::at(call.arguments[0].place, message).hint("floor(a) rounds down"));
    }
    let mut factors = vec![numerator];
    if let Some(written) = call.arguments.get(1) {
        let denominator = lowering.node(written)?;
        factors.push(
            lowering.build(written.place, |graph| graph.inverse(denominator, written.place))?,
        );
    }
    Ok(Value::Scalar(lowering.build(call.place, |graph| graph.product(factors))?))
}

fn map(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let (function, subject) = match call.spelling {
        Spelling::Method => (&call.arguments[1], &call.arguments[0]),
        _ => (&call.arguments[0], &call.arguments[1]),
    };
    // A built-in is no value, and so is known by its name.
    let builtin_name = match &function.kind {
        ExprKind::Member(sides) if lowering.is_namespace(&sides[0]) => sides[1].as_name(),
        _ => lowering.as_undefined_name(function),
    };
    let builtin = builtin_name.and_then(|name| lowering.context.builtins.find(name));
    let first_name = builtin.map_or("", |builtin| builtin.names[0]);
    let array = lowering.array(subject)?;
    if call.name == "Map" && matches!(array.shape, Shape::Matrix(..)) && first_name != "simplify" {
        let wanted = "a list, since Mathematica would map over the rows";
        return Err(mismatch(wanted, &Value::Array(array), subject.place));
    }

    // Maple, Maxima and Mathematica map over the terms of a sum, and Julia takes it whole. That
    // makes no difference only to a function that keeps the value.
    let keeps_value = ["simplify", "factor", "apart"].contains(&first_name);
    if array.shape == Shape::Scalar
        && !keeps_value
        && has_operands(lowering.graph, array.entries[0])
    {
        let wanted = "a list or a matrix, since systems disagree on mapping over an expression";
        return Err(mismatch(wanted, &Value::Array(array), subject.place));
    }

    // The built-in is called with a local name that nobody can write.
    let local: Name = "the entry".into();
    let applied = builtin_name.map(|name| {
        let argument = Expr { kind: ExprKind::Name(local.clone()), place: subject.place };
        Expr::builtin(name, vec![argument], Place { start: call.place.start, ..function.place })
    });
    let mut entries = Vec::new();
    lowering.repeat(array.entries.len() as u128, call.place, &mut |lowering, position| {
        let entry = Value::Scalar(array.entries[position]);
        let image = match &applied {
            Some(applied) => {
                lowering.with_local(&local, entry, |lowering| lowering.value(applied))?
            }
            None => {
                let function = lowering.value(function)?;
                lowering.apply(&function, vec![entry], call.place)?
            }
        };
        entries.push(lowering.as_node(&image, function.place)?);
        Ok(())
    })?;
    Ok(Value::shaped(array.shape, entries))
}

fn has_operands(graph: &Graph, node: NodeId) -> bool {
    !graph.node(node).operands().is_empty()
}
