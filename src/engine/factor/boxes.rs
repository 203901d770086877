//! Boxes that are made of other boxes, and can be asked at any points.

use super::curve::Trace;
use super::written_out::Expanded;
use crate::base::parallel;
use crate::blackbox::evaluator::Evaluator;
use crate::blackbox::probe::{Points, Probe, ProbeError, Progression, Values};
use crate::blackbox::program::Program;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::Attempt;
use crate::engine::run::state::Run;
use crate::field::{Field, FiniteField, slices};
use crate::poly::Polynomial;
use crate::poly::dense::lockstep::Row;

/// The probes of an inner box that one batch holds; with other ranks, one batch feeds them all.
const BATCH_PROBES: usize = 1 << 14;
const SHARED_BATCH_PROBES: usize = 1 << 19;
/// The vector kernels' widest pack.
const PACK: usize = 16;
const MOST_LANES: usize = 256;

pub type Probed<F> = Result<Values<F>, ProbeError>;
/// What a step that meets a special point gives.
pub const SPECIAL: ProbeError = ProbeError::Pole(None);

/// A box over one field.
pub trait Sample<F: Field>: Probe<F> {
    /// The outputs at `count` points, given each variable's value at each of them.
    fn at(&self, columns: &[Row<F>], count: usize) -> Probed<F>;

    /// The outputs at the points of one or more traces in turn.
    fn on(&self, field: &F, traces: &[Trace<F>]) -> Probed<F> {
        let (columns, count) = Trace::columns(field, traces);
        self.at(&columns, count)
    }
}

/// A box over the user's field.
pub trait Subject<F: FiniteField>: Sync {
    fn over<'r>(&'r self, run: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>>;

    /// The terms of its first output, in no order, if it is written out.
    fn terms(&self) -> Option<&Polynomial> {
        None
    }
}

impl<F: Field> Sample<F> for Evaluator<'_, F> {
    fn at(&self, columns: &[Row<F>], count: usize) -> Probed<F> {
        self.evaluate(&Points::Listed(columns), count)
    }
}

/// A program, in the form that is the quickest to ask.
pub enum Given<'a> {
    Program(&'a Program),
    Expanded(Expanded),
}

impl<'a> Given<'a> {
    pub fn new(program: &'a Program) -> Self {
        Expanded::of(program).map_or(Self::Program(program), Self::Expanded)
    }
}

impl<F: FiniteField> Subject<F> for Given<'_> {
    fn over<'r>(&'r self, run: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>> {
        match self {
            Self::Program(program) => Ok(Box::new(ring.evaluator(run, program)?)),
            Self::Expanded(expanded) => expanded.over(run, ring),
        }
    }

    fn terms(&self) -> Option<&Polynomial> {
        match self {
            Self::Program(_) => None,
            Self::Expanded(expanded) => expanded.outputs.first(),
        }
    }
}

/// A box that is made ready only once for the field that most of the work is done in.
pub struct Prepared<'a, F: FiniteField> {
    subject: &'a dyn Subject<F>,
    ring: &'a Probing<'a, F>,
    pub sample: Box<dyn Sample<F> + 'a>,
}

impl<'a, F: FiniteField> Prepared<'a, F> {
    pub fn new(run: &mut Run, subject: &'a dyn Subject<F>, ring: &'a Probing<F>) -> Attempt<Self> {
        Ok(Self { subject, ring, sample: subject.over(run, ring)? })
    }
}

impl<F: FiniteField> Subject<F> for Prepared<'_, F> {
    fn over<'r>(&'r self, run: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>> {
        match std::ptr::addr_eq(ring, self.ring) {
            true => Ok(Box::new(Borrowed(&*self.sample))),
            false => self.subject.over(run, ring),
        }
    }

    fn terms(&self) -> Option<&Polynomial> {
        self.subject.terms()
    }
}

struct Borrowed<'a, F>(&'a dyn Sample<F>);

