//! Sections of known degrees through many points at once, by rational interpolation in lockstep.

use super::curve::{Curve, Trace};
use super::{SPECIAL, Sample};
use crate::blackbox::probe::ProbeError;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::engine::survey::section::Section;
use crate::field::{FiniteField, slices};
use crate::poly::dense::Ring;
use crate::poly::dense::lockstep::{Lockstep, Nodes, Row, Rows};
use crate::poly::lacunary::Lacunary;
use crate::poly::side::Sides;

/// The degrees of a section: its lowest exponent, and how many coefficients its sides have.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    pub shift: i64,
    pub lengths: Sides<usize>,
}

impl Shape {
    pub fn of<F: FiniteField>(section: &Section<F>) -> Self {
        let length =
            |side: &Lacunary<_>| if side.is_zero() { 0 } else { side.degree() as usize + 1 };
        let lengths = Sides::new(length(&section.numerator), length(&section.denominator));
        Self { shift: section.shift, lengths }
    }

    /// How many values determine it. The denominator is monic.
    pub fn points(self) -> usize {
        (self.lengths.numerator + self.lengths.denominator - 1).max(1)
    }
}

/// Sections whose shapes are known.
pub struct Slicer<F: FiniteField> {
    curve: Curve<F>,
    shapes: Vec<Shape>,
    nodes: Nodes<F>,
}

impl<F: FiniteField> Slicer<F> {
    pub fn new(
        run: &mut Run,
        ring: &Ring<F>,
        curve: Curve<F>,
        shapes: Vec<Shape>,
    ) -> Attempt<Self> {
        let count = shapes.iter().map(|shape| shape.points()).max().unwrap_or(1);
        let nodes = Nodes::new(ring, ring.field.random_units(&mut run.random, count));
        Ok(Self { curve, shapes, nodes: nodes.ok_or(Setback::Unlucky)? })
    }

    /// The probes for one point.
    pub fn probes(&self) -> usize {
        self.nodes.points.len()
    }

    /// The sides of each output on the curve through each of the `starts`. They are without the
    /// shift, and the numerator of a polynomial is not scaled.
    pub fn slices(
        &self,
        lockstep: &Lockstep<F>,
        sample: &dyn Sample<F>,
        starts: &[Row<F>],
    ) -> Result<Vec<Sides<Rows<F>>>, ProbeError> {
        let field = &lockstep.ring.field;
        let nodes = &self.nodes.points;
        let trace = Trace { curve: &self.curve, starts, lanes: lockstep.lanes, nodes };
        let fit = |(values, shape): (Row<F>, &Shape)| {
            let mut rows: Rows<F> = values.chunks(lockstep.lanes).map(<[_]>::to_vec).collect();
            if shape.shift != 0 {
                for (row, node) in rows.iter_mut().zip(nodes) {
                    slices::scale(field, row, &field.signed_power(node, -shape.shift));
                }
            }
            let lengths = [shape.lengths.numerator, shape.lengths.denominator];
            let [numerator, denominator] =
                self.nodes.fraction(lockstep, &rows, lengths).ok_or(SPECIAL)?;
            Ok(Sides::new(numerator, denominator))
        };
        sample.on(field, &[trace])?.into_iter().zip(&self.shapes).map(fit).collect()
    }
}
