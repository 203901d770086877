//! Weights under which all the outputs are homogeneous, as they are in the masses and momenta.
//!
//! By Euler's theorem, f is homogeneous of degree d for the weights w when the sum of the
//! w_j x_j (df/dx_j)/f is d. The survey gives those slopes at the base point, where the sum is a
//! random residue for any other weights. So all small weights can be tried with no probe.

use super::denominators::FactorSearch;
use crate::field::Field;
use crate::field::word::WordField;

/// A variable has the dimension of a mass or of its square, or none.
const WEIGHTS: usize = 3;
/// A residue of less than this size is taken for a degree.
const HIGHEST_DEGREE: u64 = 1 << 16;

pub struct Homogeneity {
    /// Of each variable.
    pub weights: Vec<i64>,
    /// A variable of weight one. It is set to one, and its exponents follow from the others'.
    pub scale: usize,
    /// Of each numerator.
    pub degrees: Vec<i64>,
}

impl Homogeneity {
    /// Tries all weights for the `candidates`. For each variable, `slopes` has every output's slope
    /// along it, and `highest` the highest degree of a numerator in it.
    pub fn find(
        search: &FactorSearch,
        slopes: &[Vec<u64>],
        candidates: &[usize],
        highest: &[i64],
    ) -> Option<Self> {
        // The weights are the digits of a counter.
        for counter in 1..WEIGHTS.pow(candidates.len() as u32) {
            let mut weights = vec![0; slopes.len()];
            for (&variable, place) in candidates.iter().zip(0..) {
                weights[variable] = (counter / WEIGHTS.pow(place) % WEIGHTS) as i64;
            }
            // Setting the variable of the highest degree to one shrinks the grid the most.
            let scales = candidates.iter().filter(|&&j| weights[j] == 1 && highest[j] > 0);
            let Some(&scale) = scales.max_by_key(|&&j| highest[j]) else { continue };
            let Some(mut degrees) = euler_degrees(&search.ring.field, slopes, &weights) else {
                continue;
            };
            // A factor of a homogeneous polynomial is homogeneous, so any term tells its degree.
            for (index, factor) in search.factors.iter().enumerate() {
                let of_factor: i64 = factor.exponents(0).zip(&weights).map(|(e, w)| e * w).sum();
                for (degree, powers) in degrees.iter_mut().zip(&search.powers) {
                    *degree -= of_factor * powers[index];
                }
            }
            return Some(Self { weights, scale, degrees });
        }
        None
    }
}

/// Each output's degree, if all are homogeneous for these weights.
fn euler_degrees(field: &WordField, slopes: &[Vec<u64>], weights: &[i64]) -> Option<Vec<i64>> {
    let mut degrees = Vec::new();
    for output in 0..slopes[0].len() {
        // The sum starts high, since a quotient's degree may be negative.
        let mut sum = HIGHEST_DEGREE;
        for (&weight, along_axis) in weights.iter().zip(slopes) {
            sum = field.add(&sum, &field.mul(&(weight as u64), &along_axis[output]));
        }
        if sum >= 2 * HIGHEST_DEGREE {
            return None;
        }
        degrees.push(sum as i64 - HIGHEST_DEGREE as i64);
    }
    Some(degrees)
}
