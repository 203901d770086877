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
    Rational(Box<BigRational>),
    /// A polynomial of positive degree in the field's generator, from the constant up.
    Algebraic(Box<[BigRational]>),
}

impl Coefficient {
    /// The multiple of each power of the generator; there is at least one.
    pub fn coordinates(&self) -> Vec<BigRational> {
        match self {
            Self::Small(value) => vec![BigInt::from(*value).into()],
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
            Self::Rational(value) => field.fraction(value),
            Self::Algebraic(parts) => parts.iter().try_rfold(field.zero(), |sum, part| {
                Some(field.add(&field.mul(&sum, generator), &field.fraction(part)?))
            }),
        }
    }
}

impl From<BigRational> for Coefficient {
    fn from(value: BigRational) -> Self {
        match value.numer().to_i64() {
            Some(small) if value.is_integer() => Self::Small(small),
            _ => Self::Rational(Box::new(value)),
        }
    }
}

impl From<BigInt> for Coefficient {
    fn from(value: BigInt) -> Self {
        BigRational::from(value).into()
    }
}
