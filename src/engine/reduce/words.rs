//! Sums of products modulo a prime of 50 bits, which need no reduction until their end.

use crate::field::Field;
use crate::field::word::WordField;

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

/// A random combination of all the outputs, at each point.
pub fn combined(field: &WordField, weights: &[u64], values: &[Vec<u64>]) -> Vec<u64> {
    let mut sums = vec![0; values.first().map_or(0, Vec::len)];
    for (weight, values) in weights.iter().zip(values) {
        sums.iter_mut().zip(values).for_each(|(sum, value)| field.add_product(sum, weight, value));
    }
    sums.into_iter().map(|sum| field.finish_sum(sum)).collect()
}
