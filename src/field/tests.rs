use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_rational::BigRational;

use super::lanes::{InstructionSet, Lanes, SUM_CAPACITY, vectorized};
use super::primes::{FourierPrimes, is_prime, is_word_prime};
use super::*;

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
    let mut random = Random::new(1);
    assert!(field.is_zero(&field.integer(&field.characteristic().into())));
    assert_eq!(field.inverse(&field.zero()), None);
    for _ in 0..100 {
        let [a, b, c] = [(); 3].map(|()| awkward(field, &mut random));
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
        assert_eq!(field.big_power(&a, &field.order()), a);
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

#[test]
fn every_field_obeys_the_axioms() {
    WORD_PRIMES.iter().for_each(|&prime| check_axioms(&WordField::new(prime)));
    check_axioms(&BigField::new((BigUint::from(1u32) << 255) - 19u32));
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
        let logarithms = Logarithms::new(&units, range, 500);
        let exponents: Vec<_> = (0..50).map(|_| Some(random.below(range))).collect();
        let powers = exponents.iter().flatten().map(|&e| field.power(logarithms.base(), e));
        assert_eq!(logarithms.of(powers.collect()), exponents);
    }
    assert_eq!(Logarithms::new(&units, 1000, 1).of(vec![0, field.random(&mut random)]), [None; 2]);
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
