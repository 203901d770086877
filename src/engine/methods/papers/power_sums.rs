//! Step 6 of Ben-Or and Tiwari's Figure 1: the exact coefficients a_j of values that are power
//! sums v_i = a_1 m_1^i + ... + a_t m_t^i, and the proof that they give every value.

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::integer_roots::MARGIN;
use super::transposed_vandermonde::{KRONECKER_LENGTH, ProductTree};
use crate::base::monitor::Monitor;
use crate::base::parallel;
use crate::field::exact::{fraction_product, fraction_sum};
use crate::field::{Field, lift};
use crate::poly::padic::PadicRing;

/// The precisions at which the system is solved. With longer coefficients than these hold, a
/// product of packed polynomials costs more than plain elimination does.
const PRECISIONS: [u32; 4] = [1 << 7, 1 << 9, 1 << 11, 1 << 13];

/// The values from v_start on, and the distinct m_j.
pub struct PowerSums<'a> {
    pub start: usize,
    pub values: &'a [BigRational],
    pub roots: &'a [BigRational],
    pub monitor: &'a Monitor,
}

impl PowerSums<'_> {
    /// The coefficients, if they give every value. The roots are distinct modulo `prime`.
    pub fn coefficients(&self, prime: u64) -> Option<Vec<BigRational>> {
        if self.values.iter().all(Zero::is_zero) {
            return Some(vec![BigRational::zero(); self.roots.len()]);
        }
        (!self.roots.is_empty()).then_some(())?;
        let guess = |bits: u32| {
            let modulus = BigUint::from(prime).pow(bits / prime.ilog2());
            self.by_invert(&PadicRing::new(modulus, KRONECKER_LENGTH, self.monitor))
                .filter(|found| self.fits(found))
        };
        PRECISIONS.into_iter().find_map(guess).or_else(|| self.by_elimination())
    }

    /// Kaltofen and Lakshman's algorithm Invert (§5), if the results are short enough to tell.
    fn by_invert(&self, modulo: &PadicRing) -> Option<Vec<BigRational>> {
        let (ring, modulus) = (&modulo.scalars, &modulo.modulus);
        let [roots, values] = [self.roots, &self.values[..self.roots.len()]]
            .map(|all| all.iter().map(|x| ring.fraction(x)).collect::<Option<Vec<_>>>());
        let (roots, values) = (roots?, values?);
        let tree = ProductTree::new(modulo, &roots);
        let coefficient = |((weight, slope), root): ((BigUint, BigUint), &BigUint)| {
            self.monitor.check();
            let scale = ring.mul(&slope, &ring.power(root, self.start as u64));
            let residue = ring.divide(&weight, &scale)?;
            let integer = lift::small_integer(&residue, modulus, MARGIN).map(Into::into);
            integer.or_else(|| lift::small_fraction(&residue, modulus, MARGIN))
        };
        let weights = tree.scaled_weights(modulo, &values);
        weights
            .into_iter()
            .zip(tree.derivative_at_nodes(modulo))
            .zip(&roots)
            .map(coefficient)
            .collect()
    }

    /// Exactly, and in integers, since fractions would take a gcd for every term.
    fn fits(&self, coefficients: &[BigRational]) -> bool {
        let ((roots, step), (mut terms, mut scale)) = (cleared(self.roots), cleared(coefficients));
        (0..self.start + self.values.len()).all(|index| {
            if index > 0 {
                parallel::for_runs(&mut terms, 16, &|start, terms| {
                    self.monitor.check();
                    terms.iter_mut().zip(&roots[start..]).for_each(|(term, root)| *term *= root);
                });
                scale *= &step;
            }
            index.checked_sub(self.start).map(|index| &self.values[index]).is_none_or(|value| {
                terms.iter().sum::<BigInt>() * value.denom() == value.numer() * &scale
            })
        })
    }

    fn by_elimination(&self) -> Option<Vec<BigRational>> {
        let (roots, mut sums) = (self.roots, self.values.to_vec());
        let less = |a: &BigRational, b: &BigRational| {
            self.monitor.check();
            fraction_sum(a, &-b)
        };
        // Each pass takes one root out of all later values, which leaves a triangular system.
        for (step, root) in roots.iter().enumerate() {
            for index in (step + 1..sums.len()).rev() {
                sums[index] = less(&sums[index], &fraction_product(root, &sums[index - 1]));
            }
        }
        sums.split_off(roots.len()).iter().all(Zero::is_zero).then_some(())?;
        for step in (0..roots.len()).rev() {
            for later in step + 1..roots.len() {
                let gap = Some(less(&roots[later], &roots[step])).filter(|gap| !gap.is_zero())?;
                sums[later] = fraction_product(&sums[later], &gap.recip());
                sums[step] = less(&sums[step], &sums[later]);
            }
        }
        let at_zero =
            |(sum, root): (_, &BigRational)| fraction_product(sum, &root.pow(-(self.start as i32)));
        Some(sums.iter().zip(roots).map(at_zero).collect())
    }
}

/// The numerators over the least common denominator, and that.
fn cleared(fractions: &[BigRational]) -> (Vec<BigInt>, BigInt) {
    let common = fractions.iter().fold(BigUint::one(), |common, fraction| {
        let own = fraction.denom().magnitude();
        own / lift::gcd(&common, own) * common
    });
    let common = BigInt::from(common);
    (fractions.iter().map(|x| &common / x.denom() * x.numer()).collect(), common)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn invert_and_elimination_agree_and_refuse_a_value_that_is_off() {
        let (monitor, start) = (&Monitor::default(), 3);
        let fraction = |above: i32, below: i32| BigRational::new(above.into(), below.into());
        for count in [1, 2, 7, 20] {
            let roots = &Vec::from_iter((0..count).map(|j| fraction(2 * j + 1, 1 + j % 2)));
            let expected = Vec::from_iter((0..count).map(|j| fraction(7 - 5 * j, 3 + j)));
            let sum = |i| roots.iter().zip(&expected).map(|(m, c)| c * m.pow(i)).sum();
            let mut values: Vec<BigRational> = (3..3 + 2 * count).map(sum).collect();
            let sums = PowerSums { start, values: &values, roots, monitor };
            let modulo = PadicRing::new(BigUint::from(1009u32).pow(12), KRONECKER_LENGTH, monitor);
            assert_eq!(sums.by_invert(&modulo).as_ref(), Some(&expected));
            assert_eq!(sums.by_elimination().as_ref(), Some(&expected));
            assert!(sums.fits(&expected));
            values[2 * count as usize - 1] += fraction(1009, 1).pow(2000);
            assert_eq!(
                PowerSums { start, values: &values, roots, monitor }.coefficients(1009),
                None
            );
        }
    }
}
