//! Polynomials along one free symbol, at points modulo primes where all relations hold.
//!
//! A factor stays one in an image that keeps its degree. So images can prove that there is none.

use super::symbols::{Relation, holds};
use super::tower::Tower;
use crate::base::monitor::Monitor;
use crate::field::primes::primes_from;
use crate::field::random::Random;
use crate::field::word::WordField;
use crate::field::{Field, FiniteField};
use crate::poly::Polynomial;
use crate::poly::dense::Ring;
use crate::poly::dense::irreducible::{ByDegree, PossibleDegrees};
use crate::poly::lacunary::Lacunary;
use crate::poly::side::Sides;

/// A root whose radicand has no variable left to draw exists modulo every other prime.
const MOST_PRIMES: usize = 1 << 12;
const DRAWS_FOR_A_ROOT: usize = 24;
/// Where signs may matter, each point has random ones.
const POINTS_FOR_SIGNS: usize = 96;
const POINTS_FOR_DEGREES: usize = 16;
/// Above this degree, factoring images costs more than it is likely to save.
const HIGHEST_FACTORED: u64 = 64;

struct Point {
    field: WordField,
    values: Vec<u64>,
}

/// The points that have been sought.
#[derive(Default)]
pub struct Images(Vec<Option<Point>>);

impl Point {
    fn draw(relations: &[Relation], symbols: usize, random: &mut Random) -> Option<Self> {
        let field = WordField::new(primes_from((1 << 60) + random.below(1 << 60)).next()?);
        let mut point = Self { field, values: field.random_units(random, symbols) };
        let mut is_fixed = vec![false; symbols];
        for relation in relations {
            // The symbols that no earlier relation has used are drawn until the radicand is a square.
            let loose: Vec<_> = (0..symbols)
                .filter(|&symbol| !is_fixed[symbol] && relation.holds(symbol))
                .collect();
            let draws = if loose.is_empty() { 1 } else { DRAWS_FOR_A_ROOT };
            let root = (0..draws).find_map(|_| {
                for &symbol in &loose {
                    point.values[symbol] = field.random_unit(random);
                }
                let above = point.value(&relation.radicand.numerator)?;
                let square = field.divide(&above, &point.value(&relation.radicand.denominator)?)?;
                if square == 0 { Some(0) } else { field.square_root(&square, random) }
            })?;
            point.values[relation.root] =
                if random.below(2) == 0 { root } else { field.neg(&root) };
            for symbol in loose.into_iter().chain([relation.root]) {
                is_fixed[symbol] = true;
            }
        }
        Some(point)
    }

    fn value(&self, polynomial: &Polynomial) -> Option<u64> {
        let field = &self.field;
        let mut sum = 0;
        for (term, coefficient) in polynomial.coefficients().iter().enumerate() {
            let mut product = coefficient.value(field, &0)?;
            for (symbol, exponent) in polynomial.occurring(term) {
                product = field.mul(&product, &field.signed_power(&self.values[symbol], exponent));
            }
            sum = field.add(&sum, &product);
        }
        Some(sum)
    }

    /// `None` if the degree falls.
    fn image(&self, polynomial: &Polynomial, axis: usize) -> Option<Lacunary<u64>> {
        let mut terms = Vec::new();
        for (exponents, coefficient) in polynomial.split(&[Some(axis)]) {
            terms.push((exponents[0] as u64, self.value(&coefficient)?));
        }
        if terms.last()?.1 == 0 {
            return None;
        }
        terms.retain(|term| term.1 != 0);
        Some(Lacunary::new(terms))
    }

    /// That of the quotients' images. `None` if a degree falls, or an image is too long.
    fn degree_of_gcd(
        &self,
        quotients: &[Sides<&Polynomial>],
        axis: usize,
        monitor: &Monitor,
    ) -> Option<u64> {
        let ring = Ring::new(self.field, monitor);
        let mut common: Option<Lacunary<u64>> = None;
        // The common power of the axis is counted apart.
        let mut common_power = u64::MAX;
        for sides in quotients {
            let mut dividend = self.image(sides.numerator, axis)?;
            let mut divisor = self.image(sides.denominator, axis)?;
            common_power = common_power.min(dividend.strip().checked_sub(divisor.strip())?);
            let quotient = dividend.exact_quotient(&ring, &divisor, usize::MAX)?;
            common = Some(match common {
                Some(common) => common.gcd(&ring, &quotient)?,
                None => quotient,
            });
        }
        Some(common?.degree() + common_power)
    }
}

impl Tower<'_> {
    /// Seeks points until so many have been sought.
    fn seek_points(&mut self, count: usize) {
        while self.images.0.len() < count {
            let mut random = Random::new(self.images.0.len() as u64);
            let draw = |_| {
                self.host.monitor().check();
                Point::draw(&self.relations, self.variables.len(), &mut random)
            };
            let point = (0..MOST_PRIMES).find_map(draw);
            self.images.0.push(point);
        }
    }

    /// Whether the quotients, each of a polynomial by a factor of it, are proven to share no factor
    /// that holds the axis.
    pub fn are_coprime(&mut self, quotients: &[Sides<&Polynomial>], axis: usize) -> bool {
        if !quotients.iter().all(|quotient| holds(quotient.numerator, axis)) {
            return true;
        }
        let point_count = if self.symbols.has_dependent_roots { POINTS_FOR_SIGNS } else { 1 };
        for index in 0..point_count {
            self.seek_points(index + 1);
            let Some(point) = &self.images.0[index] else { return false };
            if point.degree_of_gcd(quotients, axis, self.host.monitor()) != Some(0) {
                return false;
            }
        }
        true
    }

    /// Whether it is proven that no two factors hold the axis.
    pub fn is_irreducible(&mut self, polynomial: &Polynomial, axis: usize) -> bool {
        let degree = polynomial.exponent_range(axis).1 as u64;
        if degree > HIGHEST_FACTORED {
            return false;
        }
        // A true factor's degree is a sum of the degrees of factors in every squarefree image.
        let mut possible = PossibleDegrees::up_to(degree as usize);
        for index in 0..POINTS_FOR_DEGREES {
            self.seek_points(index + 1);
            let Some(point) = &self.images.0[index] else { return false };
            let ring = Ring::new(point.field, self.host.monitor());
            let image =
                point.image(polynomial, axis).and_then(|image| image.to_dense(&point.field));
            if let Some(image) = image
                && ring.is_squarefree(&image)
            {
                possible.narrow(ByDegree::new(&ring, &ring.monic(image)).degrees());
                if possible.proves_irreducible() {
                    return true;
                }
            }
        }
        false
    }
}
