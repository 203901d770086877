//! Built-ins on results. Any other box is first brought to lowest terms.

use std::sync::Arc;

use crate::answer::{Answer, Entry, Shape};
use crate::blackbox::graph::Graph;
use crate::blackbox::node::{Node, NodeId, Place};
use crate::engine::run::error::EngineError;
use crate::eval::lower::Lowering;
use crate::eval::lower::aliases::Standing;
use crate::eval::lower::builtin::{Builtin, Call};
use crate::eval::lower::convert::mismatch;
use crate::eval::lower::expansion::has_roots;
use crate::eval::value::Value;
use crate::poly::Polynomial;
use crate::poly::side::{Side, Sides};
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::Expr;

pub const ALL: &[Builtin] = &[
    Builtin {
        names: &["numerator", "Numerator", "numer", "num"],
        signature: "numerator(p)",
        help: "The numerator in lowest terms.",
        example: "numerator(1/x + 1/y)",
        arguments: 1..=1,
        lower: |lowering, call| side_of_quotient(lowering, call, Side::Numerator),
    },
    Builtin {
        names: &["denominator", "Denominator", "denom"],
        signature: "denominator(p)",
        help: "The denominator in lowest terms.",
        example: "denominator(1/x + 1/y)",
        arguments: 1..=1,
        lower: |lowering, call| side_of_quotient(lowering, call, Side::Denominator),
    },
    Builtin {
        names: &["numden", "as_numer_denom", "fraction"],
        signature: "numden(p)",
        help: "The numerator and the denominator in lowest terms, for `n, d = numden(p)`.",
        example: "numden(1/x + 1/y)",
        arguments: 1..=1,
        lower: both_sides,
    },
    Builtin {
        names: &["terms", "Terms", "nterms", "number_of_terms"],
        signature: "terms(p)",
        help: "The number of terms of a polynomial, which may have negative exponents.",
        example: "p = interp (x + y + z)^10; terms(p)",
        arguments: 1..=1,
        lower: terms,
    },
    Builtin {
        names: &["degree", "Degree", "Exponent", "total_degree", "polynomialDegree", "hipow"],
        signature: "degree(p [, x])",
        help: "The total degree, or the degree in x. That of zero is -1.",
        example: "degree((x^2 + y)^3, x)",
        arguments: 1..=2,
        lower: degree,
    },
    Builtin {
        names: &["coeff", "Coeff", "Coefficient", "coefficient", "ratcoef"],
        signature: "coeff(p, x, k)",
        help: "The coefficient of x^k; k is 1 if it is left out.",
        example: "coeff((x + y + 1)^3, x, 2)",
        arguments: 2..=3,
        lower: coeff,
    },
];

fn both_sides(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let numerator = side_of_quotient(lowering, call, Side::Numerator)?;
    let denominator = side_of_quotient(lowering, call, Side::Denominator)?;
    lowering.list(vec![numerator, denominator], |_| call.place)
}

fn side_of_quotient(lowering: &mut Lowering, call: &Call, side: Side) -> Fallible<Value> {
    let value = lowering.value(&call.arguments[0])?;
    let is_foreign_name = !["numerator", "denominator", "numden"].contains(&call.name);
    if is_foreign_name
        && let Value::Scalar(node) = value
        && let Some(sides) = written_sides(lowering, call, node)?
    {
        return Ok(Value::Scalar(sides[side]));
    }
    let answer = lowering.as_answer(&value, call.arguments[0].place)?;
    let mut entries = Vec::with_capacity(answer.entries.len());
    for entry in &answer.entries {
        let [numerator, denominator] = entry.sides();
        let polynomial = Sides::new(numerator, denominator)[side].clone();
        entries.push(Entry { numerator: polynomial, denominator: None });
    }
    Ok(Value::Kept(Arc::new(answer.with_entries(answer.shape, entries))))
}

