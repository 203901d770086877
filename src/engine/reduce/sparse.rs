//! Telling numerators that would leave most of their grid empty, and recovering them term by term.

use super::bounds::Bounds;
use super::denominators::Search;
use super::table::Numerator;
use super::{RATIONALS, words};
use crate::blackbox::evaluator::EXPENSIVE_PROBE;
use crate::blackbox::probe::{Probe, Progression};
use crate::blackbox::program::Program;
use crate::engine::check;
use crate::engine::methods::polynomial;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::request::Method;
use crate::engine::run::state::Run;
use crate::field::FiniteField;
use crate::field::word::WordField;
use crate::poly::Polynomial;
use crate::poly::dense::recurrence::Recurrence;
use crate::poly::layout::Span;

/// A grid with no more points than this is used as it is.
const SMALL_GRID: usize = 1 << 11;
/// The most points of one output, and of all together.
const MOST_POINTS: [usize; 2] = [1 << 23, 1 << 28];
/// A grid is given up if this share of its probes shows the numerators to be sparse.
const TRIAL_SHARE: usize = 16;

/// The bounds, made tighter, unless the numerators have far fewer terms than they allow.
pub fn dense_bounds(
    run: &mut Run,
    search: &Search,
    numerators: &Program,
    bounds: Option<Bounds>,
) -> Attempt<Option<Bounds>> {
    let Some(mut bounds) = bounds else { return Ok(None) };
    if bounds.limits.iter().all(|limits| bounds.count(limits, SMALL_GRID).is_some()) {
        return Ok(Some(bounds));
    }
    let (ring, field) = (search.ring, &search.ring.field);
    let evaluator = ring.evaluator(run, numerators)?;
    bounds.tighten(run, search, &evaluator)?;
    let (mut largest, mut total) = (0, 0);
    for limits in &bounds.limits {
        run.monitor.check();
        let count = bounds.count(limits, MOST_POINTS[0].min(MOST_POINTS[1] - total));
        let Some(count) = count else { return Ok(None) };
        (largest, total) = (largest.max(count), total + count);
    }
    let [first, ratio, weights] = [search.base.len(), search.base.len(), bounds.limits.len()]
        .map(|count| field.random_units(&mut run.random, count));
    let (points, mut recurrence) =
        (Progression::<WordField> { first, ratio }, Recurrence::of(ring, &[]));
    while let length = recurrence.terms().len()
        && length < largest / TRIAL_SHARE
    {
        let count = length.clamp(32, SMALL_GRID).min(largest / TRIAL_SHARE - length);
        let values = evaluator.along(&points.skipping(field, length), count)?;
        recurrence.extend(ring, &words::combined(field, &weights, &values));
        if recurrence.is_settled() {
            return Ok(None);
        }
    }
    Ok(Some(bounds))
}

/// The program's outputs, which are polynomials of these degrees.
pub fn numerators(
    run: &mut Run,
    search: &Search,
    numerators: &Program,
    degrees: &[Vec<i64>],
) -> Attempt<Vec<Numerator>> {
    let span = |variable: usize| {
        let high = degrees.iter().map(|own| own[variable]).max().unwrap_or(0);
        Span { low: 0, high, stride: high.min(1) }
    };
    let spans = (0..search.base.len()).map(span).collect();
    let judge = |run: &mut Run, guess: Vec<Polynomial>| {
        Ok(check::confirm_polynomials(run, numerators, &guess)?.then_some(guess))
    };
    // The outputs share the cost of a probe, but each pays for its own algebra.
    if search.ring.evaluator(run, numerators)?.cost() < EXPENSIVE_PROBE * degrees.len() as f64 {
        run.options.method = Method::Peel;
    }
    let found = polynomial::recover(run, &RATIONALS, search.ring, numerators, Some(spans), judge);
    (run.options.method, run.method) = (Method::Auto, Method::Table);
    let numerator = |own: Polynomial| (!own.is_empty()).then(|| Numerator::of(own));
    found?.into_iter().map(numerator).collect::<Option<_>>().ok_or(Setback::Unlucky)
}
