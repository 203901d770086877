//! The auxiliary polynomial modulo a prime (Kaltofen and Lakshman, §4), and its roots there (§6).
//!
//! Its roots are the monomials' values m_j, so it is the recurrence of least order that the box's
//! values v_i = a_1 m_1^i + ... + a_t m_t^i obey. If t is at most T, the true polynomial
//! annihilates the values modulo any prime. The one that is found there divides it, and so has only
//! linear factors. A prime can therefore refute the bound T for certain, and a bad one can only
//! lose roots or merge them.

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
pub struct HashedPrimes {
    random: Random,
    large: FourierPrimes,
    last_small: Option<u64>,
}

impl HashedPrimes {
    pub fn of(values: &[Exact]) -> Self {
        let mut digests = Vec::new();
        for value in values {
            digests.extend(digest(&value.to_bytes()));
        }
        let seed = u128::from_le_bytes(digest(&digests)) as u64;
        // The widest family has more primes than the longest constant has factors.
        let mut large = FourierPrimes::default();
        for _ in 0..3 {
            large.widen();
        }
        Self { random: Random::new(seed), large, last_small: None }
    }

    pub fn large(&mut self) -> u64 {
        self.large.any(&mut self.random, |_| true)
    }

    /// A prime beyond `least` that is small enough to search, and likely to keep so many roots
    /// distinct. Each is larger than the last by a share of it, and so they outgrow any
    /// coefficient's factors.
    pub fn small(&mut self, roots: usize, least: u64) -> u64 {
        let beyond_last = self.last_small.map_or(0, |last| last + self.random.below(last / 4));
        // Modulo 8 t^2, two of t roots collide one time in 16.
        let least = beyond_last.max(least).max(8 * (roots as u64).pow(2) + 100);
        // The search needs roots of unity.
        let step = 4 * coset_size(roots) as u64;
        let mut prime = least.next_multiple_of(step) + 1;
        while !is_word_prime(prime) {
            prime += step;
        }
        self.last_small = Some(prime);
        prime
    }

    /// A random integer, for [`with_root_replaced`].
    pub fn stand_in_for_root(&mut self) -> BigRational {
        BigInt::from(self.random.word()).into()
    }
}

/// a + b r, for the value a + b sqrt(d). For all but finitely many r, this turns a sequence into a
/// rational one with the same monomials.
pub fn with_root_replaced([a, b]: &Exact, stand_in: &BigRational) -> BigRational {
    fraction_sum(a, &fraction_product(b, stand_in))
}

/// The search for so many roots tries this many residues at a time.
fn coset_size(roots: usize) -> usize {
    (roots + 1).next_power_of_two().max(4)
}

/// Why no monomials were found.
#[derive(Debug, PartialEq, Eq)]
pub enum RootFailure {
    /// The prime divides a coefficient or a denominator.
    BadPrime,
    /// The prime divides the discriminant, as all do if that is zero.
    RepeatedRoot,
    /// It is certain that the values are no power sums of so few monomials.
    NoMonomials,
}

/// A sequence modulo a prime, with the polynomial of least degree that annihilates it.
pub struct AuxiliaryPolynomial<'m> {
    ring: Ring<'m, WordField>,
    recurrence: Recurrence<WordField>,
}

impl<'m> AuxiliaryPolynomial<'m> {
    /// That of no values.
    pub fn new(prime: u64, monitor: &'m Monitor) -> Self {
        let ring = Ring::new(WordField::new(prime), monitor);
        Self { recurrence: Recurrence::of(&ring, &[]), ring }
    }

    pub fn value_count(&self) -> usize {
        self.recurrence.terms().len()
    }

    /// The degree, which is the rank of the values' Hankel matrix.
    pub fn rank(&self) -> usize {
        self.recurrence.order()
    }

    /// Takes further values in. It fails if the prime divides a denominator.
    pub fn extend(&mut self, values: &[BigRational]) -> Result<(), RootFailure> {
        let mut residues = Vec::with_capacity(values.len());
        for value in values {
            self.ring.monitor.check();
            residues.push(self.ring.field.fraction(value).ok_or(RootFailure::BadPrime)?);
        }
        self.recurrence.extend(&self.ring, &residues);
        Ok(())
    }

