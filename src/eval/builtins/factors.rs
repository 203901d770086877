//! Factors, common divisors, partial fractions and series, straight from the box.

use std::sync::Arc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;

use crate::answer::{Answer, Compact, Entry, Shape, Summand};
use crate::blackbox::node::{Node, NodeId, Place};
use crate::engine::questions::generic::Question;
use crate::engine::{apart, factor, gcd, series};
use crate::eval::lower::Lowering;
use crate::eval::lower::builtin::{ANY, Builtin, Call};
use crate::eval::lower::convert::mismatch;
use crate::eval::value::{Array, Value};
use crate::field::ground::Ground;
use crate::functions::free::Operands;
use crate::functions::related::commands::Common;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::factored::Factored;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::tree::Expr;

/// What other systems call infinity, which would here be a variable.
const INFINITIES: [&str; 6] = ["oo", "Infinity", "infinity", "inf", "Inf", "minf"];
/// As in SymPy.
const DEFAULT_ORDER: i64 = 6;

pub const ALL: &[Builtin] = &[
    Builtin {
        names: &["factor", "Factor"],
        signature: "factor(f)",
        help: "A constant times powers of irreducible polynomials. The product is never multiplied out.",
        example: "factor(det([[1, x, x^2], [1, y, y^2], [1, z, z^2]]))",
        arguments: 1..=1,
        lower: |lowering, call| {
            let value = lowering.value(&call.arguments[0])?;
            factored(lowering, &value, call).map(Value::Factored)
        },
    },
    Builtin {
        names: &["factors"],
        signature: "factors(f)",
        help: "The list of the irreducible factors, those of the denominator last.",
        example: "factors(x^4 - y^4)",
        arguments: 1..=1,
        lower: factors,
    },
    Builtin {
        names: &["gcd", "GCD", "PolynomialGCD"],
        signature: "gcd(f, g, ...)",
        help: "The greatest common divisor of polynomials. With integer coefficients it includes their gcd, with fractions it is primitive, and over other fields monic.",
        example: "gcd(6*x^2 - 6*y^2, 4*(x + y)^2)",
        arguments: 1..=ANY,
        lower: |lowering, call| common(lowering, call, Common::Divisor),
    },
    Builtin {
        names: &["lcm", "LCM", "PolynomialLCM"],
        signature: "lcm(f, g, ...)",
        help: "The least common multiple of polynomials, scaled as their gcd is.",
        example: "lcm(x^2 - 1, x^2 + x)",
        arguments: 1..=ANY,
        lower: |lowering, call| common(lowering, call, Common::Multiple),
    },
    Builtin {
        names: &["apart", "Apart", "partfrac"],
        signature: "apart(f, x)",
        help: "The polynomial part in x, and one fraction for each power of an irreducible factor that holds x, all factored. With one variable, x may be left out.",
        example: "apart(1/((s + a)*(s + b)), s)",
        arguments: 1..=2,
        lower: apart,
    },
    Builtin {
        names: &["series", "Series"],
        signature: "series(f, x, a, n)",
        help: "The terms of the Laurent series about x = a whose exponents are below n. If they are left out, a is 0 and n is 6.",
        example: "series(1/(1 - x - x^2), x, 0, 6)",
        arguments: 2..=4,
        lower: series,
    },
];

/// A box with at least one entry.
fn entries(lowering: &mut Lowering, value: &Value, place: Place) -> Fallible<Arc<Array>> {
    let array = Some(lowering.as_array(value, place)?).filter(|array| !array.entries.is_empty());
    array.ok_or_else(|| Diagnostic::at(place, "this has no entries"))
}

fn name(lowering: &Lowering, variable: NodeId) -> String {
    lowering.graph.as_variable(variable).unwrap_or_default().into()
}

