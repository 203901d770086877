//! Determinants, solves and characteristic polynomials of integer matrices, from their residues.
//!
//! Each stops once its numbers leave bits unused, far below the bound if the answer is small. That is a
//! guess, which the final check makes safe.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer as _;
use num_traits::{One, ToPrimitive};

use super::words::{self, Row};
use crate::base::monitor::Monitor;
use crate::base::parallel;
use crate::field::moduli::Moduli;
use crate::field::primes::FourierPrimes;
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::field::{Field, lift};

/// With entries and rows no longer than this, a lifting step's sums fit 128 bits.
const MOST_LIFTED_BITS: u64 = 56;
const MOST_LIFTED_SIZE: usize = 1 << 16;
/// A number that leaves so many bits of its modulus unused is taken for the true one.
const MARGIN: u64 = 48;
/// A solve is lifted if it has this many rows for each right side.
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

    fn short(&self) -> Option<i64> {
        match self {
            Self::Short(value) if self.bits() <= MOST_LIFTED_BITS => Some(*value),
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

/// A square matrix, perhaps with right sides after it.
pub struct Matrix<'a> {
    rows: Vec<Vec<Integer>>,
    primes: FourierPrimes,
    random: Random,
    monitor: &'a Monitor,
}

impl<'a> Matrix<'a> {
    pub fn new(rows: Vec<Vec<Integer>>, seed: u64, monitor: &'a Monitor) -> Self {
        Self { rows, primes: FourierPrimes::default(), random: Random::new(seed), monitor }
    }

    pub fn determinant(&mut self) -> Option<BigInt> {
        let (divisor, monitor) = (self.large_divisor().unwrap_or_else(BigUint::one), self.monitor);
        let cofactor = self.combined(|field, mut rows| {
            let determinant = words::eliminate(field, &mut rows, false, monitor);
            Some(vec![field.divide(&determinant, &field.natural(&divisor))?])
        })?;
        Some(&cofactor[0] * BigInt::from(divisor))
    }

    /// adj(A) B by rows. `None` if A is singular.
    pub fn adjugate_times_sides(&mut self) -> Option<Vec<BigInt>> {
        let (sides, monitor) = (self.rows.len()..self.rows[0].len(), self.monitor);
        if ROWS_A_SIDE * sides.len() <= sides.start
            && let Some(found) = self.lifted_sides()
        {
            return Some(found);
        }
        self.combined(|field, mut rows| {
            let determinant = words::eliminate(field, &mut rows, true, monitor);
            let solution = rows.iter().flat_map(|row| &row[sides.clone()]);
            (determinant != 0).then(|| solution.map(|own| field.mul(own, &determinant)).collect())
        })
    }

    /// det(x I - A), from the constant up.
    pub fn characteristic(&mut self) -> Option<Vec<BigInt>> {
        let monitor = self.monitor;
        self.combined(|field, rows| Some(words::characteristic(field, rows, monitor)))
    }

    fn next_field(&mut self) -> WordField {
        self.monitor.add_probes(1);
        WordField::new(self.primes.any(&mut self.random, |_| true))
    }

    fn residues(&self, field: &WordField) -> impl Iterator<Item = Row> {
        self.rows.iter().map(|row| row.iter().map(|entry| entry.residue(field)).collect())
    }

    /// No minor, and no sum of principal minors, has more bits than this.
    fn most_bits(&self) -> u64 {
        let longest = |row: &Vec<Integer>| row.iter().map(Integer::bits).max().unwrap_or(0);
        self.rows.iter().map(|row| longest(row) + u64::from(row.len().ilog2()) + 2).sum()
    }

    /// The integers that have these images. `None` if a prime gives none.
    fn combined(
        &mut self,
        images: impl Fn(&WordField, Vec<Row>) -> Option<Vec<u64>> + Sync,
    ) -> Option<Vec<BigInt>> {
        let (mut values, mut modulus, most_bits) = (Vec::new(), BigUint::one(), self.most_bits());
        while modulus.bits() < most_bits + 128 {
            let fields = Vec::from_iter((0..2 + modulus.bits() / 1024).map(|_| self.next_field()));
            let found = parallel::map(fields.len(), &|at| {
                images(&fields[at], self.residues(&fields[at]).map(words::padded).collect())
            });
            let (found, moduli) =
                (found.into_iter().collect::<Option<Vec<_>>>()?, Moduli::new(&modulus, &fields));
            values.resize(found[0].len(), BigUint::ZERO);
            parallel::for_runs(&mut values, 64, &|start, values| {
                self.monitor.check();
                for (value, at) in values.iter_mut().zip(start..) {
                    moduli.extend(value, found.iter().map(|own| own[at]));
                }
            });
            modulus = moduli.product();
            if let Some(integers) = small_integers(&values, &modulus) {
                return Some(integers);
            }
        }
        None
    }

    /// The denominator of c x, where A x = b, for random b and c: as a rule, nearly all of the
    /// determinant (Abbott, Bronstein and Mulders).
    fn large_divisor(&mut self) -> Option<BigUint> {
        let (lifter, size) = (self.lifter()?, self.rows.len());
        let mut draw = || Vec::from_iter((0..size).map(|_| self.random.below(1 << 16) as i64));
        let (weights, mut rest) = (draw(), Vec::from_iter(draw().into_iter().map(i128::from)));
        let (mut sum, mut modulus) = (BigUint::ZERO, BigUint::one());
        let (mut next_try, most_bits) = (0, 3 * self.most_bits());
        while modulus.bits() < most_bits {
            self.monitor.check();
            sum += &modulus * dot(&weights, &lifter.next_digits(&mut rest)).unsigned_abs();
            modulus *= lifter.field.prime();
            if modulus.bits() > next_try {
                next_try = modulus.bits() * 9 / 8;
                if let Some(fraction) = lift::small_fraction(&(&sum % &modulus), &modulus, MARGIN) {
                    return Some(fraction.denom().magnitude().clone());
                }
            }
        }
        None
    }

    /// As [`Matrix::adjugate_times_sides`], from the determinant and the p-adic solutions.
    fn lifted_sides(&mut self) -> Option<Vec<BigInt>> {
        let (size, width) = (self.rows.len(), self.rows[0].len() - self.rows.len());
        let side = |at: usize| {
            self.rows.iter().map(|row| row[size + at].short().map(i128::from)).collect()
        };
        let mut rests: Vec<Vec<i128>> = (0..width).map(side).collect::<Option<_>>()?;
        let (lifter, determinant) = (self.lifter()?, self.determinant()?);
        let (mut solutions, mut modulus) = (vec![BigUint::ZERO; size * width], BigUint::one());
        let (mut next_try, most_bits) =
            (determinant.bits() + 2 * MARGIN, 2 * self.most_bits() + 4 * MARGIN);
        while modulus.bits() < most_bits {
            self.monitor.check();
            for (side, rest) in rests.iter_mut().enumerate() {
                let own = solutions[side..].iter_mut().step_by(width);
                own.zip(lifter.next_digits(rest)).for_each(|(own, digit)| *own += &modulus * digit);
            }
            modulus *= lifter.field.prime();
            if modulus.bits() > next_try {
                next_try = modulus.bits() * 5 / 4;
                let scale = determinant.mod_floor(&modulus.clone().into()).into_parts().1;
                let scaled = Vec::from_iter(solutions.iter().map(|own| own * &scale % &modulus));
                if let Some(integers) = small_integers(&scaled, &modulus) {
                    return Some(integers);
                }
            }
        }
        None
    }

    /// `None` if the entries are too long, or the matrix is singular modulo the next prime.
    fn lifter(&mut self) -> Option<Lifter> {
        let size = Some(self.rows.len()).filter(|&size| size <= MOST_LIFTED_SIZE)?;
        let row = |row: &Vec<Integer>| row[..size].iter().map(Integer::short).collect();
        let rows: Vec<Vec<i64>> = self.rows.iter().map(row).collect::<Option<_>>()?;
        let field = self.next_field();
        let beside_identity = |column: usize| {
            let entries = rows.iter().map(|row| field.small(row[column]));
            words::padded(entries.chain((0..size).map(|at| u64::from(at == column))).collect())
        };
        let mut columns = Vec::from_iter((0..size).map(beside_identity));
        (words::eliminate(&field, &mut columns, true, self.monitor) != 0).then_some(())?;
        let inverse =
            columns.iter().map(|own| words::padded(own[size..2 * size].to_vec())).collect();
        Some(Lifter { field, rows, inverse })
    }
}

/// Dixon's lifting: solutions digit by digit in the base of one prime, after one elimination.
struct Lifter {
    field: WordField,
    rows: Vec<Vec<i64>>,
    /// By columns, modulo the prime.
    inverse: Vec<Row>,
}

impl Lifter {
    /// The solution's last digits. `rest` becomes the right side of the digits before them.
    fn next_digits(&self, rest: &mut [i128]) -> Row {
        let prime = i128::from(self.field.prime());
        let residues = Vec::from_iter(rest.iter().map(|own| own.rem_euclid(prime) as u64));
        let mut digits = words::padded(vec![0; rest.len()]);
        words::add_combination(&self.field, &mut digits, &residues, &self.inverse, 0);
        rest.iter_mut()
            .zip(&self.rows)
            .for_each(|(own, row)| *own = (*own - dot(row, &digits)) / prime);
        digits
    }
}

fn dot(entries: &[i64], digits: &[u64]) -> i128 {
    entries.iter().zip(digits).map(|(&a, &b)| i128::from(a) * i128::from(b as i64)).sum()
}

fn small_integers(residues: &[BigUint], modulus: &BigUint) -> Option<Vec<BigInt>> {
    residues.iter().map(|own| lift::small_integer(own, modulus, MARGIN)).collect()
}
