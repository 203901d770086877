//! Which monomials each numerator may have: those within its degree in each variable, and within
//! its total degree in some sets of variables.
//!
//! If the outputs are homogeneous, as they are in the masses and momenta, one variable is only a
//! scale. It is set to one, and its exponents follow from the others'.

use super::axis::interpolate;
use super::denominators::Search;
use crate::blackbox::probe::{Probe, Progression};
use crate::engine::run::error::Attempt;
use crate::engine::run::state::Run;
use crate::field::word::WordField;
use crate::field::{Field, FiniteField, slices};

/// A monomial's exponents in the free variables, the first in the highest bits.
pub type Key = u64;

const DIGIT_BITS: usize = 9;
const MOST_FREE: usize = Key::BITS as usize / DIGIT_BITS;
/// A variable has the dimension of a mass or of its square, or none.
const WEIGHTS: usize = 3;
/// A residue below this is taken for a degree of homogeneity.
const HIGHEST_DEGREE: u64 = 1 << 16;

/// The outputs are homogeneous when the variables have these weights.
pub struct Scale {
    pub weights: Vec<i64>,
    /// Its weight is one.
    pub variable: usize,
    /// Of each numerator.
    pub degrees: Vec<i64>,
}

pub struct Bounds {
    pub scale: Option<Scale>,
    /// The variables that some numerator depends on, but for the scale.
    pub free: Vec<usize>,
    /// Sums of multiples of the free variables' exponents, the first being the exponents themselves.
    sums: Vec<Vec<i64>>,
    /// For each output, the most that each sum may be.
    pub limits: Vec<Vec<i64>>,
}

impl Scale {
    /// By Euler's theorem, from each output's logarithmic derivative along each axis.
    fn find(
        search: &Search,
        slopes: &[Vec<u64>],
        active: &[usize],
        highest: &[i64],
    ) -> Option<Self> {
        let (field, outputs) = (&search.ring.field, search.powers.len());
        let weights_of = |number: usize| {
            let mut weights = vec![0; slopes.len()];
            for (&variable, place) in active.iter().zip(0..) {
                weights[variable] = (number / WEIGHTS.pow(place) % WEIGHTS) as i64;
            }
            weights
        };
        let degree = |weights: &[i64], output: usize| {
            let term =
                |(weight, slopes): (&i64, &Vec<u64>)| field.mul(&(*weight as u64), &slopes[output]);
            let terms = weights.iter().zip(slopes).map(term);
            let raised = terms.fold(HIGHEST_DEGREE, |sum, term| field.add(&sum, &term));
            (raised < 2 * HIGHEST_DEGREE).then(|| raised as i64 - HIGHEST_DEGREE as i64)
        };
        let (weights, variable, mut degrees) =
            (1..WEIGHTS.pow(active.len() as u32)).map(weights_of).find_map(|weights| {
                let fit =
                    active.iter().copied().filter(|&own| weights[own] == 1 && highest[own] > 0);
                let variable = fit.max_by_key(|&own| highest[own])?;
                let degrees = (0..outputs).map(|output| degree(&weights, output));
                let degrees = degrees.collect::<Option<Vec<_>>>()?;
                Some((weights, variable, degrees))
            })?;
        for (index, factor) in search.factors.iter().enumerate() {
            let own: i64 = factor.exponents(0).zip(&weights).map(|(a, b)| a * b).sum();
            degrees
                .iter_mut()
                .zip(&search.powers)
                .for_each(|(sum, powers)| *sum -= own * powers[index]);
        }
        Some(Self { weights, variable, degrees })
    }
}

impl Bounds {
    /// `None` if there are too many variables, or a degree is too high.
    pub fn new(search: &Search, degrees: &[Vec<i64>], slopes: &[Vec<u64>]) -> Option<Self> {
        let highest = |variable: usize| degrees.iter().map(|own| own[variable]).max().unwrap_or(0);
        let highest: Vec<_> = (0..slopes.len()).map(highest).collect();
        let mut free: Vec<_> =
            (0..slopes.len()).filter(|&variable| highest[variable] > 0).collect();
        (free.len() <= MOST_FREE + 1).then_some(())?;
        // A variable that is only in the denominators has a weight too.
        let active =
            if slopes.len() <= MOST_FREE + 1 { (0..slopes.len()).collect() } else { free.clone() };
        let scale = Scale::find(search, slopes, &active, &highest);
        free.retain(|&variable| scale.as_ref().is_none_or(|scale| scale.variable != variable));
        let fits = |&variable: &usize| highest[variable] + 1 < 1 << DIGIT_BITS;
        (free.len() <= MOST_FREE && free.iter().all(fits)).then_some(())?;
        let unit = |&own: &usize| free.iter().map(|&other| i64::from(other == own)).collect();
        let sums = free.iter().map(unit).collect();
        let limits = degrees.iter().map(|own| free.iter().map(|&j| own[j]).collect()).collect();
        let mut bounds = Self { scale: None, free, sums, limits };
        if let Some(scale) = &scale {
            let weights = bounds.free.iter().map(|&variable| scale.weights[variable]).collect();
            bounds.add(weights, &scale.degrees);
        }
        Some(Self { scale, ..bounds })
    }

