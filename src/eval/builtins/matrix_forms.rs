//! The many ways in which systems write `matrix(...)`, and the sizes of a matrix.

use std::sync::Arc;

use crate::answer::Shape;
use crate::eval::lower::Lowering;
use crate::eval::lower::builtin::{Call, Spelling, is_named};
use crate::eval::lower::convert::mismatch;
use crate::eval::lower::matrices::Stacking;
use crate::eval::names::Marks;
use crate::eval::value::Value;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Expr, Operator};

/// The arguments without Sage's leading ring.
pub fn without_ring<'a>(lowering: &Lowering, arguments: &'a [Expr]) -> Fallible<&'a [Expr]> {
    let [ring, rest @ ..] = arguments else { return Ok(arguments) };
    if ring.children().first().is_some_and(|head| is_named(head, "GF")) {
        return Err(Diagnostic::at(ring.place, "a matrix has no field of its own")
            .hint("leave it out, and write `field GF(p)` before"));
    }
    let Some(name) = ring.as_name() else { return Ok(arguments) };
    let is_ring = match lowering.peek(name) {
        Some(value) => matches!(value, Value::Namespace),
        None => ["QQ", "ZZ", "SR"].contains(&&**name),
    };
    Ok(if is_ring && !rest.is_empty() { rest } else { arguments })
}

/// The rows and the columns, from one size for a square, two sizes, or a list of two. It pays for
/// the entries.
pub fn read_size(
    lowering: &mut Lowering,
    call: &Call,
    written: &[Expr],
) -> Fallible<(usize, usize)> {
    let values = match written {
        [only] => lowering.items(only)?,
        all => lowering.values(all)?,
    };
    if !matches!(values.len(), 1 | 2) {
        return Err(call.misfit());
    }
    let mut side = |value: &Value, expr: &Expr| {
        usize::try_from(lowering.as_small(value, expr.place, "a size")?)
            .map_err(|_| Diagnostic::at(expr.place, "a size cannot be negative"))
    };
    let rows = side(&values[0], &written[0])?;
    let columns = side(&values[values.len() - 1], &written[written.len() - 1])?;
    lowering.spend(rows.max(1) as u128 * columns.max(1) as u128, call.place)?;
    Ok((rows, columns))
}

/// Where a matrix of zeros and ones has its ones.
#[derive(Clone, Copy)]
pub enum Ones {
    Nowhere,
    OnDiagonal,
    Everywhere,
}

/// The matrix of zeros and ones whose size the call gives.
pub fn filled(lowering: &mut Lowering, call: &Call, ones: Ones) -> Fallible<Value> {
    let sizes = without_ring(lowering, call.arguments)?;
    let (rows, columns) = read_size(lowering, call, sizes)?;
    let mut entries = vec![lowering.graph.integer(0); rows * columns];
    let one = lowering.graph.integer(1);
    match ones {
        Ones::Nowhere => {}
        Ones::OnDiagonal => {
            for row in 0..rows.min(columns) {
                entries[row * columns + row] = one;
            }
        }
        Ones::Everywhere => entries.fill(one),
    }
    Ok(Value::shaped(Shape::Matrix(rows, columns), entries))
}

/// The last argument gives the entries, and those before it are most often sizes.
pub fn matrix(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let arguments = without_ring(lowering, call.arguments)?;
    let (source, sizes) = arguments.split_last().expect("there is an argument");
    let cells = source.as_items().unwrap_or_default();
    if !sizes.is_empty() && !cells.is_empty() && cells.iter().all(is_cell) {
        return by_cells(lowering, call, sizes, cells);
    }

    let given = lowering.value(source)?;
    // SymPy's and Sage's matrices are marked, since their indices count from zero.
    let counts_from_one =
        matches!(&given, Value::Function(rule) if !rule.function.counts_from_zero);
    let is_sympy = call.name != "matrix" && call.spelling != Spelling::Square && !counts_from_one;
    let is_sage = arguments.len() < call.arguments.len();
    if is_sympy || is_sage {
        lowering.traits.marks.add(Marks::SYMPY);
    }

    if let Some(first) = sizes.first() {
        if let Value::Function(_) = given {
            let first_index = if counts_from_one { 1 } else { 0 };
            return by_rule(lowering, call, sizes, &given, first_index, source);
        }
        // Maxima gives the rows one by one.
        if lowering.value(first)?.is_array() {
            let rows = lowering.values(arguments)?;
            return lowering.list(rows, |index| arguments[index].place);
        }
        // Maple's `Matrix(m, n)` has only sizes.
        if sizes.len() == 1 && given.as_small().is_some() {
            return filled(lowering, call, Ones::Nowhere);
        }
    }
    by_entries(lowering, call, sizes, &given, source)
}

