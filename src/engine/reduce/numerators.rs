//! The numerators over Q, from one prime after another. Each leaves the tape once it is known.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::bounds::Bounds;
use super::grid::{Batch, Grid};
use super::remainders::Primes;
use super::table::Numerator;
use crate::base::order::Order;
use crate::base::parallel;
use crate::blackbox::graph::MAX_CONSTANT_BITS;
use crate::blackbox::pointwise::evaluate_at;
use crate::blackbox::probe::Embedding;
use crate::blackbox::program::Program;
use crate::engine::lift::number_field::EXTERNAL_BITS;
use crate::engine::run::error::{Attempt, EngineError, Setback};
use crate::engine::run::state::Run;
use crate::field::primes::{FOURIER_BITS, random_prime};
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::field::{Field, FiniteField, slices};
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::layout::{Layout, Span};
use crate::poly::sparse::Sparse;

/// Outputs this many times smaller than the largest may get a tape of their own.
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

/// The program's outputs, which are polynomials on the grid.
pub fn recover(
    run: &mut Run,
    program: &Program,
    grid: &Grid,
    reference: &Reference,
) -> Attempt<Vec<Numerator>> {
    let (outputs, monitor) = (program.outputs().len(), run.monitor);
    let (monomials, scales) = grid.monomials_at(reference.field, reference.point);
    let fits = |output: usize, (integers, denominator): &(Vec<Coefficient>, BigUint)| {
        let field = reference.field;
        let mut sum = 0;
        for (integer, &member) in integers.iter().zip(grid.members(output)) {
            field.add_product(&mut sum, &integer.value(field, &0)?, &monomials[member as usize]);
        }
        let scale = field.mul(&scales[output], &field.natural(denominator));
        (field.finish_sum(sum) == field.mul(&scale, &reference.values[output])).then_some(())
    };
    let mut found: Vec<Option<Numerator>> = (0..outputs).map(|_| None).collect();
    let (mut primes, mut residues) = (Primes::new(), vec![Vec::new(); outputs]);
    let (mut batches, mut left) = (Vec::new(), 0);
    let mut is_survey_tested = false;
    loop {
        let open: Vec<_> = (0..outputs).filter(|&output| found[output].is_none()).collect();
        if open.is_empty() {
            let count = primes.fields.len();
            run.step("table", || {
                format!("After {count} prime(s), every numerator fits a further point.")
            });
            return Ok(found.into_iter().flatten().collect());
        }
        if primes.modulus.bits() > 2 * MAX_CONSTANT_BITS {
            return Err(EngineError::CoefficientTooLarge.into());
        }
        if run.is_external && primes.modulus.bits() > 2 * EXTERNAL_BITS {
            return Err(EngineError::NotOverRationals { bits: EXTERNAL_BITS }.into());
        }
        if !is_survey_tested && let Some(field) = primes.fields.get(DOUBTFUL_PRIMES - 1) {
            if !survey_holds(run, program, grid.bounds, reference, field)? {
                return Err(Setback::Unlucky);
            }
            is_survey_tested = true;
        }
        if std::mem::replace(&mut left, open.len()) != open.len() {
            batches = in_batches(program, grid, open);
        }
        // A guess costs more than a prime when the numbers are long, so guess ever less often.
        monitor.set_stage(if primes.fields.is_empty() { "probing" } else { "more primes" });
        let fields: Vec<_> = (0..1 + primes.fields.len() / 8)
            .map(|_| (fresh_prime(run, &mut primes, reference), run.random.word()))
            .collect();
        for batch in &batches {
            let modulo = |(field, seed): &(WordField, u64)| {
                grid.interpolate(batch, field, &mut Random::new(*seed), monitor)
            };
            // The other ranks serve one batch of probes at a time.
            let images = parallel::map_if(!run.has_ranks, fields.len(), &|at| modulo(&fields[at]));
            for images in images {
                batch
                    .outputs
                    .iter()
                    .zip(images?)
                    .for_each(|(&output, own)| residues[output].push(own));
            }
        }
        if primes.fields.len() == 1 {
            let count = |own: &Vec<Vec<u64>>| own[0].iter().filter(|&&value| value != 0).count();
            monitor.set_terms(residues.iter().map(count).sum::<usize>() as u64);
            run.enforce_term_limits(residues.iter().map(count))?;
        }
        monitor.set_stage("lifting");
        let slots = found.iter_mut().zip(&mut residues).enumerate();
        let open = Vec::from_iter(slots.filter(|(_, (found, _))| found.is_none()));
        parallel::for_each(open.into_iter(), |(output, (found, residues))| {
            monitor.check();
            let guess = primes.guess(residues).filter(|guess| fits(output, guess).is_some());
            if let Some((integers, denominator)) = guess {
                let polynomial = polynomial(grid, output, program.variables().len(), integers);
                *found = (!polynomial.is_empty())
                    .then(|| Numerator::of_integers(polynomial, denominator));
                residues.clear();
            }
        });
    }
}

