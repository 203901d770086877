//! Answers over a finite field: found in one large extension, and then read as elements of the
//! user's field.

use num_bigint::{BigInt, BigUint};
use rustc_hash::FxHashMap;

use crate::base::monitor::Monitor;
use crate::blackbox::probe::Embedding;
use crate::engine::run::domain::{self, Domain, Image, Probing, Target};
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::engine::run::{explain, site};
use crate::field::big::BigField;
use crate::field::ground::Galois;
use crate::field::matrix::Echelon;
use crate::field::{FiniteField, slices};
use crate::poly::coefficient::Coefficient;
use crate::poly::{Polynomial, Quotient};

/// So many coefficients are remembered, since a small field's elements come again and again.
const MOST_REMEMBERED: usize = 1 << 12;

/// The user's field inside the extension `F`.
pub struct Subfield<F: FiniteField> {
    pub embedding: Embedding<F>,
    basis: GeneratorBasis,
}

/// The change of coordinates from the extension's basis to the powers of the user's generator.
struct GeneratorBasis {
    prime_field: BigField,
    /// These coordinates of an element of the subfield determine it.
    pivots: Vec<usize>,
    /// For each power of the generator, its multiple as a combination of those coordinates.
    inverse: Vec<Vec<BigUint>>,
}

impl GeneratorBasis {
    /// From the coordinates of the generator's powers, which are linearly independent.
    fn new(prime: &BigUint, powers: &[Vec<BigUint>], monitor: &Monitor) -> Self {
        let prime_field = BigField::new(prime.clone());
        let degree = powers.len();
        let pivots = Echelon::new(&prime_field, powers.to_vec(), powers[0].len(), monitor).pivots;
        // At the pivots the powers form a square matrix, which is inverted beside an identity.
        let mut rows = Vec::new();
        for (index, &pivot) in pivots.iter().enumerate() {
            let mut row = Vec::new();
            for power in powers {
                row.push(power[pivot].clone());
            }
            row.resize(2 * degree, BigUint::ZERO);
            row[degree + index] = BigUint::from(1u32);
            rows.push(row);
        }
        let system = Echelon::new(&prime_field, rows, degree, monitor);
        let mut inverse = vec![Vec::new(); degree];
        for column in degree..2 * degree {
            let solution = system.combination(&prime_field, degree, column);
            for (row, entry) in inverse.iter_mut().zip(solution) {
                row.push(entry);
            }
        }
        Self { prime_field, pivots, inverse }
    }

    /// The only element of the subfield that can have these coordinates in the extension.
    fn read(&self, mut coordinates: Vec<BigUint>) -> Coefficient {
        let mut at_pivots = Vec::with_capacity(self.pivots.len());
        for &pivot in &self.pivots {
            at_pivots.push(std::mem::take(&mut coordinates[pivot]));
        }
        let mut multiples = Vec::with_capacity(self.inverse.len());
        for row in &self.inverse {
            multiples.push(BigInt::from(slices::dot(&self.prime_field, row, &at_pivots)).into());
        }
        Coefficient::from_coordinates(multiples)
    }
}

impl<F: FiniteField> Subfield<F> {
    pub fn new(galois: &Galois, embedding: Embedding<F>, monitor: &Monitor) -> Self {
        let Embedding { field, generator } = &embedding;
        let degree = site::constants_degree(galois);
        let mut powers = Vec::new();
        for power in slices::progression(field, &field.one(), generator, degree) {
            powers.push(field.coordinates(&power));
        }
        Self { basis: GeneratorBasis::new(&galois.prime, &powers, monitor), embedding }
    }

    /// `None` if the element lies outside the user's field.
    pub fn coefficient(&self, element: &F::Elem) -> Option<Coefficient> {
        let Embedding { field, generator } = &self.embedding;
        if let Some(residue) = field.as_residue(element) {
            return Some(Coefficient::Small(residue as i64));
        }
        let coefficient = self.basis.read(field.coordinates(element));
        if coefficient.value(field, generator)? != *element {
            return None;
        }
        Some(coefficient)
    }

    /// `None` if a coefficient lies outside the user's field.
    pub fn polynomial(&self, image: &Image<F>) -> Option<Polynomial> {
        let mut known: FxHashMap<_, Coefficient> = FxHashMap::default();
        let mut coefficients = Vec::with_capacity(image.len());
        for element in image.coefficients() {
            if let Some(coefficient) = known.get(element) {
                coefficients.push(coefficient.clone());
                continue;
            }
            let coefficient = self.coefficient(element)?;
            if known.len() < MOST_REMEMBERED {
                known.insert(element, coefficient.clone());
            }
            coefficients.push(coefficient);
        }
        Some(image.with_coefficients(coefficients))
    }
}

impl<F: FiniteField> Domain for Subfield<F> {
    type Field = F;

    fn probing<'m>(&self, run: &mut Run<'m>) -> Probing<'m, F> {
        run.step("field", || format!("Work in {}.", explain::field_name(&self.embedding.field)));
        Probing::new(self.embedding.clone(), run.monitor)
    }

    fn lift<T: Target<F>>(
        &self,
        run: &mut Run,
        _: &Probing<F>,
        images: Vec<Image<F>>,
        target: &T,
    ) -> Attempt<T::Accepted> {
        let mut guess = Vec::with_capacity(images.len());
        for image in &images {
            guess.push(self.polynomial(image).ok_or(Setback::Unlucky)?);
        }
        // No further field could improve the guess, so a wrong one is bad luck.
        target.judge(run, guess)?.ok_or(Setback::Unlucky)
    }

    fn normalize(&self, quotient: &mut Quotient) {
        let read = |element: &F::Elem| self.coefficient(element).expect("a field is closed");
        domain::make_monic(quotient, &self.embedding, read);
    }
}
