//! The irreducible factors of all the denominators, each found once (Abreu and others,
//! arXiv:1812.04586).
//!
//! Most are linear in one or two variables, and show as small rational roots along an axis. For any
//! other, the simplest output that has it is recovered alone, and its denominator is factored. A
//! factor's power in every output is then read from one axis, with no further probe.

use std::sync::Arc;

use num_rational::BigRational;
use num_traits::Zero;

use super::RATIONALS;
use super::axis::Axis;
use super::cleared::{Division, divided};
use crate::base::parallel;
use crate::blackbox::pointwise::polynomial_at;
use crate::blackbox::program::Program;
use crate::engine::factor;
use crate::engine::lift::elements::fraction_of_residue;
use crate::engine::methods::quotient;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::request::{INNER_ERROR_BITS, Options};
use crate::engine::run::state::Run;
use crate::field::Field;
use crate::field::word::WordField;
use crate::poly::Polynomial;
use crate::poly::factored::Factored;

/// A root counts as rational if its fraction leaves this many bits of the prime unused.
const ROOT_MARGIN: u64 = 26;
/// Beyond so many factors, each output that is recovered alone draws from all the primes anew.
const MANY_FACTORS: usize = 128;

/// Where the denominators' factors are divided out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DivideOut {
    /// Also from the numerators that they divide, which makes those smaller.
    BothSides,
    /// For a result that is multiplied out. Only a variable may then have a positive power.
    Denominators,
}

/// What is known of the outputs once the factors found so far are divided out.
pub struct FactorSearch<'a> {
    pub ring: &'a Probing<'a, WordField>,
    pub base: &'a [u64],
    pub axes: &'a [Axis],
    pub factors: Vec<Arc<Polynomial>>,
    /// For each output, the power of each factor in it.
    pub powers: Vec<Vec<i64>>,
    /// Along each axis, the part of the common denominator that the factors do not explain.
    unexplained: Vec<Vec<u64>>,
    divide_out: DivideOut,
}

/// How hard it is to recover an output alone. The order is that of the fields.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Difficulty {
    /// Of its denominator's unknown part, along the axis in question.
    unexplained_degree: i64,
    /// The sum of its degrees without the known factors.
    size: i64,
}

impl<'a> FactorSearch<'a> {
    pub fn new(
        ring: &'a Probing<WordField>,
        base: &'a [u64],
        axes: &'a [Axis],
        outputs: usize,
        divide_out: DivideOut,
    ) -> Self {
        let unexplained = axes.iter().map(|axis| axis.denominator.clone()).collect();
        let powers = vec![Vec::new(); outputs];
        Self { ring, base, axes, factors: Vec::new(), powers, unexplained, divide_out }
    }

    fn unexplained_degree(&self, variable: usize) -> usize {
        self.unexplained[variable].len() - 1
    }

    /// Whether every denominator is a product of the factors.
    pub fn is_complete(&self) -> bool {
        (0..self.axes.len()).all(|variable| self.unexplained_degree(variable) == 0)
    }

    /// Divides out the variables, and the factors that have small rational roots.
    pub fn find_linear_factors(&mut self, run: &mut Run) -> Attempt<()> {
        for variable in 0..self.axes.len() {
            self.add(run, self.binomial(variable, &BigRational::zero(), None))?;
        }
        // Modulo a Fourier prime a root such as 2^30 passes for a short fraction that it is not.
        if run.has_retried {
            return Ok(());
        }
        for variable in 0..self.axes.len() {
            if self.unexplained_degree(variable) == 0 {
                continue;
            }
            for root in self.ring.distinct_roots(&self.unexplained[variable], &mut run.random) {
                if let Some(factor) = self.factor_with_root(variable, root) {
                    self.add(run, factor)?;
                }
            }
        }
        Ok(())
    }

    /// A factor that makes the variable a small fraction, or such a multiple of a later variable.
    fn factor_with_root(&self, variable: usize, root: u64) -> Option<Polynomial> {
        let field = &self.ring.field;
        if let Some(fraction) = fraction_of_residue(field, &root, ROOT_MARGIN) {
            return Some(self.binomial(variable, &fraction, None));
        }
        for other in variable + 1..self.base.len() {
            let ratio = field.divide(&root, &self.base[other])?;
            if let Some(fraction) = fraction_of_residue(field, &ratio, ROOT_MARGIN) {
                return Some(self.binomial(variable, &fraction, Some(other)));
            }
        }
        None
    }

