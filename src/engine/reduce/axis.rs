//! All the outputs along one axis through a random point.
//!
//! A random combination of them has their least common denominator, so one quotient is fitted
//! however many they are. Each output times that denominator is then a polynomial.

use super::words::{combined, dot};
use crate::base::parallel;
use crate::blackbox::probe::{Probe, Progression};
use crate::engine::methods::polynomial::prony::CONFIRMATIONS;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::field::{Field, FiniteField, slices};
use crate::poly::Polynomial;
use crate::poly::dense::Ring;
use crate::poly::dense::tree::Vandermonde;

/// The points come in multiples of this, which fill the lanes.
const BATCH: usize = 32;
/// An axis is given up beyond this many points, or this many values of all the outputs.
const MOST_POINTS: usize = 1 << 15;
const MOST_VALUES: usize = 1 << 26;
/// Up to this many points, many outputs are interpolated by one inverse matrix.
const MATRIX_POINTS: usize = 512;

pub struct Axis {
    pub variable: usize,
    /// Each output times the denominator.
    pub numerators: Vec<Vec<u64>>,
    /// It is monic.
    pub denominator: Vec<u64>,
}

impl Axis {
    /// `None` if the degree is too high.
    pub fn survey(
        run: &mut Run,
        ring: &Ring<WordField>,
        probe: &dyn Probe<WordField>,
        base: &[u64],
        variable: usize,
    ) -> Attempt<Option<Self>> {
        let (field, outputs) = (&ring.field, probe.output_count());
        let mut points = Progression { first: base.to_vec(), ratio: vec![1; base.len()] };
        points.ratio[variable] = field.random_unit(&mut run.random);
        let weights = field.random_units(&mut run.random, outputs);
        let (mut values, mut sums) = (vec![Vec::new(); outputs], Vec::new());
        loop {
            let count = (sums.len() / 2).max(1).next_multiple_of(BATCH);
            if sums.len() + count > MOST_POINTS.min((MOST_VALUES / outputs).max(MATRIX_POINTS)) {
                return Ok(None);
            }
            let fresh = probe.along(&points.skipping(field, sums.len()), count)?;
            sums.extend(combined(field, &weights, &fresh));
            values.iter_mut().zip(fresh).for_each(|(values, fresh)| values.extend(fresh));
            let nodes =
                slices::progression(field, &base[variable], &points.ratio[variable], sums.len());
            let solver = Vandermonde::new(ring, &nodes).ok_or(Setback::Unlucky)?;
            if let Some([above, below]) = solver.interpolate_quotient(ring, &sums, CONFIRMATIONS) {
                let nodes = &nodes[..above.len().max(1)];
                let scales = slices::horner(field, &below, nodes);
                let numerators = interpolate(ring, nodes, &scales, &values)?;
                let is_whole = numerators.iter().all(|numerator| !numerator.is_empty());
                let axis = Self { variable, numerators, denominator: below };
                return is_whole.then_some(Some(axis)).ok_or(Setback::Unlucky);
            }
        }
    }

    /// A polynomial along this axis.
    pub fn section(
        &self,
        ring: &Ring<WordField>,
        base: &[u64],
        of: &Polynomial,
    ) -> Option<Vec<u64>> {
        let field = &ring.field;
        let mut section = vec![0; of.exponent_range(self.variable).1 as usize + 1];
        for (term, coefficient) in of.coefficients().iter().enumerate() {
            let (mut value, mut degree) = (coefficient.value(field, &0)?, 0);
            for (variable, exponent) in of.exponents(term).enumerate() {
                match variable == self.variable {
                    true => degree = exponent as usize,
                    false => {
                        value = field.mul(&value, &field.signed_power(&base[variable], exponent))
                    }
                }
            }
            section[degree] = field.add(&section[degree], &value);
        }
        (section.last() != Some(&0)).then_some(section)
    }

    /// The power of an irreducible polynomial in each output, given its section of positive degree.
    ///
    /// A sequence that obeys the recurrence of a divisor is orthogonal to its multiples, and if it
    /// is random, to almost nothing else. So each test is one sum of products.
    pub fn powers(&self, ring: &Ring<WordField>, section: &[u64], random: &mut Random) -> Vec<i64> {
        let all: Vec<_> = self.numerators.iter().chain([&self.denominator]).collect();
        let length = all.iter().map(|own| own.len()).max().unwrap_or(0);
        let (mut counts, mut open) = (vec![0; all.len()], Vec::from_iter(0..all.len()));
        let mut divisor = section.to_vec();
        while !open.is_empty() && divisor.len() <= length {
            ring.monitor.check();
            let start = ring.field.random_units(random, divisor.len() - 1);
            let sequence = ring.expand_at_infinity(&start, &divisor, length);
            open.retain(|&index| dot(&ring.field, all[index], &sequence) == 0);
            open.iter().for_each(|&index| counts[index] += 1);
            divisor = ring.multiply(&divisor, section);
        }
        let below = counts.pop().unwrap_or(0);
        counts.into_iter().map(|above| above - below).collect()
    }

    /// Each output's value at `x`, and `x` times its logarithmic derivative there.
    pub fn values_and_slopes(&self, field: &WordField, x: u64) -> Option<(Vec<u64>, Vec<u64>)> {
        let all = || self.numerators.iter().chain([&self.denominator]);
        let powers = slices::progression(field, &1, &x, all().map(Vec::len).max()?);
        let scaled: Vec<_> =
            powers.iter().zip(0..).map(|(power, k)| field.mul(power, &k)).collect();
        let [mut values, mut slopes] =
            [powers, scaled].map(|by| all().map(|own| dot(field, own, &by)).collect::<Vec<_>>());
        let mut inverses = values.clone();
        slices::invert(field, &mut inverses)?;
        slices::multiply(field, &mut slopes, &inverses);
        let (_, below) = (values.pop()?, slopes.pop()?);
        slices::scale(field, &mut values, inverses.last()?);
        slopes.iter_mut().for_each(|slope| *slope = field.sub(slope, &below));
        Some((values, slopes))
    }
}

/// For each output, the trimmed polynomial through its first values times the `scales`.
pub fn interpolate(
    ring: &Ring<WordField>,
    nodes: &[u64],
    scales: &[u64],
    values: &[Vec<u64>],
) -> Attempt<Vec<Vec<u64>>> {
    let (field, count) = (&ring.field, nodes.len());
    let solver = Vandermonde::new(ring, nodes).ok_or(Setback::Unlucky)?;
    let by_tree = |values: &[u64]| {
        let mut scaled = scales.to_vec();
        slices::multiply(field, &mut scaled, &values[..count]);
        solver.interpolate(ring, &scaled)
    };
    if values.len() <= 2 * count || count > MATRIX_POINTS {
        return Ok(parallel::map(values.len(), &|at| by_tree(&values[at])));
    }
    let mut matrix = vec![vec![0; count]; count];
    for node in 0..count {
        let unit: Vec<_> = (0..count).map(|other| u64::from(other == node)).collect();
        matrix.iter_mut().zip(by_tree(&unit)).for_each(|(row, entry)| row[node] = entry);
    }
    let by_matrix = |values: &Vec<u64>| {
        ring.monitor.check();
        ring.trimmed(matrix.iter().map(|row| dot(field, row, values)).collect())
    };
    Ok(parallel::map(values.len(), &|at| by_matrix(&values[at])))
}
