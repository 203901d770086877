//! Partial fractions. Once the poles are known, the numerator over each power of each of them is a
//! box: on a line along the variable, it is a digit of an expansion in powers of that pole. Each of
//! these boxes is factored as it stands, so none is multiplied out.

use std::sync::Arc;

use crate::base::monitor::Monitor;
use crate::base::wire::Wire;
use crate::blackbox::node::NodeId;
use crate::blackbox::program::Program;
use crate::engine::command::checkpoint::{Finished, unless_answered};
use crate::engine::factor;
use crate::engine::factor::boxes::{
    Batched, Given, Lanewise, Prepared, Probed, SPECIAL, Sample, Subject,
};
use crate::engine::factor::curve::Curve;
use crate::engine::factor::final_check::confirm_sums;
use crate::engine::factor::high_quotient;
use crate::engine::factor::interpolate::in_one_variable;
use crate::engine::factor::scaled::{Explicit, Powers, Scaled};
use crate::engine::factor::search;
use crate::engine::factor::slicer::{Shape, Slicer};
use crate::engine::factor::split::{self, narrowed, widened};
use crate::engine::factor::surveyor::Surveyor;
use crate::engine::factor::working_field::{Work, with_work};
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, EngineError, Halt, Setback};
use crate::engine::run::outcome::Outcome;
use crate::engine::run::request::{Method, Options};
use crate::engine::run::state::Run;
use crate::field::FiniteField;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::dense::Ring;
use crate::poly::dense::lockstep::{Lockstep, Row, Rows};
use crate::poly::factor::HIGHEST_DEGREE;
use crate::poly::factored::Factored;
use crate::poly::side::Sides;

/// For each output, its polynomial part in the `variable`, and a fraction for each power of each
/// irreducible factor of its denominator that holds it. Of those that are zero, none is given.
pub fn apart(
    program: &Program,
    variable: &str,
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome<Vec<Vec<Factored>>>, EngineError> {
    let named = &*factor::with_generator(program);
    let outcome = unless_answered(
        named,
        &variable.to_owned().to_bytes(),
        options,
        monitor,
        |run| {
            factor::begin(run, named, Method::Planes)?;
            with_work!(run, &named.ground, work => {
                let sum = |&output: &NodeId| fractions(run, work, named, output, variable);
                let sums = named.outputs().iter().map(sum).collect::<Attempt<Vec<_>>>()?;
                sums.confirm(run, named)?.filter(|&holds| holds).map(|_| sums).ok_or(Setback::Unlucky)
            })
        },
    )?;
    factor::admit_generator(program, outcome.value.iter().flatten())?;
    Ok(outcome)
}

impl Finished for Vec<Vec<Factored>> {
    const COMMAND: &str = "apart";

    fn confirm(&self, run: &mut Run, program: &Program) -> Result<Option<bool>, Halt> {
        confirm_sums(run, program, self.iter().map(Vec::as_slice)).map(Some)
    }
}

/// Whether the product is a polynomial along the axis, or has one pole there and a lower degree
/// above. A sum of such fractions is unique, so the final check leaves it no way to be wrong.
fn is_partial_fraction(product: &Factored, axis: usize) -> bool {
    let mut above = 0;
    let mut poles = Vec::new();
    for (factor, power) in &product.factors {
        let degree = i128::from(factor.exponent_range(axis).1);
        if *power > 0 {
            above += degree * i128::from(*power);
        } else if degree > 0 {
            poles.push(degree);
        }
    }
    match poles[..] {
        [] => true,
        [pole] => above < pole,
        _ => false,
    }
}

fn fractions<F: FiniteField>(
    run: &mut Run,
    work: &Work<F>,
    all: &Program,
    output: NodeId,
    variable: &str,
) -> Attempt<Vec<Factored>> {
    let program = narrowed(all, &all.graph, &[output]);
    let mut sum = match program.variables().iter().position(|name| name == variable) {
        Some(axis) => {
            let sum = about_poles(run, work, &program, axis)?;
            // Modulo an unlucky prime, a pole cancels and goes unseen.
            if !sum.iter().all(|product| is_partial_fraction(product, axis)) {
                return Err(Setback::Unlucky);
            }
            sum
        }
        None => split::factor(run, work, &program)?,
    };
    sum.retain(|product| product.unit != Coefficient::Small(0));
    Ok(sum
        .into_iter()
        .map(|product| widened(product, program.variables(), all.variables()))
        .collect())
}

fn about_poles<F: FiniteField>(
    run: &mut Run,
    work: &Work<F>,
    program: &Program,
    axis: usize,
) -> Attempt<Vec<Factored>> {
    let (ring, names) = (&work.ring, program.variables());
    let given = Given::new(program);
    let (whole, base) =
        (Prepared::new(run, &given, ring)?, ring.field.random_units(&mut run.random, names.len()));
    let section = Surveyor::new(run, ring, names)
        .curve(run, &*whole.sample, &base, (Curve::Axis(axis), 8))?
        .remove(0);
    let Shape { shift, lengths } = Shape::of(&section);
    if shift >= 0 && lengths.denominator == 1 {
        return split::factor(run, work, program);
    }
    let [above, below] =
        [lengths.numerator + shift.max(0) as usize, lengths.denominator + (-shift).max(0) as usize];
    if above.max(below) > HIGHEST_DEGREE {
        return Err(factor::too_high(&names[axis]).into());
    }
    let graph = &mut program.graph.clone();
    let mut powers =
        match high_quotient::denominator(run, ring, program, graph, program.outputs()[0])? {
            Some(_) => split::factor(run, work, program)?.remove(0).factors,
            None => search::poles(run, work, &whole, names)?,
        };
    powers.retain(|(pole, power)| *power < 0 && pole.len() > 1 && pole.exponent_range(axis).1 > 0);
    powers.push((
        Arc::new(in_one_variable(names.len(), axis, [(1, Coefficient::Small(1))])),
        shift.min(0),
    ));
    let powers = Factored::collected(Coefficient::Small(1), powers).factors;
    run.step("planes", || {
        format!(
            "The denominator has {} irreducible factor(s) that hold {}.",
            powers.len(),
            names[axis]
        )
    });

    let pole = |(factor, power): &(Arc<Polynomial>, i64)| {
        let mut parts = factor.split(&[Some(axis)]);
        let part = |exponent: i64| {
            parts
                .remove(&[exponent][..])
                .unwrap_or_else(|| Polynomial::new(factor.layout().clone()))
        };
        ((0..=factor.exponent_range(axis).1).map(part).collect(), power.unsigned_abs())
    };
    let (numerator, poles) =
        (Scaled::over_powers(&whole, &powers, false), Vec::from_iter(powers.iter().map(pole)));
    let fractions =
        (0..poles.len()).flat_map(|pole| (1..=poles[pole].1).map(move |power| Some((pole, power))));
    let mut sum = Vec::new();
    for over in (above >= below).then_some(None).into_iter().chain(fractions) {
        let digit = Digit { numerator: &numerator, axis, length: above, poles: &poles, over };
        let mut product = run.silently(|run| search::factor(run, work, &digit, names))?;
        product.factors.extend(over.map(|(pole, power)| (powers[pole].0.clone(), -(power as i64))));
        sum.push(Factored::collected(product.unit, product.factors));
    }
    Ok(sum)
}

/// The numerator of one partial fraction.
struct Digit<'a, F: FiniteField> {
    /// The box times its poles, which has so many coefficients along the axis.
    numerator: &'a dyn Subject<F>,
    axis: usize,
    length: usize,
    /// Each pole's coefficients along the axis, and its power.
    poles: &'a [(Vec<Polynomial>, u64)],
    /// The fraction's pole and power. `None` for the polynomial part.
    over: Option<(usize, u64)>,
}