    fn add(&mut self, sum: Vec<i64>, limits: &[i64]) {
        self.sums.push(sum);
        self.limits.iter_mut().zip(limits).for_each(|(own, &limit)| own.push(limit));
    }

    /// Probes for the total degree in all the free variables, and in all but each one.
    pub fn tighten(
        &mut self,
        run: &mut Run,
        search: &Search,
        numerators: &dyn Probe<WordField>,
    ) -> Attempt<()> {
        let (ring, field, free) = (search.ring, &search.ring.field, self.free.len());
        for left_out in 0..=free {
            let sum: Vec<_> = (0..free).map(|index| i64::from(index != left_out)).collect();
            if self.sums.contains(&sum) {
                continue;
            }
            let total = |own: &Vec<i64>| own.iter().zip(&sum).map(|(a, b)| a * b).sum::<i64>();
            let count = self.limits.iter().map(total).max().unwrap_or(0) as usize + 1;
            let (step, mut ratio) =
                (field.random_unit(&mut run.random), vec![1; search.base.len()]);
            let moving = self.free.iter().zip(&sum).filter(|pair| *pair.1 == 1);
            moving.for_each(|pair| ratio[*pair.0] = step);
            let values =
                numerators.along(&Progression { first: search.base.to_vec(), ratio }, count)?;
            let nodes = slices::progression(field, &1, &step, count);
            let found = interpolate(ring, &nodes, &vec![1; count], &values)?;
            self.add(sum, &Vec::from_iter(found.iter().map(|own| own.len() as i64 - 1)));
        }
        Ok(())
    }

    /// The key of the free variable at this position.
    pub fn unit(&self, index: usize) -> Key {
        1 << (DIGIT_BITS * (self.free.len() - 1 - index))
    }

    pub fn exponent(&self, key: Key, index: usize) -> usize {
        (key >> (DIGIT_BITS * (self.free.len() - 1 - index))) as usize % (1 << DIGIT_BITS)
    }

    /// How many monomials are within the limits; `None` if more than `most`.
    pub fn count(&self, limits: &[i64], most: usize) -> Option<usize> {
        let mut count = 0;
        self.visit(0, 0, &mut limits.to_vec(), &mut |run| {
            count += (run.end - run.start) as usize;
            (count <= most).then_some(())
        })?;
        Some(count)
    }

    /// The monomials within the limits, rising.
    pub fn keys(&self, limits: &[i64]) -> Vec<Key> {
        let mut keys = Vec::new();
        self.visit(0, 0, &mut limits.to_vec(), &mut |run| {
            keys.extend(run);
            Some(())
        });
        keys
    }

    /// Hands over each run of monomials that share `prefix` in the variables before `index`.
    fn visit(
        &self,
        index: usize,
        prefix: Key,
        room: &mut [i64],
        deliver: &mut dyn FnMut(std::ops::Range<Key>) -> Option<()>,
    ) -> Option<()> {
        let most = |(room, sum): (&i64, &Vec<i64>)| room.checked_div(*sum.get(index)?);
        let count = room.iter().zip(&self.sums).filter_map(most).min().unwrap_or(0).max(0) + 1;
        if index + 1 >= self.free.len() {
            return deliver(prefix..prefix + count as Key);
        }
        let spend = |room: &mut [i64], times: i64| {
            room.iter_mut().zip(&self.sums).for_each(|(room, sum)| *room -= times * sum[index]);
        };
        for exponent in 0..count as Key {
            self.visit(index + 1, prefix + exponent * self.unit(index), room, deliver)?;
            spend(room, 1);
        }
        spend(room, -count);
        Some(())
    }
}
