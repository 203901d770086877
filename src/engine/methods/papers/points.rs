//! The points that the deterministic methods probe, and the way past a box's poles.
//!
//! All the papers probe at the successive powers of one point, so that the values are power sums
//! of the monomials' values there. They assume a polynomial, but a box that is written as a
//! quotient may have poles even so. The sequence of powers then starts later.

use std::ops::Range;

use super::unfit;
use crate::blackbox::evaluator::evaluate_all;
use crate::blackbox::probe::Embedding;
use crate::blackbox::program::Program;
use crate::engine::check::trials::{CountAs, Trials};
use crate::engine::run::error::EngineError;
use crate::engine::run::request::{ERROR_BITS, Method};
use crate::engine::run::state::Run;
use crate::field::Field;

/// If the first so many points are all poles, the box is tested for a division by zero.
const SUSPECT_POLES: usize = 8;

/// A box's outputs at one point.
pub type Outputs<F> = Vec<<F as Field>::Elem>;

/// The values at the points numbered `start`, `start + 1`, ..., none of which is a pole.
pub struct Sequence<T> {
    pub start: usize,
    pub values: Vec<T>,
}

/// Gives the value at each point in a range of numbers, or `None` at a pole.
type ProbeRange<'a, T> = &'a mut dyn FnMut(Range<usize>) -> Result<Vec<Option<T>>, EngineError>;

impl<T> Sequence<T> {
    /// The first `count` values that no pole interrupts, unless over `most_poles` poles come first.
    pub fn search(
        count: usize,
        most_poles: usize,
        probe: ProbeRange<T>,
    ) -> Result<Option<Self>, EngineError> {
        let mut sequence = Self { start: 0, values: Vec::new() };
        let mut poles = 0;
        while sequence.values.len() < count {
            if poles > most_poles {
                return Ok(None);
            }
            for value in probe(sequence.end()..sequence.start + count)? {
                if let Some(value) = value {
                    sequence.values.push(value);
                } else {
                    sequence.restart_after_pole();
                    poles += 1;
                }
            }
        }
        Ok(Some(sequence))
    }

    /// As [`Self::search`], for a method that has no other points to turn to.
    pub fn require(
        method: Method,
        count: usize,
        probe: ProbeRange<T>,
    ) -> Result<Self, EngineError> {
        Self::search(count, 256 + count, probe)?.ok_or_else(|| too_many_poles(method))
    }

    /// The number of the next point.
    pub fn end(&self) -> usize {
        self.start + self.values.len()
    }

    /// Drops the values, as the next point is a pole.
    pub fn restart_after_pole(&mut self) {
        self.start = self.end() + 1;
        self.values.clear();
    }
}

impl<T: Clone> Sequence<Vec<T>> {
    /// The sequence of one entry of the values, such as one output of a box.
    pub fn column(&self, index: usize) -> Sequence<T> {
        let values = self.values.iter().map(|row| row[index].clone()).collect();
        Sequence { start: self.start, values }
    }
}

pub fn too_many_poles(method: Method) -> EngineError {
    unfit(method, "the box has poles at too many of its points; use method = auto")
}

/// Fails if the box divides by zero everywhere. It costs one round of the final check.
pub fn refuse_division_by_zero(run: &mut Run, program: &Program) -> Result<(), EngineError> {
    Trials::new(program, &[], ERROR_BITS.into()).round(run, CountAs::Check)?;
    Ok(())
}

/// What the i-th point is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spacing {
    /// The i-th powers of the bases.
    Geometric,
    /// The number i + 1, for a box in one variable.
    Counting,
}

/// A box with the numbered points at which it is probed.
pub struct Powers<'a, F: Field> {
    pub program: &'a Program,
    pub embedding: Embedding<F>,
    pub bases: Vec<F::Elem>,
    pub spacing: Spacing,
    /// How many points have been poles, for as long as the box may have no other points.
    leading_poles: Option<usize>,
}

impl<'a, F: Field> Powers<'a, F> {
    pub fn new(program: &'a Program, embedding: Embedding<F>, bases: Vec<F::Elem>) -> Self {
        Self { program, embedding, bases, spacing: Spacing::Geometric, leading_poles: Some(0) }
    }

    pub fn point(&self, index: usize) -> Vec<F::Elem> {
        let field = &self.embedding.field;
        match self.spacing {
            Spacing::Geometric => raised(field, &self.bases, index),
            Spacing::Counting => vec![field.small(index as i64 + 1)],
        }
    }

    /// The outputs at each of these points, or `None` at a pole.
    pub fn probe(
        &mut self,
        run: &mut Run,
        indices: Range<usize>,
    ) -> Result<Vec<Option<Outputs<F>>>, EngineError> {
        run.monitor.set_stage("probing");
        let points: Vec<_> = indices.map(|index| self.point(index)).collect();
        let values = evaluate_all(self.program, &self.embedding, &points, run.monitor);
        if let Some(poles) = self.leading_poles.take()
            && values.iter().all(Option::is_none)
        {
            if poles + values.len() >= SUSPECT_POLES {
                refuse_division_by_zero(run, self.program)?;
            } else {
                self.leading_poles = Some(poles + values.len());
            }
        }
        Ok(values)
    }
}

/// Each base to the same power.
pub fn raised<F: Field>(field: &F, bases: &[F::Elem], exponent: usize) -> Vec<F::Elem> {
    bases.iter().map(|base| field.power(base, exponent as u64)).collect()
}
