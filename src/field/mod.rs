//! Fields. A field is a value, and its elements are plain data.

pub mod big;
pub mod exact;
pub mod galois;
pub mod ground;
mod halve;
pub mod lanes;
pub mod lift;
pub mod logarithm;
pub mod matrix;
pub mod moduli;
pub mod primes;
pub mod random;
#[cfg(feature = "mpi")]
pub mod rebuilt;
pub mod recipe;
pub mod slices;
pub mod squaring;
#[cfg(test)]
mod tests;
pub mod units;
pub mod word;

use std::fmt::Debug;
use std::hash::Hash;

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;

use crate::base::wire::Wire;
use lanes::{Kernel, Scalar};
use random::Random;

/// [`Field::put`] and [`Field::take`], for elements whose type alone gives their form as bytes.
macro_rules! stored_as_they_are {
    () => {
        #[inline]
        fn put(&self, a: &Self::Elem, out: &mut Vec<u8>) {
            a.put(out);
        }

        fn take(&self, input: &mut &[u8]) -> Option<Self::Elem> {
            Wire::take(input)
        }
    };
}
use stored_as_they_are;

pub trait Field: Clone + Send + Sync + 'static {
    /// Each element has one form, so equality and hashing are the field's.
    type Elem: Clone + Eq + Hash + Debug + Send + Sync;
    /// A sum of products that is not yet reduced.
    type Sum;

    fn zero(&self) -> Self::Elem;
    fn one(&self) -> Self::Elem;
    fn integer(&self, value: &BigInt) -> Self::Elem;
    fn add(&self, a: &Self::Elem, b: &Self::Elem) -> Self::Elem;
    fn sub(&self, a: &Self::Elem, b: &Self::Elem) -> Self::Elem;
    fn mul(&self, a: &Self::Elem, b: &Self::Elem) -> Self::Elem;
    /// `None` for zero.
    fn inverse(&self, a: &Self::Elem) -> Option<Self::Elem>;

    fn start_sum(&self, first: &Self::Elem) -> Self::Sum;
    fn add_product(&self, sum: &mut Self::Sum, a: &Self::Elem, b: &Self::Elem);
    fn finish_sum(&self, sum: Self::Sum) -> Self::Elem;

    /// Appends what tells this field, with this form of its elements, from every other.
    fn describe(&self, out: &mut Vec<u8>);
    /// An element as bytes, as in [`Wire`].
    fn put(&self, a: &Self::Elem, out: &mut Vec<u8>);
    fn take(&self, input: &mut &[u8]) -> Option<Self::Elem>;

    fn put_list(&self, list: &[Self::Elem], out: &mut Vec<u8>) {
        list.len().put(out);
        list.iter().for_each(|a| self.put(a, out));
    }

    fn take_list(&self, input: &mut &[u8]) -> Option<Vec<Self::Elem>> {
        (0..usize::take(input)?).map(|_| self.take(input)).collect()
    }

    /// An option of a list has this form too.
    fn put_lists(&self, lists: &[Vec<Self::Elem>], out: &mut Vec<u8>) {
        lists.len().put(out);
        lists.iter().for_each(|list| self.put_list(list, out));
    }

    fn take_lists(&self, input: &mut &[u8]) -> Option<Vec<Vec<Self::Elem>>> {
        (0..usize::take(input)?).map(|_| self.take_list(input)).collect()
    }

    /// Runs `kernel` on the widest lanes that this field has on this processor.
    fn vectorize<K: Kernel<Self>>(&self, kernel: K) -> K::Output {
        kernel.run(Scalar(self))
    }

    /// The prime of a prime field, or zero in characteristic zero. `None` for a finite extension.
    fn modulus(&self) -> Option<BigUint> {
        None
    }

    /// The least residue or the fraction that the element is, if it is one.
    fn as_rational(&self, _: &Self::Elem) -> Option<BigRational> {
        None
    }

    fn small(&self, value: i64) -> Self::Elem {
        self.integer(&value.into())
    }

    fn wide(&self, value: i128) -> Self::Elem {
        self.integer(&value.into())
    }

    /// `None` when the characteristic divides the denominator.
    fn fraction(&self, value: &BigRational) -> Option<Self::Elem> {
        let numerator = self.integer(value.numer());
        if value.is_integer() {
            return Some(numerator);
        }
        self.divide(&numerator, &self.integer(value.denom()))
    }

    #[inline]
    fn is_zero(&self, a: &Self::Elem) -> bool {
        *a == self.zero()
    }

    #[inline]
    fn neg(&self, a: &Self::Elem) -> Self::Elem {
        self.sub(&self.zero(), a)
    }

    fn divide(&self, a: &Self::Elem, b: &Self::Elem) -> Option<Self::Elem> {
        Some(self.mul(a, &self.inverse(b)?))
    }

    fn power(&self, base: &Self::Elem, exponent: u64) -> Self::Elem {
        let bits = (0..u64::BITS - exponent.leading_zeros()).map(|bit| exponent >> bit & 1 == 1);
        square_and_multiply(self, base, bits)
    }

    fn big_power(&self, base: &Self::Elem, exponent: &BigUint) -> Self::Elem {
        square_and_multiply(self, base, (0..exponent.bits()).map(|bit| exponent.bit(bit)))
    }

    /// # Panics
    /// For a negative power of zero.
    fn signed_power(&self, base: &Self::Elem, exponent: i64) -> Self::Elem {
        let power = self.power(base, exponent.unsigned_abs());
        if exponent < 0 { self.inverse(&power).expect("the base is a unit") } else { power }
    }
}

