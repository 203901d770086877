//! The points (2^i, 3^i, 5^i, ...) of the methods in characteristic zero.
//!
//! The exact values there grow by about the same number of bits at each point, and a run whose
//! values would grow out of reach is refused. A program's degree tells their growth beforehand,
//! while that of a hidden box is measured as it is probed.

use std::ops::Range;

use num_bigint::BigInt;

use super::bounds::{refuse_excessive_work, too_many_probes, total_degree_bound};
use super::points::{Outputs, Powers, Sequence, Spacing};
use crate::blackbox::bounds::spans;
use crate::blackbox::graph::MAX_CONSTANT_BITS;
use crate::blackbox::probe::Embedding;
use crate::blackbox::program::Program;
use crate::engine::run::error::EngineError;
use crate::engine::run::state::Run;
use crate::field::Field;
use crate::field::exact::ExactField;
use crate::field::primes::first_primes;

/// The fractions a and b of a number a + b sqrt(d). Over the rationals, b is zero.
pub type Exact = <ExactField as Field>::Elem;

/// The bits of all exact values together.
const MOST_STORED_BITS: f64 = (1u64 << 35) as f64;
/// A hidden box is measured at so many points before a run goes on.
const MEASURED_POINTS: usize = 4;

/// The size of the longest output at one point.
#[derive(Clone, Copy)]
struct Measurement {
    index: usize,
    bits: u64,
}

pub struct ExactPoints<'a> {
    pub powers: Powers<'a, ExactField>,
    /// The bits that a value gains when the first coordinate doubles.
    growth: f64,
    first_measurement: Option<Measurement>,
}

impl<'a> ExactPoints<'a> {
    pub fn of_primes(run: &Run, program: &'a Program) -> Self {
        let field = ExactField::new(program.ground.radicand());
        let primes = first_primes(program.variables().len());
        let bases: Vec<_> = primes.into_iter().map(|p| field.integer(&BigInt::from(p))).collect();
        let degree = if program.is_hidden() {
            1.0
        } else if let Some(spans) = spans::spans(program, run.monitor) {
            spans.iter().map(|span| (span.high.max(0) - span.low.min(0)) as f64).sum()
        } else {
            total_degree_bound(program)
        };
        // The n-th prime is about n ln n, and no monomial grows faster than its power.
        let variables = bases.len() as f64;
        let growth = degree * (variables * (variables + 2.0).ln() + 1.0).log2();
        let powers = Powers::new(program, Embedding { generator: field.root(), field }, bases);
        Self { powers, growth, first_measurement: None }
    }

    /// How often the first coordinate has doubled at this index.
    fn doublings(&self, index: usize) -> f64 {
        match self.powers.spacing {
            Spacing::Geometric => index as f64,
            Spacing::Counting => (index as f64 + 1.0).log2(),
        }
    }

    /// Fails if the values at the first `probes` points are too long to hold or to compute.
    pub fn refuse_if_out_of_reach(&self, run: &Run, probes: usize) -> Result<(), EngineError> {
        let bits = self.growth * self.doublings(probes);
        if bits > MAX_CONSTANT_BITS as f64 || bits * probes as f64 > MOST_STORED_BITS {
            let detail = format!(" whose exact values have up to {bits:.1e} bits");
            return Err(too_many_probes(run, probes as f64, &detail));
        }
        // Toom and Cook's product of n words takes about n^1.5 operations.
        let product_cost = (1.0 + bits / 64.0).powf(1.5);
        refuse_excessive_work(run, self.powers.program, probes as f64, product_cost)
    }

    /// The outputs at each of these points, or `None` at a pole, in a run of `planned` probes.
    pub fn probe(
        &mut self,
        run: &mut Run,
        indices: Range<usize>,
        planned: usize,
    ) -> Result<Vec<Option<Outputs<ExactField>>>, EngineError> {
        // A hidden box's first few values come alone, so that their growth can stop the rest.
        let is_hidden = self.powers.program.is_hidden();
        let measured = if is_hidden { MEASURED_POINTS } else { 0 };
        let middle = measured.clamp(indices.start, indices.end);
        let mut values = Vec::new();
        for part in [indices.start..middle, middle..indices.end] {
            if !part.is_empty() {
                self.refuse_if_out_of_reach(run, planned)?;
                values.extend(self.powers.probe(run, part)?);
            }
            if is_hidden {
                self.measure_growth(indices.start, &values);
            }
        }
        Ok(values)
    }

    fn measure_growth(&mut self, start: usize, values: &[Option<Outputs<ExactField>>]) {
        for (index, outputs) in (start..).zip(values) {
            let Some(outputs) = outputs else { continue };
            let parts = outputs.as_flattened().iter().filter(|part| part.numer().bits() > 0);
            let Some(bits) = parts.map(|x| x.numer().bits() + x.denom().bits()).max() else {
                continue;
            };
            let first = *self.first_measurement.get_or_insert(Measurement { index, bits });
            if index > first.index {
                let doublings = self.doublings(index) - self.doublings(first.index);
                self.growth = (bits.saturating_sub(first.bits) as f64 / doublings).max(1.0);
            }
        }
    }

    /// The outputs at the first `count` consecutive points that are no poles.
    pub fn sequence(
        &mut self,
        run: &mut Run,
        count: usize,
    ) -> Result<Sequence<Outputs<ExactField>>, EngineError> {
        Sequence::require(run.method, count, &mut |indices| self.probe(run, indices, count))
    }
}