/// Other systems split a quotient as it is written, and cancel nothing. `None` where they would
/// have brought it to lowest terms.
fn written_sides(
    lowering: &mut Lowering,
    call: &Call,
    quotient: NodeId,
) -> Fallible<Option<Sides<NodeId>>> {
    let place = call.place;
    if lowering.graph.as_constant(quotient).is_some() || is_computed(lowering.graph, quotient) {
        return Ok(None);
    }
    // Each factor goes with its exponent in the quotient, whose sign gives its side.
    let mut powers: Sides<Vec<(NodeId, i64)>> = Sides::default();
    let side_of = |exponent: i64| if exponent < 0 { Side::Denominator } else { Side::Numerator };
    let mut open = vec![(quotient, 1i64)];
    while let Some((node, exponent)) = open.pop() {
        let divides = lowering.graph.divides(node);
        match lowering.graph.node(node).clone() {
            Node::Product(factors) if divides || exponent < 0 || node == quotient => {
                for &factor in factors.iter() {
                    open.push((factor, exponent));
                }
            }
            Node::Inverse(divisor, _) => open.push((divisor, -exponent)),
            Node::Power(base, inner) if lowering.graph.divides(base) => {
                open.push((base, exponent.saturating_mul(inner as i64)));
            }
            Node::Constant(number) => {
                for (part, exponent) in
                    [(number.0.numer(), exponent), (number.0.denom(), -exponent)]
                {
                    let part =
                        lowering.build(place, |graph| graph.constant(part.clone().into()))?;
                    powers[side_of(exponent)].push((part, exponent));
                }
            }
            _ if divides => {
                check_sum_of_quotients(lowering, call)?;
                return Ok(None);
            }
            _ => powers[side_of(exponent)].push((node, exponent)),
        }
    }
    let numerator = product_of_powers(lowering, &powers.numerator, place)?;
    let denominator = product_of_powers(lowering, &powers.denominator, place)?;
    Ok(Some(Sides::new(numerator, denominator)))
}

/// Whether the box holds a part that another system would have computed, and not kept as written.
fn is_computed(graph: &Graph, root: NodeId) -> bool {
    graph.reachable(&[root]).into_iter().any(|node| match graph.node(node) {
        Node::Determinant(_) | Node::Output(..) | Node::Polynomial(..) | Node::Opaque(_) => true,
        _ => graph.is_tidied(node),
    })
}

/// Only Maple brings a sum of quotients to one denominator, so only its names may ask for that.
fn check_sum_of_quotients(lowering: &mut Lowering, call: &Call) -> Fallible<()> {
    let name = call.name;
    if ["numer", "denom"].contains(&name) {
        lowering.note(format!(
            "`{name}` brings a sum to lowest terms, as in Maple; SymPy and Maxima leave it"
        ));
        return Ok(());
    }
    let message = format!(
        "`{name}` of a sum of quotients means one thing in one system, and another in the next"
    );
    let help = "numerator(f) and denominator(f) are those in lowest terms";
    Err(Diagnostic::at(call.place, message).hint(help))
}

/// The exponents count without their signs.
fn product_of_powers(
    lowering: &mut Lowering,
    powers: &[(NodeId, i64)],
    place: Place,
) -> Fallible<NodeId> {
    lowering.build(place, |graph| {
        let mut factors = Vec::new();
        for &(base, exponent) in powers {
            factors.push(graph.power(base, &exponent.unsigned_abs().into(), place)?);
        }
        graph.product(factors)
    })
}

fn terms(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let answer = one_result(lowering, &call.arguments[0])?;
    let entry = &answer.entries[0];
    total_degree_below(entry, call)?;
    Ok(Value::Count(entry.numerator.len() as i64))
}

fn degree(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let answer = one_result(lowering, &call.arguments[0])?;
    let entry = &answer.entries[0];
    // The positions of the variables whose exponents add up to the degree.
    let counted: Vec<usize> = match call.arguments.get(1) {
        None => (0..answer.variables.len()).collect(),
        Some(variable) => position(lowering, &answer, variable)?.into_iter().collect(),
    };
    if entry.numerator.is_empty() {
        return Ok(Value::Count(-1));
    }
    if has_roots(&answer) {
        check_leading_part(lowering, &answer, &counted, call.place)?;
    }
    let degree = if call.arguments.len() == 1 {
        // The first term has the highest total degree.
        entry.numerator.exponents(0).sum::<i64>() - total_degree_below(entry, call)?
    } else if let [variable] = counted[..] {
        let (_, highest) = entry.numerator.exponent_range(variable);
        highest - degree_below(entry, variable, call)?
    } else {
        0
    };
    Ok(Value::Count(degree))
}

