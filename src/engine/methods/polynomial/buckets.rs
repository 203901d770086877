//! One output's buckets during `peel`: decoding those that hold a single term, and taking that
//! term out of the other throws.
//!
//! A bucket has one *cell* for each pass. The first is the sum of its terms at the random scale.
//! If that is one term, each other cell is the first times a power of the logarithms' base, whose
//! exponent packs the term's exponents in one group of variables.

use std::ops::Range;

use super::packing::Packing;
use super::throw::Throw;
use crate::base::parallel;
use crate::engine::run::domain::Image;
use crate::field::{FiniteField, slices};
use crate::poly::dense::Ring;

/// A thread looks for single terms in this many buckets at a time; a multiple of 64.
const DECODE_BATCH: usize = 1 << 12;

/// One output's buckets in one throw.
struct Buckets<F: FiniteField> {
    /// Each bucket's value in each pass.
    cells: Vec<F::Elem>,
    /// One bit for each bucket that has changed since it was last decoded.
    changed: Vec<u64>,
}

/// What is known of one output.
pub struct PeeledOutput<F: FiniteField> {
    /// The coefficients are the terms' values in the first pass.
    pub found: Image<F>,
    /// Their values in the other passes.
    scaled: Vec<F::Elem>,
    buckets: Vec<Buckets<F>>,
    /// How many more terms `found` would hold, had each cycle been followed to its bound.
    skipped: usize,
    /// An estimate of the terms not yet found; zero exactly when none is left.
    pub terms_left: f64,
}

/// What it takes to read a bucket, which all outputs share.
pub struct Decoder<'a, F: FiniteField> {
    pub ring: &'a Ring<'a, F>,
    pub packing: &'a Packing<F>,
    pub throws: &'a [Throw<F>],
    pub passes: usize,
}

/// The terms that some buckets held singly: their monomials, and their values in each pass.
struct Singles<F: FiniteField> {
    monomials: Vec<u64>,
    first: Vec<F::Elem>,
    scaled: Vec<F::Elem>,
}

impl<F: FiniteField> PeeledOutput<F> {
    pub fn new(packing: &Packing<F>) -> Self {
        let found = Image::<F>::new(packing.layout.clone());
        Self { found, scaled: Vec::new(), buckets: Vec::new(), skipped: 0, terms_left: 1.0 }
    }

    /// The terms that buckets have given up, with those of the skipped cycles. Throws are sized by
    /// this count, so the points in stored checkpoints depend on it.
    pub fn decoded(&self) -> usize {
        self.found.len() + self.skipped
    }

    /// Takes in the newest throw's cells, from whose first pass the known terms are gone already.
    pub fn peel(&mut self, output: usize, mut cells: Vec<F::Elem>, decoder: &Decoder<F>) {
        let field = &decoder.ring.field;
        let passes = decoder.passes;
        let newest = &decoder.throws[self.buckets.len()];
        let mut changed = vec![u64::MAX; newest.size.div_ceil(64)];
        newest.scatter(&self.found, 0, &mut cells, &mut changed, |cell, term| {
            subtract(field, &mut cell[1..], &self.scaled[term * (passes - 1)..]);
        });
        self.buckets.push(Buckets { cells, changed });
        let before = self.decoded();
        self.sweep_until_stuck(output, decoder);
        let occupied = |buckets: &Buckets<F>| count_occupied(field, &buckets.cells, passes);
        let most_occupied = self.buckets.iter().map(occupied).max().unwrap_or(0);
        if most_occupied == 0 {
            self.terms_left = 0.0;
            self.buckets = Vec::new();
            self.scaled = Vec::new();
            return;
        }
        // A bucket that is still occupied holds two terms or more.
        let estimate = self.terms_left - (self.decoded() - before) as f64;
        self.terms_left = estimate.max(2.0 * most_occupied as f64);
    }

    /// Sweeps all throws, round after round, until they give up nothing new.
    ///
    /// A bucket of several terms may decode by chance, as one false term. Another throw then gives
    /// up its negative, which restores the bucket, and so on until a later throw parts the true
    /// terms. Such a cycle is noticed as Brent does: by comparing each round with the last one
    /// whose number is a power of two.
    fn sweep_until_stuck(&mut self, output: usize, decoder: &Decoder<F>) {
        let most_terms: usize = decoder.throws.iter().map(|throw| 2 * throw.size).sum();
        let mut marked = 0..0;
        let mut rounds = 0usize;
        while self.decoded() < most_terms {
            let start = self.found.len();
            for throw in (0..self.buckets.len()).rev() {
                self.sweep(output, throw, decoder);
            }
            let latest = start..self.found.len();
            if latest.is_empty() {
                break;
            }
            if self.has_same_terms(marked.clone(), latest.clone()) {
                // Whole turns of the cycle leave the buckets as they are.
                let turn = latest.end - marked.end;
                self.skipped += most_terms.saturating_sub(self.decoded()) / turn * turn;
            }
            rounds += 1;
            if rounds.is_power_of_two() {
                marked = latest;
            }
        }
    }

    fn has_same_terms(&self, earlier: Range<usize>, later: Range<usize>) -> bool {
        let coefficients = self.found.coefficients();
        self.found.packed(earlier.clone()) == self.found.packed(later.clone())
            && coefficients[earlier] == coefficients[later]
    }

