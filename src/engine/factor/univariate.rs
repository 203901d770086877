//! A class on one line along its axis, where it is a polynomial in one variable and is factored.
//! Hensel lifting starts from this line.
//!
//! In characteristic zero the line passes through integers, and the factors are exact. By Hilbert's
//! irreducibility theorem they are nearly always the restrictions of the true factors, and a class
//! that is irreducible there is so for certain. Over a finite field the true factors usually split
//! further on a line.

use num_bigint::{BigInt, BigUint};
use num_traits::{One, Zero};

use super::exact_line::ExactLine;
use super::polynomials::{degree_in, in_one_variable};
use super::refusals::too_high;
use super::squarefree::ClassBox;
use super::working_field::{UserField, WorkingField};
use crate::base::monitor::Monitor;
use crate::blackbox::probe::Embedding;
use crate::engine::lift::content::include_denominator;
use crate::engine::lift::subfield::Subfield;
use crate::engine::run::domain::Probing;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::site::{Site, constants_degree};
use crate::engine::run::state::{Point, Run};
use crate::field::FiniteField;
use crate::field::galois::with_field;
use crate::field::ground::Galois;
use crate::field::random::Random;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::dense::irreducible::ByDegree;
use crate::poly::dense::{Dense, Ring};
use crate::poly::factor::quadratic::{Surds, sieves};
use crate::poly::lacunary::Lacunary;

/// What is known of a class before it is factored on a line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Irreducibility {
    Proven,
    Unknown,
}

pub struct StartingLine<F: FiniteField> {
    pub point: Point,
    factors: LineFactors<F>,
    /// What the factors are the exact factors of, if the class was lifted to a number field.
    pub exact: Option<ExactLine>,
}

enum LineFactors<F: FiniteField> {
    /// The class is irreducible, so it is not split on the line either.
    Whole,
    /// Over the working field, which is the only one that is probed in.
    Modular(Vec<Dense<F>>),
    /// Over a number field. Each factor is the gcd of its polynomials; with none, it is the class.
    Exact(Vec<Vec<Surds>>),
}

impl<F: FiniteField> StartingLine<F> {
    /// Factors the class on a random line, whose integers have so many bits. It costs one section
    /// for each prime that the coefficients need.
    pub fn new(
        run: &mut Run,
        working: &WorkingField<F>,
        class_box: &ClassBox<F>,
        bits: u64,
        irreducibility: Irreducibility,
    ) -> Attempt<Self> {
        run.monitor.set_stage("factoring on a line");
        let ring = &working.ring;
        let point = working.random_point(run, class_box.names.len(), bits);
        let monic = class_box.on_line(run, ring, &point)?.monic;
        if irreducibility == Irreducibility::Proven {
            return Ok(Self { point, factors: LineFactors::Whole, exact: None });
        }
        match &working.user_field {
            UserField::Finite { galois, subfield } => {
                let factors = match factors_in_subfield(run, galois, subfield, &monic) {
                    Some(factors) => factors,
                    None => ByDegree::new(ring, &monic).factors(ring, &mut run.random),
                };
                Ok(Self { point, factors: LineFactors::Modular(factors), exact: None })
            }
            UserField::Numbers { radicand, .. } => {
                let as_image = |field: &F, monic| {
                    in_one_variable(1, 0, Lacunary::from_dense(field, monic).terms())
                };
                let product =
                    working.lift_one(run, as_image(&ring.field, monic), &|run, ring| {
                        Ok(as_image(&ring.field, class_box.on_line(run, ring, &point)?.monic))
                    })?;
                run.monitor.set_stage("factoring on a line");
                let factors = sieves(without_denominators(&product), *radicand, run.monitor)
                    .ok_or_else(|| too_high(class_box.axis_name()))?;
                let axis = class_box.class.axis;
                let radicand = radicand.cloned();
                let exact = Some(ExactLine { point: point.clone(), axis, radicand, product });
                Ok(Self { point, factors: LineFactors::Exact(factors), exact })
            }
        }
    }

    pub fn factor_count(&self) -> usize {
        match &self.factors {
            LineFactors::Whole => 1,
            LineFactors::Modular(factors) => factors.len(),
            LineFactors::Exact(factors) => factors.len(),
        }
    }

    /// The monic factors over one field, where the class on this line is `monic`.
    pub fn factors_over(&self, ring: &Probing<F>, monic: &Dense<F>) -> Attempt<Vec<Dense<F>>> {
        let factors = match &self.factors {
            LineFactors::Whole => vec![monic.clone()],
            LineFactors::Modular(factors) => factors.clone(),
            LineFactors::Exact(factors) => {
                let mut images = Vec::with_capacity(factors.len());
                for multiples in factors {
                    images.push(gcd_of_images(ring, multiples).unwrap_or_else(|| monic.clone()));
                }
                images
            }
        };
        // Modulo an unlucky prime a factor loses its degree, or a gcd gains one.
        if factors.iter().any(|factor| factor.len() < 2) || ring.product(&factors) != *monic {
            return Err(Setback::Unlucky);
        }
        Ok(factors)
    }

