//! From the roots of the auxiliary polynomial modulo p to the monomials, by Loos's p-adic method
//! (Ben-Or and Tiwari, Figure 2, steps 4 and 5; Kaltofen and Lakshman, §6).
//!
//! The polynomial's exact coefficients swell, so Newton's step works from the values
//! v_i = a_1 m_1^i + ... + a_t m_t^i instead. Let B have roots that fall short of the m_j by d_j.
//! Applied to the values as a recurrence, it leaves power sums with the weights a_j d_j B'(m_j), to
//! first order. So a step is three transposed Vandermonde systems on one product tree.

use num_bigint::BigUint;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::auxiliary_polynomial::RootFailure;
use super::monomials::{
    Monomial, divide_out, monomial_quotient, monomial_value, monomial_with_value,
};
use super::points::Sequence;
use super::transposed_vandermonde::{KRONECKER_LENGTH, ProductTree};
use crate::base::monitor::Monitor;
use crate::field::{Field, lift};
use crate::poly::padic::PadicRing;

/// A residue is taken for a number if that leaves so many bits of the modulus unused.
pub const MARGIN_BITS: u64 = 32;
/// Beyond this precision, the quadratic search for a fraction is the last resort.
const QUICK_FRACTION_BITS: u64 = 1 << 14;
/// A coefficient may hide so many factors of a prime in a value's denominator.
const SPARE_EXPONENT: i64 = 64;

pub struct LiftedRoots {
    pub prime: u64,
    /// The roots modulo the prime.
    pub residues: Vec<u64>,
    /// The power of the prime that was reached.
    pub precision: u64,
    pub monomials: Vec<Monomial>,
}

/// The monomials of a sequence whose auxiliary polynomial modulo `prime` has just the roots
/// `residues`. Lifting stops as soon as each root is a product of powers of the variables' `bases`.
pub fn lift_roots(
    sequence: &Sequence<BigRational>,
    prime: u64,
    residues: Vec<u64>,
    bases: &[u64],
    monitor: &Monitor,
) -> Result<LiftedRoots, RootFailure> {
    let values = &sequence.values;
    if residues.is_empty() {
        if !values.iter().all(Zero::is_zero) {
            return Err(RootFailure::BadPrime);
        }
        return Ok(LiftedRoots { prime, residues, precision: 1, monomials: Vec::new() });
    }
    let mut newton = NewtonIteration::new(values, prime, &residues, monitor)?;

    // By Cramer and Hadamard, no root is a quotient of numbers longer than the Hankel minors. Nor
    // does a higher power of the prime hide a term, unless the next minor is zero.
    let longest = values.iter().map(|value| value.numer().bits()).max().unwrap_or(0);
    let height = longest + values.iter().map(|value| value.denom().bits()).sum::<u64>();
    let order = (values.len() / 2).min(residues.len() + 1) as u64;
    let enough_bits = 2 * order * (height + u64::from(order.ilog2()) + 1) + 4 * MARGIN_BITS;

    let denominator = likely_denominator(sequence, bases, monitor);
    let recogniser = Recogniser { bases, denominator, height, monitor };
    let mut precision = 1;
    while newton.ring.modulus.bits() < enough_bits {
        newton.double_precision()?;
        precision *= 2;
        let modulus = &newton.ring.modulus;
        let monomials = newton.roots.iter().map(|root| recogniser.monomial(root, modulus));
        if let Some(monomials) = monomials.collect() {
            return Ok(LiftedRoots { prime, residues, precision, monomials });
        }
    }
    Err(RootFailure::NoMonomials)
}

/// The roots modulo a power of p that is squared at each step.
struct NewtonIteration<'a> {
    values: &'a [BigRational],
    ring: PadicRing<'a>,
    roots: Vec<BigUint>,
    /// The inverse of each value's denominator.
    reciprocals: Vec<BigUint>,
    /// The inverse of each a_j B'(m_j)^2, to half the precision. The first step finds them.
    scales: Vec<BigUint>,
}

impl<'a> NewtonIteration<'a> {
    fn new(
        values: &'a [BigRational],
        prime: u64,
        residues: &[u64],
        monitor: &'a Monitor,
    ) -> Result<Self, RootFailure> {
        let ring = PadicRing::new(prime.into(), KRONECKER_LENGTH, monitor);
        let mut reciprocals = Vec::with_capacity(values.len());
        for value in values {
            let denominator = ring.scalars.integer(value.denom());
            reciprocals.push(ring.scalars.inverse(&denominator).ok_or(RootFailure::BadPrime)?);
        }
        let roots = residues.iter().map(|&residue| residue.into()).collect();
        Ok(Self { values, ring, roots, reciprocals, scales: Vec::new() })
    }

