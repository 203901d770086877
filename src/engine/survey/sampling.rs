//! The loop of every survey: probe, try to fit a quotient, and probe more where none fits.
//!
//! Checkpoints hold the points that a run has probed. So each [`Growth`] must stay as it is, and so
//! must the order in which the curves are served.

use std::ops::Range;

use super::dense::DenseFitter;
use super::section::Section;
use crate::blackbox::probe::Values;
use crate::engine::run::error::Attempt;
use crate::field::{Field, FiniteField};
use crate::poly::dense::Ring;
use crate::poly::dense::recurrence::CONFIRMATIONS;

/// So many curves are probed in one batch.
const CURVES_A_BATCH: usize = 64;
/// Another program that so many values do not fit is taken for no rational function.
const TRUSTED_POINTS: usize = 1 << 13;

/// After so many points a hidden box is taken for no rational function, given the user's bound on
/// its degree.
pub fn most_points_of_hidden_box(degree: Option<u64>) -> usize {
    let needed = degree.unwrap_or(0).saturating_mul(2).saturating_add(8);
    TRUSTED_POINTS.max(needed as usize)
}

/// How the number of points on a curve grows.
#[derive(Debug, Clone, Copy)]
pub enum Growth {
    /// For a cheap box, where a fit costs more than its points.
    Doubling,
    /// For an expensive box: few at a time, until the algebra costs more.
    Sparing,
    /// By half, and then up to a multiple of this, so that the points fill the vector lanes.
    ByHalf { multiple: usize },
}

impl Growth {
    /// How many points to have next, after so many.
    pub fn after(self, points: usize) -> usize {
        match self {
            Self::Doubling => (2 * points).max(16),
            Self::Sparing if points < 1024 => (points + 1 + points / 32).max(1 + CONFIRMATIONS),
            Self::Sparing => points + points / 2,
            Self::ByHalf { multiple } => (points + points / 2).max(1).next_multiple_of(multiple),
        }
    }
}

/// Some nodes to probe on one curve, by their indices.
pub struct Request {
    pub curve: usize,
    pub nodes: Range<usize>,
}

/// What is known of a box on one curve.
pub struct Samples<F: FiniteField> {
    /// How many nodes have been probed.
    pub points: usize,
    /// Each output's values, up to those that gave its section.
    pub values: Values<F>,
    pub sections: Vec<Option<Section<F>>>,
    /// For each output, whether more points would be in vain.
    is_abandoned: Vec<bool>,
}

impl<F: FiniteField> Samples<F> {
    fn new(outputs: usize) -> Self {
        let values = vec![Vec::new(); outputs];
        Self {
            points: 0,
            values,
            sections: vec![None; outputs],
            is_abandoned: vec![false; outputs],
        }
    }

    fn is_open(&self, output: usize) -> bool {
        self.sections[output].is_none() && !self.is_abandoned[output]
    }

    /// The outputs whose sections are still sought.
    pub fn open_outputs(&self) -> Vec<usize> {
        (0..self.sections.len()).filter(|&output| self.is_open(output)).collect()
    }

    pub fn is_complete(&self) -> bool {
        !(0..self.sections.len()).any(|output| self.is_open(output))
    }

    /// Leaves an output without a section.
    pub fn abandon(&mut self, output: usize) {
        self.is_abandoned[output] = true;
    }
}

/// What becomes of a curve on which some output may still have no section.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    GoOn,
    GiveUp,
}

/// Given some requests and the nodes, each output's values at the requests in turn.
type ProbeCurves<'a, F> = dyn FnMut(&[Request], &[<F as Field>::Elem]) -> Attempt<Values<F>> + 'a;
/// Given a curve's index and its samples, tries other fits and applies the caller's limits.
type FallBack<'a, F> = dyn FnMut(usize, &mut Samples<F>) -> Attempt<Verdict> + 'a;

/// A box on some curves.
pub struct Sampling<'a, F: FiniteField> {
    pub outputs: usize,
    /// For each curve, how many points it gets at first.
    pub first_points: &'a [usize],
    pub growth: Growth,
    pub probe: &'a mut ProbeCurves<'a, F>,
    /// It is called whenever the dense fit has left an output without a section.
    pub fall_back: &'a mut FallBack<'a, F>,
}

impl<F: FiniteField> Sampling<'_, F> {
    /// Adds points to each curve until all its outputs have sections, or it is given up.
    pub fn run(self, ring: &Ring<F>, fitter: &mut DenseFitter<F>) -> Attempt<Vec<Samples<F>>> {
        let mut curves = Vec::new();
        let mut waiting = Vec::new();
        for (curve, &points) in self.first_points.iter().enumerate() {
            curves.push(Samples::new(self.outputs));
            waiting.push(Request { curve, nodes: 0..points });
        }
        while !waiting.is_empty() && self.outputs > 0 {
            let batch = waiting.split_off(waiting.len().saturating_sub(CURVES_A_BATCH));
            let longest = batch.iter().map(|request| request.nodes.end).max().unwrap_or(0);
            let fresh = (self.probe)(&batch, &fitter.nodes(&ring.field, longest))?;
            let mut start = 0;
            for Request { curve, nodes } in batch {
                let samples = &mut curves[curve];
                samples.points = nodes.end;
                for output in samples.open_outputs() {
                    samples.values[output]
                        .extend_from_slice(&fresh[output][start..][..nodes.len()]);
                    samples.sections[output] = fitter.fit(ring, &samples.values[output])?;
                }
                start += nodes.len();
                if samples.is_complete() {
                    continue;
                }
                let verdict = (self.fall_back)(curve, samples)?;
                if verdict == Verdict::GoOn && !samples.is_complete() {
                    waiting.push(Request { curve, nodes: nodes.end..self.growth.after(nodes.end) });
                }
            }
        }
        Ok(curves)
    }
}
