//! The open classes' values on one line, from as few probes as there are unknowns.
//!
//! The new variable runs through the powers of a random step. At the zeroth power each side is
//! its skeleton, which gives one equation a side with no probe.

use super::stage::{Class, Side};
use crate::field::{FiniteField, matrix, slices};
use crate::poly::dense::Ring;
use crate::poly::dense::tree::Vandermonde;
use crate::poly::layout::Span;

pub struct LineSolver<F: FiniteField> {
    /// For each side and class, how its power of the variable grows from probe to probe.
    growths: [Vec<F::Elem>; 2],
    /// The same for the open classes only.
    open: [Vec<F::Elem>; 2],
    /// When only one side has open classes: that side, and its system.
    single: Option<(usize, Vandermonde<F>)>,
}

impl<F: FiniteField> LineSolver<F> {
    /// `None` if the step is too special to tell the classes apart.
    pub fn new(ring: &Ring<F>, pair: &[Side<F>], span: Span, step: &F::Elem) -> Option<Self> {
        let growth = |class: &Class<F>| ring.field.signed_power(step, span.at(class.digit));
        let growths = [0, 1].map(|side| pair[side].classes.iter().map(growth).collect());
        let open = [0, 1].map(|side| pair[side].open_classes().map(growth).collect::<Vec<_>>());
        let single = match (0..2).find(|&side| open[1 - side].is_empty()) {
            Some(side) => Some((side, Vandermonde::new(ring, &open[side])?)),
            None => None,
        };
        Some(Self { growths, open, single })
    }

    pub fn probes(&self) -> usize {
        self.open.iter().map(|open| open.len().saturating_sub(1)).sum()
    }

    /// The values of the open classes on this line, the numerator's first, given the box's values.
    pub fn solve(
        &self,
        ring: &Ring<F>,
        pair: &[Side<F>],
        line: usize,
        values: &[F::Elem],
    ) -> Option<Vec<F::Elem>> {
        let (field, probes) = (&ring.field, self.probes());
        if probes == 0 {
            return Some(Vec::new());
        }
        // What the solved classes add to each side, at the base and at each probe.
        let solved = [0, 1].map(|side| {
            let mut sums = vec![field.zero(); probes + 1];
            for (class, growth) in pair[side].classes.iter().zip(&self.growths[side]) {
                if class.coefficients.is_some() {
                    let terms = slices::progression(field, &class.values[line], growth, probes + 1);
                    sums.iter_mut().zip(&terms).for_each(|(sum, term)| *sum = field.add(sum, term));
                }
            }
            sums
        });
        let at_base = [0, 1].map(|side| field.sub(&pair[side].totals[line], &solved[side][0]));
        if let Some((side, system)) = &self.single {
            let mut whole = values[..probes].to_vec();
            if *side == 1 {
                slices::invert(field, &mut whole)?;
            }
            slices::multiply(field, &mut whole, &solved[1 - side][1..]);
            slices::add_multiple(field, &mut whole, &field.small(-1), &solved[*side][1..]);
            whole.insert(0, at_base[*side].clone());
            return system.solve_transposed(ring, &whole);
        }
        let constants = |side: usize, value: i64| vec![field.small(value); self.open[side].len()];
        let mut rows = vec![
            [constants(0, 1), constants(1, 0), vec![at_base[0].clone()]].concat(),
            [constants(0, 0), constants(1, 1), vec![at_base[1].clone()]].concat(),
        ];
        let (mut powers, growths) =
            ([constants(0, 1), constants(1, 1)].concat(), self.open.concat());
        for (probe, value) in (1..=probes).zip(values) {
            slices::multiply(field, &mut powers, &growths);
            let mut row = powers.clone();
            slices::scale(field, &mut row[self.open[0].len()..], &field.neg(value));
            row.push(field.sub(&field.mul(value, &solved[1][probe]), &solved[0][probe]));
            rows.push(row);
        }
        matrix::solve(field, rows, ring.monitor)
    }
}
