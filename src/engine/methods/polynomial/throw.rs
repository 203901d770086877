//! A throw of a box's terms into buckets.
//!
//! With `x_j = s_j z^(a_j)` and `z` a root of unity of order r, the box is a polynomial in `z`
//! whose coefficient number `a.e mod r` is the sum of the terms `c s^e` that land there. So r
//! probes and one inverse transform give all r sums.

use num_integer::Integer;

use crate::base::parallel;
use crate::blackbox::probe::{Probe, Progression};
use crate::engine::run::domain::Image;
use crate::engine::run::error::Attempt;
use crate::field::random::Random;
use crate::field::{FiniteField, slices};
use crate::poly::dense::Ring;
use crate::poly::layout::{Layout, MonomialTables, Span};

/// The values held at one time, over all outputs, while a throw is probed.
const BATCH_VALUES: usize = 1 << 22;

pub struct Throw<F: FiniteField> {
    /// The number r of buckets.
    pub size: usize,
    /// For each variable, `z^(a_j)`.
    ratio: Vec<F::Elem>,
    /// Undoes what the ratio does to the monomial with the lowest exponents.
    correction: F::Elem,
    /// Its entries add up to a monomial's bucket, modulo the size.
    positions: MonomialTables<u64>,
    reciprocal: u64,
}

/// The field's transform length that suits a throw of about `wanted` buckets, if it has one.
pub fn size_near<F: FiniteField>(
    ring: &Ring<F>,
    wanted: usize,
    random: &mut Random,
) -> Option<usize> {
    /// What a bucket's probes cost, as a floor, beside the transform's share.
    const BUCKET_COST: f64 = 200.0;
    const MOST_LENGTHS: usize = 64;
    let lengths = ring.transform_lengths(wanted);
    let lengths = &lengths[..lengths.len().min(MOST_LENGTHS)];
    let cost = |&(length, cost): &(usize, f64)| cost + BUCKET_COST * length as f64;
    let least = lengths.iter().map(cost).min_by(f64::total_cmp)?;
    // Lengths with other factors part the terms that one length keeps together.
    let good: Vec<_> = lengths.iter().filter(|length| cost(length) <= 1.04 * least).collect();
    let &(length, _) = good[random.below(good.len() as u64) as usize];
    Some(length)
}

/// A length of `wanted` or more that owes the least to 2, 3 and 5, of which the cheap ones are
/// made.
pub fn roughest_size<F: FiniteField>(ring: &Ring<F>, wanted: usize) -> Option<usize> {
    const SMOOTH: u128 = 30u128.pow(25);
    let lengths = ring.transform_lengths(wanted).iter().map(|&(length, _)| length);
    let near = lengths.take_while(|&length| length <= (4 * wanted).max(1 << 12));
    near.min_by_key(|&length| std::cmp::Reverse(length as u128 / SMOOTH.gcd(&(length as u128))))
}

impl<F: FiniteField> Throw<F> {
    /// A throw that scatters the terms as a random hash would.
    pub fn random(ring: &Ring<F>, layout: &Layout, size: usize, random: &mut Random) -> Self {
        let size = size as u64;
        let mut multipliers: Vec<u64> = layout.spans().iter().map(|_| random.below(size)).collect();
        // With few variables, a factor common to all multipliers is likely, and wastes buckets.
        let varying = || (0..layout.spans().len()).filter(|&j| layout.spans()[j].stride != 0);
        while varying().next().is_some() && varying().fold(size, |d, j| d.gcd(&multipliers[j])) > 1
        {
            for variable in varying() {
                multipliers[variable] = random.below(size);
            }
        }
        Self::new(ring, layout, size, &multipliers)
    }

    /// A throw that gives its own bucket to each monomial in the `variables`, the first changing
    /// fastest. `None` if it takes more than `most` buckets, or the field has none.
    pub fn dense(
        ring: &Ring<F>,
        layout: &Layout,
        variables: &[usize],
        most: usize,
    ) -> Option<Self> {
        let count = |variable: usize| layout.spans()[variable].count() as usize;
        let monomials = variables.iter().try_fold(1usize, |all, &j| all.checked_mul(count(j)))?;
        if monomials > most {
            return None;
        }
        let (size, _) = ring.cheapest_transform(monomials)?;
        if size > 2 * most {
            return None;
        }
        let size = size as i64;
        // Kronecker's substitution: a step of a variable's stride must move a term by its weight.
        let mut multipliers = vec![0; layout.spans().len()];
        let mut weight = 1;
        for &variable in variables {
            let (_, step) = split_stride(ring, &layout.spans()[variable], size as u64);
            let bezout = (step as i64).extended_gcd(&size);
            if bezout.gcd != 1 {
                return None;
            }
            multipliers[variable] = (weight * bezout.x).rem_euclid(size) as u64;
            weight *= count(variable) as i64;
        }
        Some(Self::new(ring, layout, size as u64, &multipliers))
    }

