//! `gcd` and `lcm`. Along the axes, the gcds of the inputs' sections give the gcd's degrees; its
//! terms come from the box that `divisor` makes of it.

mod content;
mod divisor_box;

use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::One;

use crate::base::monitor::Monitor;
use crate::base::wire::Wire;
use crate::blackbox::node::Place;
use crate::blackbox::program::Program;
use crate::engine::check::trials::Trials;
use crate::engine::command::checkpoint::{Finished, unless_saved};
use crate::engine::factor;
use crate::engine::factor::boxes::{self, Given, Prepared, Sample, Subject};
use crate::engine::factor::curve::Curve;
use crate::engine::factor::final_check::{Trial, confirm_on_lines, failed, polynomial_node};
use crate::engine::factor::high_quotient::is_written_high;
use crate::engine::factor::interpolate::{self, in_one_variable};
use crate::engine::factor::scaled::{Multiple, Scaled};
use crate::engine::factor::surveyor::{Surveyor, hint};
use crate::engine::factor::working_field::{Work, with_work};
use crate::engine::factor::written_out::Expanded;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, EngineError, Halt, Setback};
use crate::engine::run::outcome::Outcome;
use crate::engine::run::request::{Method, Options};
use crate::engine::run::state::Run;
use crate::engine::survey::section::Section;
use crate::engine::turns::polynomials;
use crate::field::FiniteField;
use crate::field::galois::with_field;
use crate::field::ground::Ground;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::dense::Ring;
use crate::poly::factor::HIGHEST_DEGREE;
use crate::poly::lacunary::Lacunary;
use content::Extent;
use divisor_box::Divisor;

