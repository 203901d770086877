use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::*;
use crate::blackbox::node::NodeId;

/// Random polynomials with these constant terms have no common factor.
fn factor(boxes: &mut Boxes, terms: usize, variables: usize, degree: u64) -> Plain {
    let constant = Plain::integer(1000 + boxes.random.below(1 << 20) as i64);
    boxes.sparse(terms, variables, degree).plus(&constant)
}

/// Each result must be its expected quotient, with both sides scaled by one constant.
fn assert_reduced(boxes: &Boxes, nodes: &[NodeId], expected: &[(Plain, Plain)]) {
    let program = boxes.compile(nodes);
    let outcome = rinterp(&program, &Options::default(), &Monitor::default()).unwrap();
    assert_eq!(outcome.value.len(), expected.len());
    for (found, (above, below)) in outcome.value.iter().zip(expected) {
        let [top, bottom] = [&found.numerator, &found.denominator].map(|p| Plain::of(p, &program));
        let first = |plain: &Plain| plain.0.values().next().unwrap().clone();
        let scale = Plain::term(first(&bottom) / first(below), [0; 4]);
        assert_eq!((&top, &bottom), (&above.times(&scale), &below.times(&scale)));
        let coefficients = || top.0.values().chain(bottom.0.values());
        assert!(coefficients().all(|c| c.is_integer()));
        assert!(coefficients().fold(BigInt::zero(), |d, c| d.gcd(c.numer())).is_one());
        assert!(found.denominator.coefficients()[0].rational_part().is_positive());
    }
}

#[test]
fn a_common_factor_hidden_in_expanded_sides_cancels() {
    // The sizes make each of the three sides the sparsest in turn.
    for (seed, [a, b, c]) in (0..36).zip([[2, 9, 9], [9, 2, 9], [9, 9, 2]].into_iter().cycle()) {
        let mut boxes = Boxes::new(seed);
        let variables = 1 + seed as usize % 4;
        let [above, below, common] = [a, b, c].map(|terms| factor(&mut boxes, terms, variables, 4));
        let [top, bottom] = [&above, &below].map(|side| boxes.spell(&side.times(&common)));
        let node = boxes.quotient(top, bottom);
        assert_reduced(&boxes, &[node], &[(above, below)]);
    }
}

#[test]
fn sums_of_fractions_with_poles_at_the_origin_are_combined() {
    for seed in 0..30 {
        let mut boxes = Boxes::new(seed);
        let [a, b, c, d] = [(); 4].map(|()| factor(&mut boxes, 3, 3, 3));
        let monomial = Plain::term(BigInt::one().into(), [2, 0, 0, 1]);
        let origin = Plain::term(BigInt::one().into(), [0, 0, 0, 3])
            .plus(&Plain::term(boxes.coefficient(), [1, 1, 0, 0]));
        let [an, bn, cn, dn, mn, on] = [&a, &b, &c, &d, &monomial, &origin].map(|p| boxes.spell(p));
        let squared = boxes.power(bn, 2);
        let lower = boxes.graph.product(vec![dn, mn, on]).unwrap();
        let parts = vec![boxes.quotient(an, squared), boxes.quotient(cn, lower)];
        let sum = boxes.graph.sum(parts).unwrap();
        let (reciprocal, cleared) =
            (boxes.power(sum, -1), boxes.graph.product(vec![sum, bn]).unwrap());
        let lower = d.times(&monomial).times(&origin);
        let above = a.times(&lower).plus(&c.times(&b).times(&b));
        let (once, twice) = (lower.times(&b), lower.times(&b).times(&b));
        let expected = [(above.clone(), twice.clone()), (twice, above.clone()), (above, once)];
        assert_reduced(&boxes, &[sum, reciprocal, cleared], &expected);
    }
}

#[test]
fn sparse_quotients_of_huge_degree_are_reduced() {
    for seed in 0..10 {
        let mut boxes = Boxes::new(seed);
        let (above, below, common) = (
            factor(&mut boxes, 4, 2, 1 << 30),
            factor(&mut boxes, 3, 2, 9),
            factor(&mut boxes, 2, 2, 5),
        );
        let (above, below) = if seed % 2 == 0 { (above, below) } else { (below, above) };
        let [top, bottom, shared] =
            [&above.times(&common), &below, &common].map(|p| boxes.spell(p));
        let bottom = boxes.graph.product(vec![bottom, shared]).unwrap();
        let node = boxes.quotient(top, bottom);
        assert_reduced(&boxes, &[node], &[(above, below)]);
    }
}

