//! One step of the search: a class is shown to be irreducible, or its factors are found.
//!
//! The cheapest evidence comes first. The degrees of its factors on a few lines may show that the
//! class is irreducible. If not, it is factored on one line and then on one plane, and each factor
//! becomes a box whose terms are interpolated.

use super::boxes::Prepared;
use super::boxes::curve::Curve;
use super::boxes::surveyor::{Surveyor, expected_points};
use super::exact_line::ExactLine;
use super::kaltofen_trager::{FactorOutline, PlaneLayout};
use super::polynomials::degree_in;
use super::refusals::too_high;
use super::remainder::{Remainder, Sought};
use super::squarefree::{Class, ClassBox};
use super::univariate::{Irreducibility, StartingLine};
use super::working_field::GENERIC_BITS;
use super::{capelli, factor_terms, recombine};
use crate::base::order::Order;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::explain::list;
use crate::engine::run::state::Run;
use crate::field::FiniteField;
use crate::poly::Polynomial;
use crate::poly::dense::irreducible::{ByDegree, PossibleDegrees};
use crate::poly::factor::HIGHEST_DEGREE;
use crate::poly::side::Side;

const SOURCE: &str = "Kaltofen and Trager";
/// Up to this degree, so many lines are tried for a proof of irreducibility modulo one prime.
const PATTERN_DEGREE: usize = 64;
const PATTERN_LINES: usize = 8;
/// The integers of a starting line have this many bits beyond what the degrees ask, and as many
/// more after each line that is special.
const LINE_BITS: u64 = 8;
const STARTING_LINES: u64 = 5;
/// With a higher degree in another variable, the class has integers of millions of bits on a line.
const HIGHEST_EXACT_DEGREE: u64 = 1 << 17;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Urgency {
    /// A class that is expensive to find may be left for later.
    MayDefer,
    Now,
}

/// What has come of a look at one class.
pub enum Finding {
    Factors(Vec<Polynomial>),
    /// Without these factors the remainder is one irreducible polynomial, or its inverse. If that
    /// rests on the exact factors on a line, the last factor must be held to that line.
    AllButTheLast {
        factors: Vec<Polynomial>,
        line: Option<ExactLine>,
    },
    /// The class is one factor, or too high for a plane, and may yet turn out to be the last. Its
    /// size is the logarithm of its possible terms.
    Deferred {
        size: f64,
    },
}

/// What the degrees tell about a class.
struct Outlook {
    class: Class,
    urgency: Urgency,
    /// For each variable, its degree in those factors of the class's side that hold the axis.
    degrees: Vec<u64>,
    /// The other variables that those factors hold.
    moving: Vec<usize>,
    /// Whether one of its factors could be kept for last.
    may_hold_the_last: bool,
    /// Whether the class is all that is left of the box.
    is_whole_remainder: bool,
}

impl Outlook {
    fn deferred(&self) -> Finding {
        let size = self.degrees.iter().map(|&degree| (degree as f64).ln_1p()).sum();
        Finding::Deferred { size }
    }

    /// Whether the terms of the class need not be found now, should it be irreducible. With one
    /// moving variable they take a single plane, which is not worth putting off.
    fn can_skip_if_irreducible(&self) -> bool {
        self.is_whole_remainder
            || self.may_hold_the_last && self.urgency == Urgency::MayDefer && self.moving.len() > 1
    }

    fn skipped(&self, line: Option<ExactLine>) -> Finding {
        if self.is_whole_remainder {
            return Finding::AllButTheLast { factors: Vec::new(), line };
        }
        self.deferred()
    }

    /// The moving variable of the highest degree, if that is too high for a plane.
    fn high_variable(&self) -> Option<usize> {
        let highest = self.moving.iter().copied().max_by_key(|&variable| self.degrees[variable])?;
        if self.degrees[highest] > HIGHEST_DEGREE as u64 { Some(highest) } else { None }
    }
}

