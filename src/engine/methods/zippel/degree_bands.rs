//! Pruning a stage's candidates by the total degree in sets of variables.
//!
//! A generic line in those variables shows each side's highest total degree, and a line through
//! their origin shows how far below that the lowest lies. The degrees between them are the side's
//! *band*. A dense result is then left with hardly a candidate that is no term.

use std::ops::RangeInclusive;

use super::powers::GrowingSide;
use crate::blackbox::evaluator::Evaluator;
use crate::blackbox::probe::Points;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::survey::axes::Survey;
use crate::engine::survey::section::Section;
use crate::field::{FiniteField, slices};
use crate::poly::side::{Side, Sides};

/// A band is measured if it may cost at most one probe for this many candidates.
const CANDIDATES_A_PROBE: u64 = 24;
/// With up to this many earlier variables, every set of them is tried.
const FEW_VARIABLES: usize = 4;
/// More bands than this in one stage would cost more probes than they can save.
const MOST_BANDS: usize = 24;

#[derive(Clone, Copy)]
enum Line {
    Generic,
    ThroughOrigin,
}

/// Drops the candidates that lie outside a band. The last of the `variables` is the new one.
pub fn prune<F: FiniteField>(
    survey: &mut Survey<F>,
    evaluator: &Evaluator<F>,
    axes: &[Vec<Section<F>>],
    variables: &[usize],
    outputs: &mut [Sides<GrowingSide<F>>],
) -> Attempt<()> {
    let (&axis, earlier) = variables.split_last().expect("there is a new variable");
    let degree = |section: &Section<F>| section.numerator.degree() + section.denominator.degree();
    let candidates = |sides: &Sides<GrowingSide<F>>| {
        (sides.numerator.candidate_count() + sides.denominator.candidate_count()) as u64
    };
    let mut bands = 0;
    for set in sets_to_try(earlier) {
        let moving = [&set[..], &[axis]].concat();
        // The degree on a line is at most the sum of those on the axes.
        let probes: u64 = moving.iter().filter_map(|&j| axes[j].iter().map(degree).max()).sum();
        if outputs.iter().map(candidates).max().unwrap_or(0) < CANDIDATES_A_PROBE * (probes + 2) {
            continue;
        }
        if bands == MOST_BANDS {
            break;
        }
        bands += 1;
        let generic = sections_on(survey, evaluator, axes, &moving, Line::Generic);
        let through_origin = sections_on(survey, evaluator, axes, &moving, Line::ThroughOrigin);
        for (output, (generic, through_origin)) in generic?.iter().zip(through_origin?).enumerate()
        {
            for side in Side::BOTH {
                let mut highest = generic.side(side).degree() as i64;
                if side == Side::Numerator {
                    highest += moving.iter().map(|&j| axes[j][output].shift).sum::<i64>();
                }
                // A section has lost its lowest power, so its degree is the band's width.
                let lowest = highest - through_origin.side(side).degree() as i64;
                keep_band(&mut outputs[output][side], &set, axis, lowest..=highest);
            }
        }
    }
    Ok(())
}

/// Sets of the earlier variables, the whole first. Of many variables, only the single ones follow.
fn sets_to_try(earlier: &[usize]) -> Vec<Vec<usize>> {
    let mut sets = Vec::new();
    if earlier.len() > FEW_VARIABLES {
        sets.push(earlier.to_vec());
        sets.extend(earlier.iter().map(|&variable| vec![variable]));
        return sets;
    }
    for bits in (1..1u32 << earlier.len()).rev() {
        let positions = (0..earlier.len()).filter(|position| bits >> position & 1 == 1);
        sets.push(positions.map(|position| earlier[position]).collect());
    }
    sets
}

/// Keeps the candidates whose degree in the `set` and the new variable lies in the band.
fn keep_band<F: FiniteField>(
    side: &mut GrowingSide<F>,
    set: &[usize],
    axis: usize,
    band: RangeInclusive<i64>,
) {
    let layout = side.skeleton.layout();
    let degree = |monomial| set.iter().map(|&variable| layout.exponent(monomial, variable)).sum();
    let degrees: Vec<i64> = side.skeleton.monomials().map(degree).collect();
    for power in &mut side.powers {
        let exponent = layout.spans()[axis].at(power.digit);
        power.candidates.retain(|&term| band.contains(&(exponent + degrees[term as usize])));
    }
}

/// The outputs, without their monomial factors, on a line on which only these variables move.
fn sections_on<F: FiniteField>(
    survey: &mut Survey<F>,
    evaluator: &Evaluator<F>,
    axes: &[Vec<Section<F>>],
    moving: &[usize],
    line: Line,
) -> Attempt<Vec<Section<F>>> {
    let field = &survey.ring.field;
    let base = survey.base.clone();
    survey.fit_curve(evaluator, &|nodes| {
        let mut columns: Vec<_> =
            base.iter().map(|coordinate| vec![coordinate.clone(); nodes.len()]).collect();
        for &variable in moving {
            columns[variable].fill(match line {
                // A power of the random base serves as a second random point.
                Line::Generic => field.power(&base[variable], 3),
                Line::ThroughOrigin => field.zero(),
            });
            slices::add_multiple(field, &mut columns[variable], &base[variable], nodes);
        }
        let mut outputs = evaluator.evaluate(&Points::Listed(&columns), nodes.len())?;
        for (output, values) in outputs.iter_mut().enumerate() {
            for &variable in moving {
                let shift = axes[variable][output].shift;
                if shift == 0 {
                    continue;
                }
                let mut powers = columns[variable].clone();
                slices::raise(field, &mut powers, shift.unsigned_abs());
                if shift > 0 {
                    slices::invert(field, &mut powers).ok_or(Setback::Unlucky)?;
                }
                slices::multiply(field, values, &powers);
            }
        }
        Ok(outputs)
    })
}
