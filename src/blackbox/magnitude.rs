//! Numbers that are too large for a float, kept as their logarithms.

use std::ops::{Add, Mul};

/// A number that is not negative, by its binary logarithm.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Magnitude(pub f64);

impl Magnitude {
    pub const ZERO: Self = Self(f64::NEG_INFINITY);
    pub const ONE: Self = Self(0.0);

    pub fn of(value: u64) -> Self {
        Self((value as f64).log2())
    }

    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }
}

impl Add for Magnitude {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let larger = self.0.max(other.0);
        let smaller = self.0.min(other.0);
        if smaller == Self::ZERO.0 {
            return Self(larger);
        }
        // 2^a + 2^b = 2^a (1 + 2^(b - a)), in which nothing overflows if b <= a.
        Self(larger + (1.0 + (smaller - larger).exp2()).log2())
    }
}

impl Mul<u64> for Magnitude {
    type Output = Self;

    #[expect(clippy::suspicious_arithmetic_impl, reason = "logarithms add")]
    fn mul(self, factor: u64) -> Self {
        Self(self.0 + Self::of(factor).0)
    }
}
