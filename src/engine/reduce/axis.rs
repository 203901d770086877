//! All the outputs along one axis through a random point.
//!
//! A random combination of them has their least common denominator, so one quotient is fitted
//! however many they are. Each output times that denominator is then a polynomial.

use super::words::{combined, dot};
use crate::base::parallel;
use crate::blackbox::probe::{Probe, Progression};
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::engine::survey::dense::DenseFitter;
use crate::engine::survey::sampling::{Growth, Sampling, Verdict};
use crate::engine::survey::section::polynomial_along_axis;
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
        let field = &ring.field;
        let outputs = probe.output_count();
        let mut points = Progression { first: base.to_vec(), ratio: vec![1; base.len()] };
        points.ratio[variable] = field.random_unit(&mut run.random);
        let weights = field.random_units(&mut run.random, outputs);
        let most_points = MOST_POINTS.min((MOST_VALUES / outputs).max(MATRIX_POINTS));
        let growth = Growth::ByHalf { multiple: BATCH };
        let mut values = vec![Vec::new(); outputs];
        let sampling = Sampling {
            outputs: 1,
            first_points: &[BATCH],
            growth,
            probe: &mut |requests, _| {
                let nodes = &requests[0].nodes;
                let fresh = probe.along(&points.skipping(field, nodes.start), nodes.len())?;
                let sums = combined(field, &weights, &fresh);
                for (values, fresh) in values.iter_mut().zip(fresh) {
                    values.extend(fresh);
                }
                Ok(vec![sums])
            },
            fall_back: &mut |_, samples| {
                let has_room = growth.after(samples.points) <= most_points;
                Ok(if has_room { Verdict::GoOn } else { Verdict::GiveUp })
            },
        };
        let mut fitter = DenseFitter::new(base[variable], points.ratio[variable]);
        let mut samples = sampling.run(ring, &mut fitter)?.remove(0);
        let Some(combination) = samples.sections.remove(0) else { return Ok(None) };

        let degrees = combination.degrees();
        let mut denominator = vec![0; degrees.denominator as usize + 1];
        let pole_at_zero = degrees.denominator - combination.denominator.degree();
        for &(exponent, coefficient) in combination.denominator.terms() {
            denominator[(exponent + pole_at_zero) as usize] = coefficient;
        }
        // No output's numerator has a higher degree than that of the random combination.
        let nodes = fitter.nodes(field, degrees.numerator as usize + 1);
        let scales = slices::horner(field, &denominator, &nodes);
        let numerators = interpolate(ring, &nodes, &scales, &values)?;
        if numerators.iter().any(Vec::is_empty) {
            return Err(Setback::Unlucky); // The base point is a zero of an output.
        }
        Ok(Some(Self { variable, numerators, denominator }))
    }

    /// A polynomial along this axis. `None` if the prime or the base point lowers its degree.
    pub fn section(
        &self,
        ring: &Ring<WordField>,
        base: &[u64],
        polynomial: &Polynomial,
    ) -> Option<Vec<u64>> {
        let field = &ring.field;
        let mut residues = Vec::with_capacity(polynomial.len());
        for coefficient in polynomial.coefficients() {
            residues.push(coefficient.value(field, &0)?);
        }
        let image = polynomial.with_coefficients(residues);
        let section = polynomial_along_axis(field, &image, base, self.variable);
        let (_, degree) = polynomial.exponent_range(self.variable);
        if section.is_zero() || section.degree() < degree as u64 {
            return None;
        }
        let mut dense = vec![0; degree as usize + 1];
        for &(exponent, coefficient) in section.terms() {
            dense[exponent as usize] = coefficient;
        }
        Some(dense)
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
