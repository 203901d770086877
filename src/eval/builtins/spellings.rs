//! What other systems must be told and sparsely need not: declarations, and requests to tidy or to print.

use std::sync::Arc;

use super::{ANY, Builtin, Call, Spelling, keyword, matrices};
use crate::answer::Shape;
use crate::blackbox::node::Place;
use crate::eval::builtins;
use crate::eval::lower::Lowering;
use crate::eval::lower::convert::mismatch;
use crate::eval::value::Value;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::grammar::is_name;
use crate::syntax::tree::{Expr, ExprKind, Name, Operator};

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
        help: "f itself, since every result is expanded and in lowest terms. So are `expand`, `cancel`, `Together`, `ratsimp` and their like.",
        example: "simplify((x^2 - 1)/(x - 1))",
        arguments: 1..=ANY,
        lower: |lowering, call| {
            admit_settings(call, &call.arguments[1..])?;
            let value = lowering.value(&call.arguments[0])?;
            Ok(tidied(lowering, value))
        },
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
        lower: |lowering, call| {
            let mut values = lowering.values(call.arguments)?;
            values.retain(|value| !matches!(value, Value::Text(_)));
            match values.len() {
                0 => Ok(Value::Freed([].into())),
                1 => Ok(values.remove(0)),
                _ => lowering.list(values, |_| call.place),
            }
        },
    },
    Builtin {
        names: &["symbols", "Symbol", "symbol", "var", "sym"],
        signature: "symbols(\"x y\")",
        help: "The variables with these names, among which `a1:4` stands for a1, a2 and a3. No variable needs it.",
        example: "a, b = symbols(\"a b\"); (a + b)^2",
        arguments: 1..=ANY,
        lower: symbols,
    },
    Builtin {
        names: &["Clear", "ClearAll", "Remove", "kill", "reset", "unassign"],
        signature: "Clear(x, ...)",
        help: "Makes the names variables again, as `clear x` and `syms x` do. `restart` frees all names.",
        example: "x = 2; Clear(x); x + 1",
        arguments: 0..=ANY,
        lower: |lowering, call| {
            let name = |argument: &Expr| match &argument.kind {
                ExprKind::Name(name) | ExprKind::Text(name) => Ok(name.clone()),
                _ => Err(Diagnostic::at(argument.place, "expected a name")),
            };
            let names = call.arguments.iter().map(name).collect::<Fallible<Vec<_>>>()?;
            let is_all = names.iter().any(|own| {
                ["Global`*", "`*"].contains(&&**own) || call.name == "kill" && &**own == "all"
            }) || call.name == "reset" && names.is_empty();
            Ok(Value::Freed(if is_all { lowering.defined_names() } else { names.into() }))
        },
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
        lower: |lowering, call| {
            // S(x + 1) is more likely a product that lacks its sign.
            if call.name == "S" && {
                let node = lowering.node(&call.arguments[0])?;
                lowering.graph.as_constant(node).is_none()
            } {
                return Err(Diagnostic::at(call.place, "unknown function `S`")
                    .hint("a product is written S*(...)"));
            }
            let mut factors = vec![lowering.node(&call.arguments[0])?];
            if let Some(below) = call.arguments.get(1) {
                let node = lowering.node(below)?;
                factors
                    .push(lowering.build(below.place, |graph| graph.inverse(node, below.place))?);
            }
            lowering.build(call.place, |graph| graph.product(factors)).map(Value::Scalar)
        },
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

/// Assumptions and effort do not change a value, but a modulus does.
fn admit_settings(call: &Call, settings: &[Expr]) -> Fallible<()> {
    const FIELD_WORDS: [&str; 6] =
        ["modulus", "Modulus", "extension", "Extension", "gaussian", "domain"];
    for setting in settings {
        let word = match &setting.kind {
            ExprKind::Function(rule) => rule.parameters.first().map(|name| &**name),
            _ => keyword(setting),
        };
        if word.is_some_and(|word| FIELD_WORDS.contains(&word)) {
            return Err(Diagnostic::at(setting.place, format!("`{}` takes no field", call.name))
                .hint("a field follows `over`, as in `interp f over GF(2)`"));
        }
        // Those are Mathematica's `x == 2` and Maple's `{x = 2}`.
        if has_equation(setting)
            || setting
                .as_items()
                .is_some_and(|all| all.iter().any(|own| own.as_binary(Operator::Bind).is_some()))
        {
            return Err(Diagnostic::at(setting.place, "sparsely takes no side relations")
                .hint("solve them for a variable, and use `subs`"));
        }
    }
    Ok(())
}

fn has_equation(expr: &Expr) -> bool {
    expr.as_binary(Operator::Equal).is_some() || expr.children().iter().any(has_equation)
}

fn tidied(lowering: &mut Lowering, value: Value) -> Value {
    match value {
        Value::Scalar(node) => Value::Scalar(lowering.graph.tidied(node)),
        Value::Array(mut array) => {
            Arc::make_mut(&mut array)
                .entries
                .iter_mut()
                .for_each(|entry| *entry = lowering.graph.tidied(*entry));
            Value::Array(array)
        }
        Value::Equation(sides) => {
            Value::Equation(Arc::new((*sides).clone().map(|side| tidied(lowering, side))))
        }
        Value::Items(items) => Value::Items(Arc::new(
            items.iter().map(|item| tidied(lowering, item.clone())).collect(),
        )),
        other => other,
    }
}

/// The names that SymPy makes of a word such as `x`, `a1:4`, `a:3` or `a:d`.
fn spelt_out(word: &str) -> Option<Vec<String>> {
    const MOST_NAMES: u32 = 1 << 20;
    let word: String = word.chars().filter(|c| !"\\{}".contains(*c)).collect();
    let Some((before, after)) = word.split_once(':') else { return Some(vec![word]) };
    if let Ok(end @ ..MOST_NAMES) = after.parse::<u32>() {
        let stem = before.trim_end_matches(|c: char| c.is_ascii_digit());
        let first = if stem == before { 0 } else { before[stem.len()..].parse().ok()? };
        return Some((first..end).map(|index| format!("{stem}{index}")).collect());
    }
    let (first, last) = (
        before.chars().next_back()?,
        after.parse::<char>().ok().filter(char::is_ascii_alphabetic)?,
    );
    Some(
        (first..=last)
            .map(|letter| format!("{}{letter}", &before[..before.len() - first.len_utf8()]))
            .collect(),
    )
}

/// The names in a string or several.
pub(super) fn declared_names(lowering: &mut Lowering, strings: &[Expr]) -> Fallible<Vec<Name>> {
    let mut names = Vec::new();
    for string in strings {
        for item in lowering.items(string)? {
            for word in Lowering::as_text(&item, string.place)?
                .split([' ', ','])
                .filter(|word| !word.is_empty())
            {
                let all = spelt_out(word).filter(|all| all.iter().all(|name| is_name(name)));
                names.extend(
                    all.ok_or_else(|| {
                        Diagnostic::at(string.place, format!("`{word}` is no name"))
                    })?
                    .into_iter()
                    .map(Name::from),
                );
            }
        }
    }
    Ok(names)
}

fn symbols(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let (strings, settings) = call.arguments.split_at(
        call.arguments
            .iter()
            .position(|own| keyword(own).is_some())
            .unwrap_or(call.arguments.len()),
    );
    if let Some(own) =
        settings.iter().find(|own| own.mentions("commutative") && own.mentions("False"))
    {
        return Err(Diagnostic::at(own.place, "all variables commute in sparsely"));
    }
    let Some(first) = strings.first() else { return Err(call.misfit()) };
    // MATLAB's sym(1)/3, sym('x', 'real') and sym('a', [2 2]).
    let strings = if call.name == "sym" { &strings[..1] } else { strings };
    if call.name == "sym" && !matches!(first.kind, ExprKind::Text(_)) {
        return lowering.value(first);
    }
    let names = declared_names(lowering, strings)?;
    if let ("sym", [name], Some(size)) = (
        call.name,
        &names[..],
        call.arguments.get(1).filter(|own| !matches!(own.kind, ExprKind::Text(_))),
    ) {
        let (rows, columns) = matrices::size(lowering, call, std::slice::from_ref(size))?;
        let entry = |index: usize| match rows == 1 || columns == 1 {
            true => lowering.graph.variable(&format!("{name}{}", index + 1)),
            false => lowering.graph.variable(&format!(
                "{name}{}_{}",
                index / columns + 1,
                index % columns + 1
            )),
        };
        return Ok(Value::shaped(
            Shape::Matrix(rows, columns),
            (0..rows * columns).map(entry).collect(),
        ));
    }
    if call.name == "var" && lowering.is_whole_command(call.place) {
        return Ok(Value::Freed(names.into()));
    }
    let are_functions = settings.iter().any(|own| own.mentions("cls") && own.mentions("Function"));
    let value = |name: Name| {
        if are_functions {
            Value::Unknown(name)
        } else {
            Value::Scalar(lowering.graph.variable(&name))
        }
    };
    let mut values: Vec<_> = names.into_iter().map(value).collect();
    if values.len() == 1 { Ok(values.remove(0)) } else { lowering.list(values, |_| call.place) }
}

fn map(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let (mut function, mut subject) = (&call.arguments[0], &call.arguments[1]);
    if call.spelling == Spelling::Method {
        std::mem::swap(&mut function, &mut subject);
    }
    let name = match &function.kind {
        ExprKind::Member(sides) if lowering.is_namespace(&sides[0]) => sides[1].as_name(),
        _ => function.as_name().filter(|name| !lowering.is_defined(name)),
    };
    let (array, mut entries) = (lowering.array(subject)?, Vec::new());
    if call.name == "Map"
        && matches!(array.shape, Shape::Matrix(..))
        && name.and_then(|name| builtins::find(name)).is_none_or(|own| own.names[0] != "simplify")
    {
        return Err(mismatch(
            "a list, since Mathematica would map over the rows",
            &(*array).clone().into(),
            subject.place,
        ));
    }
    let argument = Expr { kind: ExprKind::Name("the entry".into()), place: subject.place };
    lowering.repeat(array.entries.len() as u128, call.place, |lowering, index| {
        let entry = Value::Scalar(array.entries[index as usize]);
        let image = match name {
            Some(name) => {
                let applied = Expr::builtin(
                    name,
                    vec![argument.clone()],
                    Place { start: call.place.start, ..function.place },
                );
                lowering
                    .with_local(&"the entry".into(), entry, |lowering| lowering.value(&applied))?
            }
            None => lowering
                .value(function)
                .and_then(|function| lowering.apply(&function, vec![entry], call.place))?,
        };
        lowering.as_node(&image, function.place).map(|node| entries.push(node))
    })?;
    Ok(Value::shaped(array.shape, entries))
}
