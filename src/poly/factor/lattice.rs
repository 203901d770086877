//! Van Hoeij's lattice, whose short vectors tell which modular factors belong together.
//!
//! A true factor is a vector of zeros and ones. Each column of data holds, for every modular
//! factor, a fraction such that those of a true factor add up to nearly an integer. A column's bits
//! are fed in a few at a time, so that floating point is enough for the reduction.

use indexmap::IndexMap;

use crate::base::monitor::Monitor;

/// A fraction has at most this many bits, which leaves room in an `i128` for reducing.
pub const MOST_BITS: u64 = 90;
const BITS_A_STEP: i32 = 14;
/// Lovász's constant.
const SWAP_BELOW: f64 = 0.9;
/// A vector is dropped only if it is too long by this factor, far beyond any rounding error.
const MARGIN: f64 = 1.1;

pub struct Lattice<'m> {
    factors: usize,
    /// A multiple of each modular factor, and then the data.
    rows: Vec<Vec<i128>>,
    /// Scaled by these, each entry of a true factor's vector is at most one.
    weights: Vec<f64>,
    monitor: &'m Monitor,
}

impl<'m> Lattice<'m> {
    pub fn new(factors: usize, monitor: &'m Monitor) -> Self {
        let unit = |row| (0..factors).map(|column| i128::from(row == column)).collect();
        Self {
            factors,
            rows: (0..factors).map(unit).collect(),
            weights: vec![1.0; factors],
            monitor,
        }
    }

    /// The modular factors that no vector tells apart, which belong to one true factor. `None`
    /// while these groups are too many to be the true factors themselves.
    pub fn groups(&self) -> Option<Vec<Vec<usize>>> {
        let mut groups = IndexMap::<Vec<i128>, Vec<usize>>::new();
        for factor in 0..self.factors {
            groups
                .entry(self.rows.iter().map(|row| row[factor]).collect())
                .or_default()
                .push(factor);
        }
        if groups.len() > self.rows.len() {
            return None;
        }
        Some(groups.into_values().collect())
    }

    /// Takes in `fractions` over `2^bits`, rounded down, whose true sums are within one unit of a
    /// multiple of that.
    pub fn feed(&mut self, fractions: &[i128], bits: u32) {
        let entry = |row: &Vec<i128>| {
            let products = row.iter().zip(fractions).map(|(a, b)| a.wrapping_mul(*b));
            products.fold(0, i128::wrapping_add) << (128 - bits) >> (128 - bits)
        };
        let entries: Vec<_> = self.rows.iter().map(entry).collect();
        let last_weight = 1.0 / (self.factors + 1) as f64;
        // A column that all vectors satisfy already would only raise the bound.
        if entries.iter().all(|entry| entry.unsigned_abs() < (self.factors as u128) << 8) {
            return;
        }
        let column = self.weights.len();
        for (row, entry) in self.rows.iter_mut().zip(entries) {
            row.push(entry);
        }
        self.rows.insert(0, [vec![0; column], vec![1 << bits]].concat());
        self.weights.push((-f64::from(bits)).exp2());
        while self.weights[column] < last_weight {
            self.weights[column] = (self.weights[column] * 2f64.powi(BITS_A_STEP)).min(last_weight);
            self.reduce();
            // A vector within the bound cannot use a last row that is further from the others.
            let bound = MARGIN * self.weights.len() as f64;
            let triangle = self.triangle();
            let is_near = |row: &Vec<f64>| row[row.len() - 1].powi(2) <= bound;
            self.rows.truncate(triangle.iter().rposition(is_near).map_or(1, |last| last + 1));
        }
    }

    /// Each row's coordinates in the orthonormal basis of Gram and Schmidt.
    fn triangle(&self) -> Vec<Vec<f64>> {
        let mut basis: Vec<Vec<f64>> = Vec::new();
        let coordinates = |row: &Vec<i128>| {
            self.monitor.check();
            let mut rest: Vec<_> =
                row.iter().zip(&self.weights).map(|(&a, w)| a as f64 * w).collect();
            let project = |unit: &Vec<f64>| {
                let share = dot(unit, &rest);
                for (entry, unit) in rest.iter_mut().zip(unit) {
                    *entry -= share * unit;
                }
                share
            };
            let mut coordinates: Vec<_> = basis.iter().map(project).collect();
            let length = dot(&rest, &rest).sqrt();
            basis.push(rest.into_iter().map(|entry| entry / length).collect());
            coordinates.push(length);
            coordinates
        };
        self.rows.iter().map(coordinates).collect()
    }

    /// Lenstra, Lenstra and Lovász's reduction, with a rotation to mend the triangle after a swap.
    fn reduce(&mut self) {
        let mut triangle = self.triangle();
        let mut row = 1;
        while row < self.rows.len() {
            self.monitor.check();
            let (upper, lower) = triangle.split_at_mut(row);
            let (earlier, later) = self.rows.split_at_mut(row);
            // Size reduction: the row loses the nearest whole multiple of each earlier one.
            for (pivot, (other, exact)) in upper.iter().zip(&*earlier).enumerate().rev() {
                if lower[0][pivot].abs() > 0.51 * other[pivot].abs() {
                    let times = (lower[0][pivot] / other[pivot]).round();
                    for (entry, other) in lower[0].iter_mut().zip(other) {
                        *entry -= times * other;
                    }
                    let times = i128::from(times as i64);
                    for (entry, other) in later[0].iter_mut().zip(exact) {
                        *entry = entry.wrapping_sub(times.wrapping_mul(*other));
                    }
                }
            }
            // Lovász's condition: a swap would not shorten the earlier row's new direction enough.
            let a = triangle[row][row - 1];
            let b = triangle[row][row];
            if a * a + b * b >= SWAP_BELOW * triangle[row - 1][row - 1].powi(2) {
                row += 1;
                continue;
            }
            let length = a.hypot(b);
            let cosine = a / length;
            let sine = b / length;
            triangle[row - 1].push(0.0);
            for coordinates in &mut triangle[row - 1..] {
                let x = coordinates[row - 1];
                let y = coordinates[row];
                coordinates[row - 1] = cosine * x + sine * y;
                coordinates[row] = cosine * y - sine * x;
            }
            triangle[row].pop();
            triangle.swap(row - 1, row);
            self.rows.swap(row - 1, row);
            row = (row - 1).max(1);
        }
    }
}

/// In four chains of additions, which the processor overlaps.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sums = [0.0; 4];
    for (a, b) in a.chunks(4).zip(b.chunks(4)) {
        for (sum, (a, b)) in sums.iter_mut().zip(a.iter().zip(b)) {
            *sum += a * b;
        }
    }
    sums.iter().sum()
}
