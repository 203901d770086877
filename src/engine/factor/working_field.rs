//! Where an attempt works: a finite field to probe in, and the way back to the user's field.

use std::ops::Range;

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;

use crate::blackbox::graph::MAX_CONSTANT_BITS;
use crate::blackbox::probe::Embedding;
use crate::engine::lift::number_field::NumberField;
use crate::engine::lift::subfield::Subfield;
use crate::engine::run::domain::{Domain, Image, Probing, Target};
use crate::engine::run::error::{Attempt, EngineError, Setback};
use crate::engine::run::state::Run;
use crate::field::big::BigField;
use crate::field::exact::{ExactField, fraction_sum};
use crate::field::ground::Galois;
use crate::field::word::WordField;
use crate::field::{Field, FiniteField, lift, slices};
use crate::poly::coefficient::Coefficient;
use crate::poly::terms::Terms;
use crate::poly::{Polynomial, Quotient};

/// A residue is taken for a fraction if that leaves this many bits of the prime unused.
const FRACTION_MARGIN: u64 = 12;

/// Evaluates `body`, again after bad luck, with `work` bound to a [`Work`] for the field `ground`.
macro_rules! with_work {
    ($run:ident, $ground:expr, $work:ident => $body:expr) => {
        match $ground {
            $crate::field::ground::Ground::Finite(galois) => {
                let site = $crate::engine::run::site::Site::for_probes($run, galois);
                $crate::field::galois::with_field!(&site.field, field => $run.retrying(|$run| {
                    let $work = &$crate::engine::factor::working_field::Work::finite($run, galois, site.embedding(field));
                    $body
                }))
            }
            ground => $run.retrying(|$run| {
                let $work = &$crate::engine::factor::working_field::Work::numbers($run, ground.radicand());
                $body
            }),
        }
    };
}
pub(crate) use with_work;

pub struct Work<'a, F: FiniteField> {
    pub ring: Probing<'a, F>,
    pub home: Home<'a, F>,
}

pub enum Home<'a, F: FiniteField> {
    Numbers {
        radicand: Option<&'a BigInt>,
        /// Another prime, modulo which guesses are tested.
        spare: Probing<'a, F>,
        lift: Lift<F>,
    },
    Finite(&'a Galois, Subfield<F>),
}

type Lift<F> =
    fn(&mut Run, &NumberField, &Probing<F>, Vec<Image<F>>, &Lifting<F>) -> Attempt<Vec<Polynomial>>;
type Coefficients<F> = Vec<Vec<<F as Field>::Elem>>;
type Question<'a, F, T> = &'a (dyn Fn(&mut Run, &Probing<F>, &[Image<F>]) -> Attempt<T> + Sync);

type Again<'a, F> = &'a (dyn Fn(&mut Run, &Probing<F>) -> Attempt<Image<F>> + Sync);

pub struct Lifting<'a, F: FiniteField> {
    resample: Question<'a, F, Coefficients<F>>,
    fits: Question<'a, F, bool>,
    spare: &'a Probing<'a, F>,
}

impl<F: FiniteField> Target<F> for Lifting<'_, F> {
    type Accepted = Vec<Polynomial>;

    fn resample(
        &self,
        run: &mut Run,
        ring: &Probing<F>,
        images: &[Image<F>],
    ) -> Attempt<Coefficients<F>> {
        (self.resample)(run, ring, images)
    }

    fn judge(&self, run: &mut Run, guess: Vec<Polynomial>) -> Attempt<Option<Vec<Polynomial>>> {
        let images =
            guess.iter().map(|guess| image_of(self.spare, guess)).collect::<Attempt<Vec<_>>>()?;
        Ok((self.fits)(run, self.spare, &images)?.then_some(guess))
    }
}

fn number_field(radicand: Option<&BigInt>) -> NumberField<'_> {
    NumberField(radicand.map_or(&[], std::slice::from_ref))
}

pub fn image_of<F: FiniteField>(ring: &Probing<F>, polynomial: &Polynomial) -> Attempt<Image<F>> {
    let Embedding { field, generator } = &ring.embedding;
    let values = polynomial.coefficients().iter().map(|c| c.value(field, generator));
    Ok(polynomial.with_coefficients(values.collect::<Option<_>>().ok_or(Setback::Unlucky)?))
}