impl<F: FiniteField> Subject<F> for Digit<'_, F> {
    fn over<'r>(&'r self, run: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>> {
        let shape = Shape { shift: 0, lengths: Sides::new(self.length, 1) };
        let slicer = Slicer::new(run, ring, Curve::Axis(self.axis), vec![shape])?;
        let pole = |pole: &(Vec<Polynomial>, u64)| {
            pole.0.iter().map(|own| Explicit::new(ring, own)).collect()
        };
        let (poles, numerator) =
            (self.poles.iter().map(pole).collect::<Attempt<_>>()?, self.numerator.over(run, ring)?);
        Ok(Batched::boxed(run, &ring.field, Digits { ring, digit: self, numerator, slicer, poles }))
    }
}

struct Digits<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    digit: &'a Digit<'a, F>,
    numerator: Box<dyn Sample<F> + 'a>,
    slicer: Slicer<F>,
    poles: Vec<Vec<Explicit<F>>>,
}

impl<F: FiniteField> Digits<'_, F> {
    /// The digit as a polynomial along the axis, given the numerator and the poles as such.
    fn digit(&self, step: &Lockstep<F>, numerator: Rows<F>, poles: &[Rows<F>]) -> Option<Rows<F>> {
        let product = |wanted: &dyn Fn(usize) -> bool, modulus: Option<&Rows<F>>| {
            let mut product = vec![step.row(self.ring.field.one())];
            for index in (0..poles.len()).filter(|&index| wanted(index)) {
                for _ in 0..self.digit.poles[index].1 {
                    product = step.multiply(&product, &poles[index]);
                    if let Some(modulus) = modulus {
                        product = step.divide(product, modulus)?.1;
                    }
                }
            }
            Some(product)
        };
        let Some((own, power)) = self.digit.over else {
            return Some(step.divide(numerator, &product(&|_| true, None)?)?.0);
        };
        let modulus = step.monic(product(&|index| index == own, None)?)?;
        let others = product(&|index| index != own, Some(&modulus))?;
        let [constant, inverse] = step.fraction(others, modulus.clone(), 1)?;
        let inverse = step.scaled(inverse, &step.inverse(constant.first()?)?);
        let mut rest = step.divide(step.multiply(&numerator, &inverse), &modulus)?.1;
        for _ in power..self.digit.poles[own].1 {
            rest = step.divide(rest, &poles[own])?.0;
        }
        Some(step.divide(rest, &poles[own])?.1)
    }
}

impl<F: FiniteField> Lanewise<F> for Digits<'_, F> {
    fn output_count(&self) -> usize {
        1
    }

    fn effort(&self) -> (usize, f64) {
        (
            self.slicer.probes(),
            self.numerator.cost() + 16.0 * (self.poles.len() + self.slicer.probes()) as f64,
        )
    }

    fn values(&self, columns: &[Row<F>], lanes: usize) -> Probed<F> {
        let (step, mut powers) =
            (Lockstep { ring: self.ring, lanes }, Powers::new(self.ring, columns, 0, lanes));
        let [numerator, _] = self.slicer.slices(&step, &*self.numerator, columns)?.remove(0);
        let pole =
            |parts: &Vec<Explicit<F>>| parts.iter().map(|part| powers.values(part)).collect();
        let digit = self.digit(&step, numerator, &self.poles.iter().map(pole).collect::<Vec<_>>());
        Ok(vec![step.at(&digit.ok_or(SPECIAL)?, &columns[self.digit.axis])])
    }
}
