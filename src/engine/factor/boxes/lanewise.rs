//! A box whose value takes many probes of another, and then some algebra in one variable.
//!
//! That algebra takes the same steps at every point, so it runs on many points at once, with one
//! point to a lane of the vector kernels.

use super::{Probed, Sample, columns_along};
use crate::base::parallel;
use crate::blackbox::probe::{Probe, Progression};
use crate::engine::run::state::Run;
use crate::field::{Field, FiniteField};
use crate::poly::dense::lockstep::Row;

/// The probes of the inner box that one batch holds, so that it stays in cache.
const BATCH_PROBES: usize = 1 << 14;
/// The same with other ranks, where one batch feeds them all.
const SHARED_BATCH_PROBES: usize = 1 << 19;
/// The vector kernels' widest pack, and the bits of the largest prime that they serve.
const PACK: usize = 16;
const KERNEL_BITS: u64 = 50;
const MOST_LANES: usize = 256;

pub trait Lanewise<F: Field>: Sync {
    fn output_count(&self) -> usize;

    fn effort(&self) -> Effort;

    /// The outputs in each lane, given each variable's value there.
    fn values(&self, columns: &[Row<F>], lanes: usize) -> Probed<F>;
}

/// What the value at one point takes.
pub struct Effort {
    pub probes: usize,
    /// This includes a probe's share of the algebra.
    pub cost_of_a_probe: f64,
}

/// Deals the points of a [`Lanewise`] box to the threads, in batches.
pub struct Batched<'a, F: Field> {
    field: &'a F,
    inner: Box<dyn Lanewise<F> + 'a>,
    pack: usize,
    has_ranks: bool,
}

/// The coordinates of some consecutive points, from the index of the first and their number.
type Columns<'a, F> = &'a (dyn Fn(usize, usize) -> Vec<Row<F>> + Sync);

impl<'a, F: FiniteField> Batched<'a, F> {
    pub fn boxed(run: &Run, field: &'a F, inner: impl Lanewise<F> + 'a) -> Box<dyn Sample<F> + 'a> {
        let has_kernels = field.degree() == 1 && field.order().bits() <= KERNEL_BITS;
        let pack = if has_kernels { PACK } else { 1 };
        Box::new(Self { field, inner: Box::new(inner), pack, has_ranks: run.has_ranks })
    }

    fn lanes_of_a_batch(&self) -> usize {
        let probes = self.inner.effort().probes.max(1);
        let lanes = if self.has_ranks {
            SHARED_BATCH_PROBES / probes
        } else {
            (BATCH_PROBES / probes).min(MOST_LANES)
        };
        lanes.max(1).next_multiple_of(self.pack)
    }

    fn evaluate(&self, count: usize, columns: Columns<F>) -> Probed<F> {
        let size = self.lanes_of_a_batch();
        let batch = |index: usize| {
            let start = index * size;
            let lanes = size.min(count - start);
            self.inner.values(&columns(start, lanes), lanes)
        };
        // The other ranks serve one batch at a time.
        let batches = parallel::map_if(!self.has_ranks, count.div_ceil(size), &batch);
        concatenated::<F>(batches, self.output_count(), count)
    }
}

/// Each output's values at all `count` points, from its values in each batch.
pub(super) fn concatenated<F: Field>(
    batches: Vec<Probed<F>>,
    output_count: usize,
    count: usize,
) -> Probed<F> {
    let mut outputs = vec![Vec::with_capacity(count); output_count];
    for batch in batches {
        for (values, more) in outputs.iter_mut().zip(batch?) {
            values.extend(more);
        }
    }
    Ok(outputs)
}

impl<F: FiniteField> Probe<F> for Batched<'_, F> {
    fn output_count(&self) -> usize {
        self.inner.output_count()
    }

    fn cost(&self) -> f64 {
        let effort = self.inner.effort();
        effort.probes as f64 * effort.cost_of_a_probe
    }

    fn least_batch(&self) -> usize {
        self.pack
    }

    fn along(&self, points: &Progression<F>, count: usize) -> Probed<F> {
        self.evaluate(count, &|start, lanes| {
            columns_along(self.field, &points.skipping(self.field, start), lanes)
        })
    }
}

impl<F: FiniteField> Sample<F> for Batched<'_, F> {
    fn at(&self, columns: &[Row<F>], count: usize) -> Probed<F> {
        self.evaluate(count, &|start, lanes| {
            columns.iter().map(|column| column[start..][..lanes].to_vec()).collect()
        })
    }
}
