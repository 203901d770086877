//! From the roots of the auxiliary polynomial modulo p to the monomials: Loos's p-adic method
//! (Ben-Or and Tiwari, Figure 2; Kaltofen and Lakshman, §6), and the factors of a root.
//!
//! The polynomial's own coefficients swell, so Newton's step works from the values. If B has roots
//! that are off by d_j, applying it to the values leaves power sums with the weights c_j d_j B'(m_j).
//! So a step is three transposed Vandermonde systems on one product tree.

use num_bigint::BigUint;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::auxiliary_polynomial::Failure;
use super::transposed_vandermonde::{KRONECKER_LENGTH, ProductTree};
use crate::base::monitor::Monitor;
use crate::field::{Field, lift};
use crate::poly::padic::PadicRing;

/// A residue is taken for a number if that leaves so many bits of the modulus unused.
pub const MARGIN: u64 = 32;
/// Beyond this precision, the quadratic search for a fraction is the last resort.
const QUICK_FRACTION_BITS: u64 = 1 << 14;
/// A coefficient may hide so many factors of a prime in a value's denominator.
const SPARE_EXPONENT: i64 = 64;

pub struct Lifted {
    pub prime: u64,
    /// The roots modulo the prime.
    pub residues: Vec<u64>,
    /// The power of the prime that was reached.
    pub precision: u64,
    pub monomials: Vec<Vec<i64>>,
}

/// The roots modulo a power of p that is squared at each step.
struct Newton<'a> {
    values: &'a [BigRational],
    modulo: PadicRing<'a>,
    roots: Vec<BigUint>,
    /// The inverse of each value's denominator.
    reciprocals: Vec<BigUint>,
    /// The inverse of each c_j B'(m_j)^2, to half the precision. The first step finds them.
    scales: Vec<BigUint>,
}

impl Newton<'_> {
    /// `None` if the roots do not account for all values, since p has hidden a term.
    fn step(&mut self) -> Option<()> {
        let (coarse, fine, count) =
            (&self.modulo, self.modulo.with_doubled_precision(), self.roots.len());
        let residue = |(value, reciprocal): (&BigRational, &mut BigUint)| {
            fine.refine_inverse(reciprocal, &fine.scalars.integer(value.denom()));
            fine.scalars.mul(&fine.scalars.integer(value.numer()), reciprocal)
        };
        let values: Vec<_> = self.values.iter().zip(&mut self.reciprocals).map(residue).collect();
        let product = ProductTree::new(&fine, &self.roots).product;
        let errors = fine.part_of_product(&values, &product, count..values.len());
        let exact =
            |error: &BigUint| Some(error.div_rem(&coarse.modulus)).filter(|x| x.1.is_zero());
        let errors =
            errors.iter().map(|error| Some(exact(error)?.0)).collect::<Option<Vec<_>>>()?;

        let (ring, tree) = (&coarse.scalars, ProductTree::new(coarse, &self.roots));
        let weights = tree.scaled_weights(coarse, &coarse.reduce(&values[..count]));
        let units =
            weights.iter().zip(tree.derivative_at_nodes(coarse)).map(|(a, b)| ring.mul(a, &b));
        if self.scales.is_empty() {
            self.scales = units.map(|unit| ring.inverse(&unit)).collect::<Option<_>>()?;
        } else {
            self.scales.iter_mut().zip(units).for_each(|(x, unit)| coarse.refine_inverse(x, &unit));
        }
        let offsets = tree.scaled_weights(coarse, &errors);
        for ((root, offset), scale) in self.roots.iter_mut().zip(&offsets).zip(&self.scales) {
            *root += ring.mul(offset, scale) * &coarse.modulus;
        }
        self.modulo = fine;
        Some(())
    }
}

