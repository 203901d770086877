//! Building matrices, and their products.

use super::{ANY, Builtin, Call, Spelling};
use crate::answer::Shape;
use crate::blackbox::node::NodeId;
use crate::eval::lower::Lowering;
use crate::eval::lower::convert::mismatch;
use crate::eval::names::Marks;
use crate::eval::value::{Array, Value};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::{Expr, Name, Operator};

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
        help: "The matrix with these entries; i and j count from 1. A list of rows, or sizes and a list of entries, do too.",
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
        lower: |lowering, call| filled(lowering, call, |row, column| i64::from(row == column)),
    },
    Builtin {
        names: &["zeros", "zero_matrix", "zeromatrix", "ZeroMatrix"],
        signature: "zeros(rows [, cols])",
        help: "A matrix of zeros, square if one size is given. `M[i, j] = EXPR` then fills it in.",
        example: "M = zeros(2); M[1, 2] = x; M",
        arguments: 1..=3,
        lower: |lowering, call| filled(lowering, call, |_, _| 0),
    },
    Builtin {
        names: &["ones", "ones_matrix"],
        signature: "ones(rows [, cols])",
        help: "A matrix of ones.",
        example: "det(ones(3) + x*identity(3))",
        arguments: 1..=3,
        lower: |lowering, call| filled(lowering, call, |_, _| 1),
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
        help: "The matrix with these entries or blocks on its diagonal, or with those of one list. Of one matrix, its diagonal.",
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
        lower: |lowering, call| stack(lowering, call, true),
    },
    Builtin {
        names: &["vstack", "vertcat", "vcat", "col_join", "stack"],
        signature: "vstack(A, B, ...)",
        help: "Matrices one above another, or lists joined.",
        example: "vstack([[a, b]], identity(2))",
        arguments: 1..=ANY,
        lower: |lowering, call| stack(lowering, call, false),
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
        lower: |lowering, call| {
            let (rows, columns) = lowering.array(&call.arguments[0])?.shape.size();
            let sizes = [rows, columns].map(|size| Value::Count(size as i64));
            match call.arguments.get(1).map(|side| lowering.small(side, "the side")).transpose()? {
                None => lowering.list(sizes.into(), |_| call.place),
                Some(side @ (1 | 2)) => Ok(sizes[side as usize - 1].clone()),
                Some(_) => {
                    Err(Diagnostic::at(call.arguments[1].place, "a matrix has the sides 1 and 2"))
                }
            }
        },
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
        lower: |lowering, call| {
            let sides = match call.spelling {
                Spelling::Square => {
                    [lowering.value(&call.arguments[0])?, lowering.value(&call.arguments[1])?]
                }
                _ => vectors(lowering, call)?.map(|own| Value::shaped(Shape::List(own.len()), own)),
            };
            lowering.dot(&sides, call.place)
        },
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

/// The arguments without Sage's leading ring.
pub(super) fn without_ring<'a>(lowering: &Lowering, arguments: &'a [Expr]) -> Fallible<&'a [Expr]> {
    let [ring, rest @ ..] = arguments else { return Ok(arguments) };
    let is_rational =
        |name: &Name| ["QQ", "ZZ", "SR"].contains(&&**name) && !lowering.is_defined(name);
    if ring.children().first().and_then(Expr::as_name).is_some_and(|name| &**name == "GF") {
        return Err(Diagnostic::at(ring.place, "a matrix has no field of its own")
            .hint("leave it out, and write `field GF(p)` before"));
    }
    let is_ring = ring.as_name().is_some_and(|name| {
        is_rational(name) || lowering.is_defined(name) && lowering.is_namespace(ring)
    });
    Ok(if is_ring && !rest.is_empty() { rest } else { arguments })
}

/// One size for a square, or two.
pub(super) fn size(
    lowering: &mut Lowering,
    call: &Call,
    sizes: &[Expr],
) -> Fallible<(usize, usize)> {
    let sizes = match sizes {
        [only] => lowering.items(only)?.into_iter().map(|size| (size, only.place)).collect(),
        all => lowering
            .values(all)?
            .into_iter()
            .zip(all.iter().map(|own| own.place))
            .collect::<Vec<_>>(),
    };
    let mut read = |(size, place): &(Value, _)| {
        usize::try_from(lowering.as_small(size, *place, "a size")?)
            .map_err(|_| Diagnostic::at(*place, "a size cannot be negative"))
    };
    let (rows, columns) = match &sizes[..] {
        [both] => (read(both)?, read(both)?),
        [rows, columns] => (read(rows)?, read(columns)?),
        _ => return Err(call.misfit()),
    };
    lowering.spend(rows.max(1) as u128 * columns.max(1) as u128, call.place)?;
    Ok((rows, columns))
}

