//! One of two fields whose elements are stored alike, chosen at run time.

use num_bigint::{BigInt, BigUint};

use crate::field::random::Random;
use crate::field::{Field, FiniteField};

#[derive(Clone)]
pub enum Either<A, B> {
    Left(A),
    Right(B),
}

macro_rules! delegate {
    ($(fn $method:ident($($argument:ident: $type:ty),*) -> $output:ty;)*) => {$(
        #[inline]
        fn $method(&self, $($argument: $type),*) -> $output {
            match self {
                Self::Left(field) => field.$method($($argument),*),
                Self::Right(field) => field.$method($($argument),*),
            }
        }
    )*};
}

impl<A: Field, B: Field<Elem = A::Elem, Sum = A::Sum>> Field for Either<A, B> {
    type Elem = A::Elem;
    type Sum = A::Sum;

    delegate! {
        fn describe(out: &mut Vec<u8>) -> ();
        fn put(a: &A::Elem, out: &mut Vec<u8>) -> ();
        fn take(input: &mut &[u8]) -> Option<A::Elem>;
        fn zero() -> A::Elem;
        fn one() -> A::Elem;
        fn is_zero(a: &A::Elem) -> bool;
        fn integer(value: &BigInt) -> A::Elem;
        fn small(value: i64) -> A::Elem;
        fn add(a: &A::Elem, b: &A::Elem) -> A::Elem;
        fn sub(a: &A::Elem, b: &A::Elem) -> A::Elem;
        fn mul(a: &A::Elem, b: &A::Elem) -> A::Elem;
        fn inverse(a: &A::Elem) -> Option<A::Elem>;
        fn start_sum(first: &A::Elem) -> A::Sum;
        fn add_product(sum: &mut A::Sum, a: &A::Elem, b: &A::Elem) -> ();
        fn finish_sum(sum: A::Sum) -> A::Elem;
    }
}

impl<A: FiniteField, B: FiniteField<Elem = A::Elem, Sum = A::Sum>> FiniteField for Either<A, B> {
    delegate! {
        fn characteristic() -> BigUint;
        fn degree() -> usize;
        fn random(random: &mut Random) -> A::Elem;
        fn coordinates(a: &A::Elem) -> Vec<BigUint>;
        fn element(coordinates: &[BigUint]) -> A::Elem;
    }
}
