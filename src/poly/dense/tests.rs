use super::irreducible::ByDegree;
use super::recurrence::Recurrence;
use super::tree::{ProductTree, Vandermonde};
use super::*;
use crate::field::primes::FourierPrimes;
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::field::word::dispatch::InstructionSet;

/// Runs `test` over a Fourier prime on every kernel, a smooth prime with odd transform lengths,
/// and a safe prime with no transforms.
fn in_each_ring(test: impl Fn(&Ring<WordField>, &mut Random)) {
    let monitor = Monitor::default();
    let mut random = Random::new(1);
    let fourier = FourierPrimes::default().smooth(&mut random, |_| true);
    let sets = InstructionSet::available().into_iter().chain([InstructionSet::IfmaModel]);
    let others = [(1 << 61) - 1, 4_611_686_018_427_377_339].map(WordField::new);
    for field in sets.map(|set| WordField::with_instructions(fourier, set)).chain(others) {
        test(&Ring::new(field, &monitor), &mut random);
    }
}

fn plain_product(field: &WordField, a: &[u64], b: &[u64]) -> Vec<u64> {
    let mut product = vec![0; a.len() + b.len() - 1];
    for (i, a) in a.iter().enumerate() {
        for (j, b) in b.iter().enumerate() {
            product[i + j] = field.add(&product[i + j], &field.mul(a, b));
        }
    }
    product
}

fn plain_power_sums(field: &WordField, points: &[u64], weights: &[u64], count: u64) -> Vec<u64> {
    let powers = |i| points.iter().map(|point| field.power(point, i)).collect::<Vec<_>>();
    (0..count).map(|i| slices::dot(field, weights, &powers(i))).collect()
}

#[test]
fn transforms_evaluate_on_the_roots_of_unity() {
    in_each_ring(|ring, random| {
        let small = ring.transform_lengths(1).iter().take_while(|pair| pair.0 < 800);
        for &(length, _) in small.chain(ring.transform_lengths(70_000).first()) {
            let mut polynomial = ring.field.random_units(random, length - length / 3);
            let values = ring.evaluate_on_roots(&polynomial, length);
            let root = ring.units.root_of_unity(length as u64);
            for index in [0, 1 % length as u64, random.below(length as u64)] {
                let point = ring.field.power(&root, index);
                assert_eq!(
                    slices::horner(&ring.field, &polynomial, &[point]),
                    [values[index as usize]]
                );
            }
            polynomial.resize(length, 0);
            assert_eq!(ring.interpolate_on_roots(&values), polynomial);
        }
    });
}

#[test]
fn products_match_the_plain_one() {
    in_each_ring(|ring, random| {
        for round in 0..40 {
            let [a, b] = [(); 2].map(|()| {
                let length = 1 + random.below(1 + round * round / 2) as usize;
                ring.field.random_units(random, length)
            });
            let product = plain_product(&ring.field, &a, &b);
            assert_eq!(ring.multiply(&a, &b), product);
            let start = random.below(product.len() as u64) as usize;
            let range = start..start + random.below((product.len() - start) as u64 + 1) as usize;
            assert_eq!(ring.multiply_range(&a, &b, range.clone()), product[range]);
        }
    });
}

#[test]
fn division_and_gcd_match_the_plain_ones() {
    in_each_ring(|ring, random| {
        for (a, b, common) in [(1, 1, 1), (5, 9, 3), (300, 120, 70), (90, 400, 1)] {
            let [a, b, common] =
                [a, b, common].map(|length| ring.field.random_units(random, length));
            let a = ring.multiply(&a, &common);
            let b = ring.multiply(&b, &common);
            assert_eq!(ring.divide(&a, &b), ring.long_division(&a, &b));
            let expected = ring.monic(common);
            assert_eq!(ring.gcd(&a, &b), expected);
            assert_eq!(ring.gcd_by_recurrence(&ring.divide(&a, &b).1, &b), expected);
        }
    });
}

#[test]
fn power_sums_give_back_their_points_and_weights() {
    in_each_ring(|ring, random| {
        for count in [0, 1, 2, 31, 33, 250] {
            let [mut points, weights] = [(); 2].map(|()| ring.field.random_units(random, count));
            let sums = plain_power_sums(&ring.field, &points, &weights, 2 * count as u64 + 3);
            let tree = ProductTree::new(ring, &points);
            assert_eq!(tree.power_sums(ring, &weights, sums.len()), sums);

            let (early, late) = sums.split_at(random.below(sums.len() as u64) as usize);
            let mut recurrence = Recurrence::of(ring, early);
            recurrence.extend(ring, late);
            assert_eq!(
                (&recurrence.polynomial(ring)[..], recurrence.confirmations()),
                (tree.product(), 3)
            );

            let mut roots = ring.roots(tree.product(), random).unwrap();
            let solver = tree.into_solver(ring).unwrap();
            assert_eq!(solver.solve_transposed(ring, &sums), Some(weights));
            assert_eq!(solver.solve_transposed(ring, &[sums, vec![1]].concat()), None);
            roots.sort();
            points.sort();
            assert_eq!(roots, points);
        }
    });
}

#[test]
fn a_recurrence_survives_long_runs_of_zeros() {
    in_each_ring(|ring, _| {
        let mut period = vec![0; 300];
        period[299] = 1;
        let mut expected = vec![0; 301];
        (expected[0], expected[300]) = (ring.field.small(-1), 1);
        assert_eq!(Recurrence::of(ring, &period.repeat(3)).polynomial(ring), expected);
    });
}

