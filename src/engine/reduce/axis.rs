//! All the outputs along one axis through a random point.
//!
//! A random combination of them has their least common denominator, so one quotient is fitted
//! however many they are. Each output times that denominator is then a polynomial.

use crate::base::parallel;
use crate::blackbox::probe::{Probe, Progression};
use crate::engine::lift::elements::image_of;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::engine::survey::dense::DenseFitter;
use crate::engine::survey::sampling::{Growth, Sampling, Verdict};
use crate::engine::survey::section::polynomial_along_axis;
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::field::word::dot::dot;
use crate::field::{Field, FiniteField, slices};
use crate::poly::Polynomial;
use crate::poly::dense::Ring;
use crate::poly::dense::tree::Vandermonde;
use crate::poly::lacunary::Lacunary;

/// The points come in multiples of this, which fill the lanes.
const BATCH: usize = 32;
/// An axis is given up beyond this many points, or this many values of all the outputs.
const MOST_POINTS: usize = 1 << 15;
const MOST_VALUES: usize = 1 << 26;
/// Up to this many points, many outputs are interpolated by one inverse matrix.
const MATRIX_POINTS: usize = 512;

/// Dense polynomials in the one variable that moves, modulo the survey's prime.
pub struct Axis {
    pub variable: usize,
    /// Each output times the denominator. None is zero.
    pub numerators: Vec<Vec<u64>>,
    /// The outputs' least common denominator. It is monic.
    pub denominator: Vec<u64>,
}

/// Each output f to first order at one value x of the variable.
pub struct Tangent {
    pub values: Vec<u64>,
    /// x f'(x)/f(x).
    pub slopes: Vec<u64>,
}

impl Axis {
    /// `None` if the degree is too high. It takes up to half as many probes again as the common
    /// denominator and the longest numerator have coefficients.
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
                let sums = random_combination(field, &weights, &fresh);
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
        let pole_at_zero = degrees.denominator - combination.denominator.degree();
        let denominator = written_out(&combination.denominator, pole_at_zero);
        // No output's numerator has a higher degree than that of the random combination.
        let nodes = fitter.nodes(field, degrees.numerator as usize + 1);
        let scales = slices::horner(field, &denominator, &nodes);
        let numerators = interpolate(ring, &nodes, &scales, &values)?;
        if numerators.iter().any(Vec::is_empty) {
            return Err(Setback::Unlucky); // The base point is a zero of an output.
        }
        Ok(Some(Self { variable, numerators, denominator }))
    }

    /// A polynomial along this axis. It is bad luck if the prime or the base point lowers its degree.
    pub fn section(
        &self,
        ring: &Probing<WordField>,
        base: &[u64],
        polynomial: &Polynomial,
    ) -> Attempt<Vec<u64>> {
        let image = image_of(&ring.embedding, polynomial).ok_or(Setback::Unlucky)?;
        let section = polynomial_along_axis(&ring.field, &image, base, self.variable);
        if section.is_zero() || (section.degree() as i64) < self.degree_of(polynomial) {
            return Err(Setback::Unlucky);
        }
        Ok(written_out(&section, 0))
    }

    /// A polynomial's degree in this axis's variable.
    pub fn degree_of(&self, polynomial: &Polynomial) -> i64 {
        let (_, highest) = polynomial.exponent_range(self.variable);
        highest
    }

    /// The power of an irreducible polynomial in each output, given its section of positive degree.
    ///
    /// A sequence that obeys the recurrence of a divisor is orthogonal to its multiples, and if it
    /// is random, to almost nothing else. So each test is one sum of products.
    pub fn powers(&self, ring: &Ring<WordField>, section: &[u64], random: &mut Random) -> Vec<i64> {
        let sides = self.numerators_and_denominator();
        let longest = sides.iter().map(|side| side.len()).max().unwrap_or(0);
        let mut powers = vec![0; sides.len()];
        let mut divisible = Vec::from_iter(0..sides.len());
        let mut divisor = section.to_vec();
        while !divisible.is_empty() && divisor.len() <= longest {
            ring.monitor.check();
            let start = ring.field.random_units(random, divisor.len() - 1);
            let sequence = ring.expand_at_infinity(&start, &divisor, longest);
            divisible.retain(|&index| dot(&ring.field, sides[index], &sequence) == 0);
            for &index in &divisible {
                powers[index] += 1;
            }
            divisor = ring.multiply(&divisor, section);
        }
        let in_denominator = powers.remove(self.numerators.len());
        powers.into_iter().map(|in_numerator| in_numerator - in_denominator).collect()
    }

    /// `None` if `x` is a zero or a pole of some output.
    pub fn tangent(&self, field: &WordField, x: u64) -> Option<Tangent> {
        let sides = self.numerators_and_denominator();
        let longest = sides.iter().map(|side| side.len()).max()?;
        // x d/dx takes x^k to k x^k.
        let powers = slices::progression(field, &1, &x, longest);
        let derived = Vec::from_iter(powers.iter().zip(0..).map(|(power, k)| field.mul(power, &k)));
        let mut values = Vec::with_capacity(sides.len());
        let mut slopes = Vec::with_capacity(sides.len());
        for side in sides {
            values.push(dot(field, side, &powers));
            slopes.push(dot(field, side, &derived));
        }
        let mut inverses = values.clone();
        slices::invert(field, &mut inverses)?;
        slices::multiply(field, &mut slopes, &inverses);
        // The denominator comes last. Its value divides, and its slope is subtracted.
        values.pop();
        slices::scale(field, &mut values, inverses.last()?);
        let denominator_slope = slopes.pop()?;
        for slope in &mut slopes {
            *slope = field.sub(slope, &denominator_slope);
        }
        Some(Tangent { values, slopes })
    }

    fn numerators_and_denominator(&self) -> Vec<&Vec<u64>> {
        self.numerators.iter().chain([&self.denominator]).collect()
    }
}