/// For values from v_start on, whose auxiliary polynomial modulo `prime` has just these roots.
/// Lifting stops as soon as each is a product of powers of the variables' `bases`.
pub fn lift_roots(
    (start, values): (usize, &[BigRational]),
    (prime, residues): (u64, Vec<u64>),
    bases: &[u64],
    monitor: &Monitor,
) -> Result<Lifted, Failure> {
    let mut lifted = Lifted { prime, residues, precision: 1, monomials: Vec::new() };
    if lifted.residues.is_empty() {
        return values.iter().all(Zero::is_zero).then_some(lifted).ok_or(Failure::BadPrime);
    }
    let modulo = PadicRing::new(prime.into(), KRONECKER_LENGTH, monitor);
    let reciprocal =
        |value: &BigRational| modulo.scalars.inverse(&modulo.scalars.integer(value.denom()));
    let reciprocals = values.iter().map(reciprocal).collect::<Option<_>>();
    let mut newton = Newton {
        values,
        reciprocals: reciprocals.ok_or(Failure::BadPrime)?,
        modulo,
        roots: lifted.residues.iter().map(|&residue| residue.into()).collect(),
        scales: Vec::new(),
    };
    // By Cramer and Hadamard, no root is a quotient of numbers longer than the Hankel minors. Nor
    // does a higher power of the prime hide a term, unless the next minor is zero.
    let longest = values.iter().map(|value| value.numer().bits()).max().unwrap_or(0);
    let height = longest + values.iter().map(|value| value.denom().bits()).sum::<u64>();
    let order = (values.len() / 2).min(newton.roots.len() + 1) as u64;
    let enough = 2 * order * (height + u64::from(order.ilog2()) + 1) + 4 * MARGIN;
    let denominator = Denominator::of(start, values, bases, monitor);
    while newton.modulo.modulus.bits() < enough {
        newton.step().ok_or(Failure::BadPrime)?;
        lifted.precision *= 2;
        let modulus = &newton.modulo.modulus;
        let tries_fractions = modulus.bits() <= QUICK_FRACTION_BITS || modulus.bits() > 2 * height;
        let monomial = |root: &BigUint| {
            as_integer(root.clone(), modulus, bases, monitor)
                .or_else(|| denominator.as_ref()?.monomial(root, modulus, bases, monitor))
                .or_else(|| tries_fractions.then(|| as_fraction(root, modulus, bases, monitor))?)
        };
        if let Some(monomials) = newton.roots.iter().map(monomial).collect() {
            return Ok(Lifted { monomials, ..lifted });
        }
    }
    Err(Failure::NoMonomials)
}

/// A monomial's value that is likely to clear the roots' denominators.
struct Denominator {
    exponents: Vec<i64>,
    value: BigUint,
}

impl Denominator {
    /// The i-th root of what the bases make up in the denominator of the last value, v_i.
    fn of(start: usize, values: &[BigRational], bases: &[u64], monitor: &Monitor) -> Option<Self> {
        let mut last = values.last()?.denom().magnitude().clone();
        let exponent = |&base: &u64| match divide_out(&mut last, base, monitor) {
            0 => 0,
            times => times / (start + values.len() - 1) as i64 + SPARE_EXPONENT,
        };
        let exponents: Vec<_> = bases.iter().map(exponent).collect();
        let value = monomial_value(&exponents, bases).into_raw().0.into_parts().1;
        (!value.is_one()).then_some(Self { exponents, value })
    }

    fn monomial(
        &self,
        root: &BigUint,
        modulus: &BigUint,
        bases: &[u64],
        monitor: &Monitor,
    ) -> Option<Vec<i64>> {
        let above = as_integer(root * &self.value % modulus, modulus, bases, monitor)?;
        Some(above.iter().zip(&self.exponents).map(|(up, down)| up - down).collect())
    }
}

fn as_integer(
    root: BigUint,
    modulus: &BigUint,
    bases: &[u64],
    monitor: &Monitor,
) -> Option<Vec<i64>> {
    (root.bits() + MARGIN < modulus.bits()).then(|| exponents(root, bases, monitor))?
}

/// A root is a fraction if its monomial has negative exponents.
fn as_fraction(
    root: &BigUint,
    modulus: &BigUint,
    bases: &[u64],
    monitor: &Monitor,
) -> Option<Vec<i64>> {
    let fraction = lift::small_fraction(root, modulus, MARGIN)?;
    let [above, below] = [fraction.numer(), fraction.denom()]
        .map(|part| exponents(part.to_biguint()?, bases, monitor));
    Some(above?.into_iter().zip(below?).map(|(up, down)| up - down).collect())
}

/// The monomial at the point whose coordinates are these distinct primes.
pub fn monomial_value(exponents: &[i64], bases: &[u64]) -> BigRational {
    let [above, below] = [1, -1].map(|sign| {
        let power = |(&base, e): (&u64, &i64)| {
            num_traits::Pow::pow(BigUint::from(base), (sign * e).max(0) as u64)
        };
        bases.iter().zip(exponents).map(power).product::<BigUint>().into()
    });
    BigRational::new_raw(above, below)
}

/// Figure 1, step 5: the exponents with which the primes make up the number, if they do.
pub fn exponents(mut number: BigUint, primes: &[u64], monitor: &Monitor) -> Option<Vec<i64>> {
    (!number.is_zero()).then_some(())?;
    let exponents = primes.iter().map(|&prime| divide_out(&mut number, prime, monitor)).collect();
    number.is_one().then_some(exponents)
}

/// Divides a number that is not zero by the prime as often as it can, and says how often.
pub fn divide_out(number: &mut BigUint, prime: u64, monitor: &Monitor) -> i64 {
    if prime == 2 {
        let twos = number.trailing_zeros().unwrap_or(0);
        *number >>= twos;
        return twos as i64;
    }
    // Squaring the divisor keeps a high exponent from taking as many divisions.
    let (mut powers, mut exponent) = (vec![BigUint::from(prime)], 0);
    while let Some(power) = powers.pop() {
        monitor.check();
        let (quotient, rest) = number.div_rem(&power);
        if rest.is_zero() {
            (*number, exponent) = (quotient, exponent + (1 << powers.len()));
            powers.extend([power.clone(), &power * &power]);
        }
    }
    exponent
}
