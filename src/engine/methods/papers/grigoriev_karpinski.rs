//! Grigoriev and Karpinski's deterministic interpolation of sparse quotients (their §3 and §4).
//!
//! The paper solves linear systems whose entries are black boxes in the variables outside a block.
//! Here the a-th attempt fixes those variables at (2^a, 3^a, ...) instead, solves the systems
//! modulo primes, and lifts the coefficients. The exact test of §4 then proves the answer, or sends
//! the search on to the next a and other primes. Only finitely many of either are bad.

use std::sync::{Mutex, PoisonError};

use super::exact_points::{Exact, ExactPoints};
use super::grigoriev_karpinski_systems::{ModularBox, SearchFailure, Supports};
use super::monomials::Monomial;
use super::points::Outputs;
use super::term_bound;
use crate::blackbox::pointwise::polynomial_at;
use crate::blackbox::probe::Embedding;
use crate::blackbox::program::Program;
use crate::engine::lift::number_field::NumberField;
use crate::engine::methods::quotient::assemble::pair_up;
use crate::engine::run::domain::{Domain, Image, Probing, Target};
use crate::engine::run::error::{Attempt, EngineError, Setback};
use crate::engine::run::state::Run;
use crate::field::Field;
use crate::field::exact::ExactField;
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::poly::side::{Side, Sides};
use crate::poly::{Polynomial, Quotient};

/// The first attempts have the same primes for every box. The next draw theirs from the seed, and
/// all later ones from the system's entropy, so that no box can be written to make them bad.
const FIXED_ATTEMPTS: usize = 4;
const SEEDED_ATTEMPTS: usize = 8;

/// The search ends after so many attempts. A coefficient with T terms can vanish at T - 1 of the
/// fixed points, in the numerator and in the denominator.
fn most_attempts(term_bound: usize) -> usize {
    64 + 2 * term_bound
}

/// Each output as a quotient of at most T terms over T, with a proof. `None` if no attempt gave
/// one.
pub fn rinterp(run: &mut Run, program: &Program) -> Result<Option<Vec<Quotient>>, EngineError> {
    let term_bound = term_bound(run)?;
    let points = ExactPoints::of_primes(run, program);
    points.refuse_if_out_of_reach(run, 2 * term_bound)?;
    let exact = Mutex::new(ExactProbes { points, values: Vec::new() });
    let certifier = Certifier { program, term_bound, exact };
    let mut attempts_with_too_many_terms = 0;
    for attempt in 0..most_attempts(term_bound) {
        let source_of_primes = source_of_primes(run, attempt)?;
        let seeded = std::mem::replace(&mut run.random, source_of_primes);
        let outcome = attempt_at(run, &certifier, attempt);
        run.random = seeded;
        match outcome? {
            Ok(quotients) => return Ok(Some(quotients)),
            // Fixing variables never raises a degree, so no other point would do better.
            Err(SearchFailure::DegreeTooHigh) => break,
            // Only a point that makes a common factor cancel adds terms, and such points are rare.
            Err(SearchFailure::TooManyTerms) if attempt >= SEEDED_ATTEMPTS => {
                attempts_with_too_many_terms += 1;
                if attempts_with_too_many_terms > term_bound {
                    break;
                }
            }
            Err(SearchFailure::TooManyTerms | SearchFailure::BadPoint) => {}
        }
        run.step("gk", || "That point or its prime is bad, so the next are tried.".into());
    }
    Ok(None)
}

fn source_of_primes(run: &mut Run, attempt: usize) -> Result<Random, EngineError> {
    if attempt < FIXED_ATTEMPTS {
        return Ok(Random::new(attempt as u64));
    }
    run.primes.widen();
    if attempt < SEEDED_ATTEMPTS {
        return Ok(Random::new(run.random.word()));
    }
    Random::unforeseeable().map_err(|cause| {
        EngineError::Failed(format!("the system gives no randomness for the primes: {cause}"))
    })
}

/// The certified quotients, or why this fixed point gave none. An error ends the whole search.
fn attempt_at(
    run: &mut Run,
    certifier: &Certifier,
    fixed_exponent: usize,
) -> Result<Result<Vec<Quotient>, SearchFailure>, EngineError> {
    run.step("Grigoriev and Karpinski, §3", || {
        let a = fixed_exponent;
        format!("Variables outside a block are fixed at (2^{a}, 3^{a}, ...).")
    });
    let domain = NumberField(certifier.program.ground.radicands());
    let ring = domain.probing(run);
    let images = match first_images(run, certifier, &ring, fixed_exponent) {
        Ok(images) => images,
        Err(failure) => return Ok(Err(failure)),
    };
    match domain.lift(run, &ring, images, certifier) {
        Ok(quotients) => Ok(Ok(quotients)),
        Err(Setback::Unlucky) => Ok(Err(SearchFailure::BadPoint)),
        Err(Setback::Fatal(error)) => Err(error),
        Err(Setback::OverBudget(_)) => unreachable!("the papers' methods have no budget"),
    }
}

