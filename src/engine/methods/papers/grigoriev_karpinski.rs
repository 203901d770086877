//! `gk`: Grigoriev and Karpinski's deterministic interpolation of sparse quotients (their §3).
//!
//! The paper solves linear systems whose entries are black boxes. Here the variables outside a
//! block are fixed at the a-th prime-power point instead, and the systems are solved modulo primes.
//! An exact certificate then proves the answer, or sends the search on to the next a and other
//! primes; only finitely many of either are bad.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::exact_points::ExactPoints;
use super::points::Outputs;
use super::{products, term_bound};
use crate::blackbox::evaluator::evaluate_all;
use crate::blackbox::pointwise::polynomial_at;
use crate::blackbox::program::Program;
use crate::engine::lift::number_field::NumberField;
use crate::engine::methods::quotient;
use crate::engine::run::domain::{Domain, Image, Probing, Target};
use crate::engine::run::explain::list;
use crate::engine::run::request::EngineError;
use crate::engine::run::state::{Attempt, Run, Setback};
use crate::field::Field;
use crate::field::exact::ExactField;
use crate::field::matrix::Echelon;
use crate::field::primes::first_primes;
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::poly::dense::tree::Vandermonde;
use crate::poly::notation::Speller;
use crate::poly::{Polynomial, Quotient};

/// The first attempts have the same primes for every box. The next draw theirs from the seed, and
/// all later ones from the system's entropy, so that no box can be written to make them bad.
const FIXED_ATTEMPTS: usize = 4;
const SEEDED_ATTEMPTS: usize = 8;
/// The search ends after so many points, and two more for each term: a coefficient with T terms
/// can vanish at T - 1 of them.
const MOST_POINTS: usize = 64;
/// Beyond these a univariate or a block's system is too large.
const MOST_NODES: usize = 1 << 15;
const MOST_UNKNOWNS: usize = 1 << 12;

/// The monomials of a numerator and of a denominator, in the variables of a block.
type Supports = [Vec<Vec<i64>>; 2];

/// The box modulo one prime, at points whose coordinates are powers of the first primes.
struct Table<'a> {
    program: &'a Program,
    ring: &'a Probing<'a, WordField>,
    primes: Vec<u64>,
    /// The exponent of the variables that are fixed.
    fixed: usize,
    known: FxHashMap<Vec<u64>, Outputs<WordField>>,
}

impl<'a> Table<'a> {
    fn new(program: &'a Program, ring: &'a Probing<WordField>, fixed: usize) -> Self {
        Self {
            program,
            ring,
            primes: first_primes(program.variables().len()),
            fixed,
            known: FxHashMap::default(),
        }
    }

    /// The block's coordinates and the output's value, at the first `count` points that are no poles.
    fn samples(
        &mut self,
        block: &Range<usize>,
        output: usize,
        count: usize,
    ) -> Attempt<Vec<(Vec<u64>, u64)>> {
        let (field, mut samples, mut next) = (&self.ring.field, Vec::new(), 0);
        while samples.len() < count {
            if next > 2 * count + 8 + self.fixed {
                return Err(Setback::Unlucky);
            }
            let point = |l: usize| {
                let power = |(j, prime)| {
                    field.power(prime, if block.contains(&j) { l } else { self.fixed } as u64)
                };
                self.primes.iter().enumerate().map(power).collect::<Vec<_>>()
            };
            let points: Vec<_> = (next..next + count - samples.len()).map(point).collect();
            next += points.len();
            let fresh: Vec<_> =
                points.iter().filter(|point| !self.known.contains_key(*point)).cloned().collect();
            let values =
                evaluate_all(self.program, &self.ring.embedding, &fresh, self.ring.monitor);
            self.known.extend(fresh.into_iter().zip(values));
            let sample = |point: &Vec<u64>| {
                Some((point[block.clone()].to_vec(), self.known[point].as_ref()?[output]))
            };
            samples.extend(points.iter().filter_map(sample));
        }
        Ok(samples)
    }

    /// The basis step: the supports of the least degree pair that fits, in one variable.
    fn basis(&mut self, variable: usize, output: usize, most_nodes: usize) -> Attempt<Supports> {
        let (spare, mut count) = (1 + self.fixed, 4);
        loop {
            let samples =
                self.samples(&(variable..variable + 1), output, count.min(most_nodes) + spare)?;
            let (nodes, values): (Vec<_>, Vec<_>) =
                samples.into_iter().map(|(x, value)| (x[0], value)).unzip();
            let solver = Vandermonde::new(self.ring, &nodes).ok_or(Setback::Unlucky)?;
            if let Some(sides) = solver.interpolate_quotient(self.ring, &values, spare) {
                return Ok(sides.map(|side| {
                    (0..).zip(side).filter(|term| term.1 != 0).map(|term| vec![term.0]).collect()
                }));
            }
            if count >= most_nodes {
                let variable = self.program.variables()[variable].clone();
                return Err(EngineError::DegreeTooLarge { variable }.into());
            }
            count *= 2;
        }
    }

