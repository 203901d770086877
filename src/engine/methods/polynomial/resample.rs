//! The coefficients of monomials that are already known, as each further prime needs them.
//!
//! Both ways notice a term that is not among the monomials, and then report bad luck: the first
//! prime divided its coefficient.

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
const MOST_THROWS: usize = 10;

/// At t + 1 probes.
pub fn by_vandermonde<F: FiniteField>(
    run: &mut Run,
    ring: &Ring<F>,
    supports: &[Image<F>],
    probe: &dyn Probe<F>,
) -> Attempt<Vec<Vec<F::Elem>>> {
    let (field, variables) = (&ring.field, supports.first().map_or(0, Image::<F>::variable_count));
    let [first, ratio] = [(); 2].map(|()| field.random_units(&mut run.random, variables));
    let points = Progression::<F> { first, ratio };
    let longest = supports.iter().map(Image::<F>::len).max().unwrap_or(0);
    let solve = |(support, sums): (&Image<F>, Vec<F::Elem>)| {
        let solver = Vandermonde::new(ring, &monomials_at(field, support, &points.ratio))?;
        let mut coefficients = monomials_at(field, support, &points.first);
        slices::invert(field, &mut coefficients)?;
        slices::multiply(field, &mut coefficients, &solver.solve_transposed(ring, &sums)?);
        Some(coefficients)
    };
    let values = probe.along(&points, longest + 1)?;
    supports.iter().zip(values).map(solve).collect::<Option<_>>().ok_or(Setback::Unlucky)
}

/// A bucket's unsolved terms: their sum, their number, and the exclusive or of their indices.
#[derive(Clone)]
struct Bucket<E> {
    sum: E,
    count: u32,
    terms: u32,
}

/// Each term's bucket, and the buckets.
type Thrown<E> = (Vec<u32>, Vec<Bucket<E>>);

struct Unknowns<F: FiniteField> {
    throws: Vec<Thrown<F::Elem>>,
    solved: Vec<Option<F::Elem>>,
    left: usize,
}

impl<F: FiniteField> Unknowns<F> {
    fn absorb(&mut self, field: &F, places: Vec<u32>, sums: Vec<F::Elem>) {
        let mut buckets: Vec<_> =
            sums.into_iter().map(|sum| Bucket { sum, count: 0, terms: 0 }).collect();
        for ((&place, solved), term) in places.iter().zip(&self.solved).zip(0..) {
            let bucket = &mut buckets[place as usize];
            match solved {
                Some(value) => bucket.sum = field.sub(&bucket.sum, value),
                None => (bucket.count, bucket.terms) = (bucket.count + 1, bucket.terms ^ term),
            }
        }
        let singles = (0..buckets.len()).filter(|&place| buckets[place].count == 1);
        let mut open: std::collections::VecDeque<_> =
            singles.map(|place| (self.throws.len(), place)).collect();
        self.throws.push((places, buckets));
        while let Some((throw, place)) = open.pop_front() {
            let Bucket { sum: value, count: 1, terms: term } = self.throws[throw].1[place].clone()
            else {
                continue;
            };
            for (throw, (places, buckets)) in self.throws.iter_mut().enumerate() {
                let place = places[term as usize] as usize;
                let bucket = &mut buckets[place];
                *bucket = Bucket {
                    sum: field.sub(&bucket.sum, &value),
                    count: bucket.count - 1,
                    terms: bucket.terms ^ term,
                };
                if bucket.count == 1 {
                    open.push_back((throw, place));
                }
            }
            self.solved[term as usize] = Some(value);
            self.left -= 1;
        }
    }

    fn is_consistent(&self, field: &F) -> bool {
        let mut buckets = self.throws.iter().flat_map(|throw| &throw.1);
        buckets.all(|bucket| bucket.count > 0 || field.is_zero(&bucket.sum))
    }
}

/// At about 1.4 t probes, and with almost no algebra. The supports share one layout.
pub fn by_buckets<F: FiniteField>(
    run: &mut Run,
    ring: &Ring<F>,
    supports: &[Image<F>],
    probe: &dyn Probe<F>,
) -> Attempt<Vec<Vec<F::Elem>>> {
    if supports.iter().all(|support| support.len() <= FEW_TERMS) {
        return by_vandermonde(run, ring, supports, probe);
    }
    let (field, layout) = (&ring.field, supports[0].layout());
    let mut scale = field.random_units(&mut run.random, layout.spans().len());
    let (all, variables): (Vec<_>, Vec<_>) =
        ((0..supports.len()).collect(), (0..scale.len()).collect());
    let unknowns = |support: &Image<F>| Unknowns::<F> {
        throws: Vec::new(),
        solved: vec![None; support.len()],
        left: support.len(),
    };
    let mut outputs: Vec<_> = supports.iter().map(unknowns).collect();
    for _ in 0..MOST_THROWS {
        let left = outputs.iter().map(|output| output.left).max().unwrap_or(0);
        let size = size_near(ring, buckets_for(left as f64), &mut run.random).filter(|_| left > 0);
        let Some(size) = size else { break };
        let throw = Throw::dense(ring, layout, &variables, 2 * left)
            .unwrap_or_else(|| Throw::random(ring, layout, size, &mut run.random));
        let sums = throw.probe(ring, probe, &scale, &all)?;
        for ((output, support), sums) in outputs.iter_mut().zip(supports).zip(sums) {
            output.absorb(field, throw.buckets(support.packed(0..support.len())), sums);
        }
    }
    if !outputs.iter().all(|output| output.is_consistent(field)) {
        return Err(Setback::Unlucky);
    }
    slices::invert(field, &mut scale).expect("the scale is made of units");
    let unscaled = |(output, support): (Unknowns<F>, &Image<F>)| {
        let factors = monomials_at(field, support, &scale);
        let unscale = |(solved, factor): (Option<F::Elem>, _)| Some(field.mul(&solved?, &factor));
        output.solved.into_iter().zip(factors).map(unscale).collect::<Vec<_>>()
    };
    let known: Vec<_> = outputs.into_iter().zip(supports).map(unscaled).collect();
    if known.iter().flatten().all(Option::is_some) {
        return Ok(known.into_iter().map(|all| all.into_iter().flatten().collect()).collect());
    }
    the_rest(run, ring, supports, &Vec::from_iter(known.iter().map(Vec::as_slice)), probe)
}

/// At one probe for each coefficient that is not `known`, and one more.
pub fn the_rest<F: FiniteField>(
    run: &mut Run,
    ring: &Ring<F>,
    supports: &[Image<F>],
    known: &[&[Option<F::Elem>]],
    probe: &dyn Probe<F>,
) -> Attempt<Vec<Vec<F::Elem>>> {
    let part = |is_known: bool| {
        let select = |(support, known): (&Image<F>, &&[Option<F::Elem>])| {
            let mut part = Image::<F>::new(support.layout().clone());
            for (monomial, value) in
                support.monomials().zip(*known).filter(|term| term.1.is_some() == is_known)
            {
                part.push(monomial, value.clone().unwrap_or_else(|| ring.field.zero()));
            }
            part
        };
        supports.iter().zip(known).map(select).collect::<Vec<_>>()
    };
    let rest = by_vandermonde(
        run,
        ring,
        &part(false),
        &Residual { ring, whole: probe, known: &part(true) },
    )?;
    let merge = |(known, rest): (&&[Option<F::Elem>], Vec<F::Elem>)| {
        let mut rest = rest.into_iter();
        known.iter().filter_map(|value| value.clone().or_else(|| rest.next())).collect()
    };
    Ok(known.iter().zip(rest).map(merge).collect())
}
