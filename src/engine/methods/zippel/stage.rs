//! One stage of `zippel`: from the skeletons to the terms in one more variable.
//!
//! A class is complete when there are as many lines as it has candidates, or sooner if its values
//! obey a short recurrence. It then drops out of the lines, which need fewer probes. The last
//! class of a side needs none: it is what the others leave of the skeleton.

use super::Pair;
use super::line_solver::LineSolver;
use crate::base::parallel;
use crate::blackbox::evaluator::Evaluator;
use crate::blackbox::monomials::monomials_at;
use crate::blackbox::probe::Points;
use crate::engine::run::domain::Image;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::field::{FiniteField, slices};
use crate::poly::dense::Ring;
use crate::poly::dense::recurrence::Recurrence;
use crate::poly::dense::tree::{ProductTree, Vandermonde};

/// Each batch of lines adds at most this share to those so far.
const BATCH_SHARE: usize = 24;

pub struct Class<F: FiniteField> {
    /// The new variable's digit in the class's monomials.
    pub digit: u64,
    /// The skeleton's terms that may be in the class; once it is solved, those that are.
    pub candidates: Vec<u32>,
    /// On each line so far; once it is solved, on every line.
    pub values: Vec<F::Elem>,
    recurrence: Option<Recurrence<F>>,
    pub coefficients: Option<Vec<F::Elem>>,
}

impl<F: FiniteField> Class<F> {
    pub fn new(digit: u64, candidates: Vec<u32>) -> Self {
        Self { digit, candidates, values: Vec::new(), recurrence: None, coefficients: None }
    }
}

/// The classes of an output's numerator and denominator.
pub type Plan<F> = [Vec<Class<F>>; 2];

pub struct Side<F: FiniteField> {
    skeleton: Image<F>,
    /// By how much each of the skeleton's monomials grows from line to line.
    ratios: Vec<F::Elem>,
    /// The skeleton's value on each line.
    pub totals: Vec<F::Elem>,
    pub classes: Vec<Class<F>>,
}

pub struct Stage<'a, F: FiniteField> {
    pub ring: &'a Ring<'a, F>,
    pub evaluator: &'a Evaluator<'a, F>,
    pub base: &'a [F::Elem],
    /// Whether classes may have fewer terms than candidates.
    pub is_racing: bool,
}

impl<F: FiniteField> Stage<'_, F> {
    /// The last of the `variables` is the new one.
    pub fn add_variable(
        &self,
        run: &mut Run,
        variables: &[usize],
        pairs: Vec<Pair<F>>,
        plans: Vec<Plan<F>>,
    ) -> Attempt<Vec<Pair<F>>> {
        run.monitor.set_stage("adding variables");
        let (ring, field) = (self.ring, &self.ring.field);
        let (&axis, earlier) = variables.split_last().expect("there is a new variable");
        let mut ratio = vec![field.one(); self.base.len()];
        earlier.iter().for_each(|&variable| ratio[variable] = field.random_unit(&mut run.random));
        let step = field.random_unit(&mut run.random);
        let most =
            plans.iter().flatten().flatten().map(|class| class.candidates.len()).max().unwrap_or(0);
        let side = |(skeleton, classes): (Image<F>, _)| {
            let ratios = monomials_at(field, &skeleton, &ratio);
            let totals = on_lines(ring, &ratios, skeleton.coefficients(), most);
            Side { skeleton, ratios, totals, classes }
        };
        let mut sides: Vec<_> =
            pairs.into_iter().flatten().zip(plans.into_iter().flatten()).map(side).collect();
        // Where the last line crossed the other variables' axes, and the points of a batch.
        let (mut crossings, mut columns) = (self.base.to_vec(), vec![Vec::new(); self.base.len()]);
        let mut lines = 0;
        loop {
            parallel::try_for_each(sides.iter_mut(), |side| side.settle(ring, lines))
                .ok_or(Setback::Unlucky)?;
            let wanted = sides.iter().flat_map(|side| side.lines_wanted(lines));
            let Some(end) = wanted.min() else { break };
            let span = sides[0].skeleton.layout().spans()[axis];
            let solvers = sides.chunks(2).map(|pair| LineSolver::new(ring, pair, span, &step));
            let solvers = solvers.collect::<Option<Vec<_>>>().ok_or(Setback::Unlucky)?;
            let width = solvers.iter().map(LineSolver::probes).max().unwrap_or(0);
            for (column, (crossing, ratio)) in
                columns.iter_mut().zip(crossings.iter_mut().zip(&ratio))
            {
                column.clear();
                for _ in lines..end {
                    *crossing = field.mul(crossing, ratio);
                    column.extend(std::iter::repeat_n(crossing.clone(), width));
                }
            }
            let line =
                slices::progression(field, &field.mul(&self.base[axis], &step), &step, width);
            columns[axis].chunks_mut(width).for_each(|own| own.clone_from_slice(&line));
            let values =
                self.evaluator.evaluate(&Points::Listed(&columns), width * (end - lines))?;
            for ((pair, solver), values) in sides.chunks_mut(2).zip(&solvers).zip(values) {
                let solve =
                    |at| solver.solve(ring, pair, lines + at, &values[at * width..][..width]);
                for line in parallel::map_if(width > 4, end - lines, &solve) {
                    let line = line.ok_or(Setback::Unlucky)?;
                    let open = pair.iter_mut().flat_map(|side| &mut side.classes);
                    let open = open.filter(|class| class.coefficients.is_none());
                    open.zip(line).for_each(|(class, value)| class.values.push(value));
                }
            }
            lines = end;
            if self.is_racing {
                let classes = Vec::from_iter(sides.iter_mut().flat_map(|side| &mut side.classes));
                parallel::for_each(classes.into_iter(), |class| class.race(ring));
            }
        }
        let mut images = sides.into_iter().map(|side| side.into_image(axis));
        Ok(std::iter::from_fn(|| Some([images.next()?, images.next()?])).collect())
    }
}

