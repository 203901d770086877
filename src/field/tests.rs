use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_rational::BigRational;

use super::big::BigField;
use super::exact::ExactField;
use super::galois::general::Form;
use super::galois::moduli::first_irreducible;
use super::galois::packed::PackedField;
use super::galois::table::TableField;
use super::ground::Ground;
use super::lanes::{Lanes, SUM_CAPACITY, vectorized};
use super::logarithm::Logarithms;
use super::moduli::Moduli;
use super::primes::{FourierPrimes, is_prime, is_word_prime};
use super::units::Units;
use super::word::WordField;
use super::word::dispatch::InstructionSet;
use super::*;
use crate::base::monitor::Monitor;
use crate::poly::dense::Ring;

/// Mostly the values at which reductions go wrong.
fn awkward<F: FiniteField>(field: &F, random: &mut Random) -> F::Elem {
    let half = field.integer(&(field.characteristic() >> 1u32).into());
    let near = field.small(random.below(5) as i64 - 2);
    match random.below(4) {
        0 => near,
        1 => field.add(&half, &near),
        2 => field.power(&field.small(2), random.below(64)),
        _ => field.random(random),
    }
}

fn check_axioms<F: FiniteField>(field: &F) {
    check_arithmetic(field, |random| awkward(field, random));
    assert!(field.is_zero(&field.integer(&field.characteristic().into())));
    let mut random = Random::new(1);
    for a in field.random_units(&mut random, 5) {
        assert_eq!(field.big_power(&a, &field.order()), a);
        assert_eq!(field.element(&field.coordinates(&a)), a);
        if field.characteristic().bit(0) {
            let root = field.square_root(&field.mul(&a, &a), &mut random).unwrap();
            assert!(root == a || root == field.neg(&a));
        }
    }
}

fn check_arithmetic<F: Field>(field: &F, draw: impl Fn(&mut Random) -> F::Elem) {
    let mut random = Random::new(1);
    assert_eq!(field.inverse(&field.zero()), None);
    for _ in 0..100 {
        let [a, b, c] = [(); 3].map(|()| draw(&mut random));
        assert_eq!(field.add(&a, &b), field.add(&b, &a));
        assert_eq!(field.mul(&a, &b), field.mul(&b, &a));
        assert_eq!(field.add(&field.add(&a, &b), &c), field.add(&a, &field.add(&b, &c)));
        assert_eq!(field.mul(&field.mul(&a, &b), &c), field.mul(&a, &field.mul(&b, &c)));
        assert_eq!(field.add(&field.sub(&a, &b), &b), a);
        assert_eq!(
            (field.add(&a, &field.zero()), field.mul(&a, &field.one())),
            (a.clone(), a.clone())
        );
        let distributed = slices::dot(field, &[a.clone(), a.clone()], &[b.clone(), c.clone()]);
        assert_eq!(field.mul(&a, &field.add(&b, &c)), distributed);
        if !field.is_zero(&a) {
            assert_eq!(field.inverse(&a).map(|inverse| field.mul(&inverse, &a)), Some(field.one()));
        }
        let (m, n) = (random.word() as i64, random.word() as i64);
        assert_eq!(
            field.mul(&field.small(m), &field.small(n)),
            field.integer(&(BigInt::from(m) * n))
        );
    }
}

const WORD_PRIMES: [u64; 8] =
    [2, 3, 65537, (1 << 31) - 1, (1 << 49) + 69, (1 << 50) - 27, (1 << 61) - 1, (1 << 63) - 25];

/// Each way to fill a word, with slots and words as full as they can be.
const PACKED: [(u64, usize); 14] = [
    (2, 40),
    (2, 36),
    (2, 96),
    (3, 20),
    (3, 48),
    (5, 12),
    (5, 36),
    (7, 27),
    (53, 24),
    (101, 12),
    (65537, 2),
    (1_000_000_007, 12),
    ((1 << 31) - 1, 2),
    ((1 << 31) - 1, 4),
];

