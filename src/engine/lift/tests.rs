//! Lifting against plain Chinese remaindering, and against the numbers that gave the residues.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::chinese::Remainders;
use super::content::{common_denominator, make_primitive};
use super::garner::MixedRadix;
use super::residues::{Care, Residues};
use crate::base::monitor::Monitor;
use crate::field::Field;
use crate::field::primes::FourierPrimes;
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::poly::coefficient::Coefficient;

fn fields(random: &mut Random, count: usize) -> Vec<WordField> {
    let mut primes = FourierPrimes::default();
    (0..count).map(|_| WordField::new(primes.any(random, |_| true))).collect()
}

/// Numbers of up to so many bits, some of them zero, over divisors of the denominator 2^7 3^4 1009.
fn fractions(random: &mut Random, count: usize, bits: u64) -> Vec<BigRational> {
    let mut number = |_| {
        let length = 1 + random.below(bits);
        let numerator = BigInt::from(random.bits(length)) * (random.below(3) as i64 - 1);
        let denominator = [1, 1, 128, 81, 6 * 1009][random.below(5) as usize];
        BigRational::new(numerator, denominator.into())
    };
    (0..count).map(&mut number).collect()
}

fn residues(field: &WordField, numbers: &[BigRational]) -> Vec<u64> {
    numbers.iter().map(|number| field.fraction(number).unwrap()).collect()
}

/// The sum of each residue times the multiple of the other primes that is one modulo its prime.
fn plain_remainder(fields: &[WordField], residues: impl Iterator<Item = u64>) -> BigUint {
    let modulus: BigUint = fields.iter().map(WordField::prime).product();
    let mut sum = BigUint::ZERO;
    for (field, residue) in fields.iter().zip(residues) {
        let others = &modulus / field.prime();
        sum += others.modinv(&field.prime().into()).unwrap() * others * residue;
    }
    sum % modulus
}

#[test]
fn remainders_grow_by_any_number_of_primes_as_the_plain_formula_says() {
    let random = &mut Random::new(1);
    let fields = fields(random, 46);
    let mut image = |field: &WordField| Vec::from_iter((0..5).map(|_| random.below(field.prime())));
    let images: Vec<_> = fields.iter().map(&mut image).collect();
    let mut remainders = Remainders::unknown(5);
    for new in [0..1, 1..2, 2..4, 4..7, 7..46] {
        remainders.extend(&fields[new.clone()], &images[new.clone()], &Monitor::default());
        for (index, value) in remainders.values.iter().enumerate() {
            let residues = images.iter().map(|image| image[index]);
            assert_eq!(*value, plain_remainder(&fields[..new.end], residues));
        }
    }
}

#[test]
fn both_reconstructions_give_the_numbers_back() {
    let monitor = &Monitor::default();
    for (seed, bits) in (0..).zip([5, 40, 64, 100, 130, 400]) {
        let random = &mut Random::new(seed);
        let numbers = fractions(random, 30, bits);
        let fields = fields(random, 3 + bits as usize / 40);
        let images: Vec<_> = fields.iter().map(|field| residues(field, &numbers)).collect();

        let mut long = Residues::new(&fields[0], images[0].clone());
        for (field, image) in fields.iter().zip(&images).skip(1) {
            long.absorb(*field, image.clone(), monitor);
        }
        let expected: Vec<_> = numbers.iter().cloned().map(Coefficient::from).collect();
        assert_eq!(long.guess(Care::Thorough, monitor), Some(expected), "{bits} bits");

        // Garner's guesses trust primes that have no common structure.
        let mut radix = MixedRadix::default();
        let mut images = Vec::new();
        for _ in 0..fields.len() {
            let prime = crate::field::primes::random_prime(random, 50, || ());
            let field = WordField::new(prime.try_into().unwrap());
            radix.push(field);
            images.push(residues(&field, &numbers));
        }
        let guess = radix.guess(&images).unwrap();
        for (integer, number) in guess.integers.iter().zip(&numbers) {
            assert_eq!(integer.rational_part() / BigInt::from(guess.denominator.clone()), *number);
        }
    }
}

#[test]
fn only_short_numbers_have_settled() {
    let monitor = &Monitor::default();
    let fields = fields(&mut Random::new(2), 4);
    let numbers = [BigRational::new((-7).into(), 3.into()), BigInt::from(3).pow(200).into()];
    let mut known = Residues::new(&fields[0], residues(&fields[0], &numbers));
    for field in &fields[1..3] {
        known.absorb(*field, residues(field, &numbers), monitor);
    }
    assert_eq!(known.settled(&fields[3], monitor), [fields[3].fraction(&numbers[0]), None]);
}

#[test]
fn a_primitive_part_has_coprime_integers_and_gives_the_numbers_back() {
    let random = &mut Random::new(3);
    for bits in [3, 20, 63, 64, 127, 200] {
        for shared in [1, -6, i64::MIN] {
            let mut numbers = fractions(random, 12, bits);
            numbers.retain(|number| !number.is_zero());
            numbers.push(BigRational::one());
            for number in &mut numbers {
                *number *= BigInt::from(shared);
            }
            let mut primitive: Vec<_> = numbers.iter().cloned().map(Coefficient::from).collect();
            let content = make_primitive(&mut [&mut primitive]);

            let mut gcd = BigInt::ZERO;
            let mut lcm = BigInt::one();
            for (coefficient, number) in primitive.iter().zip(&numbers) {
                let value = coefficient.rational_part();
                assert!(value.is_integer());
                assert_eq!(&value * &content, *number);
                gcd = gcd.gcd(value.numer());
                lcm = lcm.lcm(number.denom());
            }
            assert!(gcd.is_one() && primitive[0].rational_part().is_positive());
            assert_eq!(common_denominator(&Vec::from_iter(&numbers)), *lcm.magnitude());
        }
    }
}