    /// Decodes the changed buckets of one throw, and takes their terms out of every throw.
    fn sweep(&mut self, output: usize, throw: usize, decoder: &Decoder<F>) {
        let field = &decoder.ring.field;
        let passes = decoder.passes;
        let Buckets { cells, changed } = &mut self.buckets[throw];
        let mut batches = Vec::new();
        batches.resize_with(changed.len().div_ceil(DECODE_BATCH / 64), || None);
        let parts =
            cells.chunks_mut(DECODE_BATCH * passes).zip(changed.chunks_mut(DECODE_BATCH / 64));
        parallel::for_each(
            parts.zip(&mut batches).enumerate(),
            |(batch, ((cells, changed), found))| {
                *found = decoder.take_singles(output, throw, batch * DECODE_BATCH, cells, changed);
            },
        );
        let start = self.found.len();
        for mut singles in batches.into_iter().flatten() {
            self.found.append(&singles.monomials, singles.first);
            self.scaled.append(&mut singles.scaled);
        }
        let found = &self.found;
        let scaled = &self.scaled;
        let others = self.buckets.iter_mut().zip(decoder.throws).enumerate();
        parallel::for_each(others, |(other, (buckets, other_throw))| {
            if other == throw || start == found.len() {
                return;
            }
            let Buckets { cells, changed } = buckets;
            other_throw.scatter(found, start, cells, changed, |cell, term| {
                cell[0] = field.sub(&cell[0], &found.coefficients()[term]);
                subtract(field, &mut cell[1..], &scaled[term * (passes - 1)..]);
            });
        });
    }
}

fn subtract<F: FiniteField>(field: &F, cells: &mut [F::Elem], values: &[F::Elem]) {
    for (cell, value) in cells.iter_mut().zip(values) {
        *cell = field.sub(cell, value);
    }
}

/// The buckets whose first pass is not zero.
pub fn count_occupied<F: FiniteField>(field: &F, cells: &[F::Elem], passes: usize) -> usize {
    let count = |run: Range<usize>| {
        cells[run].iter().step_by(passes).filter(|cell| !field.is_zero(cell)).count()
    };
    parallel::map_runs(cells.len(), 16 * DECODE_BATCH * passes, &count).into_iter().sum()
}

impl<F: FiniteField> Decoder<'_, F> {
    /// The changed buckets that are not empty. None is changed afterwards.
    fn candidates(&self, cells: &[F::Elem], changed: &mut [u64]) -> Vec<usize> {
        let mut buckets =
            Vec::with_capacity(changed.iter().map(|bits| bits.count_ones() as usize).sum());
        for (word, bits) in changed.iter_mut().enumerate() {
            while *bits != 0 {
                buckets.push(64 * word + bits.trailing_zeros() as usize);
                *bits &= *bits - 1;
            }
        }
        // The last word may have bits beyond the last bucket.
        while buckets.pop_if(|bucket| *bucket * self.passes >= cells.len()).is_some() {}
        // With no branch on a cell, the misses of the cache overlap.
        let mut kept = 0;
        for at in 0..buckets.len() {
            buckets[kept] = buckets[at];
            kept += usize::from(!self.ring.field.is_zero(&cells[buckets[at] * self.passes]));
        }
        buckets.truncate(kept);
        buckets
    }

    /// Empties those of the buckets from number `first` on that hold one term, and returns those
    /// terms. `None` if no bucket has anything new.
    fn take_singles(
        &self,
        output: usize,
        throw: usize,
        first: usize,
        cells: &mut [F::Elem],
        changed: &mut [u64],
    ) -> Option<Singles<F>> {
        self.ring.monitor.check();
        let field = &self.ring.field;
        let words = self.packing.layout.words();
        let candidates = self.candidates(cells, changed);
        if candidates.is_empty() {
            return None;
        }
        let cell = |candidate: usize, pass| &cells[candidates[candidate] * self.passes + pass];
        let mut open: Vec<usize> = (0..candidates.len()).collect();
        let mut inverses: Vec<_> =
            open.iter().map(|&candidate| cell(candidate, 0).clone()).collect();
        slices::invert(field, &mut inverses).expect("no candidate is empty");
        let mut monomials = vec![0; words * candidates.len()];
        // Each group's logarithm leaves open only the candidates that could still be one term.
        for group in 0..self.packing.group_count() {
            let pair = |&candidate: &usize| {
                (cell(candidate, 1 + group).clone(), inverses[candidate].clone())
            };
            let (mut factors, divisors): (Vec<_>, Vec<_>) = open.iter().map(pair).unzip();
            slices::multiply(field, &mut factors, &divisors);
            self.packing.decode(group, factors, &mut open, &mut monomials);
        }
        let mut singles = Singles {
            monomials: Vec::with_capacity(words * open.len()),
            first: Vec::with_capacity(open.len()),
            scaled: Vec::with_capacity((self.passes - 1) * open.len()),
        };
        for candidate in open {
            let monomial = &mut monomials[candidate * words..][..words];
            let bucket = candidates[candidate];
            // A true term lands in the bucket that it was read from.
            if self.packing.add_implied_exponent(output, monomial)
                && self.throws[throw].bucket(monomial) == first + bucket
            {
                let cell = &mut cells[bucket * self.passes..][..self.passes];
                for &word in &*monomial {
                    singles.monomials.push(word);
                }
                singles.first.push(std::mem::replace(&mut cell[0], field.zero()));
                for value in &mut cell[1..] {
                    singles.scaled.push(std::mem::replace(value, field.zero()));
                }
            }
        }
        Some(singles)
    }
}
