//! Arithmetic on slices, on the field's vector kernel.

use super::Field;
use super::lanes::{Lanes, vectorized};

vectorized! {
    /// `values[i] *= factor`
    pub fn scale = scale_on(values: &'a mut [F::Elem], factor: &'a F::Elem) -> ()
}

#[inline(always)]
fn scale_on<F: Field, L: Lanes<F>>(lanes: L, values: &mut [F::Elem], factor: &F::Elem) {
    let factor = lanes.splat(factor);
    for chunk in values.chunks_mut(L::WIDTH) {
        lanes.store_some(&lanes.mul(&lanes.load_some(chunk), &factor), chunk);
    }
}

vectorized! {
    /// `values[i] *= factors[i]`
    pub fn multiply = multiply_on(values: &'a mut [F::Elem], factors: &'a [F::Elem]) -> ()
}

#[inline(always)]
fn multiply_on<F: Field, L: Lanes<F>>(lanes: L, values: &mut [F::Elem], factors: &[F::Elem]) {
    assert_eq!(values.len(), factors.len());
    for (chunk, factors) in values.chunks_mut(L::WIDTH).zip(factors.chunks(L::WIDTH)) {
        lanes.store_some(&lanes.mul(&lanes.load_some(chunk), &lanes.load_some(factors)), chunk);
    }
}

vectorized! {
    /// `sums[i] += factor * values[i]`, as far as both reach.
    pub fn add_multiple = add_multiple_on(
        sums: &'a mut [F::Elem], factor: &'a F::Elem, values: &'a [F::Elem],
    ) -> ()
}

#[inline(always)]
fn add_multiple_on<F: Field, L: Lanes<F>>(
    lanes: L,
    sums: &mut [F::Elem],
    factor: &F::Elem,
    values: &[F::Elem],
) {
    let (len, factor) = (sums.len().min(values.len()), lanes.splat(factor));
    for (sums, values) in sums[..len].chunks_mut(L::WIDTH).zip(values.chunks(L::WIDTH)) {
        let product = lanes.mul(&lanes.load_some(values), &factor);
        lanes.store_some(&lanes.add(&lanes.load_some(sums), &product), sums);
    }
}

vectorized! {
    /// `sums[i] += a[i] * b[i]`
    pub fn add_products = add_products_on(
        sums: &'a mut [F::Elem], a: &'a [F::Elem], b: &'a [F::Elem],
    ) -> ()
}

#[inline(always)]
fn add_products_on<F: Field, L: Lanes<F>>(
    lanes: L,
    sums: &mut [F::Elem],
    a: &[F::Elem],
    b: &[F::Elem],
) {
    let pairs = a.chunks(L::WIDTH).zip(b.chunks(L::WIDTH));
    for (sums, (a, b)) in sums.chunks_mut(L::WIDTH).zip(pairs) {
        let product = lanes.mul(&lanes.load_some(a), &lanes.load_some(b));
        lanes.store_some(&lanes.add(&lanes.load_some(sums), &product), sums);
    }
}

