//! Pruning a stage's candidates by the total degree in sets of variables.
//!
//! A generic line in those variables shows each side's highest total degree, and a line through
//! their origin shows how far below that the lowest lies. A dense result is then left with hardly
//! a candidate that is no term.

use super::Pair;
use super::stage::Plan;
use crate::blackbox::evaluator::Evaluator;
use crate::blackbox::probe::Points;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::survey::axes::Survey;
use crate::engine::survey::section::Section;
use crate::field::{FiniteField, slices};

/// A band is measured if it may cost at most one probe for this many candidates.
const CANDIDATES_A_PROBE: u64 = 24;
/// With up to this many earlier variables, every set of them is tried.
const FEW_VARIABLES: usize = 4;

/// More bands than this in one stage would cost more probes than they can save.
const MOST_BANDS: usize = 24;

/// The last of the `variables` is the new one.
pub fn prune<F: FiniteField>(
    survey: &mut Survey<F>,
    evaluator: &Evaluator<F>,
    axes: &[Vec<Section<F>>],
    variables: &[usize],
    pairs: &[Pair<F>],
    plans: &mut [Plan<F>],
) -> Attempt<()> {
    let (&axis, earlier) = variables.split_last().expect("there is a new variable");
    let sets: Vec<Vec<usize>> = if earlier.len() <= FEW_VARIABLES {
        let members = |set: u32| {
            (0..earlier.len()).filter(move |bit| set >> bit & 1 == 1).map(|bit| earlier[bit])
        };
        (1..1 << earlier.len()).rev().map(|set| members(set).collect()).collect()
    } else {
        std::iter::once(earlier.to_vec())
            .chain(earlier.iter().map(|&variable| vec![variable]))
            .collect()
    };
    let mut bands = 0;
    for set in sets {
        let degree =
            |section: &Section<F>| section.numerator.degree() + section.denominator.degree();
        let moving = [&set[..], &[axis]].concat();
        let cost: u64 = moving.iter().filter_map(|&j| axes[j].iter().map(degree).max()).sum();
        let candidates =
            |plan: &Plan<F>| plan.iter().flatten().map(|class| class.candidates.len() as u64).sum();
        if plans.iter().map(candidates).max().unwrap_or(0) < CANDIDATES_A_PROBE * (cost + 2) {
            continue;
        }
        bands += 1;
        if bands > MOST_BANDS {
            break;
        }
        let [generic, radial] =
            [false, true].map(|radial| line(survey, evaluator, axes, &moving, radial));
        let measured = generic?.into_iter().zip(radial?);
        for (output, ((pair, plan), (generic, radial))) in
            pairs.iter().zip(&mut *plans).zip(measured).enumerate()
        {
            let shift: i64 = moving.iter().map(|&j| axes[j][output].shift).sum();
            let highest =
                [shift + generic.numerator.degree() as i64, generic.denominator.degree() as i64];
            let widths = [radial.numerator.degree() as i64, radial.denominator.degree() as i64];
            for (side, (skeleton, classes)) in pair.iter().zip(plan).enumerate() {
                let (layout, band) =
                    (skeleton.layout(), highest[side] - widths[side]..=highest[side]);
                let degree = |monomial| set.iter().map(|&j| layout.exponent(monomial, j)).sum();
                let degrees: Vec<i64> = skeleton.monomials().map(degree).collect();
                for class in classes {
                    let own = layout.spans()[axis].at(class.digit);
                    class.candidates.retain(|&term| band.contains(&(own + degrees[term as usize])));
                }
            }
        }
    }
    Ok(())
}

/// The outputs, without their monomial factors, on a line on which only these variables move.
fn line<F: FiniteField>(
    survey: &mut Survey<F>,
    evaluator: &Evaluator<F>,
    axes: &[Vec<Section<F>>],
    moving: &[usize],
    is_radial: bool,
) -> Attempt<Vec<Section<F>>> {
    let (field, base) = (&survey.ring.field, survey.base.clone());
    survey.fit_curve(evaluator, &|nodes| {
        let column = |(variable, base): (usize, &F::Elem)| {
            let start = match (moving.contains(&variable), is_radial) {
                (false, _) => return vec![base.clone(); nodes.len()],
                (true, true) => field.zero(),
                // A power of the random base serves as a second random point.
                (true, false) => field.power(base, 3),
            };
            let mut column = vec![start; nodes.len()];
            slices::add_multiple(field, &mut column, base, nodes);
            column
        };
        let columns: Vec<_> = base.iter().enumerate().map(column).collect();
        let mut outputs = evaluator.evaluate(&Points::Listed(&columns), nodes.len())?;
        for (output, values) in outputs.iter_mut().enumerate() {
            for &variable in moving.iter().filter(|&&j| axes[j][output].shift != 0) {
                let (mut powers, shift) = (columns[variable].clone(), axes[variable][output].shift);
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
