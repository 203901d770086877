//! The final check: a result against its box at random points, modulo fresh random primes in
//! characteristic zero, and in a large extension over a finite field.
//!
//! If they differ, the difference has a numerator of some weight w (see `Size`). A random prime of
//! b bits divides a chosen coefficient of it, or a random point among 2^(b-1) is a root, with a
//! chance below w/2^(b-1). Drawing again at a pole at most doubles that. Over Q(sqrt(d)) the prime
//! must split, which half of them do, and divide a norm of twice the length.
//!
//! That holds only if the box cannot depend on the points, so they come from the system's entropy
//! and never from the seed.

pub mod branches;
pub mod generic;
pub mod zerotest;

use num_bigint::BigInt;
use num_traits::Zero;

use crate::base::monitor::Monitor;
use crate::blackbox::bounds::size::Size;
use crate::blackbox::magnitude::Magnitude;
use crate::blackbox::node::Node;
use crate::blackbox::pointwise::{evaluate_at, polynomial_at};
use crate::blackbox::probe::{Embedding, ProbeError};
use crate::blackbox::program::Program;
use crate::engine::run::request::{ERROR_BITS, EngineError};
use crate::engine::run::site::{Site, field_bits, probing_degree};
use crate::engine::run::state::{Point, Run};
use crate::field::galois::{AnyField, with_field};
use crate::field::ground::Ground;
use crate::field::primes::random_prime;
use crate::field::random::Random;
use crate::field::{Field, FiniteField};
use crate::poly::{Polynomial, Quotient};

/// The true error is this far below the stated one, which leaves room for that of inner steps.
const RESERVE_BITS: f64 = 0.42;
const WORD_BITS: u64 = 63;
/// With less evidence than this from each round, a larger field is the better buy.
const LEAST_BITS_A_ROUND: f64 = 8.0;

/// A numerator and, unless it is one, a denominator.
pub type Claim<'a> = (&'a Polynomial, Option<&'a Polynomial>);

/// Random trials that are enough to tell the outputs from their claims. With no claims, the
/// outputs are compared with zero.
pub struct Trials<'a> {
    program: &'a Program,
    claims: &'a [Claim<'a>],
    /// The bits of each prime, or the degree of the extension.
    size: u64,
    pub rounds: u32,
    bits_a_round: f64,
}

impl<'a> Trials<'a> {
    pub fn new(program: &'a Program, claims: &'a [Claim<'a>], error_bits: f64) -> Self {
        Self::weighing(program, claims, error_bits, 1)
    }

    /// Trials for something that weighs up to the square of `outputs` times the heaviest output.
    pub fn weighing(
        program: &'a Program,
        claims: &'a [Claim<'a>],
        error_bits: f64,
        outputs: u64,
    ) -> Self {
        let lost = (weight(program, claims) * outputs.max(1).pow(2)).0.max(0.0);
        Self::losing(program, claims, error_bits, lost)
    }

    /// As [`Trials::weighing`], for a norm with 2^`signs` factors, of roots that are nested so deep.
    pub fn for_norms(
        program: &'a Program,
        error_bits: f64,
        outputs: u64,
        signs: usize,
        depth: usize,
    ) -> Self {
        let own = weight(program, &[]);
        let lost =
            (own * outputs.max(1).pow(2)).0.max(0.0) + depth as f64 * own.0.max(0.0) + signs as f64;
        Self::losing(program, &[], error_bits, lost)
    }

