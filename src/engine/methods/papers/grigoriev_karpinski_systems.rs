//! The basis and the recursion step of Grigoriev and Karpinski's §3, modulo one prime.
//!
//! For a box f = P/Q, they find which monomials P and Q have in a block of variables. The basis
//! step interpolates a quotient in one variable. The recursion step joins two blocks: it takes the
//! products of their monomials as candidates, solves the linear system P = f Q for the candidates'
//! coefficients, and keeps those that are not zero.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::monomials::Monomial;
use super::points::Outputs;
use super::products;
use crate::blackbox::evaluator::evaluate_all;
use crate::blackbox::program::Program;
use crate::engine::run::domain::Probing;
use crate::engine::run::explain::list;
use crate::engine::run::state::Run;
use crate::field::Field;
use crate::field::matrix::Echelon;
use crate::field::primes::first_primes;
use crate::field::word::WordField;
use crate::poly::dense::tree::Vandermonde;
use crate::poly::notation::Speller;
use crate::poly::side::{Side, Sides};

/// Beyond so many points, an interpolation in one variable is too large.
const MOST_NODES: usize = 1 << 15;
/// Beyond so many candidates, a block's linear system is too large.
const MOST_UNKNOWNS: usize = 1 << 12;

/// The monomials of a numerator and of a denominator, in the variables of a block.
pub type Supports = Sides<Vec<Monomial>>;

/// Why no monomials or coefficients were found.
pub enum SearchFailure {
    /// The fixed point or the prime is bad, and another may do.
    BadPoint,
    /// A numerator or a denominator has more monomials in some block than the bound allows.
    TooManyTerms,
    /// No quotient within the bound on the degree fits in some variable.
    DegreeTooHigh,
}

/// An output's value where a block's variables have these coordinates.
struct Sample {
    coordinates: Vec<u64>,
    value: u64,
}

/// The box modulo one prime, at points whose coordinates are powers of 2, 3, 5, ...
pub struct ModularBox<'a> {
    program: &'a Program,
    ring: &'a Probing<'a, WordField>,
    term_bound: usize,
    bases: Vec<u64>,
    /// The variables outside a block are fixed at this power of their bases.
    fixed_exponent: usize,
    /// The outputs at each point so far, or `None` at a pole.
    probed: FxHashMap<Vec<u64>, Option<Outputs<WordField>>>,
}

impl<'a> ModularBox<'a> {
    pub fn new(
        program: &'a Program,
        ring: &'a Probing<WordField>,
        term_bound: usize,
        fixed_exponent: usize,
    ) -> Self {
        let bases = first_primes(program.variables().len());
        Self { program, ring, term_bound, bases, fixed_exponent, probed: FxHashMap::default() }
    }

    /// An output's monomials in the block's variables. It costs a linear system in up to 2T^2
    /// unknowns for each variable.
    pub fn supports(
        &mut self,
        run: &mut Run,
        block: Range<usize>,
        output: usize,
    ) -> Result<Supports, SearchFailure> {
        let supports = if block.len() == 1 {
            let most_nodes = match run.options.degree {
                Some(degree) => 2 * degree.min(MOST_NODES as u64) as usize + 1,
                None => MOST_NODES,
            };
            self.basis_step(block.start, output, most_nodes)?
        } else {
            self.recursion_step(run, &block, output)?
        };
        explain_supports(run, &self.program.variables()[block], &supports);
        if supports.numerator.len().max(supports.denominator.len()) > self.term_bound {
            return Err(SearchFailure::TooManyTerms);
        }
        if supports.denominator.is_empty() {
            return Err(SearchFailure::BadPoint);
        }
        Ok(supports)
    }

    /// The powers of one variable in the quotient of least degrees that fits with points to spare.
    fn basis_step(
        &mut self,
        variable: usize,
        output: usize,
        most_nodes: usize,
    ) -> Result<Supports, SearchFailure> {
        // A fit by chance makes a bad attempt, so each attempt asks for one more spare point.
        let spare = 1 + self.fixed_exponent;
        let block = variable..variable + 1;
        let mut count = 4;
        loop {
            let samples = self.samples(&block, output, count.min(most_nodes) + spare)?;
            let nodes: Vec<_> = samples.iter().map(|sample| sample.coordinates[0]).collect();
            let values: Vec<_> = samples.iter().map(|sample| sample.value).collect();
            let solver = Vandermonde::new(self.ring, &nodes).ok_or(SearchFailure::BadPoint)?;
            if let Some([p, q]) = solver.interpolate_quotient(self.ring, &values, spare) {
                return Ok(Sides::new(univariate_support(&p), univariate_support(&q)));
            }
            if count >= most_nodes {
                return Err(SearchFailure::DegreeTooHigh);
            }
            count *= 2;
        }
    }

    /// Those products of the monomials of the block's halves that the linear system keeps.
    fn recursion_step(
        &mut self,
        run: &mut Run,
        block: &Range<usize>,
        output: usize,
    ) -> Result<Supports, SearchFailure> {
        // A box with no variables has no halves, and only the monomial 1.
        let mut candidates = Supports::new(vec![Vec::new()], vec![Vec::new()]);
        if !block.is_empty() {
            let middle = block.start.midpoint(block.end);
            let left = self.supports(run, block.start..middle, output)?;
            let right = self.supports(run, middle..block.end, output)?;
            for side in Side::BOTH {
                candidates[side] = products(&left[side], &right[side]).collect();
            }
        }
        let coefficients = self.solve(block, output, &candidates)?;
        let mut supports = Supports::default();
        for side in Side::BOTH {
            for (monomial, &coefficient) in candidates[side].iter().zip(&coefficients[side]) {
                if coefficient != 0 {
                    supports[side].push(monomial.clone());
                }
            }
        }
        Ok(supports)
    }

