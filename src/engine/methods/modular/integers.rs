//! Determinants, solves and characteristic polynomials of integer matrices, from their residues.
//!
//! Each stops once its numbers leave bits of the modulus unused, far below Hadamard's bound if the
//! answer is small. That is a guess, which the final check makes safe.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer as _;
use num_traits::{One, ToPrimitive};

use super::dixon::{self, Dixon};
use super::elimination::{Goal, PaddedRow, eliminate, padded};
use super::hessenberg;
use crate::base::monitor::Monitor;
use crate::base::parallel;
use crate::engine::lift::chinese::Remainders;
use crate::field::primes::FourierPrimes;
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::field::{Field, lift};

/// A number that leaves so many bits of its modulus unused is taken for the true one.
const MARGIN: u64 = 48;
/// A solve takes Dixon's lifting if it has this many rows for each right side.
const ROWS_A_SIDE: usize = 8;

/// Most entries are short, and a long number is slow to make and to reduce.
#[derive(Clone)]
pub enum Integer {
    Short(i64),
    Long(BigInt),
}

impl From<&BigInt> for Integer {
    fn from(value: &BigInt) -> Self {
        value.to_i64().map_or_else(|| Self::Long(value.clone()), Self::Short)
    }
}

impl Integer {
    fn bits(&self) -> u64 {
        match self {
            Self::Short(value) => (u64::BITS - value.unsigned_abs().leading_zeros()).into(),
            Self::Long(value) => value.bits(),
        }
    }

    /// The value, if Dixon's lifting can take it.
    fn short(&self) -> Option<i64> {
        match self {
            Self::Short(value) if self.bits() <= dixon::MOST_ENTRY_BITS => Some(*value),
            _ => None,
        }
    }

    fn residue(&self, field: &WordField) -> u64 {
        match self {
            Self::Short(value) if (0..field.prime() as i64).contains(value) => *value as u64,
            Self::Short(value) => field.small(*value),
            Self::Long(value) => field.integer(value),
        }
    }
}

/// Some integers modulo a prime, given the matrix modulo that. `None` if the prime gives none.
type Images<'a> = &'a (dyn Fn(&WordField, Vec<PaddedRow>) -> Option<Vec<u64>> + Sync);

/// A square matrix A, perhaps with right sides B after it.
pub struct IntegerMatrix<'a> {
    rows: Vec<Vec<Integer>>,
    primes: FourierPrimes,
    random: Random,
    monitor: &'a Monitor,
}

impl<'a> IntegerMatrix<'a> {
    pub fn new(rows: Vec<Vec<Integer>>, seed: u64, monitor: &'a Monitor) -> Self {
        Self { rows, primes: FourierPrimes::default(), random: Random::new(seed), monitor }
    }

    /// `None` after bad luck.
    pub fn determinant(&mut self) -> Option<BigInt> {
        let monitor = self.monitor;
        // What a large divisor leaves is small, and so needs few eliminations.
        let divisor = self.large_divisor().unwrap_or_else(BigUint::one);
        let cofactor = self.by_chinese_remainders(&|field, mut rows| {
            let determinant = eliminate(field, &mut rows, Goal::Determinant, monitor);
            Some(vec![field.divide(&determinant, &field.natural(&divisor))?])
        })?;
        Some(&cofactor[0] * BigInt::from(divisor))
    }

    /// adj(A) B by rows. `None` if A is singular.
    pub fn adjugate_times_sides(&mut self) -> Option<Vec<BigInt>> {
        let monitor = self.monitor;
        let size = self.rows.len();
        let width = self.rows[0].len() - size;
        if ROWS_A_SIDE * width <= size
            && let Some(found) = self.adjugate_times_sides_by_dixon()
        {
            return Some(found);
        }
        self.by_chinese_remainders(&|field, mut rows| {
            let determinant = eliminate(field, &mut rows, Goal::Solution, monitor);
            if determinant == 0 {
                return None;
            }
            let solution = rows.iter().flat_map(|row| &row[size..size + width]);
            Some(solution.map(|entry| field.mul(entry, &determinant)).collect())
        })
    }

    /// det(x I - A), from the constant up.
    pub fn characteristic(&mut self) -> Option<Vec<BigInt>> {
        let monitor = self.monitor;
        self.by_chinese_remainders(&|field, rows| {
            Some(hessenberg::characteristic(field, rows, monitor))
        })
    }

    /// Each prime counts as a probe.
    fn next_field(&mut self) -> WordField {
        self.monitor.add_probes(1);
        WordField::new(self.primes.any(&mut self.random, |_| true))
    }

    fn modulo(&self, field: &WordField) -> Vec<PaddedRow> {
        let residues = |row: &Vec<Integer>| row.iter().map(|entry| entry.residue(field)).collect();
        self.rows.iter().map(|row| padded(residues(row))).collect()
    }