#[test]
fn packed_fields_multiply_as_plain_extensions_do_on_one_lane_and_on_many() {
    let mut random = Random::new(3);
    for (prime, degree) in PACKED {
        let big = BigUint::from(prime);
        let packed = |instructions| {
            let mut field = PackedField::new(prime, degree).unwrap();
            field.instructions = instructions;
            galois::AnyField::from(Form::Packed(field.into()))
        };
        let plain = galois::AnyField::with_modulus(&big, &first_irreducible(&big, degree));
        let mut draw = |index: usize| {
            let digit = |_| if index.is_multiple_of(3) { prime - 1 } else { random.below(prime) };
            Vec::from_iter((0..degree).map(digit).map(BigUint::from))
        };
        let coordinates = Vec::from_iter((0..74).map(&mut draw));
        let work = |field| {
            let galois::AnyField::General(field) = field else { panic!("it is an extension") };
            let all = Vec::from_iter(coordinates.iter().map(|digits| field.element(digits)));
            let ((a, b), monitor) = (all.split_at(37), Monitor::default());
            let mut sums = Ring::new(field.clone(), &monitor).multiply(a, b);
            slices::add_products(&field, &mut sums[..37], b, b);
            slices::invert(&field, &mut sums).unwrap();
            sums.push(field.sub(&slices::dot(&field, a, a), &b[0]));
            let mut bytes = Vec::new();
            field.put_list(&sums, &mut bytes);
            assert_eq!(field.take_list(&mut &bytes[..]).as_ref(), Some(&sums));
            Vec::from_iter(sums.iter().map(|sum| field.coordinates(sum)))
        };
        let expected = work(plain);
        for instructions in InstructionSet::available() {
            assert_eq!(work(packed(instructions)), expected, "GF({prime}^{degree})");
        }
    }
}

#[test]
fn every_field_obeys_the_axioms() {
    WORD_PRIMES.iter().for_each(|&prime| check_axioms(&WordField::new(prime)));
    let large: BigUint = (BigUint::from(1u32) << 255) - 19u32;
    check_axioms(&BigField::new(large.clone()));
    check_axioms(&TableField::new(3, 5));
    let small =
        [(2, 2), (2, 60), (2, 64), (2, 65), (2, 200), (3, 30), (5, 7), (251, 6), (65537, 4)];
    let sizes = small.map(|(prime, degree)| (BigUint::from(prime as u32), degree));
    for (prime, degree) in sizes.into_iter().chain([(large.clone(), 1), (large, 2)]) {
        galois::with_field!(galois::AnyField::of_degree(&prime, degree), field => {
            assert_eq!(field.order(), prime.pow(degree as u32));
            check_axioms(&field);
        });
    }
    for (prime, degree) in PACKED {
        check_axioms(&PackedField::new(prime, degree).unwrap());
    }
    for radicand in [None, Some(BigInt::from(-1)), Some(BigInt::from(5))] {
        let field = ExactField::new(radicand.as_ref());
        check_arithmetic(&field, |random| {
            let mut part = || {
                BigRational::new((random.below(19) as i64 - 9).into(), (random.below(6) + 1).into())
            };
            [part(), part() * BigInt::from(radicand.is_some())]
        });
    }
}

#[test]
fn carryless_products_match_the_bitwise_definition() {
    let mut random = Random::new(7);
    for _ in 0..200 {
        let (a, b) = (random.word(), random.word());
        let plain =
            (0..64).filter(|bit| b >> bit & 1 == 1).fold(0, |sum, bit| sum ^ u128::from(a) << bit);
        assert_eq!([word::carryless::portable(a, b), word::carryless::fastest()(a, b)], [plain; 2]);
    }
}

#[test]
fn fields_are_named_as_the_user_would() {
    let name = |size: i64, generator: Option<&str>, modulus: Option<&[i64]>| {
        let modulus: Option<Vec<BigRational>> =
            modulus.map(|m| m.iter().map(|&c| BigInt::from(c).into()).collect());
        match Ground::finite(&size.into(), generator.map(String::from), modulus.as_deref()) {
            Ok(ground) => ground.to_string(),
            Err(error) => format!("{error:?}"),
        }
    };
    assert_eq!(name(256, Some("a"), None), "GF(2^8, a, a^8 + a^4 + a^3 + a^2 + 1)");
    assert_eq!(name(9, Some("a"), None), "GF(3^2, a, a^2 + a + 2)");
    assert_eq!(name(7, Some("g"), None), "GF(7, g, g + 2)");
    assert_eq!(name(49, Some("w"), Some(&[-1, -2, 2])), "GF(7^2, w, w^2 + 6*w + 3)");
    assert_eq!(name(729, None, None), "GF(3^6)");
    // The square of an irreducible quadratic has no root, and is still reducible.
    assert_eq!(name(16, Some("a"), Some(&[1, 0, 1, 0, 1])), "Reducible(2)");
    [-3, 0, 1, 6, 36].iter().for_each(|&size| assert_eq!(name(size, None, None), "NotPrimePower"));
    let quadratic = |n: i64, d: i64| {
        Ground::quadratic(&BigRational::new(n.into(), d.into())).map(|g| g.to_string()).ok()
    };
    assert_eq!(
        [quadratic(-4, 1), quadratic(1, 8), quadratic(9, 4)],
        [Some("Q(I)".into()), Some("Q(sqrt(2))".into()), None]
    );
}

