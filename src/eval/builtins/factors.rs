//! Factors, common divisors, partial fractions and series, straight from the box.
//!
//! The engines take only rational boxes. So each built-in first frees the box of its functions,
//! which become variables, and then lets the relations among those refine what the engine found.

use std::sync::Arc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Zero};

use crate::answer::{Answer, Compact, Entry, Shape, Summand};
use crate::blackbox::graph::{BuildError, Graph};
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
        lower: factor,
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

fn factor(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let value = lowering.value(&call.arguments[0])?;
    Ok(Value::Factored(factored(lowering, &value, call)?))
}

fn factored(lowering: &mut Lowering, value: &Value, call: &Call) -> Fallible<Arc<Answer<Compact>>> {
    let array = with_entries(lowering, value, call.arguments[0].place)?;
    let freed = lowering.freed(&array.entries, Operands::Products, call.place)?;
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
        // A product over this field is factored already.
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
    if product.factors.is_empty() {
        return Ok(Array::list(Vec::new()).into());
    }
    let mut entries = Vec::new();
    for (factor, _) in &product.factors {
        entries.push(Entry { numerator: factor.clone(), denominator: None });
    }
    Ok(Value::Kept(Arc::new(answer.with_entries(Shape::List(entries.len()), entries))))
}

/// The gcd or the lcm of the arguments, or of the entries of one list.
fn common(lowering: &mut Lowering, call: &Call, common: Common) -> Fallible<Value> {
    let mut nodes = Vec::new();
    if let [list] = call.arguments {
        let value = lowering.value(list)?;
        nodes.extend_from_slice(&with_entries(lowering, &value, list.place)?.entries);
    } else {
        for argument in call.arguments {
            nodes.push(lowering.node(argument)?);
        }
    }
    if let Some(numbers) = as_numbers(lowering.graph, &nodes) {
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

fn as_numbers(graph: &Graph, nodes: &[NodeId]) -> Option<Vec<BigRational>> {
    let mut numbers = Vec::new();
    for &node in nodes {
        numbers.push(graph.as_constant(node)?.clone());
    }
    Some(numbers)
}

/// Numbers stay numbers, whatever the field. Each is an integer times the gcd, and the lcm is an
/// integer times each.
fn common_of_numbers(numbers: &[BigRational], common: Common) -> BigRational {
    // The gcd of fractions is that of the numerators over the lcm of the denominators, and the lcm
    // is the other way round.
    let mut gcd = BigInt::zero();
    let mut lcm = BigInt::one();
    for number in numbers {
        let (for_gcd, for_lcm) = match common {
            Common::Divisor => (number.numer(), number.denom()),
            Common::Multiple => (number.denom(), number.numer()),
        };
        gcd = gcd.gcd(for_gcd);
        lcm = lcm.lcm(for_lcm);
    }
    match common {
        Common::Divisor => BigRational::new(gcd, lcm),
        Common::Multiple => BigRational::new(lcm, gcd),
    }
}

/// Of boxes with no variable that are not written as numbers, such as determinants and roots.
fn common_of_constants(
    lowering: &mut Lowering,
    nodes: Vec<NodeId>,
    common: Common,
    place: Place,
) -> Fallible<Value> {
    let ground = lowering.ground.clone();
    let answer = lowering.recover(&Array::list(nodes), &ground, place)?;
    let mut numbers = Vec::new();
    for entry in &answer.entries {
        let [numerator, denominator] = entry.sides();
        if numerator.is_empty() {
            numbers.push(BigRational::zero());
        } else if answer.ground == Ground::Rationals {
            let divisor = denominator.coefficients()[0].rational_part();
            numbers.push(numerator.coefficients()[0].rational_part() / divisor);
        } else {
            // Over any other field the result is monic.
            numbers.push(BigRational::one());
        }
    }
    lowering.number(common_of_numbers(&numbers, common), place)
}

fn apart(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let value = lowering.value(&call.arguments[0])?;
    let array = with_entries(lowering, &value, call.arguments[0].place)?;
    let mut named = None;
    if let Some(written) = call.arguments.get(1) {
        let variable = lowering.variable(written)?;
        named = Some(rational_variable(lowering.graph, &array.entries, variable, call)?);
    }
    let freed = lowering.freed(&array.entries, Operands::Quotients, call.place)?;
    let variable = match (named, &freed.variables()[..]) {
        (Some(name), _) => name,
        (None, []) => String::new(),
        (None, [only]) => only.to_string(),
        (None, [first, ..]) => {
            let message = "this has several variables, so name the one with the poles";
            let help = format!("write {}(f, {first})", call.name);
            return Err(Diagnostic::at(call.place, message).help(help));
        }
    };
    // The fractions of all entries come in one list, with how many belong to each.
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
    let mut fractions = std::mem::take(&mut found.entries).into_iter();
    let mut sums = Vec::new();
    for count in counts {
        if count == 0 {
            sums.push(Compact::Product(Factored::constant(Coefficient::Small(0))));
        } else {
            let summands = fractions.by_ref().take(count).map(|value| Summand { of: None, value });
            sums.push(Compact::Sum(summands.collect()));
        }
    }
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

/// The point about which a series is taken, and how far.
struct SeriesRange {
    variable: NodeId,
    centre: NodeId,
    /// The first exponent that is left out.
    bound: i64,
}

fn read_series_range(lowering: &mut Lowering, call: &Call) -> Fallible<SeriesRange> {
    // Mathematica's {x, a, n} includes the exponent n.
    let (arguments, shift): (&[Expr], i64) = match call.arguments[1].as_items() {
        Some(items @ [_, _, _]) if call.arguments.len() == 2 => (items, 1),
        _ => (&call.arguments[1..], 0),
    };
    let variable = lowering.variable(&arguments[0])?;
    let mut centre = lowering.graph.integer(0);
    if let Some(written) = arguments.get(1) {
        centre = lowering.node(written)?;
        check_centre(lowering.graph, centre, variable, written.place)?;
    }
    let order = match arguments.get(2) {
        Some(order) => lowering.small(order, "the order")?,
        None => DEFAULT_ORDER,
    };
    Ok(SeriesRange { variable, centre, bound: order.saturating_add(shift) })
}

fn check_centre(graph: &Graph, centre: NodeId, variable: NodeId, place: Place) -> Fallible<()> {
    let x = graph.as_variable(variable).unwrap_or_default();
    let held = graph.reachable(&[centre]);
    if held.contains(&variable) {
        let message = format!("the centre of a series in {x} cannot depend on {x}");
        return Err(Diagnostic::at(place, message));
    }
    for node in held {
        if graph.as_variable(node).is_some_and(|name| INFINITIES.contains(&name)) {
            let help = format!("for one about infinity, put 1/{x} for {x} and expand about 0");
            return Err(Diagnostic::at(place, "the centre of a series must be finite").help(help));
        }
    }
    Ok(())
}

/// Expands f(x + a) about zero, and writes the terms in powers of x - a.
fn series(lowering: &mut Lowering, call: &Call) -> Fallible<Value> {
    let place = call.place;
    let value = lowering.value(&call.arguments[0])?;
    let array = with_entries(lowering, &value, call.arguments[0].place)?;
    let SeriesRange { variable, centre, bound } = read_series_range(lowering, call)?;
    let x = rational_variable(lowering.graph, &array.entries, variable, call)?;
    let (mut outputs, step) = lowering.build(place, |graph| {
        let moved = graph.sum(vec![variable, centre])?;
        let step = graph.difference(variable, centre)?;
        Ok((graph.substitute(&array.entries, &[(variable, moved)])?, step))
    })?;
    // As a last output, the variable is the program's even if no entry holds it.
    if lowering.has_atoms(&outputs)? || !lowering.graph.reachable(&outputs).contains(&variable) {
        outputs.push(variable);
    }
    let freed = lowering.freed(&outputs, Operands::Quotients, place)?;
    let monitor = lowering.context.monitor;
    let axis =
        freed.program.variables().iter().position(|name| *name == x).expect("an output holds it");
    let found = lowering.run_engine(place, |options| {
        series::series(&freed.program, (axis, bound), options, monitor)
    })?;

    let mut sums = Vec::new();
    for coefficients in found.coefficients.into_iter().take(array.entries.len()) {
        let shape = Shape::List(coefficients.len());
        let products = coefficients.into_iter().map(Compact::Product).collect();
        let all = Value::Factored(Arc::new(freed.answer(shape, products)));
        let coefficients = &lowering.as_array(&all, place)?.entries;
        sums.push(
            lowering
                .build(place, |graph| sum_of_powers(graph, coefficients, step, bound, place))?,
        );
    }
    let sums = Array { shape: array.shape, entries: sums, labels: array.labels.clone() };
    if lowering.outcome.is_none() {
        return Ok(sums.into());
    }
    // As a whole command it is shown with the series' summary, and so must be a result.
    let ground = lowering.ground.clone();
    let answer = lowering.recover(&sums, &ground, place)?;
    Ok(Value::Kept(Arc::new(Answer { labels: sums.labels, ..answer })))
}

/// The sum of the coefficients times rising powers of `base`, the last with the exponent
/// `bound - 1`.
fn sum_of_powers(
    graph: &mut Graph,
    coefficients: &[NodeId],
    base: NodeId,
    bound: i64,
    place: Place,
) -> Result<NodeId, BuildError> {
    let exponents = bound - coefficients.len() as i64..bound;
    let mut terms = Vec::with_capacity(coefficients.len());
    for (&coefficient, exponent) in coefficients.iter().zip(exponents) {
        let power = graph.power(base, &exponent.into(), place)?;
        terms.push(graph.product(vec![coefficient, power])?);
    }
    graph.sum(terms)
}

/// The value as a box, which must have an entry.
fn with_entries(lowering: &mut Lowering, value: &Value, place: Place) -> Fallible<Arc<Array>> {
    let array = lowering.as_array(value, place)?;
    if array.entries.is_empty() {
        return Err(Diagnostic::at(place, "this has no entries"));
    }
    Ok(array)
}

/// The variable's name, if the boxes are rational in it. Only then have they poles and exponents.
fn rational_variable(
    graph: &Graph,
    boxes: &[NodeId],
    variable: NodeId,
    call: &Call,
) -> Fallible<String> {
    let Some(x) = graph.as_variable(variable) else {
        let message = "expected a variable, but this is a function";
        return Err(Diagnostic::at(call.arguments[1].place, message));
    };
    if graph.has_functions() {
        for node in graph.reachable(boxes) {
            if matches!(graph.node(node), Node::Apply(..))
                && graph.reachable(&[node]).contains(&variable)
            {
                let message = format!(
                    "`{}` needs a box that is rational in {x}, and this is a function of {x}",
                    call.name
                );
                return Err(Diagnostic::at(graph.origin(node), message));
            }
        }
    }
    Ok(x.into())
}