impl<'a> Work<'a, WordField> {
    pub fn numbers<'m: 'a>(run: &mut Run<'m>, radicand: Option<&'a BigInt>) -> Self {
        let domain = number_field(radicand);
        let (ring, spare) = (domain.probing(run), run.silently(|run| domain.probing(run)));
        let lift: Lift<WordField> =
            |run, domain, ring, images, target| domain.lift(run, ring, images, target);
        Self { ring, home: Home::Numbers { radicand, spare, lift } }
    }
}

impl<'a, F: FiniteField> Work<'a, F> {
    pub fn finite<'m: 'a>(run: &mut Run<'m>, galois: &'a Galois, embedding: Embedding<F>) -> Self {
        let subfield = Subfield::new(galois, embedding, run.monitor);
        Self { ring: subfield.probing(run), home: Home::Finite(galois, subfield) }
    }

    /// The polynomials with these sorted images. `resample` finds their coefficients modulo another
    /// prime, and `fits` says whether a guess is right modulo another.
    pub fn exact(
        &self,
        run: &mut Run,
        images: Vec<Image<F>>,
        resample: Question<F, Coefficients<F>>,
        fits: Question<F, bool>,
    ) -> Attempt<Vec<Polynomial>> {
        match &self.home {
            Home::Numbers { radicand, spare, lift } => run.silently(|run| {
                let target = Lifting { resample, fits, spare };
                lift(run, &number_field(*radicand), &self.ring, images, &target)
            }),
            Home::Finite(_, subfield) => images
                .iter()
                .map(|image| subfield.polynomial(image).ok_or(Setback::Unlucky))
                .collect(),
        }
    }

    /// As [`Work::exact`], for one polynomial whose image `again` finds anew modulo any prime.
    pub fn exact_by(&self, run: &mut Run, image: Image<F>, again: Again<F>) -> Attempt<Polynomial> {
        let resample = |run: &mut Run, ring: &Probing<F>, images: &[Image<F>]| {
            let found = again(run, ring)?;
            let is_alike = found.monomials().eq(images[0].monomials());
            is_alike.then(|| vec![found.coefficients().to_vec()]).ok_or(Setback::Unlucky)
        };
        let fits = |run: &mut Run, ring: &Probing<F>, images: &[Image<F>]| {
            Ok(resample(run, ring, images)?[0] == images[0].coefficients())
        };
        Ok(self.exact(run, vec![image], &resample, &fits)?.remove(0))
    }

    /// The constant of the user's field that this element is, or as a residue is likely to be.
    pub fn constant(&self, element: &F::Elem) -> Option<Coefficient> {
        let field = &self.ring.field;
        match &self.home {
            _ if field.is_zero(element) => Some(Coefficient::Small(0)),
            Home::Finite(_, subfield) => subfield.coefficient(element),
            Home::Numbers { .. } => {
                let residue = &field.coordinates(element)[0];
                lift::small_fraction(residue, &field.order(), FRACTION_MARGIN).map(Into::into)
            }
        }
    }

    /// A sum of terms with rational coefficients, sorted and collected over the user's field.
    pub fn tidied(&self, terms: &Polynomial) -> Attempt<Polynomial> {
        let merged =
            terms.sorted(|a, b| Some(fraction_sum(&a.rational_part(), &b.rational_part()).into()));
        let mut tidy = Polynomial::new(terms.layout().clone());
        let prime_field = match self.home {
            Home::Finite(galois, _) => Some(BigField::new(galois.prime.clone())),
            Home::Numbers { .. } => None,
        };
        for (monomial, coefficient) in merged.monomials().zip(merged.coefficients()) {
            let coefficient = match &prime_field {
                Some(field) => {
                    BigInt::from(coefficient.value(field, &field.zero()).ok_or(Setback::Unlucky)?)
                        .into()
                }
                None => coefficient.clone(),
            };
            if coefficient != Coefficient::Small(0) {
                tidy.push(monomial, coefficient);
            }
        }
        Ok(tidy)
    }

    /// Scales a polynomial that is not zero to its one form: over Q primitive with a positive
    /// leading term, and else monic.
    pub fn normalized(&self, polynomial: Polynomial) -> Polynomial {
        let numerator = Polynomial::new(polynomial.layout().clone());
        let mut quotient = Quotient { numerator, denominator: polynomial };
        match &self.home {
            Home::Numbers { radicand, .. } => number_field(*radicand).normalize(&mut quotient),
            Home::Finite(_, subfield) => subfield.normalize(&mut quotient),
        }
        quotient.denominator
    }