/// Of the outputs, which are polynomials. With integer coefficients it includes their gcd, with
/// fractions it is primitive, and over other fields monic.
pub fn gcd(
    program: &Program,
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome<Polynomial>, EngineError> {
    unless_saved(program, options, monitor, |run| {
        factor::begin(run, program, Method::Lines)?;
        let (divisor, extent) = checked(run, program)?;
        run.enforce_limits(program, &divisor)?;
        Ok(match program.ground == Ground::Rationals && !divisor.is_empty() {
            true => times(divisor, content::shared(run, program, extent)?),
            false => divisor,
        })
    })
}

/// Of the outputs, and scaled as their [`gcd`] is.
pub fn lcm(
    program: &Program,
    options: &Options,
    monitor: &Monitor,
) -> Result<Outcome<Polynomial>, EngineError> {
    let outcome = unless_saved(program, options, monitor, |run| {
        factor::begin(run, program, Method::Lines)?;
        with_work!(run, &program.ground, work => {
            let base = work.ring.field.random_units(&mut run.random, program.variables().len());
            let evaluator = work.ring.evaluator(run, program)?;
            shadows(run, &work.ring, program, &evaluator, &base).map(drop)
        })?;
        let inputs = polynomials::interpolate(run, program)?;
        if let Some(zero) = inputs.iter().find(|input| input.is_empty()) {
            return Ok(CommonMultiple(zero.clone()));
        }
        let (mut graph, mut multiple) = (program.graph.clone(), program.outputs()[0]);
        for &next in &program.outputs()[1..] {
            let divisor =
                Arc::new(checked(run, &program.derive(graph.clone(), vec![multiple, next]))?.0);
            let divisor = polynomial_node(program, &mut graph, &divisor)?;
            let inverse = graph.inverse(divisor, Place::default()).map_err(failed)?;
            multiple = graph.product(vec![multiple, next, inverse]).map_err(failed)?;
        }
        let found =
            polynomials::interpolate(run, &program.derive(graph, vec![multiple]))?.remove(0);
        let found = with_work!(run, &program.ground, work => Ok(work.normalized(found.clone())))?;
        run.enforce_limits(program, &found)?;
        run.method = Method::Lines;
        let contents = inputs.iter().map(|input| content::of([input])).collect::<Option<Vec<_>>>();
        let contents = contents.filter(|_| program.ground == Ground::Rationals).unwrap_or_default();
        Ok(CommonMultiple(times(
            found,
            contents.iter().fold(BigUint::one(), |all, own| all.lcm(own)),
        )))
    });
    Ok(outcome?.map(|multiple| multiple.0))
}

struct CommonMultiple(Polynomial);

impl Wire for CommonMultiple {
    fn put(&self, out: &mut Vec<u8>) {
        self.0.put(out);
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        Polynomial::take(input).map(Self)
    }
}

impl Finished for CommonMultiple {
    const COMMAND: &str = "lcm";

    fn confirm(&self, run: &mut Run, program: &Program) -> Result<Option<bool>, Halt> {
        Ok(Some(confirm(run, program, &self.0, true)?))
    }
}

impl Finished for Polynomial {
    const COMMAND: &str = "gcd";

    fn confirm(&self, run: &mut Run, program: &Program) -> Result<Option<bool>, Halt> {
        Ok(Some(confirm(run, program, self, false)?))
    }
}

fn times(mut polynomial: Polynomial, factor: BigUint) -> Polynomial {
    let factor = BigInt::from(factor);
    for coefficient in polynomial.coefficients_mut().iter_mut().filter(|_| !factor.is_one()) {
        *coefficient = (coefficient.rational_part() * &factor).into();
    }
    polynomial
}

/// The primitive or monic gcd, and the size of the largest input.
fn checked(run: &mut Run, program: &Program) -> Result<(Polynomial, Extent), Halt> {
    with_work!(run, &program.ground, work => {
        let (divisor, extent) = find(run, work, program)?;
        confirm(run, program, &divisor, false)?.then_some((divisor, extent)).ok_or(Setback::Unlucky)
    })
}

/// Whether the claim is the outputs' gcd, or else their lcm, up to a constant.
fn confirm(
    run: &mut Run,
    program: &Program,
    claim: &Polynomial,
    is_multiple: bool,
) -> Result<bool, Halt> {
    let mut graph = program.graph.clone();
    let node = polynomial_node(program, &mut graph, &Arc::new(claim.clone()))?;
    let all = program.derive(graph, [program.outputs(), &[node]].concat());
    let degree: i64 = claim.layout().spans().iter().map(|span| span.high).sum();
    let (monitor, axis) = (run.monitor, (program.variables().len() == 1).then_some(0));
    let expanded = Expanded::of(&all).filter(|_| !all.variables().is_empty());
    let is_high = is_written_high(&all);
    let holds = |trial: &mut Trial| {
        with_field!(trial.site.field.clone(), field => {
            let ring = Probing::new(trial.site.embedding(&field), monitor);
            // Every factor shows along some axis, and those cost little for a sum of terms.
            // Few terms of a high degree stay few on an axis, but not on another line.
            let lines = match &expanded {
                Some(expanded) => trial.axes(&ring, expanded)?,
                None if is_high => {
                    let along = |axis| trial.sections(&ring, Some(axis));
                    (0..all.variables().len()).map(along).collect::<Attempt<_>>()?
                }
                None => vec![trial.sections(&ring, axis)?],
            };
            Ok(lines.into_iter().all(|sections| is_common(&ring, sections, is_multiple) == Some(true)))
        })
    };
    confirm_on_lines(run, &all, (&[], degree as u64 + 1), &holds)
}

/// Whether the last section is the gcd of the others, or their lcm.
fn is_common<F: FiniteField>(
    ring: &Ring<F>,
    mut sections: Vec<Section<F>>,
    is_multiple: bool,
) -> Option<bool> {
    sections.iter().all(|own| own.shift >= 0 && !own.has_denominator()).then_some(())?;
    let (claim, count) = (sections.pop()?, sections.len());
    sections.retain(|section| !section.numerator.is_zero());
    if sections.is_empty() || is_multiple && sections.len() < count || claim.numerator.is_zero() {
        return Some(
            claim.numerator.is_zero() && sections.len() < if is_multiple { count } else { 1 },
        );
    }
    // A multiple is the least one if its cofactors have no common divisor.
    for section in sections.iter_mut().filter(|_| is_multiple) {
        section.shift = claim.shift - section.shift;
        section.numerator = claim.numerator.exact_quotient(ring, &section.numerator, usize::MAX)?;
    }
    let (shift, common) =
        (sections.iter().map(|own| own.shift).min()?, monic_gcd(ring, &sections)?);
    Some(match is_multiple {
        true => shift == 0 && common.degree() == 0,
        false => shift == claim.shift && Some(common) == monic_gcd(ring, [&claim]),
    })
}

/// Of the numerators, which are not zero. `None` if the degrees are too high.
fn monic_gcd<'a, F: FiniteField>(
    ring: &Ring<F>,
    sections: impl IntoIterator<Item = &'a Section<F>>,
) -> Option<Lacunary<F::Elem>> {
    let mut numerators = sections.into_iter().map(|section| &section.numerator);
    let first = numerators.next()?.clone();
    let mut common = numerators.try_fold(first, |common, next| common.gcd(ring, next))?;
    common.scale(&ring.field, &ring.field.inverse(&common.terms().last()?.1)?);
    Some(common)
}

