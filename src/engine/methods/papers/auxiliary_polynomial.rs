//! The auxiliary polynomial modulo a prime, by Kaltofen and Lakshman's §4, and its roots there, by
//! their §6.
//!
//! If the values are power sums of at most T monomials, the true polynomial annihilates them modulo
//! any prime. The one that is found there divides it, so it has only linear factors. A prime can
//! therefore refute the bound T for certain, and a bad one can only lose roots or merge them.

use num_bigint::BigInt;
use num_rational::BigRational;

use super::exact_points::Exact;
use crate::base::monitor::Monitor;
use crate::base::parallel;
use crate::base::wire::{Wire, digest};
use crate::field::exact::{fraction_product, fraction_sum};
use crate::field::galois::moduli::first_generator;
use crate::field::primes::{FourierPrimes, is_word_prime};
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::field::{Field, FiniteField, slices};
use crate::poly::dense::Ring;
use crate::poly::dense::recurrence::Recurrence;

/// The primes to work modulo. They follow from a hash of the exact values, so a run repeats, and
/// yet no box can be written to make them bad.
pub struct Primes {
    random: Random,
    large: FourierPrimes,
    last_small: Option<u64>,
}

impl Primes {
    pub fn of(values: &[Exact]) -> Self {
        let digests: Vec<u8> = values.iter().flat_map(|value| digest(&value.to_bytes())).collect();
        let mut large = FourierPrimes::default();
        // The widest family has more primes than the longest constant has factors.
        (0..3).for_each(|_| large.widen());
        let seed = u128::from_le_bytes(digest(&digests)) as u64;
        Self { random: Random::new(seed), large, last_small: None }
    }

    pub fn large(&mut self) -> u64 {
        self.large.any(&mut self.random, |_| true)
    }

    /// A prime beyond `least` that is small enough to search, and likely to part so many roots.
    /// Each is larger than the last by a share of it, and so they outgrow any coefficient's factors.
    pub fn small(&mut self, roots: usize, least: u64) -> u64 {
        let beyond = self.last_small.map_or(0, |last| last + self.random.below(last / 4));
        let least = beyond.max(least).max(8 * (roots as u64).pow(2) + 100);
        let step = 4 * block_length(roots) as u64;
        let mut prime = least.next_multiple_of(step) + 1;
        while !is_word_prime(prime) {
            prime += step;
        }
        *self.last_small.insert(prime)
    }

    /// What stands for the square root in [`rational`].
    pub fn weight(&mut self) -> BigRational {
        BigInt::from(self.random.word()).into()
    }
}

/// A value of a rational sequence that has the same monomials, for all but finitely many weights.
pub fn rational([a, b]: &Exact, weight: &BigRational) -> BigRational {
    fraction_sum(a, &fraction_product(b, weight))
}

/// The search takes so many residues at a time.
fn block_length(roots: usize) -> usize {
    (roots + 1).next_power_of_two().max(4)
}

/// Why no monomials were found.
#[derive(Debug, PartialEq, Eq)]
pub enum Failure {
    /// The prime divides a coefficient or a denominator.
    BadPrime,
    /// The prime divides the discriminant, as all do if that is zero.
    RepeatedRoot,
    /// It is certain that the values are no power sums of so few monomials.
    NoMonomials,
}

/// A sequence modulo a prime, with the polynomial of least degree that annihilates it.
pub struct Auxiliary<'m> {
    ring: Ring<'m, WordField>,
    recurrence: Recurrence<WordField>,
}

impl<'m> Auxiliary<'m> {
    pub fn new(prime: u64, monitor: &'m Monitor) -> Self {
        let ring = Ring::new(WordField::new(prime), monitor);
        Self { recurrence: Recurrence::of(&ring, &[]), ring }
    }

    pub fn values_taken(&self) -> usize {
        self.recurrence.terms().len()
    }