fn factored(lowering: &mut Lowering, value: &Value, call: &Call) -> Fallible<Arc<Answer<Compact>>> {
    let array = entries(lowering, value, call.arguments[0].place)?;
    let freed = lowering.freed(&array.entries, Operands::Quotients, call.place)?;
    let monitor = lowering.context.monitor;
    let products = lowering
        .run_engine(call.place, |options| factor::factor(&freed.program, options, monitor))?;
    let refined = match &freed.related {
        Some(related) => related.factors(lowering, &freed.program, &products)?,
        None => None,
    };
    let mut found = refined.unwrap_or_else(|| freed.answer(array.shape, products));
    let products = found.entries.drain(..).map(Compact::Product).collect();
    Ok(Arc::new(Answer {
        labels: array.labels.clone(),
        ..found.with_entries(array.shape, products)
    }))
}

fn factors(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let answer = match lowering.value(&call.arguments[0])? {
        Value::Factored(answer)
            if answer.ground == lowering.ground
                && matches!(answer.entries[..], [Compact::Product(_)]) =>
        {
            lowering.depend_on_field();
            answer
        }
        value if value.shape() == Some(Shape::Scalar) => factored(lowering, &value, call)?,
        other => return Err(mismatch("one expression", &other, call.arguments[0].place)),
    };
    let Compact::Product(product) = &answer.entries[0] else {
        unreachable!("it was just factored")
    };
    let entry = |(factor, _): &(Arc<Polynomial>, i64)| Entry {
        numerator: factor.clone(),
        denominator: None,
    };
    Ok(match product.factors.len() {
        0 => Value::shaped(Shape::List(0), Vec::new()),
        count => Value::Kept(Arc::new(
            answer.with_entries(Shape::List(count), product.factors.iter().map(entry).collect()),
        )),
    })
}

/// Of the arguments, or of the entries of one list.
fn common(lowering: &mut Lowering, call: &Call, common: Common) -> Fallible<Value> {
    let nodes = match call.arguments {
        [list] => {
            let value = lowering.value(list)?;
            entries(lowering, &value, list.place)?.entries.clone()
        }
        all => all.iter().map(|argument| lowering.node(argument)).collect::<Fallible<_>>()?,
    };
    let numbers: Option<Vec<_>> =
        nodes.iter().map(|&node| lowering.graph.as_constant(node).cloned()).collect();
    if let Some(numbers) = numbers {
        return lowering.number(common_of_numbers(&numbers, common), call.place);
    }
    let freed = lowering.freed(&nodes, Operands::Polynomials, call.place)?;
    if freed.variables().is_empty() && freed.related.is_none() {
        return common_of_constants(lowering, nodes, common, call.place);
    }
    let monitor = lowering.context.monitor;
    let found = lowering.run_engine(call.place, |options| match common {
        Common::Divisor => gcd::gcd(&freed.program, options, monitor),
        Common::Multiple => gcd::lcm(&freed.program, options, monitor),
    })?;
    let refined = match &freed.related {
        Some(related) => related.common(lowering, &freed.program, &found, common)?,
        None => None,
    };
    Ok(Value::Kept(Arc::new(refined.unwrap_or_else(|| freed.answer(Shape::Scalar, vec![found])))))
}

/// Numbers stay numbers, whatever the field. Each is an integer times the gcd, and the lcm is an
/// integer times each.
fn common_of_numbers(numbers: &[BigRational], common: Common) -> BigRational {
    let numerators = numbers.iter().map(BigRational::numer);
    let denominators = numbers.iter().map(BigRational::denom);
    let gcd = |all: BigInt, next: &BigInt| all.gcd(next);
    let lcm = |all: BigInt, next: &BigInt| all.lcm(next);
    match common {
        Common::Divisor => {
            BigRational::new(numerators.fold(0.into(), gcd), denominators.fold(1.into(), lcm))
        }
        Common::Multiple => {
            BigRational::new(numerators.fold(1.into(), lcm), denominators.fold(0.into(), gcd))
        }
    }
}

