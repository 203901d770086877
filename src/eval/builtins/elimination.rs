//! Resultants, as determinants whose entries are the coefficients' boxes.

use rustc_hash::FxHashMap;

use super::{Builtin, Call};
use crate::blackbox::expand::Expansion;
use crate::blackbox::node::{NodeId, Place};
use crate::eval::lower::Lowering;
use crate::eval::value::Value;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::Expr;

pub const ALL: &[Builtin] = &[
    Builtin {
        names: &["resultant", "Resultant"],
        signature: "resultant(f, g, x)",
        help: "The Sylvester determinant of two polynomials in x, with f's rows first.",
        example: "interp resultant(x^2 + a, x - b, x)",
        arguments: 3..=3,
        lower: |lowering, call| {
            let x = lowering.variable(&call.arguments[2])?;
            let (f, g) = (
                coefficients(lowering, &call.arguments[0], x)?,
                coefficients(lowering, &call.arguments[1], x)?,
            );
            if f.is_empty() || g.is_empty() {
                return Ok(Value::Integer(0));
            }
            let entries = sylvester(lowering, &f, &g, call.place)?;
            Ok(Value::Scalar(lowering.graph.determinant(entries)))
        },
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
        help: "The resultant of n homogeneous polynomials in n variables. With one variable fewer, they are made homogeneous first.",
        example: "interp macaulay([a*x + b*y, x^2 - c*y^2], [x, y])",
        arguments: 2..=2,
        lower: macaulay,
    },
];

fn expansion(
    lowering: &mut Lowering,
    node: NodeId,
    variables: &[NodeId],
    place: Place,
) -> Fallible<Expansion> {
    lowering.expansion(node, variables, place)?.ok_or_else(|| {
        let names: Vec<_> =
            variables.iter().filter_map(|&variable| lowering.graph.as_variable(variable)).collect();
        Diagnostic::at(place, format!("this is not a polynomial in {}", names.join(", ")))
    })
}

/// From the leading one down; zero has none.
fn coefficients(lowering: &mut Lowering, polynomial: &Expr, x: NodeId) -> Fallible<Vec<NodeId>> {
    let node = lowering.node(polynomial)?;
    let expansion = expansion(lowering, node, &[x], polynomial.place)?;
    let length =
        expansion.last_key_value().map_or(0, |(exponents, _)| u128::from(exponents[0]) + 1);
    lowering.spend(length, polynomial.place)?;
    let zero = lowering.graph.integer(0);
    Ok((0..length as u64)
        .rev()
        .map(|exponent| *expansion.get(&[exponent][..]).unwrap_or(&zero))
        .collect())
}

fn sylvester(
    lowering: &mut Lowering,
    f: &[NodeId],
    g: &[NodeId],
    place: Place,
) -> Fallible<Vec<NodeId>> {
    let size = f.len() + g.len() - 2;
    lowering.spend((size as u128).pow(2), place)?;
    let mut entries = vec![lowering.graph.integer(0); size * size];
    let rows =
        (0..g.len() - 1).map(|shift| (shift, f)).chain((0..f.len() - 1).map(|shift| (shift, g)));
    for (row, (shift, coefficients)) in rows.enumerate() {
        entries[row * size + shift..][..coefficients.len()].copy_from_slice(coefficients);
    }
    Ok(entries)
}

fn discriminant(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let x = lowering.variable(&call.arguments[1])?;
    let f = coefficients(lowering, &call.arguments[0], x)?;
    let Some(degree @ 1..) = f.len().checked_sub(1) else { return Ok(Value::Integer(0)) };
    let term = |(&coefficient, exponent): (&NodeId, usize)| {
        let exponent = lowering.graph.integer(exponent as i64);
        lowering.build(call.place, |graph| graph.product(vec![exponent, coefficient]))
    };
    let derivative = f.iter().zip((1..=degree).rev()).map(term).collect::<Fallible<Vec<_>>>()?;
    // The first column is a multiple of the leading coefficient, so no division is needed.
    let mut entries = sylvester(lowering, &f, &derivative, call.place)?;
    let sign = if degree % 4 < 2 { 1 } else { -1 };
    entries[0] = lowering.graph.integer(sign);
    entries[(degree - 1) * (2 * degree - 1)] = lowering.graph.integer(sign * degree as i64);
    Ok(Value::Scalar(lowering.graph.determinant(entries)))
}

