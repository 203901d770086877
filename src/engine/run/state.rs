//! The state of one command: its options, its randomness and its accounts.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::budget::Budget;
use super::error::{Attempt, EngineError, Halt, Setback};
use super::explain::Step;
use super::outcome::Certainty;
use super::request::{Method, Options};
use super::site::Site;
use crate::base::journal::Journal;
use crate::base::monitor::Monitor;
use crate::blackbox::program::Program;
use crate::field::ground::Galois;
use crate::field::primes::FourierPrimes;
use crate::field::random::Random;

/// Bad luck has a chance of one in thousands, so this many failures in a row are no chance.
const ATTEMPTS: usize = 8;
/// After this many, a coefficient may be a multiple of all the fastest primes, which are few.
const NARROW_ATTEMPTS: usize = 2;

/// Each variable's coordinates over the prime field; in characteristic zero, one integer.
pub type Point = Vec<Vec<num_bigint::BigUint>>;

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
    /// Those in force, the outermost first.
    pub(super) budgets: Vec<Budget>,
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
            budgets: Vec::new(),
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
            budgets: self.budgets.clone(),
            ..*self
        }
    }

    /// Runs work whose steps would only distract from the method's.
    pub fn silently<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let explains = std::mem::replace(&mut self.options.explain, false);
        let steps = std::mem::take(&mut self.steps);
        let result = work(self);
        self.options.explain = explains;
        self.steps = steps;
        result
    }

    /// Runs `work` under other options than the user's.
    pub fn with_options<T>(&mut self, options: Options, work: impl FnOnce(&mut Self) -> T) -> T {
        let users_options = std::mem::replace(&mut self.options, options);
        let result = work(self);
        self.options = users_options;
        result
    }

    /// Whether a checkpoint already holds probes. Only the method that asked for them meets them
    /// again, so `auto` must not change to another.
    pub fn is_resumed(&self) -> bool {
        self.journal.as_ref().is_some_and(|journal| journal.holds_probes())
    }

    pub fn probes(&self) -> u64 {
        self.monitor.progress().probes
    }

    /// The extension of this degree over the prime field, built once for the whole run.
    pub fn extension(&mut self, galois: &Galois, degree: usize) -> Site {
        self.extensions
            .entry(degree)
            .or_insert_with(|| Site::fast(galois, degree, self.monitor))
            .clone()
    }

    /// Repeats `attempt` for as long as it fails by bad luck, up to a few times.
    pub fn retrying<T>(&mut self, attempt: impl Fn(&mut Self) -> Attempt<T>) -> Result<T, Halt> {
        for failures in 0..ATTEMPTS {
            if failures >= NARROW_ATTEMPTS {
                self.primes.widen();
            }
            self.is_last_attempt = failures + 1 == ATTEMPTS;
            match attempt(self) {
                Ok(value) => return Ok(value),
                Err(Setback::Fatal(error)) => return Err(Halt::Failed(error)),
                Err(Setback::OverBudget(overrun)) => return Err(Halt::OverBudget(overrun)),
                Err(Setback::Unlucky) => self.has_retried = true,
            }
            self.step("auto", || "A random choice was bad, so the method starts again.".into());
        }
        if self.is_external {
            return Err(EngineError::NoFit { attempts: ATTEMPTS }.into());
        }
        Err(EngineError::Unlucky { attempts: ATTEMPTS }.into())
    }
}
