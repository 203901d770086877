//! Linear algebra. Each built-in becomes an instruction of the box; nothing is eliminated here.

use super::{Builtin, Call, Spelling};
use crate::answer::Shape;
use crate::eval::lower::Lowering;
use crate::eval::names::Marks;
use crate::eval::value::{Array, Value};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::grammar::is_name;

pub const ALL: &[Builtin] = &[
    Builtin {
        names: &["det", "Det", "Determinant", "determinant", "newdet", "berkowitz_det"],
        signature: "det(M)",
        help: "The determinant of a square matrix.",
        example: "interp det([[a, b], [c, d]])",
        arguments: 1..=1,
        lower: |lowering, call| {
            let entries = lowering.square(&call.arguments[0])?.entries.clone();
            Ok(Value::Scalar(lowering.graph.determinant(entries)))
        },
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
        lower: |lowering, call| {
            let matrix = lowering.square(&call.arguments[0])?;
            let diagonal =
                matrix.entries.iter().step_by(matrix.shape.size().0 + 1).copied().collect();
            lowering.build(call.place, |graph| graph.sum(diagonal)).map(Value::Scalar)
        },
    },
    Builtin {
        names: &["inverse", "Inverse", "MatrixInverse", "inv", "invert"],
        signature: "inverse(M)",
        help: "The inverse of a square matrix.",
        example: "inverse([[1, x], [y, 1]])",
        arguments: 1..=1,
        lower: |lowering, call| {
            let matrix = lowering.square(&call.arguments[0])?;
            let identity = lowering.identity(matrix.shape.size().0, call.place)?;
            Ok(lowering.solve(&matrix, &identity, true, call.place)?.into())
        },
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
        help: "A basis of the v with M*v = 0, one vector a row. Each has 1 at its own free column and 0 at the others. MATLAB's `null` gives columns.",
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
        lower: |lowering, call| {
            let x = match call.arguments.get(1).map(|x| lowering.value(x)).transpose()? {
                Some(Value::Text(name)) if is_name(&name) => lowering.graph.variable(&name),
                Some(x) => lowering.as_node(&x, call.arguments[1].place)?,
                None => {
                    return Err(Diagnostic::at(call.place, "the polynomial's variable is missing")
                        .hint("write charpoly(A, x)"));
                }
            };
            let mut entries = lowering.square(&call.arguments[0])?.entries.clone();
            let size = entries.len().isqrt();
            for (index, entry) in entries.iter_mut().enumerate() {
                *entry = lowering.build(call.place, |graph| {
                    if index % (size + 1) == 0 {
                        graph.difference(x, *entry)
                    } else {
                        graph.negate(*entry)
                    }
                })?;
            }
            // Mathematica's is det(A - x*I).
            let is_opposite = size % 2 == 1
                && call.name == "CharacteristicPolynomial"
                && call.spelling == Spelling::Square;
            let determinant = Value::Scalar(lowering.graph.determinant(entries));
            if is_opposite { lowering.negate(determinant, call.place) } else { Ok(determinant) }
        },
    },
    Builtin {
        names: &["rank", "Rank", "MatrixRank"],
        signature: "rank(M)",
        help: "The rank for generic values of the variables, in the command's field.",
        example: "rank([[a, b], [a*c, b*c]])",
        arguments: 1..=1,
        lower: |lowering, call| {
            let matrix = lowering.array(&call.arguments[0])?;
            Ok(Value::Count(
                lowering.basis(&matrix.entries, matrix.shape.size().1, call.place)?.len() as i64,
            ))
        },
    },
];

fn pfaffian(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let entries = lowering.square(&call.arguments[0])?.entries.clone();
    let size = entries.len().isqrt();
    let upper: Vec<_> = (0..entries.len()).filter(|index| index / size <= index % size).collect();
    let defects = lowering.build(call.place, |graph| {
        let defect =
            |&index: &usize| match (entries[index], entries[index % size * size + index / size]) {
                (diagonal, _) if index % (size + 1) == 0 => Ok(diagonal),
                (a, b) if graph.negate(a)? == b || graph.negate(b)? == a => Ok(graph.integer(0)),
                (a, b) => graph.sum(vec![a, b]),
            };
        upper.iter().map(defect).collect::<Result<Vec<_>, _>>()
    })?;
    if let Some(&defect) = lowering.non_zero(&defects, call.place)?.first() {
        let entry = Shape::Matrix(size, size).index(upper[defect]);
        return Err(Diagnostic::at(
            call.arguments[0].place,
            format!(
                "a Pfaffian needs a skew-symmetric matrix, but this is not, at the entry {entry}"
            ),
        ));
    }
    Ok(Value::Scalar(lowering.graph.pfaffian(entries)))
}

