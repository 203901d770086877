//! Building matrices from entries and blocks, and the products of matrices and vectors.

use std::sync::Arc;

use super::matrix_forms::{Ones, filled, matrix, without_ring};
use crate::answer::Shape;
use crate::blackbox::node::Place;
use crate::eval::lower::Lowering;
use crate::eval::lower::builtin::{ANY, Builtin, Call, Spelling};
use crate::eval::lower::matrices::Stacking;
use crate::eval::value::{Array, Value};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::Expr;

pub const ALL: &[Builtin] = &[
    Builtin {
        names: &[
            "matrix",
            "Matrix",
            "ImmutableMatrix",
            "MutableDenseMatrix",
            "SparseMatrix",
            "array",
        ],
        signature: "matrix(rows, cols, (i, j) -> EXPR)",
        help: "The matrix with these entries; i and j count from 1. A list of rows, or sizes \
               and a list of entries, do too.",
        example: "matrix(2, 3, (i, j) -> x^i*y^j)",
        arguments: 1..=ANY,
        lower: matrix,
    },
    Builtin {
        names: &["identity", "IdentityMatrix", "Identity", "eye", "ident", "identity_matrix"],
        signature: "identity(n)",
        help: "The n×n identity matrix.",
        example: "x*identity(2)",
        arguments: 1..=2,
        lower: |lowering, call| filled(lowering, call, Ones::OnDiagonal),
    },
    Builtin {
        names: &["zeros", "zero_matrix", "zeromatrix", "ZeroMatrix"],
        signature: "zeros(rows [, cols])",
        help: "A matrix of zeros, square if one size is given. `M[i, j] = EXPR` then fills it in.",
        example: "M = zeros(2); M[1, 2] = x; M",
        arguments: 1..=3,
        lower: |lowering, call| filled(lowering, call, Ones::Nowhere),
    },
    Builtin {
        names: &["ones", "ones_matrix"],
        signature: "ones(rows [, cols])",
        help: "A matrix of ones.",
        example: "det(ones(3) + x*identity(3))",
        arguments: 1..=3,
        lower: |lowering, call| filled(lowering, call, Ones::Everywhere),
    },
    Builtin {
        names: &[
            "diag",
            "DiagonalMatrix",
            "diagonal_matrix",
            "diag_matrix",
            "diagm",
            "blkdiag",
            "block_diagonal_matrix",
        ],
        signature: "diag(a, b, ...)",
        help: "The matrix with these entries or blocks on its diagonal, or with those of one \
               list. Of one matrix, its diagonal.",
        example: "diag(a, [[b, c], [d, e]])",
        arguments: 1..=ANY,
        lower: diag,
    },
    Builtin {
        names: &["hstack", "horzcat", "hcat", "row_join", "augment", "addcol"],
        signature: "hstack(A, B, ...)",
        help: "Matrices side by side. MATLAB's [A B; C D] joins blocks too.",
        example: "hstack([[a], [b]], identity(2))",
        arguments: 1..=ANY,
        lower: |lowering, call| stack(lowering, call, Stacking::SideBySide),
    },
    Builtin {
        names: &["vstack", "vertcat", "vcat", "col_join", "stack"],
        signature: "vstack(A, B, ...)",
        help: "Matrices one above another, or lists joined.",
        example: "vstack([[a, b]], identity(2))",
        arguments: 1..=ANY,
        lower: |lowering, call| stack(lowering, call, Stacking::OneAboveAnother),
    },
    Builtin {
        names: &["transpose", "Transpose"],
        signature: "transpose(M)",
        help: "The transpose, also written M.T or M'. That of a list is a matrix of one row.",
        example: "transpose([[a, b], [c, d]])",
        arguments: 1..=1,
        lower: |lowering, call| Ok(lowering.array(&call.arguments[0])?.transposed().into()),
    },
    Builtin {
        names: &["size", "shape", "Dimensions", "matrix_size"],
        signature: "size(M [, k])",
        help: "The numbers of rows and columns, or the k-th of those.",
        example: "size(zeros(2, 3))",
        arguments: 1..=2,
        lower: size,
    },
    Builtin {
        names: &[
            "kron",
            "KroneckerProduct",
            "kronecker_product",
            "TensorProduct",
            "tensor_product",
        ],
        signature: "kron(A, B, ...)",
        help: "The Kronecker product.",
        example: "kron([[a, b]], identity(2))",
        arguments: 2..=ANY,
        lower: kron,
    },
    Builtin {
        names: &["dot", "Dot", "dot_product", "inner_product", "DotProduct"],
        signature: "dot(u, v)",
        help: "The sum of the products of two vectors' entries, with no conjugation.",
        example: "dot([a, b], [x, y])",
        arguments: 2..=2,
        lower: dot,
    },
    Builtin {
        names: &["cross", "Cross", "cross_product", "CrossProduct"],
        signature: "cross(u, v)",
        help: "The cross product of two vectors of three entries.",
        example: "cross([a, b, c], [0, 0, 1])",
        arguments: 2..=2,
        lower: cross,
    },
];

fn diag(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let mut blocks = Vec::new();
    for argument in without_ring(lowering, call.arguments)? {
        blocks.push(Arc::unwrap_or_clone(lowering.array(argument)?));
    }
    match &blocks[..] {
        [vector] if vector.is_vector() => {
            let mut scalars = Vec::new();
            for &entry in &vector.entries {
                scalars.push(Array::new(Shape::Scalar, vec![entry]));
            }
            block_diagonal(lowering, &scalars, call.place)
        }
        [matrix] if call.name == "diag" => Ok(Array::list(matrix.diagonal()).into()),
        [vector, offset]
            if vector.is_vector()
                && offset.shape == Shape::Scalar
                && lowering.graph.as_constant(offset.entries[0]).is_some() =>
        {
            let message = "this is ambiguous: the number is a block in SymPy, and the diagonal's \
                           offset in MATLAB";
            let help = "write matrix(n, n, (i, j) -> if(j == i + 1, v[i], 0))";
            Err(Diagnostic::at(call.place, message).hint(help))
        }
        _ => block_diagonal(lowering, &blocks, call.place),
    }
}

