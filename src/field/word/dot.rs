//! Sums of products modulo a prime of 50 bits, which need no reduction until their end.

use super::WordField;
use crate::field::Field;

/// So many products leave the upper word of their sum below any prime of 50 bits.
const MOST_PRODUCTS: usize = 1 << 12;

/// The sum of the products, as far as both reach, of words below 2^50.
#[inline]
pub fn dot(field: &WordField, a: &[u64], b: &[u64]) -> u64 {
    if a.len().min(b.len()) > MOST_PRODUCTS {
        let parts = a.chunks(MOST_PRODUCTS).zip(b.chunks(MOST_PRODUCTS));
        return parts.fold(0, |sum, (a, b)| field.add(&sum, &short_dot(field, a, b)));
    }
    short_dot(field, a, b)
}

#[inline]
fn short_dot(field: &WordField, a: &[u64], b: &[u64]) -> u64 {
    field.reduce(a.iter().zip(b).map(|(&a, &b)| u128::from(a) * u128::from(b)).sum())
}
