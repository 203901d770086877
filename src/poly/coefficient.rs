//! The exact coefficient of a result.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{ToPrimitive, Zero};

use crate::field::Field;

/// Each value has one form, so the derived equality is the mathematical one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Coefficient {
    /// An integer that fits a word, as nearly all do in results with millions of terms.
    Small(i64),
    /// One that fits two words and not one. It needs no allocation either.
    Wide(Wide),
    Rational(Box<BigRational>),
    /// A polynomial of positive degree in the field's generator, from the constant up.
    Algebraic(Box<[BigRational]>),
}

/// An `i128`, which would need more alignment than the other coefficients do.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Wide([u64; 2]);

impl Wide {
    pub fn get(self) -> i128 {
        i128::from(self.0[1] as i64) << 64 | i128::from(self.0[0])
    }
}

impl Coefficient {
    /// The multiple of each power of the generator; there is at least one.
    pub fn coordinates(&self) -> Vec<BigRational> {
        match self {
            Self::Small(value) => vec![BigInt::from(*value).into()],
            Self::Wide(value) => vec![BigInt::from(value.get()).into()],
            Self::Rational(value) => vec![(**value).clone()],
            Self::Algebraic(coordinates) => coordinates.to_vec(),
        }
    }

    pub fn from_coordinates(mut coordinates: Vec<BigRational>) -> Self {
        while coordinates.pop_if(|last| last.is_zero()).is_some() {}
        if coordinates.len() > 1 {
            return Self::Algebraic(coordinates.into());
        }
        coordinates.pop().map_or(Self::Small(0), Self::from)
    }

    /// The part that is free of the generator: over Q and prime fields, the whole.
    pub fn rational_part(&self) -> BigRational {
        self.coordinates().swap_remove(0)
    }

    /// The value where the generator is `generator`. `None` if a denominator is zero there.
    #[inline]
    pub fn value<F: Field>(&self, field: &F, generator: &F::Elem) -> Option<F::Elem> {
        match self {
            Self::Small(value) => Some(field.small(*value)),
            Self::Wide(value) => Some(field.wide(value.get())),
            Self::Rational(value) => field.fraction(value),
            Self::Algebraic(parts) => parts.iter().try_rfold(field.zero(), |sum, part| {
                Some(field.add(&field.mul(&sum, generator), &field.fraction(part)?))
            }),
        }
    }
}

impl From<BigRational> for Coefficient {
    fn from(value: BigRational) -> Self {
        match value.numer().to_i128() {
            Some(short) if value.is_integer() => short.into(),
            _ => Self::Rational(Box::new(value)),
        }
    }
}

impl From<BigInt> for Coefficient {
    fn from(value: BigInt) -> Self {
        BigRational::from(value).into()
    }
}

impl From<i128> for Coefficient {
    #[inline]
    fn from(value: i128) -> Self {
        i64::try_from(value)
            .map_or(Self::Wide(Wide([value as u64, (value >> 64) as u64])), Self::Small)
    }
}