/// Of boxes with no variable that are not written as numbers, such as determinants and roots.
fn common_of_constants(
    lowering: &mut Lowering,
    nodes: Vec<NodeId>,
    common: Common,
    place: Place,
) -> Fallible<Value> {
    let array = Array::new(Shape::List(nodes.len()), nodes);
    let answer = lowering.recover(&array, &lowering.ground.clone(), place)?;
    let mut numbers = Vec::new();
    for entry in &answer.entries {
        let [above, below] = entry.sides().map(|side| side.coefficients().first().cloned());
        numbers.push(match above.zip(below) {
            None => BigRational::default(),
            Some((above, below)) if answer.ground == Ground::Rationals => {
                above.rational_part() / below.rational_part()
            }
            // Over any other field the result is monic.
            Some(_) => BigInt::from(1).into(),
        });
    }
    lowering.number(common_of_numbers(&numbers, common), place)
}

fn apart(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let value = lowering.value(&call.arguments[0])?;
    let array = entries(lowering, &value, call.arguments[0].place)?;
    let variable = call.arguments.get(1).map(|variable| lowering.variable(variable)).transpose()?;
    if let Some(variable) = variable {
        admit_variable(lowering, &array.entries, variable, call)?;
    }
    let freed = lowering.freed(&array.entries, Operands::Quotients, call.place)?;
    let variable = match (variable, &freed.variables()[..]) {
        (Some(variable), _) => name(lowering, variable),
        (None, names @ ([] | [_])) => names.concat(),
        (None, [first, ..]) => {
            let refusal = Diagnostic::at(
                call.place,
                "this has several variables, so name the one with the poles",
            );
            return Err(refusal.help(format!("write {}(f, {first})", call.name)));
        }
    };
    let (counts, mut found) = match &freed.related {
        Some(related) => related.fractions(lowering, &variable)?,
        None => {
            let monitor = lowering.context.monitor;
            let sums = lowering.run_engine(call.place, |options| {
                apart::apart(&freed.program, &variable, options, monitor)
            })?;
            let counts = sums.iter().map(Vec::len).collect();
            (counts, freed.answer(array.shape, sums.into_iter().flatten().collect()))
        }
    };
    let mut summands = found.entries.drain(..).map(|value| Summand { of: None, value });
    let sum = |count| match count {
        0 => Compact::Product(Factored::constant(Coefficient::Small(0))),
        _ => Compact::Sum(summands.by_ref().take(count).collect()),
    };
    let sums = counts.into_iter().map(sum).collect();
    drop(summands);
    let answer = Answer { labels: array.labels.clone(), ..found.with_entries(array.shape, sums) };
    let fractions = Value::Factored(Arc::new(answer));
    if freed.related.is_some_and(|related| related.symbols.has_dependent_roots) {
        // For some signs of the roots, a coefficient may divide by zero.
        let nodes = lowering.as_array(&fractions, call.place)?;
        let outcome = lowering.ask_with_atoms(&nodes.entries, Question::Nothing, call.place)?;
        lowering.account(Ok(outcome), call.place)?;
    }
    Ok(fractions)
}

/// Poles and exponents are those of a box that is rational in the variable.
fn admit_variable(
    lowering: &Lowering,
    outputs: &[NodeId],
    variable: NodeId,
    call: &Call,
) -> Fallible<()> {
    let graph = &*lowering.graph;
    let Some(x) = graph.as_variable(variable) else {
        return Err(Diagnostic::at(
            call.arguments[1].place,
            "expected a variable, but this is a function",
        ));
    };
    if !graph.has_functions() {
        return Ok(());
    }
    let holds = |&id: &NodeId| {
        matches!(graph.node(id), Node::Apply(..)) && graph.reachable(&[id]).contains(&variable)
    };
    graph.reachable(outputs).into_iter().find(holds).map_or(Ok(()), |function| {
        let message = format!(
            "`{}` needs a box that is rational in {x}, and this is a function of {x}",
            call.name
        );
        Err(Diagnostic::at(graph.origin(function), message))
    })
}