    /// No minor, and no sum of principal minors, has more bits than this.
    fn most_bits(&self) -> u64 {
        let longest = |row: &Vec<Integer>| row.iter().map(Integer::bits).max().unwrap_or(0);
        self.rows.iter().map(|row| longest(row) + u64::from(row.len().ilog2()) + 2).sum()
    }

    /// The integers that have these images. `None` if a prime gives none.
    fn by_chinese_remainders(&mut self, images: Images) -> Option<Vec<BigInt>> {
        let most_bits = self.most_bits() + 128;
        let mut known = Remainders::unknown(0);
        while known.modulus.bits() < most_bits {
            // The primes of one round are eliminated side by side, and add about a twentieth.
            let mut fields = Vec::new();
            for _ in 0..2 + known.modulus.bits() / 1024 {
                fields.push(self.next_field());
            }
            let modulo = |index: usize| images(&fields[index], self.modulo(&fields[index]));
            let mut found = Vec::new();
            for image in parallel::map(fields.len(), &modulo) {
                found.push(image?);
            }
            known.values.resize(found[0].len(), BigUint::ZERO);
            known.extend(&fields, &found, self.monitor);
            if let Some(integers) = known.small_integers(MARGIN) {
                return Some(integers);
            }
        }
        None
    }

    /// The denominator of c x, where A x = b, for random b and c: as a rule, nearly all of the
    /// determinant (Abbott, Bronstein and Mulders).
    fn large_divisor(&mut self) -> Option<BigUint> {
        let dixon = self.dixon()?;
        let weights = self.random_vector();
        let mut right_side = Vec::from_iter(self.random_vector().into_iter().map(i128::from));
        let most_bits = 3 * self.most_bits();
        let mut sum = BigUint::ZERO;
        let mut modulus = BigUint::one();
        let mut next_try = 0;
        while modulus.bits() < most_bits {
            self.monitor.check();
            let digits = dixon.next_digits(&mut right_side);
            sum += &modulus * dixon::dot(&weights, &digits).unsigned_abs();
            modulus *= dixon.prime();
            // Euclid's algorithm costs more than a digit, so it is tried ever less often.
            if modulus.bits() > next_try {
                next_try = modulus.bits() * 9 / 8;
                if let Some(fraction) = lift::small_fraction(&(&sum % &modulus), &modulus, MARGIN) {
                    return Some(fraction.denom().magnitude().clone());
                }
            }
        }
        None
    }

    /// Its entries are not negative.
    fn random_vector(&mut self) -> Vec<i64> {
        (0..self.rows.len()).map(|_| self.random.below(1 << 16) as i64).collect()
    }

    /// adj(A) B as det(A) times the p-adic solution, which needs no rational reconstruction.
    fn adjugate_times_sides_by_dixon(&mut self) -> Option<Vec<BigInt>> {
        let size = self.rows.len();
        let width = self.rows[0].len() - size;
        let mut right_sides = vec![Vec::new(); width];
        for row in &self.rows {
            for (right_side, entry) in right_sides.iter_mut().zip(&row[size..]) {
                right_side.push(i128::from(entry.short()?));
            }
        }
        let dixon = self.dixon()?;
        let determinant = self.determinant()?;
        let most_bits = 2 * self.most_bits() + 4 * MARGIN;
        let mut solution = vec![BigUint::ZERO; size * width];
        let mut modulus = BigUint::one();
        // The entries are minors, and so about as long as the determinant.
        let mut next_try = determinant.bits() + 2 * MARGIN;
        while modulus.bits() < most_bits {
            self.monitor.check();
            for (column, right_side) in right_sides.iter_mut().enumerate() {
                let entries = solution[column..].iter_mut().step_by(width);
                for (entry, digit) in entries.zip(dixon.next_digits(right_side)) {
                    *entry += &modulus * digit;
                }
            }
            modulus *= dixon.prime();
            if modulus.bits() > next_try {
                next_try = modulus.bits() * 5 / 4;
                let (_, scale) = determinant.mod_floor(&modulus.clone().into()).into_parts();
                let values = solution.iter().map(|entry| entry * &scale % &modulus).collect();
                let scaled = Remainders { modulus: modulus.clone(), values };
                if let Some(integers) = scaled.small_integers(MARGIN) {
                    return Some(integers);
                }
            }
        }
        None
    }

    /// `None` if the entries are too long, or the matrix is singular modulo the next prime.
    fn dixon(&mut self) -> Option<Dixon> {
        let size = self.rows.len();
        if size > dixon::MOST_SIZE {
            return None;
        }
        let mut rows = Vec::with_capacity(size);
        for row in &self.rows {
            rows.push(row[..size].iter().map(Integer::short).collect::<Option<_>>()?);
        }
        Dixon::new(self.next_field(), rows, self.monitor)
    }
}