#[test]
fn graeffe_finds_many_roots_and_refuses_what_does_not_split() {
    let monitor = Monitor::default();
    let mut random = Random::new(2);
    let prime = FourierPrimes::default().smooth(&mut random, |_| true);
    let ring = Ring::new(WordField::new(prime), &monitor);
    let mut points = ring.field.random_units(&mut random, 3000);
    let split = ProductTree::new(&ring, &points).product().to_vec();
    let mut roots = ring.roots(&split, &mut random).unwrap();
    roots.sort();
    points.sort();
    assert_eq!(roots, points);
    let non_square = ring.units.root_of_unity(ring.units.order());
    for factor in [vec![ring.field.neg(&non_square), 0, 1], vec![ring.field.neg(&points[0]), 1]] {
        assert_eq!(ring.roots(&ring.multiply(&split, &factor), &mut random), None);
    }
}

#[test]
fn quotients_of_any_shape_are_interpolated_from_just_enough_points() {
    in_each_ring(|ring, random| {
        for (top, bottom) in [(1, 1), (1, 9), (9, 1), (4, 4), (150, 3), (40, 120)] {
            let numerator = ring.field.random_units(random, top);
            let denominator = ring.monic(ring.field.random_units(random, bottom));
            let points = ring.field.random_units(random, top + bottom + 1);
            let solver = Vandermonde::new(ring, &points).unwrap();
            let mut values = slices::horner(&ring.field, &denominator, &points);
            slices::invert(&ring.field, &mut values).unwrap();
            slices::multiply(
                &ring.field,
                &mut values,
                &slices::horner(&ring.field, &numerator, &points),
            );
            assert_eq!(solver.interpolate_quotient(ring, &values, 3), None);
            assert_eq!(
                solver.interpolate_quotient(ring, &values, 2),
                Some([numerator, denominator])
            );
        }
    });
}

#[test]
fn every_irreducible_of_a_degree_divides_its_field_polynomial_once() {
    let monitor = Monitor::default();
    let random = &mut Random::new(0);
    // The numbers of monic irreducibles, by Gauss's formula.
    let cases = [(2u64, 8, vec![(1, 2), (2, 1), (4, 3), (8, 30)]), (3, 5, vec![(1, 3), (5, 48)])];
    for (prime, degree, counts) in cases {
        let ring = Ring::new(WordField::new(prime), &monitor);
        let mut whole = vec![0; prime.pow(degree) as usize + 1];
        (whole[1], whole[prime.pow(degree) as usize]) = (prime - 1, 1);
        let mut factors = ByDegree::new(&ring, &whole).factors(&ring, random);
        assert_eq!(ring.product(&factors), whole);
        factors.sort_by_key(Vec::len);
        let found = factors.chunk_by(|a, b| a.len() == b.len());
        assert_eq!(Vec::from_iter(found.map(|same| (same[0].len() - 1, same.len()))), counts);
    }
}

#[test]
fn lanes_in_lockstep_each_get_what_they_would_alone() {
    in_each_ring(|ring, random| {
        let field = &ring.field;
        let step = lockstep::Lockstep { ring, lanes: 19 };
        let [a, b, c] = [9, 4, 8]
            .map(|length| Vec::from_iter((0..length).map(|_| field.random_units(random, 19))));
        let left = step.multiply(&a, &c);
        let right = step.multiply(&b, &c);
        let gcd = step.gcd(left.clone(), right).unwrap();
        let series = step.expand(&a, &b, 12).unwrap();
        let nodes = lockstep::Nodes::new(ring, field.random_units(random, 12)).unwrap();
        let value = |node: &u64| {
            let [above, below] = [&a, &b].map(|side| step.at(side, &step.row(*node)));
            step.scaled(vec![above], &step.inverse(&below).unwrap()).remove(0)
        };
        let sides =
            nodes.fraction(&step, &Vec::from_iter(nodes.points.iter().map(value)), [9, 4]).unwrap();
        for index in 0..19 {
            let lane = |rows: &[Vec<u64>]| lockstep::lane::<WordField>(rows, index);
            assert_eq!(lane(&left), plain_product(field, &lane(&a), &lane(&c)));
            assert_eq!(lane(&gcd), ring.monic(lane(&c)));
            assert_eq!(plain_product(field, &lane(&series), &lane(&b))[..9], lane(&a));
            assert_eq!(ring.monic(lane(&sides[1])), ring.monic(lane(&b)));
        }
    });
}

#[test]
fn traces_find_the_roots_in_an_extension_and_refuse_what_does_not_split() {
    use crate::field::galois::AnyField;
    let mut random = Random::new(4);
    let monitor = Monitor::default();
    let fields = [
        AnyField::of_degree(&2u32.into(), 45),
        AnyField::packed(&3u32.into(), 20).unwrap(),
        AnyField::packed(&101u32.into(), 6).unwrap(),
    ];
    for field in fields {
        let AnyField::General(field) = field else { panic!("it is an extension") };
        let ring = Ring::new(field.clone(), &monitor);
        let mut points = field.random_units(&mut random, 80);
        // Some roots are multiples of one another by the prime field.
        let multiples = (2..40).filter(|&by| field.characteristic() > (by as u32).into());
        points.extend(Vec::from_iter(multiples.map(|by| field.mul(&points[0], &field.small(by)))));
        let product = ProductTree::new(&ring, &points).product().to_vec();
        let roots = ring.roots(&product, &mut random).unwrap();
        assert!(roots.len() == points.len() && points.iter().all(|point| roots.contains(point)));
        let repeated = ring.multiply(&product, &[field.neg(&points[0]), field.one()]);
        assert_eq!(ring.roots(&repeated, &mut random), None);
    }
}