/// Each output's sections along the axes. It must be a polynomial.
fn shadows<F: FiniteField>(
    run: &mut Run,
    ring: &Ring<F>,
    program: &Program,
    sample: &dyn Sample<F>,
    base: &[F::Elem],
) -> Attempt<Vec<Vec<Section<F>>>> {
    let shadows = Surveyor::new(run, ring, program.variables()).axes(run, sample, base)?;
    for (sections, number) in shadows.iter().zip(1..) {
        if let Some(axis) = sections.iter().position(|own| own.has_denominator() || own.shift < 0) {
            let variable = &program.variables()[axis];
            return Err(Setback::Fatal(EngineError::Failed(format!(
                "argument {number} is a quotient and not a polynomial: it has a denominator in {variable}"
            ))));
        }
    }
    Ok(shadows)
}

fn find<F: FiniteField>(
    run: &mut Run,
    work: &Work<F>,
    program: &Program,
) -> Attempt<(Polynomial, Extent)> {
    let (ring, names) = (&work.ring, program.variables());
    let given = Given::new(program);
    let (whole, anchor) = (Prepared::new(run, &given, ring)?, work.anchor(run, names.len(), 48));
    let base = Trials::located(&ring.field, &anchor);
    let values = whole.sample.at(&boxes::single::<F>(&base), 1)?;
    let shadows = shadows(run, ring, program, &*whole.sample, &base)?;
    let extent = Extent::of(&shadows);
    let present: Vec<_> =
        (0..values.len()).filter(|&output| !ring.field.is_zero(&values[output][0])).collect();
    if present.is_empty() {
        return Ok((Polynomial::from_terms(names.len(), Vec::new()), extent));
    }
    let on_axis =
        |axis: usize| present.iter().map(|&output| &shadows[output][axis]).collect::<Vec<_>>();
    let span = |axis: usize| {
        Ok(monic_gcd(ring, on_axis(axis)).ok_or_else(|| factor::too_high(&names[axis]))?.span())
    };
    let spans = (0..names.len()).map(span).collect::<Attempt<Vec<_>>>()?;
    let movers: Vec<_> = (0..names.len()).filter(|&axis| spans[axis].high > 0).collect();
    run.step("lines", || {
        format!(
            "Along the axes, the gcd is a monomial times a polynomial in {} variable(s).",
            movers.len()
        )
    });

    let variable =
        |axis| Arc::new(in_one_variable(names.len(), axis, [(1, Coefficient::Small(1))]));
    let unshifted = |outputs: &[usize]| {
        let multiple = |&output: &usize| {
            let powers =
                shadows[output].iter().map(|own| -own.shift).enumerate().filter(|own| own.1 != 0);
            Multiple { output, is_inverted: false, powers: powers.collect() }
        };
        let factors = (0..names.len()).map(variable).collect();
        Scaled { subject: &whole, factors, outputs: outputs.iter().map(multiple).collect() }
    };
    let inputs = unshifted(&present);
    let is_gcd = |output: &&usize| {
        shadows[**output]
            .iter()
            .zip(&spans)
            .all(|(own, span)| own.numerator.degree() == span.high as u64)
    };
    let found = match (&movers[..], present.iter().find(is_gcd)) {
        ([], _) => Polynomial::constant(names.len(), Coefficient::Small(1)),
        (&[axis], _) => {
            let image = |run: &mut Run, ring: &Probing<F>| {
                let (sample, point) =
                    (inputs.over(run, ring)?, Trials::located(&ring.field, &anchor));
                let curve = (Curve::Axis(axis), hint(on_axis(axis)));
                let sections =
                    Surveyor::new(run, ring, names).curve(run, &*sample, &point, curve)?;
                let common = monic_gcd(ring, &sections).ok_or(Setback::Unlucky)?;
                Ok(in_one_variable(names.len(), axis, common.terms().to_vec()))
            };
            let first = image(run, ring)?;
            work.exact_by(run, first, &image)?
        }
        (_, Some(&output)) => {
            interpolate::polynomials(run, work, &unshifted(&[output]), spans)?.remove(0)
        }
        _ => {
            let is_high = |&axis: &usize| {
                on_axis(axis).iter().any(|input| input.numerator.degree() > HIGHEST_DEGREE as u64)
            };
            let high: Vec<_> = movers.iter().copied().filter(is_high).collect();
            Divisor::choose(run, work, (&inputs, names), &anchor, &spans, &high)?
                .recover(run, work, spans)?
        }
    };
    let mut found = work.normalized(found);
    let shift = |axis| {
        on_axis(axis).iter().map(|own| own.shift).min().unwrap_or(0) - found.exponent_range(axis).0
    };
    found.shift(&(0..names.len()).map(shift).collect::<Vec<_>>());
    Ok((found, extent))
}
