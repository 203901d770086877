//! Dense numerators modulo one prime, at one probe a monomial for all of them together.
//!
//! Each variable has a list of nodes, and the monomial x^i y^j stands for the point (x_i, y_j). A
//! numerator's monomials are closed under division, so Newton's interpolation can run along one
//! axis after another on just those points. It takes about the sum of the degrees in products a term.

use rustc_hash::{FxHashMap, FxHashSet};

use super::bounds::{Bounds, Key};
use super::words::dot;
use crate::base::monitor::Monitor;
use crate::base::parallel;
use crate::blackbox::evaluator::Evaluator;
use crate::blackbox::probe::{Embedding, Points};
use crate::blackbox::program::Program;
use crate::engine::run::error::{Attempt, Setback};
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::field::{Field, FiniteField, slices};

/// About this many values of all the outputs are held at a time.
const VALUES_AT_A_TIME: usize = 1 << 19;
/// But the points are enough to share among threads.
const LEAST_POINTS: usize = 256;

pub struct Grid<'a> {
    pub bounds: &'a Bounds,
    /// The monomials of all the outputs, rising.
    pub keys: Vec<Key>,
    /// Sets of positions in `keys`, each rising.
    shapes: Vec<Vec<u32>>,
    shape_of: Vec<usize>,
}

/// Some outputs, and the program of their numerators.
pub struct Batch {
    pub outputs: Vec<usize>,
    program: Program,
    /// The positions of their monomials in the grid's keys, rising.
    points: Vec<u32>,
}

/// One variable's interpolation, as two triangular matrices by rows.
struct Newton {
    nodes: Vec<u64>,
    /// From values to divided differences.
    lower: Vec<Vec<u64>>,
    /// From those to coefficients, each row from the diagonal on.
    upper: Vec<Vec<u64>>,
}

impl Newton {
    fn new(field: &WordField, nodes: Vec<u64>) -> Option<Self> {
        let (mut lower, mut upper) = (Vec::new(), vec![Vec::new(); nodes.len()]);
        let (mut products, mut basis) = (Vec::new(), vec![1]);
        for node in &nodes {
            let mut own = 1;
            for (product, earlier) in products.iter_mut().zip(&nodes) {
                *product = field.mul(product, &field.sub(earlier, node));
                own = field.mul(&own, &field.sub(node, earlier));
            }
            products.push(own);
            lower.push(products.clone());
            slices::invert(field, lower.last_mut()?)?;
            upper.iter_mut().zip(&basis).for_each(|(row, &entry)| row.push(entry));
            basis.insert(0, 0);
            for degree in 0..basis.len() - 1 {
                basis[degree] = field.sub(&basis[degree], &field.mul(node, &basis[degree + 1]));
            }
        }
        Some(Self { nodes, lower, upper })
    }
}

impl<'a> Grid<'a> {
    pub fn new(bounds: &'a Bounds, monitor: &Monitor) -> Self {
        let distinct: indexmap::IndexSet<_, rustc_hash::FxBuildHasher> =
            bounds.limits.iter().collect();
        let shape_of = bounds.limits.iter().filter_map(|own| distinct.get_index_of(own)).collect();
        let mut all = FxHashSet::default();
        for limits in &distinct {
            monitor.check();
            all.extend(bounds.keys(limits));
        }
        let mut keys = Vec::from_iter(all);
        keys.sort_unstable();
        let positions: FxHashMap<_, _> = keys.iter().copied().zip(0..).collect();
        let shape =
            |limits: &&Vec<i64>| bounds.keys(limits).iter().map(|key| positions[key]).collect();
        Self { bounds, shapes: distinct.iter().map(shape).collect(), keys, shape_of }
    }

    /// The positions in `keys` of an output's monomials.
    pub fn members(&self, output: usize) -> &[u32] {
        &self.shapes[self.shape_of[output]]
    }

    pub fn batch(&self, numerators: &Program, outputs: Vec<usize>) -> Batch {
        let mut is_used = vec![false; self.keys.len()];
        let shapes: FxHashSet<_> = outputs.iter().map(|&output| self.shape_of[output]).collect();
        for &shape in &shapes {
            self.shapes[shape].iter().for_each(|&member| is_used[member as usize] = true);
        }
        let points = (0..self.keys.len() as u32).filter(|&point| is_used[point as usize]).collect();
        let nodes = outputs.iter().map(|&output| numerators.outputs()[output]).collect();
        Batch { outputs, program: numerators.derive(numerators.graph.clone(), nodes), points }
    }

    /// The value of each monomial at a point whose scale is taken to one, and what that does to an
    /// output's value.
    pub fn monomials_at(&self, field: &WordField, point: &[u64]) -> (Vec<u64>, Vec<u64>) {
        let (bounds, outputs) = (self.bounds, self.shape_of.len());
        let (mut point, mut scales) = (point.to_vec(), vec![1; outputs]);
        if let Some(scale) = &bounds.scale {
            let inverse = field.signed_power(&point[scale.variable], -1);
            let power = |&exponent: &i64| field.signed_power(&inverse, exponent);
            slices::multiply(field, &mut point, &Vec::from_iter(scale.weights.iter().map(power)));
            scales = scale.degrees.iter().map(power).collect();
        }
        let mut monomials = vec![1; self.keys.len()];
        for (index, &variable) in bounds.free.iter().enumerate() {
            let powers = slices::progression(field, &1, &point[variable], self.width(index));
            let factors = self.keys.iter().map(|&key| powers[bounds.exponent(key, index)]);
            slices::multiply(field, &mut monomials, &factors.collect::<Vec<_>>());
        }
        (monomials, scales)
    }

