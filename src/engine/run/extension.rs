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
use crate::poly::layout::Span;

/// Modest degrees need only this many, and smaller elements multiply faster.
const SNUG_BITS: u64 = 29;
const MODEST_DEGREE: i64 = 200;
const FAIR: Smoothness = Smoothness { transform: 1 << 18, range: 1 << 28 };

impl Site {
    /// Where the random methods probe.
    pub fn for_probes(run: &mut Run, galois: &Galois) -> Self {
        let (plain, prime) = (probing_degree(galois), &galois.prime);
        // One at a time, binary elements multiply far faster when they are not packed.
        if plain > constants_degree(galois) && prime.bit(0) && may_pack(run) {
            let degrees = packed_degrees(galois, LEAST_BITS);
            let smooth = degrees.iter().find(|&&degree| is_smooth(prime, degree, GOOD));
            let degree =
                smooth.or_else(|| degrees.first().filter(|_| !is_smooth(prime, plain, GOOD)));
            if let Some(field) = degree.and_then(|&degree| AnyField::packed(prime, degree)) {
                return Self::embedded(galois, field, run.monitor);
            }
        }
        run.extension(galois, plain)
    }

    /// A smaller field in which to try `peel` first, if the box is a cheap polynomial of modest degree.
    pub fn snug(run: &Run, galois: &Galois, program: &Program) -> Option<Self> {
        let (prime, is_modest) =
            (&galois.prime, |span: &Span| span.high - span.low <= MODEST_DEGREE);
        let suits = matches!(run.options.method, Method::Auto | Method::Peel)
            && field_bits(prime, constants_degree(galois)) < LEAST_BITS
            && program.pointwise_cost() < EXPENSIVE_PROBE / 2.0
            && spans::spans(program, run.monitor)?.iter().all(is_modest);
        (suits && may_pack(run)).then_some(())?;
        let field = if constants_degree(galois) == 1
            && prime.bits() > SNUG_BITS
            && is_smooth(prime, 1, FAIR)
        {
            AnyField::prime(prime)
        } else {
            let mut degrees = packed_degrees(galois, SNUG_BITS).into_iter();
            AnyField::packed(prime, degrees.find(|&degree| is_smooth(prime, degree, FAIR))?)?
        };
        Some(Self::embedded(galois, field, run.monitor))
    }
}

/// The degrees of the extensions with at least so many bits that run on vectors, cheapest first.
fn packed_degrees(galois: &Galois, least_bits: u64) -> Vec<usize> {
    let (step, bits) =
        (constants_degree(galois), |&degree: &usize| field_bits(&galois.prime, degree));
    let degrees = (step..).step_by(step).take_while(|degree| bits(degree) <= MOST_BITS);
    let words = |degree| Some((Shape::new(galois.prime.to_u64()?, degree)?.words, degree));
    let mut all =
        Vec::from_iter(degrees.filter(|degree| bits(degree) >= least_bits).filter_map(words));
    all.sort_unstable();
    all.into_iter().map(|(_, degree)| degree).collect()
}

/// Whether the extensions that run on vectors may be used. They may not if a checkpoint holds
/// probes and no mark of them, since those were made in other fields.
fn may_pack(run: &Run) -> bool {
    let Some(journal) = &run.journal else { return true };
    let mark = digest(b"packed fields");
    if journal.find(Kind::Result, &mark).is_some() {
        return true;
    }
    if !journal.holds_probes() {
        journal.append(Kind::Result, &mark, &[]);
    }
    !journal.holds_probes()
}
