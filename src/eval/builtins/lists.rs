//! Lists, sums and products over ranges.

use super::{ANY, Builtin, Call, Spelling, matrices};
use crate::answer::Shape;
use crate::blackbox::graph::{BuildError, MAX_CONSTANT_BITS};
use crate::blackbox::node::Place;
use crate::eval::lower::Lowering;
use crate::eval::lower::comprehension::{Course, Range};
use crate::eval::lower::convert::mismatch;
use crate::eval::names::Marks;
use crate::eval::value::Value;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Expr, ExprKind, Name, Operator};

pub const ALL: &[Builtin] = &[
    Builtin {
        names: &["sum", "Sum", "add", "symsum", "summation", "Total"],
        signature: "sum(EXPR, i = 1..n)",
        help: "The sum over a range of integers, or over several, the outermost first. With no range, the sum of a list.",
        example: "sum(a[i]*x^i, i = 0..2)",
        arguments: 1..=ANY,
        lower: |lowering, call| fold(lowering, call, &call.arguments[0], &loops(call)?, Fold::Sum),
    },
    Builtin {
        names: &["prod", "Product", "Prod", "product", "mul", "symprod"],
        signature: "prod(EXPR, i = 1..n)",
        help: "The product over ranges or of a list, as for `sum`.",
        example: "prod(x - i, i = 1..3)",
        arguments: 1..=ANY,
        lower: |lowering, call| {
            fold(lowering, call, &call.arguments[0], &loops(call)?, Fold::Product)
        },
    },
    Builtin {
        names: &["table", "Table", "makelist", "seq"],
        signature: "table(EXPR, i = 1..n)",
        help: "The list of values over a range, or the matrix over two. [EXPR for i in 1..n if COND] is a list too.",
        example: "table(x^i*y^j, i = 1..2, j = 0..1)",
        arguments: 2..=ANY,
        lower: |lowering, call| {
            if call.spelling == Spelling::Square {
                lowering.traits.marks.add(Marks::BRACES);
            }
            fold(lowering, call, &call.arguments[0], &loops(call)?, Fold::List)
        },
    },
    Builtin {
        names: &["range", "Range"],
        signature: "range([first,] end [, step])",
        help: "Python's list of integers from 0 or from `first`, without the end. `Range` is Mathematica's, from 1 and with it.",
        example: "[x^k for k in range(3)]",
        arguments: 1..=3,
        lower: range,
    },
    Builtin {
        names: &["length", "Length", "len", "numel", "nops", "numelems"],
        signature: "length(v)",
        help: "The number of items in a list, or of vectors in a null space. Of a matrix, it is the longer side.",
        example: "length([a, b, c])",
        arguments: 1..=1,
        lower: length,
    },
    Builtin {
        names: &["list", "List", "vector", "Vector", "tuple", "Dict", "dict"],
        signature: "list(a, b, ...)",
        help: "The list of the arguments, or of the entries of one matrix.",
        example: "list([[a, b], [c, d]])",
        arguments: 1..=ANY,
        lower: |lowering, call| {
            let items = match matrices::without_ring(lowering, call.arguments)? {
                [only] => lowering.items(only)?,
                [size, only]
                    if call.name.eq_ignore_ascii_case("vector") && only.as_items().is_some() =>
                {
                    let (size, items) =
                        (lowering.natural(size, "the size")?, lowering.items(only)?);
                    Some(items)
                        .filter(|items| items.len() as u64 == size)
                        .ok_or_else(|| call.misfit())?
                }
                all => lowering.values(all)?,
            };
            match &items[..] {
                [_] if call.name == "Vector" && call.arguments[0].as_items().is_none() => {
                    Err(call.misfit())
                }
                _ => lowering.list(items, |_| call.place),
            }
        },
    },
    Builtin {
        names: &["first", "First"],
        signature: "first(v)",
        help: "The first item of a list. Mathematica's `First` of a solution is that solution.",
        example: "first([a, b])",
        arguments: 1..=1,
        lower: |lowering, call| match lowering.value(&call.arguments[0])? {
            solution if solution.labels().is_some() && call.name == "First" => Ok(solution),
            _ => match lowering.course(&call.arguments[0])? {
                Course::Items(mut items) if !items.is_empty() => Ok(items.swap_remove(0)),
                _ => Err(Diagnostic::at(
                    call.arguments[0].place,
                    "expected a list that is not empty",
                )),
            },
        },
    },
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fold {
    Sum,
    Product,
    List,
}

/// An index and what it runs through.
struct Loop<'a> {
    name: &'a Name,
    bounds: Bounds<'a>,
    /// Whether falling bounds take terms away, as in SymPy and Maple. Elsewhere there are none.
    may_fall: bool,
}