    /// The recursion step: the one solution of P = f Q on these candidates, up to a factor.
    fn kernel(
        &mut self,
        block: &Range<usize>,
        output: usize,
        candidates: &Supports,
        terms: usize,
    ) -> Attempt<[Vec<u64>; 2]> {
        let (field, unknowns) = (&self.ring.field, candidates[0].len() + candidates[1].len());
        let mut count =
            Some(unknowns + 1).filter(|_| unknowns <= MOST_UNKNOWNS).ok_or(Setback::Unlucky)?;
        loop {
            let equation = |(point, value): (Vec<u64>, u64)| {
                let term = |scale: u64, exponents: &Vec<i64>| {
                    point
                        .iter()
                        .zip(exponents)
                        .fold(scale, |term, (x, &e)| field.mul(&term, &field.power(x, e as u64)))
                };
                let [above, below] = candidates.each_ref().map(|side| side.iter());
                above.map(|m| term(1, m)).chain(below.map(|m| term(field.neg(&value), m))).collect()
            };
            let rows = self.samples(block, output, count)?.into_iter().map(equation).collect();
            let echelon = Echelon::new(field, rows, unknowns, self.ring.monitor);
            let mut free =
                (0..unknowns).filter(|column| echelon.pivots.binary_search(column).is_err());
            match (free.next(), free.next()) {
                (Some(free), None) => {
                    let mut above = echelon.combination(field, unknowns, free);
                    above[free] = field.small(-1);
                    let below = above.split_off(candidates[0].len());
                    return Ok([above, below]);
                }
                (Some(_), Some(_)) if count < terms.saturating_mul(unknowns) => count *= 2,
                _ => return Err(Setback::Unlucky),
            }
        }
    }

    /// The monomials in the block's variables, by halves.
    fn supports(&mut self, run: &mut Run, block: Range<usize>, output: usize) -> Attempt<Supports> {
        let terms = term_bound(run)?;
        let (source, found) = if block.len() == 1 {
            let most_nodes = run
                .options
                .degree
                .map_or(MOST_NODES, |degree| (2 * degree.min(MOST_NODES as u64) + 1) as usize);
            ("Grigoriev and Karpinski, §3, basis", self.basis(block.start, output, most_nodes)?)
        } else {
            let mut candidates: Supports = [vec![Vec::new()], vec![Vec::new()]];
            let middle = block.start.midpoint(block.end);
            for half in
                [block.start..middle, middle..block.end].into_iter().filter(|half| !half.is_empty())
            {
                let more = self.supports(run, half, output)?;
                candidates = [0, 1].map(|side| products(&candidates[side], &more[side]).collect());
            }
            for (side, solution) in
                self.kernel(&block, output, &candidates, terms)?.into_iter().enumerate()
            {
                let mut solution = solution.into_iter();
                candidates[side].retain(|_| solution.next() != Some(0));
            }
            ("Grigoriev and Karpinski, §3, recursion step", candidates)
        };
        run.step(source, || {
            let names = &self.program.variables()[block];
            let speller = Speller::plain(names, &Default::default());
            let [above, below] =
                found.each_ref().map(|side| list(side, |m| speller.monomial(m.iter().copied())));
            format!(
                "In {}: the numerator has {above}; the denominator has {below}.",
                list(names, String::clone)
            )
        });
        if found.iter().any(|side| side.len() > terms) {
            return Err(EngineError::TermBoundTooSmall { bound: terms as u64 }.into());
        }
        (!found[1].is_empty()).then_some(found).ok_or(Setback::Unlucky)
    }

    /// The coefficients of these monomials in all variables, with a monic denominator.
    fn coefficients(
        &mut self,
        output: usize,
        pair: &[Image<WordField>],
        terms: usize,
    ) -> Attempt<[Vec<u64>; 2]> {
        let monomials = |side: &Image<WordField>| {
            (0..side.len()).map(|term| side.exponents(term).collect()).collect()
        };
        let sides = self.kernel(
            &(0..self.primes.len()),
            output,
            &[monomials(&pair[0]), monomials(&pair[1])],
            terms,
        )?;
        let field = &self.ring.field;
        let scale = field.inverse(&sides[1][0]).ok_or(Setback::Unlucky)?;
        Ok(sides.map(|side| side.iter().map(|c| field.mul(c, &scale)).collect()))
    }
}

/// The box's exact values at the prime-power points so far.
struct Certifier<'a> {
    program: &'a Program,
    terms: usize,
    exact: Mutex<(ExactPoints<'a>, Vec<Outputs<ExactField>>)>,
}