/// All the coefficients of a polynomial that is not zero, times a power of its variable.
fn written_out(polynomial: &Lacunary<u64>, shift: u64) -> Vec<u64> {
    let mut dense = vec![0; (polynomial.degree() + shift) as usize + 1];
    for &(exponent, coefficient) in polynomial.terms() {
        dense[(exponent + shift) as usize] = coefficient;
    }
    dense
}

/// At each point, the sum of the outputs' values times their weights.
pub fn random_combination(field: &WordField, weights: &[u64], values: &[Vec<u64>]) -> Vec<u64> {
    let mut sums = vec![0; values.first().map_or(0, Vec::len)];
    for (weight, values) in weights.iter().zip(values) {
        for (sum, value) in sums.iter_mut().zip(values) {
            field.add_product(sum, weight, value);
        }
    }
    sums.into_iter().map(|sum| field.finish_sum(sum)).collect()
}

/// For each output, the trimmed polynomial through its first values times the `scales`.
pub fn interpolate(
    ring: &Ring<WordField>,
    nodes: &[u64],
    scales: &[u64],
    values: &[Vec<u64>],
) -> Attempt<Vec<Vec<u64>>> {
    let field = &ring.field;
    let count = nodes.len();
    let solver = Vandermonde::new(ring, nodes).ok_or(Setback::Unlucky)?;
    let by_tree = |values: &[u64]| {
        let mut scaled = scales.to_vec();
        slices::multiply(field, &mut scaled, &values[..count]);
        solver.interpolate(ring, &scaled)
    };
    if values.len() <= 2 * count || count > MATRIX_POINTS {
        return Ok(parallel::map(values.len(), &|output| by_tree(&values[output])));
    }
    // Interpolation is linear, and the columns of its matrix are the interpolants of unit vectors.
    let mut matrix = vec![vec![0; count]; count];
    for node in 0..count {
        let mut unit = vec![0; count];
        unit[node] = 1;
        for (row, entry) in matrix.iter_mut().zip(by_tree(&unit)) {
            row[node] = entry;
        }
    }
    Ok(parallel::map(values.len(), &|output| {
        ring.monitor.check();
        ring.trimmed(matrix.iter().map(|row| dot(field, row, &values[output])).collect())
    }))
}
