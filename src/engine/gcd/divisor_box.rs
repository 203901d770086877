//! The gcd of boxes as a box: its value is the gcd of their sections through the point.
//!
//! That gcd is monic, so the true one must have a known leading coefficient on the curve. On lines
//! of one direction it is a constant. Where each variable is multiplied by a power of z, it is a
//! monomial if an input's is, and then each coefficient in z is a box with a share of the terms.

use crate::blackbox::probe::Progression;
use crate::engine::check::trials::Trials;
use crate::engine::factor;
use crate::engine::factor::boxes::{
    Batched, Lanewise, Probed, SPECIAL, Sample, Subject, columns_along,
};
use crate::engine::factor::curve::Curve;
use crate::engine::factor::interpolate::{self, joined};
use crate::engine::factor::slicer::{Shape, Slicer};
use crate::engine::factor::surveyor::Surveyor;
use crate::engine::factor::working_field::Work;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::{Point, Run};
use crate::field::FiniteField;
use crate::poly::Polynomial;
use crate::poly::dense::Ring;
use crate::poly::dense::lockstep::{Lockstep, Row, Rows};
use crate::poly::factor::HIGHEST_DEGREE;
use crate::poly::layout::Span;

/// The ranges of the weights that are tried in turn, for a curve with a monomial at one end.
const WEIGHT_RANGES: [u64; 6] = [2, 2, 3, 3, 4, 6];
/// With at most this many possible terms, that search costs more than it saves.
const FEW_TERMS: f64 = 16.0;

pub struct Divisor<'a, F: FiniteField> {
    inputs: &'a dyn Subject<F>,
    /// Where the variables stay that the gcd does not hold. The others start the line's direction.
    anchor: &'a Point,
    moves: Vec<bool>,
    /// The power of z for each variable, and whether the monomial is the lowest term in z. `None`
    /// for lines.
    torus: Option<(Vec<u64>, bool)>,
    shapes: Vec<Shape>,
    /// The coefficients in z that are outputs.
    parts: usize,
}

