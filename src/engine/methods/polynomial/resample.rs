//! The coefficients of monomials that are already known, as each further prime needs them.
//!
//! Both ways notice a term that is not among the monomials, and then report bad luck: the first
//! prime divided its coefficient.

use std::collections::VecDeque;

use super::peel::buckets_for;
use super::residual::Residual;
use super::throw::{Throw, size_near};
use crate::blackbox::monomials::monomials_at;
use crate::blackbox::probe::{Probe, Progression};
use crate::engine::run::domain::Image;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::field::{FiniteField, slices};
use crate::poly::dense::Ring;
use crate::poly::dense::tree::Vandermonde;

/// Up to this many terms, a Vandermonde system is cheaper than setting up throws.
const FEW_TERMS: usize = 48;
/// The terms that this many throws have not parted are left to a Vandermonde system.
const MOST_THROWS: usize = 10;

/// The coefficients of each support, from a transposed Vandermonde system. It takes t + 1 probes,
/// of which the last tests the solution.
pub fn by_vandermonde<F: FiniteField>(
    run: &mut Run,
    ring: &Ring<F>,
    supports: &[Image<F>],
    probe: &dyn Probe<F>,
) -> Attempt<Vec<Vec<F::Elem>>> {
    let field = &ring.field;
    let variables = supports.first().map_or(0, Image::<F>::variable_count);
    let first = field.random_units(&mut run.random, variables);
    let ratio = field.random_units(&mut run.random, variables);
    let points = Progression::<F> { first, ratio };
    let longest = supports.iter().map(Image::<F>::len).max().unwrap_or(0);
    let mut outputs = Vec::new();
    for (support, values) in supports.iter().zip(probe.along(&points, longest + 1)?) {
        let nodes = monomials_at(field, support, &points.ratio);
        let solver = Vandermonde::new(ring, &nodes).ok_or(Setback::Unlucky)?;
        // A term's weight is its value at the first point.
        let weights = solver.solve_transposed(ring, &values).ok_or(Setback::Unlucky)?;
        let mut coefficients = monomials_at(field, support, &points.first);
        slices::invert(field, &mut coefficients).ok_or(Setback::Unlucky)?;
        slices::multiply(field, &mut coefficients, &weights);
        outputs.push(coefficients);
    }
    Ok(outputs)
}

/// The unsolved terms in one bucket.
#[derive(Clone)]
struct Bucket<E> {
    sum: E,
    count: u32,
    /// The exclusive or of their indices, which is the index itself once only one is left.
    indices: u32,
}

/// One output in one throw.
struct Thrown<E> {
    bucket_of_term: Vec<u32>,
    buckets: Vec<Bucket<E>>,
}

/// The sparse linear system that the throws give for the values of one output's terms.
struct BucketSystem<F: FiniteField> {
    throws: Vec<Thrown<F::Elem>>,
    solved: Vec<Option<F::Elem>>,
    unsolved: usize,
}

impl<F: FiniteField> BucketSystem<F> {
    fn new(terms: usize) -> Self {
        Self { throws: Vec::new(), solved: vec![None; terms], unsolved: terms }
    }

    fn add_throw(&mut self, field: &F, bucket_of_term: Vec<u32>, sums: Vec<F::Elem>) {
        let mut buckets: Vec<_> =
            sums.into_iter().map(|sum| Bucket { sum, count: 0, indices: 0 }).collect();
        for ((&bucket, solved), term) in bucket_of_term.iter().zip(&self.solved).zip(0..) {
            let bucket = &mut buckets[bucket as usize];
            if let Some(value) = solved {
                bucket.sum = field.sub(&bucket.sum, value);
            } else {
                bucket.count += 1;
                bucket.indices ^= term;
            }
        }
        let singles = (0..buckets.len()).filter(|&bucket| buckets[bucket].count == 1);
        let singles = singles.map(|bucket| (self.throws.len(), bucket)).collect();
        self.throws.push(Thrown { bucket_of_term, buckets });
        self.peel(field, singles);
    }

    /// Solves the term of each of these throws' buckets, and all that this frees in turn.
    fn peel(&mut self, field: &F, mut singles: VecDeque<(usize, usize)>) {
        while let Some((throw, bucket)) = singles.pop_front() {
            let Bucket { sum: value, count, indices: term } =
                self.throws[throw].buckets[bucket].clone();
            if count != 1 {
                continue; // Another throw has given up this term in the meantime.
            }
            for (throw, thrown) in self.throws.iter_mut().enumerate() {
                let place = thrown.bucket_of_term[term as usize] as usize;
                let bucket = &mut thrown.buckets[place];
                bucket.sum = field.sub(&bucket.sum, &value);
                bucket.count -= 1;
                bucket.indices ^= term;
                if bucket.count == 1 {
                    singles.push_back((throw, place));
                }
            }
            self.solved[term as usize] = Some(value);
            self.unsolved -= 1;
        }
    }

