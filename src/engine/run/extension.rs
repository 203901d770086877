//! Which extension the random methods probe in: one that runs on vectors, wherever there is one.

use num_traits::ToPrimitive;

use super::request::Method;
use super::site::{
    GOOD, LEAST_BITS, MOST_BITS, Site, Smoothness, constants_degree, field_bits, is_smooth,
    probing_degree,
};
use super::state::Run;
use crate::base::journal::Kind;
use crate::base::wire::digest;
use crate::blackbox::bounds::spans;
use crate::blackbox::evaluator::EXPENSIVE_PROBE;
use crate::blackbox::program::Program;
use crate::field::galois::AnyField;
use crate::field::ground::Galois;
use crate::field::word::packed::Shape;

/// Modest degrees need only this many, and smaller elements multiply faster.
const SNUG_BITS: u64 = 29;
const MODEST_DEGREE: i64 = 200;
/// Enough for `peel` at modest degrees.
const FAIR: Smoothness = Smoothness { transform: 1 << 18, range: 1 << 28 };

impl Site {
    /// Where the random methods probe.
    pub fn for_probes(run: &mut Run, galois: &Galois) -> Self {
        let prime = &galois.prime;
        let plain_degree = probing_degree(galois);
        // One at a time, binary elements multiply far faster when they are not packed.
        let is_odd = prime.bit(0);
        if plain_degree > constants_degree(galois)
            && is_odd
            && may_pack(run)
            && let Some(degree) = best_packed_degree(galois, plain_degree)
            && let Some(field) = AnyField::packed(prime, degree)
        {
            return Self::embedded(galois, field, run.monitor);
        }
        run.extension(galois, plain_degree)
    }

    /// A smaller field in which to try `peel` first, if the box is a cheap polynomial of modest
    /// degree.
    pub fn snug(run: &Run, galois: &Galois, program: &Program) -> Option<Self> {
        let prime = &galois.prime;
        let would_peel = matches!(run.options.method, Method::Auto | Method::Peel)
            && program.pointwise_cost() < EXPENSIVE_PROBE / 2.0;
        if !would_peel || field_bits(prime, constants_degree(galois)) >= LEAST_BITS {
            return None;
        }
        let spans = spans::spans(program, run.monitor)?;
        if spans.iter().any(|span| span.high - span.low > MODEST_DEGREE) || !may_pack(run) {
            return None;
        }
        let prime_field_serves =
            constants_degree(galois) == 1 && prime.bits() > SNUG_BITS && is_smooth(prime, 1, FAIR);
        let field = if prime_field_serves {
            AnyField::prime(prime)
        } else {
            let mut degrees = packed_degrees(galois, SNUG_BITS).into_iter();
            AnyField::packed(prime, degrees.find(|&degree| is_smooth(prime, degree, FAIR))?)?
        };
        Some(Self::embedded(galois, field, run.monitor))
    }
}

/// The degree of the extension on vectors that beats the plain one. Smoothness counts before speed.
fn best_packed_degree(galois: &Galois, plain_degree: usize) -> Option<usize> {
    let degrees = packed_degrees(galois, LEAST_BITS);
    if let Some(&smooth) = degrees.iter().find(|&&degree| is_smooth(&galois.prime, degree, GOOD)) {
        return Some(smooth);
    }
    let &cheapest = degrees.first()?;
    if is_smooth(&galois.prime, plain_degree, GOOD) { None } else { Some(cheapest) }
}

/// The degrees of the extensions with at least so many bits that run on vectors, cheapest first.
fn packed_degrees(galois: &Galois, least_bits: u64) -> Vec<usize> {
    let Some(prime) = galois.prime.to_u64() else { return Vec::new() };
    let step = constants_degree(galois);
    let mut by_words = Vec::new();
    for degree in (step..).step_by(step) {
        let bits = field_bits(&galois.prime, degree);
        if bits > MOST_BITS {
            break;
        }
        if bits >= least_bits
            && let Some(shape) = Shape::new(prime, degree)
        {
            by_words.push((shape.words, degree));
        }
    }
    by_words.sort_unstable();
    by_words.into_iter().map(|(_, degree)| degree).collect()
}

/// Whether the extensions that run on vectors may be used. They may not if a checkpoint holds
/// probes and no mark of them, since those were made in other fields.
fn may_pack(run: &Run) -> bool {
    let Some(journal) = &run.journal else { return true };
    let mark = digest(b"packed fields");
    if journal.find(Kind::Result, &mark).is_some() {
        return true;
    }
    if journal.holds_probes() {
        return false;
    }
    journal.append(Kind::Result, &mark, &[]);
    true
}
