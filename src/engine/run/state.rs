//! The state of one command: its options, its randomness and its accounts.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::explain::Step;
use super::request::{Certainty, EngineError, Method, Options};
use super::site::Site;
use crate::base::journal::Journal;
use crate::base::monitor::Monitor;
use crate::blackbox::graph::MAX_DEGREE;
use crate::blackbox::probe::ProbeError;
use crate::blackbox::program::Program;
use crate::field::ground::Galois;
use crate::field::primes::FourierPrimes;
use crate::field::random::Random;
use crate::poly::Polynomial;

/// Bad luck has a chance of one in thousands, so this many failures in a row are no chance.
const ATTEMPTS: usize = 8;
/// After this many, a coefficient may be a multiple of all the fastest primes, which are few.
const NARROW_ATTEMPTS: usize = 2;

/// Each variable's coordinates over the prime field; in characteristic zero, one integer.
pub type Point = Vec<Vec<num_bigint::BigUint>>;

/// Why an attempt ended without a result.
#[derive(Debug)]
pub enum Setback {
    /// A random choice was bad, and others may do.
    Unlucky,
    Fatal(EngineError),
}

pub type Attempt<T> = Result<T, Setback>;

impl From<EngineError> for Setback {
    fn from(error: EngineError) -> Self {
        Self::Fatal(error)
    }
}

impl From<ProbeError> for Setback {
    fn from(error: ProbeError) -> Self {
        match error {
            ProbeError::Pole(_) => Self::Unlucky,
        }
    }
}

pub struct Run<'a> {
    pub options: Options,
    pub monitor: &'a Monitor,
    pub random: Random,
    pub primes: FourierPrimes,
    /// The method to report.
    pub method: Method,
    pub certainty: Certainty,
    /// Evaluations made by the final check, and the candidates it has judged.
    pub checks: u64,
    pub candidates: u64,
    pub steps: Vec<Step>,
    /// Whether the box asks another program, which may be no rational function at all.
    pub is_external: bool,
    /// Whether an attempt has failed, after which no shortcut that guesses is taken.
    pub has_retried: bool,
    /// Whether no attempt follows this one, so that a setback had better name its cause.
    pub is_last_attempt: bool,
    /// Where a candidate last differed from another program.
    pub refutation: Option<(Site, Point)>,
    /// Whether other ranks share the probes.
    pub has_ranks: bool,
    pub journal: Option<Arc<Journal>>,
    /// With more terms than this, interpolation gives way to `expand`.
    pub enough_terms: Option<u64>,
    /// The extensions of the user's finite field that have been built, by degree.
    extensions: FxHashMap<usize, Site>,
}

impl<'a> Run<'a> {
    pub fn new(program: &Program, options: &Options, monitor: &'a Monitor) -> Self {
        Self {
            options: options.clone(),
            monitor,
            random: Random::new(options.seed.unwrap_or_else(|| program.fingerprint())),
            primes: FourierPrimes::default(),
            method: options.method,
            certainty: Certainty::ErrorBits(options.error_bits),
            checks: 0,
            candidates: 0,
            steps: Vec::new(),
            is_external: program.sources().next().is_some(),
            has_retried: false,
            is_last_attempt: false,
            refutation: None,
            has_ranks: program.services.has_ranks(),
            enough_terms: None,
            journal: program.services.journal.clone(),
            extensions: FxHashMap::default(),
        }
    }

    /// A run for probing beside this one. It has random choices of its own, and explains nothing.
    pub fn fork(&mut self) -> Self {
        Self {
            options: Options { explain: false, ..self.options.clone() },
            random: Random::new(self.random.word()),
            primes: FourierPrimes::default(),
            steps: Vec::new(),
            refutation: None,
            extensions: FxHashMap::default(),
            journal: self.journal.clone(),
            ..*self
        }
    }

    /// Runs work whose steps would only distract from the method's.
    pub fn silently<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let own =
            (std::mem::replace(&mut self.options.explain, false), std::mem::take(&mut self.steps));
        let result = work(self);
        (self.options.explain, self.steps) = own;
        result
    }

    pub fn probes(&self) -> u64 {
        self.monitor.progress().probes
    }

    pub fn extension(&mut self, galois: &Galois, degree: usize) -> Site {
        self.extensions
            .entry(degree)
            .or_insert_with(|| Site::fast(galois, degree, self.monitor))
            .clone()
    }

    pub fn retrying<T>(
        &mut self,
        attempt: impl Fn(&mut Self) -> Attempt<T>,
    ) -> Result<T, EngineError> {
        for failures in 0..ATTEMPTS {
            if failures >= NARROW_ATTEMPTS {
                self.primes.widen();
            }
            self.is_last_attempt = failures + 1 == ATTEMPTS;
            match attempt(self) {
                Ok(value) => return Ok(value),
                Err(Setback::Fatal(error)) => return Err(error),
                Err(Setback::Unlucky) => self.has_retried = true,
            }
            self.step("auto", || "A random choice was bad, so the method starts again.".into());
        }
        Err(match self.is_external {
            true => EngineError::NoFit { attempts: ATTEMPTS },
            false => EngineError::Unlucky { attempts: ATTEMPTS },
        })
    }

    /// Refuses once the outputs are known to have at least these many terms.
    pub fn admit_terms(&self, counts: impl IntoIterator<Item = usize>) -> Result<(), EngineError> {
        let mut total = 0;
        for count in counts.into_iter().map(|count| count as u64) {
            total += count;
            if let Some(bound) = self.options.terms.filter(|&bound| count > bound) {
                return Err(EngineError::TermBoundTooSmall { bound });
            }
        }
        // A denominator of one does not count.
        if total.saturating_sub(1) > self.options.max_terms {
            return Err(EngineError::TooManyTerms { limit: self.options.max_terms });
        }
        self.expect_terms(total)
    }

    /// Gives way to `expand` if the outputs seem to have enough terms for it.
    pub fn expect_terms(&self, count: u64) -> Result<(), EngineError> {
        let passed = self.enough_terms.filter(|&limit| count > limit);
        passed.map_or(Ok(()), |limit| Err(EngineError::TooManyTerms { limit }))
    }

    /// Refuses a variable's degree if it is beyond the limit or the user's bound.
    pub fn admit_degree(&self, variable: &str, degree: u64) -> Result<(), EngineError> {
        let variable = variable.to_owned();
        match self.options.degree {
            Some(bound) if degree > bound => {
                Err(EngineError::DegreeBoundTooSmall { bound, variable, degree })
            }
            _ if degree > MAX_DEGREE => Err(EngineError::DegreeTooLarge { variable }),
            _ => Ok(()),
        }
    }

    pub fn admit_result(&self, program: &Program, result: &Polynomial) -> Result<(), EngineError> {
        self.admit_terms([result.len()])?;
        if result.len() as u64 > self.options.max_terms {
            return Err(EngineError::TooManyTerms { limit: self.options.max_terms });
        }
        let spans = program.variables().iter().zip(result.layout().spans());
        for (variable, (name, span)) in spans.enumerate() {
            if self.admit_degree(name, span.high.max(-span.low) as u64).is_err() {
                let (low, high) = result.exponent_range(variable);
                self.admit_degree(name, high.max(-low) as u64)?;
            }
        }
        Ok(())
    }
}
