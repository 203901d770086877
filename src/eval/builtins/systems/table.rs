//! A reduction as a result: every coefficient recovered, with its denominator factored.

use std::sync::Arc;

use num_rational::BigRational;
use num_traits::One;

use crate::answer::{Answer, Compact, Entry, Shape, Summand};
use crate::blackbox::node::{NodeId, Place};
use crate::engine::run::request::Options;
use crate::engine::{auto, factor, reduce};
use crate::eval::lower::Lowering;
use crate::eval::value::Array;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::factored::Factored;
use crate::syntax::diagnostic::Fallible;
use crate::syntax::tree::Verb;

/// A target's value.
pub type Combination<'a> = Vec<MasterTerm<'a>>;

pub struct MasterTerm<'a> {
    /// The number one has no name.
    pub master: Option<&'a str>,
    pub coefficient: NodeId,
}

/// Recovers all coefficients in one run. That runs as the command, whose subject is at `place`,
/// under its options.
pub fn table(
    lowering: &mut Lowering,
    combinations: &[Combination],
    options: &Options,
    place: Place,
) -> Fallible<Answer<Compact>> {
    let nodes = combinations.iter().flatten().map(|term| term.coefficient).collect();
    let mut recovered = recover_coefficients(lowering, nodes, options, place)?;
    let mut values = std::mem::take(&mut recovered.entries).into_iter();
    let mut sums = Vec::with_capacity(combinations.len());
    for combination in combinations {
        let mut summands = Vec::with_capacity(combination.len());
        for (term, value) in combination.iter().zip(&mut values) {
            summands.push(Summand { of: term.master.map(String::from), value });
        }
        sums.push(Compact::Sum(summands));
    }
    Ok(recovered.with_entries(Shape::List(combinations.len()), sums))
}

fn recover_coefficients(
    lowering: &mut Lowering,
    nodes: Vec<NodeId>,
    options: &Options,
    place: Place,
) -> Fallible<Answer<Factored>> {
    let shape = Shape::List(nodes.len());
    // With functions, the denominators stay whole.
    if !nodes.is_empty() && lowering.has_atoms(&nodes)? {
        let outcome =
            lowering.recover_with_atoms(&Array::list(nodes), Verb::Rinterp, options, place)?;
        let answer = lowering.run_engine(place, |_| Ok(outcome))?;
        return Ok(answer.with_entries(shape, answer.entries.iter().map(unfactored).collect()));
    }
    let program = lowering.compile(&nodes, &lowering.ground)?;
    if nodes.is_empty() {
        return Ok(Answer::new(&program, shape, Vec::<Factored>::new()));
    }
    let monitor = lowering.context.monitor;
    if reduce::is_tabular(&program, options) {
        let products =
            lowering.run_engine(place, |options| reduce::table(&program, options, monitor))?;
        return Ok(Answer::new(&program, shape, products));
    }
    let quotients =
        lowering.run_engine(place, |options| auto::rinterp(&program, options, monitor))?;
    with_factored_denominators(lowering, &Answer::new(&program, shape, quotients), place)
}

/// A quotient as a product of its two sides. One that is a rational number is no factor.
fn unfactored(entry: &Entry) -> Factored {
    let [numerator, denominator] = entry.sides();
    let mut unit = BigRational::one();
    let mut factors = Vec::new();
    for (side, power) in [(numerator, 1), (denominator, -1)] {
        match side.coefficients() {
            [number] if side.is_constant() && !matches!(number, Coefficient::Algebraic(_)) => {
                unit *= number.rational_part().pow(power);
            }
            _ => factors.push((side, power.into())),
        }
    }
    Factored { unit: unit.into(), factors }
}

/// The quotients as products, in which the denominators are factored and the numerators are not.
fn with_factored_denominators(
    lowering: &mut Lowering,
    answer: &Answer,
    place: Place,
) -> Fallible<Answer<Factored>> {
    // What is factored is one over each denominator, or the whole if its numerator is a constant.
    let mut nodes = Vec::with_capacity(answer.entries.len());
    for entry in &answer.entries {
        let [mut numerator, denominator] = entry.sides();
        if !numerator.is_constant() {
            numerator =
                Arc::new(Polynomial::constant(numerator.variable_count(), Coefficient::Small(1)));
        }
        let part = Entry { numerator, denominator: Some(denominator) };
        nodes.push(lowering.entry_as_node(answer, &part, place)?);
    }
    // As further outputs, all the variables stay the program's.
    nodes.append(&mut lowering.arguments_of(answer, place)?);
    let program = lowering.compile(&nodes, &answer.ground)?;
    let outcome = factor::factor(&program, &lowering.inner_options(), lowering.context.monitor);
    let mut products = lowering.account(outcome, place)?;
    products.truncate(answer.entries.len());

    for (entry, product) in answer.entries.iter().zip(&mut products) {
        let [numerator, _] = entry.sides();
        if !numerator.is_constant() {
            product.factors.insert(0, (numerator, 1));
        }
    }
    Ok(answer.with_entries(answer.shape, products))
}
