//! Many quotients that share their factors: their final check, and their form in a checkpoint.

use std::sync::Arc;

use num_bigint::BigUint;
use num_rational::BigRational;
use num_traits::Zero;

use super::RATIONALS;
use super::cleared::{Division, divided_nodes};
use crate::base::parallel;
use crate::base::wire::Wire;
use crate::blackbox::graph::BuildError;
use crate::blackbox::program::Program;
use crate::engine::check;
use crate::engine::command::checkpoint::Finished;
use crate::engine::lift::content::split_content;
use crate::engine::lift::elements::image_of;
use crate::engine::run::domain::Domain;
use crate::engine::run::error::{EngineError, Halt};
use crate::engine::run::state::Run;
use crate::engine::survey::section::polynomial_along_axes;
use crate::field::{FiniteField, lift};
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::factored::Factored;

/// Each output is its numerator times powers of the factors.
#[derive(Default)]
pub struct FactoredTable {
    /// Irreducible, each with coprime integer coefficients of which the first is positive.
    pub factors: Vec<Arc<Polynomial>>,
    /// For each output, the power of each factor. It is negative in a denominator.
    pub powers: Vec<Vec<i64>>,
    pub numerators: Vec<Numerator>,
}

/// What is left of an output without the factors.
pub struct Numerator {
    /// It is not zero.
    pub unit: BigRational,
    /// With coprime integer coefficients, of which the first is positive.
    pub primitive: Polynomial,
}

impl Numerator {
    /// Any polynomial over Q that is not zero.
    pub fn of(polynomial: Polynomial) -> Self {
        let (unit, primitive) = split_content(polynomial);
        Self { unit, primitive }
    }

    /// A polynomial with integer coefficients that is not zero, over a denominator.
    pub fn of_integers(polynomial: Polynomial, denominator: BigUint) -> Self {
        let (content, primitive) = split_content(polynomial);
        let (content, _) = content.into_raw();
        Self { unit: lift::reduced(content, denominator.into()), primitive }
    }
}

impl FactoredTable {
    /// Adds an output, and those factors of its denominator that are new.
    pub fn push(&mut self, mut numerator: Numerator, denominator: &Factored) {
        let mut powers = vec![0; self.factors.len()];
        for (factor, power) in &denominator.factors {
            if let Some(index) = self.factors.iter().position(|known| known == factor) {
                powers[index] = -power;
                continue;
            }
            self.factors.push(factor.clone());
            powers.push(-power);
            for earlier in &mut self.powers {
                earlier.push(0);
            }
        }
        numerator.unit /= denominator.unit.rational_part();
        self.numerators.push(numerator);
        self.powers.push(powers);
    }

    /// The final check: each output, over its factors and its unit, is its primitive polynomial.
    pub fn is_confirmed(&self, run: &mut Run, program: &Program) -> Result<bool, EngineError> {
        let primitive_parts =
            self.primitive_parts(program).map_err(|_| EngineError::CoefficientTooLarge)?;
        let mut claims = Vec::with_capacity(self.numerators.len());
        for numerator in &self.numerators {
            claims.push((&numerator.primitive, None));
        }
        check::confirm(run, &primitive_parts, &claims)
    }

    fn primitive_parts(&self, program: &Program) -> Result<Program, BuildError> {
        let mut graph = program.graph.clone();
        let divisions = Division::of_all(&self.powers);
        let mut nodes = divided_nodes(program, &mut graph, &self.factors, &divisions)?;
        for (node, numerator) in nodes.iter_mut().zip(&self.numerators) {
            let scale = graph.constant(numerator.unit.recip())?;
            *node = graph.product(vec![scale, *node])?;
        }
        Ok(program.derive(graph, nodes))
    }