vectorized! {
    fn exercise = exercise_on(values: &'a [F::Elem], factor: &'a F::Elem) -> Vec<F::Elem>
}

/// Feeds each operation's result to the next, so that a drifting representation shows.
#[inline(always)]
fn exercise_on<F: Field, L: Lanes<F>>(
    lanes: L,
    values: &[F::Elem],
    factor: &F::Elem,
) -> Vec<F::Elem> {
    let mut results = values.to_vec();
    let (firsts, seconds) = results.split_at_mut(values.len() / 2);
    for (first, second) in firsts.chunks_mut(L::WIDTH).zip(seconds.chunks_mut(L::WIDTH)) {
        let (mut a, mut b) = (lanes.load_some(first), lanes.load_some(second));
        for _ in 0..8 {
            let mut sum = lanes.start_sum(&a);
            for _ in 0..SUM_CAPACITY {
                lanes.add_product(&mut sum, &a, &b);
            }
            let turned = lanes.mul(&lanes.loose_sub(&a, &b), &lanes.splat(factor));
            let total = lanes.add(&lanes.loose_add(&a, &b), &lanes.finish_sum(sum));
            (a, b) = (lanes.mul(&lanes.sub(&total, &turned), &b), turned);
        }
        lanes.store_some(&a, first);
        lanes.store_some(&b, second);
    }
    results
}

#[test]
fn every_kernel_agrees_with_the_portable_one() {
    let mut random = Random::new(2);
    for prime in WORD_PRIMES {
        let portable = WordField::with_instructions(prime, InstructionSet::Portable);
        for set in InstructionSet::available().into_iter().chain([InstructionSet::IfmaModel]) {
            let field = WordField::with_instructions(prime, set);
            for _ in 0..40 {
                let count = 2 * random.below(300);
                let values: Vec<_> = (0..count).map(|_| awkward(&field, &mut random)).collect();
                let factor = awkward(&field, &mut random);
                let expected = exercise(&portable, &values, &factor);
                assert_eq!(
                    exercise(&field, &values, &factor),
                    expected,
                    "{prime} on {}",
                    set.name()
                );
            }
        }
    }
}

#[test]
fn slice_operations_match_their_definitions() {
    let (field, mut random) = (WordField::new((1 << 50) - 27), Random::new(3));
    for count in [0, 1, 15, 16, 17, 100] {
        let [a, b] = [(); 2].map(|()| field.random_units(&mut random, count));
        let mut changed = a.clone();
        slices::add_multiple(&field, &mut changed, &7, &b);
        slices::add_products(&field, &mut changed, &a, &b);
        slices::raise(&field, &mut changed, 11);
        slices::invert(&field, &mut changed).unwrap();
        for ((a, b), changed) in a.iter().zip(&b).zip(&changed) {
            let sum = field.add(a, &field.mul(&field.add(a, &7), b));
            assert_eq!(*changed, field.signed_power(&sum, -11));
        }
        let powers = slices::progression(&field, &1, &5, count);
        assert_eq!(slices::horner(&field, &a, &[5]), [slices::dot(&field, &a, &powers)]);
    }
    assert_eq!(slices::invert(&field, &mut [3, 0, 4]), None);
}

#[test]
fn primality_matches_trial_division() {
    for number in 0..3000u64 {
        let plain = number > 1 && (2..number).all(|divisor| number % divisor != 0);
        assert_eq!(is_word_prime(number), plain, "{number}");
    }
    // A strong pseudoprime to the first nine primes, and one to the first twelve.
    assert!(!is_word_prime(3_825_123_056_546_413_051));
    assert!(!is_prime(&318_665_857_834_031_151_167_461u128.into()));
    assert!(is_prime(&((1u128 << 127) - 1).into()));
}

#[test]
fn fourier_primes_do_not_run_out() {
    let (mut primes, mut random) = (FourierPrimes::default(), Random::new(4));
    let drawn: std::collections::HashSet<_> =
        (0..1000).map(|_| primes.any(&mut random, |_| true)).collect();
    assert_eq!(drawn.len(), 1000);
    assert!(drawn.iter().all(|prime| prime.ilog2() == 49 && prime % (45 << 20) == 1));
}