    fn new(ring: &Ring<F>, layout: &Layout, size: u64, multipliers: &[u64]) -> Self {
        let field = &ring.field;
        let mut ratio = Vec::new();
        let mut correction = field.one();
        // By how many buckets a term moves when the digit of each variable rises by one.
        let mut steps = Vec::new();
        let mut digit_spans = Vec::new();
        for (span, &multiplier) in layout.spans().iter().zip(multipliers) {
            let (absorbed, step) = split_stride(ring, span, size);
            let scale = field.power(&ring.units.root_of_unity(size * absorbed), multiplier);
            correction = field.mul(&correction, &field.signed_power(&scale, -span.low));
            ratio.push(scale);
            steps.push(step % size * multiplier % size);
            let last_digit = span.count() as i64 - 1;
            digit_spans.push(Span::covering([0, 1.min(last_digit), last_digit]));
        }
        let digits = Layout::new(digit_spans);
        let position = |variable: usize, digit: i64| steps[variable] * digit as u64;
        let positions =
            MonomialTables::new(&digits, size as usize, 0, position, |a, b| (a + b) % size);
        Self { size: size as usize, ratio, correction, positions, reciprocal: u64::MAX / size }
    }

    #[inline]
    pub fn bucket(&self, monomial: &[u64]) -> usize {
        self.wrapped(self.positions.fold(monomial, |a, b| a + b))
    }

    /// The buckets of monomials that lie one after another.
    pub fn buckets(&self, monomials: &[u64]) -> Vec<u32> {
        let sums = self.positions.fold_all(monomials, |a, b| a + b);
        sums.iter().map(|&sum| self.wrapped(sum) as u32).collect()
    }

    /// The remainder by the size, after Barrett.
    #[inline]
    fn wrapped(&self, sum: u64) -> usize {
        let size = self.size as u64;
        let rest = sum - ((u128::from(sum) * u128::from(self.reciprocal)) >> 64) as u64 * size;
        rest.min(rest.wrapping_sub(size)) as usize
    }

    /// Calls `apply` with the cells of its bucket for each term from number `first` on, and marks
    /// that bucket as changed. Each thread has a range of the buckets to itself.
    pub fn scatter(
        &self,
        terms: &Image<F>,
        first: usize,
        cells: &mut [F::Elem],
        changed: &mut [u64],
        apply: impl Fn(&mut [F::Elem], usize) + Sync,
    ) {
        const TERMS_A_TASK: usize = 1 << 12;
        const AT_A_TIME: usize = 1 << 8;
        let passes = cells.len() / self.size;
        let count = terms.len() - first;
        let parts = parallel::threads().min(count.div_ceil(TERMS_A_TASK)).max(1);
        let length = self.size.div_ceil(parts).next_multiple_of(64);
        let places = parallel::map_runs(count, TERMS_A_TASK, &|run| {
            self.buckets(terms.packed(first + run.start..first + run.end))
        });
        let ranges = cells.chunks_mut(length * passes).zip(changed.chunks_mut(length / 64));
        parallel::for_each(ranges.enumerate(), |(part, (cells, changed))| {
            let mut hits = [(0, 0); AT_A_TIME];
            let batches = places.iter().flat_map(|places| places.chunks(AT_A_TIME));
            for (places, start) in batches.zip((first..).step_by(AT_A_TIME)) {
                // The terms that land in this thread's range are picked with no branch.
                let mut kept = 0;
                for (&place, term) in places.iter().zip(start..) {
                    let bucket = (place as usize).wrapping_sub(part * length);
                    hits[kept] = (bucket, term);
                    kept += usize::from(bucket < length);
                }
                // This only fetches the cells. In so short a loop, many misses of the cache
                // overlap.
                let touched = hits[..kept]
                    .iter()
                    .filter(|(bucket, _)| cells[bucket * passes] == self.correction);
                std::hint::black_box(touched.count());
                for &(bucket, term) in &hits[..kept] {
                    apply(&mut cells[bucket * passes..][..passes], term);
                    changed[bucket / 64] |= 1 << (bucket % 64);
                }
            }
        });
    }

    /// The buckets of each wanted output, with the variables scaled by `scale`. It takes one probe
    /// for each bucket.
    pub fn probe(
        &self,
        ring: &Ring<F>,
        probe: &dyn Probe<F>,
        scale: &[F::Elem],
        wanted: &[usize],
    ) -> Attempt<Vec<Vec<F::Elem>>> {
        let field = &ring.field;
        let points = Progression { first: scale.to_vec(), ratio: self.ratio.clone() };
        let batch = (BATCH_VALUES / probe.output_count()).max(256);
        let mut values = vec![Vec::new(); wanted.len()];
        for start in (0..self.size).step_by(batch) {
            let mut all =
                probe.along(&points.skipping(field, start), batch.min(self.size - start))?;
            for (values, &output) in values.iter_mut().zip(wanted) {
                if start == 0 {
                    *values = std::mem::take(&mut all[output]);
                    values.reserve_exact(self.size - values.len());
                }
                values.append(&mut all[output]);
            }
        }
        // Buckets are counted from the monomial with the lowest exponents.
        if self.correction != field.one() {
            let corrections = slices::progression(field, &field.one(), &self.correction, self.size);
            for values in &mut values {
                slices::multiply(field, values, &corrections);
            }
        }
        Ok(values.into_iter().map(|values| ring.interpolate_on_roots(&values)).collect())
    }
}

/// The part of a variable's stride that a root of unity of higher order absorbs, and the rest.
/// Without that, exponents that are all multiples of 16 would reach one bucket in 16.
fn split_stride<F: FiniteField>(ring: &Ring<F>, span: &Span, size: u64) -> (u64, u64) {
    let stride = span.stride.max(1) as u64;
    let absorbed = stride.gcd(&(ring.units.order() / size));
    (absorbed, stride / absorbed)
}
