//! The boxes that all others are made of: a program, and a polynomial that is known.

use super::lanewise::{Batched, Effort, Lanewise};
use super::written_out::WrittenOut;
use super::{BlackBox, Probed, Sample};
use crate::blackbox::program::Program;
use crate::engine::methods::polynomial::explicit::{Explicit, PowerCache};
use crate::engine::run::domain::Probing;
use crate::engine::run::error::Attempt;
use crate::engine::run::state::Run;
use crate::field::FiniteField;
use crate::poly::Polynomial;
use crate::poly::dense::Ring;
use crate::poly::dense::lockstep::Row;

/// A program, in the form that is the quickest to ask.
pub enum Given<'a> {
    Program(&'a Program),
    WrittenOut(WrittenOut),
}

impl<'a> Given<'a> {
    pub fn new(program: &'a Program) -> Self {
        match WrittenOut::of(program) {
            Some(written) => Self::WrittenOut(written),
            None => Self::Program(program),
        }
    }
}

impl<F: FiniteField> BlackBox<F> for Given<'_> {
    fn over<'r>(&'r self, run: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>> {
        match self {
            Self::Program(program) => Ok(Box::new(ring.evaluator(run, program)?)),
            Self::WrittenOut(written) => written.over(run, ring),
        }
    }

    fn terms(&self) -> Option<&Polynomial> {
        match self {
            Self::Program(_) => None,
            Self::WrittenOut(written) => written.outputs.first(),
        }
    }
}

/// The polynomial must have no negative exponent. Its values do not count as probes.
impl<F: FiniteField> BlackBox<F> for Polynomial {
    fn over<'r>(&'r self, run: &mut Run, ring: &'r Probing<F>) -> Attempt<Box<dyn Sample<F> + 'r>> {
        let lanes = PolynomialLanes { ring, polynomial: Explicit::new(ring, self)? };
        Ok(Batched::boxed(run, &ring.field, lanes))
    }
}

struct PolynomialLanes<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    polynomial: Explicit<F>,
}

impl<F: FiniteField> Lanewise<F> for PolynomialLanes<'_, F> {
    fn output_count(&self) -> usize {
        1
    }

    fn effort(&self) -> Effort {
        Effort { probes: 1, cost_of_a_probe: self.polynomial.image.len() as f64 }
    }

    fn values(&self, columns: &[Row<F>], lanes: usize) -> Probed<F> {
        Ok(vec![self.polynomial.at(&mut PowerCache::new(self.ring, columns, 0, lanes))])
    }
}
