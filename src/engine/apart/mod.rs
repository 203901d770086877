//! Partial fractions in one variable.
//!
//! The irreducible factors of the denominator, its *poles*, are found first. The numerator over each
//! power of each pole is then a box, which `digits` makes. Each of these boxes is factored as it
//! stands, so none is multiplied out.

mod digits;

use crate::base::monitor::Monitor;
use crate::base::wire::Wire;
use crate::blackbox::program::Program;
use crate::engine::command::checkpoint::{Finished, unless_answered};
use crate::engine::factor::boxes::curve::Curve;
use crate::engine::factor::boxes::given::Given;
use crate::engine::factor::boxes::scaled::Scaled;
use crate::engine::factor::boxes::slicer::Shape;
use crate::engine::factor::boxes::surveyor::{FIRST_POINTS, Surveyor};
use crate::engine::factor::boxes::{BlackBox, Prepared};
use crate::engine::factor::final_check::confirm_sums;
use crate::engine::factor::polynomials::{self, FactorPowers, degree_in, widened};
use crate::engine::factor::programs::{narrowed, with_named_generator};
use crate::engine::factor::working_field::{WorkingField, with_working_field};
use crate::engine::factor::{high_quotient, refusals, search, split};
use crate::engine::run::error::{Attempt, EngineError, Halt, Setback};
use crate::engine::run::outcome::Outcome;
use crate::engine::run::request::{Method, Options};
use crate::engine::run::state::Run;
use crate::field::FiniteField;
use crate::poly::coefficient::Coefficient;
use crate::poly::factor::HIGHEST_DEGREE;
use crate::poly::factored::Factored;
use crate::poly::side::Side;
use digits::{DigitBox, Pole, Summand};