    /// Of constants that are not zero.
    pub fn product(&self, powers: &[(Coefficient, i64)]) -> Attempt<Coefficient> {
        fn product<E: Field>(
            field: &E,
            root: &E::Elem,
            powers: &[(Coefficient, i64)],
        ) -> Option<E::Elem> {
            powers.iter().try_fold(field.one(), |all, (base, exponent)| {
                let base = base.value(field, root).filter(|base| !field.is_zero(base))?;
                Some(field.mul(&all, &field.signed_power(&base, *exponent)))
            })
        }
        let found = match &self.home {
            Home::Finite(_, subfield) => {
                let Embedding { field, generator } = &subfield.embedding;
                product(field, generator, powers).and_then(|value| subfield.coefficient(&value))
            }
            Home::Numbers { radicand, .. } => {
                let bits = |value: BigRational| value.numer().bits().max(value.denom().bits()) - 1;
                let length = |(base, exponent): &(Coefficient, i64)| {
                    let longest = base.coordinates().into_iter().map(bits).max().unwrap_or(0);
                    let root = u64::from(matches!(base, Coefficient::Algebraic(_)));
                    (longest + root) as f64 * exponent.unsigned_abs() as f64
                };
                if powers.iter().map(length).sum::<f64>() > MAX_CONSTANT_BITS as f64 {
                    return Err(EngineError::CoefficientTooLarge.into());
                }
                let field = ExactField::new(*radicand);
                product(&field, &field.root(), powers)
                    .map(|c| Coefficient::from_coordinates(c.into()))
            }
        };
        found.ok_or(Setback::Unlucky)
    }

    /// A point by its coordinates: in characteristic zero, integers of so many bits.
    pub fn anchor(&self, run: &mut Run, variables: usize, bits: u64) -> Vec<Vec<BigUint>> {
        let field = &self.ring.field;
        let coordinates = |_| match self.home {
            Home::Numbers { .. } => vec![run.random.bits(bits) + 2u32],
            Home::Finite(..) => field.coordinates(&field.random_unit(&mut run.random)),
        };
        (0..variables).map(coordinates).collect()
    }
}

/// Makes the first coefficient of each group of polynomials one.
pub fn rescale<F: Field>(
    field: &F,
    lists: &mut [&mut [F::Elem]],
    groups: &[Range<usize>],
) -> Attempt<()> {
    for group in groups {
        let first = lists[group.clone()].iter().find_map(|list| list.first());
        let scale = first.and_then(|first| field.inverse(first)).ok_or(Setback::Unlucky)?;
        lists[group.clone()].iter_mut().for_each(|list| slices::scale(field, list, &scale));
    }
    Ok(())
}

/// The factors over a field of this `order` that these monic factors over an extension divide:
/// each is the product of one of them with its conjugates.
pub fn norms<F: FiniteField>(
    run: &Run,
    field: &F,
    order: &BigUint,
    mut images: Vec<Image<F>>,
) -> Attempt<Vec<Image<F>>> {
    let conjugate = |image: &Image<F>| {
        image.with_coefficients(
            image.coefficients().iter().map(|c| field.big_power(c, order)).collect(),
        )
    };
    let mut norms = Vec::new();
    while let Some(image) = images.pop() {
        let (mut norm, mut next) = (image.clone(), conjugate(&image));
        while next != image {
            images.retain(|other| *other != next);
            (norm, next) = (multiply(run, field, &norm, &next)?, conjugate(&next));
        }
        norms.push(norm);
    }
    Ok(norms)
}

fn multiply<F: FiniteField>(run: &Run, field: &F, a: &Image<F>, b: &Image<F>) -> Attempt<Image<F>> {
    let mut sums = Terms::<F::Sum>::default();
    for (left, x) in a.coefficients().iter().enumerate() {
        run.monitor.check();
        run.enforce_term_limits([sums.len()])?;
        for (right, y) in b.coefficients().iter().enumerate() {
            let exponents = a.exponents(left).zip(b.exponents(right)).map(|(a, b)| a + b).collect();
            let sum = sums.coefficient_mut(exponents, || field.start_sum(&field.zero()));
            field.add_product(sum, x, y);
        }
    }
    let finish = |sum| {
        let coefficient = field.finish_sum(sum);
        if field.is_zero(&coefficient) { None } else { Some(coefficient) }
    };
    Ok(sums.into_sparse(a.variable_count(), finish))
}
