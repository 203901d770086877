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

/// The user's field inside the extension `F`.
pub struct Subfield<F: FiniteField> {
    pub embedding: Embedding<F>,
    prime_field: BigField,
    /// These coordinates of an element of the subfield determine it.
    telling: Vec<usize>,
    /// For each power of the generator, its multiple as a combination of those coordinates.
    readers: Vec<Vec<BigUint>>,
}

impl<F: FiniteField> Subfield<F> {
    pub fn new(galois: &Galois, embedding: Embedding<F>, monitor: &Monitor) -> Self {
        let (field, prime_field) = (&embedding.field, BigField::new(galois.prime.clone()));
        let degree = site::constants_degree(galois);
        let powers = slices::progression(field, &field.one(), &embedding.generator, degree);
        let basis: Vec<_> = powers.iter().map(|power| field.coordinates(power)).collect();
        let telling = Echelon::new(&prime_field, basis.clone(), field.degree(), monitor).pivots;
        let equation = |(index, &coordinate): (usize, &usize)| {
            let unit = (0..degree).map(|column| BigUint::from(column == index));
            basis.iter().map(|power| power[coordinate].clone()).chain(unit).collect()
        };
        let system = Echelon::new(
            &prime_field,
            telling.iter().enumerate().map(equation).collect(),
            degree,
            monitor,
        );
        let columns: Vec<_> =
            (degree..2 * degree).map(|j| system.combination(&prime_field, degree, j)).collect();
        let readers = (0..degree)
            .map(|power| columns.iter().map(|column| column[power].clone()).collect())
            .collect();
        Self { embedding, prime_field, telling, readers }
    }

    /// `None` if the element lies outside the user's field.
    pub fn coefficient(&self, element: &F::Elem) -> Option<Coefficient> {
        let Embedding { field, generator } = &self.embedding;
        if let Some(residue) = field.as_residue(element) {
            return Some(Coefficient::Small(residue as i64));
        }
        let mut coordinates = field.coordinates(element);
        let telling: Vec<_> =
            self.telling.iter().map(|&j| std::mem::take(&mut coordinates[j])).collect();
        let multiple = |reader: &Vec<BigUint>| {
            BigInt::from(slices::dot(&self.prime_field, reader, &telling)).into()
        };
        let coefficient =
            Coefficient::from_coordinates(self.readers.iter().map(multiple).collect());
        (coefficient.value(field, generator).as_ref() == Some(element)).then_some(coefficient)
    }

    pub fn polynomial(&self, image: &Image<F>) -> Option<Polynomial> {
        /// A small field's elements come again and again.
        const MOST_REMEMBERED: usize = 1 << 12;
        let mut known = FxHashMap::default();
        let coefficients = image.coefficients().iter().map(|element| {
            known.get(element).cloned().or_else(|| {
                let coefficient = self.coefficient(element)?;
                if known.len() < MOST_REMEMBERED {
                    known.insert(element, coefficient.clone());
                }
                Some(coefficient)
            })
        });
        Some(image.with_coefficients(coefficients.collect::<Option<_>>()?))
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
        let guess = images.iter().map(|image| self.polynomial(image)).collect::<Option<_>>();
        target.judge(run, guess.ok_or(Setback::Unlucky)?)?.ok_or(Setback::Unlucky)
    }

    fn normalize(&self, quotient: &mut Quotient) {
        let read = |element: &F::Elem| self.coefficient(element).expect("a field is closed");
        domain::make_monic(quotient, &self.embedding, read);
    }
}
