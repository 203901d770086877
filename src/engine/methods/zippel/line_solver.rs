//! The open coefficients' values on one line, from as few probes as there are unknowns.
//!
//! The new variable runs through the powers of a random step. At each, the box's value f gives the
//! linear equation P = f·Q. At the zeroth power each side is its skeleton, which gives one equation
//! a side with no probe.

use super::powers::{GrowingSide, Power};
use crate::field::{FiniteField, matrix, slices};
use crate::poly::dense::Ring;
use crate::poly::dense::tree::Vandermonde;
use crate::poly::side::{Side, Sides};

pub struct LineSolver<F: FiniteField> {
    /// By how much each power of the variable grows from probe to probe.
    growths: Sides<Vec<F::Elem>>,
    /// The same for the open powers only.
    open_growths: Sides<Vec<F::Elem>>,
    /// When only one side has open powers: that side, and its system.
    only_open_side: Option<(Side, Vandermonde<F>)>,
}

/// What is known on one line before its system is solved.
struct Known<'a, F: FiniteField> {
    /// The box, at each probe.
    quotients: &'a [F::Elem],
    /// What the solved powers add to each side: at the base, and then at each probe.
    solved: Sides<Vec<F::Elem>>,
    /// What the open powers add at the base.
    open_at_base: Sides<F::Elem>,
}

impl<F: FiniteField> LineSolver<F> {
    /// `None` if the step is too special to tell the powers apart.
    pub fn new(
        ring: &Ring<F>,
        sides: &Sides<GrowingSide<F>>,
        axis: usize,
        step: &F::Elem,
    ) -> Option<Self> {
        let span = sides.numerator.skeleton.layout().spans()[axis];
        let growth = |power: &Power<F>| ring.field.signed_power(step, span.at(power.digit));
        let growths = sides.as_ref().map(|side| side.powers.iter().map(growth).collect());
        let open_growths =
            sides.as_ref().map(|side| Vec::from_iter(side.open_powers().map(growth)));
        let mut only_open_side = None;
        if let Some(side) =
            Side::BOTH.into_iter().find(|side| open_growths[side.other()].is_empty())
        {
            only_open_side = Some((side, Vandermonde::new(ring, &open_growths[side])?));
        }
        Some(Self { growths, open_growths, only_open_side })
    }

    /// For one line.
    pub fn probes(&self) -> usize {
        self.open_growths.both().iter().map(|open| open.len().saturating_sub(1)).sum()
    }

    /// The values of the open coefficients on this line, the numerator's first, given the box's
    /// values. `None` if the system is singular.
    pub fn solve(
        &self,
        ring: &Ring<F>,
        sides: &Sides<GrowingSide<F>>,
        line: usize,
        quotients: &[F::Elem],
    ) -> Option<Vec<F::Elem>> {
        let field = &ring.field;
        let probes = self.probes();
        if probes == 0 {
            return Some(Vec::new());
        }
        let solved = Sides::from_fn(|side| {
            let mut sums = vec![field.zero(); probes + 1];
            for (power, growth) in sides[side].powers.iter().zip(&self.growths[side]) {
                if power.is_open() {
                    continue;
                }
                let terms = slices::progression(field, &power.values[line], growth, probes + 1);
                for (sum, term) in sums.iter_mut().zip(&terms) {
                    *sum = field.add(sum, term);
                }
            }
            sums
        });
        let open_at_base =
            Sides::from_fn(|side| field.sub(&sides[side].totals[line], &solved[side][0]));
        let known = Known::<F> { quotients: &quotients[..probes], solved, open_at_base };
        match &self.only_open_side {
            Some((side, system)) => system.solve_transposed(ring, &known.open_part(field, *side)?),
            None => matrix::solve(field, self.equations(field, &known), ring.monitor),
        }
    }

    /// The augmented matrix for the open coefficients of both sides.
    fn equations(&self, field: &F, known: &Known<F>) -> Vec<Vec<F::Elem>> {
        let growths = [&self.open_growths.numerator[..], &self.open_growths.denominator].concat();
        let above = self.open_growths.numerator.len();
        let mut rows = Vec::with_capacity(growths.len());
        // At the base, the open coefficients of a side add up to what is left of its skeleton.
        for (side, columns) in Side::BOTH.into_iter().zip([0..above, above..growths.len()]) {
            let mut row = vec![field.zero(); growths.len() + 1];
            row[columns].fill(field.one());
            row[growths.len()] = known.open_at_base[side].clone();
            rows.push(row);
        }
        // At a probe, open P - f·(open Q) = f·(solved Q) - solved P.
        let Sides { numerator, denominator } = &known.solved;
        let mut powers = vec![field.one(); growths.len()];
        for (probe, quotient) in (1..).zip(known.quotients) {
            slices::multiply(field, &mut powers, &growths);
            let mut row = powers.clone();
            slices::scale(field, &mut row[above..], &field.neg(quotient));
            row.push(field.sub(&field.mul(quotient, &denominator[probe]), &numerator[probe]));
            rows.push(row);
        }
        rows
    }
}

impl<F: FiniteField> Known<'_, F> {
    /// What the open powers of this side add, at the base and at each probe, if the other side is
    /// solved. These are power sums of the growths.
    fn open_part(&self, field: &F, side: Side) -> Option<Vec<F::Elem>> {
        // The whole side is P = f·Q, or Q = P/f.
        let mut values = self.quotients.to_vec();
        if side == Side::Denominator {
            slices::invert(field, &mut values)?;
        }
        slices::multiply(field, &mut values, &self.solved[side.other()][1..]);
        slices::add_multiple(field, &mut values, &field.small(-1), &self.solved[side][1..]);
        values.insert(0, self.open_at_base[side].clone());
        Some(values)
    }
}