/// The sum of the terms on each of `count` lines; the first is one step from the base.
fn on_lines<F: FiniteField>(
    ring: &Ring<F>,
    ratios: &[F::Elem],
    coefficients: &[F::Elem],
    count: usize,
) -> Vec<F::Elem> {
    ProductTree::new(ring, ratios).power_sums(ring, coefficients, count + 1).split_off(1)
}

impl<F: FiniteField> Class<F> {
    /// Feeds the new values to the recurrence, for as long as that could finish first.
    fn race(&mut self, ring: &Ring<F>) {
        if self.coefficients.is_none() && self.values.len() < self.candidates.len() {
            let recurrence = self.recurrence.get_or_insert_with(|| Recurrence::of(ring, &[]));
            recurrence.extend(ring, &self.values[recurrence.terms().len()..]);
        }
    }

    /// Solves the class if its values suffice. `None` if they contradict its candidates.
    fn settle(
        &mut self,
        ring: &Ring<F>,
        ratios: &[F::Elem],
        lines: usize,
        most: usize,
    ) -> Option<()> {
        let field = &ring.field;
        let nodes = |candidates: &[u32]| {
            candidates.iter().map(|&c| ratios[c as usize].clone()).collect::<Vec<_>>()
        };
        if let Some(recurrence) = self.recurrence.take_if(|recurrence| recurrence.is_settled()) {
            let tree = ProductTree::new(ring, &nodes(&self.candidates));
            let mut values = tree.evaluate(ring, &recurrence.polynomial(ring)).into_iter();
            self.candidates.retain(|_| values.next().is_some_and(|value| field.is_zero(&value)));
        }
        if lines >= self.candidates.len() {
            let nodes = nodes(&self.candidates);
            let mut coefficients = nodes.clone();
            slices::invert(field, &mut coefficients)?;
            let solver = Vandermonde::new(ring, &nodes)?;
            let weights = solver.solve_transposed(ring, &self.values)?;
            slices::multiply(field, &mut coefficients, &weights);
            self.values = solver.tree().power_sums(ring, &weights, most);
            (self.coefficients, self.recurrence) = (Some(coefficients), None);
        }
        Some(())
    }
}

impl<F: FiniteField> Side<F> {
    pub fn open_classes(&self) -> impl Iterator<Item = &Class<F>> {
        self.classes.iter().filter(|class| class.coefficients.is_none())
    }

    /// For each open class, the number of lines at which to look at it again.
    fn lines_wanted(&self, lines: usize) -> impl Iterator<Item = usize> {
        self.open_classes().map(move |class| match &class.recurrence {
            None if lines > 0 => class.candidates.len(),
            _ => class.candidates.len().min(lines + 1 + lines / BATCH_SHARE),
        })
    }

    fn settle(&mut self, ring: &Ring<F>, lines: usize) -> Option<()> {
        let (field, most) = (&ring.field, self.totals.len());
        parallel::try_for_each(self.classes.iter_mut(), |class| match class.coefficients {
            None => class.settle(ring, &self.ratios, lines, most),
            Some(_) => Some(()),
        })?;
        if self.open_classes().count() == 1 {
            let (mut rest, mut values) =
                (self.skeleton.coefficients().to_vec(), self.totals.clone());
            for class in &self.classes {
                let Some(coefficients) = &class.coefficients else { continue };
                for (&term, coefficient) in class.candidates.iter().zip(coefficients) {
                    rest[term as usize] = field.sub(&rest[term as usize], coefficient);
                }
                slices::add_multiple(field, &mut values, &field.small(-1), &class.values);
            }
            let last = self.classes.iter_mut().find(|class| class.coefficients.is_none())?;
            (last.candidates, last.values) = ((0..rest.len() as u32).collect(), values);
            last.coefficients = Some(rest);
        }
        for class in &mut self.classes {
            if let Some(coefficients) = &mut class.coefficients {
                let mut kept = coefficients.iter().map(|coefficient| !field.is_zero(coefficient));
                class.candidates.retain(|_| kept.next() == Some(true));
                coefficients.retain(|coefficient| !field.is_zero(coefficient));
            }
        }
        Some(())
    }

    fn into_image(self, axis: usize) -> Image<F> {
        let layout = self.skeleton.layout();
        let mut image = Image::<F>::new(layout.clone());
        for class in self.classes {
            for (&term, coefficient) in
                class.candidates.iter().zip(class.coefficients.into_iter().flatten())
            {
                let mut monomial = self.skeleton.monomial(term as usize).to_vec();
                layout.set_digit(&mut monomial, axis, class.digit);
                image.push(&monomial, coefficient);
            }
        }
        image
    }
}
