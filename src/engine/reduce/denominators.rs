//! The irreducible factors of all the denominators, each found once (Abreu and others,
//! arXiv:1812.04586).
//!
//! Most are linear in one or two variables, and show as small rational roots along an axis. For any
//! other, the simplest output that has it is recovered alone, and its denominator is factored.

use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Signed;

use super::RATIONALS;
use super::axis::Axis;
use super::table::{Factors, cleared};
use crate::base::parallel;
use crate::blackbox::pointwise::polynomial_at;
use crate::blackbox::program::Program;
use crate::engine::factor;
use crate::engine::methods::quotient;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::request::{INNER_ERROR_BITS, Options};
use crate::engine::run::state::Run;
use crate::field::word::WordField;
use crate::field::{Field, lift};
use crate::poly::Polynomial;
use crate::poly::factored::Factored;

/// A root counts as rational if its fraction leaves this many bits of the prime unused.
const ROOT_MARGIN: u64 = 26;
const MANY_FACTORS: usize = 128;

/// What is known of the outputs once the factors found so far are divided out.
pub struct Search<'a> {
    pub ring: &'a Probing<'a, WordField>,
    pub base: &'a [u64],
    axes: &'a [Axis],
    pub factors: Factors,
    /// For each output, the power of each factor in it.
    pub powers: Vec<Vec<i64>>,
    /// Along each axis, the part of the common denominator that is not explained.
    rests: Vec<Vec<u64>>,
    /// If not, only a variable may have a positive power.
    splits_numerators: bool,
}

impl<'a> Search<'a> {
    pub fn new(
        ring: &'a Probing<WordField>,
        base: &'a [u64],
        axes: &'a [Axis],
        outputs: usize,
        splits_numerators: bool,
    ) -> Self {
        let rests = axes.iter().map(|axis| axis.denominator.clone()).collect();
        let (factors, powers) = (Vec::new(), vec![Vec::new(); outputs]);
        Self { ring, base, axes, factors, powers, rests, splits_numerators }
    }

    /// Divides out the variables, and the factors that have small rational roots.
    pub fn find_linear_factors(&mut self, run: &mut Run) -> Attempt<()> {
        for variable in 0..self.axes.len() {
            self.add(run, self.linear(variable, &BigRational::default(), None))?;
        }
        // Modulo a Fourier prime a root such as 2^30 passes for a short fraction that it is not.
        let searched = if run.has_retried { 0 } else { self.axes.len() };
        for variable in 0..searched {
            if self.rests[variable].len() == 1 {
                continue;
            }
            for root in self.ring.distinct_roots(&self.rests[variable], &mut run.random) {
                if let Some(factor) = self.explain_root(variable, root) {
                    self.add(run, factor)?;
                }
            }
        }
        Ok(())
    }

    /// A factor that makes the variable a small fraction, or such a multiple of a later variable.
    fn explain_root(&self, variable: usize, root: u64) -> Option<Polynomial> {
        let field = &self.ring.field;
        let mut others = [None].into_iter().chain((variable + 1..self.base.len()).map(Some));
        others.find_map(|other| {
            let ratio = field.divide(&root, other.map_or(&1, |other| &self.base[other]))?;
            let ratio = lift::small_fraction(&ratio.into(), &field.prime().into(), ROOT_MARGIN)?;
            Some(self.linear(variable, &ratio, other))
        })
    }

    /// The variable less `ratio` times a later one, or less `ratio`, with integer coefficients.
    fn linear(&self, variable: usize, ratio: &BigRational, other: Option<usize>) -> Polynomial {
        let term = |variable: Option<usize>, coefficient: BigInt| {
            let exponents = (0..self.base.len()).map(|own| i64::from(Some(own) == variable));
            (coefficient.abs() > BigInt::ZERO).then(|| (exponents.collect(), coefficient.into()))
        };
        let terms = [term(Some(variable), ratio.denom().clone()), term(other, -ratio.numer())];
        Polynomial::from_terms(self.base.len(), terms.into_iter().flatten().collect())
    }

    fn add(&mut self, run: &mut Run, factor: Polynomial) -> Attempt<()> {
        let (ring, mut powers) = (self.ring, None);
        for (axis, rest) in self.axes.iter().zip(&mut self.rests) {
            if factor.exponent_range(axis.variable).1 == 0 {
                continue;
            }
            let section = axis.section(ring, self.base, &factor).ok_or(Setback::Unlucky)?;
            powers.get_or_insert_with(|| axis.powers(ring, &section, &mut run.random));
            while let (quotient, remainder) = ring.divide(rest, &section)
                && remainder.is_empty()
            {
                *rest = quotient;
            }
        }
        let mut powers = powers.expect("a factor is not constant");
        if !self.splits_numerators && factor.len() > 1 {
            powers.iter_mut().for_each(|power| *power = 0.min(*power));
        }
        if powers.iter().any(|&power| power != 0) {
            self.powers.iter_mut().zip(powers).for_each(|(own, power)| own.push(power));
            self.factors.push(Arc::new(factor));
        }
        Ok(())
    }

    pub fn is_complete(&self) -> bool {
        self.rests.iter().all(|rest| rest.len() == 1)
    }

