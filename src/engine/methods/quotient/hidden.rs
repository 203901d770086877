//! Quotients of which only the values are known, at few probes.
//!
//! Linear factors in one variable show in the survey, and are divided out first. `zippel`'s stages
//! then find both sides at once, and later primes reuse their support. While they are lifted,
//! numerators and denominators alternate in one list.

use super::assemble::pair_up;
use super::linear_factors::LinearFactors;
use crate::blackbox::probe::{Probe, ProbeError, Progression, Values};
use crate::blackbox::program::Program;
use crate::engine::check;
use crate::engine::methods::polynomial::resample;
use crate::engine::methods::polynomial::residual::subtract_along;
use crate::engine::methods::{expand, polynomial, zippel};
use crate::engine::run::domain::{Domain, Image, Probing, Target};
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::request::Options;
use crate::engine::run::state::Run;
use crate::engine::survey::axes::Survey;
use crate::engine::survey::section::Section;
use crate::field::{Field, FiniteField, slices};
use crate::poly::side::{Side, Sides};
use crate::poly::{Polynomial, Quotient};

/// One attempt at the outputs, from their sections. They have passed the final check if it
/// succeeds.
pub fn rinterp<D: Domain>(
    run: &mut Run,
    domain: &D,
    mut survey: Survey<D::Field>,
    program: &Program,
    mut axes: Vec<Vec<Section<D::Field>>>,
) -> Attempt<Vec<Quotient>> {
    // Modulo every Fourier prime a root such as 2^30 passes for a short fraction that it is not.
    // The next prime exposes that, and the second attempt leaves the factors in.
    let factors = if run.has_retried {
        LinearFactors::none(program)
    } else {
        LinearFactors::divide_out(run, &survey, program, &mut axes)?
    };
    factors.explain(run, program);
    let reduced = factors.removed_from(program).map_err(|_| Setback::Unlucky)?;
    if factors.is_empty() {
        return interpolate_both_sides(run, domain, &mut survey, &reduced, &axes);
    }
    // A factor's removal may add terms, and the user's bound is on the whole.
    let unbounded = Options { terms: None, ..run.options.clone() };
    let cofactors = run.with_options(unbounded, |run| {
        interpolate_both_sides(run, domain, &mut survey, &reduced, &axes)
    })?;
    // Putting the factors back asks nothing more of the hidden box.
    let sides = factors.restored_to(program, cofactors).map_err(|_| Setback::Unlucky)?;
    let sides = run.silently(|run| match expand::unchecked(run, &sides)? {
        Some(expanded) => Ok(expanded),
        None => polynomial::interp(run, domain, &sides),
    })?;
    let quotients = pair_up(domain, sides);
    if !check::confirm_quotients(run, program, &quotients)? {
        return Err(Setback::Unlucky);
    }
    Ok(quotients)
}

fn interpolate_both_sides<D: Domain>(
    run: &mut Run,
    domain: &D,
    survey: &mut Survey<D::Field>,
    program: &Program,
    axes: &[Vec<Section<D::Field>>],
) -> Attempt<Vec<Quotient>> {
    let ring = survey.ring;
    let evaluator = ring.evaluator(run, program)?;
    let mut images = Vec::new();
    for Sides { numerator, denominator } in zippel::find_terms(run, survey, &evaluator, axes)? {
        images.extend([numerator, denominator]);
    }
    drop(evaluator);
    domain.lift(run, ring, images, &BothSides { domain, program })
}

struct BothSides<'a, D> {
    domain: &'a D,
    program: &'a Program,
}

impl<D: Domain> Target<D::Field> for BothSides<'_, D> {
    type Accepted = Vec<Quotient>;

    fn resample(
        &self,
        run: &mut Run,
        ring: &Probing<D::Field>,
        images: &[Image<D::Field>],
    ) -> Attempt<Vec<Vec<<D::Field as Field>::Elem>>> {
        let evaluator = ring.evaluator(run, self.program)?;
        let quotients = run.silently(|run| zippel::resample(run, ring, &evaluator, images))?;
        Ok(quotients
            .iter()
            .flat_map(Sides::both)
            .map(|side| side.coefficients().to_vec())
            .collect())
    }

    fn is_expensive(&self) -> bool {
        true
    }

    /// Once one side of each output is known, the other is a polynomial box.
    fn resample_rest(
        &self,
        run: &mut Run,
        ring: &Probing<D::Field>,
        images: &[Image<D::Field>],
        known: &[&[Option<<D::Field as Field>::Elem>]],
    ) -> Attempt<Vec<Vec<<D::Field as Field>::Elem>>> {
        let mut given = Vec::new();
        let mut other_supports = Vec::new();
        let mut known_of_others = Vec::new();
        for (supports, known) in images.chunks(2).zip(known.chunks(2)) {
            let supports = Sides::new(&supports[0], &supports[1]);
            let known = Sides::new(known[0], known[1]);
            let is_whole = |side: &Side| known[*side].iter().all(Option::is_some);
            let Some(side) = [Side::Denominator, Side::Numerator].into_iter().find(is_whole) else {
                return self.resample(run, ring, images);
            };
            let coefficients = known[side].iter().flatten().cloned().collect();
            given.push(GivenSide { side, image: supports[side].with_coefficients(coefficients) });
            other_supports.push(supports[side.other()].clone());
            known_of_others.push(known[side.other()]);
        }
        let evaluator = ring.evaluator(run, self.program)?;
        let others = OtherSides { ring, quotients: &evaluator, given: &given };
        let found =
            resample::unknown_coefficients(run, ring, &other_supports, &known_of_others, &others)?;
        let mut sides = Vec::new();
        for (given, other) in given.iter().zip(found) {
            let coefficients = given.image.coefficients().to_vec();
            sides.extend(match given.side {
                Side::Numerator => [coefficients, other],
                Side::Denominator => [other, coefficients],
            });
        }
        Ok(sides)
    }

    fn judge(&self, run: &mut Run, guess: Vec<Polynomial>) -> Attempt<Option<Vec<Quotient>>> {
        let quotients = pair_up(self.domain, guess);
        let is_confirmed = check::confirm_quotients(run, self.program, &quotients)?;
        Ok(if is_confirmed { Some(quotients) } else { None })
    }
}

struct GivenSide<F: FiniteField> {
    side: Side,
    image: Image<F>,
}

/// For each quotient, the side that is not given: P = f·Q, or Q = P/f.
struct OtherSides<'a, F: FiniteField> {
    ring: &'a Probing<'a, F>,
    quotients: &'a dyn Probe<F>,
    given: &'a [GivenSide<F>],
}

impl<F: FiniteField> Probe<F> for OtherSides<'_, F> {
    fn output_count(&self) -> usize {
        self.given.len()
    }

    fn cost(&self) -> f64 {
        self.quotients.cost()
    }

    fn along(&self, points: &Progression<F>, count: usize) -> Result<Values<F>, ProbeError> {
        let field = &self.ring.field;
        let mut outputs = self.quotients.along(points, count)?;
        for (values, given) in outputs.iter_mut().zip(self.given) {
            if given.side == Side::Numerator {
                slices::invert(field, values).ok_or(ProbeError::Pole(None))?;
            }
            let mut negated = vec![field.zero(); count];
            subtract_along(self.ring, &mut negated, &given.image, points);
            slices::multiply(field, values, &self.ring.negated(&negated));
        }
        Ok(outputs)
    }
}