/// For each output, its polynomial part in the `variable`, and a fraction for each power of each
/// irreducible factor of its denominator that holds it. Of those that are zero, none is given.
pub fn apart(
    program: &Program,
    variable: &str,
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome<Vec<Vec<Factored>>>, EngineError> {
    let named = &*with_named_generator(program);
    let question = variable.to_owned().to_bytes();
    let outcome = unless_answered(named, &question, options, monitor, |run| {
        refusals::begin(run, named, Method::Planes)?;
        with_working_field!(run, &named.ground, working => {
            checked_sums(run, named, variable, &|run, alone, axis| match axis {
                Some(axis) => partial_fractions(run, working, alone, axis),
                None => split::factor(run, working, alone),
            })
        })
    })?;
    for sum in &outcome.value {
        refusals::refuse_unnamed_generator(program, sum)?;
    }
    Ok(outcome)
}

impl Finished for Vec<Vec<Factored>> {
    const COMMAND: &str = "apart";

    fn confirm(&self, run: &mut Run, program: &Program) -> Result<Option<bool>, Halt> {
        confirm_sums(run, program, &Vec::from_iter(self.iter().map(Vec::as_slice))).map(Some)
    }
}

/// Gives the sum for a program of one output, given the variable's index if the program holds it.
type Decompose<'a> = &'a dyn Fn(&mut Run, &Program, Option<usize>) -> Attempt<Vec<Factored>>;

/// Decomposes each output in only the variables that it holds, and checks the sums.
fn checked_sums(
    run: &mut Run,
    program: &Program,
    variable: &str,
    decompose: Decompose,
) -> Attempt<Vec<Vec<Factored>>> {
    let mut sums = Vec::new();
    for &output in program.outputs() {
        let alone = narrowed(program, &program.graph, &[output]);
        let axis = alone.variables().iter().position(|name| name == variable);
        let mut sum = Vec::new();
        for product in decompose(run, &alone, axis)? {
            if axis.is_some_and(|axis| !is_partial_fraction(&product, axis)) {
                return Err(Setback::Unlucky); // Modulo this prime a pole cancels, and went unseen.
            }
            if product.unit != Coefficient::Small(0) {
                sum.push(widened(product, alone.variables(), program.variables()));
            }
        }
        sums.push(sum);
    }
    if sums.confirm(run, program)? != Some(true) {
        return Err(Setback::Unlucky);
    }
    Ok(sums)
}

/// Whether the product is a polynomial along the axis, or has one pole there and a lower degree
/// above. A sum of such fractions is unique, so the final check leaves it no way to be wrong.
fn is_partial_fraction(product: &Factored, axis: usize) -> bool {
    let mut numerator_degree = 0;
    let mut pole_degrees = Vec::new();
    for (factor, power) in &product.factors {
        let degree = i128::from(degree_in(factor, axis));
        if *power > 0 {
            numerator_degree += degree * i128::from(*power);
        } else if degree > 0 {
            pole_degrees.push(degree);
        }
    }
    match pole_degrees[..] {
        [] => true,
        [pole_degree] => numerator_degree < pole_degree,
        _ => false,
    }
}

/// The summands of a program of one output. Some may be zero.
fn partial_fractions<F: FiniteField>(
    run: &mut Run,
    working: &WorkingField<F>,
    program: &Program,
    axis: usize,
) -> Attempt<Vec<Factored>> {
    let ring = &working.ring;
    let names = program.variables();
    let given = Given::new(program);
    let whole = Prepared::new(run, &given, ring)?;
    let base = ring.field.random_units(&mut run.random, names.len());
    let mut surveyor = Surveyor::new(run, ring, names);
    let sections = surveyor.curve(run, &*whole.sample, &base, Curve::Axis(axis), FIRST_POINTS)?;
    let Shape { shift, mut lengths } = Shape::of(&sections[0]);
    lengths.numerator += shift.max(0) as usize;
    lengths.denominator += (-shift).max(0) as usize;
    if lengths.denominator == 1 {
        return split::factor(run, working, program);
    }
    if lengths.numerator.max(lengths.denominator) > HIGHEST_DEGREE {
        return Err(refusals::too_high(&names[axis]).into());
    }

    let factors = denominator_factors(run, working, program, &whole)?;
    let factors = poles_along(run, factors, names, axis, shift);
    let poles: Vec<_> = factors.iter().map(|(pole, power)| Pole::new(pole, *power, axis)).collect();
    let numerator = Scaled::divided(&whole, &factors, Side::Numerator);
    let mut sum = Vec::new();
    for summand in summands(&poles, lengths.numerator >= lengths.denominator) {
        let length = lengths.numerator;
        let digit = DigitBox { numerator: &numerator, axis, length, poles: &poles, summand };
        let mut product = run.silently(|run| search::factor(run, working, &digit, names))?;
        if let Summand::Fraction { pole, power } = summand {
            let (factor, _) = &factors[pole];
            product.factors.push((factor.clone(), -(power as i64)));
        }
        sum.push(Factored::collected(product.unit, product.factors));
    }
    Ok(sum)
}

/// Factors of the box, among which are all those of its denominator that are no variable.
fn denominator_factors<F: FiniteField>(
    run: &mut Run,
    working: &WorkingField<F>,
    program: &Program,
    whole: &dyn BlackBox<F>,
) -> Attempt<FactorPowers> {
    let graph = &mut program.graph.clone();
    let output = program.outputs()[0];
    // The search needs a line along every axis, and the degree in another variable may forbid that.
    if high_quotient::denominator(run, &working.ring, program, graph, output)?.is_some() {
        return Ok(split::factor(run, working, program)?.remove(0).factors);
    }
    search::poles(run, working, whole, program.variables())
}

/// Those of the `factors` that are poles along the axis, in order. The variable itself is one if the
/// box's lowest exponent, its `shift`, is negative.
fn poles_along(
    run: &mut Run,
    mut factors: FactorPowers,
    names: &[String],
    axis: usize,
    shift: i64,
) -> FactorPowers {
    factors.retain(|(factor, power)| *power < 0 && factor.len() > 1 && degree_in(factor, axis) > 0);
    factors.push((polynomials::variable(names.len(), axis), shift.min(0)));
    let poles = Factored::collected(Coefficient::Small(1), factors).factors;
    run.step("planes", || {
        let count = poles.len();
        format!("The denominator has {count} irreducible factor(s) that hold {}.", names[axis])
    });
    poles
}

fn summands(poles: &[Pole], has_polynomial_part: bool) -> Vec<Summand> {
    let mut summands = Vec::new();
    if has_polynomial_part {
        summands.push(Summand::PolynomialPart);
    }
    for (index, pole) in poles.iter().enumerate() {
        for power in 1..=pole.power {
            summands.push(Summand::Fraction { pole: index, power });
        }
    }
    summands
}
