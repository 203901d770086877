//! Ben-Or and Tiwari's interpolation in characteristic zero (their Figure 1), and their zero test.
//!
//! At the points (2^i, 3^i, 5^i, ...), a polynomial of t terms has the values
//! v_i = a_1 m_1^i + ... + a_t m_t^i, where m_j is its j-th monomial at (2, 3, 5, ...). From 2T
//! values, with T at least t, follow the auxiliary polynomial whose roots are the m_j, the
//! monomials by factoring the m_j, and then the coefficients a_j.
//!
//! The steps between the probes and the coefficients are Kaltofen and Lakshman's, modulo primes and
//! their powers. No prime is trusted: a polynomial of at most T terms that has all 2T exact values
//! is the answer, and until one is found or the bound is refuted, another prime is drawn.

use num_rational::BigRational;

use super::auxiliary_polynomial::{
    AuxiliaryPolynomial, HashedPrimes, RootFailure, with_root_replaced,
};
use super::exact_points::{Exact, ExactPoints};
use super::integer_roots::{LiftedRoots, lift_roots};
use super::monomials::monomial_value;
use super::points::{Outputs, Powers, Sequence, Spacing};
use super::positive_coefficients::probe_until_singular;
use super::power_sums::PowerSums;
use super::{Fit, term_bound};
use crate::base::monitor::Monitor;
use crate::blackbox::program::Program;
use crate::engine::run::error::EngineError;
use crate::engine::run::explain::{in_z, list};
use crate::engine::run::outcome::Witness;
use crate::engine::run::state::Run;
use crate::field::Field;
use crate::field::exact::ExactField;
use crate::field::primes::first_primes;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::notation::Speller;

/// A root that is repeated modulo so many large primes is taken to be repeated exactly.
const MOST_REPEATED_ROOTS: usize = 8;

/// Each output as a polynomial, from 2T exact probes, or from 2t + 1 if the coefficients are
/// positive and no T is given.
pub fn interp(run: &mut Run, program: &Program) -> Result<Fit, EngineError> {
    // Step 1: the values v_i.
    let mut points = ExactPoints::of_primes(run, program);
    let probes = if run.options.positive && run.options.terms.is_none() {
        let Some(probes) = probe_until_singular(run, &mut points)? else {
            return Ok(Fit::SuspectedQuotient);
        };
        probes
    } else {
        let count = 2 * term_bound(run)?;
        points.sequence(run, count)?
    };
    run.step("Ben-Or and Tiwari, Figure 1, step 1", || {
        let Sequence { start, values } = &probes;
        let skipped = if *start > 0 { ", past the box's poles" } else { "" };
        format!("Probe at the {} points (2^i, 3^i, ...) from i = {start}{skipped}.", values.len())
    });
    let indices: Vec<_> = (probes.start..probes.end()).collect();
    explain_probes(run, &points.powers, &indices, &probes.values);

    run.monitor.set_stage("finding roots");
    let mut polynomials = Vec::new();
    for output in 0..program.outputs().len() {
        let Some(polynomial) = decode(run, &points.powers, &probes.column(output)) else {
            return Ok(Fit::Nothing);
        };
        polynomials.push(polynomial);
    }
    Ok(Fit::Polynomials(polynomials))
}