impl<F: Field> Probe<F> for Borrowed<'_, F> {
    fn output_count(&self) -> usize {
        self.0.output_count()
    }

    fn cost(&self) -> f64 {
        self.0.cost()
    }

    fn least_batch(&self) -> usize {
        self.0.least_batch()
    }

    fn along(&self, points: &Progression<F>, count: usize) -> Probed<F> {
        self.0.along(points, count)
    }
}

impl<F: Field> Sample<F> for Borrowed<'_, F> {
    fn at(&self, columns: &[Row<F>], count: usize) -> Probed<F> {
        self.0.at(columns, count)
    }

    fn on(&self, field: &F, traces: &[Trace<F>]) -> Probed<F> {
        self.0.on(field, traces)
    }
}

/// A box whose value takes many probes of another, and algebra with one point to a lane.
pub trait Lanewise<F: Field>: Sync {
    fn output_count(&self) -> usize;
    /// The probes for one point, and what each costs with its share of the algebra.
    fn effort(&self) -> (usize, f64);
    fn values(&self, columns: &[Row<F>], lanes: usize) -> Probed<F>;
}

/// Deals the points of a [`Lanewise`] box to the threads, in batches that stay in cache.
pub struct Batched<'a, F: Field> {
    field: &'a F,
    inner: Box<dyn Lanewise<F> + 'a>,
    pack: usize,
    has_ranks: bool,
}

impl<'a, F: FiniteField> Batched<'a, F> {
    pub fn boxed(run: &Run, field: &'a F, inner: impl Lanewise<F> + 'a) -> Box<dyn Sample<F> + 'a> {
        let has_kernels = field.degree() == 1 && field.order().bits() <= 50;
        let pack = if has_kernels { PACK } else { 1 };
        Box::new(Self { field, inner: Box::new(inner), pack, has_ranks: run.has_ranks })
    }

    fn run(
        &self,
        count: usize,
        columns: &(dyn Fn(usize, usize) -> Vec<Row<F>> + Sync),
    ) -> Probed<F> {
        let probes = self.inner.effort().0.max(1);
        let size = match self.has_ranks {
            true => SHARED_BATCH_PROBES / probes,
            false => (BATCH_PROBES / probes).min(MOST_LANES),
        };
        let size = size.max(1).next_multiple_of(self.pack);
        let batch = |start: usize| {
            let lanes = size.min(count - start);
            self.inner.values(&columns(start, lanes), lanes)
        };
        // The other ranks serve one batch at a time.
        let batches =
            parallel::map_if(!self.has_ranks, count.div_ceil(size), &|at| batch(at * size));
        let mut values = vec![Vec::with_capacity(count); self.output_count()];
        for batch in batches {
            values.iter_mut().zip(batch?).for_each(|(values, more)| values.extend(more));
        }
        Ok(values)
    }
}

impl<F: FiniteField> Probe<F> for Batched<'_, F> {
    fn output_count(&self) -> usize {
        self.inner.output_count()
    }

    fn cost(&self) -> f64 {
        let (probes, cost) = self.inner.effort();
        probes as f64 * cost
    }

    fn least_batch(&self) -> usize {
        self.pack
    }

    fn along(&self, points: &Progression<F>, count: usize) -> Probed<F> {
        self.run(count, &|start, lanes| {
            columns_along(self.field, &points.skipping(self.field, start), lanes)
        })
    }
}

impl<F: FiniteField> Sample<F> for Batched<'_, F> {
    fn at(&self, columns: &[Row<F>], count: usize) -> Probed<F> {
        self.run(count, &|start, lanes| {
            columns.iter().map(|own| own[start..][..lanes].to_vec()).collect()
        })
    }
}

pub fn columns_along<F: Field>(field: &F, points: &Progression<F>, count: usize) -> Vec<Row<F>> {
    let column = |(first, ratio)| slices::progression(field, first, ratio, count);
    points.first.iter().zip(&points.ratio).map(column).collect()
}

/// One point as columns.
pub fn single<F: Field>(point: &[F::Elem]) -> Vec<Row<F>> {
    point.iter().map(|coordinate| vec![coordinate.clone()]).collect()
}