fn rref(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let matrix = lowering.array(&call.arguments[0])?;
    let (reduced, (rows, columns)) = (lowering.reduced(&matrix, call.place)?, matrix.shape.size());
    let mut entries = vec![lowering.graph.integer(0); rows * columns];
    for (row, &pivot) in reduced.pivots.iter().enumerate() {
        entries[row * columns + pivot] = lowering.graph.integer(1);
        for (index, &column) in reduced.free.iter().enumerate() {
            entries[row * columns + column] = reduced.entries[row * reduced.free.len() + index];
        }
    }
    Ok(Value::shaped(Shape::Matrix(rows, columns), entries))
}

fn nullspace(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let matrix = lowering.array(&call.arguments[0])?;
    let (reduced, columns) = (lowering.reduced(&matrix, call.place)?, matrix.shape.size().1);
    lowering.spend(reduced.free.len() as u128 * columns as u128, call.place)?;
    let mut entries = vec![lowering.graph.integer(0); reduced.free.len() * columns];
    for (vector, &free) in reduced.free.iter().enumerate() {
        entries[vector * columns + free] = lowering.graph.integer(1);
        for (row, &pivot) in reduced.pivots.iter().enumerate() {
            let entry = reduced.entries[row * reduced.free.len() + vector];
            entries[vector * columns + pivot] =
                lowering.build(call.place, |graph| graph.negate(entry))?;
        }
    }
    let basis = Array::new(Shape::Matrix(reduced.free.len(), columns), entries);
    if call.name == "null" {
        return Ok(basis.transposed().into());
    }
    lowering.traits.marks.add(Marks::BASIS);
    Ok(basis.into())
}

/// Up to this size each cofactor is a determinant of its own, and nothing is divided.
const MOST_BY_COFACTORS: usize = 5;

fn adjugate(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let (matrix, place) = (lowering.square(&call.arguments[0])?, call.place);
    let size = matrix.shape.size().0;
    // The adjugate's entry in this row and column.
    let entry = |lowering: &mut Lowering, row: usize, column: usize| {
        let without = |left_out| Vec::from_iter((0..size).filter(|&index| index != left_out));
        lowering.spend(matrix.entries.len() as u128, place)?;
        let minor =
            lowering.graph.determinant(matrix.select(&without(column), &without(row)).entries);
        if (row + column).is_multiple_of(2) {
            Ok(minor)
        } else {
            lowering.build(place, |graph| graph.negate(minor))
        }
    };
    let shaped = |entries| Value::shaped(Shape::Matrix(size, size), entries);
    if size <= MOST_BY_COFACTORS {
        return (0..size * size)
            .map(|index| entry(lowering, index / size, index % size))
            .collect::<Fallible<_>>()
            .map(shaped);
    }
    let rows = lowering.basis(&matrix.entries, size, place)?;
    lowering.choose_pivots(place);
    if rows.len() == size {
        let identity = lowering.identity(size, place)?;
        let inverse = shaped(lowering.solve_regular(&matrix, &identity, place)?);
        let determinant = Value::Scalar(lowering.graph.determinant(matrix.entries.clone()));
        return lowering.multiply(vec![determinant, inverse], place);
    }
    if rows.len() + 1 < size {
        return Ok(shaped(vec![lowering.graph.integer(0); size * size]));
    }
    // It has rank one, so the row and the column of an entry that is not zero give all others.
    let columns = lowering.basis(&matrix.transposed().entries, size, place)?;
    let missing = |kept: &[usize]| (0..size).find(|index| !kept.contains(index)).unwrap_or(0);
    let (row, column) = (missing(&columns), missing(&rows));
    let across =
        (0..size).map(|index| entry(lowering, row, index)).collect::<Fallible<Vec<_>>>()?;
    let down =
        (0..size).map(|index| entry(lowering, index, column)).collect::<Fallible<Vec<_>>>()?;
    lowering.build(place, |graph| {
        let scale = graph.inverse(across[column], place)?;
        (0..size * size)
            .map(|index| graph.product(vec![scale, down[index / size], across[index % size]]))
            .collect::<Result<_, _>>()
            .map(shaped)
    })
}
