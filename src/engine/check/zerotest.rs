//! The random zero test of Schwartz and Zippel. A value that is not zero modulo a prime is not
//! zero, so a witness is certain.

use std::sync::Arc;

use num_bigint::{BigInt, BigUint};

use super::{Trials, count_probe};
use crate::blackbox::program::Program;
use crate::engine::run::request::{Certainty, EngineError, Method, Verdict, Witness};
use crate::engine::run::site::{Site, constants_degree, free_name};
use crate::engine::run::state::{Point, Run};
use crate::field::FiniteField;
use crate::field::ground::{Galois, Ground};
use crate::field::primes::first_primes;
use crate::poly::coefficient::Coefficient;

/// Once the answer is known, this many short points are tried as its witness, in each field.
const SHORT_WITNESSES: u32 = 4;
/// And then this many long ones.
const LONG_WITNESSES: usize = 1 << 10;

pub fn at_random(run: &mut Run, program: &Program) -> Result<Verdict, EngineError> {
    run.method = Method::Random;
    run.monitor.set_stage("probing");
    let trials = Trials::new(program, &[], run.options.error_bits.into());
    let witness = find_witness(run, program, &trials)?;
    run.step("Schwartz and Zippel", || match &witness {
        Some(_) => "The box is not zero at a point, which is certain.".into(),
        None => format!("The box is zero at {}.", trials.description()),
    });
    run.certainty = if witness.is_some() {
        Certainty::Proven
    } else {
        Certainty::ErrorBits(trials.error_bits())
    };
    Ok(witness.map_or(Verdict::Zero, Verdict::NonZero))
}

fn find_witness(
    run: &mut Run,
    program: &Program,
    trials: &Trials,
) -> Result<Option<Witness>, EngineError> {
    let variables = program.variables().len();
    let at_integers = |run: &mut Run, integers: Vec<u64>| {
        let site = trials.site(run);
        attempt(run, trials, &site, integers.into_iter().map(|n| vec![n.into()]).collect())
    };
    if !matches!(program.ground, Ground::Finite(_))
        && let Some(witness) = at_integers(run, first_primes(variables))
    {
        return Ok(Some(witness));
    }
    for _ in 0..trials.rounds {
        let (point, Some(output)) = trials.round(run, count_probe)? else { continue };
        if let Ground::Finite(galois) = &program.ground {
            return Ok(Some(in_smallest_extension(run, program, galois, trials)));
        }
        let shorter = (1..=SHORT_WITNESSES).find_map(|digits| {
            let integers =
                (0..variables).map(|_| run.random.below(10u64.pow(digits)) + 1).collect();
            at_integers(run, integers)
        });
        // The unforeseeable point is shown only for another program that is no function of its own.
        let mut longer = std::iter::repeat_with(|| {
            run.monitor.check();
            let (site, point) = trials.seeded_draw(run);
            attempt(run, trials, &site, point)
        });
        return Ok(shorter
            .or_else(|| longer.by_ref().take(LONG_WITNESSES).flatten().next())
            .or(Some(Witness::at(output, &point))));
    }
    Ok(None)
}

fn attempt(run: &mut Run, trials: &Trials, site: &Site, point: Point) -> Option<Witness> {
    count_probe(run);
    Some(Witness::at(trials.first_difference(run.monitor, site, &point).ok()??, &point))
}

/// For a box that is not zero. The chance of a witness grows with the field, so this ends.
fn in_smallest_extension(
    run: &mut Run,
    program: &Program,
    galois: &Galois,
    trials: &Trials,
) -> Witness {
    let step = constants_degree(galois);
    let mut degree = step;
    loop {
        let (site, modulus) = Site::named(galois, degree, run.monitor);
        for _ in 0..2 * SHORT_WITNESSES {
            let element = |_| (0..degree).map(|_| run.random.below_big(&galois.prime)).collect();
            let point = program.variables().iter().map(element).collect();
            if let Some(witness) = attempt(run, trials, &site, point) {
                return witness.in_extension(program, &site, modulus);
            }
        }
        degree += (degree / 2).next_multiple_of(step).max(step);
    }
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
