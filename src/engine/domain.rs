//! The field that an answer lives in, as the random methods see it: a source of finite fields to
//! probe in, and a way back from them.

use super::run::{Attempt, Run};
use crate::field::{Field, FiniteField};
use crate::poly::dense::Ring;
use crate::poly::{Polynomial, Quotient, Sparse};

/// A polynomial's image over a probing field.
pub type Image<F> = Sparse<<F as Field>::Elem>;

/// The polynomials that are being lifted.
pub trait Target<F: FiniteField> {
    type Accepted;

    /// The coefficients of the images' monomials over another field.
    fn resample(
        &self,
        run: &mut Run,
        ring: &Ring<F>,
        images: &[Image<F>],
    ) -> Attempt<Vec<Vec<F::Elem>>>;

    /// Tests a guess at the exact polynomials.
    fn judge(&self, run: &mut Run, guess: Vec<Polynomial>) -> Attempt<Option<Self::Accepted>>;
}

pub trait Domain {
    type Field: FiniteField;

    /// A field in which to find the terms.
    fn probing_ring<'m>(&self, run: &mut Run<'m>) -> Ring<'m, Self::Field>;

    /// From sorted images over `ring` to the exact polynomials.
    fn lift<T: Target<Self::Field>>(
        &self,
        run: &mut Run,
        ring: &Ring<Self::Field>,
        images: Vec<Image<Self::Field>>,
        target: &T,
    ) -> Attempt<T::Accepted>;

    /// Scales both sides to the form in which a quotient is shown.
    fn normalize(&self, quotient: &mut Quotient);
}