    /// The coefficients, if the values determine them and there are as many roots as the degree.
    pub fn coefficients_if_split(&self) -> Result<Vec<u64>, RootFailure> {
        let ring = &self.ring;
        let polynomial = self.recurrence.polynomial(ring);
        // A recurrence of order t takes 2t values to determine, and no monomial's value is zero.
        if 2 * self.rank() > self.value_count() || polynomial[0] == 0 {
            return Err(RootFailure::NoMonomials);
        }
        // It is a product of distinct linear factors exactly if it divides z^p - z.
        let z = [0, 1];
        if polynomial.len() <= 2 || ring.power_modulo(&z, &ring.field.order(), &polynomial) == z {
            return Ok(polynomial);
        }
        let derivative = ring.trimmed(ring.derivative(&polynomial));
        let is_squarefree = ring.gcd(&polynomial, &derivative).len() == 1;
        Err(if is_squarefree { RootFailure::NoMonomials } else { RootFailure::RepeatedRoot })
    }

    /// Figure 2, step 3: the roots modulo a [small](HashedPrimes::small) prime, in rising order.
    ///
    /// Every residue is tried, about as many at a time as the degree. They form a coset of a group
    /// of roots of unity, so one Fourier transform gives the values at all of them.
    pub fn roots_by_search(&self) -> Result<Vec<u64>, RootFailure> {
        let ring = &self.ring;
        let field = &ring.field;
        let polynomial = self.coefficients_if_split()?;
        let size = coset_size(polynomial.len() - 1);
        let generator = first_generator(field).ok_or(RootFailure::BadPrime)?;
        let root_of_unity = ring.units.root_of_unity(size as u64);
        let roots_in_coset = |coset: usize| {
            ring.monitor.check();
            // The polynomial in (first * z) has the coset's values at the roots of unity.
            let first = field.power(&generator, coset as u64);
            let mut scaled = slices::progression(field, &1, &first, polynomial.len());
            slices::multiply(field, &mut scaled, &polynomial);
            let mut roots = Vec::new();
            for (index, value) in ring.evaluate_on_roots(&scaled, size).into_iter().enumerate() {
                if value == 0 {
                    roots.push(field.mul(&first, &field.power(&root_of_unity, index as u64)));
                }
            }
            roots
        };
        let cosets = ((field.prime() - 1) / size as u64) as usize;
        let mut roots = parallel::map(cosets, &roots_in_coset).concat();
        roots.sort_unstable();
        Ok(roots)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn search(values: &[BigInt], prime: u64) -> Result<Vec<u64>, RootFailure> {
        let monitor = Monitor::default();
        let mut auxiliary = AuxiliaryPolynomial::new(prime, &monitor);
        auxiliary.extend(&Vec::from_iter(values.iter().cloned().map(Into::into)))?;
        auxiliary.roots_by_search()
    }

    #[test]
    fn the_search_finds_the_nodes_of_power_sums() {
        for count in [0, 1, 2, 3, 4, 15, 16, 130] {
            let prime = HashedPrimes::of(&[]).small(count, 0);
            let nodes = Vec::from_iter((1..=count as u64).map(|j| prime - 1 - 3 * j * j).rev());
            let sum = |i| nodes.iter().map(|&node| 5 * BigInt::from(node).pow(i)).sum();
            let values = Vec::from_iter((0..2 * count as u32 + 1).map(sum));
            assert_eq!(search(&values, prime), Ok(nodes));
        }
    }

    #[test]
    fn only_a_repeated_root_leaves_the_bound_in_doubt() {
        let failure = |values: [i32; 4]| search(&values.map(BigInt::from), 113).unwrap_err();
        assert_eq!(failure([0, 1, 2, 3]), RootFailure::RepeatedRoot);
        // Too high a rank, a root of zero, and the roots of 3, which is no square.
        for values in [[0, 0, 0, 1], [2, 1, 1, 1], [1, 0, 3, 0]] {
            assert_eq!(failure(values), RootFailure::NoMonomials);
        }
    }
}
