//! Resultants, as determinants whose entries are the coefficients' boxes: Sylvester's for two
//! polynomials, and Macaulay's quotient for several forms. See Cox, Little and O'Shea, *Using
//! Algebraic Geometry*, chapter 3.

use rustc_hash::FxHashMap;

use crate::answer::Shape;
use crate::blackbox::expand::Expansion;
use crate::blackbox::node::{NodeId, Place};
use crate::eval::lower::Lowering;
use crate::eval::lower::builtin::{Builtin, Call};
use crate::eval::value::{Array, Value};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::Expr;

pub const ALL: &[Builtin] = &[
    Builtin {
        names: &["resultant", "Resultant"],
        signature: "resultant(f, g, x)",
        help: "The Sylvester determinant of two polynomials in x, with f's rows first.",
        example: "interp resultant(x^2 + a, x - b, x)",
        arguments: 3..=3,
        lower: resultant,
    },
    Builtin {
        names: &["discriminant", "Discriminant", "discrim", "poly_discriminant"],
        signature: "discriminant(f, x)",
        help: "The discriminant of a polynomial in x; that of a constant is 0.",
        example: "interp discriminant(a*x^2 + b*x + c, x)",
        arguments: 2..=2,
        lower: discriminant,
    },
    Builtin {
        names: &["macaulay", "Macaulay"],
        signature: "macaulay([forms], [variables])",
        help: "The resultant of n homogeneous polynomials in n variables. With one variable \
               fewer, they are made homogeneous first.",
        example: "interp macaulay([a*x + b*y, x^2 - c*y^2], [x, y])",
        arguments: 2..=2,
        lower: macaulay,
    },
];

fn resultant(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let x = lowering.variable(&call.arguments[2])?;
    let f = coefficients(lowering, &call.arguments[0], x)?;
    let g = coefficients(lowering, &call.arguments[1], x)?;
    if f.is_empty() || g.is_empty() {
        return Ok(Value::Integer(0));
    }
    let entries = sylvester_matrix(lowering, &f, &g, call.place)?;
    Ok(Value::Scalar(lowering.graph.determinant(entries)))
}

/// For f of degree n with the leading coefficient a, it is (-1)^(n(n - 1)/2) Res(f, f')/a.
fn discriminant(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let x = lowering.variable(&call.arguments[1])?;
    let f = coefficients(lowering, &call.arguments[0], x)?;
    if f.len() < 2 {
        return Ok(Value::Integer(0));
    }
    let degree = f.len() - 1;
    let mut derivative = Vec::with_capacity(degree);
    for (position, &coefficient) in f[..degree].iter().enumerate() {
        let exponent = lowering.graph.integer((degree - position) as i64);
        derivative
            .push(lowering.build(call.place, |graph| graph.product(vec![exponent, coefficient]))?);
    }
    // The first column holds only a and n*a, so no division is needed.
    let mut entries = sylvester_matrix(lowering, &f, &derivative, call.place)?;
    let size = 2 * degree - 1;
    let sign = if degree % 4 < 2 { 1 } else { -1 };
    entries[0] = lowering.graph.integer(sign);
    entries[(degree - 1) * size] = lowering.graph.integer(sign * degree as i64);
    Ok(Value::Scalar(lowering.graph.determinant(entries)))
}

/// The coefficients of a box that must be a polynomial in these variables.
fn expansion(
    lowering: &mut Lowering,
    node: NodeId,
    variables: &[NodeId],
    place: Place,
) -> Fallible<Expansion> {
    if let Some(expansion) = lowering.expansion(node, variables, place)? {
        return Ok(expansion);
    }
    let names: Vec<&str> =
        variables.iter().filter_map(|&variable| lowering.graph.as_variable(variable)).collect();
    Err(Diagnostic::at(place, format!("this is not a polynomial in {}", names.join(", "))))
}

/// The coefficients in x from the leading one down. Zero has none.
fn coefficients(lowering: &mut Lowering, polynomial: &Expr, x: NodeId) -> Fallible<Vec<NodeId>> {
    let node = lowering.node(polynomial)?;
    let expansion = expansion(lowering, node, &[x], polynomial.place)?;
    let zero = lowering.graph.integer(0);
    let Some((leading, _)) = expansion.last_key_value() else { return Ok(Vec::new()) };
    let degree = leading[0];
    lowering.spend(u128::from(degree) + 1, polynomial.place)?;
    let mut coefficients = vec![zero; degree as usize + 1];
    for (exponents, &coefficient) in &expansion {
        coefficients[(degree - exponents[0]) as usize] = coefficient;
    }
    Ok(coefficients)
}

/// Its rows are deg g shifts of f, and then deg f shifts of g.
fn sylvester_matrix(
    lowering: &mut Lowering,
    f: &[NodeId],
    g: &[NodeId],
    place: Place,
) -> Fallible<Vec<NodeId>> {
    let size = f.len() + g.len() - 2;
    lowering.spend((size as u128).pow(2), place)?;
    let mut entries = vec![lowering.graph.integer(0); size * size];
    let mut row = 0;
    for (polynomial, other) in [(f, g), (g, f)] {
        for shift in 0..other.len() - 1 {
            entries[row * size + shift..][..polynomial.len()].copy_from_slice(polynomial);
            row += 1;
        }
    }
    Ok(entries)
}