/// Looks for the factors of one class of the remainder. Only with [`Urgency::MayDefer`] may the
/// finding be [`Finding::Deferred`].
pub fn find<F: FiniteField>(
    run: &mut Run,
    remainder: &Remainder<F>,
    class: Class,
    urgency: Urgency,
) -> Attempt<Finding> {
    let Remainder { working, names, .. } = *remainder;
    let divided = remainder.as_box(Side::Numerator);
    let prepared = Prepared::new(run, &divided, &working.ring)?;
    let expected_points = expected_points(&remainder.sections[class.axis]);
    let class_box = ClassBox { remainder: &prepared, names, class, expected_points };
    let outlook = outlook(run, remainder, &class_box, urgency)?;

    let irreducibility = if class.degree == 1 {
        Irreducibility::Proven
    } else if outlook.moving.is_empty() {
        Irreducibility::Unknown // All its lines are the same.
    } else {
        irreducibility_by_degrees(run, &working.ring, &class_box)?
    };
    if irreducibility == Irreducibility::Proven && outlook.can_skip_if_irreducible() {
        return Ok(outlook.skipped(None));
    }

    if let Some(variable) = outlook.high_variable() {
        if urgency == Urgency::MayDefer && !outlook.is_whole_remainder {
            return Ok(outlook.deferred());
        }
        if let Some(factors) = capelli::factors(run, working, &class_box, irreducibility)? {
            return Ok(Finding::Factors(factors));
        }
        // One line can still show that the whole remainder is irreducible.
        let is_line_too_long =
            working.galois().is_none() && outlook.degrees[variable] > HIGHEST_EXACT_DEGREE;
        if !outlook.is_whole_remainder || is_line_too_long {
            return Err(too_high(&names[variable]).into());
        }
    }
    by_lifting(run, remainder, &class_box, &outlook, irreducibility)
}

/// Moves the base point along the class's axis. The factors that do not hold that variable keep
/// their sections along the other axes, so a gcd takes them away.
fn outlook<F: FiniteField>(
    run: &mut Run,
    remainder: &Remainder<F>,
    class_box: &ClassBox<F>,
    urgency: Urgency,
) -> Attempt<Outlook> {
    let Remainder { working, names, sections, .. } = remainder;
    let ring = &working.ring;
    let class = class_box.class;
    let side_degrees = remainder.degrees(class.side);
    let mut moving = Vec::new();
    let mut curves = Vec::new();
    for (variable, section) in sections.iter().enumerate() {
        if variable != class.axis && side_degrees[variable] > 0 {
            moving.push(variable);
            curves.push((Curve::Axis(variable), expected_points(section)));
        }
    }
    let sample = class_box.remainder.over(run, ring)?;
    let mut moved_base = remainder.base.clone();
    moved_base[class.axis] = ring.field.random_unit(&mut run.random);
    let mut surveyor = Surveyor::new(run, ring, names);
    let moved_sections = surveyor.curves(run, &*sample, &moved_base, &curves)?.remove(0);
    let mut degrees = side_degrees.clone();
    for (&variable, moved) in moving.iter().zip(&moved_sections) {
        let unmoved = sections[variable].side(class.side).gcd(ring, moved.side(class.side));
        degrees[variable] -= unmoved.ok_or_else(|| too_high(&names[variable]))?.degree();
    }
    moving.retain(|&variable| degrees[variable] > 0);

    let may_hold_the_last = remainder.sought == Sought::All && class.is_simple();
    let is_whole_remainder = may_hold_the_last
        && class.power.is_none()
        && degrees == side_degrees
        && remainder.first_variable_in(class.side.other()).is_none();
    Ok(Outlook { class, urgency, degrees, moving, may_hold_the_last, is_whole_remainder })
}

/// The degree of a true factor is a sum of degrees of the factors on every line. A few random lines
/// often leave no such sum.
fn irreducibility_by_degrees<F: FiniteField>(
    run: &mut Run,
    ring: &Probing<F>,
    class_box: &ClassBox<F>,
) -> Attempt<Irreducibility> {
    let ClassBox { class, names, expected_points, .. } = *class_box;
    let sample = class_box.remainder.over(run, ring)?;
    let mut surveyor = Surveyor::new(run, ring, names);
    let mut possible = PossibleDegrees::up_to(class.degree);
    for _ in 0..PATTERN_LINES {
        if possible.proves_irreducible() || class.degree > PATTERN_DEGREE {
            break;
        }
        let point = ring.field.random_units(&mut run.random, names.len());
        let axis = Curve::Axis(class.axis);
        let section = surveyor.curve(run, &*sample, &point, axis, expected_points)?.remove(0);
        let on_line = class.in_section(ring, &section).ok_or(Setback::Unlucky)?;
        possible.narrow(ByDegree::new(ring, &on_line).degrees());
    }
    Ok(if possible.proves_irreducible() { Irreducibility::Proven } else { Irreducibility::Unknown })
}

