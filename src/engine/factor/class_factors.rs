//! One step of the search: a class is shown to be irreducible, or its smaller factors are found.

use std::ops::Range;

use super::boxes::Prepared;
use super::capelli;
use super::curve::Curve;
use super::interpolate::{self, joined};
use super::kaltofen_trager::{Frame, Member, Members};
use super::recombine;
use super::scaled::Scaled;
use super::search::Search;
use super::squarefree::Class;
use super::surveyor::{Surveyor, hint};
use super::univariate::{Anchor, Target};
use super::working_field::{Home, norms};
use crate::base::order::Order;
use crate::engine::factor;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::explain::list;
use crate::engine::run::site::constants_degree;
use crate::engine::run::state::Run;
use crate::field::{FiniteField, slices};
use crate::poly::Polynomial;
use crate::poly::dense::irreducible::{ByDegree, PossibleDegrees};
use crate::poly::factor::HIGHEST_DEGREE;
use crate::poly::lacunary::Lacunary;
use crate::poly::layout::Span;
use crate::poly::side::Side;

const SOURCE: &str = "Kaltofen and Trager";
/// Up to this degree, so many lines are tried for a proof of irreducibility modulo one prime.
const PATTERN_DEGREE: usize = 64;
const PATTERN_LINES: usize = 8;
/// An anchor's integers have this many bits beyond what the degrees ask, and as many more after
/// each one that is special.
const ANCHOR_BITS: u64 = 8;
const ANCHORS: u64 = 5;
/// With a higher degree in another variable, an anchor's integers have millions of bits.
const HIGHEST_EXACT_DEGREE: u64 = 1 << 17;

/// What has come of a look at one class.
pub enum Progress {
    Found,
    /// What is left is one irreducible polynomial, or its inverse.
    Last,
    /// The class is one factor of about this size, or too high for a plane. It may yet turn out to
    /// be the last.
    Deferred(f64),
}

