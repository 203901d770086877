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
    if let Some(radicand) = radicand.filter(|_| polynomial.iter().any(|c| !c[1].is_zero())) {
        return by_norm(polynomial, radicand, monitor);
    }
    let rational = primitive(polynomial.into_iter().map(|[a, _]| a).collect());
    let split = |factor: Integers| match radicand {
        // What is irreducible over Q splits only into two conjugates.
        Some(radicand) if factor.len() % 2 == 1 => by_norm(surds(factor), radicand, monitor),
        _ => Some(vec![vec![surds(factor)]]),
    };
    Some(factors(&rational, monitor)?.into_iter().map(split).collect::<Option<Vec<_>>>()?.concat())
}

pub(super) fn surds(polynomial: Integers) -> Surds {
    polynomial.into_iter().map(|a| [a, BigInt::ZERO]).collect()
}

fn by_norm(polynomial: Surds, radicand: &BigInt, monitor: &Monitor) -> Option<Vec<Vec<Surds>>> {
    let squarefree_norm = |(shift, prime): (i64, u64)| {
        let norm = primitive(norm(
            &shifted(polynomial.clone(), shift, radicand, monitor),
            radicand,
            monitor,
        ));
        let ring = Ring::new(WordField::new(prime), monitor);
        let image = ring.trimmed(norm.iter().map(|c| ring.field.integer(c)).collect());
        (image.len() == norm.len() && ring.is_squarefree(&image)).then_some((shift, norm))
    };
    (2 * polynomial.len() <= HIGHEST_DEGREE).then_some(())?;
    let (shift, norm) = (0..).zip(primes_from(1 << 30)).find_map(squarefree_norm)?;
    let sieve =
        |factor| vec![polynomial.clone(), shifted(surds(factor), -shift, radicand, monitor)];
    Some(factors(&norm, monitor)?.into_iter().map(sieve).collect())
}

/// The polynomial at `x + shift sqrt(d)`.
pub(super) fn shifted(
    mut polynomial: Surds,
    shift: i64,
    radicand: &BigInt,
    monitor: &Monitor,
) -> Surds {
    let times = radicand * shift;
    for done in (0..polynomial.len() - 1).filter(|_| shift != 0) {
        monitor.check();
        for index in (done..polynomial.len() - 1).rev() {
            let [a, b] = &polynomial[index + 1];
            let (rational, root) = (b * &times, a * shift);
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
        norm[shift..].iter_mut().zip(polynomial).for_each(|(sum, [c, d])| *sum += a * c - &b * d);
    }
    norm
}
