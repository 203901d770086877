//! `bt` in characteristic zero: Ben-Or and Tiwari's Figure 1, from exactly 2T exact probes.
//!
//! The steps between the probes and the coefficients work modulo a fixed sequence of primes. That
//! loses nothing: a polynomial of at most T terms that has all 2T exact values is the answer.

use num_bigint::BigInt;
use num_rational::BigRational;

use super::integer_roots::{Failure, Lifted, lift_roots};
use super::points::Powers;
use super::power_sums::{auxiliary_polynomial, coefficients};
use super::term_bound;
use crate::blackbox::Program;
use crate::engine::explain::{in_z, list};
use crate::engine::run::Run;
use crate::engine::{EngineError, Witness};
use crate::field::exact::{fraction_product, fraction_sum};
use crate::field::primes::{first_primes, primes_from};
use crate::field::{ExactField, Field, WordField};
use crate::poly::{Coefficient, Polynomial, Speller};

type Exact = <ExactField as Field>::Elem;

/// A rank is taken modulo primes from here on.
const RANK_PRIMES: u64 = 0x2b7e_1516_28ae_d2a6;
/// A rank or a failure is believed once this many primes have shown it.
const WITNESSES: usize = 3;
/// Each prime divides the discriminant with a chance of about one in ten.
const MOST_PRIMES: usize = 48;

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
    let mut powers = Powers::of_primes(program);
    let (start, values) = if run.options.positive && run.options.terms.is_none() {
        let Some(found) = until_singular(run, &mut powers)? else { return Ok(None) };
        found
    } else {
        let count = 2 * term_bound(run)?;
        powers.admit(run, count)?;
        powers.window(run, count)?
    };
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

/// §8: with positive coefficients, the first singular leading Hankel matrix tells the terms.
fn until_singular(
    run: &mut Run,
    powers: &mut Powers<ExactField>,
) -> Result<Option<(usize, super::points::Table<ExactField>)>, EngineError> {
    /// A box that has not stopped by this order is tested for being a polynomial at all.
    const SUSPECT_ORDER: usize = 24;
    let (mut start, mut values) = (0, Vec::new());
    let mut open: Vec<usize> = (0..powers.program.outputs().len()).collect();
    let mut order = 0;
    while !open.is_empty() {
        order += 1;
        run.admit_terms([order - 1])?;
        run.monitor.set_terms(order as u64 - 1);
        powers.admit(run, start + 2 * order - 1)?;
        while values.len() < 2 * order - 1 {
            let next = start + values.len();
            match powers.probe(run, next..next + 1)?.remove(0) {
                Some(outputs) => values.push(outputs),
                None => (start, values) = (next + 1, Vec::new()),
            }
        }
        let is_regular = |output: usize| {
            let values = column(&values, output);
            primes_from(RANK_PRIMES)
                .take(WITNESSES)
                .any(|prime| rank(run, &rational(&values, prime), prime) >= Some(order))
        };
        open.retain(|&output| is_regular(output));
        if order == SUSPECT_ORDER {
            match super::diagnose(run, 1, |run| {
                crate::engine::checked_polynomials(run, powers.program)
            }) {
                Ok(_) | Err(EngineError::TooManyTerms { .. }) => {}
                Err(_) => return Ok(None),
            }
        }
    }
    run.step("Ben-Or and Tiwari, §8", || {
        format!(
            "The first singular leading Hankel matrix has order {order}, so there are {} terms.",
            order - 1
        )
    });
    Ok(Some((start, values)))
}

/// A rational sequence with the same monomials, for all but finitely many `weight`s of the root.
fn rational(values: &[Exact], weight: u64) -> Vec<BigRational> {
    let weight = BigInt::from(weight / 3).into();
    values.iter().map(|[a, b]| fraction_sum(a, &fraction_product(b, &weight))).collect()
}

fn rank(run: &Run, values: &[BigRational], prime: u64) -> Option<usize> {
    let field = WordField::new(prime);
    let residues = values.iter().map(|value| field.fraction(value)).collect::<Option<Vec<_>>>()?;
    Some(auxiliary_polynomial(&field, &residues, run.monitor)?.len() - 1)
}

