//! Many steps of Euclid's algorithm at once, by the half-gcd of integers as Möller gives it
//! (doi:10.1090/S0025-5718-07-02017-0). Its cost is that of a product times a logarithm.
//!
//! Steps on the leading bits of two numbers are true of the whole numbers for as long as the
//! remainders, and their difference, keep more than half of those bits.

use num_bigint::BigInt;
use num_traits::{One, ToPrimitive, Zero};

/// Up to this length, the leading bits are taken a word at a time.
const RECURSION_BITS: u64 = 1 << 11;
const WORD_BITS: u64 = 62;

/// By rows; it takes a pair of remainders to a later pair.
pub struct Steps([[BigInt; 2]; 2]);

impl Steps {
    pub fn apply(&self, pair: &mut [BigInt; 2]) {
        *pair = self.0.each_ref().map(|row| &pair[0] * &row[0] + &pair[1] * &row[1]);
    }
}

/// Takes the falling `pair` to about half its length, but stops before remainders whose lengths
/// differ by more than `most_gap` bits. `None` if that leaves no step.
pub fn halve(pair: &mut [BigInt; 2], most_gap: u64) -> Option<Steps> {
    let (length, floor) = (pair[0].bits(), pair[0].bits() / 2 + 2);
    if length <= WORD_BITS {
        return halve_words(pair, floor, most_gap);
    }
    let mut columns = [[BigInt::one(), BigInt::ZERO], [BigInt::ZERO, BigInt::one()]];
    while pair[1].bits() > floor && pair[0].bits() - pair[1].bits() <= most_gap {
        let most = if length > RECURSION_BITS { length / 2 } else { WORD_BITS };
        let shift = pair[0].bits() - most.min(2 * (pair[0].bits() - floor));
        let mut leading = pair.each_ref().map(|number| number >> shift);
        let mut rest = [0, 1].map(|at| &pair[at] - (&leading[at] << shift));
        if let Some(steps) = halve(&mut leading, most_gap) {
            steps.apply(&mut rest);
            *pair = [0, 1].map(|at| (&leading[at] << shift) + &rest[at]);
            columns.iter_mut().for_each(|column| steps.apply(column));
            continue;
        }
        let quotient = &pair[0] / &pair[1];
        let remainder = &pair[0] - &quotient * &pair[1];
        if remainder.bits().min((&pair[1] - &remainder).bits()) <= floor {
            break;
        }
        pair[0] = std::mem::replace(&mut pair[1], remainder);
        for column in &mut columns {
            column[0] -= &quotient * &column[1];
            column.swap(0, 1);
        }
    }
    let [[a, c], [b, d]] = columns;
    (!b.is_zero()).then_some(Steps([[a, b], [c, d]]))
}

fn halve_words(pair: &mut [BigInt; 2], floor: u64, most_gap: u64) -> Option<Steps> {
    let (mut a, mut b) = (pair[0].to_i64()?, pair[1].to_i64()?);
    let [mut upper, mut lower] = [[1i64, 0], [0, 1]];
    while b >> floor > 0 && u64::from(b.leading_zeros() - a.leading_zeros()) <= most_gap {
        let (quotient, remainder) = (a / b, a % b);
        if remainder.min(b - remainder) >> floor == 0 {
            break;
        }
        (a, b) = (b, remainder);
        (upper, lower) = (lower, [0, 1].map(|side| upper[side] - quotient * lower[side]));
    }
    *pair = [a.into(), b.into()];
    (upper[1] != 0).then(|| Steps([upper, lower].map(|row| row.map(BigInt::from))))
}
