//! The check that a factor which is called irreducible over a number field is so.
//!
//! That rests on the exact factors of a class on its starting line. But the class there is lifted
//! from its residues modulo foreseeable primes, and may only be congruent to the true one. The
//! product of the factors cannot show this, so each factor is held to the line modulo fresh primes.

use num_bigint::{BigInt, BigUint};

use super::polynomials::degree_in;
use crate::blackbox::graph::Graph;
use crate::blackbox::probe::Embedding;
use crate::blackbox::program::Program;
use crate::engine::check::trials::{Trials, unforeseeable};
use crate::engine::lift::elements::image_of;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::{Point, Run};
use crate::engine::survey::section::polynomial_along_axis;
use crate::field::galois::with_field;
use crate::field::ground::Ground;
use crate::field::{FiniteField, slices};
use crate::poly::Polynomial;
use crate::poly::dense::Dense;

/// These checks are many, so each gets this many bits less of the allowed error.
const SHARE_BITS: f64 = 20.0;

/// What a class is taken to be along an axis through a point of integers.
pub struct ExactLine {
    pub point: Point,
    pub axis: usize,
    pub radicand: Option<BigInt>,
    /// In one variable.
    pub product: Polynomial,
}

impl ExactLine {
    /// Fails unless each factor keeps its degree on the line, and there divides the product. It
    /// asks no probe.
    pub fn confirm(&self, run: &Run, factors: &[Polynomial]) -> Attempt<()> {
        // The trials need a program only for its field.
        let ground = self.radicand.clone().map_or(Ground::Rationals, Ground::Quadratic);
        let mut graph = Graph::default();
        let zero = graph.integer(0);
        let program = Program::compile(&graph, &[zero], &ground).expect("it holds no root");
        let mut fresh = Run::new(&program, &run.options, run.monitor);
        fresh.random = unforeseeable()?;

        // A remainder's length grows with the degree, and with the length of the coordinates.
        let bits = self.point.iter().flatten().map(BigUint::bits).max().unwrap_or(1);
        let growth = 2 * bits * degree_in(&self.product, 0) as u64;
        let mut claims: Vec<_> = factors.iter().map(|factor| (factor, None)).collect();
        claims.push((&self.product, None));
        let error_bits = f64::from(run.options.error_bits) + SHARE_BITS;
        let trials = Trials::weighing(&program, &claims, error_bits, growth.isqrt() + 1);
        for _ in 0..trials.rounds {
            let site = trials.site(&mut fresh);
            for factor in factors {
                run.monitor.check();
                let divides = with_field!(&site.field, field => {
                    self.is_multiple_of(&site.embedding(field), factor)
                });
                if divides != Some(true) {
                    return Err(Setback::Unlucky);
                }
            }
        }
        Ok(())
    }

    /// `None` if the prime divides a denominator.
    fn is_multiple_of<F: FiniteField>(
        &self,
        embedding: &Embedding<F>,
        factor: &Polynomial,
    ) -> Option<bool> {
        let field = &embedding.field;
        let divisor = on_axis(embedding, factor, &Trials::located(field, &self.point), self.axis)?;
        let mut remainder = on_axis(embedding, &self.product, &[field.one()], 0)?;
        // Long division shares no code with the fast arithmetic that found the factors.
        let (leading, lower) = divisor.split_last()?;
        let scale = field.neg(&field.inverse(leading)?);
        while remainder.len() > lower.len() {
            let times = field.mul(&remainder.pop()?, &scale);
            let start = remainder.len() - lower.len();
            slices::add_multiple(field, &mut remainder[start..], &times, lower);
        }
        let keeps_degree = lower.len() as i64 == degree_in(factor, self.axis);
        Some(keeps_degree && remainder.iter().all(|coefficient| field.is_zero(coefficient)))
    }
}

fn on_axis<F: FiniteField>(
    embedding: &Embedding<F>,
    polynomial: &Polynomial,
    point: &[F::Elem],
    axis: usize,
) -> Option<Dense<F>> {
    let field = &embedding.field;
    polynomial_along_axis(field, &image_of(embedding, polynomial)?, point, axis).to_dense(field)
}