    /// Whether no factor of a denominator divides its numerator, which the final check cannot see.
    /// A divisor stays one along any axis and modulo any prime, so bad luck errs towards `false`.
    pub fn is_in_lowest_terms(&self, run: &mut Run, variables: usize) -> bool {
        let ring = RATIONALS.probing(run);
        let point = ring.field.random_units(&mut run.random, variables);
        let along_axes = |polynomial: &Polynomial| {
            let image = image_of(&ring.embedding, polynomial)?;
            Some(polynomial_along_axes(&ring.field, &image, &point))
        };
        // One axis is enough for each factor.
        let mut divisors = Vec::new();
        for factor in &self.factors {
            match along_axes(factor).and_then(|mut sections| sections.pop()) {
                Some(axis_and_section) => divisors.push(axis_and_section),
                None => return false,
            }
        }
        let is_lowest = |output: usize| {
            ring.monitor.check();
            let Some(sections) = along_axes(&self.numerators[output].primitive) else {
                return false;
            };
            let divides = |(axis, divisor): &_| {
                let Some((_, section)) = sections.iter().find(|(other, _)| other == axis) else {
                    return false;
                };
                section.exact_quotient(&ring, divisor, usize::MAX).is_some()
            };
            let mut factors = divisors.iter().zip(&self.powers[output]);
            !factors.any(|(divisor, &power)| power < 0 && divides(divisor))
        };
        !parallel::map(self.numerators.len(), &is_lowest).contains(&false)
    }

    /// Refuses numerators beyond the limits on terms and degrees.
    pub fn enforce_limits(&self, run: &Run, program: &Program) -> Result<(), Halt> {
        run.enforce_term_limits(self.numerators.iter().map(|numerator| numerator.primitive.len()))?;
        for numerator in &self.numerators {
            run.enforce_limits(program, &numerator.primitive)?;
        }
        Ok(())
    }

    /// Each output with the small factors of its numerator, the rest of that, and its denominator.
    pub fn into_products(self) -> Vec<Factored> {
        // Sorted once into the order in which they are shown, each with its number for a power.
        let numbered = self.factors.iter().cloned().zip(1..).collect();
        let sorted = Factored::collected(Coefficient::Small(1), numbered).factors;
        let mut products = Vec::with_capacity(self.numerators.len());
        for (powers, numerator) in self.powers.iter().zip(self.numerators) {
            let mut factors = Vec::new();
            let mut denominator = Vec::new();
            for (factor, number) in &sorted {
                match powers[*number as usize - 1] {
                    0 => {}
                    power @ 1.. => factors.push((factor.clone(), power)),
                    power => denominator.push((factor.clone(), power)),
                }
            }
            if !numerator.primitive.is_constant() {
                factors.push((Arc::new(numerator.primitive), 1));
            }
            factors.append(&mut denominator);
            products.push(Factored { unit: numerator.unit.into(), factors });
        }
        products
    }
}

impl Finished for FactoredTable {
    const COMMAND: &str = "reduce";

    fn confirm(&self, run: &mut Run, program: &Program) -> Result<Option<bool>, Halt> {
        self.enforce_limits(run, program)?;
        if !self.is_confirmed(run, program)? {
            return Ok(Some(false));
        }
        // Checkpoints exist whose tables have a false factor above and below.
        if !self.is_in_lowest_terms(run, program.variables().len()) {
            return Ok(None);
        }
        Ok(Some(true))
    }
}

impl Wire for FactoredTable {
    fn put(&self, out: &mut Vec<u8>) {
        self.factors.len().put(out);
        for factor in &self.factors {
            factor.put(out);
        }
        self.powers.put(out);
        for Numerator { unit, primitive } in &self.numerators {
            unit.put(out);
            primitive.put(out);
        }
    }

    fn take(input: &mut &[u8]) -> Option<Self> {
        let factors = Vec::take(input)?.into_iter().map(Arc::new).collect();
        let powers: Vec<Vec<i64>> = Wire::take(input)?;
        let mut numerators = Vec::with_capacity(powers.len());
        for _ in &powers {
            let unit = BigRational::take(input)?;
            if unit.is_zero() {
                return None;
            }
            numerators.push(Numerator { unit, primitive: Wire::take(input)? });
        }
        Some(Self { factors, powers, numerators })
    }
}