    /// Takes further values in. The rank of the Hankel matrix of all so far is the degree.
    pub fn rank_after(&mut self, values: &[BigRational]) -> Result<usize, Failure> {
        let residue = |value| {
            self.ring.monitor.check();
            self.ring.field.fraction(value).ok_or(Failure::BadPrime)
        };
        let residues = values.iter().map(residue).collect::<Result<Vec<_>, _>>()?;
        self.recurrence.extend(&self.ring, &residues);
        Ok(self.recurrence.order())
    }

    /// The polynomial, if the values determine it and it has as many roots as its degree.
    pub fn split_polynomial(&self) -> Result<Vec<u64>, Failure> {
        let (ring, polynomial) = (&self.ring, self.recurrence.polynomial(&self.ring));
        if 2 * self.recurrence.order() > self.values_taken() || polynomial[0] == 0 {
            return Err(Failure::NoMonomials);
        }
        if polynomial.len() <= 2
            || ring.power_modulo(&[0, 1], &ring.field.order(), &polynomial) == [0, 1]
        {
            return Ok(polynomial);
        }
        Err(match ring.gcd(&polynomial, &ring.trimmed(ring.derivative(&polynomial))).len() {
            1 => Failure::NoMonomials,
            _ => Failure::RepeatedRoot,
        })
    }

    /// The rising roots modulo a [small](Primes::small) prime. Every residue is tried, about as many
    /// at a time as the degree: they form a coset of the roots of unity, so one transform does it.
    pub fn search(&self) -> Result<Vec<u64>, Failure> {
        let (ring, field, polynomial) = (&self.ring, &self.ring.field, self.split_polynomial()?);
        let length = block_length(polynomial.len() - 1);
        let generator = first_generator(field).ok_or(Failure::BadPrime)?;
        let unity = ring.units.root_of_unity(length as u64);
        let in_coset = |coset: u64| {
            ring.monitor.check();
            let first = field.power(&generator, coset);
            let mut scaled = slices::progression(field, &1, &first, polynomial.len());
            slices::multiply(field, &mut scaled, &polynomial);
            let values = ring.evaluate_on_roots(&scaled, length).into_iter().zip(0..);
            let zeros = values.filter(|(value, _)| *value == 0);
            zeros.map(move |(_, index)| field.mul(&first, &field.power(&unity, index)))
        };
        let cosets = ((field.prime() - 1) / length as u64) as usize;
        let mut roots =
            parallel::map(cosets, &|coset| Vec::from_iter(in_coset(coset as u64))).concat();
        roots.sort_unstable();
        Ok(roots)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn search(values: &[BigInt], prime: u64) -> Result<Vec<u64>, Failure> {
        let monitor = Monitor::default();
        let mut auxiliary = Auxiliary::new(prime, &monitor);
        auxiliary.rank_after(&Vec::from_iter(values.iter().cloned().map(Into::into)))?;
        auxiliary.search()
    }

    #[test]
    fn the_search_finds_the_nodes_of_power_sums() {
        for count in [0, 1, 2, 3, 4, 15, 16, 130] {
            let prime = Primes::of(&[]).small(count, 0);
            let nodes = Vec::from_iter((1..=count as u64).map(|j| prime - 1 - 3 * j * j).rev());
            let sum = |i| nodes.iter().map(|&node| 5 * BigInt::from(node).pow(i)).sum();
            let values = Vec::from_iter((0..2 * count as u32 + 1).map(sum));
            assert_eq!(search(&values, prime), Ok(nodes));
        }
    }

    #[test]
    fn only_a_repeated_root_leaves_the_bound_in_doubt() {
        let failure = |values: [i32; 4]| search(&values.map(BigInt::from), 113).unwrap_err();
        assert_eq!(failure([0, 1, 2, 3]), Failure::RepeatedRoot);
        // Too high a rank, a root of zero, and the roots of 3, which is no square.
        for values in [[0, 0, 0, 1], [2, 1, 1, 1], [1, 0, 3, 0]] {
            assert_eq!(failure(values), Failure::NoMonomials);
        }
    }
}
