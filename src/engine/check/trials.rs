//! Random trials: how many it takes to tell a box from a wrong claim, and how each is drawn.
//!
//! A trial evaluates the box at a random point, modulo a fresh random prime in characteristic zero
//! and in a large extension over a finite field. If the box and the claim differ, the difference has
//! a numerator of some weight w, which bounds its degree and the bits of its coefficients (see
//! `Size`). A random prime of b bits divides a chosen coefficient of it, or a random point among
//! 2^(b-1) is a root, with a chance below w/2^(b-1). Drawing again at a pole at most doubles that.
//! Over Q(sqrt(d)) the prime must split, which half of them do, and divide a norm of twice the length.
//!
//! That holds only if the box cannot depend on the points, so they come from the system's entropy
//! and never from the seed.

use num_bigint::BigUint;

use crate::base::monitor::Monitor;
use crate::blackbox::bounds::size::Size;
use crate::blackbox::magnitude::Magnitude;
use crate::blackbox::pointwise::{evaluate_at, polynomial_at};
use crate::blackbox::probe::{Embedding, ProbeError};
use crate::blackbox::program::Program;
use crate::engine::run::error::EngineError;
use crate::engine::run::site::{Site, field_bits, probing_degree};
use crate::engine::run::state::{Point, Run};
use crate::field::galois::{AnyField, with_field};
use crate::field::ground::Ground;
use crate::field::primes::random_prime;
use crate::field::random::Random;
use crate::field::{Field, FiniteField};
use crate::poly::Polynomial;

/// The trials take three quarters of the stated error, and leave the rest to inner steps. This is
/// log2(4/3), rounded up.
const RESERVE_BITS: f64 = 0.42;
const WORD_BITS: u64 = 63;
/// With less evidence than this from each round, a larger field is the better buy.
const LEAST_BITS_A_ROUND: f64 = 8.0;

/// A numerator and, unless it is one, a denominator.
pub type Claim<'a> = (&'a Polynomial, Option<&'a Polynomial>);

/// Where the summary counts an evaluation.
#[derive(Clone, Copy)]
pub enum CountAs {
    Probe,
    Check,
    /// The caller counts it.
    Neither,
}

impl CountAs {
    pub fn add_one(self, run: &mut Run) {
        match self {
            Self::Probe => run.monitor.add_probes(1),
            Self::Check => run.checks += 1,
            Self::Neither => {}
        }
    }
}

/// Random trials that are enough to tell the outputs from their claims. With no claims, the
/// outputs are compared with zero.
pub struct Trials<'a> {
    pub program: &'a Program,
    claims: &'a [Claim<'a>],
    /// The bits of each prime, or the degree of the extension.
    field_size: u64,
    pub rounds: u32,
    /// One round misses a difference with a chance below 2 to the minus this.
    bits_a_round: f64,
}

impl<'a> Trials<'a> {
    /// Trials that all miss a difference with a chance below 2^-`error_bits`.
    pub fn new(program: &'a Program, claims: &'a [Claim<'a>], error_bits: f64) -> Self {
        Self::weighing(program, claims, error_bits, 1)
    }

    /// Trials for something that weighs up to the square of `outputs` times the heaviest output,
    /// as a minor of a matrix with so many entries does.
    pub fn weighing(
        program: &'a Program,
        claims: &'a [Claim<'a>],
        error_bits: f64,
        outputs: u64,
    ) -> Self {
        let weight_bits = bits_of(weight(program, claims) * outputs.max(1).pow(2));
        Self::for_weight(program, claims, error_bits, weight_bits)
    }

    /// As [`Trials::weighing`], for a norm with 2^`signs` factors, of roots that are nested so deep.
    pub fn for_norms(
        program: &'a Program,
        error_bits: f64,
        outputs: u64,
        signs: usize,
        depth: usize,
    ) -> Self {
        let heaviest = weight(program, &[]);
        // Each level of roots puts a radicand in the place of a square, which multiplies the weights.
        let weight_bits = bits_of(heaviest * outputs.max(1).pow(2))
            + depth as f64 * bits_of(heaviest)
            + signs as f64;
        Self::for_weight(program, &[], error_bits, weight_bits)
    }

