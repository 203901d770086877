//! Many numbers known modulo a growing product of primes, and guesses at what they are.

use num_bigint::BigUint;
use num_rational::BigRational;
use num_traits::One;

use crate::base::monitor::Monitor;
use crate::base::{memory, parallel};
use crate::field::moduli::Moduli;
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
    modulus: BigUint,
    values: Values,
    /// The images modulo further primes.
    waiting: Vec<(WordField, Vec<u64>)>,
    /// The modulus had so many bits when a long fraction was last sought in vain.
    failed_bits: u64,
    /// The number that last resisted; trying it first makes a failed guess cheap.
    hardest: usize,
    /// The bits of the largest numerator and denominator together in the last guess.
    guessed_bits: u64,
}

enum Values {
    /// Most results need only one prime, and then no long number is made.
    Words(Vec<u64>),
    Long(Vec<BigUint>),
}

impl Residues {
    pub fn new(field: &WordField, values: Vec<u64>) -> Self {
        Self {
            modulus: field.prime().into(),
            values: Values::Words(values),
            waiting: Vec::new(),
            failed_bits: 0,
            hardest: 0,
            guessed_bits: 0,
        }
    }

    pub fn modulus_bits(&self) -> u64 {
        self.modulus.bits()
    }

    /// Whether the last guess left so much of the modulus unused that more primes will not alter it.
    pub fn has_settled(&self) -> bool {
        self.modulus.bits() > 4 * self.guessed_bits + 4 * THOROUGH_MARGIN
    }

    /// Takes in the same numbers modulo a new prime. Long ones wait, to be combined in one go.
    pub fn absorb(&mut self, field: WordField, images: Vec<u64>, monitor: &Monitor) {
        self.waiting.push((field, images));
        if self.modulus.bits() <= MOST_SETTLING_BITS {
            self.combine(monitor);
        }
    }

    fn combine(&mut self, monitor: &Monitor) {
        let (fields, images): (Vec<_>, Vec<_>) = self.waiting.drain(..).unzip();
        let Some(count) = images.first().map(Vec::len) else { return };
        memory::claim(
            count * (8 * fields.len() + if let Values::Words(_) = self.values { 64 } else { 0 }),
        );
        let mut values = match std::mem::replace(&mut self.values, Values::Words(Vec::new())) {
            Values::Words(words) => words.into_iter().map(BigUint::from).collect(),
            Values::Long(values) => values,
        };
        let moduli = Moduli::new(&self.modulus, &fields);
        parallel::for_runs(
            &mut values,
            1 + (1 << 16) / self.modulus.bits() as usize,
            &|start, values| {
                monitor.check();
                for (value, at) in values.iter_mut().zip(start..) {
                    moduli.extend(value, images.iter().map(|own| own[at]));
                }
            },
        );
        (self.values, self.modulus) = (Values::Long(values), moduli.product());
    }

    /// Modulo a new prime, each number that more primes would not alter.
    pub fn settled(&self, field: &WordField, monitor: &Monitor) -> Vec<Option<u64>> {
        let (values, modulus) = match &self.values {
            Values::Words(words) => return vec![None; words.len()],
            Values::Long(values) if self.modulus.bits() > MOST_SETTLING_BITS => {
                return vec![None; values.len()];
            }
            Values::Long(values) => (values, &self.modulus),
        };
        let scaled = |value: &BigUint, denominator: &BigUint| value * denominator % modulus;
        let mut denominator = BigUint::one();
        for value in values.iter().step_by(values.len() / SAMPLE + 1) {
            let fraction =
                lift::small_fraction(&scaled(value, &denominator), modulus, SETTLED_MARGIN);
            if let Some(fraction) = fraction.filter(|_| denominator.bits() < modulus.bits()) {
                denominator *= fraction.denom().magnitude();
            }
        }
        let inverse = field.inverse(&field.natural(&denominator));
        let settled = |value: &BigUint| {
            let small = |value: &BigUint| {
                Some(field.integer(&lift::small_integer(value, modulus, SETTLED_MARGIN)?))
            };
            small(value)
                .or_else(|| Some(field.mul(&small(&scaled(value, &denominator))?, &inverse?)))
        };
        let runs = parallel::map_runs(values.len(), 256, &|run| {
            monitor.check();
            Vec::from_iter(values[run].iter().map(settled))
        });
        runs.concat()
    }

