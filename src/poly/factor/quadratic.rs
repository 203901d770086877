//! Factors over Q(sqrt(d)), by Trager's norms.
//!
//! Once a shift has made the norm squarefree, each of its factors over Q holds one irreducible
//! factor. That one is a gcd, which is left to be taken modulo primes.

use num_bigint::BigInt;
use num_traits::Zero;

use super::{HIGHEST_DEGREE, Integers, factors, primitive};
use crate::base::monitor::Monitor;
use crate::field::Field;
use crate::field::primes::primes_from;
use crate::field::word::WordField;
use crate::poly::dense::Ring;

/// A polynomial from the constant up, with `[a, b]` for a + b sqrt(d).
pub type Surds = Vec<[BigInt; 2]>;

/// For each irreducible factor of a squarefree polynomial, some polynomials whose gcd it is. With
/// no radicand, that is the factor alone. `None` if the degree is too high.
pub fn sieves(
    polynomial: Surds,
    radicand: Option<&BigInt>,
    monitor: &Monitor,
) -> Option<Vec<Vec<Surds>>> {
    if let Some(radicand) = radicand
        && polynomial.iter().any(|[_, root]| !root.is_zero())
    {
        return by_norm(polynomial, radicand, monitor);
    }
    let rational = primitive(polynomial.into_iter().map(|[a, _]| a).collect());
    let mut sieves = Vec::new();
    for factor in factors(&rational, monitor)? {
        match radicand {
            // What is irreducible over Q splits only into two conjugates, so its degree is even.
            Some(radicand) if factor.len() % 2 == 1 => {
                sieves.extend(by_norm(surds(factor), radicand, monitor)?)
            }
            _ => sieves.push(vec![surds(factor)]),
        }
    }
    Some(sieves)
}

pub(super) fn surds(polynomial: Integers) -> Surds {
    polynomial.into_iter().map(|a| [a, BigInt::ZERO]).collect()
}

fn by_norm(polynomial: Surds, radicand: &BigInt, monitor: &Monitor) -> Option<Vec<Vec<Surds>>> {
    if 2 * polynomial.len() > HIGHEST_DEGREE {
        return None;
    }
    // Only finitely many shifts are bad. A norm that is squarefree modulo a prime is so over Q.
    for (shift, prime) in (0..).zip(primes_from(1 << 30)) {
        let moved = shifted(polynomial.clone(), shift, radicand, monitor);
        let norm = primitive(norm(&moved, radicand, monitor));
        let ring = Ring::new(WordField::new(prime), monitor);
        let image = ring.trimmed(norm.iter().map(|c| ring.field.integer(c)).collect());
        if image.len() == norm.len() && ring.is_squarefree(&image) {
            let sieve = |factor| {
                vec![polynomial.clone(), shifted(surds(factor), -shift, radicand, monitor)]
            };
            return Some(factors(&norm, monitor)?.into_iter().map(sieve).collect());
        }
    }
    None
}

/// The polynomial at `x + shift sqrt(d)`.
pub(super) fn shifted(
    mut polynomial: Surds,
    shift: i64,
    radicand: &BigInt,
    monitor: &Monitor,
) -> Surds {
    if shift == 0 {
        return polynomial;
    }
    // Horner's rule, once for each coefficient, with (a + b sqrt(d)) s sqrt(d) = b d s + a s
    // sqrt(d).
    let times = radicand * shift;
    for done in 0..polynomial.len() - 1 {
        monitor.check();
        for index in (done..polynomial.len() - 1).rev() {
            let [a, b] = &polynomial[index + 1];
            let rational = b * &times;
            let root = a * shift;
            polynomial[index][0] += rational;
            polynomial[index][1] += root;
        }
    }
    polynomial
}

/// The product with its conjugate.
pub(super) fn norm(polynomial: &Surds, radicand: &BigInt, monitor: &Monitor) -> Integers {
    let mut norm = vec![BigInt::ZERO; 2 * polynomial.len() - 1];
    for (shift, [a, b]) in polynomial.iter().enumerate() {
        monitor.check();
        let b = b * radicand;
        for (sum, [c, d]) in norm[shift..].iter_mut().zip(polynomial) {
            *sum += a * c - &b * d;
        }
    }
    norm
}
