//! The points of the methods in characteristic zero, and the refusal of a run whose exact values
//! would grow out of reach. A program tells their growth beforehand; a hidden box's is measured.

use std::ops::Range;

use num_bigint::BigInt;

use super::points::{Outputs, Powers, Table, admit_work, hopeless, weight, window};
use crate::blackbox::bounds::spans;
use crate::blackbox::graph::MAX_CONSTANT_BITS;
use crate::blackbox::probe::Embedding;
use crate::blackbox::program::Program;
use crate::engine::run::request::EngineError;
use crate::engine::run::state::Run;
use crate::field::Field;
use crate::field::exact::ExactField;
use crate::field::primes::first_primes;

pub type Exact = <ExactField as Field>::Elem;

/// The bits of all exact values together.
const MOST_STORED_BITS: f64 = (1u64 << 35) as f64;
/// A hidden box is measured at so many points before a run goes on.
const MEASURED_POINTS: usize = 4;

pub struct ExactPoints<'a> {
    pub powers: Powers<'a, ExactField>,
    /// The bits that a value gains when the first coordinate doubles.
    growth: f64,
    /// The index and the bits of a hidden box's first value.
    first: Option<(usize, u64)>,
}

impl<'a> ExactPoints<'a> {
    /// The points (2^i, 3^i, 5^i, ...).
    pub fn of_primes(run: &Run, program: &'a Program) -> Self {
        let field = ExactField::new(program.ground.radicand());
        let bases = first_primes(program.variables().len());
        let bases: Vec<_> = bases.into_iter().map(|p| field.integer(&BigInt::from(p))).collect();
        let degree = match spans::spans(program, run.monitor) {
            _ if program.is_hidden() => 1.0,
            Some(spans) => {
                spans.iter().map(|span| (span.high.max(0) - span.low.min(0)) as f64).sum()
            }
            None => weight(program),
        };
        let variables = bases.len() as f64;
        let growth = degree * (variables * (variables + 2.0).ln() + 1.0).log2();
        let powers = Powers::new(program, Embedding { generator: field.root(), field }, bases);
        Self { powers, growth, first: None }
    }

    /// How often the first coordinate has doubled at this index.
    fn doublings(&self, index: usize) -> f64 {
        if self.powers.counts_up { (index as f64 + 1.0).log2() } else { index as f64 }
    }

    /// Refuses if the values at the first `probes` points are out of reach.
    pub fn admit(&self, run: &Run, probes: usize) -> Result<(), EngineError> {
        let bits = self.growth * self.doublings(probes);
        if bits > MAX_CONSTANT_BITS as f64 || bits * probes as f64 > MOST_STORED_BITS {
            let detail = format!(" whose exact values have up to {bits:.1e} bits");
            return Err(hopeless(run, probes as f64, &detail));
        }
        admit_work(run, self.powers.program, probes as f64, (1.0 + bits / 64.0).powf(1.5))
    }

    /// Probes as a part of a run that plans so many probes.
    pub fn probe(
        &mut self,
        run: &mut Run,
        indices: Range<usize>,
        planned: usize,
    ) -> Result<Vec<Outputs<ExactField>>, EngineError> {
        let is_hidden = self.powers.program.is_hidden();
        let middle = if is_hidden { MEASURED_POINTS } else { 0 }.clamp(indices.start, indices.end);
        let mut values = Vec::new();
        for part in [indices.start..middle, middle..indices.end] {
            if !part.is_empty() {
                self.admit(run, planned)?;
                values.extend(self.powers.probe(run, part)?);
            }
            if is_hidden {
                self.measure(indices.start, &values);
            }
        }
        Ok(values)
    }

    fn measure(&mut self, start: usize, values: &[Outputs<ExactField>]) {
        for (index, outputs) in (start..).zip(values) {
            let parts = outputs.iter().flatten().flatten().filter(|x| x.numer().bits() > 0);
            let Some(bits) = parts.map(|x| x.numer().bits() + x.denom().bits()).max() else {
                continue;
            };
            let (first, first_bits) = *self.first.get_or_insert((index, bits));
            if index > first {
                let doublings = self.doublings(index) - self.doublings(first);
                self.growth = (bits.saturating_sub(first_bits) as f64 / doublings).max(1.0);
            }
        }
    }

    /// Where the first `count` consecutive points that are no poles start, and the values there.
    pub fn window(
        &mut self,
        run: &mut Run,
        count: usize,
    ) -> Result<(usize, Table<ExactField>), EngineError> {
        window(run.method, count, |indices| self.probe(run, indices, count))
    }
}
