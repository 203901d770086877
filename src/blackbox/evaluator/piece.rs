//! The values that one task computes. Threads, ranks and the checkpoint all hand them on so.

use std::ops::Range;

use crate::base::memory;
use crate::base::wire::Wire;
use crate::blackbox::probe::Values;
use crate::field::Field;

/// The outputs at consecutive points of a batch.
pub struct Piece<F: Field> {
    pub points: Range<usize>,
    pub values: Values<F>,
    /// The points among them that are poles, whose values mean nothing.
    pub poles: Vec<usize>,
}

/// Takes the pieces of a batch, in any order and from any thread.
pub type Deliver<'a, F> = &'a (dyn Fn(Piece<F>) + Sync);

impl<F: Field> Piece<F> {
    /// Room for so many outputs at each of these points.
    pub fn blank(field: &F, points: Range<usize>, outputs: usize) -> Self {
        let values = (0..outputs).map(|_| memory::filled(field.zero(), points.len())).collect();
        Self { points, values, poles: Vec::new() }
    }

    /// The outputs at one point, or `None` for a pole.
    pub fn single(point: usize, outputs: Option<Vec<F::Elem>>) -> Self {
        let points = point..point + 1;
        let Some(outputs) = outputs else {
            return Self { points, values: Vec::new(), poles: vec![point] };
        };
        let values = outputs.into_iter().map(|value| vec![value]).collect();
        Self { points, values, poles: Vec::new() }
    }

    /// The outputs at one of its points, or `None` at a pole.
    pub fn at(&self, point: usize) -> Option<Vec<F::Elem>> {
        if self.poles.contains(&point) {
            return None;
        }
        Some(self.values.iter().map(|values| values[point - self.points.start].clone()).collect())
    }

    /// Takes in the values at some of its points.
    pub fn absorb(&mut self, part: Self) {
        let start = part.points.start - self.points.start;
        for (values, mut new_values) in self.values.iter_mut().zip(part.values) {
            values[start..][..new_values.len()].swap_with_slice(&mut new_values);
        }
        self.poles.extend(part.poles);
    }

    pub fn put(&self, field: &F, out: &mut Vec<u8>) {
        [self.points.start, self.points.end].put(out);
        field.put_lists(&self.values, out);
        self.poles.put(out);
    }

    pub fn take(field: &F, input: &mut &[u8]) -> Option<Self> {
        let [start, end] = Wire::take(input)?;
        let values = field.take_lists(input)?;
        let poles = Wire::take(input)?;
        Some(Self { points: start..end, values, poles })
    }
}