#[test]
fn a_recurrence_whose_unreduced_degree_explodes_comes_back_small() {
    // Lyness's map has period five.
    let mut boxes = Boxes::new(0);
    let [x, y] = [[1, 0, 0, 0], [0, 1, 0, 0]].map(|e| Plain::term(BigInt::one().into(), e));
    let (mut a, mut b, one) = (boxes.spell(&x), boxes.spell(&y), boxes.graph.integer(1));
    for _ in 0..202 {
        let sum = boxes.graph.sum(vec![b, one]).unwrap();
        (a, b) = (b, boxes.quotient(sum, a));
    }
    assert_reduced(&boxes, &[a], &[(y.plus(&Plain::integer(1)), x)]);
}

#[test]
fn interp_refuses_a_true_quotient_and_all_refuse_a_division_by_zero() {
    let (options, monitor) = (Options::default(), Monitor::default());
    for (seed, degree) in (0..8).zip([3, 1 << 30].into_iter().cycle()) {
        let mut boxes = Boxes::new(seed);
        let (above, below) = (factor(&mut boxes, 3, 2, degree), factor(&mut boxes, 3, 2, 3));
        let [top, bottom, square] = [&above, &below, &below.times(&below)].map(|p| boxes.spell(p));
        let node = boxes.quotient(top, bottom);
        let error = interp(&boxes.compile(&[node]), &options, &monitor).unwrap_err();
        assert!(matches!(error, EngineError::NotPolynomial { .. }), "{error}");

        let squared = boxes.power(bottom, 2);
        let [zero, nothing] =
            [boxes.graph.difference(squared, square).unwrap(), boxes.graph.integer(0)];
        let node = boxes.quotient(nothing, zero);
        let program = boxes.compile(&[node]);
        let errors = [
            interp(&program, &options, &monitor).err(),
            rinterp(&program, &options, &monitor).err(),
            zerotest(&program, &options, &monitor).err(),
        ];
        assert!(
            errors.iter().all(|error| matches!(error, Some(EngineError::DivisionByZero(Some(_)))))
        );
    }
}

#[test]
fn an_opaque_quotient_with_linear_factors_and_long_coefficients_is_reduced() {
    for seed in 0..12 {
        let mut boxes = Boxes::new(seed);
        let [mut above, mut below] = [(); 2].map(|()| factor(&mut boxes, 12, 3, 3));
        for (variable, side) in [0, 1, 2, seed as usize % 3].into_iter().zip([0, 1, 0, 1]) {
            let power =
                Plain::term(BigInt::one().into(), std::array::from_fn(|j| (j == variable).into()));
            let side = if side == 0 { &mut above } else { &mut below };
            *side = side.times(&power.plus(&Plain::integer(2 + boxes.random.below(1 << 9) as i64)));
        }
        // One side settles many primes before the other.
        let long = Plain::term(BigInt::from(3).pow(400).into(), [7, 0, 0, 0]);
        let side = if seed % 2 == 0 { &mut above } else { &mut below };
        *side = side.times(&long.plus(&Plain::term(BigInt::one().into(), [0, 1, 0, 0])));
        let [top, bottom] = [&above, &below].map(|side| boxes.spell(side));
        let node = boxes.quotient(top, bottom);
        let hidden = boxes.graph.opaque(node);
        assert_reduced(&boxes, &[hidden], &[(above, below)]);
    }
}

#[test]
fn an_opaque_quotient_whose_roots_are_powers_of_two_is_reduced() {
    let [x, y] = [[1, 0, 0, 0], [0, 1, 0, 0]].map(|e| Plain::term(BigInt::one().into(), e));
    for bits in 20..56 {
        let mut boxes = Boxes::new(bits);
        let linear = y.clone().plus(&Plain::term((-BigInt::one() << bits).into(), [0; 4]));
        let (sum, one) = (x.clone().plus(&y), Plain::integer(1));
        for (above, below) in [(&one, &linear), (&linear, &sum), (&one, &linear.times(&sum))] {
            let [top, bottom] = [above, below].map(|side| boxes.spell(side));
            let node = boxes.quotient(top, bottom);
            let hidden = boxes.graph.opaque(node);
            assert_reduced(&boxes, &[hidden], &[(above.clone(), below.clone())]);
        }
    }
}