    /// Fails if the roots do not account for all values, since p has hidden a term.
    fn double_precision(&mut self) -> Result<(), RootFailure> {
        let coarse = &self.ring;
        let fine = coarse.with_doubled_precision();
        let count = self.roots.len();
        let mut values = Vec::with_capacity(self.values.len());
        for (value, reciprocal) in self.values.iter().zip(&mut self.reciprocals) {
            fine.refine_inverse(reciprocal, &fine.scalars.integer(value.denom()));
            values.push(fine.scalars.mul(&fine.scalars.integer(value.numer()), reciprocal));
        }

        // B annihilates the values at the coarse precision, so what it leaves is a multiple of the
        // coarse modulus. After division by that, the coarse precision serves for the rest.
        let b = ProductTree::new(&fine, &self.roots).product;
        let mut errors = fine.part_of_product(&values, &b, count..values.len());
        for error in &mut errors {
            let (quotient, remainder) = error.div_rem(&coarse.modulus);
            if !remainder.is_zero() {
                return Err(RootFailure::BadPrime);
            }
            *error = quotient;
        }

        // The values give each a_j B'(m_j), and the errors each a_j d_j B'(m_j)^2.
        let tree = ProductTree::new(coarse, &self.roots);
        let weights = tree.scaled_weights(coarse, &coarse.reduce(&values[..count]));
        let slopes = tree.derivative_at_nodes(coarse);
        let scaled_offsets = tree.scaled_weights(coarse, &errors);
        for j in 0..count {
            let unit = coarse.scalars.mul(&weights[j], &slopes[j]);
            if let Some(scale) = self.scales.get_mut(j) {
                coarse.refine_inverse(scale, &unit);
            } else {
                self.scales.push(coarse.scalars.inverse(&unit).ok_or(RootFailure::BadPrime)?);
            }
            let offset = coarse.scalars.mul(&scaled_offsets[j], &self.scales[j]);
            self.roots[j] += offset * &coarse.modulus;
        }
        self.ring = fine;
        Ok(())
    }
}

/// A monomial that is likely to clear the roots' denominators, and its value.
struct Denominator {
    monomial: Monomial,
    value: BigUint,
}

/// The last value v_i holds the i-th power of each root's denominator, but for what cancels.
/// `None` if no base divides the denominator of v_i.
fn likely_denominator(
    sequence: &Sequence<BigRational>,
    bases: &[u64],
    monitor: &Monitor,
) -> Option<Denominator> {
    let mut last = sequence.values.last()?.denom().magnitude().clone();
    let last_index = sequence.end() as i64 - 1;
    let mut monomial = Vec::new();
    for &base in bases {
        let times = divide_out(&mut last, base, monitor);
        monomial.push(if times == 0 { 0 } else { times / last_index + SPARE_EXPONENT });
    }
    let value = monomial_value(&monomial, bases).numer().magnitude().clone();
    if value.is_one() { None } else { Some(Denominator { monomial, value }) }
}

/// Tells a monomial from its value modulo a power of p. A root is a fraction if its monomial has
/// negative exponents.
struct Recogniser<'a> {
    bases: &'a [u64],
    denominator: Option<Denominator>,
    /// The bits of the values over a common denominator.
    height: u64,
    monitor: &'a Monitor,
}

impl Recogniser<'_> {
    /// The cheap guesses come first.
    fn monomial(&self, root: &BigUint, modulus: &BigUint) -> Option<Monomial> {
        if let Some(monomial) = self.as_integer(root.clone(), modulus) {
            return Some(monomial);
        }
        if let Some(denominator) = &self.denominator
            && let Some(numerator) = self.as_integer(root * &denominator.value % modulus, modulus)
        {
            return Some(monomial_quotient(&numerator, &denominator.monomial));
        }
        if modulus.bits() <= QUICK_FRACTION_BITS || modulus.bits() > 2 * self.height {
            return self.as_fraction(root, modulus);
        }
        None
    }

    fn as_integer(&self, root: BigUint, modulus: &BigUint) -> Option<Monomial> {
        if root.bits() + MARGIN_BITS >= modulus.bits() {
            return None;
        }
        monomial_with_value(root, self.bases, self.monitor)
    }

    fn as_fraction(&self, root: &BigUint, modulus: &BigUint) -> Option<Monomial> {
        let (numerator, denominator) = lift::small_fraction(root, modulus, MARGIN_BITS)?.into_raw();
        let numerator = monomial_with_value(numerator.to_biguint()?, self.bases, self.monitor)?;
        let denominator = monomial_with_value(denominator.to_biguint()?, self.bases, self.monitor)?;
        Some(monomial_quotient(&numerator, &denominator))
    }
}
