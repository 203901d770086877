//! The finite field that an attempt probes in, and the way back from it to the user's field.
//!
//! In characteristic zero that is a prime field, and results are lifted by way of further primes.
//! Over a finite field it is a large extension, and results are read in the subfield.

use num_bigint::BigInt;
use num_rational::BigRational;

use super::polynomials::FactorPowers;
use super::refusals::power_of_power;
use crate::blackbox::graph::MAX_CONSTANT_BITS;
use crate::blackbox::probe::Embedding;
use crate::engine::lift::elements::fraction_of_residue;
use crate::engine::lift::number_field::NumberField;
use crate::engine::lift::subfield::Subfield;
use crate::engine::methods::polynomial::explicit::image_of;
use crate::engine::run::domain::{Domain, Image, Probing, Target};
use crate::engine::run::error::{Attempt, EngineError, Setback};
use crate::engine::run::state::{Point, Run};
use crate::engine::turns::polynomials::modulo_prime;
use crate::field::exact::{ExactField, fraction_sum};
use crate::field::ground::Galois;
use crate::field::word::WordField;
use crate::field::{Field, FiniteField};
use crate::poly::coefficient::Coefficient;
use crate::poly::factored::Factored;
use crate::poly::{Polynomial, Quotient};

/// A residue is taken for a fraction if that leaves this many bits of the prime unused.
const FRACTION_MARGIN: u64 = 12;
/// Integers of this many bits are as good as random modulo a prime.
pub const GENERIC_BITS: u64 = 48;

/// Evaluates `body`, again after bad luck, with `working` bound to a [`WorkingField`] for `ground`.
macro_rules! with_working_field {
    ($run:ident, $ground:expr, $working:ident => $body:expr) => {{
        use $crate::engine::factor::working_field::WorkingField;
        match $ground {
            $crate::field::ground::Ground::Finite(galois) => {
                let site = $crate::engine::run::site::Site::for_probes($run, galois);
                $crate::field::galois::with_field!(&site.field, field => $run.retrying(|$run| {
                    let $working = &WorkingField::for_finite($run, galois, site.embedding(field));
                    $body
                }))
            }
            ground => $run.retrying(|$run| {
                let $working = &WorkingField::for_numbers($run, ground.radicand());
                $body
            }),
        }
    }};
}
pub(crate) use with_working_field;

pub struct WorkingField<'a, F: FiniteField> {
    pub ring: Probing<'a, F>,
    pub user_field: UserField<'a, F>,
}

pub enum UserField<'a, F: FiniteField> {
    /// Q, or Q with one square root.
    Numbers {
        radicand: Option<&'a BigInt>,
        /// Another prime, modulo which guesses are tested.
        spare: Probing<'a, F>,
        /// Only word fields can lift, so generic code reaches that through this pointer.
        lift: Lift<F>,
    },
    Finite {
        galois: &'a Galois,
        subfield: Subfield<F>,
    },
}

type Lift<F> =
    fn(&mut Run, &NumberField, &Probing<F>, Vec<Image<F>>, &Lifting<F>) -> Attempt<Vec<Polynomial>>;
/// Something to learn modulo another prime about polynomials with these images.
type Question<'a, F, T> = &'a (dyn Fn(&mut Run, &Probing<F>, &[Image<F>]) -> Attempt<T> + Sync);
type FindImage<'a, F> = &'a (dyn Fn(&mut Run, &Probing<F>) -> Attempt<Image<F>> + Sync);
/// Those of each polynomial.
type Coefficients<F> = Vec<Vec<<F as Field>::Elem>>;

/// The polynomials that [`WorkingField::lift`] is lifting.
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
        let mut images = Vec::with_capacity(guess.len());
        for polynomial in &guess {
            images.push(image_of(self.spare, polynomial)?);
        }
        if (self.fits)(run, self.spare, &images)? { Ok(Some(guess)) } else { Ok(None) }
    }
}

fn number_field(radicand: Option<&BigInt>) -> NumberField<'_> {
    NumberField(radicand.map_or(&[], std::slice::from_ref))
}

