//! Exact sums of rational multiples of square roots of integers.
//!
//! The integers are *keys*: products of distinct elements of one coprime base, with either sign
//! (`radicals.rs` finds them). Roots of different keys are linearly independent, so a surd has one
//! form. The root of a negative key is `I` times a real one.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use crate::field::exact::{fraction_product, fraction_sum};
use crate::field::lift;
use crate::field::squaring;
use crate::poly::terms::Summand;

/// Each conjugate may square the number of parts, so longer surds are not inverted.
const MOST_INVERTED_PARTS: usize = 128;

/// Its parts have rising keys.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Surd(Vec<SurdPart>);

/// `multiple`·sqrt(`key`), which is not zero.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SurdPart {
    pub key: BigInt,
    pub multiple: BigRational,
}

pub fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    lift::gcd(a.magnitude(), b.magnitude()).into()
}

/// sqrt(a)·sqrt(b) = gcd·sqrt(a·b/gcd²), with the sign of I² if both keys are negative.
pub fn product_of_roots(a: &BigInt, b: &BigInt) -> SurdPart {
    let common = gcd(a, b);
    let key = (a / &common) * (b / &common);
    let multiple = if a.is_negative() && b.is_negative() { -common } else { common };
    SurdPart { key, multiple: multiple.into() }
}

impl From<BigRational> for Surd {
    fn from(multiple: BigRational) -> Self {
        if multiple.is_zero() {
            return Self::default();
        }
        Self(vec![SurdPart { key: BigInt::one(), multiple }])
    }
}

impl From<i64> for Surd {
    fn from(value: i64) -> Self {
        BigRational::from(BigInt::from(value)).into()
    }
}

impl Summand for Surd {
    fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    fn add(&mut self, other: &Self) {
        for part in &other.0 {
            self.add_part(&part.key, &part.multiple);
        }
    }
}

impl Surd {
    pub fn root(key: BigInt) -> Self {
        Self(vec![SurdPart { key, multiple: BigRational::one() }])
    }

    pub fn imaginary_unit() -> Self {
        Self::root(-BigInt::one())
    }

    pub fn parts(&self) -> &[SurdPart] {
        &self.0
    }

    pub fn is_rational(&self) -> bool {
        self.0.iter().all(|part| part.key.is_one())
    }

    fn add_part(&mut self, key: &BigInt, multiple: &BigRational) {
        match self.0.binary_search_by(|part| part.key.cmp(key)) {
            Err(position) => {
                self.0.insert(position, SurdPart { key: key.clone(), multiple: multiple.clone() });
            }
            Ok(position) => {
                let part = &mut self.0[position];
                part.multiple = fraction_sum(&part.multiple, multiple);
                if part.multiple.is_zero() {
                    self.0.remove(position);
                }
            }
        }
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = Self::default();
        for left in &self.0 {
            for right in &other.0 {
                let root = product_of_roots(&left.key, &right.key);
                let multiple = fraction_product(&left.multiple, &right.multiple);
                product.add_part(&root.key, &fraction_product(&multiple, &root.multiple));
            }
        }
        product
    }

    pub fn power(&self, exponent: u64) -> Self {
        squaring::power(Self::from(1), self, exponent, Self::times)
    }

    pub fn scaled(&self, factor: &BigRational) -> Self {
        if factor.is_zero() {
            return Self::default();
        }
        let scaled = |part: &SurdPart| SurdPart {
            key: part.key.clone(),
            multiple: fraction_product(&part.multiple, factor),
        };
        Self(self.0.iter().map(scaled).collect())
    }

    pub fn real_part(&self) -> Self {
        Self(self.0.iter().filter(|part| part.key.is_positive()).cloned().collect())
    }

    /// `None` for zero, or if a norm on the way has too many parts.
    pub fn inverse(&self) -> Option<Self> {
        if self.0.len() > MOST_INVERTED_PARTS {
            return None;
        }
        let Some(irrational) = self.0.iter().find(|part| !part.key.is_one()) else {
            return Some(self.0.first()?.multiple.recip().into());
        };
        // 1/s = s'/(s·s'), where the norm s·s' lies in a field of half the degree.
        let conjugate = self.conjugate(&irrational.key);
        Some(conjugate.times(&self.times(&conjugate).inverse()?))
    }

    /// The image under an automorphism that negates the root of `key`, which is not one.
    fn conjugate(&self, key: &BigInt) -> Self {
        // A divisor of the key that divides each other key, or is coprime to it, acts as a prime.
        let mut divisor = key.abs();
        for part in &self.0 {
            let common = gcd(&divisor, &part.key);
            if !common.is_one() {
                divisor = common;
            }
        }
        let mut conjugate = self.clone();
        for part in &mut conjugate.0 {
            let is_negated = if key.is_negative() {
                part.key.is_negative()
            } else {
                (&part.key % &divisor).is_zero()
            };
            if is_negated {
                part.multiple = -&part.multiple;
            }
        }
        conjugate
    }
}