    /// The number of exponents that a free variable has.
    fn width(&self, index: usize) -> usize {
        self.bounds.limits.iter().map(|own| own[index]).max().unwrap_or(0) as usize + 1
    }

    /// The coefficients of each of the batch's numerators, in the order of its members.
    pub fn interpolate(
        &self,
        batch: &Batch,
        field: &WordField,
        random: &mut Random,
        monitor: &Monitor,
    ) -> Attempt<Vec<Vec<u64>>> {
        let embedding = Embedding { field: *field, generator: 0 };
        let evaluator = Evaluator::new(&batch.program, &embedding, random, monitor)?;
        let axis = |index| Newton::new(field, field.random_units(random, self.width(index)));
        let axes = (0..self.bounds.free.len()).map(axis).collect::<Option<Vec<_>>>();
        let axes = axes.ok_or(Setback::Unlucky)?;
        let spare = field.random_units(random, batch.program.variables().len());
        let mut values = self.probe(batch, &evaluator, field, &axes, &spare)?;
        let (monomials, scales) = self.monomials_at(field, &spare);
        let solve = |(values, &output): (&mut Vec<u64>, &usize)| {
            monitor.check();
            let (members, expected) = (self.members(output), values.pop()?);
            self.transform(field, &axes, members, values);
            let own: Vec<_> = members.iter().map(|&member| monomials[member as usize]).collect();
            (dot(field, values, &own) == expected).then_some(())?;
            values.iter_mut().for_each(|value| *value = field.mul(value, &scales[output]));
            Some(())
        };
        parallel::try_for_each(values.iter_mut().zip(&batch.outputs), solve)
            .ok_or(Setback::Unlucky)?;
        Ok(values)
    }

    /// Each output at its members' points, and then at the spare point. That also gives its value
    /// to each variable that is not free.
    fn probe(
        &self,
        batch: &Batch,
        evaluator: &Evaluator<WordField>,
        field: &WordField,
        axes: &[Newton],
        spare: &[u64],
    ) -> Attempt<Vec<Vec<u64>>> {
        let bounds = self.bounds;
        let room = |&output: &usize| Vec::with_capacity(self.members(output).len() + 1);
        let mut values: Vec<Vec<u64>> = batch.outputs.iter().map(room).collect();
        let length = (VALUES_AT_A_TIME / values.len()).max(LEAST_POINTS).next_multiple_of(32);
        let mut offsets = vec![0u32; self.keys.len()];
        for points in batch.points.chunks(length) {
            let (last, is_final) = (points[points.len() - 1], points.last() == batch.points.last());
            let count = points.len() + usize::from(is_final);
            let mut columns: Vec<_> = spare.iter().map(|&value| vec![value; count]).collect();
            for (index, (&variable, axis)) in bounds.free.iter().zip(axes).enumerate() {
                let column = &mut columns[variable][..points.len()];
                for (value, &point) in column.iter_mut().zip(points) {
                    *value = axis.nodes[bounds.exponent(self.keys[point as usize], index)];
                }
                if let Some(scale) = &bounds.scale {
                    let factor =
                        field.signed_power(&spare[scale.variable], scale.weights[variable]);
                    slices::scale(field, column, &factor);
                }
            }
            points.iter().zip(0..).for_each(|(&point, offset)| offsets[point as usize] = offset);
            let fresh = evaluator.evaluate(&Points::Listed(&columns), count)?;
            for ((values, fresh), &output) in values.iter_mut().zip(fresh).zip(&batch.outputs) {
                let members = self.members(output)[values.len()..].iter();
                let reached = members.take_while(|&&member| member <= last);
                values.extend(reached.map(|&member| fresh[offsets[member as usize] as usize]));
                values.extend(&fresh[points.len()..]);
            }
        }
        Ok(values)
    }

    /// From the values at the members' points to the coefficients of their monomials.
    fn transform(&self, field: &WordField, axes: &[Newton], members: &[u32], values: &mut [u64]) {
        let keys: Vec<_> = members.iter().map(|&member| self.keys[member as usize]).collect();
        let lines: Vec<_> = (0..axes.len()).map(|index| self.lines(&keys, index)).collect();
        let mut old = Vec::new();
        for is_lower in [true, false] {
            for (axis, (order, ends)) in axes.iter().zip(&lines) {
                let mut start = 0;
                for &end in ends {
                    let line = &order[std::mem::replace(&mut start, end)..end];
                    old.clear();
                    old.extend(line.iter().map(|&position| values[position as usize]));
                    for (degree, &position) in line.iter().enumerate() {
                        values[position as usize] = match is_lower {
                            true => dot(field, &axis.lower[degree], &old),
                            false => dot(field, &axis.upper[degree], &old[degree..]),
                        };
                    }
                }
            }
        }
    }

    /// The positions of rising keys, line by line along a free variable, and where each line ends.
    /// A line of one point is left out.
    fn lines(&self, keys: &[Key], index: usize) -> (Vec<u32>, Vec<usize>) {
        let (unit, mut ahead) = (self.bounds.unit(index), 0);
        let successor = |&key: &Key| {
            ahead += keys[ahead..].iter().take_while(|&&other| other < key + unit).count();
            (keys.get(ahead) == Some(&(key + unit))).then_some(ahead as u32)
        };
        let next: Vec<_> = keys.iter().map(successor).collect();
        let (mut order, mut ends) = (Vec::with_capacity(keys.len()), Vec::new());
        for (start, &key) in keys.iter().enumerate() {
            if self.bounds.exponent(key, index) == 0 && next[start].is_some() {
                order.extend(std::iter::successors(Some(start as u32), |&own| next[own as usize]));
                ends.push(order.len());
            }
        }
        (order, ends)
    }
}