    fn for_weight(
        program: &'a Program,
        claims: &'a [Claim<'a>],
        error_bits: f64,
        weight_bits: f64,
    ) -> Self {
        // Each constant root halves the primes that serve, and doubles a norm. With several, the
        // powers of their sum double a coefficient too.
        let roots = program.ground.radicands().len() as f64;
        let bits_a_root = if roots > 1.0 { 3.0 } else { 2.0 };
        // With w/2^(b-1), doubled for the poles, a round of b bits loses two beside the weight.
        let lost_bits = weight_bits + 2.0 + roots * bits_a_root;
        let is_enough = |bits: u64| bits as f64 - lost_bits >= LEAST_BITS_A_ROUND;
        let (field_size, bits) = match &program.ground {
            Ground::Finite(galois) => {
                let step = probing_degree(galois);
                let mut degree = step;
                while !is_enough(field_bits(&galois.prime, degree)) {
                    degree += step;
                }
                (degree as u64, field_bits(&galois.prime, degree))
            }
            _ if is_enough(WORD_BITS) => (WORD_BITS, WORD_BITS),
            _ => {
                // Beyond a word, one long prime is cheaper than several.
                let bits = (lost_bits + error_bits) as u64 + 1;
                (bits, bits)
            }
        };
        let bits_a_round = bits as f64 - lost_bits;
        let rounds = ((error_bits + RESERVE_BITS) / bits_a_round).ceil() as u32;
        Self { program, claims, field_size, rounds, bits_a_round }
    }

    /// What all the rounds together earn, which is at least what was asked.
    pub fn error_bits(&self) -> u32 {
        (self.bits_a_round * f64::from(self.rounds) - RESERVE_BITS) as u32
    }

    pub fn description(&self) -> String {
        let place = match &self.program.ground {
            Ground::Finite(galois) => format!("in GF({}^{})", galois.prime, self.field_size),
            _ => format!("modulo fresh random primes of {} bits", self.field_size),
        };
        format!(
            "{} random points {place}; the chance of that for a wrong answer is below 2^-{}",
            self.rounds,
            self.error_bits()
        )
    }

    /// The point as elements of a field.
    pub fn located<F: FiniteField>(field: &F, point: &Point) -> Vec<F::Elem> {
        point.iter().map(|coordinates| field.element(coordinates)).collect()
    }

    /// A field for one trial, drawn from the seed.
    pub fn site(&self, run: &mut Run) -> Site {
        match &self.program.ground {
            Ground::Finite(galois) => run.extension(galois, self.field_size as usize),
            _ => self.prime_site(&mut run.random, run.monitor),
        }
    }

    /// A random prime field that holds the square roots of the user's field.
    fn prime_site(&self, random: &mut Random, monitor: &Monitor) -> Site {
        loop {
            let field = AnyField::prime(&random_prime(random, self.field_size, || monitor.check()));
            if let Some(generator) = with_field!(&field, field => self.generator_in(field, random))
            {
                return Site { field, generator };
            }
        }
    }

    /// The sum of the roots that generate the user's field, if they all exist.
    fn generator_in<F: FiniteField>(&self, field: &F, random: &mut Random) -> Option<Vec<BigUint>> {
        let mut sum = field.zero();
        for radicand in self.program.ground.radicands() {
            sum = field.add(&sum, &field.square_root(&field.integer(radicand), random)?);
        }
        Some(field.coordinates(&sum))
    }

    fn random_point(&self, random: &mut Random) -> Point {
        let mut point = Point::new();
        for _ in self.program.variables() {
            point.push(match &self.program.ground {
                Ground::Finite(galois) => {
                    (0..self.field_size).map(|_| random.below_big(&galois.prime)).collect()
                }
                _ => vec![random.bits(self.field_size - 1) + 1u32],
            });
        }
        point
    }

    /// A field and a point that are the same in every run, as a witness must be.
    pub fn seeded_draw(&self, run: &mut Run) -> (Site, Point) {
        (self.site(run), self.random_point(&mut run.random))
    }

    /// A field and a point that nothing can foresee.
    pub(super) fn fresh_draw(&self, run: &mut Run) -> Result<(Site, Point), EngineError> {
        // The seeded draws move on too: stored checkpoints hold the points that follow them.
        let (seeded_site, _) = self.seeded_draw(run);
        let random = &mut unforeseeable()?;
        let site = match self.program.ground {
            Ground::Finite(_) => seeded_site,
            _ => self.prime_site(random, run.monitor),
        };
        Ok((site, self.random_point(random)))
    }

    /// The first output that differs from its claim at `point`.
    pub fn first_difference(
        &self,
        monitor: &Monitor,
        site: &Site,
        point: &Point,
    ) -> Result<Option<usize>, ProbeError> {
        with_field!(&site.field, field => {
            self.compare(monitor, &site.embedding(field), &Self::located(field, point))
        })
    }

    fn compare<F: Field>(
        &self,
        monitor: &Monitor,
        embedding: &Embedding<F>,
        point: &[F::Elem],
    ) -> Result<Option<usize>, ProbeError> {
        let values = evaluate_at(self.program, embedding, point, monitor)?;
        for (output, value) in values.iter().enumerate() {
            let claimed = match self.claims.get(output) {
                Some(claim) => claim_at(claim, embedding, point).ok_or(ProbeError::Pole(None))?,
                None => embedding.field.zero(),
            };
            if *value != claimed {
                return Ok(Some(output));
            }
        }
        Ok(None)
    }

    /// One round: a random point that is no pole, and the first output that differs there.
    pub fn round(
        &self,
        run: &mut Run,
        count: CountAs,
    ) -> Result<(Point, Option<usize>), EngineError> {
        let monitor = run.monitor;
        self.at_a_regular_point(run, count, |site, point| {
            self.first_difference(monitor, site, point)
        })
    }

    /// Runs `trial` at fresh points until one is no pole. If all are, the box divides by zero.
    pub fn at_a_regular_point<T>(
        &self,
        run: &mut Run,
        count: CountAs,
        trial: impl Fn(&Site, &Point) -> Result<T, ProbeError>,
    ) -> Result<(Point, T), EngineError> {
        let mut divisor = None;
        // So many poles in a row are as unlikely as a wrong result that passes.
        for _ in 0..self.rounds.max(2) {
            let (site, point) = self.fresh_draw(run)?;
            if self.program.asks_the_box() {
                count.add_one(run);
            }
            match trial(&site, &point) {
                Ok(finding) => return Ok((point, finding)),
                Err(ProbeError::Pole(node)) => divisor = node,
            }
        }
        Err(EngineError::DivisionByZero(divisor.and_then(|node| self.program.place(node))))
    }
}

