//! Dense numerators over Q, from their grids modulo one prime after another.
//!
//! After each round of primes, every open numerator is guessed and tested at the survey's base
//! point. A numerator is no longer evaluated once its coefficients are known.

use num_traits::ToPrimitive;

use super::bounds::{Bounds, spans_up_to};
use super::grid::{AtPoint, Batch, Grid};
use super::homogeneity::Homogeneity;
use super::table::Numerator;
use crate::base::monitor::Monitor;
use crate::base::order::Order;
use crate::base::parallel;
use crate::blackbox::graph::MAX_CONSTANT_BITS;
use crate::blackbox::pointwise::evaluate_at;
use crate::blackbox::probe::Embedding;
use crate::blackbox::program::Program;
use crate::engine::lift::garner::{ClearedFractions, MixedRadix};
use crate::engine::lift::more_primes::{enforce_modulus_limits, primes_before_next_guess};
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::field::primes::{FOURIER_BITS, random_prime};
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::field::{Field, FiniteField, slices};
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::layout::Layout;
use crate::poly::sparse::Sparse;

/// Outputs this many times smaller than the largest may get a separate tape.
const SMALLER: usize = 8;
/// They do if that saves so many of their values.
const WORTH_A_TAPE: usize = 1 << 22;
/// If this many primes leave a numerator open, what the survey found is tested once.
const DOUBTFUL_PRIMES: usize = 16;

/// The numerators' values at one point, modulo a prime that is not used to find them.
pub struct Reference<'a> {
    pub field: &'a WordField,
    pub point: &'a [u64],
    pub values: Vec<u64>,
}

/// What is known of one numerator.
#[derive(Default)]
struct Progress {
    /// Its coefficients modulo each prime, for as long as it is open.
    residues: Vec<Vec<u64>>,
    found: Option<Numerator>,
}

/// The program's outputs, which are polynomials on the grid.
pub fn numerators(
    run: &mut Run,
    program: &Program,
    grid: &Grid,
    reference: &Reference,
) -> Attempt<Vec<Numerator>> {
    let at_reference = grid.at_point(reference.field, reference.point);
    let test = PointTest { grid, reference, at_reference };
    let mut primes = MixedRadix::default();
    let mut outputs = Vec::from_iter(program.outputs().iter().map(|_| Progress::default()));
    let mut open = Vec::from_iter(0..program.outputs().len());
    let mut batches = Vec::new();
    let mut is_survey_tested = false;
    while !open.is_empty() {
        enforce_modulus_limits(run, primes.modulus_bits(), 2 * MAX_CONSTANT_BITS)?;
        if !is_survey_tested && let Some(field) = primes.fields().get(DOUBTFUL_PRIMES - 1) {
            if !survey_holds(run, program, grid.bounds, reference, field)? {
                return Err(Setback::Unlucky);
            }
            is_survey_tested = true;
        }
        // The tapes are cut anew only when some output has left them.
        if batches.iter().map(|batch: &Batch| batch.outputs.len()).sum::<usize>() != open.len() {
            batches = in_batches(program, grid, open.clone());
        }
        add_primes(run, &test, &batches, &mut primes, &mut outputs)?;
        if primes.fields().len() == 1 {
            enforce_term_limits(run, &outputs)?;
        }
        guess_open_outputs(&test, &primes, &mut outputs, run.monitor);
        open.retain(|&output| outputs[output].found.is_none());
    }
    let count = primes.fields().len();
    run.step("table", || format!("After {count} prime(s), every numerator fits a further point."));
    Ok(outputs.into_iter().filter_map(|progress| progress.found).collect())
}

/// Closes each numerator whose residues give a guess that passes the test.
fn guess_open_outputs(
    test: &PointTest,
    primes: &MixedRadix,
    outputs: &mut [Progress],
    monitor: &Monitor,
) {
    monitor.set_stage("lifting");
    let variables = test.reference.point.len();
    let mut tasks = Vec::from_iter(outputs.iter_mut().enumerate());
    tasks.retain(|(_, progress)| progress.found.is_none());
    parallel::for_each(tasks.into_iter(), |(output, progress)| {
        monitor.check();
        if let Some(guess) = primes.guess(&progress.residues)
            && test.passes(output, &guess)
        {
            // The reference values are not zero, so neither is a polynomial that passes.
            let integers = polynomial(test.grid, output, variables, guess.integers);
            progress.found = Some(Numerator::of_integers(integers, guess.denominator));
            progress.residues.clear();
        }
    });
}

/// Interpolates the batches modulo the next round of primes.
fn add_primes(
    run: &mut Run,
    test: &PointTest,
    batches: &[Batch],
    primes: &mut MixedRadix,
    outputs: &mut [Progress],
) -> Attempt<()> {
    let monitor = run.monitor;
    let known = primes.fields().len();
    monitor.set_stage(if known == 0 { "probing" } else { "more primes" });
    let mut seeds = Vec::new();
    for _ in 0..primes_before_next_guess(known) {
        primes.push(fresh_prime(run, primes.fields(), test.reference.field));
        seeds.push(run.random.word());
    }
    let fields = &primes.fields()[known..];
    for batch in batches {
        let modulo = |index: usize| {
            test.grid.interpolate(batch, &fields[index], &mut Random::new(seeds[index]), monitor)
        };
        // The other ranks serve one batch of probes at a time.
        for images in parallel::map_if(!run.has_ranks, fields.len(), &modulo) {
            for (&output, image) in batch.outputs.iter().zip(images?) {
                outputs[output].residues.push(image);
            }
        }
    }
    Ok(())
}

