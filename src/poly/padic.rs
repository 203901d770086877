//! Polynomials over the p-adic integers at a fixed precision, that is, modulo a power of a prime.
//!
//! Those numbers are no field and have no Fourier transform, so `poly::dense` does not serve. A
//! long product is one product of long integers here (Kronecker's substitution), and inverses of
//! series and long quotients are built on products by Newton's iteration.

use std::ops::Range;

use num_bigint::{BigInt, BigUint};
use num_traits::Zero;

use crate::base::monitor::Monitor;
use crate::field::Field;
use crate::field::big::BigField;
use crate::poly::dense::reversed;

/// A polynomial's reduced coefficients, from the constant up. It may end in zeros.
pub type Residues = Vec<BigUint>;

pub struct PadicRing<'m> {
    pub modulus: BigUint,
    /// The arithmetic of the coefficients. Its `inverse` fails for the multiples of the prime.
    pub scalars: BigField,
    pub monitor: &'m Monitor,
    kronecker_length: usize,
}

impl<'m> PadicRing<'m> {
    /// A product is Kronecker's if both factors have at least `kronecker_length` coefficients.
    /// Where that starts to pay depends on the sizes of the caller's numbers.
    pub fn new(modulus: BigUint, kronecker_length: usize, monitor: &'m Monitor) -> Self {
        Self { scalars: BigField::new(modulus.clone()), modulus, monitor, kronecker_length }
    }

    /// The ring modulo the square of this modulus.
    pub fn with_doubled_precision(&self) -> Self {
        Self::new(&self.modulus * &self.modulus, self.kronecker_length, self.monitor)
    }

    pub fn reduce(&self, numbers: &[BigUint]) -> Residues {
        numbers.iter().map(|number| number % &self.modulus).collect()
    }

    /// The integer of least absolute value with this residue.
    pub fn balanced(&self, residue: BigUint) -> BigInt {
        let complement = &self.modulus - &residue;
        if complement < residue { -BigInt::from(complement) } else { residue.into() }
    }

    /// Newton's step x(2 - ux) on an inverse x of the unit u that is right to half the precision.
    pub fn refine_inverse(&self, inverse: &mut BigUint, unit: &BigUint) {
        self.monitor.check();
        let scalars = &self.scalars;
        let correction = scalars.sub(&scalars.small(2), &scalars.mul(inverse, unit));
        *inverse = scalars.mul(inverse, &correction);
    }

    pub fn subtract(&self, mut minuend: Residues, subtrahend: &[BigUint]) -> Residues {
        minuend.resize(minuend.len().max(subtrahend.len()), BigUint::ZERO);
        for (a, b) in minuend.iter_mut().zip(subtrahend) {
            *a = self.scalars.sub(a, b);
        }
        minuend
    }

    pub fn derivative(&self, polynomial: &[BigUint]) -> Residues {
        let terms = polynomial.iter().zip(0u64..).skip(1);
        terms.map(|(coefficient, exponent)| coefficient * exponent % &self.modulus).collect()
    }

    pub fn multiply(&self, a: &[BigUint], b: &[BigUint]) -> Residues {
        self.part_of_product(a, b, 0..(a.len() + b.len()).saturating_sub(1))
    }

    /// The coefficients of `a * b` at these exponents, which may pass its degree. It costs at most
    /// one product of integers that are twice as long as the polynomials, and a division for each.
    pub fn part_of_product(
        &self,
        a: &[BigUint],
        b: &[BigUint],
        exponents: Range<usize>,
    ) -> Residues {
        self.monitor.check();
        let a = &a[..a.len().min(exponents.end)];
        let b = &b[..b.len().min(exponents.end)];
        if a.len().min(b.len()) < self.kronecker_length {
            self.schoolbook_product(a, b, exponents)
        } else {
            self.kronecker_product(a, b, exponents)
        }
    }

    fn schoolbook_product(
        &self,
        a: &[BigUint],
        b: &[BigUint],
        exponents: Range<usize>,
    ) -> Residues {
        let mut product = Vec::with_capacity(exponents.len());
        for exponent in exponents {
            self.monitor.check();
            let mut sum = BigUint::ZERO;
            for i in (exponent + 1).saturating_sub(b.len())..a.len().min(exponent + 1) {
                if !a[i].is_zero() {
                    sum += &a[i] * &b[exponent - i];
                }
            }
            product.push(sum % &self.modulus);
        }
        product
    }

    /// Evaluates both factors at a power of two, and reads the product off that of the values.
    fn kronecker_product(&self, a: &[BigUint], b: &[BigUint], exponents: Range<usize>) -> Residues {
        // No coefficient may carry into the next. Each is a sum of products of two residues.
        let bits = 2 * self.modulus.bits() + u64::from(a.len().min(b.len()).ilog2()) + 1;
        let width = bits.div_ceil(32) as usize;
        let mut digits = (packed(a, width) * packed(b, width)).to_u32_digits();
        digits.resize(width * exponents.end, 0);
        let coefficients = digits.chunks(width).skip(exponents.start);
        coefficients.map(|digits| BigUint::from_slice(digits) % &self.modulus).collect()
    }

