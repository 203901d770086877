//! Linear factors, read from the roots along the axes, however high the degree of the rest.
//!
//! Along the axis of x through a point a, a factor L has its root at the distance L(a)/c, where c is
//! its coefficient of x. Over three points in a line these distances are in proportion, which picks
//! out the linear factors. The ratio L(b)/L(a) is the same on every axis, which matches them up.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::boxes::Subject;
use super::curve::Curve;
use super::surveyor::{Surveyor, hint};
use super::working_field::{Home, Work, image_of};
use crate::engine::run::domain::Probing;
use crate::engine::run::error::Attempt;
use crate::engine::run::state::Run;
use crate::engine::survey::section::Section;
use crate::engine::survey::section::polynomial_along_axes;
use crate::field::FiniteField;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::side::Side;

/// Roots are not sought beyond this degree.
const HIGHEST_DEGREE: u64 = 1 << 12;
/// Below this sum of the degrees, planes are as quick.
const LEAST_DEGREES: u64 = 8;

/// Linear factors of the `wanted` sides of a box with these sections through `base`. Over Q, one
/// with long coefficients may be missing.
pub fn factors<F: FiniteField>(
    run: &mut Run,
    work: &Work<F>,
    (subject, names): (&dyn Subject<F>, &[String]),
    (base, shadows): (&[F::Elem], &[Section<F>]),
    wanted: &[usize],
) -> Attempt<Vec<Polynomial>> {
    let (ring, field) = (&work.ring, &work.ring.field);
    let degree = |axis: usize| {
        wanted.iter().map(|&side| shadows[axis].side(Side::BOTH[side]).degree()).sum()
    };
    let axes: Vec<_> =
        (0..base.len()).filter(|&axis| (1..=HIGHEST_DEGREE).contains(&degree(axis))).collect();
    if axes.len() < 2 || axes.iter().map(|&axis| degree(axis)).sum::<u64>() < LEAST_DEGREES {
        return Ok(Vec::new());
    }
    run.monitor.set_stage("finding linear factors");
    let (other, share) =
        (field.random_units(&mut run.random, base.len()), field.random_unit(&mut run.random));
    let between = |a: &F::Elem, b: &F::Elem| field.add(a, &field.mul(&share, &field.sub(b, a)));
    let third: Vec<_> = base.iter().zip(&other).map(|(a, b)| between(a, b)).collect();
    let curves: Vec<_> =
        axes.iter().map(|&axis| (Curve::Axis(axis), hint([&shadows[axis]]))).collect();
    let (sample, mut surveyor) = (subject.over(run, ring)?, Surveyor::new(run, ring, names));
    let seconds = surveyor.curves(run, &*sample, &other, &curves)?.remove(0);
    let thirds = surveyor.curves(run, &*sample, &third, &curves)?.remove(0);

    // By its ratio, each factor's axes and distances.
    let mut matched = IndexMap::<F::Elem, Vec<(usize, F::Elem)>>::new();
    for ((&axis, second), last) in axes.iter().zip(&seconds).zip(&thirds) {
        for &side in wanted {
            let mut distances = Vec::<Vec<F::Elem>>::new();
            for (section, point) in [(&shadows[axis], base), (second, &other), (last, &third)] {
                let is_open = distances.last().is_none_or(|found| !found.is_empty());
                let dense = section
                    .side(Side::BOTH[side])
                    .to_dense(field)
                    .filter(|own| is_open && own.len() > 1);
                let roots =
                    dense.map_or(Vec::new(), |own| ring.distinct_roots(&own, &mut run.random));
                distances.push(roots.iter().map(|root| field.sub(&point[axis], root)).collect());
            }
            let last: FxHashSet<_> = distances[2].iter().collect();
            for first in &distances[0] {
                let second =
                    distances[1].iter().find(|second| last.contains(&between(first, second)));
                if let Some(ratio) = second.and_then(|second| field.divide(second, first)) {
                    matched.entry(ratio).or_default().push((axis, first.clone()));
                }
            }
        }
    }

    let polynomial = |distances: &Vec<(usize, F::Elem)>| {
        let (mut terms, mut constant) = (Vec::new(), distances[0].1.clone());
        for (axis, distance) in distances {
            let coefficient = field.divide(&distances[0].1, distance)?;
            constant = field.sub(&constant, &field.mul(&coefficient, &base[*axis]));
            terms.push((
                (0..base.len()).map(|j| i64::from(j == *axis)).collect(),
                work.constant(&coefficient)?,
            ));
        }
        terms.push((vec![0; base.len()], work.constant(&constant)?));
        terms.retain(|term| term.1 != Coefficient::Small(0));
        Some(Polynomial::from_terms(base.len(), terms))
    };
    let mut guesses: Vec<_> = matched.values().filter_map(polynomial).collect();
    let divides =
        |guess: &Polynomial, ring: &Probing<F>, point: &[F::Elem], sections: &[Section<F>]| {
            let (axis, line) =
                polynomial_along_axes(&ring.field, &image_of(ring, guess).ok()?, point).pop()?;
            let section = &sections[axes.binary_search(&axis).ok()?];
            wanted.iter().find_map(|&side| {
                section.side(Side::BOTH[side]).exact_quotient(ring, &line, usize::MAX)
            })
        };
    let (Home::Numbers { spare, .. }, false) = (&work.home, guesses.is_empty()) else {
        // A variable of too high a degree has passed for a constant, but at the base point alone.
        if axes.len() < base.len() {
            guesses.retain(|guess| divides(guess, ring, &other, &seconds).is_some());
        }
        return Ok(guesses);
    };

    // A residue may look like a fraction by chance, but then not modulo another prime.
    let point = spare.field.random_units(&mut run.random, base.len());
    let sample = subject.over(run, spare)?;
    let sections =
        Surveyor::new(run, spare, names).curves(run, &*sample, &point, &curves)?.remove(0);
    guesses.retain(|guess| divides(guess, spare, &point, &sections).is_some());
    Ok(guesses)
}