/// Refuses a degree that depends on the sign of a root, as that of `(sqrt(a^2) - a)*x` does.
fn check_leading_part(
    lowering: &mut Lowering,
    answer: &Answer,
    counted: &[usize],
    place: Place,
) -> Fallible<()> {
    let numerator = &answer.entries[0].numerator;
    let mut degrees = Vec::with_capacity(numerator.len());
    for term in 0..numerator.len() {
        let exponents: Vec<i64> = numerator.exponents(term).collect();
        degrees.push(counted.iter().map(|&position| exponents[position]).sum::<i64>());
    }
    let highest = degrees.iter().max();
    let mut leading = Polynomial::new(numerator.layout().clone());
    for (term, monomial) in numerator.monomials().enumerate() {
        if Some(&degrees[term]) == highest {
            leading.push(monomial, numerator.coefficients()[term].clone());
        }
    }
    let leading = lowering.entry_as_node(answer, &leading.into(), place)?;
    if lowering.non_zero(&[leading], place)?.is_empty() {
        return Err(Diagnostic::of_engine(place, EngineError::DependsOnSign));
    }
    Ok(())
}

fn coeff(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let answer = one_result(lowering, &call.arguments[0])?;
    let entry = &answer.entries[0];
    let variable = position(lowering, &answer, &call.arguments[1])?;
    let exponent = match call.arguments.get(2) {
        Some(exponent) => lowering.small(exponent, "the exponent")?,
        None => 1,
    };
    // A power of the variable in the denominator shifts all exponents.
    let shift = match variable {
        Some(variable) => degree_below(entry, variable, call)?,
        None => 0,
    };
    let coefficient = |polynomial: &Polynomial, exponent: i64| {
        polynomial.split(&[variable]).remove(&[exponent][..]).map(Arc::new)
    };
    let Some(numerator) = coefficient(&entry.numerator, exponent.saturating_add(shift)) else {
        return Ok(Value::Integer(0));
    };
    let denominator = entry.denominator.as_ref().and_then(|below| coefficient(below, shift));
    let part = Entry { numerator, denominator };
    // A part of the numerator may share a factor with the denominator, and is then no result yet.
    if part.denominator.is_some() {
        return Ok(Value::Scalar(lowering.entry_as_node(&answer, &part, call.place)?));
    }
    Ok(Value::Kept(Arc::new(answer.with_entries(Shape::Scalar, vec![part]))))
}

/// One expression in lowest terms.
fn one_result(lowering: &mut Lowering, expr: &Expr) -> Fallible<Arc<Answer>> {
    let value = lowering.value(expr)?;
    if value.shape() != Some(Shape::Scalar) {
        return Err(mismatch("one expression", &value, expr.place));
    }
    lowering.as_answer(&value, expr.place)
}

/// The position of a variable among the answer's, if it is one of them.
fn position(lowering: &mut Lowering, answer: &Answer, variable: &Expr) -> Fallible<Option<usize>> {
    let node = lowering.variable(variable)?;
    let name = lowering.graph.as_variable(node);
    if name.is_some() && name == answer.ground.generator_name() {
        return Err(Diagnostic::at(
            variable.place,
            "this is the field's generator, and no variable",
        ));
    }
    match lowering.standings(answer, &[node], variable.place)?[0] {
        Standing::Absent => Ok(None),
        Standing::At(position) => Ok(Some(position)),
        Standing::InsideAtom(position) => {
            let name = lowering.label(node, variable.place)?.unwrap_or_default();
            let atom = &answer.variables[position];
            let message = format!("this is no polynomial in {name}, which stands inside {atom}");
            Err(Diagnostic::at(variable.place, message))
        }
    }
}

/// The total degree of the denominator, which must be one term.
fn total_degree_below(entry: &Entry, call: &Call) -> Fallible<i64> {
    let Some(denominator) = &entry.denominator else { return Ok(0) };
    if denominator.len() != 1 {
        return Err(no_polynomial(call));
    }
    Ok(denominator.exponents(0).sum())
}

/// The denominator's degree in one variable, which must be the same in all its terms.
fn degree_below(entry: &Entry, variable: usize, call: &Call) -> Fallible<i64> {
    let Some(denominator) = &entry.denominator else { return Ok(0) };
    let (lowest, highest) = denominator.exponent_range(variable);
    if lowest != highest {
        return Err(no_polynomial(call));
    }
    Ok(lowest)
}

fn no_polynomial(call: &Call) -> Box<Diagnostic> {
    Diagnostic::at(call.arguments[0].place, "this is a quotient, not a polynomial")
        .help(format!("apply `{}` to numerator(p) or denominator(p)", call.name))
}
