//! Rational reconstruction of many numbers, which are known modulo a growing product of primes.
//!
//! No bound on the numbers is known. A residue is taken for an integer or a fraction if that leaves
//! some bits of the modulus unused, and the caller tests the guess. Coefficients mostly share their
//! denominators, so Euclid's algorithm runs on few of them.

use num_bigint::BigUint;
use num_rational::BigRational;
use num_traits::One;

use super::chinese::Remainders;
use super::content::include_denominator;
use crate::base::monitor::Monitor;
use crate::base::{memory, parallel};
use crate::field::word::WordField;
use crate::field::{Field, lift};
use crate::poly::coefficient::Coefficient;

/// How readily a residue is taken for an integer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Care {
    /// Whenever it looks like one. That is nearly always right, and the check tells when not.
    Hasty,
    /// Only when no fraction fits better. Fourier primes are all 1 modulo a large power of two,
    /// which makes a fraction such as 1/2^30 look like an integer however many are used.
    Thorough,
}

/// The unused bits that an integer must leave under each kind of care, and that a fraction must.
const HASTY_MARGIN: u64 = 2;
const THOROUGH_MARGIN: u64 = 64;
const FRACTION_MARGIN: u64 = 12;
/// A number with this many bits to spare is not asked for again. The factor that the Fourier
/// primes have in common is shorter.
const SETTLED_MARGIN: u64 = 44;
/// So many numbers are tried as fractions, to find the denominator that the others share.
const SAMPLE: usize = 64;
/// A longer modulus makes it more expensive to tell what has settled than most boxes are.
const MOST_SETTLING_BITS: u64 = 1 << 12;

/// From this length on, a failed search for a fraction waits for half as many primes again.
const LONG_FRACTION_BITS: u64 = 1 << 16;

pub struct Residues {
    values: Values,
    /// Further primes that are not yet combined with the values, and the images modulo each.
    waiting_fields: Vec<WordField>,
    waiting_images: Vec<Vec<u64>>,
    /// The modulus had so many bits when a long fraction was last sought in vain.
    failed_bits: u64,
    /// The number that last resisted; trying it first makes a failed guess cheap.
    hardest: usize,
    /// The bits of the largest numerator and denominator together in the last guess.
    guessed_bits: u64,
}

enum Values {
    /// Most results need only one prime, and then no long number is made.
    Words {
        prime: u64,
        words: Vec<u64>,
    },
    Long(Remainders),
}

impl Values {
    fn len(&self) -> usize {
        match self {
            Self::Words { words, .. } => words.len(),
            Self::Long(remainders) => remainders.values.len(),
        }
    }

    fn modulus(&self) -> BigUint {
        match self {
            Self::Words { prime, .. } => (*prime).into(),
            Self::Long(remainders) => remainders.modulus.clone(),
        }
    }
}

impl Residues {
    pub fn new(field: &WordField, words: Vec<u64>) -> Self {
        Self {
            values: Values::Words { prime: field.prime(), words },
            waiting_fields: Vec::new(),
            waiting_images: Vec::new(),
            failed_bits: 0,
            hardest: 0,
            guessed_bits: 0,
        }
    }

    /// Of the primes that have been combined. After a guess, those are all.
    pub fn modulus_bits(&self) -> u64 {
        match &self.values {
            Values::Words { prime, .. } => u64::from(prime.ilog2()) + 1,
            Values::Long(remainders) => remainders.modulus.bits(),
        }
    }

    /// Whether the last guess left so much of the modulus unused that more primes will not alter it.
    pub fn has_settled(&self) -> bool {
        self.modulus_bits() > 4 * self.guessed_bits + 4 * THOROUGH_MARGIN
    }

    /// Takes in the same numbers modulo a new prime. Long ones wait, to be combined in one go.
    pub fn absorb(&mut self, field: WordField, images: Vec<u64>, monitor: &Monitor) {
        self.waiting_fields.push(field);
        self.waiting_images.push(images);
        if self.modulus_bits() <= MOST_SETTLING_BITS {
            self.combine(monitor);
        }
    }

    fn combine(&mut self, monitor: &Monitor) {
        let fields = std::mem::take(&mut self.waiting_fields);
        let images = std::mem::take(&mut self.waiting_images);
        if fields.is_empty() {
            return;
        }
        // A number grows by a word for each prime, and a new long number has an overhead.
        let overhead = if matches!(self.values, Values::Words { .. }) { 64 } else { 0 };
        memory::claim(self.values.len() * (8 * fields.len() + overhead));
        if let Values::Words { prime, words } = &self.values {
            let values = words.iter().map(|&word| word.into()).collect();
            self.values = Values::Long(Remainders { modulus: (*prime).into(), values });
        }
        if let Values::Long(remainders) = &mut self.values {
            remainders.extend(&fields, &images, monitor);
        }
    }

    /// Modulo a new prime, each number that more primes would not alter.
    pub fn settled(&self, field: &WordField, monitor: &Monitor) -> Vec<Option<u64>> {
        let Remainders { modulus, values } = match &self.values {
            Values::Long(remainders) if self.modulus_bits() <= MOST_SETTLING_BITS => remainders,
            _ => return vec![None; self.values.len()],
        };
        let denominator = sampled_denominator(values, modulus);
        let inverse = field.inverse(&field.natural(&denominator));
        let as_integer = |value: &BigUint| {
            let integer = lift::small_integer(value, modulus, SETTLED_MARGIN)?;
            Some(field.integer(&integer))
        };
        let as_fraction = |value: &BigUint| {
            let numerator = as_integer(&(value * &denominator % modulus))?;
            Some(field.mul(&numerator, &inverse?))
        };
        let runs = parallel::map_runs(values.len(), 256, &|run| {
            monitor.check();
            let settled = |value| as_integer(value).or_else(|| as_fraction(value));
            Vec::from_iter(values[run].iter().map(settled))
        });
        runs.concat()
    }