vectorized! {
    /// `values[i] = values[i]^exponent`
    pub fn raise = raise_on(values: &'a mut [F::Elem], exponent: u64) -> ()
}

#[inline(always)]
fn raise_on<F: Field, L: Lanes<F>>(lanes: L, values: &mut [F::Elem], exponent: u64) {
    /// Each step waits for the last, so this many packs take their steps side by side.
    const ABREAST: usize = 8;
    let Some(top) = exponent.checked_ilog2() else { return values.fill(lanes.field().one()) };
    let mut packs = Vec::with_capacity(ABREAST);
    for run in values.chunks_mut(ABREAST * L::WIDTH) {
        for chunk in run.chunks(L::WIDTH) {
            let base = lanes.load_some(chunk);
            packs.push((base.clone(), base));
        }
        for bit in (0..top).rev() {
            for (power, base) in &mut packs {
                lanes.mul_assign(power, None);
                if exponent >> bit & 1 == 1 {
                    lanes.mul_assign(power, Some(base));
                }
            }
        }
        for (chunk, (power, _)) in run.chunks_mut(L::WIDTH).zip(&packs) {
            lanes.store_some(power, chunk);
        }
        packs.clear();
    }
}

vectorized! {
    /// `first * ratio^i` for `i < count`.
    pub fn progression = progression_on(
        first: &'a F::Elem, ratio: &'a F::Elem, count: usize,
    ) -> Vec<F::Elem>
}

#[inline(always)]
fn progression_on<F: Field, L: Lanes<F>>(
    lanes: L,
    first: &F::Elem,
    ratio: &F::Elem,
    count: usize,
) -> Vec<F::Elem> {
    let mut terms = vec![lanes.field().zero(); count];
    let mut pack = lanes.progression(first, ratio);
    let step = lanes.splat(&lanes.field().power(ratio, L::WIDTH as u64));
    for chunk in terms.chunks_mut(L::WIDTH) {
        lanes.store_some(&pack, chunk);
        pack = lanes.mul(&pack, &step);
    }
    terms
}

vectorized! {
    /// The polynomial with these coefficients at each point, by Horner's rule.
    pub fn horner = horner_on(
        coefficients: &'a [F::Elem], points: &'a [F::Elem],
    ) -> Vec<F::Elem>
}

#[inline(always)]
fn horner_on<F: Field, L: Lanes<F>>(
    lanes: L,
    coefficients: &[F::Elem],
    points: &[F::Elem],
) -> Vec<F::Elem> {
    let mut values = points.to_vec();
    for chunk in values.chunks_mut(L::WIDTH) {
        let (points, mut value) = (lanes.load_some(chunk), lanes.splat(&lanes.field().zero()));
        for coefficient in coefficients.iter().rev() {
            value = lanes.add(&lanes.mul(&value, &points), &lanes.splat(coefficient));
        }
        lanes.store_some(&value, chunk);
    }
    values
}

vectorized! {
    /// Inverts all the values with one inversion, by Montgomery's trick. `None` if one is zero,
    /// and then the values are as they were.
    pub fn invert = invert_on(values: &'a mut [F::Elem]) -> Option<()>
}

#[inline(always)]
fn invert_on<F: Field, L: Lanes<F>>(lanes: L, values: &mut [F::Elem]) -> Option<()> {
    let mut product = lanes.splat(&lanes.field().one());
    let mut prefixes = Vec::with_capacity(values.len().div_ceil(L::WIDTH));
    for chunk in values.chunks(L::WIDTH) {
        prefixes.push(product.clone());
        product = lanes.mul(&product, &lanes.load_some(chunk));
    }
    let mut products = vec![lanes.field().zero(); L::WIDTH];
    lanes.store(&product, &mut products);
    let mut inverse = invert_lanes(lanes, &mut products)?;
    for (chunk, prefix) in values.chunks_mut(L::WIDTH).zip(&prefixes).rev() {
        let value = lanes.load_some(chunk);
        lanes.store_some(&lanes.mul(&inverse, prefix), chunk);
        inverse = lanes.mul(&inverse, &value);
    }
    Some(())
}

/// The inverses of one pack's worth of values, which are spoilt. Each lane is multiplied by its
/// neighbour, then by the next pair and so on, until all hold the one product that is inverted.
#[inline(always)]
pub fn invert_lanes<F: Field, L: Lanes<F>>(lanes: L, values: &mut [F::Elem]) -> Option<L::Pack> {
    let (mut product, mut others) = (lanes.load(values), lanes.splat(&lanes.field().one()));
    for level in 0..L::WIDTH.ilog2() {
        for pair in values.chunks_exact_mut(2 << level) {
            let (left, right) = pair.split_at_mut(1 << level);
            left.swap_with_slice(right);
        }
        let partners = lanes.load(values);
        lanes.mul_assign(&mut product, Some(&partners));
        lanes.mul_assign(&mut others, Some(&partners));
        lanes.store(&product, values);
    }
    Some(lanes.mul(&others, &lanes.splat(&lanes.field().inverse(&values[0])?)))
}

pub fn dot<F: Field>(field: &F, a: &[F::Elem], b: &[F::Elem]) -> F::Elem {
    let mut sum = field.start_sum(&field.zero());
    a.iter().zip(b).for_each(|(a, b)| field.add_product(&mut sum, a, b));
    field.finish_sum(sum)
}