/// Steps 2 to 7: the polynomial with these values, if it has at most half as many terms.
fn decode(
    run: &mut Run,
    powers: &Powers<ExactField>,
    sequence: &Sequence<Exact>,
) -> Option<Polynomial> {
    let bases = first_primes(powers.bases.len());
    let mut primes = HashedPrimes::of(&sequence.values);
    let mut repeated_roots = 0;
    while repeated_roots < MOST_REPEATED_ROOTS {
        let stand_in = primes.stand_in_for_root();
        let values = sequence.values.iter().map(|value| with_root_replaced(value, &stand_in));
        let rational = Sequence { start: sequence.start, values: values.collect() };
        let lifted = match find_monomials(&rational, &mut primes, &bases, run.monitor) {
            Ok(lifted) => lifted,
            Err(RootFailure::NoMonomials) => return None,
            Err(RootFailure::BadPrime) => continue,
            Err(RootFailure::RepeatedRoot) => {
                repeated_roots += 1;
                continue;
            }
        };
        let roots: Vec<_> = lifted.monomials.iter().map(|m| monomial_value(m, &bases)).collect();
        let Some(coefficients) = find_coefficients(sequence, &roots, lifted.prime, run.monitor)
        else {
            continue; // The prime or the stand-in has hidden a term.
        };
        explain_roots(run, powers, &lifted, &roots);
        let terms = lifted.monomials.into_iter().zip(coefficients).collect();
        let polynomial = Polynomial::from_terms(bases.len(), terms);
        explain_coefficients(run, powers.program, &polynomial, sequence.values.len());
        return Some(polynomial);
    }
    None
}

/// Steps 2 to 5.
fn find_monomials(
    sequence: &Sequence<BigRational>,
    primes: &mut HashedPrimes,
    bases: &[u64],
    monitor: &Monitor,
) -> Result<LiftedRoots, RootFailure> {
    // Step 2: a large prime tells the rank, and so how small a prime can keep the roots distinct.
    let mut modulo_large = AuxiliaryPolynomial::new(primes.large(), monitor);
    modulo_large.extend(&sequence.values)?;
    modulo_large.coefficients_if_split()?;
    let rank = modulo_large.rank();

    // Step 3, modulo a prime whose residues can all be tried.
    let prime = primes.small(rank, bases.last().copied().unwrap_or(0));
    let mut modulo_small = AuxiliaryPolynomial::new(prime, monitor);
    modulo_small.extend(&sequence.values)?;
    if modulo_small.rank() != rank {
        return Err(RootFailure::BadPrime);
    }

    // Steps 4 and 5. The roots were distinct modulo the large prime, so they are distinct.
    let residues = match modulo_small.roots_by_search() {
        Err(RootFailure::RepeatedRoot) => return Err(RootFailure::BadPrime),
        outcome => outcome?,
    };
    lift_roots(sequence, prime, residues, bases, monitor)
}

/// Step 6: the coefficients that give every value, if any do. The roots are rational, so the
/// values' rational parts and their multiples of the square root are solved for apart.
fn find_coefficients(
    sequence: &Sequence<Exact>,
    roots: &[BigRational],
    prime: u64,
    monitor: &Monitor,
) -> Option<Vec<Coefficient>> {
    let solve = |part: usize| {
        let values: Vec<_> = sequence.values.iter().map(|value| value[part].clone()).collect();
        PowerSums { start: sequence.start, values: &values, roots, monitor }.coefficients(prime)
    };
    let rational_parts = solve(0)?;
    let root_parts = solve(1)?;
    let parts = rational_parts.into_iter().zip(root_parts);
    Some(parts.map(|(a, b)| Coefficient::from_coordinates(vec![a, b])).collect())
}

/// §9: a point at which the box is not zero, from at most T probes that are no poles.
///
/// A sum of T real exponentials has fewer than T zeros, so the points need not be consecutive. In
/// one variable any positive points do, and the equality test takes the paper's 1, 2, 3, ...
pub fn zerotest(run: &mut Run, program: &Program) -> Result<Option<Witness>, EngineError> {
    let mut points = ExactPoints::of_primes(run, program);
    let bound = term_bound(run)?;
    if run.options.each.is_some() && program.variables().len() == 1 {
        points.powers.spacing = Spacing::Counting;
    }
    let mut indices = Vec::new();
    let mut values = Vec::new();
    let mut witness = None;
    let mut next = 0;
    while witness.is_none() && values.len() < bound {
        // The batches start small, since a box that is not zero mostly shows it at once.
        let batch = next..next + (bound - values.len()).min(1 + next / 2);
        next = batch.end;
        for (index, outputs) in batch.clone().zip(points.probe(run, batch, bound)?) {
            let Some(outputs) = outputs else { continue };
            if witness.is_none() {
                witness = witness_at(&points.powers, index, &outputs);
            }
            indices.push(index);
            values.push(outputs);
        }
    }
    run.step("Ben-Or and Tiwari, §9; Grigoriev and Karpinski, §4", || {
        let points = match points.powers.spacing {
            Spacing::Geometric => "(2^i, 3^i, ...)",
            Spacing::Counting => "1, 2, 3, ...",
        };
        format!(
            "A numerator of at most {bound} terms that is zero at {bound} of the points {points} \
             is zero. Poles are skipped."
        )
    });
    explain_probes(run, &points.powers, &indices, &values);
    Ok(witness)
}

