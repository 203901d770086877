//! Prime fields of any size.

use std::sync::Arc;

use num_bigint::{BigInt, BigUint, Sign};
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::random::Random;
use super::{Field, FiniteField, lift, recipe};
use crate::base::wire::Wire;
use crate::field;

#[derive(Debug, Clone)]
pub struct BigField(Arc<BigUint>);

impl BigField {
    pub fn new(prime: BigUint) -> Self {
        Self(Arc::new(prime))
    }
}

impl Field for BigField {
    type Elem = BigUint;
    type Sum = BigUint;

    field::stored_as_they_are!();

    fn describe(&self, out: &mut Vec<u8>) {
        out.push(recipe::BIG);
        self.0.put(out);
    }

    fn zero(&self) -> BigUint {
        BigUint::ZERO
    }

    fn one(&self) -> BigUint {
        BigUint::one()
    }

    fn integer(&self, value: &BigInt) -> BigUint {
        let residue = value.magnitude() % &*self.0;
        if value.sign() == Sign::Minus { self.neg(&residue) } else { residue }
    }

    fn add(&self, a: &BigUint, b: &BigUint) -> BigUint {
        let sum = a + b;
        if sum >= *self.0 { sum - &*self.0 } else { sum }
    }

    fn sub(&self, a: &BigUint, b: &BigUint) -> BigUint {
        if a >= b { a - b } else { a + &*self.0 - b }
    }

    fn mul(&self, a: &BigUint, b: &BigUint) -> BigUint {
        a * b % &*self.0
    }

    fn inverse(&self, a: &BigUint) -> Option<BigUint> {
        if a.is_zero() { None } else { lift::inverse_modulo(a, &self.0) }
    }

    fn start_sum(&self, first: &BigUint) -> BigUint {
        first.clone()
    }

    fn add_product(&self, sum: &mut BigUint, a: &BigUint, b: &BigUint) {
        *sum += a * b;
    }

    fn finish_sum(&self, sum: BigUint) -> BigUint {
        sum % &*self.0
    }

    fn modulus(&self) -> Option<BigUint> {
        Some(self.characteristic())
    }

    fn as_rational(&self, a: &BigUint) -> Option<BigRational> {
        Some(BigInt::from(a.clone()).into())
    }

    fn big_power(&self, base: &BigUint, exponent: &BigUint) -> BigUint {
        base.modpow(exponent, &self.0)
    }
}

impl FiniteField for BigField {
    fn characteristic(&self) -> BigUint {
        (*self.0).clone()
    }

    fn coordinates(&self, a: &BigUint) -> Vec<BigUint> {
        vec![a.clone()]
    }

    fn element(&self, coordinates: &[BigUint]) -> BigUint {
        coordinates.first().cloned().unwrap_or_default()
    }

    fn random(&self, random: &mut Random) -> BigUint {
        random.below_big(&self.0)
    }
}