fn square_and_multiply<F: Field>(
    field: &F,
    base: &F::Elem,
    bits: impl DoubleEndedIterator<Item = bool>,
) -> F::Elem {
    bits.rev().fold(field.one(), |power, bit| {
        let square = field.mul(&power, &power);
        if bit { field.mul(&square, base) } else { square }
    })
}

pub trait FiniteField: Field {
    fn characteristic(&self) -> BigUint;
    /// A uniformly random element.
    fn random(&self, random: &mut Random) -> Self::Elem;

    /// An element as a vector over the prime field, in a basis that starts with one.
    fn coordinates(&self, a: &Self::Elem) -> Vec<BigUint>;
    /// The element with these coordinates; those that are missing are zero.
    fn element(&self, coordinates: &[BigUint]) -> Self::Elem;

    /// The least residue that an element of the prime field is, where that is quick to tell.
    fn as_residue(&self, _: &Self::Elem) -> Option<u64> {
        None
    }

    /// The degree over the prime field.
    fn degree(&self) -> usize {
        1
    }

    fn order(&self) -> BigUint {
        self.characteristic().pow(self.degree() as u32)
    }

    fn random_unit(&self, random: &mut Random) -> Self::Elem {
        loop {
            let element = self.random(random);
            if !self.is_zero(&element) {
                return element;
            }
        }
    }

    /// By Tonelli and Shanks, in odd characteristic. `None` unless `a` is the square of a unit.
    fn square_root(&self, a: &Self::Elem, random: &mut Random) -> Option<Self::Elem> {
        let (units, one) = (self.order() - 1u32, self.one());
        let is_square = |a: &Self::Elem| self.big_power(a, &(&units >> 1)) == one;
        is_square(a).then_some(())?;
        let twos = units.trailing_zeros()?;
        let odd = &units >> twos;
        let other = std::iter::repeat_with(|| self.random_unit(random)).find(|b| !is_square(b))?;
        // The root squared is `a` times the error, whose order halves with each step.
        let mut root = self.big_power(a, &((&odd + 1u32) >> 1));
        let (mut error, mut mender) = (self.big_power(a, &odd), self.big_power(&other, &odd));
        for step in (1..twos).rev() {
            let square = self.mul(&mender, &mender);
            if self.big_power(&error, &(BigUint::from(1u32) << (step - 1))) != one {
                (root, error) = (self.mul(&root, &mender), self.mul(&error, &square));
            }
            mender = square;
        }
        Some(root)
    }

    fn random_units(&self, random: &mut Random, count: usize) -> Vec<Self::Elem> {
        (0..count).map(|_| self.random_unit(random)).collect()
    }
}
