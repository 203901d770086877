//! Products of polynomials that are known to be irreducible must come apart into just those.

use super::*;

fn product(a: &[BigInt], b: &[BigInt]) -> Integers {
    let mut product = vec![BigInt::ZERO; a.len() + b.len() - 1];
    for (shift, a) in a.iter().enumerate() {
        for (sum, b) in product[shift..].iter_mut().zip(b) {
            *sum += a * b;
        }
    }
    product
}

fn assert_splits_into(mut parts: Vec<Integers>) {
    let whole = parts.iter().fold(vec![BigInt::one()], |all, part| product(&all, part));
    let mut found = factors(&whole, &Monitor::default()).unwrap();
    parts.sort();
    found.sort();
    assert_eq!(found, parts);
}

/// Irreducible by Eisenstein's criterion at two.
fn eisenstein(random: &mut Random, degree: u64, bits: u64, stride: usize) -> Integers {
    let mut polynomial = vec![BigInt::ZERO; degree as usize * stride + 1];
    let mut draw = || BigInt::from(random.bits(bits)) - BigInt::from(random.bits(bits));
    for coefficient in polynomial.iter_mut().step_by(stride) {
        *coefficient = 2 * draw();
    }
    polynomial[0] = 4 * draw() + 2;
    polynomial[degree as usize * stride] += 1;
    primitive(polynomial)
}

/// The minimal polynomial of `offset` plus the roots of the primes, which splits into factors of
/// degree two at most modulo every prime.
fn swinnerton_dyer(primes: &[i64], offset: i64) -> Integers {
    primes.iter().fold(vec![(-offset).into(), BigInt::one()], |polynomial, &prime| {
        let radicand = prime.into();
        let monitor = Monitor::default();
        let moved = quadratic::shifted(quadratic::surds(polynomial), 1, &radicand, &monitor);
        quadratic::norm(&moved, &radicand, &monitor)
    })
}

#[test]
fn random_irreducibles_are_found_again() {
    for seed in 0..60 {
        let random = &mut Random::new(seed);
        let bits = 12 + random.below(70);
        let stride = 1 + seed as usize % 3;
        let degrees: Vec<_> = (0..1 + random.below(5)).map(|_| 1 + random.below(7)).collect();
        assert_splits_into(degrees.iter().map(|&d| eisenstein(random, d, bits, stride)).collect());
    }
}

#[test]
fn long_factors_are_lifted_by_packed_products() {
    let random = &mut Random::new(0);
    assert_splits_into([70, 60].map(|degree| eisenstein(random, degree, 30, 1)).into());
}

#[test]
fn the_lattice_joins_many_modular_factors() {
    let primes = [2, 3, 5, 7, 11];
    assert_splits_into(vec![swinnerton_dyer(&primes, 0)]);
    assert_splits_into(vec![swinnerton_dyer(&primes[1..], 1), swinnerton_dyer(&primes[..4], -2)]);
}

#[test]
fn cyclotomic_factors_are_those_that_lifting_finds() {
    let monitor = Monitor::default();
    for (degree, constant) in (1..=36).flat_map(|degree| [(degree, -1), (degree, 1)]) {
        let mut binomial = vec![BigInt::ZERO; degree + 1];
        (binomial[0], binomial[degree]) = (constant.into(), BigInt::one());
        let [mut quick, mut lifted] =
            [factors, by_lifting].map(|way| way(&binomial, &monitor).unwrap());
        quick.sort();
        lifted.sort();
        assert_eq!(quick, lifted);
    }
}