fn decode(
    run: &mut Run,
    powers: &Powers<ExactField>,
    values: &[Exact],
    start: usize,
) -> Option<Polynomial> {
    let (field, primes) = (&powers.embedding.field, first_primes(powers.bases.len()));
    let (mut failures, mut p) = (0, primes.last().copied().unwrap_or(2));
    for large in primes_from(RANK_PRIMES).take(MOST_PRIMES) {
        let sequence = rational(values, large);
        let Some(terms) = rank(run, &sequence, large) else { continue };
        let first = sequence.get(..2 * terms)?;
        p = primes_from((p + 1).max(8 * (terms as u64).pow(2) + 100)).next()?;
        match lift_roots(first, p, &primes, run.monitor) {
            Err(Failure::BadPrime) => continue,
            Err(Failure::NoMonomials) => {}
            Ok(lifted) => {
                let value = |exponents: &Vec<i64>| {
                    let factors = powers
                        .bases
                        .iter()
                        .zip(exponents)
                        .map(|(base, &e)| field.signed_power(base, e));
                    factors.fold(field.one(), |a, b| field.mul(&a, &b))
                };
                let roots: Vec<_> = lifted.monomials.iter().map(value).collect();
                if let Some(found) = coefficients(field, &roots, values, start, run.monitor) {
                    explain_roots(run, powers, &lifted, &roots, p);
                    let found =
                        found.into_iter().map(|parts| Coefficient::from_coordinates(parts.into()));
                    let polynomial = Polynomial::from_terms(
                        primes.len(),
                        lifted.monomials.into_iter().zip(found).collect(),
                    );
                    explain_coefficients(run, powers.program, &polynomial, values.len());
                    return Some(polynomial);
                }
            }
        }
        failures += 1;
        (failures < WITNESSES).then_some(())?;
    }
    None
}

fn explain_roots(
    run: &mut Run,
    powers: &Powers<ExactField>,
    lifted: &Lifted,
    roots: &[Exact],
    p: u64,
) {
    let (field, speller) = (
        &powers.embedding.field,
        &Speller::plain(powers.program.variables(), &powers.program.ground),
    );
    explain_rank(run, roots.len());
    run.step("Ben-Or and Tiwari, Figure 1, step 3", || {
        // It was solved for modulo a prime power; its exact coefficients follow from its roots.
        let mut product = vec![field.one()];
        for root in roots {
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
    run.step("Ben-Or and Tiwari, Figure 2; Figure 1, step 5", || {
        format!(
            "Its roots are found modulo {p}, lifted to {p}^{}, and factored into monomials.",
            lifted.precision
        )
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
    run.step("Ben-Or and Tiwari, §4; Figure 1, step 2", || {
        format!("The Hankel matrix of the values has rank {rank}, the number of terms.")
    });
}

pub fn explain_coefficients(
    run: &mut Run,
    program: &Program,
    polynomial: &Polynomial,
    values: usize,
) {
    run.step("Ben-Or and Tiwari, Figure 1, step 6", || {
        format!("The transposed Vandermonde system gives the coefficients. They fit all {values} values.")
    });
    run.table_of_terms(&Speller::plain(program.variables(), &program.ground), polynomial);
}

/// §9: a sum of T real exponentials has fewer than T zeros, so any T points that are no poles do.
pub fn zerotest(run: &mut Run, program: &Program) -> Result<Option<Witness>, EngineError> {
    let (mut powers, bound) = (Powers::of_primes(program), term_bound(run)?);
    powers.admit(run, bound)?;
    let (mut indices, mut values, mut witness, mut next) = (Vec::new(), Vec::new(), None, 0);
    while witness.is_none() && values.len() < bound {
        let batch = next..next + (bound - values.len()).min(1 + next / 2);
        next = batch.end;
        for (index, outputs) in batch.clone().zip(powers.probe(run, batch)?) {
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
        format!("A numerator of at most {bound} terms that is zero at {bound} of the points (2^i, 3^i, ...) is zero. Poles are skipped.")
    });
    explain_probes(run, &powers, &indices, &values);
    Ok(witness)
}
