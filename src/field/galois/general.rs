//! Every finite field but those of one word, as one type. The engines are compiled once for each
//! type of field, so the form of these is chosen at run time, behind a call.

use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;

use super::Base;
use super::binary::BinaryField;
use super::extension::{DoubleLimbs, Extension, Limbs};
use super::packed::{Aligned, Pack, PackedField, Scratch, Step, WIDTH};
use crate::field::big::BigField;
use crate::field::lanes::{Kernel, Lanes, Scalar};
use crate::field::random::Random;
use crate::field::word::packed::{MOST_WORDS, Rows, Sum};
use crate::field::{Field, FiniteField};

#[derive(Clone)]
pub struct GeneralField(Arc<Form>);

pub enum Form {
    Binary(BinaryField),
    Compact(Extension<Base>),
    Large(Extension<BigField>),
    Packed(Box<PackedField>),
}

impl From<Form> for GeneralField {
    fn from(form: Form) -> Self {
        Self(Arc::new(form))
    }
}

#[derive(Debug, PartialEq, Eq)]
pub enum Element {
    Words(Limbs<u64>),
    Naturals(Box<Limbs<BigUint>>),
    Packed(Rows<1>),
}

impl Clone for Element {
    #[inline(never)]
    fn clone(&self) -> Self {
        #[inline(never)]
        fn at_length(element: &Element) -> Element {
            match element {
                Element::Words(limbs) => Element::Words(Limbs::from_slice(limbs)),
                Element::Naturals(limbs) => Element::Naturals(limbs.clone()),
                Element::Packed(words) => Element::Packed(*words),
            }
        }
        if let Self::Packed(words) = self { Self::Packed(*words) } else { at_length(self) }
    }
}

impl Hash for Element {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Words(limbs) => limbs.hash(state),
            Self::Naturals(limbs) => limbs.hash(state),
            Self::Packed(words) => words.as_flattened().hash(state),
        }
    }
}

pub enum Partial {
    Words(DoubleLimbs<u128>),
    Naturals(Box<DoubleLimbs<BigUint>>),
    Packed(Sum<1>),
}

/// What one variant of `Outer` holds.
trait Inside<Outer>: Sized {
    fn wrap(self) -> Outer;
    fn unwrap(outer: Outer) -> Self;
    fn of(outer: &Outer) -> &Self;
    fn of_mut(outer: &mut Outer) -> &mut Self;
}

#[cold]
fn foreign() -> ! {
    unreachable!("an element is used only in its own field")
}

macro_rules! inside {
    ($($outer:ident::$variant:ident($inner:ty $(, $unbox:tt)?);)*) => {$(
        impl Inside<$outer> for $inner {
            fn wrap(self) -> $outer {
                $outer::$variant(self.into())
            }

            fn unwrap(outer: $outer) -> Self {
                if let $outer::$variant(inner) = outer { $($unbox)? inner } else { foreign() }
            }

            fn of(outer: &$outer) -> &Self {
                if let $outer::$variant(inner) = outer { inner } else { foreign() }
            }

            fn of_mut(outer: &mut $outer) -> &mut Self {
                if let $outer::$variant(inner) = outer { inner } else { foreign() }
            }
        }
    )*};
}

inside! {
    Element::Words(Limbs<u64>);
    Element::Naturals(Limbs<BigUint>, *);
    Element::Packed(Rows<1>);
    Partial::Words(DoubleLimbs<u128>);
    Partial::Naturals(DoubleLimbs<BigUint>, *);
    Partial::Packed(Sum<1>);
}

/// Defines methods whose bodies see the field in its own form.
macro_rules! by_form {
    ($(fn $method:ident($field:ident $(, $argument:ident: $type:ty)*) -> $output:ty = $body:expr;)*) => {$(
        #[inline(never)]
        fn $method(&self, $($argument: $type),*) -> $output {
            match &*self.0 {
                Form::Packed($field) => $body,
                Form::Binary($field) => $body,
                Form::Compact($field) => $body,
                Form::Large($field) => $body,
            }
        }
    )*};
}

impl Field for GeneralField {
    type Elem = Element;
    type Sum = Partial;

    by_form! {
        fn describe(form, out: &mut Vec<u8>) -> () = form.describe(out);
        fn put(form, a: &Element, out: &mut Vec<u8>) -> () = form.put(Inside::of(a), out);
        fn take(form, input: &mut &[u8]) -> Option<Element> = form.take(input).map(Inside::wrap);
        fn modulus(form) -> Option<BigUint> = form.modulus();
        fn as_rational(form, a: &Element) -> Option<BigRational> = form.as_rational(Inside::of(a));
        fn zero(form) -> Element = form.zero().wrap();
        fn one(form) -> Element = form.one().wrap();
        fn integer(form, value: &BigInt) -> Element = form.integer(value).wrap();
        fn small(form, value: i64) -> Element = form.small(value).wrap();
        fn is_zero(form, a: &Element) -> bool = form.is_zero(Inside::of(a));
        fn neg(form, a: &Element) -> Element = form.neg(Inside::of(a)).wrap();
        fn add(form, a: &Element, b: &Element) -> Element = form.add(Inside::of(a), Inside::of(b)).wrap();
        fn sub(form, a: &Element, b: &Element) -> Element = form.sub(Inside::of(a), Inside::of(b)).wrap();
        fn mul(form, a: &Element, b: &Element) -> Element = form.mul(Inside::of(a), Inside::of(b)).wrap();
        fn inverse(form, a: &Element) -> Option<Element> = form.inverse(Inside::of(a)).map(Inside::wrap);
        fn power(form, a: &Element, exponent: u64) -> Element = form.power(Inside::of(a), exponent).wrap();
        fn start_sum(form, first: &Element) -> Partial = form.start_sum(Inside::of(first)).wrap();
        fn add_product(form, sum: &mut Partial, a: &Element, b: &Element) -> () =
            form.add_product(Inside::of_mut(sum), Inside::of(a), Inside::of(b));
        fn finish_sum(form, sum: Partial) -> Element = form.finish_sum(Inside::unwrap(sum)).wrap();
    }

