//! Answers over Q, with or without square roots: found modulo one prime, then lifted with as many more as their
//! size needs.
//!
//! With roots, the primes are those in which all exist, and the generator is their sum. A coefficient
//! is a polynomial in that, and has an image for each choice of signs, from which it is interpolated.

use std::sync::{Mutex, PoisonError};

use num_bigint::{BigInt, BigUint};
use num_traits::{One, Signed};

use super::residues::{Care, Residues};
use crate::base::order::Order;
use crate::base::parallel;
use crate::blackbox::graph::MAX_CONSTANT_BITS;
use crate::blackbox::probe::Embedding;
use crate::engine::run::domain::{Domain, Image, Probing, Target, make_monic};
use crate::engine::run::error::{Attempt, EngineError, Setback};
use crate::engine::run::state::Run;
use crate::field::exact::ExactField;
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::field::{Field, FiniteField, lift};
use crate::poly::coefficient::Coefficient;
use crate::poly::dense::tree::Vandermonde;
use crate::poly::{Polynomial, Quotient};

/// Another program's residues may belong to no rational number, so lifting them ends here.
pub const EXTERNAL_BITS: u64 = 1 << 15;

/// After this many primes, and whenever they have doubled, the target is tested for bad luck.
const DOUBTFUL_PRIMES: usize = 64;

/// Q with the square roots of these integers, of which no product is a square.
pub struct NumberField<'a>(pub &'a [BigInt]);

impl NumberField<'_> {
    fn splits(&self, prime: u64) -> bool {
        let field = WordField::new(prime);
        self.0.iter().all(|radicand| field.power(&field.integer(radicand), prime / 2) == 1)
    }

    fn modulo<'m>(&self, run: &mut Run<'m>, prime: u64) -> Probing<'m, WordField> {
        let field = WordField::new(prime);
        let roots = self
            .0
            .iter()
            .filter_map(|radicand| field.square_root(&field.integer(radicand), &mut run.random));
        let generator = roots.fold(0, |sum, root| field.add(&sum, &root));
        Probing::new(Embedding { field, generator }, run.monitor)
    }

    /// The generator's images for every choice of signs, its own first.
    fn conjugates(&self, Embedding { field, generator }: &Embedding<WordField>) -> Vec<u64> {
        let roots = self.0.iter().filter_map(|radicand| {
            field.square_root(&field.integer(radicand), &mut Random::new(0))
        });
        let both = |sums: Vec<u64>, root| {
            sums.iter().flat_map(|sum| [field.add(sum, &root), field.sub(sum, &root)]).collect()
        };
        let mut all = roots.fold(vec![0], both);
        all.order_by_key(|own| own != generator);
        all
    }

    /// The residues of every coefficient's coordinates, given its image over `ring`.
    fn coordinates<T: Target<WordField>>(
        &self,
        run: &mut Run,
        ring: &Probing<WordField>,
        coefficients: Vec<u64>,
        (images, target): (&[Image<WordField>], &T),
    ) -> Attempt<Vec<u64>> {
        if self.0.is_empty() {
            return Ok(coefficients);
        }
        let (field, conjugates) = (ring.field, self.conjugates(&ring.embedding));
        let solver = Vandermonde::new(ring, &conjugates).ok_or(Setback::Unlucky)?;
        let (degree, mut values) = (conjugates.len(), coefficients);
        let mut coordinates = vec![0; degree * values.len()];
        for (position, &generator) in conjugates.iter().enumerate() {
            if position > 0 {
                let conjugate = Probing::new(Embedding { field, generator }, run.monitor);
                values = target.resample(run, &conjugate, images)?.concat();
            }
            let unit = Vec::from_iter((0..degree).map(|own| u64::from(own == position)));
            let weights = solver.interpolate(ring, &unit);
            for (own, value) in coordinates.chunks_mut(degree).zip(&values) {
                own.iter_mut()
                    .zip(&weights)
                    .for_each(|(sum, weight)| *sum = field.add(sum, &field.mul(weight, value)));
            }
        }
        Ok(coordinates)
    }

    /// Every coefficient's coordinates modulo a further prime.
    fn resample<T: Target<WordField>>(
        &self,
        run: &mut Run,
        prime: u64,
        residues: &Residues,
        (images, target): (&[Image<WordField>], &T),
    ) -> Attempt<(WordField, Vec<u64>)> {
        let ring = self.modulo(run, prime);
        let coefficients = if target.is_expensive() && self.0.is_empty() {
            let settled = residues.settled(&ring.field, run.monitor);
            let mut rest = &settled[..];
            let known: Vec<_> =
                images.iter().filter_map(|image| rest.split_off(..image.len())).collect();
            target.resample_rest(run, &ring, images, &known)?
        } else {
            target.resample(run, &ring, images)?
        };
        Ok((ring.field, self.coordinates(run, &ring, coefficients.concat(), (images, target))?))
    }

    /// Asks the target modulo a prime that is in use already. The run's random choices stay as
    /// they are, since stored checkpoints hold the points that follow.
    fn is_erratic<T: Target<WordField>>(
        &self,
        run: &mut Run,
        prime: u64,
        (images, target): (&[Image<WordField>], &T),
    ) -> Attempt<bool> {
        let seeded = std::mem::replace(&mut run.random, Random::new(prime));
        let mut aside = run.fork();
        run.random = seeded;
        let ring = self.modulo(&mut aside, prime);
        target.is_erratic(&mut aside, &ring, images)
    }

    fn polynomials(
        &self,
        images: &[Image<WordField>],
        mut numbers: Vec<Coefficient>,
    ) -> Vec<Polynomial> {
        if !self.0.is_empty() {
            let join = |pair: &[Coefficient]| {
                Coefficient::from_coordinates(pair.iter().map(Coefficient::rational_part).collect())
            };
            numbers = numbers.chunks(1 << self.0.len()).map(join).collect();
        }
        let polynomial = |image: &Image<WordField>| match numbers.len() - image.len() {
            0 => image.with_coefficients(std::mem::take(&mut numbers)),
            start => image.with_coefficients(numbers.split_off(start)),
        };
        let mut polynomials: Vec<_> = images.iter().rev().map(polynomial).collect();
        polynomials.reverse();
        polynomials
    }
}