    /// The coefficients of these monomials in all variables, where the denominator's first is one.
    pub fn coefficients(
        &mut self,
        output: usize,
        supports: &Supports,
    ) -> Result<Sides<Vec<u64>>, SearchFailure> {
        let solution = self.solve(&(0..self.bases.len()), output, supports)?;
        let field = &self.ring.field;
        let scale = field.inverse(&solution.denominator[0]).ok_or(SearchFailure::BadPoint)?;
        Ok(solution.map(|side| side.iter().map(|c| field.mul(c, &scale)).collect()))
    }

    /// The coefficients of these candidates for which P = f Q, if they are unique up to a factor.
    fn solve(
        &mut self,
        block: &Range<usize>,
        output: usize,
        candidates: &Supports,
    ) -> Result<Sides<Vec<u64>>, SearchFailure> {
        let field = &self.ring.field;
        let unknowns = candidates.numerator.len() + candidates.denominator.len();
        if unknowns > MOST_UNKNOWNS {
            return Err(SearchFailure::BadPoint);
        }
        let mut equations = unknowns + 1;
        loop {
            let samples = self.samples(block, output, equations)?;
            let rows = samples.iter().map(|sample| equation(field, candidates, sample)).collect();
            let echelon = Echelon::new(field, rows, unknowns, self.ring.monitor);
            let is_free = |column: &usize| echelon.pivots.binary_search(column).is_err();
            let free_columns: Vec<_> = (0..unknowns).filter(is_free).collect();
            if let [free] = free_columns[..] {
                let mut numerator = echelon.combination(field, unknowns, free);
                numerator[free] = field.small(-1);
                let denominator = numerator.split_off(candidates.numerator.len());
                return Ok(Sides::new(numerator, denominator));
            }
            // T equations for each unknown leave only true solutions, so more would not help.
            if free_columns.is_empty() || equations >= self.term_bound.saturating_mul(unknowns) {
                return Err(SearchFailure::BadPoint);
            }
            equations *= 2;
        }
    }

    /// The output at the first `count` points that are no poles. No point is probed twice.
    fn samples(
        &mut self,
        block: &Range<usize>,
        output: usize,
        count: usize,
    ) -> Result<Vec<Sample>, SearchFailure> {
        let mut samples = Vec::new();
        let mut next = 0;
        while samples.len() < count {
            if next > 2 * count + 8 + self.fixed_exponent {
                return Err(SearchFailure::BadPoint); // The fixed variables may lie on a pole.
            }
            let exponents = next..next + count - samples.len();
            next = exponents.end;
            let points: Vec<_> = exponents.map(|exponent| self.point(block, exponent)).collect();
            let mut fresh = points.clone();
            fresh.retain(|point| !self.probed.contains_key(point));
            let values =
                evaluate_all(self.program, &self.ring.embedding, &fresh, self.ring.monitor);
            self.probed.extend(fresh.into_iter().zip(values));
            for point in points {
                if let Some(outputs) = &self.probed[&point] {
                    let coordinates = point[block.clone()].to_vec();
                    samples.push(Sample { coordinates, value: outputs[output] });
                }
            }
        }
        Ok(samples)
    }

    /// The block's variables at this power of their bases, and the others at the fixed one.
    fn point(&self, block: &Range<usize>, exponent: usize) -> Vec<u64> {
        let mut point = Vec::with_capacity(self.bases.len());
        for (variable, base) in self.bases.iter().enumerate() {
            let exponent = if block.contains(&variable) { exponent } else { self.fixed_exponent };
            point.push(self.ring.field.power(base, exponent as u64));
        }
        point
    }
}

/// The row of P - f Q = 0 at one sample: the numerator's candidates, and then the denominator's.
fn equation(field: &WordField, candidates: &Supports, sample: &Sample) -> Vec<u64> {
    let scales = Sides::new(1, field.neg(&sample.value));
    let mut row = Vec::with_capacity(candidates.numerator.len() + candidates.denominator.len());
    for side in Side::BOTH {
        for monomial in &candidates[side] {
            let mut entry = scales[side];
            for (coordinate, &exponent) in sample.coordinates.iter().zip(monomial) {
                entry = field.mul(&entry, &field.power(coordinate, exponent as u64));
            }
            row.push(entry);
        }
    }
    row
}

fn univariate_support(coefficients: &[u64]) -> Vec<Monomial> {
    let exponents = (0..coefficients.len()).filter(|&exponent| coefficients[exponent] != 0);
    exponents.map(|exponent| vec![exponent as i64]).collect()
}

fn explain_supports(run: &mut Run, names: &[String], supports: &Supports) {
    let source = if names.len() == 1 {
        "Grigoriev and Karpinski, §3, basis"
    } else {
        "Grigoriev and Karpinski, §3, recursion step"
    };
    run.step(source, || {
        let speller = Speller::plain(names, &Default::default());
        let Sides { numerator, denominator } =
            supports.as_ref().map(|side| list(side, |m| speller.monomial(m.iter().copied())));
        let names = list(names, String::clone);
        format!("In {names}: the numerator has {numerator}; the denominator has {denominator}.")
    });
}
