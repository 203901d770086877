//! Linear algebra. Each built-in becomes an instruction of the box; nothing is eliminated here.

use crate::answer::Shape;
use crate::blackbox::graph::{BuildError, Graph};
use crate::blackbox::node::{NodeId, Place};
use crate::eval::lower::Lowering;
use crate::eval::lower::builtin::{Builtin, Call, Spelling};
use crate::eval::names::Marks;
use crate::eval::value::{Array, Value};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::grammar::is_name;

/// Up to this size each entry of an adjugate is a separate determinant, and nothing is divided.
const MOST_BY_COFACTORS: usize = 5;

pub const ALL: &[Builtin] = &[
    Builtin {
        names: &["det", "Det", "Determinant", "determinant", "newdet", "berkowitz_det"],
        signature: "det(M)",
        help: "The determinant of a square matrix.",
        example: "interp det([[a, b], [c, d]])",
        arguments: 1..=1,
        lower: determinant,
    },
    Builtin {
        names: &["pfaffian", "Pfaffian"],
        signature: "pfaffian(M)",
        help: "The Pfaffian of a skew-symmetric matrix, whose square is the determinant.",
        example: "interp pfaffian([[0, a, b, c], [-a, 0, d, e], [-b, -d, 0, f], [-c, -e, -f, 0]])",
        arguments: 1..=1,
        lower: pfaffian,
    },
    Builtin {
        names: &["trace", "Trace", "Tr", "tr", "mat_trace", "mattrace"],
        signature: "trace(M)",
        help: "The sum of a square matrix's diagonal.",
        example: "trace([[a, b], [c, d]]^2)",
        arguments: 1..=1,
        lower: trace,
    },
    Builtin {
        names: &["inverse", "Inverse", "MatrixInverse", "inv", "invert"],
        signature: "inverse(M)",
        help: "The inverse of a square matrix.",
        example: "inverse([[1, x], [y, 1]])",
        arguments: 1..=1,
        lower: inverse,
    },
    Builtin {
        names: &["adjugate", "Adjugate", "Adjoint", "adj"],
        signature: "adjugate(M)",
        help: "The transpose of the matrix of cofactors. M may be singular.",
        example: "adjugate([[a, b], [k*a, k*b]])",
        arguments: 1..=1,
        lower: adjugate,
    },
    Builtin {
        names: &["rref", "RowReduce", "ReducedRowEchelonForm"],
        signature: "rref(M)",
        help: "The reduced row echelon form, for generic values of the variables.",
        example: "rref([[a, b, c], [k*a, k*b, 1]])",
        arguments: 1..=1,
        lower: rref,
    },
    Builtin {
        names: &[
            "nullspace",
            "NullSpace",
            "null",
            "null_space",
            "right_kernel_matrix",
            "right_kernel",
        ],
        signature: "nullspace(M)",
        help: "A basis of the v with M*v = 0, one vector a row. Each has 1 at its own free \
               column and 0 at the others. MATLAB's `null` gives columns.",
        example: "nullspace([[a, b, c], [k*a, k*b, k*c]])",
        arguments: 1..=1,
        lower: nullspace,
    },
    Builtin {
        names: &[
            "charpoly",
            "Charpoly",
            "CharPoly",
            "CharacteristicPolynomial",
            "characteristic_polynomial",
        ],
        signature: "charpoly(A, x)",
        help: "The characteristic polynomial det(x*I - A).",
        example: "interp charpoly([[a, b], [c, d]], x)",
        arguments: 1..=2,
        lower: charpoly,
    },
    Builtin {
        names: &["rank", "Rank", "MatrixRank"],
        signature: "rank(M)",
        help: "The rank for generic values of the variables, in the command's field.",
        example: "rank([[a, b], [a*c, b*c]])",
        arguments: 1..=1,
        lower: rank,
    },
];

fn determinant(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let entries = lowering.square(&call.arguments[0])?.entries.clone();
    Ok(Value::Scalar(lowering.graph.determinant(entries)))
}

fn trace(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let diagonal = lowering.square(&call.arguments[0])?.diagonal();
    Ok(Value::Scalar(lowering.build(call.place, |graph| graph.sum(diagonal))?))
}

