//! Polynomials over a base field, modulo a monic one.

use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use smallvec::{SmallVec, smallvec};

use crate::field::random::Random;
use crate::field::{Field, FiniteField, recipe};

/// Short enough to need no allocation in the fields that are chosen for probing.
pub type Limbs<T> = SmallVec<[T; 6]>;
pub type DoubleLimbs<T> = SmallVec<[T; 11]>;

#[derive(Clone)]
pub struct Extension<B: Field> {
    base: B,
    degree: usize,
    /// The root's power `degree` as its terms that are not zero: exponent and coefficient.
    overflow: Arc<[(usize, B::Elem)]>,
}

impl<B: Field> Extension<B> {
    pub fn new(base: B, modulus: &[B::Elem]) -> Self {
        let degree = modulus.len() - 1;
        let negated = modulus[..degree].iter().map(|coefficient| base.neg(coefficient));
        let overflow = negated.enumerate().filter(|term| !base.is_zero(&term.1)).collect();
        Self { base, degree, overflow }
    }

    /// The root of the modulus.
    pub fn root(&self) -> Limbs<B::Elem> {
        let mut sum = self.start_sum(&self.zero());
        sum.push(self.base.start_sum(&self.base.zero()));
        sum[1] = self.base.start_sum(&self.base.one());
        self.finish_sum(sum)
    }

    fn constant(&self, value: B::Elem) -> Limbs<B::Elem> {
        let mut element = self.zero();
        element[0] = value;
        element
    }
}

impl<B: Field> Field for Extension<B> {
    type Elem = Limbs<B::Elem>;
    type Sum = DoubleLimbs<B::Sum>;

    fn describe(&self, out: &mut Vec<u8>) {
        let mut modulus = vec![self.base.zero(); self.degree];
        self.overflow
            .iter()
            .for_each(|(exponent, value)| modulus[*exponent] = self.base.neg(value));
        modulus.push(self.base.one());
        out.push(recipe::EXTENSION);
        self.base.describe(out);
        self.base.put_list(&modulus, out);
    }

    fn put(&self, a: &Self::Elem, out: &mut Vec<u8>) {
        self.base.put_list(a, out);
    }

    fn take(&self, input: &mut &[u8]) -> Option<Self::Elem> {
        self.base.take_list(input).map(Limbs::from_vec)
    }

    fn small(&self, value: i64) -> Self::Elem {
        self.constant(self.base.small(value))
    }

    fn zero(&self) -> Self::Elem {
        smallvec![self.base.zero(); self.degree]
    }

    fn one(&self) -> Self::Elem {
        self.constant(self.base.one())
    }

    fn is_zero(&self, a: &Self::Elem) -> bool {
        a.iter().all(|limb| self.base.is_zero(limb))
    }

    fn integer(&self, value: &BigInt) -> Self::Elem {
        self.constant(self.base.integer(value))
    }

    fn modulus(&self) -> Option<BigUint> {
        self.base.modulus().filter(|_| self.degree == 1)
    }

    fn as_rational(&self, a: &Self::Elem) -> Option<num_rational::BigRational> {
        self.base.as_rational(&a[0]).filter(|_| self.degree == 1)
    }

    fn add(&self, a: &Self::Elem, b: &Self::Elem) -> Self::Elem {
        a.iter().zip(b).map(|(a, b)| self.base.add(a, b)).collect()
    }

    fn sub(&self, a: &Self::Elem, b: &Self::Elem) -> Self::Elem {
        a.iter().zip(b).map(|(a, b)| self.base.sub(a, b)).collect()
    }

    fn mul(&self, a: &Self::Elem, b: &Self::Elem) -> Self::Elem {
        let mut sum = self.start_sum(&Limbs::new());
        self.add_product(&mut sum, a, b);
        self.finish_sum(sum)
    }

    /// By Euclid's algorithm, so that with a reducible modulus it tells the units from the rest.
    fn inverse(&self, a: &Self::Elem) -> Option<Self::Elem> {
        let base = &self.base;
        let degree = |p: &[B::Elem]| p.iter().rposition(|coefficient| !base.is_zero(coefficient));
        let mut modulus = self.zero();
        self.overflow.iter().for_each(|(exponent, c)| modulus[*exponent] = base.neg(c));
        modulus.push(base.one());
        // Each row is a remainder, and the multiple of `a` that it is.
        let (mut upper, mut lower) = ([modulus, self.zero()], [a.clone(), self.one()]);
        loop {
            let low = degree(&lower[0])?;
            let scale = base.inverse(&lower[0][low])?;
            if low == 0 {
                return Some(lower[1].iter().map(|limb| base.mul(limb, &scale)).collect());
            }
            while let Some(high) = degree(&upper[0]).filter(|&high| high >= low) {
                let factor = base.mul(&upper[0][high], &scale);
                for (target, source) in upper.iter_mut().zip(&lower) {
                    for (target, source) in target[high - low..].iter_mut().zip(source) {
                        *target = base.sub(target, &base.mul(&factor, source));
                    }
                }
            }
            std::mem::swap(&mut upper, &mut lower);
        }
    }

    fn start_sum(&self, first: &Self::Elem) -> Self::Sum {
        let zero = self.base.zero();
        (0..2 * self.degree - 1)
            .map(|i| self.base.start_sum(first.get(i).unwrap_or(&zero)))
            .collect()
    }

    fn add_product(&self, sum: &mut Self::Sum, a: &Self::Elem, b: &Self::Elem) {
        let (sum, b) = (sum.as_mut_slice(), b.as_slice());
        for (shift, a) in a.iter().enumerate().filter(|term| !self.base.is_zero(term.1)) {
            sum[shift..].iter_mut().zip(b).for_each(|(sum, b)| self.base.add_product(sum, a, b));
        }
    }

    fn finish_sum(&self, mut sum: Self::Sum) -> Self::Elem {
        while sum.len() > self.degree {
            let top = self.base.finish_sum(sum.pop().expect("the sum is not empty"));
            let shift = sum.len() - self.degree;
            for (exponent, coefficient) in self.overflow.iter() {
                self.base.add_product(&mut sum[shift + exponent], &top, coefficient);
            }
        }
        sum.into_iter().map(|limb| self.base.finish_sum(limb)).collect()
    }
}

impl<B: FiniteField> FiniteField for Extension<B> {
    fn characteristic(&self) -> BigUint {
        self.base.characteristic()
    }

    fn degree(&self) -> usize {
        self.degree * self.base.degree()
    }

    fn random(&self, random: &mut Random) -> Self::Elem {
        (0..self.degree).map(|_| self.base.random(random)).collect()
    }

    fn coordinates(&self, a: &Self::Elem) -> Vec<BigUint> {
        a.iter().flat_map(|limb| self.base.coordinates(limb)).collect()
    }

    fn element(&self, coordinates: &[BigUint]) -> Self::Elem {
        let mut element: Self::Elem =
            coordinates.chunks(self.base.degree()).map(|part| self.base.element(part)).collect();
        element.resize(self.degree, self.base.zero());
        element
    }
}