    /// `lost` is the logarithm of the weight.
    fn losing(program: &'a Program, claims: &'a [Claim<'a>], error_bits: f64, lost: f64) -> Self {
        // Each constant root halves the primes that serve, and doubles a norm. With several, the
        // powers of their sum double a coefficient too.
        let roots = program.ground.radicands().len() as f64;
        let lost = lost + 2.0 + roots * if roots > 1.0 { 3.0 } else { 2.0 };
        let (size, bits) = match &program.ground {
            Ground::Finite(galois) => {
                let (step, bits) =
                    (probing_degree(galois), |degree| field_bits(&galois.prime, degree));
                let is_enough = |&degree: &usize| bits(degree) as f64 - lost >= LEAST_BITS_A_ROUND;
                let degree = (step..).step_by(step).find(is_enough).unwrap_or(step);
                (degree as u64, bits(degree))
            }
            _ if WORD_BITS as f64 - lost >= LEAST_BITS_A_ROUND => (WORD_BITS, WORD_BITS),
            _ => [(lost + error_bits) as u64 + 1; 2].into(),
        };
        let bits_a_round = bits as f64 - lost;
        Self {
            program,
            claims,
            size,
            rounds: ((error_bits + RESERVE_BITS) / bits_a_round).ceil() as u32,
            bits_a_round,
        }
    }

    pub fn error_bits(&self) -> u32 {
        (self.bits_a_round * f64::from(self.rounds) - RESERVE_BITS) as u32
    }

    pub fn description(&self) -> String {
        let place = match &self.program.ground {
            Ground::Finite(galois) => format!("in GF({}^{})", galois.prime, self.size),
            _ => format!("modulo fresh random primes of {} bits", self.size),
        };
        format!(
            "{} random points {place}; the chance of that for a wrong answer is below 2^-{}",
            self.rounds,
            self.error_bits()
        )
    }

    pub fn located<F: FiniteField>(field: &F, point: &Point) -> Vec<F::Elem> {
        point.iter().map(|coordinates| field.element(coordinates)).collect()
    }

    /// A field for one trial, drawn from the seed.
    pub fn site(&self, run: &mut Run) -> Site {
        match &self.program.ground {
            Ground::Finite(galois) => run.extension(galois, self.size as usize),
            _ => self.prime_site(&mut run.random, run.monitor),
        }
    }

    fn prime_site(&self, random: &mut Random, monitor: &Monitor) -> Site {
        loop {
            let field = AnyField::prime(&random_prime(random, self.size, || monitor.check()));
            let generator = with_field!(&field, field => {
                let mut roots = self.program.ground.radicands().iter().map(|own| field.square_root(&field.integer(own), random));
                roots.try_fold(field.zero(), |sum, root| Some(field.add(&sum, &root?))).map(|sum| field.coordinates(&sum))
            });
            if let Some(generator) = generator {
                return Site { field, generator };
            }
        }
    }

    fn random_point(&self, random: &mut Random) -> Point {
        let coordinates = |_| match &self.program.ground {
            Ground::Finite(galois) => {
                (0..self.size).map(|_| random.below_big(&galois.prime)).collect()
            }
            _ => vec![random.bits(self.size - 1) + 1u32],
        };
        self.program.variables().iter().map(coordinates).collect()
    }

    /// A field and a point that are the same in every run, as a witness must be.
    pub fn seeded_draw(&self, run: &mut Run) -> (Site, Point) {
        (self.site(run), self.random_point(&mut run.random))
    }

    /// A field and a point that nothing can foresee.
    fn fresh_draw(&self, run: &mut Run) -> Result<(Site, Point), EngineError> {
        // The seeded draws move on too: stored checkpoints hold the points that follow them.
        let (seeded, _) = self.seeded_draw(run);
        let random = &mut unforeseeable()?;
        let site = match self.program.ground {
            Ground::Finite(_) => seeded,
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
        let field = &embedding.field;
        let values = evaluate_at(self.program, embedding, point, monitor)?;
        let claimed = |&(numerator, denominator): &Claim| {
            let below =
                denominator.map_or(Some(field.one()), |p| polynomial_at(p, embedding, point))?;
            field.divide(&polynomial_at(numerator, embedding, point)?, &below)
        };
        for (output, value) in values.iter().enumerate() {
            let expected = self.claims.get(output).map_or(Some(field.zero()), claimed);
            if *value != expected.ok_or(ProbeError::Pole(None))? {
                return Ok(Some(output));
            }
        }
        Ok(None)
    }

    /// One round: a random point that is no pole, and the first output that differs there.
    /// `count` is called for each evaluation of the box.
    pub fn round(
        &self,
        run: &mut Run,
        count: fn(&mut Run),
    ) -> Result<(Point, Option<usize>), EngineError> {
        let monitor = run.monitor;
        self.at_a_regular_point(run, count, |site, point| {
            self.first_difference(monitor, site, point)
        })
    }

    pub fn at_a_regular_point<T>(
        &self,
        run: &mut Run,
        count: fn(&mut Run),
        trial: impl Fn(&Site, &Point) -> Result<T, ProbeError>,
    ) -> Result<(Point, T), EngineError> {
        let mut pole = None;
        // So many poles in a row are as unlikely as a wrong result that passes.
        for _ in 0..self.rounds.max(2) {
            let (site, point) = self.fresh_draw(run)?;
            if self.program.asks_the_box() {
                count(run);
            }
            match trial(&site, &point) {
                Ok(difference) => return Ok((point, difference)),
                Err(ProbeError::Pole(node)) => pole = node,
            }
        }
        Err(EngineError::DivisionByZero(pole.and_then(|node| self.program.place(node))))
    }
}

/// The weight of the difference between the outputs and the claims, and of all the poles.
fn weight(program: &Program, claims: &[Claim]) -> Magnitude {
    let (mut outputs, mut poles) = Size::of_program(program);
    if program.is_hidden() {
        outputs = Size::largest([
            outputs,
            Size::at_the_limits(program.variables().iter().map(|_| Size::ONE)),
        ]);
    }
    let size = |&(numerator, denominator): &Claim| {
        let of = |polynomial| Size::of_result(polynomial, &program.ground);
        let size =
            Size::product(denominator.map(|p| of(p).inverse()).into_iter().chain([of(numerator)]));
        poles = poles + size.denominator;
        size
    };
    Size::sum([outputs, Size::largest(claims.iter().map(size))]).numerator + poles
}

pub fn unforeseeable() -> Result<Random, EngineError> {
    Random::unforeseeable().map_err(|cause| {
        EngineError::Failed(format!("the system gives no randomness for the check: {cause}"))
    })
}

pub fn count_probe(run: &mut Run) {
    run.monitor.add_probes(1);
}

fn count_check(run: &mut Run) {
    run.checks += 1;
}

/// Runs a command. Another program is asked one question before it and after it, and must not
/// change its answer; that is then the error, whatever else went wrong.
pub fn watching_sources<'m, T>(
    run: &mut Run<'m>,
    program: &Program,
    command: impl FnOnce(&mut Run<'m>) -> Result<T, EngineError>,
) -> Result<T, EngineError> {
    let Some(source) = program.sources().next() else { return command(run) };
    let trials = Trials::new(program, &[], ERROR_BITS.into());
    let (site, point) = trials.fresh_draw(run)?;
    let ask = |run: &mut Run| {
        count_check(run);
        with_field!(&site.field, field => {
            let values = evaluate_at(program, &site.embedding(field), &Trials::located(field, &point), run.monitor);
            values.map(|values| values.iter().map(|value| field.coordinates(value)).collect::<Point>())
        })
    };
    let first = ask(run);
    let outcome = (ask(run) == first).then(|| command(run)).filter(|_| ask(run) == first);
    outcome.unwrap_or_else(|| Err(EngineError::Inconsistent { name: source.0.name().into() }))
}

/// Fails if a constant divides by the characteristic.
pub fn admit_constants(program: &Program) -> Result<(), EngineError> {
    let Ground::Finite(galois) = &program.ground else { return Ok(()) };
    let prime = BigInt::from(galois.prime.clone());
    let vanishes = |below: &BigInt| (below % &prime).is_zero();
    let divides_by_prime = |&id: &_| match program.graph.node(id) {
        Node::Constant(number) => vanishes(number.0.denom()),
        Node::Polynomial(kept, _) => {
            kept.0.coefficients().iter().any(|c| vanishes(c.rational_part().denom()))
        }
        _ => false,
    };
    if program.instructions().iter().any(divides_by_prime) {
        return Err(EngineError::DivisionByCharacteristic { prime: galois.prime.clone() });
    }
    Ok(())
}

/// Fails if the program divides by something that is identically zero.
pub fn admit_divisions(run: &mut Run, program: &Program) -> Result<(), EngineError> {
    if program.divides() || program.is_hidden() {
        Trials::new(program, &[], ERROR_BITS.into()).round(run, count_probe)?;
    }
    Ok(())
}

/// Another program may be no rational function, and then no bound holds: a candidate that is
/// offered again and again would pass in the end. So it must also fit where the last one failed.
fn is_refuted(run: &mut Run, trials: &Trials) -> Result<bool, EngineError> {
    let (monitor, is_external) = (run.monitor, trials.program.sources().next().is_some());
    let refutation = |site: &Site, point: &Point| {
        Ok(trials.first_difference(monitor, site, point)?.map(|_| site.clone()))
    };
    if is_external && let Some((site, point)) = run.refutation.clone() {
        count_check(run);
        if matches!(refutation(&site, &point), Ok(Some(_))) {
            return Ok(true);
        }
    }
    for _ in 0..trials.rounds {
        if let (point, Some(site)) = trials.at_a_regular_point(run, count_check, refutation)? {
            if is_external {
                run.refutation = Some((site, point));
            }
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether each output equals its claim.
pub fn confirm(run: &mut Run, program: &Program, claims: &[Claim]) -> Result<bool, EngineError> {
    run.monitor.set_stage("checking");
    // The k-th candidate gets 1/(k + 1)^2 of the allowed error, so all together stay within it.
    run.candidates += 1;
    let error_bits = f64::from(run.options.error_bits) + 2.0 * (run.candidates as f64 + 1.0).log2();
    let trials = Trials::new(program, claims, error_bits);
    if is_refuted(run, &trials)? {
        run.step("check", || "The candidate differs from the box at a random point.".into());
        return Ok(false);
    }
    run.step("check", || format!("The result equals the box at {}.", trials.description()));
    Ok(true)
}

pub fn confirm_polynomials(
    run: &mut Run,
    program: &Program,
    guess: &[Polynomial],
) -> Result<bool, EngineError> {
    confirm(run, program, &guess.iter().map(|polynomial| (polynomial, None)).collect::<Vec<_>>())
}

pub fn confirm_quotients(
    run: &mut Run,
    program: &Program,
    guess: &[Quotient],
) -> Result<bool, EngineError> {
    confirm(
        run,
        program,
        &guess.iter().map(|q| (&q.numerator, Some(&q.denominator))).collect::<Vec<_>>(),
    )
}