/// The variable, the centre, and the first exponent that is left out.
fn expansion_point(lowering: &mut Lowering, call: &Call) -> Fallible<(NodeId, NodeId, i64)> {
    // Mathematica's {x, a, n} includes the exponent n.
    let (arguments, included): (&[Expr], _) =
        match (call.arguments[1].as_items(), call.arguments.len()) {
            (Some(items), 2) if items.len() == 3 => (items, 1),
            _ => (&call.arguments[1..], 0),
        };
    let (variable, mut centre) = (lowering.variable(&arguments[0])?, lowering.graph.integer(0));
    if let Some(given) = arguments.get(1) {
        centre = lowering.node(given)?;
        let (held, x) = (lowering.graph.reachable(&[centre]), name(lowering, variable));
        if held.contains(&variable) {
            return Err(Diagnostic::at(
                given.place,
                format!("the centre of a series in {x} cannot depend on {x}"),
            ));
        }
        if held
            .iter()
            .any(|&node| INFINITIES.contains(&lowering.graph.as_variable(node).unwrap_or_default()))
        {
            let help = format!("for one about infinity, put 1/{x} for {x} and expand about 0");
            return Err(
                Diagnostic::at(given.place, "the centre of a series must be finite").help(help)
            );
        }
    }
    let order =
        arguments.get(2).map_or(Ok(DEFAULT_ORDER), |order| lowering.small(order, "the order"))?;
    Ok((variable, centre, order.saturating_add(included)))
}

fn series(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let (value, place) = (lowering.value(&call.arguments[0])?, call.place);
    let array = entries(lowering, &value, call.arguments[0].place)?;
    let (variable, centre, bound) = expansion_point(lowering, call)?;
    admit_variable(lowering, &array.entries, variable, call)?;
    let (mut outputs, step) = lowering.build(place, |graph| {
        let moved = graph.sum(vec![variable, centre])?;
        let step = graph.difference(variable, centre)?;
        Ok((graph.substitute(&array.entries, &[(variable, moved)])?, step))
    })?;
    // As a last output, the variable is the program's even if no entry holds it.
    if lowering.has_atoms(&outputs)? || !lowering.graph.reachable(&outputs).contains(&variable) {
        outputs.push(variable);
    }
    let (freed, monitor, x) = (
        lowering.freed(&outputs, Operands::Quotients, place)?,
        lowering.context.monitor,
        name(lowering, variable),
    );
    let axis =
        freed.program.variables().iter().position(|own| *own == x).expect("an output holds it");
    let found = lowering.run_engine(place, |options| {
        series::series(&freed.program, (axis, bound), options, monitor)
    })?;

    let mut sums = Vec::new();
    for coefficients in found.coefficients.into_iter().take(array.entries.len()) {
        let (count, products) =
            (coefficients.len(), coefficients.into_iter().map(Compact::Product).collect());
        let all = Value::Factored(Arc::new(freed.answer(Shape::List(count), products)));
        let coefficients = lowering.as_array(&all, place)?;
        sums.push(lowering.build(place, |graph| {
            let term = |(&coefficient, exponent): (&NodeId, i64)| {
                let power = graph.power(step, &exponent.into(), place)?;
                graph.product(vec![coefficient, power])
            };
            let terms = coefficients.entries.iter().zip(bound - count as i64..bound).map(term);
            let terms = terms.collect::<Result<_, _>>()?;
            graph.sum(terms)
        })?);
    }
    let sums = Array { shape: array.shape, entries: sums, labels: array.labels.clone() };
    if lowering.outcome.is_none() {
        return Ok(sums.into());
    }
    // As a whole command it is shown with its own summary, and so must be a result.
    let answer = lowering.recover(&sums, &lowering.ground.clone(), place)?;
    Ok(Value::Kept(Arc::new(Answer { labels: sums.labels, ..answer })))
}