impl<'a, F: FiniteField> Divisor<'a, F> {
    /// For inputs that no variable divides, whose gcd's exponents lie in these spans. The `high`
    /// variables are those of the gcd whose degrees are too high for a curve to move them.
    pub fn choose(
        run: &mut Run,
        work: &Work<F>,
        (inputs, names): (&'a dyn Subject<F>, &[String]),
        anchor: &'a Point,
        spans: &[Span],
        high: &[usize],
    ) -> Attempt<Self> {
        let (ring, field) = (&work.ring, &work.ring.field);
        let moves: Vec<_> = spans.iter().map(|span| span.high > 0).collect();
        let mut divisor = Self { inputs, anchor, moves, torus: None, shapes: Vec::new(), parts: 1 };
        let (sample, mut surveyor) = (inputs.over(run, ring)?, Surveyor::new(run, ring, names));
        let [first, ratio] = [(); 2].map(|()| field.random_units(&mut run.random, spans.len()));
        let starts = divisor.pinned(field, &columns_along(field, &Progression { first, ratio }, 3));
        let mut survey = |run: &mut Run, curve: Curve<F>| -> Attempt<Vec<Shape>> {
            let point: Vec<_> = starts.iter().map(|column| column[0].clone()).collect();
            Ok(surveyor.curve(run, &*sample, &point, (curve, 16))?.iter().map(Shape::of).collect())
        };
        let is_short =
            |shapes: &[Shape]| shapes.iter().all(|shape| shape.points() <= HIGHEST_DEGREE);
        let terms: f64 = spans.iter().map(|span| span.count() as f64).product();
        for range in WEIGHT_RANGES.into_iter().filter(|_| terms > FEW_TERMS || !high.is_empty()) {
            // While a variable must stand still, all the others move.
            let least = u64::from(!high.is_empty());
            let weight = |variable: usize| {
                let moves = divisor.moves[variable] && !high.contains(&variable);
                if moves { least + run.random.below(range) } else { 0 }
            };
            let weights: Vec<_> = (0..spans.len()).map(weight).collect();
            let shapes = survey(run, Curve::Torus(weights.clone()))?;
            if !is_short(&shapes) {
                break;
            }
            let slicer = Slicer::new(run, ring, Curve::Torus(weights.clone()), shapes.clone())?;
            let step = Lockstep { ring, lanes: 3 };
            let slices = slicer.slices(&step, &*sample, &starts)?;
            // Along a progression, only a monomial's values are a progression.
            let is_monomial =
                |row: &Row<F>| field.mul(&row[0], &row[2]) == field.mul(&row[1], &row[1]);
            let end = |is_lowest: bool| {
                let end =
                    |rows: &Rows<F>| is_monomial(&rows[if is_lowest { 0 } else { rows.len() - 1 }]);
                slices.iter().any(|[above, _]| end(above))
            };
            if let Some(is_lowest) = [false, true].into_iter().find(|&is_lowest| end(is_lowest)) {
                divisor.parts = common(&step, slices).ok_or(Setback::Unlucky)?.len();
                (divisor.torus, divisor.shapes) = (Some((weights, is_lowest)), shapes);
                return Ok(divisor);
            }
        }
        if let Some(&variable) = high.first() {
            return Err(factor::too_high(&names[variable]).into());
        }
        divisor.shapes = survey(run, divisor.curve(field))?;
        match is_short(&divisor.shapes) {
            true => Ok(divisor),
            false => Err(factor::too_high("its variables together").into()),
        }
    }

    fn curve(&self, field: &F) -> Curve<F> {
        if let Some((weights, _)) = &self.torus {
            return Curve::Torus(weights.clone());
        }
        let slope = |(own, &moves)| if moves { own } else { field.zero() };
        Curve::Line(
            Trials::located(field, self.anchor).into_iter().zip(&self.moves).map(slope).collect(),
        )
    }

    /// The points, with the variables that do not move at the anchor.
    fn pinned(&self, field: &F, columns: &[Row<F>]) -> Vec<Row<F>> {
        let column = |((column, &moves), fixed): ((&Row<F>, &bool), _)| match moves {
            true => column.clone(),
            false => vec![fixed; column.len()],
        };
        columns
            .iter()
            .zip(&self.moves)
            .zip(Trials::located(field, self.anchor))
            .map(column)
            .collect()
    }

    /// The gcd, up to a constant and a monomial.
    pub fn recover(
        &self,
        run: &mut Run,
        work: &Work<F>,
        mut spans: Vec<Span>,
    ) -> Attempt<Polynomial> {
        spans.iter_mut().filter(|_| self.torus.is_some()).for_each(|span| span.low = -span.high);
        let (before, images) = (run.probes(), interpolate::images(run, &work.ring, self, spans)?);
        let all = 0..self.parts;
        let found = joined(&interpolate::lifted(run, work, self, images, &[all])?, None);
        let probes = run.probes() - before;
        run.step("lines", || {
            let curves =
                if self.torus.is_some() { "curves of monomials" } else { "parallel lines" };
            format!(
                "Gcds on {curves} make it a box, and {probes} probes find its {} terms.",
                found.len()
            )
        });
        Ok(found)
    }
}

fn common<F: FiniteField>(step: &Lockstep<F>, slices: Vec<[Rows<F>; 2]>) -> Option<Rows<F>> {
    slices.into_iter().try_fold(Vec::new(), |common, [above, _]| step.gcd(above, common))
}

impl<F: FiniteField> Subject<F> for Divisor<'_, F> {
    fn over<'r>(&'r self, run: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>> {
        let slicer = Slicer::new(run, ring, self.curve(&ring.field), self.shapes.clone())?;
        let inputs = self.inputs.over(run, ring)?;
        Ok(Batched::boxed(run, &ring.field, Dividing { ring, divisor: self, inputs, slicer }))
    }
}

struct Dividing<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    divisor: &'a Divisor<'a, F>,
    inputs: Box<dyn Sample<F> + 'a>,
    slicer: Slicer<F>,
}

impl<F: FiniteField> Lanewise<F> for Dividing<'_, F> {
    fn output_count(&self) -> usize {
        self.divisor.parts
    }

    fn effort(&self) -> (usize, f64) {
        (self.slicer.probes(), self.inputs.cost() + 4.0 * self.slicer.probes() as f64)
    }

    fn values(&self, columns: &[Row<F>], lanes: usize) -> Probed<F> {
        let (step, divisor) = (Lockstep { ring: self.ring, lanes }, self.divisor);
        let slices =
            self.slicer.slices(&step, &*self.inputs, &divisor.pinned(&self.ring.field, columns))?;
        let mut common = common(&step, slices).ok_or(SPECIAL)?;
        match divisor.torus {
            None => common.truncate(1),
            Some((_, true)) => {
                common = step.monic(common.into_iter().rev().collect()).ok_or(SPECIAL)?
            }
            Some((_, false)) => {}
        }
        (common.len() == divisor.parts).then_some(common).ok_or(SPECIAL)
    }
}
