//! The survey of a box that is made of other boxes, on many curves through one point at once.

use super::curve::{Curve, Trace};
use super::slicer::Shape;
use super::{Sample, single};
use crate::engine::factor::refusals::too_high;
use crate::engine::run::error::{Attempt, EngineError};
use crate::engine::run::state::Run;
use crate::engine::survey::dense::DenseFitter;
use crate::engine::survey::sampling::{Growth, Sampling, Verdict, most_points_of_hidden_box};
use crate::engine::survey::section::Section;
use crate::engine::survey::sparse::{FirstNode, SparseFitter};
use crate::field::FiniteField;
use crate::poly::dense::Ring;
use crate::poly::dense::recurrence::CONFIRMATIONS;

/// The points to start with, for a section of which nothing is known.
pub const FIRST_POINTS: usize = 8;
/// From this many points on, a section is also sought as a polynomial of few terms.
const SPARSE_POINTS: usize = 64;
const MOST_POINTS: usize = 1 << 18;

/// How many points to start with, for a section like this one.
pub fn expected_points<F: FiniteField>(section: &Section<F>) -> usize {
    let dense = Shape::of(section).points() + section.shift.unsigned_abs() as usize;
    let sparse = (2 * section.numerator.terms().len()).max(SPARSE_POINTS);
    CONFIRMATIONS + if section.has_denominator() { dense } else { dense.min(sparse) }
}

pub struct Surveyor<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    names: &'a [String],
    dense: DenseFitter<F>,
    sparse: SparseFitter<F>,
}

impl<'a, F: FiniteField> Surveyor<'a, F> {
    pub fn new(run: &mut Run, ring: &'a Ring<F>, names: &'a [String]) -> Self {
        let sparse = SparseFitter::new(ring, FirstNode::Random, &mut run.random);
        Self { ring, names, dense: sparse.dense_fitter(), sparse }
    }

    /// For each output, its section along each axis through `point`.
    pub fn axes(
        &mut self,
        run: &mut Run,
        sample: &dyn Sample<F>,
        point: &[F::Elem],
    ) -> Attempt<Vec<Vec<Section<F>>>> {
        run.monitor.set_stage("finding degrees");
        let curves: Vec<_> =
            (0..point.len()).map(|axis| (Curve::Axis(axis), FIRST_POINTS)).collect();
        self.curves(run, sample, point, &curves)
    }

    /// Each output's section on one curve, starting with so many points.
    pub fn curve(
        &mut self,
        run: &mut Run,
        sample: &dyn Sample<F>,
        point: &[F::Elem],
        curve: Curve<F>,
        first_points: usize,
    ) -> Attempt<Vec<Section<F>>> {
        Ok(self
            .curves(run, sample, point, &[(curve, first_points)])?
            .into_iter()
            .flatten()
            .collect())
    }

    /// For each output, its section on each curve. A curve comes with the points to start with.
    pub fn curves(
        &mut self,
        run: &mut Run,
        sample: &dyn Sample<F>,
        point: &[F::Elem],
        curves: &[(Curve<F>, usize)],
    ) -> Attempt<Vec<Vec<Section<F>>>> {
        let ring = self.ring;
        let starts = single::<F>(point);
        let mut first_points = Vec::new();
        for (_, points) in curves {
            first_points.push((1 + CONFIRMATIONS).max(*points));
        }
        let sampling = Sampling {
            outputs: sample.output_count(),
            first_points: &first_points,
            growth: Growth::ByHalf { multiple: FIRST_POINTS },
            probe: &mut |requests, nodes| {
                let mut traces = Vec::new();
                for request in requests {
                    let (curve, _) = &curves[request.curve];
                    let nodes = &nodes[request.nodes.clone()];
                    traces.push(Trace { curve, starts: &starts, lanes: 1, nodes });
                }
                Ok(sample.on(&ring.field, &traces)?)
            },
            fall_back: &mut |index, samples| {
                if samples.points >= SPARSE_POINTS {
                    self.sparse.fit_open_outputs(ring, samples, &mut run.random);
                }
                if !samples.is_complete() {
                    let variable = match curves[index] {
                        (Curve::Axis(axis), _) => &self.names[axis],
                        _ => "its variables together",
                    };
                    enforce_point_limit(run, variable, samples.points)?;
                }
                Ok(Verdict::GoOn)
            },
        };
        let mut by_output = vec![Vec::new(); sample.output_count()];
        for samples in sampling.run(ring, &mut self.dense)? {
            for (sections, section) in by_output.iter_mut().zip(samples.sections) {
                sections.push(section.expect("no curve is given up"));
            }
        }
        Ok(by_output)
    }
}

/// Refuses to go on when so many points have given no section.
fn enforce_point_limit(run: &Run, variable: &str, points: usize) -> Result<(), EngineError> {
    if points >= MOST_POINTS {
        return Err(too_high(variable));
    }
    if run.is_external && points >= most_points_of_hidden_box(run.options.degree) {
        return Err(EngineError::NotRational { variable: variable.into(), points });
    }
    Ok(())
}
