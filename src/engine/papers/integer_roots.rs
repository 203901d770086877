//! The roots of the auxiliary polynomial by Loos's p-adic method (Ben-Or and Tiwari, Figure 2;
//! Kaltofen and Lakshman, §6), and their factors.
//!
//! The polynomial's own coefficients swell, so it is only ever computed modulo p^(2^i). No bound on
//! the roots is needed: lifting stops when each is a product of powers of the variables' primes.

use num_bigint::BigUint;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::power_sums::auxiliary_polynomial;
use crate::field::{BigField, Field, WordField, lift, slices};
use crate::monitor::Monitor;

/// Below this precision a residue could be such a product by chance.
const LEAST_BITS: u64 = 96;

pub struct Lifted {
    /// The roots modulo p.
    pub residues: Vec<u64>,
    /// The power of p that was reached.
    pub precision: u64,
    pub monomials: Vec<Vec<i64>>,
}

pub enum Failure {
    /// p divides the discriminant, or a coefficient.
    BadPrime,
    /// The values are no power sums of monomials.
    NoMonomials,
}

/// For the first 2t values of a sequence of rank t.
pub fn lift_roots(
    values: &[BigRational],
    p: u64,
    primes: &[u64],
    monitor: &Monitor,
) -> Result<Lifted, Failure> {
    let field = WordField::new(p);
    let reduced = polynomial_modulo(&field, values, monitor)?;
    let residues = search(&field, &reduced, monitor);
    if residues.len() < values.len() / 2 {
        return Err(Failure::NoMonomials);
    }
    let height = values.iter().map(|value| value.numer().bits() + value.denom().bits()).max();
    let (mut modulus, mut precision) = (BigUint::from(p), 1);
    let mut roots: Vec<BigUint> = residues.iter().map(|&residue| residue.into()).collect();
    while modulus.bits() < 4 * height.unwrap_or(0) + 2 * LEAST_BITS {
        (modulus, precision) = (&modulus * &modulus, 2 * precision);
        let ring = BigField::new(modulus.clone());
        let polynomial = polynomial_modulo(&ring, values, monitor)?;
        let derivative: Vec<_> =
            polynomial.iter().zip(0u64..).skip(1).map(|(c, e)| c * e % &modulus).collect();
        let [errors, slopes] = [&polynomial, &derivative].map(|p| slices::horner(&ring, p, &roots));
        for ((root, error), slope) in roots.iter_mut().zip(errors).zip(slopes) {
            monitor.check();
            *root = ring.sub(root, &ring.divide(&error, &slope).ok_or(Failure::BadPrime)?);
        }
        if modulus.bits() >= LEAST_BITS
            && let Some(monomials) =
                roots.iter().map(|root| monomial(root, &modulus, primes, monitor)).collect()
        {
            return Ok(Lifted { residues, precision, monomials });
        }
    }
    Err(Failure::NoMonomials)
}

fn polynomial_modulo<F: Field>(
    ring: &F,
    values: &[BigRational],
    monitor: &Monitor,
) -> Result<Vec<F::Elem>, Failure> {
    let residues: Option<Vec<_>> = values.iter().map(|value| ring.fraction(value)).collect();
    let polynomial = residues.and_then(|residues| auxiliary_polynomial(ring, &residues, monitor));
    polynomial.filter(|found| found.len() - 1 == values.len() / 2).ok_or(Failure::BadPrime)
}

/// Step 3: every residue is tried.
fn search(field: &WordField, polynomial: &[u64], monitor: &Monitor) -> Vec<u64> {
    const BATCH: u64 = 1 << 14;
    let batch = |first: u64| {
        monitor.check();
        let points: Vec<_> = (first..field.prime().min(first + BATCH)).collect();
        let values = slices::horner(field, polynomial, &points);
        points.into_iter().zip(values).filter(|pair| pair.1 == 0).map(|pair| pair.0)
    };
    (0..field.prime()).step_by(BATCH as usize).flat_map(batch).collect()
}

/// A root is a fraction if its monomial has negative exponents.
fn monomial(
    root: &BigUint,
    modulus: &BigUint,
    primes: &[u64],
    monitor: &Monitor,
) -> Option<Vec<i64>> {
    exponents(root.clone(), primes, monitor).or_else(|| {
        let fraction = lift::small_fraction(root, modulus, LEAST_BITS / 2)?;
        let [above, below] = [fraction.numer(), fraction.denom()]
            .map(|part| exponents(part.to_biguint()?, primes, monitor));
        Some(above?.into_iter().zip(below?).map(|(up, down)| up - down).collect())
    })
}

/// Figure 1, step 5: the exponents with which the primes make up the number, if they do.
pub fn exponents(mut number: BigUint, primes: &[u64], monitor: &Monitor) -> Option<Vec<i64>> {
    (!number.is_zero()).then_some(())?;
    let exponent = |&prime: &u64| {
        // Squaring the divisor keeps a high exponent from taking as many divisions.
        let (mut powers, mut exponent) = (vec![BigUint::from(prime)], 0);
        while let Some(power) = powers.pop() {
            monitor.check();
            let (quotient, rest) = number.div_rem(&power);
            if rest.is_zero() {
                (number, exponent) = (quotient, exponent + (1 << powers.len()));
                powers.extend([power.clone(), &power * &power]);
            }
        }
        exponent
    };
    let exponents = primes.iter().map(exponent).collect();
    number.is_one().then_some(exponents)
}
