//! The ranges that hold a polynomial's exponents, and how many monomials they allow.

use smallvec::SmallVec;

use crate::base::order::Order;
use crate::engine::limits::choices;

/// The place of the total degree in a key. The variables follow it.
pub const TOTAL_DEGREE: usize = 0;

pub fn place_of_variable(variable: usize) -> usize {
    variable + 1
}

/// Exponents stop here, far beyond every limit.
const FAR: i64 = 1 << 61;

/// The exponents in one place of a key. Every range holds zero, so that the range of a product also
/// covers the products of some of its factors.
#[derive(Debug, Clone, Copy)]
pub struct Range {
    pub place: usize,
    pub low: i64,
    pub high: i64,
}

/// By rising place. A place that is left out has only the exponent zero.
pub type Ranges = SmallVec<[Range; 2]>;

pub fn monomial_count(ranges: &[Range]) -> f64 {
    let Some((total_degree, variables)) = ranges.split_first() else { return 1.0 };
    let mut in_box = 1.0;
    let mut lowest_degree = 0.0;
    for range in variables {
        in_box *= range.high as f64 - range.low as f64 + 1.0;
        lowest_degree += range.low as f64;
    }
    // Over the lowest monomial, n variables have C(d + n, n) monomials of degree up to d.
    let in_simplex = choices(total_degree.high as f64 - lowest_degree, variables.len() as f64);
    in_simplex.min(in_box)
}

pub fn of_sum<'a>(terms: impl Iterator<Item = &'a Ranges>) -> Ranges {
    merged(terms, |a, b| Range { low: a.low.min(b.low), high: a.high.max(b.high), ..a })
}

pub fn of_product<'a>(factors: impl Iterator<Item = &'a Ranges>) -> Ranges {
    merged(factors, |a, b| Range {
        low: (a.low + b.low).max(-FAR),
        high: (a.high + b.high).min(FAR),
        ..a
    })
}

pub fn of_power(base: &Ranges, exponent: u64) -> Ranges {
    let mut ranges = base.clone();
    for range in &mut ranges {
        range.low = range.low.saturating_mul(exponent as i64).clamp(-FAR, FAR);
        range.high = range.high.saturating_mul(exponent as i64).clamp(-FAR, FAR);
    }
    ranges
}

pub fn of_inverse(monomial: &Ranges) -> Ranges {
    let mut ranges = monomial.clone();
    for range in &mut ranges {
        (range.low, range.high) = (-range.high, -range.low);
    }
    ranges
}

fn merged<'a>(
    operands: impl Iterator<Item = &'a Ranges>,
    merge: fn(Range, &Range) -> Range,
) -> Ranges {
    let mut all = SmallVec::<[Range; 8]>::new();
    for ranges in operands {
        all.extend_from_slice(ranges);
    }
    merged_by_place(&mut all, merge)
}

fn merged_by_place(all: &mut [Range], merge: fn(Range, &Range) -> Range) -> Ranges {
    all.order_by_key(|range| range.place);
    let mut ranges = Ranges::new();
    for same_place in all.chunk_by(|a, b| a.place == b.place) {
        ranges.push(same_place[1..].iter().fold(same_place[0], merge));
    }
    ranges
}
