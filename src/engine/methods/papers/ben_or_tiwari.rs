//! `bt` in characteristic zero: Ben-Or and Tiwari's Figure 1, from exactly 2T exact probes.
//!
//! The steps between the probes and the coefficients are Kaltofen and Lakshman's, modulo primes and
//! their powers. No prime is trusted: a polynomial of at most T terms that has all 2T exact values
//! is the answer, and until one is found or the bound is refuted, another prime is drawn.

use num_rational::BigRational;

use super::auxiliary_polynomial::{Auxiliary, Failure, Primes, rational};
use super::exact_points::{Exact, ExactPoints};
use super::integer_roots::{Lifted, lift_roots, monomial_value};
use super::points::Powers;
use super::positive_coefficients::until_singular;
use super::power_sums::PowerSums;
use super::term_bound;
use crate::base::monitor::Monitor;
use crate::blackbox::program::Program;
use crate::engine::run::explain::{in_z, list};
use crate::engine::run::request::{EngineError, Witness};
use crate::engine::run::state::Run;
use crate::field::Field;
use crate::field::exact::ExactField;
use crate::field::primes::first_primes;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::notation::Speller;

/// A root that is repeated modulo so many large primes is taken to be repeated exactly.
const REPEATED_ROOTS: usize = 8;

fn shown(speller: &Speller, value: &Exact) -> String {
    speller.coefficient(&Coefficient::from_coordinates(value.to_vec()))
}

fn explain_probes(
    run: &mut Run,
    powers: &Powers<ExactField>,
    indices: &[usize],
    values: &[Vec<Exact>],
) {
    let speller = &Speller::plain(&[], &powers.program.ground);
    let row = |values: &[Exact]| list(values, |value| shown(speller, value));
    run.table(values.len(), |i| {
        format!("v{} = f({}) = {}", indices[i], row(&powers.point(indices[i])), row(&values[i]))
    });
}

/// `None` if no polynomial within the bounds has the box's values.
pub fn interp(run: &mut Run, program: &Program) -> Result<Option<Vec<Polynomial>>, EngineError> {
    let mut points = ExactPoints::of_primes(run, program);
    let (start, values) = if run.options.positive && run.options.terms.is_none() {
        until_singular(run, &mut points)?
    } else {
        let count = 2 * term_bound(run)?;
        points.window(run, count)?
    };
    let powers = points.powers;
    run.step("Ben-Or and Tiwari, Figure 1, step 1", || {
        let skipped = if start > 0 { ", past the box's poles" } else { "" };
        format!("Probe at the {} points (2^i, 3^i, ...) from i = {start}{skipped}.", values.len())
    });
    explain_probes(run, &powers, &Vec::from_iter(start..start + values.len()), &values);
    run.monitor.set_stage("finding roots");
    Ok((0..program.outputs().len())
        .map(|output| decode(run, &powers, &column(&values, output), start))
        .collect())
}

pub fn column<T: Clone>(rows: &[Vec<T>], index: usize) -> Vec<T> {
    rows.iter().map(|row| row[index].clone()).collect()
}

/// The polynomial with these values from v_start on, which has at most half as many terms.
fn decode(
    run: &mut Run,
    powers: &Powers<ExactField>,
    values: &[Exact],
    start: usize,
) -> Option<Polynomial> {
    let (bases, monitor) = (first_primes(powers.bases.len()), run.monitor);
    let (mut primes, mut repeated_roots) = (Primes::of(values), 0);
    while repeated_roots < REPEATED_ROOTS {
        let weight = primes.weight();
        let sequence: Vec<_> = values.iter().map(|value| rational(value, &weight)).collect();
        let lifted = match find_monomials((start, &sequence), &mut primes, &bases, monitor) {
            Ok(lifted) => lifted,
            Err(Failure::NoMonomials) => break,
            Err(failure) => {
                repeated_roots += usize::from(failure == Failure::RepeatedRoot);
                continue;
            }
        };
        let roots: Vec<_> = lifted.monomials.iter().map(|m| monomial_value(m, &bases)).collect();
        let coordinates = |part: usize| {
            let values = &Vec::from_iter(values.iter().map(|value| value[part].clone()));
            PowerSums { start, values, roots: &roots, monitor }.coefficients(lifted.prime)
        };
        let Some(parts) = (0..values[0].len()).map(coordinates).collect::<Option<Vec<_>>>() else {
            continue;
        };
        explain_roots(run, powers, &lifted, &roots);
        let coefficients =
            (0..roots.len()).map(|j| Coefficient::from_coordinates(column(&parts, j)));
        let terms = lifted.monomials.into_iter().zip(coefficients).collect();
        let polynomial = Polynomial::from_terms(bases.len(), terms);
        explain_coefficients(run, powers.program, &polynomial, values.len());
        return Some(polynomial);
    }
    None
}