    /// The simplest numbers with these residues, if all have one that leaves bits to spare.
    pub fn guess(&mut self, care: Care, monitor: &Monitor) -> Option<Vec<Coefficient>> {
        self.combine(monitor);
        if let Values::Words { prime, words } = &self.values
            && words.iter().all(|&word| short_integer(word, *prime, care).is_some())
        {
            let integer = |&word: &u64| Coefficient::Small(balanced(word, *prime));
            return Some(words.iter().map(integer).collect());
        }
        let modulus = self.values.modulus();
        let bits = modulus.bits();
        let seeks_fractions = bits < LONG_FRACTION_BITS || 2 * bits >= 3 * self.failed_bits;
        if seeks_fractions {
            self.failed_bits = bits;
        }
        let mut guesser =
            Guesser { modulus, care, seeks_fractions, denominator: BigUint::one(), bits: 0 };
        let mut guess = |index: usize| match &self.values {
            Values::Words { prime, words } => match short_integer(words[index], *prime, care) {
                Some(integer) => Some(Coefficient::Small(integer)),
                None => guesser.number(&words[index].into()),
            },
            Values::Long(remainders) => {
                monitor.check();
                guesser.number(&remainders.values[index])
            }
        };
        let count = self.values.len();
        // Beyond two words, a coefficient is a boxed fraction.
        let overhead = if bits > 128 { 144 } else { 0 };
        memory::claim(count * (size_of::<Coefficient>() + bits as usize / 8 + overhead));
        let mut numbers = Vec::with_capacity(count);
        if count > 0 {
            guess(self.hardest)?;
        }
        for index in 0..count {
            self.hardest = index;
            numbers.push(guess(index)?);
        }
        self.guessed_bits = guesser.bits;
        Some(numbers)
    }
}

/// The integer of least size with this residue.
fn balanced(word: u64, prime: u64) -> i64 {
    if word <= prime / 2 { word as i64 } else { word as i64 - prime as i64 }
}

/// The same, if it is so short that no fraction need be tried.
fn short_integer(word: u64, prime: u64, care: Care) -> Option<i64> {
    let limit = match care {
        Care::Hasty => prime >> (HASTY_MARGIN + 1),
        Care::Thorough => 1 << 16,
    };
    let integer = balanced(word, prime);
    if integer.unsigned_abs() < limit { Some(integer) } else { None }
}

/// A common denominator of those numbers in a sample that have settled.
fn sampled_denominator(values: &[BigUint], modulus: &BigUint) -> BigUint {
    let mut denominator = BigUint::one();
    for value in values.iter().step_by(values.len() / SAMPLE + 1) {
        if denominator.bits() >= modulus.bits() {
            break;
        }
        let scaled = value * &denominator % modulus;
        if let Some(fraction) = lift::small_fraction(&scaled, modulus, SETTLED_MARGIN) {
            denominator *= fraction.denom().magnitude();
        }
    }
    denominator
}

/// Reconstructs one number after another, and learns their denominators on the way.
struct Guesser {
    modulus: BigUint,
    care: Care,
    seeks_fractions: bool,
    /// A common multiple of recent denominators. Scaled by it, most fractions are integers, which
    /// are quicker to find and need half the bits.
    denominator: BigUint,
    /// The most bits that a numerator and its denominator have had together.
    bits: u64,
}

impl Guesser {
    fn number(&mut self, residue: &BigUint) -> Option<Coefficient> {
        let number = match self.without_euclid(residue) {
            Some(number) => number,
            None if self.seeks_fractions => self.new_fraction(residue)?,
            None => return None,
        };
        self.bits = self.bits.max(number.numer().bits() + number.denom().bits());
        Some(number.into())
    }

    /// Among many numbers some look small by chance, so the margins grow with the modulus.
    fn extra_margin(&self) -> u64 {
        ((self.modulus.bits() - 1) / 50 * 8).min(32)
    }

    /// An integer, or a fraction over the known denominator, whichever has the shorter numerator.
    fn without_euclid(&self, residue: &BigUint) -> Option<BigRational> {
        let modulus = &self.modulus;
        let margin = match self.care {
            Care::Hasty => HASTY_MARGIN + self.extra_margin(),
            Care::Thorough => THOROUGH_MARGIN,
        };
        let integer = lift::small_integer(residue, modulus, margin);
        if !self.denominator.is_one()
            && let scaled = residue * &self.denominator % modulus
            && let Some(numerator) = lift::small_integer(&scaled, modulus, margin)
            && integer.as_ref().is_none_or(|integer| numerator.bits() < integer.bits())
        {
            return Some(lift::reduced(numerator, self.denominator.clone().into()));
        }
        integer.map(BigRational::from)
    }

    fn new_fraction(&mut self, residue: &BigUint) -> Option<BigRational> {
        let margin = FRACTION_MARGIN + self.extra_margin();
        let fraction = lift::small_fraction(residue, &self.modulus, margin)?;
        include_denominator(&mut self.denominator, &fraction);
        // Scaled by so long a multiple, no numerator would look small. Start again.
        if 2 * self.denominator.bits() > self.modulus.bits() {
            self.denominator = fraction.denom().magnitude().clone();
        }
        Some(fraction)
    }
}