impl<'a> WorkingField<'a, WordField> {
    pub fn for_numbers<'m: 'a>(run: &mut Run<'m>, radicand: Option<&'a BigInt>) -> Self {
        let domain = number_field(radicand);
        let ring = domain.probing(run);
        let spare = run.silently(|run| domain.probing(run));
        let lift: Lift<WordField> =
            |run, domain, ring, images, target| domain.lift(run, ring, images, target);
        Self { ring, user_field: UserField::Numbers { radicand, spare, lift } }
    }
}

impl<'a, F: FiniteField> WorkingField<'a, F> {
    pub fn for_finite<'m: 'a>(
        run: &mut Run<'m>,
        galois: &'a Galois,
        embedding: Embedding<F>,
    ) -> Self {
        let subfield = Subfield::new(galois, embedding, run.monitor);
        Self { ring: subfield.probing(run), user_field: UserField::Finite { galois, subfield } }
    }

    /// The user's field, if it is finite.
    pub fn galois(&self) -> Option<&'a Galois> {
        match self.user_field {
            UserField::Numbers { .. } => None,
            UserField::Finite { galois, .. } => Some(galois),
        }
    }

    /// The polynomials with these sorted images. `resample` finds their coefficients modulo another
    /// prime, and `fits` says whether a guess is right modulo the spare one. Those primes can be
    /// foreseen, so the result is only likely until a final check has seen it.
    pub fn lift(
        &self,
        run: &mut Run,
        images: Vec<Image<F>>,
        resample: Question<F, Coefficients<F>>,
        fits: Question<F, bool>,
    ) -> Attempt<Vec<Polynomial>> {
        match &self.user_field {
            UserField::Numbers { radicand, spare, lift } => run.silently(|run| {
                let target = Lifting { resample, fits, spare };
                lift(run, &number_field(*radicand), &self.ring, images, &target)
            }),
            UserField::Finite { subfield, .. } => {
                let mut polynomials = Vec::with_capacity(images.len());
                for image in &images {
                    polynomials.push(subfield.polynomial(image).ok_or(Setback::Unlucky)?);
                }
                Ok(polynomials)
            }
        }
    }

    /// As [`Self::lift`], for one polynomial whose image `find` gives anew modulo any prime.
    pub fn lift_one(
        &self,
        run: &mut Run,
        image: Image<F>,
        find: FindImage<F>,
    ) -> Attempt<Polynomial> {
        let resample = |run: &mut Run, ring: &Probing<F>, images: &[Image<F>]| {
            let found = find(run, ring)?;
            if !found.monomials().eq(images[0].monomials()) {
                return Err(Setback::Unlucky);
            }
            Ok(vec![found.coefficients().to_vec()])
        };
        let fits = |run: &mut Run, ring: &Probing<F>, images: &[Image<F>]| {
            Ok(resample(run, ring, images)?[0] == images[0].coefficients())
        };
        Ok(self.lift(run, vec![image], &resample, &fits)?.remove(0))
    }

    /// The constant of the user's field that this element is. In characteristic zero it is a guess
    /// from one residue, which the caller must test modulo another prime.
    pub fn guess_constant(&self, element: &F::Elem) -> Option<Coefficient> {
        let field = &self.ring.field;
        if field.is_zero(element) {
            return Some(Coefficient::Small(0));
        }
        match &self.user_field {
            UserField::Finite { subfield, .. } => subfield.coefficient(element),
            UserField::Numbers { .. } => {
                fraction_of_residue(field, element, FRACTION_MARGIN).map(Into::into)
            }
        }
    }

    /// Scales a polynomial that is not zero to its one form: over Q primitive with a positive
    /// leading term, and else monic.
    pub fn normalized(&self, polynomial: Polynomial) -> Polynomial {
        // That is the form of a denominator.
        let numerator = Polynomial::new(polynomial.layout().clone());
        let mut quotient = Quotient { numerator, denominator: polynomial };
        match &self.user_field {
            UserField::Numbers { radicand, .. } => number_field(*radicand).normalize(&mut quotient),
            UserField::Finite { subfield, .. } => subfield.normalize(&mut quotient),
        }
        quotient.denominator
    }

    /// Multiplies a product by a power of a polynomial that is not zero, as a constant times its
    /// normal form.
    pub fn multiply_normalized(&self, product: &mut Product, factor: Polynomial, power: i64) {
        product.constants.push((factor.coefficients()[0].clone(), power));
        let factor = self.normalized(factor);
        product.constants.push((factor.coefficients()[0].clone(), -power));
        if !factor.is_constant() {
            product.factors.push((factor.into(), power));
        }
    }

    /// Multiplies out the constants of a product. Its factors stay in their order.
    pub fn finish(&self, product: Product) -> Attempt<Factored> {
        let unit = match &self.user_field {
            UserField::Numbers { radicand, .. } => exact_product(*radicand, &product.constants)?,
            UserField::Finite { subfield, .. } => {
                let Embedding { field, generator } = &subfield.embedding;
                let value = product_in(field, generator, &product.constants)?;
                subfield.coefficient(&value).ok_or(Setback::Unlucky)?
            }
        };
        Ok(Factored { unit, factors: product.factors })
    }

    /// A random point that stays the same over every field that is probed in. In characteristic
    /// zero its coordinates are integers of so many bits.
    pub fn random_point(&self, run: &mut Run, variable_count: usize, bits: u64) -> Point {
        let field = &self.ring.field;
        let mut point = Point::with_capacity(variable_count);
        for _ in 0..variable_count {
            point.push(match self.user_field {
                UserField::Numbers { .. } => vec![run.random.bits(bits) + 2u32],
                UserField::Finite { .. } => field.coordinates(&field.random_unit(&mut run.random)),
            });
        }
        point
    }
}

