//! The values of a polynomial that is known term by term, at many points.
//!
//! At arbitrary points each term is multiplied out, for all the points at once. Along a geometric
//! progression the values are power sums of the monomials' ratios, which a product tree gives in
//! nearly linear time.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::residual::subtract_along;
use crate::blackbox::probe::Progression;
use crate::engine::lift::elements;
use crate::engine::run::domain::{Image, Probing};
use crate::engine::run::error::{Attempt, Setback};
use crate::field::{FiniteField, slices};
use crate::poly::Polynomial;
use crate::poly::dense::Ring;
use crate::poly::dense::lockstep::Row;

/// A variable, and an exponent that is positive.
type Power = (usize, u64);

/// The polynomial over the probing field. It is bad luck if the prime divides a denominator.
pub fn image_of<F: FiniteField>(ring: &Probing<F>, polynomial: &Polynomial) -> Attempt<Image<F>> {
    elements::image_of(&ring.embedding, polynomial).ok_or(Setback::Unlucky)
}

/// A polynomial over the probing field.
pub struct Explicit<F: FiniteField> {
    pub image: Image<F>,
    /// The powers that each term is the product of.
    powers: OnceLock<Vec<Vec<Power>>>,
}

impl<F: FiniteField> Explicit<F> {
    pub fn new(ring: &Probing<F>, polynomial: &Polynomial) -> Attempt<Self> {
        Ok(Self { image: image_of(ring, polynomial)?, powers: OnceLock::new() })
    }

    /// The values at the first `count` points of a progression, by product trees.
    pub fn along(&self, ring: &Ring<F>, points: &Progression<F>, count: usize) -> Row<F> {
        let mut values = vec![ring.field.zero(); count];
        subtract_along(ring, &mut values, &self.image, points);
        for value in &mut values {
            *value = ring.field.neg(value);
        }
        values
    }

    /// The values at any points, of a polynomial with no negative exponent. A point costs one
    /// multiplication for each variable of each term.
    pub fn at(&self, points: &mut PowerCache<F>) -> Row<F> {
        let ring = points.ring;
        let field = &ring.field;
        let mut sum = vec![field.zero(); points.count];
        let mut monomial = Vec::new();
        for (coefficient, powers) in self.image.coefficients().iter().zip(self.powers()) {
            ring.monitor.check();
            monomial.clear();
            match powers.first() {
                Some(&first) => monomial.extend_from_slice(points.power(first)),
                None => monomial.resize(points.count, field.one()),
            }
            for &power in powers.iter().skip(1) {
                slices::multiply(field, &mut monomial, points.power(power));
            }
            slices::add_multiple(field, &mut sum, coefficient, &monomial);
        }
        sum
    }

    fn powers(&self) -> &[Vec<Power>] {
        self.powers.get_or_init(|| {
            let mut terms = vec![Vec::new(); self.image.len()];
            for (term, powers) in terms.iter_mut().enumerate() {
                for (variable, exponent) in self.image.exponents(term).enumerate() {
                    if exponent != 0 {
                        powers.push((variable, exponent as u64));
                    }
                }
            }
            terms
        })
    }
}

/// Points, with those powers of their coordinates that any polynomial has asked for.
pub struct PowerCache<'a, F: FiniteField> {
    ring: &'a Ring<'a, F>,
    columns: Vec<&'a [F::Elem]>,
    count: usize,
    known: FxHashMap<Power, Row<F>>,
}

impl<'a, F: FiniteField> PowerCache<'a, F> {
    /// For `count` points from the one with the index `start`, given each variable's values.
    pub fn new(ring: &'a Ring<F>, columns: &'a [Row<F>], start: usize, count: usize) -> Self {
        let columns = columns.iter().map(|column| &column[start..][..count]).collect();
        Self { ring, columns, count, known: FxHashMap::default() }
    }

    fn power(&mut self, (variable, exponent): Power) -> &[F::Elem] {
        if exponent == 1 {
            return self.columns[variable];
        }
        self.known.entry((variable, exponent)).or_insert_with(|| {
            let mut power = self.columns[variable].to_vec();
            slices::raise(&self.ring.field, &mut power, exponent);
            power
        })
    }
}