    /// Finds all the other factors.
    pub fn complete(&mut self, run: &mut Run, program: &Program) -> Attempt<()> {
        while let Some(variable) = self.rests.iter().position(|rest| rest.len() > 1) {
            let (rest, degrees) = (&self.rests[variable], self.degrees());
            // For each output, the degree of its unexplained denominator, and its size.
            let mut left = parallel::map(degrees.len(), &|output| {
                let explained = self.ring.gcd(&self.axes[variable].numerators[output], rest).len();
                [(rest.len() - explained) as i64, degrees[output].iter().sum()]
            });
            while let length @ 2.. = self.rests[variable].len() {
                let open = (0..left.len()).filter(|&output| left[output][0] > 0);
                let (output, known) = (open.min_by_key(|&output| left[output]), self.factors.len());
                self.add_denominator(run, program, output.ok_or(Setback::Unlucky)?)?;
                if self.rests[variable].len() == length {
                    return Err(Setback::Unlucky);
                }
                for (index, factor) in self.factors.iter().enumerate().skip(known) {
                    let degree = |axis: &Axis| factor.exponent_range(axis.variable).1;
                    let (own, total) =
                        (degree(&self.axes[variable]), self.axes.iter().map(degree).sum::<i64>());
                    for ([unexplained, size], powers) in left.iter_mut().zip(&self.powers) {
                        *unexplained += own * powers[index].min(0);
                        *size -= total * powers[index];
                    }
                }
            }
        }
        Ok(())
    }

    /// Recovers one output alone, for the factors of its denominator that are still unknown.
    fn add_denominator(&mut self, run: &mut Run, program: &Program, output: usize) -> Attempt<()> {
        let below: Vec<_> = self.powers[output].iter().map(|&power| power.min(0)).collect();
        let alone = cleared(program, &self.factors, [(output, &below[..])])?;
        // No prime is drawn twice, and hundreds of such steps would use up the smooth ones.
        let own = (self.factors.len() > MANY_FACTORS).then(|| std::mem::take(&mut run.primes));
        let found = run.silently(|run| quotient::rinterp(run, &RATIONALS, &alone));
        if let Some(own) = own {
            run.primes = own;
        }
        for (factor, _) in irreducible_factors(run, &found?[0].denominator)?.factors {
            if !self.factors.contains(&factor) {
                self.admit_coprime(&factor)?;
                self.add(run, Arc::unwrap_or_clone(factor))?;
            }
        }
        Ok(())
    }

    /// It is bad luck if a new factor shares a root with a known one modulo the prime, as x - 2^30
    /// does with the short fraction that was taken for it. Both would be given that root's power,
    /// and the final check cannot see the factor that this leaves above and below.
    fn admit_coprime(&self, factor: &Polynomial) -> Attempt<()> {
        for (axis, rest) in self.axes.iter().zip(&self.rests) {
            if factor.exponent_range(axis.variable).1 == 0 {
                continue;
            }
            let section = axis.section(self.ring, self.base, factor).ok_or(Setback::Unlucky)?;
            let (explained, _) = self.ring.divide(&axis.denominator, rest);
            if self.ring.gcd(&explained, &section).len() > 1 {
                return Err(Setback::Unlucky);
            }
        }
        Ok(())
    }

    /// For each output without the factors, its degree in each variable.
    pub fn degrees(&self) -> Vec<Vec<i64>> {
        let along = |axis: &Axis| -> Vec<i64> {
            self.factors.iter().map(|factor| factor.exponent_range(axis.variable).1).collect()
        };
        let of_factors: Vec<_> = self.axes.iter().map(along).collect();
        let of_output = |(output, powers): (usize, &Vec<i64>)| {
            let degree = |(axis, of_factors): (&Axis, &Vec<i64>)| {
                let whole = axis.numerators[output].len() as i64 - axis.denominator.len() as i64;
                whole - powers.iter().zip(of_factors).map(|(a, b)| a * b).sum::<i64>()
            };
            self.axes.iter().zip(&of_factors).map(degree).collect()
        };
        self.powers.iter().enumerate().map(of_output).collect()
    }

    /// The outputs' values at the base point without the factors, given them with.
    pub fn cleared_values(&self, mut values: Vec<u64>) -> Option<Vec<u64>> {
        let field = &self.ring.field;
        for (index, factor) in self.factors.iter().enumerate() {
            let value = polynomial_at(factor, &self.ring.embedding, self.base)?;
            let bases = [value, field.inverse(&value)?];
            for (value, powers) in values.iter_mut().zip(&self.powers) {
                let (base, power) = (&bases[usize::from(powers[index] > 0)], powers[index]);
                *value = field.mul(value, &field.power(base, power.unsigned_abs()));
            }
        }
        Some(values)
    }
}

pub fn irreducible_factors(run: &mut Run, polynomial: &Polynomial) -> Attempt<Factored> {
    let (max_terms, seed) = (run.options.max_terms, Some(run.random.word()));
    let options = Options { error_bits: INNER_ERROR_BITS, max_terms, seed, ..Options::default() };
    Ok(factor::factor_polynomial(polynomial, &options, run.monitor)?.value)
}
