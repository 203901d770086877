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

/// The probes held at one time, over all lines in a batch.
const BATCH_PROBES: usize = 1 << 15;

/// A line gets this many probes beyond its expected degree before it is given up.
const SPARE_PROBES: usize = 1 << 12;

/// What the survey tells of the lines.
pub struct Course {
    /// For each variable, whether it is in the denominator.
    pub moving: Vec<bool>,
    /// The most that the degrees of both sides add up to on a line.
    pub degree: usize,
}

impl Course {
    pub fn movers(&self) -> Vec<usize> {
        (0..self.moving.len()).filter(|&variable| self.moving[variable]).collect()
    }
}

/// The boxes that one line yields, as the outputs of [`Sides`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Denominator,
    Numerator,
    /// A known multiple of the denominator, over the denominator: what has cancelled.
    Cofactor,
}

pub struct Sides<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    /// The quotient and, if one is known, a multiple of its denominator.
    evaluator: Evaluator<'a, F>,
    sides: &'a [Side],
    /// For each variable in the denominator, where the lines start. The others do not move.
    base: Vec<Option<F::Elem>>,
    /// The parameter is zero at the base and one at the point, which is the first node.
    nodes: Vec<F::Elem>,
    degrees: [usize; 2],
    /// When only one variable moves, all lines are one line: the denominator on that one.
    only_line: Option<(usize, Dense<F>)>,
}

impl<'a, F: FiniteField> Sides<'a, F> {
    pub fn new(
        run: &mut Run,
        ring: &'a Probing<F>,
        program: &'a Program,
        course: &Course,
        sides: &'a [Side],
    ) -> Attempt<Self> {
        let field = &ring.field;
        let evaluator = ring.evaluator(run, program)?;
        let moving = &course.moving;
        let movers = course.movers();
        // From the origin, the parameter of a single moving variable is the variable.
        let mut start =
            || if movers.len() == 1 { field.zero() } else { field.random(&mut run.random) };
        let base = moving.iter().map(|&moves| moves.then(&mut start)).collect();
        let mut boxes = Self {
            ring,
            evaluator,
            sides,
            base,
            nodes: Vec::new(),
            degrees: [0; 2],
            only_line: None,
        };
        let mut end: Vec<_> = field
            .random_units(&mut run.random, moving.len())
            .into_iter()
            .map(|x| vec![x])
            .collect();
        if let [only] = movers[..] {
            end[only] = vec![field.one()];
        }
        let mut values = Vec::new();
        let [above, below] = loop {
            let fresh = field.random_units(&mut run.random, values.len().max(8));
            values.extend(boxes.probe_lines(&end, &fresh)?.swap_remove(0));
            boxes.nodes.extend(fresh);
            let solver = Vandermonde::new(ring, &boxes.nodes).ok_or(Setback::Unlucky)?;
            if let Some(quotient) = solver.interpolate_quotient(ring, &values, CONFIRMATIONS) {
                break quotient;
            }
            if values.len() > course.degree + SPARE_PROBES {
                // The survey's prime divides the coefficient of a higher power.
                return Err(Setback::Unlucky);
            }
        };
        boxes.degrees = [above.len().saturating_sub(1), below.len() - 1];
        boxes.only_line = (movers.len() == 1).then(|| (movers[0], below));
        boxes.nodes.truncate(if movers.len() == 1 { 0 } else { boxes.degrees.iter().sum() });
        boxes.nodes.insert(0, field.one());
        Ok(boxes)
    }