/// `None` at a pole.
fn claim_at<F: Field>(
    claim: &Claim,
    embedding: &Embedding<F>,
    point: &[F::Elem],
) -> Option<F::Elem> {
    let (numerator, denominator) = *claim;
    let above = polynomial_at(numerator, embedding, point)?;
    match denominator {
        Some(below) => embedding.field.divide(&above, &polynomial_at(below, embedding, point)?),
        None => Some(above),
    }
}

fn bits_of(weight: Magnitude) -> f64 {
    weight.0.max(0.0)
}

/// The weight of the difference between the outputs and the claims, and of all the poles.
fn weight(program: &Program, claims: &[Claim]) -> Magnitude {
    let (mut outputs, mut poles) = Size::of_program(program);
    if program.is_hidden() {
        // Nothing is known of it but that it keeps to the limits on degrees and coefficients.
        let variables = program.variables().iter().map(|_| Size::ONE);
        outputs = Size::largest([outputs, Size::at_the_limits(variables)]);
    }
    let mut claimed = Vec::with_capacity(claims.len());
    for &(numerator, denominator) in claims {
        let above = Size::of_result(numerator, &program.ground);
        let size = match denominator {
            Some(below) => {
                Size::product([Size::of_result(below, &program.ground).inverse(), above])
            }
            None => Size::product([above]),
        };
        poles = poles + size.denominator;
        claimed.push(size);
    }
    Size::sum([outputs, Size::largest(claimed)]).numerator + poles
}

/// A generator that is seeded by the system's entropy.
pub fn unforeseeable() -> Result<Random, EngineError> {
    Random::unforeseeable().map_err(|cause| {
        EngineError::Failed(format!("the system gives no randomness for the check: {cause}"))
    })
}
