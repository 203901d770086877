//! From residues back to integers and fractions, by Euclid's algorithm: in Lehmer's form, and
//! by the half-gcd for long numbers.
//!
//! num-bigint's own gcd works a bit at a time, and is some thirty times slower on long numbers.

use num_bigint::{BigInt, BigUint, Sign};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::halve::halve;

/// Lehmer's steps beat the half-gcd up to this length.
const HALVING_BITS: u64 = if cfg!(test) { 1 << 8 } else { 1 << 13 };

/// Euclid's algorithm on `(modulus, residue)`, where each remainder is congruent to its cofactor
/// times the residue.
struct Euclid {
    remainders: [BigInt; 2],
    cofactors: [BigInt; 2],
}

impl Euclid {
    fn new(modulus: &BigUint, residue: &BigUint) -> Self {
        let remainders = [modulus.clone().into(), residue.clone().into()];
        Self { remainders, cofactors: [BigInt::ZERO, BigInt::one()] }
    }

    fn is_finished(&self) -> bool {
        self.remainders[1].is_zero()
    }

    /// The bits of the next quotient, give or take one.
    fn quotient_bits(&self) -> u64 {
        self.remainders[0].bits().saturating_sub(self.remainders[1].bits())
    }

    /// Takes one step or more, but none after the first whose quotient has more than `most_bits`.
    fn advance(&mut self, most_bits: u64) {
        if self.remainders[0].bits() > HALVING_BITS
            && self.remainders[0] > self.remainders[1]
            && let Some(steps) = halve(&mut self.remainders, most_bits)
        {
            return steps.apply(&mut self.cofactors);
        }
        let large = 1 << most_bits.min(62);
        let shift = self.remainders[0].bits().saturating_sub(62);
        let [mut a, mut b] = self.remainders.each_ref().map(|r| (r >> shift).to_i64().unwrap_or(0));
        let [mut upper, mut lower] = [[1i64, 0], [0, 1]];
        // The quotient of the leading words is the true one if both roundings of them agree.
        while b + lower[0] > 0 && b + lower[1] > 0 {
            let quotient = (a + upper[0]) / (b + lower[0]);
            if quotient != (a + upper[1]) / (b + lower[1]) || quotient >= large {
                break;
            }
            (a, b) = (b, a - quotient * b);
            (upper, lower) = (lower, [0, 1].map(|side| upper[side] - quotient * lower[side]));
        }
        if upper[1] == 0 {
            let quotient = &self.remainders[0] / &self.remainders[1];
            for pair in [&mut self.remainders, &mut self.cofactors] {
                pair[0] -= &quotient * &pair[1];
                pair.swap(0, 1);
            }
        } else {
            for pair in [&mut self.remainders, &mut self.cofactors] {
                *pair = [upper, lower].map(|row| &pair[0] * row[0] + &pair[1] * row[1]);
            }
        }
    }

    fn finished(mut self) -> Self {
        while !self.is_finished() {
            self.advance(u64::MAX);
        }
        self
    }
}

pub fn gcd(a: &BigUint, b: &BigUint) -> BigUint {
    if let (Some(a), Some(b)) = (a.to_u64(), b.to_u64()) {
        return a.gcd(&b).into();
    }
    let mut euclid = Euclid::new(a.max(b), a.min(b));
    euclid.cofactors = [BigInt::ZERO, BigInt::ZERO];
    let [divisor, _] = euclid.finished().remainders;
    divisor.into_parts().1
}

pub fn inverse_modulo(residue: &BigUint, modulus: &BigUint) -> Option<BigUint> {
    let Euclid { remainders, cofactors } = Euclid::new(modulus, residue).finished();
    remainders[0].is_one().then(|| cofactors[0].mod_floor(&modulus.clone().into()).into_parts().1)
}

/// The fraction in lowest terms, for a denominator that is not zero.
pub fn reduced(numerator: BigInt, denominator: BigInt) -> BigRational {
    let sign = if denominator.is_negative() { Sign::Minus } else { Sign::Plus };
    let divisor = BigInt::from_biguint(sign, gcd(numerator.magnitude(), denominator.magnitude()));
    BigRational::new_raw(numerator / &divisor, denominator / &divisor)
}

/// The integer of least size with this residue, if it leaves `margin` bits of the modulus unused.
pub fn small_integer(residue: &BigUint, modulus: &BigUint, margin: u64) -> Option<BigInt> {
    let fits = |size: &BigUint| size.bits() + margin < modulus.bits();
    if fits(residue) {
        return Some(residue.clone().into());
    }
    Some(modulus - residue).filter(fits).map(|size| -BigInt::from(size))
}

/// The fraction with this residue that leaves the most bits of the modulus unused, if it leaves
/// `margin` of them: Monagan's maximal quotient rational reconstruction.
pub fn small_fraction(residue: &BigUint, modulus: &BigUint, margin: u64) -> Option<BigRational> {
    let mut euclid = Euclid::new(modulus, residue);
    let (mut best, mut best_bits) = (None, margin);
    while !euclid.is_finished() && euclid.remainders[0].bits() > best_bits {
        if euclid.quotient_bits() > best_bits {
            best_bits = euclid.quotient_bits();
            best = Some((euclid.remainders[1].clone(), euclid.cofactors[1].clone()));
        }
        euclid.advance(best_bits);
    }
    best.map(|(numerator, denominator)| reduced(numerator, denominator))
}

/// Reads decimal digits. Halving keeps a long number from taking quadratic time.
pub fn parse_natural(digits: &str) -> Option<BigUint> {
    const SHORT: usize = 4096;
    digits.bytes().all(|byte| byte.is_ascii_digit()).then_some(())?;
    if digits.len() <= SHORT {
        return digits.parse().ok();
    }
    let (upper, lower) = digits.split_at(digits.len() / 2);
    Some(
        parse_natural(upper)? * BigUint::from(10u32).pow(lower.len() as u32)
            + parse_natural(lower)?,
    )
}
