//! Linear factors, read from the roots along the axes, however high the degree of the rest.
//!
//! Along the axis of x through a point a, a linear factor L has its root at the distance L(a)/c,
//! where c is its coefficient of x. For three points a, b and a + r(b - a), these distances are d,
//! e and d + r(e - d), and the roots of other factors obey no such rule. The ratio e/d = L(b)/L(a)
//! is the same on every axis, which tells the roots that belong to one factor.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::boxes::curve::Curve;
use super::boxes::surveyor::{Surveyor, expected_points};
use super::remainder::Remainder;
use super::working_field::{UserField, WorkingField};
use crate::engine::methods::polynomial::explicit::image_of;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::Attempt;
use crate::engine::run::state::Run;
use crate::engine::survey::section::{Section, polynomial_along_axes};
use crate::field::FiniteField;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::dense::Ring;
use crate::poly::lacunary::Lacunary;
use crate::poly::side::Side;

/// Roots are not sought beyond this degree.
const HIGHEST_DEGREE: u64 = 1 << 12;
/// Below this sum of the degrees, planes are as quick.
const LEAST_DEGREES: u64 = 8;

/// The root of one linear factor along one axis through the base point.
struct Root<F: FiniteField> {
    axis: usize,
    distance: F::Elem,
}

/// A point, and the box's sections through it along the axes that are searched.
struct Star<F: FiniteField> {
    point: Vec<F::Elem>,
    sections: Vec<Section<F>>,
}

/// Linear factors of the sought sides, from two or three more sections along each axis. It may
/// miss some: over Q those with long coefficients, and all where planes are as quick.
pub fn factors<F: FiniteField>(
    run: &mut Run,
    remainder: &Remainder<F>,
) -> Attempt<Vec<Polynomial>> {
    let Remainder { working, whole, names, base, .. } = remainder;
    let ring = &working.ring;
    let field = &ring.field;
    let sides = remainder.sought.sides();
    let axes = axes_worth_searching(&remainder.sections, sides);
    if axes.is_empty() {
        return Ok(Vec::new());
    }
    run.monitor.set_stage("finding linear factors");
    let mut curves = Vec::with_capacity(axes.len());
    for &axis in &axes {
        curves.push((Curve::Axis(axis), expected_points(&remainder.sections[axis])));
    }
    let second_point = field.random_units(&mut run.random, base.len());
    let share = field.random_unit(&mut run.random);
    let between = |a: &F::Elem, b: &F::Elem| field.add(a, &field.mul(&share, &field.sub(b, a)));
    let third_point = base.iter().zip(&second_point).map(|(a, b)| between(a, b)).collect();
    let sample = whole.over(run, ring)?;
    let mut surveyor = Surveyor::new(run, ring, names);
    let mut star_at = |point: Vec<F::Elem>| -> Attempt<Star<F>> {
        let sections = surveyor.curves(run, &*sample, &point, &curves)?.remove(0);
        Ok(Star { point, sections })
    };
    let second = star_at(second_point)?;
    let third = star_at(third_point)?;

    let mut roots_by_ratio = IndexMap::<F::Elem, Vec<Root<F>>>::new();
    for (index, &axis) in axes.iter().enumerate() {
        for &side in sides {
            let at_base =
                root_distances(run, ring, remainder.sections[axis].side(side), &base[axis]);
            if at_base.is_empty() {
                continue;
            }
            let mut distances_at = |star: &Star<F>| {
                root_distances(run, ring, star.sections[index].side(side), &star.point[axis])
            };
            let at_second = distances_at(&second);
            if at_second.is_empty() {
                continue;
            }
            let at_third = FxHashSet::from_iter(distances_at(&third));
            for distance in at_base {
                if let Some(other) =
                    at_second.iter().find(|other| at_third.contains(&between(&distance, other)))
                    && let Some(ratio) = field.divide(other, &distance)
                {
                    roots_by_ratio.entry(ratio).or_default().push(Root { axis, distance });
                }
            }
        }
    }
    let mut guesses: Vec<_> =
        roots_by_ratio.values().filter_map(|roots| with_roots(working, base, roots)).collect();

    if let UserField::Numbers { spare, .. } = &working.user_field
        && !guesses.is_empty()
    {
        // A residue may look like a short fraction by chance, but then not modulo another prime.
        let point = spare.field.random_units(&mut run.random, base.len());
        let sample = whole.over(run, spare)?;
        let mut surveyor = Surveyor::new(run, spare, names);
        let sections = surveyor.curves(run, &*sample, &point, &curves)?.remove(0);
        let star = Star { point, sections };
        guesses.retain(|guess| divides(spare, guess, &star, &axes, sides));
    } else if axes.len() < base.len() {
        // A variable of too high a degree has passed for a constant, but at the base point alone.
        guesses.retain(|guess| divides(ring, guess, &second, &axes, sides));
    }
    Ok(guesses)
}