/// Steps 2 to 5. A large prime tells the rank, and so how small a prime can part the roots.
fn find_monomials(
    (start, values): (usize, &[BigRational]),
    primes: &mut Primes,
    bases: &[u64],
    monitor: &Monitor,
) -> Result<Lifted, Failure> {
    let mut large = Auxiliary::new(primes.large(), monitor);
    let rank = large.rank_after(values)?;
    large.split_polynomial()?;
    let prime = primes.small(rank, bases.last().copied().unwrap_or(0));
    let mut small = Auxiliary::new(prime, monitor);
    if small.rank_after(values)? != rank {
        return Err(Failure::BadPrime);
    }
    let residues = small.search().map_err(|failure| match failure {
        Failure::RepeatedRoot => Failure::BadPrime,
        other => other,
    })?;
    lift_roots((start, values), (prime, residues), bases, monitor)
}

fn explain_roots(
    run: &mut Run,
    powers: &Powers<ExactField>,
    lifted: &Lifted,
    roots: &[BigRational],
) {
    let (field, speller) = (
        &powers.embedding.field,
        &Speller::plain(powers.program.variables(), &powers.program.ground),
    );
    let roots: Vec<_> = roots.iter().filter_map(|root| field.fraction(root)).collect();
    explain_rank(run, roots.len());
    run.step("Ben-Or and Tiwari, Figure 1, step 3", || {
        // It was solved for modulo a prime; its exact coefficients follow from its roots.
        let mut product = vec![field.one()];
        for root in &roots {
            product.insert(0, field.zero());
            for index in 1..product.len() {
                product[index - 1] =
                    field.sub(&product[index - 1], &field.mul(root, &product[index]));
            }
        }
        format!(
            "The Hankel system gives the auxiliary polynomial {}.",
            in_z(&product, |c| shown(speller, c))
        )
    });
    run.step("Ben-Or and Tiwari, Figure 2; Kaltofen and Lakshman, §6", || {
        let Lifted { prime, precision, .. } = lifted;
        format!("Its roots are found modulo {prime}, lifted to {prime}^{precision}, and factored into monomials.")
    });
    let primes = Speller::plain(
        &Vec::from_iter(powers.bases.iter().map(|base| shown(speller, base))),
        &Default::default(),
    );
    run.table(roots.len(), |j| {
        let [factors, monomial] =
            [&primes, speller].map(|names| names.monomial(lifted.monomials[j].iter().copied()));
        format!("{} -> {} = {factors} -> {monomial}", lifted.residues[j], shown(speller, &roots[j]))
    });
}

pub fn explain_rank(run: &mut Run, rank: usize) {
    run.step("Ben-Or and Tiwari, Figure 1, step 2; Kaltofen and Lakshman, §4", || {
        format!("The Hankel matrix of the values has rank {rank}, the number of terms.")
    });
}

pub fn explain_coefficients(
    run: &mut Run,
    program: &Program,
    polynomial: &Polynomial,
    values: usize,
) {
    run.step("Ben-Or and Tiwari, Figure 1, step 6; Kaltofen and Lakshman, §5", || {
        format!("The transposed Vandermonde system gives the coefficients. They fit all {values} values.")
    });
    run.table_of_terms(&Speller::plain(program.variables(), &program.ground), polynomial);
}

/// §9: a sum of T real exponentials has fewer than T zeros, so any T points that are no poles do.
/// In one variable any positive points do, and the equality test takes the paper's 1, 2, 3, ...
pub fn zerotest(run: &mut Run, program: &Program) -> Result<Option<Witness>, EngineError> {
    let (mut points, bound) = (ExactPoints::of_primes(run, program), term_bound(run)?);
    points.powers.counts_up = run.options.each.is_some() && program.variables().len() == 1;
    let (mut indices, mut values, mut witness, mut next) = (Vec::new(), Vec::new(), None, 0);
    while witness.is_none() && values.len() < bound {
        let batch = next..next + (bound - values.len()).min(1 + next / 2);
        next = batch.end;
        for (index, outputs) in batch.clone().zip(points.probe(run, batch, bound)?) {
            let powers = &points.powers;
            let Some(outputs) = outputs else { continue };
            if let (None, Some(output)) =
                (&witness, outputs.iter().position(|value| !powers.embedding.field.is_zero(value)))
            {
                let point = powers.point(index).into_iter().map(|[x, _]| x.into()).collect();
                witness = Some(Witness { output, point, extension: None, generator: None });
            }
            indices.push(index);
            values.push(outputs);
        }
    }
    run.step("Ben-Or and Tiwari, §9; Grigoriev and Karpinski, §4", || {
        let points = if points.powers.counts_up { "1, 2, 3, ..." } else { "(2^i, 3^i, ...)" };
        format!("A numerator of at most {bound} terms that is zero at {bound} of the points {points} is zero. Poles are skipped.")
    });
    explain_probes(run, &points.powers, &indices, &values);
    Ok(witness)
}