/// The forms, each with its degree.
fn forms(lowering: &mut Lowering, call: &Call) -> Fallible<Vec<(u64, Expansion)>> {
    let (list, variables) = (&call.arguments[0], lowering.variables(&call.arguments[1])?);
    let nodes = lowering.array(list)?.entries.clone();
    let is_affine = nodes.len() == variables.len() + 1;
    if nodes.is_empty() || nodes.len() != variables.len() && !is_affine {
        return Err(Diagnostic::at(
            call.place,
            format!(
                "there must be as many forms as variables, but there are {} and {}",
                nodes.len(),
                variables.len()
            ),
        ));
    }
    let form = |(index, node): (usize, NodeId)| {
        let terms = expansion(lowering, node, &variables, list.place)?;
        let degree = terms.keys().map(|exponents| exponents.iter().sum::<u64>()).max().unwrap_or(1);
        let homogeneous = |(mut exponents, coefficient): (Vec<u64>, NodeId)| {
            let missing = degree - exponents.iter().sum::<u64>();
            exponents.extend(is_affine.then_some(missing));
            (is_affine || missing == 0).then_some((exponents, coefficient))
        };
        let form = terms.into_iter().map(homogeneous).collect::<Option<_>>().filter(|_| degree > 0);
        let message =
            format!("form {} is not homogeneous of positive degree in the variables", index + 1);
        Ok((degree, form.ok_or_else(|| Diagnostic::at(list.place, message))?))
    };
    nodes.into_iter().enumerate().map(form).collect()
}

fn monomials(variables: usize, degree: u64) -> Vec<Vec<u64>> {
    if variables == 1 {
        return vec![vec![degree]];
    }
    let with_first = |first| {
        monomials(variables - 1, degree - first)
            .into_iter()
            .map(move |rest| [vec![first], rest].concat())
    };
    (0..=degree).rev().flat_map(with_first).collect()
}

/// Macaulay's quotient of a determinant by its minor on the monomials that two leading powers divide.
fn macaulay(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let (forms, place) = (forms(lowering, call)?, call.place);
    let total = forms.iter().fold(1u64, |total, (degree, _)| total.saturating_add(degree - 1));
    let count = (1..forms.len()).fold(1.0, |count, k| count * (total as f64 + k as f64) / k as f64);
    lowering.spend((count * count) as u128, place)?;
    let monomials = monomials(forms.len(), total);
    let (size, columns) =
        (monomials.len(), monomials.iter().zip(0..).collect::<FxHashMap<_, usize>>());
    let (mut entries, mut extraneous) = (vec![lowering.graph.integer(0); size * size], Vec::new());
    for (row, monomial) in monomials.iter().enumerate() {
        let mut dividing = (0..forms.len()).filter(|&j| monomial[j] >= forms[j].0);
        let first = dividing.next().expect("the total degree is high enough");
        for (exponents, &coefficient) in &forms[first].1 {
            let mut product: Vec<_> = monomial.iter().zip(exponents).map(|(a, b)| a + b).collect();
            product[first] -= forms[first].0;
            entries[row * size + columns[&product]] = coefficient;
        }
        extraneous.extend(dividing.next().map(|_| row));
    }
    let minor = |entries: &[NodeId]| {
        extraneous
            .iter()
            .flat_map(|row| extraneous.iter().map(move |column| entries[row * size + column]))
            .collect::<Vec<_>>()
    };
    // If the minor vanishes, the forms are perturbed by a new variable, which then goes to zero.
    let is_singular =
        lowering.basis(&minor(&entries), extraneous.len(), place)?.len() < extraneous.len();
    let perturbation = lowering.graph.variable("the perturbation");
    let quotient = lowering.build(place, |graph| {
        for diagonal in entries.iter_mut().step_by(size + 1).filter(|_| is_singular) {
            *diagonal = graph.sum(vec![*diagonal, perturbation])?;
        }
        let (below, above) = (graph.determinant(minor(&entries)), graph.determinant(entries));
        let inverse = graph.inverse(below, place)?;
        graph.product(vec![above, inverse])
    })?;
    if !is_singular {
        return Ok(Value::Scalar(quotient));
    }
    Ok(expansion(lowering, quotient, &[perturbation], place)?
        .get(&[0][..])
        .map_or(Value::Integer(0), |&node| Value::Scalar(node)))
}