/// The axes along which roots are sought, or none if the search would not pay.
fn axes_worth_searching<F: FiniteField>(sections: &[Section<F>], sides: &[Side]) -> Vec<usize> {
    let mut axes = Vec::new();
    let mut total_degree = 0;
    for (axis, section) in sections.iter().enumerate() {
        let degree: u64 = sides.iter().map(|&side| section.side(side).degree()).sum();
        if (1..=HIGHEST_DEGREE).contains(&degree) {
            axes.push(axis);
            total_degree += degree;
        }
    }
    if axes.len() < 2 || total_degree < LEAST_DEGREES {
        return Vec::new();
    }
    axes
}

/// How far each root of a polynomial in one variable lies below a coordinate.
fn root_distances<F: FiniteField>(
    run: &mut Run,
    ring: &Ring<F>,
    polynomial: &Lacunary<F::Elem>,
    coordinate: &F::Elem,
) -> Vec<F::Elem> {
    match polynomial.to_dense(&ring.field) {
        Some(dense) if dense.len() > 1 => {
            let roots = ring.distinct_roots(&dense, &mut run.random);
            roots.iter().map(|root| ring.field.sub(coordinate, root)).collect()
        }
        _ => Vec::new(),
    }
}

/// The linear polynomial that has these roots, and whose first coefficient is one. `None` if the
/// others look like no constants of the user's field.
fn with_roots<F: FiniteField>(
    working: &WorkingField<F>,
    base: &[F::Elem],
    roots: &[Root<F>],
) -> Option<Polynomial> {
    let field = &working.ring.field;
    // With that scale the first distance is L(a), and each coefficient is L(a) over its distance.
    let value_at_base = &roots[0].distance;
    let mut constant = value_at_base.clone();
    let mut terms = Vec::new();
    for root in roots {
        let coefficient = field.divide(value_at_base, &root.distance)?;
        constant = field.sub(&constant, &field.mul(&coefficient, &base[root.axis]));
        let mut exponents = vec![0; base.len()];
        exponents[root.axis] = 1;
        terms.push((exponents, working.guess_constant(&coefficient)?));
    }
    terms.push((vec![0; base.len()], working.guess_constant(&constant)?));
    terms.retain(|(_, coefficient)| *coefficient != Coefficient::Small(0));
    Some(Polynomial::from_terms(base.len(), terms))
}

/// Whether a guess divides one of these sides of the box, along the last axis that it holds.
fn divides<F: FiniteField>(
    ring: &Probing<F>,
    guess: &Polynomial,
    star: &Star<F>,
    axes: &[usize],
    sides: &[Side],
) -> bool {
    if let Ok(image) = image_of(ring, guess)
        && let Some((axis, line)) = polynomial_along_axes(&ring.field, &image, &star.point).pop()
        && let Ok(index) = axes.binary_search(&axis)
    {
        let section = &star.sections[index];
        let quotient = |side: Side| section.side(side).exact_quotient(ring, &line, usize::MAX);
        return sides.iter().any(|&side| quotient(side).is_some());
    }
    false
}
