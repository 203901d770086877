//! A reduction as a result: every coefficient recovered, with its denominator factored.

use std::sync::Arc;

use num_rational::BigRational;
use num_traits::One;

use crate::answer::{Answer, Compact, Entry, Shape, Summand};
use crate::blackbox::node::{NodeId, Place};
use crate::engine::run::request::{INNER_ERROR_BITS, Options};
use crate::engine::{auto, factor, reduce};
use crate::eval::lower::Lowering;
use crate::eval::value::{Array, Value};
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::factored::Factored;
use crate::syntax::diagnostic::Fallible;
use crate::syntax::tree::Verb;

/// A target's masters, each with its coefficient. The number one has no name.
pub type Combination<'a> = Vec<(Option<&'a str>, NodeId)>;

/// Runs as the command, whose subject is at `place`, under its options.
pub fn table(
    lowering: &mut Lowering,
    combinations: &[Combination],
    options: &Options,
    place: Place,
) -> Fallible<Answer<Compact>> {
    let nodes: Vec<_> = combinations.iter().flatten().map(|term| term.1).collect();
    let mut found = coefficients(lowering, nodes, options, place)?;
    let mut products = std::mem::take(&mut found.entries).into_iter();
    let sum = |terms: &Combination| {
        let masters = terms.iter().map(|term| term.0.map(String::from));
        Compact::Sum(masters.zip(&mut products).map(|(of, value)| Summand { of, value }).collect())
    };
    Ok(found.with_entries(Shape::List(combinations.len()), combinations.iter().map(sum).collect()))
}

fn coefficients(
    lowering: &mut Lowering,
    nodes: Vec<NodeId>,
    options: &Options,
    place: Place,
) -> Fallible<Answer<Factored>> {
    let (shape, monitor) = (Shape::List(nodes.len()), lowering.context.monitor);
    if !nodes.is_empty() && lowering.has_atoms(&nodes)? {
        let array = Array::new(shape, nodes);
        let outcome = lowering.recover_with_atoms(&array, Verb::Rinterp, options, place)?;
        let answer = lowering.run_engine(place, |_| Ok(outcome))?;
        return Ok(answer.with_entries(shape, answer.entries.iter().map(unfactored).collect()));
    }
    let program = lowering.compile(&nodes, &lowering.ground)?;
    if nodes.is_empty() {
        return Ok(Answer::new(&program, shape, Vec::<Factored>::new()));
    }
    if reduce::is_tabular(&program, options) {
        let products = lowering.run_engine(place, |own| reduce::table(&program, own, monitor))?;
        return Ok(Answer::new(&program, shape, products));
    }
    let quotients = lowering.run_engine(place, |own| auto::rinterp(&program, own, monitor))?;
    with_factored_denominators(lowering, &Answer::new(&program, shape, quotients), place)
}

/// A quotient as a product of its two sides. One that is a rational number is no factor.
fn unfactored(entry: &Entry) -> Factored {
    let [above, below] = entry.sides();
    let mut unit = BigRational::one();
    let mut factors = Vec::new();
    for (side, power) in [(above, 1), (below, -1)] {
        match side.coefficients() {
            [number] if side.is_constant() && !matches!(number, Coefficient::Algebraic(_)) => {
                unit *= number.rational_part().pow(power);
            }
            _ => factors.push((side, power.into())),
        }
    }
    Factored { unit: unit.into(), factors }
}

fn with_factored_denominators(
    lowering: &mut Lowering,
    answer: &Answer,
    place: Place,
) -> Fallible<Answer<Factored>> {
    // One over each denominator, with a numerator that is a constant.
    let small_part = |entry: &Entry| {
        let [above, below] = entry.sides();
        let one = || Arc::new(Polynomial::constant(above.variable_count(), Coefficient::Small(1)));
        let numerator = if above.is_constant() { above.clone() } else { one() };
        Entry { numerator, denominator: Some(below) }
    };
    let parts = answer.with_entries(answer.shape, answer.entries.iter().map(small_part).collect());
    let mut nodes = lowering.as_array(&Value::Kept(Arc::new(parts)), place)?.entries.clone();
    // As further outputs, all the variables stay the program's.
    nodes.extend(lowering.arguments_of(answer, place)?);
    let program = lowering.compile(&nodes, &answer.ground)?;
    let options = Options { error_bits: INNER_ERROR_BITS, ..lowering.options() };
    let products = factor::factor(&program, &options, lowering.context.monitor);
    let joined = |(entry, mut product): (&Entry, Factored)| {
        let [above, _] = entry.sides();
        product.factors.splice(..0, (!above.is_constant()).then_some((above, 1)));
        product
    };
    let products = answer.entries.iter().zip(lowering.account(products, place)?).map(joined);
    Ok(answer.with_entries(answer.shape, products.collect()))
}
