//! Exact arithmetic in Q and in Q(sqrt(d)).

use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::{Field, lift, recipe};
use crate::base::monitor::Stop;
use crate::base::wire::Wire;
use crate::field;

/// A power cannot be interrupted, so none may have more bits than these: in its odd part, and in all.
const MOST_POWER_BITS: [u64; 2] = [1 << 27, 1 << 30];

/// Elements are `[a, b]` for a + b sqrt(d). In Q, d and every b are zero.
#[derive(Debug, Clone)]
pub struct ExactField {
    radicand: Arc<BigRational>,
}

// num-rational's own operators reduce with a slow gcd, even between integers.
pub fn fraction_sum(a: &BigRational, b: &BigRational) -> BigRational {
    match (a.is_integer(), b.is_integer()) {
        (true, _) => BigRational::new_raw(a.numer() * b.denom() + b.numer(), b.denom().clone()),
        (_, true) => fraction_sum(b, a),
        _ => lift::reduced(a.numer() * b.denom() + b.numer() * a.denom(), a.denom() * b.denom()),
    }
}

pub fn fraction_product(a: &BigRational, b: &BigRational) -> BigRational {
    let product = a.numer() * b.numer();
    if a.is_integer() && b.is_integer() {
        product.into()
    } else {
        lift::reduced(product, a.denom() * b.denom())
    }
}

impl ExactField {
    pub fn new(radicand: Option<&BigInt>) -> Self {
        Self { radicand: Arc::new(radicand.cloned().unwrap_or_default().into()) }
    }

    /// The square root of d.
    pub fn root(&self) -> [BigRational; 2] {
        [BigRational::zero(), BigRational::one()]
    }
}

impl Field for ExactField {
    type Elem = [BigRational; 2];
    type Sum = Self::Elem;

    field::stored_as_they_are!();

    fn describe(&self, out: &mut Vec<u8>) {
        out.push(recipe::EXACT);
        self.radicand.numer().put(out);
    }

    fn zero(&self) -> Self::Elem {
        self.small(0)
    }

    fn one(&self) -> Self::Elem {
        self.small(1)
    }

    fn is_zero(&self, a: &Self::Elem) -> bool {
        a.iter().all(Zero::is_zero)
    }

    fn integer(&self, value: &BigInt) -> Self::Elem {
        [value.clone().into(), BigRational::zero()]
    }

    fn fraction(&self, value: &BigRational) -> Option<Self::Elem> {
        Some([value.clone(), BigRational::zero()])
    }

    fn modulus(&self) -> Option<BigUint> {
        Some(BigUint::ZERO)
    }

    fn as_rational(&self, [a, b]: &Self::Elem) -> Option<BigRational> {
        b.is_zero().then(|| a.clone())
    }

    fn add(&self, a: &Self::Elem, b: &Self::Elem) -> Self::Elem {
        [0, 1].map(|part| fraction_sum(&a[part], &b[part]))
    }

    fn sub(&self, a: &Self::Elem, b: &Self::Elem) -> Self::Elem {
        [0, 1].map(|part| fraction_sum(&a[part], &-&b[part]))
    }

    fn mul(&self, [a, b]: &Self::Elem, [c, d]: &Self::Elem) -> Self::Elem {
        if b.is_zero() && d.is_zero() {
            return [fraction_product(a, c), BigRational::zero()];
        }
        let roots = fraction_product(&fraction_product(b, d), &self.radicand);
        let mixed = fraction_sum(&fraction_product(a, d), &fraction_product(b, c));
        [fraction_sum(&fraction_product(a, c), &roots), mixed]
    }

    fn inverse(&self, element @ [a, b]: &Self::Elem) -> Option<Self::Elem> {
        if b.is_zero() {
            return (!a.is_zero()).then(|| [a.recip(), BigRational::zero()]);
        }
        let conjugate = [a.clone(), -b];
        Some(self.mul(&conjugate, &self.inverse(&self.mul(element, &conjugate))?))
    }

    /// Nothing tells beforehand how large the numbers inside a hidden box grow, so they stop here.
    fn power(&self, base: &Self::Elem, exponent: u64) -> Self::Elem {
        for part in base.iter().flat_map(|part| [part.numer(), part.denom()]) {
            let bits = part.bits().saturating_sub(1);
            let sizes = [bits - part.trailing_zeros().unwrap_or(0), bits];
            if sizes
                .iter()
                .zip(MOST_POWER_BITS)
                .any(|(bits, most)| bits.saturating_mul(exponent) > most)
            {
                let cause =
                    "an exact power inside the box is too large to compute; use method = auto";
                Stop::Failed(cause.into()).raise();
            }
        }
        let bits = (0..u64::BITS - exponent.leading_zeros()).map(|bit| exponent >> bit & 1 == 1);
        field::square_and_multiply(self, base, bits)
    }

    fn start_sum(&self, first: &Self::Elem) -> Self::Elem {
        first.clone()
    }

    fn add_product(&self, sum: &mut Self::Elem, a: &Self::Elem, b: &Self::Elem) {
        *sum = self.add(sum, &self.mul(a, b));
    }

    fn finish_sum(&self, sum: Self::Elem) -> Self::Elem {
        sum
    }
}
