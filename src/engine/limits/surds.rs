//! Short sums of rational multiples of square roots, and what is known of their conjugates.

use std::ops::RangeInclusive;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::field::exact::{fraction_product, fraction_sum};

/// Coordinate `i` multiplies the roots of the radicands whose positions are the bits of `i`.
#[derive(Debug, Clone)]
pub struct ShortSurd(Vec<BigRational>);

impl ShortSurd {
    pub fn rational(value: BigRational, radicands: &[BigInt]) -> Self {
        let mut coordinates = vec![BigRational::zero(); 1 << radicands.len()];
        coordinates[0] = value;
        Self(coordinates)
    }

    /// The sum of the roots, which generates the field.
    pub fn generator(radicands: &[BigInt]) -> Self {
        let coordinate = |index: usize| BigInt::from(u8::from(index.is_power_of_two())).into();
        Self((0..1 << radicands.len()).map(coordinate).collect())
    }

    pub fn as_rational(&self) -> Option<&BigRational> {
        if self.0[1..].iter().all(Zero::is_zero) { Some(&self.0[0]) } else { None }
    }

    pub fn is_zero(&self) -> bool {
        self.0.iter().all(Zero::is_zero)
    }

    /// The bits of its longest numerator or denominator.
    pub fn bits(&self) -> u64 {
        self.0.iter().map(|part| part.numer().bits().max(part.denom().bits())).max().unwrap_or(0)
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(a, b)| fraction_sum(a, b)).collect())
    }

    pub fn times(&self, other: &Self, radicands: &[BigInt]) -> Self {
        let mut product = vec![BigRational::zero(); self.0.len()];
        for (i, a) in self.parts() {
            for (j, b) in other.parts() {
                // The roots that both parts have are squared, and the others remain.
                let squares: BigInt = chosen(radicands, i & j).product();
                let term = fraction_product(&fraction_product(a, b), &squares.into());
                product[i ^ j] = fraction_sum(&product[i ^ j], &term);
            }
        }
        Self(product)
    }

    /// Multiplies by conjugates until no root is left. The number must not be zero.
    pub fn inverse(&self, radicands: &[BigInt]) -> Self {
        let mut above = Self::rational(BigRational::one(), radicands);
        let mut below = self.clone();
        for root in 0..radicands.len() {
            let flip = |(index, part): (usize, &BigRational)| {
                if index >> root & 1 == 1 { -part } else { part.clone() }
            };
            let conjugate = Self(below.0.iter().enumerate().map(flip).collect());
            above = above.times(&conjugate, radicands);
            below = below.times(&conjugate, radicands);
        }
        above.times(&Self::rational(below.0[0].recip(), radicands), radicands)
    }

    /// Bounds on the absolute value, with the roots negated that the bits of `signs` choose.
    pub fn absolute_value(&self, signs: usize, radicands: &[BigInt]) -> RangeInclusive<f64> {
        // The parts along 1, I, -1 and -I.
        let mut directions = [0.0; 4];
        let mut total = 0.0;
        for (index, part) in self.parts() {
            let square: BigInt = chosen(radicands, index).product();
            let term = part.to_f64().unwrap_or(f64::NAN)
                * square.to_f64().unwrap_or(f64::NAN).abs().sqrt();
            let imaginary = chosen(radicands, index).filter(|radicand| radicand.is_negative());
            let quarter_turns = imaginary.count() + 2 * (index & signs).count_ones() as usize;
            directions[quarter_turns % 4] += term;
            total += term.abs();
        }
        let value = f64::hypot(directions[0] - directions[2], directions[1] - directions[3]);
        let rounding = 1e-13 * total;
        (value - rounding).max(0.0)..=value + rounding
    }

    pub fn denominator(&self) -> BigInt {
        self.0.iter().fold(BigInt::one(), |common, part| common.lcm(part.denom()))
    }

    fn parts(&self) -> impl Iterator<Item = (usize, &BigRational)> {
        self.0.iter().enumerate().filter(|(_, part)| !part.is_zero())
    }
}

/// The radicands whose positions are these bits.
fn chosen(radicands: &[BigInt], bits: usize) -> impl Iterator<Item = &BigInt> {
    (0..radicands.len()).filter(move |at| bits >> at & 1 == 1).map(|at| &radicands[at])
}