impl Target<WordField> for Certifier<'_> {
    type Accepted = Vec<Quotient>;

    fn resample(
        &self,
        _: &mut Run,
        ring: &Probing<WordField>,
        images: &[Image<WordField>],
    ) -> Attempt<Vec<Vec<u64>>> {
        let mut table = Table::new(self.program, ring, MOST_POINTS + 2 * self.terms);
        let pairs = images
            .chunks(2)
            .enumerate()
            .map(|(output, pair)| table.coefficients(output, pair, self.terms));
        Ok(pairs.collect::<Attempt<Vec<_>>>()?.concat())
    }

    /// If the box is P/Q, then P Q' - P' Q has at most T (|P'| + |Q'|) terms. It is zero if it
    /// vanishes at that many prime-power points, whichever they are.
    fn judge(&self, run: &mut Run, guess: Vec<Polynomial>) -> Attempt<Option<Vec<Quotient>>> {
        let (points, values) = &mut *self.exact.lock().unwrap_or_else(PoisonError::into_inner);
        let needed = self.terms
            * guess.chunks(2).map(|pair| pair[0].len() + pair[1].len()).max().unwrap_or(0);
        let (mut agreed, mut index) = (0, 0);
        while agreed < needed {
            if index == values.len() {
                let batch = index..index + (needed - agreed).min(1 + index);
                values.extend(points.probe(run, batch, needed)?);
            }
            if let Some(outputs) = &values[index] {
                let (embedding, point) = (&points.powers.embedding, points.powers.point(index));
                let fits = |(value, pair): (_, &[Polynomial])| {
                    let [above, below] =
                        [0, 1].map(|side| polynomial_at(&pair[side], embedding, &point));
                    above == below.map(|below| embedding.field.mul(value, &below))
                };
                if !outputs.iter().zip(guess.chunks(2)).all(fits) {
                    return Ok(None);
                }
                agreed += 1;
            }
            index += 1;
        }
        run.step("Grigoriev and Karpinski, §4; Ben-Or and Tiwari, §9", || {
            format!("f*Q = P holds exactly at {needed} prime-power points, which proves it.")
        });
        Ok(Some(quotient::pair_up(&NumberField(self.program.ground.radicands()), guess)))
    }
}

/// `None` if no point was good.
pub fn rinterp(run: &mut Run, program: &Program) -> Result<Option<Vec<Quotient>>, EngineError> {
    let (terms, points) = (term_bound(run)?, ExactPoints::of_primes(run, program));
    points.admit(run, 2 * terms)?;
    let certifier = Certifier { program, terms, exact: Mutex::new((points, Vec::new())) };
    let mut excesses = 0;
    for fixed in 0..MOST_POINTS + 2 * terms {
        let random = primes_for(run, fixed)?;
        let own = std::mem::replace(&mut run.random, random);
        let outcome = attempt(run, &certifier, fixed);
        run.random = own;
        match outcome {
            Ok(found) => return Ok(Some(found)),
            // Fixing variables never raises a degree, so no other point would do better.
            Err(Setback::Fatal(EngineError::DegreeTooLarge { .. })) => break,
            // Only a point that makes a common factor cancel adds terms, and such points are rare.
            Err(Setback::Fatal(EngineError::TermBoundTooSmall { .. })) => {
                excesses += usize::from(fixed >= SEEDED_ATTEMPTS);
                if excesses > terms {
                    break;
                }
            }
            Err(Setback::Fatal(error)) => return Err(error),
            Err(Setback::Unlucky) => {}
        }
        run.step("gk", || "That point or its prime is bad, so the next are tried.".into());
    }
    Ok(None)
}

/// What the primes of an attempt are drawn from.
fn primes_for(run: &mut Run, attempt: usize) -> Result<Random, EngineError> {
    if attempt < FIXED_ATTEMPTS {
        return Ok(Random::new(attempt as u64));
    }
    run.primes.widen();
    if attempt < SEEDED_ATTEMPTS {
        return Ok(Random::new(run.random.word()));
    }
    Random::unforeseeable().map_err(|cause| {
        EngineError::Failed(format!("the system gives no randomness for the primes: {cause}"))
    })
}

fn attempt(run: &mut Run, certifier: &Certifier, fixed: usize) -> Attempt<Vec<Quotient>> {
    let (program, domain) = (certifier.program, NumberField(certifier.program.ground.radicands()));
    run.step("Grigoriev and Karpinski, §3", || {
        format!("Variables outside a block are fixed at (2^{fixed}, 3^{fixed}, ...).")
    });
    let (ring, variables) = (domain.probing(run), program.variables().len());
    let (mut table, mut images) = (Table::new(program, &ring, fixed), Vec::new());
    for output in 0..program.outputs().len() {
        let image = |side: Vec<Vec<i64>>| {
            Image::<WordField>::from_terms(variables, side.into_iter().map(|m| (m, 1)).collect())
        };
        let pair = table.supports(run, 0..variables, output)?.map(image);
        let coefficients = table.coefficients(output, &pair, certifier.terms)?;
        images.extend(
            pair.iter().zip(coefficients).map(|(side, found)| side.with_coefficients(found)),
        );
    }
    domain.lift(run, &ring, images, certifier)
}
