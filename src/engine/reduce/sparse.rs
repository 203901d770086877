//! Numerators that would leave most of their grid empty: telling them, and recovering them term by
//! term.

use super::RATIONALS;
use super::axis::random_combination;
use super::bounds::{Bounds, highest_degrees, spans_up_to};
use super::denominators::FactorSearch;
use super::table::Numerator;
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

/// A grid with no more points than this is used as it is.
const SMALL_GRID: usize = 1 << 11;
/// The most monomials of one output, and of all together.
const MOST_POINTS: usize = 1 << 23;
const MOST_VALUES: usize = 1 << 28;
/// A grid is given up if this share of its probes shows the numerators to be sparse.
const TRIAL_SHARE: usize = 16;

/// Whether the numerators fill enough of a grid that fits the memory. Large bounds are made tighter
/// on the way.
pub fn suits_a_grid(
    run: &mut Run,
    search: &FactorSearch,
    numerators: &Program,
    bounds: &mut Bounds,
) -> Attempt<bool> {
    if bounds.limits.iter().all(|limits| bounds.count(limits, SMALL_GRID).is_some()) {
        return Ok(true);
    }
    let evaluator = search.ring.evaluator(run, numerators)?;
    bounds.tighten(run, search, &evaluator)?;
    let mut largest = 0;
    let mut total = 0;
    for limits in &bounds.limits {
        run.monitor.check();
        let Some(count) = bounds.count(limits, MOST_POINTS.min(MOST_VALUES - total)) else {
            return Ok(false);
        };
        largest = largest.max(count);
        total += count;
    }
    Ok(!has_few_terms(run, search, &evaluator, largest / TRIAL_SHARE)?)
}

/// Whether so many probes show that all the outputs together have fewer than half as many monomials.
///
/// Along a geometric progression, a random combination of them obeys a recurrence whose order is the
/// number of those monomials (Ben-Or and Tiwari).
fn has_few_terms(
    run: &mut Run,
    search: &FactorSearch,
    numerators: &dyn Probe<WordField>,
    most_probes: usize,
) -> Attempt<bool> {
    let ring = search.ring;
    let field = &ring.field;
    let first = field.random_units(&mut run.random, search.base.len());
    let ratio = field.random_units(&mut run.random, search.base.len());
    let weights = field.random_units(&mut run.random, numerators.output_count());
    let points = Progression::<WordField> { first, ratio };
    let mut recurrence = Recurrence::of(ring, &[]);
    let mut probes = 0;
    while probes < most_probes && !recurrence.is_settled() {
        let count = probes.clamp(32, SMALL_GRID).min(most_probes - probes);
        let values = numerators.along(&points.skipping(field, probes), count)?;
        recurrence.extend(ring, &random_combination(field, &weights, &values));
        probes += count;
    }
    Ok(recurrence.is_settled())
}

/// The program's outputs, which are polynomials of these degrees, by `peel` or `prony`.
pub fn numerators(
    run: &mut Run,
    search: &FactorSearch,
    numerators: &Program,
    degrees: &[Vec<i64>],
) -> Attempt<Vec<Numerator>> {
    let spans = spans_up_to(&highest_degrees(degrees, search.base.len()));
    let judge = |run: &mut Run, guess: Vec<Polynomial>| {
        Ok(if check::confirm_polynomials(run, numerators, &guess)? { Some(guess) } else { None })
    };
    // The outputs share the cost of a probe, but each pays for its algebra alone.
    if search.ring.evaluator(run, numerators)?.cost() < EXPENSIVE_PROBE * degrees.len() as f64 {
        run.options.method = Method::Peel;
    }
    let found = polynomial::recover(run, &RATIONALS, search.ring, numerators, Some(spans), judge);
    run.options.method = Method::Auto;
    run.method = Method::Table;
    let found = found?;
    if found.iter().any(Polynomial::is_empty) {
        return Err(Setback::Unlucky); // No output is zero.
    }
    Ok(found.into_iter().map(Numerator::of).collect())
}