    /// For a class that holds only its axis, the factors themselves, if each is known with integer
    /// coefficients.
    pub fn rational_factors(&self, variable_count: usize, axis: usize) -> Option<Vec<Polynomial>> {
        match &self.factors {
            LineFactors::Exact(factors) => as_polynomials(factors, variable_count, axis),
            LineFactors::Whole | LineFactors::Modular(_) => None,
        }
    }
}

/// The monic gcd of the images of polynomials over a number field. `None` if there are none.
fn gcd_of_images<F: FiniteField>(ring: &Probing<F>, polynomials: &[Surds]) -> Option<Dense<F>> {
    let Embedding { field, generator } = &ring.embedding;
    let value = |[rational, surd]: &[BigInt; 2]| {
        field.add(&field.integer(rational), &field.mul(&field.integer(surd), generator))
    };
    let image = |polynomial: &Surds| ring.monic(polynomial.iter().map(value).collect());
    polynomials.iter().map(image).reduce(|a, b| ring.gcd(&a, &b))
}

fn as_polynomials(
    factors: &[Vec<Surds>],
    variable_count: usize,
    axis: usize,
) -> Option<Vec<Polynomial>> {
    let mut polynomials = Vec::with_capacity(factors.len());
    for multiples in factors {
        // A factor that needs the square root is the gcd of two polynomials.
        let [factor] = &multiples[..] else { return None };
        let mut terms = Vec::new();
        for (exponent, [rational, _]) in factor.iter().enumerate() {
            if !rational.is_zero() {
                terms.push((exponent as u64, rational.clone().into()));
            }
        }
        polynomials.push(in_one_variable(variable_count, axis, &terms));
    }
    Some(polynomials)
}

/// A multiple of a polynomial in one variable whose coefficients have integer coordinates.
fn without_denominators(polynomial: &Polynomial) -> Surds {
    let mut multiplier = BigUint::one();
    for coefficient in polynomial.coefficients() {
        for coordinate in coefficient.coordinates() {
            include_denominator(&mut multiplier, &coordinate);
        }
    }
    let multiplier = BigInt::from(multiplier);
    let mut multiple: Surds = vec![Default::default(); degree_in(polynomial, 0) as usize + 1];
    for (monomial, coefficient) in polynomial.monomials().zip(polynomial.coefficients()) {
        let integers = &mut multiple[polynomial.layout().exponent(monomial, 0) as usize];
        for (integer, coordinate) in integers.iter_mut().zip(coefficient.coordinates()) {
            *integer = coordinate.numer() * (&multiplier / coordinate.denom());
        }
    }
    multiple
}

/// The factors over the user's field, which is quicker to work in than its extension. `None` if it
/// does not hold the coefficients.
fn factors_in_subfield<F: FiniteField>(
    run: &mut Run,
    galois: &Galois,
    subfield: &Subfield<F>,
    polynomial: &[F::Elem],
) -> Option<Vec<Dense<F>>> {
    let constants = as_constants(subfield, polynomial)?;
    let mut factors = Vec::new();
    for factor in factor_constants(galois, &constants, &mut run.random, run.monitor)? {
        factors.push(as_elements(subfield, &factor)?);
    }
    Some(factors)
}

/// The factors of a squarefree polynomial with these coefficients in the user's finite field.
fn factor_constants(
    galois: &Galois,
    constants: &[Coefficient],
    random: &mut Random,
    monitor: &Monitor,
) -> Option<Vec<Vec<Coefficient>>> {
    let (site, _) = Site::named(galois, constants_degree(galois), monitor);
    let mut factors = Vec::new();
    with_field!(&site.field, field => {
        let subfield = Subfield::new(galois, site.embedding(field), monitor);
        let ring = Ring::new(Clone::clone(field), monitor);
        let image = as_elements(&subfield, constants)?;
        for factor in ByDegree::new(&ring, &image).factors(&ring, random) {
            factors.push(as_constants(&subfield, &factor)?);
        }
    });
    Some(factors)
}

fn as_constants<F: FiniteField>(
    subfield: &Subfield<F>,
    elements: &[F::Elem],
) -> Option<Vec<Coefficient>> {
    elements.iter().map(|element| subfield.coefficient(element)).collect()
}

fn as_elements<F: FiniteField>(
    subfield: &Subfield<F>,
    constants: &[Coefficient],
) -> Option<Dense<F>> {
    let Embedding { field, generator } = &subfield.embedding;
    constants.iter().map(|constant| constant.value(field, generator)).collect()
}
