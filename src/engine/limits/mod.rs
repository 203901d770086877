//! Stopping a request that cannot be met, before it takes the time or the memory.
//!
//! Every refusal here rests on a proven lower bound, on the terms or on one coefficient's length.

mod coefficients;
mod facts;
mod heights;
pub mod matchings;
mod surds;
pub mod term_counts;

use crate::base::memory;
use crate::blackbox::bounds::size::Size;
use crate::blackbox::program::Program;
use crate::engine::run::error::{EngineError, Halt};
use crate::engine::run::state::Run;
use crate::poly::coefficient::Coefficient;
use term_counts::least_sizes;

/// Refuses a box whose structure proves that its result is too large.
pub fn refuse_if_too_large(run: &Run, program: &Program) -> Result<(), Halt> {
    if program.is_hidden() {
        return Ok(());
    }
    if !is_modest(run, program) {
        refuse_too_many_terms(run, program)?;
    }
    if coefficients::has_long_coefficient(program, run.monitor) {
        return Err(EngineError::CoefficientTooLarge.into());
    }
    Ok(())
}

fn refuse_too_many_terms(run: &Run, program: &Program) -> Result<(), Halt> {
    let sizes = least_sizes(program, run.monitor);
    for size in &sizes {
        run.enforce_total_terms((size.terms / (1.0 + ROUNDING)).ceil() as u64)?;
    }
    let bytes_a_term = (size_of::<Coefficient>() + size_of::<u64>()) as f64;
    let bytes: f64 = sizes.iter().map(|size| size.terms * bytes_a_term + size.bits / 8.0).sum();
    memory::claim(bytes as usize);
    Ok(())
}

/// Whether the degrees leave room for so few terms that no bound is worth proving.
fn is_modest(run: &Run, program: &Program) -> bool {
    const MOST_TERMS: u64 = 1 << 22;
    let Size { numerator, denominator } = Size::of_program(program).0;
    let degree = numerator.0.max(denominator.0).exp2();
    let monomials = choices(degree.ceil(), program.variables().len().max(2) as f64);
    monomials * program.outputs().len() as f64 <= run.most_terms().min(MOST_TERMS) as f64
}

/// The share by which a count in floating point may be too high.
const ROUNDING: f64 = 1e-12;

/// Counts stop here, so that their sums and products stay finite.
pub const COUNTLESS: f64 = 1e100;

/// The ways to choose `a` things among `a + b`.
pub fn choices(a: f64, b: f64) -> f64 {
    let fewer = a.min(b);
    let more = a.max(b);
    let mut count = 1.0;
    for step in (1..).map(f64::from).take_while(|&step| step <= fewer) {
        count = count * (more + step) / step;
        if count >= COUNTLESS {
            return COUNTLESS;
        }
    }
    count
}