enum Bounds<'a> {
    /// A range, a list, or in Mathematica the last integer.
    Source(&'a Expr),
    Ends([&'a Expr; 2], Option<&'a Expr>),
}

/// `i = a..b`, Mathematica's `{i, a, b}`, SymPy's `(i, a, b)`, or MATLAB's and Maxima's `i, a, b`.
fn loops<'a>(call: &Call<'a>) -> Fallible<Vec<Loop<'a>>> {
    let is_maple =
        call.spelling == Spelling::Round && ["Sum", "Product", "product"].contains(&call.name);
    let of_parts = |parts: &'a [Expr], may_fall| {
        let bounds = match parts.get(1..)? {
            [source] => Bounds::Source(source),
            [first, last, step @ ..] if step.len() <= 1 => {
                Bounds::Ends([first, last], step.first())
            }
            _ => return None,
        };
        Some(Loop { name: parts[0].as_name()?, bounds, may_fall })
    };
    let ranges = &call.arguments[1..];
    if let Some(only) = of_parts(ranges, false).filter(|_| ranges.len() > 2) {
        return Ok(vec![only]);
    }
    let read = |expr: &'a Expr| {
        let found = match &expr.kind {
            ExprKind::Binary(Operator::Bind, sides) => of_parts(&sides[..], is_maple),
            ExprKind::Tuple(parts) => of_parts(parts, true),
            _ => expr.as_items().and_then(|parts| of_parts(parts, false)),
        };
        found.ok_or_else(|| Diagnostic::at(expr.place, "expected a range such as i = 1..n"))
    };
    let mut loops = ranges.iter().map(read).collect::<Fallible<Vec<_>>>()?;
    // SymPy writes the innermost first.
    let needs_later = |(index, range): (usize, &Expr)| {
        matches!(range.kind, ExprKind::Tuple(_))
            && loops[index + 1..].iter().any(|later| range.mentions(later.name))
    };
    if ranges.iter().enumerate().any(needs_later) {
        loops.reverse();
    }
    Ok(loops)
}

impl Loop<'_> {
    /// What it runs through, and whether those terms are taken away.
    fn course(&self, lowering: &mut Lowering) -> Fallible<(Course, bool)> {
        let (ends, step) = match self.bounds {
            Bounds::Ends(ends, step) => (ends, step),
            Bounds::Source(source) => match source.as_binary(Operator::Range) {
                Some([first, last]) => ([first, last], None),
                None if source.as_binary(Operator::Colon).is_some()
                    || lowering.value(source)?.shape() != Some(Shape::Scalar) =>
                {
                    return Ok((lowering.course(source)?, false));
                }
                None => return Ok((Course::Range(lowering.range(None, source, None)?), false)),
            },
        };
        let range = lowering.range(Some(ends[0]), ends[1], step)?;
        if range.count > 0 || !self.may_fall {
            return Ok((Course::Range(range), false));
        }
        let last = lowering.small(ends[1], "the end of a range")?;
        Ok((Course::Range(Range::new(last + 1, range.first - 1, 1)), true))
    }
}

