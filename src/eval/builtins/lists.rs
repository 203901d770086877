//! Lists, and the rows of the sums and products over ranges.

use super::matrix_forms::without_ring;
use super::sums::{self, Fold};
use crate::answer::Shape;
use crate::eval::lower::Lowering;
use crate::eval::lower::builtin::{ANY, Builtin, Call};
use crate::eval::lower::comprehension::{Range, Sequence};
use crate::eval::lower::convert::mismatch;
use crate::eval::names::Marks;
use crate::eval::value::{Array, Value};
use crate::syntax::diagnostic::{Diagnostic, Fallible};

pub const ALL: &[Builtin] = &[
    Builtin {
        names: &["sum", "Sum", "add", "symsum", "summation", "Total"],
        signature: "sum(EXPR, i = 1..n)",
        help: "The sum over a range of integers, or over several, the outermost first. With \
               no range, the sum of a list.",
        example: "sum(a[i]*x^i, i = 0..2)",
        arguments: 1..=ANY,
        lower: |lowering, call| sums::fold(lowering, call, Fold::Sum),
    },
    Builtin {
        names: &["prod", "Product", "Prod", "product", "mul", "symprod"],
        signature: "prod(EXPR, i = 1..n)",
        help: "The product over ranges or of a list, as for `sum`.",
        example: "prod(x - i, i = 1..3)",
        arguments: 1..=ANY,
        lower: |lowering, call| sums::fold(lowering, call, Fold::Product),
    },
    Builtin {
        names: &["table", "Table", "makelist", "seq"],
        signature: "table(EXPR, i = 1..n)",
        help: "The list of values over a range, or the matrix over two. [EXPR for i in 1..n \
               if COND] is a list too.",
        example: "table(x^i*y^j, i = 1..2, j = 0..1)",
        arguments: 2..=ANY,
        lower: |lowering, call| sums::fold(lowering, call, Fold::List),
    },
    Builtin {
        names: &["range", "Range"],
        signature: "range([first,] end [, step])",
        help: "Python's list of integers from 0 or from `first`, without the end. `Range` is \
               Mathematica's, from 1 and with it.",
        example: "[x^k for k in range(3)]",
        arguments: 1..=3,
        lower: range,
    },
    Builtin {
        names: &["length", "Length", "len", "numel", "nops", "numelems"],
        signature: "length(v)",
        help: "The number of items in a list, or of vectors in a null space. Of a matrix, it \
               is the longer side.",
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
        lower: list,
    },
    Builtin {
        names: &["first", "First"],
        signature: "first(v)",
        help: "The first item of a list. Mathematica's `First` of a solution is that solution.",
        example: "first([a, b])",
        arguments: 1..=1,
        lower: first,
    },
];

fn range(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    // Python starts at 0 and leaves out the end. Mathematica starts at 1 and takes it in.
    let is_python = call.name == "range";
    let (first, end) = match call.arguments {
        [end] if is_python => (0, end),
        [end] => (1, end),
        all => (lowering.small(&all[0], "the start of a range")?, &all[1]),
    };
    let end = lowering.small(end, "the end of a range")?;
    let step = lowering.step(call.arguments.get(2))?;
    let last = if is_python { end.saturating_sub(step.signum()) } else { end };

    let range = Range::new(first, last, step);
    lowering.spend(range.count.into(), call.place)?;
    let mut entries = Vec::with_capacity(range.count as usize);
    for position in 0..range.count {
        entries.push(lowering.graph.integer(range.at(position)));
    }
    Ok(Array::list(entries).into())
}

fn length(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let (value, marks) = lowering.marked_value(&call.arguments[0])?;
    let (rows, columns) = match (&value, value.shape()) {
        (Value::Items(items), _) => return Ok(Value::Count(items.len() as i64)),
        (_, Some(Shape::List(length))) => return Ok(Value::Count(length as i64)),
        (_, Some(Shape::Matrix(rows, columns))) => (rows, columns),
        _ => return Err(mismatch("a list or a matrix", &value, call.arguments[0].place)),
    };
    // Each system has its length of a matrix, and the name tells which is meant.
    let length = match call.name {
        _ if marks.has(Marks::BASIS) => rows,
        "numel" | "numelems" => rows * columns,
        "len" if marks.has(Marks::SYMPY) => rows * columns,
        "length" if rows < columns => {
            if rows > 1 {
                let note = "the length of a matrix is its longer side, as in MATLAB; size(M, 1) \
                            counts its rows";
                lowering.note(note.into());
            }
            columns
        }
        _ => rows,
    };
    Ok(Value::Count(length as i64))
}

fn list(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let items = match without_ring(lowering, call.arguments)? {
        [only] => lowering.items(only)?,
        // Maple and Sage may give the size first.
        [size, list] if call.name.eq_ignore_ascii_case("vector") && list.as_items().is_some() => {
            let size = lowering.natural(size, "the size")?;
            let items = lowering.items(list)?;
            if items.len() as u64 != size {
                return Err(call.misfit());
            }
            items
        }
        all => lowering.values(all)?,
    };
    // Maple's `Vector(3)` is three zeros, and not the list of one 3.
    if call.name == "Vector" && items.len() == 1 && call.arguments[0].as_items().is_none() {
        return Err(call.misfit());
    }
    lowering.list(items, |_| call.place)
}

fn first(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let list = &call.arguments[0];
    let value = lowering.value(list)?;
    // Mathematica gives a list of solutions, of which sparsely has only the one.
    if call.name == "First" && value.labels().is_some() {
        return Ok(value);
    }
    match lowering.sequence(list)? {
        Sequence::Items(mut items) if !items.is_empty() => Ok(items.swap_remove(0)),
        _ => Err(Diagnostic::at(list.place, "expected a list that is not empty")),
    }
}
