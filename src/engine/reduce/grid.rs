//! Dense numerators modulo one prime, at one probe a monomial for all of them together.
//!
//! The grid has a point for each monomial that some numerator may have (see `newton`), and each
//! numerator reads the points of its support. One spare point tests every interpolant, so a bound
//! that was too low is noticed at once.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::bounds::{Bounds, Key};
use super::homogeneity::Homogeneity;
use super::newton::{Newton, values_to_coefficients};
use crate::base::monitor::Monitor;
use crate::base::parallel;
use crate::blackbox::evaluator::Evaluator;
use crate::blackbox::probe::{Embedding, Points};
use crate::blackbox::program::Program;
use crate::engine::run::error::{Attempt, Setback};
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::field::word::dot::dot;
use crate::field::{Field, FiniteField, slices};

/// About this many values of all the outputs are held at a time.
const VALUES_AT_A_TIME: usize = 1 << 19;
/// But the points are enough to share among threads.
const LEAST_POINTS: usize = 256;

pub struct Grid<'a> {
    pub bounds: &'a Bounds,
    /// The monomials of all the outputs, rising.
    pub keys: Vec<Key>,
    /// The distinct supports, as rising positions in `keys`.
    supports: Vec<Vec<u32>>,
    /// For each output, the index of its support.
    support_of: Vec<usize>,
}

/// Some outputs that are probed together, and the program of their numerators.
pub struct Batch {
    pub outputs: Vec<usize>,
    program: Program,
    /// The positions of their monomials in the grid's keys, rising.
    points: Vec<u32>,
}

/// The grid at a point, which homogeneity takes to one where the scale is one.
pub struct AtPoint {
    /// The value of each key's monomial at that second point.
    pub monomials: Vec<u64>,
    /// For each output, its value at the second point over that at the first.
    pub ratios: Vec<u64>,
}

impl<'a> Grid<'a> {
    pub fn new(bounds: &'a Bounds, monitor: &Monitor) -> Self {
        let mut distinct = IndexSet::<_, FxBuildHasher>::default();
        let mut support_of = Vec::with_capacity(bounds.limits.len());
        for limits in &bounds.limits {
            let (index, _) = distinct.insert_full(limits);
            support_of.push(index);
        }
        let mut all = FxHashSet::default();
        for limits in &distinct {
            monitor.check();
            all.extend(bounds.keys(limits));
        }
        let mut keys = Vec::from_iter(all);
        keys.sort_unstable();
        let positions: FxHashMap<_, _> = keys.iter().copied().zip(0..).collect();
        let mut supports = Vec::with_capacity(distinct.len());
        for limits in distinct {
            supports.push(bounds.keys(limits).iter().map(|key| positions[key]).collect());
        }
        Self { bounds, keys, supports, support_of }
    }

    /// The positions in `keys` of the monomials that an output may have.
    pub fn support(&self, output: usize) -> &[u32] {
        &self.supports[self.support_of[output]]
    }

    /// Some of the outputs of `numerators`.
    pub fn batch(&self, numerators: &Program, outputs: Vec<usize>) -> Batch {
        let mut is_seen = vec![false; self.supports.len()];
        let mut is_used = vec![false; self.keys.len()];
        for &output in &outputs {
            if !is_seen[self.support_of[output]] {
                is_seen[self.support_of[output]] = true;
                for &point in self.support(output) {
                    is_used[point as usize] = true;
                }
            }
        }
        let points = (0..self.keys.len() as u32).filter(|&point| is_used[point as usize]).collect();
        let nodes = outputs.iter().map(|&output| numerators.outputs()[output]).collect();
        Batch { outputs, program: numerators.derive(numerators.graph.clone(), nodes), points }
    }

    /// For a point with no coordinate zero.
    pub fn at_point(&self, field: &WordField, point: &[u64]) -> AtPoint {
        let bounds = self.bounds;
        let mut point = point.to_vec();
        let mut ratios = vec![1; self.support_of.len()];
        if let Some(Homogeneity { weights, scale, degrees }) = &bounds.homogeneity {
            // f(t^w x) = t^d f(x), where t is the inverse of the scale.
            let inverse = field.signed_power(&point[*scale], -1);
            let power = |&exponent: &i64| field.signed_power(&inverse, exponent);
            slices::multiply(field, &mut point, &Vec::from_iter(weights.iter().map(power)));
            ratios = degrees.iter().map(power).collect();
        }
        let mut monomials = vec![1; self.keys.len()];
        for (index, &variable) in bounds.free.iter().enumerate() {
            let powers = slices::progression(field, &1, &point[variable], self.width(index));
            let factors = self.keys.iter().map(|&key| powers[bounds.exponent(key, index)]);
            slices::multiply(field, &mut monomials, &Vec::from_iter(factors));
        }
        AtPoint { monomials, ratios }
    }

