use num_bigint::BigInt;

use super::*;
use crate::blackbox::node::NodeId;
use crate::field::primes::FourierPrimes;
use crate::field::random::Random;

fn assert_recovered(boxes: &Boxes, nodes: &[NodeId], plains: &[Plain]) {
    assert_recovered_by(&[Method::Peel, Method::Prony, Method::Zippel], boxes, nodes, plains);
}

fn assert_recovered_by(methods: &[Method], boxes: &Boxes, nodes: &[NodeId], plains: &[Plain]) {
    let program = boxes.compile(nodes);
    for &method in methods {
        let outcome = interp(&program, &with_method(method), &Monitor::default()).unwrap();
        let found: Vec<_> = outcome.value.iter().map(|p| Plain::of(p, &program)).collect();
        assert_eq!((&found[..], outcome.method), (plains, method));
    }
}

#[test]
fn random_boxes_match_their_expansions() {
    for seed in 0..150 {
        let mut boxes = Boxes::new(seed);
        let (nodes, plains): (Vec<_>, Vec<_>) = (0..=seed % 3).map(|_| boxes.expression(3)).unzip();
        assert_recovered(&boxes, &nodes, &plains);
    }
}

#[test]
fn sparse_polynomials_of_every_density_are_recovered() {
    let shapes =
        [(1, 50), (1, 4_000_000_000), (2, 30), (2, 1000), (3, 12), (4, 9), (4, 3_000_000_000)];
    for (seed, (variables, degree)) in (0..).zip(shapes) {
        let mut boxes = Boxes::new(seed);
        let plain = boxes.sparse(700, variables, degree);
        let node = boxes.spell(&plain);
        assert_recovered(&boxes, &[node], &[plain]);
    }
}

#[test]
fn exponents_that_defeat_the_hash_are_recovered() {
    let patterns: [fn(i64) -> [i64; 4]; 5] = [
        |i| [1 << (i % 20), 1 << (i / 20), 0, 0],
        |i| [16 * (i % 7), 48 * (i / 7), 0, 0],
        |i| [(i % 2) + (i / 2) * (45 << 16), 0, 0, 0],
        |i| [i, 400 - i, 0, 0],
        |i| [i % 20 + i / 20, i % 20 - i / 20, 2 * (i % 3), 0],
    ];
    for (seed, pattern) in (0..).zip(patterns) {
        let mut boxes = Boxes::new(seed);
        let plain = Plain((0..400).map(|i| (pattern(i), boxes.coefficient())).collect());
        let node = boxes.spell(&plain);
        assert_recovered(&boxes, &[node], &[plain]);
    }
}

#[test]
fn a_division_that_comes_out_even_is_a_polynomial() {
    for seed in 0..30 {
        let mut boxes = Boxes::new(seed);
        let degree = if seed % 2 == 0 { 6 } else { 1_000_000 };
        let (plain, divisor) = (boxes.sparse(6, 3, degree), boxes.sparse(3, 3, degree));
        let (above, below) = (boxes.spell(&plain.times(&divisor)), boxes.spell(&divisor));
        let node = boxes.quotient(above, below);
        // `zippel` would take a probe for each of the million powers.
        let methods = [Method::Peel, Method::Prony, Method::Zippel];
        assert_recovered_by(&methods[..if degree > 6 { 2 } else { 3 }], &boxes, &[node], &[plain]);
    }
}

#[test]
fn a_term_that_the_first_prime_hides_is_found() {
    let options = Options { seed: Some(7), ..Options::default() };
    let prime = FourierPrimes::default().smooth(&mut Random::new(7), |_| true);
    for terms in [3, 200] {
        let mut boxes = Boxes::new(1);
        boxes.divides = false;
        let plain =
            boxes.sparse(terms, 3, 9).plus(&Plain::term(BigInt::from(prime).into(), [4, 4, 9, 0]));
        let node = boxes.spell(&plain);
        let program = boxes.compile(&[node]);
        let outcome = interp(&program, &options, &Monitor::default()).unwrap();
        assert_eq!(Plain::of(&outcome.value[0], &program), plain);
    }
}

#[test]
fn terms_come_by_falling_degree_and_the_threads_change_nothing() {
    let mut boxes = Boxes::new(3);
    let plain = boxes.sparse(12, 4, 5);
    let node = boxes.spell(&plain);
    let node = boxes.power(node, 5);
    let program = boxes.compile(&[node]);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon_core::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| interp(&program, &Options::default(), &Monitor::default()).unwrap())
    });
    assert_eq!((&one.value, one.probes), (&three.value, three.probes));
    let key = |term| {
        (
            one.value[0].exponents(term).sum::<i64>(),
            one.value[0].exponents(term).collect::<Vec<_>>(),
        )
    };
    assert!((1..one.value[0].len()).all(|term| key(term - 1) > key(term)));
}

#[test]
fn bounds_hold_exactly() {
    let mut boxes = Boxes::new(4);
    let plain = Plain((0..90).map(|i| ([i, 2 * i % 37, 0, 0], boxes.coefficient())).collect());
    let node = boxes.spell(&plain);
    for method in [Method::Peel, Method::Prony, Method::Zippel] {
        let error = |terms, degree, max_terms| {
            let options = Options { terms, degree, max_terms, ..with_method(method) };
            interp(&boxes.compile(&[node]), &options, &Monitor::default()).err()
        };
        assert_eq!(error(Some(90), Some(89), 90), None);
        assert_eq!(error(Some(89), None, 90), Some(EngineError::TermBoundTooSmall { bound: 89 }));
        assert_eq!(error(None, None, 89), Some(EngineError::TooManyTerms { limit: 89 }));
        assert!(matches!(
            error(None, Some(88), 90),
            Some(EngineError::DegreeBoundTooSmall { degree: 89, .. })
        ));
    }
}
