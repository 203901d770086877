//! The coefficients of a series as a box. On the line along the variable through a point, the box
//! is a quotient in one variable, and long division gives the value of every coefficient there.

use crate::engine::factor::boxes::curve::Curve;
use crate::engine::factor::boxes::lanewise::{Batched, Effort, Lanewise};
use crate::engine::factor::boxes::slicer::{Shape, Slicer};
use crate::engine::factor::boxes::{BlackBox, Probed, SPECIAL, Sample};
use crate::engine::run::domain::Probing;
use crate::engine::run::error::Attempt;
use crate::engine::run::state::Run;
use crate::field::FiniteField;
use crate::poly::dense::Ring;
use crate::poly::dense::lockstep::{Lockstep, Row};

/// The box whose outputs are so many coefficients of each output of `whole` in turn.
pub struct CoefficientsOnLines<'a, F: FiniteField> {
    pub whole: &'a dyn BlackBox<F>,
    pub axis: usize,
    pub shapes: Vec<Shape>,
    pub counts: &'a [usize],
}

impl<F: FiniteField> BlackBox<F> for CoefficientsOnLines<'_, F> {
    fn over<'r>(&'r self, run: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>> {
        let slicer = Slicer::new(run, ring, Curve::Axis(self.axis), self.shapes.clone())?;
        let whole = self.whole.over(run, ring)?;
        let lanes = CoefficientLanes { ring, whole, slicer, counts: self.counts };
        Ok(Batched::boxed(run, &ring.field, lanes))
    }
}

struct CoefficientLanes<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    whole: Box<dyn Sample<F> + 'a>,
    slicer: Slicer<F>,
    counts: &'a [usize],
}

impl<F: FiniteField> Lanewise<F> for CoefficientLanes<'_, F> {
    fn output_count(&self) -> usize {
        self.counts.iter().sum()
    }

    fn effort(&self) -> Effort {
        let probes = self.slicer.probes();
        let algebra = 4 * self.counts.len() * probes + self.output_count();
        Effort { probes, cost_of_a_probe: self.whole.cost() + algebra as f64 }
    }

    fn values(&self, columns: &[Row<F>], lanes: usize) -> Probed<F> {
        let lockstep = Lockstep { ring: self.ring, lanes };
        let sections = self.slicer.slices(&lockstep, &*self.whole, columns)?;
        let mut values = Vec::new();
        for (sides, &count) in sections.iter().zip(self.counts) {
            // The sides come without their shift, so this starts at the first coefficient.
            values.extend(
                lockstep.expand(&sides.numerator, &sides.denominator, count).ok_or(SPECIAL)?,
            );
        }
        Ok(values)
    }
}
