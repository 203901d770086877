//! Numerator and denominator as boxes of their own, from lines through a fixed point.
//!
//! On the line from a fixed random base to a point x, a quotient P/Q is univariate. Scaled so that
//! its denominator is one at the base, it gives Q(x) and P(x), up to a constant that all lines
//! share. A line costs deg P + deg Q + 1 probes, and a number of products quadratic in that.

use crate::base::parallel;
use crate::blackbox::evaluator::Evaluator;
use crate::blackbox::probe::{Points, Probe, ProbeError, Progression, Values};
use crate::blackbox::program::Program;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::field::{FiniteField, slices};
use crate::poly::dense::recurrence::CONFIRMATIONS;
use crate::poly::dense::tree::Vandermonde;
use crate::poly::dense::{Dense, Ring};
use crate::poly::side::{Side, Sides};

/// The probes held at one time, over all lines in a batch.
const BATCH_PROBES: usize = 1 << 15;

/// A line gets this many probes beyond its expected degree before it is given up.
const SPARE_PROBES: usize = 1 << 12;

/// The outputs of the program that is probed.
pub const QUOTIENT: usize = 0;
pub const MULTIPLE: usize = 1;

/// What the survey tells of the lines.
pub struct LineBounds {
    /// For each variable, whether it is in the denominator.
    pub moving: Vec<bool>,
    /// The most that the degrees of both sides add up to on a line.
    pub degree: usize,
}

impl LineBounds {
    pub fn moving_variables(&self) -> Vec<usize> {
        (0..self.moving.len()).filter(|&variable| self.moving[variable]).collect()
    }
}

/// The boxes that one line yields, as the outputs of [`LineBoxes`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Denominator,
    Numerator,
    /// A known multiple of the denominator, over the denominator: what has cancelled.
    Cofactor,
}

pub struct LineBoxes<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    /// The quotient and, if one is known, a multiple of its denominator.
    evaluator: Evaluator<'a, F>,
    parts: &'a [Part],
    /// For each variable in the denominator, where the lines start. The others do not move.
    base: Vec<Option<F::Elem>>,
    /// The parameter is zero at the base and one at the point, which is the first node.
    nodes: Vec<F::Elem>,
    /// On a generic line.
    degrees: Sides<usize>,
    /// When only one variable moves, all lines are one line: the denominator on that one.
    only_line: Option<(usize, Dense<F>)>,
}

impl<'a, F: FiniteField> LineBoxes<'a, F> {
    /// Draws the base, and probes one line to learn the degrees on all.
    pub fn new(
        run: &mut Run,
        ring: &'a Probing<F>,
        program: &'a Program,
        bounds: &LineBounds,
        parts: &'a [Part],
    ) -> Attempt<Self> {
        let field = &ring.field;
        let evaluator = ring.evaluator(run, program)?;
        let only_variable = match bounds.moving_variables()[..] {
            [variable] => Some(variable),
            _ => None,
        };
        let mut base = vec![None; bounds.moving.len()];
        for variable in bounds.moving_variables() {
            // From the origin, the parameter of a single moving variable is the variable.
            let start =
                if only_variable.is_some() { field.zero() } else { field.random(&mut run.random) };
            base[variable] = Some(start);
        }
        let mut boxes = Self {
            ring,
            evaluator,
            parts,
            base,
            nodes: Vec::new(),
            degrees: Sides::default(),
            only_line: None,
        };
        let mut end = field.random_units(&mut run.random, bounds.moving.len());
        if let Some(variable) = only_variable {
            end[variable] = field.one();
        }
        let quotient = boxes.fit_first_line(run, end, bounds.degree)?;
        boxes.degrees = quotient.as_ref().map(|side| side.len().saturating_sub(1));
        if let Some(variable) = only_variable {
            boxes.only_line = Some((variable, quotient.denominator));
            boxes.nodes.clear();
        } else {
            boxes.nodes.truncate(boxes.degrees.numerator + boxes.degrees.denominator);
        }
        boxes.nodes.insert(0, field.one());
        Ok(boxes)
    }

    /// The quotient on the line to `end`. Its random nodes are doubled until one fits.
    fn fit_first_line(
        &mut self,
        run: &mut Run,
        end: Vec<F::Elem>,
        expected_degree: usize,
    ) -> Attempt<Sides<Dense<F>>> {
        let ring = self.ring;
        let ends: Vec<_> = end.into_iter().map(|coordinate| vec![coordinate]).collect();
        let mut values = Vec::new();
        while values.len() <= expected_degree + SPARE_PROBES {
            let fresh = ring.field.random_units(&mut run.random, values.len().max(8));
            values.extend(self.probe_lines(&ends, &fresh)?.swap_remove(QUOTIENT));
            self.nodes.extend(fresh);
            let solver = Vandermonde::new(ring, &self.nodes).ok_or(Setback::Unlucky)?;
            if let Some([above, below]) = solver.interpolate_quotient(ring, &values, CONFIRMATIONS)
            {
                return Ok(Sides::new(above, below));
            }
        }
        // The survey's prime divides the coefficient of a higher power.
        Err(Setback::Unlucky)
    }

