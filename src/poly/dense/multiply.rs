//! Multiplication: by the schoolbook, by Karatsuba, or through the transform, whichever is
//! cheapest.

use std::ops::Range;

use super::{Dense, Ring};
use crate::field::lanes::{Lanes, SUM_CAPACITY, vectorized};
use crate::field::{Field, FiniteField, slices};

/// A product in a long sum costs this share of a multiplication.
const SCHOOLBOOK_COST: f64 = 0.7;
/// Up to this length the schoolbook beats Karatsuba.
const KARATSUBA_CUTOFF: usize = 96;
/// What it costs to start a transform, in multiplications.
const TRANSFORM_OVERHEAD: f64 = 1500.0;

vectorized! {
    pub(super) fn schoolbook = schoolbook_on(
        short: &'a [F::Elem], long: &'a [F::Elem], range: Range<usize>,
    ) -> Vec<F::Elem>
}

#[inline(always)]
fn schoolbook_on<F: Field, L: Lanes<F>>(
    lanes: L,
    short: &[F::Elem],
    long: &[F::Elem],
    range: Range<usize>,
) -> Vec<F::Elem> {
    let zero = lanes.field().zero();
    // Loading `short` once at every offset leaves only products in the inner loop.
    let padding = vec![zero.clone(); L::WIDTH - 1];
    let padded = [&padding, short, &padding].concat();
    let mut windows = Vec::with_capacity(padded.len());
    for window in padded.windows(L::WIDTH).rev() {
        windows.push(lanes.load(window));
    }
    let mut product = vec![zero.clone(); range.len()];
    for (chunk, first) in product.chunks_mut(L::WIDTH).zip(range.step_by(L::WIDTH)) {
        let factors = long.get((first + 1).saturating_sub(short.len())..).unwrap_or(&[]);
        let windows = windows.get(short.len().saturating_sub(first + 1)..).unwrap_or(&[]);
        let mut total = lanes.splat(&zero);
        for (factors, windows) in factors.chunks(SUM_CAPACITY).zip(windows.chunks(SUM_CAPACITY)) {
            let mut sum = lanes.start_sum(&total);
            for (factor, window) in factors.iter().zip(windows) {
                lanes.add_product(&mut sum, &lanes.splat(factor), window);
            }
            total = lanes.finish_sum(sum);
        }
        lanes.store_some(&total, chunk);
    }
    product
}

impl<F: FiniteField> Ring<'_, F> {
    pub fn multiply(&self, a: &[F::Elem], b: &[F::Elem]) -> Dense<F> {
        let length = if a.is_empty() || b.is_empty() { 0 } else { a.len() + b.len() - 1 };
        self.multiply_range(a, b, 0..length)
    }

    /// The product's coefficients in `range`.
    pub fn multiply_range(&self, a: &[F::Elem], b: &[F::Elem], range: Range<usize>) -> Dense<F> {
        self.sums_of_products(&[a, b], &[&[(0, 1)]], range).remove(0)
    }

    /// For each list of pairs of `operands`, the coefficients in `range` of the sum of their
    /// products. Each operand is transformed only once.
    pub fn sums_of_products(
        &self,
        operands: &[&[F::Elem]],
        sums: &[&[(usize, usize)]],
        range: Range<usize>,
    ) -> Vec<Dense<F>> {
        let operands: Vec<_> = operands.iter().map(|p| &p[..p.len().min(range.end)]).collect();
        let sizes =
            || sums.iter().copied().flatten().map(|&(a, b)| [a, b].map(|i| operands[i].len()));
        let longest = sizes().map(|[a, b]| (a + b).saturating_sub(1)).max().unwrap_or(0);
        let direct_cost: f64 = sizes().map(|[a, b]| direct_cost(a, b, range.len())).sum();
        // What wraps around in a cyclic product may spoil the coefficients below the range.
        let transform = self.cheapest_transform(range.end.max(longest.saturating_sub(range.start)));
        let transforms = (operands.len() + sums.len()) as f64;
        let worthwhile = |&(_, cost): &_| (cost + TRANSFORM_OVERHEAD) * transforms < direct_cost;
        let Some((length, _)) = transform.filter(worthwhile) else {
            let sum = |pairs: &&[(usize, usize)]| {
                let mut sum = Vec::new();
                for &(a, b) in *pairs {
                    self.add_shifted(&mut sum, &self.direct(operands[a], operands[b], &range), 0);
                }
                sum
            };
            return sums.iter().map(sum).collect();
        };
        let spectra: Vec<_> = operands.iter().map(|p| self.evaluate_on_roots(p, length)).collect();
        let sum = |pairs: &&[(usize, usize)]| {
            let mut spectrum = vec![self.field.zero(); length];
            for &(a, b) in *pairs {
                slices::add_products(&self.field, &mut spectrum, &spectra[a], &spectra[b]);
            }
            let mut sum = self.interpolate_on_roots(&spectrum);
            sum.truncate(range.end);
            sum.drain(..range.start);
            sum
        };
        sums.iter().map(sum).collect()
    }

    /// A product's coefficients in `range`, with no transform of its full length.
    fn direct(&self, a: &[F::Elem], b: &[F::Elem], range: &Range<usize>) -> Dense<F> {
        let (short, long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
        if short.is_empty() {
            return vec![self.field.zero(); range.len()];
        }
        if short.len().min(range.len()) <= KARATSUBA_CUTOFF {
            return schoolbook(&self.field, short, long, range.clone());
        }
        let mut product = self.karatsuba(short, long);
        product.resize(range.end, self.field.zero());
        product.split_off(range.start)
    }

    pub(super) fn karatsuba(&self, short: &[F::Elem], long: &[F::Elem]) -> Dense<F> {
        self.monitor.check();
        let half = long.len().div_ceil(2);
        let (b0, b1) = long.split_at(half);
        let Some((a0, a1)) = short.split_at_checked(half) else {
            let mut product = self.multiply(short, b0);
            self.add_shifted(&mut product, &self.multiply(short, b1), half);
            return product;
        };
        // The middle part a0 b1 + a1 b0 is (a0 + a1)(b0 + b1) less the two outer products.
        let [a, b] = [(a0, a1), (b0, b1)].map(|(lower, upper)| {
            let mut sum = lower.to_vec();
            self.add_shifted(&mut sum, upper, 0);
            sum
        });
        let mut product = self.multiply(a0, b0);
        let upper = self.multiply(a1, b1);
        let mut middle = self.multiply(&a, &b);
        self.add_shifted(&mut middle, &self.negated(&product), 0);
        self.add_shifted(&mut middle, &self.negated(&upper), 0);
        self.add_shifted(&mut product, &middle, half);
        self.add_shifted(&mut product, &upper, 2 * half);
        product.truncate(short.len() + long.len() - 1);
        product
    }
}

/// The multiplications in [`Ring::direct`], for `wanted` coefficients.
fn direct_cost(a: usize, b: usize, wanted: usize) -> f64 {
    let short = a.min(b) as f64;
    let long = a.max(b) as f64;
    let cutoff = KARATSUBA_CUTOFF as f64;
    if short.min(wanted as f64) <= cutoff {
        return SCHOOLBOOK_COST * short * long.min(wanted as f64);
    }
    SCHOOLBOOK_COST * long * cutoff * (short / cutoff).powf(0.7)
}