    /// The simplest numbers with these residues, if all have one that leaves bits to spare.
    pub fn guess(&mut self, care: Care, monitor: &Monitor) -> Option<Vec<Coefficient>> {
        self.combine(monitor);
        let count = match &self.values {
            Values::Words(words) => words.len(),
            Values::Long(values) => values.len(),
        };
        let bits = self.modulus.bits();
        let seeks_fractions = bits < LONG_FRACTION_BITS || 2 * bits >= 3 * self.failed_bits;
        let mut guesser = Guesser {
            modulus: &self.modulus,
            care,
            seeks_fractions,
            denominator: BigUint::one(),
            bits: 0,
        };
        let prime = self.modulus.iter_u64_digits().next().unwrap_or(0);
        let limit = if care == Care::Hasty { prime >> (HASTY_MARGIN + 1) } else { 1 << 16 };
        let is_small = |word: &u64| *word.min(&(prime - word)) < limit;
        let small = |word: &u64| {
            Coefficient::Small(word.wrapping_sub(if *word < limit { 0 } else { prime }) as i64)
        };
        if let Values::Words(words) = &self.values
            && words.iter().all(is_small)
        {
            return Some(words.iter().map(small).collect());
        }
        let mut guess = |index: usize| match &self.values {
            Values::Words(words) if is_small(&words[index]) => Some(small(&words[index])),
            Values::Words(words) => guesser.number(&words[index].into()),
            Values::Long(values) => {
                monitor.check();
                guesser.number(&values[index])
            }
        };
        if seeks_fractions {
            self.failed_bits = bits;
        }
        memory::claim(
            count
                * (size_of::<Coefficient>() + bits as usize / 8 + if bits > 128 { 144 } else { 0 }),
        );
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

struct Guesser<'a> {
    modulus: &'a BigUint,
    care: Care,
    seeks_fractions: bool,
    /// A common multiple of recent denominators. Scaled by it, most fractions are integers, which
    /// are quicker to find and need half the bits.
    denominator: BigUint,
    bits: u64,
}

impl Guesser<'_> {
    fn number(&mut self, residue: &BigUint) -> Option<Coefficient> {
        let number = self.rational(residue)?;
        self.bits = self.bits.max(number.numer().bits() + number.denom().bits());
        Some(number.into())
    }

    fn rational(&mut self, residue: &BigUint) -> Option<BigRational> {
        let modulus = self.modulus;
        // Among many numbers some look small by chance, so the margin grows with the modulus.
        let extra = ((modulus.bits() - 1) / 50 * 8).min(32);
        let margin = if self.care == Care::Hasty { HASTY_MARGIN + extra } else { THOROUGH_MARGIN };
        let plain = lift::small_integer(residue, modulus, margin);
        if self.denominator.is_one() {
            if let Some(integer) = plain {
                return Some(integer.into());
            }
        } else {
            let scaled =
                lift::small_integer(&(residue * &self.denominator % modulus), modulus, margin);
            match (plain, scaled) {
                (Some(plain), Some(scaled)) if plain.bits() <= scaled.bits() => {
                    return Some(plain.into());
                }
                (_, Some(scaled)) => {
                    return Some(lift::reduced(scaled, self.denominator.clone().into()));
                }
                (Some(plain), None) => return Some(plain.into()),
                (None, None) => {}
            }
        }
        self.seeks_fractions.then_some(())?;
        let fraction = lift::small_fraction(residue, modulus, FRACTION_MARGIN + extra)?;
        let below = fraction.denom().magnitude();
        self.denominator *= below / lift::gcd(&self.denominator, below);
        if 2 * self.denominator.bits() > modulus.bits() {
            self.denominator = below.clone();
        }
        Some(fraction)
    }
}