/// Any prime will do, and unlike the Fourier primes these have nothing in common.
fn fresh_prime(run: &mut Run, used: &[WordField], reference: &WordField) -> WordField {
    loop {
        let prime = random_prime(&mut run.random, FOURIER_BITS.into(), || ());
        let prime = prime.to_u64().expect("it has 50 bits");
        if used.iter().chain([reference]).all(|field| field.prime() != prime) {
            return WordField::new(prime);
        }
    }
}

/// The first prime tells how many terms there are.
fn enforce_term_limits(run: &Run, outputs: &[Progress]) -> Attempt<()> {
    let mut counts = Vec::with_capacity(outputs.len());
    for progress in outputs {
        counts.push(progress.residues[0].iter().filter(|&&residue| residue != 0).count());
    }
    run.monitor.set_terms(counts.iter().sum::<usize>() as u64);
    Ok(run.enforce_term_limits(counts)?)
}

/// Keeps the many small outputs from being computed at all the points of a few large ones.
fn in_batches(program: &Program, grid: &Grid, mut open: Vec<usize>) -> Vec<Batch> {
    let size = |&output: &usize| grid.support(output).len();
    open.order_by_key(size);
    let mut batches = Vec::new();
    while let Some(largest) = open.last().map(size) {
        let small = open.partition_point(|output| size(output) < largest / SMALLER);
        let left_for_later = if small * largest >= WORTH_A_TAPE { small } else { 0 };
        let mut outputs = open.split_off(left_for_later);
        outputs.sort_unstable();
        batches.push(grid.batch(program, outputs));
    }
    batches
}

/// Compares guesses with the reference values.
struct PointTest<'a> {
    grid: &'a Grid<'a>,
    reference: &'a Reference<'a>,
    at_reference: AtPoint,
}

impl PointTest<'_> {
    fn passes(&self, output: usize, guess: &ClearedFractions) -> bool {
        let field = self.reference.field;
        let AtPoint { monomials, ratios } = &self.at_reference;
        let mut sum = 0;
        for (integer, &point) in guess.integers.iter().zip(self.grid.support(output)) {
            let Some(residue) = integer.value(field, &0) else { return false };
            field.add_product(&mut sum, &residue, &monomials[point as usize]);
        }
        let scale = field.mul(&ratios[output], &field.natural(&guess.denominator));
        scale != 0 && field.finish_sum(sum) == field.mul(&scale, &self.reference.values[output])
    }
}

/// Tests what the grid takes on trust from the survey: the reference values, that the numerators
/// are homogeneous, and that no variable but the scale and the free ones occurs in them. If the
/// survey's prime hid a term, their residues belong to no number, and no guess ever fits.
fn survey_holds(
    run: &mut Run,
    program: &Program,
    bounds: &Bounds,
    reference: &Reference,
    field: &WordField,
) -> Attempt<bool> {
    // The run's random choices stay as they are, since checkpoints hold the points that follow.
    let random = &mut Random::new(field.prime());
    let point = field.random_units(random, reference.point.len());
    // A second point differs in the variables that should not matter, and is stretched in the others.
    let mut moved = field.random_units(random, point.len());
    for &variable in &bounds.free {
        moved[variable] = point[variable];
    }
    let mut growths = vec![1; reference.values.len()];
    if let Some(Homogeneity { weights, scale, degrees }) = &bounds.homogeneity {
        let stretch = field.random_unit(random);
        for &variable in bounds.free.iter().chain([scale]) {
            let factor = field.signed_power(&stretch, weights[variable]);
            moved[variable] = field.mul(&point[variable], &factor);
        }
        growths = degrees.iter().map(|&degree| field.signed_power(&stretch, degree)).collect();
    }
    let mut values_at = |field: &WordField, point: &[u64]| {
        run.checks += 1;
        evaluate_at(program, &Embedding { field: *field, generator: 0 }, point, run.monitor)
    };
    let mut expected = values_at(field, &point)?;
    slices::multiply(field, &mut expected, &growths);
    Ok(values_at(field, &moved)? == expected
        && values_at(reference.field, reference.point)? == reference.values)
}

/// The polynomial with these coefficients on an output's support. The scale gets its exponents back.
fn polynomial(
    grid: &Grid,
    output: usize,
    variables: usize,
    mut coefficients: Vec<Coefficient>,
) -> Polynomial {
    let bounds = grid.bounds;
    let mut highest = vec![0; variables];
    for (&variable, &limit) in bounds.free.iter().zip(&bounds.limits[output]) {
        highest[variable] = limit;
    }
    if let Some(Homogeneity { scale, degrees, .. }) = &bounds.homogeneity {
        highest[*scale] = degrees[output];
    }
    let layout = Layout::new(spans_up_to(&highest));
    // The monomials are sorted with their positions, so that no long coefficient is copied.
    let mut positions = Sparse::new(layout.clone());
    let mut monomial = vec![0; layout.words()];
    for (position, &point) in grid.support(output).iter().enumerate() {
        if coefficients[position] == Coefficient::Small(0) {
            continue;
        }
        monomial.fill(0);
        let mut weight = 0;
        for (index, &variable) in bounds.free.iter().enumerate() {
            let exponent = bounds.exponent(grid.keys[point as usize], index);
            layout.set_digit(&mut monomial, variable, exponent as u64);
            if let Some(homogeneity) = &bounds.homogeneity {
                weight += homogeneity.weights[variable] * exponent as i64;
            }
        }
        if let Some(Homogeneity { scale, degrees, .. }) = &bounds.homogeneity {
            layout.set_digit(&mut monomial, *scale, (degrees[output] - weight) as u64);
        }
        positions.push(&monomial, position);
    }
    let sorted = positions.sorted(|_, _| unreachable!("a support's monomials are distinct"));
    let take =
        |&position: &usize| std::mem::replace(&mut coefficients[position], Coefficient::Small(0));
    sorted.with_coefficients(sorted.coefficients().iter().map(take).collect())
}
