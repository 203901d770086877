//! Boxes that are made of other boxes, and can be asked at any points.
//!
//! A [`BlackBox`] is over the user's field, and gives a [`Sample`] over any field that is probed in.
//! So a box that is built on another can be asked again modulo further primes.
//!
//! | File | Job |
//! |---|---|
//! | `given`, `written_out`, `graded` | A program or a known polynomial as a box |
//! | `scaled` | A box times powers of known polynomials |
//! | `lanewise` | A box whose value takes algebra on many values of another |
//! | `curve`, `surveyor`, `slicer` | A box on a curve, as a quotient in one variable |

pub mod curve;
pub mod given;
mod graded;
pub mod lanewise;
pub mod scaled;
pub mod slicer;
pub mod surveyor;
pub mod written_out;

use crate::blackbox::evaluator::Evaluator;
use crate::blackbox::probe::{Points, Probe, ProbeError, Progression, Values};
use crate::engine::run::domain::Probing;
use crate::engine::run::error::Attempt;
use crate::engine::run::state::Run;
use crate::field::{Field, FiniteField, slices};
use crate::poly::Polynomial;
use crate::poly::dense::lockstep::Row;
use curve::Trace;

/// Each output's values at some points.
pub type Probed<F> = Result<Values<F>, ProbeError>;

/// What a step gives at a special point, where a degree drops or two roots meet. Like a pole, it
/// is bad luck.
pub const SPECIAL: ProbeError = ProbeError::Pole(None);

/// A box over the user's field.
pub trait BlackBox<F: FiniteField>: Sync {
    /// Makes the box ready to be asked over one field, which may take probes and random choices.
    fn over<'r>(&'r self, run: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>>;

    /// The terms of its first output, in no order, if it is written out.
    fn terms(&self) -> Option<&Polynomial> {
        None
    }
}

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

impl<F: Field> Sample<F> for Evaluator<'_, F> {
    fn at(&self, columns: &[Row<F>], count: usize) -> Probed<F> {
        self.evaluate(&Points::Listed(columns), count)
    }
}

/// A box that is made ready only once for the field that most of the work is done in.
pub struct Prepared<'a, F: FiniteField> {
    inner: &'a dyn BlackBox<F>,
    ring: &'a Probing<'a, F>,
    pub sample: Box<dyn Sample<F> + 'a>,
}

impl<'a, F: FiniteField> Prepared<'a, F> {
    pub fn new(run: &mut Run, inner: &'a dyn BlackBox<F>, ring: &'a Probing<F>) -> Attempt<Self> {
        Ok(Self { inner, ring, sample: inner.over(run, ring)? })
    }
}

impl<F: FiniteField> BlackBox<F> for Prepared<'_, F> {
    fn over<'r>(&'r self, run: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>> {
        if std::ptr::addr_eq(ring, self.ring) {
            return Ok(Box::new(Borrowed(&*self.sample)));
        }
        self.inner.over(run, ring)
    }

    fn terms(&self) -> Option<&Polynomial> {
        self.inner.terms()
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

/// Each variable's values at the first `count` points of a progression.
pub fn columns_along<F: Field>(field: &F, points: &Progression<F>, count: usize) -> Vec<Row<F>> {
    let column = |(first, ratio)| slices::progression(field, first, ratio, count);
    points.first.iter().zip(&points.ratio).map(column).collect()
}

/// One point as columns.
pub fn single<F: Field>(point: &[F::Elem]) -> Vec<Row<F>> {
    point.iter().map(|coordinate| vec![coordinate.clone()]).collect()
}