    /// `1/series` to `length` terms, for a series that starts with one. It costs a few products.
    pub fn invert_series(&self, series: &[BigUint], length: usize) -> Residues {
        if length <= 1 {
            return vec![self.scalars.one(); length];
        }
        // If series * inverse = 1 + x^k error, then inverse * (1 - x^k error) is right to 2k terms.
        let mut inverse = self.invert_series(series, length.div_ceil(2));
        let error = self.part_of_product(series, &inverse, inverse.len()..length);
        for coefficient in self.part_of_product(&error, &inverse, 0..error.len()) {
            inverse.push(self.scalars.neg(&coefficient));
        }
        inverse
    }

    /// The quotient by a monic divisor.
    pub fn quotient(&self, dividend: &[BigUint], divisor: &[BigUint]) -> Residues {
        let length = (dividend.len() + 1).saturating_sub(divisor.len());
        // Read from the leading coefficients down, it is the start of a quotient of series.
        let dividend = reversed(dividend);
        let divisor = reversed(divisor);
        if length.min(divisor.len()) >= 2 * self.kronecker_length {
            let inverse = self.invert_series(&divisor, length);
            return reversed(&self.part_of_product(&dividend, &inverse, 0..length));
        }
        let mut quotient: Residues = Vec::with_capacity(length);
        for coefficient in &dividend[..length] {
            self.monitor.check();
            let known: BigUint = quotient.iter().rev().zip(&divisor[1..]).map(|(a, b)| a * b).sum();
            quotient.push(self.scalars.sub(coefficient, &(known % &self.modulus)));
        }
        reversed(&quotient)
    }

    /// The remainder by a monic divisor.
    pub fn remainder(&self, mut dividend: Residues, divisor: &[BigUint]) -> Residues {
        let length = dividend.len().min(divisor.len() - 1);
        let multiple = self.part_of_product(&self.quotient(&dividend, divisor), divisor, 0..length);
        dividend.truncate(length);
        self.subtract(dividend, &multiple)
    }
}

/// The polynomial's value at 2^(32 width).
fn packed(polynomial: &[BigUint], width: usize) -> BigUint {
    let mut digits = Vec::with_capacity(width * polynomial.len());
    for (exponent, coefficient) in polynomial.iter().enumerate() {
        digits.extend(coefficient.iter_u32_digits());
        digits.resize(width * (exponent + 1), 0);
    }
    BigUint::new(digits)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::field::random::Random;

    /// The first `length` coefficients of the product, by the definition.
    fn plain_product(a: &[BigUint], b: &[BigUint], length: usize, modulus: &BigUint) -> Residues {
        let mut product = vec![BigUint::ZERO; length + a.len() + b.len()];
        for (i, a) in a.iter().enumerate() {
            for (j, b) in b.iter().enumerate() {
                product[i + j] = (&product[i + j] + a * b) % modulus;
            }
        }
        product.truncate(length);
        product
    }

    #[test]
    fn products_inverses_and_divisions_agree_with_plain_arithmetic() {
        let monitor = Monitor::default();
        let random = &mut Random::new(1);
        for case in 0..120 {
            // The powers of 65521 all but fill their digits, which leaves carries no room.
            let modulus = BigUint::from([2u32, 257, 65521][case % 3]).pow(1 + case as u32 % 7);
            let ring = PadicRing::new(modulus.clone(), [1, 5, 100][case / 3 % 3], &monitor);
            let mut polynomial = || -> Residues {
                let length = random.below(30) as usize;
                if case % 4 == 0 {
                    return vec![&modulus - 1u32; length];
                }
                (0..length).map(|_| random.below_big(&modulus)).collect()
            };
            let a = polynomial();
            let b = polynomial();
            let length = (a.len() + b.len()).saturating_sub(1);
            let expected = plain_product(&a, &b, length + 3, &modulus);
            assert_eq!(ring.multiply(&a, &b), expected[..length]);
            for part in [length / 3..length / 2, length / 2..length + 3] {
                assert_eq!(ring.part_of_product(&a, &b, part.clone()), expected[part]);
            }

            let monic = [b, vec![1u32.into()]].concat();
            let series = reversed(&monic);
            let one = plain_product(&series, &ring.invert_series(&series, 21), 21, &modulus);
            assert!(one[0] == 1u32.into() && one[1..].iter().all(Zero::is_zero));

            let remainder = ring.remainder(a.clone(), &monic);
            let multiple = plain_product(&ring.quotient(&a, &monic), &monic, a.len(), &modulus);
            assert!(remainder.len() < monic.len());
            assert_eq!(ring.subtract(a, &remainder), multiple);
        }
    }

    #[test]
    fn a_refined_inverse_holds_at_twice_the_precision() {
        let monitor = Monitor::default();
        let mut ring = PadicRing::new(7u32.into(), 5, &monitor);
        let mut inverse = BigUint::from(5u32);
        for _ in 0..6 {
            ring = ring.with_doubled_precision();
            ring.refine_inverse(&mut inverse, &3u32.into());
            assert_eq!(&inverse * 3u32 % &ring.modulus, 1u32.into());
        }
    }
}
