//! Polynomials modulo a power of a prime, and Hensel's lifting of a factorisation to such a power.

use num_bigint::{BigInt, BigUint};
use num_traits::{One, Zero};

use crate::base::monitor::Monitor;
use crate::field::Field;
use crate::field::big::BigField;
use crate::field::word::WordField;
use crate::poly::dense::modulus::Modulus;
use crate::poly::dense::{Ring, reversed};

/// From this length on, a product is one product of long integers, and a quotient is Newton's.
const PACKED_LENGTH: usize = 24;

/// From the constant up. It may end in zeros.
pub type Residues = Vec<BigUint>;

/// The polynomials modulo one number.
pub struct Precision<'m> {
    pub modulus: BigUint,
    pub ring: BigField,
    pub monitor: &'m Monitor,
}

impl<'m> Precision<'m> {
    pub fn new(modulus: BigUint, monitor: &'m Monitor) -> Self {
        Self { ring: BigField::new(modulus.clone()), modulus, monitor }
    }

    /// The integer of least size with this residue.
    pub fn balanced(&self, residue: BigUint) -> BigInt {
        let complement = &self.modulus - &residue;
        if complement < residue { -BigInt::from(complement) } else { residue.into() }
    }

    pub fn multiply(&self, a: &[BigUint], b: &[BigUint]) -> Residues {
        self.monitor.check();
        let length = (a.len() + b.len()).saturating_sub(1);
        if a.len().min(b.len()) < PACKED_LENGTH {
            let mut sums = vec![BigUint::ZERO; length];
            for (shift, a) in a.iter().enumerate().filter(|term| !term.1.is_zero()) {
                sums[shift..].iter_mut().zip(b).for_each(|(sum, b)| *sum += a * b);
            }
            return sums.into_iter().map(|sum| sum % &self.modulus).collect();
        }
        let width = (2 * self.modulus.bits() + u64::from(length.ilog2()) + 1).div_ceil(32) as usize;
        let pack = |residues: &[BigUint]| {
            let mut digits = vec![0; width * residues.len()];
            for (slot, residue) in digits.chunks_mut(width).zip(residues) {
                slot.iter_mut().zip(residue.iter_u32_digits()).for_each(|(own, d)| *own = d);
            }
            BigUint::new(digits)
        };
        let mut digits = (pack(a) * pack(b)).to_u32_digits();
        digits.resize(width * length, 0);
        digits.chunks(width).map(|slot| BigUint::from_slice(slot) % &self.modulus).collect()
    }

    fn multiply_to(&self, a: &[BigUint], b: &[BigUint], length: usize) -> Residues {
        let mut product = self.multiply(&a[..a.len().min(length)], &b[..b.len().min(length)]);
        product.resize(length, BigUint::ZERO);
        product
    }

    fn subtract(&self, mut a: Residues, b: &[BigUint]) -> Residues {
        a.resize(a.len().max(b.len()), BigUint::ZERO);
        a.iter_mut().zip(b).for_each(|(a, b)| *a = self.ring.sub(a, b));
        a
    }

    /// `1/series` to `length` terms, for a series that starts with one.
    fn invert_series(&self, series: &[BigUint], length: usize) -> Residues {
        if length == 1 {
            return vec![BigUint::one()];
        }
        let mut inverse = self.invert_series(series, length.div_ceil(2));
        let error = self.multiply_to(series, &inverse, length).split_off(inverse.len());
        let correction = self.multiply_to(&error, &inverse, error.len());
        inverse.extend(self.subtract(Vec::new(), &correction));
        inverse
    }

    /// By a monic divisor.
    pub fn quotient(&self, dividend: &[BigUint], divisor: &[BigUint]) -> Residues {
        let length = (dividend.len() + 1).saturating_sub(divisor.len());
        let (above, below) = (reversed(dividend), reversed(divisor));
        if length.min(divisor.len()) >= 2 * PACKED_LENGTH {
            return reversed(&self.multiply_to(
                &above,
                &self.invert_series(&below, length),
                length,
            ));
        }
        let mut falling: Residues = Vec::with_capacity(length);
        for top in &above[..length] {
            self.monitor.check();
            let known: BigUint = falling.iter().rev().zip(&below[1..]).map(|(a, b)| a * b).sum();
            falling.push(self.ring.sub(top, &(known % &self.modulus)));
        }
        reversed(&falling)
    }

    /// `value - a b`, where the product is taken modulo a monic divisor.
    fn corrected(
        &self,
        value: &[BigUint],
        [a, b]: [&[BigUint]; 2],
        divisor: &[BigUint],
    ) -> Residues {
        let remainder = |mut dividend: Residues| {
            let length = dividend.len().min(divisor.len() - 1);
            let multiple = self.multiply_to(&self.quotient(&dividend, divisor), divisor, length);
            dividend.truncate(length);
            self.subtract(dividend, &multiple)
        };
        self.subtract(value.to_vec(), &remainder(self.multiply(a, &remainder(b.to_vec()))))
    }
}

/// Coprime monic factors, paired up into a tree.
pub struct Lifting {
    product: Residues,
    /// The halves, and the inverse of each modulo the other.
    below: Option<Box<([Lifting; 2], [Residues; 2])>>,
}

impl Lifting {
    pub fn new(ring: &Ring<WordField>, factors: &[Vec<u64>]) -> Self {
        let long = |words: &[u64]| words.iter().map(|&word| word.into()).collect();
        let below = (factors.len() > 1).then(|| {
            let halves: [_; 2] = factors.split_at(factors.len() / 2).into();
            let products = halves.map(|half| ring.product(half));
            let inverse = |side: usize| {
                let inverse = Modulus::new(ring, &products[1 - side]).inverse(&products[side]);
                long(&inverse.expect("the factors are coprime"))
            };
            Box::new((halves.map(|half| Self::new(ring, half)), [0, 1].map(inverse)))
        });
        Self { product: long(&ring.product(factors)), below }
    }

    /// Makes the factors multiply to the monic `product` modulo the square of the last modulus.
    /// The inverses lag a step behind, so that the last and longest step does not pay for them.
    pub fn lift(&mut self, product: Residues, last: &Precision, next: &Precision) {
        if let Some((halves, inverses)) = self.below.as_deref_mut() {
            let factors = [&halves[0].product, &halves[1].product];
            let [a, b] = [0, 1].map(|side| last.multiply(&inverses[side], factors[side]));
            let excess = last.subtract(a, &last.subtract(vec![BigUint::one()], &b));
            *inverses = [0, 1].map(|side| {
                last.corrected(&inverses[side], [&inverses[side], &excess], factors[1 - side])
            });
            // The error is a multiple of the last modulus, so mending it needs no longer numbers.
            let mut error = next.subtract(next.multiply(factors[0], factors[1]), &product);
            error.iter_mut().for_each(|value| *value /= &last.modulus);
            let changes = [0, 1]
                .map(|side| last.corrected(&[], [&inverses[1 - side], &error], factors[side]));
            for (half, change) in halves.iter_mut().zip(changes) {
                let mut lifted = half.product.clone();
                lifted.iter_mut().zip(change).for_each(|(own, more)| *own += more * &last.modulus);
                half.lift(lifted, last, next);
            }
        }
        self.product = product;
    }

    pub fn factors(&self) -> Vec<&Residues> {
        match &self.below {
            Some(below) => below.0.iter().flat_map(Self::factors).collect(),
            None => vec![&self.product],
        }
    }
}
