//! One stage of `zippel`: from the skeletons to the terms in one more variable.
//!
//! Line i runs along the new variable, with the earlier ones at the i-th power of a random ratio.
//! Each line gives one value of the coefficient of every power that is still open. Coefficients
//! drop out as they are solved, so later lines need fewer probes.

use std::ops::Range;

use super::line_solver::LineSolver;
use super::powers::{GrowingSide, Power};
use crate::base::parallel;
use crate::blackbox::evaluator::Evaluator;
use crate::blackbox::probe::Points;
use crate::engine::run::domain::Image;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::field::{FiniteField, slices};
use crate::poly::dense::Ring;
use crate::poly::side::Sides;

/// A line with more probes than this is worth a task to itself.
const FEW_PROBES: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Candidates {
    /// A coefficient may have fewer terms than candidates, which a recurrence then shows early.
    MayBeAbsent,
    AreAllTerms,
}

pub struct Stage<'a, F: FiniteField> {
    pub ring: &'a Ring<'a, F>,
    pub evaluator: &'a Evaluator<'a, F>,
    pub base: &'a [F::Elem],
    pub candidates: Candidates,
}

/// The points of a stage.
struct Lines<F: FiniteField> {
    /// The new variable.
    axis: usize,
    /// From line to line. It is one on all but the earlier variables.
    ratio: Vec<F::Elem>,
    /// From probe to probe on a line.
    step: F::Elem,
    /// The point at which the latest line has the new variable at the base.
    crossing: Vec<F::Elem>,
    /// The latest batch of points, by variable.
    columns: Vec<Vec<F::Elem>>,
}

impl<F: FiniteField> Lines<F> {
    fn random(run: &mut Run, field: &F, base: &[F::Elem], earlier: &[usize], axis: usize) -> Self {
        let mut ratio = vec![field.one(); base.len()];
        for &variable in earlier {
            ratio[variable] = field.random_unit(&mut run.random);
        }
        let step = field.random_unit(&mut run.random);
        Self { axis, ratio, step, crossing: base.to_vec(), columns: vec![Vec::new(); base.len()] }
    }

    /// The points of the next `count` lines, line after line.
    fn next_batch(&mut self, field: &F, count: usize, probes_a_line: usize) -> &[Vec<F::Elem>] {
        for (variable, column) in self.columns.iter_mut().enumerate() {
            let crossing = &mut self.crossing[variable];
            column.clear();
            for _ in 0..count {
                *crossing = field.mul(crossing, &self.ratio[variable]);
                column.extend(std::iter::repeat_n(crossing.clone(), probes_a_line));
            }
        }
        let first = field.mul(&self.crossing[self.axis], &self.step);
        let along_line = slices::progression(field, &first, &self.step, probes_a_line);
        for line in self.columns[self.axis].chunks_mut(probes_a_line) {
            line.clone_from_slice(&along_line);
        }
        &self.columns
    }
}

impl<F: FiniteField> Stage<'_, F> {
    /// The skeletons in all these `variables`, of which the last is the new one.
    pub fn add_variable(
        &self,
        run: &mut Run,
        variables: &[usize],
        mut outputs: Vec<Sides<GrowingSide<F>>>,
    ) -> Attempt<Vec<Sides<Image<F>>>> {
        run.monitor.set_stage("adding variables");
        let ring = self.ring;
        let (&axis, earlier) = variables.split_last().expect("there is a new variable");
        let mut lines = Lines::random(run, &ring.field, self.base, earlier, axis);
        let most_lines =
            all_powers(&outputs).map(|power| power.candidates.len()).max().unwrap_or(0);
        for side in all_sides(&mut outputs) {
            side.lay_lines(ring, &lines.ratio, most_lines);
        }
        let mut probed = 0;
        loop {
            let sides = all_sides(&mut outputs).into_iter();
            parallel::try_for_each(sides, |side| side.solve_what_is_fixed(ring))
                .ok_or(Setback::Unlucky)?;
            // A batch ends where the next coefficient may drop out.
            let open = all_powers(&outputs).filter(|power| power.is_open());
            let Some(end) = open.map(|power| power.lines_wanted(probed)).min() else { break };
            self.probe_batch(&mut lines, probed..end, &mut outputs)?;
            probed = end;
            if self.candidates == Candidates::MayBeAbsent {
                let sides = all_sides(&mut outputs).into_iter();
                let powers: Vec<_> = sides.flat_map(|side| &mut side.powers).collect();
                parallel::for_each(powers.into_iter(), |power| power.extend_recurrence(ring));
            }
        }
        Ok(outputs.into_iter().map(|sides| sides.map(|side| side.into_skeleton(axis))).collect())
    }

    /// Gives each open power its values on these lines.
    fn probe_batch(
        &self,
        lines: &mut Lines<F>,
        batch: Range<usize>,
        outputs: &mut [Sides<GrowingSide<F>>],
    ) -> Attempt<()> {
        let ring = self.ring;
        let mut solvers = Vec::with_capacity(outputs.len());
        for sides in &*outputs {
            let solver = LineSolver::new(ring, sides, lines.axis, &lines.step);
            solvers.push(solver.ok_or(Setback::Unlucky)?);
        }
        // A probe gives all outputs, so a line has as many as the neediest of them asks for.
        let probes = solvers.iter().map(LineSolver::probes).max().unwrap_or(0);
        let points = Points::Listed(lines.next_batch(&ring.field, batch.len(), probes));
        let values = self.evaluator.evaluate(&points, probes * batch.len())?;
        for ((sides, solver), values) in outputs.iter_mut().zip(&solvers).zip(values) {
            let solve =
                |at| solver.solve(ring, sides, batch.start + at, &values[at * probes..][..probes]);
            for line in parallel::map_if(probes > FEW_PROBES, batch.len(), &solve) {
                let line = line.ok_or(Setback::Unlucky)?;
                let powers = sides.numerator.powers.iter_mut().chain(&mut sides.denominator.powers);
                for (power, value) in powers.filter(|power| power.is_open()).zip(line) {
                    power.values.push(value);
                }
            }
        }
        Ok(())
    }
}

fn all_sides<T>(outputs: &mut [Sides<T>]) -> Vec<&mut T> {
    outputs.iter_mut().flat_map(Sides::both_mut).collect()
}

fn all_powers<F: FiniteField>(
    outputs: &[Sides<GrowingSide<F>>],
) -> impl Iterator<Item = &Power<F>> {
    outputs.iter().flat_map(Sides::both).flat_map(|side| &side.powers)
}