    fn vectorize<K: Kernel<Self>>(&self, kernel: K) -> K::Output {
        match &*self.0 {
            Form::Packed(packed) => {
                kernel.run(PackedLanes { field: self, packed, spare: &Cell::new(None) })
            }
            _ => kernel.run(Scalar(self)),
        }
    }
}

impl FiniteField for GeneralField {
    by_form! {
        fn characteristic(form) -> BigUint = form.characteristic();
        fn degree(form) -> usize = form.degree();
        fn random(form, random: &mut Random) -> Element = form.random(random).wrap();
        fn coordinates(form, a: &Element) -> Vec<BigUint> = form.coordinates(Inside::of(a));
        fn element(form, coordinates: &[BigUint]) -> Element = form.element(coordinates).wrap();
        fn as_residue(form, a: &Element) -> Option<u64> = form.as_residue(Inside::of(a));
    }
}

/// Each operation is long enough to pay for a call, so no kernel holds a copy of it.
#[derive(Clone, Copy)]
struct PackedLanes<'a> {
    field: &'a GeneralField,
    packed: &'a PackedField,
    /// A finished sum is zero, and serves again: clearing a new one takes longer than a product.
    spare: &'a Cell<Option<Box<Scratch>>>,
}

impl PackedLanes<'_> {
    #[inline(never)]
    fn new_sum(self) -> Box<Scratch> {
        #[cold]
        #[inline(never)]
        fn allocate() -> Box<Scratch> {
            Box::new(Aligned(Sum::ZERO))
        }
        self.spare.take().unwrap_or_else(allocate)
    }
}

const ZEROS: Pack = Aligned([[0; WIDTH]; MOST_WORDS]);

impl Lanes<GeneralField> for PackedLanes<'_> {
    const WIDTH: usize = WIDTH;
    type Pack = Pack;
    type Sum = Box<Scratch>;

    fn field(&self) -> &GeneralField {
        self.field
    }

    #[inline(never)]
    fn splat(self, value: &Element) -> Pack {
        let mut pack = ZEROS;
        pack.0.iter_mut().zip(Rows::of(value)).for_each(|(row, word)| *row = [word[0]; WIDTH]);
        pack
    }

    #[inline(never)]
    fn load(self, from: &[Element]) -> Pack {
        let mut pack = ZEROS;
        for (lane, element) in from[..WIDTH].iter().enumerate() {
            let words = pack.0.iter_mut().zip(Rows::of(element)).take(self.packed.shape.words);
            words.for_each(|(row, word)| row[lane] = word[0]);
        }
        pack
    }

    #[inline(never)]
    fn store(self, pack: &Pack, to: &mut [Element]) {
        self.store_some(pack, &mut to[..WIDTH]);
    }

    #[inline(never)]
    fn load_some(self, from: &[Element]) -> Pack {
        if from.len() >= WIDTH {
            return self.load(from);
        }
        let mut pack = self.splat(&self.field.one());
        for (lane, element) in from.iter().enumerate() {
            pack.0.iter_mut().zip(Rows::of(element)).for_each(|(row, word)| row[lane] = word[0]);
        }
        pack
    }

    #[inline(never)]
    fn store_some(self, pack: &Pack, to: &mut [Element]) {
        for (lane, element) in to.iter_mut().enumerate().take(WIDTH) {
            let words = Rows::of_mut(element).iter_mut().zip(&pack.0).take(self.packed.shape.words);
            words.for_each(|(word, row)| word[0] = row[lane]);
        }
    }

    #[inline(never)]
    fn add(self, a: &Pack, b: &Pack) -> Pack {
        let mut sum = ZEROS;
        self.packed.step(&mut Step::Add(&mut sum, a, b));
        sum
    }

    #[inline(never)]
    fn sub(self, a: &Pack, b: &Pack) -> Pack {
        let mut difference = ZEROS;
        self.packed.step(&mut Step::Subtract(&mut difference, a, b));
        difference
    }

    #[inline(never)]
    fn mul(self, a: &Pack, b: &Pack) -> Pack {
        let mut sum = self.new_sum();
        self.add_product(&mut sum, a, b);
        self.finish_sum(sum)
    }

    #[inline(never)]
    fn start_sum(self, first: &Pack) -> Self::Sum {
        let mut sum = self.new_sum();
        self.packed.step(&mut Step::Start(&mut sum, first));
        sum
    }

    #[inline(always)]
    fn add_product(self, sum: &mut Self::Sum, a: &Pack, b: &Pack) {
        self.packed.step(&mut Step::AddProduct(sum, a, b));
    }

    #[inline(always)]
    fn finish_sum(self, sum: Self::Sum) -> Pack {
        let mut result = ZEROS;
        self.finish_into(sum, &mut result);
        result
    }

    #[inline(never)]
    fn finish_into(self, mut sum: Self::Sum, pack: &mut Pack) {
        self.packed.step(&mut Step::Finish(&mut sum, pack));
        self.spare.set(Some(sum));
    }

    #[inline(always)]
    fn empty_sum(self) -> Option<Self::Sum> {
        Some(self.new_sum())
    }
}
