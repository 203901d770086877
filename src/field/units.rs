//! The smooth part of a finite field's multiplicative group: its roots of unity.

use num_bigint::BigUint;
use num_traits::Zero;

use super::FiniteField;
use super::random::Random;

/// No logarithm table is made for a larger prime factor of the group's order.
const LARGEST_FACTOR: u64 = 1 << 16;

#[derive(Debug, Clone)]
pub struct Units<F: FiniteField> {
    field: F,
    /// The prime factors of `order`, rising, with repeats.
    factors: Vec<u64>,
    order: u64,
    generator: F::Elem,
}

/// The small prime factors of `number`, rising, for as long as their product fits 62 bits.
pub fn smooth_factors(mut number: BigUint) -> Vec<u64> {
    let (mut factors, mut product) = (Vec::new(), 1u64);
    for divisor in std::iter::once(2).chain((3..LARGEST_FACTOR).step_by(2)) {
        // What is left is a prime, so only that need be tried.
        let divisor = u64::try_from(&number)
            .ok()
            .filter(|&rest| rest > 1 && rest < divisor * divisor)
            .unwrap_or(divisor);
        if divisor >= LARGEST_FACTOR {
            break;
        }
        let divides = |number: &BigUint| match u64::try_from(number) {
            Ok(word) => word.is_multiple_of(divisor),
            Err(_) => (number % divisor).is_zero(),
        };
        while product < (1 << 62) / divisor && divides(&number) {
            number /= divisor;
            product *= divisor;
            factors.push(divisor);
        }
        if number.bits() == 1 || product >= (1 << 62) / divisor {
            break;
        }
    }
    factors
}

impl<F: FiniteField> Units<F> {
    pub fn new(field: &F) -> Self {
        let group_order = field.order() - 1u32;
        let factors = smooth_factors(group_order.clone());
        let order = factors.iter().product();
        let cofactor = group_order / order;
        // A fixed seed: the generator belongs to the field, not to a run.
        let mut random = Random::new(0);
        let generator = loop {
            let candidate = field.big_power(&field.random_unit(&mut random), &cofactor);
            let misses = |same: &[u64]| field.power(&candidate, order / same[0]) == field.one();
            if !factors.chunk_by(u64::eq).any(misses) {
                break candidate;
            }
        };
        Self { field: field.clone(), factors, order, generator }
    }

    pub fn field(&self) -> &F {
        &self.field
    }

    pub fn order(&self) -> u64 {
        self.order
    }

    pub fn factors(&self) -> &[u64] {
        &self.factors
    }

    /// An element of exactly this order, which must divide [`Units::order`].
    pub fn root_of_unity(&self, order: u64) -> F::Elem {
        assert!(self.order.is_multiple_of(order));
        self.field.power(&self.generator, self.order / order)
    }
}