/// Tests what the grid takes on trust from the survey: the reference values, that the numerators
/// are homogeneous in the scale, and that no variable but that and the free ones occurs in them.
/// If the survey's prime hid a term, their residues belong to no number, and no guess ever fits.
fn survey_holds(
    run: &mut Run,
    program: &Program,
    bounds: &Bounds,
    reference: &Reference,
    field: &WordField,
) -> Attempt<bool> {
    // The run's random choices stay as they are, since stored checkpoints hold the points that follow.
    let random = &mut Random::new(field.prime());
    let point = field.random_units(random, reference.point.len());
    let mut moved = field.random_units(random, point.len());
    for &variable in &bounds.free {
        moved[variable] = point[variable];
    }
    let mut growths = vec![1; reference.values.len()];
    if let Some(scale) = &bounds.scale {
        let stretch = field.random_unit(random);
        for &variable in bounds.free.iter().chain([&scale.variable]) {
            let factor = field.signed_power(&stretch, scale.weights[variable]);
            moved[variable] = field.mul(&point[variable], &factor);
        }
        growths =
            scale.degrees.iter().map(|&degree| field.signed_power(&stretch, degree)).collect();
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

/// Any prime will do, and unlike the Fourier primes these have nothing in common.
fn fresh_prime(run: &mut Run, primes: &mut Primes, reference: &Reference) -> WordField {
    loop {
        let prime = random_prime(&mut run.random, FOURIER_BITS.into(), || ());
        let prime = prime.to_u64().expect("it has 50 bits");
        if primes.fields.iter().chain([reference.field]).all(|used| used.prime() != prime) {
            primes.push(WordField::new(prime));
            return WordField::new(prime);
        }
    }
}

/// Keeps the many small outputs from being computed at all the points of a few large ones.
fn in_batches(program: &Program, grid: &Grid, mut open: Vec<usize>) -> Vec<Batch> {
    let size = |&output: &usize| grid.members(output).len();
    open.order_by_key(size);
    let mut batches = Vec::new();
    while let Some(largest) = open.last().map(size) {
        let small = open.partition_point(|output| size(output) < largest / SMALLER);
        let mut outputs = open.split_off(if small * largest >= WORTH_A_TAPE { small } else { 0 });
        outputs.sort_unstable();
        batches.push(grid.batch(program, outputs));
    }
    batches
}

/// Gives an output's members their coefficients, and the scale its exponents.
fn polynomial(
    grid: &Grid,
    output: usize,
    variables: usize,
    mut numbers: Vec<Coefficient>,
) -> Polynomial {
    let (bounds, mut highest) = (grid.bounds, vec![0; variables]);
    bounds.free.iter().zip(&bounds.limits[output]).for_each(|(&j, &limit)| highest[j] = limit);
    if let Some(scale) = &bounds.scale {
        highest[scale.variable] = scale.degrees[output];
    }
    let span = |high: i64| Span { low: 0, high, stride: high.min(1) };
    let layout = Layout::new(highest.into_iter().map(span).collect());
    let (mut positions, mut monomial) = (Sparse::new(layout.clone()), vec![0; layout.words()]);
    for (position, &member) in grid.members(output).iter().enumerate() {
        if numbers[position] == Coefficient::Small(0) {
            continue;
        }
        monomial.fill(0);
        let mut weight = 0;
        for (index, &variable) in bounds.free.iter().enumerate() {
            let exponent = bounds.exponent(grid.keys[member as usize], index) as i64;
            layout.set_digit(&mut monomial, variable, exponent as u64);
            weight += bounds.scale.as_ref().map_or(0, |scale| scale.weights[variable] * exponent);
        }
        if let Some(scale) = &bounds.scale {
            layout.set_digit(
                &mut monomial,
                scale.variable,
                (scale.degrees[output] - weight) as u64,
            );
        }
        positions.push(&monomial, position);
    }
    let sorted = positions.sorted(|_, _| unreachable!("the members are distinct"));
    let take = |&position: &usize| std::mem::replace(&mut numbers[position], Coefficient::Small(0));
    sorted.with_coefficients(sorted.coefficients().iter().map(take).collect())
}
