//! Built-ins on results. Any other box is first brought to lowest terms.

use std::sync::Arc;

use super::{Builtin, Call};
use crate::answer::{Answer, Entry, Shape};
use crate::blackbox::node::{Function, Node, NodeId, Place};
use crate::engine::run::error::EngineError;
use crate::eval::lower::Lowering;
use crate::eval::lower::aliases::Standing;
use crate::eval::lower::convert::mismatch;
use crate::eval::value::Value;
use crate::poly::Polynomial;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::Expr;

pub const ALL: &[Builtin] = &[
    Builtin {
        names: &["numerator", "Numerator", "numer", "num"],
        signature: "numerator(p)",
        help: "The numerator in lowest terms.",
        example: "numerator(1/x + 1/y)",
        arguments: 1..=1,
        lower: |lowering, call| side(lowering, call, 0),
    },
    Builtin {
        names: &["denominator", "Denominator", "denom"],
        signature: "denominator(p)",
        help: "The denominator in lowest terms.",
        example: "denominator(1/x + 1/y)",
        arguments: 1..=1,
        lower: |lowering, call| side(lowering, call, 1),
    },
    Builtin {
        names: &["numden", "as_numer_denom", "fraction"],
        signature: "numden(p)",
        help: "The numerator and the denominator in lowest terms, for `n, d = numden(p)`.",
        example: "numden(1/x + 1/y)",
        arguments: 1..=1,
        lower: |lowering, call| {
            let both = vec![side(lowering, call, 0)?, side(lowering, call, 1)?];
            lowering.list(both, |_| call.place)
        },
    },
    Builtin {
        names: &["terms", "Terms", "nterms", "number_of_terms"],
        signature: "terms(p)",
        help: "The number of terms of a polynomial, which may have negative exponents.",
        example: "p = interp (x + y + z)^10; terms(p)",
        arguments: 1..=1,
        lower: |lowering, call| {
            let answer = scalar(lowering, &call.arguments[0])?;
            denominator_exponents(&answer, None, call)?;
            Ok(Value::Count(answer.entries[0].numerator.len() as i64))
        },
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

fn scalar(lowering: &mut Lowering, expr: &Expr) -> Fallible<Arc<Answer>> {
    match lowering.value(expr)? {
        value if value.shape() == Some(Shape::Scalar) => lowering.as_answer(&value, expr.place),
        other => Err(mismatch("one expression", &other, expr.place)),
    }
}

fn side(lowering: &mut Lowering, call: &Call, side: usize) -> Fallible<Value> {
    let value = lowering.value(&call.arguments[0])?;
    if let (Value::Scalar(node), false) =
        (&value, ["numerator", "denominator", "numden"].contains(&call.name))
        && let Some(sides) = written_sides(lowering, call, *node)?
    {
        return Ok(Value::Scalar(sides[side]));
    }
    let answer = lowering.as_answer(&value, call.arguments[0].place)?;
    let entries = answer
        .entries
        .iter()
        .map(|entry| Entry { numerator: entry.sides()[side].clone(), denominator: None });
    Ok(Value::Kept(Arc::new(answer.with_entries(answer.shape, entries.collect()))))
}

/// Other systems split a quotient as it is written, and cancel nothing. `None` where they would
/// have brought it to lowest terms.
fn written_sides(
    lowering: &mut Lowering,
    call: &Call,
    node: NodeId,
) -> Fallible<Option<[NodeId; 2]>> {
    let graph = &mut *lowering.graph;
    let is_computed = |id| {
        matches!(
            graph.node(id),
            Node::Determinant(_) | Node::Output(..) | Node::Polynomial(..) | Node::Opaque(_)
        ) || graph.is_tidied(id)
    };
    if graph.as_constant(node).is_some() || graph.reachable(&[node]).into_iter().any(is_computed) {
        return Ok(None);
    }
    let (mut open, mut sides) = (vec![(node, 1i64)], [Vec::new(), Vec::new()]);
    while let Some((id, power)) = open.pop() {
        match graph.node(id).clone() {
            Node::Product(factors) if graph.divides(id) || power < 0 || id == node => {
                open.extend(factors.iter().map(|&factor| (factor, power)))
            }
            Node::Inverse(divisor, _) => open.push((divisor, -power)),
            Node::Power(base, exponent) if graph.divides(base) => {
                open.push((base, power.saturating_mul(exponent as i64)))
            }
            Node::Constant(number) => {
                for (part, side) in
                    [number.0.numer(), number.0.denom()].into_iter().zip([power < 0, power > 0])
                {
                    sides[usize::from(side)].push((graph.constant(part.clone().into()), power));
                }
            }
            // Maple brings a sum to one denominator, and `numer` and `denom` are its names too.
            _ if graph.divides(id) && ["numer", "denom"].contains(&call.name) => {
                lowering.note(format!(
                    "`{}` brings a sum to lowest terms, as in Maple; SymPy and Maxima leave it",
                    call.name
                ));
                return Ok(None);
            }
            _ if graph.divides(id) => {
                return Err(Diagnostic::at(call.place, format!("`{}` of a sum of quotients means one thing in one system, and another in the next", call.name))
                    .hint("numerator(f) and denominator(f) are those in lowest terms"));
            }
            _ => sides[usize::from(power < 0)].push((Ok(id), power)),
        }
    }
    let [above, below] = sides.map(|side| {
        lowering.build(call.place, |graph| {
            let factors = side
                .into_iter()
                .map(|(base, power)| graph.power(base?, &power.abs().into(), call.place))
                .collect::<Result<_, _>>()?;
            graph.product(factors)
        })
    });
    Ok(Some([above?, below?]))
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

/// The denominator's degree in one variable or in all, which must be the same in all its terms.
fn denominator_exponents(answer: &Answer, variable: Option<usize>, call: &Call) -> Fallible<i64> {
    match (&answer.entries[0].denominator, variable) {
        (None, _) => Ok(0),
        (Some(below), None) if below.len() == 1 => Ok(below.exponents(0).sum()),
        (Some(below), Some(j)) if below.exponent_range(j).0 == below.exponent_range(j).1 => {
            Ok(below.exponent_range(j).0)
        }
        _ => {
            let help = format!("apply `{}` to numerator(p) or denominator(p)", call.name);
            Err(Diagnostic::at(call.arguments[0].place, "this is a quotient, not a polynomial")
                .help(help))
        }
    }
}

fn degree(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let answer = scalar(lowering, &call.arguments[0])?;
    let above = &answer.entries[0].numerator;
    let variable =
        call.arguments.get(1).map(|variable| position(lowering, &answer, variable)).transpose()?;
    let counted = match variable {
        None => Vec::from_iter(0..answer.variables.len()),
        Some(position) => Vec::from_iter(position),
    };
    admit_leading_part(lowering, &answer, &counted, call.place)?;
    Ok(Value::Count(match variable {
        _ if above.is_empty() => -1,
        None => above.exponents(0).sum::<i64>() - denominator_exponents(&answer, None, call)?,
        Some(None) => 0,
        Some(Some(j)) => above.exponent_range(j).1 - denominator_exponents(&answer, Some(j), call)?,
    }))
}

/// Refuses a degree that depends on the sign of a root, as that of `(sqrt(a^2) - a)*x` does.
/// `counted` are the positions of the variables whose exponents add up to the degree.
fn admit_leading_part(
    lowering: &mut Lowering,
    answer: &Answer,
    counted: &[usize],
    place: Place,
) -> Fallible<()> {
    if !answer.atoms.by_name.values().any(|atom| atom.function == Function::Root) {
        return Ok(());
    }
    let above = &answer.entries[0].numerator;
    let degree_of = |term: usize| -> i64 {
        let exponents: Vec<_> = above.exponents(term).collect();
        counted.iter().map(|&position| exponents[position]).sum()
    };
    let Some(degree) = (0..above.len()).map(degree_of).max() else { return Ok(()) };
    let mut leading = Polynomial::new(above.layout().clone());
    for (term, monomial) in above.monomials().enumerate() {
        if degree_of(term) == degree {
            leading.push(monomial, above.coefficients()[term].clone());
        }
    }
    let leading = answer.with_entries(Shape::Scalar, vec![leading.into()]);
    let leading = lowering.as_node(&Value::Kept(Arc::new(leading)), place)?;
    if lowering.non_zero(&[leading], place)?.is_empty() {
        return Err(Diagnostic::of_engine(place, EngineError::DependsOnSign));
    }
    Ok(())
}

fn coeff(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let answer = scalar(lowering, &call.arguments[0])?;
    let (variable, entry) = (position(lowering, &answer, &call.arguments[1])?, &answer.entries[0]);
    let exponent = call.arguments.get(2).map_or(Ok(1), |k| lowering.small(k, "the exponent"))?;
    let below = variable.map_or(Ok(0), |_| denominator_exponents(&answer, variable, call))?;
    let part = |side: &Polynomial, exponent: i64| {
        side.split(&[variable]).remove(&[exponent][..]).map(Arc::new)
    };
    let Some(numerator) = part(&entry.numerator, exponent.saturating_add(below)) else {
        return Ok(Value::Integer(0));
    };
    let denominator = entry.denominator.as_ref().and_then(|side| part(side, below));
    let is_reduced = denominator.is_none();
    let found = Value::Kept(Arc::new(
        answer.with_entries(Shape::Scalar, vec![Entry { numerator, denominator }]),
    ));
    // A part of the numerator may share a factor with the denominator, and is then no result yet.
    if is_reduced { Ok(found) } else { lowering.as_node(&found, call.place).map(Value::Scalar) }
}
