//! The field that an answer lives in, as the random methods see it: a source of finite fields to
//! probe in, and a way back from them.

use super::error::Attempt;
use super::state::Run;
use crate::base::monitor::Monitor;
use crate::blackbox::evaluator::Evaluator;
use crate::blackbox::monomials::monomials_at;
use crate::blackbox::probe::Embedding;
use crate::blackbox::program::Program;
use crate::field::{Field, FiniteField, slices};
use crate::poly::coefficient::Coefficient;
use crate::poly::dense::Ring;
use crate::poly::sparse::Sparse;
use crate::poly::{Polynomial, Quotient};

/// A polynomial's image over a probing field.
pub type Image<F> = Sparse<<F as Field>::Elem>;

/// The image with its terms in order, like terms added up, and those that cancel left out.
pub fn sorted<F: FiniteField>(field: &F, image: &Image<F>) -> Image<F> {
    image.sorted(|a, b| {
        let sum = field.add(a, b);
        if field.is_zero(&sum) { None } else { Some(sum) }
    })
}

/// Turns the terms of each f(scale·x) into those of f(x). The scale is made of units.
pub fn unscale<'a, F: FiniteField<Elem: 'a>>(
    field: &F,
    images: impl IntoIterator<Item = &'a mut Image<F>>,
    scale: &[F::Elem],
) {
    let mut inverse = scale.to_vec();
    slices::invert(field, &mut inverse).expect("the scale is made of units");
    for image in images {
        let factors = monomials_at(field, image, &inverse);
        slices::multiply(field, image.coefficients_mut(), &factors);
    }
}

/// A field to probe in: its polynomials, and how the user's constants lie in it.
pub struct Probing<'m, F: FiniteField> {
    ring: Ring<'m, F>,
    pub embedding: Embedding<F>,
}

impl<'m, F: FiniteField> Probing<'m, F> {
    pub fn new(embedding: Embedding<F>, monitor: &'m Monitor) -> Self {
        Self { ring: Ring::new(embedding.field.clone(), monitor), embedding }
    }

    /// Prepares the program for probes in this field. It is bad luck if a constant has a pole
    /// there.
    pub fn evaluator<'a>(
        &'a self,
        run: &mut Run,
        program: &'a Program,
    ) -> Attempt<Evaluator<'a, F>> {
        Ok(Evaluator::new(program, &self.embedding, &mut run.random, self.monitor)?)
    }
}

impl<'m, F: FiniteField> std::ops::Deref for Probing<'m, F> {
    type Target = Ring<'m, F>;

    fn deref(&self) -> &Ring<'m, F> {
        &self.ring
    }
}

/// The polynomials that are being lifted, as the method that found their monomials offers them.
pub trait Target<F: FiniteField>: Sync {
    /// What a guess that passes becomes.
    type Accepted;

    /// The coefficients of the images' monomials over another field.
    fn resample(
        &self,
        run: &mut Run,
        ring: &Probing<F>,
        images: &[Image<F>],
    ) -> Attempt<Vec<Vec<F::Elem>>>;

    /// Whether probes are so expensive that it pays to tell which coefficients have settled.
    fn is_expensive(&self) -> bool {
        false
    }

    /// As [`Target::resample`], given some of the coefficients.
    fn resample_rest(
        &self,
        run: &mut Run,
        ring: &Probing<F>,
        images: &[Image<F>],
        _known: &[&[Option<F::Elem>]],
    ) -> Attempt<Vec<Vec<F::Elem>>> {
        self.resample(run, ring, images)
    }

    /// Whether resampling is seen to give residues that belong to no number, because it trusts
    /// something that holds only modulo the first prime. Most targets notice that by themselves.
    fn is_erratic(&self, _: &mut Run, _: &Probing<F>, _images: &[Image<F>]) -> Attempt<bool> {
        Ok(false)
    }

    /// Tests a guess at the exact polynomials. `None` if it is wrong.
    fn judge(&self, run: &mut Run, guess: Vec<Polynomial>) -> Attempt<Option<Self::Accepted>>;
}

/// The user's field.
pub trait Domain: Sync {
    type Field: FiniteField;

    /// A field in which to find the terms.
    fn probing<'m>(&self, run: &mut Run<'m>) -> Probing<'m, Self::Field>;

    /// From sorted images over `ring` to the exact polynomials.
    fn lift<T: Target<Self::Field>>(
        &self,
        run: &mut Run,
        ring: &Probing<Self::Field>,
        images: Vec<Image<Self::Field>>,
        target: &T,
    ) -> Attempt<T::Accepted>;

    /// Scales both sides to the form in which a quotient is shown.
    fn normalize(&self, quotient: &mut Quotient);
}

/// Divides both sides by the denominator's leading coefficient, in a field that holds them all.
pub fn make_monic<F: Field>(
    quotient: &mut Quotient,
    embedding: &Embedding<F>,
    read: impl Fn(&F::Elem) -> Coefficient,
) {
    let Embedding { field, generator } = embedding;
    let lead = &quotient.denominator.coefficients()[0];
    if *lead == Coefficient::Small(1) {
        return;
    }
    let value = |coefficient: &Coefficient| {
        coefficient.value(field, generator).expect("it is in the field")
    };
    let scale = field.signed_power(&value(lead), -1);
    for side in [&mut quotient.numerator, &mut quotient.denominator] {
        for coefficient in side.coefficients_mut() {
            *coefficient = read(&field.mul(&value(coefficient), &scale));
        }
    }
}
