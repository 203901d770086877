//! The random zero test of Schwartz and Zippel. A value that is not zero modulo a prime is not
//! zero, so a witness is certain.

use std::sync::Arc;

use num_bigint::{BigInt, BigUint};

use super::trials::{CountAs, Trials};
use crate::blackbox::program::Program;
use crate::engine::run::error::EngineError;
use crate::engine::run::outcome::{Certainty, Verdict, Witness};
use crate::engine::run::request::Method;
use crate::engine::run::site::{Site, constants_degree, free_name};
use crate::engine::run::state::{Point, Run};
use crate::field::FiniteField;
use crate::field::ground::{Galois, Ground};
use crate::field::primes::first_primes;
use crate::poly::coefficient::Coefficient;

const SOURCE: &str = "Schwartz and Zippel";

/// Once the answer is known, this many short points are tried as its witness, in each field.
const SHORT_WITNESSES: u32 = 4;
/// And then this many long ones.
const LONG_WITNESSES: usize = 1 << 10;

/// Decides whether every output is zero, in a few probes. A "no" comes with its witness.
pub fn at_random(run: &mut Run, program: &Program) -> Result<Verdict, EngineError> {
    run.method = Method::Random;
    run.monitor.set_stage("probing");
    let trials = Trials::new(program, &[], run.options.error_bits.into());
    let Some(witness) = find_witness(run, &trials)? else {
        run.step(SOURCE, || format!("The box is zero at {}.", trials.description()));
        run.certainty = Certainty::ErrorBits(trials.error_bits());
        return Ok(Verdict::Zero);
    };
    run.step(SOURCE, || "The box is not zero at a point, which is certain.".into());
    run.certainty = Certainty::Proven;
    Ok(Verdict::NonZero(witness))
}

fn find_witness(run: &mut Run, trials: &Trials) -> Result<Option<Witness>, EngineError> {
    let program = trials.program;
    // Most boxes that are not zero show it at (2, 3, 5, ...), which is the easiest witness to read.
    if !matches!(program.ground, Ground::Finite(_))
        && let Some(witness) = try_integers(run, trials, first_primes(program.variables().len()))
    {
        return Ok(Some(witness));
    }
    for _ in 0..trials.rounds {
        let (point, Some(output)) = trials.round(run, CountAs::Probe)? else { continue };
        // The verdict is known. But this point differs from run to run, and the output must not.
        let repeatable = match &program.ground {
            Ground::Finite(galois) => Some(witness_in_smallest_extension(run, galois, trials)),
            _ => witness_at_integers(run, trials),
        };
        // The search fails only for another program that is no function of its point.
        return Ok(Some(repeatable.unwrap_or_else(|| Witness::at(output, &point))));
    }
    Ok(None)
}

/// For a box in characteristic zero that is not zero: first at short integers, then at long ones.
fn witness_at_integers(run: &mut Run, trials: &Trials) -> Option<Witness> {
    let variables = trials.program.variables().len();
    for digits in 1..=SHORT_WITNESSES {
        let integers = (0..variables).map(|_| run.random.below(10u64.pow(digits)) + 1).collect();
        if let Some(witness) = try_integers(run, trials, integers) {
            return Some(witness);
        }
    }
    for _ in 0..LONG_WITNESSES {
        run.monitor.check();
        let (site, point) = trials.seeded_draw(run);
        if let Some(witness) = try_point(run, trials, &site, &point) {
            return Some(witness);
        }
    }
    None
}

/// For a box that is not zero. The chance of a witness grows with the field, so this ends.
fn witness_in_smallest_extension(run: &mut Run, galois: &Galois, trials: &Trials) -> Witness {
    let program = trials.program;
    let step = constants_degree(galois);
    let mut degree = step;
    loop {
        let (site, modulus) = Site::named(galois, degree, run.monitor);
        for _ in 0..2 * SHORT_WITNESSES {
            let element = |_| (0..degree).map(|_| run.random.below_big(&galois.prime)).collect();
            let point = program.variables().iter().map(element).collect();
            if let Some(witness) = try_point(run, trials, &site, &point) {
                return witness.in_extension(program, &site, modulus);
            }
        }
        degree += (degree / 2).next_multiple_of(step).max(step);
    }
}

fn try_integers(run: &mut Run, trials: &Trials, integers: Vec<u64>) -> Option<Witness> {
    let site = trials.site(run);
    let point = integers.into_iter().map(|integer| vec![integer.into()]).collect();
    try_point(run, trials, &site, &point)
}

fn try_point(run: &mut Run, trials: &Trials, site: &Site, point: &Point) -> Option<Witness> {
    CountAs::Probe.add_one(run);
    let output = trials.first_difference(run.monitor, site, point).ok()??;
    Some(Witness::at(output, point))
}

fn element(coordinates: &[BigUint]) -> Coefficient {
    Coefficient::from_coordinates(
        coordinates.iter().map(|c| BigInt::from(c.clone()).into()).collect(),
    )
}

impl Witness {
    pub fn at(output: usize, point: &Point) -> Self {
        Self {
            output,
            point: point.iter().map(|c| element(c)).collect(),
            extension: None,
            generator: None,
        }
    }

    /// The point, if one of the outputs there is not zero.
    pub fn among<F: FiniteField>(
        field: &F,
        outputs: &[F::Elem],
        point: impl FnOnce() -> Vec<F::Elem>,
    ) -> Option<Self> {
        let output = outputs.iter().position(|value| !field.is_zero(value))?;
        Some(Self::at(output, &point().iter().map(|x| field.coordinates(x)).collect()))
    }

    /// Names the extension that the point lies in, if any, with a generator whose name is free.
    pub fn in_extension(self, program: &Program, site: &Site, modulus: Vec<BigUint>) -> Self {
        let Ground::Finite(galois) = &program.ground else { return self };
        if modulus.len() - 1 == constants_degree(galois) {
            return self;
        }
        let extension =
            Galois { prime: galois.prime.clone(), modulus, generator: Some(free_name(program)) };
        let generator = galois.generator.is_some().then(|| element(&site.generator));
        Self { extension: Some(Ground::Finite(Arc::new(extension))), generator, ..self }
    }
}