    /// The number of exponents that the free variable at this index has.
    fn width(&self, index: usize) -> usize {
        self.bounds.limits.iter().map(|limits| limits[index]).max().unwrap_or(0) as usize + 1
    }

    /// The coefficients of each of the batch's numerators, in the order of its support.
    pub fn interpolate(
        &self,
        batch: &Batch,
        field: &WordField,
        random: &mut Random,
        monitor: &Monitor,
    ) -> Attempt<Vec<Vec<u64>>> {
        let embedding = Embedding { field: *field, generator: 0 };
        let evaluator = Evaluator::new(&batch.program, &embedding, random, monitor)?;
        let mut axes = Vec::new();
        for index in 0..self.bounds.free.len() {
            let nodes = field.random_units(random, self.width(index));
            axes.push(Newton::new(field, nodes).ok_or(Setback::Unlucky)?);
        }
        let spare = field.random_units(random, batch.program.variables().len());
        let mut values = self.probe(batch, &evaluator, field, &axes, &spare)?;
        let at_spare = self.at_point(field, &spare);
        let solve = |(values, &output): (&mut Vec<u64>, &usize)| {
            monitor.check();
            let expected = values.pop()?;
            let pick = |all: &[u64]| -> Vec<u64> {
                self.support(output).iter().map(|&point| all[point as usize]).collect()
            };
            values_to_coefficients(field, self.bounds, &axes, &pick(&self.keys), values);
            if dot(field, values, &pick(&at_spare.monomials)) != expected {
                return None;
            }
            // The probes had the spare point's scale, and the coefficients are those for one.
            for value in values {
                *value = field.mul(value, &at_spare.ratios[output]);
            }
            Some(())
        };
        let tasks = values.iter_mut().zip(&batch.outputs);
        parallel::try_for_each(tasks, solve).ok_or(Setback::Unlucky)?;
        Ok(values)
    }

    /// Each output at the points of its support, and then at the spare point.
    fn probe(
        &self,
        batch: &Batch,
        evaluator: &Evaluator<WordField>,
        field: &WordField,
        axes: &[Newton],
        spare: &[u64],
    ) -> Attempt<Vec<Vec<u64>>> {
        let room = |&output: &usize| Vec::with_capacity(self.support(output).len() + 1);
        let mut values: Vec<Vec<u64>> = batch.outputs.iter().map(room).collect();
        let length = (VALUES_AT_A_TIME / values.len()).max(LEAST_POINTS).next_multiple_of(32);
        // For each point of the chunk in hand, its place in that chunk.
        let mut places = vec![0u32; self.keys.len()];
        for points in batch.points.chunks(length) {
            let last = points[points.len() - 1];
            let has_spare = batch.points.last() == Some(&last);
            let count = points.len() + usize::from(has_spare);
            let mut columns = Vec::from_iter(spare.iter().map(|&value| vec![value; count]));
            self.place_nodes(field, axes, spare, points, &mut columns);
            for (&point, place) in points.iter().zip(0..) {
                places[point as usize] = place;
            }
            let fresh = evaluator.evaluate(&Points::Listed(&columns), count)?;
            for ((values, fresh), &output) in values.iter_mut().zip(fresh).zip(&batch.outputs) {
                let missing = self.support(output)[values.len()..].iter();
                let reached = missing.take_while(|&&point| point <= last);
                values.extend(reached.map(|&point| fresh[places[point as usize] as usize]));
                if has_spare {
                    values.push(fresh[points.len()]);
                }
            }
        }
        Ok(values)
    }

    /// Writes the free variables' coordinates of some points at the start of their columns. The
    /// other variables stay at the spare point's.
    fn place_nodes(
        &self,
        field: &WordField,
        axes: &[Newton],
        spare: &[u64],
        points: &[u32],
        columns: &mut [Vec<u64>],
    ) {
        let bounds = self.bounds;
        for (index, (&variable, axis)) in bounds.free.iter().zip(axes).enumerate() {
            let column = &mut columns[variable][..points.len()];
            for (value, &point) in column.iter_mut().zip(points) {
                *value = axis.nodes[bounds.exponent(self.keys[point as usize], index)];
            }
            // The scale is random, since one might be a pole. The nodes grow with it.
            if let Some(Homogeneity { weights, scale, .. }) = &bounds.homogeneity {
                slices::scale(
                    field,
                    column,
                    &field.signed_power(&spare[*scale], weights[variable]),
                );
            }
        }
    }
}