/// A homogeneous polynomial.
struct Form {
    degree: u64,
    terms: Expansion,
}

/// The resultant is the determinant of Macaulay's matrix, divided by its extraneous minor.
fn macaulay(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let place = call.place;
    let forms = read_forms(lowering, call)?;
    let (mut matrix, extraneous) = macaulay_matrix(lowering, &forms, place)?;
    let (size, _) = matrix.shape.size();

    // If the minor vanishes, the forms are perturbed by a new variable, which then goes to zero.
    // This is Canny's generalised characteristic polynomial.
    let minor = matrix.select(&extraneous, &extraneous);
    let is_singular =
        lowering.basis(&minor.entries, extraneous.len(), place)?.len() < extraneous.len();
    let perturbation = lowering.graph.variable("the perturbation");
    let quotient = lowering.build(place, |graph| {
        if is_singular {
            for diagonal in matrix.entries.iter_mut().step_by(size + 1) {
                *diagonal = graph.sum(vec![*diagonal, perturbation])?;
            }
        }
        let minor = graph.determinant(matrix.select(&extraneous, &extraneous).entries);
        let whole = graph.determinant(matrix.entries);
        let inverse = graph.inverse(minor, place)?;
        graph.product(vec![whole, inverse])
    })?;
    if !is_singular {
        return Ok(Value::Scalar(quotient));
    }
    match expansion(lowering, quotient, &[perturbation], place)?.get(&[0][..]) {
        Some(&constant_term) => Ok(Value::Scalar(constant_term)),
        None => Ok(Value::Integer(0)),
    }
}

/// As many forms as variables. If there is one form more, a new last variable makes them
/// homogeneous.
fn read_forms(lowering: &mut Lowering, call: &Call) -> Fallible<Vec<Form>> {
    let list = &call.arguments[0];
    let variables = lowering.variables(&call.arguments[1])?;
    let polynomials = lowering.array(list)?;
    let count = polynomials.entries.len();
    let is_affine = count == variables.len() + 1;
    if count == 0 || count != variables.len() && !is_affine {
        let message = format!(
            "there must be as many forms as variables, but there are {count} and {}",
            variables.len()
        );
        return Err(Diagnostic::at(call.place, message));
    }

    let mut forms = Vec::new();
    for (index, &polynomial) in polynomials.entries.iter().enumerate() {
        let given = expansion(lowering, polynomial, &variables, list.place)?;
        let degree = given.keys().map(|exponents| exponents.iter().sum()).max().unwrap_or(1);
        let mut terms = Expansion::new();
        for (mut exponents, coefficient) in given {
            let missing = degree - exponents.iter().sum::<u64>();
            if degree == 0 || missing > 0 && !is_affine {
                let message = format!(
                    "form {} is not homogeneous of positive degree in the variables",
                    index + 1
                );
                return Err(Diagnostic::at(list.place, message));
            }
            if is_affine {
                exponents.push(missing);
            }
            terms.insert(exponents, coefficient);
        }
        forms.push(Form { degree, terms });
    }
    Ok(forms)
}

/// Macaulay's matrix, and the rows and columns of its extraneous minor.
///
/// With forms f_j of degrees d_j, it has a row and a column for each monomial m of degree
/// 1 + sum(d_j - 1). The row holds f_j m/x_j^d_j, for the first j for which that power divides m.
/// The minor is on the monomials that two such powers divide.
fn macaulay_matrix(
    lowering: &mut Lowering,
    forms: &[Form],
    place: Place,
) -> Fallible<(Array, Vec<usize>)> {
    let mut total_degree: u64 = 1;
    for form in forms {
        total_degree = total_degree.saturating_add(form.degree - 1);
    }
    // The monomials are counted by a binomial coefficient, and paid for before they are listed.
    let mut count = 1.0;
    for k in 1..forms.len() {
        count = count * (total_degree as f64 + k as f64) / k as f64;
    }
    lowering.spend((count * count) as u128, place)?;
    let monomials = monomials(forms.len(), total_degree);
    let size = monomials.len();
    let mut columns = FxHashMap::default();
    for (column, monomial) in monomials.iter().enumerate() {
        columns.insert(monomial, column);
    }

    let mut entries = vec![lowering.graph.integer(0); size * size];
    let mut extraneous = Vec::new();
    for (row, monomial) in monomials.iter().enumerate() {
        let mut dividing = (0..forms.len()).filter(|&j| monomial[j] >= forms[j].degree);
        let first = dividing.next().expect("the total degree is high enough");
        if dividing.next().is_some() {
            extraneous.push(row);
        }
        for (exponents, &coefficient) in &forms[first].terms {
            let mut product: Vec<u64> =
                monomial.iter().zip(exponents).map(|(a, b)| a + b).collect();
            product[first] -= forms[first].degree;
            entries[row * size + columns[&product]] = coefficient;
        }
    }
    Ok((Array::new(Shape::Matrix(size, size), entries), extraneous))
}

/// The exponents of all monomials of one degree, in falling lexicographic order.
fn monomials(variables: usize, degree: u64) -> Vec<Vec<u64>> {
    if variables == 1 {
        return vec![vec![degree]];
    }
    let mut all = Vec::new();
    for first in (0..=degree).rev() {
        for mut exponents in monomials(variables - 1, degree - first) {
            exponents.insert(0, first);
            all.push(exponents);
        }
    }
    all
}