    /// The outputs at each node in turn, on each line to the given ends.
    fn probe_lines(
        &self,
        ends: &[Vec<F::Elem>],
        nodes: &[F::Elem],
    ) -> Result<Values<F>, ProbeError> {
        let field = &self.ring.field;
        let mut columns = Vec::with_capacity(ends.len());
        for (ends, base) in ends.iter().zip(&self.base) {
            let mut column = Vec::with_capacity(ends.len() * nodes.len());
            for node in nodes {
                let Some(base) = base else {
                    column.extend_from_slice(ends);
                    continue;
                };
                // At the node t, the coordinate is (1 - t)·base + t·end.
                let start = column.len();
                column.resize(start + ends.len(), field.sub(base, &field.mul(base, node)));
                slices::add_multiple(field, &mut column[start..], node, ends);
            }
            columns.push(column);
        }
        self.evaluator.evaluate(&Points::Listed(&columns), ends[0].len() * nodes.len())
    }

    /// The denominator at the end of each line over its value at the base, with the lines as lanes.
    ///
    /// This is Cauchy interpolation, node by node. Two pairs (p, q) are kept, with p = f q at the
    /// nodes so far. At each node the one of lower degree clears the other's error, and then takes
    /// the node's linear factor.
    fn denominators(&self, values: &[F::Elem], lines: usize) -> Option<Vec<F::Elem>> {
        let field = &self.ring.field;
        // Blocks of lanes: f q - p at each node, then q at the base, then q at the end.
        let nodes = [&self.nodes[..], &[field.zero(), field.one()]].concat();
        // Each pair is named for the side whose degree it raises. They start as (1, 0) and (0, 1).
        let mut pairs = Sides::new(
            [vec![field.small(-1); values.len()], vec![field.zero(); 2 * lines]].concat(),
            [values, &vec![field.one(); 2 * lines]].concat(),
        );
        let mut degrees_left = self.degrees.map(|degree| degree as i64);
        let lower_pair = |left: Sides<i64>| {
            if left.denominator > left.numerator { Side::Denominator } else { Side::Numerator }
        };
        for (index, node) in self.nodes.iter().enumerate() {
            self.ring.monitor.check();
            let lower = lower_pair(degrees_left);
            let (pivot, other) = match lower {
                Side::Numerator => (&mut pairs.numerator, &mut pairs.denominator),
                Side::Denominator => (&mut pairs.denominator, &mut pairs.numerator),
            };
            let (error, pivot) = pivot[index * lines..].split_at_mut(lines);
            let (factors, other) = other[index * lines..].split_at_mut(lines);
            slices::invert(field, error)?;
            slices::scale(field, error, &field.small(-1));
            slices::multiply(field, factors, error);
            for ((pivot, other), later) in
                pivot.chunks_mut(lines).zip(other.chunks_mut(lines)).zip(&nodes[index + 1..])
            {
                slices::add_products(field, other, factors, pivot);
                slices::scale(field, pivot, &field.sub(later, node));
            }
            degrees_left[lower] -= 1;
        }
        let solution = &mut pairs[lower_pair(degrees_left)];
        let (at_base, at_end) = solution[values.len()..].split_at_mut(lines);
        slices::invert(field, at_base)?;
        slices::multiply(field, at_end, at_base);
        Some(at_end.to_vec())
    }

    /// The parts at the first points of the progression, each from its line.
    fn batch(&self, points: &Progression<F>, lines: usize) -> Result<Values<F>, ProbeError> {
        let field = &self.ring.field;
        let column = |(first, ratio)| slices::progression(field, first, ratio, lines);
        let ends: Vec<_> = points.first.iter().zip(&points.ratio).map(column).collect();
        let values = self.probe_lines(&ends, &self.nodes)?;
        let denominators = match &self.only_line {
            Some((variable, denominator)) => slices::horner(field, denominator, &ends[*variable]),
            None => self.denominators(&values[QUOTIENT], lines).ok_or(ProbeError::Pole(None))?,
        };
        // The first node is the end of the line, so the first block holds the values there.
        let mut parts = Vec::new();
        for part in self.parts {
            let mut result = denominators.clone();
            match part {
                Part::Denominator => {}
                Part::Numerator => slices::multiply(field, &mut result, &values[QUOTIENT][..lines]),
                Part::Cofactor => {
                    slices::invert(field, &mut result).ok_or(ProbeError::Pole(None))?;
                    slices::multiply(field, &mut result, &values[MULTIPLE][..lines]);
                }
            }
            parts.push(result);
        }
        Ok(parts)
    }
}

impl<F: FiniteField> Probe<F> for LineBoxes<'_, F> {
    fn output_count(&self) -> usize {
        self.parts.len()
    }

    fn cost(&self) -> f64 {
        self.nodes.len() as f64 * (self.evaluator.cost() + self.nodes.len() as f64)
    }

    fn along(&self, points: &Progression<F>, count: usize) -> Result<Values<F>, ProbeError> {
        let size = (BATCH_PROBES / self.nodes.len()).max(1).next_multiple_of(16);
        let batches = parallel::map_runs(count, size, &|run| {
            self.batch(&points.skipping(&self.ring.field, run.start), run.len())
        });
        let mut values = vec![Vec::new(); self.parts.len()];
        for batch in batches {
            for (values, more) in values.iter_mut().zip(batch?) {
                values.extend(more);
            }
        }
        Ok(values)
    }
}
