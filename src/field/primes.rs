//! Testing primes, and drawing them.

use num_bigint::BigUint;
use num_traits::{One, ToPrimitive, Zero};

use super::big::BigField;
use super::random::Random;
use super::word::WordField;
use super::{Field, lift};
use crate::base::order::Order;

/// The first twelve primes, which as Miller-Rabin bases decide every number below 2^64.
const BASES: [u64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];

/// Random bases for a larger number. A composite passes each with a chance below 1/4.
const RANDOM_BASES: usize = 48;

/// Whether a base fails to prove the ring's odd modulus composite, given its power to the odd part
/// of the modulus less one, and the factors of two in that.
fn passes<F: Field>(ring: &F, power: F::Elem, twos: u64) -> bool {
    let minus_one = ring.small(-1);
    power == ring.one()
        || std::iter::successors(Some(power), |power| Some(ring.mul(power, power)))
            .take(twos as usize)
            .any(|power| power == minus_one)
}

/// For a number below [`WordField::LIMIT`].
pub fn is_word_prime(number: u64) -> bool {
    if number < 2 || BASES.iter().any(|base| number.is_multiple_of(*base)) {
        return BASES.contains(&number);
    }
    let (ring, twos) = (WordField::new(number), (number - 1).trailing_zeros());
    BASES.iter().all(|base| passes(&ring, ring.power(base, (number - 1) >> twos), twos.into()))
}

pub fn primes_from(least: u64) -> impl Iterator<Item = u64> {
    (least..WordField::LIMIT).filter(|&number| is_word_prime(number))
}

pub fn first_primes(count: usize) -> Vec<u64> {
    primes_from(2).take(count).collect()
}

pub fn is_prime(number: &BigUint) -> bool {
    if let Some(word) = number.to_u64().filter(|&word| word < WordField::LIMIT) {
        return is_word_prime(word);
    }
    let ring = BigField::new(number.clone());
    let mut random = Random::new(number.iter_u64_digits().fold(0, u64::wrapping_add));
    let twos = (number - 1u32).trailing_zeros().unwrap_or(0);
    let mut power =
        || ring.big_power(&(random.below_big(&(number - 2u32)) + 1u32), &((number - 1u32) >> twos));
    !(2..500u32).any(|divisor| (number % divisor).is_zero())
        && (0..RANDOM_BASES).all(|_| passes(&ring, power(), twos))
}

/// The distinct prime factors, by Pollard's rho. `None` if one is too large to find that way.
pub fn distinct_factors(number: BigUint) -> Option<Vec<BigUint>> {
    let (mut open, mut factors) = (vec![number], Vec::new());
    while let Some(number) = open.pop() {
        if is_prime(&number) {
            factors.push(number);
        } else if !number.is_one() {
            let divisor = proper_divisor(&number)?;
            open.extend([number / &divisor, divisor]);
        }
    }
    factors.order();
    factors.dedup();
    Some(factors)
}

fn proper_divisor(composite: &BigUint) -> Option<BigUint> {
    const BATCH: u32 = 32;
    if let Some(small) = (2..1u32 << 12).find(|divisor| (composite % divisor).is_zero()) {
        return Some(small.into());
    }
    // About a second, whatever the length; that finds factors of some forty bits.
    let steps = (1u32 << 28) / (composite.bits() as u32 + composite.bits().pow(2) as u32 / 512);
    let ring = BigField::new(composite.clone());
    'restart: for offset in 1..32 {
        let (mut anchor, mut walker, mut product) = (ring.zero(), ring.zero(), ring.one());
        for step in 1..steps {
            walker = ring.add(&ring.mul(&walker, &walker), &ring.small(offset));
            product = ring.mul(&product, &ring.sub(&walker, &anchor));
            if step.is_power_of_two() {
                anchor = walker.clone();
            }
            match (step % BATCH == 0).then(|| lift::gcd(&product, composite)) {
                Some(divisor) if divisor == *composite => continue 'restart,
                Some(divisor) if !divisor.is_one() => return Some(divisor),
                _ => {}
            }
        }
        break;
    }
    None
}

/// A uniformly random prime of exactly `bits` bits. `between_tries` may interrupt the search.
pub fn random_prime(random: &mut Random, bits: u64, between_tries: impl Fn()) -> BigUint {
    loop {
        between_tries();
        let candidate = random.bits(bits) | BigUint::one() << (bits - 1) | BigUint::one();
        if is_prime(&candidate) {
            return candidate;
        }
    }
}

/// Every Fourier prime has this many bits, the most that the vector kernels take.
pub const FOURIER_BITS: u32 = 50;

/// This divides p - 1 for every Fourier prime, so that transform lengths lie close together.
const ODD_LENGTHS: u64 = 45;

/// The largest prime factor of p - 1 for a smooth Fourier prime, at first and once widened.
const SMOOTHNESS: u64 = 61;
const WIDE_SMOOTHNESS: u64 = 1 << 12;
/// With this many factors of two, there are more smooth primes than the longest constant has factors.
const WIDEST_TWOS: u32 = 14;

/// A random prime `45 c 2^twos + 1`, or `None` if many draws meet none that `accept` takes.
fn fourier_prime(random: &mut Random, twos: u32, accept: impl Fn(u64) -> bool) -> Option<u64> {
    const DRAWS: usize = 4000;
    let step = ODD_LENGTHS << twos;
    let least = (1u64 << (FOURIER_BITS - 1)) / step + 1;
    let draw = |_| (least + random.below(least - 1)) * step + 1;
    (0..DRAWS).map(draw).find(|&candidate| accept(candidate) && is_word_prime(candidate))
}

/// Draws Fourier primes, none twice. As a family runs out, a wider one with fewer factors of two
/// in p - 1 takes its place, so no input is unlucky for them all.
pub struct FourierPrimes {
    twos: u32,
    smoothness: u64,
    used: rustc_hash::FxHashSet<u64>,
}

impl Default for FourierPrimes {
    /// The odd part of p - 1 starts below 2^17, which bounds the transform that finds roots.
    fn default() -> Self {
        Self { twos: FOURIER_BITS - 17, smoothness: SMOOTHNESS, used: Default::default() }
    }
}

impl FourierPrimes {
    /// Goes on with a family that is some hundred times larger, and a little slower to work in.
    pub fn widen(&mut self) {
        self.twos = self.twos.min(self.twos.saturating_sub(7).max(WIDEST_TWOS));
        self.smoothness = WIDE_SMOOTHNESS;
    }

    /// A prime that `accept` takes, whose p - 1 is smooth, as logarithms and root finding need.
    pub fn smooth(&mut self, random: &mut Random, accept: impl Fn(u64) -> bool) -> u64 {
        let smoothness = self.smoothness;
        let is_smooth = |prime: u64| {
            let divide_out = |mut rest: u64, factor| {
                while rest.is_multiple_of(factor) {
                    rest /= factor;
                }
                rest
            };
            let odd = (prime - 1) >> (prime - 1).trailing_zeros();
            (3..=smoothness).step_by(2).fold(odd, divide_out) == 1
        };
        self.any(random, |prime| is_smooth(prime) && accept(prime))
    }

    /// A prime that `accept` takes.
    pub fn any(&mut self, random: &mut Random, accept: impl Fn(u64) -> bool) -> u64 {
        loop {
            let is_new = |prime| !self.used.contains(&prime) && accept(prime);
            if let Some(prime) = fourier_prime(random, self.twos, is_new) {
                self.used.insert(prime);
                return prime;
            }
            self.twos = self.twos.saturating_sub(2);
        }
    }
}