    /// The outputs at each node in turn, on each line to the given ends.
    fn probe_lines(
        &self,
        ends: &[Vec<F::Elem>],
        nodes: &[F::Elem],
    ) -> Result<Values<F>, ProbeError> {
        let field = &self.ring.field;
        let column = |(ends, base): (&Vec<F::Elem>, &Option<F::Elem>)| {
            let mut column = Vec::with_capacity(ends.len() * nodes.len());
            for node in nodes {
                let Some(base) = base else {
                    column.extend_from_slice(ends);
                    continue;
                };
                let start = column.len();
                column.resize(start + ends.len(), field.sub(base, &field.mul(base, node)));
                slices::add_multiple(field, &mut column[start..], node, ends);
            }
            column
        };
        let columns: Vec<_> = ends.iter().zip(&self.base).map(column).collect();
        self.evaluator.evaluate(&Points::Listed(&columns), ends[0].len() * nodes.len())
    }

    /// The denominator at the end of each line over its value at the base, with the lines as lanes.
    ///
    /// Two pairs (p, q) are kept, with p = f q at the nodes so far. At each node the one of lower
    /// degree clears the other's error, and then takes the node's linear factor.
    fn denominators(&self, values: &[F::Elem], lines: usize) -> Option<Vec<F::Elem>> {
        let field = &self.ring.field;
        // Blocks of lanes: f q - p at each node, then q at the base, then q at the end.
        let nodes = [&self.nodes[..], &[field.zero(), field.one()]].concat();
        let mut pairs = [
            [vec![field.small(-1); values.len()], vec![field.zero(); 2 * lines]].concat(),
            [values, &vec![field.one(); 2 * lines]].concat(),
        ];
        let mut room = self.degrees.map(|degree| degree as i64);
        for (index, node) in self.nodes.iter().enumerate() {
            self.ring.monitor.check();
            let lower = usize::from(room[1] > room[0]);
            let [pivot, other] = pairs.get_disjoint_mut([lower, 1 - lower]).ok()?;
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
            room[lower] -= 1;
        }
        let solution = &mut pairs[usize::from(room[1] > room[0])];
        let (at_base, at_end) = solution[values.len()..].split_at_mut(lines);
        slices::invert(field, at_base)?;
        slices::multiply(field, at_end, at_base);
        Some(at_end.to_vec())
    }

    fn batch(&self, points: &Progression<F>, lines: usize) -> Result<Values<F>, ProbeError> {
        let field = &self.ring.field;
        let column = |(first, ratio)| slices::progression(field, first, ratio, lines);
        let ends: Vec<_> = points.first.iter().zip(&points.ratio).map(column).collect();
        let values = self.probe_lines(&ends, &self.nodes)?;
        let denominators = match &self.only_line {
            Some((variable, denominator)) => slices::horner(field, denominator, &ends[*variable]),
            None => self.denominators(&values[0], lines).ok_or(ProbeError::Pole(None))?,
        };
        let side = |side: &Side| {
            let mut result = denominators.clone();
            match side {
                Side::Denominator => {}
                Side::Numerator => slices::multiply(field, &mut result, &values[0][..lines]),
                Side::Cofactor => {
                    slices::invert(field, &mut result).ok_or(ProbeError::Pole(None))?;
                    slices::multiply(field, &mut result, &values[1][..lines]);
                }
            }
            Ok(result)
        };
        self.sides.iter().map(side).collect()
    }
}

impl<F: FiniteField> Probe<F> for Sides<'_, F> {
    fn output_count(&self) -> usize {
        self.sides.len()
    }

    fn cost(&self) -> f64 {
        self.nodes.len() as f64 * (self.evaluator.cost() + self.nodes.len() as f64)
    }

    fn along(&self, points: &Progression<F>, count: usize) -> Result<Values<F>, ProbeError> {
        let size = (BATCH_PROBES / self.nodes.len()).max(1).next_multiple_of(16);
        let batches = parallel::map_runs(count, size, &|run| {
            self.batch(&points.skipping(&self.ring.field, run.start), run.len())
        });
        let mut values = vec![Vec::new(); self.sides.len()];
        for batch in batches {
            values.iter_mut().zip(batch?).for_each(|(values, more)| values.extend(more));
        }
        Ok(values)
    }
}
