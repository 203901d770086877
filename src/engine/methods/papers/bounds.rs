//! What the deterministic methods must know before they probe: the range of each variable's
//! exponents, and that the run can finish at all.

use super::unfit;
use crate::blackbox::bounds::size::Size;
use crate::blackbox::bounds::spans;
use crate::blackbox::program::Program;
use crate::engine::run::error::EngineError;
use crate::engine::run::state::Run;

/// A run of more word operations than this would take days.
const MOST_WORK: f64 = 1e14;
/// What a probe is taken to cost at least, in operations of the field.
const LEAST_PROBE_COST: f64 = 20.0;
/// No run with a higher degree could finish.
const HIGHEST_DEGREE: u64 = 1 << 40;

/// The exponents that a variable may have.
#[derive(Clone, Copy)]
pub struct ExponentRange {
    pub low: i64,
    /// The highest less the lowest.
    pub width: u64,
}

impl ExponentRange {
    fn between(low: i64, high: i64) -> Self {
        Self { low, width: (high - low) as u64 }
    }
}

/// Whose exponents are bounded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    /// The box, which is taken to be a polynomial.
    Polynomial,
    /// Its numerator, as a zero test needs.
    Numerator,
}

/// A range for each variable. It comes from the user's bound on the degree, which holds for
/// negative exponents too, and from the structure of a box that is not hidden.
pub fn exponent_ranges(
    run: &Run,
    program: &Program,
    subject: Subject,
) -> Result<Vec<ExponentRange>, EngineError> {
    let given_degree = run.options.degree.map(|degree| degree.min(HIGHEST_DEGREE) as i64);
    let mut spans = spans::spans(program, run.monitor);
    if spans.is_none() && subject == Subject::Polynomial {
        spans = spans::spans_if_exact(program, run.monitor);
    }
    if let Some(spans) = spans {
        let mut ranges = Vec::new();
        for span in spans {
            ranges.push(match given_degree {
                Some(degree) => ExponentRange::between(span.low.clamp(-degree, 0), degree),
                None => ExponentRange::between(span.low.min(0), span.high.max(0)),
            });
        }
        return Ok(ranges);
    }
    // The box may divide by any variable, so each range has room on both sides of zero.
    let degree = match given_degree {
        Some(degree) => degree,
        None if program.is_hidden() || total_degree_bound(program) > HIGHEST_DEGREE as f64 => {
            let reason = "over a finite field it needs a bound on the degree: add `, degree = D`";
            return Err(unfit(run.method, reason));
        }
        None => total_degree_bound(program) as i64,
    };
    Ok(vec![ExponentRange::between(-degree, degree); program.variables().len()])
}

/// A bound on the total degree of a numerator and of a denominator, for a box that is not hidden.
pub fn total_degree_bound(program: &Program) -> f64 {
    let size = Size::of_program(program).0;
    size.numerator.0.max(size.denominator.0).exp2().ceil()
}

/// Fails if so many probes cannot finish, when an operation in the field costs so many on words.
pub fn refuse_excessive_work(
    run: &Run,
    program: &Program,
    probes: f64,
    operation_cost: f64,
) -> Result<(), EngineError> {
    let probe_cost = if program.is_hidden() { 0.0 } else { program.pointwise_cost() };
    if probes * operation_cost * (probe_cost + LEAST_PROBE_COST) > MOST_WORK {
        return Err(too_many_probes(run, probes, ""));
    }
    Ok(())
}

/// The refusal of a run. The `detail` follows the word "probes".
pub fn too_many_probes(run: &Run, probes: f64, detail: &str) -> EngineError {
    let probes = if probes < 1e15 { format!("{probes:.0}") } else { format!("{probes:.1e}") };
    let reason = format!(
        "it would take about {probes} probes{detail}, too many to finish; \
         lower the bounds or use method = auto"
    );
    unfit(run.method, reason)
}