fn block_diagonal(lowering: &mut Lowering, blocks: &[Array], place: Place) -> Fallible<Value> {
    let mut rows = 0;
    let mut columns = 0;
    for block in blocks {
        let (height, width) = block.shape.size();
        rows += height;
        columns += width;
    }
    lowering.spend(rows as u128 * columns as u128, place)?;
    let mut entries = vec![lowering.graph.integer(0); rows * columns];
    // The position of the block's first entry.
    let mut corner = 0;
    for block in blocks {
        let (height, width) = block.shape.size();
        for (position, &entry) in block.entries.iter().enumerate() {
            entries[corner + position / width * columns + position % width] = entry;
        }
        corner += height * columns + width;
    }
    Ok(Value::shaped(Shape::Matrix(rows, columns), entries))
}

fn stack(lowering: &mut Lowering, call: &Call, stacking: Stacking) -> Fallible<Value> {
    let arguments = lowering.values(call.arguments)?;
    // The blocks may come in one list.
    let blocks = match &arguments[..] {
        [Value::Items(blocks)] => &blocks[..],
        all => all,
    };
    let place_of = |index: usize| call.arguments.get(index).map_or(call.place, |block| block.place);
    Ok(lowering.stack(blocks, stacking, &place_of)?.into())
}

fn size(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let (rows, columns) = lowering.array(&call.arguments[0])?.shape.size();
    let rows = Value::Count(rows as i64);
    let columns = Value::Count(columns as i64);
    let Some(side) = call.arguments.get(1) else {
        return lowering.list(vec![rows, columns], |_| call.place);
    };
    match lowering.small(side, "the side")? {
        1 => Ok(rows),
        2 => Ok(columns),
        _ => Err(Diagnostic::at(side.place, "a matrix has the sides 1 and 2")),
    }
}

fn kron(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let mut factors = Vec::new();
    let mut entry_count: u128 = 1;
    for argument in call.arguments {
        let factor = lowering.array(argument)?;
        entry_count = entry_count.saturating_mul(factor.entries.len() as u128);
        factors.push(factor);
    }
    lowering.check_affordable(entry_count, call.place)?;
    let mut product = (*factors[0]).clone();
    for factor in &factors[1..] {
        product = kronecker_product(lowering, &product, factor, call.place)?;
    }
    Ok(product.into())
}

/// The matrix with a block a*B for each entry a of `outer`, where B is `inner`.
fn kronecker_product(
    lowering: &mut Lowering,
    outer: &Array,
    inner: &Array,
    place: Place,
) -> Fallible<Array> {
    let (rows, columns) = outer.shape.size();
    let (height, width) = inner.shape.size();
    let count = outer.entries.len() as u128 * inner.entries.len() as u128;
    let mut entries = Vec::new();
    lowering.repeat(count, place, &mut |lowering, position| {
        let row = position / (columns * width);
        let column = position % (columns * width);
        let factors =
            vec![outer.row(row / height)[column / width], inner.row(row % height)[column % width]];
        entries.push(lowering.build(place, |graph| graph.product(factors))?);
        Ok(())
    })?;
    if let (Shape::List(_), Shape::List(_)) = (outer.shape, inner.shape) {
        return Ok(Array::list(entries));
    }
    Ok(Array::new(Shape::Matrix(rows * height, columns * width), entries))
}

fn dot(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    // Mathematica's `Dot` multiplies matrices too.
    if call.spelling == Spelling::Square {
        return lowering.written_dot(&call.arguments[0], &call.arguments[1], call.place);
    }
    let (u, v) = two_vectors(lowering, call)?;
    let u = Array::list(u.entries.clone()).into();
    let v = Array::list(v.entries.clone()).into();
    lowering.dot(&u, &v, call.place)
}

fn cross(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let (u, v) = two_vectors(lowering, call)?;
    let length = u.entries.len();
    if length != 3 {
        let message = format!("a cross product needs vectors of 3 entries, not of {length}");
        return Err(Diagnostic::at(call.place, message));
    }
    let mut entries = Vec::new();
    for (j, k) in [(1, 2), (2, 0), (0, 1)] {
        entries.push(lowering.build(call.place, |graph| {
            let plus = graph.product(vec![u.entries[j], v.entries[k]])?;
            let minus = graph.product(vec![u.entries[k], v.entries[j]])?;
            graph.difference(plus, minus)
        })?);
    }
    Ok(Value::shaped(u.shape, entries))
}

/// The two arguments, which are vectors of one length.
fn two_vectors(lowering: &mut Lowering, call: &Call) -> Fallible<(Arc<Array>, Arc<Array>)> {
    let u = vector(lowering, &call.arguments[0])?;
    let v = vector(lowering, &call.arguments[1])?;
    if u.entries.len() != v.entries.len() {
        let message = format!(
            "the sizes differ: the vectors have {} and {} entries",
            u.entries.len(),
            v.entries.len()
        );
        return Err(Diagnostic::at(call.place, message));
    }
    Ok((u, v))
}

fn vector(lowering: &mut Lowering, expr: &Expr) -> Fallible<Arc<Array>> {
    let array = lowering.array(expr)?;
    if !array.is_vector() {
        let message = format!("expected a vector, but this is {}", array.shape);
        return Err(Diagnostic::at(expr.place, message));
    }
    Ok(array)
}
