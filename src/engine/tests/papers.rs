//! The points at which the papers' methods probe, as a checkpoint records them.

use std::collections::BTreeSet;

use num_bigint::BigInt;
use num_rational::BigRational;

use super::*;
use crate::base::journal::Journal;
use crate::base::wire::Wire;
use crate::field::galois::moduli::first_irreducible;
use crate::field::primes::{FourierPrimes, first_primes};
use crate::field::random::Random;

/// The points at which a command probes `x0*x1 + x2`, or that less itself, seeing only its values.
fn points<T: Wire>(ground: Ground, is_zero: bool, command: impl Fn(&Program)) -> Vec<Vec<T>> {
    let mut boxes = Boxes { ground, ..Boxes::new(0) };
    let terms = [[1, 1, 0, 0], [0, 0, 1, 0]]
        .map(|exponents| Plain::term(BigInt::from(1).into(), exponents));
    let mut node = boxes.spell(&terms[0].clone().plus(&terms[1]));
    if is_zero {
        node = boxes.graph.difference(node, node).unwrap();
    }
    let node = boxes.graph.opaque(node);
    let (mut program, folder) = (boxes.compile(&[node]), tempfile::tempdir().unwrap());
    program.services.journal = Some(Journal::open(folder.path()).unwrap());
    command(&program);
    drop(program);
    let journal = Journal::open(folder.path()).unwrap();
    journal.all_points().map(|mut point| Vec::take(&mut point).unwrap()).collect()
}

fn bounded(method: Method, terms: u64) -> Options {
    Options { terms: Some(terms), degree: Some(1), ..with_method(method) }
}

fn run_bt(program: &Program) {
    assert_eq!(interp(program, &bounded(Method::Bt, 4), &Monitor::default()).unwrap().probes, 8);
}

/// The product of polynomials over GF(2), held as bits, modulo the first irreducible of a degree.
fn binary_product(degree: usize) -> impl Fn(u64, u64) -> u64 {
    let modulus =
        first_irreducible(&2u32.into(), degree).iter().rev().fold(0, |bits, c| 2 * bits + c.bits());
    move |a, b| {
        (0..degree).rev().fold(0, |product: u64, bit| {
            let doubled = (2 * product).min((2 * product) ^ modulus);
            doubled ^ (a * (b >> bit & 1))
        })
    }
}

#[test]
fn bt_probes_at_the_powers_of_the_primes() {
    let found = points::<[BigRational; 2]>(Ground::Rationals, false, run_bt);
    let found: BTreeSet<Vec<_>> =
        found.iter().map(|point| point.iter().map(|x| x[0].to_integer()).collect()).collect();
    assert_eq!(found, (0..8).map(|i| [2, 3, 5].map(|p| BigInt::from(p).pow(i)).into()).collect());

    let found = points::<u64>(fields::galois(1009, 1, None), false, run_bt);
    assert_eq!(
        BTreeSet::from_iter(found),
        (0..8).map(|i| [2u64, 3, 5].map(|p| p.pow(i) % 1009).into()).collect()
    );
}

#[test]
fn bt_in_characteristic_two_probes_at_the_powers_of_irreducibles() {
    // w, w + 1 and w^2 + w + 1 have degree 4 together. With exponents from -1 to 1, the extension
    // has degree 9.
    let times = binary_product(9);
    let next = |point: &[u64; 3]| {
        Some([times(point[0], 0b10), times(point[1], 0b11), times(point[2], 0b111)])
    };
    let expected = std::iter::successors(Some([1; 3]), next).take(8).map(Vec::from);
    let found = points::<Vec<u64>>(fields::galois(2, 1, None), false, run_bt);
    assert_eq!(BTreeSet::from_iter(found.iter().map(|point| point.concat())), expected.collect());
}

#[test]
fn gks_probes_at_the_powers_of_a_generator_by_the_rows_of_a_cauchy_matrix() {
    // With n = 3 and T = 3 it takes (n - 1) C(T, 2) + 1 = 7 rows, and as many spare ones. There are
    // q = 3 exponents, from -1 to 1. GF(2^9) is the first field in which N = (2^s - 1)/(4 n q)
    // reaches 14, and the prime above 2N is 29.
    let (times, rows, prime) = (binary_product(9), 7, 29);
    let power = |base, exponent| (0..exponent).fold(1, |power, _| times(power, base));
    let omega = (2..).find(|&a| (1..511).all(|e| power(a, e) != 1)).unwrap();
    let cauchy = |i: u64, j: u64| (1..prime).find(|c| c * (i + j) % prime == 1).unwrap();
    let expected = (1..=rows).flat_map(|i| {
        (0..3).map(move |l| [1, 2, 3].map(|j| power(omega, l * cauchy(i, j))).into())
    });
    let found = points::<Vec<u64>>(fields::galois(2, 1, None), true, |program| {
        let outcome = zerotest(program, &bounded(Method::Gks, 3), &Monitor::default()).unwrap();
        assert_eq!((outcome.value, outcome.probes), (Verdict::Zero, 3 * rows));
    });
    assert_eq!(BTreeSet::from_iter(found.iter().map(|point| point.concat())), expected.collect());
}

#[test]
fn no_coefficient_is_a_multiple_of_all_the_primes_that_bt_and_gk_can_take() {
    let (mut family, mut random) = (FourierPrimes::default(), Random::new(0));
    let large = (0..120).map(|_| family.any(&mut random, |_| true));
    let small = first_primes(100).into_iter().skip(4);
    let multiple = BigRational::from(large.chain(small).map(BigInt::from).product::<BigInt>());
    let one = Plain::term(BigInt::from(1).into(), [0; 4]);
    for coefficient in [multiple.recip(), multiple] {
        let (mut boxes, plain) = (Boxes::new(0), Plain::term(coefficient, [1, 0, 0, 0]).plus(&one));
        let above = boxes.spell(&plain);
        let program = boxes.compile(&[above]);
        let found = interp(&program, &bounded(Method::Bt, 2), &Monitor::default()).unwrap();
        assert_eq!((Plain::of(&found.value[0], &program), found.probes), (plain, 4));

        let below = boxes.spell(&Plain::term(BigInt::from(3).into(), [0, 1, 0, 0]).plus(&one));
        let quotient = boxes.quotient(above, below);
        let program = boxes.compile(&[quotient]);
        let [gk, lines] = [Method::Gk, Method::Lines]
            .map(|method| rinterp(&program, &bounded(method, 2), &Monitor::default()).unwrap());
        assert_eq!((gk.value, gk.certainty), (lines.value, Certainty::Proven));
    }
}