    /// The variable less `ratio` times a later one, or less `ratio`, with integer coefficients.
    fn binomial(&self, variable: usize, ratio: &BigRational, other: Option<usize>) -> Polynomial {
        let monomial = |variable: Option<usize>| {
            (0..self.base.len()).map(|index| i64::from(Some(index) == variable)).collect()
        };
        let mut terms = vec![(monomial(Some(variable)), ratio.denom().clone().into())];
        if !ratio.is_zero() {
            terms.push((monomial(other), (-ratio.numer()).into()));
        }
        Polynomial::from_terms(self.base.len(), terms)
    }

    /// Divides out an irreducible polynomial. It is kept only if some output has it.
    fn add(&mut self, run: &mut Run, factor: Polynomial) -> Attempt<()> {
        let ring = self.ring;
        let mut powers = None;
        for (axis, unexplained) in self.axes.iter().zip(&mut self.unexplained) {
            if axis.degree_of(&factor) == 0 {
                continue;
            }
            let section = axis.section(ring, self.base, &factor)?;
            // Every axis along which the factor moves would show the same powers.
            if powers.is_none() {
                powers = Some(axis.powers(ring, &section, &mut run.random));
            }
            while let (quotient, remainder) = ring.divide(unexplained, &section)
                && remainder.is_empty()
            {
                *unexplained = quotient;
            }
        }
        let mut powers = powers.expect("a factor is not constant");
        let is_variable = factor.len() == 1;
        if self.divide_out == DivideOut::Denominators && !is_variable {
            powers = powers.into_iter().map(|power| power.min(0)).collect();
        }
        if powers.iter().any(|&power| power != 0) {
            for (of_output, power) in self.powers.iter_mut().zip(powers) {
                of_output.push(power);
            }
            self.factors.push(Arc::new(factor));
        }
        Ok(())
    }

    /// Completes the search, one axis after another.
    pub fn find_other_factors(&mut self, run: &mut Run, program: &Program) -> Attempt<()> {
        for variable in 0..self.axes.len() {
            if self.unexplained_degree(variable) > 0 {
                self.explain_axis(run, program, variable)?;
            }
        }
        Ok(())
    }

    /// Recovers the easiest outputs alone, until the denominator along this axis is explained.
    fn explain_axis(&mut self, run: &mut Run, program: &Program, variable: usize) -> Attempt<()> {
        let axis = &self.axes[variable];
        let mut difficulties = self.difficulties(variable);
        while let degree @ 1.. = self.unexplained_degree(variable) {
            let outputs = 0..difficulties.len();
            let open = outputs.filter(|&output| difficulties[output].unexplained_degree > 0);
            let easiest =
                open.min_by_key(|&output| difficulties[output]).ok_or(Setback::Unlucky)?;
            let known = self.factors.len();
            self.add_factors_of_output(run, program, easiest)?;
            if self.unexplained_degree(variable) == degree {
                return Err(Setback::Unlucky); // The survey's prime shows a pole that is none.
            }
            // The new factors make other outputs easier. Their degrees tell by how much, with no gcd.
            for (index, factor) in self.factors.iter().enumerate().skip(known) {
                let along_axis = axis.degree_of(factor);
                let in_all: i64 = self.axes.iter().map(|axis| axis.degree_of(factor)).sum();
                for (difficulty, powers) in difficulties.iter_mut().zip(&self.powers) {
                    difficulty.unexplained_degree += along_axis * powers[index].min(0);
                    difficulty.size -= in_all * powers[index];
                }
            }
        }
        Ok(())
    }