/// Each output's numerator and then its denominator, modulo the first prime.
fn first_images(
    run: &mut Run,
    certifier: &Certifier,
    ring: &Probing<WordField>,
    fixed_exponent: usize,
) -> Result<Vec<Image<WordField>>, SearchFailure> {
    let program = certifier.program;
    let variables = program.variables().len();
    let mut modular = ModularBox::new(program, ring, certifier.term_bound, fixed_exponent);
    let mut images = Vec::new();
    for output in 0..program.outputs().len() {
        // An image sorts its monomials, so that the denominator's leading one comes first.
        let shapes = modular.supports(run, 0..variables, output)?.map(|monomials| {
            let terms = monomials.into_iter().map(|monomial| (monomial, 1)).collect();
            Image::<WordField>::from_terms(variables, terms)
        });
        let mut coefficients = modular.coefficients(output, &shapes.as_ref().map(monomials_of))?;
        for side in Side::BOTH {
            images.push(shapes[side].with_coefficients(std::mem::take(&mut coefficients[side])));
        }
    }
    Ok(images)
}

fn monomials_of(image: &Image<WordField>) -> Vec<Monomial> {
    (0..image.len()).map(|term| image.exponents(term).collect()).collect()
}

/// The quotients in a list that holds each numerator before its denominator.
fn in_pairs<T>(sides: &[T]) -> impl Iterator<Item = Sides<&T>> {
    sides.chunks(2).map(|pair| Sides::new(&pair[0], &pair[1]))
}

/// What the lifting asks for: the coefficients modulo further primes, and a verdict on its guess.
struct Certifier<'a> {
    program: &'a Program,
    term_bound: usize,
    exact: Mutex<ExactProbes<'a>>,
}

/// The box's exact outputs at the points (2^i, 3^i, ...) so far, which serve all attempts.
struct ExactProbes<'a> {
    points: ExactPoints<'a>,
    /// `None` at a pole.
    values: Vec<Option<Outputs<ExactField>>>,
}

impl Target<WordField> for Certifier<'_> {
    type Accepted = Vec<Quotient>;

    fn resample(
        &self,
        _: &mut Run,
        ring: &Probing<WordField>,
        images: &[Image<WordField>],
    ) -> Attempt<Vec<Vec<u64>>> {
        // No variable is fixed now, so the exponent only says how many poles are put up with.
        let fixed_exponent = most_attempts(self.term_bound);
        let mut modular = ModularBox::new(self.program, ring, self.term_bound, fixed_exponent);
        let mut coefficients = Vec::new();
        for (output, image) in in_pairs(images).enumerate() {
            let supports: Supports = image.map(monomials_of);
            let sides = modular.coefficients(output, &supports).map_err(|_| Setback::Unlucky)?;
            coefficients.extend([sides.numerator, sides.denominator]);
        }
        Ok(coefficients)
    }

    /// §4. If the box is P/Q and the guess is P'/Q', then P Q' - P' Q has at most T (|P'| + |Q'|)
    /// terms. It is zero if it vanishes at that many prime-power points, whichever they are.
    fn judge(&self, run: &mut Run, guess: Vec<Polynomial>) -> Attempt<Option<Vec<Quotient>>> {
        let mut exact = self.exact.lock().unwrap_or_else(PoisonError::into_inner);
        let ExactProbes { points, values } = &mut *exact;
        let sizes = in_pairs(&guess).map(|sides| sides.numerator.len() + sides.denominator.len());
        let needed = self.term_bound * sizes.max().unwrap_or(0);
        let mut agreed = 0;
        let mut index = 0;
        while agreed < needed {
            if index == values.len() {
                // The batches start small, since a false guess mostly fails at once.
                let batch = index..index + (needed - agreed).min(1 + index);
                values.extend(points.probe(run, batch, needed)?);
            }
            if let Some(outputs) = &values[index] {
                let point = points.powers.point(index);
                if !has_values(&guess, &points.powers.embedding, &point, outputs) {
                    return Ok(None);
                }
                agreed += 1;
            }
            index += 1;
        }
        run.step("Grigoriev and Karpinski, §4; Ben-Or and Tiwari, §9", || {
            format!("f*Q = P holds exactly at {needed} prime-power points, which proves it.")
        });
        Ok(Some(pair_up(&NumberField(self.program.ground.radicands()), guess)))
    }
}

/// Whether P' = f Q' at the point, for each output f and its guess P'/Q'.
fn has_values(
    guess: &[Polynomial],
    embedding: &Embedding<ExactField>,
    point: &[Exact],
    outputs: &[Exact],
) -> bool {
    in_pairs(guess).zip(outputs).all(|(quotient, value)| {
        let Sides { numerator, denominator } =
            quotient.map(|side| polynomial_at(side, embedding, point));
        numerator == denominator.map(|denominator| embedding.field.mul(value, &denominator))
    })
}