fn fold(
    lowering: &mut Lowering,
    call: &Call,
    body: &Expr,
    loops: &[Loop],
    kind: Fold,
) -> Fallible<Value> {
    /// Parts are combined in batches, so that a constant that outgrows its limit is soon noticed.
    const BATCH: usize = 1 << 16;
    let place: Place = call.place;
    let combine = |lowering: &mut Lowering, parts| match kind {
        Fold::Sum => lowering.add(parts, place),
        Fold::Product => lowering.multiply(parts, place),
        Fold::List => lowering.list(parts, |_| body.place),
    };
    let Some((outer, inner)) = loops.split_first() else {
        let items = match lowering.value(body)? {
            list if matches!(
                list.shape(),
                Some(Shape::List(_) | Shape::Matrix(1, _) | Shape::Matrix(_, 1)) | None
            ) =>
            {
                lowering.as_items(list, body.place)?
            }
            // A comprehension of lists has become a matrix.
            _ if matches!(body.kind, ExprKind::Comprehension(_)) && kind == Fold::Sum => {
                match lowering.course(body)? {
                    Course::Items(rows) => rows,
                    Course::Range(_) => return Err(call.misfit()),
                }
            }
            _ => return Err(Diagnostic::at(place, "a range such as i = 1..n is missing")),
        };
        return combine(lowering, items);
    };
    let ((course, falls), mut parts, mut batches) =
        (outer.course(lowering)?, Vec::new(), Vec::new());
    // A product's leading integers wait, since their logarithms may refuse it far sooner.
    let mut integers = Vec::new();
    lowering.run_through(&course, place, |lowering, index| {
        let part = |lowering: &mut Lowering| {
            if inner.is_empty() {
                lowering.value(body)
            } else {
                fold(lowering, call, body, inner, kind)
            }
        };
        parts.push(lowering.with_local(outer.name, index, part)?);
        if parts.len() == BATCH && kind != Fold::List {
            let batch = std::mem::take(&mut parts);
            match small_integers(&batch) {
                Some(factors) if kind == Fold::Product && batches.is_empty() => {
                    integers.extend(factors);
                }
                _ => batches.push(combine(lowering, batch)?),
            }
        }
        Ok(())
    })?;
    if !integers.is_empty() {
        let rest = if batches.is_empty() { small_integers(&parts) } else { None };
        // The logarithm of zero is minus infinity, so a product with that factor passes.
        let bits = |factor: &i64| (factor.unsigned_abs() as f64).log2();
        if let Some(rest) = rest
            && integers.iter().chain(&rest).map(bits).sum::<f64>() > MAX_CONSTANT_BITS as f64
        {
            return Err(Diagnostic::of_build(place, BuildError::ConstantTooLarge));
        }
        let mut leading = Vec::new();
        for batch in integers.chunks(BATCH) {
            leading.push(combine(lowering, batch.iter().copied().map(Value::Integer).collect())?);
        }
        batches.splice(..0, leading);
    }
    batches.append(&mut parts);
    let whole = combine(lowering, batches)?;
    match kind {
        Fold::Sum if falls => lowering.negate(whole, place),
        Fold::Product if falls => lowering.power_of([whole, Value::Integer(-1)], [place; 2]),
        _ => Ok(whole),
    }
}

fn small_integers(values: &[Value]) -> Option<Vec<i64>> {
    let integer = |value: &Value| match value {
        Value::Integer(integer) => Some(*integer),
        _ => None,
    };
    values.iter().map(integer).collect()
}

fn range(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let (first, last) = match call.arguments {
        [last] => (None, last),
        all => (Some(&all[0]), &all[1]),
    };
    let is_python = call.name == "range";
    let first = first
        .map_or(Ok(i64::from(!is_python)), |first| lowering.small(first, "the start of a range"))?;
    let (last, step) =
        (lowering.small(last, "the end of a range")?, lowering.step(call.arguments.get(2))?);
    let range =
        Range::new(first, if is_python { last.saturating_sub(step.signum()) } else { last }, step);
    lowering.spend(range.count.into(), call.place)?;
    let entries =
        (0..range.count).map(|position| lowering.graph.integer(range.at(position))).collect();
    Ok(Value::shaped(Shape::List(range.count as usize), entries))
}

fn length(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let (value, marks) = lowering.marked(|lowering| lowering.value(&call.arguments[0]))?;
    Ok(Value::Count(match (&value, value.shape()) {
        (Value::Items(items), _) => items.len(),
        (_, Some(Shape::List(length))) => length,
        (_, Some(Shape::Matrix(rows, columns))) => match call.name {
            _ if marks.has(Marks::BASIS) => rows,
            "numel" | "numelems" => rows * columns,
            "len" if marks.has(Marks::SYMPY) => rows * columns,
            "length" if rows < columns => {
                if rows > 1 {
                    lowering.note("the length of a matrix is its longer side, as in MATLAB; size(M, 1) counts its rows".into());
                }
                columns
            }
            _ => rows,
        },
        _ => return Err(mismatch("a list or a matrix", &value, call.arguments[0].place)),
    } as i64))
}
