//! Which monomials each numerator may have: those within its degree in each variable, and within
//! its total degree in some sets of variables.
//!
//! Each bound is a linear form in the exponents with no negative coefficient. So the monomials
//! within them are closed under division, as the grid needs.

use std::ops::{ControlFlow, Range};

use super::axis::interpolate;
use super::denominators::FactorSearch;
use super::homogeneity::Homogeneity;
use crate::blackbox::probe::{Probe, Progression};
use crate::engine::run::error::Attempt;
use crate::engine::run::state::Run;
use crate::field::word::WordField;
use crate::field::{FiniteField, slices};
use crate::poly::layout::Span;

/// A monomial's exponents in the free variables, the first in the highest bits.
pub type Key = u64;

const DIGIT_BITS: usize = 9;
const MOST_FREE: usize = Key::BITS as usize / DIGIT_BITS;

pub struct Bounds {
    pub homogeneity: Option<Homogeneity>,
    /// The variables that some numerator depends on, but for the scale.
    pub free: Vec<usize>,
    /// Linear forms in the free variables' exponents. The first are the exponents themselves.
    forms: Vec<Vec<i64>>,
    /// For each output, the most that each form may be.
    pub limits: Vec<Vec<i64>>,
}

impl Bounds {
    /// From each numerator's degree in each variable, and each axis's slopes. `None` if there are
    /// too many variables for a key, or a degree is too high.
    pub fn new(search: &FactorSearch, degrees: &[Vec<i64>], slopes: &[Vec<u64>]) -> Option<Self> {
        let variables = slopes.len();
        let highest = highest_degrees(degrees, variables);
        let mut free = Vec::from_iter((0..variables).filter(|&variable| highest[variable] > 0));
        if free.len() > MOST_FREE + 1 {
            return None;
        }
        // A variable that is only in the denominators has a weight too, if there is time to try it.
        let weighted =
            if variables <= MOST_FREE + 1 { (0..variables).collect() } else { free.clone() };
        let homogeneity = Homogeneity::find(search, slopes, &weighted, &highest);
        if let Some(homogeneity) = &homogeneity {
            free.retain(|&variable| variable != homogeneity.scale);
        }
        // A digit must also hold the exponent after the highest, or a key's successor would carry.
        let fits = |&variable: &usize| highest[variable] + 1 < 1 << DIGIT_BITS;
        if free.len() > MOST_FREE || !free.iter().all(fits) {
            return None;
        }
        let limits = vec![Vec::new(); degrees.len()];
        let mut bounds = Self { homogeneity: None, free: free.clone(), forms: Vec::new(), limits };
        for &variable in &free {
            let form = free.iter().map(|&other| i64::from(other == variable)).collect();
            bounds.add(form, &Vec::from_iter(degrees.iter().map(|of_output| of_output[variable])));
        }
        if let Some(Homogeneity { weights, degrees, .. }) = &homogeneity {
            // The scale's exponent makes up the degree, and cannot be negative.
            bounds.add(free.iter().map(|&variable| weights[variable]).collect(), degrees);
        }
        bounds.homogeneity = homogeneity;
        Some(bounds)
    }

    /// Adds a form, with its limit for each output.
    fn add(&mut self, form: Vec<i64>, limits: &[i64]) {
        self.forms.push(form);
        for (of_output, &limit) in self.limits.iter_mut().zip(limits) {
            of_output.push(limit);
        }
    }

    /// Probes for the total degree in all the free variables, and in all but each one.
    pub fn tighten(
        &mut self,
        run: &mut Run,
        search: &FactorSearch,
        numerators: &dyn Probe<WordField>,
    ) -> Attempt<()> {
        let field = &search.ring.field;
        // The last round leaves no variable out.
        for left_out in 0..=self.free.len() {
            let form = Vec::from_iter((0..self.free.len()).map(|j| i64::from(j != left_out)));
            if self.forms.contains(&form) {
                continue;
            }
            // Where the chosen variables are all scaled by z, the degree in z is their total degree.
            let step = field.random_unit(&mut run.random);
            let mut ratio = vec![1; search.base.len()];
            for (index, &variable) in self.free.iter().enumerate() {
                if index != left_out {
                    ratio[variable] = step;
                }
            }
            let at_most = |limits: &Vec<i64>| limits.iter().zip(&form).map(|(a, b)| a * b).sum();
            let count = self.limits.iter().map(at_most).max().unwrap_or(0i64) as usize + 1;
            let line = Progression { first: search.base.to_vec(), ratio };
            let values = numerators.along(&line, count)?;
            let nodes = slices::progression(field, &1, &step, count);
            let sections = interpolate(search.ring, &nodes, &vec![1; count], &values)?;
            self.add(form, &Vec::from_iter(sections.iter().map(|dense| dense.len() as i64 - 1)));
        }
        Ok(())
    }

    fn digit_shift(&self, index: usize) -> usize {
        DIGIT_BITS * (self.free.len() - 1 - index)
    }

    /// The key of the free variable at this position.
    pub fn unit(&self, index: usize) -> Key {
        1 << self.digit_shift(index)
    }

    /// A monomial's exponent in the free variable at this position.
    pub fn exponent(&self, key: Key, index: usize) -> usize {
        (key >> self.digit_shift(index)) as usize % (1 << DIGIT_BITS)
    }

    /// How many monomials are within the limits; `None` if more than `most`.
    pub fn count(&self, limits: &[i64], most: usize) -> Option<usize> {
        let mut count = 0;
        let flow = self.visit(0, 0, &mut limits.to_vec(), &mut |keys| {
            count += (keys.end - keys.start) as usize;
            if count > most { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        if flow.is_break() { None } else { Some(count) }
    }

    /// The monomials within the limits, rising.
    pub fn keys(&self, limits: &[i64]) -> Vec<Key> {
        let mut all = Vec::new();
        let _ = self.visit(0, 0, &mut limits.to_vec(), &mut |keys| {
            all.extend(keys);
            ControlFlow::Continue(())
        });
        all
    }

    /// Hands over the monomials that are `prefix` in the variables before `index`, a line along the
    /// last variable at a time. `room` is what the prefix leaves of each limit.
    fn visit(
        &self,
        index: usize,
        prefix: Key,
        room: &mut [i64],
        deliver: &mut dyn FnMut(Range<Key>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        // Each form that holds this variable caps its exponent.
        let cap = |(room, form): (&i64, &Vec<i64>)| room.checked_div(*form.get(index)?);
        let count = room.iter().zip(&self.forms).filter_map(cap).min().unwrap_or(0).max(0) + 1;
        if index + 1 >= self.free.len() {
            return deliver(prefix..prefix + count as Key);
        }
        let spend = |room: &mut [i64], times: i64| {
            for (room, form) in room.iter_mut().zip(&self.forms) {
                *room -= times * form[index];
            }
        };
        for exponent in 0..count as Key {
            self.visit(index + 1, prefix + exponent * self.unit(index), room, deliver)?;
            spend(room, 1);
        }
        spend(room, -count);
        ControlFlow::Continue(())
    }
}

/// For each variable, the highest of the outputs' degrees in it.
pub fn highest_degrees(degrees: &[Vec<i64>], variables: usize) -> Vec<i64> {
    let mut highest = vec![0; variables];
    for of_output in degrees {
        for (highest, &degree) in highest.iter_mut().zip(of_output) {
            *highest = degree.max(*highest);
        }
    }
    highest
}

/// For each variable, all the exponents from zero to its degree.
pub fn spans_up_to(degrees: &[i64]) -> Vec<Span> {
    degrees.iter().map(|&high| Span { low: 0, high, stride: high.min(1) }).collect()
}
