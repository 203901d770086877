//! One output's buckets during `peel`: decoding those that hold a single term, and taking that
//! term out of the other throws.

use rayon::prelude::*;

use super::Packing;
use super::throw::Throw;
use crate::engine::domain::Image;
use crate::field::{FiniteField, slices};
use crate::poly::dense::Ring;

/// Buckets are decoded this many at a time.
const DECODE_BATCH: usize = 2048;

/// One output's buckets in one throw.
struct Buckets<F: FiniteField> {
    /// Each bucket's value in each pass.
    cells: Vec<F::Elem>,
    /// One bit for each bucket that has changed since it was last decoded.
    changed: Vec<u64>,
}

/// What is known of one output.
pub struct Output<F: FiniteField> {
    /// The coefficients are the terms' values in the first pass.
    pub found: Image<F>,
    /// Their values in the other passes.
    scaled: Vec<F::Elem>,
    buckets: Vec<Buckets<F>>,
    /// An estimate of the terms not yet found; zero exactly when none is left.
    pub left: f64,
}

/// What all outputs share.
pub struct Context<'a, F: FiniteField> {
    pub ring: &'a Ring<'a, F>,
    pub packing: &'a Packing<F>,
    pub throws: &'a [Throw<F>],
    pub passes: usize,
}

/// The buckets among some that hold one term, and those terms' monomials.
struct Singles {
    buckets: Vec<usize>,
    monomials: Vec<u64>,
}

impl<F: FiniteField> Output<F> {
    pub fn new(packing: &Packing<F>) -> Self {
        let found = Image::<F>::new(packing.layout.clone());
        Self { found, scaled: Vec::new(), buckets: Vec::new(), left: 1.0 }
    }

    /// Takes in the newest throw's cells, from whose first pass the known terms are gone already.
    pub fn peel(&mut self, index: usize, mut cells: Vec<F::Elem>, context: &Context<F>) {
        let (field, passes) = (&context.ring.field, context.passes);
        let newest = &context.throws[self.buckets.len()];
        for (monomial, values) in self.found.monomials().zip(self.scaled.chunks(passes - 1)) {
            subtract(field, &mut cells[newest.bucket(monomial) * passes + 1..], values);
        }
        self.buckets.push(Buckets { cells, changed: vec![u64::MAX; newest.size.div_ceil(64)] });
        let before = self.found.len();
        // A bucket that decodes by chance is undone later, by a term that cancels it. The bound
        // on the terms keeps such pairs from going round for ever.
        let most: usize = context.throws.iter().map(|throw| 2 * throw.size).sum();
        while self.found.len() < most {
            let found = self.found.len();
            (0..self.buckets.len()).rev().for_each(|throw| self.sweep(index, throw, context));
            if self.found.len() == found {
                break;
            }
        }
        let occupied = |buckets: &Buckets<F>| {
            buckets.cells.iter().step_by(passes).filter(|cell| !field.is_zero(cell)).count()
        };
        self.left = match self.buckets.iter().map(occupied).max() {
            None | Some(0) => 0.0,
            Some(occupied) => {
                (self.left - (self.found.len() - before) as f64).max(2.0 * occupied as f64)
            }
        };
        if self.left == 0.0 {
            (self.buckets, self.scaled) = (Vec::new(), Vec::new());
        }
    }

    /// Decodes the changed buckets of one throw, and takes their terms out of every throw.
    fn sweep(&mut self, index: usize, throw: usize, context: &Context<F>) {
        let (field, passes, words) =
            (&context.ring.field, context.passes, context.packing.layout.words());
        let candidates = self.buckets[throw].take_changed(field, passes);
        let cells = &self.buckets[throw].cells;
        let decode = |batch| context.singles(index, throw, cells, batch);
        let batches: Vec<Singles> = candidates.par_chunks(DECODE_BATCH).map(decode).collect();
        let start = self.found.len();
        let cells = &mut self.buckets[throw].cells;
        for singles in batches {
            for (bucket, monomial) in singles.buckets.iter().zip(singles.monomials.chunks(words)) {
                let cell = &mut cells[bucket * passes..][..passes];
                self.found.push(monomial, cell[0].clone());
                self.scaled.extend_from_slice(&cell[1..]);
                cell.fill(field.zero());
            }
        }
        let (found, scaled) = (&self.found, &self.scaled);
        let others = self.buckets.par_iter_mut().zip(context.throws).enumerate();
        others.filter(|pair| pair.0 != throw).for_each(|(_, (buckets, throw))| {
            // With the places known first, the misses of the cache overlap.
            let places: Vec<u32> =
                found.monomials().skip(start).map(|m| throw.bucket(m) as u32).collect();
            for (bucket, term) in places.into_iter().map(|place| place as usize).zip(start..) {
                let cell = &mut buckets.cells[bucket * passes..][..passes];
                cell[0] = field.sub(&cell[0], &found.coefficients()[term]);
                subtract(field, &mut cell[1..], &scaled[term * (passes - 1)..]);
                buckets.changed[bucket / 64] |= 1 << (bucket % 64);
            }
        });
    }
}

fn subtract<F: FiniteField>(field: &F, cells: &mut [F::Elem], values: &[F::Elem]) {
    cells.iter_mut().zip(values).for_each(|(cell, value)| *cell = field.sub(cell, value));
}

impl<F: FiniteField> Buckets<F> {
    /// The changed buckets that are not empty.
    fn take_changed(&mut self, field: &F, passes: usize) -> Vec<usize> {
        let mut buckets = Vec::new();
        for (word, bits) in self.changed.iter_mut().enumerate() {
            while *bits != 0 {
                let bucket = 64 * word + bits.trailing_zeros() as usize;
                *bits &= *bits - 1;
                if self.cells.get(bucket * passes).is_some_and(|cell| !field.is_zero(cell)) {
                    buckets.push(bucket);
                }
            }
        }
        buckets
    }
}

impl<F: FiniteField> Context<'_, F> {
    fn singles(
        &self,
        output: usize,
        throw: usize,
        cells: &[F::Elem],
        candidates: &[usize],
    ) -> Singles {
        self.ring.monitor.check();
        let (field, words) = (&self.ring.field, self.packing.layout.words());
        let cell = |candidate: usize, pass| &cells[candidates[candidate] * self.passes + pass];
        let mut open: Vec<usize> = (0..candidates.len()).collect();
        let mut inverses: Vec<_> =
            open.iter().map(|&candidate| cell(candidate, 0).clone()).collect();
        slices::invert(field, &mut inverses).expect("no candidate is empty");
        let mut monomials = vec![0; words * candidates.len()];
        for group in 0..self.packing.group_count() {
            let factor =
                |&candidate: &usize| field.mul(cell(candidate, 1 + group), &inverses[candidate]);
            self.packing.decode(
                group,
                open.iter().map(factor).collect(),
                &mut open,
                &mut monomials,
            );
        }
        let mut singles = Singles { buckets: Vec::new(), monomials: Vec::new() };
        for candidate in open {
            let monomial = &mut monomials[candidate * words..][..words];
            if self.packing.complete(output, monomial)
                && self.throws[throw].bucket(monomial) == candidates[candidate]
            {
                singles.buckets.push(candidates[candidate]);
                singles.monomials.extend_from_slice(monomial);
            }
        }
        singles
    }
}
