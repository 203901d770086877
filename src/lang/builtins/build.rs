//! Built-ins that make boxes from indices and from other boxes.

use super::{ANY, Builtin, Call};
use crate::blackbox::{NodeId, Place};
use crate::lang::lower::mismatch;
use crate::lang::syntax::{ExprKind, Operator};
use crate::lang::{Diagnostic, Expr, Fallible, Lowering, Name, Shape, Value};

pub const ALL: &[Builtin] = &[
    Builtin {
        names: &["matrix", "Matrix"],
        signature: "matrix(rows, cols, (i, j) -> EXPR)",
        help: "The matrix with these entries; i and j count from 1. A list of rows, or sizes and a list of entries, do too.",
        example: "matrix(2, 3, (i, j) -> x^i*y^j)",
        arguments: 1..=3,
        lower: matrix,
    },
    Builtin {
        names: &["identity", "IdentityMatrix", "Identity", "eye"],
        signature: "identity(n)",
        help: "The n×n identity matrix.",
        example: "x*identity(2)",
        arguments: 1..=1,
        lower: |lowering, call| {
            let size = lowering.natural(&call.arguments[0], "the size")?;
            Ok(lowering.identity(size as usize, call.place)?.into())
        },
    },
    Builtin {
        names: &["sum", "Sum"],
        signature: "sum(EXPR, i = 1..n)",
        help: "The sum over a range of integers, or over several, the outermost first. With no range, the sum of a list.",
        example: "sum(a[i]*x^i, i = 0..2)",
        arguments: 1..=ANY,
        lower: |lowering, call| {
            fold(lowering, &call.arguments[0], &call.arguments[1..], call.place, Lowering::add)
        },
    },
    Builtin {
        names: &["prod", "Product", "Prod", "product"],
        signature: "prod(EXPR, i = 1..n)",
        help: "The product over ranges or of a list, as for `sum`.",
        example: "prod(x - i, i = 1..3)",
        arguments: 1..=ANY,
        lower: |lowering, call| {
            fold(lowering, &call.arguments[0], &call.arguments[1..], call.place, Lowering::multiply)
        },
    },
    Builtin {
        names: &["subs", "Subs", "ReplaceAll"],
        signature: "subs(f, x = EXPR, ...)",
        help: "f with each variable replaced, all at once.",
        example: "subs(x^2 - y, x = y, y = x)",
        arguments: 2..=ANY,
        lower: subs,
    },
    Builtin {
        names: &["diff", "Diff", "D"],
        signature: "diff(f, x)",
        help: "The partial derivative. More variables may follow, and a number repeats the variable before it.",
        example: "diff(1/(1 - x*y), x)",
        arguments: 2..=ANY,
        lower: diff,
    },
    Builtin {
        names: &["sqrt", "Sqrt"],
        signature: "sqrt(d)",
        help: "The square root of a rational constant. Unless d is a square, it needs the field Q(sqrt(d)).",
        example: "interp (x + sqrt(8))^2 over Q(sqrt(2))",
        arguments: 1..=1,
        lower: |lowering, call| {
            let radicand = lowering.rational(&call.arguments[0], "the argument of sqrt")?;
            lowering
                .build(call.place, |graph| graph.square_root(radicand, call.place))
                .map(Value::Scalar)
        },
    },
    Builtin {
        names: &["Rational"],
        signature: "Rational(a, b)",
        help: "The constant a/b, as SymPy writes it.",
        example: "Rational(2, 6)*x",
        arguments: 1..=2,
        lower: |lowering, call| {
            let mut factors = vec![lowering.node(&call.arguments[0])?];
            if let Some(below) = call.arguments.get(1) {
                let node = lowering.node(below)?;
                factors
                    .push(lowering.build(below.place, |graph| graph.inverse(node, below.place))?);
            }
            lowering.build(call.place, |graph| graph.product(factors)).map(Value::Scalar)
        },
    },
];

fn matrix(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let (source, sizes) = call.arguments.split_last().expect("there is an argument");
    let sizes =
        sizes.iter().map(|size| lowering.natural(size, "a size")).collect::<Fallible<Vec<_>>>()?;
    let (size, given) = (
        sizes.first().zip(sizes.last()).map(|(&rows, &columns)| (rows as usize, columns as usize)),
        lowering.value(source)?,
    );
    let Some((rows, columns)) = size.filter(|_| matches!(given, Value::Function(_))) else {
        let array = Some(lowering.as_array(&given, source.place)?)
            .filter(|array| array.shape != Shape::Scalar);
        let array = array.ok_or_else(|| {
            mismatch("a function such as (i, j) -> i + j, or a list", &given, source.place)
        })?;
        let (rows, columns) = size.unwrap_or(array.shape.size());
        if array.shape.size() != (rows, columns)
            && Some(array.shape) != rows.checked_mul(columns).map(Shape::List)
        {
            return Err(Diagnostic::at(
                source.place,
                format!("{} does not fill {}", array.shape, Shape::Matrix(rows, columns)),
            ));
        }
        return Ok(Value::shaped(Shape::Matrix(rows, columns), array.entries.clone()));
    };
    let mut entries = Vec::new();
    lowering
        .spend(if rows == 0 || columns == 0 { rows.max(columns) as u128 } else { 0 }, call.place)?;
    lowering.repeat(rows as u128 * columns as u128, call.place, |lowering, index| {
        let indices = [index / columns as u64, index % columns as u64]
            .map(|index| Value::Integer(index as i64 + 1));
        let entry = lowering.apply(&given, indices.into(), source.place)?;
        entries.push(lowering.as_node(&entry, source.place)?);
        Ok(())
    })?;
    Ok(Value::shaped(Shape::Matrix(rows, columns), entries))
}