/// The matrix whose entries a function of the row and the column gives.
fn by_rule(
    lowering: &mut Lowering,
    call: &Call,
    sizes: &[Expr],
    rule: &Value,
    first_index: i64,
    source: &Expr,
) -> Fallible<Value> {
    let (rows, columns) = read_size(lowering, call, sizes)?;
    let mut entries = Vec::new();
    lowering.repeat(rows as u128 * columns as u128, call.place, &mut |lowering, position| {
        let row = Value::Integer((position / columns) as i64 + first_index);
        let column = Value::Integer((position % columns) as i64 + first_index);
        let entry = lowering.apply(rule, vec![row, column], source.place)?;
        entries.push(lowering.as_node(&entry, source.place)?);
        Ok(())
    })?;
    Ok(Value::shaped(Shape::Matrix(rows, columns), entries))
}

/// The matrix of a list of rows, of blocks, or of all entries by rows.
fn by_entries(
    lowering: &mut Lowering,
    call: &Call,
    sizes: &[Expr],
    given: &Value,
    source: &Expr,
) -> Fallible<Value> {
    let place = source.place;
    let array = match given {
        Value::Items(blocks) if blocks.iter().all(Value::is_array) => {
            lowering.stack(blocks, Stacking::OneAboveAnother, &|_| place)?
        }
        _ if given.is_array() => Arc::unwrap_or_clone(lowering.as_array(given, place)?),
        _ => return Err(mismatch("a function such as (i, j) -> i + j, or a list", given, place)),
    };
    let (rows, columns) =
        if sizes.is_empty() { array.shape.size() } else { read_size(lowering, call, sizes)? };
    let shape = Shape::Matrix(rows, columns);
    if array.shape.size() != (rows, columns) && array.shape != Shape::List(rows * columns) {
        return Err(Diagnostic::at(place, format!("{} does not fill {shape}", array.shape)));
    }
    Ok(Value::shaped(shape, array.entries))
}

fn is_cell(expr: &Expr) -> bool {
    expr.as_binary(Operator::Bind).is_some() || expr.as_binary(Operator::Colon).is_some()
}

/// Maple's `{(i, j) = EXPR}`, or Python's `{(i, j): EXPR}`, which counts from zero.
fn by_cells(
    lowering: &mut Lowering,
    call: &Call,
    sizes: &[Expr],
    cells: &[Expr],
) -> Fallible<Value> {
    let (rows, columns) = read_size(lowering, call, sizes)?;
    let mut entries = vec![lowering.graph.integer(0); rows * columns];
    for cell in cells {
        let [key, value] = cell.children() else { return Err(call.misfit()) };
        let Some([row, column]) = key.as_items() else {
            return Err(Diagnostic::at(key.place, "expected a position such as (1, 2)"));
        };
        let first_index = if cell.as_binary(Operator::Bind).is_some() { 1 } else { 0 };
        let row = position(lowering, row, first_index, rows)?;
        let column = position(lowering, column, first_index, columns)?;
        entries[row * columns + column] = lowering.node(value)?;
    }
    Ok(Value::shaped(Shape::Matrix(rows, columns), entries))
}

/// The position, from zero, of an index among `length` that count from `first`.
fn position(lowering: &mut Lowering, written: &Expr, first: i64, length: usize) -> Fallible<usize> {
    let index = lowering.small(written, "an index")?;
    let last = first + length as i64 - 1;
    if index < first || index > last {
        let message = format!("the index {index} is outside {first}..{last}");
        return Err(Diagnostic::at(written.place, message));
    }
    Ok((index - first) as usize)
}
