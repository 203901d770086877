//! The exact coefficient of a result.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;

/// Each value has one form, so the derived equality is the mathematical one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Coefficient {
    /// An integer that fits a word, as nearly all do in results with millions of terms.
    Small(i64),
    Rational(Box<BigRational>),
}

impl Coefficient {
    pub fn to_rational(&self) -> BigRational {
        match self {
            Self::Small(value) => BigInt::from(*value).into(),
            Self::Rational(value) => (**value).clone(),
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