/// `i = a..b`, Mathematica's `{i, a, b}` and `{i, b}`, or SymPy's `(i, a, b)`.
fn range<'a>(lowering: &mut Lowering, expr: &'a Expr) -> Fallible<(&'a Name, i64, i64)> {
    let parts = match (&expr.kind, expr.children()) {
        (ExprKind::Binary(Operator::Bind, _), [name, ends]) => {
            ends.as_binary(Operator::Range).map(|[first, last]| (name, Some(first), last))
        }
        (ExprKind::List(_) | ExprKind::Tuple(_), [name, first, last]) => {
            Some((name, Some(first), last))
        }
        (ExprKind::List(_), [name, last]) => Some((name, None, last)),
        _ => None,
    };
    let Some((Some(name), first, last)) =
        parts.map(|(name, first, last)| (name.as_name(), first, last))
    else {
        return Err(Diagnostic::at(expr.place, "expected a range such as i = 1..n"));
    };
    let first = first.map_or(Ok(1), |first| lowering.small(first, "the start of a range"))?;
    Ok((name, first, lowering.small(last, "the end of a range")?))
}

fn fold<'a>(
    lowering: &mut Lowering<'a>,
    body: &Expr,
    ranges: &[Expr],
    place: Place,
    combine: fn(&mut Lowering<'a>, Vec<Value>, Place) -> Fallible<Value>,
) -> Fallible<Value> {
    /// Parts are combined in batches, so that a constant that outgrows its limit is soon noticed.
    const BATCH: usize = 1 << 16;
    let Some((outer, inner)) = ranges.split_first() else {
        let items = match lowering.value(body)? {
            list if matches!(list.shape(), Some(Shape::List(_)) | None) => {
                lowering.as_items(list, body.place)?
            }
            _ => return Err(Diagnostic::at(place, "a range such as i = 1..n is missing")),
        };
        return combine(lowering, items, place);
    };
    let ((name, first, last), mut parts, mut batches) =
        (range(lowering, outer)?, Vec::new(), Vec::new());
    lowering.repeat(
        (i128::from(last) - i128::from(first) + 1).max(0) as u128,
        place,
        |lowering, offset| {
            let part = |lowering: &mut Lowering<'a>| {
                if inner.is_empty() {
                    lowering.value(body)
                } else {
                    fold(lowering, body, inner, place, combine)
                }
            };
            parts.push(lowering.with_local(name, Value::Integer(first + offset as i64), part)?);
            if parts.len() == BATCH {
                batches.push(combine(lowering, std::mem::take(&mut parts), place)?);
            }
            Ok(())
        },
    )?;
    batches.append(&mut parts);
    combine(lowering, batches, place)
}

/// Collects `x = a`, `x == a`, `x -> a`, and lists of these.
fn replacements(
    lowering: &mut Lowering,
    expr: &Expr,
    pairs: &mut Vec<(NodeId, NodeId)>,
) -> Fallible<()> {
    let (variable, image) = match (&expr.kind, expr.children()) {
        (ExprKind::List(items), _) => {
            return items.iter().try_for_each(|item| replacements(lowering, item, pairs));
        }
        (ExprKind::Binary(Operator::Bind | Operator::Equal, _), [variable, image]) => {
            (lowering.variable(variable)?, image)
        }
        (ExprKind::Function(function), [image]) if function.parameters.len() == 1 => (
            lowering.variable(&Expr {
                kind: ExprKind::Name(function.parameters[0].clone()),
                place: expr.place,
            })?,
            image,
        ),
        _ => return Err(Diagnostic::at(expr.place, "expected a replacement such as x = y + 1")),
    };
    if pairs.iter().any(|pair| pair.0 == variable) {
        return Err(Diagnostic::at(expr.place, "this variable is replaced twice"));
    }
    pairs.push((variable, lowering.node(image)?));
    Ok(())
}

fn subs(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let (mut array, mut pairs) = ((*lowering.array(&call.arguments[0])?).clone(), Vec::new());
    call.arguments[1..]
        .iter()
        .try_for_each(|argument| replacements(lowering, argument, &mut pairs))?;
    array.entries = lowering
        .build(call.place, |graph| graph.substitute(&array.entries, &pairs))
        .map_err(|error| {
            let help = (error.place != call.place).then(|| {
                "a substitution makes it zero; if that pole cancels, use `rinterp` first".to_owned()
            });
            error.help(help)
        })?;
    Ok(array.into())
}

fn diff(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let (array, mut orders) = (lowering.array(&call.arguments[0])?, Vec::<(NodeId, u64)>::new());
    // Mathematica writes an order as {x, n}.
    for argument in call.arguments[1..].iter().flat_map(|argument| match &argument.kind {
        ExprKind::List(pair) if pair.len() == 2 => &pair[..],
        _ => std::slice::from_ref(argument),
    }) {
        match (lowering.value(argument)?, orders.last_mut()) {
            (Value::Integer(order @ 0..), Some(last)) => last.1 = order as u64,
            (value, _) => orders.push((lowering.as_variable(&value, argument.place)?, 1)),
        }
    }
    let mut entries = array.entries.clone();
    for (variable, order) in orders {
        lowering.repeat(order.into(), call.place, |lowering, _| {
            let before = lowering.graph.len();
            entries = lowering.build(call.place, |graph| graph.derivative(&entries, variable))?;
            lowering.spend((lowering.graph.len() - before) as u128, call.place)
        })?;
    }
    Ok(Value::shaped(array.shape, entries))
}