fn filled(lowering: &mut Lowering, call: &Call, entry: fn(usize, usize) -> i64) -> Fallible<Value> {
    let (rows, columns) = size(lowering, call, without_ring(lowering, call.arguments)?)?;
    let values = [0, 1].map(|value| lowering.graph.integer(value));
    let entries =
        (0..rows * columns).map(|index| values[entry(index / columns, index % columns) as usize]);
    Ok(Value::shaped(Shape::Matrix(rows, columns), entries.collect()))
}

fn matrix(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let arguments = without_ring(lowering, call.arguments)?;
    let (source, sizes) = arguments.split_last().expect("there is an argument");
    if let Some(cells) = source.as_items().filter(|all| {
        !sizes.is_empty()
            && all.iter().all(|own| {
                own.as_binary(Operator::Bind).or(own.as_binary(Operator::Colon)).is_some()
            })
            && !all.is_empty()
    }) {
        return by_cells(lowering, call, sizes, cells);
    }
    let given = lowering.value(source)?;
    let is_python = !matches!(&given, Value::Function(own) if !own.function.counts_from_zero);
    if call.name != "matrix" && call.spelling != Spelling::Square && is_python
        || call.arguments.len() > arguments.len()
    {
        lowering.traits.marks.add(Marks::SYMPY);
    }
    if let Value::Function(rule) = &given
        && !sizes.is_empty()
    {
        let ((rows, columns), mut entries) = (size(lowering, call, sizes)?, Vec::new());
        lowering.repeat(rows as u128 * columns as u128, call.place, |lowering, index| {
            let indices = [index / columns as u64, index % columns as u64];
            let indices = indices.map(|index| {
                Value::Integer(index as i64 + i64::from(!rule.function.counts_from_zero))
            });
            let entry = lowering.apply(&given, indices.into(), source.place)?;
            lowering.as_node(&entry, source.place).map(|node| entries.push(node))
        })?;
        return Ok(Value::shaped(Shape::Matrix(rows, columns), entries));
    }
    if !sizes.is_empty() && lowering.value(&sizes[0])?.is_array() {
        // Maxima gives the rows one by one.
        let rows = lowering.values(arguments)?;
        return lowering.list(rows, |index| arguments[index].place);
    }
    if given.as_small().is_some() && sizes.len() == 1 {
        return filled(lowering, call, |_, _| 0);
    }
    let array = match &given {
        Value::Items(blocks) if blocks.iter().all(Value::is_array) => {
            lowering.stack(blocks, false, |_| source.place)?
        }
        _ if given.is_array() => (*lowering.as_array(&given, source.place)?).clone(),
        _ => {
            return Err(mismatch(
                "a function such as (i, j) -> i + j, or a list",
                &given,
                source.place,
            ));
        }
    };
    let (rows, columns) =
        if sizes.is_empty() { array.shape.size() } else { size(lowering, call, sizes)? };
    if array.shape.size() != (rows, columns)
        && Some(array.shape) != rows.checked_mul(columns).map(Shape::List)
    {
        return Err(Diagnostic::at(
            source.place,
            format!("{} does not fill {}", array.shape, Shape::Matrix(rows, columns)),
        ));
    }
    Ok(Value::shaped(Shape::Matrix(rows, columns), array.entries))
}

/// Maple's `{(i, j) = EXPR}`, or Python's `{(i, j): EXPR}`, which counts from zero.
fn by_cells(
    lowering: &mut Lowering,
    call: &Call,
    sizes: &[Expr],
    cells: &[Expr],
) -> Fallible<Value> {
    let (rows, columns) = size(lowering, call, sizes)?;
    let mut entries = vec![lowering.graph.integer(0); rows * columns];
    for cell in cells {
        let ([key, value], first) =
            (cell.children(), i64::from(cell.as_binary(Operator::Bind).is_some()))
        else {
            return Err(call.misfit());
        };
        let Some([row, column]) = key.as_items() else {
            return Err(Diagnostic::at(key.place, "expected a position such as (1, 2)"));
        };
        let mut position = |index: &Expr, length: usize| {
            let own = lowering.small(index, "an index")?;
            let outside = || {
                Diagnostic::at(
                    index.place,
                    format!("the index {own} is outside {first}..{}", length as i64 + first - 1),
                )
            };
            usize::try_from(own.saturating_sub(first))
                .ok()
                .filter(|&at| at < length)
                .ok_or_else(outside)
        };
        let position = position(row, rows)? * columns + position(column, columns)?;
        entries[position] = lowering.node(value)?;
    }
    Ok(Value::shaped(Shape::Matrix(rows, columns), entries))
}

