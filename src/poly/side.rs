//! The two sides of a quotient, and a pair of things with one for each side.

use std::ops::{Index, IndexMut};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Side {
    Numerator,
    Denominator,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Numerator, Self::Denominator];

    pub fn other(self) -> Self {
        match self {
            Self::Numerator => Self::Denominator,
            Self::Denominator => Self::Numerator,
        }
    }

    /// The sign of the exponent that a factor of this side has in the quotient.
    pub fn sign(self) -> i64 {
        match self {
            Self::Numerator => 1,
            Self::Denominator => -1,
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Sides<T> {
    pub numerator: T,
    pub denominator: T,
}

impl<T> Sides<T> {
    pub fn new(numerator: T, denominator: T) -> Self {
        Self { numerator, denominator }
    }

    /// The numerator is made first.
    pub fn from_fn(mut make: impl FnMut(Side) -> T) -> Self {
        Self::new(make(Side::Numerator), make(Side::Denominator))
    }

    /// The numerator is changed first.
    pub fn map<U>(self, mut change: impl FnMut(T) -> U) -> Sides<U> {
        Sides::new(change(self.numerator), change(self.denominator))
    }

    pub fn as_ref(&self) -> Sides<&T> {
        Sides::new(&self.numerator, &self.denominator)
    }

    /// The numerator, and then the denominator.
    pub fn both(&self) -> [&T; 2] {
        [&self.numerator, &self.denominator]
    }

    pub fn both_mut(&mut self) -> [&mut T; 2] {
        [&mut self.numerator, &mut self.denominator]
    }
}

impl<T> Index<Side> for Sides<T> {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        match side {
            Side::Numerator => &self.numerator,
            Side::Denominator => &self.denominator,
        }
    }
}

impl<T> IndexMut<Side> for Sides<T> {
    fn index_mut(&mut self, side: Side) -> &mut T {
        match side {
            Side::Numerator => &mut self.numerator,
            Side::Denominator => &mut self.denominator,
        }
    }
}