impl Domain for NumberField<'_> {
    type Field = WordField;

    fn probing<'m>(&self, run: &mut Run<'m>) -> Probing<'m, WordField> {
        let prime = run.primes.smooth(&mut run.random, |prime| self.splits(prime));
        run.step("field", || format!("Work modulo the prime {prime}, whose p - 1 is smooth."));
        self.modulo(run, prime)
    }

    fn lift<T: Target<WordField>>(
        &self,
        run: &mut Run,
        ring: &Probing<WordField>,
        images: Vec<Image<WordField>>,
        target: &T,
    ) -> Attempt<T::Accepted> {
        let first = images.iter().flat_map(|image| image.coefficients()).copied().collect();
        let mut residues =
            Residues::new(&ring.field, self.coordinates(run, ring, first, (&images, target))?);
        let (mut care, mut primes) = (Care::Hasty, 1);
        loop {
            run.monitor.set_stage("lifting");
            if let Some(guess) = residues.guess(care, run.monitor) {
                let bits = residues.modulus_bits();
                run.step("lifting", || format!("Modulo {primes} prime(s), of {bits} bits together, every coefficient is a small rational."));
                if let Some(accepted) = target.judge(run, self.polynomials(&images, guess))? {
                    return Ok(accepted);
                }
                match care {
                    Care::Hasty => care = Care::Thorough,
                    // Right residues that fit so well are not wrong by chance.
                    Care::Thorough if residues.has_settled() => return Err(Setback::Unlucky),
                    Care::Thorough => {}
                }
            }
            if residues.modulus_bits() > 4 * MAX_CONSTANT_BITS {
                return Err(EngineError::CoefficientTooLarge.into());
            }
            if run.is_external && residues.modulus_bits() > 2 * EXTERNAL_BITS {
                return Err(EngineError::NotOverRationals { bits: EXTERNAL_BITS }.into());
            }
            // A guess costs more than a prime when the numbers are long, so guess ever less often.
            // Cheap primes go in pairs, since setting one up takes one thread.
            let together = if primes < 2 || target.is_expensive() { 1 } else { 2 };
            for _ in (0..1 + primes / 8).step_by(together) {
                run.monitor.set_stage("more primes");
                let fork =
                    |_| (run.primes.any(&mut run.random, |prime| self.splits(prime)), run.fork());
                let forks = Vec::from_iter((0..together).map(fork).map(Mutex::new));
                // The other ranks serve one batch of probes at a time.
                let found = parallel::map_if(!run.has_ranks, together, &|at| {
                    let (prime, run) =
                        &mut *forks[at].lock().unwrap_or_else(PoisonError::into_inner);
                    self.resample(run, *prime, &residues, (&images, target))
                });
                for found in found {
                    let (field, coordinates) = found?;
                    residues.absorb(field, coordinates, run.monitor);
                    primes += 1;
                    if primes >= DOUBTFUL_PRIMES
                        && primes.is_power_of_two()
                        && self.is_erratic(run, field.prime(), (&images, target))?
                    {
                        return Err(Setback::Unlucky);
                    }
                }
            }
        }
    }

    /// Over Q, coprime integer coefficients and a positive leading term below.
    fn normalize(&self, quotient: &mut Quotient) {
        // With several roots, the caller scales them in its own basis.
        if self.0.len() > 1 {
            return;
        }
        if let [radicand] = self.0 {
            let field = ExactField::new(Some(radicand));
            let embedding = Embedding { generator: field.root(), field };
            return make_monic(quotient, &embedding, |parts| {
                Coefficient::from_coordinates(parts.to_vec())
            });
        }
        let sides = [quotient.denominator.coefficients(), quotient.numerator.coefficients()];
        let (mut content, mut denominator) = (BigUint::ZERO, BigUint::one());
        for coefficient in sides.into_iter().flatten() {
            if content.is_one()
                && matches!(coefficient, Coefficient::Small(_) | Coefficient::Wide(_))
            {
                continue;
            }
            let value = coefficient.rational_part();
            content = lift::gcd(&content, value.numer().magnitude());
            denominator *=
                value.denom().magnitude() / lift::gcd(&denominator, value.denom().magnitude());
        }
        let is_negative = sides[0][0].rational_part().is_negative();
        if content.is_one() && denominator.is_one() && !is_negative {
            return;
        }
        let (content, denominator) = (BigInt::from(content), BigInt::from(denominator));
        let content = if is_negative { -content } else { content };
        for side in [&mut quotient.numerator, &mut quotient.denominator] {
            for coefficient in side.coefficients_mut() {
                let value = coefficient.rational_part();
                *coefficient = (value.numer() / &content * (&denominator / value.denom())).into();
            }
        }
    }
}
