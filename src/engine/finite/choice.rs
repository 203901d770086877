//! Extensions of the user's finite field: which one to probe in, and how that field lies in it.

use num_bigint::BigUint;
use num_traits::{One, ToPrimitive};

use crate::blackbox::{EXPENSIVE_PROBE, Embedding, Program, bounds};
use crate::engine::Method;
use crate::engine::run::Run;
use crate::field::galois::{AnyField, first_irreducible, with_field};
use crate::field::ground::Galois;
use crate::field::lanes::packed::Shape;
use crate::field::{Field, FiniteField, Random, smooth_factors};
use crate::journal::Kind;
use crate::monitor::Monitor;
use crate::order::Order;
use crate::poly::Span;
use crate::poly::dense::Ring;
use crate::wire::digest;

/// A probing field dwarfs every degree that is allowed, so that random points are generic.
const LEAST_BITS: u64 = 44;
/// No larger extension is worth its roots of unity.
const MOST_BITS: u64 = 130;
/// Modest degrees need only this many, and smaller elements multiply faster.
const SNUG_BITS: u64 = 29;
const MODEST_DEGREE: i64 = 200;

/// The length of a field's transforms, and the range of its quick logarithms.
#[derive(Clone, Copy)]
struct Smoothness {
    transform: u64,
    range: u64,
}

const GOOD: Smoothness = Smoothness { transform: 1 << 21, range: 1 << 35 };
const FAIR: Smoothness = Smoothness { transform: 1 << 18, range: 1 << 28 };

/// A field to evaluate in, with the coordinates in it of the user's generator.
#[derive(Clone)]
pub struct Site {
    pub field: AnyField,
    pub generator: Vec<BigUint>,
}

/// The degree of the field that a box's constants lie in: with no generator, the prime field.
pub fn constants_degree(galois: &Galois) -> usize {
    if galois.generator.is_some() { galois.degree() } else { 1 }
}

/// Rounded down.
pub fn field_bits(prime: &BigUint, degree: usize) -> u64 {
    prime.pow(degree as u32).bits() - 1
}

/// The degree of the cheapest large extension with a smooth group, or else of the smallest.
pub fn probing_degree(galois: &Galois) -> usize {
    let (prime, step) = (&galois.prime, constants_degree(galois));
    let bits = |&degree: &usize| field_bits(prime, degree);
    let smallest = (step..).step_by(step).find(|degree| bits(degree) >= LEAST_BITS).unwrap_or(step);
    if smallest == step {
        return step;
    }
    let mut degrees: Vec<usize> =
        (smallest..).step_by(step).take_while(|d| bits(d) <= MOST_BITS).collect();
    degrees.order_by_key(|&degree| match prime.to_u64() {
        Some(2) => degree.div_ceil(64),
        _ => degree / AnyField::tabulated_degree(prime, degree),
    });
    degrees.into_iter().find(|&degree| is_smooth(prime, degree, GOOD)).unwrap_or(smallest)
}

fn is_smooth(prime: &BigUint, degree: usize, least: Smoothness) -> bool {
    let factors = smooth_factors(prime.pow(degree as u32) - 1u32);
    let radices = factors.iter().filter(|&&factor| factor <= crate::poly::dense::LARGEST_RADIX);
    radices.product::<u64>() >= least.transform && factors.iter().product::<u64>() >= least.range
}

/// Whether a field of this order serves every method.
pub fn is_roomy(order: &BigUint) -> bool {
    order.bits() > LEAST_BITS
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
            && bounds::spans(program, run.monitor)?.iter().all(is_modest);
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

    /// The extension of this degree over the prime field, in its fastest form for single elements.
    pub fn fast(galois: &Galois, degree: usize, monitor: &Monitor) -> Self {
        if degree == constants_degree(galois) {
            return Self::named(galois, degree, monitor).0;
        }
        Self::embedded(galois, AnyField::of_degree(&galois.prime, degree), monitor)
    }

    /// The extension of this degree, and the modulus whose root's powers are its coordinates.
    pub fn named(galois: &Galois, degree: usize, monitor: &Monitor) -> (Self, Vec<BigUint>) {
        if degree == galois.degree() && degree > 1 {
            let field = AnyField::with_modulus(&galois.prime, &galois.modulus);
            return (
                Self { field, generator: vec![BigUint::ZERO, BigUint::one()] },
                galois.modulus.clone(),
            );
        }
        let modulus = first_irreducible(&galois.prime, degree);
        (Self::embedded(galois, AnyField::with_modulus(&galois.prime, &modulus), monitor), modulus)
    }

    fn embedded(galois: &Galois, field: AnyField, monitor: &Monitor) -> Self {
        if galois.generator.is_none() {
            return Self { field, generator: Vec::new() };
        }
        let generator = with_field!(&field, field => {
            let modulus: Vec<_> = galois.modulus.iter().map(|c| field.integer(&c.clone().into())).collect();
            let roots = Ring::new(Clone::clone(field), monitor).roots(&modulus, &mut Random::new(0));
            field.coordinates(&roots.expect("a subfield's modulus splits")[0])
        });
        Self { field, generator }
    }

    /// `field` must be the one inside this site.
    pub fn embedding<F: FiniteField>(&self, field: &F) -> Embedding<F> {
        Embedding { field: field.clone(), generator: field.element(&self.generator) }
    }
}

/// A name for an extension's generator that means nothing else in the program.
pub fn free_name(program: &Program) -> String {
    let is_free = |name: &String| {
        !program.variables().contains(name) && program.ground.generator_name() != Some(name)
    };
    let mut names =
        ["w", "g", "u"].map(String::from).into_iter().chain((1..).map(|n| format!("w{n}")));
    names.find(is_free).unwrap_or_default()
}
