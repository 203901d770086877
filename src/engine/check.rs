//! The final check: a result against its box, at random points modulo fresh random primes.
//!
//! If they differ, the difference has a numerator of some weight w (see `Size`). A random prime of
//! b bits divides a chosen coefficient of it, or a random point below 2^(b-1) is a root, with a
//! chance below w/2^(b-1). Drawing again at a pole at most doubles that.

use num_bigint::{BigInt, BigUint};
use num_traits::ToPrimitive;

use super::EngineError;
use super::run::Run;
use crate::blackbox::bounds::{Magnitude, Size};
use crate::blackbox::{ProbeError, Program, evaluate_at, polynomial_at};
use crate::field::primes::random_prime;
use crate::field::{BigField, Field, WordField};
use crate::poly::Polynomial;

/// A wrong result passes with a chance below 2 to the minus this.
pub const ERROR_BITS: u32 = 64;

const WORD_BITS: u64 = 63;
/// With less evidence than this from a word-size prime, one large prime is the better buy.
const LEAST_BITS_A_ROUND: f64 = 16.0;

/// A numerator and, unless it is one, a denominator.
pub type Claim<'a> = (&'a Polynomial, Option<&'a Polynomial>);

/// Random trials that are enough to tell an expression of some weight from zero.
pub struct Trials {
    prime_bits: u64,
    pub rounds: u32,
    bits_a_round: f64,
}

impl Trials {
    pub fn new(weight: Magnitude, error_bits: f64) -> Self {
        let lost = weight.0.max(0.0) + 2.0;
        let word_is_enough = WORD_BITS as f64 - lost >= LEAST_BITS_A_ROUND;
        let prime_bits = if word_is_enough { WORD_BITS } else { (lost + error_bits) as u64 + 1 };
        let bits_a_round = prime_bits as f64 - lost;
        Self { prime_bits, rounds: (error_bits / bits_a_round).ceil() as u32, bits_a_round }
    }

    pub fn error_bits(&self) -> u32 {
        (self.bits_a_round * f64::from(self.rounds)) as u32
    }

    pub fn random_point(&self, run: &mut Run, program: &Program) -> Vec<BigInt> {
        let coordinate = |_| (run.random.bits(self.prime_bits - 1) + 1u32).into();
        program.variables().iter().map(coordinate).collect()
    }

    /// The first output that differs from its claim at `point`, modulo a fresh prime. With no
    /// claims, the outputs are compared with zero.
    pub fn first_difference(
        &self,
        run: &mut Run,
        program: &Program,
        claims: &[Claim],
        point: &[BigInt],
    ) -> Result<Option<usize>, ProbeError> {
        let monitor = run.monitor;
        let prime: BigUint = random_prime(&mut run.random, self.prime_bits, || monitor.check());
        match prime.to_u64().filter(|&word| word < WordField::LIMIT) {
            Some(word) => first_difference(run, &WordField::new(word), program, claims, point),
            None => first_difference(run, &BigField::new(prime), program, claims, point),
        }
    }

    /// One round: a random point that is no pole, and the first output that differs there.
    /// `count` is called for each evaluation of the box.
    pub fn round(
        &self,
        run: &mut Run,
        program: &Program,
        claims: &[Claim],
        count: fn(&mut Run),
    ) -> Result<(Vec<BigInt>, Option<usize>), EngineError> {
        let mut pole = None;
        // So many poles in a row are as unlikely as a wrong result that passes.
        for _ in 0..self.rounds.max(2) {
            let point = self.random_point(run, program);
            count(run);
            match self.first_difference(run, program, claims, &point) {
                Ok(difference) => return Ok((point, difference)),
                Err(ProbeError::Pole(node)) => pole = node,
            }
        }
        Err(EngineError::DivisionByZero(pole.and_then(|node| program.place(node))))
    }
}

fn first_difference<F: Field>(
    run: &Run,
    field: &F,
    program: &Program,
    claims: &[Claim],
    point: &[BigInt],
) -> Result<Option<usize>, ProbeError> {
    let point: Vec<_> = point.iter().map(|coordinate| field.integer(coordinate)).collect();
    let values = evaluate_at(program, field, &point, run.monitor)?;
    let claimed = |&(numerator, denominator): &Claim| {
        let below = denominator.map_or(Some(field.one()), |p| polynomial_at(p, field, &point))?;
        field.divide(&polynomial_at(numerator, field, &point)?, &below)
    };
    for (output, value) in values.iter().enumerate() {
        let expected = claims.get(output).map_or(Some(field.zero()), claimed);
        if *value != expected.ok_or(ProbeError::Pole(None))? {
            return Ok(Some(output));
        }
    }
    Ok(None)
}

/// The weight of the difference between the outputs and the claims, and of all the poles.
pub fn weight(program: &Program, claims: &[Claim]) -> Magnitude {
    let (outputs, mut poles) = Size::of_program(program);
    let size = |&(numerator, denominator): &Claim| {
        let below = denominator.map(|denominator| Size::of_result(denominator).inverse());
        let size = Size::product(below.into_iter().chain([Size::of_result(numerator)]));
        poles = poles + size.denominator;
        size
    };
    Size::sum([outputs, Size::largest(claims.iter().map(size))]).numerator + poles
}

pub fn count_probe(run: &mut Run) {
    run.monitor.add_probes(1);
}

/// Fails if the program divides by something that is identically zero.
pub fn admit_divisions(run: &mut Run, program: &Program) -> Result<(), EngineError> {
    if program.outputs().iter().any(|&output| program.graph.divides(output)) {
        Trials::new(weight(program, &[]), ERROR_BITS.into()).round(
            run,
            program,
            &[],
            count_probe,
        )?;
    }
    Ok(())
}

/// Whether each output equals its claim.
pub fn confirm(run: &mut Run, program: &Program, claims: &[Claim]) -> Result<bool, EngineError> {
    run.monitor.set_stage("checking");
    // The k-th candidate gets 1/(k + 1)^2 of the allowed error, so all together stay within it.
    run.candidates += 1;
    let error_bits = f64::from(ERROR_BITS) + 2.0 * (run.candidates as f64 + 1.0).log2();
    let trials = Trials::new(weight(program, claims), error_bits);
    for _ in 0..trials.rounds {
        if trials.round(run, program, claims, |run| run.checks += 1)?.1.is_some() {
            return Ok(false);
        }
    }
    Ok(true)
}