fn inverse(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let matrix = lowering.square(&call.arguments[0])?;
    let (size, _) = matrix.shape.size();
    let identity = lowering.identity(size, call.place)?;
    Ok(lowering.inverse(&matrix, &identity, call.place)?.into())
}

fn rank(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let matrix = lowering.array(&call.arguments[0])?;
    let (_, columns) = matrix.shape.size();
    let basis = lowering.basis(&matrix.entries, columns, call.place)?;
    Ok(Value::Count(basis.len() as i64))
}

fn charpoly(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let place = call.place;
    let [matrix, variable] = call.arguments else {
        return Err(Diagnostic::at(place, "the polynomial's variable is missing")
            .hint("write charpoly(A, x)"));
    };
    let x = match lowering.value(variable)? {
        // Sage names the variable in quotes.
        Value::Text(name) if is_name(&name) => lowering.graph.variable(&name),
        value => lowering.as_node(&value, variable.place)?,
    };
    let matrix = lowering.square(matrix)?;
    let (size, _) = matrix.shape.size();
    let mut entries = Vec::with_capacity(size * size);
    for row in 0..size {
        for (column, &entry) in matrix.row(row).iter().enumerate() {
            entries.push(lowering.build(place, |graph| {
                if row == column { graph.difference(x, entry) } else { graph.negate(entry) }
            })?);
        }
    }
    let determinant = Value::Scalar(lowering.graph.determinant(entries));
    // Mathematica's is det(A - x*I), which differs by (-1)^n.
    let is_mathematica =
        call.name == "CharacteristicPolynomial" && call.spelling == Spelling::Square;
    if is_mathematica && size % 2 == 1 {
        return lowering.negate(determinant, place);
    }
    Ok(determinant)
}

fn pfaffian(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let entries = lowering.square(&call.arguments[0])?.entries.clone();
    let size = entries.len().isqrt();
    // What must vanish for each entry on or above the diagonal. The diagonal itself must, since
    // a = -a says nothing in characteristic two.
    let mut defects = Vec::new();
    let mut positions = Vec::new();
    for row in 0..size {
        for column in row..size {
            let entry = entries[row * size + column];
            let mirrored = entries[column * size + row];
            positions.push(row * size + column);
            if row == column {
                defects.push(entry);
            } else {
                defects.push(
                    lowering.build(call.place, |graph| cancelled_sum(graph, entry, mirrored))?,
                );
            }
        }
    }
    if let Some(&defect) = lowering.non_zero(&defects, call.place)?.first() {
        let entry = Shape::Matrix(size, size).index(positions[defect]);
        let message = format!(
            "a Pfaffian needs a skew-symmetric matrix, but this is not, at the entry {entry}"
        );
        return Err(Diagnostic::at(call.arguments[0].place, message));
    }
    Ok(Value::Scalar(lowering.graph.pfaffian(entries)))
}

/// a + b. It is a plain zero, which needs no trial, if one is written as the other's negative.
fn cancelled_sum(graph: &mut Graph, a: NodeId, b: NodeId) -> Result<NodeId, BuildError> {
    if graph.negate(a)? == b || graph.negate(b)? == a {
        return Ok(graph.integer(0));
    }
    graph.sum(vec![a, b])
}

fn rref(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let matrix = lowering.array(&call.arguments[0])?;
    let (rows, columns) = matrix.shape.size();
    let form = lowering.echelon_form(&matrix, call.place)?;
    let mut entries = vec![lowering.graph.integer(0); rows * columns];
    for (row, &pivot) in form.pivot_columns.iter().enumerate() {
        entries[row * columns + pivot] = lowering.graph.integer(1);
        for (&column, &entry) in form.free_columns.iter().zip(form.row(row)) {
            entries[row * columns + column] = entry;
        }
    }
    Ok(Value::shaped(Shape::Matrix(rows, columns), entries))
}

