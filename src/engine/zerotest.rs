//! The random zero test of Schwartz and Zippel. A value that is not zero modulo a prime is not
//! zero, so a witness is certain.

use num_bigint::BigInt;

use super::check::{ERROR_BITS, Trials, count_probe, weight};
use super::run::Run;
use super::{Certainty, EngineError, Method, Verdict};
use crate::blackbox::Program;
use crate::field::primes::is_word_prime;

/// Once the answer is known, this many points with short coordinates are tried as its witness.
const SHORT_WITNESSES: u32 = 4;

pub fn at_random(run: &mut Run, program: &Program) -> Result<Verdict, EngineError> {
    run.method = Method::Random;
    run.monitor.set_stage("probing");
    let trials = Trials::new(weight(program, &[]), ERROR_BITS.into());
    let variables = program.variables().len();
    let witnessed = |run: &mut Run, point: Vec<BigInt>, output| {
        run.certainty = Certainty::Proven;
        Verdict::NonZero { output, witness: point.into_iter().map(Into::into).collect() }
    };
    let try_point = |run: &mut Run, point: Vec<BigInt>| {
        count_probe(run);
        let output = trials.first_difference(run, program, &[], &point).ok()??;
        Some(witnessed(run, point, output))
    };
    let primes = (2..).filter(|&number| is_word_prime(number)).take(variables);
    if let Some(verdict) = try_point(run, primes.map(BigInt::from).collect()) {
        return Ok(verdict);
    }
    for _ in 0..trials.rounds {
        if let (point, Some(output)) = trials.round(run, program, &[], count_probe)? {
            let shorter = (1..=SHORT_WITNESSES).find_map(|digits| {
                let coordinate = |_| (run.random.below(10u64.pow(digits)) + 1).into();
                let point = (0..variables).map(coordinate).collect();
                try_point(run, point)
            });
            return Ok(shorter.unwrap_or_else(|| witnessed(run, point, output)));
        }
    }
    run.certainty = Certainty::ErrorBits(trials.error_bits());
    Ok(Verdict::Zero)
}