fn diag(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let arguments = without_ring(lowering, call.arguments)?;
    let mut blocks = arguments
        .iter()
        .map(|own| Ok((*lowering.array(own)?).clone()))
        .collect::<Fallible<Vec<_>>>()?;
    match &blocks[..] {
        [only] if only.is_vector() => {
            blocks =
                only.entries.iter().map(|&entry| Array::new(Shape::Scalar, vec![entry])).collect()
        }
        [only] if call.name == "diag" => {
            let (rows, columns) = only.shape.size();
            let entries: Vec<_> =
                only.entries.iter().step_by(columns + 1).take(rows.min(columns)).copied().collect();
            return Ok(Value::shaped(Shape::List(entries.len()), entries));
        }
        [vector, offset]
            if vector.is_vector()
                && offset.shape == Shape::Scalar
                && lowering.graph.as_constant(offset.entries[0]).is_some() =>
        {
            return Err(Diagnostic::at(call.place, "this is ambiguous: the number is a block in SymPy, and the diagonal's offset in MATLAB")
                .hint("write matrix(n, n, (i, j) -> if(j == i + 1, v[i], 0))"));
        }
        _ => {}
    }
    let (rows, columns) = blocks
        .iter()
        .map(|own| own.shape.size())
        .fold((0, 0), |sum, own| (sum.0 + own.0, sum.1 + own.1));
    lowering.spend(rows as u128 * columns as u128, call.place)?;
    let (mut entries, mut corner) = (vec![lowering.graph.integer(0); rows * columns], 0);
    for block in blocks {
        let (height, width) = block.shape.size();
        for (index, &entry) in block.entries.iter().enumerate() {
            entries[corner + index / width * columns + index % width] = entry;
        }
        corner += height * columns + width;
    }
    Ok(Value::shaped(Shape::Matrix(rows, columns), entries))
}

fn stack(lowering: &mut Lowering, call: &Call, is_sideways: bool) -> Fallible<Value> {
    let blocks = match &lowering.values(call.arguments)?[..] {
        [Value::Items(blocks)] => blocks.to_vec(),
        all => all.to_vec(),
    };
    let place_of = |index: usize| call.arguments.get(index).map_or(call.place, |own| own.place);
    Ok(lowering.stack(&blocks, is_sideways, place_of)?.into())
}

fn kron(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let factors =
        call.arguments.iter().map(|factor| lowering.array(factor)).collect::<Fallible<Vec<_>>>()?;
    let sizes = factors.iter().map(|factor| factor.entries.len() as u128);
    lowering.foresee(sizes.fold(1, u128::saturating_mul), call.place)?;
    let mut whole = (*factors[0]).clone();
    for inner in &factors[1..] {
        let mut entries = Vec::new();
        let ((rows, columns), (height, width)) = (whole.shape.size(), inner.shape.size());
        lowering.repeat(
            whole.entries.len() as u128 * inner.entries.len() as u128,
            call.place,
            |lowering, index| {
                let (row, column) =
                    (index as usize / (columns * width), index as usize % (columns * width));
                let pair = vec![
                    whole.entries[row / height * columns + column / width],
                    inner.entries[row % height * width + column % width],
                ];
                lowering
                    .build(call.place, |graph| graph.product(pair))
                    .map(|entry| entries.push(entry))
            },
        )?;
        let are_lists =
            [whole.shape, inner.shape].iter().all(|shape| matches!(shape, Shape::List(_)));
        whole = Array::new(
            if are_lists {
                Shape::List(entries.len())
            } else {
                Shape::Matrix(rows * height, columns * width)
            },
            entries,
        );
    }
    Ok(whole.into())
}

/// The entries of the two arguments, which are vectors of one length.
fn vectors(lowering: &mut Lowering, call: &Call) -> Fallible<[Vec<NodeId>; 2]> {
    let mut entries = |argument: &Expr| match lowering.array(argument)? {
        vector if vector.is_vector() => Ok(vector.entries.clone()),
        other => Err(Diagnostic::at(
            argument.place,
            format!("expected a vector, but this is {}", other.shape),
        )),
    };
    let [u, v] = [entries(&call.arguments[0])?, entries(&call.arguments[1])?];
    if u.len() != v.len() {
        return Err(Diagnostic::at(
            call.place,
            format!("the sizes differ: the vectors have {} and {} entries", u.len(), v.len()),
        ));
    }
    Ok([u, v])
}

fn cross(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let ([u, v], shape) = (vectors(lowering, call)?, lowering.array(&call.arguments[0])?.shape);
    if u.len() != 3 {
        return Err(Diagnostic::at(
            call.place,
            format!("a cross product needs vectors of 3 entries, not of {}", u.len()),
        ));
    }
    let entry = |[j, k]: [usize; 2]| {
        lowering.build(call.place, |graph| {
            let (plus, minus) =
                (graph.product(vec![u[j], v[k]])?, graph.product(vec![u[k], v[j]])?);
            graph.difference(plus, minus)
        })
    };
    Ok(Value::shaped(
        shape,
        [[1, 2], [2, 0], [0, 1]].into_iter().map(entry).collect::<Fallible<_>>()?,
    ))
}
