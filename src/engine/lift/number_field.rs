//! Answers over Q, with or without square roots: found modulo one prime, and then lifted with as
//! many more as their size needs.
//!
//! With roots, the primes are those in which all exist, and the generator is their sum. A
//! coefficient is a polynomial in that. It has an image for each choice of the roots' signs, and is
//! interpolated from those.

use num_bigint::BigInt;

use super::content::make_primitive;
use super::more_primes::{ResidueSource, lift_until_accepted};
use super::residues::Residues;
use crate::base::order::Order;
use crate::blackbox::probe::Embedding;
use crate::engine::run::domain::{Domain, Image, Probing, Target, make_monic};
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::field::exact::ExactField;
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::field::{Field, FiniteField};
use crate::poly::coefficient::Coefficient;
use crate::poly::dense::tree::Vandermonde;
use crate::poly::{Polynomial, Quotient};

/// Q with the square roots of these integers, of which no product is a square.
pub struct NumberField<'a>(pub &'a [BigInt]);

impl NumberField<'_> {
    fn is_rational(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether every radicand is a square modulo the prime, by Euler's criterion.
    fn splits(&self, prime: u64) -> bool {
        let field = WordField::new(prime);
        self.0.iter().all(|radicand| field.power(&field.integer(radicand), prime / 2) == 1)
    }

    /// For a prime that splits.
    fn modulo<'m>(&self, run: &mut Run<'m>, prime: u64) -> Probing<'m, WordField> {
        let field = WordField::new(prime);
        let mut generator = 0;
        for radicand in self.0 {
            let root = field.square_root(&field.integer(radicand), &mut run.random);
            generator = field.add(&generator, &root.expect("the prime splits"));
        }
        Probing::new(Embedding { field, generator }, run.monitor)
    }

    /// The generator's images for every choice of signs, that of the embedding first.
    fn conjugates(&self, Embedding { field, generator }: &Embedding<WordField>) -> Vec<u64> {
        let mut sums = vec![0];
        for radicand in self.0 {
            let root = field.square_root(&field.integer(radicand), &mut Random::new(0));
            let root = root.expect("the prime splits");
            for sum in std::mem::take(&mut sums) {
                sums.extend([field.add(&sum, &root), field.sub(&sum, &root)]);
            }
        }
        sums.order_by_key(|sum| sum != generator);
        sums
    }

    /// The images' monomials, with the coefficients that have these coordinates.
    fn polynomials(
        &self,
        images: &[Image<WordField>],
        mut numbers: Vec<Coefficient>,
    ) -> Vec<Polynomial> {
        if !self.is_rational() {
            for coordinates in std::mem::take(&mut numbers).chunks(1 << self.0.len()) {
                let coordinates = coordinates.iter().map(Coefficient::rational_part).collect();
                numbers.push(Coefficient::from_coordinates(coordinates));
            }
        }
        // Taken from the end, the first polynomial's coefficients need no copy.
        let mut polynomials = Vec::with_capacity(images.len());
        for image in images.iter().rev() {
            let start = numbers.len() - image.len();
            let coefficients =
                if start == 0 { std::mem::take(&mut numbers) } else { numbers.split_off(start) };
            polynomials.push(image.with_coefficients(coefficients));
        }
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
        let source = Coordinates { domain: self, images: &images, target };
        let mut accepted = None;
        let residues = source.first_residues(run, ring)?;
        lift_until_accepted(run, &source, residues, &mut |run, guess| {
            accepted = target.judge(run, self.polynomials(&images, guess))?;
            Ok(accepted.is_some())
        })?;
        Ok(accepted.expect("the lifting ends with a guess that is accepted"))
    }

    /// Over Q, coprime integer coefficients and a positive leading term below.
    fn normalize(&self, quotient: &mut Quotient) {
        match self.0 {
            [] => {
                let Quotient { numerator, denominator } = quotient;
                make_primitive(&mut [denominator.coefficients_mut(), numerator.coefficients_mut()]);
            }
            [radicand] => {
                let field = ExactField::new(Some(radicand));
                let embedding = Embedding { generator: field.root(), field };
                let read = |parts: &[_; 2]| Coefficient::from_coordinates(parts.to_vec());
                make_monic(quotient, &embedding, read);
            }
            // With several roots, the caller scales them in the basis that it shows.
            _ => {}
        }
    }
}