    /// A term outside the support leaves something in a bucket that should be empty.
    fn is_consistent(&self, field: &F) -> bool {
        let mut buckets = self.throws.iter().flat_map(|thrown| &thrown.buckets);
        buckets.all(|bucket| bucket.count > 0 || field.is_zero(&bucket.sum))
    }

    /// The solved values, each times its factor.
    fn into_scaled(self, field: &F, factors: Vec<F::Elem>) -> Vec<Option<F::Elem>> {
        let terms = self.solved.into_iter().zip(factors);
        terms.map(|(value, factor)| Some(field.mul(&value?, &factor))).collect()
    }
}

/// The coefficients of each support, by `peel`'s throws with one pass each. It takes about 1.4 t
/// probes, and almost no algebra. The supports share one layout.
pub fn by_buckets<F: FiniteField>(
    run: &mut Run,
    ring: &Ring<F>,
    supports: &[Image<F>],
    probe: &dyn Probe<F>,
) -> Attempt<Vec<Vec<F::Elem>>> {
    if supports.iter().all(|support| support.len() <= FEW_TERMS) {
        return by_vandermonde(run, ring, supports, probe);
    }
    let field = &ring.field;
    let layout = supports[0].layout();
    let mut scale = field.random_units(&mut run.random, layout.spans().len());
    let all_outputs: Vec<_> = (0..supports.len()).collect();
    let all_variables: Vec<_> = (0..scale.len()).collect();
    let mut systems: Vec<_> =
        supports.iter().map(|support| BucketSystem::<F>::new(support.len())).collect();
    for _ in 0..MOST_THROWS {
        let unsolved = systems.iter().map(|system| system.unsolved).max().unwrap_or(0);
        // The size is drawn even if nothing is left: stored checkpoints depend on every draw.
        let Some(size) = size_near(ring, buckets_for(unsolved as f64), &mut run.random) else {
            break;
        };
        if unsolved == 0 {
            break;
        }
        let throw = Throw::dense(ring, layout, &all_variables, 2 * unsolved)
            .unwrap_or_else(|| Throw::random(ring, layout, size, &mut run.random));
        let sums = throw.probe(ring, probe, &scale, &all_outputs)?;
        for ((system, support), sums) in systems.iter_mut().zip(supports).zip(sums) {
            system.add_throw(field, throw.buckets(support.packed(0..support.len())), sums);
        }
    }
    if !systems.iter().all(|system| system.is_consistent(field)) {
        return Err(Setback::Unlucky);
    }
    slices::invert(field, &mut scale).expect("the scale is made of units");
    let mut known = Vec::new();
    for (system, support) in systems.into_iter().zip(supports) {
        known.push(system.into_scaled(field, monomials_at(field, support, &scale)));
    }
    if known.iter().flatten().all(Option::is_some) {
        return Ok(known.into_iter().map(|all| all.into_iter().flatten().collect()).collect());
    }
    let known: Vec<_> = known.iter().map(Vec::as_slice).collect();
    unknown_coefficients(run, ring, supports, &known, probe)
}

/// Completes the `known` coefficients, at one probe for each of the others, and one more.
pub fn unknown_coefficients<F: FiniteField>(
    run: &mut Run,
    ring: &Ring<F>,
    supports: &[Image<F>],
    known: &[&[Option<F::Elem>]],
    probe: &dyn Probe<F>,
) -> Attempt<Vec<Vec<F::Elem>>> {
    let mut known_parts = Vec::new();
    let mut unknown_parts = Vec::new();
    for (support, &coefficients) in supports.iter().zip(known) {
        let mut known_part = Image::<F>::new(support.layout().clone());
        let mut unknown_part = Image::<F>::new(support.layout().clone());
        for (monomial, coefficient) in support.monomials().zip(coefficients) {
            match coefficient {
                Some(coefficient) => known_part.push(monomial, coefficient.clone()),
                None => unknown_part.push(monomial, ring.field.zero()),
            }
        }
        known_parts.push(known_part);
        unknown_parts.push(unknown_part);
    }
    let residual = Residual { ring, whole: probe, known: &known_parts };
    let solutions = by_vandermonde(run, ring, &unknown_parts, &residual)?;
    let mut outputs = Vec::new();
    for (coefficients, solution) in known.iter().zip(solutions) {
        let mut solution = solution.into_iter();
        let merged =
            coefficients.iter().filter_map(|known| known.clone().or_else(|| solution.next()));
        outputs.push(merged.collect());
    }
    Ok(outputs)
}
