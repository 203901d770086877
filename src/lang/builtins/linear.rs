//! Linear algebra. Each built-in becomes an instruction of the box; nothing is eliminated here.

use super::{Builtin, Call};
use crate::blackbox::NodeId;
use crate::lang::syntax::ExprKind;
use crate::lang::value::Array;
use crate::lang::{Diagnostic, Fallible, Lowering, Shape, Value};

pub const ALL: &[Builtin] = &[
    Builtin {
        names: &["det", "Det", "Determinant", "determinant"],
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
        names: &["trace", "Trace", "Tr", "tr"],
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
        names: &["transpose", "Transpose"],
        signature: "transpose(M)",
        help: "The transpose. That of a list is a matrix of one row.",
        example: "transpose([[a, b], [c, d]])",
        arguments: 1..=1,
        lower: |lowering, call| {
            let matrix = lowering.array(&call.arguments[0])?;
            let (rows, columns) = matrix.shape.size();
            let entries = (0..rows * columns)
                .map(|index| matrix.entries[index % rows * columns + index / rows]);
            Ok(Value::shaped(Shape::Matrix(columns, rows), entries.collect()))
        },
    },
    Builtin {
        names: &["inverse", "Inverse", "MatrixInverse", "inv"],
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
        names: &["solve", "Solve", "LinearSolve"],
        signature: "solve(A, b) or solve([EXPR == EXPR, ...], [unknowns])",
        help: "The one solution of a linear system, in the shape of b or in the order of the unknowns. There may be more equations than unknowns.",
        example: "solve([a*u + v == 1, u == v], [u, v])",
        arguments: 2..=2,
        lower: solve,
    },
    Builtin {
        names: &["charpoly", "Charpoly", "CharPoly"],
        signature: "charpoly(A, x)",
        help: "The characteristic polynomial det(x*I - A).",
        example: "interp charpoly([[a, b], [c, d]], x)",
        arguments: 2..=2,
        lower: |lowering, call| {
            let (mut entries, x) = (
                lowering.square(&call.arguments[0])?.entries.clone(),
                lowering.node(&call.arguments[1])?,
            );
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
            Ok(Value::Scalar(lowering.graph.determinant(entries)))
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

fn solve(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let [left, right] = call.arguments else { unreachable!("it takes two arguments") };
    let system = lowering.value(left)?;
    if let Some(Shape::Matrix(..)) = system.shape() {
        let (matrix, sides) = (lowering.as_array(&system, left.place)?, lowering.array(right)?);
        return Ok(lowering.solve(&matrix, &sides, false, call.place)?.into());
    }
    let (equations, unknowns) =
        (lowering.as_items(system, left.place)?, lowering.variables(right)?);
    let zero = lowering.graph.integer(0);
    let (mut matrix, mut sides): (Vec<NodeId>, Vec<NodeId>) = (Vec::new(), Vec::new());
    for (index, equation) in equations.iter().enumerate() {
        let place = if let ExprKind::List(items) = &left.kind {
            items.get(index).map_or(left.place, |item| item.place)
        } else {
            left.place
        };
        let difference = if let Value::Equation(sides) = equation {
            lowering.subtract(sides, place)?
        } else {
            equation.clone()
        };
        let node = lowering.as_node(&difference, place)?;
        let is_linear = |expansion: &crate::blackbox::Expansion| {
            expansion.keys().all(|exponents| exponents.iter().sum::<u64>() <= 1)
        };
        let expansion = match lowering.graph.expand(node, &unknowns).filter(is_linear) {
            Some(plain) => Some(plain),
            None => lowering.expansion(node, &unknowns, place)?.filter(is_linear),
        };
        let expansion = expansion.ok_or_else(|| {
            Diagnostic::at(place, format!("equation {} is not linear in the unknowns", index + 1))
        })?;
        lowering.spend(unknowns.len() as u128, place)?;
        matrix.resize(matrix.len() + unknowns.len(), zero);
        sides.push(zero);
        for (exponents, coefficient) in expansion {
            match exponents.iter().position(|&exponent| exponent == 1) {
                Some(column) => matrix[index * unknowns.len() + column] = coefficient,
                None => sides[index] = lowering.build(place, |graph| graph.negate(coefficient))?,
            }
        }
    }
    let matrix = Array {
        shape: Shape::Matrix(equations.len(), unknowns.len()),
        entries: matrix,
        labels: None,
    };
    let sides = Array { shape: Shape::List(equations.len()), entries: sides, labels: None };
    let labels = unknowns
        .iter()
        .filter_map(|&unknown| lowering.graph.as_variable(unknown).map(String::from))
        .collect();
    Ok(Array { labels: Some(labels), ..lowering.solve(&matrix, &sides, false, call.place)? }.into())
}