/// The coordinates of all the coefficients of a target's polynomials, in one list.
struct Coordinates<'a, A> {
    domain: &'a NumberField<'a>,
    images: &'a [Image<WordField>],
    target: &'a dyn Target<WordField, Accepted = A>,
}

impl<A> Coordinates<'_, A> {
    fn first_residues(&self, run: &mut Run, ring: &Probing<WordField>) -> Attempt<Residues> {
        let lists: Vec<_> = self.images.iter().map(|image| image.coefficients()).collect();
        Ok(Residues::new(&ring.field, self.given_values(run, ring, lists.concat())?))
    }

    /// The coordinates modulo the prime of `ring`, given the coefficients' values in that.
    fn given_values(
        &self,
        run: &mut Run,
        ring: &Probing<WordField>,
        mut values: Vec<u64>,
    ) -> Attempt<Vec<u64>> {
        if self.domain.is_rational() {
            return Ok(values);
        }
        let field = ring.field;
        let conjugates = self.domain.conjugates(&ring.embedding);
        let solver = Vandermonde::new(ring, &conjugates).ok_or(Setback::Unlucky)?;
        let degree = conjugates.len();
        let mut coordinates = vec![0; degree * values.len()];
        for (position, &generator) in conjugates.iter().enumerate() {
            if position > 0 {
                let conjugate = Probing::new(Embedding { field, generator }, run.monitor);
                values = self.target.resample(run, &conjugate, self.images)?.concat();
            }
            // Lagrange's formula: each value adds its multiple of this conjugate's basis polynomial.
            let mut unit = vec![0; degree];
            unit[position] = 1;
            let basis = solver.interpolate(ring, &unit);
            for (sums, value) in coordinates.chunks_mut(degree).zip(&values) {
                for (sum, weight) in sums.iter_mut().zip(&basis) {
                    *sum = field.add(sum, &field.mul(weight, value));
                }
            }
        }
        Ok(coordinates)
    }
}

impl<A> ResidueSource for Coordinates<'_, A> {
    fn next_prime(&self, run: &mut Run) -> u64 {
        run.primes.any(&mut run.random, |prime| self.domain.splits(prime))
    }

    fn modulo(&self, run: &mut Run, prime: u64, known: &Residues) -> Attempt<Vec<u64>> {
        let ring = self.domain.modulo(run, prime);
        let values = if self.is_expensive() && self.domain.is_rational() {
            // Each coefficient that has settled saves a probe.
            let settled = known.settled(&ring.field, run.monitor);
            let mut by_polynomial = Vec::new();
            let mut start = 0;
            for image in self.images {
                by_polynomial.push(&settled[start..start + image.len()]);
                start += image.len();
            }
            self.target.resample_rest(run, &ring, self.images, &by_polynomial)?
        } else {
            self.target.resample(run, &ring, self.images)?
        };
        self.given_values(run, &ring, values.concat())
    }

    fn is_expensive(&self) -> bool {
        self.target.is_expensive()
    }

    fn is_erratic(&self, run: &mut Run, prime: u64) -> Attempt<bool> {
        // The run's random choices stay as they are, since checkpoints hold the points that follow.
        let seeded = std::mem::replace(&mut run.random, Random::new(prime));
        let mut aside = run.fork();
        run.random = seeded;
        let ring = self.domain.modulo(&mut aside, prime);
        self.target.is_erratic(&mut aside, &ring, self.images)
    }
}