/// A product that is being gathered, until [`WorkingField::finish`] ends that.
#[derive(Default)]
pub struct Product {
    /// Powers of constants that are not zero.
    pub constants: Vec<(Coefficient, i64)>,
    pub factors: FactorPowers,
}

impl Product {
    pub fn multiply(&mut self, other: &Factored, exponent: i64) -> Result<(), EngineError> {
        self.constants.push((other.unit.clone(), exponent));
        for (factor, power) in &other.factors {
            self.factors.push((factor.clone(), power_of_power(*power, exponent)?));
        }
        Ok(())
    }
}

/// A product of powers in a number field, unless it would pass the limit on constants.
fn exact_product(radicand: Option<&BigInt>, powers: &[(Coefficient, i64)]) -> Attempt<Coefficient> {
    let bits_of = |value: BigRational| value.numer().bits().max(value.denom().bits()) - 1;
    let mut bits = 0.0;
    for (base, exponent) in powers {
        let longest = base.coordinates().into_iter().map(bits_of).max().unwrap_or(0);
        let for_the_root = u64::from(matches!(base, Coefficient::Algebraic(_)));
        bits += (longest + for_the_root) as f64 * exponent.unsigned_abs() as f64;
    }
    if bits > MAX_CONSTANT_BITS as f64 {
        return Err(EngineError::CoefficientTooLarge.into());
    }
    let field = ExactField::new(radicand);
    Ok(Coefficient::from_coordinates(product_in(&field, &field.root(), powers)?.into()))
}

fn product_in<F: Field>(
    field: &F,
    generator: &F::Elem,
    powers: &[(Coefficient, i64)],
) -> Attempt<F::Elem> {
    let mut product = field.one();
    for (base, exponent) in powers {
        let base = base.value(field, generator).ok_or(Setback::Unlucky)?;
        if field.is_zero(&base) {
            return Err(Setback::Unlucky);
        }
        product = field.mul(&product, &field.signed_power(&base, *exponent));
    }
    Ok(product)
}

/// Terms with rational coefficients, sorted and collected over a finite field or else over Q.
pub fn collected_terms(terms: &Polynomial, galois: Option<&Galois>) -> Attempt<Polynomial> {
    let sum =
        terms.sorted(|a, b| Some(fraction_sum(&a.rational_part(), &b.rational_part()).into()));
    if let Some(galois) = galois {
        return modulo_prime(&sum, galois).ok_or(Setback::Unlucky);
    }
    let mut collected = Polynomial::new(terms.layout().clone());
    for (monomial, coefficient) in sum.monomials().zip(sum.coefficients()) {
        if *coefficient != Coefficient::Small(0) {
            collected.push(monomial, coefficient.clone());
        }
    }
    Ok(collected)
}
