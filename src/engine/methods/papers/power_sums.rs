//! Step 6 of Ben-Or and Tiwari's Figure 1: the exact coefficients a_j of values that are power
//! sums v_i = a_1 m_1^i + ... + a_t m_t^i, and the proof that they give every value.
//!
//! Short coefficients are found modulo a power of a prime and then tested exactly. Long ones come
//! from an exact elimination, which tests them on its way.

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use num_traits::Zero;

use super::integer_roots::MARGIN_BITS;
use super::transposed_vandermonde::{KRONECKER_LENGTH, ProductTree};
use crate::base::monitor::Monitor;
use crate::base::parallel;
use crate::engine::lift::content::common_denominator;
use crate::field::exact::{fraction_product, fraction_sum};
use crate::field::{Field, lift};
use crate::poly::padic::{PadicRing, Residues};

/// The precisions in bits at which the system is solved. With longer coefficients than these hold,
/// a product of packed polynomials costs more than plain elimination does.
const PRECISIONS: [u32; 4] = [1 << 7, 1 << 9, 1 << 11, 1 << 13];

/// The values from v_start on, and the distinct m_j.
pub struct PowerSums<'a> {
    pub start: usize,
    pub values: &'a [BigRational],
    pub roots: &'a [BigRational],
    pub monitor: &'a Monitor,
}

impl PowerSums<'_> {
    /// The coefficients, if they give every value. The roots must be distinct modulo `prime`.
    /// It costs an exact operation for each root and each value.
    pub fn coefficients(&self, prime: u64) -> Option<Vec<BigRational>> {
        if self.values.iter().all(Zero::is_zero) {
            return Some(vec![BigRational::zero(); self.roots.len()]);
        }
        if self.roots.is_empty() {
            return None;
        }
        for bits in PRECISIONS {
            let modulus = BigUint::from(prime).pow(bits / prime.ilog2());
            let ring = PadicRing::new(modulus, KRONECKER_LENGTH, self.monitor);
            if let Some(guess) = self.solve_modulo(&ring)
                && self.are_given_by(&guess)
            {
                return Some(guess);
            }
        }
        self.solve_by_elimination()
    }

    /// Kaltofen and Lakshman's algorithm Invert (§5), if the results are short enough to tell.
    fn solve_modulo(&self, ring: &PadicRing) -> Option<Vec<BigRational>> {
        let PadicRing { scalars, modulus, .. } = ring;
        let roots = residues(ring, self.roots)?;
        let values = residues(ring, &self.values[..roots.len()])?;
        let tree = ProductTree::new(ring, &roots);
        let weights = tree.scaled_weights(ring, &values);
        let slopes = tree.derivative_at_nodes(ring);
        let mut coefficients = Vec::with_capacity(roots.len());
        for j in 0..roots.len() {
            self.monitor.check();
            // Step 5. As the values begin at v_start, the weight is a_j m_j^start B'(m_j).
            let scale = scalars.mul(&slopes[j], &scalars.power(&roots[j], self.start as u64));
            let residue = scalars.divide(&weights[j], &scale)?;
            coefficients.push(match lift::small_integer(&residue, modulus, MARGIN_BITS) {
                Some(integer) => integer.into(),
                None => lift::small_fraction(&residue, modulus, MARGIN_BITS)?,
            });
        }
        Some(coefficients)
    }

    /// The exact test. It works in integers, since fractions would take a gcd for every term.
    fn are_given_by(&self, coefficients: &[BigRational]) -> bool {
        let (roots, roots_denominator) = over_common_denominator(self.roots);
        let (mut terms, mut denominator) = over_common_denominator(coefficients);
        for index in 0..self.start + self.values.len() {
            // Each term becomes a_j m_j^index times the denominator.
            if index > 0 {
                parallel::for_runs(&mut terms, 16, &|first, terms| {
                    self.monitor.check();
                    for (term, root) in terms.iter_mut().zip(&roots[first..]) {
                        *term *= root;
                    }
                });
                denominator *= &roots_denominator;
            }
            if index >= self.start {
                let value = &self.values[index - self.start];
                if terms.iter().sum::<BigInt>() * value.denom() != value.numer() * &denominator {
                    return false;
                }
            }
        }
        true
    }

    fn solve_by_elimination(&self) -> Option<Vec<BigRational>> {
        let roots = self.roots;
        let difference = |a: &BigRational, b: &BigRational| {
            self.monitor.check();
            fraction_sum(a, &-b)
        };
        // v_i - m_j v_(i-1) lacks the j-th term. So each pass takes one root out of all later
        // values, which leaves a triangular system, and zeros after it if the roots are all.
        let mut sums = self.values.to_vec();
        for (j, root) in roots.iter().enumerate() {
            for i in (j + 1..sums.len()).rev() {
                sums[i] = difference(&sums[i], &fraction_product(root, &sums[i - 1]));
            }
        }
        if !sums.split_off(roots.len()).iter().all(Zero::is_zero) {
            return None;
        }
        // Pass j multiplied each later term by its root's distance from m_j. Undo that.
        for j in (0..roots.len()).rev() {
            for later in j + 1..roots.len() {
                let distance = difference(&roots[later], &roots[j]);
                if distance.is_zero() {
                    return None;
                }
                sums[later] = fraction_product(&sums[later], &distance.recip());
                sums[j] = difference(&sums[j], &sums[later]);
            }
        }
        // These are the terms of v_start.
        for (sum, root) in sums.iter_mut().zip(roots) {
            *sum = fraction_product(sum, &root.pow(-(self.start as i32)));
        }
        Some(sums)
    }
}

/// `None` if the prime divides a denominator.
fn residues(ring: &PadicRing, fractions: &[BigRational]) -> Option<Residues> {
    fractions.iter().map(|fraction| ring.scalars.fraction(fraction)).collect()
}

/// The numerators over the least common denominator, and that denominator.
fn over_common_denominator(fractions: &[BigRational]) -> (Vec<BigInt>, BigInt) {
    let common = BigInt::from(common_denominator(&Vec::from_iter(fractions)));
    (fractions.iter().map(|x| &common / x.denom() * x.numer()).collect(), common)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn invert_and_elimination_agree_and_refuse_a_value_that_is_off() {
        let monitor = &Monitor::default();
        let start = 3;
        let fraction = |above: i32, below: i32| BigRational::new(above.into(), below.into());
        for count in [1, 2, 7, 20] {
            let roots = &Vec::from_iter((0..count).map(|j| fraction(2 * j + 1, 1 + j % 2)));
            let expected = Vec::from_iter((0..count).map(|j| fraction(7 - 5 * j, 3 + j)));
            let sum = |i| roots.iter().zip(&expected).map(|(m, c)| c * m.pow(i)).sum();
            let mut values: Vec<BigRational> = (3..3 + 2 * count).map(sum).collect();
            let sums = PowerSums { start, values: &values, roots, monitor };
            let ring = PadicRing::new(BigUint::from(1009u32).pow(12), KRONECKER_LENGTH, monitor);
            assert_eq!(sums.solve_modulo(&ring).as_ref(), Some(&expected));
            assert_eq!(sums.solve_by_elimination().as_ref(), Some(&expected));
            assert!(sums.are_given_by(&expected));

            values[2 * count as usize - 1] += fraction(1009, 1).pow(2000);
            let sums = PowerSums { start, values: &values, roots, monitor };
            assert_eq!(sums.coefficients(1009), None);
        }
    }
}
