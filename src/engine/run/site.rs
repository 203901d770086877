//! Extensions of the user's finite field: which one to probe in, and how that field lies in it.

use num_bigint::BigUint;
use num_traits::{One, ToPrimitive};

use crate::base::monitor::Monitor;
use crate::base::order::Order;
use crate::blackbox::probe::Embedding;
use crate::blackbox::program::Program;
use crate::field::galois::moduli::first_irreducible;
use crate::field::galois::{AnyField, with_field};
use crate::field::ground::Galois;
use crate::field::random::Random;
use crate::field::units::smooth_factors;
use crate::field::{Field, FiniteField};
use crate::poly::dense::Ring;
use crate::poly::dense::transform::LARGEST_RADIX;

/// A probing field dwarfs every degree that is allowed, so that random points are generic.
pub const LEAST_BITS: u64 = 44;
/// No larger extension is worth its roots of unity.
pub const MOST_BITS: u64 = 130;

/// The length of a field's transforms, and the range of its quick logarithms.
#[derive(Clone, Copy)]
pub struct Smoothness {
    pub transform: u64,
    pub range: u64,
}

/// Enough for `peel` and `prony` at any size.
pub const GOOD: Smoothness = Smoothness { transform: 1 << 21, range: 1 << 35 };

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

/// The binary logarithm of the order of the field of this degree, rounded down.
pub fn field_bits(prime: &BigUint, degree: usize) -> u64 {
    prime.pow(degree as u32).bits() - 1
}

/// The degree of the cheapest large extension with a smooth group, or else of the smallest.
pub fn probing_degree(galois: &Galois) -> usize {
    let prime = &galois.prime;
    // Only an extension whose degree is a multiple of this holds the box's constants.
    let step = constants_degree(galois);
    let bits = |&degree: &usize| field_bits(prime, degree);
    let smallest = (step..).step_by(step).find(|degree| bits(degree) >= LEAST_BITS).unwrap_or(step);
    if smallest == step {
        return step;
    }
    let mut degrees: Vec<usize> =
        (smallest..).step_by(step).take_while(|d| bits(d) <= MOST_BITS).collect();
    // A product costs by the words of a binary element, and else by the degree over a tabulated
    // field.
    degrees.order_by_key(|&degree| match prime.to_u64() {
        Some(2) => degree.div_ceil(64),
        _ => degree / AnyField::tabulated_degree(prime, degree),
    });
    degrees.into_iter().find(|&degree| is_smooth(prime, degree, GOOD)).unwrap_or(smallest)
}

/// Whether the order of the field's group of units has enough small factors.
pub fn is_smooth(prime: &BigUint, degree: usize, least: Smoothness) -> bool {
    let factors = smooth_factors(prime.pow(degree as u32) - 1u32);
    let radices = factors.iter().filter(|&&factor| factor <= LARGEST_RADIX);
    radices.product::<u64>() >= least.transform && factors.iter().product::<u64>() >= least.range
}

/// Whether a field of this order serves every method.
pub fn is_roomy(order: &BigUint) -> bool {
    order.bits() > LEAST_BITS
}

impl Site {
    /// The extension of this degree over the prime field, in its fastest form for single elements.
    pub fn fast(galois: &Galois, degree: usize, monitor: &Monitor) -> Self {
        if degree == constants_degree(galois) {
            let (site, _) = Self::named(galois, degree, monitor);
            return site;
        }
        Self::embedded(galois, AnyField::of_degree(&galois.prime, degree), monitor)
    }

    /// The extension of this degree, and the modulus whose root's powers are its coordinates.
    pub fn named(galois: &Galois, degree: usize, monitor: &Monitor) -> (Self, Vec<BigUint>) {
        if degree == galois.degree() && degree > 1 {
            let field = AnyField::with_modulus(&galois.prime, &galois.modulus);
            let generator = vec![BigUint::ZERO, BigUint::one()];
            return (Self { field, generator }, galois.modulus.clone());
        }
        let modulus = first_irreducible(&galois.prime, degree);
        (Self::embedded(galois, AnyField::with_modulus(&galois.prime, &modulus), monitor), modulus)
    }

    /// Lays the user's field into an extension, by finding a root of its modulus there.
    pub fn embedded(galois: &Galois, field: AnyField, monitor: &Monitor) -> Self {
        if galois.generator.is_none() {
            return Self { field, generator: Vec::new() };
        }
        let generator = with_field!(&field, field => {
            let modulus: Vec<_> =
                galois.modulus.iter().map(|c| field.integer(&c.clone().into())).collect();
            let ring = Ring::new(Clone::clone(field), monitor);
            let roots = ring.roots(&modulus, &mut Random::new(0));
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
