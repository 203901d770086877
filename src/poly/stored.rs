//! Results as bytes.

use super::coefficient::Coefficient;
use super::layout::{Layout, Span};
use super::{Polynomial, Quotient};
use crate::base::wire::{Wire, put_all};

/// In place of a small coefficient, this announces coordinates.
const ESCAPE: i64 = i64::MIN;

impl Wire for Coefficient {
    #[inline]
    fn put(&self, out: &mut Vec<u8>) {
        match self {
            Self::Small(value) if *value != ESCAPE => value.put(out),
            other => {
                ESCAPE.put(out);
                other.coordinates().put(out);
            }
        }
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        match i64::take(input)? {
            ESCAPE => Vec::take(input).map(Self::from_coordinates),
            value => Some(Self::Small(value)),
        }
    }
}

impl Wire for Span {
    fn put(&self, out: &mut Vec<u8>) {
        self.low.put(out);
        self.high.put(out);
        self.stride.put(out);
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        Some(Self { low: i64::take(input)?, high: i64::take(input)?, stride: i64::take(input)? })
    }
}

impl Wire for Polynomial {
    fn put(&self, out: &mut Vec<u8>) {
        put_all(self.layout().spans(), out);
        out.reserve(self.len() * (8 * self.layout().words() + 4));
        put_all(self.coefficients(), out);
        for word in self.packed(0..self.len()) {
            word.put(out);
        }
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        let mut polynomial = Self::new(Layout::new(Vec::take(input)?));
        let mut monomial = vec![0; polynomial.layout().words()];
        for coefficient in Vec::<Coefficient>::take(input)? {
            for word in &mut monomial {
                *word = u64::take(input)?;
            }
            polynomial.push(&monomial, coefficient);
        }
        Some(polynomial)
    }
}

impl Wire for Quotient {
    fn put(&self, out: &mut Vec<u8>) {
        self.numerator.put(out);
        self.denominator.put(out);
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        Some(Self { numerator: Wire::take(input)?, denominator: Wire::take(input)? })
    }
}
