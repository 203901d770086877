//! Arithmetic on many field elements at once, one to a lane.
//!
//! A loop is written once, generic over [`Lanes`], and [`Field::vectorize`] compiles it for each
//! instruction set. Such a loop and all that it calls on lanes must be `#[inline(always)]`, and
//! must keep lanes out of closures: only inlined code gains the instruction set.

use super::Field;

/// The most products that one [`Lanes::Sum`] may take; the AVX2 kernel's 53 bits set it.
pub const SUM_CAPACITY: usize = 6;

pub trait Lanes<F: Field>: Copy {
    const WIDTH: usize;
    /// `WIDTH` elements, in whatever form suits the instruction set.
    type Pack: Clone;
    type Sum;

    fn field(&self) -> &F;
    fn splat(self, value: &F::Elem) -> Self::Pack;
    /// Reads the first `WIDTH` elements.
    fn load(self, from: &[F::Elem]) -> Self::Pack;
    /// Writes the first `WIDTH` elements.
    fn store(self, pack: &Self::Pack, to: &mut [F::Elem]);
    fn add(self, a: &Self::Pack, b: &Self::Pack) -> Self::Pack;
    fn sub(self, a: &Self::Pack, b: &Self::Pack) -> Self::Pack;
    fn mul(self, a: &Self::Pack, b: &Self::Pack) -> Self::Pack;
    fn start_sum(self, first: &Self::Pack) -> Self::Sum;
    fn add_product(self, sum: &mut Self::Sum, a: &Self::Pack, b: &Self::Pack);
    fn finish_sum(self, sum: Self::Sum) -> Self::Pack;

    /// As [`Lanes::finish_sum`], but with no copy of a large pack.
    #[inline(always)]
    fn finish_into(self, sum: Self::Sum, pack: &mut Self::Pack) {
        *pack = self.finish_sum(sum);
    }

    /// A sum of zero, where a lone product is best taken in one and finished in its place.
    #[inline(always)]
    fn empty_sum(self) -> Option<Self::Sum> {
        None
    }

    /// `a *= b`, where no `b` stands for `a` itself.
    #[inline(always)]
    fn mul_assign(self, a: &mut Self::Pack, b: Option<&Self::Pack>) {
        let b = b.unwrap_or(a);
        match self.empty_sum() {
            Some(mut sum) => {
                self.add_product(&mut sum, a, b);
                self.finish_into(sum, a);
            }
            None => *a = self.mul(a, b),
        }
    }

    /// A sum that may skip its reduction. It is fit only for `add`, `sub`, or `mul` by a `splat`.
    #[inline(always)]
    fn loose_add(self, a: &Self::Pack, b: &Self::Pack) -> Self::Pack {
        self.add(a, b)
    }

    /// As [`Lanes::loose_add`].
    #[inline(always)]
    fn loose_sub(self, a: &Self::Pack, b: &Self::Pack) -> Self::Pack {
        self.sub(a, b)
    }

    /// Reads up to `WIDTH` elements, and fills the other lanes with ones.
    fn load_some(self, from: &[F::Elem]) -> Self::Pack;

    /// Writes up to `WIDTH` elements.
    fn store_some(self, pack: &Self::Pack, to: &mut [F::Elem]);

    /// `first, first * ratio, first * ratio^2, ...`
    #[inline(always)]
    fn progression(self, first: &F::Elem, ratio: &F::Elem) -> Self::Pack {
        let mut terms = Spare::<F>::from_elem(first.clone(), Self::WIDTH);
        for lane in 1..Self::WIDTH {
            terms[lane] = self.field().mul(&terms[lane - 1], ratio);
        }
        self.load(&terms)
    }

    #[inline(always)]
    fn power(self, base: &Self::Pack, exponent: u64) -> Self::Pack {
        let Some(top) = exponent.checked_ilog2() else { return self.splat(&self.field().one()) };
        let mut power = base.clone();
        for bit in (0..top).rev() {
            power = self.mul(&power, &power);
            if exponent >> bit & 1 == 1 {
                power = self.mul(&power, base);
            }
        }
        power
    }
}

type Spare<F> = smallvec::SmallVec<[<F as Field>::Elem; 16]>;

/// A computation that is generic over the lanes it runs on.
pub trait Kernel<F: Field> {
    type Output;
    fn run<L: Lanes<F>>(self, lanes: L) -> Self::Output;
}

/// Defines `name(field, arguments)`, which runs `body(lanes, arguments)` on the field's best lanes.
macro_rules! vectorized {
    ($(#[$doc:meta])* $visibility:vis fn $name:ident = $body:ident(
        $($argument:ident: $type:ty),* $(,)?
    ) -> $output:ty) => {
        $(#[$doc])*
        $visibility fn $name<'a, F: Field>(field: &F, $($argument: $type),*) -> $output {
            use $crate::field::lanes::{Kernel, Lanes};
            struct Arguments<'a, F: Field>($($type),*);
            impl<'a, F: Field> Kernel<F> for Arguments<'a, F> {
                type Output = $output;
                #[inline(always)]
                fn run<L: Lanes<F>>(self, lanes: L) -> $output {
                    let Arguments($($argument),*) = self;
                    $body(lanes, $($argument),*)
                }
            }
            field.vectorize(Arguments($($argument),*))
        }
    };
}
pub(crate) use vectorized;

/// One lane: the portable kernel, which every field has.
pub struct Scalar<'a, F>(pub &'a F);

impl<F> Clone for Scalar<'_, F> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<F> Copy for Scalar<'_, F> {}

impl<F: Field> Lanes<F> for Scalar<'_, F> {
    const WIDTH: usize = 1;
    type Pack = F::Elem;
    type Sum = F::Sum;

    #[inline(always)]
    fn field(&self) -> &F {
        self.0
    }

    #[inline(always)]
    fn splat(self, value: &F::Elem) -> F::Elem {
        value.clone()
    }

    #[inline(always)]
    fn load(self, from: &[F::Elem]) -> F::Elem {
        from[0].clone()
    }

    #[inline(always)]
    fn store(self, pack: &F::Elem, to: &mut [F::Elem]) {
        to[0].clone_from(pack);
    }

    #[inline(always)]
    fn load_some(self, from: &[F::Elem]) -> F::Elem {
        from.first().cloned().unwrap_or_else(|| self.0.one())
    }

    #[inline(always)]
    fn store_some(self, pack: &F::Elem, to: &mut [F::Elem]) {
        if let Some(first) = to.first_mut() {
            first.clone_from(pack);
        }
    }

    #[inline(always)]
    fn add(self, a: &F::Elem, b: &F::Elem) -> F::Elem {
        self.0.add(a, b)
    }

    #[inline(always)]
    fn sub(self, a: &F::Elem, b: &F::Elem) -> F::Elem {
        self.0.sub(a, b)
    }

    #[inline(always)]
    fn mul(self, a: &F::Elem, b: &F::Elem) -> F::Elem {
        self.0.mul(a, b)
    }

    #[inline(always)]
    fn start_sum(self, first: &F::Elem) -> F::Sum {
        self.0.start_sum(first)
    }

    #[inline(always)]
    fn add_product(self, sum: &mut F::Sum, a: &F::Elem, b: &F::Elem) {
        self.0.add_product(sum, a, b);
    }

    #[inline(always)]
    fn finish_sum(self, sum: F::Sum) -> F::Elem {
        self.0.finish_sum(sum)
    }
}
