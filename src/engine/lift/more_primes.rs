//! The modular loop: guess the coefficients, test the guess, and add primes until it passes.
//!
//! The terms are known from the first prime, so each further prime only resamples their
//! coefficients. Over a field with square roots, what is lifted is each coefficient's coordinates in
//! the powers of the generator.

use std::sync::{Mutex, PoisonError};

use super::residues::{Care, Residues};
use crate::base::parallel;
use crate::blackbox::graph::MAX_CONSTANT_BITS;
use crate::engine::run::error::{Attempt, EngineError, Setback};
use crate::engine::run::state::Run;
use crate::field::word::WordField;
use crate::poly::coefficient::Coefficient;

/// Another program's residues may belong to no rational number, so lifting them ends here.
const EXTERNAL_BITS: u64 = 1 << 15;

/// After this many primes, and whenever they have doubled, the source is tested for bad luck.
const DOUBTFUL_PRIMES: usize = 64;

/// How many primes to add to so many before the next guess. A guess costs more than a prime when
/// the numbers are long, so it is made ever less often.
pub fn primes_before_next_guess(primes: usize) -> usize {
    1 + primes / 8
}

/// Refuses to go on once the modulus has more than `most_bits`, or sooner for another program.
pub fn enforce_modulus_limits(run: &Run, bits: u64, most_bits: u64) -> Result<(), EngineError> {
    if bits > most_bits {
        return Err(EngineError::CoefficientTooLarge);
    }
    if run.is_external && bits > 2 * EXTERNAL_BITS {
        return Err(EngineError::NotOverRationals { bits: EXTERNAL_BITS });
    }
    Ok(())
}

/// Rational numbers that can be found modulo primes.
pub(super) trait ResidueSource: Sync {
    fn next_prime(&self, run: &mut Run) -> u64;

    /// Every number modulo a prime, given what is known of them so far.
    fn modulo(&self, run: &mut Run, prime: u64, known: &Residues) -> Attempt<Vec<u64>>;

    fn is_expensive(&self) -> bool;

    /// Whether the residues are seen to belong to no number, by a test modulo this prime.
    fn is_erratic(&self, run: &mut Run, prime: u64) -> Attempt<bool>;
}

/// Adds primes to the first `residues` until `is_accepted` takes a guess at the numbers.
pub(super) fn lift_until_accepted(
    run: &mut Run,
    source: &dyn ResidueSource,
    mut residues: Residues,
    is_accepted: &mut dyn FnMut(&mut Run, Vec<Coefficient>) -> Attempt<bool>,
) -> Attempt<()> {
    let mut care = Care::Hasty;
    let mut primes = 1;
    loop {
        run.monitor.set_stage("lifting");
        if let Some(guess) = residues.guess(care, run.monitor) {
            let bits = residues.modulus_bits();
            run.step("lifting", || {
                format!(
                    "Modulo {primes} prime(s), of {bits} bits together, every coefficient is a \
                     small rational."
                )
            });
            if is_accepted(run, guess)? {
                return Ok(());
            }
            // Residues that fit so well do not by chance, so they are the wrong polynomial's.
            if care == Care::Thorough && residues.has_settled() {
                return Err(Setback::Unlucky);
            }
            care = Care::Thorough;
        }
        enforce_modulus_limits(run, residues.modulus_bits(), 4 * MAX_CONSTANT_BITS)?;
        // Cheap primes go in pairs, since setting one up takes one thread.
        let together = if primes < 2 || source.is_expensive() { 1 } else { 2 };
        for _ in 0..primes_before_next_guess(primes).div_ceil(together) {
            for found in further_primes(run, source, &residues, together) {
                let (prime, images) = found?;
                residues.absorb(WordField::new(prime), images, run.monitor);
                primes += 1;
                let is_doubtful = primes >= DOUBTFUL_PRIMES && primes.is_power_of_two();
                if is_doubtful && source.is_erratic(run, prime)? {
                    return Err(Setback::Unlucky);
                }
            }
        }
    }
}

/// So many new primes, each with the numbers modulo it. They are probed side by side.
fn further_primes(
    run: &mut Run,
    source: &dyn ResidueSource,
    known: &Residues,
    count: usize,
) -> Vec<Attempt<(u64, Vec<u64>)>> {
    run.monitor.set_stage("more primes");
    let mut tasks = Vec::new();
    for _ in 0..count {
        let prime = source.next_prime(run);
        tasks.push((prime, Mutex::new(run.fork())));
    }
    // The other ranks serve one batch of probes at a time.
    parallel::map_if(!run.has_ranks, count, &|index| {
        let (prime, fork) = &tasks[index];
        let fork = &mut fork.lock().unwrap_or_else(PoisonError::into_inner);
        Ok((*prime, source.modulo(fork, *prime, known)?))
    })
}