/// Factors the class on a line, and lifts those factors. A line on which the class splits too far
/// is given up for one through longer integers.
fn by_lifting<F: FiniteField>(
    run: &mut Run,
    remainder: &Remainder<F>,
    class_box: &ClassBox<F>,
    outlook: &Outlook,
    irreducibility: Irreducibility,
) -> Attempt<Finding> {
    let working = remainder.working;
    let degree_sum: u64 = Side::BOTH.iter().flat_map(|&side| remainder.degrees(side)).sum();
    for attempt in 1..=STARTING_LINES {
        let bits = (u64::from(degree_sum.ilog2()) + attempt * LINE_BITS).min(GENERIC_BITS);
        let line = match StartingLine::new(run, working, class_box, bits, irreducibility) {
            Err(Setback::Unlucky) => continue,
            line => line?,
        };
        if line.factor_count() == 1 && outlook.can_skip_if_irreducible() {
            return Ok(outlook.skipped(line.exact));
        }
        if let Some(variable) = outlook.high_variable() {
            return Err(too_high(&remainder.names[variable]).into());
        }
        let (layout, mut outlines) =
            match recombine::on_one_plane(run, working, class_box, &line, &outlook.moving) {
                Err(Setback::Unlucky) => continue,
                found => found?,
            };
        // Only over a finite field can several univariate factors make up one true factor.
        if outlines.len() == 1 && outlook.can_skip_if_irreducible() {
            return Ok(outlook.skipped(None));
        }
        explain_degrees(run, class_box.axis_name(), &outlines);

        // The largest factor is kept for last, unless one plane gives them all anyway.
        outlines.order_by_key(|outline| outline.degree_in_t + outline.degrees_in_s.whole);
        let mut kept_for_last = None;
        if outlook.may_hold_the_last && layout.moving.len() > 1 && outlines.len() > 1 {
            kept_for_last = outlines.pop();
        }
        let factors = terms_of_factors(run, remainder, &layout, &outlines, &outlook.degrees)?;
        if let Some(last) = kept_for_last
            && outlook.is_whole_remainder
            && leaves_only(&factors, &outlook.class, &last)
        {
            return Ok(Finding::AllButTheLast { factors, line: line.exact });
        }
        return Ok(Finding::Factors(factors));
    }
    Err(Setback::Unlucky)
}

fn terms_of_factors<F: FiniteField>(
    run: &mut Run,
    remainder: &Remainder<F>,
    layout: &PlaneLayout<F>,
    outlines: &[FactorOutline],
    degrees: &[u64],
) -> Attempt<Vec<Polynomial>> {
    let axis = layout.class_box.class.axis;
    if layout.moving.is_empty()
        && let Some(factors) = layout.line.rational_factors(degrees.len(), axis)
    {
        return Ok(factors);
    }
    let probes_before = run.probes();
    let factors = factor_terms::interpolate(run, remainder.working, layout, outlines, degrees)?;
    explain_terms(run, &factors, layout.lines() + 1, probes_before);
    Ok(factors)
}

/// Whether the class without these factors is the last one. Over a finite field that may have been
/// a conjugate of another, and have gone with it.
fn leaves_only(factors: &[Polynomial], class: &Class, last: &FactorOutline) -> bool {
    let found_degree: i64 = factors.iter().map(|factor| degree_in(factor, class.axis)).sum();
    found_degree as usize + last.degree_in_t == class.degree
}

fn explain_degrees(run: &mut Run, variable: &str, outlines: &[FactorOutline]) {
    run.step(SOURCE, || {
        let degrees = list(outlines, |outline| outline.degree_in_t.to_string());
        format!(
            "Along {variable}, a squarefree part of the box has factors of the degrees {degrees}."
        )
    });
}

fn explain_terms(run: &mut Run, factors: &[Polynomial], lines: usize, probes_before: u64) {
    let probes = run.probes() - probes_before;
    run.step(SOURCE, || {
        let terms = list(factors, |factor| factor.len().to_string());
        format!(
            "Lifting across planes of {lines} line(s) makes each factor a box, and {probes} probes \
             find {terms} terms."
        )
    });
}