/// The point with this index, if one of the outputs there is not zero.
fn witness_at(powers: &Powers<ExactField>, index: usize, outputs: &[Exact]) -> Option<Witness> {
    let output = outputs.iter().position(|value| !powers.embedding.field.is_zero(value))?;
    let point = powers.point(index).into_iter().map(|[rational, _]| rational.into()).collect();
    Some(Witness { output, point, extension: None, generator: None })
}

fn spelled(speller: &Speller, value: &Exact) -> String {
    speller.coefficient(&Coefficient::from_coordinates(value.to_vec()))
}

fn explain_probes(
    run: &mut Run,
    powers: &Powers<ExactField>,
    indices: &[usize],
    values: &[Outputs<ExactField>],
) {
    let speller = Speller::plain(&[], &powers.program.ground);
    let row = |values: &[Exact]| list(values, |value| spelled(&speller, value));
    run.table(values.len(), |i| {
        format!("v{} = f({}) = {}", indices[i], row(&powers.point(indices[i])), row(&values[i]))
    });
}

fn explain_roots(
    run: &mut Run,
    powers: &Powers<ExactField>,
    lifted: &LiftedRoots,
    roots: &[BigRational],
) {
    let field = &powers.embedding.field;
    let speller = Speller::plain(powers.program.variables(), &powers.program.ground);
    let roots: Vec<_> = roots.iter().filter_map(|root| field.fraction(root)).collect();
    explain_rank(run, roots.len());
    run.step("Ben-Or and Tiwari, Figure 1, step 3", || {
        // It was solved for modulo a prime, so its exact coefficients must come from its roots.
        let auxiliary = in_z(&polynomial_with_roots(field, &roots), |c| spelled(&speller, c));
        format!("The Hankel system gives the auxiliary polynomial {auxiliary}.")
    });
    run.step("Ben-Or and Tiwari, Figure 2; Kaltofen and Lakshman, §6", || {
        let LiftedRoots { prime, precision, .. } = lifted;
        format!(
            "Its roots are found modulo {prime}, lifted to {prime}^{precision}, and factored into \
             monomials."
        )
    });
    let primes: Vec<_> = powers.bases.iter().map(|base| spelled(&speller, base)).collect();
    let in_primes = Speller::plain(&primes, &Default::default());
    run.table(roots.len(), |j| {
        let root = spelled(&speller, &roots[j]);
        let factors = in_primes.monomial(lifted.monomials[j].iter().copied());
        let monomial = speller.monomial(lifted.monomials[j].iter().copied());
        format!("{} -> {root} = {factors} -> {monomial}", lifted.residues[j])
    });
}

/// The product of the z - root, from the constant up.
fn polynomial_with_roots(field: &ExactField, roots: &[Exact]) -> Vec<Exact> {
    let mut product = vec![field.one()];
    for root in roots {
        product.insert(0, field.zero());
        for index in 1..product.len() {
            product[index - 1] = field.sub(&product[index - 1], &field.mul(root, &product[index]));
        }
    }
    product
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
    value_count: usize,
) {
    run.step("Ben-Or and Tiwari, Figure 1, step 6; Kaltofen and Lakshman, §5", || {
        format!(
            "The transposed Vandermonde system gives the coefficients. They fit all {value_count} \
             values."
        )
    });
    run.table_of_terms(&Speller::plain(program.variables(), &program.ground), polynomial);
}