impl<F: FiniteField> Search<'_, F> {
    /// For each variable, its degree in those factors of the class's side that hold the axis. The
    /// others stay as they are when the axis moves.
    fn reach(&self, run: &mut Run, target: &Target<F>) -> Attempt<Vec<u64>> {
        let (ring, Class { axis, side, .. }) = (&self.work.ring, target.class);
        let mut degrees: Vec<_> =
            self.shadows.iter().map(|own| own.side(Side::BOTH[side]).degree()).collect();
        let others: Vec<_> = (0..degrees.len()).filter(|&j| j != axis && degrees[j] > 0).collect();
        let curves: Vec<_> =
            others.iter().map(|&j| (Curve::Axis(j), hint([&self.shadows[j]]))).collect();
        let (mut moved, sample) = (self.base.clone(), target.rest.over(run, ring)?);
        moved[axis] = ring.field.random_unit(&mut run.random);
        let sections =
            Surveyor::new(run, ring, self.names).curves(run, &*sample, &moved, &curves)?;
        for (&other, section) in others.iter().zip(&sections[0]) {
            let common = self.shadows[other]
                .side(Side::BOTH[side])
                .gcd(ring, section.side(Side::BOTH[side]));
            degrees[other] -= common.ok_or_else(|| factor::too_high(&self.names[other]))?.degree();
        }
        Ok(degrees)
    }

    /// Whether the degrees of its factors on a few lines leave no room for a proper factor.
    fn is_plainly_irreducible(&self, run: &mut Run, target: &Target<F>) -> Attempt<bool> {
        let (ring, class) = (&self.work.ring, target.class);
        let (sample, mut surveyor) =
            (target.rest.over(run, ring)?, Surveyor::new(run, ring, self.names));
        let mut possible = PossibleDegrees::up_to(class.degree);
        for _ in 0..PATTERN_LINES {
            if possible.proves_irreducible() || class.degree > PATTERN_DEGREE {
                break;
            }
            let point = ring.field.random_units(&mut run.random, self.names.len());
            let section =
                &surveyor.curve(run, &*sample, &point, (Curve::Axis(class.axis), target.hint))?[0];
            possible.narrow(
                ByDegree::new(ring, &class.of(ring, section).ok_or(Setback::Unlucky)?).degrees(),
            );
        }
        Ok(possible.proves_irreducible())
    }

    /// With `may_defer`, a class that is one factor is left for later.
    pub fn examine(&mut self, run: &mut Run, class: Class, may_defer: bool) -> Attempt<Progress> {
        let (work, name) = (self.work, &self.names[class.axis]);
        let rest = Scaled::over_powers(self.subject, &self.found, false);
        let rest = Prepared::new(run, &rest, &work.ring)?;
        let target = Target {
            rest: &rest,
            names: self.names,
            class,
            hint: hint([&self.shadows[class.axis]]),
        };
        let reach = self.reach(run, &target)?;
        let movers: Vec<_> =
            (0..reach.len()).filter(|&j| j != class.axis && reach[j] > 0).collect();
        let may_be_last = self.wanted.len() == 2 && class.is_simple();
        let is_all = may_be_last
            && class.power.is_none()
            && self.open_axis(1 - class.side).is_none()
            && self
                .shadows
                .iter()
                .zip(&reach)
                .all(|(own, &degree)| own.side(Side::BOTH[class.side]).degree() == degree);
        let size = reach.iter().map(|&degree| (degree as f64).ln_1p()).sum();
        let alone = || match is_all {
            true => Some(Progress::Last),
            false => {
                (may_be_last && may_defer && movers.len() > 1).then_some(Progress::Deferred(size))
            }
        };

        let is_irreducible =
            class.degree == 1 || !movers.is_empty() && self.is_plainly_irreducible(run, &target)?;
        if let Some(progress) = alone().filter(|_| is_irreducible) {
            return Ok(progress);
        }
        let highest = movers.iter().copied().max_by_key(|&mover| reach[mover]);
        let too_high = highest.filter(|&mover| reach[mover] > HIGHEST_DEGREE as u64);
        if let Some(mover) = too_high {
            if may_defer && !is_all {
                return Ok(Progress::Deferred(size));
            }
            if let Some(factors) = capelli::factors(run, work, &target, is_irreducible)? {
                factors.into_iter().try_for_each(|factor| self.take(run, factor))?;
                return Ok(Progress::Found);
            }
            // An anchor can still show that the box is irreducible.
            let is_exact = matches!(work.home, Home::Numbers { .. });
            if !is_all || is_exact && reach[mover] > HIGHEST_EXACT_DEGREE {
                return Err(factor::too_high(&self.names[mover]).into());
            }
        }
        let spread: u64 = self
            .shadows
            .iter()
            .flat_map(|section| Side::BOTH.map(|side| section.side(side)))
            .map(Lacunary::degree)
            .sum();
        for attempt in 1..=ANCHORS {
            let bits = (u64::from(spread.ilog2()) + attempt * ANCHOR_BITS).min(48);
            let anchor = match Anchor::new(run, work, &target, bits, is_irreducible) {
                Err(Setback::Unlucky) => continue,
                anchor => anchor?,
            };
            if let Some(progress) = alone().filter(|_| anchor.pieces.len() == 1) {
                if is_all {
                    self.last_line = anchor.exact_line;
                }
                return Ok(progress);
            }
            if let Some(mover) = too_high {
                return Err(factor::too_high(&self.names[mover]).into());
            }
            let (frame, mut members) = match recombine::find(run, work, &target, &anchor, &movers) {
                Err(Setback::Unlucky) => continue,
                found => found?,
            };
            // Only over a finite field can several pieces make up one member.
            if let Some(progress) = alone().filter(|_| members.len() == 1) {
                return Ok(progress);
            }
            run.step(SOURCE, || {
                let degrees = list(&members, |own| own.degree.to_string());
                format!("Along {name}, a squarefree part of the box has factors of the degrees {degrees}.")
            });
            members.order_by_key(|member| member.degree + member.degrees[0]);
            let spared =
                (may_be_last && frame.movers.len() > 1 && members.len() > 1).then(|| members.pop());
            let factors = self.recover(run, &frame, &members, &reach)?;
            let taken: i64 = factors.iter().map(|factor| factor.exponent_range(class.axis).1).sum();
            let is_last =
                spared.flatten().is_some_and(|own| taken as usize + own.degree == class.degree);
            factors.into_iter().try_for_each(|factor| self.take(run, factor))?;
            if is_all && is_last {
                self.last_line = anchor.exact_line;
                return Ok(Progress::Last);
            }
            return Ok(Progress::Found);
        }
        Err(Setback::Unlucky)
    }

    /// The factors over the user's field that these members divide.
    fn recover(
        &self,
        run: &mut Run,
        frame: &Frame<F>,
        members: &[Member],
        reach: &[u64],
    ) -> Attempt<Vec<Polynomial>> {
        let (ring, axis, before) = (&self.work.ring, frame.target.class.axis, run.probes());
        if let Some(factors) =
            frame.anchor.rational_factors(reach.len(), axis).filter(|_| frame.movers.is_empty())
        {
            return Ok(factors);
        }
        let highest = members.iter().map(|member| member.degrees[0]).max().unwrap_or(0) as u64;
        let mut spans = vec![Span::ZERO; reach.len()];
        for &mover in &frame.movers {
            spans[mover] = Span::covering([0, 1, reach[mover].min(highest) as i64]);
        }
        let (subject, mut end) = (Members { frame, members }, 0);
        let groups: Vec<Range<usize>> = members
            .iter()
            .map(|member| {
                end += member.degree + 1;
                end - member.degree - 1..end
            })
            .collect();
        let images = interpolate::images(run, ring, &subject, spans)?;
        let factors: Vec<_> = match &self.work.home {
            Home::Numbers { .. } => {
                let parts = interpolate::lifted(run, self.work, &subject, images, &groups)?;
                let factors: Vec<_> =
                    groups.into_iter().map(|group| joined(&parts[group], Some(axis))).collect();
                if let Some(line) = &frame.anchor.exact_line {
                    line.confirm(run, &factors)?;
                }
                factors
            }
            Home::Finite(galois, subfield) => {
                let monic = |group: Range<usize>| {
                    let mut image = joined(&images[group], Some(axis));
                    let scale = ring.field.inverse(image.coefficients().first()?)?;
                    slices::scale(&ring.field, image.coefficients_mut(), &scale);
                    Some(image)
                };
                let images =
                    groups.into_iter().map(monic).collect::<Option<_>>().ok_or(Setback::Unlucky)?;
                let norms = norms(
                    run,
                    &ring.field,
                    &galois.prime.pow(constants_degree(galois) as u32),
                    images,
                )?;
                norms
                    .iter()
                    .map(|norm| subfield.polynomial(norm))
                    .collect::<Option<_>>()
                    .ok_or(Setback::Unlucky)?
            }
        };
        let probes = run.probes() - before;
        run.step(SOURCE, || {
            let terms = list(&factors, |factor| factor.len().to_string());
            let lines = frame.lines() + 1;
            format!("Lifting across planes of {lines} line(s) makes each factor a box, and {probes} probes find {terms} terms.")
        });
        Ok(factors)
    }
}