fn nullspace(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let matrix = lowering.array(&call.arguments[0])?;
    let (_, columns) = matrix.shape.size();
    let form = lowering.echelon_form(&matrix, call.place)?;
    let dimension = form.free_columns.len();
    lowering.spend(dimension as u128 * columns as u128, call.place)?;

    // With one free unknown at 1 and the others at 0, each row gives its pivot's unknown.
    let mut entries = vec![lowering.graph.integer(0); dimension * columns];
    for (vector, &free) in form.free_columns.iter().enumerate() {
        entries[vector * columns + free] = lowering.graph.integer(1);
        for (row, &pivot) in form.pivot_columns.iter().enumerate() {
            let entry = form.row(row)[vector];
            entries[vector * columns + pivot] =
                lowering.build(call.place, |graph| graph.negate(entry))?;
        }
    }
    let basis = Array::new(Shape::Matrix(dimension, columns), entries);
    if call.name == "null" {
        return Ok(basis.transposed().into());
    }
    lowering.traits.marks.add(Marks::BASIS);
    Ok(basis.into())
}

fn adjugate(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let place = call.place;
    let matrix = lowering.square(&call.arguments[0])?;
    let (size, _) = matrix.shape.size();
    let shape = Shape::Matrix(size, size);
    if size <= MOST_BY_COFACTORS {
        let mut entries = Vec::new();
        for row in 0..size {
            for column in 0..size {
                entries.push(adjugate_entry(lowering, &matrix, row, column, place)?);
            }
        }
        return Ok(Value::shaped(shape, entries));
    }

    let independent_rows = lowering.basis(&matrix.entries, size, place)?;
    let rank = independent_rows.len();
    lowering.choose_pivots(place);
    if rank == size {
        // adj A = det(A) A^-1.
        let identity = lowering.identity(size, place)?;
        let inverse = Value::shaped(shape, lowering.solve_regular(&matrix, &identity, place)?);
        let determinant = Value::Scalar(lowering.graph.determinant(matrix.entries.clone()));
        return lowering.multiply(vec![determinant, inverse], place);
    }
    if rank + 1 < size {
        // Every minor of size n - 1 vanishes.
        return Ok(Value::shaped(shape, vec![lowering.graph.integer(0); size * size]));
    }
    Ok(Value::shaped(shape, adjugate_of_rank_one(lowering, &matrix, &independent_rows, place)?))
}

/// The adjugate of a matrix of rank n - 1 has rank one. So the row and the column of an entry that
/// is not zero give all others.
fn adjugate_of_rank_one(
    lowering: &mut Lowering,
    matrix: &Array,
    independent_rows: &[usize],
    place: Place,
) -> Fallible<Vec<NodeId>> {
    let (size, _) = matrix.shape.size();
    // The minor in n - 1 independent rows and n - 1 independent columns is not zero.
    let independent_columns = lowering.basis(&matrix.transposed().entries, size, place)?;
    let left_out = |kept: &[usize]| (0..size).find(|index| !kept.contains(index)).unwrap_or(0);
    let pivot_row = left_out(&independent_columns);
    let pivot_column = left_out(independent_rows);
    let mut across = Vec::new();
    for column in 0..size {
        across.push(adjugate_entry(lowering, matrix, pivot_row, column, place)?);
    }
    let mut down = Vec::new();
    for row in 0..size {
        down.push(adjugate_entry(lowering, matrix, row, pivot_column, place)?);
    }
    lowering.build(place, |graph| {
        let scale = graph.inverse(across[pivot_column], place)?;
        let mut entries = Vec::with_capacity(size * size);
        for &left in &down {
            for &right in &across {
                entries.push(graph.product(vec![scale, left, right])?);
            }
        }
        Ok(entries)
    })
}

/// The cofactor of the mirrored entry, as a determinant.
fn adjugate_entry(
    lowering: &mut Lowering,
    matrix: &Array,
    row: usize,
    column: usize,
    place: Place,
) -> Fallible<NodeId> {
    let (size, _) = matrix.shape.size();
    let all_but =
        |left_out| -> Vec<usize> { (0..size).filter(|&index| index != left_out).collect() };
    lowering.spend(matrix.entries.len() as u128, place)?;
    let minor = lowering.graph.determinant(matrix.select(&all_but(column), &all_but(row)).entries);
    if (row + column).is_multiple_of(2) {
        return Ok(minor);
    }
    lowering.build(place, |graph| graph.negate(minor))
}