    fn difficulties(&self, variable: usize) -> Vec<Difficulty> {
        let unexplained = &self.unexplained[variable];
        let degrees = self.degrees();
        parallel::map(degrees.len(), &|output| {
            // What an output's denominator lacks of the common one stands in its numerator.
            let lacking = self.ring.gcd(&self.axes[variable].numerators[output], unexplained);
            let unexplained_degree = (unexplained.len() - lacking.len()) as i64;
            Difficulty { unexplained_degree, size: degrees[output].iter().sum() }
        })
    }

    /// Recovers one output alone, for the factors of its denominator that are still unknown.
    fn add_factors_of_output(
        &mut self,
        run: &mut Run,
        program: &Program,
        output: usize,
    ) -> Attempt<()> {
        let powers = self.denominator_powers(output);
        let alone = divided(program, &self.factors, &[Division { output, powers: &powers }])?;
        // No prime is drawn twice, and hundreds of such steps would use up the smooth ones.
        let mut primes_set_aside = None;
        if self.factors.len() > MANY_FACTORS {
            primes_set_aside = Some(std::mem::take(&mut run.primes));
        }
        let found = run.silently(|run| quotient::rinterp(run, &RATIONALS, &alone));
        if let Some(primes) = primes_set_aside {
            run.primes = primes;
        }
        for (factor, _) in irreducible_factors(run, &found?[0].denominator)?.factors {
            if self.factors.contains(&factor) {
                continue;
            }
            // Modulo the prime, x - 2^30 has the root of the short fraction that was taken for it.
            // Both would be given that root's power, and the final check cannot see the factor
            // that this leaves above and below.
            if self.shares_a_root(&factor)? {
                return Err(Setback::Unlucky);
            }
            self.add(run, Arc::unwrap_or_clone(factor))?;
        }
        Ok(())
    }

    /// Whether a new factor has a root in common with a known one, along some axis.
    fn shares_a_root(&self, factor: &Polynomial) -> Attempt<bool> {
        for (axis, unexplained) in self.axes.iter().zip(&self.unexplained) {
            if axis.degree_of(factor) == 0 {
                continue;
            }
            let section = axis.section(self.ring, self.base, factor)?;
            let (explained, _) = self.ring.divide(&axis.denominator, unexplained);
            if self.ring.gcd(&explained, &section).len() > 1 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// An output's powers, with zero for those that are positive.
    pub fn denominator_powers(&self, output: usize) -> Vec<i64> {
        self.powers[output].iter().map(|&power| power.min(0)).collect()
    }

    /// For each output without the factors, its degree in each variable.
    pub fn degrees(&self) -> Vec<Vec<i64>> {
        let mut degrees = vec![Vec::new(); self.powers.len()];
        for axis in self.axes {
            let of_factors = Vec::from_iter(self.factors.iter().map(|f| axis.degree_of(f)));
            for (output, powers) in self.powers.iter().enumerate() {
                // The degree of a quotient is that of its numerator less that of its denominator.
                let whole = axis.numerators[output].len() as i64 - axis.denominator.len() as i64;
                let divided_out: i64 = powers.iter().zip(&of_factors).map(|(a, b)| a * b).sum();
                degrees[output].push(whole - divided_out);
            }
        }
        degrees
    }

    /// Divides the outputs' values at the base point by the factors. `None` if one is zero there.
    pub fn without_factors(&self, mut values: Vec<u64>) -> Option<Vec<u64>> {
        let field = &self.ring.field;
        for (index, factor) in self.factors.iter().enumerate() {
            let at_base = polynomial_at(factor, &self.ring.embedding, self.base)?;
            let inverse = field.inverse(&at_base)?;
            for (value, powers) in values.iter_mut().zip(&self.powers) {
                let base = if powers[index] > 0 { &inverse } else { &at_base };
                *value = field.mul(value, &field.power(base, powers[index].unsigned_abs()));
            }
        }
        Some(values)
    }
}

/// The factors over Q of a known polynomial. The command's final check covers them.
pub fn irreducible_factors(run: &mut Run, polynomial: &Polynomial) -> Attempt<Factored> {
    let options = Options {
        error_bits: INNER_ERROR_BITS,
        max_terms: run.options.max_terms,
        seed: Some(run.random.word()),
        ..Options::default()
    };
    Ok(factor::factor_polynomial(polynomial, &options, run.monitor)?.value)
}