#[test]
fn logarithms_invert_powers() {
    let mut random = Random::new(5);
    let field = WordField::new(FourierPrimes::default().smooth(&mut random, |_| true));
    let units = Units::new(&field);
    for range in [1, 2, 1000, 1 << 33, Logarithms::capacity(&units)] {
        let logarithms = Logarithms::new(&units, range, 500, &mut random);
        let exponents: Vec<_> = (0..50).map(|_| Some(random.below(range))).collect();
        let powers = exponents.iter().flatten().map(|&e| field.power(logarithms.base(), e));
        assert_eq!(logarithms.of(powers.collect()), exponents);
    }
    assert_eq!(
        Logarithms::new(&units, 1000, 1, &mut random).of(vec![0, field.random(&mut random)]),
        [None; 2]
    );
}

#[test]
fn logarithms_are_found_where_the_group_is_not_smooth() {
    let (field, mut random) = (WordField::new(4_611_686_018_427_377_339), Random::new(8));
    let logarithms = Logarithms::new(&Units::new(&field), 1 << 30, 4, &mut random);
    let exponents = [0, 1, 123_456_789, (1 << 30) - 1, 1 << 40];
    let found =
        logarithms.of(exponents.iter().map(|&e| field.power(logarithms.base(), e)).collect());
    assert_eq!(found, exponents.map(|e| (e < 1 << 30).then_some(e)));
}

#[test]
fn lehmer_matches_the_plain_algorithms() {
    let mut random = Random::new(6);
    for round in 0..200 {
        let [a, b, common] = [(); 3].map(|()| {
            let bits = 1 + random.below(3 * round + 1);
            random.bits(bits) + 1u32
        });
        let (scaled_a, scaled_b) = (&a * &common, &b * &common);
        assert_eq!(lift::gcd(&scaled_a, &scaled_b), scaled_a.gcd(&scaled_b));
        let modulus = (BigUint::from(1u32) << 1279) - 1u32;
        assert_eq!(lift::inverse_modulo(&a, &modulus), a.modinv(&modulus));
        let fraction = BigRational::new(-BigInt::from(a), b.into());
        let residue = BigField::new(modulus.clone()).fraction(&fraction).unwrap();
        assert_eq!(lift::small_fraction(&residue, &modulus, 30), Some(fraction));
        assert_eq!(lift::small_fraction(&random.below_big(&modulus), &modulus, 40), None);
    }
}

#[test]
fn the_half_gcd_finds_long_gcds_inverses_and_fractions() {
    let mut random = Random::new(9);
    for round in 0..24 {
        let [a, b, common] = [(); 3].map(|()| {
            let bits = 1 + random.below(400 * round + 1);
            // Long runs of ones and zeros give huge quotients.
            (random.bits(bits) << (bits * (round % 3 / 2))) + 1u32
        });
        let (scaled_a, scaled_b) = (&a * &common, &b * &common);
        assert_eq!(lift::gcd(&scaled_a, &scaled_b), scaled_a.gcd(&scaled_b));
        let modulus = random.bits(3 * (a.bits() + b.bits()) + 200) * &b + 1u32;
        let inverse = lift::inverse_modulo(&b, &modulus).unwrap();
        assert_eq!(&inverse * &b % &modulus, 1u32.into());
        let fraction = BigRational::new(a.clone().into(), b.into());
        assert_eq!(lift::small_fraction(&(a * inverse % &modulus), &modulus, 40), Some(fraction));
    }
}

#[test]
fn remaindering_on_a_tree_gives_the_number_back() {
    let (mut random, mut primes) = (Random::new(10), FourierPrimes::default());
    let number = random.bits(20_000);
    let (mut value, mut modulus) = (BigUint::ZERO, BigUint::from(1u32));
    for count in [1, 1, 2, 7, 33, 1, 400] {
        let fields =
            Vec::from_iter((0..count).map(|_| WordField::new(primes.any(&mut random, |_| true))));
        let plain = |field: &WordField| u64::try_from(&number % field.prime()).unwrap();
        assert!(fields.iter().all(|field| field.natural(&number) == plain(field)));
        let moduli = Moduli::new(&modulus, &fields);
        moduli.extend(&mut value, fields.iter().map(plain));
        modulus = moduli.product();
        assert_eq!(value, &number % &modulus);
    }
    assert_eq!(value, number);
}
